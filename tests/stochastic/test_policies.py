import pytest

import lotmode as lm
from lotmode import stochastic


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
