import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked
from lotmode.planning.solvers.dp import kernel, solver
from tests import random_problems
from tests.enumeration import least_cost, least_cost_of_items
from tests.known import optimum, same
from tests.random_problems import seeds

METHODS = [{"method": "dp"}, {"method": "milp"}, {"method": "milp", "formulation": "published"}]
STRATEGIES = ["SM", "SSM", "MM", "MM"]


def assert_agrees(problem, strategy, methods=METHODS):
    expected = same(least_cost(problem, strategy))
    assert [optimum(problem, strategy, **options) for options in methods] == [expected] * len(methods)


@given(seeds)
@settings(max_examples=100)
def test_odd_tariffs(rng):
    assert_agrees(random_problems.problem(rng), rng.choice(STRATEGIES))


@given(seeds)
@settings(max_examples=200)
def test_all_rules_together(rng):
    assert_agrees(random_problems.problem(rng, rules=True), rng.choice(STRATEGIES))


def with_limits(rng):
    problem = random_problems.problem(rng, rules=rng.random() < 0.4, periods=rng.randint(2, 3), most_modes=2)
    if rng.random() < 0.6:
        problem = problem.replace(co2_cap=rng.uniform(2, 12) * sum(problem.demand))
    if problem.co2_cap is None or rng.random() < 0.2:
        problem = problem.replace(commitments={rng.choice(problem.rates.modes).name: random_problems.commitment(rng)})
    return problem


@given(seeds)
@settings(max_examples=80)
def test_caps_and_commitments(rng):
    assert_agrees(with_limits(rng), rng.choice(STRATEGIES), [{"method": "auto"}, *METHODS[1:]])


@given(seeds)
@settings(max_examples=40)
def test_labels_close_the_gap_as_the_milp_does(rng):
    problem = random_problems.problem(rng, rules=rng.random() < 0.3, periods=7)
    problem = problem.replace(rates=problem.rates.replace(modes=[*problem.rates, lm.FTL("clean", 5, 130, co2=1.7)]))
    if optimum(problem, "MM") is not None:
        if rng.random() < 0.5:
            problem = problem.replace(co2_cap=lm.solve(problem).emissions * rng.uniform(0.4, 0.95))
        else:
            problem = problem.replace(commitments={"clean": random_problems.commitment(rng)})
    assert optimum(problem, "MM") == same(optimum(problem, "MM", method="milp"))


@given(seeds)
@settings(max_examples=600)
def test_the_stock_range_loses_no_optimum(rng):
    """Long horizons, where the exchange bounds bite, against the recursion without them and with ample surplus."""
    problem, strategy = random_problems.problem(rng, rules=rng.random() < 0.7, periods=40), rng.choice(STRATEGIES)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "useful_surplus", lambda *_: 60)
        wide = solver.prepare(Instance(problem), strategy, Booked(), exchange=False)
    expected = kernel.recurse(wide.horizon, wide.bounds, *wide.tariffs, wide.grain)[0] if wide else float("inf")
    assert (solver.solve(Instance(problem), strategy, Booked()) or [float("inf")])[0] == pytest.approx(expected)


@given(seeds)
@settings(max_examples=40)
def test_continuous_loads_cost_no_more_than_fine_steps(rng):
    problem, strategy = random_problems.problem(rng), rng.choice(STRATEGIES)
    strong, published = (optimum(problem.replace(step=None), strategy, formulation=f) for f in ("strong", "published"))
    fine = optimum(problem.replace(step=0.001), strategy)
    assert strong == same(published)
    assert strong is fine is None or fine - 1 <= strong <= fine + 1e-4


@given(seeds)
@settings(max_examples=60)
def test_several_items(rng):
    problem, strategy = random_problems.items_problem(rng), rng.choice(STRATEGIES)
    formulation = rng.choice(["strong", "published"])
    assert optimum(problem, strategy, formulation=formulation) == same(least_cost_of_items(problem, strategy))


@given(random_problems.seeds)
@settings(max_examples=80)
def test_the_two_recursions_and_the_milp_agree_on_the_released_rules(rng):
    """A safety cost without a safety stock changes nothing, but sends the problem to the recursion by tables."""
    problem, strategy = random_problems.problem(rng, rules=True), rng.choice(STRATEGIES)
    problem = problem.replace(safety_stock=0, switch_cost=0)
    expected = same(least_cost(problem, strategy))
    assert [optimum(problem.replace(safety_cost=1), strategy, method=m) for m in ("dp", "milp")] == [expected] * 2


@given(random_problems.seeds)
@settings(max_examples=80)
def test_soft_stock_rules_and_minimum_loads_without_suppliers(rng):
    problem, strategy = random_problems.problem(rng, rules=True), rng.choice(STRATEGIES)
    modes = [m.replace(min_load=rng.choice([0, 1.5, 2])) if isinstance(m, lm.FTL) else m for m in problem.rates]
    problem = problem.replace(
        rates=lm.RateCard(modes),
        demand=[round(quantity) for quantity in problem.demand],
        receipts=0,
        opening_stock=2,
        switch_cost=0,
        safety_stock=2,
        best_effort=rng.random() < 0.5,
        **{"safety_cost": rng.choice([1, 70]), "backlog_cost": None}
        | rng.choice([{}, {"backlog_cost": 3}, {"lost_sale_cost": 40}]),
    )
    assert optimum(problem, strategy, method="dp") == same(optimum(problem, strategy, method="milp"))
