import pytest

import lotmode as lm
from tests.stochastic.instances import MIXED


def test_errors_name_the_item():
    with pytest.raises(lm.InputError, match="'item 0' has no weight"):
        MIXED.replace(rates=lm.RateCard([MIXED.rates["truck"].replace(max_weight=100)]))
    with pytest.raises(lm.InputError, match="'item 1' fits no truck"):
        MIXED.replace(items=[MIXED.items[1].replace(size=901)])
