"""Makes the rate card of one lane of a table, and says what on the sheet it has not used."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property, partial
from pathlib import Path

from lotmode._checks import is_sequence, set_places
from lotmode._text import listing
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.accounting import Stray, picture, stray_warning, strays
from lotmode.files.cells import Reader, is_number, warn_of_hidden
from lotmode.files.sheets import Book
from lotmode.files.tariffs.doubts import Doubts
from lotmode.files.tariffs.finders.charges import label_and_amount
from lotmode.files.tariffs.lanes import Lanes
from lotmode.files.tariffs.matching import text_of_label
from lotmode.files.tariffs.modes import ModeReader, captions_of, unit_of_bands, unit_of_headings
from lotmode.files.tariffs.options import Options
from lotmode.files.tariffs.tables import Lane, Price, Table
from lotmode.files.tariffs.transit import lead_time, transit_cells
from lotmode.files.tariffs.vocabulary import is_alternative, is_place, option_for, role_of, unit_in
from lotmode.rates import FTL, Mode, RateCard
from lotmode.rates.card import with_sources
from lotmode.results import Source
from lotmode.vocabulary.languages import mentions, says

_CUBIC_METRES = {"20": (20, 40), "40": (45, 90)}
"""What a container of this length can hold."""


def agreed_unit(source: str, found: str | None, stated: str | None) -> str | None:
    if found and stated and (unit_in(found) or found) != stated:
        raise InputError(
            f"{source}: the prices are by {found}, not {stated}; `weight_per_pallet` converts weight to pallets"
        )
    return found or stated


def _option_for(heading: str) -> str | None:
    """A least weight has none, and a greatest is no charge."""
    if (role := role_of(heading)) in ("from", "to"):
        return "capacity" if role == "to" and mentions(heading, "headings.maximum") else None
    return option_for(heading)


def _option_of_note(note: str) -> str | None:
    label, figure = label_and_amount(note)
    role = role_of(label) if figure else None
    if role == "extra":
        return "cells"
    return "max_charge" if role == "max charge" else option_for(note) if role_of(note) is None else None


class Cards:
    """For any lane of one table."""

    def __init__(self, book: Book, table: Table) -> None:
        self.book, self.table, self.lanes = book, table, Lanes(book, table)
        self._doubts = Doubts(table)
        self._readers: dict[str | None, Reader] = {}

    def card(self, options: Options) -> RateCard:
        chosen = self.lanes.choose(options)
        reading = _Reading(self.table, self._reader(options.decimal), options, Path(self.book.source).stem)
        modes = [mode for name, lane in chosen.items() for mode in reading.modes(name, lane, len(chosen) > 1)]
        lanes = list(chosen.values())
        if not modes:
            raise InputError(f"{lanes[0].at.place}: the lane {lanes[0]} has no prices; choose another `lane`")
        currency = reading.money.currency()
        card = RateCard(modes, reading.unit, "USD" if currency == "$" and reading.unit == "lb" else currency)
        self._warn_of_the_rest(lanes[0], options)
        for doubt in dict.fromkeys(doubt for lane in lanes for doubt in self._doubts.about(lane, options)):
            warn(doubt)
        return with_sources(card, [partial(self._source, lanes)])

    def _reader(self, decimal: str | None) -> Reader:
        """Each has faults of its own, but the sheet's decimal mark is looked for only once."""
        if decimal not in self._readers:
            self._readers[decimal] = Reader([self.table.sheet], decimal)
            _ = self._readers[decimal].decimal
        reader = copy(self._readers[decimal])
        reader.faults = []
        return reader

    @cached_property
    def _strays(self) -> list[Stray]:
        return strays(self.table.sheet, (area for _, area in self.table.layout.ranges() if area.sheet is None))

    @cached_property
    def _terms(self) -> dict[str, str]:
        """The notes and the headings of unused numbers that bear on the price, each with its option."""
        notes = {text: _option_of_note(text) for text in self.table.notes if text not in self._applied}
        terms = notes | {stray.heading: _option_for(stray.heading) for stray in self._strays}
        return {text: option for text, option in terms.items() if option}

    @cached_property
    def _applied(self) -> set[object]:
        """The texts that give or head a charge, in any of the tables."""
        lanes = {lane.blocks[0]: lane for lane in self.table.lanes}.values()
        settings = [lane.prices()[0].setting for lane in lanes]
        lines = {spot.value for own in settings for spots in own.general.values() for spot in spots}
        return lines | {heading for own in settings for heading in own.headings.values()}

    def _numbers_as_labels(self, lane: Lane, wanted: object) -> Iterator[str]:
        """Headings of numbers that were taken for names, though nothing says that they are."""
        given = wanted.values() if isinstance(wanted, dict) else wanted if is_sequence(wanted) else [wanted]
        asked = {text_of_label(label).lstrip("0") for label in given}  # type: ignore[attr-defined]
        for heading, label in lane.labels.items() if len(lane.labels) > 1 else ():
            is_a_name = is_place(heading) or is_alternative(heading) or says(heading, "headings.from", "headings.to")
            if is_number(label) and not is_a_name and label.lstrip("0") not in asked and str(lane) != wanted:
                yield heading

    def _warn_of_the_rest(self, lane: Lane, options: Options) -> None:
        source, labels = self.table.sheet.source, list(self._numbers_as_labels(lane, options.lane))
        terms = self._terms | {heading: option for heading in labels if (option := _option_for(heading))}
        if open_terms := [f"{text[:90]!r} (`{own}`)" for text, own in terms.items() if not getattr(options, own, None)]:
            warn(f"{source}: not applied, until you set the option: {listing(open_terms[:5])}")
        if unused := [stray for stray in self._strays if stray.heading not in terms]:
            warn(stray_warning(self.table.sheet, unused))
        if labels := [repr(heading) for heading in labels if heading not in terms]:
            warn(
                f"{source}: the numbers under {listing(labels)} were taken for labels of the lane, and change no price"
            )

    def _source(self, lanes: Sequence[Lane]) -> Source:
        sheet, layout = self.table.sheet, self.table.layout
        blocks = {at for lane in lanes for at in lane.blocks}
        used = [
            (role, str(area)) for at in sorted(blocks) for role, own in layout.blocks[at].ranges.items() for area in own
        ]
        chosen = {"prices of this lane": [(own.at.row, own.at.column) for lane in lanes for own in lane.prices()]}
        others = dict.fromkeys(area.sheet for _, area in layout.ranges() if area.sheet)
        pictures = [
            picture(sheet, layout, self._strays, chosen),
            *(picture(self.book.sheet(name), layout, [], {}) for name in others),
        ]
        return Source(sheet.source, list(dict.fromkeys(used)), pictures)


