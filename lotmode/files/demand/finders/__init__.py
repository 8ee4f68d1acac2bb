"""Each finder proposes layouts for a sheet, with its evidence. None of them reads a quantity."""

from collections import Counter

from lotmode.files.demand.finders import across, down
from lotmode.files.demand.finders.hints import Hints, is_figure
from lotmode.files.layout import Block, Layout, Proposal
from lotmode.files.ranges import ranges_of
from lotmode.files.sheets import Sheet
from lotmode.vocabulary.periods import family

_ROWS_SEARCHED = 200


def proposals(sheet: Sheet, hints: Hints) -> list[Proposal]:
    """For the first row that heads a table."""
    widths = Counter(min(len(sheet.filled(row)), 3) for row in range(min(len(sheet.rows), _ROWS_SEARCHED)))
    for row in range(min(len(sheet.rows) - 1, _ROWS_SEARCHED)):
        if found := across.find(sheet, row, hints) or down.find(sheet, row, hints, widths.most_common(1)[0][0]):
            return found
    return []


def guess(sheet: Sheet) -> Layout:
    """For a sheet on which no finder has found a table. It is shown to the user, and never read."""
    rows = [row for row, cells in enumerate(sheet.rows) if any(map(is_figure, cells))] or [len(sheet.rows) - 1]
    cells, body = sheet.rows[rows[-1]], range(rows[0], rows[-1] + 1)
    quantity = [column for column, value in enumerate(cells) if is_figure(value)][-1:] or sheet.filled(rows[-1])[-1:]
    others = [column for column in sheet.filled(rows[-1]) if column not in quantity]
    year = [column for column in others if str(cells[column])[:2] == "20" and len(str(cells[column])) == 4][:1]
    if year and year[0] + 1 in others:
        when = {"year": year, "month": [year[0] + 1]}
    else:
        when = {"period": [column for column in others if family(cells[column]) == "calendar"][:1] or others[-1:]}
    item = [column for column in others if [column] not in when.values()][:1]
    roles = {"item": item, **when, "quantity": quantity}
    return Layout(sheet.name, (Block({role: ranges_of(sheet, body, own) for role, own in roles.items() if own}),))
