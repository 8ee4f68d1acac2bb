"""Reads the heading of a price for further units, such as "each additional 500 g, up to 30 kg"."""

import re
from typing import NamedTuple

from lotmode._text import amount
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.cells import DIGITS, readings
from lotmode.files.tariffs.options import Options
from lotmode.files.tariffs.vocabulary import converted, is_in_cents, rate_unit_in, unit_in
from lotmode.vocabulary.labels import words
from lotmode.vocabulary.languages import any_of, mentions


class Further(NamedTuple):
    """Above the last band, each `size` costs `price`, up to a shipment of `top`."""

    price: float
    size: float
    top: float | None
    is_started: bool


class _Amount(NamedTuple):
    """A number in a heading. Its `role` is "size", "start" or "top"."""

    role: str
    values: set[float]
    unit: str | None


def _role(before: str) -> str:
    if re.search(r"> ?=? ?$", before) or re.search(rf"\b{any_of('bands.over', 'bands.from')}$", words(before)):
        return "start"
    ends = any_of("bands.up_to", "bands.under", "headings.maximum")
    return "top" if re.search(r"[<≤] ?=? ?$", before) or re.search(rf"\b{ends}$", words(before)) else "size"


def _amounts(heading: str) -> list[_Amount]:
    text = heading.replace("m3", "cbm")
    between = re.split(DIGITS, text)
    return [
        _Amount(_role(before), set(readings(digits).values()), unit_in(f"1 {after}"))
        for digits, before, after in zip(re.findall(DIGITS, text), between, between[1:], strict=False)
    ]


class FurtherReader:
    """`unit` is that of the bands."""

    def __init__(self, heading: str, unit: str | None, options: Options, place: str) -> None:
        self.heading, self.unit, self.options, self.place = heading, unit, options, place
        self.amounts = _amounts(heading)
        sized = [own.unit for own in self.amounts if own.role == "size"]
        self.own_unit = next(filter(None, sized), None) or unit_in(re.split(DIGITS, heading)[0]) or unit_in(heading)

    def _stated(self, role: str) -> list[set[float | None]]:
        amounts = (own for own in self.amounts if own.role == role)
        return [{converted(value, own.unit or self.own_unit, self.unit) for value in own.values} for own in amounts]

    def _size(self) -> float:
        sizes, share = self._stated("size"), 0.5 if mentions(self.heading, "headings.half") else 1
        if len(sizes) == 1 == len(sizes[0]) and (size := next(iter(sizes[0]))):
            return size
        if not sizes and self.own_unit and "100" not in (rate_unit_in(self.heading, self.unit) or ""):
            return converted(share, self.own_unit, self.unit) or share
        if self.options.use("per") is None and (sizes or rate_unit_in(self.heading, self.unit)):
            raise InputError(f"{self.place}: it is not clear what {self.heading!r} is for; set `per` to that quantity")
        return self.options.per or share

    def _top(self) -> float | None:
        tops = {top for own in self._stated("top") for top in own}
        if len(tops) > 1 and self.options.capacity is None:
            raise InputError(f"{self.place}: it is not clear where {self.heading!r} ends; set `capacity`")
        return tops.pop() if len(tops) == 1 else None

    def read(self, price: float, end: float) -> Further | None:
        """`end` is that of the last band. None, with a warning, if the price does not go on from there."""
        cause = None
        if converted(1, self.own_unit, self.unit) is None:
            cause = f"the bands go by {self.unit}"
        elif any(all(start is None or abs(start - end) > 1 for start in own) for own in self._stated("start")):
            cause = "the bands end elsewhere"
        if cause:
            warn(f"{self.place}: {self.heading!r} was left out, since {cause}; nothing above {amount(end)} is offered")
            return None
        is_started = bool(self.options.started) or mentions(self.heading, "headings.started")
        return Further(price / 100 if is_in_cents(self.heading) else price, self._size(), self._top(), is_started)
