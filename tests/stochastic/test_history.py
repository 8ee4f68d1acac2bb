import numpy as np
import pytest

import lotmode as lm
from lotmode.stochastic import Empirical, Gamma, Item, tbs, truckload
from lotmode.stochastic.distributions import pattern_of
from tests.files.layouts import xlsx
from tests.stochastic.instances import BOX, TRUCK

NOISE = np.random.default_rng(0).poisson(10, 48)
PATTERNS = {
    "a season of 12 periods": NOISE + 30 * (np.arange(48) % 12 > 9),
    "a rising trend": NOISE + np.arange(48) // 2,
    "a falling trend": NOISE + np.arange(48)[::-1] // 2,
}


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_history_that_is_not_level_is_warned_of(pattern):
    with pytest.warns(lm.LotmodeWarning, match=f"the history of 'tea' has {pattern}"):
        item = Item("tea", Empirical(PATTERNS[pattern]), 14, 140)
    best = truckload.solve(truckload.Problem([item], lm.RateCard([TRUCK])), method="published", periods=1000)
    assert pattern in " ".join(best.notes)
    assert pattern in str(tbs.compare(tbs.Problem(item, lm.RateCard([TRUCK, BOX])), cycle=1))


def test_a_distribution_fitted_to_such_a_history_is_warned_of_too(tmp_path):
    path = xlsx(
        tmp_path / "tea.xlsx",
        Settings=[["setting", "value"], ["model", "truckload"]],
        Items=[["item", "distribution", "holding cost", "backlog cost"], ["tea", "gamma", 1, 9]],
        History=[["tea"], *([int(sold)] for sold in PATTERNS["a rising trend"])],
        FTL=[["mode", "capacity", "price"], ["truck", 30, 100]],
    )
    with pytest.warns(lm.LotmodeWarning, match="sheet History, cell A2: the history of 'tea' has a rising trend"):
        assert isinstance(lm.read_problem(path).items[0].demand, Gamma)


def test_level_histories_are_hardly_ever_warned_of():
    rng = np.random.default_rng(1)
    histories = [
        rng.poisson(mean, periods) + (np.arange(periods) == 0)
        for mean in (0.5, 5, 50)
        for periods in (12, 52, 104) * 40
    ]
    assert sum(pattern_of(Empirical(own)) is not None for own in histories) <= 3
