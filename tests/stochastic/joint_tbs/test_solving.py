import pytest

import lotmode as lm
from lotmode.stochastic import Item, Poisson, joint_tbs, tbs
from lotmode.studies.published.joint_tbs import setting
from tests.stochastic.instances import BOX, GROUPAGE, TRUCK
from tests.stochastic.joint_tbs.settings import FIRST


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


def test_small_trucks_cost_more_in_simulation():
    policy = joint_tbs.decompose(FIRST)
    small = FIRST.replace(rates=lm.RateCard([lm.FTL("truck", 5, 33), FIRST.rates["train"]]))
    unlimited, limited = (joint_tbs.simulate(problem, policy, periods=100_000) for problem in (FIRST, small))
    assert limited.cost - unlimited.cost == pytest.approx(33 * (limited.trucks - unlimited.trucks))
    assert limited.trucks > 2 * unlimited.trucks


def test_numbered_companies_are_not_swapped():
    items = [Item(name, Poisson(mean), 1, 9) for name, mean in (("1001", 2), ("1002", 9))]
    card = lm.RateCard([lm.FTL("truck", None, 33), lm.FTL("train", None, 8)])
    policy = joint_tbs.decompose(joint_tbs.Problem(items, card, cycle=3), "none")
    with pytest.raises(lm.InputError, match="the policy is for 1001, 1002"):
        joint_tbs.simulate(joint_tbs.Problem(items[::-1], card, cycle=3), policy)


def companies(fast, cycle):
    items = [Item(f"shop {mean}", Poisson(mean), 14, 140, order_cost=20) for mean in (9, 4, 8)]
    return joint_tbs.Problem(items, lm.RateCard([fast, BOX]), cycle=cycle)


@pytest.mark.parametrize(("fast", "cycle", "boxes"), [(TRUCK, 3, 2), (GROUPAGE, 2, 1)])
def test_the_shared_train_is_booked_in_whole_boxes(fast, cycle, boxes):
    assert sum(joint_tbs.solve(companies(fast, cycle), polish=False, periods=100_000).policy.quantities) == 24 * boxes


def test_joint_tbs_never_loses_to_a_strategy_that_it_allows():
    problem, options = companies(TRUCK, 2), {"polish": False, "periods": 100_000}
    costs = {name: solution.cost for name, solution in joint_tbs.compare(problem, **options).items()}
    costs |= {rail: joint_tbs.solve(problem, rail=rail, **options).cost for rail in ("all", "none")}
    assert joint_tbs.solve(problem, **options).cost == min(costs.values())
    assert costs["none"] == min(costs["can-order"], costs["P(s,S)"]) <= costs["(s,S)"]


def test_a_company_alone_orders_what_fits_a_truck():
    """Its economic lot is 43, which would take two trucks."""
    problem = joint_tbs.Problem([Item("shop", Poisson(10), 14, 140)], lm.RateCard([TRUCK, BOX]))
    alone = tbs.Problem(problem.items[0], problem.rates)
    rules = (tbs.Policy(1, 0, [high], reorder=[low]) for low in range(2, 11) for high in range(22, 50, 2))
    least = min(tbs.evaluate(alone, rule).cost for rule in rules)
    assert joint_tbs.compare(problem, periods=400_000)["(s,S)"].cost == pytest.approx(least, rel=0.01)
