"""Finds a table with periods down the side: one series, order lines, or a column for each item."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import Any

from lotmode.errors import InputError
from lotmode.files.cells import Reader, Unreadable, is_number
from lotmode.files.demand.finders.across import period_columns
from lotmode.files.demand.finders.hints import Hints, columns_of_periods, is_figure
from lotmode.files.demand.rows import column_of
from lotmode.files.demand.vocabulary import (
    is_item_heading,
    is_of_another_kind,
    is_period_heading,
    is_year_heading,
    likeness_to_quantity,
)
from lotmode.files.layout import Block, Layout, Proposal
from lotmode.files.ranges import Spot, ranges_of
from lotmode.files.sheets import Sheet
from lotmode.vocabulary.currencies import currencies_in
from lotmode.vocabulary.dates import is_moment
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.languages import says
from lotmode.vocabulary.periods import family, ordinal
from lotmode.vocabulary.totals import reads_as_total

_ROWS_SAMPLED = 200
_NO_HEADINGS = -1
Roles = dict[str, list[int]]


class _Table:
    """The columns under one row of headings."""

    def __init__(self, sheet: Sheet, header: int, hints: Hints) -> None:
        self.sheet, self.header, self.hints = sheet, header, hints
        self.heads: list[Any] = sheet.rows[header] if header >= 0 else [None] * len(sheet.column_numbers)
        self.sample = range(header + 1, min(header + 1 + _ROWS_SAMPLED, len(sheet.rows)))
        self.named = {role: [column_of(self.heads, heading, sheet)] for role, heading in hints.columns.items()}
        is_used = [
            head is not None or 2 * len(self._values(at)) >= len(self.sample) for at, head in enumerate(self.heads)
        ]
        self.free = [at for at, used in enumerate(is_used) if used and [at] not in self.named.values()]

    def _values(self, column: int) -> list[Any]:
        return [value for row in self.sample if (value := self.sheet.rows[row][column]) is not None]

    def _mostly(self, test: Callable[[Any], object], column: int) -> bool:
        values = self._values(column)
        return 2 * sum(bool(test(value)) for value in values) >= max(len(values), 1)

    def _periods(self) -> list[int]:
        """Each column of dates; or else the first whose heading says so."""
        if "period" in self.named:
            return self.named["period"]
        headed = [at for at in self.free if is_period_heading(self.heads[at])]
        dates = [at for at in self.free if self._mostly(is_moment, at) and not is_item_heading(self.heads[at])]
        labelled = [at for at in headed if at == self.free[0] or self._mostly(family, at) or self._mostly(ordinal, at)]
        return [at for at in dates if at in headed or not self._mostly(is_number, at)] or labelled[:1]

    def _has_the_item(self, column: int) -> bool:
        wanted = words(self.hints.item)
        return bool(wanted) and any(words(cells[column]) == wanted for cells in self.sheet.rows[self.header + 1 :])

    def _item(self, free: Sequence[int]) -> list[int]:
        headed = [at for at in free if is_item_heading(self.heads[at])]
        if "item" in self.named or headed:
            return self.named.get("item") or [next(filter(self._has_the_item, headed), headed[0])]
        if words(self.hints.item) in map(words, self.heads):
            return []
        return [at for at in free if not self._mostly(is_number, at) and self._has_the_item(at)][:1]

    def _is_money(self, column: int) -> bool:
        spots = (Spot(self.sheet, row, column) for row in self.sample)
        return any(
            currencies_in(text) for text in {spot.text + spot.number_format for spot in spots} if not text.isdecimal()
        )

    def _is_a_product(self, column: int, others: Sequence[int]) -> bool:
        """Whether it is one column times another, as the value of a line is."""
        reader = Reader([self.sheet])

        def multiplies(first: int, second: int) -> bool:
            rows = [self.sheet.rows[row] for row in self.sample[:10]]
            try:
                lines = [[reader.parse(cells[at]) for at in (first, second, column)] for cells in rows]
            except Unreadable:
                return False
            return all(abs(a * b - value) < 0.011 for a, b, value in lines) and any(1 < a != b > 1 for a, b, _ in lines)

        return len(others) < 12 and any(multiplies(*pair) for pair in permutations(set(others) - {column}, 2))

    def _figures(self, free: Sequence[int]) -> list[int]:
        """The columns that could be quantities."""
        heads = self.heads
        found = [at for at in free if self._mostly(is_figure, at) and not (reads_as_total(heads[at]) and len(free) > 1)]
        found = [at for at in found if heads[at] is not None or self.header < 0 or len(found) == 1]
        plain = [at for at in found if not self._is_money(at)]
        if found and not plain and "quantity" not in self.named:
            raise InputError(
                f"{self.sheet.place(self.header + 1, found[0])}: holds money, not a quantity; to plan with it all the "
                "same, choose it with `columns`, as quantity=HEADING"
            )
        return plain

    def _likeliest(self, figures: Sequence[int]) -> list[int]:
        likeness = {at: likeness_to_quantity(self.heads[at]) for at in figures}
        likeness |= {at: 0 for at, own in likeness.items() if own == 1 and self._is_a_product(at, figures)}
        return [at for at, own in likeness.items() if own == max(likeness.values()) > 0]

    def _starts_with_periods(self, free: Sequence[int]) -> bool:
        is_one_of_several = len(free) + ("quantity" in self.named) > 1
        return is_one_of_several and (not self._mostly(is_number, free[0]) or words(self.heads[free[0]]) in ("", "t"))

    def _assignments(self, period: list[int]) -> Iterator[Roles]:
        """One for each column that could be the quantity."""
        free = [at for at in self.free if at not in period]
        item, year = self._item(free), [at for at in free if period and is_year_heading(self.heads[at])][:1]
        free = [at for at in free if at not in (*item, *year) and not is_item_heading(self.heads[at])]
        if not period and self._starts_with_periods(free):
            period = [free.pop(0)]
        figures = self._figures(free)
        likely = self._likeliest(figures)
        roles = {"item": item, "period": period, "year": year}
        if "quantity" in self.named:
            yield roles | self.named | {"ignore": figures}
        elif not item and (self.hints.item is not None or (len(figures) > 1 and len(likely) != 1)):
            yield from [roles | {"quantity": figures, "items across": figures}] if figures else []
        else:
            yield from (roles | {"quantity": [at]} for at in likely or figures or free[-1:])

    def _proposal(self, roles: Roles) -> Proposal:
        sheet, heads, body = self.sheet, self.heads, range(self.header + 1, len(self.sheet.rows))
        items_across, taken = roles.pop("items across", []), {at for own in roles.values() for at in own}
        rest = [at for at in range(len(heads)) if at not in taken]
        roles["unit"] = [at for at in rest if says(heads[at], "demand.unit")][:1]
        known = (is_of_another_kind, is_item_heading, is_period_heading, is_year_heading, reads_as_total)
        filters = set(map(words, self.hints.filters))
        is_known = [at for at in rest if words(heads[at]) in filters or any(test(heads[at]) for test in known)]
        roles["ignore"] = [*roles.get("ignore", ()), *(at for at in is_known if any(map(is_number, self._values(at))))]
        ranges = {role: ranges_of(sheet, body, columns) for role, columns in roles.items() if columns}
        if items_across and self.header >= 0:
            ranges["item"] = ranges_of(sheet, [self.header], items_across)
        named = (
            f"{role} {text_of(heads[roles[role][0]]) or ranges[role][0]!s}"
            for role in ("period", "quantity")
            if roles[role]
        )
        return Proposal(Layout(sheet.name, (Block(ranges),)), 1, ", ".join(named))

    def proposals(self) -> list[Proposal]:
        periods = [[column] for column in self._periods()] or [[]]
        found = [roles for period in periods for roles in self._assignments(period)]
        if any(roles["item"] and not roles["period"] for roles in found):
            cause = "found items but no periods; name their column with `columns`, as period=HEADING"
            raise InputError(f"{self.sheet.source}: {cause}")
        return list(map(self._proposal, found))


def _header(sheet: Sheet, row: int, width: int) -> int | None:
    """The row of headings, if this one is or if the table has none. `width` is the usual count of cells, up to 3."""
    cells, filled, following = sheet.rows[row], sheet.filled(row), sheet.rows[row + 1]
    down = columns_of_periods(sheet, row, period_columns(cells))
    if any(is_figure(cells[at]) for at in filled) and not down:
        return _NO_HEADINGS if len(filled) == width <= 2 and row == 0 else None
    has_figures = any(is_figure(below[at]) for at in filled for below in sheet.rows[row + 1 : row + 4])
    is_wide_enough = len({words(cells[at]) for at in filled}) >= min(width, 2) or (down and down[0] not in filled)
    is_next_a_heading = len(sheet.filled(row + 1)) >= len(filled) and not any(
        is_figure(own) or is_moment(own) for own in following
    )
    if has_figures and is_wide_enough and not is_next_a_heading and not any(is_moment(cells[at]) for at in filled):
        return row
    is_a_dated_figure = len(filled) == 2 and is_moment(cells[filled[0]]) and is_figure(cells[filled[1]])
    return _NO_HEADINGS if row == 0 and is_a_dated_figure else None


def find(sheet: Sheet, row: int, hints: Hints, width: int) -> list[Proposal]:
    header = _header(sheet, row, width) if hints.are_among(sheet.rows[row]) else None
    return [] if header is None else _Table(sheet, header, hints).proposals()
