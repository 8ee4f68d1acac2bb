"""The best fixed fleet for one group: by enumeration, and by the source's local search. `terms` is as in `kernels`."""

import math
from typing import NamedTuple

import numpy as np

from lotmode._compiled import helper, kernel
from lotmode.stochastic.consolidation.kernels import HOLDING, SHORTAGE, dip, stock_cost
from lotmode.stochastic.consolidation.trucks import MOST_NODES, Trucks, fractional

_INTERPOLATION = 3e-4
"""The most by which the table of stock costs can be off between its points, as a share."""


@helper
def _at_least(cycles: np.ndarray, stock: np.ndarray, k: int, cycle: float) -> float:
    """The stock cost of a cycle between points k and k + 1 of the table, less what interpolation can be off by."""
    rise = stock[k + 1] - stock[k]
    return (
        stock[k]
        + rise * (cycle - cycles[k]) / (cycles[k + 1] - cycles[k])
        - 0.02 * abs(rise)
        - _INTERPOLATION * abs(stock[k])
    )


@helper
def _fleet_cost(
    terms: np.ndarray, cycles: np.ndarray, stock: np.ndarray, price: float, longest: float, first: int, ceiling: float
) -> tuple[float, float]:
    """The best cycle up to `longest` for a fleet of this price: its end, or any dip before.

    Only a cost below `ceiling` counts.
    """
    best, cycle = ceiling, 0.0
    last = min(int(math.log(longest / cycles[0]) / math.log(cycles[1] / cycles[0])), len(cycles) - 2)
    if last < first:
        return best, cycle
    at_end = _at_least(cycles, stock, last, longest) + price / longest
    if at_end < best or last == len(stock) - 2:
        at_end = stock_cost(terms, longest) + price / longest
        if at_end < best:
            best, cycle = at_end, longest
    for k in range(max(first, 1), last + 1):
        here = stock[k] + price / cycles[k]
        if here - _INTERPOLATION * abs(stock[k]) < best and here <= stock[k - 1] + price / cycles[k - 1]:
            after, beyond = stock[k + 1] + price / cycles[k + 1], min(k + 2, len(stock) - 1)
            if here <= after or (k == last and (here <= at_end or stock[beyond] + price / cycles[beyond] > after)):
                cost, inside = dip(terms, price, cycles[k - 1], min(cycles[k + 1], longest))
                if cost < best:
                    best, cycle = cost, inside
    return best, cycle


class _Group(NamedTuple):
    """`flow` is its mean load per period, and `stock` its stock cost at each of the `cycles` up to the `longest`."""

    terms: np.ndarray
    flow: np.ndarray
    longest: float
    cycles: np.ndarray
    stock: np.ndarray


class _Window(NamedTuple):
    """Where a cheaper fleet may still be: its cycle runs from `shortest`, at point `first` of the table, to `top`.

    Its waste is its price above what its room is worth if trucks could be split.
    """

    first: int
    shortest: float
    top: float
    most_waste: float
    most_price: float


@kernel
def _group(members: np.ndarray, terms: np.ndarray, flows: np.ndarray, cycles: np.ndarray, table: np.ndarray) -> _Group:
    flow, longest = np.zeros(flows.shape[1]), np.inf
    for i in members:
        longest = min(longest, terms[i, SHORTAGE] / terms[i, HOLDING])
        for d in range(len(flow)):
            flow[d] += flows[i, d]
    stock = np.zeros(min(int(np.searchsorted(cycles, longest)) + 1, len(cycles)))
    for i in members:
        for k in range(len(stock)):
            stock[k] += table[i, k]
    return _Group(terms[members], flow, longest, cycles, stock)


