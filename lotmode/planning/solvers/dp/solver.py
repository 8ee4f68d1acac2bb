"""Prepares a problem for the compiled recursion, and reads its answer."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Booked, Loads, PlannedLoad, in_order
from lotmode.planning.data.needs import useful_surplus
from lotmode.planning.data.offers import is_steady, offers_by_period
from lotmode.planning.data.values import each, greatest
from lotmode.planning.plans.schedule import Schedule
from lotmode.planning.solvers.dp import layout as at
from lotmode.planning.solvers.dp.bounds import size_of, stock_range
from lotmode.planning.solvers.dp.kernel import recurse
from lotmode.planning.solvers.dp.tariffs import Tariffs, pack
from lotmode.rates import FTL
from lotmode.rates.offers import Offer, uncapped, vehicles_for

MOST_STATES = 60_000_000
"""At 8 bytes each, this keeps the recursion within 500 MB."""
MOST_WORK = 20_000_000_000
"""Elementary steps: about half a minute."""
_WORK_PER_SECOND = 700_000_000
MOST_SWITCHING_MODES = 6
MOST_SHIPMENTS = 200


_ROWS = (
    (at.DEMAND, "demand", 0),
    (at.RECEIPTS, "receipts", 0),
    (at.FLOOR, "safety_stock", 0),
    (at.CEILING, "storage_capacity", None),
    (at.HOLDING, "holding_cost", 0),
    (at.BACKLOG, "backlog_cost", None),
    (at.ORDER, "order_cost", 0),
    (at.PURCHASE, "unit_cost", 0),
    (at.LEAST, "min_order", 0),
    (at.MOST, "max_order", None),
    (at.MULTIPLE, "order_multiple", None),
    (at.SWITCH, "switch_cost", 0),
)
_new_load = partial(tuple.__new__, PlannedLoad)
"""Three times as quick as the constructor, which is a twentieth of a small solve."""
_DEFAULTS = np.zeros((at.ROWS, 1))
_DEFAULTS[[at.CEILING, at.MOST, at.MULTIPLE]] = np.nan


class Unsuited(Exception):
    """The recursion cannot take this problem. The message says why; `plan` and `bound` are the best it got to."""

    def __init__(self, reason: str, plan: Schedule | None = None, bound: float | None = None) -> None:
        super().__init__(reason)
        self.plan, self.bound = plan, bound


class TooLarge(Unsuited):
    """It could take the problem on a coarser step. `excess` is how many times too large the problem is."""

    def __init__(self, reason: str, excess: float = 1) -> None:
        super().__init__(reason)
        self.excess = excess


class Room(NamedTuple):
    """What one recursion may use. With `may_narrow`, it follows fewer stock levels if need be, and proves nothing."""

    states: float = MOST_STATES
    work: float = MOST_WORK
    may_narrow: bool = False


ALL_ROOM = Room()


def room_within(seconds: float | None) -> Room:
    if seconds is None or seconds * _WORK_PER_SECOND >= MOST_WORK:
        return ALL_ROOM
    return Room(work=max(seconds, 0.5) * _WORK_PER_SECOND)


class Relaxed(NamedTuple):
    """Makes the grid a relaxation of a problem with finer loads, whose surplus is at most `surplus`.

    `per_load` and `per_unit` are added to the price of each mode.
    """

    surplus: float
    per_load: Sequence[float] = ()
    per_unit: Sequence[float] = ()

    def offer(self, offer: Offer) -> Offer:
        if not self.per_load:
            return offer._replace(outer=True)
        per_load, per_unit = self.per_load[offer.at], self.per_unit[offer.at]
        return offer._replace(
            outer=True, extra_per_load=offer.extra_per_load + per_load, extra_per_unit=offer.extra_per_unit + per_unit
        )


class Prepared(NamedTuple):
    horizon: np.ndarray
    bounds: np.ndarray
    tariffs: Tariffs
    grain: int


class Optimum(NamedTuple):
    cost: float
    loads: Loads


def grain_of(instance: Instance) -> int:
    """The steps of which every delivery is a multiple."""
    if not (instance.item.order_multiple and (step := instance.item.step)):
        return 1
    return math.gcd(*(round((multiple or step) / step) for multiple in set(each(instance.item.order_multiple, 1))))


def prepare(
    instance: Instance,
    strategy: str,
    booked: Booked,
    exchange: bool = True,
    relaxed: Relaxed | None = None,
    room: Room = ALL_ROOM,
) -> Prepared | None:
    """The arrays of the recursion, or None if the bounds alone show that no plan exists."""
    step, grain = instance.item.step, grain_of(instance)
    if step is None:
        raise TooLarge("its loads are continuous (step=None)")
    surplus = useful_surplus(instance, booked) if relaxed is None else relaxed.surplus
    tariffs, which = _tariffs(instance, strategy, booked, surplus, relaxed)
    horizon, first_free = _horizon(instance, which), 0
    if booked.periods:
        first_free = min(booked.periods + instance.index.longest_lead_time, instance.horizon)
    opening, may_owe = float(instance.item.opening_stock), instance.item.backlog_cost is not None
    bounds, states, widest, work = stock_range(
        horizon, tariffs.tariffs, opening, float(surplus), float(step * grain), grain, first_free, may_owe, exchange
    )
    if not states:
        return None
    prepared = Prepared(horizon, bounds, tariffs, grain)
    excess = _excess(prepared, states, widest, work, room)
    if excess <= 1:
        return prepared
    if room.may_narrow and (narrow := _narrowed(prepared, room)):
        return narrow
    raise TooLarge(
        f"it needs {states * tariffs.layers:,.0f} states and {work * tariffs.layers:,.0f} operations, and the limits "
        f"are {room.states:,.0f} and {room.work:,.0f} (a larger step or a storage capacity makes it smaller)",
        excess,
    )


def _horizon(instance: Instance, which: Sequence[int]) -> np.ndarray:
    """`which` has the tariff of each period; it is empty if there is only one."""
    horizon, given = _DEFAULTS.repeat(instance.horizon, axis=1), vars(instance.problem)
    for row, name, default in _ROWS:
        if (values := given[name]) is not default:
            horizon[row] = values
    if which:
        horizon[at.TARIFF] = which
    return horizon


def _excess(prepared: Prepared, states: float, widest: float, work: float, room: Room) -> float:
    """How many times the `room` the recursion needs."""
    tariffs = prepared.tariffs
    tables = 6 + min(len(tariffs.stages), MOST_SHIPMENTS) / len(tariffs.tariffs)
    cells = states * tariffs.layers + widest * prepared.grain * tables
    return max(cells / room.states, work * tariffs.layers / room.work)


def _narrowed(prepared: Prepared, room: Room) -> Prepared | None:
    """Follows only the stock levels nearest to delivering as late as possible, as many as there is room for."""
    horizon, (low, high), tariffs, grain = prepared
    can_carry = tariffs.tariffs[horizon[at.TARIFF].astype(int), at.CAN_CARRY]
    most = np.minimum(horizon[at.MOST], np.floor(can_carry / grain))
    latest = np.maximum.accumulate(np.r_[0, horizon[at.FLOOR]]).clip(low, high)
    for t in reversed(range(len(most))):
        latest[t] = min(max(latest[t], latest[t + 1] - most[t]), high[t])
    width = (high - low).max()
    while (width := width * 0.7 // 1) >= 2 * np.diff(latest).mean() + 1:
        bounds = np.array([np.maximum(low, latest - width), np.minimum(high, latest + width)])
        states, widest, work = size_of(horizon, tariffs.tariffs, bounds, grain)
        if states and _excess(prepared, states, widest, work, room) <= 1:
            return prepared._replace(bounds=bounds)
    return None


def _tariffs(
    instance: Instance, strategy: str, booked: Booked, surplus: float, relaxed: Relaxed | None
) -> tuple[Tariffs, Sequence[int]]:
    memo, item, step = instance.index.memo, instance.item, instance.item.step or 1
    switching = instance.has_switch_cost(strategy)
    key = (strategy, step, switching, instance.problem.single_mode)
    steady = not booked.periods and relaxed is None and is_steady(instance)
    if steady and key in memo:
        return memo[key], ()
    if switching and strategy == "MM" and len(instance.modes) > MOST_SWITCHING_MODES:
        raise Unsuited(f"it has a switch_cost with more than {MOST_SWITCHING_MODES} modes")
    offer_sets, which = offers_by_period(instance, strategy, booked)
    if any((mode.max_per_period or 0) > MOST_SHIPMENTS for mode in instance.modes) or instance.problem.vehicle_limit:
        steady = False
        most = sum(item.demand) + greatest(item.safety_stock) + abs(item.opening_stock) + surplus
        offer_sets = [tuple(uncapped(offer, math.ceil(most / step)) for offer in offers) for offers in offer_sets]
        if any((o.limit or 0) > MOST_SHIPMENTS and type(o.mode) is not FTL for offers in offer_sets for o in offers):
            raise Unsuited(f"an LTL mode has a limit above {MOST_SHIPMENTS} shipments a period (None is no limit)")
    if relaxed:
        offer_sets = [tuple(map(relaxed.offer, offers)) for offers in offer_sets]
    tariffs = pack(offer_sets, strategy, step, switching)
    if steady:
        memo[key] = tariffs
    return tariffs, which


def solve(instance: Instance, strategy: str, booked: Booked, room: Room = ALL_ROOM) -> Optimum | None:
    """The least cost and its loads, with no regard to limits across the horizon; None if no plan exists."""
    prepared = prepare(instance, strategy, booked, room=room)
    if prepared is None:
        return None
    cost, flat = recurse(prepared.horizon, prepared.bounds, *prepared.tariffs, prepared.grain)
    if cost == math.inf:
        return None
    return Optimum(cost, loads_of(instance, booked, flat))


def loads_of(instance: Instance, booked: Booked, flat: list[int]) -> Loads:
    """Reads period, mode and steps in turn, and joins the containers of one mode and period."""
    modes, step = instance.modes, instance.item.step or 1
    loads: list[PlannedLoad] = []
    last_period, last_mode, carried = -1, -1, 0
    for period, position, steps in sorted(zip(flat[::3], flat[1::3], flat[2::3], strict=True)):
        mode, vehicles = modes[position], 1
        if type(mode) is FTL:
            if period == last_period and position == last_mode:
                steps += carried
                loads.pop()
            last_period, last_mode, carried, vehicles = period, position, steps, vehicles_for(mode, steps, step)
        loads.append(_new_load((period, position, steps * step, vehicles, (), None)))
    if not booked.periods:
        return loads
    return in_order([*booked.loads, *(load for load in loads if not booked.covers(instance, load.mode, load.period))])
