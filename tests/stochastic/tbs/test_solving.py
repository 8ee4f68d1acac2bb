import math

import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.stochastic import (
    Empirical,
    Gamma,
    Item,
    MixedErlang,
    Normal,
    Poisson,
    Uniform,
    tbs,
)
from lotmode.studies.published.tbs import base_case
from tests.random_problems import fixed_seeds, seeds
from tests.stochastic.instances import GROUPAGE, TRUCK, numbers, rows
from tests.stochastic.tbs.lanes import BASE, ROAD, history, near, steel_lane, tea_lane, with_fee


def test_the_base_case():
    best = tbs.solve(BASE)
    assert (best.policy, best.cost) == (tbs.Policy(4, 106, (54, 54, 54, 44)), near(14019.10))
    assert best.by_cycle["quantity"].tolist() == [27, 54, 80, 106, 130, 152, 168]
    assert best.by_cycle["cost"].tolist() == near(
        [18320.13, 14750.16, 14027.55, 14019.10, 14292.86, 14691.96, 15128.88]
    )
    assert tbs.evaluate(BASE, tbs.Policy(3, 81, (54, 54, 45))).cost == near(14028.75)
    assert tbs.solve(BASE, cycle=3, quantity=81, single_level=True).cost == near(14321.59)


def test_the_weekly_train():
    weekly = tbs.solve(BASE, cycle=7, quantity=169)
    assert (weekly.policy.levels, weekly.cost) == ((54, 54, 54, 54, 54, 54, 42), near(15129.08))
    assert weekly.road_volume == pytest.approx([0, 0, 0, 0.39, 5.43, 18.78, 16.39], abs=0.01)
    extra = 100 * tbs.level_sensitivity(BASE, weekly.policy)["extra"]
    assert extra.tolist() == pytest.approx([0, 0, 0.29, 1.93, 5.28, 13.97, 14.27], abs=0.02)


@pytest.mark.parametrize(
    ("kind", "at_81", "policy", "cost"),
    [(Normal, 13873.52, (3, 80, (51, 50, 44)), 13861.69), (Uniform, 13706.01, (3, 79, (47, 47, 44)), 13670.73)],
)
def test_other_distributions(kind, at_81, policy, cost):
    problem = base_case(demand=kind(30, 10))
    best = tbs.solve(problem)
    assert (tbs.solve(problem, cycle=3, quantity=81).cost, best.policy, best.cost) == (
        near(at_81),
        tbs.Policy(*policy),
        near(cost),
    )


@pytest.mark.parametrize("row", rows("tbs_table2"), ids=lambda row: row["b"])
def test_the_backlog_sweep(row):
    problem = base_case(backlog_cost=float(row["b"]))
    printed = tbs.Policy(3, 81, [float(row[f"pub_S{day}"]) for day in (1, 2, 3)])
    assert tbs.evaluate(problem, printed).cost == near(float(row["exact_cost_of_pub_policy"]))
    best = tbs.solve(problem, cycle=range(2, 7))
    assert best.policy == tbs.Policy(int(row["opt_n"]), int(row["opt_q"]), numbers(row["opt_S"]))
    assert best.cost == near(float(row["opt_cost"]))


def test_it_says_when_rail_does_not_pay():
    solution = tbs.solve(with_fee(60_000))
    assert (solution.quantity, solution.cost) == (0, near(18513.74))
    assert "Rail does not pay" in str(solution) and "Rail does not pay" in str(tbs.compare(with_fee(60_000)))


