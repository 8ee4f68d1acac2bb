"""The cost of any group of a problem's items, under either objective."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lotmode.errors import InputError
from lotmode.rates import FTL
from lotmode.rates.modes import curve_of
from lotmode.stochastic.consolidation import kernels
from lotmode.stochastic.consolidation.fleets import exact_group, local_search
from lotmode.stochastic.consolidation.kernels import HOLDING, MEAN, ORDER, SHORTAGE, STD
from lotmode.stochastic.consolidation.model import Group, Problem, truck_types
from lotmode.stochastic.consolidation.trucks import covers, fractional, trucks_of
from lotmode.stochastic.items import Item

POINTS = 8192
MOST_TRUCKS = 20_000
_SPACING = 1.02

Members = tuple[int, ...]


class Schedule(NamedTuple):
    cost: float
    cycle: float
    fleet: np.ndarray | None = None


@cache
def _normal_points(measures: int) -> np.ndarray:
    """Sobol points with a fixed scramble: a quadrature rule, the same in every run."""
    from scipy.stats import qmc

    return special.ndtri(qmc.Sobol(measures, rng=np.random.default_rng(0)).random(POINTS))


def _terms(items: Sequence[Item]) -> np.ndarray:
    rows = [(i.demand.mean, i.demand.std, i.holding_cost, i.order_cost, i.shortage_cost) for i in items]
    return np.array(rows, float)


def _room(types: Sequence[FTL], measures: Sequence[str], terms: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Truck types by measures. A limit that no cycle's load can reach stands in for none."""
    longest = 10 * (terms[:, SHORTAGE] / terms[:, HOLDING]).max()
    plenty = (terms[:, MEAN] * longest + 10 * terms[:, STD] * math.sqrt(longest)) @ units
    return np.array(
        [[curve_of(truck).limits.get(name, plenty[k]) for k, name in enumerate(measures)] for truck in types]
    )


