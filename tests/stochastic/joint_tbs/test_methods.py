from itertools import islice

import pytest

from lotmode.stochastic import joint_tbs
from lotmode.stochastic.joint_tbs import methods
from lotmode.stochastic.joint_tbs.solving import simulated
from lotmode.stochastic.sampling import Effort
from lotmode.studies.published.joint_tbs import REPLICA, TRUE, baseline, setting
from tests.stochastic.instances import numbers, rows
from tests.stochastic.joint_tbs.settings import EXAMPLE


def test_the_published_example():
    first, *_, last = islice(methods.sweeps(EXAMPLE, REPLICA), 4)
    assert [(a.quantity, a.levels.T.tolist()) for a in first[1:]] == [
        (8, [[-11, -5, -2], [-3, 1, 3], [0, 3, 5]]),
        (10, [[-13, -5, -2], [-2, 2, 5], [1, 4, 8]]),
    ]
    assert [*first[0].starts, *first[1].starts] == pytest.approx(
        [0.0123, 0.0385, 0.0806, 0.0017, 0.0297, 0.0638], abs=1e-4
    )
    published = methods.policy_of(EXAMPLE, last)
    assert (published.quantities, published.reorder) == ((5, 8, 10), ((-8, -4, -3), (-11, -5, -3), (-12, -4, -2)))
    assert published.can_order == ((-2, 0, 2), (-3, 0, 3), (-2, 2, 5))
    assert published.order_up_to == ((1, 3, 4), (-1, 3, 5), (1, 5, 8))
    ours = joint_tbs.decompose(EXAMPLE)
    assert ours.quantities == (5, 7, 10)
    assert [joint_tbs.simulate(EXAMPLE, p).cost for p in (published, ours)] == pytest.approx([24.30, 23.75], abs=0.1)


def settings_of(table, quick):
    return [
        pytest.param(row, id=row["setting"], marks=[] if row["setting"] in quick else pytest.mark.slow)
        for row in rows(table)
    ]


@pytest.mark.parametrize("row", settings_of("joint_tbs_table4", quick=["1", "19"]))
def test_the_27_settings(row):
    problem, effort = setting(*(float(row[key]) for key in ("p", "k", "K", "K_rail"))), Effort(0, 10**7, 10)
    (gaps,) = rows("joint_tbs_table2", setting=row["setting"])
    for model, variant in (("replica", REPLICA), ("true", TRUE)):
        alone = baseline(problem, variant, effort).cost
        plain = variant._replace(free_initiator=False)
        policies = methods.reactive_split(problem, plain), methods.decomposition(problem, variant, 0)
        reactive, joint = (simulated(problem, policy, effort, caps=variant.caps(problem)).cost for policy in policies)
        expected = [float(row[f"{model}_gain_{name}"]) for name in ("mst_reactive", "joint")]
        assert [100 * (1 - reactive / alone), 100 * (1 - joint / alone)] == pytest.approx(expected, abs=0.15)
        assert methods.bound(problem, plain) == pytest.approx(float(gaps[f"{model}_bound"]), abs=0.01)
    assert list(policies[1].quantities) == numbers(row["Q_joint"])
    assert joint_tbs.solve(problem, rail="all", periods=10**7).cost <= min(
        joint, float(row["cost_joint_polished"]) + 0.1
    )
    trucks = joint_tbs.solve(problem, rail="none", periods=10**7)
    assert 100 * (1 - trucks.cost / alone) >= float(row["pub_gain_canorder"]) - 0.3
    assert trucks.bound == pytest.approx(float(gaps["truck_only_bound"]), abs=0.01)
