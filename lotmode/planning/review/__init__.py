"""A look at a problem before it is solved, for inputs that are legal but probably not what was meant."""

from collections.abc import Iterator

from lotmode._checks import remarks_of
from lotmode._warnings import warn
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.intake import instance_of
from lotmode.planning.data.resolving import AnyProblem
from lotmode.planning.review import freight, periods, stock, suppliers

_MOST_SHOWN = 12


def _doubts(instance: Instance) -> Iterator[str]:
    yield from periods.doubts(instance)
    if instance.context is not None:
        yield from instance.context.remarks
    if instance.problem.rates is not None or instance.sources:
        yield from freight.doubts(instance)
    if instance.sources:
        yield from suppliers.doubts(instance)
    for item in instance.items:
        yield from stock.doubts(instance, item)


def doubts_about(problem: AnyProblem, instance: Instance | None = None) -> tuple[str, ...]:
    """They are kept with the problem, which cannot change."""
    kept = vars(problem)
    if "_doubts" not in kept:
        found = list(_doubts(instance or instance_of(problem)))
        if len(found) > _MOST_SHOWN:
            more = len(found) - _MOST_SHOWN
            found[_MOST_SHOWN:] = [f"{more} more inputs deserve a look; mend the others to see them"]
        kept["_doubts"] = tuple(found)
    return tuple(kept["_doubts"])


def reviewed(problem: AnyProblem, now: int = 0) -> Instance:
    """The instance of a user's problem. The first call warns of the doubts about it."""
    instance = instance_of(problem, now)
    if "_announced" not in vars(problem):
        for doubt in doubts_about(problem, instance):
            warn(doubt)
        vars(problem)["_announced"] = True
    return instance


def announce(problem: object) -> None:
    """As `reviewed`, among others that may be errors."""
    if isinstance(problem, AnyProblem):
        reviewed(problem)


def notes_on(problem: AnyProblem) -> tuple[str, ...]:
    """The warnings that were given as the problem and its parts were read, and the doubts about it."""
    instance = instance_of(problem)
    remarks = (remark.text for part in (problem, instance.card, *instance.items) for remark in remarks_of(part))
    return tuple(dict.fromkeys((*remarks, *doubts_about(problem, instance))))
