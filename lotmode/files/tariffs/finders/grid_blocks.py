"""Gives a role to each line around one run of bands: its prices, lanes, charges and titles."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from lotmode.files.cells import is_number
from lotmode.files.layout import Block
from lotmode.files.ranges import Ranges, ranges_of
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.finders.cells import is_price, is_text, look_like_prices, own_columns
from lotmode.files.tariffs.finders.headers import Header
from lotmode.files.tariffs.tables import CHARGE_ROLES, VALIDITY_ROLES
from lotmode.files.tariffs.vocabulary import is_place, is_remark, role_of, unit_in
from lotmode.vocabulary.labels import text_of
from lotmode.vocabulary.languages import mentions

_MOST_LINES_OF_LABELS = 3


class Grid:
    """The bands of `header` run across `sheet`, which is the `upright` one or that turned. Its body ends before `end`.

    `beside` has all headers of its row, and `before` the grid of the one before it.
    """

    def __init__(
        self, upright: Sheet, sheet: Sheet, header: Header, end: int, beside: Sequence[Header], before: "Grid | None"
    ) -> None:
        self.upright, self.sheet, self.header, self.beside, self.before = upright, sheet, header, beside, before
        self.start, self.stop = min(header.bands), max(header.bands) + 1
        self.top, self.end = self._first_priced_row(end), end
        self.priced = [row for row in range(self.top, end) if self._has_prices(row)]
        later = (min(own.bands) for own in beside if min(own.bands) > self.start)
        self.span = range(before.stop if before else 0, next(later, len(sheet.column_numbers)))
        own = (
            self.span
            if sheet.turned
            else own_columns(sheet, [header.first, *self.priced], range(self.start, self.stop))
        )
        self.others = [at for at in own if at in self.span and at not in header.bands and self._holds_values(at)]
        self.charges = self._charges()
        self.labels = self._labels()

    def _first_priced_row(self, end: int) -> int:
        """Further headings may stand between the bands and the prices."""
        row = self.header.bottom + 1
        while row < end and any(map(is_text, self._prices(row))) and not any(map(is_price, self._prices(row))):
            row += 1
        return row

    def _prices(self, row: int) -> list[object]:
        return self.sheet.rows[row][self.start : self.stop]

    def _is_title(self, row: int, column: int) -> bool:
        return bool(self.upright.lone_text(column if self.sheet.turned else row))

    def _has_prices(self, row: int) -> bool:
        values = self._prices(row)
        if any(map(is_price, values)):
            return True
        is_named = any(value is not None for value in self.sheet.rows[row][: self.start])
        return is_named and any(value is not None for value in values) and not self.sheet.lone_text(row)

    def _values(self, column: int) -> list[object]:
        return [self.sheet.rows[row][column] for row in self.priced]

    def _holds_values(self, column: int) -> bool:
        is_title = self.sheet.turned and self._is_title(0, column) and self.sheet.rows[self.header.first][column]
        return not is_title and any(value is not None for value in self._values(column))

    def heading(self, column: int) -> str:
        first = self.header.first
        rows = [*range(self.top - 1, first - 1, -1), *([first - 1] if first and not self.sheet.turned else [])]
        values = (self.sheet.rows[row][column] for row in rows if not self._is_title(row, column))
        return next((text_of(value) for value in values if value is not None), "")

    def _is_mine(self, column: int, role: str) -> bool:
        """A column between two grids belongs to the one that it touches, or else goes the way that the first shows."""
        is_between = (column < self.start and self.before is not None) or (
            column >= self.stop and self.header is not self.beside[-1]
        )
        if not is_between:
            return True
        low, high = (self.span.start, self.start) if column < self.start else (self.stop, self.span.stop)
        touches_earlier, touches_later = self._touch(low - 1, column), self._touch(column, high)
        if touches_earlier == touches_later:
            touches_later = any(role_of(self.heading(at)) == role for at in range(min(self.beside[0].bands)))
        return touches_later == (column < self.start)

    def _touch(self, first: int, last: int) -> bool:
        numbers = self.sheet.column_numbers
        is_plain = all(role_of(self.heading(at)) in CHARGE_ROLES for at in range(first + 1, last))
        return is_plain and numbers[last] - numbers[first] == last - first

    def _charges(self) -> dict[str, int]:
        """A role that two columns claim goes to neither, and both are then named as unused."""
        claims: dict[str, list[int]] = {}
        for column in self.others:
            if (role := role_of(self.heading(column))) in (*CHARGE_ROLES, *VALIDITY_ROLES) and self._is_mine(
                column, role or ""
            ):
                claims.setdefault(role or "", []).append(column)
        return {role: columns[0] for role, columns in claims.items() if len(columns) == 1}

    def _may_label(self, column: int) -> bool:
        heading = self.heading(column)
        is_charge = role_of(heading) in CHARGE_ROLES and role_of(heading) != "transit"
        is_priced = look_like_prices(self._values(column)) and not (is_place(heading) or role_of(heading) == "transit")
        return not (is_charge or is_priced)

    def _labels(self) -> list[int]:
        left = [at for at in self.others if at < self.start and self._may_label(at)]
        named = [at for at in left if not is_remark(self.heading(at))]
        if self.sheet.turned:
            named = self._naming_every_lane(named)
        elif self.before is not None and all(is_number(value) for at in named for value in self._values(at) if value):
            named = [at for at in named if is_place(self.heading(at))]
        right = [
            at for at in self.others if at >= self.stop and self._may_label(at) and any(map(is_text, self._values(at)))
        ]
        return named or (self.before.labels if self.before else []) or left or right[:1]

    def _naming_every_lane(self, lines: Sequence[int]) -> list[int]:
        """Of the rows above a table, the nearest names its lanes. So do two more, unless they are notes or helpers."""
        numbers = self.sheet.column_numbers

        def names(line: int) -> bool:
            values = [value for value in self._values(line) if value is not None]
            is_helper = all(map(is_number, values)) and not is_place(self.heading(line))
            return len(set(values)) > 1 and not is_helper and numbers[lines[-1]] - numbers[line] < _MOST_LINES_OF_LABELS

        while len(lines) > 1 and self._is_helper(lines[-1]) and any(map(is_text, self._values(lines[-2]))):
            lines = lines[:-1]
        return [*filter(names, lines[:-1]), *lines[-1:]]

    def _is_helper(self, line: int) -> bool:
        heading = self.heading(line)
        is_corner = is_place(heading) or role_of(heading) or unit_in(heading)
        return all(is_number(value) for value in self._values(line) if value is not None) and not is_corner

    def _details(self) -> list[int]:
        """Columns of text that are not labels. They can still choose a lane."""
        if self.sheet.turned:
            return []
        taken = {*self.labels, *(at for role, at in self.charges.items() if role not in ("transit", "currency"))}
        found = [at for at in self.others if at not in taken and not is_remark(self.heading(at))]
        return [at for at in found if any(map(is_text, self._values(at))) or at == self.charges.get("transit")]

    def _titles(self, rows: Sequence[int]) -> Ranges:
        """The rows of the upright sheet that hold nothing but a text; or else the text over the bands or the labels."""
        upright, header = self.upright, self.header
        if self.sheet.turned:
            own = [at for at in (*self.labels, *self.charges.values()) if at in self.span and at < self.start]
            top, end, columns = min([*own, self.start]), self.start, [rows[0], header.first]
        else:
            top, end, columns = header.first, rows[-1], [self.start, *self.labels]
        lone = [row for row in range(top, end) if upright.lone_text(row)]
        cells = [(row, upright.filled(row)[0]) for row in lone]
        if top and not any(map(is_price, upright.rows[top - 1])):
            above = [*columns, *(upright.filled(top - 1)[:1] if upright.lone_text(top - 1) else ())]
            cells += [(top - 1, at) for at in above if upright.rows[top - 1][at] is not None][:1]
        return tuple(own for row, column in sorted(cells) for own in ranges_of(upright, [row], [column]))

    def _rows_of_minimums(self) -> list[int]:
        labels = ((row, self.sheet.rows[row][self.labels[-1]]) for row in self.priced if self.labels)
        return [row for row, label in labels if role_of(label) == "min charge" and label not in ("M", "MC")]

    def _parts(self) -> Iterator[tuple[list[int], int | None]]:
        """Rows of lanes, with their row of minimums. One holds for all. Several each head or close their lanes."""
        minimums = self._rows_of_minimums()
        lanes = [row for row in self.priced if row not in minimums]
        if len(minimums) < 2 or not lanes:
            yield lanes, next(iter(minimums), None)
            return
        leads = minimums[0] < lanes[0]
        for after, before in pairwise([None, *minimums, None]):
            own = [row for row in lanes if (after is None or after < row) and (before is None or row < before)]
            yield own, after if leads else before

    def blocks(self) -> Iterator[Block]:
        return (self._block(rows, minimum) for rows, minimum in self._parts() if rows)

    def _block(self, rows: list[int], minimum: int | None) -> Block:
        sheet, header, minimums = self.sheet, self.header, set(self._rows_of_minimums())
        first = rows[0] if minimums or sheet.turned else self.top
        body = [row for row in range(rows[0], rows[-1] + 1) if row not in minimums]
        named = [row for row in range(first, rows[-1] + 1) if row not in minimums]
        ignored = [at for at in self.others if is_remark(self.heading(at)) and at not in self.labels]
        ranges = {
            "prices": ranges_of(sheet, body, header.bands),
            "bands": ranges_of(sheet, {header.first, header.last}, header.bands),
            "lanes": ranges_of(sheet, named, self.labels),
            "details": ranges_of(sheet, named, self._details()),
            **{role: ranges_of(sheet, body, [column]) for role, column in self.charges.items()},
            "title": self._titles(rows),
            "ignore": ranges_of(sheet, body, [at for at in ignored if any(map(is_number, self._values(at)))]),
        }
        if minimum is not None:
            ranges["min charge"] = ranges_of(sheet, [minimum], header.bands)
        return Block({role: own for role, own in ranges.items() if own})

    @property
    def is_of_further_units(self) -> bool:
        """Whether its title says that it prices further units. Such a table is no tariff by itself."""
        rows = (self.upright.row_numbers.index(area.top) for area in self._titles(self.priced)[:1])
        titles = [self.upright.lone_text(row) for row in rows]
        return any(mentions(title, "headings.further") and unit_in(title) for title in titles)
