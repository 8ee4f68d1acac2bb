"""Reads one lane of a price list under all of a user's options."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lotmode._text import listing
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.layout import Cells, Layout
from lotmode.files.recipes import read_recipe, write_recipe
from lotmode.files.sheets import Source
from lotmode.files.tariffs.choice import for_a_card
from lotmode.files.tariffs.opening import RATES, PriceFile, opened
from lotmode.files.tariffs.options import DEFAULTS, Options, options_of
from lotmode.rates import FTL, Mode, RateCard

_MAY_BE_IDLE = (
    *("basis", "per", "limits", "gaps", "started", "totals_up_to", "capacities", "capacity", "over_declare"),
    *("min_charge", "max_charge", "transit", "valid_on", "density", "min_load", "columns", "bands", "day_first"),
)
_LARGEST_PALLET = 5
_NOT_FOR_A_RECIPE = ("sheet", "columns", "bands", "valid_on")
"""The layout has taken the place of the first three, and the day would be out of date."""


class Request(NamedTuple):
    """`given` has the options as the user or the recipe gave them."""

    file: PriceFile
    options: Options
    given: Mapping[str, Any]

    def idle_options(self) -> list[str]:
        asked = [option for option, value in self.given.items() if value != DEFAULTS[option]]
        return [option for option in _MAY_BE_IDLE if option in asked and option not in self.options.used]


def request_for(path: Source, given: Mapping[str, Any], cells: Cells | None, recipe: str | Path | None) -> Request:
    if recipe is not None and cells is not None:
        raise InputError("`cells` and `recipe` both say where the table is; keep one")
    stored = None if recipe is None else read_recipe(recipe, RATES)
    if stored is not None:
        rivals = {"lead_time": "transit", "transit": "lead_time"}
        given = {**{name: own for name, own in stored.options.items() if rivals.get(name) not in given}, **given}
    options = options_of(given)
    return Request(opened(path, options.encoding, cells, stored), options, given)


def card_of_lane(request: Request, save_recipe: str | Path | None = None) -> RateCard:
    file, options, _ = request
    cards = for_a_card(file.book, file.candidates(options), options)
    card = under_the_contract(cards.card(options), file.book.source, options)
    options.used.update(() if file.has_a_layout else ("columns", "bands"))
    idle = request.idle_options()
    if "per" in idle and options.basis == "total" and options.per != 1:
        raise InputError("per: applies to rates, but `basis` is total; set `totals_up_to` if the list has both")
    if idle:
        names = listing(f"`{option}`" for option in idle)
        warn(f"{file.book.source}: {names} had no effect on this lane; check that it was read as you meant")
    if save_recipe is not None:
        _save(save_recipe, request, cards.table.layout, cards.table.takes_transit)
    return card


def _save(path: str | Path, request: Request, layout: Layout, takes_transit: bool) -> None:
    kept = {name: value for name, value in request.given.items() if name not in _NOT_FOR_A_RECIPE}
    if takes_transit and "lead_time" not in kept and any(role == "transit" for role, _ in layout.ranges()):
        kept.setdefault("transit", True)
    write_recipe(path, RATES, request.file.book, layout, kept)


def under_the_contract(card: RateCard, source: str, options: Options) -> RateCard:
    """Applies the options that hold for any card."""
    if options.fee and (own := [mode.name for mode in card if mode.fee]):
        warn(f"{source}: `fee` was added to the file's own fee of {listing(own)}; give only what comes on top")
    terms = {term: value for term in ("max_per_period", "lead_time") if (value := getattr(options, term)) is not None}
    if terms:
        card = card.replace(modes=[mode.replace(**terms) for mode in card])
    if options.density is not None or options.min_load is not None:
        options.used.update("min_load" if isinstance(mode, FTL) else "density" for mode in card)
        card = _with_load_rules(card, options.density, options.min_load)
    card = card.adjusted(discount=options.discount or 0, fuel=options.fuel or 0, fee=options.fee)
    if options.metres_per_pallet is not None and card.unit not in (None, "ldm"):
        raise InputError(f"{source}: the prices are by {card.unit}, not by loading metre; drop `metres_per_pallet`")
    size = options.weight_per_pallet if options.metres_per_pallet is None else options.metres_per_pallet
    if card.unit in ("ldm", "m3", "pallet") and (options.weight_per_pallet or 0) > _LARGEST_PALLET:
        warn(f"{source}: the prices are by {card.unit}, so `weight_per_pallet` made a pallet {size:g} {card.unit}")
    return card if size is None else card.in_pallets(size)


def _with_load_rules(card: RateCard, density: float | None, min_load: float | None) -> RateCard:
    in_kg = density is not None and card.unit == "kg"
    if in_kg and any(isinstance(mode, FTL) for mode in card):
        raise InputError("density: the list is in kg and has containers too; read its part loads by themselves")

    def changed(mode: Mode) -> Mode:
        if isinstance(mode, FTL):
            return mode if min_load is None else mode.replace(min_load=min_load)
        if density is None:
            return mode
        co2 = mode.co2 * density if in_kg and mode.co2 else mode.co2
        return mode.replace(density=density, unit="kg" if in_kg else mode.unit, co2=co2)

    return card.replace(modes=[changed(mode) for mode in card], unit="m3" if in_kg else card.unit)
