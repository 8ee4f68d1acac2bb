"""Pyomo models in a user's hands."""

import highspy
import pyomo.environ as pyo
import pytest

import lotmode as lm
from tests.known import cases, problem_of


@pytest.mark.parametrize("formulation", ["strong", "published"])
def test_a_user_constraint_gives_the_plan_of_the_same_rule(problem, formulation):
    model = lm.build_model(problem, "MM", formulation=formulation)
    assert lm.solve_model(model).total_cost == lm.solve(problem).total_cost
    model.small_store = pyo.Constraint(model.periods, rule=lambda model, t: model.stock[t] <= 2)
    plan = lm.solve_model(model)
    assert plan.status == "optimal"
    assert plan.total_cost == lm.solve(problem.replace(storage_capacity=2)).total_cost > lm.solve(problem).total_cost
    model.impossible = pyo.Constraint(expr=model.delivered[1] <= 3)
    with pytest.raises(lm.InfeasibleError):
        lm.solve_model(model)


def test_another_objective_is_not_passed_off_as_a_bound(problem):
    model = lm.build_model(problem)
    model.objective.deactivate()
    model.cleanest = pyo.Objective(expr=sum(model.emissions.values()))
    plan = lm.solve_model(model)
    assert plan.emissions == lm.frontier(problem, points=2).plans[-1].emissions
    assert plan.bound is None
    assert "model's objective" in plan.notes[0]


def test_another_solver(problem):
    plan = lm.solve_model(lm.build_model(problem), "appsi_highs", options={"mip_rel_gap": 0})
    assert plan.total_cost == lm.solve(problem).total_cost
    with pytest.raises(lm.InputError, match="not installed"):
        lm.solve_model(lm.build_model(problem), "no_such_solver")


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(problem, tmp_path, kind):
    """The names differ only in characters that the formats forbid."""
    modes = [mode.replace(name=name) for mode, name in zip(problem.rates, ["a b", "a-b"], strict=True)]
    problem = problem.replace(rates=lm.RateCard(modes))
    lm.write_model(lm.build_model(problem), tmp_path / f"model.{kind}")
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(tmp_path / f"model.{kind}"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(lm.solve(problem).total_cost)


def test_a_time_limit_gives_a_plan_and_its_bound():
    case = next(case for case in cases("lot-sizing") if case["id"] == "study-48-card5-scenario21")
    plan = lm.solve(problem_of(case), method="milp", formulation="published", time_limit=3)
    assert plan.status == "feasible"
    assert plan.bound < case["optimum"]["MM"] <= plan.total_cost


def test_continuous_loads_use_the_end_of_a_minimum_charge():
    card = lm.RateCard([lm.LTL("a", [0], [100], min_charge=250), lm.LTL("b", [0], [100], min_charge=250)])
    problem = lm.Problem([2.5, 2.5], card, holding_cost=200)
    assert lm.solve(problem.replace(step=None)).total_cost == pytest.approx(500)
    assert lm.solve(problem).total_cost == 300 + 100 + 250
