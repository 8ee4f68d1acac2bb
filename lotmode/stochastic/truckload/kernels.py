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
def _decide(items: Items, rule: Rule, positions: np.ndarray, orders: np.ndarray) -> tuple[float, float]:
    """Fills in `orders`. Returns their load, and what they are worth in trucks by the limit that binds."""
    total = 0.0
    for i in range(len(orders)):
        total += items.sizes[i] * positions[i]
    load = load_for(total, rule.target, rule.ceiling, rule.room)
    share_out(items.levels, items.sizes, positions, load, orders)
    worth = load / rule.room
    for k in range(len(items.shares)):
        trucks = 0.0
        for i in range(len(orders)):
            trucks += items.shares[k, i] * orders[i]
        worth = max(worth, trucks)
    kept = share_kept(load / rule.room, worth)
    if kept < 1:
        for i in range(len(orders)):
            orders[i] *= kept
        return load * kept, worth * kept
    return load, worth


@helper
def _expected_cost(costs: np.ndarray, i: int, level: float, step: float, holding: float, backlog: float) -> float:
    """Item `i`'s stock cost at a position of `level`: from its row of `costs`, and linear beyond either end."""
    x, last = level / step, costs.shape[1] - 1
    if x <= 0:
        return costs[i, 0] - backlog * level
    if x >= last:
        return costs[i, last] + holding * (x - last) * step
    return costs[i, int(x)] + (x - int(x)) * (costs[i, int(x) + 1] - costs[i, int(x)])


@kernel
def play_periods(demand: np.ndarray, state: State, rule: Rule, items: Items) -> tuple[np.ndarray, np.ndarray]:
    """Returns two rows, with each period's load and its worth in trucks; and six sums.

    The sums are the expected stock cost, holding, backlog, ordering, stock-outs and units short.
    """
    positions, stock, pipeline = state
    count, periods = demand.shape
    orders, shipped, sums = np.empty(count), np.empty((2, periods)), np.zeros(_SUMS)
    for t in range(periods):
        shipped[0, t], shipped[1, t] = _decide(items, rule, positions, orders)
        now, arriving = t % len(pipeline), (t + 1) % len(pipeline)
        for i in range(count):
            level, pipeline[now, i] = positions[i] + orders[i], orders[i]
            sums[_EXPECTED] += _expected_cost(items.costs, i, level, items.steps[i], items.holding[i], items.backlog[i])
            positions[i] = level - demand[i, t]
            stock[i] += pipeline[arriving, i] - demand[i, t]
            owed = max(-stock[i], 0.0)
            sums[_HOLDING] += items.holding[i] * (stock[i] + owed)
            sums[_BACKLOG] += items.backlog[i] * owed
            sums[_ORDERING] += items.order_cost[i] * (orders[i] > 1e-9)
            sums[_STOCK_OUTS] += owed > 1e-9
            sums[_SHORT] += min(owed, demand[i, t])
    return shipped, sums
