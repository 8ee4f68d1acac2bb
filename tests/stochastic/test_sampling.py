import numpy as np
import pytest

from lotmode.stochastic.sampling import half_width


def test_the_confidence_interval_covers_the_mean_95_times_in_100():
    samples = np.random.default_rng(0).normal(size=(4000, 10))
    assert np.mean([abs(row.mean()) < half_width(row) for row in samples]) == pytest.approx(0.95, abs=0.01)
