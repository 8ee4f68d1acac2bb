"""Finds a list with one price for each lane, and no bands. It is the last resort, as almost any table looks so."""

from lotmode.files.cells import is_number
from lotmode.files.layout import Layout, Proposal
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import notation
from lotmode.files.tariffs.finders.cells import is_text
from lotmode.files.tariffs.finders.columns import BAND_COLUMNS, PRICE_COLUMNS, Columns, candidates
from lotmode.files.tariffs.finders.hints import Hints


def _proposal(table: Columns) -> Proposal | None:
    labels, prices = table.labels(), table.columns(PRICE_COLUMNS)
    if table.columns(BAND_COLUMNS) or not table.has_prices():
        return None
    names = [value for column in labels for value in table.values(column) if is_text(value) and not notation(value)]
    is_doubtful = not names or any(notation(heading) for heading in table.heads)
    beyond = table.sheet.filled(table.row)[-1] + 1
    is_doubtful |= any(is_number(cells[beyond]) for cells in table.sheet.rows[table.row :] if len(cells) > beyond)
    if is_doubtful and not table.named:
        return None
    blocks = tuple(block for body in table.bodies(prices) if (block := table.block(body, prices, labels)))
    evidence = f"one price for each lane, under {table.heads[prices[0]]!r}"
    return Proposal(Layout(table.sheet.name, blocks), 0, evidence, is_last_resort=True) if blocks else None


def find(sheet: Sheet, hints: Hints) -> list[Proposal]:
    found = next(filter(None, map(_proposal, candidates(sheet, hints.columns))), None)
    return [found] if found else []
