"""From a problem to a model, and from a solved model to a checked plan."""

import math
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import pyomo.environ as pyo

from lotmode._checks import checked, choose
from lotmode._text import money
from lotmode.errors import InfeasibleError, InputError
from lotmode.planning.data.inputs import STRATEGIES
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.offers import Booked
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.item_plan import MultiItemPlan
from lotmode.planning.plans.plan import FreightPlan, Plan, cost_tolerance
from lotmode.planning.review import announce
from lotmode.planning.solvers.milp import items, single
from lotmode.planning.solvers.milp.item_solver import solve_packed
from lotmode.planning.solvers.milp.other_solvers import run_other
from lotmode.planning.solvers.milp.search import Outcome, Request, run_search
from lotmode.planning.solvers.milp.timing import OutOfTime
from lotmode.planning.solvers.options import FORMULATIONS, out_of_time

_SHORT_HORIZON = 18
_PROOF_FIRST = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
"""On a short horizon the time goes into the proof, and HiGHS's heuristics only delay it."""


def build_model(
    problem: Problem | MultiItemProblem,
    strategy: str = "MM",
    *,
    formulation: str = "strong",
    headroom: float | None = None,
) -> Any:
    """The problem as a Pyomo `ConcreteModel`, for you to extend and pass to `solve_model`.

    Periods count from 1 and modes go by name: `model.carried["rail", 3]`. `models/lot-sizing.md` lists the components.

    Args:
        headroom: By how much a delivery may exceed the largest that the problem alone could use. Your constraints may
            need that. By default it is the total demand plus the largest vehicle; `published` keeps its source's limit.
    """
    strategy, formulation = choose("strategy", strategy, STRATEGIES), choose("formulation", formulation, FORMULATIONS)
    if not isinstance(problem, Problem | MultiItemProblem):
        raise InputError(f"expected a Problem, got {type(problem).__name__}")
    headroom = checked("headroom", headroom, optional=True)
    announce(problem)
    vehicle = max((mode.capacity or 0 for mode in problem._card.modes), default=0)

    def extra(item: Any) -> float:
        wide = sum(item.demand) + vehicle / getattr(item, "size", 1) if formulation == "strong" else 0
        return wide if headroom is None else headroom

    if isinstance(problem, MultiItemProblem):
        return items.build(problem, strategy, formulation, extra)
    return single.build(problem, strategy, formulation, Booked(), extra(problem))


def solve_model(
    model: Any,
    solver: str = "highs",
    *,
    time_limit: float | None = None,
    gap: float = 0,
    options: Mapping[str, Any] | None = None,
) -> Plan:
    """Solves a model from `build_model`, with whatever you added, and returns its checked plan.

    Args:
        solver: "highs", or any solver that Pyomo knows and you have installed, such as "gurobi" or "cplex".
        time_limit: Seconds, after which the best plan so far comes back with its bound.
        gap: Stop once the plan is proven within this share of the optimum.
        options: Passed to the solver under its own names.
    """
    if not hasattr(model, "_freight"):
        raise InputError(f"expected a model from build_model, got {type(model).__name__}")
    time_limit, gap = checked("time_limit", time_limit, positive=True, optional=True), checked("gap", gap)
    lane, strategy = model._freight.lane, model._freight.strategy
    deadline = time.perf_counter() + (time_limit or math.inf)
    run = partial(run_other, model, solver, time_limit, gap, dict(options or {}))
    if solver.lower() == "highs":
        run = partial(run_search, model, Request(deadline, gap, dict(options or {})))
    several = isinstance(lane, MultiItemProblem)
    outcome, seen = solve_packed(model, run, deadline) if several else (run(), [])
    if outcome.infeasible:
        raise InfeasibleError(
            "no plan keeps the model's constraints; solve(problem) says if the problem alone has one. If they call "
            "for far more than the demand, raise the `headroom` of build_model"
        )
    if not outcome.found:
        raise out_of_time(time_limit)
    loads = seen[-1] if several else single.read_loads(model, trim=False)
    plan: Any = (MultiItemPlan if several else Plan)._from_solver(lane, strategy, loads, "milp", None)
    _set_status(plan, model, outcome.bound)
    return plan


def _minimises_total_cost(model: Any) -> bool:
    objective = model.objective
    is_own = objective.active and objective.is_minimizing() and objective.expr is model.total_cost
    return bool(is_own) and all(named.expr is expression for named, expression in model._as_built)


def _set_status(plan: FreightPlan, model: Any, bound: float | None) -> None:
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)), exception=False)
    tolerance = cost_tolerance(objective)
    if not _minimises_total_cost(model):
        plan.status = "optimal" if bound is not None and abs(bound - objective) <= tolerance else "feasible"
        plan._notes = (f"The status refers to the model's objective, {money(objective)}, and not to the total cost.",)
    elif bound is None:
        plan._notes = ("The solver gave no bound that can be relied on, so a cheaper plan may exist.",)
    elif bound <= plan.total_cost + tolerance:
        plan._prove(bound)
    else:
        plan._notes = (
            f"The model's solution costs {money(objective)}, because it pays for something that carries nothing. The "
            "plan leaves that out, and so may break your constraints; require a load as well as an order or a vehicle.",
        )


def solve_single(
    problem: Problem, strategy: str, formulation: str, booked: Booked, start: Plan | None, request: Request
) -> tuple[Outcome, list[Plan]]:
    try:
        model = single.build(problem, strategy, formulation, booked, deadline=request.deadline)
    except OutOfTime:
        return Outcome(found=False), []
    if start is not None:
        single.start_from(model, start._loads)
    request = request._replace(options=_PROOF_FIRST if len(problem.demand) <= _SHORT_HORIZON else {})
    outcome = run_search(model, request, single.implied_integers(model, problem))
    if not outcome.found:
        return outcome, []
    loads = single.read_loads(model, trim=True)
    if start is None:
        return outcome, [Plan._from_solver(problem, strategy, loads, "milp", None)]
    return outcome, Plan._that_hold(problem, strategy, [loads], "milp")
