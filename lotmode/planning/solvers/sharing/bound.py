"""A lower bound by Lagrangian decomposition, which stays quick where the linear relaxation is out of reach.

One part ships the total size with whole containers, by the recursion. The other plans each item without freight.
Prices on the total stock and on the shared order bring the two together. `models/several-items.md` has the details.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from lotmode._compiled import kernel
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import NOTHING_BOOKED
from lotmode.planning.data.needs import cumulative_need, item_surplus, net_demand, stock_noise
from lotmode.planning.data.values import each
from lotmode.planning.data.views import on_lane
from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.kernel import recurse
from lotmode.planning.solvers.dp.solver import Prepared, Relaxed, Unsuited, prepare
from lotmode.rates import FTL
from lotmode.rates.conversion import resized
from lotmode.rates.modes import curve_of

MOST_ROUNDS = 600
_STEPS_IN_ALL = 12_000


class Relaxation(NamedTuple):
    """`holding` is the price that the decomposition puts on a unit of total stock, per period."""

    bound: float | None
    holding: np.ndarray


def by_item(instance: Instance, argument: str, blank: float = 0) -> np.ndarray:
    """A per-period argument of the items, as items by periods."""
    periods = instance.horizon
    values = np.array([each(getattr(item, argument), periods) for item in instance.items], float)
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


def by_tightest_measure(instance: Instance) -> Instance | None:
    """A relaxation that counts weight or volume as the size, if that is what fills the containers first."""
    limited = [mode for mode in instance.modes if curve_of(mode).limits]
    if not limited or not all(curve.never_falls for curve in instance.curves) or instance.commitments:
        return None
    limits = curve_of(min(limited, key=lambda mode: curve_of(mode).unit_price)).limits
    totals = {name: sum(sum(item.demand) * getattr(item, name) for item in instance.items) for name in limits}
    if (measure := max(limits, key=lambda name: totals[name] / limits[name])) == "size":
        return None
    densest = max(getattr(item, measure) / item.size for item in instance.items)
    modes = [
        mode.replace(capacity=most_in_a_container(instance.items, mode, measure), max_weight=None, max_volume=None)
        if isinstance(mode, FTL)
        else resized(mode, 1 / densest)
        for mode in instance.modes
    ]
    return instance.replace_modes(
        modes,
        items=[item.replace(size=getattr(item, measure)) for item in instance.items],
        storage_capacity=None,
    )


class _Trial(NamedTuple):
    """The bound at some prices, and how far the two parts then disagree on the stock and on the orders."""

    value: float
    on_stock: np.ndarray
    on_orders: np.ndarray


class _Decomposition:
    """The arrays are items by periods. `need` is cumulative, and `demand` is what each period adds to it."""

    def __init__(self, instance: Instance) -> None:
        items, self.periods = instance.items, instance.horizon
        self.instance = instance.replace(commitments=None, switch_cost=0, co2_cap=None)
        self.size = np.array([item.size for item in items])[:, None]
        self.order, self.unit = by_item(instance, "order_cost"), by_item(instance, "unit_cost")
        self.holding, self.backlog = by_item(instance, "holding_cost"), by_item(instance, "backlog_cost", np.inf)
        self.shared_order = np.array(each(instance.order_cost, self.periods), float)
        self.net, self.owing = np.array([net_demand(item) for item in items]), self.backlog[:, :1] < np.inf
        self.need = np.where(self.owing, self.net.clip(0), [cumulative_need(item)[1:] for item in items])
        self.demand = np.diff(self.need, prepend=0)
        # A sliver left by rounding must not call for an order.
        self.demand[abs(self.demand) <= np.array([[stock_noise(item)] for item in items])] = 0
        self.surplus = np.array(
            [item_surplus(self.instance, at, None) + (item.step or 0) for at, item in enumerate(items)]
        )
        may_wait = self.owing & (np.arange(self.periods) < self.periods - 1)
        self.firm = (self.size * np.where(may_wait, 0, self.need)).sum(axis=0)
        self.step = grid_step(max(self.firm[-1], self.surplus @ self.size[:, 0]))

    def total(self, strategy: str) -> Prepared | None:
        """The recursion for the total size."""
        instance, step = self.instance, self.step
        floors = np.floor(self.firm / step + 1e-9) * step
        room = np.array(each(instance.storage_capacity, self.periods), float) + (self.size * self.net).sum(axis=0)
        modes = [
            mode.replace(capacity=most_in_a_container(instance.items, mode, "size")) if isinstance(mode, FTL) else mode
            for mode in instance.modes
        ]
        storage = (np.ceil(room / step - 1e-9) * step - floors).clip(0)
        total = on_lane(instance, modes, demand=np.diff(floors, prepend=0), storage_capacity=storage, step=step)
        relaxed = Relaxed(float(self.surplus @ self.size[:, 0]) + 2 * step)
        try:
            return prepare(total, strategy, NOTHING_BOOKED, exchange=False, relaxed=relaxed)
        except Unsuited:
            return None

    def trial(self, total: Prepared, prices: np.ndarray, charges: np.ndarray) -> _Trial | None:
        """`prices` are on the total stock, and `charges` are each item's share of the shared order cost."""
        size, periods, horizon = self.size, self.periods, total.horizon
        left, own_unit = self.shared_order - charges.sum(axis=0), self.unit - size * _tail(prices)
        horizon[at.ORDER], horizon[at.PURCHASE] = left.clip(0), _tail(prices) * self.step
        value, flat = recurse(horizon, total.bounds, *total.tariffs, 1)
        if value == math.inf:
            return None
        shipped = np.bincount(flat[::3], flat[2::3], periods) * self.step if flat else np.zeros(periods)
        lots_cost, lots = _lot_sizes(self.demand, self.order + charges, own_unit, self.holding, self.backlog)
        beyond = own_unit + _tail(self.holding)
        extra = self.surplus * (beyond.min(axis=1) < 0)
        unavoidable = float((self.holding * (self.need - self.net)).sum())
        value += lots_cost + unavoidable + left.clip(None, 0).sum() + extra @ beyond.min(axis=1)
        delivered = (size * lots).sum(axis=0) + np.bincount(beyond.argmin(axis=1), extra * size[:, 0], periods)
        return _Trial(float(value), (shipped - delivered).cumsum(), (lots > 0) * 1.0 - ((shipped > 0) | (left < 0)))


