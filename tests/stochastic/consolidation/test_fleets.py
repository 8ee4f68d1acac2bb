import numpy as np
from hypothesis import given, settings

import lotmode as lm
from lotmode.stochastic import consolidation
from lotmode.stochastic.consolidation import kernels
from lotmode.stochastic.consolidation.bounds import bounds_of
from lotmode.stochastic.consolidation.costs import Costs
from lotmode.stochastic.consolidation.trucks import covers
from lotmode.studies.published.consolidation import instance
from tests.random_problems import seeds


@given(seeds)
@settings(max_examples=60)
def test_the_exact_group_against_a_walk_over_cycles(rng):
    base, scale = instance(rng.randint(1, 4), rng.randint(1, 5), rng.randint(0, 999)), rng.choice([1, 5, 20, 100])
    trucks = [t.replace(max_weight=t.max_weight * scale, max_volume=t.max_volume * scale) for t in base.rates]
    items = [
        item.replace(
            shortage_cost=item.shortage_cost * rng.choice([1, 1, 0.1]), order_cost=rng.choice([0, item.order_cost])
        )
        for item in base.items
    ]
    costs = Costs(consolidation.Problem(items, lm.RateCard(trucks)))
    best, flow, longest = costs.approximate(tuple(range(len(items)))), costs.flows.sum(axis=0), costs.longest.min()
    cycles = np.geomspace(longest / 2000, longest, 1500)
    full = (covers(costs.trucks, cycles[:, None] * flow)[1] @ costs.trucks.room / flow).min(axis=1)
    cycles = np.unique(np.r_[cycles, full.clip(None, longest)])
    walk = (
        np.array([kernels.stock_cost(costs.terms, cycle) for cycle in cycles])
        + covers(costs.trucks, cycles[:, None] * flow)[0] / cycles
    )
    assert max(bounds_of(costs)) - 1e-6 <= best.cost <= walk.min() * (1 + 1e-8)
