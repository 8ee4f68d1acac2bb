"""A set of freight modes on one lane."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lotmode._checks import Checker, Record, checked, is_sequence, suggest
from lotmode._text import amount, count, money
from lotmode.errors import InputError
from lotmode.rates.modes import FTL, LTL, Mode


@dataclass(frozen=True)
class Load:
    """One LTL shipment, or all containers of one FTL mode. `billed` is the quantity paid for."""

    mode: str
    vehicles: int
    quantity: float
    billed: float
    cost: float


@dataclass(frozen=True)
class Quote:
    """The cheapest way to ship a quantity. Where none is offered, `cost` is `math.inf` and `loads` is empty."""

    quantity: float
    cost: float
    loads: tuple[Load, ...]
    unit: str | None = None
    currency: str | None = None

    def __str__(self) -> str:
        if self.cost == math.inf:
            return f"{count(self.quantity, self.unit)}: not offered"
        lines = [f"{count(self.quantity, self.unit)}: {money(self.cost, self.currency)}"]
        for load in self.loads:
            carried = f"{amount(load.quantity)} billed as {amount(load.billed)}"
            lines.append(f"  {load.vehicles} x {load.mode}: {carried}, {money(load.cost)}")
        return "\n".join(lines)


@dataclass(frozen=True)
class RateCard(Record):
    """The modes on offer for one lane, all in one unit and one currency."""

    modes: Sequence[Mode]
    unit: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        check = Checker("RateCard")
        modes = tuple(self.modes) if is_sequence(self.modes) else ()
        if not modes:
            check.fault("modes", f"expected a list of at least one FTL or LTL mode, got {self.modes!r}")
        for position, mode in enumerate(modes):
            if not isinstance(mode, FTL | LTL):
                check.fault("modes", f"expected an FTL or LTL mode, got {mode!r}", position)
        if not check.faults:
            check.unique("modes", (mode.name for mode in modes), "mode")
        self._store(
            modes=modes,
            unit=check.text("unit", self.unit, optional=True),
            currency=check.text("currency", self.currency, optional=True),
        )
        check.finish()

    def __getitem__(self, name: str) -> Mode:
        return self.modes[self._position(name)]

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[Mode]:
        return iter(self.modes)

    def __len__(self) -> int:
        return len(self.modes)

    def __getstate__(self) -> dict[str, Any]:
        return {"modes": self.modes, "unit": self.unit, "currency": self.currency}

    def quote(self, quantity: float, step: float = 1) -> Quote:
        """The cheapest mix of modes for `quantity` in one period, within each mode's `max_per_period`.

        Loads are multiples of `step`; if `quantity` is not, one load takes the remainder.
        """
        from lotmode.rates.offers import Offer, cheapest_split

        quantity, step = checked("quantity", quantity), checked("step", step, positive=True)
        offers = [Offer(at, mode, mode.max_per_period) for at, mode in enumerate(self.modes)]
        split = cheapest_split(self.modes, offers, quantity, step)
        loads = []
        for at, carried, vehicles in split or ():
            mode = self.modes[at]
            price, billed = mode._charge(carried, vehicles)
            loads.append(Load(mode.name, vehicles, carried, billed, float(price + mode.fee * vehicles)))
        cost = math.inf if split is None else math.fsum(load.cost for load in loads)
        return Quote(quantity, cost, tuple(loads), self.unit, self.currency)

    def _position(self, name: str) -> int:
        if name not in self._positions:
            raise InputError(f"the rate card has no mode {name!r}; {suggest(name, self._positions)}")
        return self._positions[name]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {mode.name: at for at, mode in enumerate(self.modes)}

    @cached_property
    def _single_mode(self) -> int:
        """The mode of the SM strategy: the lowest full-load unit price, FTL before LTL, and the larger on a tie."""

        def rank(at: int) -> tuple[bool, bool, float, float]:
            mode = self.modes[at]
            unit_price = float(f"{mode._unit_price:.12g}")
            return mode.max_per_period == 0, isinstance(mode, LTL), unit_price, -mode._segments[-1].high

        return min(range(len(self.modes)), key=rank)

    @cached_property
    def _memo(self) -> dict[Any, Any]:
        """Solvers keep here what they derive from this card alone."""
        return {}


FREE_FREIGHT = RateCard([FTL("free freight", None, 0)])
