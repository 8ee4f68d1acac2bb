"""Carbon caps and commitments in the recursion: price the limit in, then close the gap with labels."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked, Loads
from lotmode.planning.data.tolerances import tolerance
from lotmode.planning.data.values import each
from lotmode.planning.plans.schedule import cost_tolerance, from_solver, that_hold
from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.kernel import recurse
from lotmode.planning.solvers.dp.labels import Search
from lotmode.planning.solvers.dp.solver import Optimum, Prepared, Unsuited, loads_of, prepare, room_within
from lotmode.rates import FTL

_MOST_REBATES = 3
_RECURSIONS = 10
"""About how many it takes to find the price of a limit."""


class Limit(NamedTuple):
    """The sum over all loads of `per_load` and `per_unit`, by mode, is at most `most`; or pays `penalty` per unit."""

    per_load: tuple[float, ...]
    per_unit: tuple[float, ...]
    most: float
    penalty: float = math.inf

    def used_by(self, loads: Loads) -> float:
        return math.fsum(
            self.per_load[load.mode] * load.vehicles + self.per_unit[load.mode] * load.quantity for load in loads
        )

    def allows(self, use: float) -> bool:
        return use <= self.most + tolerance(self.most) / 10


def no_limit(instance: Instance) -> Limit:
    nothing = (0.0,) * len(instance.modes)
    return Limit(nothing, nothing, 0)


_NO_OTHERS: Mapping[Limit, float] = {}


class _Trial(NamedTuple):
    cost: float
    use: float
    loads: Loads


class Case(NamedTuple):
    """One set of rebates earned: the instance at those prices, its limits, and the sums paid back."""

    instance: Instance
    limits: list[Limit]
    repaid: float


def cases(instance: Instance) -> Iterator[Case]:
    rebates = [name for name, terms in instance.commitments.items() if terms.rebate_from is not None]
    if len(rebates) > _MOST_REBATES:
        raise Unsuited(f"it has more than {_MOST_REBATES} rebates")
    for choice in product((False, True), repeat=len(rebates)):
        earned = list(compress(rebates, choice))
        repaid = sum(instance.commitments[name].rebate_amount for name in earned)
        yield Case(_at_rebated_prices(instance, earned), list(_limits(instance, earned)), repaid)


def _at_rebated_prices(instance: Instance, earned: Sequence[str]) -> Instance:
    modes, factors = list(instance.modes), dict(instance.problem.price_factor or {})
    for name in earned:
        kept, position = 1 - instance.commitments[name].rebate_share, instance.index.position(name)
        modes[position] = modes[position].replace(fee=modes[position].fee * kept)
        factors[name] = [kept * factor for factor in each(factors.get(name, 1), instance.horizon)]
    return instance.replace_modes(modes, price_factor=factors)


def _limits(instance: Instance, earned: Sequence[str]) -> Iterator[Limit]:
    """A floor on a volume is a limit on its negative."""
    curves, nothing = instance.curves, (0.0,) * len(instance.modes)
    if (cap := instance.problem.co2_cap) is not None:
        yield Limit(tuple(curve.co2_per_load for curve in curves), tuple(curve.co2_per_unit for curve in curves), cap)
    for mode in instance.modes:
        if (terms := instance.commitments.get(mode.name)) is None:
            continue
        volume = tuple(float(other is mode) for other in instance.modes)
        negative = tuple(-share for share in volume)
        floor = terms.minimum if terms.shortfall_fee is None else 0
        if mode.name in earned:
            floor = max(floor, terms.rebate_from or 0)
        if floor > 0:
            yield Limit(nothing, negative, -floor)
        if terms.shortfall_fee is not None and terms.minimum > floor:
            yield Limit(nothing, negative, -terms.minimum, terms.shortfall_fee)
        if terms.maximum is not None:
            yield Limit(nothing, volume, terms.maximum)


def solve_within_limits(instance: Instance, strategy: str, booked: Booked, time_limit: float | None) -> Optimum | None:
    """Exact where at most one limit binds. Otherwise raises `Unsuited`, with the best plan and bound so far."""
    if booked.periods:
        raise Unsuited("it re-plans under a limit across the horizon")
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit / 2)
    room = room_within(time_limit and time_limit / _RECURSIONS)
    seen: list[Loads] = []
    bounds, reason = [], None
    for priced, limits, repaid in cases(instance):
        prepared = prepare(priced, strategy, booked, exchange=False, room=room)
        if prepared is not None and prepared.tariffs.layers > 1:
            raise Unsuited("it has both a switch_cost and a limit across the horizon")
        if prepared is None:
            continue
        bound, why_open = _all_limits(Case(priced, limits, repaid), strategy, prepared, seen, deadline)
        bounds.append(bound - repaid)
        reason = reason or why_open
    plans = that_hold(instance, strategy, seen, "dp")
    best, bound = min(plans, key=lambda plan: plan.total_cost, default=None), min(bounds, default=math.inf)
    if bound == math.inf:
        return None
    if best is None or best.total_cost > bound + cost_tolerance(bound):
        raise Unsuited(reason or "its limits across the horizon leave a gap", best, bound)
    return Optimum(bound, best.loads)


def _all_limits(
    case: Case, strategy: str, prepared: Prepared, seen: list[Loads], deadline: float
) -> tuple[float, str | None]:
    """The best bound from one limit at a time, and why no plan meets it if none does."""
    bound, why_open = -math.inf, None
    for limit in case.limits or [no_limit(case.instance)]:
        value, loads, why_open = _one_limit(case.instance, strategy, prepared, limit, seen, deadline)
        bound = max(bound, value)
        keeps_others = all(other is limit or other.allows(other.used_by(loads)) for other in case.limits)
        if value == math.inf or (keeps_others and not why_open):
            break
        why_open = why_open or "several of its limits across the horizon bind at once"
    return bound, why_open


class Trials(NamedTuple):
    """`seen` gets every plan that is met. A price is good enough once its bound is within `precision` of the best."""

    seen: list[Loads]
    deadline: float = math.inf
    precision: float = 0


class Pricing:
    """Finds the price of one limit by cutting planes.

    `others` are further limits, with prices that stay as they are.

    Attributes:
        best: The cheapest trial, with its penalty; None if there is no plan.
        bound: No plan within the limit costs less.
        multiplier: The price of the limit that gave the bound.
    """

    def __init__(
        self,
        instance: Instance,
        strategy: str,
        prepared: Prepared,
        limit: Limit,
        trials: Trials,
        others: Mapping[Limit, float] = _NO_OTHERS,
    ) -> None:
        self.others = others
        self.free = instance.replace(co2_cap=None, commitments=None)
        self.strategy, self.prepared, self.limit, self.trials = strategy, prepared, limit, trials
        self.uses = self._uses(limit)
        self.best, self.bound, self.multiplier = self._search()

    def _uses(self, limit: Limit) -> np.ndarray:
        """What each segment uses of the limit, in the columns that hold its cost."""
        tariffs, modes = self.prepared.tariffs, self.free.modes
        uses = np.zeros_like(tariffs.segments)
        for first, end, _, m in tariffs.stages.tolist():
            # A bundle of containers starts at one step per container.
            loads = tariffs.segments[first:end, 0] if type(modes[m]) is FTL else 1
            uses[first:end, 2] = limit.per_load[m] * loads
            uses[first:end, 3] = limit.per_unit[m] * (self.free.item.step or 1)
        return uses

    def trial(self, flat: list[int]) -> _Trial:
        self.trials.seen.append(loads := loads_of(self.free, NOTHING_BOOKED, flat))
        cost = from_solver(self.free, self.strategy, loads, "dp").total_cost
        cost += sum(price * other.used_by(loads) for other, price in self.others.items())
        return _Trial(cost, self.limit.used_by(loads), loads)

    def total(self, plan: _Trial) -> float:
        return (
            plan.cost if self.limit.allows(plan.use) else plan.cost + (plan.use - self.limit.most) * self.limit.penalty
        )

    def _priced_in(self, multiplier: float) -> _Trial | None:
        if time.perf_counter() > self.trials.deadline:
            raise Unsuited("pricing its limits across the horizon took all the time")
        horizon, bounds, tariffs, grain = self.prepared
        horizon, segments = horizon.copy(), tariffs.segments.copy()
        for other, price in self.others.items():
            segments += price * self._uses(other)
        if multiplier == math.inf:
            horizon[[at.HOLDING, at.BACKLOG, at.ORDER, at.PURCHASE, at.SWITCH]], segments[:, 2:], multiplier = 0, 0, 1
        segments[:, 2:] += multiplier * self.uses[:, 2:]
        cost, flat = recurse(horizon, bounds, *tariffs._replace(segments=segments), grain)
        return self.trial(flat) if cost < math.inf else None

    def _search(self) -> tuple[_Trial | None, float, float]:
        limit = self.limit
        over = self._priced_in(0)
        if over is None or limit.allows(over.use):
            return over, over.cost if over else math.inf, 0
        under = self._priced_in(limit.penalty)
        assert under is not None
        if not limit.allows(under.use):
            return under, self.total(under), limit.penalty if limit.penalty < math.inf else 0
        best = min(over, under, key=self.total)
        while True:
            multiplier = max(0.0, (under.cost - over.cost) / (over.use - under.use))
            between = self._priced_in(multiplier)
            assert between is not None
            bound, best = between.cost + multiplier * (between.use - limit.most), min(best, between, key=self.total)
            allowed = max(cost_tolerance(bound) / 10, self.trials.precision * abs(between.cost))
            if bound >= over.cost + multiplier * (over.use - limit.most) - allowed:
                return best, bound, multiplier
            over, under = (over, between) if limit.allows(between.use) else (between, under)


def _one_limit(
    instance: Instance, strategy: str, prepared: Prepared, limit: Limit, seen: list[Loads], deadline: float
) -> tuple[float, Loads, str | None]:
    """A lower bound, the best loads, and why the two do not meet if they do not. Adds every plan it meets to `seen`."""
    pricing = Pricing(instance, strategy, prepared, limit, Trials(seen))
    best, bound, total = pricing.best, pricing.bound, pricing.total
    if best is None:
        return math.inf, (), None
    proven, noise = bound, cost_tolerance(bound) / 2
    if total(best) <= bound + noise:
        return total(best), best.loads, None
    try:
        search = Search(prepared, pricing.uses, limit.most, limit.penalty, pricing.multiplier)
        for share in (1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1):
            if time.perf_counter() > deadline:
                raise Unsuited("its limit across the horizon took more than half of the time limit")
            gap = share * (total(best) - bound) + noise
            if (flat := search.below(bound + gap, gap)) is not None:
                best = min(best, pricing.trial(flat), key=total)
                break
            proven = bound + gap - noise
    except Unsuited as reason:
        return proven, best.loads, str(reason)
    return total(best), best.loads, None
