import math

import numpy as np
import pytest

import lotmode as lm
from lotmode.stochastic import (
    Item,
    Normal,
    consolidation,
)
from lotmode.stochastic.consolidation.bounds import bounds_of
from lotmode.stochastic.consolidation.costs import Costs
from lotmode.studies.published.consolidation import instance
from tests.stochastic.instances import consolidation_case, numbers, rows

pytestmark = pytest.mark.filterwarnings("ignore::lotmode.LotmodeWarning")


def published_plan(case, objective):
    groups = []
    for row in rows("consolidation_cases_plans", case=case, objective=objective):
        fleet = {str(k): int(count) for k, count in enumerate(row["fleet"].split())}
        groups.append(consolidation.Group(row["items"].split(), float(row["T"]), numbers(row["levels"]), fleet))
    return consolidation.Policy(groups)


@pytest.mark.parametrize("row", rows("consolidation_cases"), ids=lambda row: row["case"])
def test_cases(row):
    problem = consolidation_case(row["case"])
    costs, everyone = Costs(problem), tuple(range(len(problem.items)))
    best = consolidation.solve(problem, objective="approximate")
    found = {
        "best": best.cost,
        "no_consolidation": sum(costs.approximate((i,)).cost for i in everyone),
        "single_group": costs.approximate(everyone).cost,
        "lsh_from_ones": costs.searched(everyone, np.ones((1, int(row["m"])), int)).cost,
        "simple_bound": bounds_of(costs).simple,
    }
    assert found == pytest.approx({name: float(row[name]) for name in found}, abs=0.01)
    assert best.optimal == (row["proven"] == "1")
    assert consolidation.evaluate(problem, published_plan(row["case"], "approx")).cost == pytest.approx(
        float(row["true_cost_of_best"]), rel=5e-4
    )
    true = consolidation.solve(problem)
    assert true.bound <= best.cost < true.cost <= 1.001 * float(row["true_best_known"])
    run = consolidation.simulate(problem, true.policy)
    assert abs(run.cost - true.cost) < 2 * run.half_width + 2e-4 * true.cost


def test_the_default_is_truly_cheaper_than_the_genetic_algorithm():
    comparisons = [consolidation.compare(instance(5, 5, 0, draw)) for draw in range(6)]
    assert 0.01 < np.mean([c.saving("best plan", "genetic algorithm") for c in comparisons]) < 0.04
    for comparison in comparisons:
        assert comparison["best plan"].cost == pytest.approx(comparison[comparison.best].cost, rel=2e-4)


def test_steady_demand_by_hand():
    """The economic order quantity, with a truck that holds anything."""
    problem = consolidation.Problem(
        [Item("a", Normal(100, 0), 2, shortage_cost=50, order_cost=40)], lm.RateCard([lm.FTL("t", None, 60)])
    )
    for objective in ("true", "approximate"):
        solution = consolidation.solve(problem, objective=objective)
        assert (solution.cost, solution.policy.groups[0].cycle) == pytest.approx(
            (math.sqrt(2 * 100 * 100 * 2), 1), rel=1e-4
        )
    assert solution.order({"a": 30}).quantities["a"] == pytest.approx(70, abs=0.01)


def test_an_item_that_is_never_stocked_gets_a_warning():
    with pytest.warns(lm.LotmodeWarning, match="0 is never stocked"):
        consolidation.solve(consolidation_case("C8"))


def test_consolidation_says_where_its_formulas_fail():
    items = [Item(name, Normal(100, 50), 1, shortage_cost=20) for name in "abc"]
    problem = consolidation.Problem(items, lm.RateCard([lm.FTL("truck", 30, 100)]))
    assert any("below 0" in note for note in consolidation.solve(problem).notes)
    with pytest.raises(lm.InputError, match="under half of a cycle"):
        consolidation.evaluate(problem, consolidation.Policy([consolidation.Group(list("abc"), 100, [0, 0, 0])]))
