"""What every layout of price list is reduced to: lanes, each with the cells of its prices."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lotmode.files.layout import Layout
from lotmode.files.ranges import Spot
from lotmode.files.sheets import Sheet
from lotmode.files.tariffs.bands import Notation

PRICE_ROLES = ("prices", "rates", "totals")
CHARGE_ROLES = ("min charge", "max charge", "extra", "fee", "currency", "transit")
VALIDITY_ROLES = ("valid from", "valid to", "valid")
ROLES = (
    *PRICE_ROLES,
    *("bands", "from", "to", "lanes", "details", "title"),
    *CHARGE_ROLES,
    *VALIDITY_ROLES,
    *("codes", "zones", "ignore"),
)


class Setting(NamedTuple):
    """What stands around one block of prices.

    Attributes:
        captions: The texts just above it.
        corner: The heading of its bands.
        general: By role, the cells that hold for all of its lanes, such as one minimum charge.
        headings: By role, the heading of its line.
        is_grid: False for a long table, where bands and lanes go the same way.
    """

    captions: Sequence[str]
    corner: str
    general: Mapping[str, Sequence[Spot]]
    headings: Mapping[str, str]
    is_grid: bool


class Price(NamedTuple):
    """One price: its band, the cells of the band and of the price, its role, and cells that qualify it, by role."""

    band: Notation
    band_at: Spot
    at: Spot
    role: str
    extras: Mapping[str, Spot]
    setting: Setting


@dataclass(eq=False)
class Lane:
    """`details` can choose a lane too, but are listed only where the `labels` do not tell the lanes apart.

    Each of the `parts` gives the prices in one of the `blocks`. They are read only for the chosen lane, so that the
    others need not be valid.
    """

    labels: dict[str, str]
    details: dict[str, str]
    at: Spot
    parts: list[Callable[[], list[Price]]]
    blocks: list[int]
    is_in_a_grid: bool

    def prices(self) -> list[Price]:
        return [price for part in self.parts for price in part()]

    def __str__(self) -> str:
        return " / ".join(filter(None, self.labels.values())) or "(no name)"


@dataclass(eq=False)
class Table:
    """`notes` are the texts elsewhere on the sheet. `is_pointed` says that no finder gave the layout.

    If it `takes_transit`, transit times are lead times without being asked for.
    """

    sheet: Sheet
    layout: Layout
    lanes: list[Lane]
    is_pointed: bool
    notes: list[str] = field(default_factory=list)
    takes_transit: bool = False
    settled: dict[Hashable, tuple[list[tuple[float, float | None, int | None]], set[str]]] = field(default_factory=dict)
    """The limits of bands that an earlier lane had too, each with the position of its price; and the options used."""

    @cached_property
    def hint(self) -> str:
        """Ends an error that a wrong layout could be behind."""
        if self.is_pointed:
            return ""
        shown = Layout(self.layout.sheet, self.layout.blocks[:3])
        return f"\nIf the table is not here, correct this and add it: {shown.line()}"
