"""Prices and checks a set of loads from the inputs alone. No solver's arithmetic is used here."""

import math
from collections.abc import Sequence
from itertools import product

from lotmode._text import amount
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Loads, deliveries, measure, priced_load
from lotmode.planning.data.needs import may_owe
from lotmode.planning.data.tolerances import exceeds, is_multiple, stock_tolerance
from lotmode.planning.data.values import PerPeriod, each, in_period
from lotmode.planning.rules import in_force, lane_rules
from lotmode.planning.rules.ledger import Ledger
from lotmode.planning.rules.rule import Flow, Rule
from lotmode.planning.rules.stock_levels import SharedStorage
from lotmode.rates import FTL
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_down, round_up


def audit(instance: Instance, strategy: str, loads: Loads) -> Ledger:
    ledger = Ledger(instance, strategy, loads)
    _price_freight(ledger)
    if instance.has_cargo:
        _check_cargo(ledger)
    elif instance.item.step:
        _check_steps(ledger, instance.item.step)
    if instance.index.longest_lead_time or instance.by_dispatch:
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
    weighs = instance.index.has_density
    for load in ledger.loads:
        period, at, quantity, vehicles, _, _ = load
        mode = modes[at]
        price, billed = curves[at].charge(priced_load(instance, load) if weighs else quantity, vehicles)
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
        if isinstance(mode, FTL) and ((mode.capacity or 0) % step or mode.min_load % step):
            _check_whole_containers(ledger, mode, [load for load in ledger.loads if load.mode == at], step)


def _check_whole_containers(ledger: Ledger, mode: FTL, loads: Loads, step: float) -> None:
    least, most = round_up(mode.min_load / step) * step, mode.capacity and round_down(mode.capacity / step) * step
    for load in loads:
        containers = f"{load.vehicles} x {mode.name}"
        if most is not None and exceeds(load.quantity, room := load.vehicles * most):
            ledger.breach(load.period, "step", f"{containers} hold only {amount(room)} in whole steps")
        elif exceeds(needed := load.vehicles * least, load.quantity):
            ledger.breach(load.period, "min_load", f"{containers} need at least {amount(needed)} in whole steps")


def _check_cargo(ledger: Ledger) -> None:
    """Several items are checked container by container."""
    items = ledger.instance.items
    for load in ledger.loads:
        mode = ledger.instance.modes[load.mode]
        for cargo, (name, limit) in product(load.cargo, curve_of(mode).limits.items()):
            if exceeds(held := measure(items, cargo, name), limit):
                text = f"a {mode.name} holds a {name} of {amount(held)}, above {amount(limit)}"
                ledger.breach(load.period, "rates", text)
        for cargo in load.cargo:
            if exceeds(least := curve_of(mode).least, held := measure(items, cargo, "size")):
                text = f"a {mode.name} holds {ledger.units(held)}, below its minimum load of {amount(least)}"
                ledger.breach(load.period, "min_load", text)
        for position, quantity in load.shares():
            item = items[position]
            if item.step and not is_multiple(quantity, item.step):
                ledger.breach(load.period, "step", f"{amount(quantity)} of {item.name} is not a multiple of its step")


def _price_transit(ledger: Ledger) -> None:
    instance = ledger.instance
    for load in ledger.loads:
        for position, quantity in load.shares():
            cost = instance.transit_cost(instance.items[position], instance.modes[load.mode], load.slot)
            ledger.costs["transit"] += quantity * cost


def _follow_stock(ledger: Ledger, delivered: list[list[float]]) -> None:
    instance, ledger.delivered = ledger.instance, delivered
    for position, item in enumerate(instance.items):
        quantities = delivered[position]
        if item.lost_sale_cost is not None:
            ledger.lost[position] = _lost_sales(ledger, item, quantities, item.lost_sale_cost)
        closing = _price_stock(ledger.costs, item, quantities, ledger.lost.get(position))
        ledger.closing.append(closing)
        if item.safety_cost is not None:
            columns = below_safety_stock(item, closing), each(item.safety_cost, len(closing))
            ledger.add("safety", math.fsum(short * cost for short, cost in zip(*columns, strict=True)))
        if (rules := in_force(item)) or min(closing) < 0:
            _check_stock(ledger, item, rules, Flow(quantities, closing, stock_tolerance(item)))
    if instance.order_cost:
        periods = {load.period for load in ledger.loads}
        ledger.costs["ordering"] += sum(in_period(instance.order_cost, period) for period in periods)


def below_safety_stock(item: Item, closing: Sequence[float]) -> list[float]:
    floors = each(item.safety_stock, len(closing))
    return [max(0, floor - max(stock, 0)) for floor, stock in zip(floors, closing, strict=True)]


def _lost_sales(ledger: Ledger, item: Item, delivered: Sequence[float], costs: PerPeriod) -> list[float]:
    """A sale is lost only when stock has run out."""
    stock, lost = item.opening_stock, []
    for arrived, receipt, demand in zip(delivered, each(item.receipts, len(delivered)), item.demand, strict=True):
        available = stock + arrived + receipt
        lost.append(max(0, demand - available))
        stock = max(0, available - demand)
    ledger.add("lost_sales", math.fsum(sales * cost for sales, cost in zip(lost, each(costs, len(lost)), strict=True)))
    return lost


def _price_stock(
    costs: dict[str, float], item: Item, delivered: Sequence[float], lost: Sequence[float] | None
) -> list[float]:
    """Adds the costs of one item's deliveries, and returns its closing stock."""
    periods, level, closing = len(delivered), item.opening_stock, []
    ordering = holding = 0.0
    columns = each(item.receipts, periods), each(item.order_cost, periods), each(item.holding_cost, periods)
    sales = item.demand if lost is None else [demand - own for demand, own in zip(item.demand, lost, strict=True)]
    for arrived, demand, receipt, order_cost, holding_cost in zip(delivered, sales, *columns, strict=True):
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
        if level < -flow.noise and not may_owe(ledger.instance, item, period):
            shortage = amount(-level) if item.size != 1 else ledger.units(-level)
            ledger.breach(period, "demand", f"{owner}short by {shortage}")
    for rule in rules:
        for period, text in rule.breaches(item, flow):
            ledger.breach(period, rule.argument, owner + text)
