"""The quantities that a plan can have, counted in steps, and what each means for the model's variables."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotmode.planning.data.needs import net_demand
from lotmode.planning.data.values import each, greatest
from lotmode.planning.rules.freight import Freight
from lotmode.planning.solvers.milp.columns import ABSENT, PlanColumns
from lotmode.planning.solvers.milp.program import Program
from lotmode.rates import FTL

NOISE = 1e-7
Entries = list[tuple[int, np.ndarray | float]]
"""Columns of the model, each with the values that some choices give it."""


class Window(NamedTuple):
    """By period, the least and the most that has been delivered by its end."""

    low: np.ndarray
    high: np.ndarray

    @property
    def largest_delivery(self) -> int:
        return int((self.high - np.r_[0, self.low[:-1]]).max())


def _bounds_with_rows(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """A constraint on one variable is a bound too. A last entry stands for a variable that is `ABSENT`."""
    matrix = sparse.csr_array(program.matrix)
    matrix.eliminate_zeros()
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, factors = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = np.array([program.row_low[rows], program.row_high[rows]]) / factors
    low, high = np.r_[program.low, 0], np.r_[program.high, 0]
    np.maximum.at(low, columns, ends.min(axis=0))
    np.minimum.at(high, columns, ends.max(axis=0))
    return low, high


class Grid:
    """Periods and modes count from 0 here.

    Attributes:
        net: By period, the demand so far that opening stock and receipts leave to be delivered, in units.
        largest, most_loads: By mode and period, the steps that one vehicle holds, and how many there can be.
        most: By period, the largest delivery.
        whole: The window that holds every plan of the model.
    """

    def __init__(self, freight: Freight, columns: PlanColumns, program: Program, step: float) -> None:
        self.freight, self.columns, self.program, self.step = freight, columns, program, step
        self.names, self.periods = list(freight.modes), len(freight.most)
        self.is_ftl = [isinstance(mode, FTL) for mode in freight.modes.values()]
        self.net = np.array(net_demand(freight.instance.item))
        self.multiple = np.array([own or 1 for own in each(freight.instance.item.order_multiple, self.periods)], float)
        self._low, self._high = _bounds_with_rows(program)
        self.capacity = np.array([[freight.largest(m, t + 1) for t in range(self.periods)] for m in self.names], float)
        self.largest = self._down(self.capacity)
        most = self._down(np.minimum(freight.most, self._high[columns.delivered])).clip(0)
        self.most_loads = np.minimum(np.floor(self._high[columns.vehicles] + NOISE), most).clip(0) * (self.largest > 0)
        self.most = np.minimum(most, (self.largest * self.most_loads).sum(axis=0))
        self.whole = self._whole_window()

    def _down(self, quantities: np.ndarray) -> np.ndarray:
        steps: np.ndarray = np.floor(quantities / self.step + NOISE)
        return steps

    def _up(self, quantities: np.ndarray) -> np.ndarray:
        return -self._down(-quantities)

    def _whole_window(self) -> Window:
        stock, backlog = self.columns.stock, self.columns.backlog
        low = self._up(self.net + self._low[stock].clip(0) - self._high[backlog]).clip(0)
        high = self._down(self.net + self._high[stock] - self._low[backlog].clip(0))
        supply = np.cumsum(self.most)
        high = supply + np.minimum.accumulate(np.minimum(high - supply, 0))
        low = supply + np.maximum.accumulate((low - supply)[::-1])[::-1]
        return Window(np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1])

    @property
    def is_empty(self) -> bool:
        return bool((self.whole.low > self.whole.high).any())

    def window(self, width: int) -> Window:
        """The levels within `width` of delivering as late as can be."""
        late = np.maximum.accumulate(self._up(self.net)).clip(*self.whole)
        return Window(np.maximum(self.whole.low, late - width), np.minimum(self.whole.high, late + width))

    def usual_width(self) -> int:
        item = self.freight.instance.item
        vehicle = min(self.capacity.max(), max(sum(item.demand) / 8, greatest(item.demand)))
        lot = max(vehicle, sum(item.demand) / self.periods, greatest(item.min_order), greatest(item.order_multiple))
        return math.ceil(2 * lot / self.step) + 1

    def shipments(self, mode: int, period: int) -> Iterator[tuple[int, int, int]]:
        """For each segment of the price, its number and the steps at which it starts and ends."""
        for number, segment in enumerate(self.freight.segments[self.names[mode], period + 1], 1):
            low, high = math.ceil(segment.low / self.step - NOISE), math.floor(segment.high / self.step + NOISE)
            if max(low, 1) <= high:
                yield number, max(low, 1), high

    def load(self, mode: int, period: int, segment: int, sizes: np.ndarray) -> Entries:
        """One LTL shipment on a segment, or an FTL load in as few containers as hold it."""
        columns, quantities = self.columns, sizes * self.step
        entries: Entries = [
            (columns.carried[mode, period], quantities),
            (columns.load_steps[mode, period], quantities / (self.freight.step or 1)),
        ]
        if self.is_ftl[mode]:
            return [
                *entries,
                (columns.vehicles[mode, period], np.ceil(quantities / self.capacity[mode, period] - 1e-9)),
            ]
        key = self.names[mode], segment, period + 1
        end = self.freight.segments[key[0], key[2]][segment - 1].high
        counts: Entries = [(columns.vehicles[mode, period], 1), (columns.segment[key], 1)]
        return [*entries, *counts, (columns.segment_fill[key], quantities / end)]

    def delivery(self, period: int, sizes: np.ndarray, only_mode: int | None) -> Entries:
        columns, quantities = self.columns, sizes * self.step
        return [
            (columns.order[period], np.sign(sizes)),
            (ABSENT if only_mode is None else columns.uses[only_mode, period], np.sign(sizes)),
            (columns.delivered[period], quantities),
            (columns.multiples[period], quantities / self.multiple[period]),
        ]

    def closing(self, period: int, levels: np.ndarray) -> Entries:
        stock = levels * self.step - self.net[period]
        return [(self.columns.stock[period], stock.clip(0)), (self.columns.backlog[period], (-stock).clip(0))]


class Table:
    """Collects choices. Each has a stage, a period, a size, and values for some columns of the model."""

    def __init__(self) -> None:
        self._places: list[tuple[int, int]] = []
        self._sizes: list[np.ndarray] = []
        self._cells: list[tuple[int, int, int]] = []
        self._values: list[np.ndarray] = []
        self.count = 0

    def add(self, stage: int, period: int, sizes: np.ndarray, entries: Entries) -> None:
        for column, values in entries:
            if column != ABSENT:
                self._cells.append((self.count, len(sizes), column))
                self._values.append(values if isinstance(values, np.ndarray) else np.full(len(sizes), values))
        self._places.append((stage, period))
        self._sizes.append(sizes)
        self.count += len(sizes)

    def finished(self, width: int) -> "Choices":
        """`width` is the number of the model's columns."""
        stage, period = np.repeat(np.reshape(self._places, (-1, 2)), list(map(len, self._sizes)), axis=0).astype(int).T
        firsts, counts, columns = np.reshape(self._cells, (-1, 3)).astype(int).T
        rows = np.arange(counts.sum()) + np.repeat(firsts - (np.cumsum(counts) - counts), counts)
        values = np.concatenate([[], *self._values])
        matrix = sparse.csr_array((values, (rows, np.repeat(columns, counts))), (self.count, width))
        matrix.eliminate_zeros()
        return Choices(stage, period, np.concatenate([[], *self._sizes]).astype(int), matrix)


class Choices(NamedTuple):
    """`values` has a row for each choice, and a column for each of the model's."""

    stage: np.ndarray
    period: np.ndarray
    size: np.ndarray
    values: sparse.csr_array
