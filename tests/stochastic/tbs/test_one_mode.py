import pytest

import lotmode as lm
from lotmode.stochastic import Empirical, Item, Poisson, best_reorder_policy, tbs
from tests.stochastic.instances import BOX, TRUCK
from tests.stochastic.tbs.lanes import BASE, tea_lane


def test_road_only_is_the_exact_reorder_policy_where_one_truck_suffices():
    item = Item("tea", Poisson(4), 14, 140)
    exact = best_reorder_policy(item, 1300)
    road = tbs.solve(tbs.Problem(item, lm.RateCard([TRUCK.replace(capacity=500), BOX])), quantity=0)
    assert (road.policy.reorder, road.policy.levels) == ((exact.reorder,), (exact.order_up_to,))
    assert road.cost == pytest.approx(exact.cost)


def test_road_only_fills_its_trucks_where_demand_needs_several():
    """With 45 in every period, three full trucks in two periods leave 15 in stock half of the time."""
    assert tbs.solve(tea_lane(Empirical([45])), quantity=0).cost == pytest.approx(1.5 * 1300 + 14 * 7.5)


def test_rail_only_simulates_to_its_formula():
    flexible = tbs.compare(BASE, cycle=3)["rail only"]
    run = tbs.simulate(BASE, flexible.policy)
    assert abs(run.cost - flexible.cost) < 2 * run.half_width
