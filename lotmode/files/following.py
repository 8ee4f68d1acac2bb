"""Finds a layout again in a later file of the same kind. Rows may have been added, but no heading may have changed."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.layout import Block, Layout
from lotmode.files.ranges import END, Range, patch_on, runs_of
from lotmode.files.sheets import Book, Broken, Sheet
from lotmode.files.sheets.sheet import cell_name
from lotmode.vocabulary.labels import key

_UNCHECKED = ("title", "ignore")


class Roles(NamedTuple):
    """The `main` roles hold a table's figures. Numbers in the `fixed` ones are headings, and all others may change."""

    main: Collection[str]
    fixed: Collection[str]
    changing: Collection[str] = ()


class Heading(NamedTuple):
    """A row that a table hangs on, with its texts by column.

    It is the `nth` of the `alike` rows that read so, and its `title` tells it from them.
    """

    row: int
    texts: Mapping[int, str]
    nth: int = 0
    alike: int = 1
    title: str = ""


class Body(NamedTuple):
    """Rows of figures.

    Attributes:
        columns: The first and the last that hold figures.
        gap: The most empty rows within it.
        has_titles: Whether any row within it has no figure.
        after: The texts of the row that ends it.
    """

    first: int
    last: int
    columns: Sequence[int]
    gap: int
    has_titles: bool
    after: Mapping[int, str]


class Anchors(NamedTuple):
    """Of one block on one sheet, which is the layout's own if it has no name."""

    sheet: str | None
    headings: Sequence[Heading]
    bodies: Sequence[Body]


def _text_at(sheet: Sheet, row: int, column: int) -> object:
    """`row` is a position, and `column` an address."""
    at = bisect_left(sheet.column_numbers, column)
    return sheet.rows[row][at] if at < len(sheet.column_numbers) and sheet.column_numbers[at] == column else None


def _reads(value: object, expected: str) -> bool:
    """In what is expected, # stands for any number."""
    return key(expected) in (key(value), _masked(value))


def _masked(value: object) -> str:
    return re.sub(r"\d[\d.,]*", "#", key(value))


def _rows_reading(sheet: Sheet, texts: Mapping[int, str]) -> list[int]:
    expected = sorted(texts.items(), key=lambda entry: not entry[1])
    rows = range(len(sheet.rows))
    return [
        sheet.row_numbers[row] for row in rows if all(_reads(_text_at(sheet, row, at), own) for at, own in expected)
    ]


def _title_over(sheet: Sheet, number: int) -> str:
    row = bisect_left(sheet.row_numbers, number)
    return key(sheet.lone_text(row - 1) or "") if row else ""


def _has_figures(sheet: Sheet, row: int, columns: Sequence[int]) -> bool:
    own = patch_on(sheet, Range(0, columns[0], 0, columns[1])).columns
    return any(is_number(value) or isinstance(value, Broken) for value in sheet.rows[row][own.start : own.stop])


class _Survey:
    """Takes the anchors of one block's ranges on one sheet."""

    def __init__(self, sheet: Sheet, areas: Sequence[tuple[str, Range]], main: Sequence[Range], roles: Roles) -> None:
        self.sheet, self.areas, self.roles = sheet, areas, roles
        self.runs = runs_of(row for area in main for row in patch_on(sheet, area).rows)
        last = sheet.column_numbers[-1]
        self.figures = [min(area.left for area in main), min(last, max(area.right for area in main))]
        checked = [area for role, area in areas if role not in _UNCHECKED] or main
        self.span = range(min(area.left for area in checked), min(last, max(area.right for area in checked)) + 1)

    def _role_at(self, row: int, column: int) -> str | None:
        number = self.sheet.row_numbers[row]
        own = (
            role for role, area in self.areas if area.top <= number <= area.bottom and area.left <= column <= area.right
        )
        return next(own, None)

    def _texts(self, row: int) -> dict[int, str]:
        texts = {}
        for column in (column for column in self.sheet.column_numbers if column in self.span):
            value, role = _text_at(self.sheet, row, column), self._role_at(row, column)
            is_beside = not self.figures[0] <= column <= self.figures[1]
            if value is None or role in self.roles.changing:
                continue
            if role in self.roles.fixed or (role is None and (is_beside or not is_number(value))):
                texts[column] = key(value)
            elif not is_number(value):
                texts[column] = _masked(value)
        if not texts:
            before = [at for at in self.sheet.column_numbers if at < self.span.start][-1:]
            texts = {at: key(own) for at in before if (own := _text_at(self.sheet, row, at)) is not None}
        return texts | self._room_on_the_right(row)

    def _room_on_the_right(self, row: int) -> dict[int, str]:
        """A new band, lane, unit or currency would be missed there. Periods may come and go."""
        if any(self._role_at(row, column) in self.roles.changing for column in self.span):
            return {}
        return {next(at for at in count(self.span.stop) if _text_at(self.sheet, row, at) is None): ""}

    def _heading_rows(self) -> Iterator[int]:
        body = {row for run in self.runs for row in run}
        for run in self.runs:
            above = (row for row in range(run.start - 1, -1, -1) if not self.sheet.lone_text(row) or len(self.span) < 2)
            yield from [row for row in [next(above, None)] if row is not None and row not in body]
        for role, area in self.areas:
            rows = patch_on(self.sheet, area).rows
            yield from rows if role not in _UNCHECKED and body.isdisjoint(rows) else ()

    def headings(self) -> Iterator[Heading]:
        for row in sorted(set(self._heading_rows())):
            if any((texts := self._texts(row)).values()):
                alike = _rows_reading(self.sheet, texts)
                number = self.sheet.row_numbers[row]
                title = _title_over(self.sheet, number) if len(alike) > 1 else ""
                yield Heading(number, texts, alike.index(number), len(alike), title)
            elif row >= self.runs[0].stop:
                cause = "has no label by which a recipe could find it again; give its figures as an option instead"
                raise InputError(f"{self.sheet.source}: row {self.sheet.row_numbers[row] + 1} {cause}")

    def bodies(self) -> Iterator[Body]:
        numbers = self.sheet.row_numbers
        for run in self.runs:
            gap = max((numbers[row + 1] - numbers[row] - 1 for row in run[:-1]), default=0)
            has_titles = not all(_has_figures(self.sheet, row, self.figures) for row in run)
            after = self._texts(run.stop) if run.stop < len(numbers) else {}
            yield Body(numbers[run[0]], numbers[run[-1]], self.figures, gap, has_titles, after)


