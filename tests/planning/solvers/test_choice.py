from hypothesis import given, settings

import lotmode as lm
from tests import random_problems
from tests.known import optimum, same
from tests.random_problems import LANE_SIDE, STOCK_SIDE


@given(random_problems.seeds)
@settings(max_examples=60)
def test_one_item_equals_the_problem(rng):
    problem, strategy = random_problems.problem(rng, rules=True), rng.choice(["SM", "SSM", "MM"])
    item = lm.Item("only", **{name: getattr(problem, name) for name in STOCK_SIDE})
    several = lm.MultiItemProblem([item], **{name: getattr(problem, name) for name in LANE_SIDE})
    expected = same(optimum(problem, strategy))
    assert [optimum(several, strategy, method=method) for method in ("auto", "milp")] == [expected, expected]