def relaxations(instance: Instance, strategy: str) -> Iterator[Relaxation]:
    """The best so far after each round, and at least one.

    It leaves out the items' order rules and every cost or limit across the horizon, so it holds with them too.
    """
    parts = _Decomposition(instance)
    prices = np.quantile(parts.holding / parts.size, 0.1, axis=0, method="lower")
    yield Relaxation(None, prices)
    has_rebate = any(terms.rebate_from is not None for terms in instance.commitments.values())
    if parts.demand.min() >= 0 and not has_rebate and (total := parts.total(strategy)):
        yield from _by_volume_algorithm(parts, total, prices)


def _by_volume_algorithm(parts: _Decomposition, total: Prepared, prices: np.ndarray) -> Iterator[Relaxation]:
    """Follows an average of the subgradients, from the best prices so far."""
    items, may_owe = len(parts.size), parts.owing.any()
    best, best_prices, pace, scale = -math.inf, prices, 0.3, (parts.firm[-1] / parts.periods / 2) ** 2 or 1
    best_charges = charges = on_orders = np.zeros_like(parts.order)
    on_stock = np.zeros(parts.periods)
    for attempt in range(MOST_ROUNDS):
        if (trial := parts.trial(total, prices, charges)) is None:
            return
        if attempt == 0 or (attempt == 1 and may_owe and trial.value > best):
            on_stock, on_orders = trial.on_stock, trial.on_orders
        else:
            on_stock, on_orders = 0.9 * on_stock + 0.1 * trial.on_stock, 0.9 * on_orders + 0.1 * trial.on_orders
        if trial.value > best:
            best, best_prices, best_charges, pace = trial.value, prices, charges, min(pace * 1.3, 2)
        else:
            pace *= 0.96
        yield Relaxation(best, best_prices)
        if attempt == 0 and may_owe:
            # Where demand may wait, a price on stock can be a far worse start than none.
            prices = np.zeros(parts.periods)
            continue
        on_charges = np.where((best_charges <= 0) & (on_orders < 0), 0, on_orders)
        norm = on_stock @ on_stock / scale + (on_charges**2).sum() / items
        if norm < 1e-12 or pace < 1e-4:
            return
        length = pace * 0.01 * abs(best) / norm
        prices = best_prices + length * on_stock / scale
        charges = (best_charges + length * on_charges / items).clip(0)
