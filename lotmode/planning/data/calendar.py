"""When each period starts, so that days, dates and yearly rates can be turned into periods."""

import datetime
import re
from bisect import bisect_left
from calendar import monthrange
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from lotmode._durations import Duration
from lotmode.vocabulary.dates import Moment, following, moments

_YEAR = 365
_MONTH = datetime.timedelta(28)
_NOISE = 1e-6
NO_CALENDAR = "label the periods by dates, ISO weeks (2027-W05) or months (2027-02), or set periods_per_year"


@dataclass(frozen=True)
class Calendar:
    """`starts` counts days from the start of the first period, which is on `origin` if the periods have dates.

    It ends with the day after the last period, unless a single date leaves that open.
    """

    horizon: int
    starts: Sequence[float]
    origin: datetime.date | None = None

    def years(self) -> list[float] | None:
        """The length of each period."""
        return [(end - start) / _YEAR for start, end in pairwise(self.starts)] or None

    def first_from(self, day: float) -> int:
        """The first period that starts on or after `day`; the horizon if none does."""
        return bisect_left(self.starts, day - _NOISE, hi=self.horizon)

    def after(self, period: int, duration: Duration) -> int:
        """The period from which a load counts that leaves at the start of `period`."""
        start = self.starts[period]
        if self.origin is None or not duration.months:
            return self.first_from(start + duration.days + duration.months * _YEAR / 12)
        day = _months_later(self.origin + datetime.timedelta(start), duration.months)
        return self.first_from((day - self.origin).days)

    def days_of(self, label: Hashable) -> tuple[int, int] | None:
        """The first and the last day of a date, a week or a month. None if that is not what the label is."""
        moment = next(filter(None, moments(_as_date(label))), None)
        if moment is None or self.origin is None:
            return None
        return (moment.start - self.origin).days, (following(moment.start, moment.span) - self.origin).days - 1


def is_ambiguous(label: Hashable) -> bool:
    """Whether a date such as 01/02/2027 can be read with the day first and with the month first."""
    day_first, month_first = moments(_as_date(label))
    return bool(day_first and month_first) and day_first != month_first


def _months_later(day: datetime.date, months: int) -> datetime.date:
    year, month = divmod(12 * day.year + day.month - 1 + min(months, 1200), 12)
    return datetime.date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def _as_date(label: Hashable) -> Hashable:
    """A pandas Period and a NumPy date say what they are in their text. A weekly Period is a range of days."""
    is_range = isinstance(label, str) and re.fullmatch(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d", label)
    return str(label).partition("/")[0] if is_range or type(label).__name__ in ("Period", "datetime64") else label


def calendar_of(labels: Sequence[Hashable], periods_per_year: float | None) -> Calendar | None:
    """None if the labels are not dates in rising order, and nothing stands in for them."""
    readings = [[moments(_as_date(label))[month_first] for label in labels] for month_first in (False, True)]
    dated = [_dated(found, periods_per_year) for found in readings]
    if options := [calendar for calendar in dated if calendar is not None]:
        # 01/02, 01/03 and 01/04 can be read either way; days of the same month are the less likely plan.
        return min(options, key=_unevenness)
    if periods_per_year is None:
        return None
    return Calendar(len(labels), [period * _YEAR / periods_per_year for period in range(len(labels) + 1)])


def _unevenness(calendar: Calendar) -> tuple[bool, float]:
    lengths = calendar.years() or [1]
    return max(lengths) > 1.2 * min(lengths), -min(lengths)


def _dated(found: Sequence[Moment | None], periods_per_year: float | None) -> Calendar | None:
    known = [moment for moment in found if moment is not None]
    if len(known) < len(found):
        return None
    days = [moment.start for moment in known]
    if known[-1].span == "day":
        days = _with_month_starts(days)
    for at in range(1, len(days)):
        if known[at - 1].span == "week" and known[at].span == "month" and days[at] > days[at - 1] - _MONTH:
            # The last week may reach into the first month.
            days[at] = max(days[at], following(days[at - 1], "week"))
    if any(later <= earlier for earlier, later in pairwise(days)):
        return None
    starts: list[float] = [(day - days[0]).days for day in days]
    if (length := _last_length(days, known[-1].span, periods_per_year)) is not None:
        starts.append(starts[-1] + length)
    return Calendar(len(days), starts, days[0])


def _with_month_starts(days: Sequence[datetime.date]) -> list[datetime.date]:
    """Months may be labelled by their last day, as pandas does, also after some weeks."""
    months = len(list(takewhile(lambda day: following(day, "day").day == 1, reversed(days))))
    if months < 2:
        return list(days)
    weeks, starts = list(days[:-months]), [day.replace(day=1) for day in days[-months:]]
    if weeks:
        starts[0] = min(max(starts[0], following(weeks[-1], "week")), days[-months])
    return [*weeks, *starts]


def _last_length(days: Sequence[datetime.date], span: str, periods_per_year: float | None) -> float | None:
    last = days[-1]
    if span != "day":
        return (following(last, span) - last).days
    if len(days) == 1:
        return periods_per_year and _YEAR / periods_per_year
    if _months_later(days[-2], 1) == last and (
        len(days) == 2 or last - days[-2] != days[-2] - days[-3] or last.day == 1
    ):
        return (_months_later(last, 1) - last).days
    return (last - days[-2]).days


def are_weeks_then_months(labels: Sequence[Hashable]) -> bool:
    """Where the two meet, the periods may have any length up to that of a month and a week."""
    if (calendar := calendar_of(labels, None)) is None:
        return False
    lengths = [end - start for start, end in pairwise(calendar.starts)]
    weeks = len(list(takewhile(lambda days: days == 7, lengths)))
    months = len(list(takewhile(lambda days: 28 <= days <= 31, reversed(lengths))))
    between = lengths[weeks : len(lengths) - months]
    return bool(weeks and months) and len(between) <= 2 and sum(between) <= 38
