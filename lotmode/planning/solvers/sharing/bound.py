"""A lower bound by Lagrangian decomposition, which stays quick where the linear relaxation is out of reach.

One part ships the total size with whole containers, by the recursion. The other plans each item without freight.
Prices on the total stock and on the shared order bring the two together. `models/several-items.md` has the details.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from lotmode._compiled import kernel
from lotmode.planning.data.inputs import each
from lotmode.planning.data.items import Item, MultiItemProblem, item_surplus
from lotmode.planning.data.offers import Booked, cumulative_need, net_demand, stock_noise
from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.kernel import recurse
from lotmode.planning.solvers.dp.solver import Prepared, Relaxed, Unsuited, prepare
from lotmode.rates import FTL, Mode
from lotmode.rates.conversion import resized
from lotmode.rates.modes import curve_of

MOST_ROUNDS = 600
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


def most_in_a_container(items: Sequence[Item], mode: FTL, measure: str) -> float | None:
    """The greatest size, weight or volume that any mix of the items can have in one container.

    A mix can hold more than any item alone, as when heavy goods use up the weight and bulky ones the volume.
    """
    if not (limits := curve_of(mode).limits):
        return None
    shares = np.array(
        [[getattr(i, name) / getattr(i, measure) / limit for i in items] for name, limit in limits.items()]
    )
    # Any prices on the limits at which every item pays its way give an upper limit, so the solver need not be exact.
    unit = shares.max(axis=0).min()
    result = linprog(np.ones(len(limits)), A_ub=-shares.T / unit, b_ub=-np.ones(len(items)))
    prices = result.x.clip(0) if result.success else np.ones(len(limits))
    return float(min(prices.sum() / (prices @ shares).min(), (1 / shares.min(axis=1)).min()))


def by_tightest_measure(problem: MultiItemProblem) -> MultiItemProblem | None:
    """A relaxation that counts weight or volume as the size, if that is what fills the containers first."""
    limited = [mode for mode in problem._card if curve_of(mode).limits]
    if not limited or not all(_never_falls(mode) for mode in problem._card) or problem.commitments:
        return None
    limits = curve_of(min(limited, key=lambda mode: curve_of(mode).unit_price)).limits
    totals = {name: sum(sum(item.demand) * getattr(item, name) for item in problem.items) for name in limits}
    if (measure := max(limits, key=lambda name: totals[name] / limits[name])) == "size":
        return None
    densest = max(getattr(item, measure) / item.size for item in problem.items)
    modes = [
        mode.replace(capacity=most_in_a_container(problem.items, mode, measure), max_weight=None, max_volume=None)
        if isinstance(mode, FTL)
        else resized(mode, 1 / densest)
        for mode in problem._card
    ]
    return problem.replace(
        items=[item.replace(size=getattr(item, measure)) for item in problem.items],
        rates=problem._card.replace(modes=modes),
        single_mode=problem._card.modes[problem._single_mode].name,
        storage_capacity=None,
    )


def _never_falls(mode: Mode) -> bool:
    """Whether every smaller load is offered, at no higher price."""
    segments = curve_of(mode).segments
    rises = (a.high == b.low and a.price(a.high) <= b.price(b.low) + 1e-9 for a, b in pairwise(segments))
    return segments[0].low == 0 and all(rises)


def relaxations(problem: MultiItemProblem, strategy: str) -> Iterator[Relaxation]:
    """The best so far after each round, and at least one.

    It leaves out the items' order rules and every cost or limit across the horizon, so it holds with them too.
    """
    items, periods = problem.items, len(problem.items[0].demand)
    size = np.array([item.size for item in items])[:, None]
    order, unit, holding = (by_item(problem, name) for name in ("order_cost", "unit_cost", "holding_cost"))
    backlog, net = by_item(problem, "backlog_cost", np.inf), np.array([net_demand(item) for item in items])
    owing = backlog[:, :1] < np.inf
    need = np.where(owing, net.clip(0), [cumulative_need(item)[1:] for item in items])
    demand = np.diff(need, prepend=0)
    # A sliver left by rounding must not call for an order.
    demand[abs(demand) <= np.array([[stock_noise(item)] for item in items])] = 0
    prices = np.quantile(holding / size, 0.1, axis=0, method="lower")
    yield Relaxation(None, prices)
    if demand.min() < 0 or any(c.rebate_from is not None for c in problem._commitments.values()):
        return
    relaxed = problem.replace(commitments=None, switch_cost=0, co2_cap=None)
    surplus = np.array([item_surplus(relaxed, item, None) + (item.step or 0) for item in items])
    firm = (size * np.where(owing & (np.arange(periods) < periods - 1), 0, need)).sum(axis=0)
    step = grid_step(max(firm[-1], surplus @ size[:, 0]))
    prepared = _total(relaxed, strategy, firm, (size * net).sum(axis=0), step, float(surplus @ size[:, 0]))
    if prepared is None:
        return
    horizon, shared = prepared.horizon, np.array(each(problem.order_cost, periods), float)
    constant, charges = float((holding * (need - net)).sum()), np.zeros_like(order)
    best = Relaxation(-math.inf, prices)
    best_charges, pace, scale = charges, 0.3, (firm[-1] / periods / 2) ** 2 or 1
    towards = np.zeros(periods), np.zeros_like(order)
    for attempt in range(MOST_ROUNDS):
        left, own_unit = shared - charges.sum(axis=0), unit - size * _tail(prices)
        horizon[at.ORDER], horizon[at.PURCHASE] = left.clip(0), _tail(prices) * step
        value, flat = recurse(horizon, prepared.bounds, *prepared.tariffs, 1)
        if value == math.inf:
            return
        shipped = np.bincount(flat[::3], flat[2::3], periods) * step if flat else np.zeros(periods)
        lots_cost, lots = _lot_sizes(demand, order + charges, own_unit, holding, backlog)
        beyond = own_unit + _tail(holding)
        extra = surplus * (beyond.min(axis=1) < 0)
        value += lots_cost + constant + left.clip(None, 0).sum() + extra @ beyond.min(axis=1)
        delivered = (size * lots).sum(axis=0) + np.bincount(beyond.argmin(axis=1), extra * size[:, 0], periods)
        slopes = (shipped - delivered).cumsum(), (lots > 0) * 1.0 - ((shipped > 0) | (left < 0))
        # The volume algorithm: an average of the subgradients, followed from the best prices so far.
        towards = tuple(0.9 * old + 0.1 * new if attempt else new for old, new in zip(towards, slopes, strict=True))
        if attempt == 1 and owing.any() and value > (best.bound or 0):
            towards = slopes
        if value > (best.bound or 0) or not attempt:
            best, best_charges, pace = Relaxation(float(value), prices), charges, min(pace * 1.3, 2)
        else:
            pace *= 0.96
        yield best
        if attempt == 0 and owing.any():
            # Where demand may wait, a price on stock can be a far worse start than none.
            prices = np.zeros(periods)
            continue
        on_charges = np.where((best_charges <= 0) & (towards[1] < 0), 0, towards[1])
        norm = towards[0] @ towards[0] / scale + (on_charges**2).sum() / len(items)
        if norm < 1e-12 or pace < 1e-4:
            return
        length = pace * 0.01 * abs(best.bound or 0) / norm
        prices, charges = (
            best.holding + length * towards[0] / scale,
            (best_charges + length * on_charges / len(items)).clip(0),
        )


def _total(
    problem: MultiItemProblem, strategy: str, need: np.ndarray, net: np.ndarray, step: float, surplus: float
) -> Prepared | None:
    """The recursion for the total size, whose cumulative `need` and `net` demand are given, on a grid of `step`."""
    floors = np.floor(need / step + 1e-9) * step
    room = np.array(each(problem.storage_capacity, len(need)), float) + net
    modes = [
        mode.replace(capacity=most_in_a_container(problem.items, mode, "size")) if isinstance(mode, FTL) else mode
        for mode in problem._card
    ]
    total = problem._single(
        demand=np.diff(floors, prepend=0),
        rates=problem._card.replace(modes=modes),
        storage_capacity=(np.ceil(room / step - 1e-9) * step - floors).clip(0),
        step=step,
    )
    try:
        return prepare(total, strategy, Booked(), exchange=False, relaxed=Relaxed(surplus + 2 * step))
    except Unsuited:
        return None
