"""Carbon caps and commitments in the recursion: price the limit in, then close the gap with labels."""

import math
import time
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from lotmode.errors import InfeasibleError
from lotmode.planning.dp import layout as at
from lotmode.planning.dp.kernel import recurse
from lotmode.planning.dp.labels import Search
from lotmode.planning.dp.solver import Prepared, Unsuited, loads_of, prepare
from lotmode.planning.inputs import each
from lotmode.planning.offers import Booked, Loads
from lotmode.planning.plan import Plan, cost_tolerance
from lotmode.planning.problem import Problem
from lotmode.rates import FTL

_MOST_REBATES = 3


class Limit(NamedTuple):
    """The sum over all loads of `per_load` and `per_unit`, by mode, is at most `most`; or pays `penalty` per unit."""

    per_load: tuple[float, ...]
    per_unit: tuple[float, ...]
    most: float
    penalty: float = math.inf

    def used_by(self, loads: Loads) -> float:
        return math.fsum(
            self.per_load[m] * vehicles + self.per_unit[m] * quantity for _, m, quantity, vehicles in loads
        )


class _Trial(NamedTuple):
    cost: float
    use: float
    loads: Loads


def _cases(problem: Problem) -> Iterator[tuple[Problem, list[Limit], float]]:
    """For each set of rebates earned: the problem at those prices, its limits, and the sums paid back."""
    card, terms = problem._card, problem._commitments
    rebates = [name for name, commitment in terms.items() if commitment.rebate_from is not None]
    if len(rebates) > _MOST_REBATES:
        raise Unsuited(f"it has more than {_MOST_REBATES} rebates")
    none = (0.0,) * len(card.modes)
    for earned in product((False, True), repeat=len(rebates)):
        limits, modes, factors, repaid = [], list(card.modes), dict(problem.price_factor or {}), 0.0
        if problem.co2_cap is not None:
            limits.append(
                Limit(tuple(m._co2_per_load for m in modes), tuple(m._co2_per_unit for m in modes), problem.co2_cap)
            )
        for position, mode in enumerate(card.modes):
            if (c := terms.get(mode.name)) is None:
                continue
            volume, floor = tuple(float(other is mode) for other in card.modes), 0.0
            if mode.name in rebates and earned[rebates.index(mode.name)]:
                floor, kept, repaid = c.rebate_from or 0, 1 - c.rebate_share, repaid + c.rebate_amount
                modes[position] = mode.replace(fee=mode.fee * kept)
                factors[mode.name] = [kept * factor for factor in each(factors.get(mode.name, 1), len(problem.demand))]
            floor = max(floor, c.minimum if c.shortfall_fee is None else 0)
            limits += [Limit(none, tuple(-v for v in volume), -floor)] * (floor > 0)
            if c.shortfall_fee is not None and c.minimum > floor:
                limits.append(Limit(none, tuple(-v for v in volume), -c.minimum, c.shortfall_fee))
            if c.maximum is not None:
                limits.append(Limit(none, volume, c.maximum))
        single = card.modes[problem._single_mode].name
        priced = problem.replace(rates=card.replace(modes=modes), price_factor=factors, single_mode=single)
        yield priced, limits, repaid


def solve_within_limits(
    problem: Problem, strategy: str, booked: Booked, time_limit: float | None
) -> tuple[float, Loads] | None:
    """Exact where at most one limit binds. Otherwise raises `Unsuited`, with the best plan and bound so far."""
    if booked.periods:
        raise Unsuited("it re-plans under a limit across the horizon")
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit / 2)
    seen: list[Loads] = []
    bounds, reason = [], None
    for priced, limits, repaid in _cases(problem):
        prepared = prepare(priced, strategy, booked, exchange=False)
        if prepared is not None and prepared.tariffs.layers > 1:
            raise Unsuited("it has both a switch_cost and a limit across the horizon")
        bound, open_ = -math.inf, None
        for limit in limits or [Limit(*[(0.0,) * len(problem._card.modes)] * 2, 0)]:  # type: ignore[call-arg, arg-type]
            value, loads, open_ = (
                _one_limit(priced, strategy, prepared, limit, seen, deadline) if prepared else (math.inf, (), None)
            )
            bound = max(bound, value)
            if value == math.inf or (
                not open_ and all(o is limit or o.used_by(loads) <= o.most + 1e-7 for o in limits)
            ):
                break
            open_ = open_ or "several of its limits across the horizon bind at once"
        bounds.append(bound - repaid)
        reason = reason or open_
    plans = []
    for loads in seen:
        try:
            plans.append(Plan(problem, strategy, loads, "dp"))
        except InfeasibleError:
            continue
    best, bound = min(plans, key=lambda plan: plan.total_cost, default=None), min(bounds)
    if bound == math.inf:
        return None
    if best is None or best.total_cost > bound + cost_tolerance(bound):
        raise Unsuited(reason or "its limits across the horizon leave a gap", best, bound)
    return bound, best._loads


