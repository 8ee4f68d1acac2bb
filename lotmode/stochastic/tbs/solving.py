"""Finds the best tailored base-surge policy."""

import math
from collections.abc import Iterable
from typing import Any

from lotmode._checks import checked, is_sequence
from lotmode._runner import Progress
from lotmode._text import amount
from lotmode.errors import InputError, SolverError
from lotmode.stochastic.problems import expect
from lotmode.stochastic.solutions import Solution
from lotmode.stochastic.tbs.model import LONGEST_CYCLE, Policy, Problem, grid_of, has_one_road_rate
from lotmode.stochastic.tbs.one_mode import road_only
from lotmode.stochastic.tbs.pricing import (
    check_quantity,
    evaluate,
    in_steps,
    policy_of,
    priced,
    train_prices,
    with_grid_for,
)
from lotmode.stochastic.tbs.search import AtOneRate, AtTheTariff

CYCLES = range(1, 8)


def cycles_of(cycle: int | Iterable[int] | None) -> list[int]:
    asked: Any = CYCLES if cycle is None else cycle if is_sequence(cycle) else [cycle]
    cycles = sorted({checked("cycle", length, whole=True, positive=True) for length in asked})
    if not cycles or cycles[-1] > LONGEST_CYCLE:
        raise InputError(f"cycle: give one or more lengths from 1 to {LONGEST_CYCLE}")
    return cycles


def solve(
    problem: Problem,
    *,
    cycle: int | Iterable[int] | None = None,
    quantity: float | None = None,
    single_level: bool = False,
    progress: Progress | None = None,
) -> Solution[Problem, Policy]:
    """The best cycle, rail quantity and road levels, with their exact cost. `by_cycle` has the best of each cycle.

    If neither `cycle` nor `quantity` is fixed and rail does not pay, the policy is road only, and `notes` says so.

    Args:
        cycle: One length, or the lengths to try; by default 1 to 7.
        quantity: Fixes the rail quantity.
        single_level: Uses the rule of road only in every period, which is simpler to follow.
    """
    import pandas as pd

    expect(problem, Problem)
    cycles, quantity = cycles_of(cycle), checked("quantity", quantity, optional=True)
    if quantity == 0:
        return road_only(problem)
    if quantity:
        problem = with_grid_for(problem, [quantity])
        check_quantity(problem, cycles[-1], quantity)
        if train_prices(problem, *in_steps(problem, [quantity])).beyond[-1]:
            raise InputError(f"quantity: {amount(quantity)} is more than {problem.slow} can carry at once; lower it")
    steps = in_steps(problem, [quantity])[0] if quantity else None
    search = (AtOneRate if has_one_road_rate(problem) else AtTheTariff)(problem, cycles, steps, single_level)
    search.run(progress)
    found = [
        (own.cost, policy_of(problem, *own[1:])) for own in sorted(search.best.values(), key=lambda own: own.cycle)
    ]
    if not has_one_road_rate(problem):
        found = [(evaluate(problem, own).cost, own) for _, own in found]
    proven = has_one_road_rate(problem) and search.is_complete and not single_level
    free = quantity is None and len(cycles) > 1
    if not found and not free:
        raise InputError(
            f"no train fits below the mean demand of a cycle of {cycles[-1]}; use a longer cycle or a smaller `step`"
        )
    cost, policy = min(found, key=lambda entry: entry[0], default=(math.inf, None))
    tried = f"a cycle of {cycles[0]}" if len(cycles) == 1 else f"cycles of {', '.join(map(str, cycles))}"
    scope = " of this size" if quantity else "" if grid_of(problem).step == 1 else " on the grid"
    notes = [f"The bound covers every policy with a fixed rail quantity{scope} and {tried}."] * proven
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
    rows = [
        (p.cycle, p.quantity, list(p.levels), own, (p.quantity or 0) / p.cycle / grid_of(problem).mean)
        for own, p in found
    ]
    table = pd.DataFrame(rows, columns=["cycle", "quantity", "levels", "cost", "rail_share"])
    solution.details["by_cycle"] = solution._tables["By cycle"] = table
    return solution
