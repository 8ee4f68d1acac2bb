import shutil

import pyomo.environ as pyo
import pytest

import lotmode as lm
from lotmode.planning.solvers.milp.other_solvers import proven_bound
from tests.known import same
from tests.random_problems import in_smaller_units


def installed(solver):
    return shutil.which({"glpk": "glpsol"}.get(solver, solver)) or solver == "appsi_highs"


@pytest.mark.parametrize("solver", ["highs", *filter(installed, ["appsi_highs", "cbc", "glpk"])])
@pytest.mark.parametrize("gap", [0, 0.3])
def test_a_maximised_objective(problem, solver, gap):
    model, best = lm.build_model(problem), lm.solve(problem).total_cost
    model.objective.deactivate()
    model.profit = pyo.Objective(expr=50_000 - model.total_cost, sense=pyo.maximize)
    plan = lm.solve_model(model, solver, gap=gap)
    assert plan.status == "feasible" or plan.total_cost == best
    assert gap or (plan.status, plan.total_cost) == ("optimal", best)


@pytest.mark.parametrize("solver", filter(installed, ["appsi_highs", "cbc"]))
def test_another_solver_on_large_quantities(problem, solver):
    plan = lm.solve_model(lm.build_model(in_smaller_units(problem, 2e7)), solver)
    assert (plan.status, plan.total_cost) == ("optimal", same(lm.solve(problem).total_cost))


@pytest.mark.parametrize(
    ("reported", "sign", "tolerance", "expected"),
    [
        (90, 1, 0.2, 90),
        (110, -1, 0.2, 110),
        (100, 1, 0, 100),
        (100, 1, 0.2, 75),
        (100, -1, float("inf"), None),
        (None, 1, 0, None),
    ],
)
def test_a_solvers_own_value_is_not_taken_for_a_bound(reported, sign, tolerance, expected):
    assert proven_bound(reported, 100, sign, tolerance) == expected


def test_another_solver(problem):
    plan = lm.solve_model(lm.build_model(problem), "appsi_highs", options={"mip_rel_gap": 0})
    assert plan.total_cost == lm.solve(problem).total_cost
    with pytest.raises(lm.InputError, match="not installed"):
        lm.solve_model(lm.build_model(problem), "no_such_solver")
