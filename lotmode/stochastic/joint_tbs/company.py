"""One company's best answer, given the chance that somebody else sends a truck."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import uint64

from lotmode._compiled import kernel
from lotmode.errors import SolverError
from lotmode.stochastic.chances import decay_rate, grid_mean, stock_costs
from lotmode.stochastic.distributions import law_of
from lotmode.stochastic.items import Item

_MOST_ROUNDS = 200_000
_ENUMERATED = 40


class Answer(NamedTuple):
    """`levels` is phases by (reorder, can-order, order-up-to); `starts` is the chance of sending the truck oneself."""

    cost: float
    quantity: int
    levels: np.ndarray
    starts: np.ndarray


@kernel
def _iterate(
    chances: np.ndarray,
    charge: np.ndarray,
    value: np.ndarray,
    others: np.ndarray,
    quantity: int,
    cap: int,
    own: float,
    truck: float,
    cutoff: float,
) -> tuple[float, np.ndarray]:
    """Relative value iteration from `value`, on states counted from the bottom of the grid.

    Returns the cost per cycle and the levels. It gives up, with an infinite cost, once that must exceed `cutoff`.
    """
    states, reach = len(value), len(chances) - 1
    padded, ahead, total = np.empty(states + reach), np.empty(states), np.empty(states)
    levels = np.zeros((len(others), 3), np.int64)
    for turn in range(_MOST_ROUNDS):
        before = value.copy()
        for phase in range(len(others)):
            for x in range(states + reach):
                padded[x] = value[max(0, x - reach)]
            for x in range(states):
                ahead[x] = charge[x]
            for d in range(reach + 1):
                chance = chances[d]
                for x in range(states):
                    ahead[uint64(x)] += chance * padded[uint64(x + reach - d)]
            least, up_to, added = np.inf, 0, quantity if phase == 0 else 0
            for x in range(states - 1, -1, -1):
                total[x] = ahead[min(x + added, cap)]
                if total[x] <= least + 1e-12:
                    least, up_to = total[x], x
                value[x] = others[phase] * min(total[x], own + least) + (1 - others[phase]) * min(
                    total[x], truck + own + least
                )
            levels[phase, 2] = x = up_to
            for level, fixed in ((1, own), (0, truck + own)):
                while x > 0 and (x == up_to or total[x] <= least + fixed):
                    x -= 1
                levels[phase, level] = x
        low, high, base = np.inf, -np.inf, value[0]
        for x in range(states):
            low, high = min(low, value[x] - before[x]), max(high, value[x] - before[x])
            # Averaging damps the loop that nearly steady demand would go round.
            value[x] = value[x] - base if turn < 100 else 0.8 * (value[x] - base) + 0.2 * before[x]
        if low > cutoff:
            return np.inf, levels
        if high - low < 1e-7 * high + 1e-12:
            return low, levels
    return np.nan, levels


@kernel
def _reorder_chances(
    chances: np.ndarray, states: int, levels: np.ndarray, others: np.ndarray, quantity: int, cap: int
) -> np.ndarray:
    """In the long run, the chance of being at or below the reorder level in each phase."""
    reach = len(chances) - 1
    law, below, spread = np.zeros(states), np.zeros(len(others)), np.empty(states + reach)
    law[levels[0, 2]] = 1.0
    for _ in range(_MOST_ROUNDS):
        before = law.copy()
        for phase in range(len(others) - 1, -1, -1):
            ordering = below[phase] = law[: levels[phase, 0] + 1].sum()
            law[: levels[phase, 0] + 1] = 0
            for x in range(levels[phase, 0] + 1, levels[phase, 1] + 1):
                ordering += others[phase] * law[x]
                law[x] *= 1 - others[phase]
            law[levels[phase, 2]] += ordering
            spread[:] = 0
            for x in range(states):
                top, chance = min(x + (quantity if phase == 0 else 0), cap) + reach, law[x]
                for d in range(reach + 1 if chance > 1e-16 else 0):
                    spread[uint64(top - d)] += chance * chances[uint64(d)]
            for x in range(states):
                law[x] = spread[x + reach]
            law[0] += spread[:reach].sum()
        change = 0.0
        for x in range(states):
            change += abs(law[x] - before[x])
            law[x] = 0.9 * law[x] + 0.1 * before[x]
        if change < 1e-8:
            break
    return below


class Company:
    """`truck` is a truck's fixed price, and the rates are per unit of the rate card. Stock above `cap` vanishes."""

    def __init__(
        self, item: Item, cycle: int, truck: float, truck_rate: float = 0, train_rate: float = 0, cap: int | None = None
    ) -> None:
        self.item, self.cycle, self.cap = item, cycle, cap
        self.truck_rate, self.train_rate = truck_rate, train_rate
        self.chances = law_of(item.demand).on_grid()
        self.mean = grid_mean(self.chances)
        lots = (
            math.sqrt(2 * (truck + item.order_cost) * self.mean / (cost or 1))
            for cost in (item.backlog_cost, item.holding_cost)
        )
        self.low, self.top = (
            -math.ceil(10 + 2 * self.mean * cycle + 2 * next(lots)),
            len(self.chances) + math.ceil(2 * next(lots)),
        )
        self.most = round(self.mean * cycle) if cap else math.ceil(min(self.mean, item.demand.mean) * cycle - 1e-3) - 1
        self._grids: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._latest = max(0, round(0.8 * self.most))

    def _grid(self, quantity: int) -> tuple[np.ndarray, np.ndarray]:
        """The stock cost of each state, and values to start from, which every iteration improves for the next."""
        if quantity not in self._grids:
            top = self.cap or self.top + quantity + math.ceil(20 / decay_rate(self.chances, quantity / self.cycle))
            states, drain = np.arange(self.low, top + 1), max(self.mean - quantity / self.cycle, 0.1)
            charge = stock_costs(self.chances, states, self.item.holding_cost, self.item.backlog_cost or 0)
            self._grids[quantity] = charge, self.item.holding_cost * states.clip(0) ** 2 / (2 * drain)
        return self._grids[quantity]

    def _levels(self, quantity: int, others: np.ndarray, truck: float, cutoff: float) -> tuple[float, np.ndarray]:
        own, share = float(self.item.order_cost), quantity / self.cycle
        fixed = own * bool(quantity) / self.cycle + self.item.size * (
            self.truck_rate * (self.mean - share) + self.train_rate * share
        )
        charge, value = self._grid(quantity)
        cost, levels = _iterate(
            self.chances,
            charge,
            value,
            others,
            quantity,
            len(value) - 1,
            own,
            float(truck),
            (cutoff - fixed) * self.cycle,
        )
        if math.isnan(cost):
            raise SolverError(f"the levels of {self.item.name} did not settle")
        return cost / self.cycle + fixed, levels

    def answer(self, others: np.ndarray, truck: float, quantities: Iterable[int], exhaustive: bool = False) -> Answer:
        """The best of `quantities` and its levels.

        A long range is searched in ever finer strides unless `exhaustive`.
        """
        allowed = list(quantities)
        best = math.inf, min(allowed, key=lambda quantity: abs(quantity - self._latest)), np.zeros(0)
        tried: set[int] = set()
        strides = (
            [1]
            if exhaustive or len(allowed) <= _ENUMERATED
            else [2**n for n in range(int(math.log2(len(allowed))) - 3, -1, -1)]
        )
        for stride in strides:
            centre = best[1]
            near = [
                q
                for q in allowed
                if (q - centre) % stride == 0 and (len(strides) == 1 or q == 0 or abs(q - centre) <= 3 * stride)
            ]
            for quantity in sorted({*near, allowed[0]} - tried, key=lambda quantity: abs(quantity - centre)):
                cost, levels = self._levels(quantity, others, truck, best[0])
                best = (cost, quantity, levels) if cost < best[0] else best
                tried.add(quantity)
        cost, quantity, levels = best
        self._latest, states = quantity or self._latest, len(self._grid(quantity)[0])
        starts = (1 - others) * _reorder_chances(self.chances, states, levels, others, quantity, states - 1)
        return Answer(cost, quantity, levels + self.low, starts)
