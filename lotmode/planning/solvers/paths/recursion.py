"""The recursion at given prices, forwards and backwards. Together they give every arc its cheapest path."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from lotmode.planning.solvers.paths.grid import Window
from lotmode.planning.solvers.paths.stages import START, Stages
from lotmode.planning.solvers.paths.ties import Ties

_SPAN = 2**24


class Arcs(NamedTuple):
    """Each is a choice, and the `load` that the period's delivery has by then."""

    choice: np.ndarray
    load: np.ndarray


def keys_of(choice: np.ndarray | int, load: np.ndarray | int) -> np.ndarray:
    """One number for each arc, so that sets of them can be joined."""
    return np.atleast_1d(np.int64(_SPAN) * choice + load)


def arcs_of(keys: np.ndarray) -> Arcs:
    return Arcs(*np.divmod(keys, _SPAN))


class Network:
    """The choices within one window."""

    def __init__(self, stages: Stages, ties: Ties, window: Window) -> None:
        self.stages, self.window, self.periods = stages, window, stages.grid.periods
        self.choices = choices = stages.choices(window)
        self.tolls = np.where(ties.barred(choices), math.inf, 0)
        self.largest = int(choices.size[choices.stage < stages.close].max())
        places = np.arange((stages.close + 1) * self.periods + 1)
        self._starts = np.searchsorted(choices.stage * self.periods + choices.period, places).tolist()
        self.lowest = [0, *window.low.astype(int).tolist()]

    def at(self, stage: int, period: int | None = None) -> slice:
        """The choices of a stage, in one period or in all."""
        first = stage * self.periods + (period or 0)
        return slice(self._starts[first], self._starts[first + (self.periods if period is None else 1)])


def _extended(before: np.ndarray, prices: np.ndarray, repeats: bool) -> np.ndarray:
    """The least cost of each quantity with one more load, or with any number more. Columns are periods."""
    after, longest = before + prices[0], len(prices) - 1
    if not repeats:
        for size in range(1, longest + 1):
            np.minimum(after[size:], before[:-size] + prices[size], out=after[size:])
        return after
    for total in range(1, len(after) if longest else 0):
        reach = min(total, longest)
        np.minimum(after[total], (after[total - reach : total] + prices[reach:0:-1]).min(axis=0), out=after[total])
    return after


def _sliding(values: np.ndarray, offset: int, rows: int, columns: int) -> np.ndarray:
    """Row i and column j hold `values[offset + i + j]`, or infinity where there is none."""
    padded = np.full(rows + columns - 1, math.inf)
    first, stop = max(offset, 0), min(offset + len(padded), len(values))
    if first < stop:
        padded[first - offset : stop - offset] = values[first:stop]
    return as_strided(padded, (rows, columns), padded.strides * 2, writeable=False)


