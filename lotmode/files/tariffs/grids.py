"""Finds grids with bands or containers across the top. Grids the other way round are found on the turned sheet."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from statistics import median_low
from typing import Any

from lotmode.files.cells import is_number
from lotmode.files.sheets import Broken, Sheet
from lotmode.files.tariffs.bands import Notation, from_and_to, notation
from lotmode.files.tariffs.tables import Lane, Names, Price, Table, distinct
from lotmode.files.tariffs.vocabulary import REMARK, is_no_price, role_of
from lotmode.vocabulary.labels import text_of, words

ROWS_SEARCHED = 100
_EXTRA_ROLES = ("min charge", "max charge", "fee", "currency")
UNKNOWN = Notation("unknown")


@dataclass
class _Header:
    """One run of bands. `first` and `last` are its rows, which differ where from stands above to."""

    first: int
    last: int
    bands: dict[int, Notation]
    extras: dict[str, int] = field(default_factory=dict)

    @property
    def strength(self) -> int:
        """That of most of the bands, so that one heading does not vouch for the prices that follow it."""
        return median_low([b.strength for b in self.bands.values() if b.form not in ("unknown", "date")] or [-1])


def _is_price(value: Any) -> bool:
    return is_number(value) or isinstance(value, Broken)


def _restarts(before: Notation, band: Notation) -> bool:
    earlier, later = before.guesses(), band.guesses()
    return bool(earlier and later) and max(later) < min(earlier) + (1e-12 if before == band else 0)


def _is_pair(sheet: Sheet, row: int) -> bool:
    """Whether this row holds the starts of the bands and the next their ends."""
    upper, lower = sheet.rows[row], sheet.rows[row + 1]
    if any(role_of(a) == "from" and role_of(b) == "to" for a, b in zip(upper, lower, strict=True)):
        return True
    pairs = [(a, b) for a, b in zip(map(notation, upper), map(notation, lower), strict=True) if a and b]
    limits = [(a.guesses(), b.guesses()) for a, b in pairs if a.form == b.form == "bare"]
    steps = itertools.pairwise(limits)
    return len(limits) > 2 and all(
        any(0 <= b - a <= 1 for a in ends for b in starts) for (_, ends), (starts, _) in steps
    )


def _runs(sheet: Sheet, row: int, containers: Collection[str]) -> Iterator[_Header]:
    """The runs of band headings in one row."""
    rows, last = sheet.rows, row + (row + 2 < len(sheet.rows) and _is_pair(sheet, row))

    def priced(column: int) -> bool:
        return any(_is_price(below[column]) for below in rows[last + 1 : last + 30])

    def band_at(column: int) -> Notation | None:
        if words(rows[row][column]) in containers:
            return Notation("container")
        return from_and_to(rows[row][column], rows[last][column]) if last > row else notation(rows[row][column])

    run: dict[int, Notation] = {}
    pending: list[int] = []
    for column in range(len(rows[row])):
        band = band_at(column)
        if band is None:
            pending += [column] if run and priced(column) and role_of(rows[row][column]) not in _EXTRA_ROLES else []
            continue
        if run:
            (start, first), (end, before) = next(iter(run.items())), next(reversed(run.items()))
            again = band.form != "date" and rows[row][column] == rows[row][start]
            apart = column > end + 1 and _restarts(before, band)
            if again or apart or (first.form == "container") != (band.form == "container"):
                yield _Header(row, last, run)
                run = {}
            elif band.form != "container":
                run |= dict.fromkeys(pending, UNKNOWN)
        run[column], pending = band, []
    if run:
        # A last heading with digits in it is more likely a band that we cannot read than another kind of column.
        odd = pending[:1] == [max(run) + 1] and run[max(run)].form != "container"
        if odd and any(character.isdecimal() for character in text_of(rows[row][pending[0]])):
            run[pending[0]] = UNKNOWN
        yield _Header(row, last, run)


def _is_header(sheet: Sheet, header: _Header) -> bool:
    rows, bands = sheet.rows, header.bands
    known = [band for band in bands.values() if band is not UNKNOWN]
    if len(known) < 2 - (known[0].form == "container") or 2 * len(known) <= len(bands):
        return False
    if not any(_is_price(row[column]) for row in rows[header.last + 1 : header.last + 30] for column in bands):
        return False
    if header.strength != 0:
        return True
    # Bare numbers head a grid only if they rise, and are not themselves the first row under other headings.
    if any(map(_restarts, known, known[1:])):
        return False
    above = [rows[header.first - 1][column] for column in bands] if header.first else [None]
    present = [value for value in above if value is not None]
    if len(present) > 1 and any(map(_is_price, present)):
        return False
    return len(set(present)) < len(bands)


def _headers(sheet: Sheet, row: int, containers: Collection[str]) -> list[_Header]:
    headers = [run for run in _runs(sheet, row, containers) if _is_header(sheet, run)]
    strongest = max((header.strength for header in headers), default=0)
    return [header for header in headers if header.strength > 0 or strongest <= 0]


def _is_next_header(sheet: Sheet, row: int, header: _Header) -> bool:
    cells, top = sheet.rows[row], sheet.rows[header.first]
    first, *others = header.bands
    if all(cells[column] == top[column] for column in header.bands) and cells[:first] == top[:first]:
        return True
    units = {header.bands[first].unit, (notation(cells[first]) or UNKNOWN).unit}
    if row == header.last + 1 and len(units - {None}) == 2:
        return False  # The same bands in a second unit, such as the weight that goes with each pallet count.
    if header.strength <= 0:
        return any(top[:first]) and cells[:first] == top[:first] and is_number(cells[first])
    return all(not is_number(cells[column]) and notation(cells[column]) for column in (first, *others[:1]))


def find_grid(sheet: Sheet, containers: Collection[str], searched: int = ROWS_SEARCHED) -> Table | None:
    """The lanes of all grids on the sheet, which may stand side by side or one below the other."""
    found = (_headers(sheet, row, containers) for row in range(min(len(sheet.rows) - 1, searched)))
    headers: list[_Header] = []
    for candidate in filter(None, found):
        # Dates or bare numbers in the lines above a table must not hide its real heading.
        if (
            not headers
            or candidate[0].strength > max(headers[0].strength, 0)
            or headers[0].strength < 0 <= candidate[0].strength
        ):
            headers = candidate
        if headers[0].strength > 1 or candidate[0].first > headers[0].first + 10:
            break
    if not headers:
        return None
    start = headers[0]
    numbers = [band.guesses()[:1] for band in start.bands.values()]
    table = Table(sheet, [], start.strength, counts_from_one=numbers == [[n + 1] for n in range(len(numbers))])
    table.corner = sheet.rows[start.first][min(start.bands) - 1] if min(start.bands) else None
    table.heading = {sheet.address(start.first, column) for column in start.bands}
    while headers:
        below = range(headers[0].last + 1, len(sheet.rows))
        end = next((row for row in below if _is_next_header(sheet, row, headers[0])), len(sheet.rows))
        labels: list[int] = []
        for position, header in enumerate(headers):
            left = max(headers[position - 1].bands) + 1 if position else 0
            right = min(headers[position + 1].bands) if position + 1 < len(headers) else len(sheet.rows[0])
            labels = _add_lanes(table, header, range(left, right), end, labels, headers)
        headers = (
            [run for run in _runs(sheet, end, containers) if len(run.bands) > 1] if end < len(sheet.rows) - 1 else []
        )
    return table if table.lanes else None


def _add_lanes(
    table: Table, header: _Header, span: range, end: int, inherited: list[int], beside: list[_Header]
) -> list[int]:
    sheet, rows, bands, grouped = table.sheet, table.sheet.rows, header.bands, len(beside) > 1
    body = header.last + 1
    while body < end and (texts := [rows[body][c] for c in bands if not is_no_price(rows[body][c])]):
        if any(map(_is_price, texts)):
            break
        body += 1
    tops = [*range(body - 1, header.first - 1, -1), *range(header.first - 1, max(header.first - 2, -1), -1)]

    def heading(column: int) -> str:
        own = tops if header.first and not sheet.lone_text(header.first - 1) else tops[: body - header.first]
        return next((text_of(rows[row][column]) for row in own if rows[row][column] is not None), "")

    others = [column for column in span if column not in bands]
    for role in _EXTRA_ROLES:
        found = [c for c in others if role_of(heading(c)) == role]
        if grouped and len(found) > 1:
            # A column between two grids goes the way that the first grid shows.
            leads = any(role_of(heading(c)) == role for c in range(min(beside[0].bands)))
            found = [c for c in found if (c < min(bands)) == leads]
        if len(found) == 1:
            header.extras[role] = found[0]
    priced = [
        row for row in range(body, end) if any(rows[row][c] is not None for c in bands) and not sheet.lone_text(row)
    ]
    others = [c for c in others if c not in header.extras.values() and any(rows[row][c] is not None for row in priced)]
    table.unused += [
        heading(c)
        for c in others
        if any(is_number(rows[row][c]) for row in priced) and not (grouped and role_of(heading(c)) in _EXTRA_ROLES)
    ]
    labels = [c for c in others if c < min(bands) and not REMARK.fullmatch(words(heading(c)))]
    if sheet.turned:
        # Lines above a table become columns beside it. Only those that name every lane belong to it.
        full = [c for c in labels[:-1] if c >= labels[-1] - 2 and len({rows[row][c] for row in priced} - {None}) > 1]
        labels = [c for c in full if sheet.column_numbers[labels[-1]] - sheet.column_numbers[c] <= 2] + labels[-1:]
    labels = labels or inherited or [c for c in others if c < min(bands)] or others[:1]
    table.captions += [text_of(rows[row][c]) for row in tops for c in span if isinstance(rows[row][c], str)]
    headings, names = distinct([heading(column) for column in labels]), Names(labels, table.spelling)
    above = [rows[header.first - 1][c] for c in (min(bands), *labels)] if header.first else []
    continues = bool(table.lanes and above and not grouped and not sheet.lone_text(header.first - 1)) and (
        table.lanes[-1].at[0] == header.first - 1
    )
    group = next((text_of(value) for value in above if value is not None), "")
    if sheet.turned and min(bands) > 1 and not (grouped and group):
        group = next((text_of(row[labels[0] - 1]) for row in rows if labels and labels[0] and row[labels[0] - 1]), "")
    section, first_lane = table.lanes[-1].section if continues else group, len(table.lanes)
    minimums: list[int] = []
    for row in range(body, end):
        cells = rows[row]
        has_prices = any(cells[column] is not None for column in bands) and not (len(labels) and sheet.lone_text(row))
        if (
            has_prices
            and labels
            and role_of(cells[labels[-1]]) == "min charge"
            and cells[labels[-1]] not in ("M", "MC")
        ):
            minimums.append(row)
            names.read([None if column == labels[-1] else value for column, value in enumerate(cells)])
            continue
        own = dict(zip(headings, names.read(cells), strict=True))
        if has_prices and (any(cells[c] is not None for c in labels) or any(_is_price(cells[c]) for c in bands)):
            table.lanes.append(
                Lane(own, (row, labels[-1] if labels else min(bands)), partial(_prices, header, row, None), section)
            )
        elif text := sheet.lone_text(row):
            section = f"{group} {text}" if grouped else text
    for lane in table.lanes[first_lane:] if minimums else ():
        # One row of minimums holds for all lanes. Several each head their lanes, or each close them.
        row = lane.at[0]
        own_rows = (
            [m for m in minimums if m < row][::-1]
            if minimums[0] < table.lanes[first_lane].at[0]
            else [m for m in minimums if m > row]
        )
        lane.prices = partial(_prices, header, row, minimums[0] if len(minimums) == 1 else next(iter(own_rows), None))
    return labels


def _prices(header: _Header, row: int, least: int | None) -> list[Price]:
    extras = {role: (row, column) for role, column in header.extras.items()}
    return [
        Price(
            band,
            (header.first, column),
            (row, column),
            extras if least is None else extras | {"min charge": (least, column)},
        )
        for column, band in header.bands.items()
    ]