class Costs:
    """A problem as arrays, and the best schedules found for its groups so far.

    Attributes:
        terms: A row per item, with the columns that `kernels` names.
        units, flows: What one unit, and a period's mean demand, take of each measure that some truck limits.
        longest: Per item, the cycle at which holding a unit costs as much as being short of it.
        co2: Per trip of each of the truck `types`; NaN if it is not known.
        complete: Whether every enumeration of fleets ran to its end.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.types, self.terms = problem, truck_types(problem.rates), _terms(problem.items)
        measures = list(dict.fromkeys(name for truck in self.types for name in curve_of(truck).limits)) or ["size"]
        self.units = np.array([[getattr(item, name) for name in measures] for item in problem.items], float)
        self.flows = self.terms[:, MEAN, None] * self.units
        prices = np.array([truck.price + truck.fee for truck in self.types], float)
        self.trucks = trucks_of(_room(self.types, measures, self.terms, self.units), prices)
        self.longest = self.terms[:, SHORTAGE] / self.terms[:, HOLDING]
        self.co2 = np.array([math.nan if truck.co2 is None else truck.co2 for truck in self.types])
        self.complete = True
        self._approximate: dict[Members, Schedule] = {}
        self._true: dict[tuple[Members, int], Schedule] = {}
        self._check_size()

    def _check_size(self) -> None:
        mean, _, holding, order, _ = self.terms.T
        typical = min(math.sqrt(2 * (order.sum() + self.trucks.price.min()) / (holding @ mean)), self.longest.max())
        count = self.fractional_cost(self.flows.sum(axis=0) * typical) / self.trucks.price.max()
        if count > MOST_TRUCKS:
            raise InputError(
                f"a cycle would take about {count:,.0f} trucks, and the limit is {MOST_TRUCKS:,}; check the units"
            )

    def fractional_cost(self, load: np.ndarray) -> float:
        """The freight of a load if trucks could be split."""
        cost, _corner = fractional(self.trucks, load)
        return float(cost)

    def freight(self, loads: np.ndarray) -> np.ndarray:
        """The price of the cheapest trucks for each load."""
        prices, _fleets = covers(self.trucks, loads)
        return prices

    def fleets(self, loads: np.ndarray) -> np.ndarray:
        """The cheapest trucks for each load, as loads by types."""
        _prices, fleets = covers(self.trucks, loads)
        return fleets

    @cached_property
    def cycles(self) -> np.ndarray:
        """From a cycle so short that one truck alone costs more than a whole known plan, to beyond the longest."""
        cycle = self.longest.min() / 2
        known = kernels.stock_cost(self.terms, cycle) + self.freight(self.flows * cycle).sum() / cycle
        shortest = min(self.trucks.price.min() / known, cycle) / 1.1
        return shortest * _SPACING ** np.arange(math.ceil(math.log(self.longest.max() / shortest, _SPACING)) + 2)

    @cached_property
    def table(self) -> np.ndarray:
        return kernels.stock_table(self.terms, self.cycles)

    def approximate(self, members: Members) -> Schedule:
        """One fixed fleet for the mean demand, as in the source."""
        if members not in self._approximate:
            arguments = self.terms, self.flows, self.cycles, self.table, self.trucks
            cost, cycle, fleet, complete = exact_group(np.array(members), *arguments)
            self._approximate[members], self.complete = Schedule(cost, cycle, fleet), self.complete and complete
        return self._approximate[members]

    def searched(self, members: Members, starts: np.ndarray | np.random.Generator) -> Schedule:
        """The source's local search for a fleet, from each row of `starts`, or from as many random ones as there are
        types.
        """
        rows, types = list(members), len(self.trucks.price)
        terms, flow = self.terms[rows], self.flows[rows].sum(axis=0)
        if isinstance(starts, np.random.Generator):
            cycle = np.sqrt(2 * terms[:, ORDER] / (terms[:, HOLDING] * terms[:, MEAN])).max()
            most = max(1, math.ceil((cycle * flow / self.trucks.room).max()))
            starts = starts.integers(0, most, (types, types), endpoint=True)
        return Schedule(*local_search(terms, flow, self.cycles, self.table[rows].sum(axis=0), self.trucks, starts))

    def spread(self, members: Sequence[int], points: int) -> np.ndarray:
        """Deviations of one period's load from its mean. The first Sobol dimension follows the main direction."""
        scaled = self.units[list(members)] * self.terms[list(members), STD, None]
        sizes, directions = np.linalg.eigh(scaled.T @ scaled)
        return _normal_points(len(sizes))[:points] @ (directions * np.sqrt(sizes.clip(0))).T[::-1]

    def true(self, members: Members, points: int) -> Schedule:
        """Each cycle's load takes its own cheapest trucks. The search over cycles is thorough, but no proof."""
        if (members, points) in self._true:
            return self._true[members, points]
        terms, flow = self.terms[list(members)], self.flows[list(members)].sum(axis=0)
        spread, rate = self.spread(members, points), self.fractional_cost(flow)
        longest = self.longest[list(members)].min()
        tried: dict[float, float] = {}

        def trial(cycle: float) -> None:
            cycle = min(cycle, longest)
            stock = kernels.stock_cost(terms, cycle)
            if cycle not in tried and stock + rate < min(tried.values(), default=math.inf):
                tried[cycle] = stock + self.freight(flow * cycle + spread * math.sqrt(cycle)).mean() / cycle

        # Cycles from half to twice the approximate one are tried. Many points only refine what fewer have found.
        reach = 12 if points > 256 else 5
        start, width = self.approximate(members).cycle, math.log(2) / reach
        if points > 1024:
            start, width, reach = self.true(members, 1024).cycle, width / 8, 1
        for k in sorted(range(-reach, reach + 1), key=abs):
            trial(start * math.exp(k * width))
        for _ in range(4 if points == 1024 else 2):
            centre, width = min(tried, key=tried.__getitem__), width / 2
            trial(centre * math.exp(width))
            trial(centre * math.exp(-width))
        cycle = min(tried, key=tried.__getitem__)
        return self._true.setdefault((members, points), Schedule(tried[cycle], cycle))

    def group(self, members: Sequence[int], schedule: Schedule) -> Group:
        cycle, fleet = float(schedule.cycle), schedule.fleet
        if fleet is None:
            fleet = self.fleets(self.flows[list(members)].sum(axis=0)[None] * cycle)[0]
        trucks = {truck.name: int(count) for truck, count in zip(self.types, fleet, strict=True) if count}
        levels = [kernels.best_level(self.terms, i, cycle) for i in members]
        return Group([self.problem.items[i].name for i in members], cycle, levels, trucks)
