"""Compiled simulated annealing that moves the items' quantities between bins: periods at first, then vehicles.

Item rules always hold. A bin may overflow, at a penalty that grows for as long as it does.
"""

import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotmode._compiled import helper, kernel

# The last axis of `rules`, which is items by periods by these, in the item's steps.
NET, FLOOR, CEILING, LEAST, MOST, MULTIPLE, ORDER, UNIT, HOLDING, BACKLOG = range(10)
_ROUNDS = 1000


class Bins(NamedTuple):
    """In order of period. `segments[first[b]:first[b + 1]]` prices bin b by its size; with none, it is paid for."""

    period: np.ndarray
    limits: np.ndarray
    first: np.ndarray
    segments: np.ndarray
    transit: np.ndarray


class Goods(NamedTuple):
    """`measures` has the size, weight and volume of one step of each item; `storage` is shared, per period."""

    rules: np.ndarray
    measures: np.ndarray
    storage: np.ndarray


class _State(NamedTuple):
    counts: np.ndarray
    held: np.ndarray
    delivered: np.ndarray
    so_far: np.ndarray
    stored: np.ndarray
    weight: np.ndarray
    stock_weight: np.ndarray


@helper
def _overflow(held: np.ndarray, limits: np.ndarray, b: int) -> float:
    over = 0.0
    for k in range(held.shape[1]):
        if held[b, k] > limits[b, k] + 1e-9:
            over += held[b, k] - limits[b, k]
    return over


@helper
def _price(held: np.ndarray, bins: Bins, b: int) -> float:
    size = min(held[b, 0], bins.limits[b, 0])
    if size > 1e-9:
        for s in range(bins.first[b], bins.first[b + 1]):
            if size <= bins.segments[s, 1] + 1e-9:
                return bins.segments[s, 2] + bins.segments[s, 3] * max(size, bins.segments[s, 0])
    return 0.0


@helper
def _stock_cost(rules: np.ndarray, i: int, t: int, level: float) -> float:
    stock = level - rules[i, t, NET]
    return stock * rules[i, t, HOLDING] if stock > 0 else -stock * rules[i, t, BACKLOG]


@helper
def _movable(state: _State, rules: np.ndarray, i: int, a: int, t: int, u: int, wanted: float) -> float:
    """The most, up to `wanted`, that the rules of item i let go from bin a in period t to period u."""
    most = np.floor(min(state.counts[i, a], wanted))
    if t == u:
        return most
    for s in range(t, u):
        most = min(most, state.so_far[i, s] - rules[i, s, FLOOR])
    for s in range(u, t):
        most = min(most, rules[i, s, CEILING] - state.so_far[i, s])
    most = min(most, rules[i, u, MOST] - state.delivered[i, u])
    if rules[i, t, MULTIPLE] > 1 or rules[i, u, MULTIPLE] > 1:
        most -= most % rules[i, t, MULTIPLE]
        if most % rules[i, u, MULTIPLE]:
            return 0.0
    if 0 < state.delivered[i, t] - most < rules[i, t, LEAST] or state.delivered[i, u] + most < rules[i, u, LEAST]:
        return 0.0
    return most


