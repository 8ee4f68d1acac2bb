import pytest

import lotmode as lm

SHIP = lm.RateCard([lm.FTL("ship", 100, 50, lead_time=2)])
ITEMS = [
    lm.Item("tea", [5] * 4, 1, opening_stock=7),
    lm.Item("salt", [5] * 4, 1, opening_stock=10),
    lm.Item("rice", [5] * 4, 1, opening_stock=12, safety_stock=4),
]
SUPPLIER = lm.Supplier("A", {item.name: lm.Terms(1) for item in ITEMS}, SHIP)


@pytest.mark.parametrize("lane", [{"rates": SHIP}, {"suppliers": [SUPPLIER]}], ids=["rates", "suppliers"])
def test_every_item_is_named_at_once_with_the_setting_that_helps(lane):
    problem = lm.MultiItemProblem(ITEMS, **lane)
    with pytest.raises(lm.InfeasibleError) as caught:
        lm.solve(problem)
    lines = str(caught.value).splitlines()
    assert [line.split(":")[0] for line in lines[1:3]] == ["- tea", "- rice"]
    assert "3 short in period 2" in lines[1] and "`best_effort`" in lines[3]
    plan = lm.solve(problem.replace(best_effort=True))
    assert plan.shortages.to_numpy().tolist() == [[2, "tea", 3, 0, 0], [2, "rice", 0, 0, 2]]


@pytest.mark.parametrize(
    ("terms", "setting"),
    [
        ({"max_order": [0, 10, 9]}, "`best_effort`"),
        ({"max_order": 5, "safety_stock": 1}, "a `safety_cost`, which"),
        ({"max_order": [1, 9, 9]}, "a `backlog_cost`"),
        ({"max_order": 4}, "a `lost_sale_cost`"),
    ],
)
def test_the_mildest_setting_that_gives_a_plan_is_named(terms, setting):
    with pytest.raises(lm.InfeasibleError, match=f"There is a plan with {setting}"):
        lm.solve(lm.Problem([5, 5, 5], **terms))


def test_a_suppliers_limit_is_blamed():
    supplier = SUPPLIER.replace(terms={"salt": lm.Terms(1, max_order=4)})
    with pytest.raises(lm.InfeasibleError, match=r"for salt, .* down to .*maximums"):
        lm.solve(lm.MultiItemProblem(ITEMS[1:2], suppliers=[supplier]))


def test_a_minimum_load_out_of_reach_is_blamed():
    card = lm.RateCard([lm.FTL("box", 20, 100, min_load=15, max_weight=10_000)])
    with pytest.raises(lm.InfeasibleError, match="cannot hold its minimum load"):
        lm.solve(lm.MultiItemProblem([lm.Item("lead", [5], 1, weight=1000)], card))
