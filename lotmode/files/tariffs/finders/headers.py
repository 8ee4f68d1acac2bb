"""Finds the runs of band headings in a row. Bands that run down are found on the turned sheet."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import filterfalse, pairwise
from statistics import median_low
from typing import Any

from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import UNKNOWN, Notation, from_and_to, goes_on, notation, part_load
from lotmode.files.tariffs.blocks import container_key
from lotmode.files.tariffs.finders.cells import heads_bands, is_price, is_text
from lotmode.files.tariffs.tables import CHARGE_ROLES
from lotmode.files.tariffs.vocabulary import role_of, unit_in
from lotmode.vocabulary.labels import text_of
from lotmode.vocabulary.languages import says

_ROWS_LOOKED_AHEAD = 30
BAND_ROLES = ("quantity", "from", "to")


@dataclass
class Header:
    """One run of bands, by column. `first` and `last` are its rows, which differ where from stands above to.

    `corner` is the cell before it. `twin` is the same bands in another unit, on the next row.
    """

    first: int
    last: int
    bands: dict[int, Notation]
    corner: Any = None
    twin: "Header | None" = field(default=None)

    @property
    def known(self) -> list[Notation]:
        return [band for band in self.bands.values() if band is not UNKNOWN]

    @property
    def strength(self) -> int:
        """That of most of the bands, so that one heading does not vouch for the prices that follow it."""
        return median_low([band.strength for band in self.known if band.form != "date"] or [-1])

    @property
    def unit(self) -> str | None:
        return next((band.unit for band in self.known if band.unit), None) or unit_in(self.corner)

    @property
    def is_vouched_for(self) -> bool:
        return heads_bands(self.corner) or (self.last > self.first and role_of(self.corner) == "from")

    @property
    def is_clear(self) -> bool:
        return self.is_vouched_for or self.strength > 1

    @property
    def counts_from_one(self) -> bool:
        return [band.guesses()[:1] for band in self.bands.values()] == [[n + 1] for n in range(len(self.bands))]

    @property
    def rises(self) -> bool:
        return not any(_restarts(*pair) for pair in pairwise(self.known))

    @property
    def bottom(self) -> int:
        return (self.twin or self).last

    def continues(self, other: "Header") -> bool:
        are_vehicles = other.known[-1].is_vehicle and self.known[0].is_vehicle
        return are_vehicles or goes_on(other.known[-1], self.known[0])


def _restarts(before: Notation, band: Notation) -> bool:
    earlier, later = before.guesses(), band.guesses()
    return bool(earlier and later) and max(later) < min(earlier) + (1e-12 if before == band else 0)


class Row:
    """One row of a sheet, as a place for headers. It is known to hold no prices in the columns of `unpriced`."""

    def __init__(self, sheet: Sheet, row: int, containers: Collection[str], unpriced: Collection[int] = ()) -> None:
        self.unpriced = unpriced
        self.sheet, self.row, self.containers, self.cells = sheet, row, containers, sheet.rows[row]

    def _is_priced(self, column: int, last: int) -> bool:
        return any(is_price(below[column]) for below in self.sheet.rows[last + 1 : last + _ROWS_LOOKED_AHEAD])

    def _corner(self, row: int, column: int) -> Any:
        """The nearest text before a run. A row of minimums or a title may stand between."""
        before = (self.sheet.rows[row][at] for at in range(column - 1, max(column - 3, -1), -1))
        values = [value for value in before if role_of(value) not in CHARGE_ROLES]
        named = (value for value in values if heads_bands(value) and self.sheet.turned)
        return next(named, values[0] if values else None)

    def _band(self, column: int) -> Notation | None:
        value = self.cells[column]
        if isinstance(value, str) and container_key(value) in self.containers:
            return Notation("container")
        return None if role_of(value) == "extra" else notation(value) or part_load(value)

    def _is_unknown_band(self, column: int, corner: Any) -> bool:
        """Whether a cell among bands that is not one has prices all the same, and is not a heading."""
        value = self.cells[column]
        is_heading = value is not None and (value == corner or role_of(value) in BAND_ROLES)
        return not is_heading and self._is_priced(column, self.row)

    def _starts_afresh(self, run: dict[int, Notation], column: int, band: Notation) -> bool:
        (start, first), (end, before) = next(iter(run.items())), next(reversed(run.items()))
        if first.is_vehicle != band.is_vehicle or (band.form != "date" and self.cells[column] == self.cells[start]):
            return True
        numbers = self.sheet.column_numbers
        usual = numbers[start + 1] - numbers[start] if len(run) > 1 else numbers[column] - numbers[end]
        is_apart = column > end + 1 or numbers[column] - numbers[end] > usual
        return is_apart and (_restarts(before, band) or (band.strength <= 0 and column == end + 1))

    def _stretches(self) -> Iterator[dict[int, Notation]]:
        run: dict[int, Notation] = {}
        pending: list[int] = []
        for column, value in enumerate(self.cells):
            band = None if value is None else self._band(column)
            if band is None and run and role_of(value) not in CHARGE_ROLES:
                if self._is_unknown_band(column, self._corner(self.row, next(iter(run)))):
                    pending.append(column)
                elif not next(iter(run.values())).is_vehicle:
                    yield self._closed(run, pending)
                    run, pending = {}, []
            elif band is not None:
                if run and self._starts_afresh(run, column, band):
                    yield run
                    run = {}
                run |= dict.fromkeys(pending if run and not band.is_vehicle else (), UNKNOWN)
                run[column], pending = band, []
        if run:
            yield self._closed(run, pending)

    def _closed(self, run: dict[int, Notation], pending: list[int]) -> dict[int, Notation]:
        """A last heading with digits in it is more likely a band that we cannot read than another kind of column."""
        last = max(run)
        is_odd = pending[:1] == [last + 1] and any(map(str.isdecimal, text_of(self.cells[last + 1])))
        return run | {last + 1: UNKNOWN} if is_odd and not run[last].is_vehicle else run

    def _row_of_ends(self, header: Header) -> int | None:
        """The row that holds the ends of these bands, if they are only their starts. A row of dashes may be between."""
        rows, last, start = self.sheet.rows, self.row + 1, min(header.bands)
        if last + 2 < len(rows) and all(
            rows[last][at] == "-" or says(rows[last][at], "bands.between") for at in list(header.bands)[:2]
        ):
            last += 1
        if last + 1 >= len(rows) or header.known[0].is_vehicle:
            return None
        starts = (self._corner(self.row, at) for at in (start, start - 1))
        ends = (self._corner(last, at) for at in (start, start - 1))
        if any(role_of(low) == "from" and role_of(high) == "to" for low, high in zip(starts, ends, strict=True)):
            return last
        pairs = [(band, end) for at, band in header.bands.items() if (end := notation(rows[last][at]))]
        limits = [(band.guesses(), end.guesses()) for band, end in pairs if band.form == end.form == "bare"]
        meet = (any(0 <= b - a <= 1 for a in high for b in low) for (_, high), (low, _) in pairwise(limits))
        return last if len(limits) > 2 and all(meet) else None

    def _paired(self, header: Header, last: int) -> Header:
        ends, before = self.sheet.rows[last], min(header.bands) - 1
        columns = list(header.bands)
        if before >= 0 and self.cells[before] in (None, "-") and notation(ends[before]):
            columns.insert(0, before)
        bands = {at: from_and_to(self.cells[at], ends[at]) or UNKNOWN for at in columns}
        return Header(self.row, last, bands, self._corner(self.row, columns[0]))

    def _twin(self, header: Header) -> Header | None:
        if (row := self.row + 1) + 1 >= len(self.sheet.rows):
            return None
        bands = {at: notation(self.sheet.rows[row][at]) or UNKNOWN for at in header.bands}
        twin = Header(row, row, bands, self._corner(row, min(bands)))
        is_whole = len(twin.known) == len(bands) and twin.rises and (twin.strength > 1 or twin.is_vouched_for)
        return twin if is_whole and header.unit and twin.unit not in (None, header.unit) else None

    def runs(self) -> Iterator[Header]:
        for bands in self._stretches():
            header = Header(self.row, self.row, bands, self._corner(self.row, min(bands)))
            last = self._row_of_ends(header)
            header = replace(header, twin=self._twin(header)) if last is None else self._paired(header, last)
            if header.known and any(self._is_priced(column, header.bottom) for column in header.bands):
                yield header

    def _is_long_enough(self, header: Header) -> bool:
        known, after = header.known, self.cells[max(header.bands) + 1 :]
        if 2 * len(known) <= len(header.bands):
            return False
        has_extra = known[0].strength > 0 and any(role_of(value) == "extra" for value in after[:2])
        return len(known) > 1 or known[0].form == "container" or has_extra

    def _heads_a_grid(self, header: Header) -> bool:
        """Bare numbers do so only if they rise, and are not themselves the first row under other headings."""
        above = [self.sheet.rows[self.row - 1][column] for column in header.bands] if self.row else [None]
        present = [value for value in above if value is not None]
        if header.is_vouched_for:
            limits = [tuple(band.guesses()) for band in header.known]
            return header.rises or (len(set(limits)) == len(limits) and limits[:2] == sorted(limits[:2]))
        is_under_numbers = len(present) > 1 and any(map(is_price, present))
        is_under_headings = len(set(present)) == len(header.bands) and any(map(is_text, present))
        starts_a_table = names_places(header.corner) and not self.sheet.turned
        return header.rises and (
            starts_a_table or min(header.bands) in self.unpriced or not (is_under_headings or is_under_numbers)
        )

    def _gives_way(self, header: Header) -> bool:
        """Whether the next row has bands for its columns, and for more than it has itself."""
        if header.last + 2 >= len(self.sheet.rows):
            return False
        below = (own for own in Row(self.sheet, header.last + 1, self.containers).runs() if own.is_clear and own.rises)
        return any(header.bands.keys() <= own.bands.keys() and len(own.known) > len(header.known) for own in below)

    def headers(self) -> list[Header]:
        """The runs that head a grid, and those that go on from one."""
        found: list[Header] = []
        for run in filterfalse(self._gives_way, self.runs()):
            goes_on_from = bool(found) and run.continues(found[-1]) and run.rises
            is_more = goes_on_from and (len(run.known) > 1 or run.strength > 0)
            if is_more or (self._is_long_enough(run) and (run.strength != 0 or self._heads_a_grid(run))):
                found.append(run)
        return found


def names_places(heading: Any) -> bool:
    """Whether it is a heading such as Zone, and not a label such as Zone A."""
    return says(heading, "headings.place", "headings.zone")
