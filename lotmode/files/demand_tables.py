"""Finds the demand table on a sheet, in any of its layouts, and lists its entries."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lotmode._checks import suggest
from lotmode.errors import InputError
from lotmode.files.cells import Reader, is_number, is_total, text_of, words
from lotmode.files.dates import MONTHS, WEEK, is_moment
from lotmode.files.sheets import Broken, Sheet

ROLES = ("period", "item", "quantity")
_HEADINGS = {
    "period": re.compile(
        rf".*\b(date|datum|dato|periode?|months?|monat|mois|maned|day|tag|jour|due|termin|ds|time(stamp)?|{WEEK[3:-1]}"
        r"|weeks|kalenderwoche|\w+date|\w+datum)\b.*"
    ),
    "item": re.compile(
        r"(item|sku|product|produkt|produit|article|artikel|material|part|vare|stock ?code|reference)"
        r" ?(code|id|no|nr|number|nummer|name)?"
    ),
    "quantity": re.compile(
        r".*\b(quantity|quantite|qty|qte|demande?|sales|ventes|forecast|prognose|\w*menge|bedarf|absatz|antall|units"
        r"|pallets|paletten|volume|requirements?|usage|consumption)\b.*"
    ),
}
_NOT_A_QUANTITY = re.compile(r".*\b(price|value|amount|revenue|cost|eur|usd|order (no|id|number)|per pallet)\b.*")
_YEAR = ("year", "jahr", "annee", "ar", "iso year")
_NUMBERED = re.compile(rf"({WEEK}|m|month|monat|p|period|periode|t|d|day|tag|q|) ?(\d{{1,3}})")


class Entry(NamedTuple):
    """One quantity: its item, and the row and column of its period's label and of itself."""

    item: str | None
    period: Any
    period_at: tuple[int, int]
    at: tuple[int, int]


class DemandTable(NamedTuple):
    """`layout` is "series", "wide" or "lines"."""

    sheet: Sheet
    layout: str
    entries: list[Entry]


def numbered(value: Any) -> tuple[str, int] | None:
    """The prefix and number of a label such as W7 or 7."""
    match = _NUMBERED.fullmatch(words(value)) if not isinstance(value, float) or value.is_integer() else None
    return (match[1], int(match[2])) if match else None


def _family(value: Any) -> str | None:
    if is_moment(value):
        return "calendar"
    if words(value) in MONTHS:
        return "month name"
    return f"numbered {label[0]}" if (label := numbered(value)) else None


def _period_columns(row: list[Any]) -> list[int]:
    """The first run of headings that name periods alike. Totals and quarters between them are passed over."""
    families = [_family(value) for value in row]
    counts = Counter(families)
    family = next(
        (f for f in families if f and counts[f] > 1 and counts[f] * 2 >= max(counts[g] for g in counts if g)), None
    )
    columns = [column for column, other in enumerate(families) if family and other == family]
    if family == "numbered ":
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
        if named and not named <= heads:
            continue
        periods = _period_columns(rows[r])
        down = [
            c for c in range(len(rows[r])) if c not in periods and _holds_periods(rows[r][c], [row[c] for row in below])
        ]
        sideways = len(periods) > 1 and any(_is_data(row[c]) for row in below for c in periods)
        if sideways and "period" not in columns and (not down or (is_moment(rows[r][periods[0]]) and len(periods) > 2)):
            return _wide_by_period(sheet, r, periods, columns, where)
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
    return bool(values) and _is_period_heading(heading) and not _family(heading) and _family(values[0]) is not None


def _is_period_heading(heading: Any) -> bool:
    text = words(heading)
    return (
        bool(_HEADINGS["period"].fullmatch(text))
        and not re.search(r"\b(per|pro|par|lead)\b", text)
        and text not in ("s", "v")
    )


def _column(heads: list[Any], name: str, sheet: Sheet) -> int:
    for at, head in enumerate(heads):
        if words(head) == words(name):
            return at
    raise InputError(f"{sheet.source}: there is no column {name!r}; {suggest(name, filter(None, map(text_of, heads)))}")


