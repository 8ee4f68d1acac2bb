"""Finds grids: lanes along one edge, and bands or containers along the other."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from lotmode.files.cells import is_number
from lotmode.files.layout import Block, Layout, Proposal
from lotmode.files.ranges import ranges_of
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import notation
from lotmode.files.tariffs.finders.cells import are_round, follows_a_gap, heads_bands, is_price, is_text, is_wider
from lotmode.files.tariffs.finders.grid_blocks import Grid
from lotmode.files.tariffs.finders.headers import Header, Row, names_places
from lotmode.files.tariffs.finders.hints import Hints
from lotmode.files.tariffs.vocabulary import is_place, role_of, unit_in
from lotmode.vocabulary.languages import mentions, says

_ROWS_SEARCHED, _NEAR_THE_EDGE, _ROWS_BESIDE = 100, 10, 3
_BY_STRENGTH = {
    -1: (-3, "look like dates"),
    0: (0, "are rising numbers"),
    1: (1, "are ranges"),
    2: (4, "are written as limits"),
    3: (6, "name their unit"),
}


class _Clue(NamedTuple):
    points: float
    text: str


def _follows_an_empty_line(sheet: Sheet, row: int, header: Header) -> bool:
    """The line need be empty only along this grid."""
    span = slice(max(min(header.bands) - 1, 0), max(header.bands) + 1)
    is_blank = row > header.bottom + 1 and all(value is None for value in sheet.rows[row - 1][span])
    return is_blank or sheet.row_numbers[row] > sheet.row_numbers[row - 1] + 1


def _starts_another_table(sheet: Sheet, row: int, header: Header) -> bool:
    """For a row after a gap. More lanes of the same grid have a name and prices, and no headings."""
    cells = [sheet.rows[row][column] for column in header.bands]
    if any(map(is_text, cells)) and not sheet.lone_text(row) and (sheet.turned or not any(map(is_price, cells))):
        return row > header.bottom + 1
    runs = Row(sheet, row, (), unpriced=range(len(sheet.column_numbers))).headers()
    own = [run for run in runs if sheet.turned or not run.bands.keys().isdisjoint(header.bands)]
    is_nameless = min(header.bands) > 0 and row > header.bottom + 1
    return any(
        run.is_clear or run.strength > 0 or names_places(run.corner) or (run.corner is None and is_nameless)
        for run in own
    )


def _is_under_a_helper(sheet: Sheet, row: int, header: Header) -> bool:
    """Under a helper row of numbers, the real bands have a heading, or nothing where each lane has its name."""
    first, later = min(header.bands), sheet.rows[min(row + 1, len(sheet.rows) - 1)]
    if row != header.bottom + 1 or header.strength != 0 or header.is_vouched_for or not first:
        return False
    corner = sheet.rows[row][first - 1]
    is_headed = names_places(corner) or heads_bands(corner) or (corner is None and later[first - 1] is not None)
    return is_headed and bool(Row(sheet, row, (), unpriced=range(len(sheet.column_numbers))).headers())


def _is_a_lone_from(sheet: Sheet, row: int, column: int) -> bool:
    """Without a To after it, such a word more likely names a lane: Van is Dutch for from."""
    after = sheet.rows[min(row + 1, len(sheet.rows) - 1)][column]
    return says(sheet.rows[row][column], "headings.from") and role_of(after) != "to"


def _is_next_header(sheet: Sheet, row: int, header: Header) -> bool:
    """Whether the row repeats the header, or heads another table."""
    cells, top = sheet.rows[row], sheet.rows[header.first]
    first, *others = header.bands
    if cells[:first] == top[:first] and (
        all(cells[at] == top[at] for at in header.bands) or (any(top[:first]) and is_number(cells[first]))
    ):
        return True
    if all(not is_number(cells[column]) and notation(cells[column]) for column in (first, *others[:1])):
        return True
    is_headed = (
        sheet.turned and first > 0 and heads_bands(cells[first - 1]) and not _is_a_lone_from(sheet, row, first - 1)
    )
    if is_headed or follows_a_gap(sheet, row) or _follows_an_empty_line(sheet, row, header):
        return _starts_another_table(sheet, row, header)
    return _is_under_a_helper(sheet, row, header)


def _is_doubtful(sheet: Sheet, row: int, header: Header) -> bool:
    """Whether the rows after an empty line look unlike the lanes before it. The grid then ends there."""
    if row == header.bottom + 1 or not _follows_an_empty_line(sheet, row, header) or sheet.lone_text(row):
        return False
    first, stop = min(header.bands), max(header.bands) + 1

    def is_unlike(own: int) -> bool:
        before, cells = (sheet.rows[at][first:stop] for at in (header.bottom + 1, own))
        could_be_limits = sum(map(is_number, cells)) > 1 and are_round(cells) and not are_round(before)
        return could_be_limits or is_wider(sheet, own, header.bottom, stop - 1)

    # The first may be a helper row above another table.
    has_next = row + 1 < len(sheet.rows) and not _follows_an_empty_line(sheet, row + 1, header)
    return is_unlike(row) or (has_next and (is_unlike(row + 1) or _starts_another_table(sheet, row + 1, header)))


def _in_row(upright: Sheet, row: Row, taken: Collection[int]) -> Iterator[Grid]:
    """The grids that a row heads. Beside columns that are `taken` by another grid, only clear headers count."""
    sheet, before = row.sheet, None
    headers = [own for own in row.headers() if not taken or (own.bands.keys().isdisjoint(taken) and own.is_clear)]
    for header in headers:
        below = range(header.bottom + 1, len(sheet.rows))
        ends = (own for own in below if _is_next_header(sheet, own, header) or _is_doubtful(sheet, own, header))
        end = next(ends, len(sheet.rows))
        yield (grid := Grid(upright, sheet, header, end, headers, before))
        before = grid if grid.priced else before


def _grids(upright: Sheet, sheet: Sheet, hints: Hints, searched: int) -> list[Grid]:
    """All of them, which may stand side by side or one below the other."""
    found, sound, ends, last_priced = list[Grid](), list[Grid](), dict[int, set[int]](), 0
    for row in range(len(sheet.rows) - 1):
        sound = [grid for grid in sound if grid.end >= row]
        around = [grid for grid in sound if row <= grid.priced[-1]]
        if row > last_priced + searched:
            break
        if any(row > grid.header.first + _ROWS_BESIDE for grid in around):
            continue
        taken = {column for grid in around for column in grid.header.bands}
        every = list(_in_row(upright, Row(sheet, row, hints.containers, ends.get(row, ())), taken))
        for grid in (grid for grid in every if grid.header.strength >= 0 and grid.end < len(sheet.rows)):
            if _is_next_header(sheet, grid.end, grid.header):
                ends.setdefault(grid.end, set()).update(grid.header.bands)
        found += (new := [grid for grid in every if grid.priced])
        sound += [grid for grid in new if grid.header.strength >= 0]
        last_priced = max([last_priced, *(grid.priced[-1] for grid in sound)])
    return sorted(found, key=lambda grid: sheet.address(grid.header.first, grid.start))


def _worth_keeping(grids: Sequence[Grid]) -> list[Grid]:
    """Dates or bare numbers near a table must not count as one."""
    strongest = max((grid.header.strength for grid in grids), default=0)

    def is_sound(grid: Grid) -> bool:
        header = grid.header
        goes_on = grid.before is not None and header.continues(grid.before.header)
        is_weak = header.strength == 0 and strongest > 1 and not (header.is_vouched_for or goes_on)
        in_line = sum(map(is_number, grid.sheet.rows[header.first])) if header.strength == 0 else 0
        # Among many numbers, some will rise.
        is_by_chance = not header.is_clear and 3 * sum(len(own.bands) for own in grid.beside) < in_line
        return not (is_weak or is_by_chance) and (header.strength >= 0 or strongest < 0)

    sound = list(filter(is_sound, grids))
    return [grid for grid in sound if not grid.is_of_further_units] or sound


def _clues(grid: Grid, rival: Grid | None) -> Iterator[_Clue]:
    """`rival` is the grid that has its bands along the other edge."""
    header, sheet, corner = grid.header, grid.sheet, grid.header.corner
    points, text = _BY_STRENGTH[header.strength]
    yield _Clue(points, f"its bands {text}")
    if rival is None:
        return
    shares_a_cell = header.first in rival.header.bands and rival.header.first in header.bands
    # The other edge could be this grid's first line of bands, but not one in its middle.
    cuts_through = sheet.turned and header.first > min(rival.header.bands)
    if shares_a_cell and (cuts_through or rival.header.strength > header.strength):
        yield _Clue(-3, "one of them belongs to the other edge")
    over = sheet.rows[header.first - 1][grid.start] if header.first else None
    if names_places(over) and not sheet.turned:
        yield _Clue(-2, f"they stand under {over!r}")
    if any(re.fullmatch(r"0\d+([ -].*)?", str(sheet.rows[header.first][at])) for at in header.bands):
        yield _Clue(-2, "some are codes with a leading zero")
    if sheet.turned:
        is_of_zones = rival.header.counts_from_one and not header.counts_from_one and unit_in(corner) != "pallet"
        if header.is_vouched_for and (is_of_zones or header.strength > rival.header.strength):
            yield _Clue(2, f"they are headed {corner!r}")
        return
    side = rival.header.corner
    if is_place(side) and role_of(side) is None and not unit_in(side):
        # Zone may head the first column, or name the top row.
        counts_pallets = any(unit_in(value) == "pallet" for value in sheet.rows[max(header.first - 1, 0)])
        names_the_top = header.counts_from_one and mentions(side, "headings.zone") and not counts_pallets
        yield _Clue(0 if names_the_top else 3, f"the other edge is headed {side!r}")


def _with_scale(grid: Grid, is_second: bool) -> Iterator[Block]:
    """Where the bands are given in two units, one line of them is used and the other is not."""
    header, twin = grid.header, grid.header.twin
    for block in grid.blocks():
        if twin is None:
            yield block
            continue
        used, other = (
            ranges_of(grid.sheet, [own.first], header.bands)
            for own in ((twin, header) if is_second else (header, twin))
        )
        yield replace(block, ranges={**block.ranges, "bands": used, "ignore": (*block["ignore"], *other)})


def _proposals(grids: Sequence[Grid], rivals: Sequence[Grid], hints: Hints) -> Iterator[Proposal]:
    main = max(grids, key=lambda grid: len(grid.header.bands) * len(grid.priced))
    clues = list(_clues(main, rivals[0] if rivals else None))
    score = sum(clue.points for clue in clues)
    evidence = f"bands {'down' if main.sheet.turned else 'across'}: {', '.join(clue.text for clue in clues)}"
    header, twin = main.header, main.header.twin
    scales = [(False, header)] if twin is None else [(False, header), (True, twin)]
    wanted = [scale for scale in scales if twin and scale[1].unit == hints.unit]
    # Under 1 pallet, a text such as "max 800 kg" says what a pallet may weigh.
    for is_second, own in wanted or (scales[:1] if twin and twin.strength > 1 else scales):
        blocks = tuple(block for grid in grids for block in _with_scale(grid, is_second))
        if blocks:
            yield Proposal(
                Layout(main.sheet.name, blocks),
                score,
                f"{evidence}, in {own.unit}" if twin else evidence,
                header.strength < 0,
            )


def _in_one_unit(sheet: Sheet, unit: str) -> Sheet:
    """Where three or more columns give the bands, each in its own unit, the others are emptied."""
    for top, cells in enumerate(sheet.rows[:_ROWS_SEARCHED]):
        units = {at: unit_in(value) for at, value in enumerate(cells) if role_of(value) == "quantity"}
        if len(units) == len(set(units.values()) - {None}) > 2 and unit in units.values():
            others = {at for at, own in units.items() if own != unit}
            below = [[None if at in others else value for at, value in enumerate(own)] for own in sheet.rows[top:]]
            return replace(sheet, rows=[*sheet.rows[:top], *below])
    return sheet


def find(sheet: Sheet, hints: Hints) -> list[Proposal]:
    sheet = _in_one_unit(sheet, hints.unit) if hints.unit else sheet
    across = [] if hints.bands == "down" else _worth_keeping(_grids(sheet, sheet, hints, _ROWS_SEARCHED))
    # Under a clear row of bands, the columns hold prices, and only those near the edge could hold other bands.
    searched = _NEAR_THE_EDGE if any(grid.header.strength > 1 for grid in across) else _ROWS_SEARCHED
    down = [] if hints.bands == "across" else _worth_keeping(_grids(sheet, sheet.transposed(), hints, searched))
    found = [
        own for grids, rivals in ((across, down), (down, across)) if grids for own in _proposals(grids, rivals, hints)
    ]
    for grid in filter(_may_be_a_helper, across if hints.has_limits else ()):
        rows = [[None] * len(cells) if row == grid.header.first else cells for row, cells in enumerate(sheet.rows)]
        if others := _worth_keeping(_grids(plain := replace(sheet, rows=rows), plain, hints, _ROWS_SEARCHED)):
            evidence = f"bands across: row {sheet.row_numbers[grid.top] + 1} has round numbers, as limits do"
            found += [own._replace(score=found[0].score, evidence=evidence) for own in _proposals(others, down, hints)]
    return found


def _may_be_a_helper(grid: Grid) -> bool:
    """Whether nothing vouches for its bands, and its first row alone has the round numbers that limits tend to be."""

    def is_round(row: int) -> bool:
        return are_round(grid.sheet.rows[row][grid.start : grid.stop])

    is_bare = grid.header.strength == 0 and not (grid.header.is_vouched_for or names_places(grid.header.corner))
    return is_bare and len(grid.priced) > 1 and is_round(grid.priced[0]) and not all(map(is_round, grid.priced))
