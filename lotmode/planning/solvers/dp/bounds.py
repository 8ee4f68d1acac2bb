"""The proven range of the cumulative delivered quantity. `models/lot-sizing.md` has the proofs."""

import numpy as np

from lotmode._compiled import helper, kernel
from lotmode._uncompiled import QuickStart
from lotmode.planning.solvers.dp import layout as at


@helper
def _up(value: float) -> float:
    return np.ceil(value - 1e-9 - 1e-12 * min(abs(value), 1e15))


@helper
def _down(value: float) -> float:
    return np.floor(value + 1e-9 + 1e-12 * min(abs(value), 1e15))


@kernel
def _stock_range(
    horizon: np.ndarray,
    tariffs: np.ndarray,
    opening: float,
    surplus: float,
    size: float,
    grain: int,
    first_free: int,
    backlog: bool,
    exchange: bool,
) -> tuple[np.ndarray, float, float, float]:
    """Converts `horizon` in place to grains of `size` units, and bounds the state after each period.

    Returns the bounds (rows low and high; column 0 is the start) and their `size_of`.
    No states means that no plan exists.
    """
    count = horizon.shape[1]
    bounds = np.zeros((2, count + 1))
    low, high = bounds[0], bounds[1]
    net, gross, top, carried = -opening, abs(opening), 0.0, 0.0
    for t in range(count):
        net += horizon[at.DEMAND, t] - horizon[at.RECEIPTS, t]
        horizon[at.NET, t] = net / size
        gross += horizon[at.DEMAND, t] + horizon[at.RECEIPTS, t]
        # As `stock_noise`: rounding in the sums must not call for another step.
        noise = 1e-9 * min(size, 1.0) + 5e-14 * (gross + horizon[at.FLOOR, t])
        horizon[at.FLOOR, t] = np.ceil((net + horizon[at.FLOOR, t] - noise) / size)
        top = max(top, horizon[at.FLOOR, t])
        # A blank limit arrives as NaN.
        for row in (at.CEILING, at.MOST):
            if np.isnan(horizon[row, t]):
                horizon[row, t] = np.inf
        multiple = horizon[at.MULTIPLE, t]
        horizon[at.MULTIPLE, t] = 1.0 if np.isnan(multiple) else np.rint(multiple / size)
        horizon[at.LEAST, t] = max(1.0, _up(horizon[at.LEAST, t] / size))
        horizon[at.MOST, t] = _down(horizon[at.MOST, t] / size)
        for row in (at.HOLDING, at.BACKLOG, at.PURCHASE):
            horizon[row, t] *= size
        tariff = int(horizon[at.TARIFF, t])
        carried += _up(tariffs[tariff, at.MUST_CARRY] / grain)
        low[t + 1] = low[t] + _up(tariffs[tariff, at.MUST_CARRY] / grain)
        if not backlog or t == count - 1:
            low[t + 1] = max(low[t + 1], horizon[at.FLOOR, t])
        most = min(horizon[at.MOST, t], _down(tariffs[tariff, at.CAN_CARRY] / grain))
        high[t + 1] = min(high[t] + most, np.floor((net + horizon[at.CEILING, t] + noise) / size))
    high[count] = min(high[count], max(top, carried) + _down(surplus / size))
    for t in range(count - 1, -1, -1):
        high[t] = min(high[t], high[t + 1])
    if exchange and high[count] >= low[count]:
        _exchange(horizon, tariffs, low, high, grain, first_free, backlog)
    states, widest, work = size_of(horizon, tariffs, bounds, grain)
    return bounds, states, widest, work


@kernel
def size_of(horizon: np.ndarray, tariffs: np.ndarray, bounds: np.ndarray, grain: int) -> tuple[float, float, float]:
    """The number of states, the widest span that one period works on, and the number of elementary steps."""
    low, high = bounds[0], bounds[1]
    states, widest, work = 0.0, 1.0, 0.0
    for t in range(horizon.shape[1]):
        if high[t + 1] < low[t + 1]:
            return 0.0, 0.0, 0.0
        span, tariff = high[t + 1] - low[t] + 1, int(horizon[at.TARIFF, t])
        states += high[t + 1] - low[t + 1] + 1
        widest = max(widest, span)
        passes = tariffs[tariff, at.SEGMENTS] + 2
        if has_order_rules(horizon, t, grain, span):
            most = min(horizon[at.MOST, t], span)
            passes = min(most, passes * (1 + most * grain / tariffs[tariff, at.LARGEST_LOAD]))
            passes *= tariffs[tariff, at.END_CHOICE] - tariffs[tariff, at.FIRST_CHOICE]
        work += span * passes
    return states, widest, work


