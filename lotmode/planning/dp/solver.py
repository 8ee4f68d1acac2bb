"""Prepares a problem for the compiled recursion, and reads its answer."""

import math
from typing import Any, NamedTuple

import numpy as np

from lotmode.planning.dp import layout as at
from lotmode.planning.dp.bounds import stock_range
from lotmode.planning.dp.kernel import recurse
from lotmode.planning.dp.tariffs import Tariffs, pack
from lotmode.planning.inputs import each
from lotmode.planning.offers import Booked, Loads, is_steady, offers_by_period, useful_surplus
from lotmode.planning.problem import Problem
from lotmode.rates import FTL
from lotmode.rates.offers import uncapped, vehicles_for

MOST_STATES = 60_000_000
"""At 8 bytes each, this keeps the recursion within 500 MB."""
MOST_WORK = 20_000_000_000
"""Elementary steps: about half a minute."""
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
_DEFAULTS = np.zeros((at.ROWS, 1))
_DEFAULTS[[at.CEILING, at.MOST, at.MULTIPLE]] = np.nan


class Unsuited(Exception):
    """The recursion cannot take this problem. The message says why; `plan` and `bound` are the best it got to."""

    def __init__(self, reason: str, plan: Any = None, bound: float | None = None) -> None:
        super().__init__(reason)
        self.plan, self.bound = plan, bound


class Prepared(NamedTuple):
    horizon: np.ndarray
    bounds: np.ndarray
    tariffs: Tariffs
    grain: int


def prepare(
    problem: Problem, strategy: str, booked: Booked, exchange: bool = True, outer_surplus: float | None = None
) -> Prepared | None:
    """The arrays of the recursion, or None if the bounds alone show that no plan exists.

    With `outer_surplus`, the grid relaxes a problem with continuous loads, whose surplus is at most that.
    """
    step = problem.step
    if step is None:
        raise Unsuited("its loads are continuous (step=None)")
    grain = 1
    if problem.order_multiple:
        grain = math.gcd(*(round((multiple or step) / step) for multiple in set(each(problem.order_multiple, 1))))
    surplus = useful_surplus(problem, booked) if outer_surplus is None else outer_surplus
    tariffs, which = _tariffs(problem, strategy, booked, surplus, outer_surplus is not None)
    horizon, given = _DEFAULTS.repeat(len(problem.demand), axis=1), problem.__dict__
    for row, name, default in _ROWS:
        if (values := given[name]) is not default:
            horizon[row] = values
    if which:
        horizon[at.TARIFF] = which
    first_free = 0
    if booked.periods:
        first_free = min(booked.periods + problem._card._longest_lead_time, len(problem.demand))
    bounds, states, widest, work = stock_range(
        *(horizon, tariffs.tariffs, float(problem.opening_stock), float(surplus), float(step * grain), grain),
        *(first_free, problem.backlog_cost is not None, exchange),
    )
    if not states:
        return None
    cells = states * tariffs.layers + widest * grain * (6 + min(len(tariffs.stages), MOST_SHIPMENTS) / len(tariffs[0]))
    if cells > MOST_STATES or work * tariffs.layers > MOST_WORK:
        raise Unsuited(
            f"it needs {cells:,.0f} states and {work * tariffs.layers:,.0f} operations, and the limits are "
            f"{MOST_STATES:,} and {MOST_WORK:,} (a larger step or a storage capacity makes it smaller)"
        )
    return Prepared(horizon, bounds, tariffs, grain)


def _tariffs(
    problem: Problem, strategy: str, booked: Booked, surplus: float, outer: bool
) -> tuple[Tariffs, list[int] | int]:
    card, step = problem._card, problem.step or 1
    switching = strategy != "SM" and problem.switch_cost != 0 and any(each(problem.switch_cost, 1))
    key = (strategy, step, switching, problem.single_mode, outer)
    steady = not booked.periods and is_steady(problem)
    if steady and key in card._memo:
        return card._memo[key], 0
    if switching and strategy == "MM" and len(card.modes) > MOST_SWITCHING_MODES:
        raise Unsuited(f"it has a switch_cost with more than {MOST_SWITCHING_MODES} modes")
    offer_sets, which = offers_by_period(problem, strategy, booked)
    if any((mode.max_per_period or 0) > MOST_SHIPMENTS for mode in card.modes) or problem.vehicle_limit:
        steady = False
        most = sum(problem.demand) + max(each(problem.safety_stock, 1)) + abs(problem.opening_stock) + surplus
        offer_sets = [tuple(uncapped(offer, math.ceil(most / step)) for offer in offers) for offers in offer_sets]
        if any((o.limit or 0) > MOST_SHIPMENTS and type(o.mode) is not FTL for offers in offer_sets for o in offers):
            raise Unsuited(f"an LTL mode has a limit above {MOST_SHIPMENTS} shipments a period (None is no limit)")
    if outer:
        offer_sets = [tuple(offer._replace(outer=True) for offer in offers) for offers in offer_sets]
    tariffs = pack(offer_sets, strategy, step, switching)
    if steady:
        card._memo[key] = tariffs
    return tariffs, which


def solve(problem: Problem, strategy: str, booked: Booked) -> tuple[float, Loads] | None:
    """The least cost and its loads, with no regard to limits across the horizon; None if no plan exists."""
    prepared = prepare(problem, strategy, booked)
    if prepared is None:
        return None
    cost, flat = recurse(prepared.horizon, prepared.bounds, *prepared.tariffs, prepared.grain)
    if cost == math.inf:
        return None
    return cost, loads_of(problem, booked, flat)


def loads_of(problem: Problem, booked: Booked, flat: list[int]) -> Loads:
    """Reads period, mode and steps in turn, and joins the containers of one mode and period."""
    modes, step = problem._card.modes, problem.step or 1
    loads: list[tuple[int, int, float, int]] = []
    last, carried, kept = (-1, -1), 0, booked.periods
    for period, mode, steps in sorted(zip(flat[::3], flat[1::3], flat[2::3], strict=True)):
        if kept and period - modes[mode].lead_time < kept:
            continue
        if type(modes[mode]) is not FTL:
            loads.append((period, mode, steps * step, 1))
            continue
        if last == (period, mode):
            steps += carried
            loads.pop()
        last, carried = (period, mode), steps
        loads.append((period, mode, steps * step, vehicles_for(modes[mode], steps, step)))
    return sorted([*booked.loads, *loads]) if booked.loads else loads
