"""Plans and a bound from the recursion on a coarser step. `models/lot-sizing.md` says why the bound holds."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, pairwise, takewhile
from typing import NamedTuple

from lotmode._checks import LARGEST
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import NOTHING_BOOKED, Booked, Loads, in_order
from lotmode.planning.data.needs import useful_surplus
from lotmode.planning.data.values import each, greatest
from lotmode.planning.solvers.bookings import without_bookings
from lotmode.planning.solvers.dp.kernel import recurse
from lotmode.planning.solvers.dp.limits import Limit, Pricing, Trials, cases, no_limit
from lotmode.planning.solvers.dp.relaxation import least_by_unit_prices, on_grid
from lotmode.planning.solvers.dp.solver import Prepared, Relaxed, Room, TooLarge, Unsuited, grain_of, prepare
from lotmode.planning.solvers.options import Task
from lotmode.rates.segments import round_down


class Effort(NamedTuple):
    """Rather than split its largest vehicle into fewer than `parts`, the recursion follows fewer stock levels."""

    room: Room
    parts: int
    seconds: float


GROWTH = 10
EFFORTS = (Effort(Room(3e5, 2e7), 50, 0.1), Effort(Room(3e6, 2e8), 200, 1), Effort(Room(3e7, 2e9), 1000, 6))
"""Each has `GROWTH` times the room of the one before, and takes at most about `seconds`."""
_STATES_PER_PERIOD = 300
_ROUGHLY = 1e-5


class Attempt(NamedTuple):
    """`candidates` may break a rule that spans the horizon. `bound` is infinite if no plan exists."""

    candidates: list[Loads]
    step: float | None
    bound: float | None


def attempt(instance: Instance, strategy: str, booked: Booked, effort: Effort, deadline: float = math.inf) -> Attempt:
    free, paid, is_relaxed = without_bookings(Task(instance, strategy, booked=booked))
    # However long the horizon, each period needs some states to choose from.
    scale = max(1, _STATES_PER_PERIOD * instance.horizon / EFFORTS[0].room.states)
    states, work, _ = effort.room
    room = Room(min(states * scale, EFFORTS[-1].room.states), min(work * scale, EFFORTS[-1].room.work))
    seen: list[Loads] = []
    bounds, step, trials = [], None, Trials(seen, deadline, _ROUGHLY)
    for priced, limits, repaid in cases(free):
        multipliers = dict.fromkeys(limits or [no_limit(free)], 0.0)
        with suppress(Unsuited):
            coarser, prepared = _restricted(priced, strategy, effort.parts, room, bool(limits))
            step = coarser.item.step
            for limit in multipliers if prepared else ():
                assert prepared is not None
                multipliers[limit] = Pricing(coarser, strategy, prepared, limit, trials).multiplier
            if prepared:
                _price_jointly(coarser, strategy, prepared, limits, trials)
        bounds.append(max(_bound(priced, strategy, room, *entry) for entry in multipliers.items()) - repaid)
    candidates = [in_order([*booked.loads, *loads]) for loads in seen]
    return Attempt(candidates, step, paid + min(bounds) if is_relaxed else None)


def _price_jointly(instance: Instance, strategy: str, prepared: Prepared, limits: list[Limit], trials: Trials) -> None:
    """Goes on until a plan keeps all hard limits. Each is priced in turn, with ever more to spare."""
    hard = [limit for limit in limits if limit.penalty == math.inf]
    prices = dict.fromkeys(hard, 0.0)
    for spare in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2) if len(hard) > 1 else ():
        for limit in hard:
            if any(all(own.allows(own.used_by(loads)) for own in hard) for loads in trials.seen):
                return
            others = {other: price for other, price in prices.items() if other is not limit and price}
            tighter = limit._replace(most=limit.most - spare * abs(limit.most))
            prices[limit] = Pricing(instance, strategy, prepared, tighter, trials, others).multiplier * (1 + spare)


def _round_numbers(first: float) -> Iterator[float]:
    """1, 2, 5, 10, 20 and so on, from `first` up. Round steps are the likeliest to divide capacities and breaks."""
    for power in count(math.floor(math.log10(first))):
        yield from (number for digit in (1, 2, 5) if (number := float(f"{digit}e{power}")) >= first * (1 - 1e-12))


def _whole(instance: Instance) -> float:
    """No step need be larger than all that may be delivered."""
    need = sum(instance.item.demand) + greatest(instance.item.safety_stock) + abs(instance.item.opening_stock)
    return min(need + useful_surplus(instance), LARGEST / 100) or 1


def _finest(instance: Instance) -> float:
    return instance.item.step or _whole(instance) / instance.horizon * 1e-4


def _steps(instance: Instance) -> Iterator[float]:
    """Ever coarser steps, all of them multiples of the problem's own. They suit its order multiple."""
    if instance.item.step is None:
        unit = min(filter(None, each(instance.item.order_multiple, 1)), default=None)
        if unit is None:
            yield from _round_numbers(_finest(instance))
            return
        step, grain = unit / 100, 100
    else:
        step, grain = instance.item.step, grain_of(instance)
    for times in _round_numbers(1):
        if times >= grain:
            break
        if grain % times == 0:
            yield step * times
    yield from (step * grain * times for times in _round_numbers(1))


