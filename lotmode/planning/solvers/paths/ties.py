"""Sorts a model's constraints: those that every path keeps, those that bar single choices, and those that tie them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotmode.planning.solvers.milp.columns import ABSENT
from lotmode.planning.solvers.paths.grid import NOISE, Choices, Grid
from lotmode.planning.solvers.paths.stages import SHARED, Stages

_FREE = -2


class Rows(NamedTuple):
    """`matrix @ x <= limit`."""

    matrix: sparse.csr_array
    limit: np.ndarray

    def only(self, which: np.ndarray) -> "Rows":
        return Rows(self.matrix[np.flatnonzero(which)], self.limit[which])


class Extras(NamedTuple):
    """The variables beside the path. Each has a column in `values`, which says what it adds to the model's."""

    values: sparse.csr_array
    low: np.ndarray
    high: np.ndarray
    integer: np.ndarray


def _all_rows(stages: Stages, is_set: np.ndarray) -> tuple[Rows, np.ndarray]:
    """With the bounds of the columns that a path sets, and whether every path keeps each row."""
    program, is_kept = stages.grid.program, stages.grid.columns.is_kept
    matrix, each_column = sparse.csr_array(program.matrix), sparse.eye_array(len(program.cost), format="csr")
    within_stages = np.zeros(len(program.cost), bool)
    for column, most in stages.shipment_limits().items():
        within_stages[column] = most <= program.high[column]
    rows = Rows(
        sparse.vstack([matrix, -matrix, each_column, -each_column], format="csr"),
        np.r_[program.row_high, -program.row_low, program.high, -program.low],
    )
    rows.matrix.eliminate_zeros()
    counts = np.r_[np.ones(2 * len(is_kept), bool), is_set, is_set & (program.low > 0)] & (rows.limit < math.inf)
    return rows.only(counts), np.r_[is_kept, is_kept, within_stages, np.zeros_like(is_set)][counts]


def _idle_amounts(grid: Grid) -> sparse.csr_array:
    """What the model allows on top of a path: an order or a container without a load, and stock beside a backlog."""
    columns = grid.columns
    counts = [
        own
        for own in np.r_[columns.order, columns.vehicles[grid.is_ftl].ravel(), columns.uses.ravel()]
        if own != ABSENT
    ]
    groups = [[own] for own in counts] + [
        list(own) for own in zip(columns.stock, columns.backlog, strict=True) if ABSENT not in own
    ]
    cells = np.array([(column, at) for at, group in enumerate(groups) for column in group], int)
    return sparse.csr_array((np.ones(len(cells)), tuple(cells.T)), (len(grid.program.cost), len(groups)))


def _touches(matrix: sparse.csr_array, which: np.ndarray) -> np.ndarray:
    return np.asarray(abs(matrix) @ which.astype(float) > 0)


