"""Plain enumeration of purchase orders, written from the manual and sharing no code with the package."""

import math
from collections import defaultdict
from itertools import product

import lotmode as lm
from tests.enumeration import at, shipment_price

DELIVERED = lm.FTL("delivered", None, 0)


def vehicle_price(items, mode, cargo):
    size, weight = (
        sum(q * getattr(item, name) for q, item in zip(cargo, items, strict=True)) for name in ("size", "weight")
    )
    if isinstance(mode, lm.LTL):
        load = max(size, weight / mode.density) if mode.density else size
        return shipment_price(mode, load * (mode.density if mode.unit else 1)) + mode.fee
    fits = mode.min_load <= size <= (mode.capacity or math.inf) and weight <= (mode.max_weight or math.inf)
    return mode.price + mode.fee if fits else math.inf


def freight(items, mode, most):
    """By cargo, the least price in any number of vehicles that the mode allows."""
    cargoes = list(product(range(most + 1), repeat=len(items)))
    prices = [(cargo, price) for cargo in cargoes[1:] if (price := vehicle_price(items, mode, cargo)) < math.inf]
    table = {cargoes[0]: 0}
    for _ in range(most * len(items) if mode.max_per_period is None else mode.max_per_period):
        before = dict(table)
        for (old, cost), (cargo, price) in product(before.items(), prices):
            new = tuple(map(sum, zip(old, cargo, strict=True)))
            if max(new) <= most and cost + price < table.get(new, math.inf):
                table[new] = cost + price
        if table == before:
            break
    return table


def line_value(terms, quantity, dispatch):
    """Infinite if the line is not allowed."""
    if not quantity:
        return 0
    if terms is None or dispatch < terms.lead_time or quantity % (terms.order_multiple or 1):
        return math.inf
    if not terms.min_order <= quantity <= (terms.max_order or math.inf):
        return math.inf
    if not isinstance(terms.price, lm.PriceBreaks):
        return quantity * at(terms.price, dispatch)
    bands = list(zip(terms.price.breaks, terms.price.prices, strict=True))
    if terms.price.incremental:
        return sum([price for start, price in bands if start < unit][-1] for unit in range(1, quantity + 1))
    return quantity * [price for start, price in bands if start <= quantity][-1]


def modes_of(supplier, strategy):
    modes = list(supplier.rates or [DELIVERED])
    return modes[:1] if strategy == "SM" else modes


def orders(problem, supplier, dispatch, strategy, tables, most):
    """The least cost of each way in which one purchase order can arrive, as quantities by period and item."""
    items, periods = problem.items, len(problem.periods)
    modes = [mode for mode in modes_of(supplier, strategy) if dispatch + mode.lead_time < periods]
    best = {(0,) * (periods * len(items)): 0}
    for choice in product(*(tables[mode].items() for mode in modes)) if dispatch + 1 not in supplier.closed else ():
        totals = [sum(cargo[i] for cargo, _ in choice) for i in range(len(items))]
        if not 0 < max(totals) <= most or (strategy == "SSM" and sum(any(cargo) for cargo, _ in choice) > 1):
            continue
        value = sum(line_value(supplier.terms.get(i.name), q, dispatch) for i, q in zip(items, totals, strict=True))
        if not supplier.min_value <= value < math.inf:
            continue
        cost = value + supplier.order_cost + sum(price for _, price in choice)
        cost += supplier.delivery_fee * (supplier.free_delivery_from is None or value < supplier.free_delivery_from)
        arrivals = [0] * (periods * len(items))
        for mode, (cargo, _) in zip(modes, choice, strict=True):
            for i, quantity in enumerate(cargo):
                arrivals[(dispatch + mode.lead_time) * len(items) + i] += quantity
                cost += quantity * mode.lead_time * items[i].transit_holding_cost
        best[tuple(arrivals)] = min(best.get(tuple(arrivals), math.inf), cost)
    return best


def first_arrival(problem, item):
    def fits(mode):
        one = [int(other is item) for other in problem.items]
        return (
            vehicle_price(problem.items, mode.replace(min_load=0) if isinstance(mode, lm.FTL) else mode, one) < math.inf
        )

    arrivals = (
        dispatch + mode.lead_time
        for supplier in problem.suppliers
        if item.name in supplier.terms
        for mode in filter(fits, modes_of(supplier, "MM"))
        for dispatch in range(supplier.terms[item.name].lead_time, len(problem.periods))
        if dispatch + 1 not in supplier.closed
    )
    return min(arrivals, default=math.inf)


def stock_cost(item, arrivals, waived):
    stock, cost = item.opening_stock, 0
    for t, (arrived, demand) in enumerate(zip(arrivals, item.demand, strict=True)):
        stock += arrived - demand
        if stock < 0 and item.lost_sale_cost is not None:
            cost, stock = cost - stock * item.lost_sale_cost, 0
        if stock < 0 and t >= waived and (item.backlog_cost is None or t == len(arrivals) - 1):
            return math.inf
        below = max(0, item.safety_stock - max(stock, 0))
        if (below and item.safety_cost is None and t >= waived) or stock > (item.storage_capacity or math.inf):
            return math.inf
        cost += item.holding_cost * max(stock, 0) + (item.backlog_cost or 0) * max(-stock, 0)
        cost += below * (item.safety_cost or 0) + item.order_cost * bool(arrived)
    return cost


def least_cost(problem, strategy, most):
    """Tries every purchase order in every period, up to `most` units of each item in all. None if there is no plan."""
    items, periods = problem.items, len(problem.periods)
    tables = {mode: freight(items, mode, most) for own in problem.suppliers for mode in modes_of(own, strategy)}
    states = {(0,) * (periods * len(items)): 0}
    for supplier, dispatch in product(problem.suppliers, range(periods)):
        following = defaultdict(lambda: math.inf)
        for (old, cost), (new, price) in product(
            states.items(), orders(problem, supplier, dispatch, strategy, tables, most).items()
        ):
            both = tuple(map(int.__add__, old, new))
            if all(sum(both[i :: len(items)]) <= most for i in range(len(items))):
                following[both] = min(following[both], cost + price)
        states = following
    waived = [first_arrival(problem, item) if problem.best_effort else 0 for item in items]
    best = min(
        cost
        + sum(stock_cost(item, arrivals[i :: len(items)], waived[i]) for i, item in enumerate(items))
        + problem.order_cost * sum(any(arrivals[t * len(items) : (t + 1) * len(items)]) for t in range(periods))
        for arrivals, cost in states.items()
    )
    return None if best == math.inf else best
