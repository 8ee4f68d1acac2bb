"""Lead times: a number of periods, or a duration such as "42 days"."""

import datetime
import re
from typing import NamedTuple

from lotmode._checks import Checker

LeadTime = int | str | datetime.timedelta
_DURATION = re.compile(r"(\d{1,5}(?:\.\d{1,2})?) ?(d|days?|w|wks?|weeks?|months?)")


class Duration(NamedTuple):
    """Months are kept apart, since their length depends on when they start."""

    days: float = 0
    months: int = 0


def duration_of(text: str) -> Duration | None:
    if not (match := _DURATION.fullmatch(text.strip().lower())):
        return None
    number, unit = float(match[1]), match[2][0]
    if unit == "m":
        return Duration(months=int(number)) if number.is_integer() else None
    return Duration(days=number * (7 if unit == "w" else 1))


def checked_lead_time(check: Checker, given: object) -> int | str:
    """A whole number of periods, or the text of a duration."""
    if isinstance(given, datetime.timedelta):
        given = f"{round(given / datetime.timedelta(days=1), 2):g} days"
    if not isinstance(given, str):
        return check.number("lead_time", given, whole=True) or 0
    if duration_of(given) is None:
        cause = f"expected a number of periods, or a duration such as '42 days' or '6 weeks', got {given!r}"
        check.fault("lead_time", cause)
        return 0
    return given.strip()
