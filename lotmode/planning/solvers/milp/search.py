"""Solves a Pyomo model with HiGHS, and makes its answer hold exactly rather than within a tolerance."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException

from lotmode.errors import SolverError
from lotmode.planning.plans.schedule import cost_tolerance
from lotmode.planning.rules.pyomo_types import ConcreteModel, Var
from lotmode.planning.solvers.milp import highs
from lotmode.planning.solvers.milp.assembly import build_of
from lotmode.planning.solvers.milp.highs import Setting
from lotmode.planning.solvers.milp.program import Compiled, Program, compiled, units_by_size, units_by_step

Watcher = Callable[[float | None, float | None], None]
"""Called now and then with the best cost and the bound."""

_MOST_WHOLE = 2e5
"""An integer that can be larger is searched as a continuous quantity, and made whole afterwards."""
_ROUNDING_REACH, _ROUNDING_NODES = 10_000, 2_000
_MOST_RUNS = 200
_LEAST_SECONDS = 0.05
_STRICT = 1e-9


class Outcome(NamedTuple):
    """`found` says whether the model's variables now hold a solution. `bound` is on the model's objective."""

    found: bool
    infeasible: bool = False
    bound: float | None = None
    is_interrupted: bool = False
    method: str = "milp"


class Request(NamedTuple):
    """The search may stop once its bound reaches `enough`. `deadline` is on the clock of `time.perf_counter`.

    After `patience` nodes, it also stops once it no longer gains. That does not go by the clock, and so can be
    repeated. `other_solver` takes the place of HiGHS: it gets a program that is already in its units.
    `known_bound` has been proven elsewhere. If it `answers_ctrl_c`, the search then ends with what it has.
    """

    deadline: float = math.inf
    gap: float = 0
    options: Mapping[str, Setting] = {}
    watcher: Watcher | None = None
    enough: float = math.inf
    other_solver: Callable[[Program], highs.Run] | None = None
    patience: float = math.inf
    known_bound: float = -math.inf
    answers_ctrl_c: bool = False


class Rounder:
    """Turns a solver's values into a solution in which nothing slips through on a tolerance."""

    def __init__(self, model: ConcreteModel, form: Compiled) -> None:
        largest = {id(v): size for variables, size in build_of(model).freight.scales for v in variables.values()}
        self.program = form.program
        self.largest = np.array([largest.get(id(variable), 0.0) for variable in form.variables])
        self.choices = self.program.integer & (self.largest <= _MOST_WHOLE)
        self.units = units_by_size(replace(self.program, integer=self.choices), self.largest)

    @property
    def is_rescaled(self) -> bool:
        return bool((self.units[1] != 1).any() or (self.choices != self.program.integer).any())

    def exact(self, values: np.ndarray, choices: np.ndarray) -> np.ndarray | None:
        """The best solution with the integer `choices` of `values`; None if there is none."""
        if (solution := self._with_fixed(values, choices)) is None:
            return None
        whole = np.where(self.program.integer, solution.round(), solution)
        if np.abs(whole - solution).max() < 1e-7:
            return whole
        nearby = self._whole_near(whole, ~choices)
        return None if nearby is None else self._with_fixed(nearby, self.program.integer)

    def _with_fixed(self, values: np.ndarray, columns: np.ndarray) -> np.ndarray | None:
        fixed = self.program.within(columns, values[columns].round(), values[columns].round())
        continuous = replace(fixed, integer=np.zeros_like(columns))
        return highs.run(continuous, self.units, {"primal_feasibility_tolerance": _STRICT}).values

    def _whole_near(self, values: np.ndarray, free: np.ndarray) -> np.ndarray | None:
        """Counted from `values`, even the largest quantities are small integers."""
        nearby = self.program.around(values, free)
        nearby = nearby.within(nearby.integer, -_ROUNDING_REACH, _ROUNDING_REACH)
        options = {"mip_rel_gap": 0.0, "mip_max_nodes": _ROUNDING_NODES, "time_limit": 5.0}
        if (change := highs.run(nearby, units_by_step(nearby), options).values) is None:
            return None
        result = values.copy()
        result[free] += np.where(nearby.integer, change.round(), change)
        return result


class Incumbent:
    """The best solution of a program. Its `value` is to be minimised; `shown` is the best bound reported so far."""

    def __init__(self, rounder: Rounder, request: Request, sign: int) -> None:
        self.rounder, self.request, self.sign = rounder, request, sign
        self.best: np.ndarray | None = None
        self.value, self.shown = math.inf, request.known_bound

    def keep(self, values: np.ndarray | None) -> float:
        value = math.inf if values is None else self.rounder.program.value(values)
        if value < self.value:
            self.best, self.value = values, value
        return value

    def keep_start(self, start: np.ndarray) -> None:
        """NaN stands for a value that is not known."""
        if not np.isnan(start).all():
            self.keep(self.rounder.exact(np.nan_to_num(start), self.rounder.choices & ~np.isnan(start)))

    def is_settled(self, bound: float) -> bool:
        value = min(self.value, self.request.enough)
        return value < math.inf and bound >= value - max(cost_tolerance(value) / 2, self.request.gap * abs(value))

    def show(self, value: float = math.inf, bound: float = -math.inf) -> None:
        """`value` and `bound` are those of a run that is still going."""
        self.shown = max(self.shown, bound) if bound < math.inf else self.shown
        if self.request.watcher:
            figures = min(value, self.value), self.shown
            self.request.watcher(*(self.sign * figure if math.isfinite(figure) else None for figure in figures))

    def seconds_left(self) -> float:
        return max(self.request.deadline - time.perf_counter(), _LEAST_SECONDS)

    def proof_options(self) -> dict[str, Setting]:
        # Presolve has been seen to cut off the optimum and still report "optimal": see the test `presolve-trap`.
        return {"presolve": "off", "mip_rel_gap": float(self.request.gap), "mip_abs_gap": 1e-6}

    def outcome(self, form: Compiled, bound: float, is_interrupted: bool = False) -> Outcome:
        """Puts the best solution into the model."""
        if self.best is None:
            known = self.sign * bound if math.isfinite(bound) else None
            return Outcome(False, bound == math.inf, known, is_interrupted)
        form.store(self.best)
        # A bound above a solution that we hold shows that HiGHS went astray, and so proves nothing.
        is_sound = math.isfinite(bound) and bound <= self.value + 10 * cost_tolerance(self.value)
        return Outcome(True, False, self.sign * min(bound, self.value) if is_sound else None, is_interrupted)


