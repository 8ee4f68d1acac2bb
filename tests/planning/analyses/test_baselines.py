import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.known import optimum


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
