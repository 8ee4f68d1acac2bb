"""Finds the demand table on a sheet, in any of its layouts, and lists its entries."""

import itertools
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from lotmode._text import listing
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import Reader, is_number
from lotmode.files.demand.rows import column_of, kept_rows
from lotmode.files.demand.vocabulary import BACKLOG, FISCAL, ITEM, UNIT, YEAR, is_period_heading, is_quantity_heading
from lotmode.files.sheets import Broken, Sheet
from lotmode.vocabulary.currencies import currencies_in
from lotmode.vocabulary.dates import is_moment
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.periods import family, names_weeks, numbered, ordinal, serial_dates_in, spelt_out
from lotmode.vocabulary.totals import reads_as_total

ROLES = ("period", "item", "quantity")


class Entry(NamedTuple):
    """One quantity: its item, and the row and column of its period's label and of itself."""

    item: str | None
    period: Any
    period_at: tuple[int, int]
    at: tuple[int, int]


class DemandTable(NamedTuple):
    """`layout` is "series", "wide", "lines", or "batch" for the long table of a portfolio."""

    sheet: Sheet
    layout: str
    entries: list[Entry]
    unit_column: int | None = None


def are_apart(first: list[Entry], second: list[Entry]) -> bool:
    """Whether two items have no period in common, as when some rows of one item are misspelt."""
    return {entry.period for entry in first}.isdisjoint(entry.period for entry in second)


def _period_columns(row: list[Any]) -> list[int]:
    """The first run of headings that name periods alike. Totals and quarters between them are passed over."""
    if serials := serial_dates_in(row):
        return serials
    families = [family(value) for value in row]
    counts = Counter(families)
    kind = next(
        (f for f in families if f and counts[f] > 1 and counts[f] * 2 >= max(counts[g] for g in counts if g)), None
    )
    columns = [column for column, other in enumerate(families) if kind and other == kind]
    if kind == "numbered ":
        numbers = [int(words(row[column])) for column in columns]
        if any(b != a + 1 and not (b == 1 and a in (12, 52, 53)) for a, b in itertools.pairwise(numbers)):
            return []
    return columns


def _is_data(value: Any) -> bool:
    return is_number(value) or isinstance(value, Broken)


def find_table(
    sheet: Sheet, reader: Reader, item: Any, columns: Mapping[str, str], where: Mapping[str, Any]
) -> DemandTable | None:
    rows = sheet.rows
    width = max(Counter(min(len(sheet.filled(r)), 3) for r in range(min(len(rows), 200))).most_common(1)[0][0], 1)
    named = {words(name) for name in columns.values()}
    for r in range(min(len(rows) - 1, 200)):
        filled, below = sheet.filled(r), rows[r + 1 : r + 4]
        heads = {words(rows[r][c]) for c in filled}
        periods = _period_columns(rows[r])
        if not named <= heads | {words(value) for value in rows[r + 1] if periods}:
            continue
        down = [
            c for c in range(len(rows[r])) if c not in periods and _holds_periods(rows[r][c], [row[c] for row in below])
        ]
        sideways = len(periods) > 1 and any(_is_data(row[c]) for row in below for c in periods)
        if sideways and "period" not in columns and (not down or (is_moment(rows[r][periods[0]]) and len(periods) > 2)):
            return _wide_by_period(sheet, reader, r, periods, item, columns, where)
        if any(_is_data(rows[r][c]) for c in filled) and not down:
            if len(filled) == width <= 2 and r == 0:
                return _down(sheet, reader, -1, item, columns, where)
            continue
        numeric = [c for c in filled if any(_is_data(row[c]) for row in below)]
        is_heading = len(heads) >= min(width, 2) or (down and down[0] not in filled)
        next_is_heading = not any(_is_data(value) or is_moment(value) for value in rows[r + 1]) and len(
            sheet.filled(r + 1)
        ) >= len(filled)
        if numeric and is_heading and not next_is_heading and not any(is_moment(rows[r][c]) for c in filled):
            return _down(sheet, reader, r, item, columns, where)
        if r == 0 and len(filled) == 2 and is_moment(rows[0][filled[0]]) and _is_data(rows[0][filled[1]]):
            return _down(sheet, reader, -1, item, columns, where)
    return None


