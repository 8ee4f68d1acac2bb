"""Doubts about the rate card and the terms of its modes."""

import math
from collections.abc import Iterator
from itertools import pairwise

from lotmode._checks import cell_of
from lotmode._text import amount, money
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import fits
from lotmode.planning.data.values import each, greatest
from lotmode.planning.review.places import place
from lotmode.rates import FTL, LTL, Mode, RateCard
from lotmode.rates.card import index_of
from lotmode.rates.conversion import by_size
from lotmode.rates.modes import curve_of, lead_of, listed_bands
from lotmode.rates.segments import in_steps

_DEARER, _DEARER_IF_UNLIKE = 25, 80
"""How many times the cheapest mode's price per unit another may cost. Air and parcels do cost dozens of times more."""


def doubts(instance: Instance) -> Iterator[str]:
    card = instance.card
    if "doubts" not in index_of(card).memo:
        index_of(card).memo["doubts"] = tuple(_of_the_card(card))
    yield from index_of(card).memo["doubts"]
    if _may_rule_out_a_mode(instance):
        yield from filter(None, (_why_unusable(instance, mode) for mode in card.modes))
    if instance.problem.price_factor:
        yield from _price_factors(instance)
    if instance.problem.co2_price:
        yield from _carbon_price(instance)


def unit_price(mode: Mode) -> float:
    """What a unit costs in a full load; 0 where one price holds for any quantity."""
    last = curve_of(by_size(mode)).segments[-1]
    return last.rate if last.high == math.inf else (last.price(last.high) + mode.fee) / last.high


def cheapest_unit_price(card: RateCard) -> float:
    """0 if no mode has a price per unit to go by."""
    if "cheapest" not in index_of(card).memo:
        index_of(card).memo["cheapest"] = min(filter(None, map(unit_price, card.modes)), default=0)
    return float(index_of(card).memo["cheapest"])


def _of_the_card(card: RateCard) -> Iterator[str]:
    for mode in card.modes:
        if isinstance(mode, LTL):
            yield from _free_by_declaring(mode)
            yield from _basis(mode)
    priced = [mode for mode in card.modes if unit_price(mode)]
    cheapest = min(priced, key=unit_price, default=None)
    for mode in priced:
        if getattr(mode, "unit", None):
            continue
        assert cheapest is not None
        times = unit_price(mode) / unit_price(cheapest)
        is_alike = (
            lead_of(mode) >= lead_of(cheapest) and 0.2 < curve_of(mode).full_load / curve_of(cheapest).full_load < 5
        )
        if times >= (_DEARER if is_alike else _DEARER_IF_UNLIKE):
            yield (
                f"{place(mode, 'price' if isinstance(mode, FTL) else 'rates')}: in a full load, a "
                f"{card.unit or 'unit'} costs {times:,.0f} times as much by {mode.name} as by {cheapest.name}; "
                "check that both count the same unit and currency, that a rate is for one unit, and that a price is "
                "for a container"
            )


def _free_by_declaring(mode: LTL) -> Iterator[str]:
    for at, band in enumerate(listed_bands(mode)):
        is_free = band.start <= curve_of(mode).largest and band.price(band.start) == 0
        if (
            mode.over_declare
            and is_free
            and any(0 < lower.price(lower.end) < math.inf for lower in curve_of(mode).bands[:at])
        ):
            yield (
                f"{place(mode, 'rates' if band.total is None else 'totals', at)}: {mode.name} is free from "
                f"{amount(band.start)}, so a smaller shipment is declared as {amount(band.start)} and is free too; if "
                "that much must really be ordered, set over declare to no (`over_declare`)"
            )
            return


