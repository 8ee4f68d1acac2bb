"""Reads how a price list writes its quantity bands."""

import datetime
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from lotmode.files.cells import DIGITS, is_number, readings
from lotmode.files.tariffs.vocabulary import UNIT_KEYS, is_no_price, speaks_of_rates, unit_in
from lotmode.vocabulary.dates import is_moment
from lotmode.vocabulary.languages import any_of, mentions, months

_CONTAINER = re.compile(
    r"(?:[a-z]+[ _])?(10|20|30|40|45|48|53) ?(['’′\"]+ ?|ft\.? ?|feet ?|foot ?|(?=[a-z]))"
    r"(gp|hc|dc|dv|hq|rf|rh|std?|ot|fr|nor|dry|reefer|high ?cube|pw|container)?( ?\(.*\)| [a-z]{3})?(?<![0-9])"
)
_POSTCODE = re.compile(r"(?!KG|LB)[A-Z]{1,2}\d{1,5}")
_ASIDE = re.compile(r"(?P<band>.*\d.*?) ?\((?P<aside>[^()]+)\)")
_NOT_BETWEEN = ("x", "per", "by", "of", "and", "or", "et", "y", "e")


class Notation(NamedTuple):
    """A band as written. The limits stay text until the decimal mark is known.

    `form` is "bare", "range", "limit", "rest" (and above), "container", "part load", "any", "date" or "unknown".
    `variant` is what stood in brackets after it.
    """

    form: str
    low: str | float | None = None
    high: str | float | None = None
    open_low: bool = False
    open_high: bool = False
    unit: str | None = None
    per_hundred: bool = False
    low_unit: str | None = None
    variant: str = ""

    @property
    def is_vehicle(self) -> bool:
        return self.form in ("container", "part load")

    @property
    def strength(self) -> int:
        """How surely a cell like this is a band, rather than a price, a zone or a range of postcodes."""
        return 3 if self.unit or self.is_vehicle else {"date": -1, "bare": 0, "range": 1}.get(self.form, 2)

    def guesses(self) -> list[float]:
        """The band's first limit under each reading of its digits. Grams count as thousandths."""
        limit = self.high if self.low is None else self.low
        found = list(readings(limit).values()) if isinstance(limit, str) else [] if limit is None else [limit]
        scale = {"g": 0.001, "oz": 1 / 16}.get(self.low_unit or self.unit or "", 1)
        return [scale * number for number in found]


UNKNOWN, ANY_QUANTITY = Notation("unknown"), Notation("any", low=0)


def _word(*names: str) -> str:
    return any_of(*(f"bands.{name}" for name in names))


@cache
def _forms() -> list[tuple[re.Pattern[str], str]]:
    number, start = f"({DIGITS})", rf"(?:{_word('from')}\.?|>=|≥|\+)"
    over, under = rf"(?:{_word('over')}\.?|>)", rf"(?:{_word('under')}|<)"
    up_to, between = rf"(?:{_word('up_to')}\.?|jusqu|<=|≤|-)", rf"(?:-|~|{_word('between')}|\.\.+|/)"
    inside = rf"(?:(?:{between}|(?=<=)|(?=≤)|{_word('up_to')}) ?(?:<=|≤)?|{between}? ?(?P<under>{under}))"
    forms = (
        (number, "bare"),
        (rf"(?:{start}|(?P<over>{over}))? ?{number} ?{inside} ?{number}", "range"),
        (rf"{up_to}[ -]*{number}", "up to"),
        (rf"{number} {_word('or_less')}", "up to"),
        (rf"{under} ?{number}", "under"),
        (rf"{start} ?{number}", "from"),
        (rf"{number} ?(?:\+|{_word('onwards')})", "from"),
        (rf"{over} ?{number}", "over"),
        (rf"{number} (?!(?:{'|'.join(_NOT_BETWEEN)}) )[^\W\d]{{1,5}} {number}", "range"),
    )
    return [(re.compile(pattern), form) for pattern, form in forms]


@cache
def _units_and_filler() -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d]){any_of(*UNIT_KEYS, 'bands.filler')}(?![^\W\d])\.?")


def _plain(text: str) -> str:
    """In lower case and without accents, as the words of the languages are. Signs and decimal marks stay."""
    folded = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    folded = re.sub("[–—−]", "-", folded).rstrip("*:").replace("&", "and").replace("t/m", "tot")
    return re.sub(r"(?<=\d) ?to\.?$", " t", folded)  # German for tonnes.


def _is_date(text: str) -> bool:
    """A range that a spreadsheet took for a date."""
    match = re.fullmatch(r"\d\d?\.?[ -]?([^\W\d]{3,})\.?|([^\W\d]{3,})[ -]\d\d", text)
    if match and (match[1] or match[2]) in months():
        return True
    return bool(re.search(r"\d+([/.-])\d+\1\d{4}|\d{4}-\d+-\d+", text)) and is_moment(text)


def _code(text: str) -> Notation | None:
    """The codes of US trucking and of air freight."""
    if text in ("n", "normal"):
        return Notation("limit", low=0)
    match = re.fullmatch(r"([lm]?)(\d+) ?(c|m|cwt)", text)
    if match is None or not (match[1] or match[3] == "cwt"):
        return None
    pounds = int(match[2]) * (1000 if match[3] == "m" else 100)
    if match[1] == "l":
        return Notation("limit", high=pounds, open_high=True, unit="lb", per_hundred=True)
    return Notation("limit", low=pounds, unit="lb", per_hundred=True)


