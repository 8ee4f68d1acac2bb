import pandas as pd
import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.enumeration import least_cost_of_items
from tests.known import cost_or_none, same
from tests.random_problems import as_items, by_item, seeds, some_deliveries


def with_rail(lead_time, **terms):
    card = lm.RateCard([lm.FTL("truck", 25, 3850), lm.FTL("rail", 25, 2000, lead_time=lead_time)])
    return lm.Problem([25] * 4, card, 750, 60, **terms)


def test_headings_in_any_case_fix_the_loads():
    table = pd.DataFrame({"Period": [1], "Mode": ["truck"], "Quantity": [100]})
    assert lm.evaluate(with_rail(0), table).costs["freight"] == 4 * 3850


def test_evaluate_takes_quantities_or_loads(problem):
    by_hand = 6 * 750 + 3850 + (3850 + 1050) + 3850 + 720 + (3850 + 1950) + 1560
    assert lm.evaluate(problem, problem.demand).total_cost == by_hand
    plan = lm.solve(problem)
    again = lm.evaluate(problem, plan.shipments)
    assert (again.total_cost, again.status, again.bound) == (plan.total_cost, "feasible", None)
    assert lm.evaluate(problem, {1: 130}).costs["ordering"] == 750


@pytest.mark.parametrize(
    ("changes", "deliveries", "words"),
    [
        ({}, [25, 30, 19, 4, 40, 12], "period 2: short by 1 pallet"),
        ({"min_order": 5}, [25, 31, 18, 4, 40, 12], "period 4: a delivery of 4 is below the minimum"),
        ({"storage_capacity": 9}, [130, 0, 0, 0, 0, 0], "above the storage capacity"),
        ({}, [25.5, 31, 18, 4, 40, 12], "not a multiple of the step"),
        ({"vehicle_limit": {"40 ft": 1}}, [130, 0, 0, 0, 0, 0], "cannot carry 130 pallets"),
        ({}, pd.DataFrame({"period": [1], "mode": ["40 ft"], "quantity": [130], "vehicles": [5]}), "cannot carry 130"),
    ],
)
def test_evaluate_names_the_broken_rule(problem, changes, deliveries, words):
    with pytest.raises(lm.InfeasibleError, match=words):
        lm.evaluate(problem.replace(**changes), deliveries)


@given(seeds)
@settings(max_examples=80)
def test_several_items_get_the_cheapest_loads(rng):
    problem, strategy = random_problems.items_problem(rng), rng.choice(["SM", "SSM", "MM"])
    deliveries = some_deliveries(rng, problem)
    expected = least_cost_of_items(problem, strategy, surplus=4, fixed=deliveries)
    assert cost_or_none(lm.evaluate, problem, by_item(problem, deliveries), strategy) == same(expected)


@given(seeds)
@settings(max_examples=60)
def test_an_item_among_others_is_loaded_as_it_is_alone(rng):
    problem, strategy = random_problems.problem(rng, rules=True), rng.choice(["SM", "SSM", "MM"])
    try:
        delivered = lm.solve(problem.replace(holding_cost=9), strategy).periods["delivered"].tolist()
    except lm.InfeasibleError:
        return
    expected = lm.evaluate(problem, delivered, strategy).total_cost
    assert lm.evaluate(as_items(problem), {"only": delivered}, strategy).total_cost == same(expected)


LONG = pd.DataFrame({"Period": ["Jan", "Jan", "Feb", "Mar"], "Item": ["tea", "Sugar"] * 2, "Quantity": [8, 4, 8, 2]})


@pytest.mark.parametrize(
    "deliveries",
    [
        {"tea": [8, 8, 0], "sugar": {"Jan": 4, "Mar": 2}},
        pd.DataFrame({"sugar": [2, 0, 4], "tea": [0, 8, 8]}, index=["Mar", "Feb", "Jan"]),
        pd.DataFrame({"period": ["Jan", "Feb", "Mar"], "tea": [8, 8, 0], "sugar": [4, 0, 2]}),
        LONG,
        LONG.assign(mode=["box", "box", "part", "part"]),
    ],
)
def test_the_forms_of_a_plan_for_several_items(two_items, deliveries):
    plan = lm.evaluate(two_items, deliveries)
    assert isinstance(plan, lm.MultiItemPlan)
    assert (plan.costs["freight"], plan.costs["ordering"], plan.total_cost) == (100 + 60 + 30, 70, 260)
    assert [lm.evaluate(two_items, again).total_cost for again in (plan, plan.contents, plan.periods)] == [260] * 3


def test_containers_are_packed_unless_they_are_numbered(two_items):
    table = pd.DataFrame({"period": "Jan", "item": ["tea", "sugar"], "mode": "box", "quantity": [16, 6]})
    assert lm.evaluate(two_items, table).shipments["vehicles"].tolist() == [2]
    with pytest.raises(lm.InfeasibleError, match="Jan: a box holds a weight of 6,000, above 5,000"):
        lm.evaluate(two_items, table.assign(vehicle=[1, 2]))


@pytest.mark.parametrize(
    ("deliveries", "words"),
    [
        ([12, 8, 2], "give the deliveries by item"),
        ({"tee": [8, 8, 0]}, "there is no item 'tee'"),
        ({"tea": [8, 8]}, "has 2 values for 3 periods"),
        (LONG.drop(columns="Item"), "needs the column item"),
        (LONG.assign(mode="box", vehicles=1), "number each in a column vehicle"),
    ],
)
def test_a_bad_plan_for_several_items(two_items, deliveries, words):
    with pytest.raises(lm.InputError, match=words):
        lm.evaluate(two_items, deliveries)


def test_a_breach_names_its_item(two_items):
    with pytest.raises(lm.InfeasibleError, match="Mar: sugar: short by 2"):
        lm.evaluate(two_items, {"tea": [8, 8, 0], "sugar": [4, 0, 0]})


def test_several_items_are_not_added_up_as_one():
    with pytest.raises(lm.InputError, match="has several items"):
        lm.evaluate(lm.Problem({"Jan": 12, "Feb": 8, "Mar": 2}), LONG)


def test_a_plan_in_small_continuous_quantities_reads_back_as_itself():
    """Rounded to nine decimals, a twelfth fell just short of the break at 500 and cost twice as much."""
    card = lm.RateCard([lm.LTL("part", [0, 500], [2, 1], capacity=1000, over_declare=False)])
    problem = lm.MultiItemProblem([lm.Item("a", [0.08], 1, size=6000, step=None), lm.Item("b", [0], 1)], card)
    plan = lm.solve(problem)
    again = [lm.evaluate(problem, form) for form in (plan, plan.contents, plan.periods)]
    assert [own.total_cost for own in (*again, lm.replan(problem, plan, 1))] == [same(500 + 1 / 12 - 0.08)] * 4


@pytest.mark.parametrize("full", [20000 / 750, 26.666666667])
def test_a_truck_that_is_full_by_weight(full):
    card = lm.RateCard([lm.FTL("truck", 33, 1000, max_weight=20000)])
    items = [lm.Item("a", [20, 30], 1, weight=750, step=None), lm.Item("b", [0, 1], 8, weight=300)]
    plan = lm.evaluate(lm.MultiItemProblem(items, card), {"a": [full, 50 - full], "b": [0, 1]})
    assert plan.total_cost == same(2000 + full - 20)
