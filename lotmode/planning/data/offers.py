"""What each mode offers one item in each period."""

import math
from typing import NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked
from lotmode.planning.data.values import in_period
from lotmode.rates.modes import lead_of
from lotmode.rates.offers import Offer


class Offers(NamedTuple):
    """The distinct sets of offers, and `which` of them holds in each period."""

    sets: list[tuple[Offer, ...]]
    which: list[int]

    def of(self, period: int) -> tuple[Offer, ...]:
        return self.sets[self.which[period]]


def is_steady(instance: Instance) -> bool:
    """Whether every period offers just what the rate card says."""
    problem = instance.problem
    return not (problem.price_factor or problem.vehicle_limit or problem.co2_price or instance.index.longest_lead_time)


def offers_by_period(instance: Instance, strategy: str, booked: Booked) -> Offers:
    """With all costs that depend on the mode."""
    in_use = instance.modes_in_use(strategy)
    if is_steady(instance) and not booked.periods:
        return Offers([tuple(_offer(instance, at, 0, None) for at in in_use)], [0] * instance.horizon)
    fixed: dict[tuple[int, int], tuple[tuple[float, int], ...]] = {}
    for load in booked.loads:
        fixed[load.period, load.mode] = (*fixed.get((load.period, load.mode), ()), (load.quantity, load.vehicles))
    offers, known = Offers([], []), dict[tuple[object, ...], int]()
    for period in range(instance.horizon):
        own = tuple(
            _offer(instance, at, period, fixed.get((period, at), ()) if booked.covers(instance, at, period) else None)
            for at in in_use
        )
        # A mode is slow to hash, and the same in every period.
        terms = tuple(offer[2:] for offer in own)
        if terms not in known:
            known[terms] = len(offers.sets)
            offers.sets.append(own)
        offers.which.append(known[terms])
    return offers


def _offer(instance: Instance, at: int, period: int, booked: tuple[tuple[float, int], ...] | None) -> Offer:
    mode, curve, co2_price = instance.modes[at], instance.curves[at], in_period(instance.problem.co2_price, period)
    return Offer(
        at,
        mode,
        instance.load_limit(mode, period),
        instance.price_factor(mode, period),
        co2_price * curve.co2_per_load,
        co2_price * curve.co2_per_unit + instance.transit_cost(instance.item, mode, period),
        booked if period >= lead_of(mode) else None,
    )


def most_carried(instance: Instance, strategy: str, period: int) -> float:
    """The most that the modes can deliver in a period."""
    room = []
    for at in instance.modes_in_use(strategy):
        limit = instance.load_limit(instance.modes[at], period)
        room.append(0 if limit == 0 else instance.curves[at].full_load * (limit or math.inf))
    return sum(room) if strategy == "MM" else max(room)