@helper
def has_order_rules(horizon: np.ndarray, t: int, grain: int, span: float) -> bool:
    """Whether a rule on the period's total delivery keeps the modes from being added one by one."""
    return grain > 1 or horizon[at.LEAST, t] > 1 or horizon[at.MULTIPLE, t] > 1 or horizon[at.MOST, t] < span - 1


@kernel
def _exchange(
    horizon: np.ndarray,
    tariffs: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    grain: int,
    first_free: int,
    backlog: bool,
) -> None:
    """Cuts off states from which moving part of the deliveries to another period is certain to pay."""
    count = horizon.shape[1]
    # Per period: the least that a grain costs, and the most that adding grains costs, per grain and once.
    terms = np.empty((4, count))
    lowest, anchor, slack, needed = terms[0], terms[1], terms[2], terms[3]
    breakage, least, switch, need = 0.0, 0.0, 0.0, high[first_free]
    for t in range(count):
        need = max(need, horizon[at.FLOOR, t])
        needed[t] = need
        if t < first_free:
            continue
        if horizon[at.MULTIPLE, t] > 1:
            return
        tariff = int(horizon[at.TARIFF, t])
        lowest[t] = tariffs[tariff, at.LOWEST_RATE] * grain + horizon[at.PURCHASE, t]
        anchor[t] = tariffs[tariff, at.ANCHOR_RATE] * grain + horizon[at.PURCHASE, t]
        if horizon[at.MOST, t] < np.inf:
            anchor[t] = np.inf
        slack[t] = tariffs[tariff, at.ANCHOR_SLACK] + horizon[at.ORDER, t]
        breakage = max(breakage, tariffs[tariff, at.BREAKAGE])
        least = max(least, horizon[at.LEAST, t] - 1)
        switch = max(switch, horizon[at.SWITCH, t])
    once = breakage + 4 * switch + 1e-6
    _limit_stock(horizon, terms, high, first_free, least, once)
    if backlog:
        _limit_backlog(horizon, terms, low, first_free, least, once)


@helper
def _limit_stock(
    horizon: np.ndarray, terms: np.ndarray, high: np.ndarray, first_free: int, least: float, once: float
) -> None:
    """Stock above the new `high` is cheaper to deliver later."""
    lowest, anchor, slack, needed = terms[0], terms[1], terms[2], terms[3]
    count, saved = horizon.shape[1], np.inf
    for t in range(first_free, count):
        saved = min(saved, lowest[t]) + horizon[at.HOLDING, t]
        gain = saved
        for later in range(t + 1, count):
            if needed[later - 1] >= high[t + 1]:
                break
            if anchor[later] < np.inf and gain - anchor[later] > 1e-9 * (1 + anchor[later]):
                moved = max(least, np.floor((once + slack[later]) / (gain - anchor[later]) * (1 + 1e-6)))
                high[t + 1] = min(high[t + 1], needed[later - 1] + least + moved)
            gain += horizon[at.HOLDING, later]
    for t in range(count - 1, -1, -1):
        high[t] = min(high[t], high[t + 1])


@helper
def _limit_backlog(
    horizon: np.ndarray, terms: np.ndarray, low: np.ndarray, first_free: int, least: float, once: float
) -> None:
    """A backlog below the new `low` is cheaper to deliver sooner."""
    lowest, anchor, slack, count = terms[0], terms[1], terms[2], horizon.shape[1]
    saved, owed = np.inf, _down(horizon[at.NET, count - 1])
    for t in range(count - 2, first_free - 1, -1):
        saved = min(saved + horizon[at.BACKLOG, t + 1], lowest[t + 1])
        owed = min(owed, _down(horizon[at.NET, t]))
        gain, short = saved, owed
        for earlier in range(t, first_free - 1, -1):
            gain += horizon[at.BACKLOG, earlier]
            short = min(short, _down(horizon[at.NET, earlier]))
            if short <= low[t + 1]:
                break
            if anchor[earlier] < np.inf and gain - anchor[earlier] > 1e-9 * (1 + anchor[earlier]):
                moved = max(least, np.floor((once + slack[earlier]) / (gain - anchor[earlier]) * (1 + 1e-6)))
                low[t + 1] = max(low[t + 1], short - least - moved)
    for t in range(count):
        low[t + 1] = max(low[t + 1], low[t])


stock_range = QuickStart(_stock_range, lambda horizon, *_: (100 + horizon.shape[1]) * horizon.shape[1])
