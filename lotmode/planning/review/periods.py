"""Doubts about the calendar: periods out of order or left out, and lead times in the wrong unit."""

from collections.abc import Iterator

from lotmode._text import count
from lotmode.planning.data.calendar import are_weeks_then_months
from lotmode.planning.data.instance import Instance
from lotmode.planning.review.places import place
from lotmode.rates.modes import lead_of
from lotmode.results import label
from lotmode.vocabulary.periods import spacing

_LONGEST_LIKELY = {"week": 20, "month": 6}
"""A lead time above this many such periods is more likely a number of days."""


def doubts(instance: Instance) -> Iterator[str]:
    periods = instance.periods
    found = None if periods == tuple(range(1, len(periods) + 1)) else spacing(periods)
    if found and not are_weeks_then_months(periods):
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
    problem = instance.given
    cards = [problem.rates, *(supplier.rates for supplier in problem.suppliers or ())]
    durations = {mode.name for card in cards for mode in card or () if isinstance(mode.lead_time, str)}
    for mode in instance.modes:
        if mode.name in durations:
            if lead_of(mode) >= horizon:
                where = place(mode, "lead_time")
                yield f"{where}: {mode.name} is never used, since it takes longer than the plan; plan further ahead"
            continue
        where, length = place(mode, "lead_time"), count(lead_of(mode), period or "period")
        if lead_of(mode) >= horizon:
            yield (
                f"{where}: {mode.name} is never used, since it takes {length} and the plan has {horizon}; {fix}. "
                "Shorten it, or plan further ahead"
            )
        elif lead_of(mode) > _LONGEST_LIKELY.get(period or "", horizon) or (
            period is None and lead_of(mode) >= max(14, horizon / 3)
        ):
            yield f"{where}: {mode.name} was read as taking {length}; {fix}, so write {mode.lead_time} days for days"
