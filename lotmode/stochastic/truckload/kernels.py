"""The compiled loop of the truckload simulation."""

from typing import NamedTuple

import numpy as np

from lotmode._compiled import helper, kernel
from lotmode.stochastic.truckload.decisions import load_for, share_kept, share_out

_SUMS = 6
_EXPECTED, _HOLDING, _BACKLOG, _ORDERING, _STOCK_OUTS, _SHORT = range(_SUMS)


class State(NamedTuple):
    """Per item. The `pipeline` has a row for each period of the lead time, and one more."""

    positions: np.ndarray
    stock: np.ndarray
    pipeline: np.ndarray


class Rule(NamedTuple):
    """A `Policy`, and what one truck holds."""

    target: float
    ceiling: float
    room: float


class Items(NamedTuple):
    """Per item. `levels`, `steps` and `costs` are those of `Tables`.

    `shares` has a row for each other limit of the truck: the part of it that one unit takes.
    """

    sizes: np.ndarray
    holding: np.ndarray
    backlog: np.ndarray
    order_cost: np.ndarray
    levels: np.ndarray
    steps: np.ndarray
    costs: np.ndarray
    shares: np.ndarray


@helper
def _trimmed(shares: np.ndarray, orders: np.ndarray, load: float, room: float) -> tuple[float, float]:
    """Trims `orders` where another limit binds. Returns their load, and what they are worth in trucks."""
    worth = load / room
    for k in range(len(shares)):
        trucks = 0.0
        for i in range(len(orders)):
            trucks += shares[k, i] * orders[i]
        worth = max(worth, trucks)
    kept = share_kept(load / room, worth)
    if kept < 1:
        for i in range(len(orders)):
            orders[i] *= kept
        return load * kept, worth * kept
    return load, worth


@kernel
def play_periods(demand: np.ndarray, state: State, rule: Rule, items: Items) -> tuple[np.ndarray, np.ndarray]:
    """Returns two rows, with each period's load and its worth in trucks; and six sums.

    The sums are the expected stock cost, holding, backlog, ordering, stock-outs and units short.
    """
    positions, stock, pipeline = state
    sizes, holding, backlog, order_cost, levels, steps, costs, shares = items
    (count, periods), last = demand.shape, costs.shape[1] - 1
    orders, shipped, sums = np.empty(count), np.empty((2, periods)), np.zeros(_SUMS)
    for t in range(periods):
        total = 0.0
        for i in range(count):
            total += sizes[i] * positions[i]
        load = load_for(total, rule.target, rule.ceiling, rule.room)
        share_out(levels, sizes, positions, load, orders)
        shipped[0, t], shipped[1, t] = _trimmed(shares, orders, load, rule.room)
        now, arriving = t % len(pipeline), (t + 1) % len(pipeline)
        for i in range(count):
            level, pipeline[now, i] = positions[i] + orders[i], orders[i]
            # The expected cost is in the table, and linear beyond either end of it. As a helper, this is slower.
            x = level / steps[i]
            if x <= 0:
                sums[_EXPECTED] += costs[i, 0] - backlog[i] * level
            elif x >= last:
                sums[_EXPECTED] += costs[i, last] + holding[i] * (x - last) * steps[i]
            else:
                sums[_EXPECTED] += costs[i, int(x)] + (x - int(x)) * (costs[i, int(x) + 1] - costs[i, int(x)])
            positions[i] = level - demand[i, t]
            stock[i] += pipeline[arriving, i] - demand[i, t]
            owed = max(-stock[i], 0.0)
            sums[_HOLDING] += holding[i] * (stock[i] + owed)
            sums[_BACKLOG] += backlog[i] * owed
            sums[_ORDERING] += order_cost[i] * (orders[i] > 1e-9)
            sums[_STOCK_OUTS] += owed > 1e-9
            sums[_SHORT] += min(owed, demand[i, t])
    return shipped, sums
