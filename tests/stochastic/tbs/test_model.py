import json

import pytest

import lotmode as lm
from lotmode.stochastic import (
    load_policy,
    tbs,
)
from lotmode.studies.published.tbs import base_case
from tests.stochastic.tbs.lanes import BASE


def test_todays_order():
    policy = tbs.Policy(3, 80, (54, 54, 45), "soap")
    assert [policy.order(-30, day).quantities["soap"] for day in (1, 2, 3)] == [4, 84, 75]


def test_a_policy_with_reorder_levels_orders_and_is_saved(tmp_path):
    policy = tbs.Policy(2, 24, (50, 70), "tea", reorder=(10, 12), vehicle_size=30)
    assert [policy.order(stock, 2).quantities["tea"] for stock in (13, 12, -17, -18)] == [0, 30, 30, 60]
    assert [policy.order(stock, 1).quantities["tea"] for stock in (-13, -14)] == [0, 30]
    for version, own in ((2, policy), (1, tbs.Policy(2, 24, (50, 70)))):
        own.save(path := tmp_path / "policy.json")
        assert (json.loads(path.read_text())["version"], load_policy(path)) == (version, own)
    with pytest.raises(lm.InputError, match="each below its order-up-to level"):
        policy.replace(reorder=(10, 70))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tbs.solve(BASE, cycle=3, quantity=90), "not below the mean demand of 90"),
        (lambda: tbs.simulate(BASE, tbs.Policy(1, 30, [54])), "grow for ever"),
        (lambda: BASE.replace(rates=lm.RateCard([lm.FTL("road", None, 9), BASE.rates["rail"]])), "price per unit"),
        (lambda: BASE.replace(rates=lm.RateCard([m.replace(lead_time=1) for m in BASE.rates])), "lead_time"),
        (lambda: BASE.replace(fast="air"), "no mode 'air'"),
        (lambda: base_case(backlog_cost=None), "no backlog_cost"),
        (lambda: tbs.Policy(3, 80, [54]), "give 3"),
    ],
)
def test_errors(make, words):
    with pytest.raises(lm.InputError, match=words):
        make()