def _units_of(text: str) -> Iterator[str | None]:
    """The unit after each number."""
    return (unit_in(f"1 {after}") for after in re.split(DIGITS, text.replace("m3", "cbm"))[1:])


def _in_words(text: str) -> Notation | None:
    spaced = re.sub(r"[_()\[\]]|(?<=[^\W\d])['’-](?=[^\W\d])|(?<=jusqu)['’]", " ", text)
    bare = " ".join(_units_and_filler().sub(" ", spaced).split())
    if (
        (two := re.fullmatch(r"(\d+) (\d+)", bare))
        and int(two[1]) < int(two[2])
        and (len(two[1]) > 2 or not readings(bare))
    ):
        # 201 300 is a range that has lost its dash, and 1 500 is a number.
        bare = bare.replace(" ", "-")
    match, form = next(((own, form) for pattern, form in _forms() if (own := pattern.fullmatch(bare))), (None, ""))
    limits = [group for group in match.groups() if group and group[0].isdecimal()] if match else []
    if match is None or not all(map(readings, limits)):
        return None
    units: list[str | None] = [*filter(None, _units_of(spaced))] or [unit_in(spaced)]
    if form in ("up to", "under"):
        return Notation("limit", None, limits[0], open_high=form == "under", unit=units[-1])
    if form in ("from", "over"):
        return Notation("limit", limits[0], open_low=form == "over", unit=units[-1])
    ends, low_unit = match.groupdict(), units[0] if units[0] != units[-1] else None
    return Notation(
        form, limits[0], limits[-1], bool(ends.get("over")), bool(ends.get("under")), units[-1], low_unit=low_unit
    )


def _with_aside(text: str) -> Notation | None:
    """Such as 10 (48), or 45 kg + ($/kg). Brackets with just a unit in them belong to the band."""
    match = _ASIDE.fullmatch(text)
    if match is None or (unit_in(match["aside"]) and re.fullmatch(r"[^\W\d]+3?\.?", match["aside"])):
        return None
    band = _in_words(match["band"])
    return band and band._replace(variant=match["aside"])


def notation(value: Any) -> Notation | None:
    if isinstance(value, str):
        return _of_text(value)
    if isinstance(value, datetime.date):
        return Notation("date")
    return Notation("bare", round(value, 9), round(value, 9)) if is_number(value) and value >= 0 else None


@lru_cache(maxsize=65536)
def _of_text(value: str) -> Notation | None:
    text = _plain(value)
    if not any(map(str.isdecimal, text)):
        is_rest = re.fullmatch(rf"\+|∞|{_word('onwards', 'rest')}", text.replace("-", " "))
        return Notation("rest") if is_rest else _code(text)
    if _POSTCODE.fullmatch(value):
        return None
    if _is_date(text):
        return Notation("date")
    if _CONTAINER.fullmatch(text) and not unit_in(text):
        return Notation("container")
    return _code(text) or _with_aside(text) or _in_words(text)


def part_load(value: Any) -> Notation | None:
    """A heading such as LCL (per cbm), beside those of containers."""
    if not isinstance(value, str) or mentions(value, "headings.minimum", "headings.transit", "terms.surcharge"):
        return None
    if mentions(value, "headings.part_load") or (speaks_of_rates(value) and unit_in(value) == "m3"):
        is_by_volume = unit_in(value) is None and re.search(r"(?i)lcl|w/?m", value)
        return Notation("part load", low=0, unit="m3" if is_by_volume else unit_in(value))
    return None


def pointed_at(value: Any) -> Notation | None:
    """Where the user says that a cell is a band, its numbers count even if its words are unknown."""
    numbers = re.findall(DIGITS, value.replace("m3", "cbm")) if isinstance(value, str) else []
    if len(numbers) not in (1, 2) or not all(map(readings, numbers)):
        return None
    return Notation("bare" if len(numbers) == 1 else "range", numbers[0], numbers[-1], unit=unit_in(value))


def from_and_to(low: Any, high: Any) -> Notation | None:
    """A band whose limits stand in two cells. Either may be empty."""
    first, last = notation(low), notation(high)
    if (first is None and low is not None and low != "-") or (last is None and not is_no_price(high)):
        return None
    if not (first or last):
        return None
    if "date" in (first and first.form, last and last.form):
        return Notation("date")
    start, end = first.low if first else None, last.high if last else None
    units = [own.unit for own in (first, last) if own and own.unit]
    open_low, open_high = bool(first and first.open_low), bool(last and last.open_high)
    form, low_unit = "limit" if None in (start, end) else "range", units[0] if len(set(units)) > 1 else None
    return Notation(form, start, end, open_low, open_high, units[-1] if units else None, low_unit=low_unit)


def goes_on(before: Notation, band: Notation) -> bool:
    """Whether `band` starts above `before`, under any reading of their digits."""
    earlier, later = before.guesses(), band.guesses()
    return bool(earlier) and (band.form == "rest" or (bool(later) and max(later) > min(earlier)))