def _holds_periods(heading: Any, values: list[Any]) -> bool:
    values = [value for value in values if value is not None]
    if values and all(map(is_moment, values[:2])):
        return True
    return bool(values) and is_period_heading(heading) and not family(heading) and family(values[0]) is not None


def dated(entries: list[Entry], heading: Any) -> list[Entry]:
    """The entries, with coded periods spelt out."""
    spelt = spelt_out({entry.period for entry in entries}, heading)
    return [entry._replace(period=spelt.get(entry.period, entry.period)) for entry in entries] if spelt else entries


def _measure(sheet: Sheet, header: int, periods: list[int], wanted: str | None) -> dict[int, int]:
    """The column of each period's heading, by that of its quantity. A period may span Qty and Value, say."""
    heads, under = sheet.rows[header], sheet.rows[header + 1]
    spans: dict[int, int] = {}
    for c in range(periods[0], len(heads)):
        if c in periods or (heads[c] is None and c - 1 in spans and under[c] is not None and not _is_data(under[c])):
            spans[c] = c if c in periods else spans[c - 1]
    measures = list(dict.fromkeys(text_of(under[c]) for c in spans))
    if wanted is not None and words(wanted) in map(words, measures):
        return {c: head for c, head in spans.items() if words(under[c]) == words(wanted)}
    if (
        len({heads[c] for c in periods}) < len(spans)
        and len(measures) > 1
        and not any(_is_data(under[c]) for c in spans)
    ):
        raise InputError(
            f"{sheet.place(header, periods[0])}: each period has the columns {listing(measures)}; choose with "
            "`columns`, as quantity=HEADING"
        )
    return {c: c for c in periods}


def _wide_by_period(
    sheet: Sheet,
    reader: Reader,
    header: int,
    periods: list[int],
    item: Any,
    columns: Mapping[str, str],
    where: Mapping[str, Any],
) -> DemandTable:
    heads, labels = sheet.rows[header], list(range(periods[0]))
    names = [c for c in labels if ITEM.fullmatch(words(heads[c]))] or [c for c in labels if heads[c]] or labels
    name = column_of(heads, columns["item"], sheet) if "item" in columns else next(iter(names), None)
    quantities = _measure(sheet, header, periods, columns.get("quantity"))
    kept = list(kept_rows(sheet, reader, header, heads, where, name, None))
    filled = [
        (r, current)
        for r, current in kept
        if any(_is_data(sheet.rows[r][c]) for c in quantities)
        and any(sheet.rows[r][c] is not None for c in labels or periods)
    ]
    if item is not None and not any(words(current) == words(item) for _, current in filled):
        # A name with nothing beside it is a note, unless it is the item that was asked for.
        filled += [(r, current) for r, current in kept if words(current) == words(item)][:1]
    others = [
        text_of(head)
        for c, head in enumerate(heads)
        if c not in periods and (family(head) not in (None, "numbered q") or BACKLOG.fullmatch(words(head)))
    ]
    if others and filled:
        warn(f"{sheet.source}: left out the columns {listing(others[:5])}, whose headings are unlike the other periods")
    entries = [Entry(current, heads[at], (header, at), (r, c)) for r, current in filled for c, at in quantities.items()]
    return DemandTable(sheet, "wide", dated(entries, None))


