"""Easier problems whose least cost is no higher than that of the problem they come from."""

import math

import numpy as np

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import NOTHING_BOOKED
from lotmode.planning.data.needs import cumulative_need, net_demand, stock_noise
from lotmode.planning.data.offers import offers_by_period
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.data.values import each
from lotmode.rates.offers import Offer


def _column(instance: Instance, argument: str) -> np.ndarray:
    """NaN where there is no limit."""
    return np.array(each(getattr(instance.item, argument), instance.horizon), float)


def on_grid(instance: Instance, step: float) -> tuple[Instance, float]:
    """The problem with every quantity moved outwards to a multiple of `step`, and what to add to its cost."""
    noise, net = stock_noise(instance.item), np.array(net_demand(instance.item), float)

    def down(values: np.ndarray) -> np.ndarray:
        return np.floor((values + min(noise, 1e-3 * step)) / step)

    def up(values: np.ndarray) -> np.ndarray:
        return np.ceil((values - min(noise, 1e-3 * step)) / step)

    level = down(net)
    changes = np.diff(level, prepend=0) * step
    multiples = each(instance.item.order_multiple, len(net))
    relaxed = instance.replace(
        demand=changes.clip(0),
        receipts=(-changes).clip(0),
        opening_stock=0,
        safety_stock=(down(net + _column(instance, "safety_stock")) - level) * step,
        storage_capacity=(up(net + _column(instance, "storage_capacity")) - level) * step,
        min_order=down(_column(instance, "min_order")) * step,
        max_order=up(_column(instance, "max_order")) * step,
        order_multiple=[m if m and m >= step and is_multiple(m / step, 1) else None for m in multiples],
        step=step,
        switch_cost=0,
        co2_cap=None,
        commitments=None,
    )
    # Demand was rounded down, so the grid holds stock that does not exist.
    return relaxed, -float(_column(instance, "holding_cost") @ (net - level * step))


def _lowest_rate(offer: Offer) -> float:
    segments = offer.segments(None) if offer.limit != 0 else ()
    return min((s.rate + s.fixed / end for s in segments for end in (s.low, s.high) if end), default=math.inf)


def least_by_unit_prices(instance: Instance, strategy: str) -> float:
    """The cost if every unit went at the price of a full load, and orders were free."""
    offer_sets, which = offers_by_period(instance, strategy, NOTHING_BOOKED)
    rates = [min(map(_lowest_rate, offers)) for offers in offer_sets]
    prices = np.array([rates[at] for at in which]) + _column(instance, "unit_cost")
    if instance.item.backlog_cost is not None:
        need = net_demand(instance.item)[-1]
        return float(need * prices.min()) if need > stock_noise(instance.item) else 0.0
    need_by, holding = np.array(cumulative_need(instance.item), float), _column(instance, "holding_cost")
    for t in range(1, len(prices)):
        prices[t] = min(prices[t], prices[t - 1] + holding[t - 1])
    needed = np.diff(need_by) > stock_noise(instance.item)
    return float(np.diff(need_by)[needed] @ prices[needed] + holding @ (need_by[1:] - net_demand(instance.item)))
