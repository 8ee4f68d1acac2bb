"""Finds, prices and simulates tailored base-surge policies."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

from lotmode._checks import checked, is_sequence
from lotmode._runner import Progress
from lotmode._text import amount
from lotmode.errors import InputError, SolverError
from lotmode.rates.segments import common_step
from lotmode.results import Chart
from lotmode.stochastic.distributions import convolved, stock_costs
from lotmode.stochastic.freight import PriceTable
from lotmode.stochastic.items import expect
from lotmode.stochastic.rail_simulation import NEVER, RailSystem, Rules
from lotmode.stochastic.sampling import effort_of
from lotmode.stochastic.solutions import Simulation, Solution
from lotmode.stochastic.tbs.chain import Chain
from lotmode.stochastic.tbs.model import LONGEST_CYCLE, Policy, Problem

CYCLES = range(1, 8)
_RARELY = 0.001


def _chain(problem: Problem) -> Chain:
    return Chain(
        problem._chances, problem.item.holding_cost * problem._step, (problem.item.backlog_cost or 0) * problem._step
    )


def _trains(problem: Problem, steps: int) -> PriceTable:
    return PriceTable(problem.rates[problem.slow], problem._step * problem.item.size, steps)


def _check_quantity(problem: Problem, cycle: int, quantity: float) -> None:
    if quantity >= cycle * min(problem._mean, problem.item.demand.mean) - 1e-9:
        mean = f"the mean demand of {amount(round(cycle * min(problem._mean, problem.item.demand.mean), 2))} per cycle"
        raise InputError(
            f"a rail quantity of {amount(quantity)} is not below {mean}, so stock would grow for ever; lower it"
        )


def _in_steps(problem: Problem, values: Iterable[float], step: float | None = None) -> list[int]:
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
    return _priced(problem, policy, proven=False)


def _priced(problem: Problem, policy: Policy, proven: bool, notes: Iterable[str] = ()) -> Solution:
    item, step, cycle, levels = problem.item, problem._step, policy.cycle, _in_steps(problem, policy.levels)
    if policy.quantity is None:
        sums, level = convolved(problem._chances, cycle), np.array(levels)
        on_hand, owed = (np.mean([stock_costs(s, level, *weights) for s in sums]) for weights in ((1, 0), (0, 1)))
        by_road, covered = np.zeros(cycle), np.mean([s[: max(0, levels[0] + 1)].sum() for s in sums])
        trains, road_sizes = _trains(problem, len(sums[-1]) - 1), np.ones(1)
        train, overfull, departures = sums[-1] @ trains.cost, sums[-1] @ trains.beyond, 1 - sums[-1][0]
    else:
        _check_quantity(problem, cycle, policy.quantity)
        (quantity,) = _in_steps(problem, [policy.quantity])
        steady, trains = _chain(problem).steady(quantity, levels), _trains(problem, quantity)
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


def _convex_minimum(cost: Callable[[int], float], low: int, high: int, guess: int) -> int:
    """Bisection on the slope, once strides from `guess` have bracketed it. Quantities near `high` are slow."""
    middle, stride = min(max(guess, low + 1), high), 1
    while low < high:
        if cost(middle - 1) <= cost(middle):
            high = middle - 1
            middle = max(high + 1 - stride, (low + high + 1) // 2)
        else:
            low = middle
            middle = min(low + stride, (low + high + 1) // 2)
        stride *= 3
    return low


def _stretches(train: PriceTable, most: int) -> Iterator[tuple[int, int]]:
    """The runs of quantities over which a train's price is linear, and the total cost therefore convex."""
    start = 1
    for end in range(1, most + 1):
        if train.beyond[end]:
            start = end + 1
        elif (
            end == most
            or train.beyond[end + 1]
            or (end > start and abs(np.diff(train.cost[end - 1 : end + 2], 2)[0]) > 1e-9 * train.cost[end])
        ):
            yield start, end
            start = end + 1


