"""Tells the totals of a table from its data, by their labels and by whether their numbers add up."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

from lotmode._warnings import warn
from lotmode.vocabulary.labels import words

_CLEAR = (
    r"((grand|sub|annual|year|overall) ?)?(totals?|summe|gesamt\w*|zwischensumme|insgesamt|totale?s?|totalt|totaal)"
)
_VAGUE = r"sum|somme|suma|ergebnis|average|mean|ytd|year to date"
_TOTALS = re.compile(rf"({_CLEAR}|(?P<vague>{_VAGUE}))\b(?P<after>.*)|(?P<before>.*) (total|summe|ergebnis)")
_WHOLE = re.compile(
    r"|(of |for )?(all|alle|demand|sales|forecast|result|general|items|products|year|week|month)\b.*|[\d ]+"
)
"""What may stand beside "Total" in a total's label, other than a name from the rows above."""
_SEASON = re.compile(r"(spr|aut|fall?|win)\b.*")
_MOST_WARNINGS = 5

Role = Literal["period", "product", "name"]
"""What a label names: a period, a product of a demand table, or a mode or an item of a workbook."""


def total_of(value: Any) -> str | None:
    """What a label such as "Tea total" would add up; None if it does not read like a total."""
    match = _TOTALS.fullmatch(words(value)) if isinstance(value, str) else None
    return (match["after"] or match["before"] or "").strip() if match else None


def reads_as_total(value: Any) -> bool:
    return total_of(value) is not None


def is_plain_total(value: Any) -> bool:
    """Just the word, which no category would be."""
    return isinstance(value, str) and bool(re.fullmatch(_CLEAR, words(value)))


def _is_vague(label: str) -> bool:
    match = _TOTALS.fullmatch(words(label))
    return bool(match and match["vague"])


class Totals:
    """Goes down one table. Tell it of each row that `counts`, and ask it of each row whether it `is_total`.

    "Colgate Total" is a product and "Sum 27" may be a summer, so a label alone does not decide. Where the label and
    the numbers disagree, a warning says what was done. `figures` gives the numbers of a row, by column.
    """

    def __init__(self, figures: Callable[[int], Mapping[int, float]], has_seasons: bool = False) -> None:
        self._figures, self._has_seasons = figures, has_seasons
        self._labels: dict[str, list[int]] = {}
        self._unread: list[int] = []
        self._sums: dict[int, float] = {}
        self._earlier_sums: dict[int, dict[float, int]] = {}
        self._rows = self._warnings = 0

    def counts(self, row: int, *labels: Any) -> None:
        self._unread.append(row)
        for label in set(map(words, labels)):
            self._labels.setdefault(label, []).append(row)

    def is_total(self, row: int, label: Any, role: Role, place: Callable[[], str]) -> bool:
        if (of := total_of(label)) is None or (role != "period" and words(label) in self._labels):
            return False
        if role == "period" and self._has_seasons and words(label).split()[0] == "sum":
            return False
        rows_added = self._named_rows_added(row, of) or self._rows_added(row)
        is_likely = role == "period" or bool(_WHOLE.fullmatch(of)) or of in self._labels
        if not is_likely and not (rows_added and rows_added > 1):
            return False
        if role == "period":
            is_doubtful = bool(of) and _is_vague(label)
            is_total = not is_doubtful or (rows_added is not None and rows_added != 1)
        else:
            is_doubtful = not is_likely
            is_total = rows_added is not None or (role == "product" and bool(_WHOLE.fullmatch(of)))
        if is_doubtful or rows_added is None:
            self._warn(place(), label, role, is_total, rows_added is not None)
        return is_total

    def _named_rows_added(self, row: int, name: str) -> int | None:
        """The number of rows with this name, if this row adds them up."""
        parts = [self._figures(other) for other in self._labels.get(name, ())] if name else []
        sums = ((value, sum(part.get(column, 0) for part in parts)) for column, value in self._figures(row).items())
        return len(parts) if any(value and abs(value - total) < 0.006 for value, total in sums) else None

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

    def _warn(self, place: str, label: str, role: Role, is_total: bool, adds_up: bool) -> None:
        self._warnings += 1
        if self._warnings > _MOST_WARNINGS:
            return
        if is_total:
            but = "" if adds_up else ", though the rows above do not add up to it"
            warn(f"{place}: {label!r} was left out as a total{but}; if it is none, give it another name")
        else:
            warn(f"{place}: {label!r} was read as a {role}; if it is a total, delete the row")


def names_a_season(label: Any) -> bool:
    """Beside Spr or Aut, Sum is the summer."""
    return isinstance(label, str) and bool(_SEASON.fullmatch(words(label)))
