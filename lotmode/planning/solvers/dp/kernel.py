"""The compiled recursion: forwards for the least cost of every state, backwards for the loads."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from lotmode._compiled import helper, kernel
from lotmode._uncompiled import QuickStart
from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.bounds import has_order_rules
from lotmode.rates.kernels import add_segment, add_stage, dearer, fill_tables, keep_cheaper, split_loads


class _Freight(NamedTuple):
    """The arrays of `Tariffs`. A state counts grains of `grain` steps."""

    tariffs: np.ndarray
    choices: np.ndarray
    stages: np.ndarray
    segments: np.ndarray
    grain: int


class _States(NamedTuple):
    """After t periods, `low[t]` to `high[t]` grains have come. State x costs `values[layer, offset[t] + x]`."""

    values: np.ndarray
    offset: np.ndarray
    low: np.ndarray
    high: np.ndarray


class _Work(NamedTuple):
    """Space to work in. `table[k, x]` is the freight of x grains by the k-th set of modes of a tariff.

    `tabled` holds which tariff that is, and for how many sizes.
    """

    costs: np.ndarray
    before: np.ndarray
    scratch: np.ndarray
    source: np.ndarray
    target: np.ndarray
    table: np.ndarray
    tabled: np.ndarray


@helper
def _table_freight(freight: _Freight, work: _Work, tariff: int, most: int) -> None:
    """Makes `work.table` cover deliveries of up to `most` grains under a tariff."""
    if work.tabled[0] == tariff and work.tabled[1] > most:
        return
    size, costs, grain = min(2 * most + 1, work.table.shape[1]), work.costs, freight.grain
    work.tabled[0], work.tabled[1] = tariff, size
    first, steps = int(freight.tariffs[tariff, at.FIRST_CHOICE]), (size - 1) * grain + 1
    for choice in range(first, int(freight.tariffs[tariff, at.END_CHOICE])):
        for x in range(steps):
            costs[uint64(x)] = np.inf
        costs[0] = 0.0
        _add_modes(costs, steps, freight, choice, work)
        for x in range(size):
            work.table[choice - first, x] = costs[x * grain]


@helper
def _add_modes(costs: np.ndarray, size: int, freight: _Freight, choice: int, work: _Work) -> None:
    for stage in range(freight.choices[choice, at.FIRST_STAGE], freight.choices[choice, at.END_STAGE]):
        add_stage(costs, size, freight.stages, stage, freight.segments, work.before, work.scratch)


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


@helper
def _switch_cost(horizon: np.ndarray, t: int, before: int, layer: int) -> float:
    return 0.0 if before == 0 or before == layer else horizon[at.SWITCH, t]


@helper
def _forwards(horizon: np.ndarray, freight: _Freight, states: _States, work: _Work, t: int) -> None:
    """The least cost of each state after period t."""
    values, offset, low, high = states
    source, target, tariff = work.source, work.target, int(horizon[at.TARIFF, t])
    size, known, shift = high[t + 1] - low[t] + 1, high[t] - low[t] + 1, low[t + 1] - low[t]
    old, new, purchase = offset[t] + low[t], offset[t + 1] + low[t], horizon[at.PURCHASE, t]
    if freight.tariffs[tariff, at.MUST_CARRY] == 0 and shift < known:
        for layer in range(len(values)):
            keep_cheaper(values[layer, new + shift : new + known], values[layer, old + shift : old + known], 0.0, 0.0)
    by_table, most = has_order_rules(horizon, t, freight.grain, size), int(min(horizon[at.MOST, t], size - 1))
    if by_table:
        _table_freight(freight, work, tariff, most)
    first = int(freight.tariffs[tariff, at.FIRST_CHOICE])
    for choice in range(first, int(freight.tariffs[tariff, at.END_CHOICE])):
        layer = freight.choices[choice, at.LAYER]
        for x in range(size):
            source[uint64(x)] = np.inf
        for other in range(len(values)):
            switch = _switch_cost(horizon, t, other, layer)
            keep_cheaper(source[:known], values[other, old : old + known], switch, -purchase)
        if by_table:
            for x in range(size):
                target[uint64(x)] = np.inf
            least, multiple = int(horizon[at.LEAST, t]), int(horizon[at.MULTIPLE, t])
            _add_by_table(source, target, size, work.table[choice - first], least, most, multiple, work.scratch)
        else:
            _add_modes(source, size, freight, choice, work)
        reached, order = target if by_table else source, horizon[at.ORDER, t] + purchase * shift
        keep_cheaper(values[layer, new + shift : new + size], reached[shift:size], order, purchase)
    stock, holding, backlog = low[t + 1] - horizon[at.NET, t], horizon[at.HOLDING, t], horizon[at.BACKLOG, t]
    for layer in range(len(values)):
        _add_stock_cost(values[layer, new + shift : new + size], stock, holding, backlog)


@helper
def _cheapest_end(states: _States) -> tuple[float, int, int]:
    """The least cost after the last period, with its state and layer."""
    optimum, state, layer = np.inf, 0, 0
    for x in range(states.low[-1], states.high[-1] + 1):
        for other in range(len(states.values)):
            if dearer(optimum, states.values[other, states.offset[-1] + x]):
                optimum, state, layer = states.values[other, states.offset[-1] + x], x, other
    return optimum, state, layer


@helper
def _delivery(
    horizon: np.ndarray, freight: _Freight, states: _States, work: _Work, t: int, state: int, layer: int
) -> tuple[int, int, int]:
    """How a state after period t was reached: the grains delivered, their set of modes, and the layer before."""
    values, offset, low, high = states
    tariff, best, quantity, chosen, came_from = int(horizon[at.TARIFF, t]), np.inf, 0, -1, layer
    if freight.tariffs[tariff, at.MUST_CARRY] == 0 and state <= high[t]:
        best = values[layer, offset[t] + state]
        if not dearer(best, values[layer, offset[t + 1] + state] - stock_cost(horizon, t, state)):
            return quantity, chosen, came_from
    most, multiple = int(min(horizon[at.MOST, t], state - low[t])), int(horizon[at.MULTIPLE, t])
    least, first = max(int(horizon[at.LEAST, t]), state - high[t]), int(freight.tariffs[tariff, at.FIRST_CHOICE])
    _table_freight(freight, work, tariff, most)
    for choice in range(first, int(freight.tariffs[tariff, at.END_CHOICE])):
        if freight.choices[choice, at.LAYER] != layer:
            continue
        for other in range(len(values)):
            fixed = horizon[at.ORDER, t] + _switch_cost(horizon, t, other, layer)
            for q in range(most - most % multiple, least - 1, -multiple):
                cost = values[other, offset[t] + state - q] + work.table[choice - first, q]
                cost += fixed + horizon[at.PURCHASE, t] * q
                if dearer(best, cost):
                    best, quantity, chosen, came_from = cost, q, choice, other
    return quantity, chosen, came_from


@kernel
def _allocate(bounds: np.ndarray, freight: _Freight, layers: int) -> tuple[_States, _Work]:
    low, high = bounds[0].astype(np.int64), bounds[1].astype(np.int64)
    offset, total, widest, most_choices = np.zeros(len(low), np.int64), 1, 1, 1
    for t in range(1, len(low)):
        offset[t] = total - low[t]
        total += high[t] - low[t] + 1
        widest = max(widest, high[t] - low[t - 1] + 1)
    for tariff in freight.tariffs:
        most_choices = max(most_choices, int(tariff[at.END_CHOICE] - tariff[at.FIRST_CHOICE]))
    values = np.full((layers, total), np.inf)
    values[0, 0] = 0.0
    in_steps, in_grains = np.empty((3, widest * freight.grain)), np.empty((2 + most_choices, widest))
    work = _Work(in_steps[0], in_steps[1], in_steps[2], in_grains[0], in_grains[1], in_grains[2:], np.full(2, -1))
    return _States(values, offset, low, high), work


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
    freight = _Freight(tariffs, choices, stages, segments, grain)
    states, work = _allocate(bounds, freight, layers)
    for t in range(horizon.shape[1]):
        _forwards(horizon, freight, states, work, t)
    optimum, state, layer = _cheapest_end(states)
    # Numba takes the type of an empty list from the list that it was cut from.
    loads = [0][:0]
    if optimum == np.inf:
        return optimum, loads
    filled_for, tables = -1, np.empty((0, 0))
    for t in range(horizon.shape[1] - 1, -1, -1):
        quantity, choice, layer = _delivery(horizon, freight, states, work, t, state, layer)
        if choice < 0:
            continue
        begin, end = choices[choice, at.FIRST_STAGE], choices[choice, at.END_STAGE]
        if filled_for != choice or tables.shape[1] <= quantity * grain:
            size = min(quantity + quantity // 4 + 1, len(work.source)) * grain
            filled_for, tables = choice, np.empty((end - begin + 1, size))
            fill_tables(tables, stages, begin, end, segments, work.before, work.scratch)
        split_loads(tables, stages, begin, end, segments, quantity * grain, t, loads)
        state -= quantity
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
