"""One run of HiGHS on a program. It runs in a thread of its own, so that Ctrl-C stops it."""

import atexit
import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

import highspy
import numpy as np

from lotmode.errors import InputError
from lotmode.planning.solvers.milp.program import Program

_TICK, _TIME_TO_STOP = 0.1, 5.0
_GAIN = 0.8
"""A search that has lost its patience stops once twice the nodes leave more than this share of its gap."""
_Status = highspy.HighsModelStatus
_EARLY = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kIterationLimit, _Status.kInterrupt)

Setting = bool | float | str
"""The value of a solver's option."""
PROOF_FIRST: dict[str, Setting] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
"""On a short horizon the time goes into the proof, and HiGHS's heuristics only delay it."""
Tick = Callable[[float, float], bool]
"""Called now and then with the best value and the bound. True stops the run."""


class Run(NamedTuple):
    """`bound` is infinite if there is no solution. `failure` is HiGHS's status, if it could not finish or say why.

    Without integers, `prices` are the dual values of the rows.
    """

    values: np.ndarray | None
    bound: float
    failure: str | None = None
    prices: np.ndarray | None = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best solution that HiGHS had by then."""

    def __init__(self, values: np.ndarray | None) -> None:
        super().__init__()
        self.values = values


def _loaded(program: Program, options: Mapping[str, Setting]) -> highspy.Highs:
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


class _Watch:
    """An exception inside a callback would be lost, so the callbacks only note figures and pass on a stop."""

    def __init__(self, highs: highspy.Highs, is_mip: bool, patience: float) -> None:
        self.highs, self.stop, self.done = highs, threading.Event(), threading.Event()
        self.value, self.bound = math.inf, -math.inf
        self.values: np.ndarray | None = None
        self.next_look, self.last_gap = patience, math.inf
        if is_mip:
            highs.cbMipInterrupt.subscribe(self._note_figures)
            highs.cbMipImprovingSolution.subscribe(self._note_solution)
        else:
            highs.cbSimplexInterrupt.subscribe(self._pass_on_stop)

    def _pass_on_stop(self, event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(self.stop.is_set())

    def _note_figures(self, event: highspy.HighsCallbackEvent) -> None:
        self.value, self.bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        if event.data_out.mip_node_count >= self.next_look:
            self._stop_if_stalled()
        self._pass_on_stop(event)

    def _stop_if_stalled(self) -> None:
        gap = self.value - self.bound
        if gap > _GAIN * self.last_gap:
            self.stop.set()
        self.next_look, self.last_gap = 2 * self.next_look, gap

    def _note_solution(self, event: highspy.HighsCallbackEvent) -> None:
        self.values = np.array(event.data_out.mip_solution)

    def best_in(self, units: np.ndarray) -> np.ndarray | None:
        return None if self.values is None else self.values * units

    def _work(self) -> None:
        try:
            self.highs.run()
        finally:
            self.done.set()

    def finishes(self, time_limit: float, tick: Tick | None) -> bool:
        """False if HiGHS is still at it well after its limit. Some of its steps never look at the clock."""
        patience = time.perf_counter() + 1.05 * time_limit + 1
        threading.Thread(target=self._work, daemon=True).start()
        try:
            while not self.done.wait(_TICK) and time.perf_counter() < patience:
                if tick and tick(self.value, self.bound):
                    self.stop.set()
        except BaseException:
            self.stop.set()
            self.done.wait(_TIME_TO_STOP)
            raise
        self.stop.set()
        if is_done := self.done.is_set():
            self.highs.clearCallbacks()
        else:
            # It stops at its next callback, which must not come while Python is shutting down.
            atexit.register(self.done.wait)
        return is_done


def run(
    program: Program,
    units: tuple[np.ndarray, np.ndarray],
    options: Mapping[str, Setting],
    start: np.ndarray | None = None,
    tick: Tick | None = None,
    patience: float = math.inf,
) -> Run:
    """HiGHS sees the rows and columns in `units`. `start` is a first solution, with NaN where a value is unknown."""
    if (program.low > program.high).any():
        return Run(None, math.inf)
    highs, is_mip = _loaded(program.in_units(*units), options), bool(program.integer.any())
    if start is not None and len(known := np.flatnonzero(~np.isnan(start))):
        highs.setSolution(len(known), known.astype(np.int32), (start / units[1])[known])
    watch = _Watch(highs, is_mip, patience)
    try:
        is_done = watch.finishes(float(highs.getOptionValue("time_limit")[1]), tick)
    except KeyboardInterrupt:
        raise Interrupted(watch.best_in(units[1])) from None
    if not is_done:
        return Run(watch.best_in(units[1]), watch.bound if watch.bound < math.inf else -math.inf)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Run(None, math.inf)
    if status != _Status.kOptimal and status not in _EARLY:
        return Run(None, -math.inf, highs.modelStatusToString(status))
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) * units[1] if found else None
    if is_mip:
        return Run(values, info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf)
    if status != _Status.kOptimal:
        return Run(values, -math.inf)
    return Run(values, info.objective_function_value, prices=np.array(highs.getSolution().row_dual) / units[0])
