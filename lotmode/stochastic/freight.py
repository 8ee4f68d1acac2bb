"""What the shipments of a simulation cost on the rate card."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotmode.errors import InputError
from lotmode.rates import FTL, Mode
from lotmode.rates.kernels import every_split, fill_tables
from lotmode.rates.modes import curve_of
from lotmode.rates.offers import Offer, Stages, cheapest, uncapped
from lotmode.rates.segments import round_down, round_up

_MOST_PARTS = 2_000_000


class PriceTable:
    """The cost, vehicles and CO2 of 0, 1, 2, ... steps by one mode, up to `steps`.

    A shipment beyond the mode's limit per period still has to travel, so it is priced as if the limit were lifted.
    """

    def __init__(self, mode: Mode, step: float, steps: int, parts: int = 1) -> None:
        """A step may be shared among vehicles in `parts`, as when it stands for ten pallets."""
        self.mode, self.step = mode, step
        while parts > 1 and parts * steps > _MOST_PARTS:
            parts //= 2

        def prices(limit: int | None) -> np.ndarray:
            return cheapest([mode], [Offer(0, mode, limit)], steps * parts, step / parts)[0][::parts]

        within = prices(mode.max_per_period)
        self.beyond = np.isinf(within)
        self.cost = np.where(self.beyond, prices(None), within) if self.beyond.any() else within
        if np.isinf(self.cost).any():
            quantity = step * np.isinf(self.cost).argmax()
            raise InputError(
                f"{mode.name} cannot carry {quantity:g}, and this model may ship any quantity; add that band"
            )
        top = curve_of(mode).full_load
        self.room = top if top == math.inf else round_down(top / step * parts) * step / parts
        sizes = np.arange(steps + 1) * step
        self.vehicles = np.maximum(np.ceil(sizes / self.room - 1e-9), sizes > 0)
        self.co2 = curve_of(mode).co2_per_load * self.vehicles + curve_of(mode).co2_per_unit * sizes
        if mode.co2 is None:
            self.co2 = np.full(len(sizes), math.nan)

    def totals(self, counts: np.ndarray) -> dict[str, float]:
        """The sums over shipments, given how many there were of each size."""
        sizes, name = np.arange(len(self.cost)) * self.step, self.mode.name
        columns = {
            "freight": self.cost,
            "vehicles": self.vehicles,
            "quantity": sizes,
            "co2": self.co2,
            "beyond": self.beyond,
        }
        return {f"{key}: {name}": float(counts @ column[: len(counts)]) for key, column in columns.items()}


def is_affine(mode: Mode) -> bool:
    """Whether any quantity costs a fixed sum plus a rate."""
    segments = curve_of(mode).segments
    return len(segments) == 1 and segments[0].low == 0 and segments[0].high == math.inf


def price_of(mode: Mode, quantity: float) -> float:
    """The price of about `quantity`, in as many loads as it takes."""
    if isinstance(mode, FTL):
        return mode.vehicles(quantity) * (mode.price + mode.fee)
    loads = max(1, round_up(quantity / curve_of(mode).full_load))
    nearest = min(curve_of(mode).segments, key=lambda s: max(s.low - quantity / loads, quantity / loads - s.high))
    return loads * (nearest.price(quantity / loads) + mode.fee)


def mix_figures(modes: Sequence[Mode], step: float, steps: int) -> np.ndarray:
    """The cost, vehicles, CO2 and room paid for, of the cheapest mix for 0 to `steps` steps.

    FTL trucks never run out.
    """
    stages = Stages(step)
    for at, mode in enumerate(modes):
        stages.add(uncapped(Offer(at, mode, None if isinstance(mode, FTL) else mode.max_per_period), steps))
    rows, segments = stages.arrays()
    tables, figures = np.empty((len(rows) + 1, steps + 1)), np.zeros((4, steps + 1))
    fill_tables(tables, rows, 0, len(rows), segments, np.empty(steps + 1), np.empty(steps + 1))
    figures[0] = tables[-1]
    for quantity, at, load in np.reshape(every_split(tables, rows, segments), (-1, 3)).tolist():
        mode = modes[at]
        co2 = math.nan if mode.co2 is None else curve_of(mode).co2_per_load + curve_of(mode).co2_per_unit * load * step
        room = mode.capacity if isinstance(mode, FTL) and mode.capacity else load * step
        figures[1:, quantity] += 1, co2, room
    return figures


class Stretch(NamedTuple):
    """The sizes from `low` to `high`, both included."""

    low: int
    high: int


def linear_runs(prices: np.ndarray) -> list[Stretch]:
    """The runs of sizes, from 1 up, over which `prices` is a straight line."""
    bends = np.flatnonzero(abs(np.diff(prices[1:], 2)) > 1e-9 * prices[2:-1]) + 2
    runs, start = [], 1
    for bend in bends.tolist():
        if bend > start:
            runs.append(Stretch(start, bend))
            start = bend + 1
    if start < len(prices):
        runs.append(Stretch(start, len(prices) - 1))
    return runs
