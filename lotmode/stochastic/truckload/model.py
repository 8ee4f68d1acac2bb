"""The problem of full truckloads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lotmode._checks import Checker, suggest
from lotmode._text import listing
from lotmode.rates import FTL, Mode, RateCard
from lotmode.rates.modes import curve_of
from lotmode.stochastic.distributions import MixedErlang
from lotmode.stochastic.items import Item
from lotmode.stochastic.problems import Model, check_trucks, checked_items, unused, unused_modes

if TYPE_CHECKING:
    from lotmode.stochastic.truckload.tables import Tables

LONGEST_LEAD_TIME = 100
_LEAST_CV, _MOST_CV = 0.01, 6


@dataclass(frozen=True)
class Problem(Model):
    """Items with a `backlog_cost` that share trucks of one type, which may have a lead time.

    Attributes:
        mode: The truck; by default the FTL mode with the lowest price per unit of capacity.
    """

    items: Sequence[Item]
    rates: RateCard
    _: KW_ONLY
    mode: str | None = None
    _name = "truckload"

    def __post_init__(self) -> None:
        check = Checker()
        self._store(items=checked_items(check, self.items, self.rates, "backlog_cost"))
        trucks = {
            mode.name: mode
            for mode in self.rates
            if isinstance(mode, FTL) and curve_of(mode).limits and mode.max_per_period != 0
        }
        if not trucks or self.mode not in (None, *trucks):
            hint = suggest(self.mode, trucks) if trucks else "add one"
            check.fault(
                "rates" if self.mode is None else "mode", f"this model needs an FTL mode with a capacity; {hint}"
            )
            check.finish()
        for truck in trucks.values():
            check_trucks(check, self.items, [truck], must_fit=False)
        for position, item in enumerate(self.items):
            if not _LEAST_CV <= (cv := item.demand.std / item.demand.mean) <= _MOST_CV:
                cause = (
                    f"the std of {item.name!r} is {cv:.3g} times its mean, and must be from {_LEAST_CV} to "
                    f"{_MOST_CV} times; for steadier demand, use Normal with a std of 1% of the mean"
                )
                check.fault("items", cause, position)
        check.finish()

        def cost_per_period(truck: FTL) -> float:
            return (truck.price + truck.fee) * max(self._share(truck, name) for name in curve_of(truck).limits)

        self._store(_truck=trucks[self.mode] if self.mode else min(trucks.values(), key=cost_per_period))
        check_trucks(check, self.items, [self._truck])
        if self._truck.lead_time > LONGEST_LEAD_TIME:
            check.fault(
                "rates", f"the lead time of {self._truck.name} is above {LONGEST_LEAD_TIME}; use longer periods"
            )
        check.finish()

    if TYPE_CHECKING:

        @property
        def _truck(self) -> FTL: ...

    def _share(self, truck: FTL, measure: str) -> float:
        """The trucks that a period's mean demand fills."""
        return float(
            sum(item.demand.mean * getattr(item, measure) for item in self.items) / curve_of(truck).limits[measure]
        )

    @cached_property
    def _measure(self) -> str:
        """Size, weight or volume: whichever fills the truck first."""
        return max(curve_of(self._truck).limits, key=lambda name: self._share(self._truck, name))

    @property
    def _room(self) -> float:
        return float(curve_of(self._truck).limits[self._measure])

    @cached_property
    def _sizes(self) -> np.ndarray:
        return np.array([getattr(item, self._measure) for item in self.items], float)

    @cached_property
    def _companions(self) -> list[Mode]:
        """The other modes that can take part of an order."""
        alike = curve_of(self._truck).limits.keys() == {"size"}
        modes = (mode for mode in self.rates if mode is not self._truck and mode.lead_time == self._truck.lead_time)
        return [
            m
            for m in modes
            if alike and m.max_per_period != 0 and (not isinstance(m, FTL) or curve_of(m).limits.keys() <= {"size"})
        ]

    @property
    def _is_erlang(self) -> bool:
        return all(isinstance(item.demand, MixedErlang) for item in self.items)

    @property
    def _is_exact(self) -> bool:
        """Whether the formulas hold for this problem as it is."""
        plain = not self._companions and len(curve_of(self._truck).limits) == 1
        return plain and self._is_erlang and not any(item.order_cost for item in self.items)

    @cached_property
    def _tables(self) -> Tables:
        from lotmode.stochastic.truckload.tables import Tables

        return Tables(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_tables"}

    @property
    def _notes(self) -> list[str]:
        truck, others = self._truck, [mode.name for mode in self._companions]
        notes = unused(self.items, "shortage_cost") + unused_modes(self.rates, [truck.name, *others])
        if others:
            notes.append(
                f"Simplified: orders are sized for {truck.name}. The simulation also lets them go by "
                f"{listing(others, 'or')}."
            )
        if len(curve_of(truck).limits) > 1:
            notes.append(
                f"Simplified: trucks are filled by {self._measure}. Where another limit binds, the load is "
                "trimmed, or a truck is added if it would be half full."
            )
        if not self._is_erlang:
            notes.append(
                "Simplified: levels come from mixed-Erlang demand with the same mean and spread. The simulation draws "
                "your distributions."
            )
        if any(item.order_cost for item in self.items):
            notes.append(
                "Simplified: the allocation does not weigh the items' order costs. The simulation charges them."
            )
        if truck.max_per_period is not None:
            notes.append(f"This model takes any number of {truck.name} to be on offer.")
        return notes
