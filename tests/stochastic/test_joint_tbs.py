from itertools import islice

import numpy as np
import pytest

import lotmode as lm
from lotmode.stochastic import Item, Poisson, best_reorder_policy, joint_tbs
from lotmode.stochastic.joint_tbs import methods
from lotmode.stochastic.joint_tbs.company import Company
from lotmode.stochastic.joint_tbs.solving import simulated
from lotmode.stochastic.sampling import Effort
from lotmode.studies.published.joint_tbs import REPLICA, TRUE, baseline, setting
from tests.stochastic.instances import numbers, rows

EXAMPLE, FIRST = setting(2, 3, 33, 8, (2, 3, 4)), setting(2, 3, 33, 8)


@pytest.mark.parametrize(("mean", "expected"), [(10, (6, 40, 35.022)), (21, (15, 65, 50.406))])
def test_single_item_against_value_iteration_and_known_optima(mean, expected):
    best = best_reorder_policy(Item("a", Poisson(mean), 1, 9), 64)
    by_iteration = Company(Item("a", Poisson(mean), 1, 9), 1, 64).answer(np.zeros(1), 64, [0])
    assert best.cost == pytest.approx(by_iteration.cost, abs=1e-4)
    assert (best.reorder, best.order_up_to, round(best.cost, 3)) == expected


@pytest.mark.parametrize(("cap", "costs"), [(12, [7.9622, 7.0067, 6.2546, 6.4816]), (None, [8.2373, 7.2359, 6.5652])])
def test_one_company(cap, costs):
    company, truck = Company(EXAMPLE.items[0], 3, 33, cap=cap), 30 if cap else 33
    assert [company.answer(np.zeros(3), truck, [3 + k]).cost for k in range(len(costs))] == pytest.approx(
        costs, abs=0.001
    )


def test_the_published_example():
    first, *_, last = islice(methods.sweeps(EXAMPLE, REPLICA), 4)
    assert [(a.quantity, a.levels.T.tolist()) for a in first[1:]] == [
        (8, [[-11, -5, -2], [-3, 1, 3], [0, 3, 5]]),
        (10, [[-13, -5, -2], [-2, 2, 5], [1, 4, 8]]),
    ]
    assert [*first[0].starts, *first[1].starts] == pytest.approx(
        [0.0123, 0.0385, 0.0806, 0.0017, 0.0297, 0.0638], abs=1e-4
    )
    published = methods.policy_of(EXAMPLE, last)
    assert (published.quantities, published.reorder) == ((5, 8, 10), ((-8, -4, -3), (-11, -5, -3), (-12, -4, -2)))
    assert published.can_order == ((-2, 0, 2), (-3, 0, 3), (-2, 2, 5))
    assert published.order_up_to == ((1, 3, 4), (-1, 3, 5), (1, 5, 8))
    ours = joint_tbs.decompose(EXAMPLE)
    assert ours.quantities == (5, 7, 10)
    assert [joint_tbs.simulate(EXAMPLE, p).cost for p in (published, ours)] == pytest.approx([24.30, 23.75], abs=0.1)


def settings_of(table, quick):
    return [
        pytest.param(row, id=row["setting"], marks=[] if row["setting"] in quick else pytest.mark.slow)
        for row in rows(table)
    ]


