"""The one reader: it turns any layout of demand into entries."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import Reader, Unreadable, is_number
from lotmode.files.demand.finders.hints import is_figure
from lotmode.files.demand.rows import kept_rows
from lotmode.files.demand.tables import DemandTable, Entry, dated
from lotmode.files.demand.vocabulary import is_fiscal
from lotmode.files.layout import Block
from lotmode.files.ranges import patch_on, written
from lotmode.files.sheets import Sheet
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.periods import family, names_weeks, numbered

_PARTS_OF_A_DATE = ("period", "week", "month", "day")
_Period = tuple[Any, tuple[int, int]]
"""A label and its cell."""


class BlockReader:
    """`down` has the column of each role that stands beside the quantities, and `over` the row of each above them."""

    def __init__(self, sheet: Sheet, block: Block, reader: Reader, item: Any, where: Mapping[str, Any]) -> None:
        self.sheet, self.reader, self.item, self.where = sheet, reader, item, where
        patches = [patch_on(sheet, area) for area in block["quantity"]]
        self.rows = sorted({row for patch in patches for row in patch.rows})
        self.columns = sorted({column for patch in patches for column in patch.columns})
        if not (self.rows and self.columns):
            raise InputError(f"{sheet.source}: {written(block['quantity'])} holds no quantities; correct `cells`")
        self.down, self.over = dict[str, int](), dict[str, int]()
        for role in (role for role in block.ranges if role not in ("quantity", "ignore")):
            self._line_up(role, block)
        self.header = min([*self.over.values(), self.rows[0] - 1])
        self.heads: list[Any] = sheet.rows[self.header] if self.header >= 0 else [None] * len(sheet.column_numbers)

    def _line_up(self, role: str, block: Block) -> None:
        patches = [patch_on(self.sheet, area) for area in block[role] if area.sheet is None]
        rows, columns = ({at for patch in patches for at in getattr(patch, own)} for own in ("rows", "columns"))
        if role == "period" and len(columns) == 2 and columns.isdisjoint(self.columns):
            first, second = sorted(columns)
            starts_with_a_year = len(text_of(self.sheet.rows[self.rows[0]][first])) == 4
            self.down["year"], self.down[role] = (first, second) if starts_with_a_year else (second, first)
        elif len(columns) == 1 and columns.isdisjoint(self.columns) and not rows.isdisjoint(self.rows):
            self.down[role] = columns.pop()
        elif len(rows) == 1 and rows.isdisjoint(self.rows) and not columns.isdisjoint(self.columns):
            self.over[role] = rows.pop()
            self.columns = [at for at in self.columns if min(columns) <= at <= max(columns) or role != "item"]
        else:
            raise InputError(
                f"{self.sheet.source}: the {role} in {written(block[role])} must be one column beside the quantities, "
                "or one row above them; correct `cells`"
            )

    def table(self) -> DemandTable:
        has_periods_down = not self.down.keys().isdisjoint((*_PARTS_OF_A_DATE, "year"))
        if not self.over.keys().isdisjoint((*_PARTS_OF_A_DATE, "year")):
            return DemandTable(self.sheet, "wide", dated(list(self._across()), None))
        if len(self.columns) > 1 and "item" not in self.over:
            if has_periods_down:
                raise InputError(
                    f"{self.sheet.source}: several columns of quantities need a row for the item; add it to `cells`"
                )
            return DemandTable(self.sheet, "wide", list(self._across()))
        kind = "lines" if "item" in self.down else "wide" if len(self.columns) > 1 else "series"
        heading = self.heads[self.down["period"]] if "period" in self.down else None
        return DemandTable(self.sheet, kind, dated(list(self._down()), heading), self.down.get("unit"))

    def _kept(self, period: int | None) -> Iterator[tuple[int, str | None]]:
        return kept_rows(self.sheet, self.reader, self.rows, self.heads, self.where, self.down.get("item"), period)

    def _label(self, parts: Mapping[str, Any], heading: Any) -> Any:
        """A period from its parts, such as a year and a week."""
        role = next((role for role in _PARTS_OF_A_DATE if role in parts), "year")
        own, year = parts[role], text_of(parts.get("year"))
        if role == "year" or not year or not (number := numbered(own)):
            return own
        kind, count = number
        if kind == "q":
            return f"{year}-Q{count}"
        if role == "week" or (role == "period" and (names_weeks(heading) or names_weeks(kind))):
            return f"{year}-W{count:02}"
        day = numbered(parts.get("day")) if role != "day" else None
        return f"{year}-{count:02}-{day[1]:02}" if day else f"{year}-{count:02}"

    def _periods_across(self) -> dict[int, _Period]:
        """By column, the label and its cell. A label that is written once carries on, if it stands over several."""
        if not self.over:
            return {column: (count, (self.rows[0], column)) for count, column in enumerate(self.columns, 1)}
        main = self.over[next((role for role in _PARTS_OF_A_DATE if role in self.over), "year")]
        parts, found, written_at = dict[str, Any](), {}, self.columns[0]
        for column in range(self.columns[-1] + 1):
            is_start = column <= self.columns[0] or column in self.columns or self.sheet.rows[main][column] is not None
            for role, row in self.over.items() if is_start else ():
                if (value := self.sheet.rows[row][column]) is not None and role != "item":
                    parts[role], written_at = value, column if row == main else written_at
            if column in self.columns:
                found[column] = self._label(parts, None) if parts else None, (main, written_at)
        return _over_several_years(found)

    def _across(self) -> Iterator[Entry]:
        rows, periods, kept = self.sheet.rows, self._periods_across(), list(self._kept(None))
        labels = range(self.columns[0]) if "item" in self.down else self.columns
        filled = [
            (row, item)
            for row, item in kept
            if any(is_figure(rows[row][at]) for at in self.columns)
            and any(rows[row][at] is not None for at in labels or [self.down["item"]])
        ]
        if self.item is not None and not any(words(item) == words(self.item) for _, item in filled):
            # A name with nothing beside it is a note, unless it is the item that was asked for.
            filled += [(row, item) for row, item in kept if words(item) == words(self.item)][:1]
        return (Entry(item, *periods[at], (row, at)) for row, item in filled for at in self.columns)

    def _is_a_note(self, row: int, period: int | None) -> bool:
        text = self.sheet.lone_text(row)
        if not text or is_number(text):
            return False
        return row == self.rows[-1] if period is None else not family(self.sheet.rows[row][period])

    def _is_a_bare_total(self, row: int, above: Sequence[int]) -> bool:
        """Whether a row has no labels, and adds up those above."""
        cells, column = self.sheet.rows[row], self.columns[0]
        if not self.down or any(cells[at] is not None for at in self.down.values()):
            return False
        try:
            parts = [self.reader.parse(value) for own in above if (value := self.sheet.rows[own][column]) is not None]
            is_the_sum = len(parts) > 1 and math.isclose(self.reader.parse(cells[column]), math.fsum(parts))
        except Unreadable:
            return False
        if is_the_sum:
            warn(f"{self.sheet.place(row, column)}: has no label and is the sum of the rows above, so it was left out")
        return is_the_sum

    def _refuse_split_numbers(self, row: int) -> None:
        beyond = self.sheet.rows[row][self.sheet.filled(self.header)[-1] + 1 :]
        if stray := [at for at, value in enumerate(beyond, len(self.heads) - len(beyond)) if is_number(value)]:
            cause = "is a number under no heading; put quotes round numbers that hold the separator"
            self.reader.fault(self.sheet, row, stray[0], cause)

    def _down(self) -> Iterator[Entry]:
        sheet, parts = self.sheet, {role: at for role, at in self.down.items() if role in (*_PARTS_OF_A_DATE, "year")}
        period = next((parts[role] for role in (*_PARTS_OF_A_DATE, "year") if role in parts), None)
        has_headings = self.header >= 0 and all(self.heads[at] is not None for at in self.columns)
        year, above = None, list[int]()
        for row, item in self._kept(period):
            cells = sheet.rows[row]
            is_empty = period is not None and all(cells[at] is None for at in (period, *self.columns))
            if is_empty or self._is_a_note(row, period) or self._is_a_bare_total(row, above):
                continue
            if sheet.is_text and has_headings:
                self._refuse_split_numbers(row)
            year = (cells[parts["year"]] or year) if "year" in parts else None
            own = {role: cells[at] for role, at in parts.items()} | ({"year": year} if year else {})
            label = row - self.rows[0] + 1 if period is None else self._label(own, self.heads[period])
            if not above and "year" in parts and period is not None:
                self._warn_of_a_fiscal_year(cells[period], parts["year"])
            above.append(row)
            for column in self.columns:
                name = text_of(sheet.rows[self.over["item"]][column]) if "item" in self.over else item
                yield Entry(name, label, (row, self.columns[0] if period is None else period), (row, column))

    def _warn_of_a_fiscal_year(self, month: Any, year: int) -> None:
        if is_fiscal(self.heads[year]) and (numbered(month) or ("",))[0] == "month name":
            warn(
                f"{self.sheet.place(self.header, year)}: was read as the calendar year, which starts in January; if "
                "yours does not, give the months their calendar years"
            )


def _over_several_years(periods: dict[int, _Period]) -> dict[int, _Period]:
    """Names of months that run on into a second year say so, since no two periods may have one label."""
    numbers = [own[1] for label, _ in periods.values() if (own := numbered(label)) and own[0] == "month name"]
    if not 12 < len(numbers) == len(periods) or any(b != a % 12 + 1 for a, b in pairwise(numbers)):
        return periods
    return {
        column: (f"{label} (year {count // 12 + 1})" if count >= 12 else label, at)
        for count, (column, (label, at)) in enumerate(periods.items())
    }
