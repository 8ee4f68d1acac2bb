"""Easier problems whose least cost is no higher than that of the problem they come from."""

import math

import numpy as np

from lotmode.planning.data.inputs import each
from lotmode.planning.data.offers import Booked, cumulative_need, net_demand, offers_by_period, stock_noise
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.plans.audit import audit
from lotmode.rates.offers import Offer


def _column(problem: Problem, argument: str) -> np.ndarray:
    """NaN where there is no limit."""
    return np.array(each(getattr(problem, argument), len(problem.demand)), float)


def on_grid(problem: Problem, step: float) -> tuple[Problem, float]:
    """The problem with every quantity moved outwards to a multiple of `step`, and what to add to its cost."""
    noise, net = stock_noise(problem), np.array(net_demand(problem), float)

    def down(values: np.ndarray) -> np.ndarray:
        return np.floor((values + min(noise, 1e-3 * step)) / step)

    def up(values: np.ndarray) -> np.ndarray:
        return np.ceil((values - min(noise, 1e-3 * step)) / step)

    level = down(net)
    changes = np.diff(level, prepend=0) * step
    multiples = each(problem.order_multiple, len(net))
    relaxed = problem.replace(
        demand=changes.clip(0),
        receipts=(-changes).clip(0),
        opening_stock=0,
        safety_stock=(down(net + _column(problem, "safety_stock")) - level) * step,
        storage_capacity=(up(net + _column(problem, "storage_capacity")) - level) * step,
        min_order=down(_column(problem, "min_order")) * step,
        max_order=up(_column(problem, "max_order")) * step,
        order_multiple=[m if m and m >= step and is_multiple(m / step, 1) else None for m in multiples],
        step=step,
        switch_cost=0,
        co2_cap=None,
        commitments=None,
    )
    # Demand was rounded down, so the grid holds stock that does not exist.
    return relaxed, -float(_column(problem, "holding_cost") @ (net - level * step))


def _lowest_rate(offer: Offer) -> float:
    segments = offer.segments(None) if offer.limit != 0 else ()
    return min((s.rate + s.fixed / s.high for s in segments if s.high), default=math.inf)


def least_by_unit_prices(problem: Problem, strategy: str) -> float:
    """The cost if every unit went at the price of a full load, and orders were free."""
    offer_sets, which = offers_by_period(problem, strategy, Booked())
    rates = [min(map(_lowest_rate, offers)) for offers in offer_sets]
    prices = np.array([rates[at] for at in which]) + _column(problem, "unit_cost")
    if problem.backlog_cost is not None:
        need = net_demand(problem)[-1]
        return float(need * prices.min()) if need > stock_noise(problem) else 0.0
    need_by, holding = np.array(cumulative_need(problem), float), _column(problem, "holding_cost")
    for t in range(1, len(prices)):
        prices[t] = min(prices[t], prices[t - 1] + holding[t - 1])
    needed = np.diff(need_by) > stock_noise(problem)
    return float(np.diff(need_by)[needed] @ prices[needed] + holding @ (need_by[1:] - net_demand(problem)))


def without_bookings(problem: Problem, strategy: str, booked: Booked) -> tuple[Problem, float]:
    """The problem with its placed orders as receipts, and what those orders cost."""
    if not booked.periods:
        return problem, 0.0
    checked, placed, _ = audit(problem, strategy, booked.loads)
    is_ordered = np.array(placed) > 0
    limits = {}
    for mode in problem._card:
        own = each((problem.vehicle_limit or {}).get(mode.name), len(placed))
        is_closed = (np.arange(len(placed)) - mode.lead_time < booked.periods) | (is_ordered & (strategy != "MM"))
        limits[mode.name] = np.where(is_closed, 0, np.array(own, float))
    free = problem.replace(
        rates=problem._card,
        receipts=_column(problem, "receipts") + placed,
        order_cost=np.where(is_ordered, 0, _column(problem, "order_cost")),
        min_order=np.where(is_ordered, 0, _column(problem, "min_order")),
        max_order=(_column(problem, "max_order") - placed).clip(0),
        order_multiple=np.where(is_ordered, math.nan, _column(problem, "order_multiple")),
        vehicle_limit=limits,
        switch_cost=0,
        co2_cap=None if problem.co2_cap is None else max(0, problem.co2_cap - (checked.emissions or 0)),
        commitments=None,
    )
    return free, sum(checked.costs[name] for name in ("ordering", "freight", "purchase", "transit", "carbon"))
