"""Improves a policy by local search, on one fixed path of simulated demand."""

from collections.abc import Iterator

import numpy as np

from lotmode._runner import Progress
from lotmode.stochastic.freight import is_affine
from lotmode.stochastic.joint_tbs.methods import TUNING_PERIODS, Variant, tuning_path
from lotmode.stochastic.joint_tbs.model import Policy, Problem, levels_of, policy_from, rules_of
from lotmode.stochastic.rail_simulation import RailSystem

_POLISH_WORK = 3e9
"""Periods times companies, summed over all trials: about 15 seconds."""


def _moves(quantity: int, levels: np.ndarray, allowed: range, is_alone: bool) -> Iterator[tuple[int, np.ndarray]]:
    """Changes to one company: one level, one phase's three, or the train quantity against the levels of phase 0.

    A company that `is_alone` joins no other's truck, so its can-order level moves with its reorder level.
    """
    shifts = [(1, 1, 0)] if is_alone else [(1, 0, 0), (0, 1, 0)]
    for sign in (1, -1):
        for phase in range(len(levels)):
            for shift in np.array([*shifts, (0, 0, 1), (1, 1, 1)]):
                change = np.zeros_like(levels)
                change[phase] = sign * shift
                yield 0, change
        if quantity + sign in allowed:
            yield sign, -sign * (np.arange(len(levels)) == 0)[:, None] * np.ones(3, np.int64)


def polished(
    problem: Problem,
    policy: Policy,
    variant: Variant,
    seed: int,
    progress: Progress | None = None,
    is_alone: bool = False,
) -> Policy:
    """Local search on one fixed path of demand. A move that helps is repeated until it no longer does."""
    system, count, cycle = RailSystem(problem), len(problem.items), policy.cycle
    periods = int(min(TUNING_PERIODS, max(20_000, _POLISH_WORK / (40 * count**2 * cycle))))
    demand, trials = tuning_path(system, cycle, periods, seed), int(_POLISH_WORK / (periods * count))
    quantities, levels = np.array(policy.quantities), levels_of(policy)
    allowed = [variant.quantities(company, i) for i, company in enumerate(variant.companies(problem))]
    best, left, improved = system.cost_on(rules_of(quantities, levels), demand), trials, True
    has_containers = not is_affine(problem.rates[problem.slow])
    while improved and left > 0:
        improved = False
        for i in range(count):
            for added, change in _moves(quantities[i], levels[i], allowed[i], is_alone):
                while (
                    left > 0 and quantities[i] + added in allowed[i] and (np.diff(levels[i] + change) >= [0, 1]).all()
                ):
                    trial_quantities, trial = quantities.copy(), levels.copy()
                    trial_quantities[i], trial[i], left = quantities[i] + added, levels[i] + change, left - 1
                    if (cost := system.cost_on(rules_of(trial_quantities, trial), demand)) > best * (1 - 1e-5):
                        break
                    best, quantities, levels, improved = cost, trial_quantities, trial, True
            for j in range(max(0, i - 3), min(count, i + 4)) if has_containers else ():
                # A full train stays full if one company gives up what another gains.
                change = np.zeros(count, np.int64)
                change[i], change[j] = 1, -1
                while i != j and left > 0 and quantities[i] + 1 in allowed[i] and quantities[j] - 1 in allowed[j]:
                    trial, left = levels.copy(), left - 1
                    trial[:, 0] -= change[:, None]
                    if (cost := system.cost_on(rules_of(quantities + change, trial), demand)) > best * (1 - 1e-5):
                        break
                    best, quantities, levels, improved = cost, quantities + change, trial, True
            if progress:
                progress(f"Polishing, at {best:,.2f} a period", i + 1, count)
    return policy_from(problem, quantities, levels)
