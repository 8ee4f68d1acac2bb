"""Finds the price table in a file, and the lane that the user means."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from lotmode._checks import is_sequence, suggest
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import DIGITS, is_number
from lotmode.files.sheets import Book, Sheet
from lotmode.files.tariffs.grids import ROWS_SEARCHED, find_grid
from lotmode.files.tariffs.long_tables import find_long_table, missing_columns
from lotmode.files.tariffs.tables import Lane, Table
from lotmode.files.tariffs.vocabulary import ALTERNATIVE, PLACE, SHIPMENT, TRANSIT, role_of, unit_in
from lotmode.vocabulary.currencies import currencies_in
from lotmode.vocabulary.labels import key, near_twins, text_of, twin_warning, words
from lotmode.vocabulary.totals import total_of

_MOST_LISTED = 25
_NEAR_THE_EDGE = 10

Charges = dict[str, list[tuple[Any, str]]]
"""By role, the value and the place of each minimum or maximum charge that stands outside the table."""


def _take_charges(sheet: Sheet) -> Charges:
    """Removes lines such as "Minimum charge: 400" from the sheet, so that they are not taken for lanes."""
    charges: Charges = {}
    for row, cells in enumerate(sheet.rows):
        if len(cells) - cells.count(None) > 3 and not sheet.lone_text(row):
            continue
        at = sheet.filled(row)
        label, *rest = dict.fromkeys(cells[column] for column in at)
        rest = [value for value in rest if is_number(value) or not currencies_in(text_of(value))]
        if isinstance(label, str):
            label = re.sub(rf"(?i) ?(per|pro|je|par|/) ?{SHIPMENT}\.?$", "", label)
        if (
            not rest
            and isinstance(label, str)
            and (m := re.fullmatch(rf"\W*([^\d:=]+?)[ :=]+([^\s:=]{{0,3}} ?{DIGITS}\D{{0,5}})", label))
        ):
            label, rest = m[1], [m[2].rstrip(".")]
        role = role_of(label)
        if role in ("min charge", "max charge") and len(rest) == 1 and is_number(rest[0]) and len(words(label)) > 2:
            charges.setdefault(role, []).append((rest[0], sheet.place(row, at[-1])))
            sheet.rows[row] = [f"({role})" if column == at[0] else None for column in range(len(cells))]
    keep = (
        [row for row in range(len(sheet.rows)) if sheet.lone_text(row) not in ("(min charge)", "(max charge)")]
        if charges
        else None
    )
    if keep is not None:
        sheet.rows, sheet.row_numbers = [sheet.rows[r] for r in keep], [sheet.row_numbers[r] for r in keep]
    return charges


def _table_on(sheet: Sheet, columns: Mapping[str, str], containers: Collection[str], bands: str | None) -> Table | None:
    table = find_long_table(sheet, columns) if columns or bands is None else None
    if table or columns or not sheet.rows:
        return table
    across = find_grid(sheet, containers) if bands != "down" else None
    # Under a clear row of bands, the columns hold prices, and only those near the edge could hold other bands.
    searched = _NEAR_THE_EDGE if across and across.strength > 1 else ROWS_SEARCHED
    down = find_grid(sheet.transposed(), containers, searched) if bands != "across" else None
    if not (across and down):
        return across or down
    weaker, stronger = sorted((across, down), key=lambda table: table.strength)
    if stronger.strength > weaker.strength and (
        stronger.strength > 1 or weaker.strength < 0 or weaker.heading & stronger.heading
    ):
        return stronger
    # Both edges could be bands. The heading of the first column may say which, unless it names the top row.
    if PLACE.fullmatch(words(down.corner)) and role_of(down.corner) is None and not unit_in(down.corner):
        if down.counts_from_one != across.counts_from_one:
            if down.counts_from_one or any(unit_in(caption) == "pallet" for caption in across.captions):
                return across
        elif not across.counts_from_one and across.strength >= down.strength:
            return across
    if role_of(down.corner) in ("quantity", "to", "from") and (
        down.strength > across.strength
        or (across.counts_from_one and not down.counts_from_one and unit_in(down.corner) != "pallet")
    ):
        return down
    raise InputError(
        f"{sheet.source}: the bands could run across the top or down the side; set `bands` to across or down"
    )


def find_table(
    book: Book, name: str | None, columns: Mapping[str, str], containers: Collection[str], bands: str | None
) -> tuple[Table, Charges]:
    sheets, found = book.candidates(name), []
    for sheet in sheets:
        charges = _take_charges(sheet)
        if table := _table_on(sheet, columns, containers, bands):
            found.append((table, charges))
    found = [entry for entry in found if entry[0].strength >= 0] or found
    if len(found) > 1:
        names = ", ".join(repr(table.sheet.name) for table, _ in found)
        raise InputError(f"{book.source}: several sheets could hold the prices; set `sheet` to one of {names}")
    if not found:
        if columns and len(sheets) == 1:
            raise missing_columns(sheets[0], columns)
        raise InputError(
            f"{sheets[0].source if len(sheets) == 1 else book.source}: found no price table. A grid needs "
            "headings such "
            "as 1-6, up to 500 or 40'HC; name other vehicles with `capacities`, and a long table's headings "
            "with `columns`"
        )
    table = found[0][0]
    counts = Counter(tuple(lane.labels.values()) for lane in table.lanes)
    if max(counts.values()) > 1 and len({lane.section for lane in table.lanes}) > 1:
        for lane in table.lanes:
            lane.labels = {"section": lane.section or "untitled", **lane.labels}
    return found[0]


def _codes(text: str) -> str:
    return " ".join(str(int(word)) if word.isdecimal() else word for word in words(text).split())


def _in_list(wanted: str, label: str) -> bool:
    """Whether a cell such as "01, 03-05" lists the zone."""
    for part in re.split(r"[,;/]", label):
        span = re.fullmatch(r" ?(\d+) ?[-–] ?(\d+) ?", part)
        in_span = (
            span and wanted.isdecimal() and len(wanted) == len(span[1]) and int(span[1]) <= int(wanted) <= int(span[2])
        )
        if in_span or _codes(part) == _codes(wanted):
            return True
    return False


# From strict to lenient. The first that matches anything decides, so that "1" never also finds "01".
_MATCHERS: tuple[Callable[[str, str], bool], ...] = (
    lambda wanted, label: key(wanted) == key(label),
    lambda wanted, label: _codes(wanted) == _codes(label),
    _in_list,
    lambda wanted, label: _codes(label).startswith(_codes(wanted) + " ") or _codes(label) == f"zone {_codes(wanted)}",
)


def _with_label(lanes: list[Lane], wanted: Any, headings: Iterable[str]) -> dict[int, set[str]]:
    """By the identity of each lane that has the label, the columns in which it does."""
    text, headings = " ".join(text_of(wanted).split()), list(headings)
    labels = {lane.labels.get(heading, "") for lane in lanes for heading in headings} - {""}
    fitting = next(filter(None, ({label for label in labels if matches(text, label)} for matches in _MATCHERS)), set())
    found = {id(lane): {h for h in headings if lane.labels.get(h) in fitting} for lane in lanes}
    return {identity: columns for identity, columns in found.items() if columns}


def _matching(table: Table, wanted: Any) -> list[Lane]:
    lanes, headings = table.lanes, list(dict.fromkeys(h for lane in table.lanes for h in lane.labels))
    if isinstance(wanted, Mapping):
        for name, label in wanted.items():
            column = [heading for heading in headings if words(heading) == words(name)]
            if not column:
                raise InputError(f"{table.sheet.source}: the lanes have no column {name!r}; {suggest(name, headings)}")
            found = _with_label(table.lanes, label, column)
            lanes = [lane for lane in lanes if id(lane) in found]
        return lanes
    if isinstance(wanted, str) and (whole := [lane for lane in lanes if key(str(lane)) == key(wanted)]):
        return whole
    if not is_sequence(wanted):
        # A zone's number must not find another zone by its transit time.
        headings = [h for h in headings if not (is_number(wanted) and TRANSIT.fullmatch(words(h)))] or headings
    hits = [_with_label(lanes, label, headings) for label in (wanted if is_sequence(wanted) else [wanted])]
    # A port can be an origin and a destination, so labels that occur in several columns must come in their order.
    spread = [set().union(*found.values()) for found in hits]
    ordered = any(len(columns) > 1 for columns in spread)

    def fits(lane: Lane) -> bool:
        position = -1
        for found in hits:
            places = [headings.index(h) for h in found.get(id(lane), ()) if not ordered or headings.index(h) > position]
            if not places:
                return False
            position = min(places)
        return True

    return [lane for lane in lanes if fits(lane)]


def _listed(lanes: list[Lane]) -> str:
    names = list(dict.fromkeys(map(str, lanes)))
    more = f"\n  and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"({' / '.join(lanes[0].labels)}):" + "".join(f"\n  {name}" for name in names[:_MOST_LISTED]) + more


def _without_totals(table: Table, lanes: list[Lane]) -> list[Lane]:
    """A row of totals or averages under the carriers is no offer. One that was asked for by name stays."""
    shared = set.intersection(*(set(lane.labels.values()) for lane in lanes))
    totals = [lane for lane in lanes if any(total_of(label) == "" for label in set(lane.labels.values()) - shared)]
    if len(totals) in (0, len(lanes)):
        return lanes
    warn(f"{table.sheet.place(*totals[0].at)}: {str(totals[0])!r} was left out as a total; if it is none, rename it")
    return [lane for lane in lanes if lane not in totals]


def _warn_of_twins(table: Table, chosen: list[Lane]) -> None:
    """A row whose lane is spelt a little differently takes its band with it."""
    by_name = {str(lane): lane for lane in table.lanes}
    names = set(map(str, chosen))

    def share_no_band(first: str, second: str) -> bool:
        bands = [{price.band for price in by_name[name].prices()} for name in (first, second)]
        return not table.is_grid and bands[0].isdisjoint(bands[1])

    for pair in near_twins(by_name, lambda a, b: bool({a, b} & names) and share_no_band(a, b)):
        if not names.isdisjoint(pair):
            usual, rarer = sorted(pair, key=lambda name: -len(by_name[name].prices()))
            warn(twin_warning(table.sheet.place(*by_name[rarer].at), rarer, usual, "lane"))


def choose_lanes(table: Table, wanted: Any) -> dict[str, Lane]:
    """The chosen lane's alternatives, by the carrier or service that tells them apart."""
    source = table.sheet.source
    lanes = table.lanes if wanted is None else _matching(table, wanted)
    if not lanes:
        raise InputError(f"{source}: there is no lane {wanted!r}; set `lane` to one of these {_listed(table.lanes)}")
    lanes = _without_totals(table, lanes)
    _warn_of_twins(table, lanes)
    varying = [h for h in lanes[0].labels if len({lane.labels.get(h) for lane in lanes}) > 1]
    if not all(ALTERNATIVE.fullmatch(words(heading)) for heading in varying):
        cause = f"holds {len(lanes)} lanes" if wanted is None else f"{len(lanes)} lanes match {wanted!r}"
        raise InputError(f"{source}: {cause}; set `lane` to one of these {_listed(lanes)}")
    naming = (
        varying
        or [h for h in lanes[0].labels if ALTERNATIVE.fullmatch(words(h)) and not is_number(lanes[0].labels[h])][:2]
    )
    chosen: dict[str, Lane] = {}
    for lane in lanes:
        name = " ".join(filter(None, (lane.labels[heading] for heading in naming)))
        first = chosen.setdefault(name, lane)
        if first is not lane and _continues(first, lane):
            chosen[name] = replace(first, prices=(first.prices() + lane.prices()).copy)
        elif first is not lane and _cells(table, first) != _cells(table, lane):
            places = f"{table.sheet.cell(*first.at)} and {table.sheet.cell(*lane.at)}"
            raise InputError(
                f"{source}, cells {places}: the lane {lane} is there twice with different prices; rename one"
            )
    return chosen


def _cells(table: Table, lane: Lane) -> list[Any]:
    rows = table.sheet.rows
    return [(price.band, [rows[r][c] for r, c in (price.at, *price.extras.values())]) for price in lane.prices()]


def _continues(first: Lane, second: Lane) -> bool:
    """Whether a grid was too wide for the page, and goes on with larger bands further down."""
    last, start = first.prices()[-1].band, second.prices()[0].band
    return last.unit == start.unit and max(last.guesses(), default=math.inf) < max(start.guesses(), default=0)
