"""What has a role in a table, but may have been given the wrong one. Each doubt becomes a warning."""

from collections.abc import Iterator
from functools import cached_property

from lotmode._text import amount
from lotmode.files.ranges import Spot
from lotmode.files.tariffs.bands import ANY_QUANTITY, notation
from lotmode.files.tariffs.options import Options
from lotmode.files.tariffs.tables import PRICE_ROLES, Lane, Price, Table
from lotmode.files.tariffs.vocabulary import role_of
from lotmode.vocabulary.labels import words
from lotmode.vocabulary.languages import mentions

_WORDS_OF_A_TITLE = 3


class Doubts:
    def __init__(self, table: Table) -> None:
        self.table, self.sheet = table, table.sheet

    def about(self, lane: Lane, options: Options) -> Iterator[str]:
        prices = lane.prices()
        yield from self._limit_in_a_heading(prices[0], options)
        if not self.table.is_pointed:
            yield from self._distant_charges(prices[-1], options)
            yield from self._full_load(prices[-1])
            yield from self._terms_as_lanes

    def _limit_in_a_heading(self, price: Price, options: Options) -> Iterator[str]:
        for text in price.setting.captions if price.band is ANY_QUANTITY and options.capacity is None else ():
            if (band := notation(text)) and band.form in ("limit", "range"):
                yield f"{price.at.place}: holds for any quantity, though it is headed {text!r}; set `capacity`"

    @cached_property
    def _starts(self) -> list[int]:
        """The rows, as addresses, at which a table or a short title starts."""
        areas = ([area for role in PRICE_ROLES for area in block[role]] for block in self.table.layout.blocks)
        texts = ((number, self.sheet.lone_text(row)) for row, number in enumerate(self.sheet.row_numbers))
        titles = [number for number, text in texts if text and _is_a_title(text)]
        return [*(min(area.top for area in own) for own in areas), *titles]

    def _distant_charges(self, last: Price, options: Options) -> Iterator[str]:
        """A line such as "Minimum charge: 25" may belong to what stands between it and the lane."""
        for role, fix in (("min charge", "min_charge"), ("max charge", "max_charge")):
            for line in last.setting.general[role] if getattr(options, fix) is None else ():
                if self._is_apart(last.at, line):
                    cause = f"stands under another heading, and was taken as this lane's {role}"
                    yield f"{line.place}: {cause}; if it is not, set `{fix}`"

    def _is_apart(self, price: Spot, line: Spot) -> bool:
        own, other = (self.sheet.row_numbers[spot.row] for spot in (price, line))
        return line.sheet is self.sheet and any(own < start < other for start in self._starts)

    def _full_load(self, last: Price) -> Iterator[str]:
        heading, ends = last.setting.headings.get("max charge", ""), last.band.guesses()
        if mentions(heading, "headings.full_load") and words(heading) != "cap" and last.band.high and ends:
            yield (
                f"{self.sheet.source}: {heading!r} only caps the prices up to {amount(max(ends))}; to ship more at "
                "that price, add it to the card as an FTL mode"
            )

    @cached_property
    def _terms_as_lanes(self) -> list[str]:
        lanes = (lane for lane in self.table.lanes if any(role_of(own) == "extra" for own in lane.labels.values()))
        if (lane := next(lanes, None)) is None:
            return []
        return [f"{lane.at.place}: {str(lane)!r} was taken for a lane, and prices no further units"]


def _is_a_title(text: str) -> bool:
    return len(text.split()) <= _WORDS_OF_A_TITLE and not any(map(str.isdecimal, text)) and not text.endswith(".")
