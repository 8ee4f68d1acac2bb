"""Fits the methods, which need straight-line prices, to a card with containers and bands.

Each is run for several lines and train loads, and a simulation on the real prices picks the best.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

from lotmode.rates import FTL
from lotmode.rates.modes import curve_of
from lotmode.stochastic.freight import is_affine
from lotmode.stochastic.joint_tbs import methods
from lotmode.stochastic.joint_tbs.lines import Line, line_near
from lotmode.stochastic.joint_tbs.methods import Judge, Variant
from lotmode.stochastic.joint_tbs.model import Policy, Problem, lines_of

_FIXED_SHARES = (1, 0.6, 0.35, 0.2, 0.1)
"""Of a truck's price. Taking part of it as a rate makes for smaller orders, which fit one truck."""
_LOADS_TRIED = 3
_MARGIN = 0.25
"""For the first policies only. Full loads and the polish may come nearer to the mean demand."""


def truck_lines(problem: Problem) -> list[Line]:
    mode, line = problem.rates[problem.fast], lines_of(problem).truck
    if is_affine(mode):
        return [line]
    if isinstance(mode, FTL):
        capacity = mode.capacity or math.inf
        return [Line(share * line.fixed, (1 - share) * line.fixed / capacity) for share in _FIXED_SHARES]
    flow = sum(item.demand.mean * item.size for item in problem.items)
    largest = curve_of(mode).full_load
    typical = (flow, min(2 * flow, largest / 1.5), min(4 * flow, largest / 1.5), min(flow, largest) / 2)
    return list(dict.fromkeys(line_near(mode, size) for size in typical))


def _good_sizes(problem: Problem, most: float) -> list[float]:
    """The train loads up to `most` that waste nothing: whole containers, and the starts and the end of bands."""
    mode = problem.rates[problem.slow]
    room = curve_of(mode).full_load
    vehicles = range(1, min(int(most / room + 1e-9), mode.max_per_period or 10**4) + 1)
    starts = [] if isinstance(mode, FTL) else [start for start in mode.breaks[1:] if start <= min(most, room)]
    return sorted({*(count * room for count in vehicles), *starts})


def _shared_out(problem: Problem, size: float, allowed: list[range]) -> tuple[int, ...]:
    """Fills `size` unit by unit. Each goes to the company whose demand is surest to use it."""
    items, load = problem.items, [own.start for own in allowed]
    left = size - sum(quantity * item.size for quantity, item in zip(load, items, strict=True))

    def risk(i: int) -> float:
        return (load[i] + 1 - problem.cycle * items[i].demand.mean) / max(items[i].demand.std, 0.1)

    while fitting := [i for i, item in enumerate(items) if load[i] + 1 in allowed[i] and item.size <= left + 1e-9]:
        i = min(fitting, key=risk)
        load[i], left = load[i] + 1, left - items[i].size
    return tuple(load)


def _full_trains(problem: Problem, variant: Variant, policy: Policy) -> Iterator[tuple[int, ...]]:
    """Loads near that of `policy`, and near what most demand would be."""
    allowed = [variant.quantities(company, i) for i, company in enumerate(variant.companies(problem))]
    sizes = [item.size for item in problem.items]
    most = sum(own[-1] * size for own, size in zip(allowed, sizes, strict=True))
    own = sum(quantity * size for quantity, size in zip(policy.quantities, sizes, strict=True))
    good = _good_sizes(problem, most)
    nearest = (
        size for aim in (own, 0.8 * most) for size in sorted(good, key=lambda size: abs(size - aim))[:_LOADS_TRIED]
    )
    yield from (_shared_out(problem, size, allowed) for size in dict.fromkeys(nearest))


def remembering(method: Callable[[Variant], Policy]) -> Callable[[Variant], Policy]:
    """`method`, without solving again for "all" what put every company on the train when that was optional."""
    known = cache(method)

    def policy(variant: Variant) -> Policy:
        if variant.rail == "all" and variant.margin:
            optional = known(variant._replace(rail="optional"))
            if variant.load or all(optional.quantities):
                return optional
        return known(variant)

    return policy


def fitted(problem: Problem, rail: str, seed: int, policy: Callable[[Variant], Policy]) -> Policy:
    """The best of `policy`, over the truck's lines and the train's loads."""
    has_loads = rail != "none" and not is_affine(problem.rates[problem.slow])
    variants = [Variant(rail, truck=line, margin=_MARGIN if has_loads else 0) for line in truck_lines(problem)]
    if len(variants) == 1 and not has_loads:
        return policy(variants[0])
    judge = cache(Judge(problem, seed))

    def cost(variant: Variant) -> float:
        return judge(policy(variant))

    best = min(variants, key=cost)
    if has_loads and (loads := list(_full_trains(problem, best._replace(margin=0), policy(best)))):
        load = min((best._replace(load=load) for load in loads), key=cost).load
        best = min([best, *(variant._replace(load=load) for variant in variants)], key=cost)
    return policy(best)


def own_trucks(problem: Problem, seed: int) -> Policy:
    """Each company's own (s, S)."""
    policy = cache(lambda variant: methods.reviewed(problem, variant.truck_price(problem), 1).policy)
    return fitted(problem, "none", seed, policy)


def periodic(problem: Problem, seed: int) -> Policy:
    """P(s, S). Where a review's orders may need several trucks, shorter review periods are tried too."""
    first = methods.periodic(problem)
    if is_affine(problem.rates[problem.fast]):
        return first
    reviews = {max(1, round(first.cycle * share / 10)) for share in range(1, 16)} | {first.cycle + 1}
    return min((methods.reviewed(problem, 0, review).policy for review in sorted(reviews)), key=Judge(problem, seed))
