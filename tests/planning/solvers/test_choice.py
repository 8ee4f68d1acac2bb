from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.known import optimum, same

STOCK_SIDE = (
    *("demand", "holding_cost", "opening_stock", "receipts", "safety_stock", "storage_capacity", "min_order"),
    *("max_order", "order_multiple", "backlog_cost", "unit_cost", "transit_holding_cost"),
)


LANE_SIDE = ("rates", "order_cost", "switch_cost", "price_factor", "vehicle_limit", "single_mode", "co2_price")


@given(random_problems.seeds)
@settings(max_examples=60)
def test_one_item_equals_the_problem(rng):
    problem, strategy = random_problems.problem(rng, rules=True), rng.choice(["SM", "SSM", "MM"])
    item = lm.Item("only", **{name: getattr(problem, name) for name in STOCK_SIDE})
    several = lm.MultiItemProblem([item], **{name: getattr(problem, name) for name in LANE_SIDE})
    expected = same(optimum(problem, strategy))
    assert [optimum(several, strategy, method=method) for method in ("auto", "milp")] == [expected, expected]
