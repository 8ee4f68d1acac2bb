import random

import pytest

from lotmode.stochastic import (
    Empirical,
    Gamma,
    tbs,
)
from tests.stochastic.tbs.lanes import BASE, history, near, tea_lane


def test_the_benchmarks():
    found = {name: (s.cycle, s.quantity, s.policy.levels[0], s.cost) for name, s in tbs.compare(BASE).items()}
    assert found["road only"] == (1, 0, 54, near(18513.74))
    assert found["rail only"] == (3, None, 118, near(14051.96))
    assert found["single level"] == (3, 79, 54, near(14293.24))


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
    problem = tea_lane(Empirical(history(random.Random(1), mean)))
    comparison = tbs.compare(problem, cycle=[1, 2, 3])
    assert {"road only", "rail only", "rail only, full loads", "TBS"} <= set(comparison)
    for solution in comparison.values():
        run = tbs.simulate(problem, solution.policy, periods=300_000)
        assert abs(run.cost - solution.cost) < 2.5 * run.half_width
        assert replayed(problem, solution.policy, 20_000) == pytest.approx(solution.cost, rel=0.025)


@pytest.mark.parametrize(("fee", "cycle"), [(1040, 2), (3840, 3), (8070, 4), (13650, 5)])
def test_the_cycle_grows_with_the_fee(fee, cycle):
    table = tbs.sweep(BASE, "rail.fee", [fee - 20, fee + 20], cycle=[cycle - 1, cycle]).table
    assert table.query("strategy == 'TBS'")["best_cycle"].tolist() == [cycle - 1, cycle]


def test_regret_is_zero_for_the_right_forecast():
    table = tbs.regret(BASE, [10, 20, Gamma(20, 10)], cycle=[3, 4])
    assert table["regret"][0] == pytest.approx(0, abs=1e-9)
    assert 0 < table["regret"][1] < 0.1 and table["cost"][2] == float("inf")
