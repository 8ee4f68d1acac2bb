import pytest

import lotmode as lm
from tests.known import as_params, cases, optimum, problem_of, same

BASIC, RULES = cases("lot-sizing"), cases("planning-rules")
ODD = [case for case in BASIC if case["id"].startswith("odd")]
TWELVE = [case for case in BASIC if case["id"].startswith("study-12")]
formulations = pytest.mark.parametrize("formulation", ["strong", "published"])


def assert_optima(case, **options):
    problem = problem_of(case)
    assert {s: optimum(problem, s, **options) for s in case["optimum"]} == {
        s: same(c) for s, c in case["optimum"].items()
    }


@pytest.mark.parametrize("case", as_params(BASIC + RULES + cases("kilograms") + cases("carbon-cap")))
def test_recursion(case):
    assert_optima(case, method="dp")


@formulations
@pytest.mark.parametrize("case", as_params(ODD + RULES))
def test_milp(case, formulation):
    assert_optima(case, method="milp", formulation=formulation)


@formulations
@pytest.mark.parametrize("case", as_params(TWELVE, quick=["study-12-card2-scenario17"]))
def test_milp_on_the_study(case, formulation):
    assert_optima(case, method="milp", formulation=formulation)


@pytest.mark.parametrize("case", as_params(cases("carbon-cap")))
def test_a_carbon_cap_does_not_need_round_factors(case):
    """Scaling every factor and the cap alike changes nothing but their roundness."""
    problem, scale = problem_of(case), 2**0.5
    card = problem.rates.replace(modes=[mode.replace(co2=mode.co2 * scale) for mode in problem.rates])
    assert optimum(problem.replace(rates=card, co2_cap=problem.co2_cap * scale), "MM") == same(case["optimum"]["MM"])


@pytest.mark.parametrize(
    "options", [{"method": "dp"}, {"method": "milp"}, {"method": "milp", "formulation": "published"}]
)
@pytest.mark.parametrize(
    ("arguments", "cost", "delivered"),
    [
        ({"demand": [0, 0, 0, 0, 0, 7], "order_cost": [110, 108, 110, 120, 125, 134]}, 131, [0, 0, 7, 0, 0, 0]),
        ({"demand": [10, 0, 10], "order_cost": 50, "holding_cost": [1, 10, 1]}, 100, [10, 0, 10]),
        ({"demand": [5], "min_order": 20, "order_multiple": 6}, 19, [24]),
        ({"demand": [1], "order_multiple": 1 / 3, "step": 1 / 3}, 0, [1]),
        ({"demand": [5], "opening_stock": 12, "safety_stock": 10, "receipts": [3], "order_cost": 9}, 10, [0]),
        ({"demand": [5, 5], "order_cost": 50, "storage_capacity": None}, 55, [10, 0]),
        ({"demand": [5, 5], "order_cost": 50, "storage_capacity": 0}, 100, [5, 5]),
        ({"demand": [0.1] * 10, "order_cost": 50, "holding_cost": 0}, 50, None),
        ({"demand": [0, 0], "order_cost": 50}, 0, [0, 0]),
    ],
)
def test_cases_that_planning_systems_get_wrong(arguments, cost, delivered, options):
    plan = lm.solve(lm.Problem(**{"holding_cost": 1, **arguments}), **options)
    assert (plan.total_cost, plan.status) == (pytest.approx(cost), "optimal")
    assert delivered is None or plan.periods["delivered"].tolist() == pytest.approx(delivered)
