"""The benchmarks that use one mode."""

from functools import partial

import numpy as np

from lotmode.errors import SolverError
from lotmode.stochastic.chances import stock_costs
from lotmode.stochastic.solutions import Solution
from lotmode.stochastic.tbs.chain import Rule
from lotmode.stochastic.tbs.model import Policy, Problem, has_one_road_rate
from lotmode.stochastic.tbs.pricing import (
    RARELY,
    chain_of,
    demand_until_arrival,
    evaluate,
    policy_of,
    priced,
    rail_chain,
    road_prices,
    train_prices,
)
from lotmode.stochastic.tbs.trips import Trips


def road_trips(problem: Problem, at_the_tariff: bool = True) -> Trips:
    chain = chain_of(problem)
    charge = partial(stock_costs, chain.chances, holding=chain.holding, backlog=chain.backlog)
    if not at_the_tariff:
        return Trips(chain, charge)
    return Trips(chain, charge, partial(road_prices, problem), problem.item.order_cost)


def _best_rule(trips: Trips) -> Rule:
    """For a mode on its own. Topping up in every period is the simplest rule, and wins a tie."""
    if (best := trips.values(1, 0)) is None:
        raise SolverError("the stock did not settle; use a larger step")
    costs = {rule: trips.values(1, 0, rule=rule) for rule in (Rule.up_to([trips.ideal]), trips.rule_like(best))}
    return min(costs, key=lambda rule: float(f"{own.cost:.6g}") if (own := costs[rule]) else np.inf)


def road_rule(problem: Problem) -> Rule:
    return Rule.up_to([chain_of(problem).newsvendor]) if has_one_road_rate(problem) else _best_rule(road_trips(problem))


def road_policy(problem: Problem) -> Policy:
    return policy_of(problem, 1, 0, road_rule(problem))


def road_only(problem: Problem) -> Solution[Problem, Policy]:
    return priced(problem, road_policy(problem), proven=False)


def rail_only(problem: Problem, cycles: list[int], in_whole_loads: bool = False) -> Solution[Problem, Policy] | None:
    """Each train tops the stock up; or, `in_whole_loads`, waits until a load is worth its price.

    None if the train is too small for every cycle's demand.
    """
    options, daily = [], chain_of(problem)
    for cycle in cycles:
        chain, demands = rail_chain(problem, cycle), demand_until_arrival(problem, cycle)
        if chain.chances @ train_prices(problem, len(chain.chances) - 1).beyond > 10 * RARELY:
            continue

        def charge(levels: np.ndarray, demands: list[np.ndarray] = demands) -> np.ndarray:
            return np.sum([stock_costs(d, levels, daily.holding, daily.backlog) for d in demands], axis=0)

        if in_whole_loads:
            rule = _best_rule(Trips(chain, charge, partial(train_prices, problem), problem.item.order_cost))
        else:
            rule = Rule.up_to([Trips(chain, charge).ideal])
        options.append(evaluate(problem, policy_of(problem, cycle, None, rule)))
    return min(options, key=lambda solution: solution.cost, default=None)
