import pytest

import lotmode as lm
from lotmode import stochastic
from lotmode.report.stochastic_templates import example

QUICKLY = {
    "tbs": {"cycle": 3},
    "joint-tbs": {"polish": False, "periods": 1000},
    "consolidation": {},
    "truckload": {"periods": 1000},
}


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
