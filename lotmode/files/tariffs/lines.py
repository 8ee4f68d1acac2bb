"""Lines up the ranges of a block with its prices. Each gives a cell for every row of them, or for every column."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.layout import Block
from lotmode.files.ranges import Patch, Range, Spot, patch_of, written
from lotmode.files.sheets import Book, Sheet
from lotmode.files.tariffs.tables import PRICE_ROLES
from lotmode.vocabulary.labels import key

_LINES_SEARCHED = 4


class Line(NamedTuple):
    """`spots` go by the position of the row of prices that each belongs to; or of the column, unless `by_row`."""

    by_row: bool
    spots: dict[int, Spot]

    def at(self, row: int, column: int) -> Spot | None:
        return self.spots.get(row if self.by_row else column)

    @property
    def heading(self) -> str:
        """The nearest text before its first cell. Titles are passed over."""
        first, *others = self.spots.values()
        sheet = first.sheet
        if self.by_row if not others else others[0].column == first.column:
            rows = range(first.row - 1, max(first.row - 1 - _LINES_SEARCHED, -1), -1)
            before = [
                Spot(sheet, row, first.column) for row in rows if len(sheet.rows[0]) < 2 or not sheet.lone_text(row)
            ]
        else:
            columns = range(first.column - 1, max(first.column - 1 - _LINES_SEARCHED, -1), -1)
            before = [Spot(sheet, first.row, column) for column in columns]
        return next((spot.text for spot in before if isinstance(spot.value, str) and not is_number(spot.value)), "")


def _overlap(span: range, positions: Sequence[int]) -> bool:
    """`positions` are in order."""
    return bisect_left(positions, span.start) < bisect_left(positions, span.stop)


class Frame:
    """The prices of one block. `rows` and `columns` are their positions on the sheet."""

    def __init__(self, book: Book, sheet: Sheet, block: Block) -> None:
        self.book, self.sheet, self.block = book, sheet, block
        self.patches = [(role, self.patch(area)) for role in PRICE_ROLES for area in block[role]]
        self.rows = sorted({row for _, patch in self.patches for row in patch.rows})
        self.columns = sorted({column for _, patch in self.patches for column in patch.columns})
        if not any(spot.value is not None for _, patch in self.patches for spot in patch.spots()):
            ranges = written(area for role in PRICE_ROLES for area in block[role])
            raise InputError(f"{sheet.source}: {ranges} holds no prices; correct the range in `cells`")

    def patch(self, area: Range) -> Patch:
        return patch_of(self.book, self.sheet, area)

    def _direction(self, role: str, area: Range) -> bool | None:
        """Whether it stands beside the rows of prices or over their columns; None if neither."""
        patch = self.patch(area)
        if patch.sheet is not self.sheet:
            return None
        for _, prices in self.patches:
            if _share(patch.rows, prices.rows) and _share(patch.columns, prices.columns):
                raise InputError(f"{self.sheet.source}: the {role} in {area} overlap the prices; correct `cells`")
        beside, over = _overlap(patch.rows, self.rows), _overlap(patch.columns, self.columns)
        return beside if beside != over else None

    def aligned(self, role: str) -> tuple[list[Line], list[Patch]]:
        """The lines of a role that stand with the prices, and its other ranges."""
        lines: dict[tuple[bool, int], dict[int, Spot]] = {}
        loose = []
        for area in self.block[role]:
            by_row, patch = self._direction(role, area), self.patch(area)
            if by_row is None:
                loose += [patch] if patch.rows and patch.columns else []
                continue
            for spot in patch.spots():
                across, along = (spot.column, spot.row) if by_row else (spot.row, spot.column)
                lines.setdefault((by_row, across), {})[along] = spot
        return [Line(by_row, dict(sorted(spots.items()))) for (by_row, _), spots in lines.items()], loose

    def in_order(self, role: str, patches: Sequence[Patch], directions: Sequence[bool], most: int) -> list[Line]:
        """Cells from elsewhere go with the prices one by one, in the first of the `directions` in which they fit."""
        shapes = [lines for is_down in (True, False) if len(lines := _strips(patches, is_down)) <= most]
        for by_row in directions:
            positions = self.rows if by_row else self.columns
            for lines in shapes if by_row else shapes[::-1]:
                if all(len(line) == len(positions) for line in lines):
                    return [Line(by_row, dict(zip(positions, line, strict=True))) for line in lines]
        where = written(self.block[role]) or "the list"
        raise InputError(
            f"{self.sheet.source}: the {role} in {where} do not match the prices, which have {len(self.rows)} rows and "
            f"{len(self.columns)} columns; give one for each row or for each column"
        )

    def by_codes(self, role: str, patches: Sequence[Patch]) -> list[Line]:
        """Cells from elsewhere go with the prices that have the same codes. One that is not listed keeps its code."""
        own, elsewhere = self.aligned("codes")
        theirs = _strips(elsewhere, is_down=True)
        if not own or len(own) != len(theirs):
            raise InputError(f"{self.sheet.source}: the codes need a range beside the prices and one beside the {role}")
        listed = [tuple(key(spot.value) for spot in spots) for spots in zip(*theirs, strict=False)]
        lines = []
        for strip in _strips(patches, is_down=True):
            known = dict(zip(listed, strip, strict=False))
            codes = {at: tuple(key(line.spots[at].value) for line in own) for at in own[-1].spots}
            lines.append(Line(own[0].by_row, {at: known.get(code, own[-1].spots[at]) for at, code in codes.items()}))
        return lines


def _share(first: range, second: range) -> bool:
    return max(first.start, second.start) < min(first.stop, second.stop)


def _strips(patches: Iterable[Patch], is_down: bool) -> list[list[Spot]]:
    """The columns of the patches, or their rows."""
    strips: dict[int, list[Spot]] = {}
    for spot in _spots(patches):
        strips.setdefault(spot.column if is_down else spot.row, []).append(spot)
    return list(strips.values())


def _spots(patches: Iterable[Patch]) -> Iterator[Spot]:
    return (spot for patch in patches for spot in patch.spots())
