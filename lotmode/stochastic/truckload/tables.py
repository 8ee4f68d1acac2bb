"""Demand over the lead time, the stock cost, and each item's level for every price on truck space."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lotmode._compiled import helper, kernel
from lotmode.rates import FTL
from lotmode.rates.modes import lead_of
from lotmode.stochastic.items import Item
from lotmode.stochastic.laws import MixedErlangLaw

_EDGE = 27.6
"""In log-odds: a chance of 1e-12."""
_ROWS, _COST_POINTS = 3000, 4096
FAR = 1e9
"""Times an item's mean demand: a level beyond any order."""


class Balanced(NamedTuple):
    """`bound` covers every policy that sends only full trucks."""

    target: float
    bound: float


def _phases(demand: MixedErlangLaw, periods: int) -> tuple[float, np.ndarray]:
    """Demand over some periods as a random number of exponential phases: their rate, and the chance of each number."""
    (chance, count, rate), (_, more, slow) = demand.branches
    if rate == slow:
        longer = np.arange(periods + 1)
        return rate, np.r_[
            np.zeros(count * periods),
            special.comb(periods, longer) * (1 - chance) ** longer * chance ** (periods - longer),
        ][: more * periods + 1]
    # The slow exponential is a geometric number of fast phases.
    one = np.r_[0, (1 - chance) * slow / rate * (1 - slow / rate) ** np.arange(math.ceil(36 * rate / slow))]
    one[1] += chance
    total = one
    for _ in range(periods - 1):
        total = np.convolve(total, one)
        total = total[: len(total) - np.searchsorted(total[::-1].cumsum(), 1e-18)]
    return rate, total


@helper
def _mixed(columns: np.ndarray, x: float) -> tuple[float, float, float, float]:
    """Each column averaged over a Poisson count with mean `x`. The first column is 1 beyond its end, the others 0."""
    if x <= 0:
        return columns[0, 0], columns[0, 1], columns[0, 2], columns[0, 3]
    start = max(0, int(x - 9 * math.sqrt(x) - 5))
    weight, below, above, density, loss = math.exp(start * math.log(x) - x - math.lgamma(start + 1)), 0.0, 0.0, 0.0, 0.0
    for j in range(start, int(x + 9 * math.sqrt(x) + 40)):
        if j < len(columns):
            below, above = below + weight * columns[j, 0], above + weight * columns[j, 1]
            density, loss = density + weight * columns[j, 2], loss + weight * columns[j, 3]
        else:
            below += weight
        weight *= x / (j + 1)
    return below, above, density, loss


@kernel
def _quantiles(columns: np.ndarray, log_odds: np.ndarray, start: float) -> np.ndarray:
    """By Newton's method on the log-odds, within a bracket, each from the one before."""
    result, x = np.empty(len(log_odds)), start
    for k in range(len(log_odds)):
        low, high = 0.0, np.inf
        for _ in range(200):
            below, above, density, _loss = _mixed(columns, x)
            miss = math.log(max(below, 1e-300)) - math.log(max(above, 1e-300)) - log_odds[k]
            if abs(miss) < 1e-9 or high - low < 1e-13 * x:
                break
            low, high = (low, x) if miss > 0 else (x, high)
            step = x - miss * below * above / density if density > 0 else -1.0
            if low < step < min(high, 2 * x) and below * above > 0:
                x = step
            elif high == np.inf:
                x = 2 * x
            else:
                x = (low + high) / 2
        result[k] = x
    return result


@kernel
def _losses(columns: np.ndarray, xs: np.ndarray) -> np.ndarray:
    return np.array([_mixed(columns, x)[3] - min(x, 0.0) for x in xs])


class LeadTimeDemand:
    """One item's demand over the lead time and one period more."""

    def __init__(self, demand: MixedErlangLaw, periods: int, holding: float, backlog: float) -> None:
        self.rate, chances = _phases(demand, periods)
        self.mean, self.holding, self.backlog = demand.mean * periods, holding, backlog
        above = np.r_[chances[:0:-1].cumsum()[::-1], 0]
        self.columns = np.c_[chances.cumsum(), above, np.r_[chances[1:], 0], above[::-1].cumsum()[::-1]]

    def levels(self, log_odds: float | np.ndarray) -> np.ndarray:
        return _quantiles(self.columns, np.atleast_1d(log_odds), self.mean * self.rate) / self.rate

    def cost(self, levels: float | np.ndarray) -> np.ndarray:
        """The expected holding and backlog cost of the period that a position of `levels` has to cover."""
        short = _losses(self.columns, np.atleast_1d(levels) * self.rate) / self.rate
        return self.holding * (levels - self.mean) + (self.holding + self.backlog) * short


