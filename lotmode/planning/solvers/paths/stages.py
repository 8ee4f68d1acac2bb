"""The stages that a path passes in each period: a load for each mode, the delivery as a whole, and the close."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotmode.planning.solvers.milp.columns import ABSENT
from lotmode.planning.solvers.paths.grid import Choices, Grid, Table, Window

START, SHARED = -1, -1
_MOST_TURNS = 4
"""An LTL mode with more shipments a period than this has one stage, which repeats."""
_NOTHING = np.zeros(1)


class LoadStage(NamedTuple):
    """The `turn`-th load of a mode, which follows the stage `before`."""

    mode: int
    turn: int
    before: int
    repeats: bool


class Exit(NamedTuple):
    """Makes the loads up to the stage `before` a delivery. Under SSM, each mode has its own."""

    before: int
    only_mode: int | None


class Stages:
    """They are numbered: first the `loads`, then the `exits`, and last the `close`."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.loads, self.exits = grid, list[LoadStage](), list[Exit]()
        is_one_mode, before = grid.freight.strategy == "SSM", START
        for mode, most in enumerate(grid.most_loads.max(axis=1).astype(int).tolist()):
            repeats = not grid.is_ftl[mode] and most > _MOST_TURNS
            for turn in range(1 if grid.is_ftl[mode] or repeats else max(most, 1)):
                self.loads.append(LoadStage(mode, turn, before, repeats))
                before = len(self.loads) - 1
            if is_one_mode:
                self.exits.append(Exit(before, mode))
                before = START
        self.exits = self.exits or [Exit(before, None)]
        self.close = len(self.loads) + len(self.exits)

    def _columns_of(self, mode: int, period: int) -> Iterator[int]:
        grid, columns = self.grid, self.grid.columns
        yield from (own[mode, period] for own in (columns.carried, columns.load_steps, columns.vehicles))
        for segment in () if grid.is_ftl[mode] else range(len(grid.freight.segments[grid.names[mode], period + 1])):
            yield from (
                own[grid.names[mode], segment + 1, period + 1] for own in (columns.segment, columns.segment_fill)
            )

    def place(self, stage: np.ndarray | int, period: np.ndarray | int) -> np.ndarray:
        """A number for a stage in a period. All exits have the same, as a path takes just one of them."""
        is_exit = (stage >= len(self.loads)) & (stage < self.close)
        return np.where(is_exit, len(self.loads), stage) * self.grid.periods + period

    def owners(self) -> dict[int, int]:
        """By each column that a path sets, the one place that does; `SHARED` if several add up to it."""
        columns, found = self.grid.columns, dict[int, int]()
        for period in range(self.grid.periods):
            for stage, load in enumerate(self.loads):
                owner = SHARED if load.repeats or load.turn else stage * self.grid.periods + period
                found |= dict.fromkeys(self._columns_of(load.mode, period), owner)
            of_a_delivery = (columns.order, columns.delivered, columns.multiples, *columns.uses)
            found |= dict.fromkeys((own[period] for own in of_a_delivery), int(self.place(len(self.loads), period)))
            found |= dict.fromkeys(
                (columns.stock[period], columns.backlog[period]), int(self.place(self.close, period))
            )
        found.pop(ABSENT, None)
        return found

    def shipment_limits(self) -> dict[int, float]:
        """By column, the count of LTL shipments that the number of stages alone keeps a path within."""
        grid, limits = self.grid, dict[int, float]()
        for mode in {load.mode for load in self.loads if load.turn}:
            for period, most in enumerate(grid.most_loads[mode]):
                segments = range(1, len(grid.freight.segments[grid.names[mode], period + 1]) + 1)
                counts = [grid.columns.segment[grid.names[mode], segment, period + 1] for segment in segments]
                limits |= dict.fromkeys([grid.columns.vehicles[mode, period], *counts], most)
        return limits

    def work(self, window: Window) -> float:
        """About the steps of one pass through the window."""
        grid, largest = self.grid, min(window.largest_delivery, self.grid.most.max()) + 1.0
        loads = sum(
            largest / 2 if grid.is_ftl[own.mode] else min(grid.largest[own.mode].max(), largest / 2)
            for own in self.loads
        )
        return float(largest * ((window.high - window.low + 1).sum() + grid.periods * loads) + 10 * grid.periods**2)

    def choices(self, window: Window) -> Choices:
        """In the order of their stages, and then of their periods."""
        grid, table = self.grid, Table()
        most = np.minimum(grid.most, window.high - np.r_[0, window.low[:-1]]).astype(int).tolist()
        for stage, load in enumerate(self.loads):
            for period in range(grid.periods):
                table.add(stage, period, _NOTHING, [])
                for segment, sizes in self._sizes(load, period, most[period]):
                    table.add(stage, period, sizes, grid.load(load.mode, period, segment, sizes))
        for count, own in enumerate(self.exits):
            for period in range(grid.periods):
                sizes = np.arange(min(count, 1), most[period] + 1)
                table.add(len(self.loads) + count, period, sizes, grid.delivery(period, sizes, own.only_mode))
        for period, (low, high) in enumerate(zip(*window, strict=True)):
            levels = np.arange(low, high + 1)
            table.add(self.close, period, levels, grid.closing(period, levels))
        return table.finished(len(grid.program.cost))

    def _sizes(self, load: LoadStage, period: int, most: int) -> Iterator[tuple[int, np.ndarray]]:
        grid = self.grid
        if grid.most_loads[load.mode, period] <= load.turn:
            return
        if grid.is_ftl[load.mode]:
            yield 0, np.arange(1, most + 1)
            return
        for segment, low, high in grid.shipments(load.mode, period):
            yield segment, np.arange(low, min(high, most) + 1)
