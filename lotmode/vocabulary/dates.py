"""Turns cells into days, ISO weeks and months."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from lotmode.vocabulary.labels import words
from lotmode.vocabulary.languages import any_of, months

PERIODS = ("day", "week", "month")
WEEK = any_of("demand.week")
_TIME = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?( ?(Z|UTC|[+-]\d\d:?\d\d))?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]* ")


class Moment(NamedTuple):
    """A day, or the first day of a week or month."""

    start: datetime.date
    span: str

    def within(self, period: str) -> datetime.date:
        """The first day of the day, week or month that this lies in."""
        if period == "month":
            return self.start.replace(day=1)
        return self.start - datetime.timedelta(self.start.weekday() if period == "week" else 0)


def following(start: datetime.date, period: str) -> datetime.date:
    if period == "month":
        return (start.replace(day=28) + datetime.timedelta(4)).replace(day=1)
    return start + datetime.timedelta(7 if period == "week" else 1)


def period_label(start: datetime.date, period: str) -> str:
    if period == "week":
        return "{}-W{:02}".format(*start.isocalendar())
    return start.isoformat()[: 7 if period == "month" else 10]


def _moment(span: str, year: str, month: int | str, day: int | str = 1) -> Moment | None:
    number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        if not 1900 <= number <= 2200:
            return None
        if span == "week":
            return Moment(datetime.date.fromisocalendar(number, int(month), 1), span)
        return Moment(datetime.date(number, int(month), int(day)), span)
    except ValueError:
        return None


@lru_cache(maxsize=65536)
def moments(value: Any) -> tuple[Moment | None, Moment | None]:
    """What a cell means if the day comes first, and if the month does. Mostly the two are the same."""
    if isinstance(value, datetime.date):
        return (Moment(datetime.date(value.year, value.month, value.day), "day"),) * 2
    if isinstance(value, bool) or not isinstance(value, str | int):
        return None, None
    raw = _TIME.sub("", str(value))
    if m := re.fullmatch(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)", raw):
        day_first = _moment("day", m[4], m[3], m[1])
        # Dates with full stops have the day first wherever they are written.
        return day_first, day_first if m[2] == "." and day_first else _moment("day", m[4], m[1], m[3])
    return (_unambiguous(raw),) * 2


def _unambiguous(raw: str) -> Moment | None:
    text = re.sub(" del? ", " ", _WEEKDAY.sub("", words(raw)))
    if m := re.fullmatch(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)", raw) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", raw):
        return _moment("day", m[1], m[2], m[3])
    if m := re.fullmatch(rf"(?P<year>\d{{4}}) ?{WEEK} ?(?P<n>\d\d?)", text) or re.fullmatch(
        rf"{WEEK} ?(?P<n>\d\d?) (?P<year>\d{{4}})", text
    ):
        return _moment("week", m["year"], m["n"])
    if m := re.fullmatch(r"(?P<year>\d{4})(?:[/-]|[ -]?M)(?P<n>\d\d?)", raw) or re.fullmatch(
        r"(?P<n>\d\d?)[/.-](?P<year>\d{4})", raw
    ):
        return _moment("month", m["year"], m["n"])
    for pattern in (
        r"(?P<day>\d\d?)(?:st|nd|rd|th|er)? ?(?P<name>[^\W\d]+) ?(?P<year>\d{4}|\d\d)",
        r"(?P<name>[^\W\d]+) (?P<day>\d\d?)(?:st|nd|rd|th)? (?P<year>\d{4})",
        r"(?P<name>[^\W\d]+) ?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4}) (?P<name>[^\W\d]+)",
    ):
        if (m := re.fullmatch(pattern, text)) and m["name"] in months():
            day = m.groupdict().get("day")
            return _moment("day" if day else "month", m["year"], months()[m["name"]], day or 1)
    return None


def is_moment(value: Any) -> bool:
    return any(moments(value))


def day_comes_first(values: Sequence[Any]) -> bool | None:
    """What the dates themselves show: a 13 or more can only be the day. None if they show nothing, or both."""
    shown = {bool(first) for first, second in map(moments, values) if bool(first) != bool(second)}
    return shown.pop() if len(shown) == 1 else None
