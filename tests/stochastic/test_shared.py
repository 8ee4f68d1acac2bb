"""What the four models have in common."""

import numpy as np
import pytest

import lotmode as lm
from lotmode import stochastic
from lotmode.report.stochastic_templates import example
from lotmode.stochastic import Empirical, Gamma, MixedErlang, Normal, Poisson, Uniform
from lotmode.stochastic.distributions import law_of
from lotmode.stochastic.sampling import GridSampler, half_width

QUICKLY = {
    "tbs": {"cycle": 3},
    "joint-tbs": {"polish": False, "periods": 1000},
    "consolidation": {},
    "truckload": {"periods": 1000},
}


@pytest.mark.parametrize(
    "demand",
    [
        Poisson(40),
        Normal(50, 9),
        Gamma(40, 30),
        Uniform(50, 9),
        *(MixedErlang(40, std) for std in (7, 27, 40, 70)),
        Empirical([3, 50.5, 90]),
    ],
    ids=repr,
)
def test_samples_and_grids_have_the_stated_moments(demand):
    rng = np.random.default_rng(0)
    for draws in (
        law_of(demand).sample(rng, 400_000),
        2 * GridSampler([law_of(demand).on_grid(2)]).draw([rng], 400_000),
    ):
        assert (draws.mean(), draws.std()) == pytest.approx((demand.mean, demand.std), rel=0.015)


def test_the_confidence_interval_covers_the_mean_95_times_in_100():
    samples = np.random.default_rng(0).normal(size=(4000, 10))
    assert np.mean([abs(row.mean()) < half_width(row) for row in samples]) == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("kind", QUICKLY)
def test_a_solution_is_seeded_saved_and_written(kind, tmp_path):
    problem, module = example(kind)[0], getattr(stochastic, kind.replace("-", "_"))
    solution = module.solve(problem, **QUICKLY[kind])
    solution.policy.save(tmp_path / "policy.json")
    assert (
        module.Policy.load(tmp_path / "policy.json")
        == stochastic.load_policy(tmp_path / "policy.json")
        == solution.policy
    )
    first, again, other = (module.simulate(problem, solution.policy, seed=seed, periods=2000) for seed in (1, 1, 2))
    assert first.cost == again.cost != other.cost
    assert first.half_width > 0 and first.co2 > 0 and "seed 1" in str(first)
    lm.write_excel(solution, tmp_path / "result.xlsx")
    assert lm.read_problem(tmp_path / "result.xlsx") == problem


def test_a_history_in_the_workbook(tmp_path):
    problem = example("tbs")[0]
    problem = problem.replace(item=problem.item.replace(demand=Empirical([20, 31, 0, 26])))
    lm.write_excel(problem, tmp_path / "tbs.xlsx")
    assert lm.read_problem(tmp_path / "tbs.xlsx") == problem


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[1]", "not a saved policy"),
        ('{"format": "lotmode policy", "version": 3}', "later lotmode"),
        ('{"format": "lotmode policy", "version": 1, "model": "tbs", "policy": {"cycle": 2}}', "damaged"),
        ('{"format": "lotmode policy", "version": 1, "model": "truckload", "policy": {"target": 2}}', "not a tbs one"),
    ],
)
def test_bad_policy_files(tmp_path, content, words):
    (tmp_path / "policy.json").write_text(content)
    with pytest.raises(lm.InputError, match=words):
        stochastic.tbs.Policy.load(tmp_path / "policy.json")
