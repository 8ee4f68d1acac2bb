"""A look at a problem before it is solved, for inputs that are legal but probably not what was meant."""

from collections.abc import Iterator

from lotmode._checks import remarks_of
from lotmode._warnings import warn
from lotmode.planning.data.items import MultiItemProblem
from lotmode.planning.data.problem import Lane, Problem
from lotmode.planning.review import freight, periods, stock

_MOST_SHOWN = 12


def _doubts(problem: Problem | MultiItemProblem) -> Iterator[str]:
    yield from periods.doubts(problem)
    if problem.rates is not None:
        yield from freight.doubts(problem)
    for goods in problem.items if isinstance(problem, MultiItemProblem) else [problem]:
        yield from stock.doubts(problem, goods)


def doubts_about(problem: Problem | MultiItemProblem) -> tuple[str, ...]:
    known = problem.__dict__.get("_doubts")
    if known is None:
        found = list(_doubts(problem))
        if len(found) > _MOST_SHOWN:
            found[_MOST_SHOWN:] = [
                f"{len(found) - _MOST_SHOWN} more inputs deserve a look; mend the others to see them"
            ]
        problem._store(_doubts=(known := tuple(found)))
    return known


def announce(problem: object) -> None:
    """Warns of the doubts about a user's problem, once."""
    if isinstance(problem, Problem | MultiItemProblem) and "_announced" not in problem.__dict__:
        for doubt in doubts_about(problem):
            warn(doubt)
        problem._store(_announced=True)


def notes_on(problem: Lane) -> tuple[str, ...]:
    """The warnings that were given as the problem and its parts were read, and the doubts about it."""
    assert isinstance(problem, Problem | MultiItemProblem)
    parts = problem, problem._card, *getattr(problem, "items", ())
    remarks = (remark.text for part in parts for remark in remarks_of(part))
    return tuple(dict.fromkeys((*remarks, *doubts_about(problem))))
