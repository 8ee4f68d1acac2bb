import pytest

import lotmode as lm
from lotmode.stochastic import Empirical, Item, tbs


def test_simulation_prices_the_full_card():
    """With 10 demanded in every period and 15 by train every other, road ships 5 every other period."""
    card = lm.RateCard([lm.FTL("road", 4, 100, co2=50), lm.FTL("rail", 20, 300, co2=10)])
    problem = tbs.Problem(Item("a", Empirical([10]), 1, 9), card)
    run = tbs.simulate(problem, tbs.Policy(2, 15, (10, 10)), periods=1000)
    assert (run.cost, run.co2, run.load_factor, run.service_level) == (
        pytest.approx(252.5),
        55,
        pytest.approx(20 / 28),
        1,
    )
    assert "Simplified: road has no single price per unit" in str(tbs.solve(problem))
