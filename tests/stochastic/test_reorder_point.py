import numpy as np
import pytest

from lotmode.stochastic import Item, Poisson, best_reorder_policy
from lotmode.stochastic.joint_tbs.company import Company


@pytest.mark.parametrize(("mean", "expected"), [(10, (6, 40, 35.022)), (21, (15, 65, 50.406))])
def test_single_item_against_value_iteration_and_known_optima(mean, expected):
    best = best_reorder_policy(Item("a", Poisson(mean), 1, 9), 64)
    by_iteration = Company(Item("a", Poisson(mean), 1, 9), 1, 64).answer(np.zeros(1), 64, [0])
    assert best.cost == pytest.approx(by_iteration.cost, abs=1e-4)
    assert (best.reorder, best.order_up_to, round(best.cost, 3)) == expected
