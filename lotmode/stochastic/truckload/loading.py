"""Which truck a problem uses, and how its items fill it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lotmode.rates import FTL, Mode, RateCard
from lotmode.rates.modes import curve_of
from lotmode.stochastic.distributions import MixedErlang
from lotmode.stochastic.items import Item
from lotmode.stochastic.truckload.tables import Tables


def usable_trucks(card: RateCard) -> dict[str, FTL]:
    """By name, the FTL modes that run and have a limit to fill."""
    trucks = (mode for mode in card if isinstance(mode, FTL))
    return {truck.name: truck for truck in trucks if curve_of(truck).limits and truck.max_per_period != 0}


class Loading:
    """The items in the truck that `mode` names, or else in the one that carries their demand for least.

    Attributes:
        measure: "size", "weight" or "volume": whichever fills the truck first.
        room, sizes: What the truck holds, and what a unit of each item takes, in that measure.
        companions: The other modes that can take part of an order.
        is_erlang: Whether all demand is mixed Erlang, as the formulas take it to be.
    """

    def __init__(self, items: Sequence[Item], card: RateCard, mode: str | None) -> None:
        self.items = items
        trucks = usable_trucks(card)
        self.truck = trucks[mode] if mode else min(trucks.values(), key=self._cost_per_period)
        self.limits = curve_of(self.truck).limits
        self.measure = max(self.limits, key=lambda name: self._trucks_per_period(self.truck, name))
        self.room = float(self.limits[self.measure])
        self.sizes = np.array([getattr(item, self.measure) for item in items], float)
        self.companions = [other for other in card if self._is_companion(other)]
        self.is_erlang = all(isinstance(item.demand, MixedErlang) for item in items)

    def _trucks_per_period(self, truck: FTL, measure: str) -> float:
        flow = sum(item.demand.mean * getattr(item, measure) for item in self.items)
        return float(flow / curve_of(truck).limits[measure])

    def _cost_per_period(self, truck: FTL) -> float:
        return (truck.price + truck.fee) * max(self._trucks_per_period(truck, name) for name in curve_of(truck).limits)

    def _is_companion(self, mode: Mode) -> bool:
        """It must run, arrive with the truck, and like the truck be limited by size alone."""
        if mode is self.truck or mode.lead_time != self.truck.lead_time or mode.max_per_period == 0:
            return False
        if self.limits.keys() != {"size"}:
            return False
        return not isinstance(mode, FTL) or curve_of(mode).limits.keys() <= {"size"}

    @property
    def is_exact(self) -> bool:
        """Whether the formulas hold for the problem as it is."""
        plain = not self.companions and len(self.limits) == 1
        return plain and self.is_erlang and not any(item.order_cost for item in self.items)

    @cached_property
    def tables(self) -> Tables:
        return Tables(self.items, self.truck, self.sizes, self.room)

    def trucks_for(self, orders: np.ndarray) -> float:
        """As a fraction, by the limit that binds."""
        shares = (orders @ [getattr(item, name) for item in self.items] / limit for name, limit in self.limits.items())
        return float(max(shares))