class Tables:
    """`levels` has a row per price on truck space, rising, and a column per item; `steps` and `costs` tabulate
    `cost`.
    """

    def __init__(self, items: Sequence[Item], truck: FTL, sizes: np.ndarray, room: float) -> None:
        self.sizes, self.room = sizes, room
        self.demands = [MixedErlangLaw(item.demand.mean, item.demand.std) for item in items]
        periods, self.price = lead_of(truck) + 1, truck.price + truck.fee
        self.covered = [
            LeadTimeDemand(d, periods, i.holding_cost, i.backlog_cost or 0)
            for d, i in zip(self.demands, items, strict=True)
        ]
        self.means = np.array([demand.mean for demand in self.demands], float)
        self.flow = float(self.means @ self.sizes)
        self.ideal = np.array([own.levels(math.log(own.backlog / own.holding))[0] for own in self.covered])
        self.ideal_total = float(self.ideal @ self.sizes)
        self.least_cost = self.stock_cost(self.ideal)
        self.floors, self.tops = (
            np.array([getattr(own, name) for own in self.covered]) / self.sizes for name in ("backlog", "holding")
        )
        self.prices, self.levels = self._levels()
        self.steps = self.levels[-2] / (_COST_POINTS - 1)
        self.costs = np.array(
            [own.cost(step * np.arange(_COST_POINTS)) for own, step in zip(self.covered, self.steps, strict=True)]
        )

    def stock_cost(self, positions: np.ndarray) -> float:
        return math.fsum(own.cost(float(position))[0] for own, position in zip(self.covered, positions, strict=True))

    def _levels(self) -> tuple[np.ndarray, np.ndarray]:
        """An item's level falls to 0 as the price nears minus its backlog cost per size, and below that it gets
        nothing.
        """
        top, floors = self.tops.min(), np.unique(self.floors.round(12))
        odds = np.linspace(-_EDGE, _EDGE, _ROWS)
        grids = [-floors[-1] + (top + floors[-1]) * special.expit(odds), [0.0]]
        grids += [
            -floor + (top + floor) * special.expit(np.linspace(-_EDGE, 0, max(12, _ROWS // 2 // len(floors))))
            for floor in floors[:-1]
        ]
        prices = np.sort(np.r_[np.unique(np.concatenate(grids)), -floors, -floors, top])
        second = np.r_[False, np.diff(prices) == 0]
        levels = np.empty((len(prices), len(self.sizes)))
        for i, own in enumerate(self.covered):
            gain = prices + self.floors[i].round(12)
            inside = np.flatnonzero(gain[:-1] > 0)
            levels[:, i] = np.where((gain == 0) & second, 0, -FAR * self.means[i])
            log_odds = np.log(gain[inside]) - np.log((self.tops[i] - prices[inside]).clip(1e-300))
            levels[inside, i] = own.levels(log_odds.clip(-_EDGE - 1, _EDGE + 1))
        # Whatever a very large truck has left goes to the items that are cheapest to hold.
        levels[-1] = levels[-2] + FAR * self.means * np.isclose(self.tops, top, rtol=1e-12, atol=0)
        return prices, np.maximum.accumulate(levels, axis=0)

    @property
    def bound(self) -> float:
        """Of every policy: each item at its ideal level, and no truck space wasted."""
        return self.least_cost + self.price * self.flow / self.room

    @cached_property
    def full_service(self) -> float:
        """The exact cost of ordering up to the ideal levels, from the Fourier series of the saw-tooth in the truck
        count.
        """
        trucks, start = 0.5 + self.flow / self.room, 1
        while start < 2_000_000:
            k, wave = np.arange(start, 2 * start + 255), np.ones(1, complex)
            for demand, size in zip(self.demands, self.sizes, strict=True):
                wave = wave * sum(
                    p * (1 - 2j * np.pi * k * size / (self.room * rate)) ** -float(n) for p, n, rate in demand.branches
                )
            trucks, start = trucks + float((wave.imag / (np.pi * k)).sum()), k[-1] + 1
            if abs(wave[-1]) < 1e-9:
                break
        return self.least_cost + self.price * trucks

    @cached_property
    def balanced(self) -> Balanced:
        """The target that has the same least stock cost half a truck either side."""
        rows = self.levels[:-1][(self.levels[:-1] >= 0).all(axis=1)]
        costs = np.zeros(len(rows))
        for own, column in zip(self.covered, rows.T, strict=True):
            costs += own.cost(column)
        totals, beyond = rows @ self.sizes, 2 * self.room
        totals = np.r_[totals[0] - beyond, totals, totals[-1] + beyond]
        costs = np.r_[costs[0] + beyond * self.floors.min(), costs, costs[-1] + beyond * self.tops.min()]
        ideal, half = self.ideal_total, self.room / 2
        low, high = ideal - half, ideal + half
        for _ in range(60):
            middle = (low + high) / 2
            below, above = np.interp([middle - half, middle + half], totals, costs)
            low, high = (middle, high) if above < below else (low, middle)
        mean = np.interp(low + half * (np.arange(-9_999, 10_000, 2) / 10_000), totals, costs).mean()
        return Balanced(low, float(mean) + self.price * self.flow / self.room)
