"""Every method for purchase orders, held to known optima and to enumeration.

The optima in `buying.json` come from an independent MILP. `importer.json` has the best plan that a prototype found.
"""

import json
import math
import random

import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.planning.data.intake import instance_of
from lotmode.planning.plans.schedule import that_hold
from lotmode.planning.solvers.buying import search
from lotmode.planning.solvers.buying.annealing import Annealer
from lotmode.planning.solvers.buying.bound import Bounding
from lotmode.planning.solvers.buying.market import Layout
from lotmode.planning.solvers.options import Task
from tests import random_buying
from tests.buying_enumeration import least_cost
from tests.known import CASES, as_one_item, as_params, buying_problem, cases, cost_or_none, optimum, same
from tests.random_problems import fixed_seeds, seeds


@pytest.mark.parametrize("case", as_params(cases("buying")))
def test_known_optima(case):
    assert optimum(buying_problem(case), "MM") == same(case["optimum"])


@pytest.mark.parametrize("case", as_params(cases("buying")[:15]))
def test_a_built_model_has_the_same_optimum(case):
    assert lm.solve_model(lm.build_model(buying_problem(case))).total_cost == same(case["optimum"])


def tiny(rng):
    items = rng.choice([1, 1, 2])
    problem = random_buying.problem(rng, items, 3 if items == 1 else 2, one_lead_time=rng.random() < 0.4)
    strategy = rng.choice(["SM", "SSM", "MM", "MM"])
    return problem, strategy, least_cost(problem, strategy, most=12 if items == 1 else 8)


@given(seeds)
@settings(max_examples=120)
def test_the_exact_methods_agree_with_enumeration(rng):
    problem, strategy, expected = tiny(rng)
    forms = (
        [problem, as_one_item(problem).replace(order_cost=problem.items[0].order_cost + problem.order_cost)]
        if len(problem.items) == 1
        else [problem]
    )
    found = [optimum(form, strategy, method=method) for form, method in zip(forms, ("auto", "milp"), strict=False)]
    assert found == [same(expected)] * len(forms)


@fixed_seeds(40)
def test_annealing_finds_the_optimum_and_its_bound_holds(rng):
    problem, strategy, expected = tiny(rng)
    task = Task(instance_of(problem), strategy)
    bounding = Bounding(task, math.inf)
    bounding.run()
    assert expected is None or bounding.bound <= expected + 1e-6
    if expected is None or not Layout(task).places:
        return
    annealer = Annealer(task, is_tidy=False)
    found = min(
        (annealer.run(annealer.start, 100_000, seed, lambda: False) for seed in range(3)), key=lambda own: own.cost
    )
    (plan,) = that_hold(task.instance, strategy, [annealer.layout.loads(found.shipped)], "annealing")
    assert plan.total_cost == same(expected)


@given(seeds)
@settings(max_examples=40)
def test_the_recursion_cuts_off_no_optimum(
    rng,
):
    problem = random_buying.problem(rng, 1, 14, scale=rng.choice([3, 10]), one_lead_time=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lotmode.planning.solvers.dp.stock_range._cut", lambda *_: None)
        expected = cost_or_none(lm.solve, problem, method="dp")
    assert cost_or_none(lm.solve, problem, method="dp") == same(expected)


@given(seeds)
@settings(max_examples=40)
def test_a_plan_reads_back_and_is_kept_by_replanning(rng):
    problem, strategy = random_buying.problem(rng, rng.choice([1, 2]), 4), rng.choice(["SSM", "MM"])
    if (best := optimum(problem, strategy)) is None:
        return
    plan, keep = lm.solve(problem, strategy), rng.randint(1, 3)
    assert [lm.evaluate(problem, form, strategy).total_cost for form in (plan, plan.contents, plan.periods)] == [
        same(best)
    ] * 3
    assert plan.purchase_orders["value"].sum() == same(plan.costs["purchase"])
    dearer = problem.replace(
        items=[item.replace(holding_cost=25) for item in problem.items], best_effort=problem.best_effort
    )
    again = lm.replan(dearer, plan, keep, strategy)
    assert again.total_cost <= lm.evaluate(dearer, plan, strategy).total_cost + 1e-6
    assert again.total_cost == same(lm.replan(dearer, plan, keep, strategy, method="milp").total_cost)
    before, after = (own.purchase_orders.query(f"order_by <= {keep}").to_numpy().tolist() for own in (plan, again))
    assert before == after


def test_the_importer_gets_a_good_plan_again_and_again(monkeypatch):
    case = json.loads((CASES / "importer.json").read_text())
    monkeypatch.setattr(search, "_MOVES_PER_CELL", 6000)
    plan = lm.solve(buying_problem(case), time_limit=math.inf)
    assert plan.unavoidable_cost == same(case["unavoidable_cost"])
    assert plan.total_cost - plan.unavoidable_cost <= 1.01 * (case["best_known"] - case["unavoidable_cost"])
    assert plan.avoidable_gap <= 0.05
    monkeypatch.setattr(Bounding, "run", lambda _: None)
    assert lm.solve(buying_problem(case), time_limit=math.inf).contents.equals(plan.contents)


@pytest.mark.parametrize(
    "terms", [{"co2_cap": 150}, {"commitments": {"X": lm.Commitment(maximum=60)}}, {"storage_capacity": 25}], ids=str
)
def test_annealing_keeps_limits_that_the_items_share(terms, monkeypatch):
    rng = random.Random(1)
    items = [lm.Item(name, [rng.randint(3, 9) for _ in range(8)], 0.2) for name in "ab"]
    cheap = lm.Supplier("X", dict.fromkeys("ab", lm.Terms(5)), lm.RateCard([lm.FTL("far", 40, 90, co2=100)]))
    near = lm.Supplier("Y", dict.fromkeys("ab", lm.Terms(9)), lm.RateCard([lm.FTL("near", 40, 40, co2=10)]))
    problem = lm.MultiItemProblem(items, suppliers=[cheap, near], **terms)
    best = optimum(problem, "MM")
    assert best > optimum(problem.replace(**dict.fromkeys(terms)), "MM")
    monkeypatch.setattr(search, "_by_milp", lambda *_, **__: True)
    plan = lm.solve(problem)
    assert plan.method == "annealing"
    assert plan.bound <= best + 1e-6 <= plan.total_cost + 2e-6 <= 1.05 * best