@helper
def _move(state: _State, bins: Bins, goods: Goods, i: int, a: int, b: int, quantity: float) -> float:
    """Moves the quantity from bin a to bin b, and returns the change in cost and penalties."""
    counts, held, delivered, so_far, stored, weight, stock_weight = state
    rules, measures, storage = goods
    change = quantity * (bins.transit[i, b] - bins.transit[i, a])
    for c, added in ((a, -quantity), (b, quantity)):
        change -= weight[c] * _overflow(held, bins.limits, c) + _price(held, bins, c)
        counts[i, c] += added
        for k in range(held.shape[1]):
            held[c, k] += added * measures[i, k]
        change += weight[c] * _overflow(held, bins.limits, c) + _price(held, bins, c)
    t, u = bins.period[a], bins.period[b]
    if t == u:
        return change
    change += quantity * (rules[i, u, UNIT] - rules[i, t, UNIT]) + rules[i, u, ORDER] * (delivered[i, u] == 0)
    delivered[i, t] -= quantity
    delivered[i, u] += quantity
    change -= rules[i, t, ORDER] * (delivered[i, t] == 0)
    for s in range(min(t, u), max(t, u)):
        before, after = so_far[i, s], so_far[i, s] + (quantity if u < t else -quantity)
        so_far[i, s] = after
        change += _stock_cost(rules, i, s, after) - _stock_cost(rules, i, s, before)
        if storage[s] < np.inf:
            change -= stock_weight[s] * max(0.0, stored[s] - storage[s])
            stored[s] += measures[i, 0] * (max(0.0, after - rules[i, s, NET]) - max(0.0, before - rules[i, s, NET]))
            change += stock_weight[s] * max(0.0, stored[s] - storage[s])
    return change


