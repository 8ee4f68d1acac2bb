"""A lower bound by Lagrangian decomposition, which stays quick where the linear relaxation is out of reach.

One part ships the total size with whole containers, by the recursion. The other plans each item without freight.
Prices on the total stock and on the shared order bring the two together. `models/several-items.md` has the details.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from lotmode._compiled import kernel
from lotmode.planning.dp import layout as at
from lotmode.planning.dp.kernel import recurse
from lotmode.planning.dp.solver import Unsuited, prepare
from lotmode.planning.inputs import each
from lotmode.planning.items import MultiItemProblem, item_surplus, limits_of
from lotmode.planning.offers import Booked, cumulative_need, net_demand
from lotmode.rates import FTL

_MOST_ROUNDS = 600
_STEPS_IN_ALL = 12_000


class Relaxation(NamedTuple):
    """`holding` is the price that the decomposition puts on a unit of total stock, per period."""

    bound: float | None
    holding: np.ndarray


def by_item(problem: MultiItemProblem, argument: str, blank: float = 0) -> np.ndarray:
    """A per-period argument of the items, as items by periods."""
    periods = len(problem.items[0].demand)
    values = np.array([each(getattr(item, argument), periods) for item in problem.items], float)
    return np.where(np.isnan(values), blank, values)


def grid_step(total: float) -> float:
    """A power of two, which keeps whole capacities on the grid, fine enough to resolve the horizon's total size."""
    return 2.0 ** math.ceil(math.log2(max(total, 1e-6) / _STEPS_IN_ALL))


@kernel
def _lot_sizes(
    demand: np.ndarray, order: np.ndarray, unit: np.ndarray, holding: np.ndarray, backlog: np.ndarray
) -> tuple[float, np.ndarray]:
    """Wagner and Whitin's recursion for every item, with Zangwill's extension to backlogs."""
    items, periods = demand.shape
    lots, total = np.zeros((items, periods)), 0.0
    start, source = np.zeros(periods, np.int64), np.zeros(periods + 1, np.int64)
    for i in range(items):
        best = np.full(periods + 1, np.inf)
        best[0] = 0.0
        for t in range(periods):
            opening, late, price = best[t], 0.0, unit[i, t]
            start[t] = t
            for first in range(t - 1, -1, -1):
                price += backlog[i, first]
                if price == np.inf:
                    break
                late += demand[i, first] * price
                if best[first] + late < opening:
                    opening, start[t] = best[first] + late, first
            if demand[i, t] == 0 and best[t] <= best[t + 1]:
                best[t + 1], source[t + 1] = best[t], -1
            cost, price = opening + order[i, t], unit[i, t]
            for last in range(t, periods):
                cost += demand[i, last] * price
                price += holding[i, last]
                if cost < best[last + 1]:
                    best[last + 1], source[last + 1] = cost, t
        total += float(best[periods])
        end = periods
        while end > 0:
            t = int(source[end])
            first = end - 1 if t < 0 else int(start[t])
            if t >= 0:
                lots[i, t] = demand[i, first:end].sum()
            end = first
    return total, lots


