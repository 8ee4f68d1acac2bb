"""Tells the totals of a table from its data, by their labels and by whether their numbers add up."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from lotmode._warnings import warn
from lotmode.vocabulary.labels import words
from lotmode.vocabulary.languages import any_of

_CLEAR = rf"((grand|sub|annual|year|overall) ?)?{any_of('totals.clear')}"
_VAGUE = any_of("totals.vague")
_TOTALS = re.compile(rf"({_CLEAR}|(?P<vague>{_VAGUE}))\b(?P<after>.*)|(?P<before>.*) (total|summe|ergebnis)")
_WHOLE = re.compile(
    r"|(of |for )?(all|alle|demand|sales|forecast|result|general|items|products|year|week|month)\b.*|(19|20)\d\d( \d+)*"
)
"""What may stand beside "Total" in a total's label, other than a name from the rows above."""
_EVERYTHING = re.compile(r"all (products|items|articles|skus)|alle (produkte|artikel)")
_LONGER_PERIOD = re.compile(r"(\d{4} )?(q[1-4]|h[12])( \d{4}| \d\d)?|(fy ?|year )?(19|20)\d\d")
"""Among months, such a row may be their subtotal."""
_SEASON = re.compile(r"(spr|aut|fall?|win)\b.*")
_MOST_WARNINGS = 5

Role = Literal["period", "product", "name"]
"""What a label names: a period, a product of a demand table, or a mode or an item of a workbook."""


def total_of(value: Any) -> str | None:
    """What a label such as "Tea total" would add up; None if it does not read like a total."""
    if not isinstance(value, str):
        return None
    if _EVERYTHING.fullmatch(words(value)):
        return ""
    match = _TOTALS.fullmatch(words(value))
    return (match["after"] or match["before"] or "").strip() if match else None


def reads_as_total(value: Any) -> bool:
    return total_of(value) is not None


def may_be_total(value: Any) -> bool:
    """Whether `Totals` needs to be asked."""
    return reads_as_total(value) or _is_longer_period(value)


def _is_longer_period(value: Any) -> bool:
    return isinstance(value, str) and bool(_LONGER_PERIOD.fullmatch(words(value)))


def is_plain_total(value: Any) -> bool:
    """Just the word, which no category would be."""
    return isinstance(value, str) and bool(re.fullmatch(_CLEAR, words(value)))


def _is_vague(label: str) -> bool:
    match = _TOTALS.fullmatch(words(label))
    return bool(match and match["vague"])


class _Verdict(NamedTuple):
    is_total: bool
    is_doubtful: bool
    adds_up: bool = True


_DATA = _Verdict(is_total=False, is_doubtful=False)


