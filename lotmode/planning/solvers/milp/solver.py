"""From a problem to a model, and from a solved model to a checked plan."""

import math
import time
from collections.abc import Mapping
from functools import partial
from typing import cast

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from lotmode._checks import checked, choose
from lotmode._text import money
from lotmode.errors import InfeasibleError
from lotmode.planning.data.inputs import STRATEGIES
from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.loads import NOTHING_BOOKED
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.plan import Plan, plan_of
from lotmode.planning.plans.schedule import Schedule, cost_tolerance, from_solver, that_hold
from lotmode.planning.review import reviewed
from lotmode.planning.rules.pyomo_types import ConcreteModel
from lotmode.planning.solvers.milp import items, single
from lotmode.planning.solvers.milp.assembly import build_of
from lotmode.planning.solvers.milp.highs import PROOF_FIRST, Setting
from lotmode.planning.solvers.milp.item_solver import solve_packed
from lotmode.planning.solvers.milp.other_solvers import run_other
from lotmode.planning.solvers.milp.search import Outcome, Request, run_search
from lotmode.planning.solvers.milp.timing import OutOfTime
from lotmode.planning.solvers.milp.values import start_from
from lotmode.planning.solvers.options import FORMULATIONS, Task, out_of_time
from lotmode.rates.modes import bands_per_unit

_SHORT_HORIZON = 18


def build_model(
    problem: Problem | MultiItemProblem,
    strategy: str = "MM",
    *,
    formulation: str = "strong",
    headroom: float | None = None,
) -> ConcreteModel:
    """The problem as a Pyomo `ConcreteModel`, for you to extend and pass to `solve_model`.

    Periods count from 1 and modes go by name: `model.carried["rail", 3]`. With suppliers, a load's period is that of
    its dispatch. `models/lot-sizing.md` lists the components.

    Args:
        headroom: By how much a delivery may exceed the largest that the problem alone could use. Your constraints may
            need that. By default it is the total demand plus the largest vehicle; `published` keeps its source's limit.
    """
    strategy, formulation = choose("strategy", strategy, STRATEGIES), choose("formulation", formulation, FORMULATIONS)
    headroom, instance = checked("headroom", headroom, optional=True), reviewed(problem)
    vehicle = max((mode.capacity or 0) / bands_per_unit(mode) for mode in instance.modes)

    def extra(item: Item) -> float:
        wide = sum(item.demand) + vehicle / item.size if formulation == "strong" else 0
        return wide if headroom is None else headroom

    if instance.has_cargo:
        return items.build(instance, strategy, formulation, NOTHING_BOOKED, extra)
    return single.build(instance, strategy, formulation, NOTHING_BOOKED, extra(instance.item))


def solve_model(
    model: ConcreteModel,
    solver: str = "highs",
    *,
    time_limit: float | None = None,
    gap: float = 0,
    options: Mapping[str, Setting] | None = None,
) -> Plan:
    """Solves a model from `build_model`, with whatever you added, and returns its checked plan.

    Args:
        solver: "highs", or any solver that Pyomo knows and you have installed, such as "gurobi" or "cplex".
        time_limit: Seconds, after which the best plan so far comes back with its bound.
        gap: Stop once the plan is proven within this share of the optimum.
        options: Passed to the solver under its own names.
    """
    freight = build_of(model).freight
    time_limit, gap = checked("time_limit", time_limit, positive=True, optional=True), checked("gap", gap)
    deadline = time.perf_counter() + (time_limit or math.inf)
    run = partial(run_other, model, solver, time_limit, gap, dict(options or {}))
    if solver.lower() == "highs":
        run = partial(run_search, model, Request(deadline, gap, dict(options or {})))
    several = freight.instance.has_cargo
    outcome, seen = solve_packed(model, run, deadline) if several else (run(), [])
    if outcome.infeasible:
        raise InfeasibleError(
            "no plan keeps the model's constraints; solve(problem) says if the problem alone has one. If they call "
            "for far more than the demand, raise the `headroom` of build_model"
        )
    if not outcome.found:
        raise out_of_time(time_limit)
    loads = seen[-1] if several else single.read_loads(model, trim=False)
    schedule = from_solver(freight.instance, freight.strategy, loads, "milp")
    _set_status(schedule, model, outcome.bound)
    return cast("Plan", plan_of(schedule))


def _minimises_total_cost(model: ConcreteModel) -> bool:
    objective = model.objective
    is_own = objective.active and objective.is_minimizing() and objective.expr is model.total_cost
    return bool(is_own) and all(named.expr is expression for named, expression in build_of(model).expressions)


def _objective_value(model: ConcreteModel) -> float:
    """A variable that costs nothing and is in no constraint never reaches the solver, so it gets its value here."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    for variable in identify_variables(objective.expr):
        if variable.value is None:
            low, high = variable.bounds
            variable.set_value(min(max(0, low or 0), math.inf if high is None else high))
    return pyo.value(objective)


def _set_status(plan: Schedule, model: ConcreteModel, bound: float | None) -> None:
    objective = _objective_value(model)
    tolerance = cost_tolerance(objective)
    if not _minimises_total_cost(model):
        plan.is_optimal = bound is not None and abs(bound - objective) <= tolerance
        plan.notes = (f"The status refers to the model's objective, {money(objective)}, and not to the total cost.",)
    elif bound is None:
        plan.notes = ("The solver gave no bound that can be relied on, so a cheaper plan may exist.",)
    elif bound <= plan.total_cost + tolerance:
        plan.prove(bound)
    else:
        plan.notes = (
            f"The model's solution costs {money(objective)}, because it pays for something that carries nothing. The "
            "plan leaves that out, and so may break your constraints; require a load as well as an order or a vehicle.",
        )


def solve_single(task: Task, start: Schedule | None, request: Request) -> tuple[Outcome, list[Schedule]]:
    instance, strategy = task.instance, task.strategy
    try:
        model = single.build(instance, strategy, task.options.formulation, task.booked, deadline=request.deadline)
    except OutOfTime:
        return Outcome(found=False), []
    if start is not None:
        start_from(model, start.loads)
    request = request._replace(options=PROOF_FIRST if instance.horizon <= _SHORT_HORIZON else {})
    outcome = run_search(model, request, single.implied_integers(model))
    if not outcome.found:
        return outcome, []
    loads = single.read_loads(model, trim=True)
    if start is None:
        return outcome, [from_solver(instance, strategy, loads, "milp")]
    return outcome, that_hold(instance, strategy, [loads], "milp")