def cycles_of(cycle: int | Iterable[int] | None) -> list[int]:
    asked: Any = CYCLES if cycle is None else cycle if is_sequence(cycle) else [cycle]
    cycles = sorted({checked("cycle", length, whole=True, positive=True) for length in asked})
    if not cycles or cycles[-1] > LONGEST_CYCLE:
        raise InputError(f"cycle: give one or more lengths from 1 to {LONGEST_CYCLE}")
    return cycles


def best_by_cycle(
    problem: Problem,
    road_rate: float,
    cycles: list[int],
    quantity: float | None,
    single_level: bool,
    progress: Progress | None,
) -> list[tuple[float, Policy]]:
    """The best policy with a train, and its cost, for each cycle in which a train can run."""
    chain, step, results = _chain(problem), problem._step, []
    road, train = road_rate * step, _trains(problem, math.ceil(cycles[-1] * chain.mean) + 1)
    floor = float(stock_costs(chain.chances, np.array([chain.newsvendor]), chain.holding, chain.backlog)[0])

    @cache
    def stock(cycle: int, steps: int) -> tuple[float, tuple[int, ...]]:
        if not single_level:
            return chain.best_levels(cycle, steps)
        steady = chain.steady(steps, [chain.newsvendor] * cycle)
        return float(chain.holding * steady.on_hand.mean() + chain.backlog * steady.owed.mean()), (
            chain.newsvendor,
        ) * cycle

    for done, cycle in enumerate(cycles, 1):

        def freight(steps: int, cycle: int = cycle) -> float:
            return road * (chain.mean - steps / cycle) + float(train.cost[steps]) / cycle

        def total(steps: int, cycle: int = cycle) -> float:
            return freight(steps) + stock(cycle, steps)[0]

        most = math.ceil(cycle * min(chain.mean, problem.item.demand.mean / step) - 1e-3) - 1
        runs = (
            [(steps, steps) for steps in _in_steps(problem, [quantity]) if steps <= most]
            if quantity
            else _stretches(train, most)
        )
        best = math.inf, 0
        for low, high in sorted(runs, key=lambda run: min(map(freight, run))):
            if min(freight(low), freight(high)) + floor < best[0]:
                gain = cycle * (freight(low) - freight(high)) / max(high - low, 1)
                guess = (
                    cycle * (chain.mean - 1.3 * math.sqrt(chain.variance * chain.holding / 2 / gain))
                    if gain > 0
                    else low
                )
                steps = _convex_minimum(total, low, high, round(guess)) if gain > 0 else low
                best = min(best, (total(steps), steps))
        if best[1]:
            results.append(
                (best[0], Policy(cycle, best[1] * step, [level * step for level in stock(cycle, best[1])[1]]))
            )
        if progress:
            progress("Trying train cycles", done, len(cycles))
    return results


def road_only(problem: Problem, notes: Iterable[str] = (), proven: bool = False) -> Solution:
    return _priced(problem, Policy(1, 0, [_chain(problem).newsvendor * problem._step]), proven, notes)


def rail_only(problem: Problem, cycles: list[int]) -> Solution | None:
    """None if the train is too small for every cycle's demand."""
    options = []
    for cycle in cycles:
        sums = convolved(problem._chances, cycle)
        if sums[-1] @ _trains(problem, len(sums[-1]) - 1).beyond > 10 * _RARELY:
            continue
        levels = np.arange(len(sums[-1]))
        stock = sum(stock_costs(s, levels, problem.item.holding_cost, problem.item.backlog_cost or 0) for s in sums)
        options.append(evaluate(problem, Policy(cycle, None, [int(np.argmin(stock)) * problem._step])))
    return min(options, key=lambda solution: solution.cost, default=None)