class _Search(Incumbent):
    """HiGHS takes 0.000001 for 0, which beside a quantity of 10^9 lets a thousand units travel without an order.

    Where such a slip mattered, the variable is held below, at and above that whole value in turn, and the lowest of
    the three bounds holds.
    """

    failure, tried_strictly = "", False

    def bound(self, choices: np.ndarray, start: np.ndarray) -> float:
        """Searches with only `choices` as integers."""
        branches = [(replace(self.rounder.program, integer=choices), self.request.known_bound)]
        finished: list[float] = []
        for runs in range(_MOST_RUNS):
            if not branches or (runs and time.perf_counter() > self.request.deadline):
                break
            branches.sort(key=lambda branch: -branch[1])
            program, bound = branches.pop()
            if self.is_settled(bound):
                finished.append(bound)
                continue
            elsewhere = min([*finished, *(other for _, other in branches)], default=math.inf)
            run = self._run(program, start if self.best is None else self.best, bound, elsewhere)
            bound = max(bound, run.bound)
            if run.values is not None and (parts := self._around_a_slip(program, run.values)):
                branches += [(part, bound) for part in parts]
            else:
                finished.append(bound)
        return min([*finished, *(bound for _, bound in branches)])

    def _options(self) -> dict[str, Setting]:
        return self.proof_options() | {"time_limit": self.seconds_left(), **self.request.options}

    def _run(self, program: Program, start: np.ndarray, known: float, elsewhere: float) -> highs.Run:
        """`known` is a bound on this branch, and `elsewhere` on the others."""
        request = self.request

        def tick(value: float, bound: float) -> bool:
            self.show(value, min(max(bound, known), elsewhere, value, self.value))
            return request.enough < math.inf and self.is_settled(bound)

        if request.other_solver:
            run = request.other_solver(program.in_units(*self.rounder.units))
            # Some solvers give up on such a model and call it infeasible, so HiGHS has to agree.
            if run.bound < math.inf:
                return run if run.values is None else run._replace(values=run.values * self.rounder.units[1])
        try:
            run = highs.run(program, self.rounder.units, self._options(), start, tick, request.patience)
        except highs.Interrupted as stop:
            if request.answers_ctrl_c and stop.values is not None:
                self.keep(self.rounder.exact(stop.values, program.integer))
            raise
        self.failure = run.failure or self.failure
        return run

    def _around_a_slip(self, program: Program, values: np.ndarray) -> list[Program]:
        """Keeps the exact solution. If that is dearer than HiGHS's own, returns the branches that exclude the slip."""
        choices, own = program.integer, program.value(values)
        if self.keep(self.rounder.exact(values, choices)) <= own + cost_tolerance(own) / 2:
            return []
        whole, is_open = values.round(), choices & (program.low < program.high)
        slipped = np.where(is_open, abs(values - whole), 0) * abs(program.matrix).max(axis=0).toarray().ravel()
        if not self.tried_strictly and (self.value == math.inf or slipped.max() > _STRICT):
            self._try_strictly(program)
        if slipped.max() > _STRICT:
            self.keep(self.rounder.exact(np.where(slipped > _STRICT, np.ceil(values), values), choices))
            at = int(slipped.argmax())
            ranges = (-math.inf, whole[at] - 1), (whole[at] + 1, math.inf), (whole[at], whole[at])
            return [program.within(at, *ends) for ends in ranges]
        return []

    def _try_strictly(self, program: Program) -> None:
        """HiGHS's strictest tolerance mostly finds the best plan at once, but is too fragile to trust its bound."""
        self.tried_strictly = True
        options = self._options() | {"mip_feasibility_tolerance": _STRICT / 10}
        if (values := highs.run(program, self.rounder.units, options).values) is not None:
            self.keep(self.rounder.exact(values, program.integer))


def run_search(model: ConcreteModel, request: Request, implied: Iterable[Var] = ()) -> Outcome:
    """Variables that already have a value are offered to HiGHS as a first solution.

    Those in `implied` are integers that should come out whole by themselves, so the search need not branch on them.
    """
    try:
        form = compiled(model)
    except InfeasibleConstraintException:
        return Outcome(found=False, infeasible=True)
    rounder, start, skipped = Rounder(model, form), form.values(), set(map(id, implied))
    search = _Search(rounder, request, form.sign)
    search.keep_start(start)
    choices = rounder.choices & np.array([id(variable) not in skipped for variable in form.variables], bool)
    try:
        bound = search.bound(choices, start)
        has_time = time.perf_counter() < request.deadline and bound < math.inf
        if (choices != rounder.choices).any() and has_time and not search.is_settled(bound):
            bound = max(bound, search.bound(rounder.choices, start))
    except KeyboardInterrupt:
        if not request.answers_ctrl_c:
            raise
        return search.outcome(form, search.shown, is_interrupted=True)
    if search.best is None and search.failure:
        raise SolverError(f"HiGHS stopped with the status {search.failure!r}")
    return search.outcome(form, bound)
