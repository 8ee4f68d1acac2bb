"""The linear segments of one load's price, which both solvers build on."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

TOLERANCE = 1e-9
"""Quantities closer than this are the same: float noise must not add a pallet or cross a break."""


def slack(quantity: float) -> float:
    return TOLERANCE + 1e-12 * abs(quantity)


def round_up(quantity: float) -> int:
    return math.ceil(quantity - slack(quantity))


def round_down(quantity: float) -> int:
    return math.floor(quantity + slack(quantity))


def common_step(sizes: Sequence[float]) -> float | None:
    """The largest step of which all `sizes` are multiples; None if it would be finer than 1/10,000."""
    fractions = [Fraction(size).limit_denominator(10_000) for size in sizes]
    if any(abs(fraction - size) > 1e-13 * size for fraction, size in zip(fractions, sizes, strict=True)):
        return None
    step = math.gcd(*(f.numerator for f in fractions)) / math.lcm(*(f.denominator for f in fractions))
    return step if step >= 1e-4 else None


class Segment(NamedTuple):
    """A load from `low` to `high` costs `fixed + rate * load`. An open end belongs to the neighbour."""

    low: float
    high: float
    fixed: float
    rate: float
    open_low: bool = False
    open_high: bool = False

    def price(self, load: float) -> float:
        return self.fixed + self.rate * load if self.rate else self.fixed


def merged(segments: Iterable[Segment], gap: float = 0) -> tuple[Segment, ...]:
    """Joins neighbours that lie on one line."""
    result: list[Segment] = []
    for segment in segments:
        last = result[-1] if result else None
        if last and last.high + gap == segment.low and (last.fixed, last.rate) == (segment.fixed, segment.rate):
            result[-1] = last._replace(high=segment.high, open_high=segment.open_high)
        else:
            result.append(segment)
    return tuple(result)


def in_steps(segments: Iterable[Segment], step: float) -> tuple[Segment, ...]:
    """The segments for loads that are multiples of `step`, counted in steps. They are closed and do not overlap."""
    result: list[Segment] = []
    for low, high, fixed, rate, open_low, open_high in segments:
        first = max(1, round_down(low / step) + 1 if open_low else round_up(low / step))
        if result:
            first = max(first, int(result[-1].high) + 1)
        last = high if high == math.inf else round_up(high / step) - 1 if open_high else round_down(high / step)
        if first <= last:
            result.append(Segment(first, last, fixed, rate * step))
    return merged(result, gap=1)


def around_steps(segments: Iterable[Segment], step: float) -> tuple[Segment, ...]:
    """Each segment widened to whole steps. They overlap, and price no load above its true price."""
    ends = ((s, s.high if s.high == math.inf else round_up(s.high / step)) for s in segments)
    return tuple(Segment(max(1, round_down(s.low / step)), max(1, high), s.fixed, s.rate * step) for s, high in ends)


def has_holes(steps: tuple[Segment, ...]) -> bool:
    """Whether some load below the largest is not offered."""
    return any(segment.low > end + 1 for segment, end in zip(steps, [0, *(s.high for s in steps)], strict=False))


def settles_at(steps: tuple[Segment, ...]) -> int:
    """The load, in steps, above which one step less is always offered and never dearer."""
    settled = 0
    before = Segment(0, 0, 0, 0)
    for segment in steps:
        if segment.low != before.high + 1 or segment.price(segment.low) < before.price(before.high) - TOLERANCE:
            settled = int(segment.low)
        before = segment
    return settled
