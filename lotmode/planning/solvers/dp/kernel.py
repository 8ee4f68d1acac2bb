"""The compiled recursion: forwards for the least cost of every state, backwards for the loads."""

import numpy as np
from numba import uint64

from lotmode._compiled import helper, kernel
from lotmode._uncompiled import QuickStart
from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.bounds import has_order_rules
from lotmode.rates.kernels import add_segment, add_stage, dearer, fill_tables, keep_cheaper, split_loads


@helper
def _price_choices(
    freight: np.ndarray,
    size: int,
    tariff: np.ndarray,
    choices: np.ndarray,
    stages: np.ndarray,
    segments: np.ndarray,
    grain: int,
    work: np.ndarray,
) -> None:
    """Row k of `freight` becomes the cost of 0 to `size` - 1 grains with the tariff's k-th set of modes."""
    costs, before, scratch, steps = work[0], work[1], work[2], (size - 1) * grain + 1
    for k in range(int(tariff[at.END_CHOICE] - tariff[at.FIRST_CHOICE])):
        choice = int(tariff[at.FIRST_CHOICE]) + k
        for x in range(steps):
            costs[uint64(x)] = np.inf
        costs[0] = 0.0
        for stage in range(choices[choice, at.FIRST_STAGE], choices[choice, at.END_STAGE]):
            add_stage(costs, steps, stages, stage, segments, before, scratch)
        for x in range(size):
            freight[k, x] = costs[x * grain]


