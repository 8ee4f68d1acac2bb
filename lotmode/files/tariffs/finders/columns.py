"""Tells the columns of a table apart by their headings and by what they hold."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from lotmode._checks import suggest
from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.layout import Block
from lotmode.files.ranges import ranges_of
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import notation
from lotmode.files.tariffs.finders.cells import (
    follows_a_gap,
    is_price,
    is_text,
    is_wider,
    look_like_prices,
    own_columns,
)
from lotmode.files.tariffs.tables import VALIDITY_ROLES
from lotmode.files.tariffs.vocabulary import is_alternative, is_place, is_remark, role_of, speaks_of_rates, unit_in
from lotmode.vocabulary.labels import words

COLUMN_ROLES = (
    *("from", "to", "quantity", "rate", "total", "price", "min charge", "max charge", "fee", "currency"),
    *("extra", "transit", *VALIDITY_ROLES),
)
BAND_COLUMNS, PRICE_COLUMNS = ("from", "to", "quantity"), ("rate", "total", "price")
ROWS_SEARCHED = 100
_IN_A_LAYOUT = {"quantity": "bands", "rate": "rates", "total": "totals", "price": "prices"}
_ROWS_SAMPLED = 20


class Columns:
    """The table under one row of headings. `claims` has the columns that each role could be, and `roles` the one."""

    def __init__(self, sheet: Sheet, row: int, named: Mapping[str, int]) -> None:
        self.sheet, self.row, self.heads, self.named = sheet, row, sheet.rows[row], named
        self.sample = sheet.rows[row + 1 : row + 1 + _ROWS_SAMPLED]
        self.claims: dict[str, list[int]] = {}
        for column in sheet.filled(row):
            if column not in named.values() and (role := self._role(column)):
                self.claims.setdefault(role, []).append(column)
        self._settle_bands()
        if {"rate", "total"} & set(named):
            self.claims.pop("price", None)
        self.roles = {role: own[-1] for role, own in self.claims.items() if len(own) == 1 or role in ("from", "to")}
        self.roles |= named
        if {"from", "to"} & set(self.roles):
            self.roles.pop("quantity", None)

    def values(self, column: int) -> list[Any]:
        return [cells[column] for cells in self.sample if cells[column] is not None]

    def _role(self, column: int) -> str | None:
        """From and To may head places, and Tariff may head names."""
        heading, values = self.heads[column], self.values(column)
        role = role_of(heading) or (
            "price" if isinstance(heading, str) and speaks_of_rates(heading) and not notation(heading) else None
        )
        if role in BAND_COLUMNS:
            return role if any(map(notation, values)) else None
        return None if role == "price" and not any(map(is_price, values)) else role

    def _settle_bands(self) -> None:
        claims = self.claims
        if not set(BAND_COLUMNS) & {*claims, *self.named} and {"min charge", "max charge"} <= set(claims):
            # Without other bands, Min and Max head quantities.
            for end, charge in (("from", "min charge"), ("to", "max charge")):
                claims[end] = [min(claims[charge], key=lambda at: len(words(self.heads[at])))]
                claims[charge].remove(claims[end][0])
        if all(role in claims for role in BAND_COLUMNS):
            # Numbered zones under From and To stay the same while the quantity runs.
            runs = [[cells[claims[role][-1]] for role in BAND_COLUMNS] for cells in self.sample]
            has_unit = unit_in(self.heads[claims["quantity"][-1]])
            if has_unit and any(a[:2] == b[:2] and a[2] != b[2] for a, b in pairwise(runs)):
                del claims["from"], claims["to"]

    def columns(self, roles: Sequence[str]) -> list[int]:
        return [self.roles[role] for role in roles if role in self.roles]

    def has_prices(self) -> bool:
        return any(is_number(value) for column in self.columns(PRICE_COLUMNS) for value in self.values(column))

    def others(self) -> list[int]:
        """Transit times and dates of validity tell lanes apart as well."""
        taken = {at for role, at in self.roles.items() if role not in ("transit", *VALIDITY_ROLES)}
        core = self.columns((*BAND_COLUMNS, *PRICE_COLUMNS)) or [0]
        rows = range(self.row, self.row + 1 + len(self.sample))
        own = own_columns(self.sheet, rows[:4], range(min(core), max(core) + 1))
        return [column for column in own if self.heads[column] is not None and column not in taken]

    def labels(self) -> list[int]:
        def may_label(column: int) -> bool:
            heading = self.heads[column]
            is_priced = look_like_prices(self.values(column)) and not (is_place(heading) or is_alternative(heading))
            return not (is_priced or is_remark(heading))

        return list(filter(may_label, self.others()))

    def bodies(self, prices: Sequence[int]) -> Iterator[range]:
        """The rows under the headings, and under each repeat of them. Another table's headings end them."""
        rows, start = self.sheet.rows, self.row + 1
        for row in range(start, len(rows)):
            if rows[row] == self.heads or (row > start + 1 and self._heads_another_table(row, prices)):
                yield from [range(start, row)] if start else []
                start = row + 1 if rows[row] == self.heads else 0
        yield from [range(start, len(rows))] if start else []

    def _heads_another_table(self, row: int, prices: Sequence[int]) -> bool:
        cells = self.sheet.rows[row]
        if not follows_a_gap(self.sheet, row) or self.sheet.lone_text(row):
            return False
        words_for_bands = any(is_text(cells[at]) and not notation(cells[at]) for at in self.columns(BAND_COLUMNS))
        words_for_prices = any(is_text(cells[at]) for at in prices) and not any(map(is_number, cells))
        repeats_a_heading = any(cells[at] == self.heads[at] for at in self.sheet.filled(self.row))
        is_unlike = is_wider(self.sheet, row, self.row, max(prices)) or self._has_prices_for_limits(row)
        following = self.sheet.rows[min(row + 1, len(self.sheet.rows) - 1)]
        is_over_bands = all(is_text(following[at]) and notation(following[at]) for at in prices)
        return words_for_bands or words_for_prices or repeats_a_heading or is_unlike or is_over_bands

    def _has_prices_for_limits(self, row: int) -> bool:
        """Whether the limits have decimals from here on, and had none before."""
        columns, rows = self.columns(BAND_COLUMNS), self.sheet.rows
        before, after = (
            [cells[at] for cells in own for at in columns] for own in (rows[self.row + 1 : row], rows[row : row + 3])
        )
        return look_like_prices(after) and not look_like_prices(before)

    def block(self, body: range, prices: Sequence[int], labels: Sequence[int]) -> Block | None:
        """None if there are no prices in these rows."""
        sheet = self.sheet
        priced = [row for row in body if any(is_price(sheet.rows[row][column]) for column in prices)]
        listed = [row for row in body if any(notation(sheet.rows[row][at]) for at in self.columns(BAND_COLUMNS))]
        if not priced:
            return None
        rows = range(min(priced + listed), max(priced + listed) + 1)
        ranges = {"prices": ranges_of(sheet, rows, [] if self.has_prices() else prices)}
        ranges |= {_IN_A_LAYOUT.get(role, role): ranges_of(sheet, rows, [at]) for role, at in self.roles.items()}
        ranges["lanes"] = ranges_of(sheet, range(body.start, rows.stop), labels)
        if len(prices) > 1 and not self.has_prices():
            ranges["lanes"] += ranges_of(sheet, [body.start - 1], prices)
        if body.start > 1 and sheet.lone_text(body.start - 2):
            ranges["title"] = ranges_of(sheet, [body.start - 2], sheet.filled(body.start - 2)[:1])
        counters = [at for at in self.others() if is_remark(self.heads[at]) and any(map(is_number, self.values(at)))]
        ranges["ignore"] = ranges_of(sheet, rows, counters)
        return Block({role: own for role, own in ranges.items() if own})


def candidates(sheet: Sheet, columns: Sequence[tuple[str, str]]) -> Iterator[Columns]:
    """The table under each row that has all the headings that the user named."""
    for row, heads in enumerate(sheet.rows[: min(len(sheet.rows) - 1, ROWS_SEARCHED)]):
        if not any(isinstance(head, str) and not is_number(head) for head in heads):
            continue
        positions = {words(head): at for at, head in reversed(list(enumerate(heads))) if head is not None}
        if all(words(heading) in positions for _, heading in columns):
            yield Columns(sheet, row, {role: positions[words(heading)] for role, heading in columns})


def missing_column(sheet: Sheet, columns: Sequence[tuple[str, str]]) -> str:
    texts = {words(value): value for row in sheet.rows[:ROWS_SEARCHED] for value in row if isinstance(value, str)}
    for _, heading in columns:
        if words(heading) not in texts:
            raise InputError(
                f"{sheet.source}: there is no column {heading!r}; {suggest(heading, [*texts.values()][:30])}"
            )
    return "`columns` must name a column of prices (rate, total or price), in one row with the other headings"
