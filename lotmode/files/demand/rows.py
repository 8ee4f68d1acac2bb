"""Walks the rows of a demand table: fills in names written once, filters, and leaves totals out."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from lotmode._checks import suggest
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import Reader
from lotmode.files.sheets import Sheet
from lotmode.vocabulary.labels import Spellings, text_of, words
from lotmode.vocabulary.totals import Totals, is_plain_total, may_be_total, reads_as_total


def column_of(heads: list[Any], name: str, sheet: Sheet) -> int:
    for at, head in enumerate(heads):
        if words(head) == words(name):
            return at
    raise InputError(f"{sheet.source}: there is no column {name!r}; {suggest(name, filter(None, map(text_of, heads)))}")


def kept_rows(
    sheet: Sheet,
    reader: Reader,
    rows: Iterable[int],
    heads: list[Any],
    where: Mapping[str, Any],
    item: int | None,
    period: int | None,
) -> Iterator[tuple[int, str | None]]:
    """Each row that counts, with its item. `item` and `period` are columns."""
    filters = {column_of(heads, name, sheet): words(value) for name, value in where.items()}
    carried: dict[int, Any] = dict.fromkeys(filters)
    totals, spelling = reader.totals(sheet, (item, period, *filters), period), Spellings()
    name, subtotals = None, []
    for r in rows:
        row = sheet.rows[r]
        if row == heads:
            continue
        if marked := [c for c, value in enumerate(row) if c not in filters and may_be_total(value)]:
            if is_total_row(totals, sheet, r, marked, (0, item), period):
                continue
            if plain := [c for c in marked if is_plain_total(row[c])]:
                subtotals.append((r, plain[0]))
                continue
        first, is_alone = sheet.filled(r)[0], sheet.lone_text(r)
        if item is not None and row[item] is not None and not (is_alone and first != item):
            name = spelling(row[item])
        for c in carried:
            # A blank repeats the row above where it leads the row, or where the item's name is left out too.
            if row[c] is not None or not (c < first or is_alone or (item is not None and row[item] is None)):
                carried[c] = row[c]
        totals.counts(r, name, row[0])
        if all(words(carried[c] if wanted else row[c]) == wanted for c, wanted in filters.items()):
            yield r, name
    if subtotals:
        warn(f"{sheet.place(*subtotals[0])}: rows labelled as a total ({len(subtotals)}) were left out")


def is_total_row(
    totals: Totals, sheet: Sheet, row: int, marked: list[int], names: Collection[int | None], period: int | None
) -> bool:
    """`marked` are the columns that read like a total. `names` and `period` are the columns that have labels."""
    cells = sheet.rows[row]
    if period is not None and cells[period] is None and any(reads_as_total(cells[c]) for c in marked):
        return True
    return any(
        totals.is_total(row, cells[c], "period" if c == period else "product", partial(sheet.place, row, c))
        for c in marked
        if c == period or c in names
    )
