import pickle

import pytest

import lotmode as lm


def test_items_that_collide_are_explained():
    card = lm.RateCard([lm.FTL("box", 5, 1, max_per_period=1)])
    with pytest.raises(lm.InfeasibleError, match="period 2 needs 12 units in all, but at most 10"):
        lm.solve(lm.MultiItemProblem([lm.Item(name, [1, 5]) for name in "ab"], card))


def test_an_impossible_cap_reports_the_least_attainable(problem):
    """Groupage carries at most 17 a period at 30 kg each, against 36 kg a pallet in a full container."""
    least = lm.frontier(problem).table["co2"].iloc[-1]
    assert 30 * 130 < least < 36 * 130
    assert lm.solve(problem.replace(co2_cap=least)).emissions == least
    with pytest.raises(lm.InfeasibleError, match=f"least attainable is {least:,.0f} kg"):
        lm.solve(problem.replace(co2_cap=least - 1))


def test_an_impossible_commitment_is_named(problem):
    with pytest.raises(lm.InfeasibleError, match="at least 500 pallets by groupage"):
        lm.solve(problem.replace(commitments={"groupage": 500, "40 ft": 25}))


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize(
    ("arguments", "period", "rules", "words"),
    [
        ({"max_order": 10}, "week 3", ["max_order"], "week 3 needs 41 units in all, but at most 30 can arrive by then"),
        ({"max_order": 20, "storage_capacity": 3}, "week 3", ["max_order", "storage_capacity"], "at most 33 can"),
        ({"opening_stock": 20, "storage_capacity": 9}, "week 1", ["storage_capacity"], "closes with 15 units even if"),
        ({"safety_stock": 9, "storage_capacity": 8}, "week 1", ["safety_stock", "storage_capacity"], "room for only 8"),
        ({"min_order": 9, "storage_capacity": 2}, "week 1", ["min_order", "storage_capacity"], "room for at most 7"),
        ({"max_order": 10, "backlog_cost": 1}, "week 3", ["max_order"], "at most 30 can"),
        ({"rates": lm.RateCard([lm.FTL("ship", 50, 1, lead_time=1)])}, "week 1", ["lead_time"], "nothing can arrive"),
    ],
)
def test_infeasibility_is_explained(arguments, period, rules, words, method):
    with pytest.raises(lm.InfeasibleError, match=words) as caught:
        lm.solve(lm.Problem({"week 1": 5, "week 2": 5, "week 3": 31}, **arguments), method=method)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.period, list(error.rules)) == (period, rules)
