"""Solves a problem with several items, and plans its items alone for comparison."""

from typing import Any

from lotmode._text import amount, count
from lotmode.errors import InfeasibleError, InputError
from lotmode.planning.inputs import each
from lotmode.planning.item_plan import MultiItemPlan, SeparatePlans, item_loads
from lotmode.planning.items import Item, MultiItemProblem, fits, limits_of
from lotmode.planning.offers import Booked, cumulative_need, load_limit, modes_in_use
from lotmode.planning.options import Options
from lotmode.planning.problem import Problem
from lotmode.planning.sharing.heuristic import stock_terms
from lotmode.planning.sharing.search import search
from lotmode.planning.solving import best_plan, find_plan
from lotmode.rates import FTL
from lotmode.rates.conversion import resized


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
        if plan is None:
            return None
        shared = MultiItemPlan._from_solver(problem, strategy, item_loads(problem, 0, plan), plan.method, plan.bound)
        shared._notes = plan._notes
        return shared
    if options.method == "dp":
        raise InputError("the recursion cannot take this problem: it has several items. Use the method auto")
    return search(problem, strategy, options, start)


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
