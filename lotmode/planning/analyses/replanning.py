"""Planning again once some orders have been placed."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from lotmode._checks import checked, choose, is_sequence
from lotmode.errors import InfeasibleError, InputError
from lotmode.planning.analyses.comparison import Comparison, outcome
from lotmode.planning.analyses.evaluation import as_table, cheapest_loads, loads_from_table, quantities_of
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.inputs import STRATEGIES
from lotmode.planning.data.offers import Booked, Loads
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.audit import audit
from lotmode.planning.plans.plan import Plan
from lotmode.planning.review import announce
from lotmode.planning.solvers.options import Options, options_of


def _placed(problem: Problem, loads: Loads, periods: int) -> Booked:
    modes = problem._card.modes
    return Booked(periods, [load for load in loads if load[0] - modes[load[1]].lead_time < periods])


def replan(problem: Problem, plan: Any, keep: int, strategy: str = "MM", **options: Any) -> Plan:
    """The best plan for `problem`, given that what `plan` orders in the first `keep` periods cannot change.

    Loads still on their way stay as they are, and no new load can be ordered before period `keep` + 1.
    "optimal" means the best plan that keeps those orders.

    Args:
        plan: A `Plan`, or deliveries as `evaluate` takes them. A list may stop early.
        options: As for `solve`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"replan takes a Problem with one item, got {type(problem).__name__}")
    strategy, keep = choose("strategy", strategy, STRATEGIES), checked("keep", keep, whole=True)
    if keep > len(problem.demand):
        raise InputError(f"keep: {keep} periods is more than the problem's {len(problem.demand)}")
    announce(problem)
    table = as_table(plan)
    if isinstance(plan, Plan):
        modes = plan.problem._card.modes
        table = table.iloc[[k for k, (t, at, *_) in enumerate(plan._loads) if t - modes[at].lead_time < keep]]
    if "mode" in getattr(table, "columns", ()):
        loads = loads_from_table(problem, table)
    else:
        leads = {mode.lead_time for mode in problem._card.modes}
        quantities = quantities_of(problem, table, whole=False)[: len(problem.demand)]
        quantities = [
            quantity if t < keep or any(0 <= t - lead < keep for lead in leads) else 0
            for t, quantity in enumerate(quantities)
        ]
        loads = cheapest_loads(problem.replace(co2_cap=None, commitments=None), quantities, strategy)
    booked = _placed(problem, loads, keep)
    if isinstance(plan, Plan) and len(booked.loads) < len(loads):
        period, at, *_ = next(load for load in loads if load not in booked.loads)
        raise InputError(
            f"the load by {problem._card.modes[at].name} for {problem._period_name(period)} was ordered under a longer "
            "lead time; keep that lead time, or enter the load under `receipts` and pass the other loads as a table"
        )
    so_far = audit(problem, strategy, booked.loads)[0]
    freight_rules = ("rates", "step", "lead_time", "max_per_period", "vehicle_limit", "strategy")
    so_far.breaches = [breach for breach in so_far.breaches if breach.rule in freight_rules]
    so_far.finish()
    result: Plan = best_plan(problem, strategy, options_of(**options), booked)
    result._notes += (f"The orders of the first {keep} period{'s' * (keep != 1)} were kept as they are.",)
    return result


def rolling_horizon(
    problem: Problem, look_ahead: int | Iterable[int], strategy: str = "MM", *, every: int = 1, **options: Any
) -> Comparison:
    """What a short look-ahead costs: the plan that results from seeing only `look_ahead` periods at a time.

    The comparison has "full horizon" and, for each look-ahead, a plan named like "look-ahead 4".

    Args:
        every: Periods between two planning runs. Each run places the orders of that many periods.
        options: As for `solve`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"rolling_horizon takes a Problem with one item, got {type(problem).__name__}")
    if problem.co2_cap is not None or problem.commitments:
        raise InputError(
            "a co2_cap or commitments span the whole horizon, so a rolling run cannot keep them; drop them"
        )
    strategy, settings = choose("strategy", strategy, STRATEGIES), options_of(**options)
    every = checked("every", every, whole=True, positive=True)
    asked = list(look_ahead) if is_sequence(look_ahead) else [look_ahead]  # type: ignore[arg-type]
    windows = [checked("look_ahead", window, whole=True, positive=True) for window in asked]
    if not windows or min(windows) < every:
        raise InputError(f"look_ahead must be at least `every`, which is {every}")
    announce(problem)
    entries = {"full horizon": best_plan(problem, strategy, settings)}
    for window in windows:
        plan = entries[f"look-ahead {window}"] = outcome(partial(_roll, problem, strategy, settings, window, every))
        if isinstance(plan, Plan) and entries["full horizon"].bound is not None:
            plan._prove(entries["full horizon"].bound)
    return Comparison(entries, f"look-ahead {windows[0]}")


def _roll(problem: Problem, strategy: str, options: Options, window: int, every: int) -> Plan:
    booked, periods = Booked(), len(problem.demand)
    for now in range(0, periods, every):
        try:
            seen = best_plan(problem._first(min(now + window, periods)), strategy, options, booked)
        except InfeasibleError as error:
            raise InfeasibleError(f"in {problem._period_name(now)}, {error}", error.period, error.rules) from None
        booked = _placed(problem, seen._loads, min(now + every, periods))
    return Plan(problem, strategy, booked.loads, "rolling")
