import numpy as np
import pytest

import lotmode as lm
from lotmode.report.stochastic_templates import example
from lotmode.stochastic import Empirical, Gamma, MixedErlang, Normal, Poisson, Uniform
from lotmode.stochastic.distributions import law_of
from lotmode.stochastic.sampling import GridSampler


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


def test_a_history_in_the_workbook(tmp_path):
    problem = example("tbs")[0]
    problem = problem.replace(item=problem.item.replace(demand=Empirical([20, 31, 0, 26])))
    lm.write_excel(problem, tmp_path / "tbs.xlsx")
    assert lm.read_problem(tmp_path / "tbs.xlsx") == problem
