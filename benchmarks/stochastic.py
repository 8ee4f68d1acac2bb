"""The four stochastic companions."""

import warnings
from functools import partial

import numpy as np

import lotmode as lm
from benchmarks.measure import duration, median, once, show
from lotmode.stochastic import Empirical, Item, consolidation, joint_tbs, tbs, truckload
from lotmode.studies.published.consolidation import instance as consolidation_instance
from lotmode.studies.published.joint_tbs import setting
from lotmode.studies.published.tbs import base_case
from lotmode.studies.published.truckload import instance as truckload_instance


def rail(quick):
    """The source's base case, and its first joint setting."""
    seconds, best = median(lambda: tbs.solve(base_case()))
    show("TBS, cycles 1 to 7", duration(seconds))
    show(
        "TBS, 10 million simulated periods",
        duration(median(partial(tbs.simulate, best.problem, best.policy, periods=10**7), 3)[0]),
    )
    card = lm.RateCard([lm.FTL("truck", 33, 1480), lm.FTL("rail box", 26, 900, lead_time=2)])
    rng = np.random.default_rng(0)
    histories = [
        rng.poisson(mean * rng.gamma(12, 1 / 12, 52)) + (np.arange(52) == 0)
        for mean in np.geomspace(0.1, 45, 10 if quick else 100)
    ]
    problems = [tbs.Problem(Item("product", Empirical(history), 14, 140), card) for history in histories]
    tbs.solve(problems[-1])
    slowest = max(once(partial(tbs.solve, problem))[0] for problem in problems)
    show(f"TBS with trucks and rail boxes, slowest of {len(problems)} weekly histories", duration(slowest))
    four, forty = (setting(2, 3, 33, 8, (2, 3, 4, 5) * times) for times in (1, 10))
    seconds, policy = median(partial(joint_tbs.decompose, four))
    show("joint TBS, decomposing 4 companies", duration(seconds))
    show(
        "joint TBS, 40 companies",
        f"{median(partial(joint_tbs.decompose, forty), 3)[0] / seconds:.1f} times as long as 4",
    )
    show(
        "joint TBS, 10 million simulated periods",
        duration(median(partial(joint_tbs.simulate, four, policy, periods=10**7), 3)[0]),
    )


def trucks(quick):
    """Random instances with 15 truck types, and 32 items on one."""
    warnings.simplefilter("ignore")
    for count, objective in ((25, "approximate"), (250, "approximate"), (25, "true"))[:: 2 if quick else 1]:
        consolidation.solve(consolidation_instance(3, 2, 0), objective=objective)
        draws = [consolidation_instance(count, 15, 0, draw) for draw in range(3 if count < 100 else 1)]
        seconds = max(once(partial(consolidation.solve, problem, objective=objective))[0] for problem in draws)
        show(f"consolidation, {count} items, {objective} objective, slowest of {len(draws)}", duration(seconds))
    problem = truckload_instance(32, 0.4, 1, 19, 1)
    policy = truckload.solve(problem, method="published", periods=1000).policy
    seconds = median(partial(truckload.simulate, problem, policy, periods=10**6), 3)[0]
    show("truckload, 32 items", f"{round(1e6 / seconds, -4):,.0f} simulated periods a second")