def _kept_rows(
    sheet: Sheet, header: int, heads: list[Any], where: Mapping[str, Any], labels: list[int]
) -> Iterator[int]:
    filters = [(_column(heads, name, sheet), words(value)) for name, value in where.items()]
    for r in range(header + 1, len(sheet.rows)):
        row = sheet.rows[r]
        if row != heads and not any(is_total(row[c]) for c in labels) and all(words(row[c]) == v for c, v in filters):
            yield r


def _wide_by_period(
    sheet: Sheet, header: int, periods: list[int], columns: Mapping[str, str], where: Mapping[str, Any]
) -> DemandTable:
    heads, labels = sheet.rows[header], list(range(periods[0]))
    names = (
        [c for c in labels if _HEADINGS["item"].fullmatch(words(heads[c]))] or [c for c in labels if heads[c]] or labels
    )
    name = _column(heads, columns["item"], sheet) if "item" in columns else next(iter(names), None)
    entries, current = [], None
    for r in _kept_rows(sheet, header, heads, where, labels):
        row = sheet.rows[r]
        current = current if name is None or row[name] is None else text_of(row[name])
        if any(_is_data(row[c]) for c in periods) and any(row[c] is not None for c in labels or periods):
            entries += [Entry(current, heads[c], (header, c), (r, c)) for c in periods]
    return DemandTable(sheet, "wide", entries)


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
    role = {name: _column(heads, heading, sheet) for name, heading in columns.items()}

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
    dated = [c for c in free if mostly(is_moment, c) and not _HEADINGS["item"].fullmatch(words(heads[c]))]
    dated = [c for c in dated if _is_period_heading(heads[c]) or not mostly(is_number, c)]
    only(
        "period",
        dated or [c for c in free if _is_period_heading(heads[c]) and (c == free[0] or mostly(_family, c))][:1],
    )
    named = [c for c in free if c not in role.values() and _HEADINGS["item"].fullmatch(words(heads[c]))]
    if named:
        role.setdefault("item", next((c for c in named if any(words(row[c]) == words(item) for row in rows)), named[0]))
    year = next((c for c in free if words(heads[c]) in _YEAR and "period" in role), None)
    free = [c for c in free if c not in role.values() and c != year and c not in named]
    if (
        "period" not in role
        and len(free) + ("quantity" in role) > 1
        and (not mostly(is_number, free[0]) or heads[free[0]] is None or words(heads[free[0]]) == "t")
    ):
        role["period"] = free.pop(0)
    numeric = [c for c in free if mostly(_is_data, c) and not (is_total(heads[c]) and len(free) > 1)]
    numeric = [c for c in numeric if heads[c] is not None or header < 0 or len(numeric) == 1]
    likely = [
        c
        for c in numeric
        if _HEADINGS["quantity"].fullmatch(words(heads[c])) and not _NOT_A_QUANTITY.fullmatch(words(heads[c]))
    ]
    by_item = (
        "quantity" not in role and "item" not in role and (item is not None or (len(numeric) > 1 and len(likely) != 1))
    )
    if not by_item:
        only("quantity", likely or numeric or free[-1:])
    quantities = numeric if by_item else [role["quantity"]] if "quantity" in role else []
    labels = [c for c in range(len(heads)) if c not in quantities and (c in role.values() or c == used[0])]
    entries, current, last_year = [], None, None
    for r in _kept_rows(sheet, header, heads, where, labels):
        row = rows[r]
        period = row[role["period"]] if "period" in role else r - header
        text = sheet.lone_text(r)
        is_note = text and not is_number(text) and not ("period" in role and _family(period))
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
        if year is not None and (
            number := numbered(period) or (("", MONTHS[words(period)]) if words(period) in MONTHS else None)
        ):
            last_year = row[year] or last_year
            is_week = re.search(rf"\b{WEEK}\b|woche", words(heads[role["period"]]))
            period = f"{text_of(last_year)}-{'W' if is_week else ''}{number[1]:02}"
        if "item" in role and row[role["item"]] is not None:
            current = text_of(row[role["item"]])
        at = r, role.get("period", quantities[0] if quantities else 0)
        entries += [Entry(text_of(heads[c]) if by_item else current, period, at, (r, c)) for c in quantities]
    return DemandTable(
        sheet, "lines" if "item" in role else "wide" if by_item and len(quantities) > 1 else "series", entries
    )
