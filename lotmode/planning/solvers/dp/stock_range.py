"""The range of stock that the recursion by tables has to follow. `models/buying.md` has the proof."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotmode.planning.solvers.dp.channels import Channel

_REACH = 64
"""The most periods by which the proof moves a delivery."""


class Stock(NamedTuple):
    """One item's stock by period, in grains. `net` is cumulative, and a blank cost is NaN."""

    net: np.ndarray
    safety: np.ndarray
    room: np.ndarray
    holding: np.ndarray
    backlog: np.ndarray
    below_safety: np.ndarray
    lost: np.ndarray
    order: np.ndarray
    may_owe: np.ndarray
    noise: float

    def up(self, grains: np.ndarray) -> np.ndarray:
        return np.ceil(grains - self.noise)

    def down(self, grains: np.ndarray) -> np.ndarray:
        return np.floor(grains + self.noise)


def stock_range(stock: Stock, channels: Sequence[Sequence[Channel]], top: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most grains that have been delivered, or lost, after each period."""
    hard = np.where(np.isnan(stock.below_safety), stock.safety, 0)
    low = np.where(stock.may_owe, 0, stock.up(stock.net + hard)).clip(0)
    high = np.fmin(top, stock.down(stock.net + stock.room))
    _cut(stock, channels, top, low, high)
    return np.maximum.accumulate(low).astype(int), np.minimum.accumulate(high[::-1])[::-1].astype(int)


def _anchors(stock: Stock, channels: Sequence[Sequence[Channel]], top: int) -> np.ndarray:
    """By period, for the cheapest channel that takes any quantity: its rate, its fixed cost, its least, its gap."""
    anchors, to_the_end = np.full((4, len(channels)), np.inf), stock.holding[::-1].cumsum()[::-1]
    for period, own in enumerate(channels):
        tables = [channel.table for channel in own if channel.table.allowed[-1] >= top]
        # Stock that comes on top needs room.
        tables = [table for table in tables if not table.addition.gap or np.isnan(stock.room).all()]
        if table := min(tables, key=lambda table: table.addition.rate, default=None):
            rate, once, gap = table.addition
            anchors[:, period] = (
                rate,
                once + stock.order[period] + gap * (rate + to_the_end[period]),
                table.allowed[1],
                gap,
            )
    return anchors


def _cut(stock: Stock, channels: Sequence[Sequence[Channel]], top: int, low: np.ndarray, high: np.ndarray) -> None:
    """Cuts off the states from which moving deliveries to another period is certain to pay."""
    removals = [[channel.table.removal for channel in own] for own in channels]
    if not any(removals):
        return
    lowest = [min((slope.rate for slope in own), default=np.inf) for own in removals]
    breakage, gap = (max(getattr(slope, name) for own in removals for slope in own) for name in ("once", "gap"))
    rate, once, least, extra = _anchors(stock, channels, top)
    periods, need = len(channels), np.maximum.accumulate(stock.up(stock.net + stock.safety)).clip(0)

    def moved(saved: np.ndarray, to: slice) -> np.ndarray:
        """The fewest grains that are certain to pay for their move, with what may have to go along."""
        with np.errstate(all="ignore"):
            gain = saved - rate[to]
            grains = np.floor((breakage + once[to] + 1e-6) / gain * (1 + 1e-6)) + 1
            return np.where(gain > 1e-9 * (1 + rate[to]), np.maximum(grains, least[to]) + gap, np.inf)

    saved = np.inf
    for t in range(periods - 1):
        saved, later = min(saved, lowest[t]) + stock.holding[t], slice(t + 1, min(t + 1 + _REACH, periods))
        on_the_way = np.r_[0, stock.holding[t + 1 : later.stop - 1].cumsum()]
        high[t] = min(high[t], (need[t : later.stop - 1] + moved(saved + on_the_way, later)).min())
    backlog, saved, owed = (
        np.nan_to_num(stock.backlog),
        np.inf,
        np.minimum.accumulate(stock.down(stock.net)[::-1])[::-1],
    )
    for t in reversed(range(periods - 1) if not (np.isnan(stock.backlog).all() or stock.may_owe[-1]) else ()):
        saved, earlier = min(saved + backlog[t + 1], lowest[t + 1]), slice(max(0, t + 1 - _REACH), t + 1)
        waiting = backlog[earlier][::-1].cumsum()[::-1]
        low[t] = max(low[t], (owed[earlier] - moved(saved + waiting, earlier) - extra[earlier]).max())
