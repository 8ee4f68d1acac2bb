"""Reads demand as forecasts and order lines really arrive."""

from __future__ import annotations

import datetime
import math
from collections.abc import Hashable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotmode._checks import checked, choose, suggest
from lotmode._text import amount
from lotmode.errors import InputError
from lotmode.files.cells import Reader, text_of, warn, words
from lotmode.files.dates import PERIODS, Moment, day_comes_first, following, moments, period_label
from lotmode.files.demand_tables import ROLES, DemandTable, Entry, find_table, numbered
from lotmode.files.sheets import Book, Broken
from lotmode.planning.inputs import MOST_PERIODS

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 20


def read_demand(
    path: str | Path,
    sheet: str | None = None,
    item: str | int | None = None,
    period: str | None = None,
    units_per_pallet: float | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    blank_is_zero: bool = False,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """One item's demand, labelled by period, from an xlsx, xls, ods or csv file.

    The file may hold one series, periods across, items across, or order lines. Total rows are left out, and periods
    without a row get 0.

    Args:
        item: Which item, where the file has several.
        period: Adds dated quantities up by "day", ISO "week" or "month".
        units_per_pallet: Divides every quantity. The result is not rounded up; the plan ships whole pallets.
        columns: The headings of "period", "item" and "quantity", where they are not recognised.
        where: Keeps only the rows with these values, such as `{"Location": "Oslo"}`.
        blank_is_zero: Reads an empty cell in a single series as 0. In a table of many items it always is.
        day_first: Whether 01/02/2027 is 1 February. Needed only where the file does not show it.
        decimal: "." or ",". Needed only where the file does not show it.
        encoding: Of a text file; by default UTF-8, UTF-16 or Windows-1252 as found.
    """
    import pandas as pd

    size = checked("units_per_pallet", units_per_pallet, positive=True, optional=True) or 1
    period = period and choose("period", period, PERIODS)
    roles = {choose("columns", role, ROLES): heading for role, heading in (columns or {}).items()}
    table, reader = _only_table(Book(path, encoding), sheet, decimal, item, roles, where or {})
    name, entries = _chosen(table, item)
    totals, keys = _calendar(table, entries, reader, period, day_first) or _labels(table, entries, reader, period)
    blanks, returns = [], []
    for entry, key in zip(entries, keys, strict=True):
        value = table.sheet.rows[entry.at[0]][entry.at[1]]
        if value in (None, "-", "–") and (blank_is_zero or table.layout == "wide"):
            blanks.append(entry)
        elif value is None:
            reader.fault(table.sheet, *entry.at, "the demand is missing; type 0 for none, or set `blank_is_zero`")
        elif (quantity := reader.number(table.sheet, *entry.at)) is not None and key is not None:
            totals[key].append(quantity)
            returns += [(entry, key, quantity)] * (quantity < 0)
    for entry, key, quantity in returns:
        if math.fsum(totals[key]) < -1e-9:
            reader.fault(table.sheet, *entry.at, f"{amount(quantity)} makes the demand of {key} negative; correct it")
    reader.finish()
    if returns:
        warn(
            f"{table.sheet.place(*returns[0][0].at)}: negative quantities ({len(returns)}) were netted off "
            "in their periods"
        )
    if blanks and not blank_is_zero:
        warn(f"{table.sheet.place(*blanks[0].at)}: empty cells ({len(blanks)}) were read as no demand")
    if (
        table.layout != "lines"
        and len(set(keys)) == len(keys)
        and (absent := [k for k in totals if k not in set(keys)])
    ):
        warn(
            f"{table.sheet.source}: periods without a row ({len(absent)}, the first is {absent[0]}) were "
            "given no demand"
        )
    # Twelve digits drop a spreadsheet's float noise before the division can turn it into another pallet.
    values = [max(0.0, float(f"{math.fsum(quantities):.12g}")) / size for quantities in totals.values()]
    return pd.Series(values, pd.Index(list(totals), name="period"), name=name or "demand")


def _only_table(book: Book, name: str | None, decimal: str | None, *choices: Any) -> tuple[DemandTable, Reader]:
    found, errors = [], []
    for sheet in book.candidates(name if name is not None else book.find("demand")):
        reader = Reader([sheet], decimal)
        try:
            if (table := find_table(sheet, reader, *choices)) and table.entries:
                found.append((table, reader))
        except InputError as error:
            errors.append((sheet, error))
    if len(found) + len(errors) > 1:
        names = [table.sheet.name for table, _ in found] + [sheet.name for sheet, _ in errors]
        raise InputError(
            f"{book.source}: several sheets could hold the demand; set `sheet` to one of {', '.join(names)}"
        )
    if errors:
        raise errors[0][1]
    if not found:
        cause = "no row matches `where`" if choices[2] else "found no table of demand"
        raise InputError(
            f"{book.source}: {cause}; it needs headings over periods and quantities, which `columns` can name"
        )
    return found[0]


def _chosen(table: DemandTable, item: Any) -> tuple[str | None, list[Entry]]:
    names: list[Any] = list(dict.fromkeys(entry.item for entry in table.entries))
    wanted = text_of(item)
    matches = (
        names if item is None else [n for n in names if n == wanted] or [n for n in names if words(n) == words(wanted)]
    )
    if len(matches) != 1:
        listed = [name for name in names if name]
        more = f" and {len(listed) - _MOST_LISTED} more" if len(listed) > _MOST_LISTED else ""
        choices = (
            f"set `item` to one of {', '.join(map(repr, listed[:_MOST_LISTED]))}{more}"
            if listed
            else "leave `item` out"
        )
        if item is None:
            raise InputError(f"{table.sheet.source}: holds {len(names)} items; {choices}")
        near = suggest(wanted, listed)
        raise InputError(
            f"{table.sheet.source}: there is no item {wanted!r}; {near if near.startswith('did') else choices}"
        )
    entries = [entry for entry in table.entries if entry.item == matches[0]]
    rows = list(dict.fromkeys(entry.at[0] for entry in entries))
    if table.layout == "wide" and len(rows) > 1 and len({entry.period_at[0] for entry in entries}) == 1:
        cells = " and ".join(str(table.sheet.row_numbers[row] + 1) for row in rows[:2])
        raise InputError(f"{table.sheet.source}: rows {cells} are for the same item; choose one with `where`")
    return matches[0], entries


Slots = tuple[dict[Hashable, list[float]], list[Any]]
"""An empty list for each period of the result, and the period of each entry."""


def _calendar(
    table: DemandTable, entries: list[Entry], reader: Reader, period: str | None, day_first: bool | None
) -> Slots | None:
    sheet = table.sheet
    values = list(dict.fromkeys(entry.period for entry in table.entries))
    if 2 * sum(any(moments(value)) for value in values) <= len(values) - (period is not None):
        return None
    if _are_weeks(values):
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
    if period is None:
        period = _evident_period(found)
        if period is None or (table.layout == "series" and len(set(found)) < len(found)):
            raise InputError(
                f"{sheet.source}: the dates repeat or are uneven; set `period` to day, week or month to add them up"
            )
    if spans - {"day", period}:
        raise InputError(f"{sheet.source}: its periods cannot be cut into {period}s; leave `period` out")
    # The horizon is the file's, so that an item without orders at either end has those periods too.
    known = [m.within(period) for value in values if (m := moments(value)[day_first is False])]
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


def _are_weeks(values: list[Any]) -> bool:
    """Whether labels such as 2027-07 count weeks, as a 2027-13 among them shows."""
    return any(
        isinstance(v, str) and len(v) == 7 and v[:4].isdecimal() and v[5:].isdecimal() and not any(moments(v))
        for v in values
    )


def _evident_period(found: list[Moment]) -> str | None:
    spans = {moment.span for moment in found}
    if spans != {"day"}:
        return spans.pop() if len(spans) == 1 else None
    days = sorted({moment.start for moment in found})
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    month_ends = all((day + datetime.timedelta(1)).day == 1 for day in days)
    if all(gap == 1 for gap in gaps):
        return "day"
    if (month_ends or len({day.day for day in days}) == 1) and min(gaps) <= 31:
        return "month"
    return "week" if min(gaps) == 7 and all(gap % 7 == 0 for gap in gaps) else None


def _not_a_period(value: Any, kind: str) -> str:
    if isinstance(value, Broken):
        return value.cause
    return (
        "the period is missing; fill it in, or label the row Total"
        if value is None
        else f"expected {kind}, got {value!r}"
    )


def _labels(table: DemandTable, entries: list[Entry], reader: Reader, period: str | None) -> Slots:
    if period is not None:
        place = table.sheet.place(*entries[0].period_at)
        raise InputError(
            f"{place}: {text_of(entries[0].period)!r} is not a date, so it cannot be added up; leave `period` out"
        )

    def key(value: Any) -> Hashable:
        text = text_of(value)
        return int(text) if text.isdecimal() and len(text) < 10 else text

    keys, seen = [key(entry.period) for entry in entries], set()
    for entry, label in zip(entries, keys, strict=True):
        if label == "":
            reader.fault(table.sheet, *entry.period_at, _not_a_period(entry.period, "a period"))
        elif label in seen and table.layout != "lines":
            reader.fault(table.sheet, *entry.period_at, f"the period {label!r} is there twice; give each its own label")
        seen.add(label)
    labels = list(dict.fromkeys(key(entry.period) for entry in table.entries))
    numbers = [number for number in map(numbered, labels) if number]
    by_number = {number: label for (_, number), label in zip(numbers, labels, strict=False)}
    if len(by_number) == len(labels) and len({prefix for prefix, _ in numbers}) == 1:
        order = list(by_number)
        wraps = any(a in (12, 52, 53) and b == 1 for a, b in pairwise(order))
        if not wraps and (table.layout == "lines" or order == sorted(order)):
            prefix = str(labels[0]).rstrip("0123456789")
            labels = [by_number.get(n, f"{prefix}{n}" if prefix else n) for n in range(min(order), max(order) + 1)]
    return {label: [] for label in labels}, keys
