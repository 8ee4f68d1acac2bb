"""What every layout of demand is reduced to: entries, each with its item, its period and its cell."""

from typing import Any, NamedTuple

from lotmode.files.sheets import Sheet
from lotmode.vocabulary.periods import spelt_out

COLUMN_ROLES = ("period", "item", "quantity")
ROLES = ("quantity", "item", "period", "year", "month", "week", "day", "unit", "ignore")


class Entry(NamedTuple):
    """One quantity: its item, and the row and column of its period's label and of itself."""

    item: str | None
    period: Any
    period_at: tuple[int, int]
    at: tuple[int, int]


class DemandTable(NamedTuple):
    """`layout` is "series", "wide", "lines", or "batch" for the long table of a portfolio."""

    sheet: Sheet
    layout: str
    entries: list[Entry]
    unit_column: int | None = None


def are_apart(first: list[Entry], second: list[Entry]) -> bool:
    """Whether two items have no period in common, as when some rows of one item are misspelt."""
    return {entry.period for entry in first}.isdisjoint(entry.period for entry in second)


def dated(entries: list[Entry], heading: Any) -> list[Entry]:
    """The entries, with coded periods spelt out."""
    spelt = spelt_out({entry.period for entry in entries}, heading)
    return [entry._replace(period=spelt.get(entry.period, entry.period)) for entry in entries] if spelt else entries
