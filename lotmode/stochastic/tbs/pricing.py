"""The exact cost of a policy on the rate card, and the policies that use one mode."""

import math
from collections.abc import Iterable

import numpy as np

from lotmode._text import amount
from lotmode.errors import InputError
from lotmode.results import Chart
from lotmode.stochastic.distributions import convolved, stock_costs
from lotmode.stochastic.freight import PriceTable
from lotmode.stochastic.items import expect
from lotmode.stochastic.solutions import Solution
from lotmode.stochastic.tbs.chain import Chain
from lotmode.stochastic.tbs.model import Policy, Problem

_RARELY = 0.001


def chain_of(problem: Problem) -> Chain:
    return Chain(
        problem._chances, problem.item.holding_cost * problem._step, (problem.item.backlog_cost or 0) * problem._step
    )


def train_prices(problem: Problem, steps: int) -> PriceTable:
    return PriceTable(problem.rates[problem.slow], problem._step * problem.item.size, steps)


def check_quantity(problem: Problem, cycle: int, quantity: float) -> None:
    if quantity >= cycle * min(problem._mean, problem.item.demand.mean) - 1e-9:
        mean = f"the mean demand of {amount(round(cycle * min(problem._mean, problem.item.demand.mean), 2))} per cycle"
        raise InputError(
            f"a rail quantity of {amount(quantity)} is not below {mean}, so stock would grow for ever; lower it"
        )


def in_steps(problem: Problem, values: Iterable[float], step: float | None = None) -> list[int]:
    step = step or problem._step
    if off := [value for value in values if abs(value / step - round(value / step)) > 1e-9]:
        raise InputError(
            f"{amount(off[0])} is not on the grid of {amount(step)} units; round it, or give the problem a `step`"
        )
    return [round(value / step) for value in values]


def evaluate(problem: Problem, policy: Policy) -> Solution:
    """The exact long-run cost of any policy, with `costs`, `rail_share`, `road_volume` by day and `service_level`."""
    expect(problem, Problem)
    expect(policy, Policy)
    return priced(problem, policy, proven=False)


def priced(problem: Problem, policy: Policy, proven: bool, notes: Iterable[str] = ()) -> Solution:
    item, step, cycle, levels = problem.item, problem._step, policy.cycle, in_steps(problem, policy.levels)
    if policy.quantity is None:
        sums, level = convolved(problem._chances, cycle), np.array(levels)
        on_hand, owed = (np.mean([stock_costs(s, level, *weights) for s in sums]) for weights in ((1, 0), (0, 1)))
        by_road, covered = np.zeros(cycle), np.mean([s[: max(0, levels[0] + 1)].sum() for s in sums])
        trains, road_sizes = train_prices(problem, len(sums[-1]) - 1), np.ones(1)
        train, overfull, departures = sums[-1] @ trains.cost, sums[-1] @ trains.beyond, 1 - sums[-1][0]
    else:
        check_quantity(problem, cycle, policy.quantity)
        (quantity,) = in_steps(problem, [policy.quantity])
        steady, trains = chain_of(problem).steady(quantity, levels), train_prices(problem, quantity)
        train, overfull, departures, road_sizes = trains.cost[-1], trains.beyond[-1], quantity > 0, steady.road_sizes
        on_hand, owed, by_road, covered = (
            steady.on_hand.mean(),
            steady.owed.mean(),
            steady.by_road * step,
            steady.covered.mean(),
        )
    trucks = PriceTable(problem.rates[problem.fast], step * item.size, len(road_sizes) - 1)
    notes = list(notes)
    for mode, share in ((problem.slow, overfull), (problem.fast, road_sizes @ trucks.beyond)):
        if share > _RARELY:
            notes.append(
                f"{share:.1%} of the time, {mode} needs more vehicles than its limit; they are priced as extras."
            )
    costs = {
        "holding": float(item.holding_cost * step * on_hand),
        "backlog": float((item.backlog_cost or 0) * step * owed),
        f"freight by {problem.fast}": float(road_sizes @ trucks.cost),
        f"freight by {problem.slow}": float(train) / cycle,
    }
    if item.order_cost:
        costs["ordering"] = item.order_cost * float(1 - road_sizes[0] + departures / cycle)
    details = {"costs": costs, "cycle": cycle, "quantity": policy.quantity, "road_volume": tuple(by_road.tolist())}
    details |= {"rail_share": 1 - float(by_road.mean()) / problem._mean, "service_level": float(covered), "step": step}
    by_rail = [policy.quantity if policy.quantity is not None else cycle * problem._mean] + [0] * (cycle - 1)
    bars, unit = {problem.slow: by_rail, problem.fast: by_road.tolist()}, f"quantity ({problem.rates.unit or 'units'})"
    lines = {"order-up-to level": policy.levels} if policy.quantity is not None else {}
    series = list(problem.rates._positions)
    chart = Chart("Mean deliveries by day", range(1, cycle + 1), "day of the cycle", unit, bars, lines, series=series)
    cost = math.fsum(costs.values())
    return Solution(
        problem, policy.replace(item=item.name), cost, cost if proven else None, details, notes, charts=[chart]
    )


def road_only(problem: Problem, notes: Iterable[str] = (), proven: bool = False) -> Solution:
    return priced(problem, Policy(1, 0, [chain_of(problem).newsvendor * problem._step]), proven, notes)


def rail_only(problem: Problem, cycles: list[int]) -> Solution | None:
    """None if the train is too small for every cycle's demand."""
    options = []
    for cycle in cycles:
        sums = convolved(problem._chances, cycle)
        if sums[-1] @ train_prices(problem, len(sums[-1]) - 1).beyond > 10 * _RARELY:
            continue
        levels = np.arange(len(sums[-1]))
        stock = sum(stock_costs(s, levels, problem.item.holding_cost, problem.item.backlog_cost or 0) for s in sums)
        options.append(evaluate(problem, Policy(cycle, None, [int(np.argmin(stock)) * problem._step])))
    return min(options, key=lambda solution: solution.cost, default=None)
