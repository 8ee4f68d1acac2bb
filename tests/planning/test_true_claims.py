"""Every bound is a bound and every "optimal" is proven, at any scale and with any solver. There is always a plan."""

import _thread
import random
import shutil
import time
from itertools import islice

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked, booked_of
from lotmode.planning.plans.plan import schedule_of
from lotmode.planning.plans.schedule import that_hold
from lotmode.planning.solvers.dp import coarse
from lotmode.planning.solvers.dp.solver import Room
from lotmode.planning.solvers.milp.other_solvers import proven_bound
from lotmode.planning.solvers.sharing import bound, heuristic
from tests import random_problems
from tests.enumeration import least_cost, least_cost_of_items
from tests.known import optimum, same
from tests.planning.test_against_enumeration import STRATEGIES, with_limits
from tests.random_problems import daily, fixed_seeds, in_smaller_units, seeds

FACTORS = [0.001, 1000, 1e5, 1e7, 1e8]
TRUCK = lm.FTL("truck", 33, 1000, max_weight=24000, max_volume=80)


def solved(problem, strategy, how):
    if how == "model":
        return lm.solve_model(lm.build_model(problem, strategy))
    return lm.solve(problem, strategy, method=how)


@fixed_seeds(150)
def test_one_item_in_any_unit(rng):
    """In the same steps the optimum stays. In finer ones it can only fall."""
    problem = with_limits(rng) if rng.random() < 0.3 else random_problems.problem(rng, rules=True)
    strategy, factor = rng.choice(STRATEGIES), rng.choice(FACTORS)
    if (known := least_cost(problem, strategy)) is not None:
        step = rng.choice([factor, None, min(1, factor / 100)])
        plan = solved(
            in_smaller_units(problem, factor).replace(step=step), strategy, rng.choice(["auto", "milp", "model"])
        )
        assert plan.bound <= plan.total_cost <= known + 1e-3
        assert step != factor or (plan.status, plan.total_cost) == ("optimal", same(known))


@fixed_seeds(40)
def test_several_items_in_any_unit(rng):
    problem, strategy, factor = random_problems.items_problem(rng), rng.choice(STRATEGIES), rng.choice(FACTORS)
    if (known := least_cost_of_items(problem, strategy)) is not None:
        scaled, step = in_smaller_units(problem, factor), rng.choice([factor, None, min(1, factor / 100)])
        plan = lm.solve(scaled.replace(items=[item.replace(step=step) for item in scaled.items]), strategy)
        assert plan.bound <= plan.total_cost <= known + 1e-3


@pytest.mark.parametrize("how", ["auto", "milp", "model"])
def test_single_units_beside_half_a_billion(how):
    """Three ships at 1,500 for the large periods, and one for the first two, which holds 420 for a period."""
    problem = lm.Problem([2, 420, 3e8, 5e8, 4e8], lm.RateCard([lm.FTL("ship", None, 1000)]), 500, 0.001, backlog_cost=5)
    plan = solved(problem, "MM", how)
    assert (plan.status, plan.total_cost) == ("optimal", same(6000.42))


def test_a_step_of_a_billionth():
    plan = lm.solve(lm.Problem([21, 6], lm.RateCard([lm.FTL("truck", 33, 1480)]), 0, 1, step=1e-9))
    assert (plan.status, plan.total_cost) == ("optimal", same(1486))


def test_rounding_in_large_stock_calls_for_no_truck():
    problem = lm.Problem([1e9 - 0.2, 0.3], lm.RateCard([lm.FTL("truck", 33, 1480)]), opening_stock=1e9 + 0.1)
    assert [optimum(problem, "MM", method=method) for method in ("dp", "milp")] == [0, 0]


@given(seeds)
@settings(max_examples=300)
def test_a_coarser_step_encloses_the_optimum(rng):
    problem = random_problems.problem(rng, rules=rng.random() < 0.7, periods=rng.choice([3, 8]))
    problem = in_smaller_units(with_limits(rng) if rng.random() < 0.25 else problem, 37).replace(step=1)
    strategy, booked = rng.choice(STRATEGIES), Booked()
    try:
        best = lm.solve(problem, strategy, method="dp")
    except (lm.InfeasibleError, lm.InputError):
        return
    if problem.co2_cap is None and not problem.commitments and rng.random() < 0.3:
        booked = booked_of(Instance(problem), schedule_of(best).loads, 2)
    found = coarse.attempt(Instance(problem), strategy, booked, coarse.Effort(Room(rng.choice([600, 3000]), 1e9), 5, 1))
    assert found.bound <= best.total_cost + 1e-6
    assert all(
        plan.total_cost >= best.total_cost - 1e-6
        for plan in that_hold(Instance(problem), strategy, found.candidates, "dp")
    )


