"""The rail models on a card with containers, bands and a lead time."""

import json
import math
import random

import numpy as np
import pytest

import lotmode as lm
from lotmode.stochastic import (
    Empirical,
    Gamma,
    Item,
    Poisson,
    best_reorder_policy,
    joint_tbs,
    load_policy,
    tbs,
    truckload,
)
from lotmode.stochastic.distributions import pattern_of
from tests.files.layouts import xlsx
from tests.random_problems import fixed_seeds

TRUCK, BOX = lm.FTL("truck", 30, 1300), lm.FTL("box", 24, 800, lead_time=2)
GROUPAGE = lm.LTL("groupage", [1, 6, 12], [80, 64, 52], capacity=20, min_charge=110)


def history(rng, mean):
    return np.random.default_rng(rng.randrange(1000)).poisson(mean, 52).tolist()


def lane(demand, fast=TRUCK, slow=BOX, **costs):
    return tbs.Problem(Item("tea", demand, 14, 140, **costs), lm.RateCard([fast, slow]))


def replayed(problem, policy, periods=60_000):
    """The cost per period of following the policy's orders, priced by the modes themselves."""
    rng, fast, slow = random.Random(0), problem.rates[problem.fast], problem.rates[problem.slow]
    on_way = [0] * (slow.lead_time if policy.quantity is None else 0)
    stock = total = 0
    for t in range(periods):
        order = policy.order(stock + sum(on_way), t % policy.cycle + 1)
        (by_road,), (by_rail,) = order.quantities.values(), order.by_train.values()
        on_way.append(by_rail)
        stock += by_road + on_way.pop(0) - rng.choice(problem.item.demand.history)
        total += fast.cost(by_road) + slow.cost(by_rail) + max(14 * stock, -140 * stock)
    return total / periods


@pytest.mark.parametrize("mean", [4, 11, 40])
def test_each_benchmarks_cost_is_what_following_it_costs(mean):
    problem = lane(Empirical(history(random.Random(1), mean)))
    comparison = tbs.compare(problem, cycle=[1, 2, 3])
    assert {"road only", "rail only", "rail only, full loads", "TBS"} <= set(comparison)
    for solution in comparison.values():
        run = tbs.simulate(problem, solution.policy, periods=300_000)
        assert abs(run.cost - solution.cost) < 2.5 * run.half_width
        assert replayed(problem, solution.policy, 20_000) == pytest.approx(solution.cost, rel=0.025)


def test_road_only_is_the_exact_reorder_policy_where_one_truck_suffices():
    item = Item("tea", Poisson(4), 14, 140)
    exact = best_reorder_policy(item, 1300)
    road = tbs.solve(tbs.Problem(item, lm.RateCard([TRUCK.replace(capacity=500), BOX])), quantity=0)
    assert (road.policy.reorder, road.policy.levels) == ((exact.reorder,), (exact.order_up_to,))
    assert road.cost == pytest.approx(exact.cost)


def test_road_only_fills_its_trucks_where_demand_needs_several():
    """With 45 in every period, three full trucks in two periods leave 15 in stock half of the time."""
    assert tbs.solve(lane(Empirical([45])), quantity=0).cost == pytest.approx(1.5 * 1300 + 14 * 7.5)


@fixed_seeds(12)
def test_tbs_never_loses_to_a_special_case(rng):
    demand = Empirical(history(rng, rng.choice([0.6, 3, 8, 12, 25])))
    problem = lane(demand, rng.choice([TRUCK, GROUPAGE]), order_cost=rng.choice([0, 40]))
    best, cycle = tbs.solve(problem).cost, rng.randint(2, 5)
    quantities = range(1, math.ceil(0.9 * cycle * demand.mean))
    special = [{"single_level": True}, {"quantity": 0}, {"cycle": cycle}]
    special += [{"cycle": cycle, "quantity": q} for q in {24, *rng.choices(quantities, k=3)} if q in quantities]
    assert [options for options in special if tbs.solve(problem, **options).cost < best - 1e-6] == []


@pytest.mark.parametrize("fast", [GROUPAGE, lm.LTL("road", [0], [60])])
def test_a_mean_just_above_a_whole_number(fast):
    problem = lane(Empirical([6, 18] * 3 + [9, 12, 15] * 14 + [13]), fast)
    best = tbs.solve(problem)
    assert best.cost <= min(tbs.solve(problem, cycle=2, quantity=q).cost for q in range(18, 24)) + 1e-6
    assert best.cost <= tbs.solve(problem, cycle=3, quantity=24).cost + 1e-6
    assert (best.bound is None) == (fast is GROUPAGE)


