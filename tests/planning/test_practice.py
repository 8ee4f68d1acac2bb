"""Baselines, re-planning and what-if."""

import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.known import optimum

# The twelve-month example that textbooks use to compare these rules.
TEXTBOOK = lm.Problem([10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41], order_cost=54, holding_cost=0.4)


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


@given(random_problems.seeds)
@settings(max_examples=80)
def test_replanning_keeps_what_was_ordered(rng):
    problem, strategy, keep = (
        random_problems.problem(rng, rules=True, periods=5),
        rng.choice(["SSM", "MM"]),
        rng.randint(0, 5),
    )
    if optimum(problem, strategy) is None:
        return
    plan = lm.solve(problem, strategy)
    assert lm.replan(problem, plan, keep, strategy).total_cost == pytest.approx(plan.total_cost)
    changed = problem.replace(holding_cost=17, order_cost=3, unit_cost=[9, 1, 30, 2, 20])
    by_recursion, by_milp = (lm.replan(changed, plan, keep, strategy, method=method) for method in ("dp", "milp"))
    assert by_recursion.total_cost == pytest.approx(by_milp.total_cost)
    before, after = (
        p.shipments.query(f"order_period <= {keep}")[["period", "mode", "quantity"]] for p in (plan, by_recursion)
    )
    assert before.to_numpy().tolist() == after.to_numpy().tolist()


def test_replanning_from_a_short_list(problem):
    assert lm.replan(problem, [60, 0], keep=2).periods["delivered"].tolist()[:2] == [60, 0]
    with pytest.raises(lm.InfeasibleError, match="orders already placed"):
        lm.replan(problem, [30, 0], keep=2)


def test_rolling_horizon(problem):
    comparison = lm.rolling_horizon(problem, [1, 6])
    assert comparison["look-ahead 1"].total_cost == lm.baseline(problem, "lot-for-lot").total_cost
    assert comparison["look-ahead 6"].total_cost == comparison["full horizon"].total_cost


def test_sweep(problem):
    table = lm.sweep(problem, "max_order", [10, None], "MM").table
    assert table["status"].tolist() == ["infeasible", "optimal"]
    doubled = lm.sweep(problem, "freight_factor", [2]).table.set_index("strategy")["total_cost"]
    assert doubled["MM"] == 2 * lm.solve(problem.replace(order_cost=375, holding_cost=30)).total_cost
    assert lm.sweep(problem, "40 ft.price", [0], "SM").table["freight"].tolist() == [0]
    with pytest.raises(lm.InputError, match="did you mean 'holding_cost'"):
        lm.sweep(problem, "holding_cots", [1])


def test_ex_works_against_delivered(problem):
    offers = {"ex works": problem.replace(unit_cost=1000), "delivered": problem.replace(rates=None, unit_cost=1100)}
    comparison = lm.compare_alternatives(offers)
    assert comparison.best == "delivered"
    assert comparison["ex works"].total_cost == lm.solve(problem).total_cost + 130_000


def test_volumes_add_up_over_plans(problem):
    plan = lm.solve(problem)
    assert lm.mode_volumes([plan, plan])["quantity"].tolist() == (2 * plan.modes["quantity"]).tolist()
    with pytest.raises(lm.InputError, match="result 2 is not a plan"):
        lm.mode_volumes(lm.solve_many([problem, problem.replace(max_order=1)]))
