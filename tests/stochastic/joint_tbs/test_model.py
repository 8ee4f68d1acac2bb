import pytest

import lotmode as lm
from lotmode.stochastic import joint_tbs
from tests.stochastic.joint_tbs.settings import EXAMPLE


def test_todays_order_and_errors():
    policy = joint_tbs.Policy([5, 7], [[-3], [-3]], [[0], [2]], [[4], [6]], names=["a", "b"])
    assert policy.order({"a": -2, "b": 0}).quantities == {"a": 0, "b": 0}
    assert policy.order([-3, 2]).quantities == {"a": 7, "b": 4}
    with pytest.raises(lm.InputError, match="company 1: its rail quantity of 6 is not below"):
        joint_tbs.simulate(EXAMPLE, joint_tbs.decompose(EXAMPLE).replace(quantities=[6, 7, 10]))
    with pytest.raises(lm.InputError, match="reorder <= can_order < order_up_to"):
        policy.replace(can_order=[[4], [2]])


def test_the_headline_gives_the_trains_total():
    policy = joint_tbs.Policy((4, 8, 12), [(1,)] * 3, [(3,)] * 3, [(6,)] * 3)
    assert "24 units in all, for the 3 companies" in str(policy)
