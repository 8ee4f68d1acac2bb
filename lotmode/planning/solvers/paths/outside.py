"""A bound on the paths that leave a window. It holds whatever the signs of the prices."""

import math

import numpy as np

from lotmode.planning.solvers.paths.grid import Grid, Table, Window


class Outside:
    """Gives each period a worth for one step. Freight then costs at least that worth, less what any loads can gain."""

    def __init__(self, grid: Grid) -> None:
        self.grid, table = grid, Table()
        for mode, period in np.argwhere(grid.most_loads > 0).tolist():
            container = [(0, 1, grid.largest[mode, period])]
            for segment, *ends in container if grid.is_ftl[mode] else grid.shipments(mode, period):
                sizes = np.array(ends, float)
                table.add(mode, period, sizes, grid.load(mode, period, segment, sizes))
        # A price is linear within a segment, so the ends of single loads are all that matters.
        self.ends = table.finished(len(grid.program.cost))
        containers = np.ceil(grid.most / np.maximum(grid.largest, 1))
        self.most_loads = np.where(
            np.array(grid.is_ftl)[:, None], np.minimum(grid.most_loads, containers), grid.most_loads
        )

    def _least_by_mode(self, values: np.ndarray) -> np.ndarray:
        least = np.full(self.most_loads.shape, math.inf)
        np.minimum.at(least, (self.ends.stage, self.ends.period), values)
        return least

    def _worth(self, rates: np.ndarray, holding: np.ndarray, owing: np.ndarray) -> np.ndarray:
        """That of the cheapest way to have one more step in a period: by a mode with room to spare, or from another."""
        grid = self.grid
        has_room = self.most_loads * grid.largest >= np.minimum(grid.most, 4 * grid.usual_width()).clip(1)
        dearest = rates.max(axis=0, where=rates < math.inf, initial=-math.inf)
        worth = np.where(has_room.any(axis=0), rates.min(axis=0, where=has_room, initial=math.inf), dearest)
        worth[~np.isfinite(worth)] = dearest.max(initial=0)
        for period in range(1, grid.periods):
            worth[period] = min(worth[period], worth[period - 1] + holding[period - 1])
        for period in reversed(range(grid.periods - 1)):
            worth[period] = min(worth[period], worth[period + 1] + owing[period])
        return worth

    def least(self, prices: np.ndarray, window: Window) -> float:
        """No path that leaves the window costs less at these prices of the model's columns."""
        grid, columns, ends = self.grid, self.grid.columns, self.ends
        loads, prices = ends.values @ prices, np.r_[prices, 0]
        per_step = (prices[columns.delivered] + prices[columns.multiples] / grid.multiple) * grid.step
        loads = loads + per_step[ends.period] * ends.size
        holding, owing = prices[columns.stock] * grid.step, prices[columns.backlog] * grid.step
        worth = self._worth(
            self._least_by_mode(loads / ends.size), holding, np.where(columns.backlog < 0, math.inf, owing)
        )
        gains = self._least_by_mode(loads - worth[ends.period] * ends.size).clip(max=0) * self.most_loads
        ordering = prices[columns.order] + prices[columns.uses].min(axis=0)
        deliveries = (ordering + gains.sum(axis=0)).clip(max=0).sum()
        slope, on_time = worth - np.r_[worth[1:], 0], grid.net / grid.step

        def levels(low: np.ndarray, high: np.ndarray) -> float:
            """The least cost of any one row of ranges. A level's cost bends only where stock turns into backlog."""
            corners = np.array(np.broadcast_arrays(low, high, on_time.clip(low, high)))
            stock = corners - on_time
            costs = holding * stock.clip(0) + owing * (-stock).clip(0) + slope * corners
            return float(costs.min(axis=0).sum(axis=1).min(initial=math.inf))

        whole, period = grid.whole, np.arange(grid.periods)
        over, under = period[window.high < whole.high, None], period[window.low > whole.low, None]
        # Levels never fall, so one of them bounds all later ones from below, and all earlier ones from above.
        above = levels(np.where(period >= over, np.maximum(whole.low, window.high[over] + 1), whole.low), whole.high)
        below = levels(whole.low, np.where(period <= under, np.minimum(whole.high, window.low[under] - 1), whole.high))
        return float(deliveries + min(above, below))
