"""A mode as it is on offer in one period, and the cheapest way to ship a quantity with a set of offers."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lotmode.errors import InputError
from lotmode.rates.kernels import OPTIONAL, REPEATED, REQUIRED, cheapest_loads
from lotmode.rates.modes import FTL, Mode, curve_of
from lotmode.rates.segments import Segment, around_steps, in_steps, round_down

MOST_TABLE_CELLS = 50_000_000

Split = list[tuple[int, float, int]]
"""Loads as (position of the mode on the card, quantity, vehicles)."""


class Offer(NamedTuple):
    """`limit` loads of the mode at position `at` of its card, at `factor` times the price plus the extras.

    If `booked` is not None, exactly those (quantity, vehicles) loads travel. With `outer`, segments are
    widened to the grid rather than narrowed, so that no continuous load is lost.
    """

    at: int
    mode: Mode
    limit: int | None
    factor: float = 1
    extra_per_load: float = 0
    extra_per_unit: float = 0
    booked: tuple[tuple[float, int], ...] | None = None
    outer: bool = False

    def cost(self, quantity: float, vehicles: int = 1) -> float:
        price = curve_of(self.mode).price(quantity, vehicles)
        if price == math.inf:
            return price
        return price * self.factor + (self.mode.fee + self.extra_per_load) * vehicles + self.extra_per_unit * quantity

    def segments(self, step: float | None) -> tuple[Segment, ...]:
        """The whole cost of one load, counted in steps; or in units, with open ends, if `step` is None."""
        listed = (
            curve_of(self.mode).segments
            if step is None
            else (around_steps if self.outer else in_steps)(curve_of(self.mode).segments, step)
        )
        fixed, rate = self.mode.fee + self.extra_per_load, self.extra_per_unit * (step or 1)
        return tuple(s._replace(fixed=s.fixed * self.factor + fixed, rate=s.rate * self.factor + rate) for s in listed)


class Stages:
    """Collects offers in the form that the kernels read."""

    def __init__(self, step: float) -> None:
        self.step = step
        self.rows: list[tuple[int, int, int, int]] = []
        self.segments: list[tuple[float, float, float, float]] = []

    def add(self, offer: Offer, required: bool = False) -> None:
        if offer.booked is not None:
            for quantity, vehicles in offer.booked:
                steps = round(quantity / self.step)
                self._stage(offer.at, REQUIRED, [Segment(steps, steps, offer.cost(quantity, vehicles), 0)])
            return
        segments = offer.segments(self.step)
        left = math.inf if offer.limit is None else offer.limit
        if required:
            self._stage(offer.at, REQUIRED, segments if left else ())
            left = max(0, left - 1)
        if left == math.inf:
            self._stage(offer.at, REPEATED, segments)
        elif isinstance(offer.mode, FTL):
            # Bundles of 1, 2, 4, ... containers reach every count up to the limit.
            size = 1
            while left:
                size = int(min(size, left))
                bundle = [Segment(size * s.low, size * s.high, size * s.fixed, s.rate) for s in segments]
                self._stage(offer.at, OPTIONAL, bundle)
                left, size = left - size, 2 * size
        elif left:
            self._stage(offer.at, OPTIONAL, segments)
            self.rows += self.rows[-1:] * int(left - 1)

    def _stage(self, mode: int, kind: int, segments: Iterable[Segment]) -> None:
        first = len(self.segments)
        self.segments += [segment[:4] for segment in segments]
        self.rows.append((first, len(self.segments), kind, mode))

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.rows, np.int64).reshape(-1, 4), np.array(self.segments, np.float64).reshape(-1, 4)


def uncapped(offer: Offer, steps: int) -> Offer:
    """A limit that a quantity of `steps` cannot reach is no limit, and needs one stage instead of many."""
    return offer._replace(limit=None) if offer.limit is not None and offer.limit > max(steps, 1) else offer


def gathered(modes: Sequence[Mode], loads: Iterable[tuple[int, int]], step: float) -> Split:
    """Turns (mode, steps) pairs into one entry per LTL shipment and one per FTL mode, in the card's order."""
    totals: list[list[int]] = []
    for at, steps in sorted(loads):
        if totals and totals[-1][0] == at and type(modes[at]) is FTL:
            totals[-1][1] += steps
        else:
            totals.append([at, steps])
    return [(at, steps * step, vehicles_for(modes[at], steps, step)) for at, steps in totals]


def vehicles_for(mode: Mode, steps: int, step: float) -> int:
    """Each container takes whole steps, so a capacity of 2.5 carries two whole pallets."""
    if type(mode) is not FTL or mode.capacity is None:
        return 1
    return -(
        -steps // (mode.capacity if step == 1 and type(mode.capacity) is int else round_down(mode.capacity / step))
    )


def cheapest(
    modes: Sequence[Mode], offers: Iterable[Offer], steps: int, step: float
) -> tuple[np.ndarray, Split | None]:
    """The least cost of 0 to `steps` steps with any mix of `offers`, and the loads for `steps` if it can be shipped."""
    stages = Stages(step)
    for offer in offers:
        stages.add(uncapped(offer, steps))
    if (len(stages.rows) + 3) * steps > MOST_TABLE_CELLS:
        raise InputError(f"a quantity of {steps:,} steps is too large to price exactly; use a larger step or unit")
    costs, flat = cheapest_loads(*stages.arrays(), steps)
    if costs[steps] == math.inf:
        return costs, None
    return costs, gathered(modes, zip(flat[1::3], flat[2::3], strict=True), step)


def cheapest_split(modes: Sequence[Mode], offers: Sequence[Offer], quantity: float, step: float) -> Split | None:
    """The cheapest loads for `quantity`. They are multiples of `step`, but for one that takes any remainder."""
    steps = round_down(quantity / step)
    remainder = quantity - steps * step
    if round_down(-quantity / step) == -steps:
        return cheapest(modes, offers, steps, step)[1]
    best: tuple[float, Offer, int, list[Offer]] | None = None
    for offer in offers:
        if offer.limit == 0:
            continue
        rest = [o._replace(limit=o.limit - 1) if o is offer and o.limit else o for o in offers]
        costs = cheapest(modes, rest, steps, step)[0]
        for segment in offer.segments(None):
            shifted = segment._replace(low=segment.low - remainder + step, high=segment.high - remainder + step)
            for low, high, *_ in in_steps([shifted], step):
                whole = np.arange(int(low) - 1, int(min(high, steps + 1)))
                totals = costs[steps - whole] + segment.fixed + segment.rate * (whole * step + remainder)
                if len(whole) and totals.min() < (best[0] if best else math.inf):
                    best = (totals.min(), offer, int(whole[totals.argmin()]), rest)
    if best is None:
        return None
    _, offer, whole_steps, rest = best
    split = cheapest(modes, rest, steps - whole_steps, step)[1] or []
    load, vehicles = whole_steps * step + remainder, 1
    if isinstance(offer.mode, FTL):
        load += sum(other for at, other, _ in split if at == offer.at)
        vehicles += sum(other for at, _, other in split if at == offer.at)
        split = [entry for entry in split if entry[0] != offer.at]
    return sorted([*split, (offer.at, load, vehicles)])
