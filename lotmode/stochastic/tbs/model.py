"""The problem and the policy of tailored base-surge."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np

from lotmode._checks import Checker, checked
from lotmode._text import amount, listing, money
from lotmode.errors import InputError
from lotmode.rates import FTL, RateCard
from lotmode.results import Chart, Summary
from lotmode.stochastic.distributions import grid_mean
from lotmode.stochastic.freight import is_affine, price_of
from lotmode.stochastic.items import Item, Model, checked_items, two_modes, unused, unused_modes
from lotmode.stochastic.policies import BasePolicy, Order

LONGEST_CYCLE = 60
_STEPS_PER_STD, _STEPS_PER_MEAN = 25, 1000


@dataclass(frozen=True)
class Problem(Model):
    """One item, a fast mode that delivers at once, and a slow one that runs to a timetable.

    Attributes:
        fast, slow: Names of modes. With two modes on the card, the first is the fast one by default.
        step: The grid of demand, quantities and levels. By default it is 1, or coarser for large demand.
    """

    item: Item
    rates: RateCard
    fast: str = ""
    slow: str = ""
    _: KW_ONLY
    step: float | None = None
    _name = "tbs"

    def __post_init__(self) -> None:
        check = Checker()
        checked_items(check, [self.item], self.rates, "backlog_cost", "item")
        self._store(**two_modes(check, self.rates, self.fast or None, self.slow or None))
        self._store(step=check.number("step", self.step, positive=True, optional=True))
        check.finish()
        if self.rates[self.fast]._segments[-1].high == math.inf and not self.rates[self.fast]._segments[-1].rate:
            cause = f"{self.fast} costs the same for any quantity, and this model needs a price per unit"
            check.fault("fast", f"{cause}; give it a capacity or a rate, or use joint_tbs")
        if grid_mean(self._chances) < 1e-6:
            check.fault("item", f"the demand of {self.item.name!r} rounds to 0; give a smaller step")
        check.finish()

    @property
    def _items(self) -> Sequence[Item]:
        return (self.item,)

    @cached_property
    def _step(self) -> float:
        demand = self.item.demand
        least = max(demand.std / _STEPS_PER_STD, demand.mean / _STEPS_PER_MEAN)
        return self.step or next(d * 10**n for n in range(16) for d in (1, 2, 5) if d * 10**n >= least)

    @cached_property
    def _chances(self) -> np.ndarray:
        return self.item.demand._on_grid(self._step)

    @property
    def _mean(self) -> float:
        """Of the demand on its grid, in units."""
        return grid_mean(self._chances) * self._step

    @cached_property
    def _road_rates(self) -> list[float]:
        """Per unit of the item, for the search: that of a shipment of the mean demand, and of a full container."""
        mode, size = self.rates[self.fast], self.item.size
        typical = (price_of(mode, self._mean * size) + self.item.order_cost) / self._mean
        return sorted({typical, mode._unit_price * size if isinstance(mode, FTL) else typical})

    @property
    def _is_exact(self) -> bool:
        mode = self.rates[self.fast]
        return is_affine(mode) and not (mode.fee or mode._segments[0].fixed or self.item.order_cost)

    @property
    def _notes(self) -> list[str]:
        notes = unused(self._items, "shortage_cost") + unused_modes(self.rates, (self.fast, self.slow))
        if not self._is_exact:
            notes.append(
                f"Simplified: the search prices {self.fast} at "
                f"{listing(map(money, self._road_rates), 'or')} a unit, so a "
                "cheaper policy may exist. The cost shown is that of the rate card."
            )
        if self._step != 1:
            notes.append(f"Demand, the rail quantity and the levels are on a grid of {amount(self._step)} units.")
        if abs(self._mean / self.item.demand.mean - 1) > 0.005:
            notes.append(
                f"Rounded to the grid and cut at 0, demand averages {self._mean:.4g}, not {self.item.demand.mean:g}."
            )
        spread = math.sqrt(self._chances @ (np.arange(len(self._chances)) * self._step - self._mean) ** 2)
        if spread > 1.1 * self.item.demand.std + 1e-9:
            notes.append(
                f"On the grid, the std of demand is {spread:.3g}, not {self.item.demand.std:.3g}. The cost and the "
                "bound are for that demand; give the problem a smaller `step`."
            )
        if lead_time := self.rates[self.slow].lead_time:
            notes.append(
                f"Book each train {lead_time} periods ahead. As its quantity is fixed, that costs nothing here."
            )
        return notes


@dataclass(frozen=True)
class Policy(BasePolicy, model="tbs"):
    """A train brings `quantity` every `cycle` periods, and road tops the stock up to `levels`.

    Attributes:
        quantity: 0 is road only. None is rail only: each train tops the stock up to the single level.
        levels: One per period of the cycle. The first is for the train's period, and counts the train's quantity.
        item: Its name, for orders.
    """

    cycle: int
    quantity: float | None
    levels: Sequence[float]
    item: str = field(default="item", compare=False)

    def __post_init__(self) -> None:
        check = Checker("Policy")
        self._store(
            item=check.text("item", self.item),
            cycle=check.number("cycle", self.cycle, whole=True, positive=True),
            quantity=check.number("quantity", self.quantity, optional=True),
            levels=check.numbers("levels", self.levels, signed=True),
        )
        check.finish()
        if self.cycle > LONGEST_CYCLE:
            check.fault("cycle", f"is {self.cycle}, and the limit is {LONGEST_CYCLE}; use longer periods")
        elif len(self.levels) != (wanted := 1 if self.quantity is None else self.cycle):
            check.fault("levels", f"has {len(self.levels)} values; give {wanted}")
        check.finish()

    def order(self, stock: float, day: int = 1) -> Order:
        """What to order by road at a net stock, before any delivery. `day` 1 is the train's period."""
        stock, day = checked("stock", stock, signed=True), checked("day", day, whole=True, positive=True)
        if day > self.cycle:
            raise InputError(f"day: must be from 1 (the train's period) to {self.cycle}, got {day}")
        if self.quantity is None:
            return Order({self.item: 0}, {self.item: max(0, self.levels[0] - stock) * (day == 1)})
        train = self.quantity * (day == 1)
        return Order({self.item: max(0, self.levels[day - 1] - stock - train)}, {self.item: train})

    def _summary(self) -> Summary:
        import pandas as pd

        every = "every period" if self.cycle == 1 else f"every {self.cycle} periods"
        levels = (
            amount(self.levels[0]) if len(set(self.levels)) == 1 else f"{listing(map(amount, self.levels))} in turn"
        )
        if self.quantity is None:
            headline = f"Use rail only: {every}, order up to {levels}."
        elif self.quantity:
            headline = f"Send {amount(self.quantity)} by rail {every}, and top up by road to {levels}."
        else:
            headline = f"Use road only: top up to {levels}."
        days = range(1, len(self.levels) + 1)
        table = pd.DataFrame(
            {"day": days, "by_rail": [self.quantity] + [0] * (len(days) - 1), "order_up_to": self.levels}
        )
        chart = Chart(
            "Order-up-to level by day",
            days,
            "day of the cycle (1 is the train's)",
            "net stock (units)",
            {"level": self.levels},
        )
        return Summary("Road and rail policy", headline, {}, {"Policy": table}, [chart])
