import pytest

import lotmode as lm
from lotmode.studies.published import lot_sizing
from tests.known import cases, problem_of


def test_the_study_cards_are_those_of_the_known_cases():
    for case in cases("lot-sizing"):
        if case["id"].startswith("study"):
            card, scenario = (int(word.lstrip("cardsenio")) for word in case["id"].split("-")[2:])
            *_, holding, order, factor = lot_sizing.SCENARIOS[scenario][0]
            known = problem_of(case)
            assert (lot_sizing.card_of(card, factor).modes, order, holding) == (
                known.rates.modes,
                known.order_cost,
                known.holding_cost,
            )


def test_lot_sizing():
    tables = lm.study("lot-sizing", jobs=1).tables
    assert tables["Solves"].groupby("periods")["status"].value_counts().to_dict() == {
        (12, "optimal"): 1890,
        (48, "optimal"): 360,
    }
    assert tables["Savings"]["recomputed_saving"].tolist() == pytest.approx([0.033, 0.0218, 0.0114], abs=0.006)


def test_tbs():
    claims = lm.study("tbs", quick=True, jobs=1).tables["Published results"]
    assert {"7,290", "24,290", "47 47 44"} <= set(claims["recomputed"])
    assert claims.set_index("figure")["reproduces"].to_dict() == {
        "cost of cycle 3, quantity 81, levels 54 54 45": True,
        "best cycle and quantity": False,
        "best quantity for cycle 7": True,
        "road volume of that cycle": True,
        "extra cost of doubling its last level": False,
        "level of road only": True,
        "extra cost of a single level": False,
        "train fee above which the split beats rail only": False,
        "train fee above which road only beats rail only": True,
        "best levels at 3 and 81, gamma demand": True,
        "best levels at 3 and 81, normal demand": True,
        "best levels at 3 and 81, uniform demand": False,
    }


@pytest.mark.slow
def test_joint_tbs():
    tables = lm.study("joint-tbs").tables
    assert (100 * tables["Means"]["replica_share"][1:4]).tolist() == pytest.approx([12.65, 17.20, 10.43], abs=0.1)
    assert (tables["True costs"]["polished"] <= tables["True costs"]["decomposition"]).all()
    trucks = tables["Trucks and loads"].query("figure == 'trucks' and strategy != 'can-order'")
    assert trucks["true"].tolist() == pytest.approx([0.6048, 0.2463, 0.1919], abs=0.002)


def test_joint_tbs_quickly():
    means = lm.study("joint-tbs", quick=True, jobs=1).tables["Means"]
    assert means["replica_share"].tolist() == pytest.approx(means["published_share"].tolist(), abs=0.005)


def test_consolidation():
    claims = lm.study("consolidation", quick=True, jobs=1).tables["Published results"].set_index("figure")
    assert not claims["reproduces"]["Table 3: true cost above approximate"]


def test_truckload():
    tables = lm.study("truckload", quick=True, jobs=1).tables
    claims, default = tables["Published results"].set_index("figure"), tables["Our default"]
    assert len(default) == 2
    assert (default["published_saving"] < 0).all() and (default["default_saving"] >= 0).all()
    assert claims["reproduces"][["gap against lead time", "gap against truck size", "gap against truck price"]].all()


def test_a_quick_run_says_that_it_does_not_compare():
    assert str(lm.study("lot-sizing", quick=True, jobs=1)).startswith("This quick run is a small part")
