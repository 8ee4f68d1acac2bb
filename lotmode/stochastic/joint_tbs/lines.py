"""The straight-line prices that the methods work with, in place of the rate card's."""

from typing import NamedTuple

from lotmode.rates import FTL, Mode
from lotmode.stochastic.freight import price_of


class Line(NamedTuple):
    """A price as a fixed sum per shipment and a rate per unit."""

    fixed: float
    rate: float


class Lines(NamedTuple):
    truck: Line
    train: Line


def line_near(mode: Mode, typical: float) -> Line:
    """One vehicle's price; or, for LTL, the line through two shipments either side of a `typical` one."""
    if isinstance(mode, FTL):
        return Line(mode.price + mode.fee, 0.0)
    rate = max(0.0, (price_of(mode, 1.5 * typical) - price_of(mode, 0.5 * typical)) / typical)
    return Line(max(0.0, price_of(mode, typical) - rate * typical), rate)
