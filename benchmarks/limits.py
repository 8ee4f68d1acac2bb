"""Carbon caps, and many items in shared containers."""

from functools import partial

import numpy as np

import lotmode as lm
from benchmarks.measure import agree, duration, in_own_process, median, once, peak_megabytes, show
from lotmode.studies.published.lot_sizing import card_of
from tests.known import cases, problem_of


def carbon(quick):
    """The six capped cases of 24 and 48 periods."""
    timed = [(case, *median(partial(lm.solve, problem_of(case)), 1)) for case in cases("carbon-cap")]
    for case, _, plan in timed:
        agree(case["optimum"]["MM"], plan.total_cost, case["id"])
    proven = sum(plan.status == "optimal" for *_, plan in timed)
    show(
        "carbon caps",
        f"{proven} of {len(timed)} proven optimal; the slowest in {duration(max(s for _, s, _ in timed))}",
    )


def assortment(count, periods):
    """Like weekly retail sales: most items sell a few units, and some about 35. Together they fill two containers."""
    rng = np.random.default_rng(0)
    means = np.where(rng.random(count) < 0.4, rng.uniform(28, 42, count), rng.uniform(2, 13, count))
    sizes = rng.uniform(0.5, 1.5, count)
    sizes = (sizes * 50 / (sizes @ means)).round(4)
    items = [
        lm.Item(
            f"item {k}",
            rng.poisson(mean, periods),
            size * rng.uniform(15, 60),
            size=size,
            order_cost=rng.uniform(400, 2000) / count,
        )
        for k, (mean, size) in enumerate(zip(means, sizes, strict=True))
    ]
    return lm.MultiItemProblem(items, card_of(3), order_cost=750)


def solved(count, periods, time_limit):
    lm.solve(assortment(8, 8), time_limit=1)
    seconds, plan = once(partial(lm.solve, assortment(count, periods), time_limit=time_limit))
    return seconds, plan.gap, peak_megabytes()


def items(quick):
    """The gap to the bound at the default time limit."""
    for count, periods in ((20, 26), (200, 52))[: 1 if quick else 2]:
        seconds, gap, peak = in_own_process(solved, count, periods, 15 if quick else None)
        show(
            f"{count} items by {periods} periods",
            f"within {gap:.2%} of the bound, in {duration(seconds)} and {peak:.0f} MB",
        )
