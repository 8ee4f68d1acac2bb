"""Arithmetic on demand that is on a grid: an array with the chance of 0, 1, 2, ... steps."""

import math

import numpy as np

from lotmode.errors import InputError

TAIL = 1e-12
MOST_POINTS = 2_000_000


def trimmed(chances: np.ndarray) -> np.ndarray:
    chances = chances[: np.searchsorted(chances.cumsum(), 1 - TAIL) + 1].clip(0)
    return chances / chances.sum()


def spread_on_grid(values: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Shares each value between its two neighbours on the grid, which keeps the mean."""
    if values.max() > MOST_POINTS:
        raise InputError("the demand is too large for its step; count it in larger units")
    low, upper = np.divmod(values.round(9), 1)
    return trimmed(np.bincount(np.r_[low, low + 1].astype(int), np.r_[chances * (1 - upper), chances * upper]))


def grid_mean(chances: np.ndarray) -> float:
    return float(chances @ np.arange(len(chances)))


def convolved(chances: np.ndarray, times: int) -> list[np.ndarray]:
    """Demand over 1, 2, ... `times` periods."""
    sums = [chances]
    while len(sums) < times:
        sums.append(trimmed(np.convolve(sums[-1], chances)))
    return sums


def stock_costs(chances: np.ndarray, levels: np.ndarray, holding: float, backlog: float) -> np.ndarray:
    """The expected cost of a period that starts at each of the whole `levels`."""
    left_over = np.r_[0, chances.cumsum().cumsum()]
    on_hand = left_over[levels.clip(0, len(chances))] + (levels - len(chances)).clip(0)
    return holding * on_hand + backlog * (on_hand - levels + grid_mean(chances))


def decay_rate(chances: np.ndarray, supply: float) -> float:
    """How fast the chance of a stock pile falls with its size, when `supply` a period arrives unasked."""
    values = np.flatnonzero(chances > 1e-300)
    low, high = 1e-9, 50.0
    for _ in range(30):
        rate = math.sqrt(low * high)
        grows = rate * (supply - values[0]) + math.log(chances[values] @ np.exp(-rate * (values - values[0]))) > 0
        low, high = (low, rate) if grows else (rate, high)
    return low
