"""The cheapest mix of truck types for a load: exact, by enumeration within the bounds of the fractional problem."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from lotmode._compiled import helper, kernel

FIT = 1 + 1e-9
"""Optimal cycles fill their trucks exactly, so a load fits within this factor."""
MOST_NODES = 3_000_000


class Trucks(NamedTuple):
    """`duals` are the corners of the fractional problem's dual: prices per measure under which no truck is a bargain.

    Per corner, `reduced` is each truck's price above its worth, and `order` sorts the trucks by that, falling.
    """

    room: np.ndarray
    price: np.ndarray
    duals: np.ndarray
    reduced: np.ndarray
    order: np.ndarray


def trucks_of(room: np.ndarray, price: np.ndarray) -> Trucks:
    measures = room.shape[1]
    sides, limits = np.r_[room / room.max(axis=0), -np.eye(measures)], np.r_[price, np.zeros(measures)]
    corners = np.array(list(combinations(range(len(sides)), measures)))
    corners = corners[np.abs(np.linalg.det(sides[corners])) > 1e-14]
    duals = np.linalg.solve(sides[corners], limits[corners][..., None])[..., 0]
    duals = duals[(duals @ sides.T <= limits + 1e-9 * price.min()).all(axis=1) & duals.any(axis=1)].clip(0) / room.max(
        axis=0
    )
    duals = duals[np.unique((duals * room.max(axis=0)).round(7), axis=0, return_index=True)[1]]
    reduced = (price - duals @ room.T).clip(0)
    # A truck that holds no more than another and costs no less is never needed.
    beaten = (room[:, None] <= room).all(axis=2) & (price[:, None] >= price)
    needed = np.flatnonzero(~(beaten & (~beaten.T | np.tri(len(price), k=-1, dtype=bool))).any(axis=1))
    order = needed[np.argsort(-reduced[:, needed].round(9), axis=1, kind="stable")]
    return Trucks(room, price, duals, reduced, np.ascontiguousarray(order))


@helper
def fractional(trucks: Trucks, load: np.ndarray) -> tuple[float, int]:
    """The cost of the load if trucks could be split, and the corner that gives it."""
    best, corner = 0.0, 0
    for v in range(len(trucks.duals)):
        worth = 0.0
        for d in range(len(load)):
            worth += trucks.duals[v, d] * max(load[d], 0.0)
        if worth > best:
            best, corner = worth, v
    return best, corner


@helper
def _needed(trucks: Trucks, rest: np.ndarray, other: int, count: int, last: int) -> float:
    """The trucks of type `last`, as a fraction, for what `count` of type `other` leave."""
    needed = 0.0
    for d in range(len(rest)):
        needed = max(needed, (rest[d] - count * trucks.room[other, d]) / trucks.room[last, d])
    return needed


@helper
def _last_two(trucks: Trucks, rest: np.ndarray, other: int, last: int, ceiling: float) -> tuple[float, int, int]:
    """The best counts of two types, if they cost less than `ceiling`. Their fractional cost is convex in the first."""
    low, most = 0, int(np.ceil(_needed(trucks, rest, other, 0, other))) if other != last else 0
    high, price, base = most, trucks.price[other], trucks.price[last]
    while low < high:
        middle = (low + high) // 2
        if (
            price + base * (_needed(trucks, rest, other, middle + 1, last) - _needed(trucks, rest, other, middle, last))
            < 0
        ):
            low = middle + 1
        else:
            high = middle
    best, first, second = ceiling, -1, 0
    for way in (1, -1):
        count = low if way > 0 else low - 1
        while 0 <= count <= most:
            needed = _needed(trucks, rest, other, count, last)
            if price * count + base * needed >= best - 1e-9:
                break
            if price * count + base * np.ceil(needed) < best - 1e-9:
                best, first, second = price * count + base * np.ceil(needed), count, int(np.ceil(needed))
            count += way
    return best, first, second


@helper
def cover(trucks: Trucks, load: np.ndarray, fleet: np.ndarray, counts: np.ndarray, rest: np.ndarray) -> float:
    """The least cost of the load; its trucks go to `fleet`. `counts` and `rest` are scratch space."""
    for d in range(len(load)):
        rest[d] = load[d] / FIT
    worth, corner = fractional(trucks, rest)
    order, types = trucks.order[corner], trucks.order.shape[1]
    other, last = order[max(types - 2, 0)], order[types - 1]
    for j in range(len(counts)):
        counts[j] = 0
    best, spent, waste = np.inf, 0.0, 0.0
    # An odometer over all but the last two types, which skips every count that wastes too much.
    for _ in range(MOST_NODES):
        cost, first, second = _last_two(trucks, rest, other, last, best - spent)
        if first >= 0:
            best = spent + cost
            for j in range(len(counts)):
                fleet[j] = counts[j]
            fleet[other] += first
            fleet[last] += second
        digit = types - 3
        while digit >= 0:
            j = order[digit]
            grows = worth + waste + trucks.reduced[corner, j] < best - 1e-9 and spent + trucks.price[j] < best - 1e-9
            added = 1 if grows else -counts[j]
            counts[j] += added
            spent, waste = spent + added * trucks.price[j], waste + added * trucks.reduced[corner, j]
            for d in range(len(load)):
                rest[d] -= added * trucks.room[j, d]
            if grows:
                break
            digit -= 1
        if digit < 0:
            break
    return best


@kernel
def covers(trucks: Trucks, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least cost and the trucks of each load."""
    costs, fleets = np.empty(len(loads)), np.zeros((len(loads), len(trucks.price)), np.int64)
    counts, rest = np.zeros(len(trucks.price), np.int64), np.empty(loads.shape[1])
    for k in range(len(loads)):
        costs[k] = cover(trucks, loads[k], fleets[k], counts, rest)
    return costs, fleets
