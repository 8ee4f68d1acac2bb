import highspy
import pyomo.environ as pyo
import pytest

import lotmode as lm
from tests.known import cases, problem_of

TRUCK = lm.FTL("truck", 25, 1000)


SMALL = lm.Problem([10, 10, 10], lm.RateCard([TRUCK]), 100, 1)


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


def test_a_user_constraint_on_one_item(card):
    problem = lm.MultiItemProblem([lm.Item(name, [5, 5], 1) for name in "ab"], card, order_cost=100)
    model = lm.build_model(problem)
    model.fresh = pyo.Constraint(expr=model.item["a"].stock[1] == 0)
    assert lm.solve_model(model).periods.query("item == 'a'")["delivered"].tolist() == [5, 5]


def test_a_changed_cost_gives_no_bound_on_the_total(problem):
    model = lm.build_model(problem)
    model.freight_cost.expr += 1e6 * sum(model.vehicles["groupage", t] for t in model.periods)
    plan = lm.solve_model(model)
    assert plan.total_cost > lm.solve(problem).total_cost
    assert plan.bound is None and "model's objective" in plan.notes[0]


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
