"""Turns cells into numbers and labels, for every reader."""

import datetime
import math
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from typing import Any

from lotmode._checks import LARGEST, choose
from lotmode._warnings import warn
from lotmode.errors import Fault, InputError
from lotmode.files.sheets import Broken, Sheet
from lotmode.results import label
from lotmode.vocabulary.currencies import money_pattern
from lotmode.vocabulary.totals import Totals, names_a_season

DIGITS = r"\d+(?:[.,'’ ]\d+)*"
_ANY_SIGN = r"(?:[^\d\s.,()+−-]{1,5})"
_GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{2}})*(?:{0}\d{{3}})+"
_NOTATIONS = {
    mark: re.compile(rf"(?:\d*|{_GROUPED.format(f'[{other} ' + chr(39) + '’]')})(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}


class Unreadable(Exception):
    """A cell does not hold what is needed. The message is the cause and the fix."""


@cache
def _number_with(money: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<open>\()?(?P<sign>[-−+])? ?(?:{money}\.? ?)?(?P<inner>[-−])?(?P<digits>{DIGITS}|[.,]\d+)"
        rf"(?P<power>[eE][-+]?\d{{1,3}})?(?:[.,]-{{0,2}}|(?P<after>-))? ?(?:(?P<percent>%)|{money}\.?)?(?(open)\))"
    )


@lru_cache(maxsize=65536)
def _as_number(text: str) -> re.Match[str] | None:
    """The currencies take a moment to load, so they are asked for only where a text could hold one."""
    if match := _number_with("(?!)").fullmatch(text):
        return match
    return _number_with(money_pattern()).fullmatch(text) if _number_with(_ANY_SIGN).fullmatch(text) else None


@lru_cache(maxsize=65536)
def readings(digits: str) -> Mapping[str, float]:
    """What `digits` means under each decimal mark that it fits."""
    return {
        mark: float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", "."))
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(digits)
    }


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        return bool((match := _as_number(value)) and (value.isdecimal() or readings(match["digits"])))
    return isinstance(value, int | float) and not isinstance(value, bool)


def warn_of_hidden(sheet: Sheet, cells: Iterable[tuple[int, int]]) -> None:
    """A filter hides rows, and a user who sees only the rest may think that only those count."""
    if (sheet.hidden_rows or sheet.hidden_columns) and (hidden := [at for at in cells if sheet.is_hidden(*at)]):
        warn(
            f"{sheet.place(*hidden[0])}: hidden cells ({len(hidden)}) were read like the others; delete their rows or "
            "columns if they should not count"
        )


class Reader:
    """Reads the cells of one file, and collects what is wrong with them.

    A number such as 1.500 is read by the decimal mark that the file's other numbers show, and never by a guess.
    """

    def __init__(self, sheets: Iterable[Sheet], decimal: str | None = None) -> None:
        self.sheets = list(sheets)
        self.stated = decimal and choose("decimal", decimal, (".", ","))
        self.faults: list[Fault] = []

    @cached_property
    def decimal(self) -> str | None:
        if self.stated:
            return self.stated
        marks = set()
        for text in {v for sheet in self.sheets for row in sheet.rows for v in row if type(v) is str}:
            if ("." in text or "," in text) and (match := _as_number(text)):
                fits = readings(match["digits"])
                marks |= set(fits) if len(fits) == 1 else set()
        return marks.pop() if len(marks) == 1 else None

    def digits(self, digits: str, mark: str | None = None) -> float:
        fits = readings(digits)
        if len(set(fits.values())) == 1:
            return next(iter(fits.values()))
        if not fits:
            raise Unreadable(f"{digits!r} is not a number; check its separators")
        if mark := mark or self.decimal:
            return fits[mark]
        low, high = sorted(fits.values())
        raise Unreadable(
            f"{digits!r} could be {high:g} or {low:g}; set `decimal` to '.' or ',' to say which mark is decimal"
        )

    def parse(self, value: Any, percent: bool = False) -> float:
        if type(value) is float and abs(value) < LARGEST:
            return int(value) if value.is_integer() else value
        if isinstance(value, Broken):
            raise Unreadable(value.cause)
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            raise Unreadable(f"holds a date or time ({label(value)}); format the cell as a number and type it again")
        if isinstance(value, str) and (match := _as_number(value)) and (percent or not match["percent"]):
            number = self.digits(
                match["digits"], next(iter(re.findall("[.,]", value)), None) if match["power"] else None
            )
            number = (
                float(f"{Decimal(repr(number)):f}{match['power']}") if match["power"] and number < LARGEST else number
            )
            negative = match["open"] or match["inner"] or match["after"] or match["sign"] in ("-", "−")
            value = number * (-1 if negative else 1) / (100 if match["percent"] else 1)
        if value is None:
            raise Unreadable("is empty; give a number (0 for none)")
        if not is_number(value) or isinstance(value, str):
            raise Unreadable(f"expected a number, got {value!r}")
        if not math.isfinite(value) or abs(value) >= LARGEST:
            raise Unreadable(f"must be below {LARGEST:g}, got {value:g}")
        return int(value) if float(value).is_integer() else value

    def number(self, sheet: Sheet, row: int, column: int, percent: bool = False) -> float | None:
        """The cell's number; or None, with a fault recorded."""
        try:
            return self.parse(sheet.rows[row][column], percent)
        except Unreadable as error:
            self.fault(sheet, row, column, str(error))
            return None

    def totals(self, sheet: Sheet, labels: Collection[int | None], period: int | None = None) -> Totals:
        """For a table on `sheet`. Numbers in the columns of `labels`, such as weeks, are not added up."""

        def figures(row: int) -> dict[int, float]:
            found = {}
            for column, value in enumerate(sheet.rows[row]):
                if column not in labels and is_number(value):
                    with suppress(Unreadable):
                        found[column] = self.parse(value)
            return found

        def period_of(row: int) -> Any:
            return None if period is None else sheet.rows[row][period]

        return Totals(
            figures, period_of, period is not None and any(names_a_season(row[period]) for row in sheet.rows[:200])
        )

    def fault(self, sheet: Sheet, row: int, column: int, cause: str) -> None:
        self.faults.append(Fault(sheet.place(row, column), cause))

    def finish(self) -> None:
        if self.faults:
            raise InputError(self.faults)
