"""The two kinds of freight mode."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from lotmode._checks import Checker, Record, checked, is_sequence
from lotmode.rates.segments import TOLERANCE, Segment, merged, round_up, slack


def _shared_terms(mode: "Mode", check: Checker) -> dict[str, Any]:
    return {
        "name": check.text("name", mode.name),
        "capacity": check.number("capacity", mode.capacity, positive=True, optional=True),
        "max_per_period": check.number("max_per_period", mode.max_per_period, whole=True, optional=True),
        "lead_time": check.number("lead_time", mode.lead_time, whole=True),
        "fee": check.number("fee", mode.fee),
        "co2": check.number("co2", mode.co2, optional=True),
    }


@dataclass(frozen=True)
class FTL(Record):
    """Full truckload: a whole number of containers, each at one price however full.

    Attributes:
        name: Shown in every result.
        capacity: Units per container; None is unlimited.
        price: Per container.
        max_per_period: Containers per period; None is unlimited.
        lead_time: Whole periods from order to delivery.
        fee: Per container, on top of the price. Discounts and price factors leave it alone.
        co2: Kilograms per container.
        max_weight, max_volume: Per container, for items that have a weight and a volume.
    """

    name: str
    capacity: float | None
    price: float
    _: KW_ONLY
    max_per_period: int | None = None
    lead_time: int = 0
    fee: float = 0
    co2: float | None = None
    max_weight: float | None = None
    max_volume: float | None = None

    def __post_init__(self) -> None:
        check = Checker(f"FTL mode {self.name!r}")
        self._store(
            **_shared_terms(self, check),
            price=check.number("price", self.price),
            max_weight=check.number("max_weight", self.max_weight, positive=True, optional=True),
            max_volume=check.number("max_volume", self.max_volume, positive=True, optional=True),
        )
        check.finish()

    def vehicles(self, quantity: float) -> int:
        """The fewest containers that hold `quantity`."""
        if quantity <= TOLERANCE:
            return 0
        return 1 if self.capacity is None else max(1, round_up(quantity / self.capacity))

    def cost(self, quantity: float) -> float:
        """The price of the containers that `quantity` needs, with fees; `math.inf` beyond `max_per_period`."""
        vehicles = self.vehicles(checked("quantity", quantity))
        if self.max_per_period is not None and vehicles > self.max_per_period:
            return math.inf
        return float(vehicles * (self.price + self.fee))

    def _charge(self, quantity: float, vehicles: int) -> tuple[float, float]:
        """The price before fees and the billed quantity."""
        if self.capacity is None:
            return vehicles * self.price, quantity
        room = vehicles * self.capacity
        return vehicles * self.price if quantity <= room + slack(room) else math.inf, room

    @property
    def _limits(self) -> dict[str, float]:
        """What fills one container, by the item's argument that counts against it."""
        limits = {"size": self.capacity, "weight": self.max_weight, "volume": self.max_volume}
        return {measure: limit for measure, limit in limits.items() if limit is not None}

    @property
    def _co2_per_load(self) -> float:
        return self.co2 or 0.0

    _co2_per_unit = 0.0

    @property
    def _unit_price(self) -> float:
        return (self.price + self.fee) / (self.capacity or math.inf)

    @cached_property
    def _segments(self) -> tuple[Segment, ...]:
        return (Segment(0, self.capacity or math.inf, self.price, 0, open_low=True),)


class _Band(NamedTuple):
    start: float
    end: float
    rate: float | None
    total: float | None
    floor: float
    ceiling: float

    def price(self, quantity: float) -> float:
        listed = self.total if self.rate is None else self.rate * quantity
        return math.inf if listed is None else min(max(listed, self.floor), self.ceiling)


