"""Finds the best tailored base-surge policy."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

from lotmode._checks import checked, is_sequence
from lotmode._runner import Progress
from lotmode._text import amount
from lotmode.errors import InputError, SolverError
from lotmode.stochastic.distributions import stock_costs
from lotmode.stochastic.freight import PriceTable
from lotmode.stochastic.items import expect
from lotmode.stochastic.solutions import Solution
from lotmode.stochastic.tbs.model import LONGEST_CYCLE, Policy, Problem
from lotmode.stochastic.tbs.pricing import chain_of, check_quantity, evaluate, in_steps, priced, road_only, train_prices

CYCLES = range(1, 8)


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
    chain, step, results = chain_of(problem), problem._step, []
    road, train = road_rate * step, train_prices(problem, math.ceil(cycles[-1] * chain.mean) + 1)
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
            [(steps, steps) for steps in in_steps(problem, [quantity]) if steps <= most]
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
        check_quantity(problem, cycles[-1], quantity)
        if train_prices(problem, *in_steps(problem, [quantity])).beyond[-1]:
            raise InputError(f"quantity: {amount(quantity)} is more than {problem.slow} can carry at once; lower it")
    found = [
        entry
        for rate in problem._road_rates
        for entry in best_by_cycle(problem, rate, cycles, quantity, single_level, progress)
    ]
    if not problem._is_exact:
        costed = sorted(((evaluate(problem, own).cost, own) for _, own in found), key=lambda entry: -entry[0])
        found = sorted({own.cycle: (cost, own) for cost, own in costed}.values(), key=lambda entry: entry[1].cycle)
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
        solution = priced(problem, policy, proven, notes)
        if abs(solution.cost - cost) > 1e-5 * cost:
            raise SolverError(
                f"the search and the check disagree on the cost, {cost:g} against {solution.cost:g}; try another `step`"
            )
    rows = [(p.cycle, p.quantity, list(p.levels), own, (p.quantity or 0) / p.cycle / problem._mean) for own, p in found]
    table = pd.DataFrame(rows, columns=["cycle", "quantity", "levels", "cost", "rail_share"])
    solution.details["by_cycle"] = solution._tables["By cycle"] = table
    return solution