@helper
def _add_by_table(
    source: np.ndarray,
    target: np.ndarray,
    size: int,
    freight: np.ndarray,
    least: int,
    most: int,
    multiple: int,
    scratch: np.ndarray,
) -> None:
    """Adds a delivery of `least` to `most` grains, one linear run of the freight table at a time."""
    start = -(-least // multiple) * multiple
    while start <= most:
        end, rate = start, 0.0
        if freight[start] < np.inf:
            if multiple == 1 and start < most and freight[start + 1] < np.inf:
                end, rate = start + 1, freight[start + 1] - freight[start]
                while end < most and abs(freight[end + 1] - freight[end] - rate) <= 1e-14 * (1 + freight[end]):
                    end += 1
                rate = (freight[end] - freight[start]) / (end - start)
            add_segment(source, target, size, start, end, freight[start] - rate * start, rate, scratch)
        start = end + multiple


@helper
def stock_cost(horizon: np.ndarray, t: int, state: int) -> float:
    stock = state - horizon[at.NET, t]
    return max(stock * horizon[at.HOLDING, t], -stock * horizon[at.BACKLOG, t])


@helper
def _add_stock_cost(values: np.ndarray, first: float, holding: float, backlog: float) -> None:
    for x in range(len(values)):
        held, owed = (first + x) * holding, -(first + x) * backlog
        values[x] += held if held > owed else owed


@kernel
def _recurse(
    horizon: np.ndarray,
    bounds: np.ndarray,
    tariffs: np.ndarray,
    choices: np.ndarray,
    stages: np.ndarray,
    segments: np.ndarray,
    layers: int,
    grain: int,
) -> tuple[float, list[int]]:
    """The least cost, and its loads as period, mode and steps in turn. The cost is infinite if no plan exists."""
    count = horizon.shape[1]
    low, high = bounds[0].astype(np.int64), bounds[1].astype(np.int64)
    # State x after t periods is at values[layer, offset[t] + x].
    offset = np.zeros(count + 1, np.int64)
    total, widest, most_choices = 1, 1, 1
    for t in range(1, count + 1):
        offset[t] = total - low[t]
        total += high[t] - low[t] + 1
        widest = max(widest, high[t] - low[t - 1] + 1)
    for k in range(len(tariffs)):
        most_choices = max(most_choices, int(tariffs[k, at.END_CHOICE] - tariffs[k, at.FIRST_CHOICE]))
    values = np.full((layers, total), np.inf)
    values[0, 0] = 0.0
    work = np.empty((3, widest * grain))
    spare = np.empty((2, widest))
    before, scratch, source, target = work[1], work[2], spare[0], spare[1]
    freight = np.empty((most_choices, widest))
    priced, priced_size = -1, 0
    loads = [0][:0]

    for t in range(count):
        tariff = int(horizon[at.TARIFF, t])
        size, known, shift = high[t + 1] - low[t] + 1, high[t] - low[t] + 1, low[t + 1] - low[t]
        old, new, purchase = offset[t] + low[t], offset[t + 1] + low[t], horizon[at.PURCHASE, t]
        if tariffs[tariff, at.MUST_CARRY] == 0 and shift < known:
            for layer in range(layers):
                row = values[layer]
                keep_cheaper(row[new + shift : new + known], row[old + shift : old + known], 0.0, 0.0)
        by_table = has_order_rules(horizon, t, grain, size)
        most = int(min(horizon[at.MOST, t], size - 1))
        if by_table and (priced != tariff or priced_size <= most):
            priced, priced_size = tariff, min(2 * most + 1, widest)
            _price_choices(freight, priced_size, tariffs[tariff], choices, stages, segments, grain, work)
        first_choice = int(tariffs[tariff, at.FIRST_CHOICE])
        for choice in range(first_choice, int(tariffs[tariff, at.END_CHOICE])):
            layer = choices[choice, at.LAYER]
            for x in range(size):
                source[x] = np.inf
            for other in range(layers):
                switch = 0.0 if other == 0 or other == layer else horizon[at.SWITCH, t]
                keep_cheaper(source[:known], values[other, old : old + known], switch, -purchase)
            if by_table:
                for x in range(size):
                    target[uint64(x)] = np.inf
                least, multiple = int(horizon[at.LEAST, t]), int(horizon[at.MULTIPLE, t])
                _add_by_table(source, target, size, freight[choice - first_choice], least, most, multiple, scratch)
            else:
                for stage in range(choices[choice, at.FIRST_STAGE], choices[choice, at.END_STAGE]):
                    add_stage(source, size, stages, stage, segments, before, scratch)
            reached, order = target if by_table else source, horizon[at.ORDER, t] + purchase * shift
            keep_cheaper(values[layer, new + shift : new + size], reached[shift:size], order, purchase)
        first, holding, backlog = low[t + 1] - horizon[at.NET, t], horizon[at.HOLDING, t], horizon[at.BACKLOG, t]
        for layer in range(layers):
            _add_stock_cost(values[layer, new + shift : new + size], first, holding, backlog)

    optimum, state, layer = np.inf, 0, 0
    for x in range(low[count], high[count] + 1):
        for other in range(layers):
            if dearer(optimum, values[other, offset[count] + x]):
                optimum, state, layer = values[other, offset[count] + x], x, other
    if optimum == np.inf:
        return optimum, loads

    tabled, tables = -1, np.empty((0, 0))
    for t in range(count - 1, -1, -1):
        tariff = int(horizon[at.TARIFF, t])
        reached_at = values[layer, offset[t + 1] + state] - stock_cost(horizon, t, state)
        best, quantity, chosen, came_from = np.inf, 0, -1, layer
        if tariffs[tariff, at.MUST_CARRY] == 0 and state <= high[t]:
            best = values[layer, offset[t] + state]
            if not dearer(best, reached_at):
                continue
        most, multiple = int(min(horizon[at.MOST, t], state - low[t])), int(horizon[at.MULTIPLE, t])
        least = max(int(horizon[at.LEAST, t]), state - high[t])
        if priced != tariff or priced_size <= most:
            priced, priced_size = tariff, min(2 * most + 1, widest)
            _price_choices(freight, priced_size, tariffs[tariff], choices, stages, segments, grain, work)
        first_choice = int(tariffs[tariff, at.FIRST_CHOICE])
        for choice in range(first_choice, int(tariffs[tariff, at.END_CHOICE])):
            if choices[choice, at.LAYER] != layer:
                continue
            for other in range(layers):
                fixed = horizon[at.ORDER, t] + (0.0 if other == 0 or other == layer else horizon[at.SWITCH, t])
                for q in range(most - most % multiple, least - 1, -multiple):
                    cost = values[other, offset[t] + state - q] + freight[choice - first_choice, q]
                    cost += fixed + horizon[at.PURCHASE, t] * q
                    if dearer(best, cost):
                        best, quantity, chosen, came_from = cost, q, choice, other
        if chosen >= 0:
            begin, end = choices[chosen, at.FIRST_STAGE], choices[chosen, at.END_STAGE]
            if tabled != chosen or tables.shape[1] <= quantity * grain:
                tabled, tables = chosen, np.empty((end - begin + 1, min(quantity + quantity // 4 + 1, widest) * grain))
                fill_tables(tables, stages, begin, end, segments, before, scratch)
            split_loads(tables, stages, begin, end, segments, quantity * grain, t, loads)
        state, layer = state - quantity, came_from
    return optimum, loads


def _steps(
    horizon: np.ndarray,
    bounds: np.ndarray,
    tariffs: np.ndarray,
    choices: np.ndarray,
    stages: np.ndarray,
    segments: np.ndarray,
    layers: int,
    grain: int,
) -> float:
    """A generous estimate of the elementary steps, made without compiled code."""
    spans, own = bounds[1, 1:] - bounds[0, :-1] + 1, tariffs[horizon[at.TARIFF].astype(int)]
    mode_sets = own[:, at.END_CHOICE] - own[:, at.FIRST_CHOICE]
    passes = (own[:, at.SEGMENTS] + 2) * grain + mode_sets * layers
    # Under a rule on the total delivery, each possible delivery may take a pass of its own.
    ruled = (grain > 1) | (horizon[at.LEAST] > 1) | (horizon[at.MULTIPLE] > 1) | (horizon[at.MOST] < spans - 1)
    passes += np.where(ruled, mode_sets * spans / 2, 0)
    return float(spans @ passes)


recurse = QuickStart(_recurse, _steps)
