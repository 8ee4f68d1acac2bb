"""Solves a problem with several items, and plans its items alone for comparison."""

import math
import time
from contextlib import suppress
from typing import Any

from lotmode._text import amount, count
from lotmode.errors import InfeasibleError, InputError, SolverError
from lotmode.planning.dp.solver import Unsuited
from lotmode.planning.inputs import each
from lotmode.planning.item_plan import MultiItemPlan, SeparatePlans, item_loads
from lotmode.planning.items import Item, MultiItemProblem, fits, limits_of
from lotmode.planning.offers import Booked, cumulative_need, load_limit, modes_in_use
from lotmode.planning.problem import Problem
from lotmode.planning.sharing.bound import relax
from lotmode.planning.sharing.heuristic import first_plan, stock_terms
from lotmode.planning.solving import DEFAULT_TIME_LIMIT, Options, best_plan, find_plan, out_of_time, watcher_for
from lotmode.rates import FTL
from lotmode.rates.conversion import resized

_SMALL = 60
"""Items times periods up to which HiGHS needs no help."""
_HIGHS_PER_SECOND = 30
"""Items times periods, per second of the time limit, up to which HiGHS gets a turn."""


def alone(problem: MultiItemProblem, item: Item) -> Problem:
    """One item with the lane to itself, in its own unit. Limits across the horizon are left out."""
    modes, periods = [], len(item.demand)
    for mode in problem._card:
        room = [limit / getattr(item, name) for name, limit in limits_of(mode).items()]
        modes.append(
            mode.replace(capacity=min(room, default=None)) if isinstance(mode, FTL) else resized(mode, item.size)
        )
    ceilings = zip(each(item.storage_capacity, periods), each(problem.storage_capacity, periods), strict=True)
    own = stock_terms(item) | {
        "rates": problem._card.replace(modes=modes, unit=problem._card.unit if item.size == 1 else None),
        "order_cost": [
            a + b for a, b in zip(each(item.order_cost, periods), each(problem.order_cost, periods), strict=True)
        ],
        "storage_capacity": [
            min((c for c in (mine, shared and shared / item.size) if c is not None), default=None)
            for mine, shared in ceilings
        ],
    }
    return problem._single(**own, co2_cap=None, commitments=None)


def separately(problem: MultiItemProblem, strategy: str, options: Options) -> SeparatePlans:
    plans = []
    for item in problem.items:
        try:
            plans.append(best_plan(alone(problem, item), strategy, options._replace(method="auto")))
        except InfeasibleError as error:
            raise InfeasibleError(f"for {item.name}, {error}", error.period, error.rules) from None
    result = SeparatePlans(problem, plans)
    shared = ("storage_capacity", "co2_cap", "commitments", "vehicle_limit")
    limited = any(mode.max_per_period is not None for mode in problem._card.modes if isinstance(mode, FTL))
    if limited or any(getattr(problem, name) is not None for name in shared):
        result._notes = (
            "Planned alone, each item has the storage and the vehicles to itself, and no cap or commitment.",
        )
    return result


def find_shared_plan(problem: MultiItemProblem, strategy: str, options: Options, start: Any) -> MultiItemPlan | None:
    item = problem.items[0]
    if len(problem.items) == 1 and options.method != "milp" and (item.size == 1 or not problem.commitments):
        single = alone(problem, item).replace(co2_cap=problem.co2_cap, commitments=problem.commitments)
        plan = find_plan(single, strategy, options, Booked())
        return plan and MultiItemPlan._from_solver(
            problem, strategy, item_loads(problem, 0, plan), plan.method, plan.bound
        )
    if options.method == "dp":
        raise InputError("the recursion cannot take this problem: it has several items. Use the method auto")
    return _search(problem, strategy, options, start)


