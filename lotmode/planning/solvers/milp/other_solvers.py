"""Runs any other solver that Pyomo knows, and takes from its report only what it has proven."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.opt import OptSolver

from lotmode.errors import InputError, SolverError
from lotmode.planning.plans.schedule import cost_tolerance
from lotmode.planning.rules.pyomo_types import ConcreteModel
from lotmode.planning.solvers.milp.highs import Run, Setting
from lotmode.planning.solvers.milp.program import Program, compiled
from lotmode.planning.solvers.milp.search import Outcome, Request, Rounder, run_search

_GAP_AND_TIME = {
    "cbc": ("ratioGap", "seconds"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "highs": ("mip_rel_gap", "time_limit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "maxtime"),
}


def _engine(solver: str, time_limit: float | None, gap: float, options: Mapping[str, Setting]) -> OptSolver:
    names = [name for name in (f"{solver}_direct", solver) if name in pyo.SolverFactory]
    engine = next((e for e in map(pyo.SolverFactory, names) if e.available(exception_flag=False)), None)
    if engine is None:
        raise InputError(
            f"the solver {solver!r} is not installed, or Pyomo does not know it; leave it out to use HiGHS"
        )
    if family := next((name for name in _GAP_AND_TIME if name in solver), None):
        gap_option, time_option = _GAP_AND_TIME[family]
        engine.options[gap_option] = gap
        if time_limit is not None:
            engine.options[time_option] = math.ceil(time_limit)
    elif time_limit is not None or gap:
        raise InputError(f"for {solver!r}, give the time limit and the gap in `options`, under its own names")
    engine.options.update(options)
    return engine


def run_other(
    model: ConcreteModel, solver: str, time_limit: float | None, gap: float, options: Mapping[str, Setting]
) -> Outcome:
    """The solver gets the model as it stands, unless its quantities are too large or too small for that."""
    _engine(solver, time_limit, gap, options)
    deadline = time.perf_counter() + (time_limit or math.inf)

    def solve(own: ConcreteModel) -> Outcome:
        left = time_limit and max(deadline - time.perf_counter(), 1)
        may_stop_early = any(word in name.lower() for name in options for word in ("gap", "ratio", "stop", "diff"))
        return _solve(own, solver, _engine(solver, left, gap, options), math.inf if may_stop_early else gap)

    try:
        form = compiled(model)
    except InfeasibleConstraintException:
        return Outcome(found=False, infeasible=True)
    except InputError:
        # It is not linear, so we can neither rescale nor round it.
        return solve(model)
    if (rounder := Rounder(model, form)).is_rescaled:
        return run_search(model, Request(deadline, gap, other_solver=partial(_solve_program, solve)))
    outcome = solve(model)
    if outcome.found and (values := rounder.exact(np.nan_to_num(form.values()), rounder.choices)) is not None:
        form.store(values)
    return outcome


def _solve(model: ConcreteModel, solver: str, engine: OptSolver, tolerance: float) -> Outcome:
    try:
        results = engine.solve(model, load_solutions=False)
    except Exception as error:  # Each solver has its own kinds.
        raise SolverError(f"{solver} failed: {error} Leave `solver` out to use HiGHS") from error
    conditions, ending = pyo.TerminationCondition, results.solver.termination_condition
    if ending in (conditions.infeasible, conditions.infeasibleOrUnbounded):
        return Outcome(found=False, infeasible=True)
    if not len(results.solution):
        return Outcome(found=False)
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    value, sign = pyo.value(objective, exception=False), 1 if objective.is_minimizing() else -1
    reported = results.problem.lower_bound if sign == 1 else results.problem.upper_bound
    return Outcome(
        True, bound=proven_bound(reported, value, sign, tolerance if ending == conditions.optimal else math.inf)
    )


def _solve_program(solve: Callable[[ConcreteModel], Outcome], program: Program) -> Run:
    if (program.low > program.high).any():
        return Run(None, math.inf)
    model, matrix = pyo.ConcreteModel(), program.matrix.tocsr()
    model.x = x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, k: pyo.Integers if program.integer[k] else pyo.Reals,
        bounds=lambda _, k: (float(program.low[k]), float(program.high[k])),
    )
    model.rows = pyo.ConstraintList()
    for row, (first, end) in enumerate(pairwise(matrix.indptr)):
        entries = zip(matrix.data[first:end].tolist(), matrix.indices[first:end].tolist(), strict=True)
        if end > first:
            model.rows.add(
                (float(program.row_low[row]), sum(a * x[k] for a, k in entries), float(program.row_high[row]))
            )
    model.cost = pyo.Objective(expr=sum(cost * x[k] for k, cost in enumerate(program.cost.tolist())))
    outcome = solve(model)
    if not outcome.found:
        return Run(None, math.inf if outcome.infeasible else -math.inf)
    values = np.array([variable.value or 0 for variable in x.values()], float)
    return Run(values, -math.inf if outcome.bound is None else outcome.bound + program.offset)


def proven_bound(reported: float | None, value: float | None, sign: int, tolerance: float) -> float | None:
    """`reported` is the solver's bound on the far side of `value`; it was allowed to stop within `tolerance`.

    Some interfaces report the solution's own value as the bound, or get its sign wrong when maximising.
    """
    if value is None or not (isinstance(reported, int | float) and math.isfinite(reported)):
        return None
    is_beyond = sign * (value - reported) > cost_tolerance(value)
    is_telling = is_beyond and abs(abs(reported) - abs(value)) > cost_tolerance(value)
    if tolerance < math.inf and not is_telling:
        return value - sign * tolerance * abs(value) / max(1 - tolerance, 1e-9)
    return float(reported) if is_beyond else None
