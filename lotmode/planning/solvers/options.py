"""How a user wants a problem solved."""

import math
from typing import NamedTuple

from lotmode._checks import checked, choose
from lotmode._runner import Progress
from lotmode.errors import SolverError

METHODS = ("auto", "dp", "milp")
FORMULATIONS = ("strong", "published")
DEFAULT_TIME_LIMIT = 60
"""Seconds, where the user did not ask for the MILP and so does not expect to wait for it."""


class Options(NamedTuple):
    method: str = "auto"
    formulation: str = "strong"
    time_limit: float | None = DEFAULT_TIME_LIMIT
    gap: float = 0
    progress: Progress | None = None


def options_of(
    method: str = "auto",
    formulation: str = "strong",
    time_limit: float | None = None,
    gap: float = 0,
    progress: Progress | None = None,
) -> Options:
    method = choose("method", method, METHODS)
    if time_limit is None:
        time_limit = None if method == "milp" else DEFAULT_TIME_LIMIT
    else:
        time_limit = checked("time_limit", time_limit, positive=True, optional=True) or math.inf
    gap = gap and checked("gap", gap)
    return Options(method, choose("formulation", formulation, FORMULATIONS), time_limit, gap, progress)


def out_of_time(time_limit: float | None) -> SolverError:
    within = "" if time_limit is None else f" within {time_limit:g} s"
    return SolverError(f"the solver found no plan{within}, and did not prove that there is none; raise the time limit")
