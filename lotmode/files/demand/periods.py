"""Puts the entries of a demand table in periods, in the order of time and with none missing."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import Reader
from lotmode.files.demand.tables import DemandTable, Entry
from lotmode.files.sheets import Broken
from lotmode.planning.data.calendar import are_weeks_then_months
from lotmode.planning.data.inputs import MOST_PERIODS
from lotmode.vocabulary.dates import Moment, day_comes_first, following, moments, period_label
from lotmode.vocabulary.labels import Spellings, text_of
from lotmode.vocabulary.languages import says
from lotmode.vocabulary.periods import day_and_month, evident_period, label_like, ordinal

Slots = tuple[dict[Hashable, list[float]], list[Any]]
"""An empty list for each period of the result, and the period of each entry."""


def slots(
    table: DemandTable, entries: list[Entry], reader: Reader, period: str | None, day_first: bool | None
) -> Slots:
    found = _calendar(table, entries, reader, period, day_first) or _labels(table, entries, reader, period)
    if table.layout == "wide" and period is None:
        seen: set[Hashable] = set()
        for entry, key in zip(entries, found[1], strict=True):
            if key in seen:
                reader.fault(
                    table.sheet, *entry.period_at, f"the period {key!r} is there twice; give each its own label"
                )
            seen.add(key)
    return found


def _calendar(
    table: DemandTable, entries: list[Entry], reader: Reader, period: str | None, day_first: bool | None
) -> Slots | None:
    sheet = table.sheet
    values = list(dict.fromkeys(entry.period for entry in table.entries))
    if 2 * sum(any(moments(value)) for value in values) <= len(values) - (period is not None):
        return None
    if _lack_years(values):
        if table.layout == "lines" or period is not None:
            place = sheet.place(*entries[0].period_at)
            raise InputError(
                f"{place}: {entries[0].period!r} seems to be a day without its year; write the year in full"
            )
        return None
    day_first = day_comes_first(values) if day_first is None else day_first
    found: list[Moment] = []
    for entry in entries:
        first, second = moments(entry.period)
        moment = second if day_first is False else first
        if day_first is None and first != second:
            cause = f"{entry.period!r} could have the day or the month first; set `day_first` to say which"
            raise InputError(f"{sheet.place(*entry.period_at)}: {cause}")
        if moment is None:
            reader.fault(sheet, *entry.period_at, _not_a_period(entry.period, "a date"))
        else:
            found.append(moment)
    reader.finish()
    spans = {moment.span for moment in found}
    in_table = [moment for value in values if (moment := moments(value)[day_first is False])]
    if period is None and table.layout != "batch" and evident_period(in_table) is None:
        labels = [period_label(moment.start, moment.span) for moment in found]
        horizon = labels if table.layout != "lines" else [period_label(*moment) for moment in sorted(set(in_table))]
        if are_weeks_then_months(horizon):
            return {label: [] for label in horizon}, labels
    if period is None:
        own, in_file = evident_period(found), evident_period(in_table)
        # An item may be read by the week from a file of days. The problems of a batch share their costs per period.
        may_differ = in_file == "day" and table.layout != "batch" and len(set(found)) > 2
        period = (own or in_file) if may_differ else (in_file or own)
        if period is None or (table.layout == "series" and len(set(found)) < len(found)):
            raise InputError(
                f"{sheet.source}: the dates repeat or are uneven; set `period` to day, week or month to add them up"
            )
    if spans - {"day", period}:
        raise InputError(f"{sheet.source}: its periods cannot be cut into {period}s; leave `period` out")
    # The horizon is the file's, so that an item without orders at either end has those periods too.
    known = [moment.within(period) for moment in in_table]
    start, last = min(known), max(known)
    totals: dict[Hashable, list[float]] = {}
    while start <= last:
        if len(totals) == MOST_PERIODS:
            raise InputError(
                f"{sheet.source}: {min(known)} to {last} is more than {MOST_PERIODS:,} {period}s; check those dates"
            )
        totals[period_label(start, period)] = []
        start = following(start, period)
    return totals, [period_label(moment.within(period), period) for moment in found]


def _lack_years(values: list[Any]) -> bool:
    """Whether Jan 04 and Jan 11 are days. As months of 2004 and 2011, they would lie far apart."""
    days = [day for day in map(day_and_month, values) if day]
    months = [12 * day + month for day, month in days]
    neighbours = any(a[1] == b[1] for a, b in pairwise(days))
    return len(days) == len(values) and neighbours and max(months) - min(months) > 3 * len(days)


def _not_a_period(value: Any, kind: str) -> str:
    if isinstance(value, Broken):
        return value.cause
    return (
        "the period is missing; fill it in, or label the row Total"
        if value is None
        else f"expected {kind}, got {value!r}"
    )


def _counts(table: DemandTable, period: str) -> bool:
    """Whether labels such as 7 or March are such periods already, by their own words or by their heading."""
    first = table.entries[0]
    row, column = first.period_at
    words = [(ordinal(first.period) or ("",))[0], table.sheet.rows[row - 1][column] if row else None]
    return (period == "month" and words[0] == "month name") or any(says(own, f"demand.{period}") for own in words)


def _labels(table: DemandTable, entries: list[Entry], reader: Reader, period: str | None) -> Slots:
    if period is not None and not _counts(table, period):
        place = table.sheet.place(*entries[0].period_at)
        raise InputError(
            f"{place}: {text_of(entries[0].period)!r} is not a date, so it cannot be added up; leave `period` out"
        )

    spelling = Spellings()

    def key(value: Any) -> Hashable:
        text = spelling(value)
        return int(text) if text.isdecimal() and len(text) < 10 else text

    keys = [key(entry.period) for entry in entries]
    by_item: dict[str | None, list[Hashable]] = {}
    for entry in table.entries:
        # In a batch, an entry without an item only adds its period to the horizon.
        if entry.item is not None or table.layout != "batch":
            by_item.setdefault(entry.item, []).append(key(entry.period))
    labels = list(dict.fromkeys(key(entry.period) for entry in table.entries))
    numbers = {label: number for label in labels if (number := ordinal(label))}
    if len(numbers) == len(labels) and len({kind for kind, _ in numbers.values()}) == 1:
        # W1 and W01 are one period.
        names = {number: label for label, (_, number) in reversed(numbers.items())}
        if max(names) - min(names) >= MOST_PERIODS:
            ends = f"{names[min(names)]} to {names[max(names)]}"
            raise InputError(f"{table.sheet.source}: {ends} is more than {MOST_PERIODS:,} periods; check those labels")
        runs = [[numbers[label][1] for label in run] for run in by_item.values()]
        order = list(dict.fromkeys(number for _, number in numbers.values()))
        order = _in_order(table, order, runs, numbers[labels[0]][0])
        keys = [names[numbers[label][1]] for label in keys]
        labels = [names[number] if number in names else label_like(labels[0], number) for number in order]
    else:
        labels = _merged(list(by_item.values()), labels)
        if table.layout == "lines" and not reader.faults:
            warn(f"{table.sheet.source}: the periods are not dates or numbers, so they were taken in the file's order")
    seen = set()
    for entry, label in zip(entries, keys, strict=True):
        if label == "":
            reader.fault(table.sheet, *entry.period_at, _not_a_period(entry.period, "a period"))
        elif label in seen and table.layout == "series":
            reader.fault(table.sheet, *entry.period_at, f"the period {label!r} is there twice; give each its own label")
        seen.add(label)
    return {label: [] for label in labels}, keys


def _merged(runs: list[list[Hashable]], as_met: list[Hashable]) -> list[Hashable]:
    """The order of an item that has every period, since the first item may lack some."""
    whole = (order for run in runs if len(order := list(dict.fromkeys(run))) == len(as_met))
    return next(whole, as_met)


def _periods_a_year(kind: str, highest: int) -> int | None:
    if kind == "month name" or (kind == "q" and highest <= 4):
        return 12 if kind == "month name" else 4
    return max(highest, 12) if 9 < highest <= 13 else max(highest, 52) if 40 <= highest <= 53 else None


def _in_order(table: DemandTable, as_met: list[int], runs: list[list[int]], kind: str) -> list[int]:
    """All numbers of the horizon. Without a year they may run over a year's end, if each item's `runs` agree on it."""
    low, high = min(as_met), max(as_met)
    year = _periods_a_year(kind, high)
    if year is None or as_met == sorted(as_met):
        return list(range(low, high + 1))
    hole, over_new_year = max(b - a for a, b in pairwise(sorted(as_met))), year - high + low
    # An item that lacks a period upsets the order in which the labels are first met, but not its own.
    evidence = runs if any(run != sorted(run) for run in runs) else [as_met, *runs]
    for start in dict.fromkeys(run[0] for run in sorted(evidence, key=len, reverse=True)):
        position = {n: (n - start) % year for n in as_met}
        is_in_order = all(position[a] <= position[b] for run in evidence for a, b in pairwise(run))
        if is_in_order and (kind == "month name" or hole >= over_new_year):
            return [*range(start, year + 1), *range(min(low, 1), max(as_met, key=position.__getitem__) + 1)]
    if hole > over_new_year:
        raise InputError(f"{table.sheet.source}: the periods may run over a year's end; add a column Year")
    return list(range(low, high + 1))
