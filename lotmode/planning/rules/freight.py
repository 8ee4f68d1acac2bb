"""The loads that a MILP has to allow for. The rules on freight write their constraints from this."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked
from lotmode.rates import FTL, Mode
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import Segment, in_steps, round_down, round_up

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
    """Modes go by name and periods count from 1, as in the model. `most[t - 1]` bounds the delivery of period t.

    With several items, weight or volume can fill a container with a size of just `least_share`, and a unit of up to
    `largest_unit` cannot be split.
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
    scales: list[Scale] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        modes = self.instance.modes
        self.modes = {modes[at].name: modes[at] for at in self.instance.modes_in_use(self.strategy)}
        self.segments = {
            (m, t): load_segments(mode, self.step, most)
            for m, mode in self.modes.items()
            for t, most in enumerate(self.most, 1)
        }

    def position(self, m: str) -> int:
        return self.instance.index.positions[m]

    def is_booked(self, m: str, t: int) -> bool:
        return self.booked.covers(self.instance, self.position(m), t - 1)

    def largest(self, m: str, t: int) -> float:
        return self.segments[m, t][-1].high if self.segments[m, t] else 0

    def limit(self, m: str, t: int) -> int | None:
        return self.instance.load_limit(self.modes[m], t - 1) if self.largest(m, t) else 0

    def useful(self, m: str, t: int) -> int:
        """The most vehicles that a delivery can have a use for."""
        limit, mode = self.limit(m, t), self.modes[m]
        if limit == 0:
            return 0
        if self.is_booked(m, t):
            useful = sum(load.vehicles for load in self.booked.on(self.position(m), t - 1))
        elif isinstance(mode, FTL):
            useful = round_up(self.most[t - 1] / min(self.largest(m, t), self.least_share))
            # Two containers that are at most half full by every measure could be one.
            useful = 6 * useful + 1 if self.largest_unit else useful
        else:
            useful = round_up(self.most[t - 1] / (self.step or max(self.segments[m, t][0].high / 2, self.least_load)))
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
