"""How a user wants a problem solved."""

import math
from typing import Any, NamedTuple, TypedDict

from lotmode._checks import checked, choose
from lotmode._runner import Progress
from lotmode.errors import SolverError
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked

METHODS = ("auto", "dp", "milp")
FORMULATIONS = ("strong", "published")
DEFAULT_TIME_LIMIT = 60
"""Seconds, where the user did not ask for the MILP and so does not expect to wait for it."""
SHORT_HORIZON = 18
"""Up to so many periods HiGHS mostly gives a proof, and needs only a start."""


class Options(NamedTuple):
    method: str = "auto"
    formulation: str = "strong"
    time_limit: float | None = DEFAULT_TIME_LIMIT
    gap: float = 0
    seed: int = 0
    progress: Progress | None = None


class MethodOptions(TypedDict, total=False):
    method: str
    formulation: str
    time_limit: float | None
    gap: float
    seed: int


class SolveOptions(MethodOptions, total=False):
    """The options of `solve`, which the analyses pass on."""

    progress: Progress | None


class Task(NamedTuple):
    """What a solver is asked for: the cheapest plan under a strategy that keeps the orders already placed."""

    instance: Instance
    strategy: str
    options: Options = Options()
    booked: Booked = NOTHING_BOOKED

    def on(self, instance: Instance) -> "Task":
        return self._replace(instance=instance)

    def with_options(self, **changes: Any) -> "Task":
        return self._replace(options=self.options._replace(**changes))


def options_of(
    method: str = "auto",
    formulation: str = "strong",
    time_limit: float | None = None,
    gap: float = 0,
    progress: Progress | None = None,
    seed: int = 0,
) -> Options:
    method = choose("method", method, METHODS)
    if time_limit is None:
        time_limit = None if method == "milp" else DEFAULT_TIME_LIMIT
    else:
        time_limit = checked("time_limit", time_limit, positive=True, optional=True) or math.inf
    gap, seed = gap and checked("gap", gap), checked("seed", seed, whole=True)
    return Options(method, choose("formulation", formulation, FORMULATIONS), time_limit, gap, seed, progress)


def out_of_time(time_limit: float | None) -> SolverError:
    within = "" if time_limit is None else f" within {time_limit:g} s"
    return SolverError(f"the solver found no plan{within}, and did not prove that there is none; raise the time limit")
