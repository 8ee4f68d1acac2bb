import random

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.known import optimum, same

STOCK_SIDE = (
    *("demand", "holding_cost", "opening_stock", "receipts", "safety_stock", "storage_capacity", "min_order"),
    *("max_order", "order_multiple", "backlog_cost", "unit_cost", "transit_holding_cost"),
)
LANE_SIDE = ("rates", "order_cost", "switch_cost", "price_factor", "vehicle_limit", "single_mode", "co2_price")


@given(random_problems.seeds)
@settings(max_examples=60)
def test_one_item_equals_the_problem(rng):
    problem, strategy = random_problems.problem(rng, rules=True), rng.choice(["SM", "SSM", "MM"])
    item = lm.Item("only", **{name: getattr(problem, name) for name in STOCK_SIDE})
    several = lm.MultiItemProblem([item], **{name: getattr(problem, name) for name in LANE_SIDE})
    expected = same(optimum(problem, strategy))
    assert [optimum(several, strategy, method=method) for method in ("auto", "milp")] == [expected, expected]


def test_whole_units_must_fit_each_container():
    """Pooled, two containers would hold a size of 10."""
    items = [lm.Item("a", [3], size=2), lm.Item("b", [2], size=2)]
    problem = lm.MultiItemProblem(items, lm.RateCard([lm.FTL("box", 5, 100)]))
    for plan in (lm.solve(problem), lm.solve_model(lm.build_model(problem))):
        assert (plan.total_cost, plan.status) == (300, "optimal")
        assert plan.contents.groupby("vehicle")["size"].sum().max() == 4


def test_a_container_is_full_at_its_first_limit():
    items = [lm.Item("steel", [4], weight=900), lm.Item("foam", [4], weight=100)]
    plan = lm.solve(lm.MultiItemProblem(items, lm.RateCard([lm.FTL("box", 10, 100, max_weight=2000)])))
    assert (plan.total_cost, plan.load_factor) == (200, 1)
    assert plan.contents.groupby("vehicle")["weight"].sum().tolist() == [2000, 2000]


def test_compare_shows_what_sharing_saves(card):
    items = [lm.Item(name, [12, 12], 500) for name in "ab"]
    comparison = lm.compare(lm.MultiItemProblem(items, card, order_cost=100))
    assert comparison["each item alone"].total_cost == 2 * lm.solve(lm.Problem([12, 12], card, 100, 500)).total_cost
    assert comparison.reference == "each item alone"


def test_a_user_constraint_on_one_item(card):
    problem = lm.MultiItemProblem([lm.Item(name, [5, 5], 1) for name in "ab"], card, order_cost=100)
    model = lm.build_model(problem)
    model.fresh = pyo.Constraint(expr=model.item["a"].stock[1] == 0)
    assert lm.solve_model(model).periods.query("item == 'a'")["delivered"].tolist() == [5, 5]


def test_a_larger_problem_gets_a_plan_and_an_honest_gap(card):
    rng = random.Random(0)
    items = [
        lm.Item(f"item {k}", [rng.randint(0, 30) for _ in range(10)], 2, size=rng.uniform(0.05, 0.3), order_cost=20)
        for k in range(12)
    ]
    problem = lm.MultiItemProblem(items, card, order_cost=500)
    plan = lm.solve(problem, time_limit=8)
    assert plan.bound <= plan.total_cost <= 1.1 * plan.bound
    assert plan.contents["quantity"].sum() == plan.periods["delivered"].sum()


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([lm.Item("a", [1], weight=1), lm.Item("a", [1], weight=1)], "used twice"),
        ([lm.Item("a", [1], weight=1), lm.Item("b", [1, 2], weight=1)], "'b' has other periods"),
        ([lm.Item("a", [1])], "'a' has no weight"),
        ([lm.Item("a", [1], weight=99)], "'a' fits no mode"),
    ],
)
def test_bad_items_are_named(items, words):
    with pytest.raises(lm.InputError, match=words):
        lm.MultiItemProblem(items, lm.RateCard([lm.FTL("box", 5, 1, max_weight=10)]))


def test_items_that_collide_are_explained():
    card = lm.RateCard([lm.FTL("box", 5, 1, max_per_period=1)])
    with pytest.raises(lm.InfeasibleError, match="period 2 needs 12 units in all, but at most 10"):
        lm.solve(lm.MultiItemProblem([lm.Item(name, [1, 5]) for name in "ab"], card))


def test_an_impossible_cap_reports_the_least_attainable(problem):
    """Groupage carries at most 17 a period at 30 kg each, against 36 kg a pallet in a full container."""
    least = lm.frontier(problem).table["co2"].iloc[-1]
    assert 30 * 130 < least < 36 * 130
    assert lm.solve(problem.replace(co2_cap=least)).emissions == least
    with pytest.raises(lm.InfeasibleError, match=f"least attainable is {least:,.0f} kg"):
        lm.solve(problem.replace(co2_cap=least - 1))


def test_every_point_of_the_frontier_is_a_capped_optimum(problem):
    problem = problem.replace(rates=lm.RateCard([*problem.rates, lm.FTL("rail", 20, 3700, co2=150)]))
    table = lm.frontier(problem).table
    assert len(table) > 3
    for row in table.itertuples():
        assert optimum(problem.replace(co2_cap=row.co2), "MM", method="milp") == same(row.total_cost)
    assert table["cost_per_tonne"].iloc[-1] == pytest.approx(
        1000 * table["added_cost"].iloc[-1] / table["co2_avoided"].iloc[-1]
    )


def test_an_impossible_commitment_is_named(problem):
    with pytest.raises(lm.InfeasibleError, match="at least 500 pallets by groupage"):
        lm.solve(problem.replace(commitments={"groupage": 500, "40 ft": 25}))
