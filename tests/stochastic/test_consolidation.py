import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize

import lotmode as lm
from lotmode.stochastic import Item, Normal, consolidation
from lotmode.stochastic.consolidation import kernels
from lotmode.stochastic.consolidation.bounds import bounds_of
from lotmode.stochastic.consolidation.costs import Costs
from lotmode.stochastic.consolidation.trucks import covers, trucks_of
from lotmode.studies.published.consolidation import instance
from tests.random_problems import seeds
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


@given(seeds)
@settings(max_examples=150)
def test_the_cover_against_integer_programming(rng):
    types, measures = rng.randint(1, 6), rng.randint(1, 3)
    room = np.array([[rng.choice([10, 20, rng.uniform(5, 40)]) for _ in range(measures)] for _ in range(types)], float)
    price = np.array([rng.choice([100, 200, rng.uniform(50, 300)]) for _ in range(types)], float)
    load = np.array([rng.uniform(-10, 300) for _ in range(measures)])
    constraints = optimize.LinearConstraint(room.T, load)
    expected = optimize.milp(price, integrality=np.ones(types), constraints=constraints, options={"mip_rel_gap": 0}).fun
    (cost,), (fleet,) = covers(trucks_of(room, price), load[None])
    assert cost == pytest.approx(expected) == fleet @ price
    assert (fleet @ room >= load - 1e-6).all()


@given(seeds)
@settings(max_examples=60)
def test_the_exact_group_against_a_walk_over_cycles(rng):
    base, scale = instance(rng.randint(1, 4), rng.randint(1, 5), rng.randint(0, 999)), rng.choice([1, 5, 20, 100])
    trucks = [t.replace(max_weight=t.max_weight * scale, max_volume=t.max_volume * scale) for t in base.rates]
    items = [
        item.replace(
            shortage_cost=item.shortage_cost * rng.choice([1, 1, 0.1]), order_cost=rng.choice([0, item.order_cost])
        )
        for item in base.items
    ]
    costs = Costs(consolidation.Problem(items, lm.RateCard(trucks)))
    best, flow, longest = costs.approximate(tuple(range(len(items)))), costs.flows.sum(axis=0), costs.longest.min()
    cycles = np.geomspace(longest / 2000, longest, 1500)
    full = (covers(costs.trucks, cycles[:, None] * flow)[1] @ costs.trucks.room / flow).min(axis=1)
    cycles = np.unique(np.r_[cycles, full.clip(None, longest)])
    walk = (
        np.array([kernels.stock_cost(costs.terms, cycle) for cycle in cycles])
        + covers(costs.trucks, cycles[:, None] * flow)[0] / cycles
    )
    assert max(bounds_of(costs)) - 1e-6 <= best.cost <= walk.min() * (1 + 1e-8)


def test_the_genetic_algorithm_is_seeded_and_near_the_optimum():
    problem = consolidation_case("C4")
    first, again = (consolidation.solve(problem, objective="approximate", method="genetic", seed=3) for _ in range(2))
    assert first.policy == again.policy
    assert 34562.76 <= first.cost < 1.01 * 34562.77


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


def test_errors_name_the_item():
    problem = consolidation_case("C2")
    for changes, words in (
        ({"weight": None}, "'1' has no weight"),
        ({"volume": 999}, "'1' fits no truck"),
        ({"size": 0}, "'1', size"),
    ):
        with pytest.raises(lm.InputError, match=words):
            problem.replace(items=[problem.items[1].replace(**changes)])
    with pytest.raises(lm.InputError, match="leaves out 1 and 2"):
        consolidation.evaluate(problem, consolidation.Policy([consolidation.Group(["0"], 0.2, [300])]))