@pytest.mark.parametrize(
    "terms",
    [{}, {"holding_cost": 0}, {"max_order": 60_000, "min_order": 9000}, {"co2_cap": 500_000}, {"step": None}],
    ids=str,
)
def test_a_thousand_days_in_kilograms(terms):
    plan = lm.solve(daily(1000, **terms), gap=0.01)
    assert (plan.method, plan.status) == ("dp", "feasible")
    assert 0 < plan.gap <= 0.01
    assert "Solved in steps of" in plan.notes[0]


@pytest.mark.parametrize(
    "terms",
    [{"min_order": 41_111, "max_order": 41_111}, {"commitments": {"rail": 2_000_000, "part": 400_000}}],
    ids=str,
)
def test_a_year_in_kilograms_has_a_plan_under_awkward_rules(terms):
    plan = lm.solve(daily(365, **terms), gap=0.2, time_limit=20)
    assert plan.method == "dp" and plan.gap < 0.2


def test_replanning_a_thousand_days_keeps_the_orders():
    problem = daily(1000)
    plan = lm.replan(problem, [47_740, 23_870, 23_870], 3, gap=0.01)
    assert plan.periods["delivered"][:3].tolist() == [47_740, 23_870, 23_870]
    assert plan.gap <= 0.01


def test_a_model_that_cannot_be_built_in_time_is_not_begun(monkeypatch):
    monkeypatch.setattr("lotmode.planning.solvers.milp.single.add_freight", lambda *_: pytest.fail("began to build"))
    with pytest.raises(lm.SolverError, match="no plan within 2 s"):
        lm.solve(daily(20_000), method="milp", time_limit=2)


def test_building_stops_at_the_deadline(monkeypatch):
    now = [0]
    monkeypatch.setattr(
        "lotmode.planning.solvers.milp.timing.time", type("Clock", (), {"perf_counter": lambda: now[0]})
    )
    monkeypatch.setattr("lotmode.planning.solvers.milp.freight._containers", lambda *_: now.insert(0, 1e12))
    with pytest.raises(lm.SolverError, match="no plan within 30 s"):
        lm.solve(daily(3), method="milp", time_limit=30)


def test_ctrl_c_stops_highs():
    def press_ctrl_c(text, done, total):
        if "best" in text:
            _thread.interrupt_main()
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        lm.solve(daily(60), method="milp", progress=press_ctrl_c)


def bounds_of(problem, strategy):
    """Of the decomposition by size, and by weight or volume where that applies."""
    variants = filter(None, (Instance(problem), bound.by_tightest_measure(Instance(problem))))
    return [list(islice(bound.relaxations(variant, strategy), 60))[-1].bound for variant in variants]


@given(seeds)
@settings(max_examples=40)
def test_the_bounds_lie_under_the_optimum(rng):
    problem = random_problems.heavy_and_bulky(rng, 3) if rng.random() < 0.6 else random_problems.items_problem(rng)
    strategy = rng.choice(STRATEGIES)
    if best := optimum(problem, strategy):
        assert 0 < max(bounds_of(problem, strategy)) <= best + 1e-6


@fixed_seeds(12)
def test_at_full_size_each_bound_lies_under_a_checked_plan(rng):
    problem, strategy = random_problems.heavy_and_bulky(rng, 31), rng.choice(STRATEGIES)
    prices = next(bound.relaxations(Instance(problem), strategy)).holding
    plans = list(filter(None, heuristic.annealed(Instance(problem), strategy, prices, 400_000, float("inf"))))
    cost = min(plan.total_cost for plan in plans)
    assert cost / 3 <= max(bounds_of(problem, strategy)) <= cost + 1e-6