def _search(problem: MultiItemProblem, strategy: str, options: Options, start: Any) -> MultiItemPlan | None:
    started, limit, watcher = time.perf_counter(), options.time_limit or math.inf, watcher_for(strategy, options)
    size = len(problem.items) * len(problem.items[0].demand)
    plans = [MultiItemPlan._from_solver(problem, strategy, start._raw, "milp", None)] if start is not None else []
    bounds: list[float | None] = []

    def best() -> MultiItemPlan | None:
        return min(plans, key=lambda plan: plan.total_cost, default=None)

    def bound() -> float | None:
        return max((value for value in bounds if value is not None), default=None)

    def watch(_: float = 0, cost: float | None = None, proven: float | None = None) -> None:
        if watcher:
            cost = min(filter(None, (cost, *(plan.total_cost for plan in plans))), default=None)
            watcher(time.perf_counter() - started, cost, max(filter(None, (proven, bound())), default=None))

    # On a large model HiGHS would spend the whole time on its first linear relaxation.
    for_highs = size <= _HIGHS_PER_SECOND * limit
    if size > _SMALL:
        effort = min(limit, DEFAULT_TIME_LIMIT) if for_highs else limit
        relaxation = relax(problem, strategy, started + 0.2 * effort)
        bounds.append(relaxation.bound)
        seconds = (0.4 if for_highs else 0.6) * effort
        with suppress(Unsuited, SolverError):
            plans += filter(
                None, [first_plan(problem, strategy, relaxation.holding, seconds, lambda cost: watch(0, cost))]
            )
    plan, proven, deadline = best(), bound(), started + 0.94 * limit
    close = plan and (
        options.gap > 1 or (proven is not None and plan.total_cost - proven <= options.gap * plan.total_cost)
    )
    if plan is None or (for_highs and not close and time.perf_counter() < deadline):
        from lotmode.planning.milp.item_solver import solve_items

        outcome, found = solve_items(problem, strategy, options, plan, deadline, watch)
        plans += found
        bounds.append(outcome.bound)
        if not plans and outcome.infeasible:
            return None
    if (plan := best()) is None:
        raise out_of_time(options.time_limit)
    if (proven := bound()) is not None:
        plan._prove(proven)
    return plan


def explain_shared(problem: MultiItemProblem, strategy: str, options: Options) -> InfeasibleError:
    from lotmode.planning.carbon import explain_horizon

    def feasible(**changes: Any) -> bool:
        return find_shared_plan(problem.replace(**changes), strategy, options._replace(gap=1e9), None) is not None

    modes = [problem._card.modes[at] for at in modes_in_use(problem, strategy)]
    for item in problem.items:
        if cumulative_need(item)[-1] and not any(fits(item, mode) for mode in modes):
            return InfeasibleError(f"no SM plan exists: {item.name} does not fit {modes[0].name}.", rules=["strategy"])
    try:
        separately(problem, strategy, options)
    except InfeasibleError as error:
        return error
    periods, unit = len(problem.items[0].demand), problem._card.unit or "unit"
    needs = [cumulative_need(item) for item in problem.items if item.backlog_cost is None]
    sizes, arrived = [item.size for item in problem.items if item.backlog_cost is None], 0.0
    for period in range(periods):
        limits = [load_limit(problem, mode, period) for mode in modes]
        room = [
            0 if n == 0 else mode._segments[-1].high * (n or float("inf"))
            for mode, n in zip(modes, limits, strict=True)
        ]
        arrived += sum(room) if strategy == "MM" else max(room)
        if (need := sum(size * own[period + 1] for size, own in zip(sizes, needs, strict=True))) > arrived + 1e-9:
            cause = f"needs {count(need, unit)} in all, but at most {amount(arrived)} can arrive by then"
            message = (
                f"no {strategy} plan exists: {problem._period_name(period)} {cause}. This is down to the "
                "limits of the modes."
            )
            return InfeasibleError(message, problem.periods[period], ["max_per_period", "vehicle_limit"])  # type: ignore[index]
    free = {"co2_cap": None, "commitments": None}
    if (problem.co2_cap is not None or problem.commitments) and feasible(**free):
        return explain_horizon(problem, strategy, options, Booked())
    storage = problem.storage_capacity is not None and feasible(**free, storage_capacity=None)
    rule, cause = ("storage_capacity", "the storage") if storage else ("max_per_period", "the vehicles on offer")
    return InfeasibleError(
        f"no {strategy} plan exists: each item has one alone, but together they do not fit {cause}.", rules=[rule]
    )
