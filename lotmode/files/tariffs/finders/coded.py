"""Finds a table whose rows carry the codes of their bands, while another sheet has the limits of each code."""

from collections.abc import Iterator

from lotmode.errors import InputError
from lotmode.files.layout import Block, Layout, Proposal
from lotmode.files.ranges import ranges_of
from lotmode.files.sheets import Book, Sheet
from lotmode.files.tariffs.bands import notation
from lotmode.files.tariffs.finders.cells import is_price, is_text
from lotmode.files.tariffs.finders.columns import Columns
from lotmode.files.tariffs.vocabulary import is_place
from lotmode.vocabulary.labels import key, words

_SCORE = 8
_ROWS_SEARCHED = 5


def _lists_of_limits(book: Book, own: Sheet) -> Iterator[Columns]:
    for name in book.visible_names:
        try:
            sheet = book.sheet(name)
        except InputError:
            continue
        tables = (Columns(sheet, row, {}) for row in range(min(len(sheet.rows) - 1, _ROWS_SEARCHED)))
        yield from (table for table in tables if name != own.name and "to" in table.roles and not table.has_prices())


def _block(sheet: Sheet, row: int, limits: Columns) -> Block | None:
    theirs = {words(limits.heads[column]): column for column in limits.others()}
    shared = {
        at: theirs[words(sheet.rows[row][at])] for at in sheet.filled(row) if words(sheet.rows[row][at]) in theirs
    }
    body, listed = range(row + 1, len(sheet.rows)), range(limits.row + 1, len(limits.sheet.rows))
    if not shared or sorted(shared.values()) != list(shared.values()):
        return None
    code = max(shared)
    labels = [at for at in sheet.filled(row) if at < code and (at in shared or is_place(sheet.rows[row][at]))]
    codes = {key(limits.sheet.rows[own][shared[code]]) for own in listed}
    prices = [at for at in sheet.filled(row) if at > code and any(is_price(sheet.rows[own][at]) for own in body)]
    if not prices or sum(is_text(value := sheet.rows[own][code]) and key(value) in codes for own in body) < 2:
        return None
    ends = {
        role: ranges_of(limits.sheet, listed, [at], is_named=True)
        for role, at in limits.roles.items()
        if role in ("from", "to")
    }
    return Block(
        {
            "prices": ranges_of(sheet, body, prices),
            **ends,
            "lanes": (*ranges_of(sheet, body, labels), *ranges_of(sheet, [row], prices)),
            "codes": (
                *ranges_of(sheet, body, shared),
                *ranges_of(limits.sheet, listed, shared.values(), is_named=True),
            ),
        }
    )


def find(book: Book, sheet: Sheet) -> list[Proposal]:
    """Other sheets are loaded only if this one starts with a column of codes."""
    tops = [row for row in range(min(len(sheet.rows) - 2, _ROWS_SEARCHED)) if not any(map(is_price, sheet.rows[row]))]
    tops = [row for row in tops if _has_codes(sheet, row)]
    for limits in _lists_of_limits(book, sheet) if tops else ():
        for row in tops:
            if block := _block(sheet, row, limits):
                evidence = f"its codes have limits on the sheet {limits.sheet.name}"
                return [Proposal(Layout(sheet.name, (block,)), _SCORE, evidence)]
    return []


def _has_codes(sheet: Sheet, row: int) -> bool:
    below = [value for value in sheet.rows[row + 1][:4] if is_text(value)]
    has_bands = any(notation(value) for value in sheet.rows[row])
    return not has_bands and any(map(is_price, sheet.rows[row + 1])) and any(len(value) < 8 for value in below)
