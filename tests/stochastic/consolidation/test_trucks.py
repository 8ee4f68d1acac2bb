import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize

from lotmode.stochastic.consolidation.trucks import covers, trucks_of
from tests.random_problems import seeds


@given(seeds)
@settings(max_examples=150)
def test_the_cover_against_integer_programming(rng):
    types, measures = rng.randint(1, 6), rng.randint(1, 3)
    room = np.array([[rng.choice([10, 20, rng.uniform(5, 40)]) for _ in range(measures)] for _ in range(types)], float)
    price = np.array([rng.choice([100, 200, rng.uniform(50, 300)]) for _ in range(types)], float)
    load = np.array([rng.uniform(-10, 300) for _ in range(measures)])
    constraints = optimize.LinearConstraint(room.T, load)
    expected = optimize.milp(price, integrality=np.ones(types), constraints=constraints, options={"mip_rel_gap": 0}).fun
    (cost,), (fleet,) = covers(trucks_of(room, price), load[None])
    assert cost == pytest.approx(expected) == fleet @ price
    assert (fleet @ room >= load - 1e-6).all()
