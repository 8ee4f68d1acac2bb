import pytest

from lotmode.stochastic import joint_tbs
from lotmode.studies.published.joint_tbs import setting


def test_shapley_shares_add_up_and_treat_equals_alike():
    problem, options = setting(2, 3, 33, 8, (3, 3, 1)), {"polish": False, "periods": 400_000}
    shares = joint_tbs.shapley(problem, **options)
    assert shares["cost"].sum() == pytest.approx(joint_tbs.solve(problem, **options).cost)
    assert shares["cost"][0] == pytest.approx(shares["cost"][1], rel=0.02)
    assert (shares["saved"] > 0).all()
