import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.stochastic import Empirical, Gamma, Item, MixedErlang, Normal, Poisson, Uniform, tbs
from lotmode.studies.published.tbs import base_case
from tests.random_problems import seeds
from tests.stochastic.instances import numbers, rows

BASE = base_case()


def near(cost):
    return pytest.approx(cost, abs=0.05)


def with_fee(fee):
    return BASE.replace(rates=lm.RateCard([BASE.rates["road"], BASE.rates["rail"].replace(fee=fee)]))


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


def test_the_benchmarks():
    found = {name: (s.cycle, s.quantity, s.policy.levels[0], s.cost) for name, s in tbs.compare(BASE).items()}
    assert found["road only"] == (1, 0, 54, near(18513.74))
    assert found["rail only"] == (3, None, 118, near(14051.96))
    assert found["single level"] == (3, 79, 54, near(14293.24))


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


@pytest.mark.parametrize(("fee", "cycle"), [(1040, 2), (3840, 3), (8070, 4), (13650, 5)])
def test_the_cycle_grows_with_the_fee(fee, cycle):
    table = tbs.sweep(BASE, "rail.fee", [fee - 20, fee + 20], cycle=[cycle - 1, cycle]).table
    assert table.query("strategy == 'TBS'")["best_cycle"].tolist() == [cycle - 1, cycle]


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


def test_rail_only_simulates_to_its_formula():
    flexible = tbs.compare(BASE, cycle=3)["rail only"]
    run = tbs.simulate(BASE, flexible.policy)
    assert abs(run.cost - flexible.cost) < 2 * run.half_width


def test_large_demand_gets_a_coarser_grid_and_says_so():
    card = lm.RateCard([BASE.rates["road"], BASE.rates["rail"].replace(fee=8_170_000)])
    solution = tbs.solve(tbs.Problem(Item("a", Gamma(30_000, 10_000), 68, 3332), card), cycle=4)
    assert solution.cost == pytest.approx(14_019_100, rel=3e-4)
    assert "grid of 500" in str(solution)


def test_simulation_prices_the_full_card():
    """With 10 demanded in every period and 15 by train every other, road ships 5 every other period."""
    card = lm.RateCard([lm.FTL("road", 4, 100, co2=50), lm.FTL("rail", 20, 300, co2=10)])
    problem = tbs.Problem(Item("a", Empirical([10]), 1, 9), card)
    run = tbs.simulate(problem, tbs.Policy(2, 15, (10, 10)), periods=1000)
    assert (run.cost, run.co2, run.load_factor, run.service_level) == (
        pytest.approx(252.5),
        55,
        pytest.approx(20 / 28),
        1,
    )
    assert "Simplified: road has no single price per unit" in str(tbs.solve(problem))


def test_regret_is_zero_for_the_right_forecast():
    table = tbs.regret(BASE, [10, 20, Gamma(20, 10)], cycle=[3, 4])
    assert table["regret"][0] == pytest.approx(0, abs=1e-9)
    assert 0 < table["regret"][1] < 0.1 and table["cost"][2] == float("inf")


def test_todays_order():
    policy = tbs.Policy(3, 80, (54, 54, 45), "soap")
    assert [policy.order(-30, day).quantities["soap"] for day in (1, 2, 3)] == [4, 84, 75]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tbs.solve(BASE, cycle=3, quantity=90), "not below the mean demand of 90"),
        (lambda: tbs.simulate(BASE, tbs.Policy(1, 30, [54])), "grow for ever"),
        (lambda: BASE.replace(rates=lm.RateCard([lm.FTL("road", None, 9), BASE.rates["rail"]])), "price per unit"),
        (lambda: BASE.replace(rates=lm.RateCard([m.replace(lead_time=1) for m in BASE.rates])), "lead_time"),
        (lambda: BASE.replace(fast="air"), "no mode 'air'"),
        (lambda: base_case(backlog_cost=None), "no backlog_cost"),
        (lambda: tbs.Policy(3, 80, [54]), "give 3"),
    ],
)
def test_errors(make, words):
    with pytest.raises(lm.InputError, match=words):
        make()
