"""Seeded demand and confidence intervals, for all four simulations."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from lotmode._checks import Checker
from lotmode._compiled import kernel
from lotmode._runner import Progress

MOST_PERIODS = 1_000_000_000
_CHUNK = 1 << 18


class Effort(NamedTuple):
    """`periods` are shared among `runs` independent runs, each after its own warm-up."""

    seed: int
    periods: int
    runs: int

    @property
    def length(self) -> int:
        return -(-self.periods // self.runs)


def effort_of(seed: int, periods: int, runs: int = 10) -> Effort:
    check = Checker()
    effort = Effort(
        *(check.number(n, v, whole=True) for n, v in (("seed", seed), ("periods", periods), ("runs", runs)))
    )
    check.finish()
    if not 2 <= effort.runs <= 10_000:
        check.fault("runs", f"must be from 2 to 10,000, as a confidence interval needs several; got {runs}")
    elif not 10 * effort.runs <= effort.periods <= MOST_PERIODS:
        check.fault("periods", f"must be from {10 * effort.runs:,} to {MOST_PERIODS:,}, got {periods}")
    check.finish()
    return effort


def stream(seed: int, run: int, name: str) -> np.random.Generator:
    """Each item has its own stream in each run, so all policies meet the same demand: common random numbers.

    Negative runs are for tuning, and never used to report a cost.
    """
    return np.random.default_rng([seed, run < 0, abs(run), zlib.crc32(name.encode())])


def whole_cycles(periods: int, cycle: int) -> int:
    """`periods`, rounded up to a multiple of `cycle`."""
    return -(-periods // cycle) * cycle


def chunks(total: int, width: int = 1, multiple: int = 1) -> Iterator[int]:
    """Lengths that add up to `total` and keep the memory small. All but the last are whole multiples."""
    size = max(1, _CHUNK // width // multiple) * multiple
    yield from (min(size, total - start) for start in range(0, total, size))


@kernel
def _look_up(uniform: np.ndarray, below: np.ndarray, guide: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(uniform)):
        value = guide[int(uniform[k] * len(guide))]
        while below[value] <= uniform[k]:
            value += 1
        out[k] = value


class GridSampler:
    """Draws whole steps by inverting the distribution function, with a guide table to start each search."""

    def __init__(self, chances: Sequence[np.ndarray]) -> None:
        self.below = [np.r_[own.cumsum()[:-1], 2.0] for own in chances]
        self.guides = [np.searchsorted(below, np.arange(2048) / 2048, side="right") for below in self.below]

    def draw(self, streams: Sequence[np.random.Generator], count: int) -> np.ndarray:
        """Items by periods."""
        demand = np.empty((len(streams), count), np.int32)
        for rng, below, guide, out in zip(streams, self.below, self.guides, demand, strict=True):
            _look_up(rng.random(count), below, guide, out)
        return demand


def half_width(values: np.ndarray) -> float:
    """Of the 95% confidence interval of the mean, by Student's t."""
    return float(special.stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values)))


def replicate(
    run: Callable[[int], Mapping[str, float]], effort: Effort, progress: Progress | None
) -> dict[str, np.ndarray]:
    """Each figure of each run."""
    results = []
    for number in range(effort.runs):
        results.append(run(number))
        if progress:
            progress("Simulating", number + 1, effort.runs)
    return {name: np.array([result[name] for result in results]) for name in results[0]}
