from lotmode.stochastic import consolidation
from tests.stochastic.instances import consolidation_case


def test_the_genetic_algorithm_is_seeded_and_near_the_optimum():
    problem = consolidation_case("C4")
    first, again = (consolidation.solve(problem, objective="approximate", method="genetic", seed=3) for _ in range(2))
    assert first.policy == again.policy
    assert 34562.76 <= first.cost < 1.01 * 34562.77
