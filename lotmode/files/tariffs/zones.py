"""Looks a postcode or a country up in a list of zones, where the prices go by zone."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lotmode._text import listing
from lotmode.errors import InputError
from lotmode.files.ranges import Patch, Spot, patch_of
from lotmode.files.sheets import Book
from lotmode.files.tariffs.matching import Labels
from lotmode.files.tariffs.tables import Table
from lotmode.files.tariffs.vocabulary import is_transit
from lotmode.vocabulary.languages import mentions, says

_SHARE_OF_ZONES = 0.7
_ROWS_SAMPLED = 60


class Entry(NamedTuple):
    """A place, and the zone that it is in."""

    place: Spot
    zone: Spot

    @property
    def is_headed(self) -> bool:
        """Whether a heading such as Postcode shows that it is a place, and not a price on another list."""
        heads = (cells[self.place.column] for cells in self.place.sheet.rows[: min(self.place.row, 3)])
        return any(mentions(head, "headings.place") for head in heads)


class ZoneList:
    """Of the layout's `zones`; or else of the other sheets, wherever a column or a row holds the names of lanes."""

    def __init__(self, book: Book, table: Table, zones: Labels) -> None:
        self.zones, self.entries = zones, dict[str, list[Entry]]()
        self.spans: list[tuple[str, str, Entry]] = []
        patches = [patch_of(book, table.sheet, area) for role, area in table.layout.ranges() if role == "zones"]
        self.is_pointed = bool(patches)
        for patch in patches or _other_sheets(book, table):
            for entry in [*self._by_row(patch)] or self._by_column(patch):
                self.entries.setdefault(entry.place.text, []).append(entry)
        self.places = Labels(self.entries)

    def _are_zones(self, spots: Sequence[Spot]) -> bool:
        texts = [spot.text for spot in spots if spot.text]
        known = [text for text in texts if self.zones.like(text)]
        return len(set(known)) > (not self.is_pointed) and len(known) >= _SHARE_OF_ZONES * max(len(texts) - 1, 2)

    def _by_row(self, patch: Patch) -> Iterator[Entry]:
        """Each row has places and their zone. Several such lists may stand side by side."""
        sheet, sample = patch.sheet, patch.rows[:_ROWS_SAMPLED]
        columns = [at for at in patch.columns if not any(is_transit(sheet.rows[row][at]) for row in sample[:3])]
        zones = [at for at in columns if self._are_zones([Spot(sheet, row, at) for row in sample])]
        # The postcodes 01, 02 and 03 look like zones too.
        zones = [at for at in zones if any(says(sheet.rows[row][at], "headings.zone") for row in sample[:3])] or zones
        places: list[int] = []
        for before, column in pairwise([-1, *zones]):
            places = (
                [at for at in columns if before < at < column] or places or [at for at in columns if at not in zones]
            )
            for row in patch.rows:
                zone, own = Spot(sheet, row, column), [Spot(sheet, row, at) for at in places]
                yield from (Entry(place, zone) for place in own if zone.text)
                ends = [(low, high) for low, high in pairwise(own) if low.text.isdecimal() and high.text.isdecimal()]
                self.spans += [(low.text, high.text, Entry(low, zone)) for low, high in ends if zone.text]

    def _by_column(self, patch: Patch) -> Iterator[Entry]:
        """Each zone heads a column of its places."""
        for top in patch.rows[:3]:
            heads = [Spot(patch.sheet, top, column) for column in patch.columns]
            if self._are_zones(heads):
                below = range(top + 1, patch.rows.stop)
                yield from (Entry(zone._replace(row=row), zone) for zone in heads if zone.text for row in below)
                return

    def look_up(self, wanted: str) -> Entry | None:
        found = [entry for place in self.places.like(wanted) for entry in self.entries[place]]
        if wanted.isdecimal():
            found += [
                own
                for low, high, own in self.spans
                if len(wanted) == len(high) and int(low) <= int(wanted) <= int(high)
            ]
        by_zone = {entry.zone.text: entry for entry in reversed(found) if self.zones.like(entry.zone.text)}
        if len(by_zone) > 1:
            choices = listing([f"{zone!r} ({entry.zone.place})" for zone, entry in by_zone.items()][:4], "or")
            raise InputError(f"{wanted!r} could be in the zone {choices}; set `lane` to the zone")
        return next(iter(by_zone.values()), None)


def _other_sheets(book: Book, table: Table) -> Iterator[Patch]:
    for name in book.visible_names:
        if name != table.sheet.name and (sheet := book.sheet(name)).rows:
            yield Patch(sheet, range(len(sheet.rows)), range(len(sheet.column_numbers)))
