"""Demand and rate cards far from the sources' own."""

import pytest

import lotmode as lm
from lotmode.stochastic import (
    Empirical,
    Gamma,
    Item,
    MixedErlang,
    Normal,
    Poisson,
    consolidation,
    joint_tbs,
    tbs,
    truckload,
)

ROAD, RAIL = lm.LTL("road", [0], [550]), lm.LTL("rail", [0], [224], fee=8170)


def lane(demand, fast=ROAD, slow=RAIL, **costs):
    return tbs.Problem(Item("steel", demand, 68, 3332, **costs), lm.RateCard([fast, slow]))


def test_steady_demand_gets_its_best_levels():
    problem = lane(Normal(1000, 10))
    best = tbs.solve(problem, cycle=7)
    assert best.cost <= tbs.evaluate(problem, tbs.Policy(7, 6958, [1021] * 7)).cost == pytest.approx(430_183, abs=1)


@pytest.mark.parametrize(
    ("fast", "order_cost"),
    [(lm.FTL("road", 100, 20000), 0), (lm.LTL("road", [0, 20], [300, 550], over_declare=False), 0), (ROAD, 900)],
)
def test_a_simplified_search_reports_the_cards_cost_and_no_bound(fast, order_cost):
    problem = lane(Gamma(30, 10), fast, order_cost=order_cost)
    best = tbs.solve(problem)
    simulated = tbs.simulate(problem, best.policy)
    assert best.bound is None
    assert abs(best.cost - simulated.cost) < 2 * simulated.half_width
    assert best.cost < 17_000


def test_the_trains_limit_holds():
    problem = lane(Gamma(30, 10), slow=lm.LTL("rail", [0], [224], capacity=10, max_per_period=1))
    assert "rail only" not in tbs.compare(problem, cycle=[1, 2])
    with pytest.raises(lm.InputError, match="more than rail can carry"):
        tbs.solve(problem, cycle=3, quantity=80)


def test_a_grid_that_widens_demand_is_reported():
    assert any("smaller `step`" in note for note in tbs.solve(lane(Empirical([2.5, 2.4, 2.6])), cycle=2).notes)


def test_numbered_companies_are_not_swapped():
    items = [Item(name, Poisson(mean), 1, 9) for name, mean in (("1001", 2), ("1002", 9))]
    card = lm.RateCard([lm.FTL("truck", None, 33), lm.FTL("train", None, 8)])
    policy = joint_tbs.decompose(joint_tbs.Problem(items, card, cycle=3), "none")
    with pytest.raises(lm.InputError, match="the policy is for 1001, 1002"):
        joint_tbs.simulate(joint_tbs.Problem(items[::-1], card, cycle=3), policy)


def test_consolidation_says_where_its_formulas_fail():
    items = [Item(name, Normal(100, 50), 1, shortage_cost=20) for name in "abc"]
    problem = consolidation.Problem(items, lm.RateCard([lm.FTL("truck", 30, 100)]))
    assert any("below 0" in note for note in consolidation.solve(problem).notes)
    with pytest.raises(lm.InputError, match="under half of a cycle"):
        consolidation.evaluate(problem, consolidation.Policy([consolidation.Group(list("abc"), 100, [0, 0, 0])]))


def test_no_truck_goes_for_a_little_excess_weight():
    items = [Item(name, MixedErlang(10, 5), 1, 9, weight=weight) for name, weight in (("a", 1), ("b", 3))]
    problem = truckload.Problem(items, lm.RateCard([lm.FTL("truck", 30, 100, max_weight=60)]))
    assert truckload.solve(problem, periods=20_000).cost < 103
    order = truckload.allocate(problem, [9, -9], 1)
    assert order.trucks == 1
    assert order.quantities["a"] + 3 * order.quantities["b"] == pytest.approx(60)


def test_todays_order_names_the_mode_that_was_priced():
    card = lm.RateCard([lm.FTL("truck", 30, 100), lm.LTL("groupage", [0], [3])])
    order = truckload.solve(truckload.Problem([Item("a", MixedErlang(10, 5), 1, 9)], card), periods=20_000).order([5])
    assert (order.trucks, [load.mode for load in order.loads]) == (0, ["groupage"])
