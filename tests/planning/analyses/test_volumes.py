import pytest

import lotmode as lm


def test_volumes_add_up_over_plans(problem):
    plan = lm.solve(problem)
    assert lm.mode_volumes([plan, plan])["quantity"].tolist() == (2 * plan.modes["quantity"]).tolist()
    with pytest.raises(lm.InputError, match="result 2 is not a plan"):
        lm.mode_volumes(lm.solve_many([problem, problem.replace(max_order=1)]))
