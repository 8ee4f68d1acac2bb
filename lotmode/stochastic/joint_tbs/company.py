"""One company's best answer, given the chance that somebody else sends a truck."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import uint64

from lotmode._compiled import helper, kernel
from lotmode.errors import SolverError
from lotmode.stochastic.chances import decay_rate, grid_mean, stock_costs
from lotmode.stochastic.distributions import law_of
from lotmode.stochastic.items import Item
from lotmode.stochastic.rail_simulation import CAN_ORDER, REORDER, UP_TO

_MOST_ROUNDS = 200_000
_ENUMERATED = 40


class Answer(NamedTuple):
    """`levels` is phases by (reorder, can-order, order-up-to); `starts` is the chance of sending the truck oneself."""

    cost: float
    quantity: int
    levels: np.ndarray
    starts: np.ndarray


class _Trial(NamedTuple):
    """The best levels for one train quantity, counted from the bottom of the grid."""

    cost: float
    quantity: int
    levels: np.ndarray


@helper
def _worth_ordering(total: np.ndarray, state: int, with_order: float) -> int:
    """The highest state, from `state` down, in which waiting costs more than `with_order`; or else 0."""
    while state > 0 and total[state] <= with_order:
        state -= 1
    return state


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
            # Each state's stock cost, plus its expected value after the demand. As a helper, this is slower.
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
            levels[phase, UP_TO] = up_to
            levels[phase, CAN_ORDER] = can_order = _worth_ordering(total, max(up_to - 1, 0), least + own)
            levels[phase, REORDER] = _worth_ordering(total, can_order, least + (truck + own))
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
    law[levels[0, UP_TO]] = 1.0
    for _ in range(_MOST_ROUNDS):
        before = law.copy()
        for phase in range(len(others) - 1, -1, -1):
            ordering = below[phase] = law[: levels[phase, REORDER] + 1].sum()
            law[: levels[phase, REORDER] + 1] = 0
            for x in range(levels[phase, REORDER] + 1, levels[phase, CAN_ORDER] + 1):
                ordering += others[phase] * law[x]
                law[x] *= 1 - others[phase]
            law[levels[phase, UP_TO]] += ordering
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
        shortage, lot = (
            math.sqrt(2 * (truck + item.order_cost) * self.mean / (cost or 1))
            for cost in (item.backlog_cost, item.holding_cost)
        )
        self.low = -math.ceil(10 + 2 * self.mean * cycle + 2 * shortage)
        self.top = len(self.chances) + math.ceil(2 * lot)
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

    def _try(self, quantity: int, others: np.ndarray, truck: float, cutoff: float) -> _Trial:
        own, by_train = float(self.item.order_cost), quantity / self.cycle
        fixed = self.item.size * (self.truck_rate * (self.mean - by_train) + self.train_rate * by_train)
        if quantity:
            fixed += own / self.cycle
        charge, value = self._grid(quantity)
        per_cycle, cap = (cutoff - fixed) * self.cycle, len(value) - 1
        cost, levels = _iterate(self.chances, charge, value, others, quantity, cap, own, float(truck), per_cycle)
        if math.isnan(cost):
            raise SolverError(f"the levels of {self.item.name} did not settle")
        return _Trial(cost / self.cycle + fixed, quantity, levels)

    def answer(self, others: np.ndarray, truck: float, quantities: Iterable[int], exhaustive: bool = False) -> Answer:
        """The best of `quantities` and its levels.

        A long range is searched in ever finer strides unless `exhaustive`.
        """
        allowed = list(quantities)
        best = _Trial(math.inf, min(allowed, key=lambda quantity: abs(quantity - self._latest)), np.zeros(0))
        tried: set[int] = set()
        strides = (
            [1]
            if exhaustive or len(allowed) <= _ENUMERATED
            else [2**n for n in range(int(math.log2(len(allowed))) - 3, -1, -1)]
        )
        for stride in strides:
            centre = best.quantity
            near = [
                q
                for q in allowed
                if (q - centre) % stride == 0 and (len(strides) == 1 or q == 0 or abs(q - centre) <= 3 * stride)
            ]
            for quantity in sorted({*near, allowed[0]} - tried, key=lambda quantity: abs(quantity - centre)):
                trial = self._try(quantity, others, truck, best.cost)
                if trial.cost < best.cost:
                    best = trial
                tried.add(quantity)
        cost, quantity, levels = best
        self._latest = quantity or self._latest
        charge, _ = self._grid(quantity)
        states = len(charge)
        starts = (1 - others) * _reorder_chances(self.chances, states, levels, others, quantity, states - 1)
        return Answer(cost, quantity, levels + self.low, starts)
