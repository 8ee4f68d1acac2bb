"""What one load of a mode costs, holds and emits. `curve_of(mode)` gives a mode's curve."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from lotmode.rates.segments import TOLERANCE, Segment, merged, slack


class Band(NamedTuple):
    """One row of an LTL price list. With neither a rate nor a total, it is not offered."""

    start: float
    end: float
    rate: float | None
    total: float | None
    floor: float
    ceiling: float
    base: float = 0

    def price(self, quantity: float) -> float:
        listed = self.total if self.rate is None else self.base + self.rate * quantity
        return math.inf if listed is None else min(max(listed, self.floor), self.ceiling)

    def continued(self, rate: float) -> "Band":
        """The band that follows this one, where each further unit adds `rate`."""
        at_end = (self.total or 0) if self.rate is None else self.rate * self.end
        return Band(self.end, math.inf, rate, None, self.floor, self.ceiling, at_end - rate * self.end)


class Curve:
    """The base of the two kinds of curve. Loads count as the mode's bands do.

    Attributes:
        segments: The price of one load, before its fee, as straight pieces. The solvers work on these.
        bands: The rows of an LTL price list.
        largest: No load is larger.
        limits: What fills one container, by the item's argument that counts against it.
        least: The least that each container must carry.
    """

    segments: tuple[Segment, ...]
    bands: tuple[Band, ...] = ()
    largest: float
    limits: Mapping[str, float] = {}
    least = 0.0
    co2_per_load = 0.0
    co2_per_unit = 0.0

    def charge(self, quantity: float, vehicles: int = 1) -> tuple[float, float]:
        """The price before fees, infinite where the load is not offered, and the quantity that is paid for.

        It comes from the price list itself rather than its segments, so that it can check a solver.
        """
        raise NotImplementedError

    def price(self, quantity: float, vehicles: int = 1) -> float:
        price, _ = self.charge(quantity, vehicles)
        return price

    @property
    def unit_price(self) -> float:
        """The lowest price of a unit, by which modes are ranked."""
        raise NotImplementedError

    @property
    def full_load(self) -> float:
        """The largest load that is offered."""
        return self.segments[-1].high

    @property
    def never_falls(self) -> bool:
        """Whether every smaller load is offered, at no higher price."""
        rises = (a.high == b.low and a.price(a.high) <= b.price(b.low) + 1e-9 for a, b in pairwise(self.segments))
        return self.segments[0].low == 0 and all(rises)

    def emissions(self, quantity: float, vehicles: int) -> float:
        return self.co2_per_load * vehicles + self.co2_per_unit * quantity


class ContainerCurve(Curve):
    def __init__(
        self, price: float, fee: float, limits: Mapping[str, float | None], co2: float | None, least: float
    ) -> None:
        self.least = least
        self.container_price, self.fee, self.co2_per_load = price, fee, co2 or 0.0
        self.limits = {measure: limit for measure, limit in limits.items() if limit is not None}
        self.largest = limits["size"] or math.inf
        self.segments = (Segment(least, self.largest, price, 0, open_low=not least),)

    def charge(self, quantity: float, vehicles: int = 1) -> tuple[float, float]:
        if self.least and quantity + slack(quantity) < vehicles * self.least:
            return math.inf, quantity
        if self.largest == math.inf:
            return vehicles * self.container_price, quantity
        room = vehicles * self.largest
        return vehicles * self.container_price if quantity <= room or quantity <= room + slack(room) else math.inf, room

    @property
    def unit_price(self) -> float:
        return (self.container_price + self.fee) / self.largest


class BandCurve(Curve):
    def __init__(self, bands: Sequence[Band], capacity: float | None, over_declare: bool, co2: float | None) -> None:
        self.bands, self.co2_per_unit = tuple(bands), co2 or 0.0
        self.largest = min(capacity or math.inf, bands[-1].end)
        self._breaks = [band.start for band in bands]
        self._declared = self._cheapest_later_breaks(over_declare)
        self.segments = merged(self._segments_within_capacity())

    def charge(self, quantity: float, vehicles: int = 1) -> tuple[float, float]:
        bands, noise = self.bands, slack(quantity)
        if quantity - noise > self.largest:
            return math.inf, quantity
        at = max(0, bisect_right(self._breaks, quantity + noise) - 1)
        if quantity - noise > bands[at].end:
            at += 1
            quantity = bands[at].start
        price, (cheaper, declared) = bands[at].price(quantity), self._declared[at]
        if price < math.inf and cheaper < price - TOLERANCE:
            return cheaper, declared
        return price, quantity

    @property
    def unit_price(self) -> float:
        return min(
            band.rate + band.base / (min(band.end, self.largest) or TOLERANCE)
            if band.rate is not None
            else band.price(0) / (min(band.end, self.largest) or TOLERANCE)
            for at, band in enumerate(self.bands)
            if at == 0 or band.start <= self.largest
        )

    def _cheapest_later_breaks(self, over_declare: bool) -> list[tuple[float, float]]:
        """Per band, the least price at any later break, and that break. Within a band the price never falls."""
        best, result = (math.inf, math.inf), []
        for band in reversed(self.bands):
            result.append(best)
            if over_declare and band.start <= self.largest + slack(band.start):
                best = min(best, (band.price(band.start), band.start))
        return result[::-1]

    def _segments_within_capacity(self) -> Iterator[Segment]:
        largest = self.largest
        for at in range(len(self.bands)):
            for segment in self._band_segments(at):
                if segment.low < largest or (segment.low <= largest + TOLERANCE and not segment.open_low):
                    yield segment._replace(high=largest, open_high=False) if segment.high > largest else segment

    def _band_segments(self, at: int) -> Iterator[Segment]:
        band = self.bands[at]
        if band.rate is None and band.total is None:
            return
        cheaper, _ = self._declared[at]
        ceiling = min(band.ceiling, cheaper)
        low, open_low = (band.start, False) if at else (0, True)
        shared_end = at + 1 < len(self.bands) and band.end == self._breaks[at + 1]
        if at and self.bands[at - 1].end < low:
            yield Segment(self.bands[at - 1].end, low, min(band.price(low), ceiling), 0, True, True)
        if not band.rate or band.floor >= ceiling or low == band.end:
            if band.end > 0:
                yield Segment(low, band.end, min(band.price(low), ceiling), 0, open_low, shared_end)
            return
        kinks = [0, (band.floor - band.base) / band.rate, (ceiling - band.base) / band.rate, math.inf]
        lines = [(band.floor, 0), (band.base, band.rate), (ceiling, 0)]
        for (first, last), line in zip(pairwise(kinks), lines, strict=True):
            first, last = max(first, low), min(last, band.end)
            if first < last:
                yield Segment(first, last, *line, open_low and first == low, shared_end and last == band.end)