@pytest.mark.parametrize("fast", [lm.LTL("road", [0], [50]), TRUCK.replace(capacity=33)])
@pytest.mark.parametrize("demand", [Gamma(300, 140), Gamma(2000, 700)])
def test_on_a_coarse_grid_vehicles_are_still_filled_unit_by_unit(fast, demand):
    problem = lane(demand, fast, BOX.replace(capacity=26))
    best = tbs.solve(problem, cycle=1)
    assert best.costs["freight by box"] == 800 * math.ceil(best.quantity / 26)
    assert tbs.simulate(problem, best.policy, periods=400_000).cost == pytest.approx(best.cost, rel=0.01)


def test_a_policy_on_the_round_grid_is_still_priced():
    problem = lane(Gamma(300, 140), lm.LTL("road", [0], [50]), BOX.replace(capacity=26))
    assert tbs.evaluate(problem, tbs.Policy(1, 240, [520])).costs["freight by box"] == 8000
    assert tbs.solve(problem, cycle=1, quantity=240).quantity == 240


def test_a_policy_with_reorder_levels_orders_and_is_saved(tmp_path):
    policy = tbs.Policy(2, 24, (50, 70), "tea", reorder=(10, 12), vehicle_size=30)
    assert [policy.order(stock, 2).quantities["tea"] for stock in (13, 12, -17, -18)] == [0, 30, 30, 60]
    assert [policy.order(stock, 1).quantities["tea"] for stock in (-13, -14)] == [0, 30]
    for version, own in ((2, policy), (1, tbs.Policy(2, 24, (50, 70)))):
        own.save(path := tmp_path / "policy.json")
        assert (json.loads(path.read_text())["version"], load_policy(path)) == (version, own)
    with pytest.raises(lm.InputError, match="each below its order-up-to level"):
        policy.replace(reorder=(10, 70))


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


def test_the_headline_gives_the_trains_total():
    policy = joint_tbs.Policy((4, 8, 12), [(1,)] * 3, [(3,)] * 3, [(6,)] * 3)
    assert "24 units in all, for the 3 companies" in str(policy)


NOISE = np.random.default_rng(0).poisson(10, 48)
PATTERNS = {
    "a season of 12 periods": NOISE + 30 * (np.arange(48) % 12 > 9),
    "a rising trend": NOISE + np.arange(48) // 2,
    "a falling trend": NOISE + np.arange(48)[::-1] // 2,
}


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_history_that_is_not_level_is_warned_of(pattern):
    with pytest.warns(lm.LotmodeWarning, match=f"the history of 'tea' has {pattern}"):
        item = Item("tea", Empirical(PATTERNS[pattern]), 14, 140)
    best = truckload.solve(truckload.Problem([item], lm.RateCard([TRUCK])), method="published", periods=1000)
    assert pattern in " ".join(best.notes)
    assert pattern in str(tbs.compare(tbs.Problem(item, lm.RateCard([TRUCK, BOX])), cycle=1))


def test_a_distribution_fitted_to_such_a_history_is_warned_of_too(tmp_path):
    path = xlsx(
        tmp_path / "tea.xlsx",
        Settings=[["setting", "value"], ["model", "truckload"]],
        Items=[["item", "distribution", "holding cost", "backlog cost"], ["tea", "gamma", 1, 9]],
        History=[["tea"], *([int(sold)] for sold in PATTERNS["a rising trend"])],
        FTL=[["mode", "capacity", "price"], ["truck", 30, 100]],
    )
    with pytest.warns(lm.LotmodeWarning, match="sheet History, cell A2: the history of 'tea' has a rising trend"):
        assert isinstance(lm.read_problem(path).items[0].demand, Gamma)


def test_level_histories_are_hardly_ever_warned_of():
    rng = np.random.default_rng(1)
    histories = [
        rng.poisson(mean, periods) + (np.arange(periods) == 0)
        for mean in (0.5, 5, 50)
        for periods in (12, 52, 104) * 40
    ]
    assert sum(pattern_of(Empirical(own)) is not None for own in histories) <= 3
