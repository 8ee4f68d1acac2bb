"""Lower bounds on the cost of every partition, under either objective."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from lotmode.stochastic.consolidation import kernels
from lotmode.stochastic.consolidation.costs import Costs

_BINS = 120


class Bounds(NamedTuple):
    """Both take trucks in fractions. In the `binned` one, only items with like cycles can share them."""

    simple: float
    binned: float


class _Lows(NamedTuple):
    """Per item, a cycle at which its stock cost may be least, and that cost."""

    cost: np.ndarray
    cycle: np.ndarray


def bounds_of(costs: Costs) -> Bounds:
    table = np.where(costs.cycles <= costs.longest[:, None], costs.table, np.inf)
    dips, ends = _dips(costs, table), _ends(costs)
    simple = float(np.minimum(dips.cost, ends.cost).sum() + costs.fractional_cost(costs.flows.sum(axis=0)))
    binned = _cheapest_bins(costs, _least_by_bin(costs.cycles, table, dips, ends))
    return Bounds(simple, simple if binned is None else binned)


def _dips(costs: Costs, table: np.ndarray) -> _Lows:
    """Around each item's lowest point in the table."""
    cycles, found = costs.cycles, []
    for i, k in enumerate(table.argmin(axis=1)):
        low, high = cycles[max(k - 1, 0)], min(cycles[k + 1], costs.longest[i])
        found.append(kernels.dip(costs.terms[i : i + 1], 0.0, low, high))
    return _Lows(*np.array(found).T)


def _ends(costs: Costs) -> _Lows:
    """At each item's longest cycle."""
    at_end = [kernels.stock_cost(costs.terms[i : i + 1], end) for i, end in enumerate(costs.longest)]
    return _Lows(np.array(at_end), costs.longest)


def _least_by_bin(cycles: np.ndarray, table: np.ndarray, dips: _Lows, ends: _Lows) -> np.ndarray:
    """Items by bins of cycles: the least stock cost within each."""
    count = len(table)
    # The bins are narrow around the items' own best cycles, with one wide bin at either end.
    low, high = np.searchsorted(cycles, [dips.cycle.min() / 2, dips.cycle.max() * 3]).clip(1, len(cycles) - 2)
    narrow = np.linspace(low, high, max(10, min(_BINS, 6000 // count))).astype(int)
    edges = np.unique(np.r_[0, narrow, len(cycles) - 1])
    least = np.minimum(np.minimum.reduceat(table, edges[:-1], axis=1), table[:, edges[1:]])
    for cost, cycle in (dips, ends):
        where = np.arange(count), (np.searchsorted(cycles[edges], cycle) - 1).clip(0, len(edges) - 2)
        least[where] = np.minimum(least[where], cost)
    return least


def _cheapest_bins(costs: Costs, least: np.ndarray) -> float | None:
    """A linear programme shares each item among the bins, and buys each bin its trucks. None if it fails."""
    (count, bins), trucks = least.shape, costs.trucks
    types, finite = len(trucks.price), np.isfinite(least).ravel()
    result = optimize.linprog(
        np.r_[np.where(finite, least.ravel(), 0), np.repeat(trucks.price, bins)],
        A_ub=sparse.kron(np.c_[costs.flows.T, -trucks.room.T], sparse.identity(bins)),
        b_ub=np.zeros(bins * costs.flows.shape[1]),
        A_eq=sparse.kron(np.eye(count, count + types), np.ones((1, bins)), format="csr"),
        b_eq=np.ones(count),
        bounds=np.c_[np.zeros(len(finite) + bins * types), np.r_[finite, np.full(bins * types, np.inf)]],
    )
    return float(result.fun) if result.success else None
