"""The Markov chain of the net stock, in steps: the best levels by value iteration, and the exact cost of any."""

import math
import operator
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotmode.errors import InputError
from lotmode.stochastic.chances import decay_rate, grid_mean, stock_costs

_MOST_WORK = 2e11
_FEW_DEMANDS, _FEW_LEVELS = 8, 700


class Unsettled(InputError):
    """The stock takes too long to reach its steady state."""


class Rule(NamedTuple):
    """When and how much to order on each day of a cycle, in steps; see `Policy`. A `room` of 0 is no limit."""

    reorder: tuple[int, ...]
    levels: tuple[int, ...]
    room: int = 0

    @classmethod
    def up_to(cls, levels: Sequence[int]) -> "Rule":
        return cls(tuple(level - 1 for level in levels), tuple(levels))

    def every_day(self, cycle: int) -> "Rule":
        return Rule(self.reorder * cycle, self.levels * cycle, self.room)

    def orders(self, day: int, stock: np.ndarray) -> np.ndarray:
        quantity = self.levels[day] - stock
        if self.room:
            quantity = np.minimum(quantity, ((self.reorder[day] - stock) // self.room + 1) * self.room)
        return np.where(stock <= self.reorder[day], quantity, 0)


class Steady(NamedTuple):
    """In the long run. `laws` has, for each day of the cycle, the chance of each of the `states` after ordering."""

    states: np.ndarray
    laws: np.ndarray
    ordered: np.ndarray
    """The mean order of each day."""
    sizes: np.ndarray
    """The chance of each size of order, over all days."""


class Chain:
    def __init__(self, chances: np.ndarray, holding: float, backlog: float) -> None:
        self.chances, self.holding, self.backlog = chances, holding, backlog
        self.mean = grid_mean(chances)
        self.variance = float(chances @ (np.arange(len(chances)) - self.mean) ** 2)
        self.newsvendor = int(np.searchsorted(chances.cumsum(), backlog / (backlog + holding) - 1e-13))
        # Demand that is large beside its spread has a long run of zeros, which a convolution need not visit.
        self.least = int(np.argmax(chances > 1e-17))
        self.core = chances[self.least :]

    def rounds_needed(self, cycle: int, quantity: int) -> float:
        """Convergence slows as the quantity nears the mean demand."""
        return 30 + 20 * cycle * self.variance / (cycle * self.mean - quantity) ** 2

    def _rounds(self, cycle: int, quantity: int, states: int) -> range:
        """As many cycles as we are willing to iterate."""
        per_round = cycle * (states * len(self.core) + 20_000)
        if self.rounds_needed(cycle, quantity) * per_round > _MOST_WORK:
            raise Unsettled(
                "the rail quantity is so close to the cycle's mean demand that stock takes too long to settle; "
                "use a larger step"
            )
        return range(int(5 * _MOST_WORK / per_round))

    def _pile(self, cycle: int, quantity: int) -> int:
        """Stock rises this far above the levels with a chance below 1e-12."""
        return quantity + math.ceil(28 / decay_rate(self.chances, quantity / cycle))

    def best_levels(self, cycle: int, quantity: int) -> tuple[float, tuple[int, ...]]:
        """The least holding and backlog cost per period, and its levels."""
        low, top = -quantity // 2 - 10, self.newsvendor + self._pile(cycle, quantity)
        while True:
            cost, levels = self._iterate(cycle, quantity, low, top)
            if min(levels) > low:
                return cost, levels
            low = 2 * low - len(self.core)

    def _iterate(self, cycle: int, quantity: int, low: int, top: int) -> tuple[float, tuple[int, ...]]:
        rounds = self._rounds(cycle, quantity, top - low)
        states, reach = np.arange(low, top + 1), len(self.chances) - 1
        charge = stock_costs(self.chances, states, self.holding, self.backlog)
        # Far above the levels, stock only drains, and its cost is about quadratic. Starting there saves most rounds.
        value = self.holding * cycle * (states - self.newsvendor).clip(0) ** 2 / (2 * (cycle * self.mean - quantity))
        without_train, with_train = (
            np.arange(shift - reach, len(states) + shift - self.least).clip(0, len(states) - 1)
            for shift in (0, quantity)
        )
        levels = [0] * cycle
        for turn in rounds:
            before = value
            for day in reversed(range(cycle)):
                ahead = value[with_train if day == cycle - 1 else without_train]
                total = charge + np.convolve(ahead, self.core, "valid")
                value = np.minimum.accumulate(total[::-1])[::-1]
                levels[day] = low + int(np.argmax(total <= value[0] + 1e-11 * abs(value[0])))
            # The cost of a cycle lies between the least and the greatest change. The top of the grid is hardly visited.
            after_train = max(levels) + quantity
            change = (value - before)[: after_train - low + max(0, top - after_train) * 2 // 3 + 1]
            if change.max() - change.min() < 1e-7 * change.max() + 1e-9:
                return float(change[0]) / cycle, tuple(levels)
            # Nearly steady demand makes the stock go round in a loop; averaging damps that.
            value = value - value[0] if turn < 50 else 0.8 * (value - value[0]) + 0.2 * before
        raise Unsettled("the levels did not settle; use a larger step")

    def steady(self, quantity: int, rule: Rule) -> Steady:
        cycle, low, reach = len(rule.levels), min(rule.reorder) + 1, len(self.chances) - 1
        top = max(rule.levels) + self._pile(cycle, quantity)
        rounds = self._rounds(cycle, quantity, top - low)
        states = np.arange(low, top + 1)
        after_demand = np.arange(low - reach, top - self.least + 1)
        before_ordering = [after_demand + quantity] + [after_demand] * (cycle - 1)
        orders = [rule.orders(day, stock) for day, stock in enumerate(before_ordering)]
        raised = [np.minimum(stock + own, top) - low for stock, own in zip(before_ordering, orders, strict=True)]
        laws: list[np.ndarray] = [np.zeros(0)] * cycle
        arriving = laws.copy()
        law: np.ndarray = (states == rule.levels[-1]).astype(float)
        for turn in rounds:
            before = law
            for day in range(cycle):
                arriving[day] = np.convolve(law, self.core[::-1])
                law = laws[day] = np.bincount(raised[day], arriving[day], len(states))
            if np.abs(law - before).sum() < 1e-12:
                break
            law = law if turn < 50 else 0.8 * law + 0.2 * before
            if turn == 300:
                law = self._far_ahead(law, raised)
        else:
            raise Unsettled("the stock did not settle; use a larger step")
        ordered = np.array([chance @ own for chance, own in zip(arriving, orders, strict=True)])
        return Steady(
            states, np.array(laws), ordered, np.bincount(np.concatenate(orders), np.concatenate(arriving)) / cycle
        )

    def _far_ahead(self, law: np.ndarray, raised: list[np.ndarray]) -> np.ndarray:
        """Steady demand sends the stock round a long loop of few levels. Squaring its matrix skips the wait."""
        demands = np.flatnonzero(self.core)
        if len(demands) > _FEW_DEMANDS:
            return law
        before = np.repeat(np.arange(len(law)), len(demands))
        lowered, chances = (
            before + np.tile(len(self.core) - 1 - demands, len(law)),
            np.tile(self.core[demands], len(law)),
        )
        days = (sparse.csr_array((chances, (before, own[lowered])), (len(law),) * 2) for own in raised)
        moves, reached = reduce(operator.matmul, days), law > 0
        while ((further := reached | (reached @ moves > 0)) != reached).any():
            reached = further
        if len(levels := np.flatnonzero(reached)) > _FEW_LEVELS:
            return law
        matrix = (moves[levels][:, levels].toarray() + np.eye(len(levels))) / 2
        for _ in range(32):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
        return np.bincount(levels, law[levels] @ matrix, len(law))

    def stock_cost(self, steady: Steady) -> float:
        return float(steady.laws.mean(axis=0) @ stock_costs(self.chances, steady.states, self.holding, self.backlog))