@helper
def _window(group: _Group, rate: float, best: float) -> _Window:
    """To cost less than `best`, when no freight costs less than `rate` a period."""
    terms, _, longest, cycles, stock = group
    points = len(stock)
    first, last, most_waste, most_price = points, 0, 0.0, 0.0
    for k in range(points):
        spare = best - stock[k] + _INTERPOLATION * abs(stock[k]) + 0.02 * abs(stock[k] - stock[max(k - 1, 0)])
        if spare > rate:
            last = k
        if spare > rate or k == points - 1:
            first = min(first, max(k - 1, 0))
            most_waste = max(most_waste, cycles[k] * (spare - rate))
            most_price = max(most_price, 1.03 * cycles[k] * spare)
    at_longest = stock_cost(terms, longest)
    top = longest if at_longest + rate < best else min(cycles[min(last + 1, points - 1)], longest)
    return _Window(first, cycles[first], top, max(most_waste, longest * (best - rate - at_longest)), most_price)


@helper
def _make_up(
    group: _Group,
    trucks: Trucks,
    base: int,
    room: np.ndarray,
    price: float,
    window: _Window,
    lowest: float,
    known: float,
) -> tuple[float, float, int]:
    """Adds trucks of type `base` to a fleet with this `room` and `price`, in every count that gives a promising cycle.

    Returns the least cost below `known`, its cycle and that count. `lowest` is a floor on the stock cost.
    """
    flow, count = group.flow, 0
    for d in range(len(flow)):
        count = max(count, int((flow[d] * window.shortest - room[d]) / trucks.room[base, d]))
    best, best_cycle, best_count = known, 0.0, 0
    while price + count * trucks.price[base] <= window.most_price:
        paid, holds = price + count * trucks.price[base], group.longest
        for d in range(len(flow)):
            holds = min(holds, (room[d] + count * trucks.room[base, d]) / flow[d])
        if holds > 0 and lowest + paid / holds < best:
            cost, cycle = _fleet_cost(group.terms, group.cycles, group.stock, paid, holds, window.first, best)
            if cost < best:
                best, best_cycle, best_count = cost, cycle, count
        if holds >= window.top or (known == np.inf and best < np.inf):
            break
        count += 1
    return best, best_cycle, best_count


@helper
def _next_counts(
    trucks: Trucks,
    corner: int,
    flow: np.ndarray,
    window: _Window,
    counts: np.ndarray,
    room: np.ndarray,
    price: float,
    waste: float,
) -> tuple[bool, float, float]:
    """Turns an odometer over all types but the one that wastes least, and keeps `room` in step with `counts`.

    Returns whether there were more counts in the window, and their price and waste.
    """
    for digit in range(trucks.order.shape[1] - 2, -1, -1):
        j, full = trucks.order[corner, digit], True
        for d in range(len(flow)):
            full &= room[d] >= flow[d] * window.top
        wastes, costs = trucks.reduced[corner, j], trucks.price[j]
        grows = not full and waste + wastes <= window.most_waste and price + costs <= window.most_price
        added = 1 if grows else -counts[j]
        counts[j] += added
        price, waste = price + added * costs, waste + added * wastes
        for d in range(len(flow)):
            room[d] += added * trucks.room[j, d]
        if grows:
            return True, price, waste
    return False, price, waste


@kernel
def exact_group(
    members: np.ndarray, terms: np.ndarray, flows: np.ndarray, cycles: np.ndarray, table: np.ndarray, trucks: Trucks
) -> tuple[float, float, np.ndarray, bool]:
    """The least approximate cost of a group, its cycle and its fleet, and whether the enumeration was complete."""
    group = _group(members, terms, flows, cycles, table)
    rate, corner = fractional(trucks, group.flow)
    # The type that wastes least makes up whatever the others leave.
    base, types = trucks.order[corner, -1], len(trucks.price)
    lowest = group.stock.min() - _INTERPOLATION * abs(group.stock.min())
    counts, fleet, room = np.zeros(types, np.int64), np.zeros(types, np.int64), np.zeros(len(group.flow))
    best, best_cycle, price, waste = np.inf, 0.0, 0.0, 0.0
    window = _Window(0, min(cycles[group.stock.argmin()], group.longest), group.longest, np.inf, np.inf)
    for _ in range(MOST_NODES):
        cost, cycle, count = _make_up(group, trucks, base, room, price, window, lowest, best)
        if cost < best:
            is_first, best, best_cycle = best == np.inf, cost, cycle
            fleet[:] = counts
            fleet[base] += count
            window = _window(group, rate, best)
            if is_first:
                # That only gave a window, within which the same counts have to be tried in full.
                continue
        has_more, price, waste = _next_counts(trucks, corner, group.flow, window, counts, room, price, waste)
        if not has_more:
            return best, best_cycle, fleet, True
    return best, best_cycle, fleet, False


