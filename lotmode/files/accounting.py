"""Accounts for every number on a sheet: each has a role, or is named."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from lotmode._text import listing
from lotmode.files.cells import is_number
from lotmode.files.layout import Layout
from lotmode.files.ranges import Range, patch_on, runs_of
from lotmode.files.sheets import Broken, Sheet
from lotmode.files.sheets.sheet import column_name
from lotmode.results import SheetPicture
from lotmode.vocabulary.labels import text_of

UNUSED = "unused number"
_MOST_NAMED = 6
_MOST_ROWS_DRAWN, _MOST_COLUMNS_DRAWN = 150, 60


class Stray(NamedTuple):
    """Numbers without a role, and the text above them or else before them."""

    area: Range
    heading: str

    def __str__(self) -> str:
        return f"{self.area} ({self.heading[:60]!r})" if self.heading else str(self.area)


def _unused_columns(sheet: Sheet, used: Iterable[Range]) -> dict[int, list[int]]:
    """By row, the columns of the numbers outside `used`."""
    covered = [bytearray(len(sheet.column_numbers)) for _ in sheet.rows]
    for patch in (patch_on(sheet, area) for area in used):
        for row in patch.rows:
            covered[row][patch.columns.start : patch.columns.stop] = b"\1" * len(patch.columns)
    found = {
        row: [at for at, value in enumerate(cells) if not covered[row][at] and value is not None and _counts(value)]
        for row, cells in enumerate(sheet.rows)
        if 0 in covered[row]
    }
    return {row: columns for row, columns in found.items() if columns}


def _counts(value: object) -> bool:
    return is_number(value) or isinstance(value, Broken)


def _text_at(sheet: Sheet, cells: Iterable[tuple[int, int]]) -> str:
    values = (sheet.rows[row][column] for row, column in cells)
    return next((value for value in values if isinstance(value, str) and not is_number(value)), "")


def strays(sheet: Sheet, used: Iterable[Range]) -> list[Stray]:
    """A lone row is one stray, and other numbers go by column, so that each has its own heading."""
    by_row, by_column, found = _unused_columns(sheet, used), dict[int, list[int]](), list[Stray]()
    for row, columns in by_row.items():
        label = _text_at(sheet, ((row, column) for column in reversed(range(columns[0]))))
        is_alone = row - 1 not in by_row and row + 1 not in by_row
        if is_alone and len(columns) + bool(label) >= len(set(sheet.filled(row))):
            found.append(Stray(Range(*sheet.address(row, columns[0]), *sheet.address(row, columns[-1])), label))
            continue
        for column in columns:
            by_column.setdefault(column, []).append(row)
    for column, rows in by_column.items():
        heading = _text_at(sheet, ((row, column) for row in range(rows[0] - 1, max(rows[0] - 4, -1), -1)))
        runs = runs_of(rows)
        for run in runs if len(runs) <= 2 else [range(rows[0], rows[-1] + 1)]:
            found.append(Stray(Range(*sheet.address(run[0], column), *sheet.address(run[-1], column)), heading))
    return sorted(found)


def _side_by_side(found: Sequence[Stray]) -> list[Stray]:
    """Joins columns of the same rows into one range, under the first one's heading."""
    joined: list[Stray] = []
    for stray in found:
        last = joined[-1].area if joined else None
        if (
            last
            and (last.top, last.bottom) == (stray.area.top, stray.area.bottom)
            and last.right + 1 == stray.area.left
        ):
            joined[-1] = joined[-1]._replace(area=last._replace(right=stray.area.right))
        else:
            joined.append(stray)
    return joined


def stray_warning(sheet: Sheet, found: Sequence[Stray]) -> str:
    shown = found if len(found) <= _MOST_NAMED else _side_by_side(found)
    more = [f"{len(shown) - _MOST_NAMED} more"] if len(shown) > _MOST_NAMED else []
    return (
        f"{sheet.source}: the numbers in {listing([*map(str, shown[:_MOST_NAMED]), *more])} were not used; give them "
        "a role with `cells`, or the role ignore if they have none"
    )


def picture(
    sheet: Sheet, layout: Layout, found: Sequence[Stray], marked: Mapping[str, Collection[tuple[int, int]]]
) -> SheetPicture:
    """The sheet with the role of each cell. `marked` has further roles, whose rows and columns are always shown."""
    spots = [spot for own in marked.values() for spot in own]
    rows = _shown(len(sheet.rows), _MOST_ROWS_DRAWN, [row for row, _ in spots])
    columns = _shown(len(sheet.column_numbers), _MOST_COLUMNS_DRAWN, [column for _, column in spots])
    name = None if sheet.name == layout.sheet else sheet.name
    areas = [(role, area) for role, area in layout.ranges() if area.sheet == name]
    roles: dict[tuple[int, int], str] = {}
    for role, area in (*((UNUSED, stray.area) for stray in found), *areas):
        patch = patch_on(sheet, area)
        inside = ((row, column) for row in rows if row in patch.rows for column in columns if column in patch.columns)
        roles |= {(row, column): role for row, column in inside if role != UNUSED or _counts(sheet.rows[row][column])}
    roles |= {spot: role for role, own in marked.items() for spot in own}
    is_cut = (len(rows), len(columns)) != (len(sheet.rows), len(sheet.column_numbers))
    return SheetPicture(
        f"{sheet.source}{', in part' if is_cut else ''}",
        [column_name(sheet.column_numbers[column]) for column in columns],
        [sheet.row_numbers[row] + 1 for row in rows],
        [[_shown_text(sheet.rows[row][column]) for column in columns] for row in rows],
        [[roles.get((row, column)) for column in columns] for row in rows],
    )


def _shown(count: int, most: int, needed: Iterable[int]) -> list[int]:
    return sorted({*range(min(count, most)), *range(max(0, count - 5), count), *sorted(set(needed))[:most]})


def _shown_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else "#" if isinstance(value, Broken) else text_of(value)
