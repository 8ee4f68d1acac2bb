"""Doubts about the calendar: periods out of order or left out, and lead times in the wrong unit."""

from collections.abc import Iterator

from lotmode._text import count
from lotmode.planning.data.instance import Instance
from lotmode.planning.review.places import place
from lotmode.results import label
from lotmode.vocabulary.periods import spacing

_LONGEST_LIKELY = {"week": 20, "month": 6}
"""A lead time above this many such periods is more likely a number of days."""


def doubts(instance: Instance) -> Iterator[str]:
    periods = instance.periods
    found = None if periods == tuple(range(1, len(periods) + 1)) else spacing(periods)
    if found:
        yield from _order(instance, found.steps)
    if instance.index.longest_lead_time:
        yield from _lead_times(instance, found.period if found else None)


def _order(instance: Instance, steps: list[int]) -> Iterator[str]:
    backwards = next((at for at, step in enumerate(steps, 1) if step < 0), None)
    at = backwards or next((at for at, step in enumerate(steps, 1) if step > 1), None)
    if at is None:
        return
    where, this, before = (
        place(instance.problem, "periods", at),
        label(instance.periods[at]),
        label(instance.periods[at - 1]),
    )
    if backwards:
        yield f"{where}: period {this} was planned after {before}, in the order given; put the earliest period first"
    else:
        yield (
            f"{where}: period {this} was taken to follow {before} at once; add a row for each period between, with "
            "0 for no demand"
        )


def _lead_times(instance: Instance, period: str | None) -> Iterator[str]:
    horizon = len(instance.periods)
    fix = "a lead time counts periods" + ("" if period == "day" else ", not days")
    for mode in instance.modes:
        where, length = place(mode, "lead_time"), count(mode.lead_time, period or "period")
        if mode.lead_time >= horizon:
            yield (
                f"{where}: {mode.name} is never used, since it takes {length} and the plan has {horizon}; {fix}. "
                "Shorten it, or plan further ahead"
            )
        elif mode.lead_time > _LONGEST_LIKELY.get(period or "", horizon) or (
            period is None and mode.lead_time >= max(14, horizon / 3)
        ):
            yield f"{where}: {mode.name} was read as taking {length}; {fix}, so convert it if you meant days"
