"""HiGHS on the model for several items, with containers packed one by one where pooling them is not enough."""

import time
from collections.abc import Callable

import pyomo.environ as pyo

from lotmode.planning.data.loads import Loads
from lotmode.planning.plans.schedule import Schedule, that_hold
from lotmode.planning.rules.pyomo_types import ConcreteModel
from lotmode.planning.solvers.milp import contents, items, unpacking
from lotmode.planning.solvers.milp.purchases import start_purchases
from lotmode.planning.solvers.milp.search import Outcome, Request, run_search
from lotmode.planning.solvers.milp.timing import OutOfTime
from lotmode.planning.solvers.milp.values import start_from
from lotmode.planning.solvers.options import Task


def solve_packed(model: ConcreteModel, run: Callable[[], Outcome], deadline: float) -> tuple[Outcome, list[Loads]]:
    """Solves until every load fits its containers one by one. Returns the last outcome and all loads seen."""
    seen, bound = [], None
    while True:
        outcome, stuck = run(), list[tuple[str, int]]()
        bound = max((b for b in (bound, outcome.bound) if b is not None), default=None)
        if outcome.found:
            loads, stuck = unpacking.read_loads(model)
            seen.append(loads)
        if not stuck or outcome.is_interrupted or time.perf_counter() > deadline:
            return outcome._replace(bound=bound), seen
        for m, t in stuck:
            unpacking.pack_exactly(model, m, t)
        for variable in model.component_data_objects(pyo.Var):
            variable.value = variable.value if variable.fixed else None


def start_items(model: ConcreteModel, start: Schedule) -> None:
    start_from(model, start.loads)
    steps = contents.steps_in(start.instance, start.loads)
    for key, share in model.content.items():
        share.value = steps.get(key, 0)
    for item, delivered in zip(start.instance.items, start.ledger.delivered, strict=True):
        if start.instance.is_shared:
            for t, order in (model.item[item.name].component("order") or {}).items():
                order.value = int(delivered[t - 1] > 0)
    if start.instance.sources:
        start_purchases(model, start)


def solve_items(task: Task, start: Schedule | None, request: Request) -> tuple[Outcome, list[Schedule]]:
    try:
        model = items.build(
            task.instance, task.strategy, task.options.formulation, task.booked, deadline=request.deadline
        )
    except OutOfTime:
        return Outcome(found=False), []

    def run() -> Outcome:
        if start is not None:
            start_items(model, start)
        return run_search(model, request)

    outcome, seen = solve_packed(model, run, request.deadline)
    # A load that needed an extra container may break a limit.
    return outcome, that_hold(task.instance, task.strategy, seen, "milp")