def _basis(mode: LTL) -> Iterator[str]:
    rates, totals = ([price for price in prices or () if price] for prices in (mode.rates, mode.totals))
    if len(rates) > 2 and rates[-1] > 2 * rates[0] and all(a < b for a, b in pairwise(rates)):
        yield (
            f"{place(mode, 'rates')}: the rates of {mode.name} rise with the quantity, and each is charged on every "
            "unit; if they are prices of whole shipments, give them as totals"
        )
    if len(totals) > 2 and all(a > b for a, b in pairwise(totals)):
        yield (
            f"{place(mode, 'totals')}: the totals of {mode.name} fall with the quantity, and each pays for a whole "
            "shipment; if they are prices per unit, give them as rates"
        )


def _may_rule_out_a_mode(instance: Instance) -> bool:
    """A quick test, which most problems pass."""
    problem, item, memo = instance.problem, instance.item, instance.index.memo
    if instance.is_shared or problem.vehicle_limit or problem.commitments or item.max_order is not None:
        return True
    if "smallest" not in memo:
        memo["smallest"] = min(curve_of(mode).full_load if mode.max_per_period != 0 else 0 for mode in instance.modes)
    return bool(memo["smallest"] <= (item.step or 0))


def _why_unusable(instance: Instance, mode: Mode) -> str | None:
    never = f"{mode.name} is never used"
    if mode.max_per_period == 0:
        return f"{place(mode, 'max_per_period')}: {never}, since its limit per period is 0; clear that to let it run"
    if instance.problem.vehicle_limit and mode.name in instance.problem.vehicle_limit:
        later = [slot for slot in range(instance.horizon) if instance.arrival(mode, slot) is not None]
        if later and all(instance.load_limit(mode, period) == 0 for period in later):
            where = place(instance.problem, f"vehicle_limit: {mode.name}")
            return f"{where}: {never}, since its vehicle limit is 0 throughout; a blank is no limit"
    if mode.name in instance.commitments and instance.commitments[mode.name].maximum == 0:
        where = cell_of(instance.commitments[mode.name], "maximum") or "commitments"
        return f"{where}: {never}, since its maximum is 0; a blank is no limit"
    return _why_nothing_fits(instance, mode, never)


def _why_nothing_fits(instance: Instance, mode: Mode, never: str) -> str | None:
    if instance.is_shared:
        if any(fits(item, mode) for item in instance.items):
            return None
        return f"{place(mode, 'capacity')}: {never}, since no item fits it; check its limits against their units"
    step, most, curve = instance.item.step, instance.item.max_order, curve_of(mode)
    if step and not instance.index.has_density and curve.full_load < step and not in_steps(curve.segments, step):
        return (
            f"{place(mode, 'capacity')}: {never}, since it holds less than one step of {amount(step)}; "
            "check its unit, or set a smaller step"
        )
    smallest = curve.segments[0].low
    if smallest and None not in each(most, 1) and smallest > greatest(most):
        where = place(instance.problem, "max_order")
        return f"{where}: {never}, since it takes at least {amount(smallest)}; check both limits"
    return None


def _price_factors(instance: Instance) -> Iterator[str]:
    for name, given in (instance.problem.price_factor or {}).items():
        factors = each(given, 1)
        at = next((at for at, factor in enumerate(factors) if factor >= 5 or 0 < factor <= 0.25), None)
        if at is not None:
            where = place(instance.problem, f"price_factor: {name}", at if len(factors) > 1 else None)
            yield f"{where}: the price of {name} is multiplied by {amount(factors[at])}; for 10% more, write 1.1"


def _carbon_price(instance: Instance) -> Iterator[str]:
    price, card = greatest(instance.problem.co2_price), instance.card
    modes = [mode for mode in card.modes if unit_price(mode)]

    def carbon(mode: Mode) -> float:
        return price * (curve_of(mode).co2_per_unit + curve_of(mode).co2_per_load / curve_of(mode).full_load)

    if modes and max(carbon(mode) / unit_price(mode) for mode in modes) >= 5:
        yield (
            f"{place(instance.problem, 'co2_price')}: at {money(price, card.currency)} per kg, CO2 costs many "
            "times the freight; if that is the price per tonne, divide it by 1,000"
        )