@given(seeds)
@settings(max_examples=25)
def test_the_search_agrees_with_enumeration_and_simulation(rng):
    mean = rng.randint(3, 8)
    demand = rng.choice([Poisson(mean), Gamma(mean, 2), MixedErlang(mean, 5), Empirical([0, mean, mean, 2 * mean + 1])])
    rail = rng.choice(
        [lm.LTL("rail", [0], [4], fee=20), lm.FTL("rail", 5, 26), lm.LTL("rail", [0, 6], [9, 3], capacity=12)]
    )
    item = Item("a", demand, rng.uniform(0.3, 3), rng.uniform(2, 30))
    problem, cycle = tbs.Problem(item, lm.RateCard([lm.LTL("road", [0], [12]), rail])), rng.randint(1, 3)
    best = tbs.solve(problem, cycle=cycle)
    quantities = range(1, min(cycle * mean, 13 if rail.capacity == 12 else 99))
    assert best.cost <= min(tbs.solve(problem, cycle=cycle, quantity=q).cost for q in quantities) + 1e-4
    levels = best.policy.levels
    assert list(levels) == sorted(levels, reverse=True) and levels[0] <= levels[-1] + best.quantity
    for day in range(cycle):
        for shift in (-1, 1):
            other = best.policy.replace(levels=[level + shift * (k == day) for k, level in enumerate(levels)])
            assert tbs.evaluate(problem, other).cost >= best.cost - 1e-4
    run = tbs.simulate(problem, best.policy, seed=1, periods=300_000)
    assert abs(run.cost - best.cost) < 2.5 * run.half_width
    assert run.service_level == pytest.approx(best.service_level, abs=0.02)


def test_steady_demand_gets_its_best_levels():
    problem = steel_lane(Normal(1000, 10))
    best = tbs.solve(problem, cycle=7)
    assert best.cost <= tbs.evaluate(problem, tbs.Policy(7, 6958, [1021] * 7)).cost == pytest.approx(430_183, abs=1)


@pytest.mark.parametrize(
    ("fast", "order_cost"),
    [(lm.FTL("road", 100, 20000), 0), (lm.LTL("road", [0, 20], [300, 550], over_declare=False), 0), (ROAD, 900)],
)
def test_a_simplified_search_reports_the_cards_cost_and_no_bound(fast, order_cost):
    problem = steel_lane(Gamma(30, 10), fast, order_cost=order_cost)
    best = tbs.solve(problem)
    simulated = tbs.simulate(problem, best.policy)
    assert best.bound is None
    assert abs(best.cost - simulated.cost) < 2 * simulated.half_width
    assert best.cost < 17_000


def test_the_trains_limit_holds():
    problem = steel_lane(Gamma(30, 10), slow=lm.LTL("rail", [0], [224], capacity=10, max_per_period=1))
    assert "rail only" not in tbs.compare(problem, cycle=[1, 2])
    with pytest.raises(lm.InputError, match="more than rail can carry"):
        tbs.solve(problem, cycle=3, quantity=80)


@fixed_seeds(12)
def test_tbs_never_loses_to_a_special_case(rng):
    demand = Empirical(history(rng, rng.choice([0.6, 3, 8, 12, 25])))
    problem = tea_lane(demand, rng.choice([TRUCK, GROUPAGE]), order_cost=rng.choice([0, 40]))
    best, cycle = tbs.solve(problem).cost, rng.randint(2, 5)
    quantities = range(1, math.ceil(0.9 * cycle * demand.mean))
    special = [{"single_level": True}, {"quantity": 0}, {"cycle": cycle}]
    special += [{"cycle": cycle, "quantity": q} for q in {24, *rng.choices(quantities, k=3)} if q in quantities]
    assert [options for options in special if tbs.solve(problem, **options).cost < best - 1e-6] == []


@pytest.mark.parametrize("fast", [GROUPAGE, lm.LTL("road", [0], [60])])
def test_a_mean_just_above_a_whole_number(fast):
    problem = tea_lane(Empirical([6, 18] * 3 + [9, 12, 15] * 14 + [13]), fast)
    best = tbs.solve(problem)
    assert best.cost <= min(tbs.solve(problem, cycle=2, quantity=q).cost for q in range(18, 24)) + 1e-6
    assert best.cost <= tbs.solve(problem, cycle=3, quantity=24).cost + 1e-6
    assert (best.bound is None) == (fast is GROUPAGE)
