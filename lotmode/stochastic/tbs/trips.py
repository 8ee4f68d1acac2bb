"""Ordering where a shipment has no single price per unit: value iteration on the real tariff, and a rule to match."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numba import uint64

from lotmode._compiled import helper, kernel
from lotmode.rates.kernels import add_segment
from lotmode.rates.segments import round_down
from lotmode.stochastic.chances import decay_rate
from lotmode.stochastic.freight import PriceTable, linear_runs
from lotmode.stochastic.tbs.chain import Chain, Rule

_ROUGH, _FINE = 1e-4, 1e-7
_MOST_WORK, _WORK_TO_START = 3e9, 1e6
"""In elementary steps, of which a second has about 4e9."""
_MOST_CORNERS, _MOST_POINTS = 8, 60


class _Limits(NamedTuple):
    """Iteration stops once a cycle's cost is known to lie `above` or `below` these, or to within the share `precision`;
    and else after so many `rounds`.
    """

    above: float
    below: float
    precision: float
    rounds: int


@helper
def _best_orders(value: np.ndarray, total: np.ndarray, highest: int, runs: np.ndarray, work: np.ndarray) -> None:
    """value[x] = the least price(q) + total[x + q], for x + q up to `highest`. Turned round, that adds a load."""
    source, target = work[0], work[1]
    for x in range(len(value)):
        value[x] = total[x]
    for k in range(highest + 1):
        source[k] = target[k] = total[highest - k]
    for run in range(len(runs)):
        add_segment(
            source, target, highest + 1, int(runs[run, 0]), int(runs[run, 1]), runs[run, 2], runs[run, 3], work[2]
        )
    for k in range(highest + 1):
        value[highest - k] = target[k]


@kernel
def _iterate(
    value: np.ndarray,
    totals: np.ndarray,
    charge: np.ndarray,
    chances: np.ndarray,
    quantity: int,
    highest: int,
    runs: np.ndarray,
    orders: np.ndarray,
    prices: np.ndarray,
    limits: _Limits,
) -> tuple[float, float, int]:
    """Relative value iteration. It returns the least and the greatest cost that a cycle can have, and its rounds.

    The best orders are chosen, unless `orders` has them by day and stock. `totals` gets each day's value after
    ordering.
    """
    size, reach, cycle = len(value), len(chances) - 1, len(totals)
    ahead, work, low, high = np.empty(size), np.empty((3, size)), -np.inf, np.inf
    earlier_low, earlier_high = low, high
    for turn in range(limits.rounds):
        before = value.copy()
        for day in range(cycle - 1, -1, -1):
            total, added = totals[day], quantity if day == cycle - 1 else 0
            for x in range(size):
                ahead[x], total[x] = value[min(x + added, size - 1)], charge[x]
            for d in range(reach + 1):
                chance = chances[d]
                for x in range(reach, size if chance > 1e-17 else 0):
                    total[uint64(x)] += chance * ahead[uint64(x - d)]
            if len(orders):
                for x in range(size):
                    value[x] = total[x + orders[day, x]] + prices[orders[day, x]]
            else:
                _best_orders(value, total, highest, runs, work)
        low, high, base = np.inf, -np.inf, value[reach]
        for x in range(size):
            low, high = min(low, value[x] - before[x]), max(high, value[x] - before[x])
            # Averaging damps the loop that stock goes round between two full trucks.
            value[x] = 0.8 * (value[x] - base) + 0.2 * before[x]
        if low > limits.above or high < limits.below or high - low < limits.precision * abs(high) + 1e-9:
            break
        if turn % 100 == 99:
            # Demand in fixed lots keeps some stock levels apart for ever. Each has a cost of its own.
            if abs(low - earlier_low) + abs(high - earlier_high) < 1e-9 * abs(high):
                break
            earlier_low, earlier_high = low, high
    return low, high, turn + 1


class Values(NamedTuple):
    """`cost` is per period. `totals` has, by day, the relative cost of each `stock` level after ordering."""

    cost: float
    stock: np.ndarray
    totals: np.ndarray


class _DayLevels(NamedTuple):
    cost: float
    reorder: int
    order_up_to: int


class Trips:
    """All costs here leave out `rate` a step, the lowest that a shipment can cost, which every policy pays.

    `charge` gives the holding and backlog cost of starting a period at each stock level. `table` gives the prices of
    up to so many steps; without one, there is only the rate. `work` counts the elementary steps so far.
    """

    def __init__(
        self,
        chain: Chain,
        charge: Callable[[np.ndarray], np.ndarray],
        table: Callable[[int], PriceTable] | None = None,
        order_cost: float = 0,
    ) -> None:
        self.chain, self.charge, self.table, self.order_cost = chain, charge, table, order_cost
        self.rate, self.room, self.lot, self.shortage = 0.0, 0, 0, 0
        self.work = 0.0
        self._prices, self._runs = np.zeros(0), np.zeros((0, 4))
        levels = np.arange(len(chain.chances))
        while (best := int(charge(levels).argmin())) == len(levels) - 1:
            levels = np.arange(2 * len(levels))
        self.ideal = best
        if table:
            self._measure(table)

    def _measure(self, table: Callable[[int], PriceTable]) -> None:
        """Finds the lowest rate, and the largest lot and shortage that the price of a trip can make worthwhile."""
        chain, steps = self.chain, 4 * len(self.chain.chances)
        for _ in range(3):
            priced = table(steps)
            prices = priced.cost[1:] + self.order_cost
            self.rate = float((prices / np.arange(1, steps + 1)).min())
            waste = float((prices - self.rate * np.arange(1, steps + 1)).max())
            self.lot, self.shortage = (
                math.ceil(2 * math.sqrt(2 * waste * chain.mean / cost)) for cost in (chain.holding, chain.backlog)
            )
            steps = max(steps, 2 * (self.lot + self.shortage))
        if priced.room < math.inf:
            self.room = round_down(priced.room / priced.step)
            self.lot = self.lot if self.order_cost else min(self.lot, self.room + 1)

    def _priced(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """The price of each size, and its straight runs as rows of first size, last size, fixed sum and rate."""
        if len(self._prices) <= steps:
            sizes = np.arange(2 * steps + 1)
            listed = self.table(2 * steps).cost + self.order_cost * (sizes > 0) if self.table else np.zeros(len(sizes))
            self._prices = listed - self.rate * sizes
            runs = linear_runs(listed)
            slopes = [(self._prices[end] - self._prices[start]) / max(end - start, 1) for start, end in runs]
            self._runs = np.array([(a, b, self._prices[a] - s * a, s) for (a, b), s in zip(runs, slopes, strict=True)])
        return self._prices, self._runs[self._runs[:, 0] <= steps]

    def _piles(self, cycle: int, quantity: int) -> Iterator[tuple[int, bool]]:
        """Ever higher ceilings on the stock, and whether each is the last."""
        full = math.ceil(20 / decay_rate(self.chain.chances, quantity / cycle))
        pile = math.ceil(2 * math.sqrt(cycle * self.chain.variance)) + 2
        while pile < full / 2:
            yield pile, False
            pile *= 4
        yield full, True

    def values(self, cycle: int, quantity: int, cutoff: float = math.inf, rule: Rule | None = None) -> Values | None:
        """Of the best orders there are, or of `rule`. None if the cost is above `cutoff`, or does not settle."""
        for pile, is_last in self._piles(cycle, quantity):
            if is_last or cutoff < math.inf:
                found = self._under(pile, cycle, quantity, rule, cutoff, is_last)
                if found is None or is_last:
                    break
        return found

    def is_above(self, cycle: int, quantity: int, cutoff: float) -> bool:
        """Whether a quick look shows that no orders cost as little as `cutoff`."""
        piles = [pile for pile, is_last in self._piles(cycle, quantity) if not is_last][:3]
        return any(self._under(pile, cycle, quantity, None, cutoff, False) is None for pile in piles)

    def _under(
        self, pile: int, cycle: int, quantity: int, rule: Rule | None, cutoff: float, is_last: bool
    ) -> Values | None:
        """Stock above the ceiling vanishes at no cost. So a low ceiling settles quickly, and gives a lower bound."""
        chain, reach = self.chain, len(self.chain.chances) - 1
        lowest, highest = -(quantity + self.shortage + 2), self.ideal + self.lot + 1
        if rule:
            lowest, highest = min(rule.reorder) + 1, max(rule.levels)
        stock = np.arange(lowest - reach, highest + quantity + pile + 1)
        charge = np.where(stock < lowest, np.inf, self.charge(stock))
        # Far above the levels, stock only drains, and its cost is about quadratic. Starting there saves most rounds.
        drain = max(cycle * chain.mean - quantity, cycle * chain.variance / pile)
        value = chain.holding * cycle * (stock - self.ideal).clip(0) ** 2 / (2 * drain)
        totals, (prices, runs) = np.empty((cycle, len(stock))), self._priced(highest - stock[0])
        orders = np.array([rule.orders(day, stock) for day in range(cycle)] if rule else np.zeros((0, 0)), np.int64)
        per_round = cycle * len(stock) * (len(chain.core) + 40) + cycle * (highest - stock[0]) * 12 * len(runs)
        rounds = _MOST_WORK / per_round
        if is_last and chain.rounds_needed(cycle, quantity) > 10 * rounds and quantity:
            return None
        limits = _Limits(
            above=float(cycle * cutoff),
            below=-np.inf if is_last else float(cycle * cutoff),
            precision=_FINE if rule and is_last else _ROUGH,
            rounds=int(min(max(rounds, 200), 50_000)),
        )
        low, high, used = _iterate(
            value, totals, charge, chain.chances, quantity, highest - stock[0], runs, orders, prices, limits
        )
        self.work += used * per_round + _WORK_TO_START
        return None if low > cycle * cutoff else Values((high if rule else low) / cycle, stock, totals)

    def rule_like(self, values: Values) -> Rule:
        """The reorder and order-up-to levels whose orders come nearest to the best ones."""
        # A load may best stop where a band starts or ends, as well as where the vehicle is full.
        _, runs = self._priced(self.lot + 1)
        corners = sorted({int(size) for size in runs[:, :2].ravel() if 1 < size <= self.lot})
        least, best = math.inf, Rule((), ())
        for room in dict.fromkeys((0, self.room, *corners[-_MOST_CORNERS:])):
            costs, reorder, levels = zip(
                *(self._levels_of_day(values.stock, t, room) for t in values.totals), strict=True
            )
            # Counting loads has to earn its keep, as it makes the rule harder to follow.
            if sum(costs) < least - 1e-4 * values.cost:
                least, best = sum(costs), Rule(reorder, levels, room)
        return best

    def _levels_of_day(self, stock: np.ndarray, total: np.ndarray, room: int) -> _DayLevels:
        """The expected cost after the stock has fallen to where ordering pays, and the two levels that give it."""
        highest = int(self.ideal + self.lot + 1 - stock[0])
        prices, runs = self._priced(highest)
        best = np.empty(len(total))
        _best_orders(best, total, highest, runs, np.empty((3, len(total))))
        waits = best >= total - 1e-9 * (1 + abs(best))
        last = int(waits.argmax()) - 1
        # How far below that point the stock lands.
        weights = (1 - self.chain.chances.cumsum())[:-1][: last + 1]
        # Large demand has hundreds of such points, and a sample of them tells as much.
        sample = np.arange(0, len(weights), max(1, len(weights) // _MOST_POINTS))
        points, weights = last - sample, weights[sample]
        choices = []
        for reorder in (last - less for less in (0, 1, 2, 4, 8, 16, 32) if last - less >= len(self.chain.chances) - 2):
            levels = np.arange(reorder + 1, highest + 1)[:, None]
            orders = np.where(points <= reorder, levels - points, 0)
            if room:
                orders = np.minimum(orders, ((reorder - points) // room + 1).clip(0) * room)
            costs = (prices[orders] + total[points + orders]) @ weights / weights.sum()
            self.work += 30 * orders.size
            at = int(np.argmax(costs <= costs.min() + 1e-9 * abs(costs.min())))
            choices.append(_DayLevels(float(costs[at]), int(stock[reorder]), int(stock[levels[at, 0]])))
        return min(choices, key=lambda choice: round(choice.cost, 7))
