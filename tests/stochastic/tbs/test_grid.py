import math

import pytest

import lotmode as lm
from lotmode.stochastic import (
    Empirical,
    Gamma,
    Item,
    tbs,
)
from tests.stochastic.instances import BOX, TRUCK
from tests.stochastic.tbs.lanes import BASE, steel_lane, tea_lane


def test_large_demand_gets_a_coarser_grid_and_says_so():
    card = lm.RateCard([BASE.rates["road"], BASE.rates["rail"].replace(fee=8_170_000)])
    solution = tbs.solve(tbs.Problem(Item("a", Gamma(30_000, 10_000), 68, 3332), card), cycle=4)
    assert solution.cost == pytest.approx(14_019_100, rel=3e-4)
    assert "grid of 500" in str(solution)


def test_a_grid_that_widens_demand_is_reported():
    assert any("smaller `step`" in note for note in tbs.solve(steel_lane(Empirical([2.5, 2.4, 2.6])), cycle=2).notes)


@pytest.mark.parametrize("fast", [lm.LTL("road", [0], [50]), TRUCK.replace(capacity=33)])
@pytest.mark.parametrize("demand", [Gamma(300, 140), Gamma(2000, 700)])
def test_on_a_coarse_grid_vehicles_are_still_filled_unit_by_unit(fast, demand):
    problem = tea_lane(demand, fast, BOX.replace(capacity=26))
    best = tbs.solve(problem, cycle=1)
    assert best.costs["freight by box"] == 800 * math.ceil(best.quantity / 26)
    assert tbs.simulate(problem, best.policy, periods=400_000).cost == pytest.approx(best.cost, rel=0.01)


def test_a_policy_on_the_round_grid_is_still_priced():
    problem = tea_lane(Gamma(300, 140), lm.LTL("road", [0], [50]), BOX.replace(capacity=26))
    assert tbs.evaluate(problem, tbs.Policy(1, 240, [520])).costs["freight by box"] == 8000
    assert tbs.solve(problem, cycle=1, quantity=240).quantity == 240
