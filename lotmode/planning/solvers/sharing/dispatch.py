"""Chooses the method for several items."""

from typing import Any

from lotmode.errors import InputError
from lotmode.planning.data.inputs import each
from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.offers import Booked
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.item_plan import MultiItemPlan, item_loads
from lotmode.planning.solvers.one_item import find_one
from lotmode.planning.solvers.options import Options
from lotmode.planning.solvers.sharing.heuristic import stock_terms
from lotmode.planning.solvers.sharing.search import search
from lotmode.rates import FTL
from lotmode.rates.conversion import resized
from lotmode.rates.modes import curve_of


def alone(problem: MultiItemProblem, item: Item) -> Problem:
    """One item with the lane to itself, in its own unit. Limits across the horizon are left out."""
    modes, periods = [], len(item.demand)
    for mode in problem._card:
        room = [limit / getattr(item, name) for name, limit in curve_of(mode).limits.items()]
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


def find_shared_plan(problem: MultiItemProblem, strategy: str, options: Options, start: Any) -> MultiItemPlan | None:
    item = problem.items[0]
    if len(problem.items) == 1 and options.method != "milp" and (item.size == 1 or not problem.commitments):
        single = alone(problem, item).replace(co2_cap=problem.co2_cap, commitments=problem.commitments)
        plan = find_one(single, strategy, options, Booked())
        if plan is None:
            return None
        shared = MultiItemPlan._from_solver(problem, strategy, item_loads(problem, 0, plan), plan.method, plan.bound)
        shared._notes = plan._notes
        return shared
    if options.method == "dp":
        raise InputError("the recursion cannot take this problem: it has several items. Use the method auto")
    return search(problem, strategy, options, start)
