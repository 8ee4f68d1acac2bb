"""The Markov chain of the net stock, in steps: the best levels by value iteration, and the exact cost of any."""

import math
from typing import Any, NamedTuple

import numpy as np

from lotmode.errors import InputError
from lotmode.stochastic.distributions import decay_rate, grid_mean, stock_costs

_MOST_WORK = 2e11


class Steady(NamedTuple):
    """Per period of the cycle, in the long run."""

    on_hand: np.ndarray
    owed: np.ndarray
    by_road: np.ndarray
    covered: np.ndarray
    road_sizes: np.ndarray
    """The chance of each size of road shipment, over all periods."""


class Chain:
    def __init__(self, chances: np.ndarray, holding: float, backlog: float) -> None:
        self.chances, self.holding, self.backlog = chances, holding, backlog
        self.mean = grid_mean(chances)
        self.variance = float(chances @ (np.arange(len(chances)) - self.mean) ** 2)
        self.newsvendor = int(np.searchsorted(chances.cumsum(), backlog / (backlog + holding) - 1e-13))
        # Demand that is large beside its spread has a long run of zeros, which a convolution need not visit.
        self.least = int(np.argmax(chances > 1e-17))
        self.core = chances[self.least :]

    def _rounds(self, cycle: int, quantity: int, states: int) -> range:
        """As many cycles as we are willing to iterate. Convergence slows as the quantity nears the mean demand."""
        per_round = cycle * (states * len(self.core) + 20_000)
        needed = 30 + 20 * cycle * self.variance / (cycle * self.mean - quantity) ** 2
        if needed * per_round > _MOST_WORK:
            raise InputError(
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
        gather = [
            np.arange(shift - reach, len(states) + shift - self.least).clip(0, len(states) - 1)
            for shift in (0, quantity)
        ]
        levels = [0] * cycle
        for turn in rounds:
            before = value
            for day in reversed(range(cycle)):
                total = charge + np.convolve(value[gather[day == cycle - 1]], self.core, "valid")
                value = np.minimum.accumulate(total[::-1])[::-1]
                levels[day] = low + int(np.argmax(total <= value[0] + 1e-11 * abs(value[0])))
            # The cost of a cycle lies between the least and the greatest change. The top of the grid is hardly visited.
            after_train = max(levels) + quantity
            change = (value - before)[: after_train - low + max(0, top - after_train) * 2 // 3 + 1]
            if change.max() - change.min() < 1e-7 * change.max() + 1e-9:
                return float(change[0]) / cycle, tuple(levels)
            # Nearly steady demand makes the stock go round in a loop; averaging damps that.
            value = value - value[0] if turn < 50 else 0.8 * (value - value[0]) + 0.2 * before
        raise InputError("the levels did not settle; use a larger step")

    def steady(self, quantity: int, levels: list[int]) -> Steady:
        cycle, low, reach = len(levels), min(levels), len(self.chances) - 1
        top = max(levels) + self._pile(cycle, quantity)
        rounds = self._rounds(cycle, quantity, top - low)
        states = np.arange(low, top + 1)
        after = [
            np.arange(low - reach + quantity * (day == 0), top - self.least + quantity * (day == 0) + 1)
            for day in range(cycle)
        ]
        raised = [(stock.clip(level, top) - low) for stock, level in zip(after, levels, strict=True)]
        laws: list[Any] = [None] * cycle
        arriving = laws.copy()
        law: Any = (states == levels[-1]).astype(float)
        for turn in rounds:
            before = law
            for day in range(cycle):
                arriving[day] = np.convolve(law, self.core[::-1])
                law = laws[day] = np.bincount(raised[day], arriving[day], len(states))
            if np.abs(law - before).sum() < 1e-12:
                break
            law = law if turn < 50 else 0.8 * law + 0.2 * before
        else:
            raise InputError("the stock did not settle; use a larger step")
        by_road = [
            chance @ (level - stock).clip(0) for chance, stock, level in zip(arriving, after, levels, strict=True)
        ]
        covered = np.r_[0, self.chances.cumsum()][(states + 1).clip(0, reach + 1)]
        on_hand, owed = (np.array(laws) @ stock_costs(self.chances, states, *weights) for weights in ((1, 0), (0, 1)))
        sizes = np.concatenate([(level - stock).clip(0) for stock, level in zip(after, levels, strict=True)])
        road_sizes = np.bincount(sizes, np.concatenate(arriving)) / cycle
        return Steady(on_hand, owed, np.array(by_road), np.array(laws) @ covered, road_sizes)
