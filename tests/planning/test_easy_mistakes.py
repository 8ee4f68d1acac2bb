"""Inputs that are right, and that a careless reading would turn into a wrong number."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import lotmode as lm

TRUCK = lm.FTL("truck", 25, 1000)
SMALL = lm.Problem([10, 10, 10], lm.RateCard([TRUCK]), 100, 1)


def with_rail(lead_time, **terms):
    card = lm.RateCard([lm.FTL("truck", 25, 3850), lm.FTL("rail", 25, 2000, lead_time=lead_time)])
    return lm.Problem([25] * 4, card, 750, 60, **terms)


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        (lambda m, t: m.carried["truck", t] == 25 * m.vehicles["truck", t], 2190),
        (lambda m, t: m.carried["truck", t] >= 20 * m.vehicles["truck", t], 2160),
        (lambda m, t: m.stock[t] >= 5 * (t == 3), 2145),
    ],
)
def test_own_constraints_that_need_surplus_stock(rule, cost):
    model = lm.build_model(SMALL)
    model.own = pyo.Constraint(model.periods, rule=rule)
    plan = lm.solve_model(model)
    assert (plan.status, plan.total_cost) == ("optimal", cost)


def test_headroom():
    def solved(**options):
        model = lm.build_model(SMALL.replace(max_order=None), **options)
        model.own = pyo.Constraint(expr=model.stock[1] >= 200)
        return lm.solve_model(model)

    with pytest.raises(lm.InfeasibleError, match="headroom"):
        solved()
    assert solved(headroom=200).total_cost == lm.solve(SMALL.replace(safety_stock=[200, 0, 0])).total_cost


def test_a_plan_that_differs_from_the_models_solution_is_not_called_optimal():
    model = lm.build_model(SMALL.replace(demand=[10, 0, 10]))
    model.own = pyo.Constraint(model.periods, rule=lambda m, t: m.order[t] == 1)
    plan = lm.solve_model(model)
    assert plan.status == "feasible"
    assert "carries nothing" in plan.notes[0]


def test_an_edited_total_cost_gives_no_bound():
    model = lm.build_model(SMALL)
    model.total_cost.expr = model.total_cost.expr - 1000 * model.order[2]
    plan = lm.solve_model(model)
    assert plan.bound is None
    assert "model's objective" in plan.notes[0]


def test_a_constraint_that_is_not_linear():
    model = lm.build_model(SMALL)
    model.own = pyo.Constraint(expr=model.stock[1] * model.stock[2] <= 5)
    with pytest.raises(lm.InputError, match="linear"):
        lm.solve_model(model)


def test_a_series_goes_by_its_labels():
    free = lm.Problem([10] * 3, None, 5, 1)
    assert lm.evaluate(free, pd.Series({2: 20, 1: 10, 3: 0})).total_cost == 20
    assert lm.evaluate(free, pd.Series([10, 20, 0])).total_cost == 20
    assert lm.replan(free, pd.Series({1: 20, 3: 10}), 3).periods["delivered"].tolist() == [20, 0, 10]
    assert lm.solve(lm.Problem([10] * 3, None, 50, pd.Series({3: 9, 2: 1, 1: 1}))).total_cost == 80


@pytest.mark.parametrize("kind", [np.asarray, pd.Series, list])
def test_single_precision_buys_no_truck(kind):
    problem = lm.Problem(kind(np.array([2.4, 22.6], np.float32)), lm.RateCard([TRUCK]), 0, 1)
    assert lm.solve(problem).total_cost == pytest.approx(1022.6)


def test_headings_in_any_case_fix_the_loads():
    table = pd.DataFrame({"Period": [1], "Mode": ["truck"], "Quantity": [100]})
    assert lm.evaluate(with_rail(0), table).costs["freight"] == 4 * 3850


def test_replanning_keeps_every_placed_order_and_no_other():
    with pytest.raises(lm.InputError, match="longer lead time"):
        lm.replan(with_rail(1), lm.solve(with_rail(2)), 1)
    limited = with_rail(2, vehicle_limit={"truck": [9, 1, 9, 9]})
    assert lm.replan(limited, [25, 50, 0, 25], 1).total_cost == 16550


def test_a_swept_commitment_keeps_its_fee():
    problem = with_rail(0, commitments={"truck": lm.Commitment(minimum=10, shortfall_fee=5)})
    assert lm.sweep(problem, "truck.commitment", [60], "MM").table["total_cost"].tolist() == [11000 + 60 * 5]


def test_items_alone_are_not_recommended_beyond_the_fleet():
    items = [lm.Item(name, [0, 10], 5) for name in "ab"]
    problem = lm.MultiItemProblem(items, lm.RateCard([lm.FTL("truck", 10, 100, max_per_period=1)]))
    result = lm.compare(problem)
    assert (result.best, result[result.best].total_cost) == ("SM", 250)
    assert lm.sweep(problem, "demand_factor", [0.5], "MM").table["total_cost"].tolist() == [100]


def test_no_baseline_beats_the_optimum_of_its_strategy():
    result = lm.compare(with_rail(0, single_mode="truck"), ["SM"], baselines=True)
    assert result.best == "SM"


@pytest.mark.parametrize(
    "limit", [{"max_order": 25}, {"storage_capacity": 20}, {"rates": lm.RateCard([TRUCK.replace(max_per_period=1)])}]
)
def test_baselines_size_their_lots_within_the_limits(limit):
    assert lm.compare(lm.Problem([10] * 6, None, 500, 1).replace(**limit), baselines=True).infeasible == {}
