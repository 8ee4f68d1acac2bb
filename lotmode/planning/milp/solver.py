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
from lotmode.planning.inputs import STRATEGIES
from lotmode.planning.item_plan import MultiItemPlan
from lotmode.planning.items import MultiItemProblem
from lotmode.planning.milp import items, single
from lotmode.planning.milp.highs import Outcome, run_highs, run_other
from lotmode.planning.milp.item_solver import solve_packed
from lotmode.planning.offers import Booked
from lotmode.planning.plan import FreightPlan, Plan, cost_tolerance
from lotmode.planning.problem import Problem
from lotmode.planning.review import announce
from lotmode.planning.solving import FORMULATIONS, Options, out_of_time, watcher_for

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
    problem: Any, strategy: str = "MM", *, formulation: str = "strong", headroom: float | None = None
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
    limits = checked("time_limit", time_limit, positive=True, optional=True), checked("gap", gap), dict(options or {})
    run = (
        partial(run_highs, model, *limits) if solver.lower() == "highs" else partial(run_other, model, solver, *limits)
    )
    lane, strategy, deadline = (
        model._freight.lane,
        model._freight.strategy,
        time.perf_counter() + (limits[0] or math.inf),
    )
    several = isinstance(lane, MultiItemProblem)
    outcome, seen = solve_packed(model, run, deadline) if several else (run(), [])
    if outcome.infeasible:
        raise InfeasibleError(
            "no plan keeps the model's constraints; solve(problem) says if the problem alone has one. If they call "
            "for far more than the demand, raise the `headroom` of build_model"
        )
    if not outcome.found:
        raise out_of_time(time_limit)
    plan: Any = (
        MultiItemPlan._from_solver(lane, strategy, seen[-1], "milp", None) if several else read_plan(model, trim=False)
    )
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)), exception=False)
    own_objective = model.objective.active and model.objective.expr is model.total_cost
    own_objective = own_objective and model.total_cost.expr is model._as_built[0]
    own_objective = own_objective and objective >= plan.total_cost - cost_tolerance(objective)
    proven = outcome.bound is not None and abs(outcome.bound - objective) <= cost_tolerance(objective)
    if own_objective and (outcome.bound is None or outcome.bound <= plan.total_cost + cost_tolerance(objective)):
        with_bound(plan, outcome)
    elif own_objective:
        plan.status = "feasible"
        plan._notes = (
            f"The model's solution costs {money(objective)}, because it pays for something that carries nothing. The "
            "plan leaves that out, and so may break your constraints; require a load as well as an order or a vehicle.",
        )
    else:
        plan.status = "optimal" if proven else "feasible"
        plan._notes = (f"The status refers to the model's objective, {money(objective)}, and not to the total cost.",)
    return plan


def read_plan(model: Any, trim: bool) -> Any:
    freight = model._freight
    return Plan._from_solver(freight.lane, freight.strategy, single.read_loads(model, trim), "milp", None)


def with_bound(plan: FreightPlan, outcome: Outcome) -> None:
    if outcome.bound is not None:
        plan._prove(outcome.bound)


def solve_single(problem: Problem, strategy: str, options: Options, booked: Booked, start: Plan | None) -> Plan | None:
    model = single.build(problem, strategy, options.formulation, booked)
    if start is not None:
        single.start_from(model, start._loads)
    search = _PROOF_FIRST if len(problem.demand) <= _SHORT_HORIZON else {}
    watcher, started = watcher_for(strategy, options), time.perf_counter()
    relaxed = single.implied_integers(model, problem)
    outcome = run_highs(model, options.time_limit, options.gap, search, watcher, relaxed)
    if outcome.found and any(abs((entry.value or 0) - round(entry.value or 0)) > 1e-7 for entry in relaxed):
        for entry in relaxed:
            entry.value = None
        left = options.time_limit and max(options.time_limit - (time.perf_counter() - started), 1)
        outcome = run_highs(model, left, options.gap, search, watcher)
    plans = [read_plan(model, trim=True)] if outcome.found else []
    if start is not None:
        plans.append(Plan._from_solver(problem, strategy, start._loads, "milp", None))
    if not plans:
        if outcome.infeasible:
            return None
        raise out_of_time(options.time_limit)
    plan = min(plans, key=lambda plan: plan.total_cost)
    with_bound(plan, outcome)
    return plan
