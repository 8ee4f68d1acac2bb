"""What a user's options tell the finders, and what all of them ask of a cell."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lotmode.files.cells import is_number
from lotmode.files.demand.vocabulary import is_period_heading
from lotmode.files.sheets import Broken, Sheet
from lotmode.vocabulary.dates import is_moment
from lotmode.vocabulary.labels import words
from lotmode.vocabulary.periods import family


class Hints(NamedTuple):
    """`columns` has headings by role, and `filters` the headings that choose rows."""

    item: Any = None
    columns: Mapping[str, str] = {}
    filters: Sequence[str] = ()

    def are_among(self, *rows: Sequence[Any]) -> bool:
        return {words(name) for name in self.columns.values()} <= {words(value) for row in rows for value in row}


def is_figure(value: Any) -> bool:
    return is_number(value) or isinstance(value, Broken)


def columns_of_periods(sheet: Sheet, row: int, passed_over: Sequence[int]) -> list[int]:
    """Those that have periods running down them, under this row."""

    def holds_periods(column: int) -> bool:
        heading = sheet.rows[row][column]
        values = [cells[column] for cells in sheet.rows[row + 1 : row + 4] if cells[column] is not None]
        if values and all(map(is_moment, values[:2])):
            return True
        return bool(values) and is_period_heading(heading) and not family(heading) and family(values[0]) is not None

    return [
        column for column in range(len(sheet.column_numbers)) if column not in passed_over and holds_periods(column)
    ]
