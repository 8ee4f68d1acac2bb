"""A best guess for a sheet on which no finder has found a table. It is shown to the user, and never read."""

from lotmode.files.layout import Block, Layout
from lotmode.files.ranges import ranges_of, runs_of
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import pointed_at
from lotmode.files.tariffs.finders.cells import is_price
from lotmode.vocabulary.labels import text_of


def _have_numbers(values: list[object]) -> bool:
    """Whether most could be bands, and the first number of each rises."""
    bands = [pointed_at(text_of(value)) for value in values]
    limits = [max(band.guesses()) for band in bands if band]
    return 2 * len(limits) > len(bands) and limits == sorted(set(limits))


def guess(sheet: Sheet) -> Layout:
    """The largest stretch of rows with numbers, with its bands along whichever edge has rising numbers."""
    numbers = {row: [at for at, value in enumerate(cells) if is_price(value)] for row, cells in enumerate(sheet.rows)}
    runs = runs_of(row for row, columns in numbers.items() if columns) or [range(len(sheet.rows))]
    rows = max(runs, key=lambda run: sum(len(numbers[row]) for row in run))
    if rows[0] == 0 and len(rows) > 1:
        rows = rows[1:]
    columns = sorted({at for row in rows for at in numbers[row]}) or sheet.filled(rows[0])[-1:]
    head = [rows[0] - 1] if rows[0] else []
    left = [at for at in range(columns[0]) if any(sheet.rows[row][at] is not None for row in rows)]
    side = left[-1:] or (columns[:1] if len(columns) > 1 else [])
    prices = [at for at in columns if at not in side]
    is_down = bool(side) and _have_numbers([sheet.rows[row][side[0]] for row in rows])
    is_across = (
        not is_down and len(prices) > 1 and bool(head) and _have_numbers([sheet.rows[head[0]][at] for at in prices])
    )
    top, edge = ranges_of(sheet, head if len(prices) > 1 else [], prices), ranges_of(sheet, rows, side)
    ranges = {
        "prices": ranges_of(sheet, rows, prices),
        "bands": edge if is_down else top if is_across else (),
        "lanes": (*ranges_of(sheet, rows, left[:-1] if is_down else left or side), *(() if is_across else top)),
    }
    return Layout(sheet.name, (Block({role: own for role, own in ranges.items() if own}),))
