"""Runs a solver on a Pyomo model, and reports in our own words."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from lotmode.errors import InputError, SolverError

Watcher = Callable[[float, float | None, float | None], None]
"""Called now and then with the seconds used, the best cost and the bound."""

_GAP_OPTIONS = {
    "cbc": ("ratioGap", "seconds"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "maxtime"),
}


class Outcome(NamedTuple):
    """`found` says whether the model's variables now hold a solution."""

    found: bool
    infeasible: bool = False
    bound: float | None = None


class Matrix:
    """A model in the matrix form that HiGHS takes."""

    def __init__(self, model: Any) -> None:
        try:
            form = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM", set_sense=None)
        except (ValueError, PyomoException) as error:
            raise InputError(f"HiGHS takes only linear constraints and objectives; rewrite this one: {error}") from None
        if len(form.objectives) != 1:
            raise InputError(f"the model needs exactly one active objective, and has {len(form.objectives)}")
        self.columns = form.columns
        self.integer = np.array([column.is_integer() for column in form.columns], bool)
        self.bounds = np.array([column.bounds for column in form.columns], float).reshape(-1, 2).T
        self.bounds = np.where(np.isnan(self.bounds), [[-math.inf], [math.inf]], self.bounds)
        sense, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        matrix = form.A.tocsc()
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
        lp.sense_ = highspy.ObjSense.kMinimize if form.objectives[0].is_minimizing() else highspy.ObjSense.kMaximize
        lp.col_lower_, lp.col_upper_ = self.bounds
        lp.row_lower_, lp.row_upper_ = np.where(sense <= 0, rhs, -math.inf), np.where(sense >= 0, rhs, math.inf)
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
        self.lp = lp

    def store(self, values: np.ndarray) -> None:
        for column, value in zip(self.columns, values.tolist(), strict=True):
            column.set_value(value, skip_validation=True)

    def loaded(self, integer: np.ndarray, options: Mapping[str, Any], tick: Callable[[Any], None] | None = None) -> Any:
        highs = highspy.Highs()
        highs.silent()
        highs.passModel(self.lp)
        which = np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(which), which, np.ones(len(which), np.uint8))
        for name, value in options.items():
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise InputError(f"HiGHS does not accept the option {name}={value!r}")
        if tick:
            # Calling back into Python also lets Ctrl-C through.
            highs.cbMipInterrupt.subscribe(tick)
        return highs

    def polished(self, integer: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Rounds the integers and solves for the rest, so that no load slips through on a tolerance."""
        values, which = np.where(integer, values.round(), values), np.flatnonzero(integer).astype(np.int32)
        highs = self.loaded(np.zeros_like(integer), {})
        highs.changeColsBounds(len(which), which, values[which], values[which])
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(highs.getSolution().col_value) if solved else values


def run_highs(
    model: Any,
    time_limit: float | None,
    gap: float,
    options: Mapping[str, Any],
    watcher: Watcher | None = None,
    relaxed: Sequence[Any] = (),
) -> Outcome:
    """Solves a model, with the variables in `relaxed` taken as continuous.

    Variables that already have a value are offered to HiGHS as a first solution.
    """
    started = time.perf_counter()
    try:
        matrix = Matrix(model)
    except InfeasibleConstraintException:
        return Outcome(found=False, infeasible=True)
    loose = set(map(id, relaxed))
    integer = matrix.integer & np.array([id(column) not in loose for column in matrix.columns], bool)
    left = math.inf if time_limit is None else max(time_limit - (time.perf_counter() - started), time_limit / 10)

    def report(event: Any) -> None:
        if watcher:
            bounds = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
            watcher(time.perf_counter() - started, *(value if math.isfinite(value) else None for value in bounds))

    # Presolve has been seen to cut off the optimum and still report "optimal": see the test `presolve-trap`.
    settings = {"presolve": "off", "mip_rel_gap": float(gap), "mip_abs_gap": 1e-6, "time_limit": float(left)}
    highs = matrix.loaded(integer, {**settings, **options}, report)
    known = [(k, column.value) for k, column in enumerate(matrix.columns) if column.value is not None]
    if known:
        highs.setSolution(len(known), np.array([k for k, _ in known], np.int32), np.array([v for _, v in known], float))
    highs.run()
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return Outcome(found=False, infeasible=True)
    if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kSolutionLimit, statuses.kInterrupt):
        raise SolverError(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}")
    bound = info.mip_dual_bound if integer.any() else info.objective_function_value
    if found := info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        matrix.store(matrix.polished(integer, np.array(highs.getSolution().col_value)))
    return Outcome(found, bound=bound if math.isfinite(bound) else None)


def run_other(model: Any, solver: str, time_limit: float | None, gap: float, options: dict[str, Any]) -> Outcome:
    """Any solver that Pyomo knows."""
    names = [name for name in (f"{solver}_direct", solver) if name in pyo.SolverFactory]
    engine = next((e for e in map(pyo.SolverFactory, names) if e.available(exception_flag=False)), None)
    if engine is None:
        raise InputError(
            f"the solver {solver!r} is not installed, or Pyomo does not know it; leave it out to use HiGHS"
        )
    family = next((name for name in _GAP_OPTIONS if name in solver), None)
    if family:
        gap_option, time_option = _GAP_OPTIONS[family]
        engine.options[gap_option] = gap
        if time_limit is not None:
            engine.options[time_option] = math.ceil(time_limit)
    elif time_limit is not None or gap:
        raise InputError(f"for {solver!r}, give the time limit and the gap in `options`, under its own names")
    engine.options.update(options)
    try:
        results = engine.solve(model, load_solutions=False)
    except Exception as error:  # Each solver has its own kinds.
        raise SolverError(f"{solver} failed: {error} Leave `solver` out to use HiGHS") from error
    conditions = pyo.TerminationCondition
    if results.solver.termination_condition in (conditions.infeasible, conditions.infeasibleOrUnbounded):
        return Outcome(found=False, infeasible=True)
    if not len(results.solution):
        return Outcome(found=False)
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    bound = results.problem.lower_bound
    return Outcome(True, bound=float(bound) if isinstance(bound, int | float) and math.isfinite(bound) else None)
