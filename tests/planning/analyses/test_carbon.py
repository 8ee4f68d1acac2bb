import pytest

import lotmode as lm
from tests.known import optimum, same


def test_every_point_of_the_frontier_is_a_capped_optimum(problem):
    problem = problem.replace(rates=lm.RateCard([*problem.rates, lm.FTL("rail", 20, 3700, co2=150)]))
    table = lm.frontier(problem).table
    assert len(table) > 3
    for row in table.itertuples():
        assert optimum(problem.replace(co2_cap=row.co2), "MM", method="milp") == same(row.total_cost)
    assert table["cost_per_tonne"].iloc[-1] == pytest.approx(
        1000 * table["added_cost"].iloc[-1] / table["co2_avoided"].iloc[-1]
    )
