"""A sheet of raw cells, whatever kind of file it came from."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

from lotmode.errors import InputError

MOST_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 400_000_000
MOST_CELLS = 5_000_000
_PLAIN_FORMAT = re.compile(r"General|[#0.,@_ ;()-]*")

Area = tuple[int, int, int, int]
"""First row, first column, last row and last column, counted from 0."""


class Loader(NamedTuple):
    """A sheet that has not been read yet."""

    is_visible: bool
    load: Callable[[], "Sheet"]


class Broken(NamedTuple):
    """A cell that looks blank to most readers but is not."""

    cause: str

    def __str__(self) -> str:
        return ""


UNSTORED = Broken("holds a formula without a stored result; open the file in Excel, recalculate and save it")


@lru_cache(maxsize=1024)
def is_plain_format(number_format: str) -> bool:
    return bool(_PLAIN_FORMAT.fullmatch(number_format))


def error_cell(code: str) -> Broken:
    return Broken(f"holds the error {code}; mend its formula")


def too_many_cells(place: str) -> InputError:
    return InputError(f"{place}: has more than {MOST_CELLS:,} cells, which is the limit; save the part you need alone")


def column_name(column: int) -> str:
    letters, column = "", column + 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(65 + rest) + letters
    return letters


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row + 1}"


@dataclass
class Sheet:
    """A rectangle of cells without empty rows or columns. `place` still gives the address that the user sees.

    A cell is None, text with its spaces tidied, a number, a date, a boolean or `Broken`. A merged cell has its value
    throughout. `formats` holds the number formats that may name a currency or a percentage, by original address.
    `hidden_rows` and `hidden_columns` hold original numbers too.
    """

    name: str
    source: str
    rows: list[list[Any]]
    row_numbers: list[int]
    column_numbers: list[int]
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    is_text: bool = False
    turned: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()

    def address(self, row: int, column: int) -> tuple[int, int]:
        at = self.row_numbers[row], self.column_numbers[column]
        return at[::-1] if self.turned else at

    def cell(self, row: int, column: int) -> str:
        return cell_name(*self.address(row, column))

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, cell {self.cell(row, column)}"

    def transposed(self) -> "Sheet":
        rows = [list(column) for column in zip(*self.rows, strict=True)]
        return replace(
            self, rows=rows, row_numbers=self.column_numbers, column_numbers=self.row_numbers, turned=not self.turned
        )

    def is_hidden(self, row: int, column: int) -> bool:
        number, letter = self.address(row, column)
        return number in self.hidden_rows or letter in self.hidden_columns

    def is_percentage(self, row: int, column: int) -> bool:
        """Whether the cell shows 0.22 as 22%. In a number format, a % in quotes is only text."""
        return "%" in re.sub(r'"[^"]*"|\\.', "", self.formats.get(self.address(row, column), ""))

    def filled(self, row: int) -> list[int]:
        return [column for column, value in enumerate(self.rows[row]) if value is not None]

    def lone_text(self, row: int) -> str | None:
        """The text of a row that holds nothing else: a title, a section heading or a note."""
        values = {value for value in self.rows[row] if value is not None}
        if len(values) != 1 or not isinstance(text := values.pop(), str):
            return None
        is_a_repeated_number = not text.strip("0123456789.,") and self.rows[row].count(text) > 1
        return None if is_a_repeated_number else text


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x00\x1a"))


def tidy(value: Any) -> Any:
    if type(value) is not str:
        return value
    return " ".join((value if value.isascii() and value.isprintable() else value.translate(_INVISIBLE)).split()) or None


def assemble(
    name: str, source: str, rows: Iterable[tuple[int, Iterable[tuple[int, Any]]]], merged: Iterable[Area] = ()
) -> Sheet:
    """Builds a sheet from numbered rows of numbered cells. `merged` is read only after `rows`."""
    cells: dict[int, dict[int, Any]] = {}
    total = 0
    for number, row in rows:
        if kept := {column: clean for column, value in row if (clean := tidy(value)) is not None}:
            cells[number] = kept
            if (total := total + len(kept)) > MOST_CELLS:
                raise too_many_cells(source)
    columns = sorted(set().union(*cells.values()))
    if len(columns) * len(cells) > 5 * MOST_CELLS:
        raise too_many_cells(source)
    for top, left, bottom, right in merged:
        if (value := cells.get(top, {}).get(left)) is not None:
            if (total := total + bottom - top + len(columns)) > 10 * MOST_CELLS:
                raise too_many_cells(source)
            spanned = dict.fromkeys((column for column in columns if left <= column <= right), value)
            for number in range(top, bottom + 1):
                if number in cells:
                    cells[number].update(spanned)
    return Sheet(name, source, [list(map(row.get, columns)) for row in cells.values()], list(cells), columns)