class Totals:
    """Goes down one table. Tell it of each row that `counts`, and ask it of each row whether it `is_total`.

    "Colgate Total" is a product and "Sum 27" may be a summer, so a label alone does not decide. Where the label and
    the numbers disagree, a warning says what was done. `figures` gives the numbers of a row, by column, and `period`
    its period if it has one.
    """

    def __init__(
        self, figures: Callable[[int], Mapping[int, float]], period: Callable[[int], Any], has_seasons: bool
    ) -> None:
        self._figures, self._period, self._has_seasons = figures, period, has_seasons
        self._by_period: dict[Any, list[int]] = {}
        self._latest: Any = None
        self._labels: dict[str, list[int]] = {}
        self._unread: list[int] = []
        self._sums: dict[int, float] = {}
        self._earlier_sums: dict[int, dict[float, int]] = {}
        self._rows = self._warnings = 0

    def counts(self, row: int, *labels: Any) -> None:
        self._unread.append(row)
        self._latest = self._period(row)
        self._by_period.setdefault(self._latest, []).append(row)
        for label in set(map(words, labels)):
            self._labels.setdefault(label, []).append(row)

    def is_total(self, row: int, label: Any, role: Role, place: Callable[[], str]) -> bool:
        verdict = self._as_period(row, label) if role == "period" else self._as_name(row, label, role)
        if verdict.is_doubtful:
            self._warn(place(), label, role, verdict)
        return verdict.is_total

    def _as_period(self, row: int, label: Any) -> _Verdict:
        if _is_longer_period(label):
            adds_up = not _is_longer_period(self._latest) and (self._rows_added(row) or 0) > 1
            return _Verdict(adds_up, is_doubtful=adds_up)
        if (of := total_of(label)) is None or (self._has_seasons and words(label).split()[0] == "sum"):
            return _DATA
        rows = self._rows_added(row)
        if of and _is_vague(label):
            return _Verdict(rows not in (None, 1), is_doubtful=True)
        return _Verdict(True, is_doubtful=rows is None, adds_up=rows is not None)

    def _as_name(self, row: int, label: Any, role: Role) -> _Verdict:
        if (of := total_of(label)) is None or words(label) in self._labels:
            return _DATA
        period = self._period(row)
        if _WHOLE.fullmatch(of):
            same_period = [] if period is None else self._by_period.get(period, [])
            adds_up = self._rows_added(row) is not None or self._is_sum_of(row, same_period)
            return _Verdict(adds_up or role == "product", is_doubtful=not adds_up, adds_up=adds_up)
        if of in self._labels:
            parts = [other for other in self._labels[of] if period is None or self._period(other) == period]
            adds_up = self._is_sum_of(row, parts) or not self._figures(row)
            return _Verdict(adds_up, is_doubtful=not adds_up or (len(parts) == 1 and period is not None))
        # The name of a group, such as Drinks, is on no row. One or two small numbers can add up by chance.
        adds_up = len(self._figures(row)) > 2 and (self._rows_added(row) or 0) > 1
        return _Verdict(adds_up, is_doubtful=adds_up)

    def _is_sum_of(self, row: int, others: list[int]) -> bool:
        parts = list(map(self._figures, others))
        sums = ((value, sum(part.get(column, 0) for part in parts)) for column, value in self._figures(row).items())
        return any(value and abs(value - total) < 0.006 for value, total in sums)

    def _rows_added(self, row: int) -> int | None:
        """How many of the rows above it adds up or averages: None if it does not, and 0 if it has no numbers."""
        self._catch_up()
        figures = {column: value for column, value in self._figures(row).items() if value}
        spans = [self._span(column, value) for column, value in figures.items()]
        if all(spans):
            return max(spans, default=0)
        return max(spans) if 2 * sum(span > 1 for span in spans) >= len(spans) else None

    def _span(self, column: int, value: float) -> int:
        total = self._sums.get(column, 0)
        if self._rows and abs(total / self._rows - value) < 0.006:
            return self._rows
        return self._rows - self._earlier_sums.get(column, {}).get(round(total - value, 2), self._rows)

    def _catch_up(self) -> None:
        """Most tables have no total, so their numbers are read only once one turns up."""
        for row in self._unread:
            for column, value in self._figures(row).items():
                total = self._sums.get(column, 0)
                self._earlier_sums.setdefault(column, {}).setdefault(round(total, 2), self._rows)
                self._sums[column] = total + value
            self._rows += 1
        self._unread.clear()

    def _warn(self, place: str, label: str, role: Role, verdict: _Verdict) -> None:
        self._warnings += 1
        if self._warnings > _MOST_WARNINGS:
            return
        if verdict.is_total:
            but = "" if verdict.adds_up else ", though the rows above do not add up to it"
            warn(f"{place}: {label!r} was left out as a total{but}; if it is none, give it another name")
        else:
            warn(f"{place}: {label!r} was read as a {role}; if it is a total, delete the row")


def names_a_season(label: Any) -> bool:
    """Beside Spr or Aut, Sum is the summer."""
    return isinstance(label, str) and bool(_SEASON.fullmatch(words(label)))