@pytest.mark.parametrize("row", settings_of("joint_tbs_table4", quick=["1", "19"]))
def test_the_27_settings(row):
    problem, effort = setting(*(float(row[key]) for key in ("p", "k", "K", "K_rail"))), Effort(0, 10**7, 10)
    (gaps,) = rows("joint_tbs_table2", setting=row["setting"])
    for model, variant in (("replica", REPLICA), ("true", TRUE)):
        alone = baseline(problem, variant, effort).cost
        plain = variant._replace(free_initiator=False)
        policies = methods.reactive_split(problem, plain), methods.decomposition(problem, variant, 0)
        reactive, joint = (simulated(problem, policy, effort, caps=variant.caps(problem)).cost for policy in policies)
        expected = [float(row[f"{model}_gain_{name}"]) for name in ("mst_reactive", "joint")]
        assert [100 * (1 - reactive / alone), 100 * (1 - joint / alone)] == pytest.approx(expected, abs=0.15)
        assert methods.bound(problem, plain) == pytest.approx(float(gaps[f"{model}_bound"]), abs=0.01)
    assert list(policies[1].quantities) == numbers(row["Q_joint"])
    assert joint_tbs.solve(problem, rail="all", periods=10**7).cost <= min(
        joint, float(row["cost_joint_polished"]) + 0.1
    )
    trucks = joint_tbs.solve(problem, rail="none", periods=10**7)
    assert 100 * (1 - trucks.cost / alone) >= float(row["pub_gain_canorder"]) - 0.3
    assert trucks.bound == pytest.approx(float(gaps["truck_only_bound"]), abs=0.01)


@pytest.mark.parametrize(
    ("means", "costs", "optimum"), [((2, 3), (2, 3, 33, 8), 16.302), ((4, 5), (2, 5, 15, 4), 18.026)]
)
def test_two_companies_lie_just_above_their_exact_optimum(means, costs, optimum):
    solution = joint_tbs.solve(setting(*costs, means), rail="all", periods=10**7)
    assert solution.bound < optimum - 0.005 <= solution.cost + 2 * solution.half_width < 1.008 * optimum


def test_a_small_company_stays_off_the_train():
    problem = setting(2, 5, 15, 4, (0.5, 5))
    solution = joint_tbs.solve(problem)
    assert solution.policy.quantities == (0, 12)
    assert (
        solution.bound
        < solution.cost
        < 13.45
        < joint_tbs.lower_bound(problem, "all")
        == pytest.approx(13.887, abs=0.01)
    )


def test_compare_and_a_train_that_does_not_pay():
    comparison = joint_tbs.compare(setting(2, 3, 33, 80, (2, 3)), polish=False, periods=200_000)
    assert list(comparison) == ["(s,S)", "P(s,S)", "can-order", "reactive split", "joint TBS"]
    assert comparison["P(s,S)"].cost < comparison["(s,S)"].cost < comparison["joint TBS"].cost
    assert "Rail does not pay" in str(comparison)


def test_shapley_shares_add_up_and_treat_equals_alike():
    problem, options = setting(2, 3, 33, 8, (3, 3, 1)), {"polish": False, "periods": 400_000}
    shares = joint_tbs.shapley(problem, **options)
    assert shares["cost"].sum() == pytest.approx(joint_tbs.solve(problem, **options).cost)
    assert shares["cost"][0] == pytest.approx(shares["cost"][1], rel=0.02)
    assert (shares["saved"] > 0).all()


def test_small_trucks_cost_more_in_simulation():
    policy = joint_tbs.decompose(FIRST)
    small = FIRST.replace(rates=lm.RateCard([lm.FTL("truck", 5, 33), FIRST.rates["train"]]))
    unlimited, limited = (joint_tbs.simulate(problem, policy, periods=100_000) for problem in (FIRST, small))
    assert limited.cost - unlimited.cost == pytest.approx(33 * (limited.trucks - unlimited.trucks))
    assert limited.trucks > 2 * unlimited.trucks


def test_todays_order_and_errors():
    policy = joint_tbs.Policy([5, 7], [[-3], [-3]], [[0], [2]], [[4], [6]], names=["a", "b"])
    assert policy.order({"a": -2, "b": 0}).quantities == {"a": 0, "b": 0}
    assert policy.order([-3, 2]).quantities == {"a": 7, "b": 4}
    with pytest.raises(lm.InputError, match="company 1: its rail quantity of 6 is not below"):
        joint_tbs.simulate(EXAMPLE, joint_tbs.decompose(EXAMPLE).replace(quantities=[6, 7, 10]))
    with pytest.raises(lm.InputError, match="reorder <= can_order < order_up_to"):
        policy.replace(can_order=[[4], [2]])