@dataclass(frozen=True)
class LTL(Record):
    """Less than truckload: shipments priced by quantity band.

    Attributes:
        name: Shown in every result.
        breaks: Where each band starts, rising. A break belongs to the band it starts, and anything below the
            first break falls in the first band.
        rates: Per band, the price per unit, on all units.
        totals: Per band, the price of the whole shipment. A tariff that switches from totals to rates gives both
            lists, with None in one of them for each band. A band with None in both is not offered.
        ends: Where each band ends, included, if the price list says so. A quantity between one band's end and the
            next break (50.4 between 50 and 51) is billed as that break.
        capacity: The largest shipment; None is unlimited, or the last of `ends`.
        min_charge: The least price of a shipment: one number, or one per band.
        max_charge: The greatest price of a shipment.
        over_declare: Whether the shipper may pay for a larger quantity when that is cheaper.
        max_per_period: Shipments per period; None is unlimited.
        lead_time: Whole periods from order to delivery.
        fee: Per shipment, on top of the price. Discounts and price factors leave it alone.
        co2: Kilograms per unit shipped.
    """

    name: str
    breaks: Sequence[float]
    rates: Sequence[float | None] | None = None
    _: KW_ONLY
    totals: Sequence[float | None] | None = None
    ends: Sequence[float | None] | None = None
    capacity: float | None = None
    min_charge: float | Sequence[float] = 0
    max_charge: float | None = None
    over_declare: bool = True
    max_per_period: int | None = 1
    lead_time: int = 0
    fee: float = 0
    co2: float | None = None

    def __post_init__(self) -> None:
        check = Checker(f"LTL mode {self.name!r}")
        breaks = check.numbers("breaks", self.breaks)
        if not breaks and not check.faults:
            check.fault("breaks", "is empty; give the quantity at which each band starts")
        for at, (before, start) in enumerate(pairwise(breaks), 1):
            if None not in (before, start) and start <= before:
                how = "is repeated" if start == before else f"comes after {before:g}"
                check.fault("breaks", f"{start:g} {how}; list each break once, in rising order", at)

        def per_band(argument: str, values: Any, **rules: bool) -> tuple[Any, ...] | None:
            if values is None:
                return None
            numbers = check.numbers(argument, values, **rules)
            if breaks and is_sequence(values) and len(numbers) != len(breaks):
                check.fault(argument, f"has {len(numbers)} values for {len(breaks)} breaks; give one per band")
            return numbers

        least = self.min_charge
        self._store(
            **_shared_terms(self, check),
            breaks=breaks,
            rates=per_band("rates", self.rates, optional=True),
            totals=per_band("totals", self.totals, optional=True),
            ends=per_band("ends", self.ends, optional=True),
            min_charge=per_band("min_charge", least)
            if is_sequence(least)
            else check.number("min_charge", least, optional=True) or 0,
            max_charge=check.number("max_charge", self.max_charge, optional=True),
            over_declare=check.flag("over_declare", self.over_declare),
        )
        if not check.faults:
            self._check_bands(check)
        check.finish()

    def _check_bands(self, check: Checker) -> None:
        for at, band in enumerate(self._bands):
            if band.rate is not None and band.total is not None:
                check.fault("totals", "this band has both a rate and a total; give one of them", at)
            if band.floor > band.ceiling:
                check.fault("max_charge", f"{band.ceiling:g} is below the minimum charge of {band.floor:g}")
        for at, (start, end) in enumerate(zip(self.breaks, self.ends or (), strict=False)):
            if end is not None and end < start:
                check.fault("ends", f"the band ends at {end:g}, before its start at {start:g}", at)
            elif end is not None and at + 1 < len(self.breaks) and end > self.breaks[at + 1]:
                check.fault("ends", f"{end:g} overlaps the band that starts at {self.breaks[at + 1]:g}", at)
        if not self._segments:
            check.fault("rates", "no band has a price; give rates (per unit) or totals (per shipment)")

    def cost(self, quantity: float) -> float:
        """The price of one shipment, with its fee; `math.inf` where the quantity is not offered."""
        quantity = checked("quantity", quantity)
        return 0.0 if quantity <= TOLERANCE else float(self._charge(quantity)[0] + self.fee)

    def billed(self, quantity: float) -> float:
        """The quantity to declare for a shipment of `quantity`."""
        quantity = checked("quantity", quantity)
        return 0 if quantity <= TOLERANCE else self._charge(quantity)[1]

    def _charge(self, quantity: float, vehicles: int = 1) -> tuple[float, float]:
        """The price before fees and the billed quantity, from the price list itself rather than its segments."""
        bands, noise = self._bands, slack(quantity)
        if quantity - noise > self._largest:
            return math.inf, quantity
        at = max(0, bisect_right(self.breaks, quantity + noise) - 1)
        if quantity - noise > bands[at].end:
            at += 1
            quantity = bands[at].start
        price = bands[at].price(quantity)
        if price < math.inf and self._cheapest_above[at][0] < price - TOLERANCE:
            return self._cheapest_above[at]
        return price, quantity

    @cached_property
    def _bands(self) -> tuple[_Band, ...]:
        blank = (None,) * len(self.breaks)
        floors = self.min_charge if isinstance(self.min_charge, Sequence) else (self.min_charge,) * len(blank)
        ceiling = math.inf if self.max_charge is None else self.max_charge
        following = (*self.breaks[1:], math.inf)
        columns = self.breaks, self.ends or blank, following, self.rates or blank, self.totals or blank, floors
        return tuple(
            _Band(start, after if end is None else end, rate, total, floor, ceiling)
            for start, end, after, rate, total, floor in zip(*columns, strict=True)
        )

    @cached_property
    def _largest(self) -> float:
        return min(self.capacity or math.inf, self._bands[-1].end)

    @cached_property
    def _cheapest_above(self) -> tuple[tuple[float, float], ...]:
        """Per band, the least price at any later break, and that break. Within a band the price never falls."""
        best, result = (math.inf, math.inf), []
        for band in reversed(self._bands):
            result.append(best)
            if self.over_declare and band.start <= self._largest + slack(band.start):
                best = min(best, (band.price(band.start), band.start))
        return tuple(reversed(result))

    _co2_per_load = 0.0

    @property
    def _co2_per_unit(self) -> float:
        return self.co2 or 0.0

    @property
    def _unit_price(self) -> float:
        return min(
            band.rate if band.rate is not None else band.price(0) / (min(band.end, self._largest) or TOLERANCE)
            for at, band in enumerate(self._bands)
            if at == 0 or band.start <= self._largest
        )

    @cached_property
    def _segments(self) -> tuple[Segment, ...]:
        return merged(
            segment._replace(high=self._largest, open_high=False) if segment.high > self._largest else segment
            for at in range(len(self._bands))
            for segment in self._band_segments(at)
            if segment.low < self._largest or (segment.low <= self._largest + TOLERANCE and not segment.open_low)
        )

    def _band_segments(self, at: int) -> Iterator[Segment]:
        band = self._bands[at]
        if band.rate is None and band.total is None:
            return
        ceiling = min(band.ceiling, self._cheapest_above[at][0])
        low, open_low = (band.start, False) if at else (0, True)
        shared_end = at + 1 < len(self._bands) and band.end == self.breaks[at + 1]
        if at and self._bands[at - 1].end < low:
            yield Segment(self._bands[at - 1].end, low, min(band.price(low), ceiling), 0, True, True)
        if not band.rate or band.floor >= ceiling or low == band.end:
            if band.end > 0:
                yield Segment(low, band.end, min(band.price(low), ceiling), 0, open_low, shared_end)
            return
        kinks = [0, band.floor / band.rate, ceiling / band.rate, math.inf]
        for (first, last), line in zip(pairwise(kinks), [(band.floor, 0), (0, band.rate), (ceiling, 0)], strict=True):
            first, last = max(first, low), min(last, band.end)
            if first < last:
                yield Segment(first, last, *line, open_low and first == low, shared_end and last == band.end)


Mode = FTL | LTL