def _one_limit(
    problem: Problem, strategy: str, prepared: Prepared, limit: Limit, seen: list[Loads], deadline: float
) -> tuple[float, Loads, str | None]:
    """A lower bound, the best loads, and why the two do not meet if they do not. Adds every plan it meets to `seen`."""
    free = problem.replace(co2_cap=None, commitments=None)
    tariffs, modes, step = prepared.tariffs, problem._card.modes, problem.step or 1
    uses = np.zeros_like(tariffs.segments)
    for first, end, _, m in tariffs.stages.tolist():
        # A bundle of containers starts at one step per container.
        uses[first:end, 2] = limit.per_load[m] * (tariffs.segments[first:end, 0] if type(modes[m]) is FTL else 1)
        uses[first:end, 3] = limit.per_unit[m] * step

    def trial(flat: list[int]) -> _Trial:
        seen.append(loads := loads_of(problem, Booked(), flat))
        return _Trial(Plan._from_solver(free, strategy, loads, "dp", None).total_cost, limit.used_by(loads), loads)

    def priced_in(multiplier: float) -> _Trial | None:
        horizon, segments = prepared.horizon.copy(), tariffs.segments.copy()
        if multiplier == math.inf:
            horizon[[at.HOLDING, at.BACKLOG, at.ORDER, at.PURCHASE]], segments[:, 2:], multiplier = 0, 0, 1
        segments[:, 2:] += multiplier * uses[:, 2:]
        cost, flat = recurse(horizon, prepared.bounds, *tariffs._replace(segments=segments), prepared.grain)
        return trial(flat) if cost < math.inf else None

    def total(plan: _Trial) -> float:
        return plan.cost + ((plan.use - limit.most) * limit.penalty if plan.use > limit.most + 1e-7 else 0)

    over = priced_in(0)
    if over is None or over.use <= limit.most + 1e-7:
        return (over.cost, over.loads, None) if over else (math.inf, (), None)
    under = priced_in(limit.penalty)
    assert under is not None
    if under.use > limit.most + 1e-7:
        return total(under), under.loads, None
    best = min(over, under, key=total)
    while True:
        multiplier = max(0.0, (under.cost - over.cost) / (over.use - under.use))
        between = priced_in(multiplier)
        assert between is not None
        bound, best = between.cost + multiplier * (between.use - limit.most), min(best, between, key=total)
        if bound >= over.cost + multiplier * (over.use - limit.most) - cost_tolerance(bound) / 10:
            break
        over, under = (between, under) if between.use > limit.most + 1e-7 else (over, between)
    proven, noise = bound, cost_tolerance(bound) / 2
    try:
        search = Search(prepared, uses, limit.most, limit.penalty, multiplier) if total(best) > bound + noise else None
        for share in (1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1) if search else ():
            if time.perf_counter() > deadline:
                raise Unsuited("its limit across the horizon took more than half of the time limit")
            gap = share * (total(best) - bound) + noise
            if search and (flat := search.below(bound + gap, gap)) is not None:
                best = min(best, trial(flat), key=total)
                break
            proven = bound + gap - noise
    except Unsuited as reason:
        return proven, best.loads, str(reason)
    return total(best), best.loads, None
