"""Hands HiGHS only the arcs within a margin of the bound, and widens the margin until its best plan is proven."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from lotmode.planning.data.values import greatest
from lotmode.planning.rules.freight import Freight
from lotmode.planning.solvers.milp import highs
from lotmode.planning.solvers.milp.columns import PlanColumns
from lotmode.planning.solvers.milp.program import Program
from lotmode.planning.solvers.milp.search import Incumbent
from lotmode.planning.solvers.paths.flows import Flow
from lotmode.planning.solvers.paths.grid import Grid
from lotmode.planning.solvers.paths.outside import Outside
from lotmode.planning.solvers.paths.pricing import Pricing, priced, run
from lotmode.planning.solvers.paths.recursion import Network
from lotmode.planning.solvers.paths.stages import Stages
from lotmode.planning.solvers.paths.ties import Ties

_MOST_WORK, _WORK_FOR_PRICING = 6e8, 6e7
"""Steps of one pass: in the widest window, and in one in which many passes are made."""
_MOST_ARCS, _MOST_MARGINS = 40_000, 25
_EARLY_NODES = 100
_LEAP, _GROWTH = 5, 3
_MOST_SWITCHES = 3
_COARSE_WIDTH = 100
_ROUNDS_FOR_A_START = 3
_SHARE_WITHOUT_A_PLAN = 0.5
"""After this share of the time, HiGHS is the likelier to find any plan at all in the model as it stands."""


class _Solved(NamedTuple):
    flow: Flow
    values: np.ndarray


class _Case:
    """The search within one setting of the few binaries that no path decides, such as whether a rebate is earned.

    Attributes:
        bound: No solution of this case costs less.
        estimate: Where the search stands, by which the cases take turns.
    """

    def __init__(self, grid: Grid, incumbent: Incumbent, may_prove: bool) -> None:
        self.grid, self.incumbent, self.may_prove = grid, incumbent, may_prove
        self.bound = self.estimate = math.inf if grid.is_empty else -math.inf
        self.elsewhere = math.inf
        self.solved: _Solved | None = None
        self.steps = self._steps()

    def _price(self, width: int, multipliers: np.ndarray | None = None) -> None:
        """With `multipliers`, they are improved only if the wider window has a cheaper path."""
        before = None if multipliers is None else self.pricing.floor
        network = Network(self.stages, self.ties, self.grid.window(width))
        start = np.zeros(len(self.ties.rows.limit)) if multipliers is None else multipliers
        self.pricing: Pricing = Pricing(network, self.ties, self.incumbent, start)
        self.width, self.solved = width, None
        if before is None or self.pricing.floor < before - 1e-6 * abs(min(before, 1e300)) or before == math.inf:
            self.pricing.improve()

    def _beyond(self, width: int) -> float:
        """No solution outside the window costs less. Any multipliers show that, so some shares of ours are tried."""
        window, bounds = self.grid.window(width), []
        for share in (1, 0.5, 0):
            prices, constant = priced(self.ties, share * self.pricing.multipliers)
            least = self.outside.least(prices, window)
            bounds.append(least + constant if least < math.inf else least)
        return max(bounds)

    def _wider(self, width: int, factor: float, most_work: float) -> int | None:
        window, wider = self.grid.window(width), math.ceil(width * factor)
        is_whole = np.array_equal(window, self.grid.whole)
        return None if is_whole or self.stages.work(self.grid.window(wider)) > most_work else wider

    def _cover(self, ceiling: float) -> float:
        """Widens the window until nothing outside it costs less than `ceiling`, if it can. Returns the bound there."""
        if not self.may_prove:
            return -math.inf
        if (beyond := self._beyond(self.width)) >= ceiling:
            return beyond
        width, aim = self.width, min(ceiling + 0.005 * abs(ceiling), self.incumbent.value)
        while beyond < aim and (wider := self._wider(width, 1.3, _MOST_WORK)):
            width, beyond = wider, self._beyond(wider)
        if beyond >= ceiling and width <= _LEAP * self.width:
            self._price(width, self.pricing.multipliers)
        elif wider := self._wider(self.width, _LEAP, _MOST_WORK) or (width if beyond >= ceiling else None):
            # A far cheaper path may lie outside, and the ceiling then falls with it.
            before = self.pricing.floor
            self._price(wider, self.pricing.multipliers)
            fall = before - self.pricing.floor if math.isfinite(before) else 0
            if fall > 1e-6 * abs(before) or beyond >= ceiling:
                return self._cover(ceiling - max(fall, 0))
        return self._beyond(self.width)

    def _first_prices(self) -> None:
        self._price(self.grid.usual_width())
        while self.pricing.is_strained or not self.pricing.has_path:
            if not (wider := self._wider(self.width, 3, _WORK_FOR_PRICING)) or self._is_hopeless():
                return
            self._price(wider)

    def _is_hopeless(self) -> bool:
        program = self.grid.program
        if run(replace(program, integer=np.zeros_like(program.integer)), {"presolve": "off"}).bound == math.inf:
            self.bound = math.inf
        return self.bound == math.inf

    def _steps(self) -> Iterator[bool]:
        self.stages, self.outside = Stages(self.grid), Outside(self.grid)
        self.ties = Ties(self.stages)
        self._first_prices()
        self.estimate = self.pricing.floor
        yield True
        is_lost = self.pricing.is_strained or not self.pricing.has_path
        margin = 0 if is_lost else max(self.pricing.recursion.margin_for(2), 1e-5 * abs(self.pricing.floor), 1e-3)
        for _ in range(1 if is_lost else _MOST_MARGINS):
            wanted = min(self.pricing.floor + margin, self.incumbent.value)
            beyond = self._cover(wanted) if math.isfinite(wanted) else self._beyond(self.width)
            self.bound = max(self.bound, min(self.pricing.floor, beyond))
            if is_lost or self.pricing.floor == -math.inf or self.incumbent.is_settled(self.pricing.floor):
                return
            ceiling = min(self.pricing.floor + margin, self.incumbent.value)
            is_last = ceiling == self.incumbent.value
            if not self._search_below(ceiling, beyond, is_last and self.may_prove) or is_last:
                return
            margin, self.estimate = self._next_margin(margin), ceiling
            yield True

    def _next_margin(self, margin: float) -> float:
        """Three times as wide, unless that brings over three times the arcs; or all that a proof needs, if near."""
        recursion, needed = self.pricing.recursion, self.incumbent.value - self.pricing.floor + 1e-6
        keys = recursion.within(margin, _MOST_ARCS)
        most = _GROWTH * (_MOST_ARCS if keys is None else len(keys))
        if needed < math.inf and recursion.within(max(needed, 0), 2 * most) is not None:
            return needed
        wider = min(_GROWTH * margin, needed)
        while wider > 1.2 * margin and recursion.within(wider, most) is None:
            wider = (margin + wider) / 2
        return wider

    def _search_below(self, ceiling: float, beyond: float, is_last: bool) -> bool:
        """False if there are too many arcs. A plan is then looked for among those that the pricing met."""
        pricing = self.pricing
        keys = pricing.recursion.within(max(ceiling - pricing.floor, 0), _MOST_ARCS)
        if keys is None:
            self._solve(np.union1d(pricing.keys, pricing.recursion.best_path()), -math.inf, is_last=False)
            return False
        bound = self._solve(keys, min(ceiling, beyond), is_last)
        self.bound = max(self.bound, min(bound, ceiling, beyond))
        return True

    def _solve(self, keys: np.ndarray, others: float, is_last: bool) -> float:
        """Returns the bound for the paths along these arcs. `others` is that for the rest."""
        incumbent, flow = self.incumbent, Flow(self.pricing.network, self.ties, keys)
        seconds = incumbent.seconds_left() * (_SHARE_WITHOUT_A_PLAN if incumbent.best is None else 1)
        options = (
            incumbent.proof_options() | {"time_limit": seconds} | ({} if is_last else {"mip_max_nodes": _EARLY_NODES})
        )

        def tick(value: float, bound: float) -> bool:
            incumbent.show(
                value, min(max(self.bound, min(bound, others)), self.elsewhere, value) if self.may_prove else -math.inf
            )
            return False

        try:
            solved = run(flow.program, options, self.solved and flow.start_from(*self.solved), tick)
        except highs.Interrupted as stop:
            self._keep(flow, stop.values)
            raise
        self._keep(flow, solved.values)
        return solved.bound

    def _keep(self, flow: Flow, solution: np.ndarray | None) -> None:
        """It counts only once it has been completed in the model itself, under all of its constraints."""
        if solution is None:
            return
        self.solved, rounder = _Solved(flow, solution), self.incumbent.rounder
        if flow.program.value(solution) < self.incumbent.value - 1e-7:
            values = flow.values @ np.where(flow.program.integer, solution.round(), solution)
            self.incumbent.keep(rounder.exact(values, rounder.choices & self.ties.is_settled))
            if self.grid.step != self.grid.freight.step:
                self.incumbent.keep(rounder.exact(values, rounder.choices & self._without_quantities()))

    def _without_quantities(self) -> np.ndarray:
        """On a coarser step, the vehicles of a plan may well carry better loads."""
        columns = self.grid.columns
        is_a_quantity = np.isin(np.arange(len(self.ties.is_settled)), [columns.carried, columns.load_steps])
        kept: np.ndarray = self.ties.is_settled & ~is_a_quantity
        return kept


def _settings(program: Program, switches: np.ndarray) -> Iterator[Program]:
    few = switches if len(switches) <= _MOST_SWITCHES else switches[:0]
    return (program.within(few, np.array(own), np.array(own)) for own in product((0.0, 1.0), repeat=len(few)))


def _switches(grid: Grid) -> np.ndarray:
    program = grid.program
    is_open = program.integer & (program.low == 0) & (program.high == 1) & (np.diff(program.matrix.indptr) > 0)
    is_open[list(Stages(grid).owners())] = False
    return np.flatnonzero(is_open)


def _fits(grid: Grid) -> bool:
    return grid.is_empty or Stages(grid).work(grid.window(grid.usual_width())) <= _WORK_FOR_PRICING


def _coarser(freight: Freight, columns: PlanColumns, program: Program) -> Grid | None:
    """On a round multiple of the step, so that its plans are plans of the model."""
    item = freight.instance.item
    unit = greatest(item.order_multiple) or item.step or 10 ** math.floor(math.log10(freight.greatest or 1) - 6)
    for times in (digit * 10**power for power in range(15) for digit in (1, 2, 5)):
        grid = Grid(freight, columns, program, unit * times)
        if grid.usual_width() <= _COARSE_WIDTH:
            return grid if _fits(grid) else None
    return None


def obstacle(freight: Freight, columns: PlanColumns, program: Program) -> str | None:
    """Why paths can prove nothing about this model, if they cannot."""
    if freight.step is None:
        return "its loads are continuous (step=None)"
    if not _fits(Grid(freight, columns, program, freight.step)):
        return "it has too many stock levels (a larger step makes them fewer)"
    return None


def search(freight: Freight, columns: PlanColumns, incumbent: Incumbent, may_prove: bool) -> float:
    """Improves the `incumbent`, and returns a bound. Unless it `may_prove`, it only looks for a good start."""
    program, is_fine = incumbent.rounder.program, obstacle(freight, columns, incumbent.rounder.program) is None
    grid = Grid(freight, columns, program, freight.step or 1) if is_fine else _coarser(freight, columns, program)
    if grid is None:
        return -math.inf
    may_prove, settings = may_prove and is_fine, [program] if grid.is_empty else _settings(program, _switches(grid))
    cases = [_Case(Grid(freight, columns, own, grid.step), incumbent, may_prove) for own in settings]
    waiting, turns = list(cases), 0
    patience = time.perf_counter() + _SHARE_WITHOUT_A_PLAN * incumbent.seconds_left()
    while True:
        bound = max(incumbent.request.known_bound, min(case.bound for case in cases) if may_prove else -math.inf)
        incumbent.show(bound=min(bound, incumbent.value))
        waiting = [case for case in waiting if case.bound < math.inf and not incumbent.is_settled(case.bound)]
        has_a_start = not may_prove and incumbent.best is not None and turns >= len(cases) + _ROUNDS_FOR_A_START
        is_late = time.perf_counter() > (patience if incumbent.best is None else incumbent.request.deadline)
        if not waiting or has_a_start or is_late or incumbent.is_settled(bound):
            return bound
        case, turns = min(waiting, key=lambda own: own.estimate), turns + 1
        case.elsewhere = min((other.bound for other in cases if other is not case), default=math.inf)
        if not next(case.steps, False):
            waiting.remove(case)
