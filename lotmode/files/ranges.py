"""Ranges as a spreadsheet writes them, and the cells that they hold."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from lotmode.errors import InputError
from lotmode.files.sheets import Book, Sheet
from lotmode.files.sheets.sheet import cell_name, column_name
from lotmode.vocabulary.labels import text_of

END = 10**9
"""The last row of a whole column, and the last column of a whole row."""
_CORNER = r"\$?([A-Za-z]{1,3})?\$?([1-9]\d{0,7})?"
_RANGE = re.compile(rf"\s*(?:(?:'((?:[^']|'')+)'|([^!',]+))!)?{_CORNER}(?::{_CORNER})?\s*(?:,|$)")


class Range(NamedTuple):
    """Rows and columns count from 0, and both ends are included. Without a `sheet`, it is on the table's own."""

    top: int
    left: int
    bottom: int
    right: int
    sheet: str | None = None

    def __str__(self) -> str:
        if self.bottom == END:
            corners = [column_name(self.left), column_name(self.right)]
        elif self.right == END:
            return f"{self._prefix}{self.top + 1}:{self.bottom + 1}"
        else:
            corners = [cell_name(self.top, self.left), cell_name(self.bottom, self.right)]
        return self._prefix + ":".join(dict.fromkeys(corners))

    @property
    def _prefix(self) -> str:
        if self.sheet is None:
            return ""
        return f"{self.sheet}!" if self.sheet.isalnum() else "'{}'!".format(self.sheet.replace("'", "''"))


Ranges = tuple[Range, ...]


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number - 1


def parse_ranges(text: str, place: str) -> Ranges:
    """Ranges between commas, such as `B3:C5, 'Zones 2027'!A:B`."""
    found, position = list[Range](), 0
    while position < len(text.rstrip()) or not found:
        match = _RANGE.match(text, position)
        quoted, plain, left, top, right, bottom = match.groups() if match else [None] * 6
        right, bottom = (right, bottom) if right or bottom else (left, top)
        if match is None or not (left or top) or bool(left) != bool(right) or bool(top) != bool(bottom):
            raise InputError(f"{place}: {text!r} is not a range; write it like B3:F20, or Sheet2!A2:B9")
        rows = sorted((int(top) - 1, int(bottom or top) - 1)) if top else (0, END)
        columns = sorted(map(column_number, (left, right or left))) if left else (0, END)
        sheet = quoted.replace("''", "'") if quoted else plain and plain.strip()
        found.append(Range(rows[0], columns[0], rows[1], columns[1], sheet))
        position = match.end()
    return tuple(found)


def written(ranges: Iterable[Range]) -> str:
    return ",".join(map(str, ranges))


class Spot(NamedTuple):
    """A cell, by its position among the sheet's rows and columns that are not empty."""

    sheet: Sheet
    row: int
    column: int

    @property
    def value(self) -> Any:
        return self.sheet.rows[self.row][self.column]

    @property
    def text(self) -> str:
        return text_of(self.value)

    @property
    def name(self) -> str:
        return self.sheet.cell(self.row, self.column)

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)

    @property
    def number_format(self) -> str:
        return self.sheet.formats.get(self.sheet.address(self.row, self.column), "")


class Patch(NamedTuple):
    """The positions of the rows and columns that a range covers."""

    sheet: Sheet
    rows: range
    columns: range

    def spots(self) -> Iterator[Spot]:
        return (Spot(self.sheet, row, column) for row in self.rows for column in self.columns)


def patch_on(sheet: Sheet, area: Range) -> Patch:
    rows, columns = sheet.row_numbers, sheet.column_numbers
    return Patch(
        sheet,
        range(bisect_left(rows, area.top), bisect_right(rows, area.bottom)),
        range(bisect_left(columns, area.left), bisect_right(columns, area.right)),
    )


def patch_of(book: Book, own: Sheet, area: Range) -> Patch:
    return patch_on(own if area.sheet is None else book.sheet(area.sheet), area)


def runs_of(positions: Iterable[int]) -> list[range]:
    runs: list[range] = []
    for position in sorted(set(positions)):
        if runs and runs[-1].stop == position:
            runs[-1] = range(runs[-1].start, position + 1)
        else:
            runs.append(range(position, position + 1))
    return runs


def ranges_of(sheet: Sheet, rows: Iterable[int], columns: Iterable[int], is_named: bool = False) -> Ranges:
    """The fewest ranges that hold just these rows of these columns. The sheet may be turned."""
    across, name = runs_of(columns), sheet.name if is_named else None
    found = (
        Range(*sheet.address(down[0], along[0]), *sheet.address(down[-1], along[-1]), name)
        for down in runs_of(rows)
        for along in across
    )
    return tuple(sorted(found))
