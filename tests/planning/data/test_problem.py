import numpy as np
import pandas as pd
import pytest

import lotmode as lm

TRUCK = lm.FTL("truck", 25, 1000)


def test_a_series_goes_by_its_labels():
    free = lm.Problem([10] * 3, None, 5, 1)
    assert lm.evaluate(free, pd.Series({2: 20, 1: 10, 3: 0})).total_cost == 20
    assert lm.evaluate(free, pd.Series([10, 20, 0])).total_cost == 20
    assert lm.replan(free, pd.Series({1: 20, 3: 10}), 3).periods["delivered"].tolist() == [20, 0, 10]
    assert lm.solve(lm.Problem([10] * 3, None, 50, pd.Series({3: 9, 2: 1, 1: 1}))).total_cost == 80


@pytest.mark.parametrize("kind", [np.asarray, pd.Series, list])
def test_single_precision_buys_no_truck(kind):
    problem = lm.Problem(kind(np.array([2.4, 22.6], np.float32)), lm.RateCard([TRUCK]), 0, 1)
    assert lm.solve(problem).total_cost == pytest.approx(1022.6)


@pytest.mark.parametrize(
    ("modes", "expected"),
    [
        ([lm.FTL("small", 10, 100), lm.FTL("large", 20, 200), lm.LTL("cheap", [0], [1])], "large"),
        ([lm.FTL("small", 10, 100), lm.FTL("large", 20, 190, fee=20)], "small"),
        ([lm.LTL("dear", [0], [9]), lm.LTL("cheap", [0, 50], [20, 8])], "cheap"),
    ],
)
def test_the_single_mode(modes, expected):
    assert set(lm.solve(lm.Problem([5], lm.RateCard(modes)), "SM").shipments["mode"]) == {expected}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"demand": [1, -2, None, "x", float("nan")]}, "4 problems"),
        ({"demand": []}, "is empty"),
        ({"demand": {1, 2}}, "list of numbers"),
        ({"demand": np.ones(10**6)}, "the limit is 20,000"),
        ({"holding_cost": [1, 2, 3]}, "3 values for 2 periods"),
        ({"safety_stock": 1, "backlog_cost": 1}, "cannot be used with safety_stock"),
        ({"order_multiple": 2.5}, "not a multiple of the step"),
        ({"price_factor": {"rail": 2}}, "no mode 'rail'"),
        ({"co2_cap": 5}, "needs a co2 factor"),
        ({"rates": [lm.FTL("a", 1, 1)]}, "expected a RateCard"),
        ({"periods": ["a", "a"]}, "used twice"),
        ({"demand": pd.Series([1, 2], ["a", "b"]), "unit_cost": pd.Series([1, 2], ["b", "c"])}, "other periods"),
    ],
)
def test_bad_problems_are_refused(arguments, words):
    with pytest.raises(lm.InputError, match=words):
        lm.Problem(**{"demand": [1, 2], **arguments})


def test_series_are_aligned_by_label():
    problem = lm.Problem(pd.Series([1, 2], ["a", "b"]), unit_cost=pd.Series([20, 10], ["b", "a"]))
    assert problem.unit_cost == (10, 20)
