"""The model as a flow along some of the arcs, with all of its ties."""

import math

import numpy as np
from scipy import sparse

from lotmode.planning.solvers.milp.program import Program
from lotmode.planning.solvers.paths.recursion import Network, arcs_of
from lotmode.planning.solvers.paths.stages import START
from lotmode.planning.solvers.paths.ties import Ties

_LEVELS = 2**32


def _balances(network: Network, keys: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """A row for each node: what comes in less what goes out, and what that must be."""
    stages, (choice, load) = network.stages, arcs_of(keys)
    stage, period, size = (own[choice] for own in network.choices[:3])
    before = np.array([*(own.before for own in stages.loads), *(own.before for own in stages.exits), START])[stage]
    repeats = np.array([own.repeats for own in stages.loads] + [False] * (len(stages.exits) + 1))[stage] & (size > 0)
    before, is_load, is_close = np.where(repeats, stage, before), stage < len(stages.loads), stage == stages.close
    delivery = len(stages.loads)

    def node(at: np.ndarray | int, when: np.ndarray, quantity: np.ndarray) -> np.ndarray:
        return (at * (network.periods + 1) + when) * np.int64(_LEVELS) + quantity

    ends = [
        (1, ~is_close, node(np.minimum(stage, delivery), period, load)),
        (-1, before != START, node(before, period, load - size * is_load)),
        (-1, is_close, node(delivery, period, load)),
        (-1, is_close, node(stages.close, period, size - load)),
        (1, is_close & (period + 1 < network.periods), node(stages.close, period + 1, size)),
    ]
    nodes, rows = np.unique(np.concatenate([own[which] for _, which, own in ends]), return_inverse=True)
    columns = np.concatenate([np.flatnonzero(which) for _, which, _ in ends])
    signs = np.concatenate([np.full(which.sum(), float(sign)) for sign, which, _ in ends])
    source = stages.close * (network.periods + 1) * _LEVELS
    return sparse.csr_array((signs, (rows, columns)), (len(nodes), len(keys))), -1.0 * (nodes == source)


class Flow:
    """Its `program` has the extras and then the arcs for columns, and the ties and then the nodes for rows."""

    def __init__(self, network: Network, ties: Ties, keys: np.ndarray) -> None:
        extras, rows, self.keys = ties.extras, ties.rows, keys
        self.ties, self.extras = len(rows.limit), len(extras.low)
        self.values = sparse.hstack([extras.values, network.choices.values[arcs_of(keys).choice].T], format="csr")
        balances, supply = _balances(network, keys)
        nodes = sparse.hstack([sparse.csr_array((len(supply), self.extras)), balances])
        self.program = Program(
            matrix=sparse.csc_array(sparse.vstack([rows.matrix @ self.values, nodes])),
            row_low=np.r_[np.full(self.ties, -math.inf), supply],
            row_high=np.r_[rows.limit, supply],
            low=np.r_[extras.low, np.zeros(len(keys))],
            high=np.r_[extras.high, np.ones(len(keys))],
            cost=ties.program.cost @ self.values,
            offset=ties.program.offset,
            integer=np.r_[extras.integer, np.ones(len(keys), bool)],
        )

    def relaxed(self, penalty: float) -> Program:
        """Without integers, and with a last column for each tie, by which it may be broken at a `penalty`."""
        program, count = self.program, self.ties
        return Program(
            matrix=sparse.hstack([program.matrix, -sparse.eye_array(len(program.row_low), count)], format="csc"),
            row_low=program.row_low,
            row_high=program.row_high,
            low=np.r_[program.low, np.zeros(count)],
            high=np.r_[program.high[: self.extras], np.full(len(self.keys) + count, math.inf)],
            cost=np.r_[program.cost, np.full(count, penalty)],
            offset=program.offset,
            integer=np.zeros(len(program.cost) + count, bool),
        )

    def start_from(self, other: "Flow", solution: np.ndarray) -> np.ndarray:
        """A solution of another flow in the same network."""
        taken = other.keys[solution[other.extras :] > 0.5]
        return np.r_[solution[: self.extras], np.isin(self.keys, taken)]
