import numpy as np
import pytest

from lotmode.stochastic.joint_tbs.company import Company
from tests.stochastic.joint_tbs.settings import EXAMPLE


@pytest.mark.parametrize(("cap", "costs"), [(12, [7.9622, 7.0067, 6.2546, 6.4816]), (None, [8.2373, 7.2359, 6.5652])])
def test_one_company(cap, costs):
    company, truck = Company(EXAMPLE.items[0], 3, 33, cap=cap), 30 if cap else 33
    assert [company.answer(np.zeros(3), truck, [3 + k]).cost for k in range(len(costs))] == pytest.approx(
        costs, abs=0.001
    )
