"""The best rail quantity and road rule for each cycle."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lotmode._runner import Progress
from lotmode.stochastic.freight import Stretch, linear_runs
from lotmode.stochastic.tbs.chain import Rule, Unsettled
from lotmode.stochastic.tbs.model import Problem, grid_of
from lotmode.stochastic.tbs.one_mode import road_rule, road_trips
from lotmode.stochastic.tbs.pricing import chain_of, road_prices, train_prices

_QUICK_ROUNDS = 150
_WORK_FOR_THE_REST = 5e9
"""Ordinary demand needs a fraction of this. With very steady demand, the bounds rule little out."""
_MOST_QUANTITIES = 400
"""Per cycle. With more, only so many evenly spaced ones are tried, beside those that fill the train's containers."""


class Found(NamedTuple):
    """The quantity and the rule count steps."""

    cost: float
    cycle: int
    quantity: int
    rule: Rule


def _convex_minimum(cost: Callable[[int], float], low: int, high: int, guess: int) -> int:
    """Bisection on the slope, once strides from `guess` have bracketed it. Quantities near `high` are slow."""
    middle, stride = min(max(guess, low + 1), high), 1
    while low < high:
        if cost(middle - 1) <= cost(middle):
            high = middle - 1
            middle = max(high + 1 - stride, (low + high + 1) // 2)
        else:
            low = middle
            middle = min(low + stride, (low + high + 1) // 2)
        stride *= 3
    return low


class _Search:
    """`quantity` fixes the rail quantity, in steps. `is_complete` says that no quantity had to be passed over."""

    def __init__(self, problem: Problem, cycles: list[int], quantity: int | None, single_level: bool) -> None:
        self.problem, self.cycles, self.quantity, self.single_level = problem, cycles, quantity, single_level
        self.chain, self.is_complete = chain_of(problem), True
        self.train = train_prices(problem, math.ceil(cycles[-1] * self.chain.mean) + 1)
        self.same_every_day, self.without_trips = road_rule(problem), road_trips(problem, at_the_tariff=False)
        self.least_stock_cost = float(self.without_trips.charge(np.array([self.chain.newsvendor]))[0])
        self.best: dict[int, Found] = {}

    def stretches(self, cycle: int) -> list[Stretch]:
        """The runs of quantities, below the cycle's mean demand, over which a train's price is linear."""
        mean = min(self.chain.mean, self.problem.item.demand.mean / grid_of(self.problem).step)
        most = math.ceil(cycle * mean - 1e-3) - 1
        if self.quantity:
            return [Stretch(self.quantity, self.quantity)] if self.quantity <= most else []
        if most < 1:
            return []
        stretches = []
        for low, high in linear_runs(self.train.cost[: most + 1]):
            for is_beyond, run in groupby(range(low, high + 1), self.train.beyond.__getitem__):
                if not is_beyond:
                    sizes = list(run)
                    stretches.append(Stretch(sizes[0], sizes[-1]))
        return stretches

    def freight(self, cycle: int, quantity: int, road_rate: float) -> float:
        train = float(self.train.cost[quantity]) + self.problem.item.order_cost
        return road_rate * (self.chain.mean - quantity / cycle) + train / cycle

    def cost_of(self, cycle: int) -> float:
        return self.best[cycle].cost if cycle in self.best else math.inf

    def keep(self, found: Found) -> None:
        """On a tie, the smaller quantity wins."""
        known = self.best.get(found.cycle)
        if known is None or (found.cost, found.quantity) < (known.cost, known.quantity):
            self.best[found.cycle] = found


class AtOneRate(_Search):
    """Road has one price per unit. The cost is then convex within each stretch, and the search is exact."""

    def run(self, progress: Progress | None) -> None:
        self.rate = float(road_prices(self.problem, 1).cost[1])
        self.known: dict[tuple[int, int], float] = {}
        for done, cycle in enumerate(self.cycles, 1):
            self._search(cycle)
            if progress:
                progress("Trying train cycles", done, len(self.cycles))

    def _search(self, cycle: int) -> None:
        chain, stretches = self.chain, self.stretches(cycle)

        def freight(quantity: int) -> float:
            return self.freight(cycle, quantity, self.rate)

        def total(quantity: int) -> float:
            if (cycle, quantity) not in self.known:
                least_freight = min(freight(max(q, quantity)) for run in stretches for q in run if run.high >= quantity)
                self.known[cycle, quantity] = self._total(cycle, quantity, least_freight)
            return self.known[cycle, quantity]

        if easy := [high for _, high in stretches if chain.rounds_needed(cycle, high) < _QUICK_ROUNDS]:
            total(easy[-1])
        for low, high in sorted(stretches, key=lambda run: min(map(freight, run))):
            if min(freight(low), freight(high)) + self.least_stock_cost < self.cost_of(cycle):
                gain = cycle * (freight(low) - freight(high)) / max(high - low, 1)
                if gain <= 0:
                    total(low)
                    continue
                guess = cycle * (chain.mean - 1.3 * math.sqrt(chain.variance * chain.holding / 2 / gain))
                total(_convex_minimum(total, low, high, round(guess)))

    def _total(self, cycle: int, quantity: int, least_freight: float) -> float:
        """Infinite if neither this quantity nor a larger one can be the best, since stock only grows with it."""
        chain = self.chain
        if not self.quantity and chain.rounds_needed(cycle, quantity) >= _QUICK_ROUNDS:
            by_road = self.rate * chain.mean + self.least_stock_cost if len(self.cycles) > 1 else math.inf
            cutoff = min(self.cost_of(cycle) - least_freight, by_road)
            if cutoff < math.inf and self.without_trips.is_above(cycle, quantity, cutoff):
                return math.inf
        try:
            if self.single_level:
                rule = self.same_every_day.every_day(cycle)
                stock = chain.stock_cost(chain.steady(quantity, rule))
            else:
                stock, levels = chain.best_levels(cycle, quantity)
                rule = Rule.up_to(levels)
        except Unsettled:
            if self.quantity and len(self.cycles) == 1:
                raise
            self.is_complete = False
            return math.inf
        self.keep(found := Found(self.freight(cycle, quantity, self.rate) + stock, cycle, quantity, rule))
        return found.cost


class AtTheTariff(_Search):
    """Road has a price per trip or by band. Every quantity is tried, unless a lower bound shows that it cannot win."""

    def run(self, progress: Progress | None) -> None:
        self.trips = road_trips(self.problem)
        by_road = self.trips.values(1, 0)
        # Stock that alone costs more than twice all of road only is not worth waiting for.
        self.by_road = 2 * (self.trips.rate * self.chain.mean + by_road.cost) if by_road else math.inf
        self.tried: set[tuple[int, int]] = set()
        for done, cycle in enumerate(self.cycles, 1):
            for quantity in self._likely(cycle):
                self._try(cycle, quantity, self.cost_of(cycle))
            if progress:
                progress("Trying train cycles", done, 2 * len(self.cycles))
        self.most_work = self.trips.work + _WORK_FOR_THE_REST
        for done, cycle in enumerate(sorted(self.cycles, key=self.cost_of), len(self.cycles) + 1):
            self._try_the_rest(cycle)
            if progress:
                progress("Trying train cycles", done, 2 * len(self.cycles))

    def _likely(self, cycle: int) -> list[int]:
        """Full containers, and a few shares of the demand; those that should be cheapest first."""
        chain, stretches = self.chain, self.stretches(cycle)
        shares = (round(share * cycle * chain.mean) for share in (0.5, 0.7, 0.8, 0.9))
        likely = {quantity for quantity in shares if any(low <= quantity <= high for low, high in stretches)}
        likely |= {quantity for stretch in stretches for quantity in stretch}

        def guess(quantity: int) -> float:
            pile = cycle * chain.variance / (2 * (cycle * chain.mean - quantity))
            return self.freight(cycle, quantity, self.trips.rate) + chain.holding * pile

        return sorted(likely, key=guess)[:6]

    def _try_the_rest(self, cycle: int) -> None:
        stretches = self.stretches(cycle)
        stride = max(1, round(cycle * self.chain.mean / _MOST_QUANTITIES))
        floor, floor_from = self.least_stock_cost, 0.0
        for quantity in sorted({q for low, high in stretches for q in (*range(low, high, stride), high)}):
            if self.trips.work + self.without_trips.work > self.most_work:
                return
            cutoff = min(map(self.cost_of, self.cycles))
            freight = self.freight(cycle, quantity, self.trips.rate)
            if freight + floor < cutoff and quantity >= floor_from:
                # Stock costs no less with a larger train, so this floor holds for all that follow.
                free = self.without_trips.values(cycle, quantity, cutoff)
                floor, floor_from = free.cost if free else math.inf, quantity + (cycle * self.chain.mean - quantity) / 4
            if freight + floor < cutoff:
                self._try(cycle, quantity, cutoff)

    def _try(self, cycle: int, quantity: int, cutoff: float) -> None:
        if (cycle, quantity) in self.tried:
            return
        self.tried.add((cycle, quantity))
        freight, rules = self.freight(cycle, quantity, self.trips.rate), [self.same_every_day.every_day(cycle)]
        if cutoff == math.inf and len(self.cycles) > 1:
            cutoff = freight + self.by_road
        if not self.single_level:
            if (best := self.trips.values(cycle, quantity, cutoff - freight)) is None:
                return
            rules.insert(0, self.trips.rule_like(best))
        for rule in rules:
            if own := self.trips.values(cycle, quantity, min(cutoff, self.cost_of(cycle)) - freight, rule):
                self.keep(Found(freight + own.cost, cycle, quantity, rule))
