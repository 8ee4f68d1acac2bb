"""Finds a table with periods across the top, and a row for each item."""

from collections import Counter
from itertools import pairwise
from typing import Any

from lotmode._text import listing
from lotmode.errors import InputError
from lotmode.files.demand.finders.hints import Hints, columns_of_periods, is_figure
from lotmode.files.demand.rows import column_of
from lotmode.files.demand.vocabulary import is_item_heading
from lotmode.files.layout import Block, Layout, Proposal
from lotmode.files.ranges import ranges_of
from lotmode.files.sheets import Sheet
from lotmode.vocabulary.dates import is_moment
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.periods import family, serial_dates_in
from lotmode.vocabulary.totals import may_be_total


def period_columns(row: list[Any]) -> list[int]:
    """The first run of headings that name periods alike. Totals and quarters between them are passed over."""
    if serials := serial_dates_in(row):
        return serials
    families = [family(value) for value in row]
    counts = Counter(filter(None, families))
    kind = next((own for own in families if own and 1 < counts[own] >= max(counts.values()) / 2), None)
    columns = [column for column, other in enumerate(families) if kind and other == kind]
    if kind == "numbered ":
        numbers = [int(words(row[column])) for column in columns]
        if any(b != a + 1 and not (b == 1 and a in (12, 52, 53)) for a, b in pairwise(numbers)):
            return []
    return columns


def _quantities(sheet: Sheet, header: int, periods: list[int], wanted: str | None) -> list[int]:
    """A period may span several columns, such as Qty and Value."""
    heads, under, spanned = sheet.rows[header], sheet.rows[header + 1], list[int]()
    for column in range(periods[0], len(heads)):
        goes_on = heads[column] is None and column - 1 in spanned and isinstance(under[column], str)
        spanned += [column] if column in periods or (goes_on and not is_figure(under[column])) else []
    measures = list(dict.fromkeys(text_of(under[column]) for column in spanned))
    if wanted is not None and words(wanted) in map(words, measures):
        return [column for column in spanned if words(under[column]) == words(wanted)]
    are_several = len({heads[column] for column in periods}) < len(spanned) and len(measures) > 1
    if are_several and not any(is_figure(under[column]) for column in spanned):
        raise InputError(
            f"{sheet.place(header, periods[0])}: each period has the columns {listing(measures)}; choose with "
            "`columns`, as quantity=HEADING"
        )
    return periods


def _heads_a_table(sheet: Sheet, row: int, periods: list[int], hints: Hints) -> bool:
    if len(periods) < 2 or "period" in hints.columns or not hints.are_among(*sheet.rows[row : row + 2]):
        return False
    has_figures = any(is_figure(cells[column]) for cells in sheet.rows[row + 1 : row + 4] for column in periods)
    are_dates = is_moment(sheet.rows[row][periods[0]]) and len(periods) > 2
    return has_figures and (are_dates or not columns_of_periods(sheet, row, periods))


def find(sheet: Sheet, row: int, hints: Hints) -> list[Proposal]:
    heads = sheet.rows[row]
    periods = period_columns(heads)
    if not _heads_a_table(sheet, row, periods, hints):
        return []
    labels, body = list(range(periods[0])), range(row + 1, len(sheet.rows))
    names = [at for at in labels if is_item_heading(heads[at])] or [at for at in labels if heads[at]] or labels
    item = [column_of(heads, hints.columns["item"], sheet)] if "item" in hints.columns else names[:1]
    quantities = _quantities(sheet, row, periods, hints.columns.get("quantity"))
    other_measures = [
        at for at in range(periods[0], quantities[-1] + 2) if quantities != periods and at not in quantities
    ]
    ignored = [
        at for at, head in enumerate(heads) if may_be_total(head) or at in other_measures or is_item_heading(head)
    ]
    ranges = {
        "quantity": ranges_of(sheet, body, quantities),
        "item": ranges_of(sheet, body, item),
        "period": ranges_of(sheet, [row], periods if quantities == periods else range(periods[0], quantities[-1] + 1)),
        "ignore": ranges_of(sheet, body, [at for at in ignored if at not in (*item, *quantities)]),
    }
    block = Block({role: own for role, own in ranges.items() if own})
    return [Proposal(Layout(sheet.name, (block,)), 1, f"periods across, from {sheet.cell(row, periods[0])}")]