def anchors_of(book: Book, layout: Layout, block: Block, roles: Roles) -> list[Anchors]:
    found = []
    every = [(role, area) for role, own in block.ranges.items() for area in own]
    for name in dict.fromkeys(area.sheet for _, area in every):
        areas = [(role, area) for role, area in every if area.sheet == name]
        main = [area for role, area in areas if name is not None or role in roles.main]
        survey = _Survey(book.sheet(name or layout.sheet), areas, main, roles)
        found.append(Anchors(name, list(survey.headings()), list(survey.bodies())))
    return found


class _Rows:
    """Where each row of the old file is in the new one."""

    def __init__(self, sheet: Sheet, anchors: Anchors, recipe: str) -> None:
        self.sheet, self.recipe, self.known = sheet, recipe, dict[int, int]()
        for heading in anchors.headings:
            self.known[heading.row] = self._find(heading)
        self.headings = set(self.known.values())
        self.last_rows: dict[int, int] = {}
        for body in anchors.bodies:
            self.known[body.first] = self.moved(body.first)
            self.last_rows[body.last] = self._last(body)
            self.known.setdefault(body.last + 1, self.last_rows[body.last] + 1)

    def moved(self, row: int) -> int:
        """It keeps its distance from the nearest known row above, or else below."""
        nearest = max((own for own in self.known if own <= row), default=min(self.known, default=row))
        return max(0, self.known.get(nearest, row) + row - nearest)

    def _find(self, heading: Heading) -> int:
        alike = _rows_reading(self.sheet, heading.texts)
        sheet, fix = self.sheet, "read the file without the recipe, and save a new one"
        if len(alike) == heading.alike:
            titled = [row for row in alike if heading.title and _title_over(sheet, row) == heading.title]
            if titled and alike[heading.nth] not in titled:
                cause = f"its tables have changed places, and {heading.title!r} is now over row {titled[0] + 1}"
                raise InputError(f"{sheet.source}: does not fit {self.recipe}, since {cause}; {fix}")
            return alike[heading.nth]
        if alike:
            cause = f"it has the headings of row {heading.row + 1} {len(alike)} times, not {heading.alike}"
            raise InputError(f"{sheet.source}: does not fit {self.recipe}, since {cause}; {fix}")

        def faults(row: int) -> list[int]:
            return [at for at, own in heading.texts.items() if not _reads(_text_at(sheet, row, at), own)]

        expected = self.moved(heading.row)
        row = min(range(len(sheet.rows)), key=lambda own: (len(faults(own)), abs(sheet.row_numbers[own] - expected)))
        column = faults(row)[0]
        found, wanted = _text_at(sheet, row, column), heading.texts[column]
        cause = f"{self.recipe} expects {repr(wanted) if wanted else 'nothing'} here, not {found or 'an empty cell'!r}"
        raise InputError(f"{sheet.source}, cell {cell_name(sheet.row_numbers[row], column)}: {cause}; {fix}")

    def _last(self, body: Body) -> int:
        """A body goes on while its rows look as they did."""
        sheet, first = self.sheet, self.known[body.first]
        stops = self.headings | set(_rows_reading(sheet, body.after) if any(body.after.values()) else ())
        last, before = first, first - 1
        for row in range(bisect_right(sheet.row_numbers, before), len(sheet.rows)):
            number, has_figures = sheet.row_numbers[row], _has_figures(sheet, row, body.columns)
            is_title = not has_figures and (sheet.lone_text(row) or number > before + 1)
            if number in stops or number - before - 1 > body.gap or (is_title and not body.has_titles):
                break
            last, before = last if is_title else number, number
        return last

    def range(self, area: Range) -> Range:
        if area.bottom == END:
            return area
        return area._replace(top=self.moved(area.top), bottom=self.last_rows.get(area.bottom, self.moved(area.bottom)))


def followed(book: Book, layout: Layout, anchors: Sequence[Sequence[Anchors]], recipe: str) -> Layout:
    """`anchors` are those of each block."""
    blocks = []
    for block, own in zip(layout.blocks, anchors, strict=True):
        rows = {part.sheet: _Rows(book.sheet(part.sheet or layout.sheet), part, recipe) for part in own}
        ranges = {role: tuple(rows[area.sheet].range(area) for area in areas) for role, areas in block.ranges.items()}
        blocks.append(Block(ranges, block.limits))
    tops = [
        min(area.top for role, area in own.ranges() if role not in _UNCHECKED and not area.sheet)
        for own in (layout, Layout("", tuple(blocks)))
    ]
    if tops[0] != tops[1]:
        move = f"from row {tops[0] + 1} to row {tops[1] + 1}"
        warn(f"{book.sheet(layout.sheet).source}: the table of {recipe} has moved {move}, and was read there")
    return Layout(layout.sheet, tuple(blocks))