class _Reading:
    """One reading of the modes of a lane. They must agree on their `unit`."""

    def __init__(self, table: Table, reader: Reader, options: Options, stem: str) -> None:
        self.table, self.options, self.stem, self.unit = table, options, stem, options.unit
        self.money = ModeReader(table, reader, options)

    def modes(self, label: str, lane: Lane, has_others: bool) -> list[Mode]:
        prices, name = lane.prices(), self.options.name
        warn_of_hidden(self.table.sheet, ((price.at.row, price.at.column) for price in prices))
        self.money.captions += captions_of(prices)
        title = f"{name or ''} {label}".strip() if has_others else name or label
        if any(price.band.form == "container" for price in prices) and prices[0].band.is_vehicle:
            modes = self._by_container(title if name or has_others else "", prices, lane)
        else:
            modes = self._by_band(title or self.stem, prices, lane)
        if modes and (days := self._lead_time(prices)):
            modes = [mode.replace(lead_time=days) for mode in modes]
        for mode in modes:
            set_places(mode, {"": lane.at.place})
        return modes

    def _by_band(self, name: str, prices: Sequence[Price], lane: Lane) -> list[Mode]:
        source, stated = self.table.sheet.source, self.options.unit
        if (found := unit_of_bands(prices)) is not None:
            self.unit = agreed_unit(source, found, self.unit)
        elif stated and (headed := unit_in(prices[0].setting.corner)) not in (None, stated):
            warn(f"{source}: `unit` makes the bands {stated}, though their heading says {headed}")
        self.unit = self.unit or unit_of_headings(prices, lane)
        mode = self.money.banded(name, prices, lane, self.unit)
        return [mode] if mode else []

    def _by_container(self, name: str, prices: Sequence[Price], lane: Lane) -> list[Mode]:
        boxes = self.money.containers(name, [price for price in prices if price.band.form == "container"])
        modes: list[Mode] = [*boxes]
        for price in (price for price in prices if price.band.form != "container" and price.at.value is not None):
            unit, heading = price.band.unit, price.band_at.text
            is_in_one_unit = unit in (None, self.unit) if self.unit else _may_count(boxes, unit)
            if price.band.form == "part load" and is_in_one_unit:
                modes += self._by_band(f"{name} {heading}".strip(), [price], lane)
            else:
                warn(f"{price.at.place}: {heading!r} was left out; to use it, set `unit` and `capacities` to its unit")
        return modes

    def _lead_time(self, prices: Sequence[Price]) -> str | None:
        """A transit time that a finder came upon counts only if asked for, since days need a calendar."""
        options, cells = self.options, [own for own in transit_cells(prices) if own[0].value is not None]
        if options.transit or (options.transit is None and self.table.takes_transit and options.lead_time is None):
            if days := lead_time(prices):
                options.use("transit")
            return days
        options.use("transit")
        if cells and options.transit is None and options.lead_time is None:
            warn(f"{cells[0][0].place}: the transit time is not the lead time until you set `transit`")
        return None


def _may_count(boxes: Sequence[FTL], unit: str | None) -> bool:
    """Whether the capacities that the user gave could be in the unit of a part load."""
    sizes = [(box.capacity or 0, own) for box in boxes for length, own in _CUBIC_METRES.items() if length in box.name]
    return unit == "m3" and all(least <= capacity <= most for capacity, (least, most) in sizes)
