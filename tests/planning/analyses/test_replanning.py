import pytest
from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.known import optimum


def with_rail(lead_time, **terms):
    card = lm.RateCard([lm.FTL("truck", 25, 3850), lm.FTL("rail", 25, 2000, lead_time=lead_time)])
    return lm.Problem([25] * 4, card, 750, 60, **terms)


def test_replanning_keeps_every_placed_order_and_no_other():
    with pytest.raises(lm.InputError, match="longer lead time"):
        lm.replan(with_rail(1), lm.solve(with_rail(2)), 1)
    limited = with_rail(2, vehicle_limit={"truck": [9, 1, 9, 9]})
    assert lm.replan(limited, [25, 50, 0, 25], 1).total_cost == 16550


@given(random_problems.seeds)
@settings(max_examples=80)
def test_replanning_keeps_what_was_ordered(rng):
    problem, strategy, keep = (
        random_problems.problem(rng, rules=True, periods=5),
        rng.choice(["SSM", "MM"]),
        rng.randint(0, 5),
    )
    if optimum(problem, strategy) is None:
        return
    plan = lm.solve(problem, strategy)
    assert lm.replan(problem, plan, keep, strategy).total_cost == pytest.approx(plan.total_cost)
    changed = problem.replace(holding_cost=17, order_cost=3, unit_cost=[9, 1, 30, 2, 20])
    by_recursion, by_milp = (lm.replan(changed, plan, keep, strategy, method=method) for method in ("dp", "milp"))
    assert by_recursion.total_cost == pytest.approx(by_milp.total_cost)
    before, after = (
        p.shipments.query(f"order_period <= {keep}")[["period", "mode", "quantity"]] for p in (plan, by_recursion)
    )
    assert before.to_numpy().tolist() == after.to_numpy().tolist()


def test_replanning_from_a_short_list(problem):
    assert lm.replan(problem, [60, 0], keep=2).periods["delivered"].tolist()[:2] == [60, 0]
    with pytest.raises(lm.InfeasibleError, match="orders already placed"):
        lm.replan(problem, [30, 0], keep=2)


def test_rolling_horizon(problem):
    comparison = lm.rolling_horizon(problem, [1, 6])
    assert comparison["look-ahead 1"].total_cost == lm.baseline(problem, "lot-for-lot").total_cost
    assert comparison["look-ahead 6"].total_cost == comparison["full horizon"].total_cost
