"""The compiled stock cost of a group, and the best partition into groups.

`terms` has a row per item: the mean and standard deviation of demand, and the holding, order and shortage cost.
"""

import math

import numpy as np

from lotmode._compiled import helper, kernel

MEAN, STD, HOLDING, ORDER, SHORTAGE = range(5)
_GOLDEN = (math.sqrt(5) - 1) / 2


@helper
def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@helper
def _tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


@helper
def best_level(terms: np.ndarray, i: int, cycle: float) -> float:
    mean, std, risk = (
        terms[i, MEAN] * cycle,
        terms[i, STD] * math.sqrt(cycle),
        terms[i, HOLDING] * cycle / terms[i, SHORTAGE],
    )
    if risk >= 1:
        return 0.0
    # The normal quantile: a rough formula (Abramowitz and Stegun, 26.2.22), then two steps of Halley's method.
    small = min(risk, 1 - risk)
    root = math.sqrt(-2 * math.log(small))
    z = root - (2.30753 + 0.27061 * root) / (1 + 0.99229 * root + 0.04481 * root * root)
    for _ in range(2):
        step = (_tail(z) - small) / _density(z)
        z += step / (1 - z * step / 2)
    return max(0.0, mean + std * (z if risk < 0.5 else -z))


@helper
def shortfall(terms: np.ndarray, i: int, cycle: float, level: float) -> float:
    """The expected units short in a cycle."""
    over, std = level - terms[i, MEAN] * cycle, terms[i, STD] * math.sqrt(cycle)
    return std * _density(over / std) - over * _tail(over / std) if std > 0 else max(0.0, -over)


@helper
def stock_cost(terms: np.ndarray, cycle: float) -> float:
    """Holding, ordering and shortage per period, at the best levels."""
    cost = 0.0
    for i in range(len(terms)):
        level = best_level(terms, i, cycle)
        cost += terms[i, HOLDING] * (level - terms[i, MEAN] * cycle / 2)
        cost += (terms[i, ORDER] + terms[i, SHORTAGE] * shortfall(terms, i, cycle, level)) / cycle
    return cost


@kernel
def stock_table(terms: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    table = np.empty((len(terms), len(cycles)))
    for i in range(len(terms)):
        for k in range(len(cycles)):
            table[i, k] = stock_cost(terms[i : i + 1], cycles[k])
    return table


@helper
def dip(terms: np.ndarray, price: float, low: float, high: float) -> tuple[float, float]:
    """The least of stock cost plus `price` per cycle between two cycles, by golden section; and that cycle."""
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = stock_cost(terms, left) + price / left, stock_cost(terms, right) + price / right
    for _ in range(18):
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = stock_cost(terms, left) + price / left
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = stock_cost(terms, right) + price / right
    return (at_left, left) if at_left < at_right else (at_right, right)


@kernel
def best_partition(costs: np.ndarray) -> np.ndarray:
    """Given every subset's cost as one group, the group that holds each subset's first item in its best partition."""
    best, choice = costs.copy(), np.arange(len(costs))
    best[0] = 0.0
    for whole in range(1, len(costs)):
        others = part = whole & (whole - 1)
        while part:
            if costs[whole ^ part] + best[part] < best[whole] - 1e-9:
                best[whole], choice[whole] = costs[whole ^ part] + best[part], whole ^ part
            part = (part - 1) & others
    return choice