def _tail(values: np.ndarray) -> np.ndarray:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def relax(problem: MultiItemProblem, strategy: str, deadline: float) -> Relaxation:
    """Leaves out the items' order rules and every cost or limit across the horizon, so it holds with them too."""
    items, periods = problem.items, len(problem.items[0].demand)
    size = np.array([item.size for item in items])[:, None]
    order, unit, holding = (by_item(problem, name) for name in ("order_cost", "unit_cost", "holding_cost"))
    backlog, net = by_item(problem, "backlog_cost", np.inf), np.array([net_demand(item) for item in items])
    owing = backlog[:, :1] < np.inf
    need = np.where(owing, net.clip(0), [cumulative_need(item)[1:] for item in items])
    demand = np.diff(need, prepend=0)
    prices = np.quantile(holding / size, 0.1, axis=0)
    if demand.min() < -1e-9 or any(c.rebate_from is not None for c in problem._commitments.values()):
        return Relaxation(None, prices)
    relaxed = problem.replace(commitments=None, switch_cost=0, co2_cap=None)
    surplus = np.array([item_surplus(relaxed, item, None) + (item.step or 0) for item in items])
    firm = (size * np.where(owing & (np.arange(periods) < periods - 1), 0, need)).sum(axis=0)
    step = grid_step(firm[-1])
    floors = np.floor(firm / step + 1e-9) * step
    room = np.array(each(problem.storage_capacity, periods), float) + (size * net).sum(axis=0)
    modes = [
        mode.replace(
            capacity=max(
                min(item.size / getattr(item, name) * limit for name, limit in limits_of(mode).items())
                for item in items
            )
        )
        if isinstance(mode, FTL) and limits_of(mode)
        else mode
        for mode in problem._card
    ]
    storage = (np.ceil(room / step - 1e-9) * step - floors).clip(0)
    card = problem._card.replace(modes=modes)
    total = relaxed._single(demand=np.diff(floors, prepend=0), rates=card, storage_capacity=storage, step=step)
    try:
        prepared = prepare(
            total, strategy, Booked(), exchange=False, outer_surplus=float(surplus @ size[:, 0]) + 2 * step
        )
    except Unsuited:
        prepared = None
    if prepared is None:
        return Relaxation(None, prices)
    horizon, shared = prepared.horizon, np.array(each(problem.order_cost, periods), float)
    constant, charges = float((holding * (need - net)).sum()), np.zeros_like(order)
    best = Relaxation(-math.inf, prices)
    best_charges, pace, scale = charges, 0.3, (firm[-1] / periods / 2) ** 2 or 1
    towards = np.zeros(periods), np.zeros_like(order)
    for attempt in range(_MOST_ROUNDS):
        left, own_unit = shared - charges.sum(axis=0), unit - size * _tail(prices)
        horizon[at.ORDER], horizon[at.PURCHASE] = left.clip(0), _tail(prices) * step
        value, flat = recurse(horizon, prepared.bounds, *prepared.tariffs, 1)
        if value == math.inf:
            return Relaxation(None, prices)
        shipped = np.bincount(flat[::3], flat[2::3], periods) * step if flat else np.zeros(periods)
        lots_cost, lots = _lot_sizes(demand, order + charges, own_unit, holding, backlog)
        beyond = own_unit + _tail(holding)
        extra = surplus * (beyond.min(axis=1) < 0)
        value += lots_cost + constant + left.clip(None, 0).sum() + extra @ beyond.min(axis=1)
        delivered = (size * lots).sum(axis=0) + np.bincount(beyond.argmin(axis=1), extra * size[:, 0], periods)
        slopes = (shipped - delivered).cumsum(), (lots > 0) * 1.0 - ((shipped > 0) | (left < 0))
        # The volume algorithm: an average of the subgradients, followed from the best prices so far.
        towards = tuple(0.9 * old + 0.1 * new if attempt else new for old, new in zip(towards, slopes, strict=True))
        if value > (best.bound or 0) or not attempt:
            best, best_charges, pace = Relaxation(value, prices), charges, min(pace * 1.3, 2)
        else:
            pace *= 0.96
        on_charges = np.where((best_charges <= 0) & (towards[1] < 0), 0, towards[1])
        norm = towards[0] @ towards[0] / scale + (on_charges**2).sum() / len(items)
        if norm < 1e-12 or pace < 1e-4 or time.perf_counter() > deadline:
            break
        length = pace * 0.01 * abs(best.bound or 0) / norm
        prices, charges = (
            best.holding + length * towards[0] / scale,
            (best_charges + length * on_charges / len(items)).clip(0),
        )
    return best._replace(bound=float(best.bound or 0) - 1e-9 * abs(best.bound or 0))
