"""The kinds of period label, and how far apart two labels are."""

import calendar
import datetime
import re
from collections.abc import Collection, Hashable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from lotmode.vocabulary.dates import WEEK, Moment, is_moment, moments
from lotmode.vocabulary.labels import text_of, words
from lotmode.vocabulary.languages import any_of, months, says

_PREFIX = rf"({any_of('demand.week', 'demand.month', 'demand.day')}|p|period[eo]?|t|q|) ?"
_NUMBERED, _ORDINAL = re.compile(rf"{_PREFIX}(\d{{1,3}})"), re.compile(rf"{_PREFIX}(\d{{1,5}})")
_QUARTER = re.compile(r"(?P<year>\d{4}) ?q(?P<n>[1-4])|q(?P<first>[1-4]) (?P<later>\d{4})")


def names_weeks(heading: Any) -> bool:
    return bool(re.search(rf"\b{WEEK}\b|woche|yww", words(heading)))


def numbered(value: Any) -> tuple[str, int] | None:
    """The prefix and number of a label such as W7 or 7. A month's name has the prefix "month name"."""
    if words(value) in months():
        return "month name", months()[words(value)]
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
    return (int(match["day"]), months()[match["name"]]) if match and match["name"] in months() else None


def family(value: Any) -> str | None:
    """The kind of period that a label names, if any."""
    if is_moment(value) or year_and_number(value) or day_and_month(value):
        return "calendar"
    return f"numbered {label[0]}" if (label := numbered(value)) else None


def spelt_out(labels: Collection[Any], heading: Any) -> dict[Any, Any]:
    """What the labels that are codes stand for: Excel's number of a date, or 202707 for a week or a month.

    The second counts weeks if the heading says so or one is past 12, and otherwise months.
    """
    days = {label: day for label in labels if (day := _serial_date(label))}
    if 2 * len(days) > len(labels):
        return days
    pairs = {label: pair for label in labels if (pair := year_and_number(label))}
    if 2 * len(pairs) <= len(labels):
        return {}
    is_past_twelve = any(number > 12 for _, number in pairs.values())
    is_weekly = names_weeks(heading) or (is_past_twelve and not words(heading).startswith("mo"))
    return {label: f"{year}-{'W' * is_weekly}{number:02}" for label, (year, number) in pairs.items()}


def serial_dates_in(row: Sequence[Any]) -> list[int]:
    """The columns of a row of headings that are dates without their format. Quantities are not spaced so evenly."""
    days = {column: day for column, value in enumerate(row) if (day := _serial_date(value))}
    gaps = {(later - earlier).days for earlier, later in pairwise(days.values())}
    return list(days) if len(days) > 2 and (gaps in ({1}, {7}) or gaps <= {28, 29, 30, 31}) else []


def _serial_date(value: Any) -> datetime.date | None:
    """A date that lost its format shows as the days since 1899. These are the years 1990 to 2099."""
    match = re.fullmatch(r"(\d{5})([.,]\d+)?", text_of(value))
    if match is None or not 32874 <= int(match[1]) <= 73050:
        return None
    return datetime.date(1899, 12, 30) + datetime.timedelta(int(match[1]))


def ordinal(value: Any) -> tuple[str, int] | None:
    """As `numbered`, but also for labels that are periods only once we know that they are: 2027, D1200, Q3 2027."""
    text = words(value)
    if match := _QUARTER.fullmatch(text):
        return "quarter", 4 * int(match["year"] or match["later"]) + int(match["n"] or match["first"]) - 1
    match = None if isinstance(value, float) or text_of(value).startswith("-") else _ORDINAL.fullmatch(text)
    return (match[1], int(match[2])) if match else numbered(value) if text in months() else None


def label_like(sample: Hashable, number: int) -> Hashable:
    """The label that has this `ordinal`, in the style of `sample`."""
    kind, _ = ordinal(sample) or ("", 0)
    if kind == "month name":
        return calendar.month_abbr[number]
    if kind == "quarter":
        return f"{number // 4}-Q{number % 4 + 1}"
    prefix = str(sample).rstrip("0123456789")
    return f"{prefix}{number}" if prefix else number


def evident_period(found: Collection[Moment]) -> str | None:
    """Whether these are days, weeks or months, if their labels or their spacing show it."""
    spans = {moment.span for moment in found}
    if spans != {"day"}:
        return spans.pop() if len(spans) == 1 else None
    days = sorted({moment.start for moment in found})
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    month_ends = all((day + datetime.timedelta(1)).day == 1 for day in days)
    if all(gap == 1 for gap in gaps):
        return "day"
    if (month_ends or len({day.day for day in days}) == 1) and min(gaps) <= 31:
        return "month"
    return "week" if min(gaps) == 7 and all(gap % 7 == 0 for gap in gaps) else None


class Spacing(NamedTuple):
    """`steps` has the periods from each label to the next: 1 where all is well. `period` is None if it is unknown."""

    steps: list[int]
    period: str | None


def spacing(labels: Sequence[Any]) -> Spacing | None:
    """None for labels that do not tell the time."""
    spelt = spelt_out(labels, None)
    dates = [spelt.get(label, label) for label in labels]
    readings = [[moments(date)[month_first] for date in dates] for month_first in (0, 1)]
    if options := [_calendar_spacing(list(filter(None, found))) for found in readings if all(found)]:
        return min(options, key=lambda option: sum(step != 1 for step in option.steps))
    numbers = list(filter(None, map(ordinal, labels)))
    if len(numbers) < len(labels) or len({kind for kind, _ in numbers}) > 1:
        return None
    kind = numbers[0][0]
    steps = [_numbered_step(before, after, kind) for (_, before), (_, after) in pairwise(numbers)]
    period = "month" if kind == "month name" or says(kind, "demand.month") else "week" if names_weeks(kind) else None
    return Spacing(_in_usual_steps(steps), period)


def _numbered_step(before: int, after: int, kind: str) -> int:
    """Numbers start again with the year."""
    for last in (12, 13, 52, 53) if kind != "q" else (4,):
        if after <= 1 and before == last:
            return 1
    return after + 52 - before if after < before - 40 and before <= 52 else after - before


def _calendar_spacing(found: list[Moment]) -> Spacing:
    days = [moment.start for moment in found]
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if all(abs(gap) >= 28 for gap in gaps) and (any(gap % 7 for gap in gaps) or found[0].span == "month"):
        months = [round(gap / 30.44) for gap in gaps]
        return Spacing(_in_usual_steps(months), "month")
    if all(gap % 7 == 0 for gap in gaps):
        weeks = [gap // 7 for gap in gaps]
        return Spacing(_in_usual_steps(weeks), "week")
    if 1 not in gaps:
        return Spacing(_in_usual_steps(gaps), None)
    # A calendar of working days is whole without its weekends.
    closed = {5, 6} - {day.weekday() for day in days}
    steps = []
    for day, gap in zip(days, gaps, strict=False):
        steps.append(gap - sum((day.weekday() + later) % 7 in closed for later in range(1, min(gap, 7))))
    return Spacing(steps, "day")


def _in_usual_steps(gaps: Sequence[int]) -> list[int]:
    """Every second week is as good a period as a week, and a month may have four weeks or five."""
    usual = min((abs(gap) for gap in gaps if gap), default=1)
    return [round(gap / usual) for gap in gaps]