def _down(
    sheet: Sheet, reader: Reader, header: int, item: Any, columns: Mapping[str, str], where: Mapping[str, Any]
) -> DemandTable:
    rows = sheet.rows
    heads = rows[header] if header >= 0 else [None] * len(rows[0])
    sample = rows[header + 1 : header + 201]
    used = [
        c
        for c in range(len(heads))
        if heads[c] is not None or 2 * sum(row[c] is not None for row in sample) >= len(sample)
    ]
    role = {name: column_of(heads, heading, sheet) for name, heading in columns.items()}

    def mostly(test: Any, c: int) -> bool:
        values = [row[c] for row in sample if row[c] is not None]
        return 2 * sum(bool(test(value)) for value in values) >= max(len(values), 1)

    def only(name: str, found: list[int]) -> None:
        if name not in role and len(found) > 1:
            choices = ", ".join(f"{text_of(heads[c])!r} ({sheet.cell(max(header, 0), c)})" for c in found)
            raise InputError(f"{sheet.source}: the {name} could be {choices}; choose with `columns`, as {name}=HEADING")
        if found:
            role.setdefault(name, found[0])

    free = [c for c in used if c not in role.values()]
    dates = [c for c in free if mostly(is_moment, c) and not ITEM.fullmatch(words(heads[c]))]
    dates = [c for c in dates if is_period_heading(heads[c]) or not mostly(is_number, c)]
    only(
        "period",
        dates
        or [
            c for c in free if is_period_heading(heads[c]) and (c == free[0] or mostly(family, c) or mostly(ordinal, c))
        ][:1],
    )
    named = [c for c in free if c not in role.values() and ITEM.fullmatch(words(heads[c]))]
    if named:
        role.setdefault("item", next((c for c in named if any(words(row[c]) == words(item) for row in rows)), named[0]))
    year = next((c for c in free if YEAR.fullmatch(words(heads[c])) and "period" in role), None)
    free = [c for c in free if c not in role.values() and c != year and c not in named]
    if (
        "period" not in role
        and len(free) + ("quantity" in role) > 1
        and (not mostly(is_number, free[0]) or heads[free[0]] is None or words(heads[free[0]]) == "t")
    ):
        role["period"] = free.pop(0)
    numeric = [c for c in free if mostly(_is_data, c) and not (reads_as_total(heads[c]) and len(free) > 1)]
    numeric = [c for c in numeric if heads[c] is not None or header < 0 or len(numeric) == 1]
    money = [
        c
        for c in numeric
        if any(
            currencies_in(text_of(row[c]) + sheet.formats.get(sheet.address(r, c), ""))
            for r, row in enumerate(sample, header + 1)
        )
    ]
    if money and money == numeric and "quantity" not in role:
        raise InputError(
            f"{sheet.place(header + 1, money[0])}: holds money, not a quantity; to plan with it all the same, "
            "choose it with `columns`, as quantity=HEADING"
        )
    numeric = [c for c in numeric if c not in money]
    likely = [c for c in numeric if is_quantity_heading(heads[c])]
    by_item = (
        "quantity" not in role and "item" not in role and (item is not None or (len(numeric) > 1 and len(likely) != 1))
    )
    if not by_item:
        only("quantity", likely or numeric or free[-1:])
    quantities = numeric if by_item else [role["quantity"]] if "quantity" in role else []
    if "item" in role and "period" not in role and quantities:
        raise InputError(
            f"{sheet.source}: found items but no periods; name their column with `columns`, as period=HEADING"
        )
    entries: list[Entry] = []
    last_year = None
    for r, current in kept_rows(sheet, reader, header, heads, where, role.get("item"), role.get("period")):
        row = rows[r]
        period = row[role["period"]] if "period" in role else r - header
        text = sheet.lone_text(r)
        is_note = text and not is_number(text) and not ("period" in role and family(period))
        if is_note and ("period" in role or r == len(rows) - 1):
            continue
        if all(row[c] is None for c in quantities) and period is None:
            continue
        if (
            sheet.is_text
            and header >= 0
            and (stray := [c for c in sheet.filled(r) if c > max(sheet.filled(header)) and is_number(row[c])])
        ):
            reader.fault(
                sheet, r, stray[0], "is a number under no heading; put quotes round numbers that hold the separator"
            )
        if year is not None and (number := numbered(period)):
            last_year = row[year] or last_year
            is_week = names_weeks(heads[role["period"]]) or names_weeks(number[0])
            period = f"{text_of(last_year)}-{'W' * is_week}{number[1]:02}"
            if number[0] == "q":
                period = f"{text_of(last_year)}-Q{number[1]}"
            elif number[0] == "month name" and FISCAL.match(words(heads[year])) and not entries:
                warn(
                    f"{sheet.place(header, year)}: was read as the calendar year, which starts in January; if yours "
                    "does not, give the months their calendar years"
                )
        at = r, role.get("period", quantities[0] if quantities else 0)
        entries += [Entry(text_of(heads[c]) if by_item else current, period, at, (r, c)) for c in quantities]
    layout = "lines" if "item" in role else "wide" if by_item and len(quantities) > 1 else "series"
    unit = next((c for c in used if UNIT.fullmatch(words(heads[c])) and c not in quantities), None)
    return DemandTable(sheet, layout, dated(entries, heads[role["period"]] if "period" in role else None), unit)
