"""Says where a doubtful input stands."""

from lotmode._checks import Record, cell_of, places_of
from lotmode.planning.data.items import Item
from lotmode.rates import FTL, LTL


def place(record: Record, argument: str, position: int | None = None) -> str:
    """The cell, if the input came from a file; and else the argument, as an error would name it."""
    if argument in places_of(record) or (places_of(record) and isinstance(record, FTL | LTL)):
        return cell_of(record, argument, position) or argument
    where = argument if position is None else f"{argument}, value {position + 1}"
    if isinstance(record, Item):
        return f"item {record.name!r}, {where}"
    return f"{type(record).__name__} mode {record.name!r}, {where}" if isinstance(record, FTL | LTL) else where
