import numpy as np
import pytest
from hypothesis import given, settings

import lotmode as lm
from lotmode.stochastic import Gamma, truckload
from lotmode.stochastic.truckload.model import loading_of
from tests.random_problems import seeds
from tests.stochastic.instances import numbers, rows, truckload_case

QUICK = ("D1", "D5", "D9", "D10")
CASES = rows("truckload_cases")


@pytest.mark.parametrize("row", CASES, ids=lambda row: row["case"])
def test_exact_values(row):
    problem = truckload_case(row["case"])
    published, balanced, full = (
        truckload.solve(problem, method=m, periods=100) for m in ("published", "balanced", "full service")
    )
    assert [published.policy.target, published.bound, full.cost] == pytest.approx(
        [float(row[k]) for k in ("S0", "low", "full_service")], abs=0.01
    )
    assert balanced.policy.target == pytest.approx(float(row["S0_balanced"]), rel=1e-3)
    assert balanced.full_truck_bound == pytest.approx(float(row["truck_bound"]), rel=1e-4)


@pytest.mark.parametrize(
    "row", [pytest.param(r, id=r["case"], marks=[] if r["case"] in QUICK else pytest.mark.slow) for r in CASES]
)
def test_simulated_values(row):
    problem = truckload_case(row["case"])
    for name, keys in {
        "paper": ["S0"],
        "balanced": ["S0_balanced"],
        "tuned": ["S0_tuned"],
        "part": ["S0_part", "cap_part"],
    }.items():
        run, expected = (
            truckload.simulate(problem, truckload.Policy(*(float(row[key]) for key in keys))),
            float(row[name]),
        )
        assert abs(run.cost - expected) <= 2 * (run.half_width + float(row[f"{name}_ci"])) + 1e-4 * expected
    comparison, best = truckload.compare(problem), truckload.solve(problem)
    assert comparison["tuned"].cost <= 1.005 * float(row["tuned"])
    assert (
        best.bound
        <= best.cost
        <= min(1.005 * float(row["part"]), comparison["published"].cost, comparison["full service"].cost)
    )


@pytest.mark.parametrize("row", rows("truckload_cases_allocation"))
def test_allocation(row):
    order = truckload.allocate(truckload_case(row["case"]), numbers(row["positions"]), int(row["trucks"]))
    assert [*order.quantities.values(), order.stock_cost] == pytest.approx(
        [*numbers(row["orders"]), float(row["stock_cost"])], abs=0.01
    )


MIXED = truckload_case("D10")


@given(seeds)
@settings(max_examples=60)
def test_no_exchange_improves_an_allocation(rng):
    positions, trucks = np.array([rng.uniform(-200, 300) for _ in MIXED.items]), rng.randint(1, 3)
    order, sizes = truckload.allocate(MIXED, positions, trucks), loading_of(MIXED).sizes
    quantities = np.array(list(order.quantities.values()))
    assert (quantities @ sizes, order.trucks) == (pytest.approx(900 * trucks), trucks)
    for giver, taker in np.ndindex(4, 4):
        shift = min(5, quantities[giver] * sizes[giver]) * (np.eye(4)[taker] - np.eye(4)[giver]) / sizes
        assert loading_of(MIXED).tables.stock_cost(positions + quantities + shift) >= order.stock_cost - 1e-3
    whole = np.array(list(truckload.allocate(MIXED, positions, trucks, whole_units=True).quantities.values()))
    assert whole.dtype.kind == "i" and np.abs(whole - quantities).max() < 1
    assert 900 * trucks - sizes.max() < whole @ sizes <= 900 * trucks


def test_the_plain_simulation_agrees():
    policy = truckload.Policy(1600, 1670)
    quiet, plain = (truckload.simulate(MIXED, policy, plain=plain) for plain in (False, True))
    assert abs(quiet.cost - plain.cost) < 2 * plain.half_width
    assert quiet.half_width < plain.half_width


def test_halves_round_up_and_a_ceiling_gives_a_part_load():
    assert [truckload.Policy(450).order([0, 0, 0, stock], MIXED).trucks for stock in (0, 0.01)] == [1, 0]
    assert np.dot(
        list(truckload.Policy(450, 300).order([0] * 4, MIXED).quantities.values()), loading_of(MIXED).sizes
    ) == pytest.approx(300)


def test_other_modes_and_distributions_are_simulated_and_noted():
    groupage = lm.LTL("groupage", [0], [0.7], lead_time=2)
    with_groupage = MIXED.replace(rates=lm.RateCard([*MIXED.rates, groupage]))
    full, cheaper = (
        truckload.solve(problem, method="full service", periods=50_000) for problem in (MIXED, with_groupage)
    )
    assert cheaper.costs["freight"] == pytest.approx(0.7 * loading_of(MIXED).tables.flow, rel=0.03)
    assert cheaper.cost < full.cost and "also lets them go by groupage" in str(cheaper)
    gamma = MIXED.replace(items=[item.replace(demand=Gamma(item.demand.mean, item.demand.std)) for item in MIXED.items])
    assert "draws your distributions" in str(truckload.solve(gamma, method="published", periods=1000))


def test_errors_name_the_item():
    with pytest.raises(lm.InputError, match="'item 0' has no weight"):
        MIXED.replace(rates=lm.RateCard([MIXED.rates["truck"].replace(max_weight=100)]))
    with pytest.raises(lm.InputError, match="'item 1' fits no truck"):
        MIXED.replace(items=[MIXED.items[1].replace(size=901)])
