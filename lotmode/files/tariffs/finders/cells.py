"""What the finders ask of cells and columns."""

from collections.abc import Iterable, Sequence
from typing import Any

from lotmode.files.cells import is_number
from lotmode.files.sheets import Broken, Sheet
from lotmode.files.tariffs.vocabulary import is_no_price


def is_price(value: Any) -> bool:
    return is_number(value) or isinstance(value, Broken)


def is_text(value: Any) -> bool:
    """Words, other than those that stand for no price."""
    return isinstance(value, str) and not is_number(value) and not is_no_price(value)


def look_like_prices(values: Iterable[Any]) -> bool:
    """Whether they are numbers, some with decimals. The codes of zones have none."""
    filled = [value for value in values if not is_no_price(value)]
    has_decimals = (value % 1 if isinstance(value, int | float) else not str(value).isdecimal() for value in filled)
    return all(map(is_price, filled)) and any(has_decimals)


def follows_a_gap(sheet: Sheet, row: int) -> bool:
    """Whether an empty row or a title stands just above."""
    return row > 0 and (sheet.row_numbers[row] > sheet.row_numbers[row - 1] + 1 or bool(sheet.lone_text(row - 1)))


def own_columns(sheet: Sheet, rows: Sequence[int], core: range) -> list[int]:
    """The columns of the table around `core`. Beyond an empty column, numbers belong to a neighbouring table."""
    filled = [
        at
        for at in range(len(sheet.column_numbers))
        if at in core or any(sheet.rows[row][at] is not None for row in rows)
    ]
    groups: list[list[int]] = []
    for column in filled:
        touches = groups and sheet.column_numbers[groups[-1][-1]] + 1 == sheet.column_numbers[column]
        if not (touches or core.start < column < core.stop):
            groups.append([])
        groups[-1].append(column)

    def is_a_neighbour(group: Sequence[int]) -> bool:
        has_numbers = any(is_price(sheet.rows[row][at]) for row in rows for at in group)
        return core.start not in group and len(group) > 1 and has_numbers

    return [column for group in groups if not is_a_neighbour(group) for column in group]
