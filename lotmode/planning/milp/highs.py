"""One run of HiGHS on a program. It runs in a thread of its own, so that Ctrl-C stops it."""

import math
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from lotmode.errors import InputError
from lotmode.planning.milp.program import Program

_TICK, _TIME_TO_STOP = 0.1, 5.0
_Status = highspy.HighsModelStatus
_EARLY = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kIterationLimit, _Status.kInterrupt)

Tick = Callable[[float, float], bool]
"""Called now and then with the best value and the bound. True stops the run."""


class Run(NamedTuple):
    """`bound` is infinite if there is no solution. `failure` is HiGHS's status, if it could not finish or say why."""

    values: np.ndarray | None
    bound: float
    failure: str | None = None


def _loaded(program: Program, options: Mapping[str, Any]) -> highspy.Highs:
    lp, matrix = highspy.HighsLp(), program.matrix
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = program.cost, program.offset
    lp.col_lower_, lp.col_upper_ = program.low, program.high
    lp.row_lower_, lp.row_upper_ = program.row_low, program.row_high
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    which = np.flatnonzero(program.integer).astype(np.int32)
    highs.changeColsIntegrality(len(which), which, np.ones(len(which), np.uint8))
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS does not accept the option {name}={value!r}")
    return highs


def _run_watched(highs: highspy.Highs, is_mip: bool, tick: Tick | None) -> None:
    """An exception inside a callback would be lost, so the callback only notes figures and passes on a stop."""
    stop, done, latest = threading.Event(), threading.Event(), [math.inf, -math.inf]

    def note(event: Any) -> None:
        if is_mip:
            latest[:] = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        event.interrupt(stop.is_set())

    def work() -> None:
        try:
            highs.run()
        finally:
            done.set()

    (highs.cbMipInterrupt if is_mip else highs.cbSimplexInterrupt).subscribe(note)
    threading.Thread(target=work, daemon=True).start()
    try:
        while not done.wait(_TICK):
            if tick and tick(*latest):
                stop.set()
    finally:
        stop.set()
        done.wait(_TIME_TO_STOP)


def run(
    program: Program,
    units: tuple[np.ndarray, np.ndarray],
    options: Mapping[str, Any],
    start: np.ndarray | None = None,
    tick: Tick | None = None,
) -> Run:
    """HiGHS sees the rows and columns in `units`. `start` is a first solution, with NaN where a value is unknown."""
    if (program.low > program.high).any():
        return Run(None, math.inf)
    highs, is_mip = _loaded(program.in_units(*units), options), bool(program.integer.any())
    if start is not None and len(known := np.flatnonzero(~np.isnan(start))):
        highs.setSolution(len(known), known.astype(np.int32), (start / units[1])[known])
    _run_watched(highs, is_mip, tick)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Run(None, math.inf)
    if status != _Status.kOptimal and status not in _EARLY:
        return Run(None, -math.inf, highs.modelStatusToString(status))
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) * units[1] if found else None
    if is_mip:
        return Run(values, info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf)
    return Run(values, info.objective_function_value if status == _Status.kOptimal else -math.inf)