@helper
def _wander(state: _State, bins: Bins, goods: Goods, temperature: float, moves: int) -> None:
    counts, held, limits, period = state.counts, state.held, bins.limits, bins.period
    rules, measures, (items, count) = goods.rules, goods.measures, counts.shape
    reach = max(4, 4 * count // rules.shape[1])
    for _ in range(moves):
        # One draw supplies all of a move's choices, a few bits each.
        bits = int(np.random.random() * 2.0**53)
        i, a = (bits & 0xFFFF) * items >> 16, (bits >> 16 & 0xFFFF) * count >> 16
        offset = ((bits >> 32 & 0xFF) ** 2 * reach >> 16) + 1
        b = a + offset if bits >> 40 & 1 else a - offset
        if counts[i, a] == 0 or b < 0 or b >= count:
            continue
        kind, coin, t, u = bits >> 41 & 3, bits >> 43 & 1, period[a], period[b]
        unit, wanted = 1.0 if t == u else rules[i, t, MULTIPLE], np.inf
        if kind == 1:
            wanted = unit * (1 + coin)
        elif kind == 2:
            wanted = max(limits[b, 0] - held[b, 0], held[a, 0] - limits[a, 0]) / measures[i, 0] + coin * unit
        elif kind == 3 and coin:
            wanted = counts[i, a] * (bits >> 44 & 0xFF) / 256 + unit
        quantity = _movable(state, rules, i, a, t, u, wanted)
        if quantity < 1:
            continue
        change = _move(state, bins, goods, i, a, b, quantity)
        if change <= 0:
            continue
        bits = int(np.random.random() * 2.0**53)
        threshold = -temperature * np.log(((bits & 0xFFFFFF) + 1) / 2.0**24)
        if change <= threshold:
            continue
        # A full bin can still take the quantity if as much of another item goes the other way.
        j = (bits >> 24 & 0xFFFF) * items >> 16
        if j != i and counts[j, b] > 0:
            back = _movable(state, rules, j, b, u, t, quantity * measures[i, 0] / measures[j, 0] + (bits >> 40 & 1))
            if back >= 1:
                if change + _move(state, bins, goods, j, b, a, back) <= threshold:
                    continue
                _move(state, bins, goods, j, a, b, back)
        _move(state, bins, goods, i, b, a, quantity)


@helper
def _shed(state: _State, bins: Bins, goods: Goods, a: int, b: int) -> bool:
    """Moves the item that relieves bin a most cheaply to bin b, if any can go."""
    over, t, u = _overflow(state.held, bins.limits, a), bins.period[a], bins.period[b]
    best, chosen, amount = np.inf, 0, 0.0
    for i in range(len(goods.measures) if over > 0 else 0):
        unit, size = goods.rules[i, t, MULTIPLE], goods.measures[i, 0]
        quantity = _movable(state, goods.rules, i, a, t, u, unit * (np.floor(over / size / unit) + 1))
        if quantity < 1:
            quantity = _movable(state, goods.rules, i, a, t, u, np.inf)
        if quantity >= 1:
            change = _move(state, bins, goods, i, a, b, quantity)
            score = change / min(quantity * size, over) + state.stock_weight[0] * max(0.0, quantity * size / over - 1)
            _move(state, bins, goods, i, b, a, quantity)
            if score < best:
                best, chosen, amount = score, i, quantity
    return amount > 0 and _move(state, bins, goods, chosen, a, b, amount) < np.inf


def _push_back(state: _State, bins: Bins, goods: Goods) -> None:
    """From the last bin to the first, moves any overflow to the bin in use before it."""
    in_use = np.flatnonzero((state.held[:, 0] > 1e-9) | (np.diff(bins.first) == 0)).tolist()
    for b, a in reversed(list(pairwise(in_use))):
        while _shed(state, bins, goods, a, b):
            continue


@helper
def _settle(state: _State, bins: Bins, goods: Goods, least: float, most: float) -> float:
    """Adapts the penalties, and returns the cost; infinite while anything overflows."""
    cost, rules = 0.0, goods.rules
    for b in range(len(bins.period)):
        over = _overflow(state.held, bins.limits, b) > 0
        state.weight[b] = min(max(state.weight[b] * (1.05 if over else 0.97), least), most)
        cost += np.inf if over else _price(state.held, bins, b)
    for t in range(len(goods.storage)):
        over = state.stored[t] > goods.storage[t] + 1e-9
        state.stock_weight[t] = min(max(state.stock_weight[t] * (1.05 if over else 0.97), least), most)
        cost += np.inf if over else 0.0
    for i in range(len(rules) if cost < np.inf else 0):
        for t in range(len(goods.storage)):
            cost += _stock_cost(rules, i, t, state.so_far[i, t]) + rules[i, t, UNIT] * state.delivered[i, t]
            cost += rules[i, t, ORDER] * (state.delivered[i, t] > 0)
        for b in range(len(bins.period)):
            cost += bins.transit[i, b] * state.counts[i, b]
    return cost


@kernel
def _seed(seed: int) -> None:
    np.random.seed(seed)


def anneal(
    start: np.ndarray,
    bins: Bins,
    goods: Goods,
    heat: tuple[float, float],
    penalty: tuple[float, float],
    moves: int,
    deadline: float,
    seed: int,
) -> tuple[float, np.ndarray]:
    """The cheapest counts (items by bins) met on the way from `start` that overflow nothing, and their cost.

    If there were none, or the `deadline` came first, the cost is infinite. `heat` falls from its first value to its
    second, while the least penalty per unit of overflow rises likewise.
    """
    delivered = start @ np.eye(len(goods.storage))[bins.period]
    so_far = delivered.cumsum(axis=1)
    stored = goods.measures[:, 0] @ (so_far - goods.rules[:, :, NET]).clip(0)
    weights = np.full(len(bins.period), penalty[0]), np.full(len(stored), penalty[0])
    state = _State(np.array(start, order="C"), start.T @ goods.measures, delivered, so_far, stored, *weights)
    best = np.inf, state.counts
    _seed(seed % 2**32)
    schedule = zip(np.geomspace(*heat, _ROUNDS), np.geomspace(*penalty, _ROUNDS), strict=True)
    for turn, (temperature, least) in enumerate(schedule):
        if time.perf_counter() > deadline:
            # A longer run would not meet this plan, and so could end dearer.
            return np.inf, state.counts
        _wander(state, bins, goods, temperature, moves // _ROUNDS)
        cost, seen = _settle(state, bins, goods, least, 1e3 * penalty[1]), state
        if cost == np.inf and turn % 25 == 24:
            seen = _State(*map(np.copy, state))
            seen.weight[:] = 0
            _push_back(seen, bins, goods)
            cost = _settle(seen, bins, goods, least, least)
        if cost < best[0]:
            best = cost, seen.counts.copy()
    return best
