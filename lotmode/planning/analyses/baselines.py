"""The lot-sizing rules of today's planning systems.

They size lots without regard to freight; trucks come afterwards.
"""

import math
from collections.abc import Iterator
from statistics import fmean

from lotmode._checks import checked, choose
from lotmode.errors import InputError
from lotmode.planning.analyses.evaluation import with_cheapest_loads
from lotmode.planning.analyses.solving import best_plan
from lotmode.planning.data.inputs import STRATEGIES, each
from lotmode.planning.data.offers import cumulative_need, load_limit, modes_in_use, net_demand
from lotmode.planning.data.problem import Problem
from lotmode.planning.plans.plan import Plan
from lotmode.planning.review import announce
from lotmode.planning.solvers.options import Options
from lotmode.rates.segments import TOLERANCE, round_down, round_up

BASELINES = ("lot-for-lot", "fixed-quantity", "part-period", "least-unit-cost", "silver-meal", "wagner-whitin")


def baseline(problem: Problem, rule: str, strategy: str = "MM", *, quantity: float | None = None) -> Plan:
    """The plan of a classic lot-sizing rule, with the cheapest loads for each of its deliveries.

    Args:
        rule: "lot-for-lot", "fixed-quantity", "part-period", "least-unit-cost", "silver-meal" or "wagner-whitin".
        quantity: The lot of "fixed-quantity"; by default the economic order quantity.

    Raises:
        InfeasibleError: The rule's plan breaks a limit, as lot-for-lot does when demand exceeds the maximum order.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"the baselines take a Problem with one item, got {type(problem).__name__}")
    rule, strategy = choose("rule", rule, BASELINES), choose("strategy", strategy, STRATEGIES)
    quantity = checked("quantity", quantity, positive=True, optional=True)
    if quantity is not None and rule != "fixed-quantity":
        raise InputError(f"quantity belongs to the rule fixed-quantity, not to {rule}")
    announce(problem)
    lots = _wagner_whitin(problem, strategy) if rule == "wagner-whitin" else _lots(problem, rule, strategy, quantity)
    return with_cheapest_loads(problem, lots, strategy, rule)


def _wagner_whitin(problem: Problem, strategy: str) -> list[float]:
    """The optimum if freight were free, within the limits of the modes."""
    free = problem.replace(transit_holding_cost=0, switch_cost=0, co2_price=0, co2_cap=None, commitments=None)
    if problem.rates is not None:
        free = free.replace(
            rates=problem.rates.replace(modes=[mode.replace(fee=0) for mode in problem.rates]),
            price_factor={mode.name: 0 for mode in problem.rates},
            single_mode=problem.rates.modes[problem._single_mode].name,
        )
    return best_plan(free, strategy, Options())._delivered


def _economic_quantity(problem: Problem, largest: float) -> float:
    demand, order, holding = (fmean(each(v, 1)) for v in (problem.demand, problem.order_cost, problem.holding_cost))
    quantity = math.sqrt(2 * order * demand / holding) if holding else math.inf
    quantity, step = min(quantity, sum(problem.demand)), problem.step or 0
    if step:
        return max(1, min(round(quantity / step), round_down(min(largest, 2 * quantity) / step))) * step
    return min(quantity, largest)


def _lots(problem: Problem, rule: str, strategy: str, fixed: float | None) -> list[float]:
    periods, need, net = len(problem.demand), cumulative_need(problem)[1:], net_demand(problem)
    order, holding, least, most, multiple, room = (
        each(getattr(problem, name), periods)
        for name in ("order_cost", "holding_cost", "min_order", "max_order", "order_multiple", "storage_capacity")
    )
    ceiling = [math.inf if limit is None else limit + owed for limit, owed in zip(room, net, strict=True)]
    modes = [problem._card.modes[at] for at in modes_in_use(problem, strategy)]

    def largest(t: int) -> float:
        """The most that can arrive, by the maximum order and the vehicles."""
        loads = [(load_limit(problem, mode, t), mode.capacity or math.inf) for mode in modes]
        each_mode = [math.inf if count is None else count and count * size for count, size in loads]
        return min(math.inf if most[t] is None else most[t], sum(each_mode) if strategy == "MM" else max(each_mode))

    spare = [
        limit - floor
        for limit, floor in zip(room, each(problem.safety_stock, periods), strict=True)
        if limit is not None
    ]
    fixed = fixed or _economic_quantity(problem, min([*filter(None, map(largest, range(periods))), *spare], default=0))
    lots: list[float] = [0] * periods
    delivered = 0.0

    def rounded(quantity: float, t: int) -> float:
        unit, quantity = multiple[t] or problem.step, max(quantity, least[t])
        return round_up(quantity / unit) * unit if unit else quantity

    def candidates(t: int) -> Iterator[tuple[float, int, float]]:
        """Ever longer lots from `t`, within the limits: quantity, periods covered and holding cost."""
        limit = min(largest(t), min(ceiling[t:]) - delivered)
        carry = held = 0.0
        for end in range(t, periods):
            if end > t:
                if rounded(need[end] - delivered, t) > limit + TOLERANCE:
                    return
                carry += holding[end - 1]
                held += carry * (need[end] - need[end - 1])
            yield need[end] - delivered, end - t + 1, held

    for t in range(periods):
        closed = problem.backlog_cost is not None and all(load_limit(problem, mode, t) == 0 for mode in modes)
        quantity = need[t] - delivered
        if quantity <= TOLERANCE or closed:
            continue
        if rule == "fixed-quantity" and fixed:
            quantity = round_up(quantity / fixed) * fixed
        elif rule not in ("lot-for-lot", "fixed-quantity"):
            best = math.inf
            for lot, covered, held in candidates(t):
                per = {"silver-meal": covered, "least-unit-cost": lot}.get(rule)
                score = (order[t] + held) / per if per else abs(held - order[t])
                if score > best + TOLERANCE:
                    break
                best, quantity = score, lot
        lots[t] = rounded(quantity, t)
        delivered += lots[t]
    return lots
