"""Chooses the method for one item."""

import time

from lotmode.errors import InputError
from lotmode.planning.plans.schedule import Schedule, from_solver
from lotmode.planning.solvers import fallback
from lotmode.planning.solvers.dp import solver as dp
from lotmode.planning.solvers.dp.limits import solve_within_limits
from lotmode.planning.solvers.options import Task
from lotmode.planning.solvers.standing import Standing


def refused(reason: str) -> InputError:
    return InputError(f"the recursion cannot take this problem: {reason}. Use the method auto")


def find_one(task: Task, start: Schedule | None = None) -> Schedule | None:
    """For an instance that the recursion honours. None if no plan exists."""
    started, obstacle = time.perf_counter(), None
    if task.options.method != "milp":
        try:
            return _by_recursion(task)
        except dp.Unsuited as reason:
            if task.options.method == "dp":
                raise refused(str(reason)) from None
            obstacle = reason
    return fallback.search(Standing(task, started), start, obstacle)


def _by_recursion(task: Task) -> Schedule | None:
    instance, strategy, options, booked = task
    if instance.has_horizon_limits:
        found = solve_within_limits(instance, strategy, booked, options.time_limit)
    else:
        room = dp.room_within(None if options.method == "dp" else options.time_limit)
        found = dp.solve(instance, strategy, booked, room)
    return None if found is None else from_solver(instance, strategy, found.loads, "dp", found.cost)
