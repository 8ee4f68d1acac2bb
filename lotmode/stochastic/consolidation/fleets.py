"""The best fixed fleet for one group: by enumeration, and by the source's local search. `terms` is as in `kernels`."""

import math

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


@kernel
def exact_group(
    members: np.ndarray, all_terms: np.ndarray, flows: np.ndarray, cycles: np.ndarray, table: np.ndarray, trucks: Trucks
) -> tuple[float, float, np.ndarray, bool]:
    """The least approximate cost of a group, its cycle and its fleet, and whether the enumeration was complete."""
    terms, flow, longest = all_terms[members], np.zeros(flows.shape[1]), np.inf
    for i in members:
        longest = min(longest, all_terms[i, SHORTAGE] / all_terms[i, HOLDING])
        for d in range(len(flow)):
            flow[d] += flows[i, d]
    points = min(int(np.searchsorted(cycles, longest)) + 1, len(cycles))
    stock = np.zeros(points)
    for i in members:
        for k in range(points):
            stock[k] += table[i, k]
    rate, corner = fractional(trucks, flow)
    order, reduced = trucks.order[corner], trucks.reduced[corner]
    base, lowest = order[len(order) - 1], stock.min() - _INTERPOLATION * abs(stock.min())
    counts, fleet, room = np.zeros(len(reduced), np.int64), np.zeros(len(reduced), np.int64), np.zeros(len(flow))
    best, cycle, price, waste = np.inf, 0.0, 0.0, 0.0
    first, shortest, top, most_waste, most_price = 0, min(cycles[stock.argmin()], longest), longest, np.inf, np.inf
    for _ in range(MOST_NODES):
        # The type that wastes least makes up the rest, in every count that gives a promising cycle.
        count = 0
        for d in range(len(flow)):
            count = max(count, int((flow[d] * shortest - room[d]) / trucks.room[base, d]))
        known = best
        while price + count * trucks.price[base] <= most_price:
            paid, holds = price + count * trucks.price[base], longest
            for d in range(len(flow)):
                holds = min(holds, (room[d] + count * trucks.room[base, d]) / flow[d])
            if holds > 0 and lowest + paid / holds < best:
                cost, at = _fleet_cost(terms, cycles, stock, paid, holds, first, best)
                if cost < best:
                    best, cycle = cost, at
                    fleet[:] = counts
                    fleet[base] += count
            if holds >= top or (known == np.inf and best < np.inf):
                break
            count += 1
        if best < known:
            first, last, most_waste, most_price = points, 0, 0.0, 0.0
            for k in range(points):
                spare = best - stock[k] + _INTERPOLATION * abs(stock[k]) + 0.02 * abs(stock[k] - stock[max(k - 1, 0)])
                if spare > rate or k == points - 1:
                    first, last = min(first, max(k - 1, 0)), k if spare > rate else last
                    most_waste, most_price = (
                        max(most_waste, cycles[k] * (spare - rate)),
                        max(most_price, 1.03 * cycles[k] * spare),
                    )
            ends_low = stock_cost(terms, longest) + rate < best
            top = longest if ends_low else min(cycles[min(last + 1, points - 1)], longest)
            most_waste = max(most_waste, longest * (best - rate - stock_cost(terms, longest)))
            shortest = cycles[first]
            if known == np.inf:
                continue
        digit = len(order) - 2
        while digit >= 0:
            j, full = order[digit], True
            for d in range(len(flow)):
                full &= room[d] >= flow[d] * top
            grows = not full and waste + reduced[j] <= most_waste and price + trucks.price[j] <= most_price
            added = 1 if grows else -counts[j]
            counts[j] += added
            price, waste = price + added * trucks.price[j], waste + added * reduced[j]
            for d in range(len(flow)):
                room[d] += added * trucks.room[j, d]
            if grows:
                break
            digit -= 1
        if digit < 0:
            return best, cycle, fleet, True
    return best, cycle, fleet, False


@kernel
def local_search(
    terms: np.ndarray, flow: np.ndarray, cycles: np.ndarray, stock: np.ndarray, trucks: Trucks, starts: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """The source's heuristic: from each start, add or drop the one truck that saves most, with the fleet always full.

    `stock`, the group's table over `cycles`, only spares the exact cost of neighbours that are clearly dearer.
    """
    longest, types = (terms[:, SHORTAGE] / terms[:, HOLDING]).min(), len(trucks.price)
    at_longest, spacing = stock_cost(terms, longest), math.log(cycles[1] / cycles[0])
    best, best_cycle, best_fleet = np.inf, 0.0, starts[0].copy()
    least, cycle_of, freight, room = (
        np.empty(2 * types + 1),
        np.empty(2 * types + 1),
        np.empty(2 * types + 1),
        np.empty(len(flow)),
    )
    for start in starts:
        fleet, cost, cycle = start.copy(), np.inf, 0.0
        while True:
            price = 0.0
            room[:] = 0
            for j in range(types):
                price += fleet[j] * trucks.price[j]
                for d in range(len(flow)):
                    room[d] += fleet[j] * trucks.room[j, d]
            # Neighbour 0 is the fleet itself; 2j + 1 has one more of type j, and 2j + 2 one less.
            for n in range(len(least)):
                j, step, holds = max(n - 1, 0) // 2, 0 if n == 0 else 1 if n % 2 else -1, longest
                for d in range(len(flow)):
                    holds = min(holds, (room[d] + step * trucks.room[j, d]) / flow[d])
                least[n], cycle_of[n] = np.inf, holds
                if fleet[j] + step >= 0 and holds > 1e-9 * cycles[0]:
                    freight[n], k = (
                        (price + step * trucks.price[j]) / holds,
                        int(np.floor(math.log(holds / cycles[0]) / spacing)),
                    )
                    least[n] = freight[n] + (
                        at_longest if holds == longest else _at_least(cycles, stock, k, holds) if k >= 0 else 0
                    )
            chosen = 0
            while least.min() < cost:
                n = int(least.argmin())
                trial = freight[n] + (at_longest if cycle_of[n] == longest else stock_cost(terms, cycle_of[n]))
                least[n] = np.inf
                if trial < cost * (1 - 1e-13):
                    cost, cycle, chosen = trial, cycle_of[n], n
            if chosen == 0:
                break
            fleet[(chosen - 1) // 2] += 1 if chosen % 2 else -1
        if cost < best:
            best, best_cycle, best_fleet = cost, cycle, fleet
    return best, best_cycle, best_fleet
