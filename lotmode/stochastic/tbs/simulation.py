"""Simulates a tailored base-surge policy."""

import numpy as np

from lotmode._runner import Progress
from lotmode.rates.segments import common_step
from lotmode.stochastic.items import expect
from lotmode.stochastic.rail_simulation import NEVER, RailSystem, Rules
from lotmode.stochastic.sampling import effort_of
from lotmode.stochastic.solutions import Simulation
from lotmode.stochastic.tbs.model import Policy, Problem
from lotmode.stochastic.tbs.pricing import check_quantity, in_steps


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
    check_quantity(problem, policy.cycle, policy.quantity or 0)
    # Where a coarse grid was chosen for speed, the simulation uses a finer one, and so checks it.
    unit = (
        problem.step or common_step([max(1, problem._step // 100), *map(abs, policy.levels), policy.quantity or 0]) or 1
    )
    quantity, *levels = in_steps(problem, [policy.quantity or 0, *policy.levels], unit)
    up_to = np.array(levels * policy.cycle)[: policy.cycle] - quantity * (np.arange(policy.cycle) == 0)
    reorder = np.where((np.arange(policy.cycle) > 0) & (policy.quantity is None), NEVER, up_to - 1)
    rules = Rules(
        np.array([quantity]), np.stack([reorder, reorder, up_to], axis=-1)[:, None, :].copy(), policy.quantity is None
    )
    return RailSystem(problem, unit).simulate(rules, policy, effort_of(seed, periods, runs), progress)
