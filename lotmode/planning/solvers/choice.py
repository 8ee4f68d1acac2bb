"""The one place that chooses among the solvers."""

from lotmode.errors import InputError
from lotmode.planning.data.loads import in_order
from lotmode.planning.data.views import alone, as_shared, share_of
from lotmode.planning.plans.schedule import Schedule, from_solver
from lotmode.planning.solvers.one_item import find_one
from lotmode.planning.solvers.options import DEFAULT_TIME_LIMIT, Task


def find_plan(task: Task, start: Schedule | None = None) -> Schedule | None:
    """None if no plan exists. `start` is known to keep the rules, so the answer is never dearer."""
    if not task.instance.is_shared:
        return find_one(task, start)
    if task.options.time_limit is None:
        task = task.with_options(time_limit=DEFAULT_TIME_LIMIT)
    if task.options.method != "milp" and _is_one_item(task):
        return _as_one_item(task)
    if task.options.method == "dp":
        raise InputError("the recursion cannot take this problem: it has several items. Use the method auto")
    # The annealer brings SciPy with it.
    from lotmode.planning.solvers.sharing.search import search

    return search(task, start)


def _is_one_item(task: Task) -> bool:
    """A commitment counts the rate card's unit, which must then be the item's."""
    instance = task.instance
    return len(instance.items) == 1 and (instance.item.size == 1 or not instance.commitments)


def _as_one_item(task: Task) -> Schedule | None:
    instance, booked = task.instance, task.booked
    single = alone(instance, instance.item).replace(co2_cap=instance.problem.co2_cap, commitments=instance.commitments)
    own = find_one(Task(single, task.strategy, task.options, booked._replace(loads=share_of(booked.loads, 0))))
    if own is None:
        return None
    new = [load for load in own.loads if not booked.covers(instance, load.mode, load.period)]
    loads = in_order([*booked.loads, *as_shared(instance, 0, new)])
    schedule = from_solver(instance, task.strategy, loads, own.method, own.bound)
    schedule.notes = own.notes
    return schedule
