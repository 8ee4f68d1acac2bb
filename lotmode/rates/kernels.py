"""Compiled routines that add freight modes to a table of costs by quantity.

A mode is a run of stages. A stage is one load (or one bundle of containers) that picks one of its segments.
`segments` has the columns low, high, fixed and rate; `stages` has first segment, end segment, kind and mode.
"""

import numpy as np
from numba import uint64

from lotmode._compiled import helper, kernel
from lotmode._uncompiled import QuickStart

OPTIONAL, REQUIRED, REPEATED = 0, 1, 2


@helper
def dearer(a: float, b: float) -> bool:
    """Whether `a` exceeds `b` by more than rounding, so that ties go to the simpler choice."""
    return a > b + 1e-9 + 1e-13 * abs(b)


@helper
def keep_cheaper(target: np.ndarray, source: np.ndarray, fixed: float, rate: float) -> None:
    """target[x] = min(target[x], source[x] + fixed + rate * x). In a function of its own, such a loop is vectorised."""
    for x in range(len(target)):
        new, old = source[x] + fixed + rate * x, target[x]
        target[x] = new if new < old else old


@helper
def _add_load(target: np.ndarray, source: np.ndarray, price: float) -> None:
    for x in range(len(target)):
        new, old = source[x] + price, target[x]
        target[x] = new if new < old else old


@helper
def add_segment(
    source: np.ndarray,
    target: np.ndarray,
    size: int,
    low: int,
    high: int,
    fixed: float,
    rate: float,
    scratch: np.ndarray,
) -> None:
    """target[x] = min(target[x], source[x - load] + fixed + rate * load) over loads from `low` to `high`.

    A sliding-window minimum in blocks, linear in `size`. If `target` is `source`, the load may be repeated.
    Unsigned indices spare numba its test for negative ones.
    """
    count = size - low
    width = min(high - low + 1, count)
    if width <= (1 if source is target else 8):
        for load in range(low, low + width):
            _add_load(target[load:size], source, fixed + rate * load)
        return
    base = fixed + rate * low
    for k in range(width):
        scratch[uint64(k)] = np.inf
    for start in range(0, count, width):
        least = np.inf
        for k in range(min(width, count - start)):
            j = start + k
            slope = rate * j
            value = source[uint64(j)] - slope
            least = value if value < least else least
            behind = scratch[uint64(k)]
            new, old = (behind if behind < least else least) + slope + base, target[uint64(j + low)]
            target[uint64(j + low)] = new if new < old else old
        if start + width < count:
            least = np.inf
            for k in range(width - 1, 0, -1):
                value = source[uint64(start + k)] - rate * (start + k)
                least = value if value < least else least
                scratch[uint64(k - 1)] = least


@helper
def add_stage(
    costs: np.ndarray,
    size: int,
    stages: np.ndarray,
    stage: int,
    segments: np.ndarray,
    before: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Lets `costs` use one more stage, in place."""
    kind, first = stages[stage, 2], stages[stage, 0]
    fills_up = (
        kind == REPEATED and stages[stage, 1] == first + 1 and segments[first, 0] == 1 and segments[first, 2] >= 0
    )
    if kind != REPEATED or fills_up:
        for x in range(size):
            before[uint64(x)] = costs[uint64(x)]
    if kind == REQUIRED:
        for x in range(size):
            costs[uint64(x)] = np.inf
    source = costs if kind == REPEATED and not fills_up else before
    for s in range(first, stages[stage, 1]):
        high = int(min(segments[s, 1], size))
        add_segment(source, costs, size, int(segments[s, 0]), high, segments[s, 2], segments[s, 3], scratch)
        if fills_up:
            # All loads but one can be full. Adding those afterwards spares each step its wait for the one before.
            _add_load(costs[high:size], costs, segments[s, 2] + segments[s, 3] * high)


@helper
def fill_tables(
    tables: np.ndarray,
    stages: np.ndarray,
    first: int,
    end: int,
    segments: np.ndarray,
    before: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Row k becomes the least cost of each quantity with the first k stages from `first`."""
    size = tables.shape[1]
    for x in range(size):
        tables[0, x] = np.inf
    tables[0, 0] = 0.0
    for k in range(end - first):
        for x in range(size):
            tables[k + 1, x] = tables[k, x]
        add_stage(tables[k + 1], size, stages, first + k, segments, before, scratch)


@kernel
def split_loads(
    tables: np.ndarray,
    stages: np.ndarray,
    first: int,
    end: int,
    segments: np.ndarray,
    quantity: int,
    period: int,
    loads: list[int],
) -> None:
    """Appends period, mode and steps for each load in the cheapest way to ship `quantity`."""
    for k in range(end - first - 1, -1, -1):
        kind = stages[first + k, 2]
        row = k + 1 if kind == REPEATED else k
        while quantity > 0 and (kind == REQUIRED or dearer(tables[k, quantity], tables[k + 1, quantity])):
            best, chosen = np.inf, 0
            for s in range(stages[first + k, 1] - 1, stages[first + k, 0] - 1, -1):
                for load in range(int(min(segments[s, 1], quantity)), int(segments[s, 0]) - 1, -1):
                    cost = tables[row, quantity - load] + segments[s, 2] + segments[s, 3] * load
                    if dearer(best, cost):
                        best, chosen = cost, load
            loads.append(period)
            loads.append(stages[first + k, 3])
            loads.append(chosen)
            quantity -= chosen
            if kind != REPEATED:
                break


@kernel
def _cheapest_loads(stages: np.ndarray, segments: np.ndarray, quantity: int) -> tuple[np.ndarray, list[int]]:
    """The least cost of every quantity up to `quantity`, and the loads for `quantity` itself."""
    count = len(stages)
    tables = np.empty((count + 1, quantity + 1))
    start = np.int64(0)
    fill_tables(tables, stages, start, count, segments, np.empty(quantity + 1), np.empty(quantity + 1))
    loads = [0][:0]
    if tables[count, quantity] < np.inf:
        split_loads(tables, stages, start, count, segments, quantity, start, loads)
    return tables[count], loads


cheapest_loads = QuickStart(
    _cheapest_loads, lambda stages, _, quantity: (quantity + 1) * float((stages[:, 1] - stages[:, 0] + 2).sum())
)


@kernel
def every_split(tables: np.ndarray, stages: np.ndarray, segments: np.ndarray) -> list[int]:
    """Quantity, mode and steps in turn, for each load of each quantity in `tables`."""
    loads = [0][:0]
    for quantity in range(tables.shape[1]):
        split_loads(tables, stages, np.int64(0), len(stages), segments, quantity, quantity, loads)
    return loads
