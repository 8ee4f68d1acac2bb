"""Finds the periods that a supplier's closures and an item's open orders fall in."""

from collections.abc import Hashable, Sequence

from lotmode.planning.data.calendar import calendar_of, is_ambiguous
from lotmode.results import label
from lotmode.vocabulary.labels import key
from lotmode.vocabulary.periods import ordinal


class Dating:
    """Each method takes period labels, or dates if the periods have them."""

    def __init__(self, labels: Sequence[Hashable], periods_per_year: float | None) -> None:
        self.labels, self.calendar = labels, calendar_of(labels, periods_per_year)
        self.positions = {key(name): at for at, name in enumerate(labels)}

    def _days(self, when: Hashable) -> tuple[int, int] | None:
        return None if self.calendar is None else self.calendar.days_of(when)

    def why_unknown(self, when: Hashable) -> str | None:
        if key(when) not in self.positions and is_ambiguous(when):
            return f"{label(when)!r} could have the day or the month first; write it like 2027-01-18"
        if key(when) in self.positions or self._days(when):
            return None
        first, last = label(self.labels[0]), label(self.labels[-1])
        span = f"{label(when)!r} is not one of the periods, which run from {first} to {last}"
        if self.calendar is not None and self.calendar.origin is not None:
            return f"{span}, nor a date; write it like 2027-01-18"
        return f"{span}; name a period, or label the periods by dates, ISO weeks or months"

    def arrival(self, when: Hashable) -> int:
        """The period from which an open order counts; the horizon if it comes too late for all."""
        if key(when) in self.positions:
            return self.positions[key(when)]
        days = self._days(when)
        assert self.calendar is not None and days is not None
        return self.calendar.first_from(days[0])

    def day_of(self, when: Hashable) -> int:
        """Counted from the start of the first period; 0 where there are no dates."""
        return (self._days(when) or (0, 0))[0]

    def is_overdue(self, when: Hashable) -> bool:
        if key(when) in self.positions:
            return False
        days = self._days(when)
        return (self._from_first(when) or 0) < 0 if days is None else days[1] < 0

    def _from_first(self, when: Hashable) -> int | None:
        """For numbered periods, such as W7."""
        own, first = ordinal(when), ordinal(self.labels[0])
        return own[1] - first[1] if own and first and own[0] == first[0] else None

    def is_a_time(self, when: Hashable) -> bool:
        """Whether it can be placed before, among or after the periods."""
        return self.why_unknown(when) is None or self._from_first(when) is not None

    def closed(self, closure: Hashable) -> range:
        """The periods that start within a pair, a week or a month; or the one that holds a single day."""
        first, last = closure if isinstance(closure, tuple) else (closure, closure)
        if key(first) in self.positions and key(last) in self.positions:
            return range(self.positions[key(first)], self.positions[key(last)] + 1)
        calendar, (start, _), (_, end) = self.calendar, self._span(first), self._span(last)
        assert calendar is not None
        if start != end:
            return range(calendar.first_from(start), calendar.first_from(end + 1))
        period = calendar.first_from(start + 1) - 1
        return range(period, period + 1) if 0 <= start < max(calendar.starts[-1], 1) else range(0)

    def falls_within_a_period(self, closure: Hashable) -> bool:
        """Whether it lies in the horizon, and yet closes nothing."""
        if self.closed(closure) or self.calendar is None:
            return False
        return 0 <= self._span(closure[0] if isinstance(closure, tuple) else closure)[0] < self.calendar.starts[-1]

    def is_backwards(self, closure: Hashable) -> bool:
        if not isinstance(closure, tuple):
            return False
        first, last = closure
        if key(first) in self.positions and key(last) in self.positions:
            return self.positions[key(first)] > self.positions[key(last)]
        return self._span(first)[0] > self._span(last)[1]

    def _span(self, when: Hashable) -> tuple[int, int]:
        if key(when) in self.positions and self.calendar is not None and is_ambiguous(when):
            start = round(self.calendar.starts[self.positions[key(when)]])
            return start, start
        days = self._days(when)
        assert days is not None
        return days
