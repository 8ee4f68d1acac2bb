"""What each mode offers in each period of a problem, and how much a plan can usefully deliver."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from lotmode.errors import InputError
from lotmode.planning.data.inputs import each
from lotmode.planning.data.problem import Lane, Problem
from lotmode.rates import Mode, RateCard
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.rates.offers import Offer
from lotmode.rates.segments import in_steps, settles_at

Loads = Sequence[tuple[int, int, float, int]]
"""Loads as (period of delivery, position of the mode, quantity, vehicles), in order of period."""


class Booked(NamedTuple):
    """Orders that can no longer change: `loads` are all that was ordered in the first `periods` periods."""

    periods: int = 0
    loads: Loads = ()


def load_limit(lane: Lane, mode: Mode, period: int) -> int | None:
    """The most containers or shipments that can arrive by `mode` in `period`."""
    if period < mode.lead_time:
        return 0
    limit = lane.vehicle_limit.get(mode.name) if lane.vehicle_limit else None
    if type(limit) is tuple:
        limit = limit[period]
    if limit is None or mode.max_per_period is None:
        return mode.max_per_period if limit is None else limit
    return min(limit, mode.max_per_period)


def price_factor(lane: Lane, mode: Mode, period: int) -> float:
    factor = lane.price_factor.get(mode.name, 1) if lane.price_factor else 1
    return factor[period] if type(factor) is tuple else factor


def transit_cost(cost: Any, mode: Mode, period: int) -> float:
    """What holding one unit costs on its way to a delivery in `period`."""
    return sum(cost[max(0, period - mode.lead_time) : period]) if type(cost) is tuple else cost * mode.lead_time


def modes_in_use(lane: Lane, strategy: str) -> Sequence[int]:
    return (lane._single_mode,) if strategy == "SM" else range(len(lane._card.modes))


def is_steady(problem: Problem) -> bool:
    """Whether every period offers just what the rate card says."""
    if problem.price_factor or problem.vehicle_limit or problem.co2_price:
        return False
    return not index_of(problem._card).longest_lead_time


def offers_by_period(problem: Problem, strategy: str, booked: Booked) -> tuple[list[tuple[Offer, ...]], list[int]]:
    """The distinct sets of offers, with all costs that depend on the mode, and which set holds in each period."""
    modes, in_use, count = problem._card.modes, modes_in_use(problem, strategy), len(problem.demand)
    fixed: dict[tuple[int, int], tuple[tuple[float, int], ...]] = {}
    for period, at, quantity, vehicles in booked.loads:
        fixed[period, at] = (*fixed.get((period, at), ()), (quantity, vehicles))
    known: dict[tuple[Any, ...], int] = {}
    which = []
    for period, co2_price in enumerate(each(problem.co2_price, count)):
        terms = tuple(
            (
                load_limit(problem, modes[at], period),
                price_factor(problem, modes[at], period),
                co2_price * curve_of(modes[at]).co2_per_load,
                co2_price * curve_of(modes[at]).co2_per_unit
                + transit_cost(problem.transit_holding_cost, modes[at], period),
                fixed.get((period, at), ()) if 0 <= period - modes[at].lead_time < booked.periods else None,
            )
            for at in in_use
        )
        which.append(known.setdefault(terms, len(known)))
    return [tuple(Offer(at, modes[at], *t) for at, t in zip(in_use, terms, strict=True)) for terms in known], which


def net_demand(stock: Any) -> list[float]:
    """The cumulative demand that opening stock and receipts leave to be delivered."""
    changes = (d - r for d, r in zip(stock.demand, each(stock.receipts, len(stock.demand)), strict=True))
    return list(accumulate(changes, initial=-stock.opening_stock))[1:]


def cumulative_need(item: Any) -> list[float]:
    """The least that must have been delivered after 0, 1, 2, ... periods, shortage aside, in whole steps."""
    floors = (
        net + floor for net, floor in zip(net_demand(item), each(item.safety_stock, len(item.demand)), strict=True)
    )
    needs, step, noise = accumulate(floors, max, initial=0), item.step, stock_noise(item)
    return [max(0, math.ceil((need - noise) / step)) * step if step else need for need in needs]


def stock_noise(item: Any) -> float:
    """The rounding that adding up an item's quantities can leave."""
    receipts = sum(each(item.receipts, len(item.demand))) if item.receipts else 0
    gross = sum(item.demand) + receipts + abs(item.opening_stock) + greatest(item.safety_stock)
    return float(1e-9 * min(item.step or 1, 1) + 5e-14 * gross)


def greatest(value: Any) -> float:
    """The largest value of a per-period argument, blanks aside."""
    return max(entry or 0 for entry in value) if type(value) is tuple else value or 0


def stuck_loads(card: RateCard, step: float | None) -> tuple[float, float]:
    """The largest load that may be impossible or dear to shrink, and the most such loads can carry together."""
    key = ("stuck", step)
    if key not in index_of(card).memo:
        sizes = [
            settles_at(in_steps(curve_of(mode).segments, step)) * step if step else curve_of(mode).segments[-1].low
            for mode in card.modes
        ]
        counts = [math.inf if mode.max_per_period is None else mode.max_per_period for mode in card.modes]
        index_of(card).memo[key] = max(sizes), sum(size * n for size, n in zip(sizes, counts, strict=True) if size)
    return index_of(card).memo[key]


def useful_surplus(problem: Problem, booked: Booked) -> float:
    """Some optimal plan delivers at most this much more than the horizon needs.

    With more, its last delivery could be dropped or cut at no extra cost. `models/lot-sizing.md` has the proof.
    """
    largest, together = stuck_loads(problem._card, problem.step)
    step, least = problem.step, greatest(problem.min_order)
    multiple = max(greatest(problem.order_multiple), step or 0)
    if problem.switch_cost:
        # A mode must keep one load, or the set of modes would change.
        kept = len(problem._card.modes) * (largest + (step or 1))
        least, together = least + kept, together + kept
    surplus = max(least, together)
    if step or not multiple:
        surplus = min(surplus, least + largest * (multiple / step if step else 1))
    elif surplus == math.inf:
        raise InputError("order_multiple with step=None needs a max_per_period on every LTL mode; set one, or a step")
    if booked.loads:
        surplus += sum(quantity for period, _, quantity, _ in booked.loads if period >= booked.periods)
    if problem.commitments:
        promised = sum(max(c.minimum, c.rebate_from or 0) for c in problem._commitments.values())
        surplus += promised + len(problem.commitments) * (surplus + multiple)
    return surplus + multiple
