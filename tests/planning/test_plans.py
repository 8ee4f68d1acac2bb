"""Plans, evaluation, comparisons and the errors of bad problems."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import lotmode as lm
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked
from lotmode.planning.solvers.dp import solver


def test_a_plan_adds_up(problem):
    plan = lm.solve(problem)
    periods, shipments = plan.periods, plan.shipments
    assert periods["stock"].tolist() == (periods["delivered"] - periods["demand"]).cumsum().tolist()
    assert shipments["cost"].tolist() == [problem.rates[row.mode].cost(row.quantity) for row in shipments.itertuples()]
    assert plan.total_cost == 750 * plan.orders + 60 * periods["stock"].sum() + shipments["cost"].sum()
    assert plan.modes["quantity"].sum() == periods["delivered"].sum()
    assert plan.emissions == shipments["co2"].sum() > 0
    assert (plan.status, plan.bound, plan.gap) == ("optimal", plan.total_cost, 0)
    assert json.loads(json.dumps(plan.to_dict()))["total_cost"] == pickle.loads(pickle.dumps(plan)).total_cost


def test_a_solver_that_is_wrong_is_caught(problem, monkeypatch):
    cost, loads = solver.solve(Instance(problem), "MM", Booked())
    monkeypatch.setattr(solver, "solve", lambda *_: solver.Optimum(cost, loads[:-1]))
    with pytest.raises(lm.SolverError, match="short by"):
        lm.solve(problem)
    monkeypatch.setattr(solver, "solve", lambda *_: solver.Optimum(cost - 1, loads))
    assert lm.solve(problem).status == "feasible"


def test_lead_time_shows_when_to_order_and_costs_transit():
    card = lm.RateCard([lm.FTL("ship", 10, 100, lead_time=2), lm.FTL("air", 10, 900)])
    plan = lm.solve(lm.Problem({"Jan": 10, "Feb": 0, "Mar": 10}, card, holding_cost=1, transit_holding_cost=3))
    assert plan.shipments[["period", "order_period", "mode"]].to_numpy().tolist() == [
        ["Jan", "Jan", "air"],
        ["Mar", "Jan", "ship"],
    ]
    assert plan.costs["transit"] == 60


@pytest.mark.parametrize(
    ("modes", "expected"),
    [
        ([lm.FTL("small", 10, 100), lm.FTL("large", 20, 200), lm.LTL("cheap", [0], [1])], "large"),
        ([lm.FTL("small", 10, 100), lm.FTL("large", 20, 190, fee=20)], "small"),
        ([lm.LTL("dear", [0], [9]), lm.LTL("cheap", [0, 50], [20, 8])], "cheap"),
    ],
)
def test_the_single_mode(modes, expected):
    assert set(lm.solve(lm.Problem([5], lm.RateCard(modes)), "SM").shipments["mode"]) == {expected}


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


def test_compare(problem):
    comparison = lm.compare(problem, baselines=True, own_plan=problem.demand)
    costs = comparison.table["total_cost"]
    assert costs["MM"] <= costs["SSM"] <= costs["SM"]
    assert costs["MM"] == costs.min() < costs["own plan"] == costs["lot-for-lot"]
    assert comparison.savings.loc["MM", "SM"] == pytest.approx(1 - costs["MM"] / costs["SM"])
    assert comparison.table.loc["SSM", "combined_share"] == 0
    assert "on own plan" in str(comparison)


def test_an_infeasible_strategy_does_not_hide_the_others(problem):
    comparison = lm.compare(problem.replace(vehicle_limit={"40 ft": 1}, storage_capacity=5))
    assert comparison.table["status"].tolist() == ["infeasible", "infeasible", "optimal"]
    assert ("SM" in comparison, comparison.to_dict()["SM"]["total_cost"]) == (False, None)
    with pytest.raises(lm.InfeasibleError, match="only 40 ft"):
        comparison["SM"]


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize(
    ("arguments", "period", "rules", "words"),
    [
        ({"max_order": 10}, "week 3", ["max_order"], "week 3 needs 41 units in all, but at most 30 can arrive by then"),
        ({"max_order": 20, "storage_capacity": 3}, "week 3", ["max_order", "storage_capacity"], "at most 33 can"),
        ({"opening_stock": 20, "storage_capacity": 9}, "week 1", ["storage_capacity"], "closes with 15 units even if"),
        ({"safety_stock": 9, "storage_capacity": 8}, "week 1", ["safety_stock", "storage_capacity"], "room for only 8"),
        ({"min_order": 9, "storage_capacity": 2}, "week 1", ["min_order", "storage_capacity"], "room for at most 7"),
        ({"max_order": 10, "backlog_cost": 1}, "week 3", ["max_order"], "at most 30 can"),
        ({"rates": lm.RateCard([lm.FTL("ship", 50, 1, lead_time=1)])}, "week 1", ["lead_time"], "nothing can arrive"),
    ],
)
def test_infeasibility_is_explained(arguments, period, rules, words, method):
    with pytest.raises(lm.InfeasibleError, match=words) as caught:
        lm.solve(lm.Problem({"week 1": 5, "week 2": 5, "week 3": 31}, **arguments), method=method)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.period, list(error.rules)) == (period, rules)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"demand": [1, -2, None, "x", float("nan")]}, "4 problems"),
        ({"demand": []}, "is empty"),
        ({"demand": {1, 2}}, "list of numbers"),
        ({"demand": np.ones(10**6)}, "the limit is 20,000"),
        ({"holding_cost": [1, 2, 3]}, "3 values for 2 periods"),
        ({"safety_stock": 1, "backlog_cost": 1}, "cannot be used with safety_stock"),
        ({"order_multiple": 2.5}, "not a multiple of the step"),
        ({"price_factor": {"rail": 2}}, "no mode 'rail'"),
        ({"co2_cap": 5}, "needs a co2 factor"),
        ({"rates": [lm.FTL("a", 1, 1)]}, "expected a RateCard"),
        ({"periods": ["a", "a"]}, "used twice"),
        ({"demand": pd.Series([1, 2], ["a", "b"]), "unit_cost": pd.Series([1, 2], ["b", "c"])}, "other periods"),
    ],
)
def test_bad_problems_are_refused(arguments, words):
    with pytest.raises(lm.InputError, match=words):
        lm.Problem(**{"demand": [1, 2], **arguments})


def test_series_are_aligned_by_label():
    problem = lm.Problem(pd.Series([1, 2], ["a", "b"]), unit_cost=pd.Series([20, 10], ["b", "a"]))
    assert problem.unit_cost == (10, 20)


def test_a_problem_beyond_the_exact_recursion_is_still_solved():
    huge = lm.Problem([4e8, 3e8], lm.RateCard([lm.FTL("tanker", 2.5e8, 1000)]), step=10)
    with pytest.raises(lm.InputError, match="the limits are"):
        lm.solve(huge.replace(demand=[4e9, 3e9]), method="dp")
    plan = lm.solve(huge.replace(demand=[4e9, 3e9]))
    assert (plan.total_cost, plan.status) == (28_000, "optimal")
    assert "the limits are" in plan.notes[0]
    with pytest.raises(lm.InputError, match="continuous"):
        lm.solve(huge.replace(step=None), method="dp")


def test_importing_loads_nothing_heavy():
    code = (
        "import sys, lotmode, lotmode.cli; print({'pyomo', 'numba', 'matplotlib', 'scipy', 'pandas'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
