"""Names a small set of a user's constraints that leave no plan."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException

from lotmode.errors import InputError
from lotmode.planning.solvers.milp import highs
from lotmode.planning.solvers.milp.changes import Changes, Range
from lotmode.planning.solvers.milp.program import compiled_whole
from lotmode.planning.solvers.milp.search import Rounder

_SECONDS_IN_ALL, _SECONDS_EACH = 20, 1


class _Demand(NamedTuple):
    """A constraint with its `rows`; or the narrowing of a `column`, which had the range `before`."""

    name: str
    rows: Sequence[int] = ()
    column: int | None = None
    before: Range = Range(-math.inf, math.inf)


class _Trials:
    def __init__(self, changes: Changes) -> None:
        form = compiled_whole(changes.model)
        self.rounder, self.deadline = Rounder(changes.model, form), time.perf_counter() + _SECONDS_IN_ALL
        rows: dict[int, list[int]] = {}
        for row, constraint in enumerate(form.constraints):
            rows.setdefault(id(constraint), []).append(row)
        columns = {id(variable): column for column, variable in enumerate(form.variables)}
        self.demands = [_Demand(own.name, rows.get(id(own), ())) for own in changes.constraints]
        for variable, before in changes.narrowed():
            name = f"the {'fixed value' if variable.fixed else 'bounds'} of {variable.name}"
            self.demands.append(_Demand(name, column=columns[id(variable)], before=before))

    def collide(self, kept: Sequence[_Demand], is_whole: bool) -> bool:
        """Whether they are proven to. Unless `is_whole`, integers may be fractions, which is quicker."""
        if time.perf_counter() > self.deadline:
            return False
        program, names = self.rounder.program, {own.name for own in kept}
        row_low, row_high, low, high = (
            own.copy() for own in (program.row_low, program.row_high, program.low, program.high)
        )
        for demand in (own for own in self.demands if own.name not in names):
            row_low[list(demand.rows)], row_high[list(demand.rows)] = -math.inf, math.inf
            if demand.column is not None:
                low[demand.column], high[demand.column] = demand.before
        program = replace(program, row_low=row_low, row_high=row_high, low=low, high=high)
        program = replace(program, cost=np.zeros_like(low), integer=self.rounder.choices & is_whole)
        return (
            highs.run(program, self.rounder.units, {"presolve": "off", "time_limit": float(_SECONDS_EACH)}).bound
            == math.inf
        )


def _needed(kept: list[_Demand], doubtful: list[_Demand], collide: Callable[[list[_Demand]], bool]) -> list[_Demand]:
    """Those of `doubtful` without which the others would not collide, found by halving: Junker's QuickXplain."""
    if len(doubtful) < 2:
        return doubtful
    first, second = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
    of_second = [] if collide(kept + first) else _needed(kept + first, second, collide)
    of_first = [] if of_second and collide(kept + of_second) else _needed(kept + of_second, first, collide)
    return of_first + of_second


def colliding(changes: Changes) -> list[str]:
    """For a model that has no plan, though its problem has. Empty if they cannot be told."""
    try:
        trials = _Trials(changes)
    except (InputError, InfeasibleConstraintException):
        return []
    demands = trials.demands
    if trials.collide(demands, is_whole=False):
        demands = _needed([], demands, partial(trials.collide, is_whole=False))
    return [own.name for own in _needed([], demands, partial(trials.collide, is_whole=True))]
