"""The one place that chooses among the solvers."""

from typing import Any

from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.offers import Booked
from lotmode.planning.solvers.one_item import find_one
from lotmode.planning.solvers.options import DEFAULT_TIME_LIMIT, Options


def find_plan(problem: Any, strategy: str, options: Options, booked: Booked, start: Any = None) -> Any:
    """None if no plan exists."""
    if isinstance(problem, MultiItemProblem):
        from lotmode.planning.solvers.sharing.dispatch import find_shared_plan

        limit = DEFAULT_TIME_LIMIT if options.time_limit is None else options.time_limit
        return find_shared_plan(problem, strategy, options._replace(time_limit=limit), start)
    return find_one(problem, strategy, options, booked, start)