class _Neighbours(NamedTuple):
    """Of a fleet: 0 is the fleet itself; 2j + 1 has one more of type j, and 2j + 2 one less.

    Each has the `cycle` that fills it, its `freight` per period, and the `least` that it can cost in all.
    """

    cycle: np.ndarray
    freight: np.ndarray
    least: np.ndarray


@helper
def _price_and_room(trucks: Trucks, fleet: np.ndarray, room: np.ndarray) -> float:
    """The fleet's price. What it holds goes to `room`."""
    price = 0.0
    for d in range(len(room)):
        room[d] = 0
    for j in range(len(fleet)):
        price += fleet[j] * trucks.price[j]
        for d in range(len(room)):
            room[d] += fleet[j] * trucks.room[j, d]
    return price


@helper
def _look_around(
    group: _Group, trucks: Trucks, fleet: np.ndarray, at_longest: float, room: np.ndarray, near: _Neighbours
) -> None:
    """Fills in `near`. `at_longest` is the stock cost of the longest cycle, and `room` is scratch space."""
    _, flow, longest, cycles, stock = group
    price, spacing = _price_and_room(trucks, fleet, room), math.log(cycles[1] / cycles[0])
    for n in range(len(near.least)):
        j, step, holds = max(n - 1, 0) // 2, 0 if n == 0 else 1 if n % 2 else -1, longest
        for d in range(len(flow)):
            holds = min(holds, (room[d] + step * trucks.room[j, d]) / flow[d])
        near.least[n], near.cycle[n] = np.inf, holds
        if fleet[j] + step >= 0 and holds > 1e-9 * cycles[0]:
            near.least[n] = near.freight[n] = (price + step * trucks.price[j]) / holds
            k = int(np.floor(math.log(holds / cycles[0]) / spacing))
            if holds == longest:
                near.least[n] += at_longest
            elif k >= 0:
                near.least[n] += _at_least(cycles, stock, k, holds)


@kernel
def local_search(
    terms: np.ndarray, flow: np.ndarray, cycles: np.ndarray, stock: np.ndarray, trucks: Trucks, starts: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """The source's heuristic: from each start, add or drop the one truck that saves most, with the fleet always full.

    `stock`, the group's table over `cycles`, only spares the exact cost of neighbours that are clearly dearer.
    """
    longest, size = (terms[:, SHORTAGE] / terms[:, HOLDING]).min(), 2 * len(trucks.price) + 1
    group, at_longest = _Group(terms, flow, longest, cycles, stock), stock_cost(terms, longest)
    near, room = _Neighbours(np.empty(size), np.empty(size), np.empty(size)), np.empty(len(flow))
    best, best_cycle, best_fleet = np.inf, 0.0, starts[0].copy()
    for start in starts:
        fleet, cost, cycle = start.copy(), np.inf, 0.0
        while True:
            _look_around(group, trucks, fleet, at_longest, room, near)
            chosen = 0
            while near.least.min() < cost:
                n = int(near.least.argmin())
                trial = near.freight[n] + (at_longest if near.cycle[n] == longest else stock_cost(terms, near.cycle[n]))
                near.least[n] = np.inf
                if trial < cost * (1 - 1e-13):
                    cost, cycle, chosen = trial, near.cycle[n], n
            if chosen == 0:
                break
            fleet[(chosen - 1) // 2] += 1 if chosen % 2 else -1
        if cost < best:
            best, best_cycle, best_fleet = cost, cycle, fleet
    return best, best_cycle, best_fleet