def test_heavy_and_bulky_goods_fill_a_truck_together():
    """Eleven pallets of each weigh 23,100 kg and take 77 cubic metres. Alone, a truck holds 12 of either."""
    items = [
        lm.Item("tiles", [11] * 31, 60, weight=2000, volume=0.5),
        lm.Item("pillows", [11] * 31, 60, weight=100, volume=6.5),
    ]
    problem = lm.MultiItemProblem(items, lm.RateCard([TRUCK]))
    assert bound.most_in_a_container(items, TRUCK, "size") == pytest.approx(296_000 / 12_950)
    assert max(bounds_of(problem, "MM")) <= 31_000 + 1e-6
    plan = lm.solve(problem, time_limit=20)
    assert plan.bound <= 31_000 == plan.total_cost


def test_an_annealed_plan_says_so():
    plan = lm.solve(random_problems.heavy_and_bulky(random.Random(1), 31), gap=0.5)
    assert plan.method == "annealing"
    assert str(plan).startswith("The MM plan")


def test_more_time_never_gives_a_dearer_plan(monkeypatch):
    """On a clock that moves only when it is read, the machine's speed plays no part."""
    problem, costs = random_problems.heavy_and_bulky(random.Random(5), 40), []
    monkeypatch.setattr("lotmode.planning.solvers.sharing.search._by_milp", lambda *_: True)
    monkeypatch.setattr(heuristic, "_MOST_MOVES", 2_000_000)
    for limit in (1, 15, 25, 40, 60, 100):
        ticks = iter(range(10**9))
        monkeypatch.setattr(time, "perf_counter", lambda ticks=ticks: next(ticks) / 1000)
        costs.append(lm.solve(problem, time_limit=limit).total_cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]


def installed(solver):
    return shutil.which({"glpk": "glpsol"}.get(solver, solver)) or solver == "appsi_highs"


@pytest.mark.parametrize("solver", ["highs", *filter(installed, ["appsi_highs", "cbc", "glpk"])])
@pytest.mark.parametrize("gap", [0, 0.3])
def test_a_maximised_objective(problem, solver, gap):
    model, best = lm.build_model(problem), lm.solve(problem).total_cost
    model.objective.deactivate()
    model.profit = pyo.Objective(expr=50_000 - model.total_cost, sense=pyo.maximize)
    plan = lm.solve_model(model, solver, gap=gap)
    assert plan.status == "feasible" or plan.total_cost == best
    assert gap or (plan.status, plan.total_cost) == ("optimal", best)


@pytest.mark.parametrize("solver", filter(installed, ["appsi_highs", "cbc"]))
def test_another_solver_on_large_quantities(problem, solver):
    plan = lm.solve_model(lm.build_model(in_smaller_units(problem, 2e7)), solver)
    assert (plan.status, plan.total_cost) == ("optimal", same(lm.solve(problem).total_cost))


@pytest.mark.parametrize(
    ("reported", "sign", "tolerance", "expected"),
    [
        (90, 1, 0.2, 90),
        (110, -1, 0.2, 110),
        (100, 1, 0, 100),
        (100, 1, 0.2, 75),
        (100, -1, float("inf"), None),
        (None, 1, 0, None),
    ],
)
def test_a_solvers_own_value_is_not_taken_for_a_bound(reported, sign, tolerance, expected):
    assert proven_bound(reported, 100, sign, tolerance) == expected


def test_a_changed_cost_gives_no_bound_on_the_total(problem):
    model = lm.build_model(problem)
    model.freight_cost.expr += 1e6 * sum(model.vehicles["groupage", t] for t in model.periods)
    plan = lm.solve_model(model)
    assert plan.total_cost > lm.solve(problem).total_cost
    assert plan.bound is None and "model's objective" in plan.notes[0]


def test_a_continuous_load_of_millions_just_below_a_band_that_is_not_offered():
    """Two shipments cannot quite carry 800,000 on the first band, so one of them pays for the third."""
    part = lm.LTL("part", [1e5, 4e5, 6e5], totals=[200, None, 450], capacity=7e5, max_per_period=2)
    problem = lm.Problem([8e5, 8e5], lm.RateCard([part]), step=None, storage_capacity=0)
    plan = lm.solve(problem, method="milp")
    assert (plan.status, plan.total_cost) == ("optimal", same(1300))
