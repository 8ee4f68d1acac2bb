"""Chooses the method for one item."""

import time

from lotmode._text import listing
from lotmode.errors import InputError
from lotmode.planning.data.offers import Booked
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.plan import Plan
from lotmode.planning.solvers import honours
from lotmode.planning.solvers.dp import solver as dp
from lotmode.planning.solvers.options import Options


def find_one(
    problem: Problem, strategy: str, options: Options, booked: Booked, start: Plan | None = None
) -> Plan | None:
    """None if no plan exists."""
    started, obstacle = time.perf_counter(), None
    if options.method != "milp":
        try:
            return _by_recursion(problem, strategy, options, booked)
        except dp.Unsuited as reason:
            if options.method == "dp":
                raise InputError(f"the recursion cannot take this problem: {reason}. Use the method auto") from None
            obstacle = reason
    from lotmode.planning.solvers.fallback import search

    return search(problem, strategy, options, booked, start, obstacle, started)


def _by_recursion(problem: Problem, strategy: str, options: Options, booked: Booked) -> Plan | None:
    if unknown := honours.declined(problem, honours.RECURSION):
        raise dp.Unsuited(f"it has a rule that the recursion does not know ({listing(unknown)})")
    time_limit = None if options.method == "dp" else options.time_limit
    if problem.co2_cap is None and not problem.commitments:
        found = dp.solve(problem, strategy, booked, dp.room_within(time_limit))
    else:
        from lotmode.planning.solvers.dp.limits import solve_within_limits

        found = solve_within_limits(problem, strategy, booked, options.time_limit)
    return found and Plan._from_solver(problem, strategy, found[1], "dp", found[0])
