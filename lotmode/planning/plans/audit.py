"""Prices and checks a set of loads from the inputs alone. No solver's arithmetic is used here."""

import math
from collections.abc import Sequence
from itertools import product

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Loads, deliveries, measure
from lotmode.planning.data.tolerances import exceeds, is_multiple, stock_tolerance
from lotmode.planning.data.values import each, in_period
from lotmode.planning.rules import in_force, lane_rules
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import Flow, Rule
from lotmode.planning.rules.stock_levels import SharedStorage
from lotmode.rates import FTL
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_down


def audit(instance: Instance, strategy: str, loads: Loads) -> Ledger:
    ledger = Ledger(instance, strategy, loads)
    _price_freight(ledger)
    if instance.is_shared:
        _check_cargo(ledger)
    elif instance.item.step:
        _check_steps(ledger, instance.item.step)
    if instance.index.longest_lead_time:
        _price_transit(ledger)
    _follow_stock(ledger, deliveries(instance, loads))
    for rule in lane_rules(instance, strategy):
        rule.audit(ledger)
    return ledger


def audit_deliveries(instance: Instance, delivered: list[list[float]]) -> Ledger:
    """All that can be checked of the items' deliveries before they have loads."""
    ledger = Ledger(instance, "MM", ())
    _follow_stock(ledger, delivered)
    for item, quantities in zip(instance.items, delivered, strict=True):
        for period, quantity in enumerate(quantities):
            if item.step and not is_multiple(quantity, item.step):
                text = f"a delivery of {amount(quantity)} is not a multiple of the step, {amount(item.step)}"
                ledger.breach(period, "step", instance.owner(item) + text)
    if instance.storage_capacity is not None:
        SharedStorage().audit(ledger)
    return ledger


def _price_freight(ledger: Ledger) -> None:
    instance = ledger.instance
    modes, curves, has_factors = instance.modes, instance.curves, bool(instance.problem.price_factor)
    for period, at, quantity, vehicles, _ in ledger.loads:
        mode = modes[at]
        price, billed = curves[at].charge(quantity, vehicles)
        if price == math.inf:
            ledger.breach(period, "rates", f"{vehicles} x {mode.name} cannot carry {ledger.units(quantity)}")
        if has_factors:
            price *= instance.price_factor(mode, period)
        ledger.billed.append(billed)
        ledger.charges.append(price + mode.fee * vehicles)
    ledger.costs["freight"] = float(sum(ledger.charges))


def _check_steps(ledger: Ledger, step: float) -> None:
    """One item's loads are multiples of its step, and each container holds whole steps."""
    for load in ledger.loads:
        if load.quantity % step and not is_multiple(load.quantity, step):
            text = f"a load of {amount(load.quantity)} is not a multiple of the step, {amount(step)}"
            ledger.breach(load.period, "step", text)
    for at, mode in enumerate(ledger.instance.modes):
        if not (mode.capacity and mode.capacity % step and isinstance(mode, FTL)):
            continue
        for load in ledger.loads:
            room = load.vehicles * round_down(mode.capacity / step) * step
            if load.mode == at and exceeds(load.quantity, room):
                text = f"{load.vehicles} x {mode.name} hold only {amount(room)} in whole steps"
                ledger.breach(load.period, "step", text)


def _check_cargo(ledger: Ledger) -> None:
    """Several items are checked container by container."""
    items = ledger.instance.items
    for load in ledger.loads:
        mode = ledger.instance.modes[load.mode]
        for cargo, (name, limit) in product(load.cargo, curve_of(mode).limits.items()):
            if exceeds(held := measure(items, cargo, name), limit):
                text = f"a {mode.name} holds a {name} of {amount(held)}, above {amount(limit)}"
                ledger.breach(load.period, "rates", text)
        for position, quantity in load.shares():
            item = items[position]
            if item.step and not is_multiple(quantity, item.step):
                ledger.breach(load.period, "step", f"{amount(quantity)} of {item.name} is not a multiple of its step")


def _price_transit(ledger: Ledger) -> None:
    instance = ledger.instance
    for load in ledger.loads:
        for position, quantity in load.shares():
            cost = instance.transit_cost(instance.items[position], instance.modes[load.mode], load.period)
            ledger.costs["transit"] += quantity * cost


def _follow_stock(ledger: Ledger, delivered: list[list[float]]) -> None:
    instance, ledger.delivered = ledger.instance, delivered
    for item, quantities in zip(instance.items, delivered, strict=True):
        closing = _price_stock(ledger.costs, item, quantities)
        ledger.closing.append(closing)
        if (rules := in_force(item)) or min(closing) < 0:
            _check_stock(ledger, item, rules, Flow(quantities, closing, stock_tolerance(item)))
    if instance.order_cost:
        periods = {load.period for load in ledger.loads}
        ledger.costs["ordering"] += sum(in_period(instance.order_cost, period) for period in periods)


def _price_stock(costs: dict[str, float], item: Item, delivered: Sequence[float]) -> list[float]:
    """Adds the costs of one item's deliveries, and returns its closing stock."""
    periods, level, closing = len(delivered), item.opening_stock, []
    ordering = holding = 0.0
    columns = each(item.receipts, periods), each(item.order_cost, periods), each(item.holding_cost, periods)
    for arrived, demand, receipt, order_cost, holding_cost in zip(delivered, item.demand, *columns, strict=True):
        level += arrived + receipt - demand
        closing.append(level)
        if arrived:
            ordering += order_cost
        if level > 0:
            holding += holding_cost * level
    costs["ordering"] += ordering
    costs["holding"] += holding
    if item.unit_cost:
        prices = each(item.unit_cost, periods)
        costs["purchase"] += math.fsum(quantity * price for quantity, price in zip(delivered, prices, strict=True))
    if item.backlog_cost is not None:
        rates = each(item.backlog_cost, periods)
        costs["backlog"] += math.fsum(-stock * rate for stock, rate in zip(closing, rates, strict=True) if stock < 0)
    return closing


def _check_stock(ledger: Ledger, item: Item, rules: Sequence[Rule], flow: Flow) -> None:
    owner = ledger.instance.owner(item)
    for period, level in enumerate(flow.closing):
        if level < -flow.noise and (item.backlog_cost is None or period == len(flow.closing) - 1):
            shortage = amount(-level) if item.size != 1 else ledger.units(-level)
            ledger.breach(period, "demand", f"{owner}short by {shortage}")
    for rule in rules:
        for period, text in rule.breaches(item, flow):
            ledger.breach(period, rule.argument, owner + text)
