"""Reads one block of a layout as lanes, whether it is a grid, a long table or a list of single rates."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from lotmode.errors import InputError
from lotmode.files.cells import is_number
from lotmode.files.ranges import Patch, Spot, written
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import ANY_QUANTITY, UNKNOWN, Notation, from_and_to, notation, part_load, pointed_at
from lotmode.files.tariffs.lines import Frame, Line
from lotmode.files.tariffs.tables import CHARGE_ROLES, VALIDITY_ROLES, Lane, Price, Setting
from lotmode.files.tariffs.vocabulary import is_no_price
from lotmode.vocabulary.labels import Spellings, words

SECTION, SERVICE = "section", "service"
_ROWS_OF_CAPTIONS = 3


class _Group(NamedTuple):
    """The rows, or the columns, that one lane has."""

    labels: dict[str, str]
    details: dict[str, str]
    positions: list[int]


class _Named(NamedTuple):
    heading: str
    line: Line


def container_key(name: object) -> str:
    return words(name).replace(" ", "")


class BlockReader:
    """`containers` are the `container_key`s that the user has given capacities for."""

    def __init__(self, frame: Frame, containers: Collection[str], spelling: Spellings, is_pointed: bool) -> None:
        self.frame, self.sheet, self.spelling = frame, frame.sheet, spelling
        self.containers, self.is_pointed = containers, is_pointed
        self.titles = [spot for area in frame.block["title"] for spot in frame.patch(area).spots() if spot.text]
        lanes = self._lane_lines()
        self.band_lines = self._band_lines([own.by_row for own in lanes])
        self.bands = self._bands()
        self.charges, general = self._charges()
        validity = [self.charges[role] for role in VALIDITY_ROLES if role in self.charges]
        details = [line for line in (*frame.aligned("details")[0], *validity) if not _is_among(line, lanes)]
        named = _with_headings([*lanes, *details])
        self.labels, self.details = named[: len(lanes)], named[len(lanes) :]
        self.validity = [own.heading for own in named if _is_among(own.line, validity)]
        first = next(iter(self.band_lines.values()), None)
        self.bands_by_row = None if first is None else first.by_row
        is_grid = first is not None and (any(own.by_row != first.by_row for own in lanes) or self._is_wide(first))
        headings = {role: line.heading for role, line in self.charges.items()}
        corner = self.band_lines["bands"].heading if "bands" in self.band_lines else ""
        self.setting = Setting(self._captions(lanes), corner, general, headings, is_grid)

    def _is_wide(self, bands: Line) -> bool:
        return not bands.by_row or (len(self.frame.columns) > 1 and bool(self.frame.block["prices"]))

    def _lane_lines(self) -> list[Line]:
        """A lone cell that is neither beside the prices nor over them is a title."""
        lines, loose = self.frame.aligned("lanes")
        is_title = [patch.sheet is self.sheet and len(patch.rows) * len(patch.columns) == 1 for patch in loose]
        self.titles += [next(patch.spots()) for patch, own in zip(loose, is_title, strict=True) if own]
        if others := [patch for patch, own in zip(loose, is_title, strict=True) if not own]:
            bands = {line.by_row for role in ("bands", "from", "to") for line in self.frame.aligned(role)[0]}
            lines += self.frame.in_order("lanes", others, sorted((True, False), key=bands.__contains__), most=6)
        return lines

    def _lines_of_bands(self, role: str, lanes_by_row: Sequence[bool]) -> list[Line]:
        frame = self.frame
        lines, loose = frame.aligned(role)
        if role == "bands" and (limits := frame.block.limits):
            listed = Sheet("", "the bands of `cells`", [list(limits)], [0], list(range(len(limits))))
            loose = [Patch(listed, range(1), range(len(limits)))]
        if not loose:
            return lines
        if frame.block["codes"]:
            return [*lines, *frame.by_codes(role, loose)]
        directions = sorted((True, False), key=lanes_by_row.__contains__)
        return [*lines, *frame.in_order(role, loose, directions, most=2 if role == "bands" else 1)]

    def _band_lines(self, lanes_by_row: Sequence[bool]) -> dict[str, Line]:
        """Either the bands, or their starts and their ends."""
        found = {role: self._lines_of_bands(role, lanes_by_row) for role in ("bands", "from", "to")}
        if len(found["bands"]) == 2 and not (found["from"] or found["to"]):
            found = {"from": found["bands"][:1], "to": found["bands"][1:]}
        lines = {role: own[0] for role, own in found.items() if own}
        is_mixed = ("bands" in lines and len(lines) > 1) or len({line.by_row for line in lines.values()}) > 1
        if is_mixed or any(len(own) > 1 for own in found.values()):
            ranges = written(area for role in ("bands", "from", "to") for area in self.frame.block[role])
            raise InputError(
                f"{self.sheet.source}: the bands in {ranges} must be one line, or two for from and to; give each "
                "table its own prices and bands"
            )
        if not lines and any(self.frame.block[role] for role in found):
            raise InputError(f"{self.sheet.source}: the range of the bands is empty; correct it in `cells`")
        return lines

    def _band(self, position: int) -> tuple[Notation, Spot] | None:
        spots = {role: line.spots[position] for role, line in self.band_lines.items() if position in line.spots}
        if not spots:
            return None
        if self.frame.block["codes"] and (first := next(iter(spots.values()))).sheet is self.sheet:
            return UNKNOWN, first
        if "bands" not in spots:
            low, high = (spots[end].value if end in spots else None for end in ("from", "to"))
            return from_and_to(low, high) or UNKNOWN, next(iter(spots.values()))
        value = spots["bands"].value
        if container_key(value) in self.containers:
            return Notation("container"), spots["bands"]
        return notation(value) or part_load(value) or UNKNOWN, spots["bands"]

    def _bands(self) -> dict[int, tuple[Notation, Spot]]:
        positions = dict.fromkeys(position for line in self.band_lines.values() for position in line.spots)
        bands = {position: band for position in positions if (band := self._band(position))}
        if not self.is_pointed or "bands" not in self.band_lines or self.frame.block["codes"]:
            return bands
        # Among ranges, a lone number with unknown words could be an upper limit or a lower one.
        guessed = {at: pointed_at(spot.value) if band is UNKNOWN else band for at, (band, spot) in bands.items()}
        has_ranges = any(band and band.form == "range" for band in guessed.values())
        known = {at: band for at, band in guessed.items() if band and not (has_ranges and band.form == "bare")}
        return {at: (known.get(at, band), spot) for at, (band, spot) in bands.items()}

    def _charges(self) -> tuple[dict[str, Line], dict[str, list[Spot]]]:
        """By role, the line that gives each price its own, and the lone cells that hold for all."""
        own, general = dict[str, Line](), dict[str, list[Spot]]()
        for role in (*CHARGE_ROLES, *VALIDITY_ROLES):
            lines, loose = self.frame.aligned(role)
            lone = [patch for patch in loose if len(patch.rows) * len(patch.columns) == 1]
            if others := [patch for patch in loose if len(patch.rows) * len(patch.columns) > 1]:
                by_row = [line.by_row for line in self.band_lines.values()]
                lines += self.frame.in_order(role, others, sorted((True, False), key=by_row.__contains__), most=1)
            whole = [line for line in lines if len(line.spots) > 1 or self._count(line.by_row) == 1 == len(lines)]
            general[role] = [
                *(next(p.spots()) for p in lone),
                *(s for o in lines if not _is_among(o, whole) for s in o.spots.values()),
            ]
            if len(whole) > 1:
                raise InputError(
                    f"{self.sheet.source}: {written(self.frame.block[role])} gives each price several of the role "
                    f"{role}; point at one line, and set `capacity` if it holds only up to some size"
                )
            if whole:
                own[role] = whole[0]
        return own, general

    def _count(self, by_row: bool) -> int:
        return len(self.frame.rows if by_row else self.frame.columns)

    def _captions(self, lanes: Sequence[Line]) -> list[str]:
        lines = [*self.band_lines.values(), *self.charges.values()]
        columns = [spot.column for line in lines for spot in line.spots.values() if spot.sheet is self.sheet]
        span = range(min([*columns, *self.frame.columns]), max([*columns, *self.frame.columns]) + 1)
        names = {(spot.row, spot.column) for line in lanes if not line.by_row for spot in line.spots.values()}
        texts: list[object] = [line.heading for line in self.band_lines.values()]
        for row in range(self.frame.rows[0] - 1, max(self.frame.rows[0] - 1 - _ROWS_OF_CAPTIONS, -1), -1):
            cells = [self.sheet.rows[row][column] for column in span if (row, column) not in names]
            texts += [self.sheet.lone_text(row), *cells]
            if self.sheet.lone_text(row):
                break
        texts += [spot.value for band, spot in self.bands.values() if band.variant or band.form == "part load"]
        return list(dict.fromkeys(text for text in texts if isinstance(text, str) and text and not is_number(text)))

    def _names(self, named: Sequence[_Named], by_row: bool, carries: bool) -> dict[int, dict[str, str]]:
        """By position. A name that is written once `carries` on; a new one starts afresh in the lines after its own."""
        lines = [own for own in named if own.line.by_row == by_row]
        current, found = {own.heading: "" for own in lines}, {}
        for position in sorted({position for own in lines for position in own.line.spots}):
            is_alone, changed = by_row and bool(self.sheet.lone_text(position)), not carries
            for heading, line in lines:
                spot = line.spots.get(position)
                is_spill = is_alone and spot is not None and spot.column != self.sheet.filled(position)[0]
                text, before = "" if spot is None or is_spill else self.spelling(spot.value), current[heading]
                if text or changed:
                    current[heading] = text
                changed = changed or text not in ("", before)
            found[position] = current.copy()
        return found

    def _has_prices(self, position: int, by_row: bool) -> bool:
        """Titles and headings within the range of the prices have none."""
        rows = self.sheet.rows
        if by_row:
            values = [rows[position][column] for column in self.frame.columns]
        else:
            values = [rows[row][position] for row in self.frame.rows]
        if (
            by_row
            and (text := self.sheet.lone_text(position))
            and not is_number(text)
            and self._band_at(position, by_row) is UNKNOWN
        ):
            return False
        if by_row != self.bands_by_row:
            return any(value is not None for value in values)
        is_text = [isinstance(value, str) and not is_number(value) for value in values if not is_no_price(value)]
        return self._band_at(position, by_row) is not UNKNOWN or not all(is_text)

    def _band_at(self, position: int, by_row: bool) -> Notation:
        return self.bands[position][0] if by_row == self.bands_by_row and position in self.bands else UNKNOWN

    def _groups(self, by_row: bool) -> list[_Group]:
        """Along the bands, lines with the same labels are one lane. Across them, each line is a lane of its own."""
        labels, details = self._names(self.labels, by_row, True), self._names(self.details, by_row, False)
        groups: dict[object, _Group] = {}
        for position in self.frame.rows if by_row else self.frame.columns:
            if not self._has_prices(position, by_row):
                continue
            own, more = labels.get(position, {}), details.get(position, {})
            if by_row == self.bands_by_row:
                section = self._section(position) if by_row else ""
                identity: object = (section, *own.values(), *(more.get(heading) for heading in self.validity))
            else:
                # The columns of rates and of totals in a long table make one lane.
                identity = position if by_row or own or self.frame.block["prices"] else None
            groups.setdefault(identity, _Group(own, more, [])).positions.append(position)
        found = list(groups.values())
        return [own for group in found for own in self._by_service(group)] if by_row == self.bands_by_row else found

    def _by_service(self, group: _Group) -> Iterator[_Group]:
        """Bands such as 2 (24) and 2 (48) belong to two services, which share the bands without brackets."""
        bands = {position: self.bands[position][0] for position in group.positions if position in self.bands}
        marked = [band for band in bands.values() if band.variant]
        if len({band._replace(variant="") for band in marked}) == len(set(marked)):
            yield group
            return
        for variant in dict.fromkeys(band.variant for band in marked):
            positions = [at for at in group.positions if at not in bands or bands[at].variant in ("", variant)]
            yield _Group(group.labels | {SERVICE: variant}, group.details, positions)

    def _section(self, row: int) -> str:
        """A title on a row of its own gives way to the next such title."""
        above = [spot for spot in self.titles if spot.row <= row]
        lone = sorted((spot for spot in above if self.sheet.lone_text(spot.row)), key=lambda spot: spot.row)
        return " ".join(spot.text for spot in (*(s for s in above if not self.sheet.lone_text(s.row)), *lone[-1:]))

    def lanes(self, block: int) -> Iterator[Lane]:
        order = [*(own.heading for own in self.labels), SERVICE]
        named_by = self.labels[-1].line if self.labels else None
        columns = self._groups(by_row=False)
        for down in self._groups(by_row=True):
            section = self._section(down.positions[0])
            for across in columns:
                first = Spot(self.sheet, down.positions[0], across.positions[0])
                labels = down.labels | across.labels
                yield Lane(
                    {heading: labels[heading] for heading in order if heading in labels},
                    {SECTION: section} | down.details | across.details,
                    (named_by and self.setting.is_grid and named_by.at(first.row, first.column)) or first,
                    [partial(self._prices, down.positions, across.positions)],
                    [block],
                    self.setting.is_grid,
                )

    def _prices(self, rows: Sequence[int], columns: Sequence[int]) -> list[Price]:
        prices = []
        for row in rows:
            own = [(role, patch.columns) for role, patch in self.frame.patches if row in patch.rows]
            cells = [(role, Spot(self.sheet, row, at)) for at in columns for role, span in own if at in span]
            if len({role for role, _ in cells}) > 1:
                # A row of a long table fills either its rate or its total.
                cells = [(role, spot) for role, spot in cells if not is_no_price(spot.value)] or cells[:1]
            prices += [self._price(role, spot) for role, spot in cells]
        return prices

    def _price(self, role: str, spot: Spot) -> Price:
        band, band_at = ANY_QUANTITY, spot
        if self.bands_by_row is not None:
            band, band_at = self.bands.get(spot.row if self.bands_by_row else spot.column, (UNKNOWN, spot))
        extras = {name: own for name, line in self.charges.items() if (own := line.at(spot.row, spot.column))}
        return Price(band, band_at, spot, role, extras, self.setting)


def _is_among(line: Line, others: Sequence[Line]) -> bool:
    def start(own: Line) -> tuple[bool, int]:
        spot = next(iter(own.spots.values()))
        return own.by_row, spot.column if own.by_row else spot.row

    return start(line) in map(start, others)


def _with_headings(lines: Sequence[Line]) -> list[_Named]:
    named: list[_Named] = []
    for position, line in enumerate(lines, 1):
        heading = line.heading
        is_taken = not heading or heading in (own.heading for own in named)
        named.append(_Named(f"{heading or 'label'} {position}" if is_taken else heading, line))
    return named
