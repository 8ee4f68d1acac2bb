"""Finds the prices of the ties at which the cheapest path gives the best bound."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotmode.planning.solvers.milp import highs
from lotmode.planning.solvers.milp.program import Program
from lotmode.planning.solvers.milp.search import Incumbent
from lotmode.planning.solvers.paths.flows import Flow
from lotmode.planning.solvers.paths.recursion import Network, Recursion
from lotmode.planning.solvers.paths.ties import Ties

_MOST_ROUNDS, _ARCS_PER_PERIOD = 80, 40
_PRECISION = 1e-6
_RAISES = (1, 30, 1000)
"""By which the penalty for breaking a tie is multiplied, while the flow would rather pay it."""


def run(
    program: Program,
    options: Mapping[str, highs.Setting],
    start: np.ndarray | None = None,
    tick: highs.Tick | None = None,
) -> highs.Run:
    return highs.run(program, (np.ones(len(program.row_low)), np.ones(len(program.cost))), options, start, tick)


class Priced(NamedTuple):
    """A model with its ties priced in: the `prices` of its columns, and the `constant` that any path adds to."""

    prices: np.ndarray
    constant: float


def priced(ties: Ties, multipliers: np.ndarray) -> Priced:
    program, extras = ties.program, ties.extras
    prices = program.cost + multipliers @ ties.rows.matrix
    own = prices @ extras.values
    cheapest = np.where(own > 0, extras.low, extras.high)
    # A price that a solver left a hair from 0 must not count without limit.
    cheapest[np.isinf(cheapest) & (abs(own) < 1e-7)] = 0
    return Priced(prices, float(program.offset - multipliers @ ties.rows.limit + own @ cheapest))


class Pricing:
    """Column generation in one network. The columns are arcs, so that the good parts of different paths combine.

    Attributes:
        floor: No solution within the network costs less. It comes from the `recursion` at the `multipliers`.
        keys: The arcs that it has met.
        is_strained: Whether even a fractional flow along them breaks a tie.
    """

    def __init__(self, network: Network, ties: Ties, incumbent: Incumbent, multipliers: np.ndarray) -> None:
        self.network, self.ties, self.incumbent = network, ties, incumbent
        self.multipliers, self.is_strained = multipliers, False
        prices, constant = priced(ties, multipliers)
        self.recursion = Recursion(network, prices)
        self.has_path = self.recursion.least < math.inf
        self.floor = self.recursion.least + constant if self.has_path else math.inf
        self.keys = np.zeros(0, np.int64)

    def _take_arcs(self, recursion: Recursion) -> bool:
        """Whether any were new."""
        near = recursion.within(recursion.margin_for(2), _ARCS_PER_PERIOD * self.network.periods)
        before, self.keys = len(self.keys), np.union1d(self.keys, recursion.best_path() if near is None else near)
        return len(self.keys) > before

    def _try(self, multipliers: np.ndarray) -> bool:
        prices, constant = priced(self.ties, multipliers)
        recursion = Recursion(self.network, prices)
        if recursion.least + constant > self.floor:
            self.floor, self.multipliers, self.recursion = recursion.least + constant, multipliers, recursion
        return self._take_arcs(recursion)

    def improve(self) -> None:
        if not self.has_path:
            return
        self._take_arcs(self.recursion)
        usual = 10 * max(abs(self.recursion.least) / self.network.periods, abs(self.ties.program.cost).max(), 1)
        for factor in _RAISES if len(self.multipliers) else ():
            self._generate(usual * factor)
            if not self.is_strained or self.incumbent.is_settled(self.floor):
                return

    def _generate(self, penalty: float) -> None:
        incumbent = self.incumbent
        for _ in range(_MOST_ROUNDS):
            if time.perf_counter() > incumbent.request.deadline:
                return
            incumbent.show()
            flow = Flow(self.network, self.ties, self.keys)
            solved = run(flow.relaxed(penalty), {"time_limit": incumbent.seconds_left()})
            if solved.prices is None or solved.values is None:
                return
            self.is_strained = bool(solved.values[-flow.ties :].max() > 1e-6)
            has_new_arcs = self._try((-solved.prices[: flow.ties]).clip(0))
            if not has_new_arcs or self.floor >= solved.bound - _PRECISION * abs(solved.bound):
                return
