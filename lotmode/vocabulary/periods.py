"""The kinds of period label."""

import re
from typing import Any

from lotmode.vocabulary.dates import MONTHS, WEEK, is_moment
from lotmode.vocabulary.labels import text_of, words

_NUMBERED = re.compile(rf"({WEEK}|m|month|monat|p|period|periode|t|d|day|tag|q|) ?(\d{{1,3}})")


def names_weeks(heading: Any) -> bool:
    return bool(re.search(rf"\b{WEEK}\b|woche|yww", words(heading)))


def numbered(value: Any) -> tuple[str, int] | None:
    """The prefix and number of a label such as W7 or 7. A month's name has the prefix "month name"."""
    if words(value) in MONTHS:
        return "month name", MONTHS[words(value)]
    match = _NUMBERED.fullmatch(words(value)) if not isinstance(value, float) or value.is_integer() else None
    return (match[1], int(match[2])) if match else None


def year_and_number(value: Any) -> tuple[int, int] | None:
    """Of a label such as 202707, 2027-07 or 7/2027, which may count weeks or months."""
    text = text_of(value) if isinstance(value, str | int | float) else ""
    match = re.fullmatch(r"(?P<year>20\d\d)(?:[/-]|(?=\d\d))(?P<n>\d\d?)", text) or re.fullmatch(
        r"(?P<n>\d\d?)[/.-](?P<year>20\d\d)", text
    )
    return (int(match["year"]), int(match["n"])) if match and 1 <= int(match["n"]) <= 53 else None


def day_and_month(value: Any) -> tuple[int, int] | None:
    """Of a label such as 04-Jan or Jan 04. The second could also be January 2004."""
    text = words(value) if isinstance(value, str) else ""
    match = re.fullmatch(r"(?P<day>\d\d?) ?(?P<name>[a-z]+)", text) or re.fullmatch(
        r"(?P<name>[a-z]+) ?(?P<day>\d\d?)", text
    )
    return (int(match["day"]), MONTHS[match["name"]]) if match and match["name"] in MONTHS else None


def family(value: Any) -> str | None:
    """The kind of period that a label names, if any."""
    if is_moment(value) or year_and_number(value) or day_and_month(value):
        return "calendar"
    return f"numbered {label[0]}" if (label := numbered(value)) else None