def solve(
    problem: Problem,
    *,
    cycle: int | Iterable[int] | None = None,
    quantity: float | None = None,
    single_level: bool = False,
    progress: Progress | None = None,
) -> Solution:
    """The best cycle, rail quantity and road levels, with their exact cost. `by_cycle` has the best of each cycle.

    If neither `cycle` nor `quantity` is fixed and rail does not pay, the policy is road only, and `notes` says so.

    Args:
        cycle: One length, or the lengths to try; by default 1 to 7.
        quantity: Fixes the rail quantity.
        single_level: Uses the level of road only in every period, as a simpler rule would.
    """
    import pandas as pd

    expect(problem, Problem)
    cycles, quantity = cycles_of(cycle), checked("quantity", quantity, optional=True)
    if quantity == 0:
        return road_only(problem)
    if quantity:
        _check_quantity(problem, cycles[-1], quantity)
        if _trains(problem, *_in_steps(problem, [quantity])).beyond[-1]:
            raise InputError(f"quantity: {amount(quantity)} is more than {problem.slow} can carry at once; lower it")
    found = [
        entry
        for rate in problem._road_rates
        for entry in best_by_cycle(problem, rate, cycles, quantity, single_level, progress)
    ]
    if not problem._is_exact:
        priced = sorted(((evaluate(problem, own).cost, own) for _, own in found), key=lambda entry: -entry[0])
        found = sorted({own.cycle: (cost, own) for cost, own in priced}.values(), key=lambda entry: entry[1].cycle)
    proven = problem._is_exact and not single_level
    free = quantity is None and len(cycles) > 1
    if not found and not free:
        raise InputError(
            f"no train fits below the mean demand of a cycle of {cycles[-1]}; use a longer cycle or a smaller `step`"
        )
    cost, policy = min(found, key=lambda entry: entry[0], default=(math.inf, None))
    tried = f"a cycle of {cycles[0]}" if len(cycles) == 1 else f"cycles of {', '.join(map(str, cycles))}"
    notes = [
        f"The bound covers every policy with a fixed rail quantity{' of this size' * bool(quantity)} and {tried}."
    ] * proven
    if free and policy and policy.cycle == cycles[-1]:
        notes.append("The longest cycle tried was the best with a train, so try longer ones too.")
    solution = road_only(
        problem, [f"Rail does not pay: road only is cheaper than any train{' found' * (not proven)}.", *notes], proven
    )
    if policy and not (free and solution.cost <= cost):
        solution = _priced(problem, policy, proven, notes)
        if abs(solution.cost - cost) > 1e-5 * cost:
            raise SolverError(
                f"the search and the check disagree on the cost, {cost:g} against {solution.cost:g}; try another `step`"
            )
    rows = [(p.cycle, p.quantity, list(p.levels), own, (p.quantity or 0) / p.cycle / problem._mean) for own, p in found]
    table = pd.DataFrame(rows, columns=["cycle", "quantity", "levels", "cost", "rail_share"])
    solution.details["by_cycle"] = solution._tables["By cycle"] = table
    return solution


def simulate(
    problem: Problem,
    policy: Policy,
    seed: int = 0,
    *,
    periods: int = 1_000_000,
    runs: int = 10,
    progress: Progress | None = None,
) -> Simulation:
    """Simulates the policy, pricing every shipment on the full tariff of its mode."""
    expect(problem, Problem)
    expect(policy, Policy)
    _check_quantity(problem, policy.cycle, policy.quantity or 0)
    # Where a coarse grid was chosen for speed, the simulation uses a finer one, and so checks it.
    unit = (
        problem.step or common_step([max(1, problem._step // 100), *map(abs, policy.levels), policy.quantity or 0]) or 1
    )
    quantity, *levels = _in_steps(problem, [policy.quantity or 0, *policy.levels], unit)
    up_to = np.array(levels * policy.cycle)[: policy.cycle] - quantity * (np.arange(policy.cycle) == 0)
    reorder = np.where((np.arange(policy.cycle) > 0) & (policy.quantity is None), NEVER, up_to - 1)
    rules = Rules(
        np.array([quantity]), np.stack([reorder, reorder, up_to], axis=-1)[:, None, :].copy(), policy.quantity is None
    )
    return RailSystem(problem, unit).simulate(rules, policy, effort_of(seed, periods, runs), progress)
