"""The exact cost of a policy on the rate card."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lotmode._text import amount
from lotmode.errors import InputError
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.results import Chart
from lotmode.stochastic.chances import convolved, stock_costs
from lotmode.stochastic.freight import PriceTable, is_affine
from lotmode.stochastic.problems import expect
from lotmode.stochastic.solutions import Solution
from lotmode.stochastic.tbs.chain import Chain, Rule
from lotmode.stochastic.tbs.model import Policy, Problem, grid_of, quantities_in

RARELY = 0.001


def chain_of(problem: Problem) -> Chain:
    return Chain(
        grid_of(problem).chances,
        problem.item.holding_cost * grid_of(problem).step,
        (problem.item.backlog_cost or 0) * grid_of(problem).step,
    )


def _prices(problem: Problem, name: str, steps: int) -> PriceTable:
    """The grid is for the search alone: vehicles are still filled unit by unit."""
    mode, step = problem.rates[name], grid_of(problem).step
    parts = int(step) if float(step).is_integer() and not is_affine(mode) else 1
    return PriceTable(mode, step * problem.item.size, steps, parts)


def train_prices(problem: Problem, steps: int) -> PriceTable:
    return _prices(problem, problem.slow, steps)


def with_grid_for(problem: Problem, values: Sequence[float]) -> Problem:
    """The problem on a grid that has the user's `values`, if it was left to us to choose one."""

    def has_all(step: float) -> bool:
        return all(abs(value / step - round(value / step)) <= 1e-9 for value in values)

    if problem.step is None and not has_all(grid_of(problem).step) and has_all(grid_of(problem).round_step):
        return problem.replace(step=grid_of(problem).round_step)
    return problem


def check_quantity(problem: Problem, cycle: int, quantity: float) -> None:
    if quantity >= cycle * min(grid_of(problem).mean, problem.item.demand.mean) - 1e-9:
        mean = f"the mean demand of {amount(round(cycle * min(grid_of(problem).mean, problem.item.demand.mean), 2))} per cycle"
        raise InputError(
            f"a rail quantity of {amount(quantity)} is not below {mean}, so stock would grow for ever; lower it"
        )


def in_steps(problem: Problem, values: Iterable[float], step: float | None = None) -> list[int]:
    step = step or grid_of(problem).step
    if off := [value for value in values if abs(value / step - round(value / step)) > 1e-9]:
        raise InputError(
            f"{amount(off[0])} is not on the grid of {amount(step)} units; round it, or give the problem a `step`"
        )
    return [round(value / step) for value in values]


def evaluate(problem: Problem, policy: Policy) -> Solution[Problem, Policy]:
    """The exact long-run cost of any policy, with `costs`, `rail_share`, `road_volume` by day and `service_level`."""
    expect(problem, Problem)
    expect(policy, Policy)
    return priced(with_grid_for(problem, quantities_in(policy)), policy, proven=False)


def road_prices(problem: Problem, steps: int) -> PriceTable:
    return _prices(problem, problem.fast, steps)


def rule_of(problem: Problem, policy: Policy, step: float | None = None) -> Rule:
    levels = in_steps(problem, policy.levels, step)
    if policy.reorder is None:
        return Rule.up_to(levels)
    (room,) = in_steps(problem, [policy.vehicle_size or 0], step)
    return Rule(tuple(in_steps(problem, policy.reorder, step)), tuple(levels), room)


def policy_of(problem: Problem, cycle: int, quantity: int | None, rule: Rule) -> Policy:
    step = grid_of(problem).step
    plain = Policy(cycle, quantity and quantity * step, [level * step for level in rule.levels])
    if rule._replace(room=0) == Rule.up_to(rule.levels):
        if quantity is None or curve_of(problem.rates[problem.fast]).full_load > step * problem.item.size or step == 1:
            return plain
        # On this grid every order is whole vehicles, and real orders have to be told so.
        rule = rule._replace(room=1)
    return plain.replace(reorder=[level * step for level in rule.reorder], vehicle_size=rule.room * step or None)


def demand_until_arrival(problem: Problem, cycle: int) -> list[np.ndarray]:
    """What a train's order has to cover: the demand up to each period that it serves, its lead time included."""
    lead_time = problem.rates[problem.slow].lead_time
    return convolved(grid_of(problem).chances, lead_time + cycle)[lead_time:]


def rail_chain(problem: Problem, cycle: int) -> Chain:
    """Of the stock position, from one train's order to the next."""
    daily = chain_of(problem)
    return Chain(convolved(grid_of(problem).chances, cycle)[-1], cycle * daily.holding, cycle * daily.backlog)


def priced(problem: Problem, policy: Policy, proven: bool, notes: Iterable[str] = ()) -> Solution[Problem, Policy]:
    item, step, cycle, rule = problem.item, grid_of(problem).step, policy.cycle, rule_of(problem, policy)
    if policy.quantity is None:
        steady, demands = rail_chain(problem, cycle).steady(0, rule), demand_until_arrival(problem, cycle)
        trains, by_road, road_sizes = train_prices(problem, len(steady.sizes) - 1), np.zeros(cycle), np.ones(1)
        train, overfull, departures = steady.sizes @ trains.cost, steady.sizes @ trains.beyond, 1 - steady.sizes[0]
    else:
        check_quantity(problem, cycle, policy.quantity)
        (quantity,) = in_steps(problem, [policy.quantity])
        steady, demands = chain_of(problem).steady(quantity, rule), [grid_of(problem).chances]
        trains, by_road, road_sizes = train_prices(problem, quantity), steady.ordered * step, steady.sizes
        train, overfull, departures = trains.cost[-1], trains.beyond[-1], quantity > 0
    law, states = steady.laws.mean(axis=0), steady.states
    on_hand, owed = (np.mean([law @ stock_costs(d, states, *weights) for d in demands]) for weights in ((1, 0), (0, 1)))
    covered = np.mean([law @ np.r_[0, d.cumsum()][(states + 1).clip(0, len(d))] for d in demands])
    trucks = road_prices(problem, len(road_sizes) - 1)
    notes = list(notes)
    for mode, share in ((problem.slow, overfull), (problem.fast, road_sizes @ trucks.beyond)):
        if share > RARELY:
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
    details |= {
        "rail_share": 1 - float(by_road.mean()) / grid_of(problem).mean,
        "service_level": float(covered),
        "step": step,
    }
    by_rail = [policy.quantity if policy.quantity is not None else cycle * grid_of(problem).mean] + [0] * (cycle - 1)
    bars, unit = {problem.slow: by_rail, problem.fast: by_road.tolist()}, f"quantity ({problem.rates.unit or 'units'})"
    lines = {"order-up-to level": policy.levels} if policy.quantity is not None else {}
    series = list(index_of(problem.rates).positions)
    chart = Chart("Mean deliveries by day", range(1, cycle + 1), "day of the cycle", unit, bars, lines, series=series)
    cost = math.fsum(costs.values())
    return Solution(
        problem, policy.replace(item=item.name), cost, cost if proven else None, details, notes, charts=[chart]
    )
