"""Walks the rows of a demand table: fills in names written once, filters, and leaves totals out."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotmode._checks import suggest
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.demand.vocabulary import WHOLE
from lotmode.files.sheets import Sheet
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.totals import is_plain_total, total_of


def column_of(heads: list[Any], name: str, sheet: Sheet) -> int:
    for at, head in enumerate(heads):
        if words(head) == words(name):
            return at
    raise InputError(f"{sheet.source}: there is no column {name!r}; {suggest(name, filter(None, map(text_of, heads)))}")


def kept_rows(
    sheet: Sheet, header: int, heads: list[Any], where: Mapping[str, Any], item: int | None, period: int | None
) -> Iterator[tuple[int, str | None]]:
    """Each row that counts, with its item. `item` and `period` are columns."""
    filters = {column_of(heads, name, sheet): words(value) for name, value in where.items()}
    carried: dict[int, Any] = dict.fromkeys(filters)
    name, seen, subtotals = None, set[str](), []
    for r in range(header + 1, len(sheet.rows)):
        row = sheet.rows[r]
        if row == heads:
            continue
        totals = {c: of for c, value in enumerate(row) if c not in filters and (of := total_of(value)) is not None}
        if period is not None and (period in totals or (totals and row[period] is None)):
            continue
        if any((of in seen or WHOLE.fullmatch(of)) and c in (0, item) for c, of in totals.items()):
            continue
        if any(is_plain_total(row[c]) for c in totals):
            subtotals.append((r, min(totals)))
            continue
        first, is_alone = sheet.filled(r)[0], sheet.lone_text(r)
        if item is not None and row[item] is not None and not (is_alone and first != item):
            name = text_of(row[item])
        for c in carried:
            # A blank repeats the row above where it leads the row, or where the item's name is left out too.
            if row[c] is not None or not (c < first or is_alone or (item is not None and row[item] is None)):
                carried[c] = row[c]
        seen |= {words(name), words(row[0])}
        if all(words(carried[c] if wanted else row[c]) == wanted for c, wanted in filters.items()):
            yield r, name
    if subtotals:
        warn(f"{sheet.place(*subtotals[0])}: rows labelled as a total ({len(subtotals)}) were left out")
