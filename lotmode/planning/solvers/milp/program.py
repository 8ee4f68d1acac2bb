"""A linear model as plain arrays, and the rescaling that keeps very large and very small quantities within reach.

A solver's tolerances are absolute. At 10^9 they are finer than a float, and at 10^-3 they are coarse.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from scipy import sparse
from scipy.sparse.linalg import lsqr

from lotmode.errors import InputError
from lotmode.planning.rules.freight import SHARE
from lotmode.planning.rules.pyomo_types import ConcreteModel, Constraint, Var

_LARGEST, _SMALLEST = 2.0**16, 2.0**4
"""The range within which the greatest value of a quantity is left as it is."""


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + offset`, with `row_low <= matrix @ x <= row_high` and `low <= x <= high`."""

    matrix: sparse.csc_array
    row_low: np.ndarray
    row_high: np.ndarray
    low: np.ndarray
    high: np.ndarray
    cost: np.ndarray
    offset: float
    integer: np.ndarray

    def value(self, x: np.ndarray) -> float:
        return float(self.cost @ x + self.offset)

    def within(self, columns: np.ndarray | int, low: np.ndarray | float, high: np.ndarray | float) -> "Program":
        """With tighter bounds on some columns."""
        lows, highs = self.low.copy(), self.high.copy()
        lows[columns], highs[columns] = np.maximum(lows[columns], low), np.minimum(highs[columns], high)
        return replace(self, low=lows, high=highs)

    def in_units(self, rows: np.ndarray, columns: np.ndarray) -> "Program":
        """The same program with each row and each column counted in a unit of its own."""
        matrix = sparse.csc_array(sparse.diags_array(1 / rows) @ self.matrix @ sparse.diags_array(columns))
        bounds = self.row_low / rows, self.row_high / rows, self.low / columns, self.high / columns
        return Program(matrix, *bounds, self.cost * columns, self.offset, self.integer)

    def around(self, x: np.ndarray, free: np.ndarray) -> "Program":
        """The program for a change to `x`, in which only the `free` columns move."""
        matrix, used = sparse.csr_array(self.matrix[:, free]), self.matrix @ x
        rows = np.flatnonzero(np.diff(matrix.indptr))
        bounds = (self.row_low - used)[rows], (self.row_high - used)[rows], (self.low - x)[free], (self.high - x)[free]
        return Program(sparse.csc_array(matrix[rows]), *bounds, self.cost[free], 0.0, self.integer[free])


@dataclass(frozen=True)
class Compiled:
    """`sign` is -1 where the model maximises: the program then minimises the opposite."""

    program: Program
    variables: list[Var]
    sign: int
    constraints: list[Constraint]

    def store(self, values: np.ndarray) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def values(self) -> np.ndarray:
        """NaN where a variable has none."""
        return np.array([variable.value for variable in self.variables], float)


def compiled(model: ConcreteModel) -> Compiled:
    """Raises Pyomo's InfeasibleConstraintException if a constraint without variables is false."""
    try:
        form = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM", set_sense=None)
    except InfeasibleConstraintException:
        raise
    except (ValueError, PyomoException) as error:
        raise InputError(f"HiGHS takes only linear constraints and objectives; rewrite this one: {error}") from None
    if len(form.objectives) != 1:
        raise InputError(f"the model needs exactly one active objective, and has {len(form.objectives)}")
    sign = 1 if form.objectives[0].is_minimizing() else -1
    low, high = _bounds([column.bounds for column in form.columns])
    sense, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
    program = Program(
        matrix=sparse.csc_array(form.A, dtype=float),
        row_low=np.where(sense <= 0, rhs, -math.inf),
        row_high=np.where(sense >= 0, rhs, math.inf),
        low=low,
        high=high,
        cost=sign * form.c.toarray()[0].astype(float),
        offset=sign * float(form.c_offset[0]),
        integer=np.array([column.is_integer() for column in form.columns], bool),
    )
    if not np.isfinite(np.r_[program.cost, program.offset, program.matrix.data]).all() or np.isnan(rhs).any():
        raise InputError("a constraint or the objective has a factor that is NaN or infinite; check the data in it")
    return Compiled(program, list(form.columns), sign, [row.constraint for row in form.rows])


def compiled_whole(model: ConcreteModel) -> Compiled:
    """As `compiled`, but every variable has a column, and one that is fixed is held there by its bounds."""
    every = list(model.component_data_objects(Var))
    fixed = {id(variable): variable for variable in every if variable.fixed and variable.value is not None}
    try:
        for variable in fixed.values():
            variable.fixed = False
        form = compiled(model)
    finally:
        for variable in fixed.values():
            variable.fixed = True
    present, program = set(map(id, form.variables)), form.program
    variables = [*form.variables, *(variable for variable in every if id(variable) not in present)]
    low, high = _bounds([(own.value, own.value) if id(own) in fixed else own.bounds for own in variables])
    added = len(variables) - len(present)
    program = replace(
        program,
        matrix=sparse.hstack([program.matrix, sparse.csc_array((len(program.row_low), added))], format="csc"),
        low=low,
        high=high,
        cost=np.r_[program.cost, np.zeros(added)],
        integer=np.array([own.is_integer() and not (id(own) in fixed and own.value % 1) for own in variables], bool),
    )
    return replace(form, program=program, variables=variables)


def _bounds(pairs: list[tuple[float | None, float | None]]) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.array(pairs, float).reshape(-1, 2).T
    return np.where(np.isnan(low), -math.inf, low), np.where(np.isnan(high), math.inf, high)


def _power_of_two(values: np.ndarray) -> np.ndarray:
    """Dividing by one loses no digits."""
    return np.exp2(np.round(np.log2(values)))


def units_by_size(program: Program, largest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Units of the rows and the columns, given the `largest` value of each quantity. 0 marks any other column."""
    is_quantity = (largest > 0) & ~program.integer
    size = np.where(is_quantity, largest, _SMALLEST)
    columns = _power_of_two(np.where(size < 1, size / _SMALLEST, np.maximum(size / _LARGEST, 1)))
    if (columns == 1).all():
        return np.ones(len(program.row_low)), columns
    columns[largest == SHARE] = 1 / _LARGEST
    is_quantity |= largest == SHARE
    entries = abs(program.matrix) @ sparse.diags_array(columns)
    of_quantities = (entries @ sparse.diags_array(is_quantity * 1.0)).max(axis=1).toarray().ravel()
    of_all = entries.max(axis=1).toarray().ravel()
    of_all[of_all == 0] = 1
    rows = np.where(of_quantities > 0, of_quantities, of_all / of_all.clip(1, _LARGEST))
    return _power_of_two(rows), columns


def units_by_step(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """Units that bring all entries near 1, while integers count as they are: Curtis and Reid's least squares."""
    entries = sparse.coo_array(program.matrix)
    entries.eliminate_zeros()
    count, (height, width) = entries.nnz, entries.shape
    by_row = sparse.coo_array((np.ones(count), (np.arange(count), entries.row)), (count, height))
    by_column = sparse.coo_array(
        (-1.0 * ~program.integer[entries.col], (np.arange(count), entries.col)), (count, width)
    )
    logarithms = lsqr(sparse.hstack([by_row, by_column]).tocsr(), np.log2(abs(entries.data)), iter_lim=300)[0]
    units = np.exp2(np.round(logarithms))
    return units[:height], units[height:]
