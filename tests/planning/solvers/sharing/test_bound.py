from itertools import islice

import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.planning.data.instance import Instance
from lotmode.planning.solvers.sharing import bound, heuristic
from tests import random_problems
from tests.known import optimum
from tests.planning.solvers.test_against_enumeration import STRATEGIES
from tests.random_problems import fixed_seeds, seeds


def bounds_of(problem, strategy):
    """Of the decomposition by size, and by weight or volume where that applies."""
    variants = filter(None, (Instance(problem), bound.by_tightest_measure(Instance(problem))))
    return [list(islice(bound.relaxations(variant, strategy), 60))[-1].bound for variant in variants]


TRUCK = lm.FTL("truck", 33, 1000, max_weight=24000, max_volume=80)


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
