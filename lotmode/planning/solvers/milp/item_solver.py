"""HiGHS on the model for several items, with containers packed one by one where pooling them is not enough."""

import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.plans.item_plan import MultiItemPlan
from lotmode.planning.solvers.milp import items
from lotmode.planning.solvers.milp.search import Outcome, Request, run_search
from lotmode.planning.solvers.milp.single import start_from
from lotmode.planning.solvers.milp.timing import OutOfTime


def solve_packed(model: Any, run: Callable[[], Outcome], deadline: float) -> tuple[Outcome, list[Any]]:
    """Solves until every load fits its containers one by one. Returns the last outcome and all loads seen."""
    seen, bound = [], None
    while True:
        outcome = run()
        bound = max((b for b in (bound, outcome.bound) if b is not None), default=None)
        loads, stuck = items.read_loads(model) if outcome.found else (None, [])
        seen += [loads] * outcome.found
        if not stuck or time.perf_counter() > deadline:
            return outcome._replace(bound=bound), seen
        for m, t in stuck:
            items.pack_exactly(model, m, t)
        for variable in model.component_data_objects(pyo.Var):
            variable.value = variable.value if variable.fixed else None


def _start(model: Any, plan: MultiItemPlan) -> None:
    problem, shipments = plan.problem, {}  # type: ignore[var-annotated]
    start_from(model, plan._loads)
    for share in model.content.values():
        share.value = 0
    for period, at, vehicles in plan._item_loads:
        m = problem._card.modes[at].name
        k = shipments[m, period] = shipments.get((m, period), 0) + 1
        for cargo in vehicles:
            for i, quantity in cargo.items():
                item = problem.items[i]
                share = model.content[item.name, m, k, period + 1]
                share.value += round(quantity / item.step) if item.step else quantity
    for item, delivered in zip(problem.items, plan._delivered, strict=True):
        for t, order in (model.item[item.name].component("order") or {}).items():
            order.value = int(delivered[t - 1] > 0)


def solve_items(
    problem: MultiItemProblem, strategy: str, formulation: str, start: MultiItemPlan | None, request: Request
) -> tuple[Outcome, list[MultiItemPlan]]:
    try:
        model = items.build(problem, strategy, formulation, deadline=request.deadline)
    except OutOfTime:
        return Outcome(found=False), []

    def run() -> Outcome:
        if start is not None:
            _start(model, start)
        return run_search(model, request)

    outcome, seen = solve_packed(model, run, request.deadline)
    # A load that needed an extra container may break a limit.
    return outcome, MultiItemPlan._that_hold(problem, strategy, seen, "milp")