class Ties:
    """A model as paths, `extras`, and the `rows` that tie them together.

    Attributes:
        is_settled: By column, whether a solution gives it its value. The running counts are mostly left to follow.
    """

    def __init__(self, stages: Stages) -> None:
        self.stages, self.program = stages, stages.grid.program
        owner, owners = np.full(len(self.program.cost), _FREE), stages.owners()
        owner[list(owners)] = list(owners.values())
        rows, is_kept = _all_rows(stages, owner != _FREE)
        self.is_settled = self._without_counts(rows.only(~is_kept))
        is_a_count = np.isin(np.arange(len(owner)), stages.grid.columns.counts)
        defines_counts = is_kept & _touches(rows.matrix, is_a_count)
        if self.is_settled.all():
            is_kept &= ~defines_counts
        else:
            rows, is_kept = rows.only(~defines_counts), is_kept[~defines_counts]
        idle = _idle_amounts(stages.grid)
        effect = sparse.csr_array(rows.matrix @ idle)
        places = self._places(rows, owner)
        is_local = ~is_kept & (places >= 0) & ~_touches(sparse.csr_array(effect < 0), np.ones(idle.shape[1]))
        self._local, self._local_places = rows.only(is_local), places[is_local]
        ties, is_useful = self._with_idle_amounts(~is_kept & ~is_local, effect, self.program.cost @ idle < 0)
        self.rows = _evened(rows.only(ties))
        self.extras = self._extras(
            np.flatnonzero((owner == _FREE) & self.is_settled), idle[:, np.flatnonzero(is_useful)]
        )

    def _without_counts(self, others: Rows) -> np.ndarray:
        program, counts = self.program, self.stages.grid.columns.counts
        is_bounded = (program.low[counts] > 0).any() or (program.high[counts] < math.inf).any()
        is_settled = np.ones(len(program.cost), bool)
        is_settled[counts] = is_bounded or program.cost[counts].any() or others.matrix[:, counts].nnz > 0
        return is_settled

    def _places(self, rows: Rows, owner: np.ndarray) -> np.ndarray:
        """By row, the one place whose choice decides it; below 0 if there is none."""
        matrix, stages = rows.matrix, self.stages
        row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        first, last = np.full(matrix.shape[0], np.iinfo(int).max), np.full(matrix.shape[0], _FREE)
        np.minimum.at(first, row, owner[matrix.indices])
        np.maximum.at(last, row, owner[matrix.indices])
        # Under SSM, a path passes the stages of just one mode, and so could avoid a row that asks for a load.
        can_be_avoided = (rows.limit < 0) & (last < len(stages.loads) * stages.grid.periods) & (len(stages.exits) > 1)
        return np.where((first == last) & ~can_be_avoided, last, SHARED)

    @staticmethod
    def _with_idle_amounts(
        ties: np.ndarray, effect: sparse.csr_array, pays: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """An idle amount counts only if it pays, or helps to keep a tie. The rows that it strains are ties too."""
        helps, strains = sparse.csr_array((effect < 0).T), sparse.csr_array(effect > 0)
        while True:
            is_useful = pays | _touches(helps, ties)
            wider = ties | _touches(strains, is_useful)
            if (wider == ties).all():
                return ties, is_useful
            ties = wider

    def _extras(self, free: np.ndarray, idle: sparse.csr_array) -> Extras:
        program, count = self.program, idle.shape[1]
        values = sparse.hstack([sparse.eye_array(len(program.cost), format="csc")[:, free], idle], format="csr")
        by_amount = sparse.csc_array(idle)
        first = by_amount.indices[by_amount.indptr[:-1]]
        return Extras(
            values,
            np.r_[program.low[free], np.zeros(count)],
            np.r_[program.high[free], program.high[first].clip(0)],
            np.r_[program.integer[free], program.integer[first]],
        )

    def barred(self, choices: Choices) -> np.ndarray:
        """By choice, whether it breaks a row by itself, or gives an integer a fraction."""
        rows, count = self._local, len(choices.size)
        uses = sparse.coo_array(rows.matrix @ choices.values.T)
        allowed = rows.limit + NOISE * np.maximum(1, abs(rows.limit))
        is_broken, needs_something = uses.data > allowed[uses.row], allowed < 0
        met = np.bincount(uses.col[needs_something[uses.row] & ~is_broken], minlength=count)
        places = self.stages.place(choices.stage, choices.period)
        needed = np.bincount(self._local_places[needs_something], minlength=places.max() + 1)
        values = choices.values.tocoo()
        is_fraction = self.program.integer[values.col] & (abs(values.data - values.data.round()) > 1e-6)
        is_barred: np.ndarray = met < needed[places]
        is_barred[np.r_[uses.col[is_broken], values.row[is_fraction]]] = True
        return is_barred


def _evened(rows: Rows) -> Rows:
    """With a largest factor of 1 in each row, so that one penalty suits them all."""
    if not len(rows.limit):
        return rows
    largest = abs(rows.matrix).max(axis=1).toarray().ravel()
    largest[largest == 0] = 1
    return Rows(sparse.csr_array(sparse.diags_array(1 / largest) @ rows.matrix), rows.limit / largest)