def _in_steps_of(instance: Instance, step: float) -> Instance:
    unit = instance.item.step or step

    def suited(multiple: float | None) -> float | None:
        if multiple is None or instance.item.step is None:
            return multiple and max(1, round(multiple / step)) * step
        return math.lcm(round(multiple / unit), round(step / unit)) * unit

    multiples = instance.item.order_multiple and [
        suited(m) for m in each(instance.item.order_multiple, instance.horizon)
    ]
    return instance.replace(step=step, order_multiple=multiples)


def _with_fixed_lots(instance: Instance, step: float) -> Instance:
    """No round step lies between a minimum and a maximum order that are close, so every order is the maximum."""
    windows = set(
        zip(
            each(instance.item.min_order, instance.horizon),
            each(instance.item.max_order, instance.horizon),
            strict=True,
        )
    )
    (least, most), *others = [window for window in windows if window[1] != 0] or [(0, None)]
    if others or instance.item.order_multiple or most is None or most - least >= min(step, most / 20):
        return instance
    lot = round_down(most / instance.item.step) * instance.item.step if instance.item.step else most
    return instance.replace(order_multiple=lot) if lot else instance


def _restricted(
    instance: Instance, strategy: str, parts: int, room: Room, has_limits: bool
) -> tuple[Instance, Prepared | None]:
    """The problem on the finest step that there is room for. Its plans are plans of the problem itself."""
    vehicle = max(instance.curves[at].full_load for at in instance.modes_in_use(strategy))
    if has_limits:
        room = Room(room.states / 5, room.work / 5)
    instance, hopeless = _with_fixed_lots(instance, vehicle / parts), 0.0
    largest = min(vehicle, _whole(instance))
    steps = takewhile(lambda step: step <= largest, _steps(instance))
    for step, following in pairwise([*steps, math.inf]):
        may_narrow = following * parts > vehicle
        if step < hopeless and not may_narrow:
            continue
        coarser = _in_steps_of(instance, step)
        try:
            return coarser, prepare(
                coarser, strategy, NOTHING_BOOKED, not has_limits, room=room._replace(may_narrow=may_narrow)
            )
        except TooLarge as error:
            hopeless = step * math.sqrt(error.excess)
    raise Unsuited("no step is both coarse enough and smaller than a vehicle")


def _scaled(values: Sequence[float], factor: float) -> list[float]:
    return [factor * value for value in values]


def _bound(instance: Instance, strategy: str, room: Room, limit: Limit, multiplier: float) -> float:
    """With the limit priced in at `multiplier`."""
    extras = _scaled(limit.per_load, multiplier), _scaled(limit.per_unit, multiplier)
    simple, hopeless = least_by_unit_prices(instance, strategy), _finest(instance)
    surplus = useful_surplus(instance)
    for step in _steps(instance):
        if step > _whole(instance):
            break
        if step < hopeless:
            continue
        relaxed, correction = on_grid(instance, step)
        try:
            prepared = prepare(
                relaxed, strategy, NOTHING_BOOKED, relaxed=Relaxed(surplus + 3 * step, *extras), room=room
            )
        except TooLarge as error:
            hopeless = step * math.sqrt(error.excess)
            continue
        except Unsuited:
            break
        if prepared is None:
            return math.inf
        value = recurse(prepared.horizon, prepared.bounds, *prepared.tariffs, prepared.grain)[0]
        return max(simple, value + correction - multiplier * limit.most)
    return simple
