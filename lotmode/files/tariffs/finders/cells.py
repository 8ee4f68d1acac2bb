"""What the finders ask of cells and columns."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from lotmode.files.cells import is_number
from lotmode.files.sheets import Broken, Sheet
from lotmode.files.tariffs.vocabulary import is_no_price, role_of
from lotmode.vocabulary.labels import text_of, words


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


def heads_bands(value: Any) -> bool:
    """Whether it is a heading such as kg or From. A, DE and T are more likely the names of zones."""
    is_a_word = len(words(value)) > 2 or words(value) in ("kg", "lb", "m3")
    return is_a_word and role_of(value) in ("quantity", "from", "to")


def are_round(values: Iterable[Any]) -> bool:
    """As the limits of bands tend to be."""
    return all(re.fullmatch(r"\d*[05]", text_of(value)) for value in values if value is not None)


def is_wider(sheet: Sheet, row: int, header: int, column: int) -> bool:
    """Whether a row's numbers run on from `column` to where the header has nothing."""
    cells, numbers = sheet.rows[row], sheet.column_numbers
    for at in range(column + 1, len(cells)):
        if not is_price(cells[at]) or numbers[at] != numbers[at - 1] + 1:
            return False
        if sheet.rows[header][at] is None:
            return not is_price(sheet.rows[header + 1][at])
    return False
