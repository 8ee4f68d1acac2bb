"""Every bound is a bound and every "optimal" is proven, at any scale."""

import pytest

import lotmode as lm
from tests import random_problems
from tests.enumeration import least_cost, least_cost_of_items
from tests.known import optimum, same
from tests.planning.solvers.test_against_enumeration import STRATEGIES, with_limits
from tests.random_problems import fixed_seeds, in_smaller_units

FACTORS = [0.001, 1000, 1e5, 1e7, 1e8]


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


def test_a_continuous_load_of_millions_just_below_a_band_that_is_not_offered():
    """Two shipments cannot quite carry 800,000 on the first band, so one of them pays for the third."""
    part = lm.LTL("part", [1e5, 4e5, 6e5], totals=[200, None, 450], capacity=7e5, max_per_period=2)
    problem = lm.Problem([8e5, 8e5], lm.RateCard([part]), step=None, storage_capacity=0)
    plan = lm.solve(problem, method="milp")
    assert (plan.status, plan.total_cost) == ("optimal", same(1300))
