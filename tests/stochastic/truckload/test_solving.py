import pytest

import lotmode as lm
from lotmode.stochastic import Gamma, truckload
from lotmode.stochastic.truckload.model import loading_of
from tests.stochastic.instances import MIXED, rows, truckload_case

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
