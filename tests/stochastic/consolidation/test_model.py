import pytest

import lotmode as lm
from lotmode.stochastic import consolidation
from tests.stochastic.instances import consolidation_case


def test_errors_name_the_item():
    problem = consolidation_case("C2")
    for changes, words in (
        ({"weight": None}, "'1' has no weight"),
        ({"volume": 999}, "'1' fits no truck"),
        ({"size": 0}, "'1', size"),
    ):
        with pytest.raises(lm.InputError, match=words):
            problem.replace(items=[problem.items[1].replace(**changes)])
    with pytest.raises(lm.InputError, match="leaves out 1 and 2"):
        consolidation.evaluate(problem, consolidation.Policy([consolidation.Group(["0"], 0.2, [300])]))
