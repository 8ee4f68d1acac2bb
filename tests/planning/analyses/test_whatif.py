import pytest

import lotmode as lm


def with_rail(lead_time, **terms):
    card = lm.RateCard([lm.FTL("truck", 25, 3850), lm.FTL("rail", 25, 2000, lead_time=lead_time)])
    return lm.Problem([25] * 4, card, 750, 60, **terms)


def test_a_swept_commitment_keeps_its_fee():
    problem = with_rail(0, commitments={"truck": lm.Commitment(minimum=10, shortfall_fee=5)})
    assert lm.sweep(problem, "truck.commitment", [60], "MM").table["total_cost"].tolist() == [11000 + 60 * 5]


def test_sweep(problem):
    table = lm.sweep(problem, "max_order", [10, None], "MM").table
    assert table["status"].tolist() == ["infeasible", "optimal"]
    doubled = lm.sweep(problem, "freight_factor", [2]).table.set_index("strategy")["total_cost"]
    assert doubled["MM"] == 2 * lm.solve(problem.replace(order_cost=375, holding_cost=30)).total_cost
    assert lm.sweep(problem, "40 ft.price", [0], "SM").table["freight"].tolist() == [0]
    with pytest.raises(lm.InputError, match="did you mean 'holding_cost'"):
        lm.sweep(problem, "holding_cots", [1])
