import math

import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.enumeration import least_cost_of_items
from tests.known import optimum, same
from tests.random_problems import seeds


def with_rail(lead_time, **terms):
    card = lm.RateCard([lm.FTL("truck", 25, 3850), lm.FTL("rail", 25, 2000, lead_time=lead_time)])
    return lm.Problem([25] * 4, card, 750, 60, **terms)


TRUCK = lm.FTL("truck", 25, 1000)


# The twelve-month example that textbooks use to compare these rules.
TEXTBOOK = lm.Problem([10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41], order_cost=54, holding_cost=0.4)


def test_no_baseline_beats_the_optimum_of_its_strategy():
    result = lm.compare(with_rail(0, single_mode="truck"), ["SM"], baselines=True)
    assert result.best == "SM"


@pytest.mark.parametrize(
    "limit", [{"max_order": 25}, {"storage_capacity": 20}, {"rates": lm.RateCard([TRUCK.replace(max_per_period=1)])}]
)
def test_baselines_size_their_lots_within_the_limits(limit):
    assert lm.compare(lm.Problem([10] * 6, None, 500, 1).replace(**limit), baselines=True).infeasible == {}


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ("wagner-whitin", 501.2),
        ("silver-meal", 501.2),
        ("least-unit-cost", 558.8),
        ("part-period", 600),
        ("lot-for-lot", 648),
    ],
)
def test_the_textbook_example(rule, cost):
    assert lm.baseline(TEXTBOOK, rule).total_cost == pytest.approx(cost)


def test_fixed_quantity_orders_whole_lots():
    problem = lm.Problem([10, 25, 0, 5], order_cost=50, holding_cost=1)
    assert lm.baseline(problem, "fixed-quantity", quantity=12).periods["delivered"].tolist() == [12, 24, 0, 12]
    assert lm.baseline(problem, "fixed-quantity").periods["delivered"][0] == 32


@given(random_problems.seeds)
@settings(max_examples=60)
def test_no_baseline_beats_the_optimum(rng):
    problem = random_problems.problem(rng, rules=True, periods=6)
    if (best := optimum(problem, "MM")) is not None:
        comparison = lm.compare(problem, ["MM"], baselines=True)
        assert "wagner-whitin" in comparison
        assert min(plan.total_cost for plan in comparison.values()) == pytest.approx(best)


@pytest.mark.parametrize("rule", ["lot-for-lot", "fixed-quantity", "part-period", "silver-meal", "wagner-whitin"])
def test_each_item_follows_its_own_rule_and_vehicles_come_afterwards(rule):
    demands = {"tea": TEXTBOOK.demand, "coffee": TEXTBOOK.demand[::-1]}
    items = [lm.Item(name, demand, 0.4, order_cost=14, size=0.1) for name, demand in demands.items()]
    plan = lm.baseline(lm.MultiItemProblem(items, lm.RateCard([lm.FTL("truck", 20, 300)]), order_cost=40), rule)
    own = {name: lm.baseline(TEXTBOOK.replace(demand=demand), rule).periods for name, demand in demands.items()}
    for name, table in own.items():
        assert plan.periods.set_index("item").loc[name, "delivered"].tolist() == table["delivered"].tolist()
    together = own["tea"]["delivered"] + own["coffee"]["delivered"]
    assert plan.costs["freight"] == 300 * sum(math.ceil(cases / 200) for cases in together)


def test_a_fixed_quantity_for_each_item(two_items):
    plan = lm.baseline(two_items, "fixed-quantity", quantity={"tea": 10, "sugar": 5})
    assert plan.periods["delivered"].tolist() == [10, 5, 10, 0, 0, 5]
    with pytest.raises(lm.InputError, match="there is no item 'salt'"):
        lm.baseline(two_items, "fixed-quantity", quantity={"salt": 5})


@given(seeds)
@settings(max_examples=15)
def test_no_baseline_beats_the_optimum_for_several_items(rng):
    problem = random_problems.items_problem(rng)
    if (best := least_cost_of_items(problem, "MM")) is not None:
        comparison = lm.compare(problem, ["MM"], baselines=True)
        assert min(plan.total_cost for name, plan in comparison.items() if name != "each item alone") == same(best)


def test_an_erp_orders_from_the_cheapest_supplier_and_ahead_of_its_closure():
    lane = lm.RateCard([lm.FTL("box", 50, 30, lead_time=1)])
    suppliers = [lm.Supplier("dear", lm.Terms(9)), lm.Supplier("cheap", lm.Terms(5, min_order=12), lane, closed=[3])]
    problem = lm.Problem([10] * 5, holding_cost=1, opening_stock=10, suppliers=suppliers)
    orders = lm.baseline(problem, "lot-for-lot").purchase_orders
    assert orders[["supplier", "quantity", "arrival"]].to_numpy().tolist() == [
        ["cheap", 12, 2],
        ["cheap", 18, 3],
        ["cheap", 12, 5],
    ]
    comparison = lm.compare(problem, baselines=True)
    assert (comparison.infeasible, comparison.best) == ({}, "SM")


def test_a_rule_flies_what_cannot_wait_for_the_ship():
    card = lm.RateCard([lm.FTL("sea", 100, 20, lead_time=2), lm.LTL("air", [0], [8], lead_time=1)])
    problem = lm.Problem([10] * 3, suppliers=[lm.Supplier("S", lm.Terms(1), card)], best_effort=True)
    assert lm.baseline(problem, "lot-for-lot").total_cost == 30 + 20 * 8 + 20