class Recursion:
    """`prices` are those of the model's columns.

    Attributes:
        loaded: By load stage, the least cost of each quantity in each period up to there. The last is for the `START`.
        delivering: The least cost of each delivery in each period.
        reached: By the periods gone, the least cost of each level.
        least: The cost of the cheapest path.
    """

    def __init__(self, network: Network, prices: np.ndarray) -> None:
        self.network, self.stages = network, network.stages
        self.cost = network.choices.values @ prices + network.tolls
        self.tables = [self._table(stage) for stage in range(self.stages.close)]
        start = np.full((network.largest + 1, network.periods), math.inf)
        start[0] = 0
        self.loaded = [start] * (len(self.stages.loads) + 1)
        for stage, load in enumerate(self.stages.loads):
            self.loaded[stage] = _extended(self.loaded[load.before], self.tables[stage], load.repeats)
        self.by_exit = np.array([self.loaded[before] + self.tables[stage] for stage, before in self._exits()])
        self.delivering = np.ascontiguousarray(self.by_exit.min(axis=0).T)
        self.closing = [self.cost[network.at(self.stages.close, period)] for period in range(network.periods)]
        self.reached = [np.zeros(1)]
        for period, closing in enumerate(self.closing):
            self.reached.append(self._arrivals(period).min(axis=1) + closing)
        self.least = float(self.reached[-1].min())

    def _exits(self) -> Iterator[tuple[int, int]]:
        return enumerate((own.before for own in self.stages.exits), len(self.stages.loads))

    def _table(self, stage: int) -> np.ndarray:
        own, choices = self.network.at(stage), self.network.choices
        largest = choices.size[own].max() if stage < len(self.stages.loads) else self.network.largest
        table = np.full((largest + 1, self.network.periods), math.inf)
        np.minimum.at(table, (choices.size[own], choices.period[own]), self.cost[own])
        return table

    def _arrivals(self, period: int, first: int = 0, count: int | None = None) -> np.ndarray:
        """By the level at the period's close, and by its delivery from the largest down: the least cost so far."""
        lowest, largest = self.network.lowest, self.network.largest
        offset = lowest[period + 1] + first - largest - lowest[period]
        earlier = _sliding(self.reached[period], offset, count or len(self.closing[period]), largest + 1)
        arrivals: np.ndarray = earlier + self.delivering[period, ::-1]
        return arrivals

    def best_path(self) -> np.ndarray:
        network, keys, level = self.network, [], int(self.reached[-1].argmin())
        for period in reversed(range(network.periods)):
            size = network.largest - int(self._arrivals(period, level, 1).argmin())
            keys += [
                keys_of(network.at(self.stages.close, period).start + level, size),
                *self._best_delivery(period, size),
            ]
            level += network.lowest[period + 1] - size - network.lowest[period]
        return np.concatenate(keys)

    def _best_delivery(self, period: int, left: int) -> Iterator[np.ndarray]:
        network, way = self.network, int(self.by_exit[:, left, period].argmin())
        own = network.at(len(self.stages.loads) + way, period)
        yield keys_of(own.start + left - network.choices.size[own.start], left)
        stage = self.stages.exits[way].before
        while stage != START:
            load, own = self.stages.loads[stage], network.at(stage, period)
            sizes = network.choices.size[own]
            costs = np.where(sizes <= left, self._before(stage, period, (left - sizes).clip(0), sizes), math.inf)
            best = int((costs + self.cost[own]).argmin())
            yield keys_of(own.start + best, left)
            left, stage = left - sizes[best], stage if load.repeats and sizes[best] else load.before

    def _before(self, stage: int, period: int, loads: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The least cost of the `loads` that choices of these `sizes` add to."""
        load = self.stages.loads[stage]
        earlier: np.ndarray = self.loaded[load.before][loads, period]
        return np.where(sizes > 0, self.loaded[stage][loads, period], earlier) if load.repeats else earlier

    @cached_property
    def _backwards(self) -> tuple[list[np.ndarray], np.ndarray]:
        """The least cost from each level to the end; and of all but a period's delivery, by its size and period."""
        network, remaining = self.network, [np.zeros(len(self.closing[-1]))]
        rest = np.empty((network.largest + 1, network.periods))
        for period in reversed(range(network.periods)):
            offset, reached = network.lowest[period] - network.lowest[period + 1], self.reached[period]
            onwards = _sliding(remaining[0] + self.closing[period], offset, len(reached), network.largest + 1)
            rest[:, period] = (onwards + reached[:, None]).min(axis=0)
            remaining.insert(0, (onwards + self.delivering[period]).min(axis=1))
        return remaining, rest

    @cached_property
    def _after_loads(self) -> dict[int, np.ndarray]:
        """By load stage, the least cost of the rest of a path, for each quantity and period."""
        after = {before: self._backwards[1] + self.tables[stage] for stage, before in self._exits()}
        for stage, load in reversed(list(enumerate(self.stages.loads))):
            after[load.before] = _extended(after[stage][::-1], self.tables[stage], load.repeats)[::-1]
            after[stage] = after[load.before] if load.repeats else after[stage]
        return after

    def margin_for(self, levels: int) -> float:
        """How much dearer than the best a path may be, for such paths to pass about so many `levels` a period."""
        through = np.concatenate(self.reached) + np.concatenate(self._backwards[0])
        through = np.sort(through[through < math.inf])
        return float(through[min(levels * self.network.periods, len(through) - 1)] - self.least)

    def within(self, margin: float, most: int) -> np.ndarray | None:
        """The arcs of all paths that cost at most `margin` more than the best; None if there are over `most`."""
        ceiling, found, count = self.least + margin + 1e-6 + 1e-11 * abs(self.least), [], 0
        for keys in self._below(ceiling):
            found.append(keys)
            if (count := count + len(keys)) > most:
                return None
        return np.sort(np.concatenate(found))

    def _below(self, ceiling: float) -> Iterator[np.ndarray]:
        network, choices, (remaining, rest) = self.network, self.network.choices, self._backwards
        for period, closing in enumerate(self.closing):
            onwards = closing + remaining[period + 1]
            levels = np.flatnonzero(self.reached[period + 1] + remaining[period + 1] <= ceiling)
            arrivals = self._arrivals(period, levels[0], levels[-1] - levels[0] + 1)[levels - levels[0]]
            level, size = np.nonzero(arrivals + onwards[levels, None] <= ceiling)
            yield keys_of(network.at(self.stages.close, period).start + levels[level], network.largest - size)
        for stage, before in self._exits():
            own = network.at(stage)
            cells = choices.size[own], choices.period[own]
            kept = own.start + np.flatnonzero(self.loaded[before][cells] + self.cost[own] + rest[cells] <= ceiling)
            yield keys_of(kept, choices.size[kept])
        for stage in range(len(self.stages.loads)):
            yield from self._loads_below(stage, ceiling)

    def _loads_below(self, stage: int, ceiling: float) -> Iterator[np.ndarray]:
        after = self._after_loads[stage]
        is_near = self.loaded[stage] + after <= ceiling
        for period in range(self.network.periods):
            own, loads = self.network.at(stage, period), np.flatnonzero(is_near[:, period])[:, None]
            sizes = self.network.choices.size[own]
            total = self._before(stage, period, (loads - sizes).clip(0), sizes) + self.cost[own] + after[loads, period]
            load, choice = np.nonzero((total <= ceiling) & (sizes <= loads))
            yield keys_of(own.start + choice, loads[load, 0])
