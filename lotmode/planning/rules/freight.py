"""The loads that a MILP has to allow for. The rules on freight write their constraints from this."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from lotmode.planning.data.instance import Instance, Source
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked
from lotmode.rates import FTL, Mode
from lotmode.rates.modes import bands_per_unit, chargeable, curve_of
from lotmode.rates.segments import Segment, common_step, in_steps, round_down, round_up

if TYPE_CHECKING:
    from lotmode.planning.rules.pyomo_types import Var

_MARGIN = 1e-4
SHARE = -1.0
"""In place of a greatest value: the variable is a share of a quantity, and has to be as precise as that."""


class Scale(NamedTuple):
    """The greatest value of some variables, by which a solver's units are chosen."""

    variables: Var | Mapping[object, Var]
    greatest: float


def greatest_value(most: float, demand: float) -> float:
    """A limit on deliveries can be generous. Beside a very small demand, it would hide how small that is."""
    return demand if 0 < demand < 1 else max(most, demand)


def margin(quantity: float) -> float:
    """How far a continuous load stays from a point where its price jumps up, since no load just below is the last."""
    return max(_MARGIN * min(quantity, 1), 1e-9 * quantity)


def _closed(mode: Mode, segment: Segment) -> Segment:
    """An open end moves inwards where the price at the end itself is higher."""

    def jumps(end: float) -> bool:
        return 0 < end < math.inf and curve_of(mode).price(end) > segment.price(end) + 1e-9

    low = segment.low + margin(segment.low) if segment.open_low and jumps(segment.low) else segment.low
    high = segment.high - margin(segment.high) if segment.open_high and jumps(segment.high) else segment.high
    return Segment(low, high, segment.fixed, segment.rate)


def load_segments(mode: Mode, step: float | None, most: float) -> list[Segment]:
    """The closed segments, in units and before fees, of a load of at most `most`."""
    listed = curve_of(mode).segments
    if step is None:
        segments = [_closed(mode, segment) for segment in listed]
    else:
        segments = [Segment(s.low * step, s.high * step, s.fixed, s.rate / step) for s in in_steps(listed, step)]
        most = round_down(most / step) * step
    return [s._replace(high=min(s.high, most)) for s in segments if s.low <= min(s.high, most) + 1e-12]


@dataclass
class Freight:
    """Modes go by name, and slots and periods count from 1, as in the model.

    Attributes:
        most: By period, the largest load that can be of use in a slot that arrives then.
        step: Of which the size of every load is a multiple, if any.
        least_share: With several items, weight or volume can fill a container with just this size.
        largest_unit: With several items, a unit of up to this size cannot be split.
        segments: By mode and slot. They count the card's unit, and so does a chargeable load.
        lines: By supplier, item and slot, the largest order line that can be of use.
    """

    instance: Instance
    strategy: str
    step: float | None
    most: Sequence[float]
    booked: Booked = NOTHING_BOOKED
    least_share: float = math.inf
    largest_unit: float = 0
    modes: dict[str, Mode] = field(init=False)
    segments: dict[tuple[str, int], list[Segment]] = field(init=False)
    lines: dict[tuple[str, str, int], float] = field(init=False, default_factory=dict)
    scales: list[Scale] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        modes = self.instance.modes
        self.modes = {modes[at].name: modes[at] for at in self.instance.modes_in_use(self.strategy)}
        self._steps = {m: self._priced_step(mode) for m, mode in self.modes.items()}
        self._stretch = {m: max(self.per_size(m, item) for item in self.instance.items) for m in self.modes}
        self._arriving: dict[tuple[str, int | None], list[int]] = defaultdict(list)
        self.segments = {}
        for m, t in product(self.modes, range(1, len(self.most) + 1)):
            self._arriving[m, self.arrival(m, t)].append(t)
            self.segments[m, t] = self._segments(m, t)

    def per_size(self, m: str, item: Item) -> float:
        """The chargeable load of an item, for each unit of its size."""
        return chargeable(self.modes[m], item.size, item.weight) / bands_per_unit(self.modes[m]) / item.size

    def _priced_step(self, mode: Mode) -> float | None:
        """The step of which every chargeable load is a multiple, if there is a usable one."""
        items = self.instance.items
        if len(items) == 1:
            return items[0].step and items[0].step * items[0].size * self.per_size(mode.name, items[0])
        if isinstance(mode, FTL) or mode.density is None or self.step is None:
            return self.step
        return common_step([self.step, *((item.weight or 0) * (item.step or 0) / mode.density for item in items)])

    def _most(self, m: str, t: int) -> float:
        period = self.arrival(m, t)
        return 0 if period is None else self.most[period - 1] * self._stretch[m]

    def _segments(self, m: str, t: int) -> list[Segment]:
        scale, step = bands_per_unit(self.modes[m]), self._steps[m]
        listed = load_segments(self.modes[m], step and step * scale, self._most(m, t) * scale)
        return (
            listed if scale == 1 else [Segment(s.low / scale, s.high / scale, s.fixed, s.rate * scale) for s in listed]
        )

    def position(self, m: str) -> int:
        return self.instance.index.positions[m]

    def arrival(self, m: str, t: int) -> int | None:
        period = self.instance.arrival(self.modes[m], t - 1)
        return None if period is None else period + 1

    def arriving(self, m: str, period: int) -> Sequence[int]:
        """The slots whose loads arrive in a period."""
        return self._arriving.get((m, period), ()) if self.instance.by_dispatch else (period,)

    def price_factor(self, m: str, t: int) -> float:
        return self.instance.price_factor(self.modes[m], (self.arrival(m, t) or t) - 1)

    def modes_of(self, source: Source) -> list[str]:
        return [m for m in self.modes if self.position(m) in source.modes]

    def is_booked(self, m: str, t: int) -> bool:
        return self.booked.covers(self.instance, self.position(m), t - 1)

    def largest(self, m: str, t: int) -> float:
        return self.segments[m, t][-1].high if self.segments[m, t] else 0

    def limit(self, m: str, t: int) -> int | None:
        return self.instance.load_limit(self.modes[m], t - 1) if self.largest(m, t) else 0

    def useful(self, m: str, t: int) -> int:
        """The most vehicles that a slot can have a use for."""
        limit, most = self.limit(m, t), self._most(m, t)
        if limit == 0:
            return 0
        if self.is_booked(m, t):
            useful = sum(load.vehicles for load in self.booked.on(self.position(m), t - 1))
        elif isinstance(self.modes[m], FTL):
            useful = round_up(most / min(self.largest(m, t), self.least_share))
            # Two containers that are at most half full by every measure could be one.
            useful = 6 * useful + 1 if self.largest_unit else useful
        else:
            useful = round_up(most / (self._steps[m] or max(self.segments[m, t][0].high / 2, self.least_load)))
        return useful if limit is None else min(limit, useful)

    @cached_property
    def greatest(self) -> float:
        """Of a load."""
        return greatest_value(max(self.most), sum(sum(item.demand) * item.size for item in self.instance.items))

    @cached_property
    def least_load(self) -> float:
        """What it takes for a mode to count as used."""
        return self.step or margin(self.greatest) or _MARGIN

    @cached_property
    def speck(self) -> float:
        """A load this small is a solver's rounding."""
        return min(self.least_load / 2, 1e-9 * min(self.greatest, 1) + 1e-14 * self.greatest)
