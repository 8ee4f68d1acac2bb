"""Reads how a price list writes its quantity bands."""

import datetime
import re
from functools import lru_cache
from typing import Any, NamedTuple

from lotmode.files.cells import DIGITS, is_number, readings
from lotmode.files.tariffs.vocabulary import UNITS, unit_in
from lotmode.vocabulary.dates import is_moment
from lotmode.vocabulary.languages import months

_UNIT = re.compile(rf"(?<![a-z])({'|'.join(UNITS.values())})(?![a-z])\.?")
_FILLER = re.compile(
    r"(?<![a-z])(price|prix|preis|tarif+|rate|cost|total|for|pour|für|weight|gewicht|incl|inkl)(?![a-z])\.?"
)
_N = f"({DIGITS})"
_FROM = r"(?:from|von|ab|de|fra|van|dès|[aà] partir de|>=|≥|\+|min\.?)"
_OVER = r"(?:over|above|more than|über|ueber|plus de|au[- ]del[aà] de|>)"
_UP_TO = r"(?:up ?to|to|bis(?: zu)?|jusqu['’ ]?[aà]|til|inntil|tot|t/m|<=|≤|max\.?|-)"
_UNDER = r"(?:under|below|less than|unter|moins de|<)"
_ONWARDS = r"(?:\+|(?:and|or|&) (?:above|over|more|up)|und mehr|et plus|plus)"
_FORMS = [
    (re.compile(pattern), form)
    for pattern, form in (
        (rf"{_N}", "bare"),
        (
            rf"(?:{_FROM}|(?P<over>{_OVER}))? ?{_N} ?(?:(?:-|to|bis|à|a|til|tot|\.\.+|/|(?=<=)|(?=≤)) ?(?:<=|≤)?|(?:-|"
            rf"to|bis)? ?(?P<under>{_UNDER})) ?{_N}",
            "range",
        ),
        (rf"{_UP_TO}[ -]*{_N}", "up to"),
        (rf"{_N} (?:or less|and (?:below|under))", "up to"),
        (rf"{_UNDER} ?{_N}", "under"),
        (rf"{_FROM} ?{_N}", "from"),
        (rf"{_N} ?{_ONWARDS}", "from"),
        (rf"{_OVER} ?{_N}", "over"),
    )
]
_CONTAINER = re.compile(
    r"(10|20|30|40|45|48|53) ?(['’′\"]+ ?|ft\.? ?|feet ?|foot ?|(?=[a-z]))(gp|hc|dc|dv|hq|rf|rh|std?|ot|fr|"
    r"nor|dry|reefer"
    r"|high ?cube|pw|container)?( ?\(.*\)| [a-z]{3})?(?<![0-9])"
)


class Notation(NamedTuple):
    """A band as written. The limits stay text until the decimal mark is known.

    `form` is "bare", "range", "limit", "rest" (and above), "container" or "date".
    """

    form: str
    low: str | float | None = None
    high: str | float | None = None
    open_low: bool = False
    open_high: bool = False
    unit: str | None = None
    per_hundred: bool = False

    @property
    def strength(self) -> int:
        """How surely a cell like this is a band, rather than a price, a zone or a range of postcodes."""
        return 3 if self.unit or self.form == "container" else {"date": -1, "bare": 0, "range": 1}.get(self.form, 2)

    def guesses(self) -> list[float]:
        """The band's first limit under each reading of its digits."""
        limit = self.high if self.low is None else self.low
        return list(readings(limit).values()) if isinstance(limit, str) else [] if limit is None else [limit]


@lru_cache(maxsize=65536, typed=True)
def notation(value: Any) -> Notation | None:
    if isinstance(value, datetime.date):
        return Notation("date")
    if not isinstance(value, str):
        return Notation("bare", value, value) if is_number(value) and value >= 0 else None
    lower = re.sub("[–—−]", "-", value.casefold()).rstrip("*:")
    lower = re.sub(r"(?<=\d) ?to\.?$", " t", lower)  # German for tonnes.
    if (m := re.fullmatch(r"(\d\d?)\.?[ -]?([a-zä]{3,})\.?|([a-zä]{3,})[ -](\d\d)", lower)) and (
        m[2] or m[3]
    ) in months():
        return Notation("date")
    if re.search(r"\d+([/.-])\d+\1\d{4}|\d{4}-\d+-\d+", lower) and is_moment(value):
        return Notation("date")
    if _CONTAINER.fullmatch(lower) and not unit_in(lower):
        return Notation("container")
    if m := re.fullmatch(r"([lm]?)(\d+) ?(c|m|cwt)", lower):
        pounds = int(m[2]) * (1000 if m[3] == "m" else 100)
        if m[1] == "l":
            return Notation("limit", high=pounds, open_high=True, unit="lb", per_hundred=True)
        return Notation("limit", low=pounds, unit="lb", per_hundred=True) if m[1] or m[3] == "cwt" else None
    if lower in ("n", "normal"):
        return Notation("limit", low=0)
    if re.fullmatch(rf"{_ONWARDS}|above|over|more|darüber|au[- ]del[aà]|∞", lower):
        return Notation("rest")
    text = " ".join(_FILLER.sub(" ", _UNIT.sub(" ", re.sub(r"[_()\[\]]", " ", lower))).split())
    for pattern, form in _FORMS:
        if m := pattern.fullmatch(text):
            limits = [group for group in m.groups() if group and group[0].isdecimal()]
            if not all(map(readings, limits)):
                return None
            if form in ("bare", "range"):
                ends = m.groupdict()
                return Notation(
                    form, limits[0], limits[-1], bool(ends.get("over")), bool(ends.get("under")), unit_in(lower)
                )
            if form in ("up to", "under"):
                return Notation("limit", None, limits[0], open_high=form == "under", unit=unit_in(lower))
            return Notation("limit", limits[0], open_low=form == "over", unit=unit_in(lower))
    return None


def from_and_to(low: Any, high: Any) -> Notation | None:
    """A band whose limits stand in two cells. Either may be empty."""
    first, last = notation(low), notation(high)
    if (first is None and low is not None) or (last is None and high not in (None, "-", "*")) or not (first or last):
        return None
    if "date" in (first and first.form, last and last.form):
        return Notation("date")
    start, end = first.low if first else None, last.high if last else None
    unit = (first and first.unit) or (last and last.unit) or None
    open_low, open_high = bool(first and first.open_low), bool(last and last.open_high)
    return Notation("limit" if None in (start, end) else "range", start, end, open_low, open_high, unit)
