"""Reads sheets that have known headings, and traces every fault back to its cell."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from lotmode._checks import suggest
from lotmode._text import spaced
from lotmode._warnings import warn
from lotmode.errors import Fault, InputError
from lotmode.files.cells import Reader
from lotmode.files.sheets import Book, Broken, Sheet
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.totals import is_total

FORMAT_VERSION = 1
NO_LIMIT = ("unlimited", "no limit", "none", "inf", "continuous")
_REMARKS = ("note", "notes", "comment", "comments", "meaning")
_YES, _NO = (
    ("yes", "y", "true", "1", "on", "ja", "oui", "wahr", "vrai"),
    ("no", "n", "false", "0", "off", "nein", "nei", "non", "falsch", "faux"),
)
Built = TypeVar("Built")


class Cell(NamedTuple):
    """One cell, which records a fault when it does not hold what is asked for."""

    reader: Reader
    sheet: Sheet
    row: int
    column: int

    @property
    def value(self) -> Any:
        return self.sheet.rows[self.row][self.column]

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)

    def fault(self, cause: str) -> None:
        if not any(fault.place == self.place for fault in self.reader.faults[-200:]):
            self.reader.fault(self.sheet, self.row, self.column, cause)

    def number(self, percent: bool = False) -> Any:
        """None for a blank, and for a word such as "unlimited"."""
        if self.value is None or (isinstance(self.value, str) and words(self.value) in NO_LIMIT):
            return None
        return self.reader.number(self.sheet, self.row, self.column, percent)

    def text(self) -> str | None:
        if isinstance(self.value, Broken):
            self.fault(self.value.cause)
        return text_of(self.value) or None

    def flag(self) -> bool | None:
        if self.value is not None and words(self.value) not in _YES + _NO:
            self.fault(f"expected yes or no, got {self.value!r}")
        return None if self.value is None else words(self.value) not in _NO


Row = dict[str, Cell]
"""Cells by argument name."""


def argument_of(heading: Any, known: Iterable[str]) -> str | None:
    return next((name for name in known if words(name) == words(heading)), None)


class Workbook:
    def __init__(self, book: Book, sheets: Collection[str], decimal: str | None = None) -> None:
        self.book = book
        self.sheets = {name: book.sheet(name) for name in sheets if book.find(name) is not None}
        self.reader = Reader(self.sheets.values(), decimal)
        for name in book.names:
            near = [known for known in sheets if known not in self.sheets and _resembles(name, known)]
            if near:
                warn(f"{book.source}: the sheet {name!r} was not read; name it {near[0]} if it should be")

    def fault(self, place: str, cause: str) -> None:
        self.reader.faults.append(Fault(place, cause))

    def rows(
        self,
        name: str,
        known: Collection[str],
        required: Collection[str],
        other: Callable[[str], str | None] | None = None,
    ) -> list[Row]:
        """The rows under the sheet's headings. `other` names the argument of a heading that is not in `known`."""
        sheet = self.sheets.get(name)
        if sheet is None or not sheet.rows:
            return []
        top = range(min(len(sheet.rows), 50))
        header = max(top, key=lambda r: (len({argument_of(v, known) for v in sheet.rows[r]} - {None}), -r))
        columns: dict[str, int] = {}
        for column, heading in enumerate(sheet.rows[header]):
            cell = Cell(self.reader, sheet, header, column)
            argument = argument_of(heading, known) or (
                other(text_of(heading)) if other and heading is not None else None
            )
            if argument in columns:
                cell.fault(f"the heading {heading!r} is there twice; remove one")
            elif argument:
                columns[argument] = column
            elif heading is None:
                below = (r for r in range(header + 1, len(sheet.rows)) if sheet.rows[r][column] is not None)
                if (row := next((r for r in below if not sheet.lone_text(r)), None)) is not None:
                    Cell(self.reader, sheet, row, column).fault("has no heading; give it one, such as note")
            elif words(heading) not in _REMARKS:
                cell.fault(f"the heading {heading!r} is not known; {suggest(heading, map(spaced, known))}")
        if missing := [argument for argument in required if argument not in columns]:
            self.fault(sheet.source, f"has no column {' or '.join(repr(spaced(name)) for name in missing)}; add it")
            return []
        rows = [
            {argument: Cell(self.reader, sheet, row, column) for argument, column in columns.items()}
            for row in range(header + 1, len(sheet.rows))
            if any(sheet.rows[row][column] is not None for column in columns.values())
        ]
        # A sentence below the table is a note. A bare name there is a row that lacks its numbers.
        while rows and len(columns) > 1 and len((sheet.lone_text(next(iter(rows[-1].values())).row) or "").split()) > 3:
            rows.pop()
        return [row for row in rows if not ("period" in row and is_total(row["period"].value))]

    def settings(self, known: Collection[str]) -> Row:
        found: Row = {}
        for row in self.rows("Settings", ("setting", "value"), ("setting", "value")):
            argument = argument_of(row["setting"].value, [*known, "format_version"])
            if argument is None:
                name = text_of(row["setting"].value)
                row["setting"].fault(f"the setting {name!r} is not known; {suggest(name, map(spaced, known))}")
            elif argument in found:
                row["setting"].fault(f"{spaced(argument)} is set twice; remove one")
            else:
                found[argument] = row["value"]
        version = found.pop("format_version", None)
        if version is not None and (version.number() or 0) > FORMAT_VERSION:
            raise InputError(f"{version.place}: this workbook comes from a later lotmode; upgrade to read it")
        return {argument: cell for argument, cell in found.items() if cell.value is not None}

    def build(
        self, make: Callable[..., Built], arguments: Mapping[str, Any], cells: Mapping[str, Any], place: str
    ) -> Built | None:
        """`cells` has, per argument, its cell or its list of cells. Faults elsewhere are put down to `place`."""
        try:
            return make(**arguments)
        except InputError as error:
            for fault in error.faults:
                source = cells.get(fault.argument or "")
                if isinstance(source, list):
                    source = source[min(fault.position or 0, len(source) - 1)] if source else None
                if source is None:
                    self.fault(place, f"{spaced(fault.argument or '')} {fault.cause}".strip())
                else:
                    source.fault(f"{spaced(fault.argument or '')}: {fault.cause}")
            return None

    def finish(self) -> None:
        self.reader.finish()


def _resembles(name: str, known: str) -> bool:
    name, known = words(name), words(known)
    return sorted(name) == sorted(known) or name.removesuffix("s") == known.removesuffix("s") or known in name.split()


def given(row: Row, arguments: Iterable[str]) -> dict[str, Any]:
    """The numbers in a row's filled cells."""
    return {
        name: row[name].number(name.endswith("_share"))
        for name in arguments
        if name in row and row[name].value is not None
    }
