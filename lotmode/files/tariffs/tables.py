"""What every layout of price list is reduced to: lanes, each with the cells of its prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import Notation
from lotmode.vocabulary.labels import Spellings

At = tuple[int, int]


class Price(NamedTuple):
    """One price: its band, the cells of the band and of the price, and cells that qualify it, by role."""

    band: Notation
    band_at: At
    at: At
    extras: dict[str, At]


@dataclass
class Lane:
    """`prices` is called only for the chosen lane, so that the others need not be valid."""

    labels: dict[str, str]
    at: At
    prices: Callable[[], list[Price]]
    section: str = ""

    def __str__(self) -> str:
        return " / ".join(filter(None, self.labels.values())) or "(no name)"


@dataclass
class Table:
    """`captions` are the texts around the prices. `basis` is set where the user's `columns` settle it.

    `unused` are the headings of columns that hold numbers, and that no price takes into account.
    """

    sheet: Sheet
    lanes: list[Lane]
    strength: int
    captions: list[str] = field(default_factory=list)
    is_grid: bool = True
    basis: str | None = None
    corner: Any = None
    heading: set[At] = field(default_factory=set)
    counts_from_one: bool = False
    unused: list[str] = field(default_factory=list)
    spelling: Spellings = field(default_factory=Spellings)


class Names:
    """Fills in lane names that were written once. A new name in one column starts afresh in those to its right."""

    def __init__(self, columns: Sequence[int], spelling: Spellings) -> None:
        self.current, self.spelling = dict.fromkeys(columns, ""), spelling

    def read(self, row: Sequence[Any]) -> list[str]:
        changed = False
        for column, before in self.current.items():
            text = self.spelling(row[column])
            if text or changed:
                self.current[column] = text
            changed = changed or text not in ("", before)
        return list(self.current.values())


def distinct(headings: Sequence[str]) -> list[str]:
    names: list[str] = []
    for position, heading in enumerate(headings, 1):
        names.append(heading if heading and heading not in names else f"{heading or 'label'} {position}")
    return names
