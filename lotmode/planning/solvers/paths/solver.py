"""Solves a model by paths as far as they go, and leaves the rest to HiGHS on the model as it stands."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lotmode.planning.rules.pyomo_types import ConcreteModel, InfeasibleConstraintException, Var
from lotmode.planning.solvers.milp.assembly import build_of
from lotmode.planning.solvers.milp.columns import plan_columns
from lotmode.planning.solvers.milp.program import compiled_whole
from lotmode.planning.solvers.milp.search import Incumbent, Outcome, Request, Rounder, run_search
from lotmode.planning.solvers.options import SHORT_HORIZON
from lotmode.planning.solvers.paths.search import obstacle, search

_SHARE_FOR_A_START, _SECONDS_FOR_A_START = 0.3, 20
_SECONDS_IF_SHORT = 3


class Attempt(NamedTuple):
    """`obstacle` says why HiGHS has to go on; None if the outcome is final."""

    outcome: Outcome
    obstacle: str | None


def deadline_for_a_start(deadline: float) -> float:
    now = time.perf_counter()
    return now + min(_SHARE_FOR_A_START * (deadline - now), _SECONDS_FOR_A_START)


def by_paths(
    model: ConcreteModel, request: Request, built: set[int] | None = None, hindrance: str | None = None
) -> Attempt:
    """`built` is as for `plan_columns`. With a `hindrance`, paths prove nothing, and only give HiGHS its start."""
    try:
        form = compiled_whole(model)
    except InfeasibleConstraintException:
        return Attempt(Outcome(found=False, infeasible=True), None)
    freight = build_of(model).freight
    columns = plan_columns(model, form, freight.strategy, built)
    hindrance = hindrance or obstacle(freight, columns, form.program)
    deadline = deadline_for_a_start(request.deadline) if hindrance else request.deadline
    if freight.instance.horizon <= SHORT_HORIZON:
        deadline = min(deadline_for_a_start(request.deadline), time.perf_counter() + _SECONDS_IF_SHORT)
    incumbent = Incumbent(Rounder(model, form), request._replace(deadline=deadline), form.sign)
    try:
        # A few fixed variables are no plan, and completing them would take long.
        if not np.isnan((start := form.values())[columns.vehicles]).any():
            incumbent.keep_start(start)
        bound = search(freight, columns, incumbent, may_prove=hindrance is None)
    except KeyboardInterrupt:
        if not request.answers_ctrl_c:
            raise
        return Attempt(incumbent.outcome(form, incumbent.shown, is_interrupted=True)._replace(method="dp"), None)
    outcome = incumbent.outcome(form, bound)._replace(method="dp")
    is_late = hindrance is None and outcome.found and time.perf_counter() > request.deadline
    if outcome.infeasible or is_late or (outcome.bound is not None and incumbent.is_settled(bound)):
        return Attempt(outcome, None)
    return Attempt(outcome, hindrance or "pricing its constraints left a gap")


def finished(model: ConcreteModel, request: Request, attempt: Attempt, implied: Iterable[Var] = ()) -> Outcome:
    if attempt.obstacle is None:
        return attempt.outcome
    known = -math.inf if attempt.outcome.bound is None else attempt.outcome.bound
    return run_search(model, request._replace(known_bound=max(known, request.known_bound)), implied)


def run_paths(model: ConcreteModel, request: Request, implied: Iterable[Var] = ()) -> Outcome:
    """As `run_search`, for a model that is as its builder left it."""
    return finished(model, request, by_paths(model, request), implied)
