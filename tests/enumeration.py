"""Plain enumeration, written from the model's description and sharing no code with the package."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations_with_replacement, product

import lotmode as lm


def at(value, t):
    return value[t] if isinstance(value, tuple) else value


def list_price(mode, quantity):
    band = max([0, *(k for k, start in enumerate(mode.breaks) if start <= quantity + 1e-9)])
    rate, total = (prices and prices[band] for prices in (mode.rates, mode.totals))
    if (rate is None and total is None) or quantity > (mode.capacity or math.inf) + 1e-9:
        return math.inf
    further = max(0, quantity - mode.ends[-1]) if mode.extra_rate else 0
    listed = total if rate is None else rate * (quantity - further)
    price = max(listed + further * (mode.extra_rate or 0), at(mode.min_charge, band))
    return price if mode.max_charge is None else min(price, mode.max_charge)


@cache
def shipment_price(mode, quantity):
    price = list_price(mode, quantity)
    if mode.over_declare and price < math.inf:
        price = min([price, *(list_price(mode, larger) for larger in range(math.ceil(quantity), 60))])
    return price


def limit_in(problem, mode, t):
    limits = [
        mode.max_per_period,
        at((problem.vehicle_limit or {}).get(mode.name), t),
        0 if t < mode.lead_time else None,
    ]
    return min((limit for limit in limits if limit is not None), default=None)


def _ways(problem, mode, t, most):
    """By quantity and number of vehicles, the least charge."""
    limit, factor = limit_in(problem, mode, t), at((problem.price_factor or {}).get(mode.name, 1), t)
    ways = {(0, 0): 0}
    if isinstance(mode, lm.FTL):
        for quantity in range(1, most + 1):
            count = math.ceil(quantity / math.floor(mode.capacity or most))
            if limit is None or count <= limit:
                ways[quantity, count] = count * (mode.price * factor + mode.fee)
        return ways
    for count in range(1, limit + 1):
        for loads in combinations_with_replacement(range(1, min(most, int(mode.capacity or most)) + 1), count):
            cost = sum(shipment_price(mode, load) for load in loads)
            if cost < math.inf and sum(loads) <= most:
                key = sum(loads), count
                ways[key] = min(ways.get(key, math.inf), cost * factor + count * mode.fee)
    return ways


def modes_of(problem, strategy):
    if strategy != "SM":
        return problem.rates.modes
    return [problem.rates[problem.single_mode]]


def _deliveries(problem, strategy, t, most):
    """By quantity, set of modes and what counts across the horizon, the least cost."""
    modes, terms, best = modes_of(problem, strategy), problem.commitments or {}, {}
    for choice in product(*(_ways(problem, mode, t, most).items() for mode in modes)):
        quantity = sum(q for (q, _), _ in choice)
        used = frozenset(mode.name for mode, ((q, _), _) in zip(modes, choice, strict=True) if q)
        multiple, largest = at(problem.order_multiple, t) or 1, at(problem.max_order, t)
        allowed = at(problem.min_order, t) <= quantity <= (most if largest is None else min(largest, most))
        if quantity and (not allowed or quantity % multiple or (strategy == "SSM" and len(used) > 1)):
            continue
        cost, co2, volumes = at(problem.order_cost, t) * bool(quantity) + at(problem.unit_cost, t) * quantity, 0, {}
        for mode, ((q, count), charge) in zip(modes, choice, strict=True):
            emitted = (mode.co2 or 0) * (count if isinstance(mode, lm.FTL) else q)
            on_the_way = sum(at(problem.transit_holding_cost, k) for k in range(max(0, t - mode.lead_time), t))
            cost, co2 = cost + charge + q * on_the_way + emitted * at(problem.co2_price, t), co2 + emitted
            volumes[mode.name] = q, charge
        tracked = [round(co2, 6) * (problem.co2_cap is not None)]
        for name, commitment in terms.items():
            volume, charge = volumes.get(name, (0, 0))
            tracked += [volume, round(charge, 6) * bool(commitment.rebate_share)]
        key = quantity, used if problem.switch_cost else bool(used), tuple(tracked)
        best[key] = min(best.get(key, math.inf), cost)
    return best


def _across_horizon(problem, tracked):
    if problem.co2_cap is not None and tracked[0] > problem.co2_cap + 1e-6:
        return math.inf
    cost = 0
    for c, volume, spent in zip((problem.commitments or {}).values(), tracked[1::2], tracked[2::2], strict=True):
        if (c.maximum is not None and volume > c.maximum) or (volume < c.minimum and c.shortfall_fee is None):
            return math.inf
        cost += max(0, c.minimum - volume) * (c.shortfall_fee or 0)
        if c.rebate_from is not None and volume >= c.rebate_from:
            cost -= c.rebate_amount + c.rebate_share * spent
    return cost


def stock_cost(item, t, stock, last):
    ceiling = at(item.storage_capacity, t)
    if ceiling is not None and stock > ceiling + 1e-9:
        return math.inf
    if stock >= at(item.safety_stock, t) - 1e-9:
        return max(stock, 0) * at(item.holding_cost, t)
    return math.inf if item.backlog_cost is None or last else -stock * at(item.backlog_cost, t)


def least_cost(problem, strategy, surplus=22):
    """Tries every delivery in every period, with far more surplus than the small test tariffs can use."""
    periods, most = len(problem.demand), math.ceil(sum(problem.demand)) + surplus
    states = {(0, None, (0,) * (1 + 2 * len(problem.commitments or {}))): 0}
    stock = problem.opening_stock
    for t in range(periods):
        stock += at(problem.receipts, t) - problem.demand[t]
        following, options = defaultdict(lambda: math.inf), _deliveries(problem, strategy, t, most)
        for ((total, before, tracked), cost), ((quantity, used, added), price) in product(
            states.items(), options.items()
        ):
            if total + quantity <= most:
                price += cost + stock_cost(problem, t, stock + total + quantity, t == periods - 1)
                price += at(problem.switch_cost, t) * bool(used and before and used != before)
                if price < math.inf:
                    key = (
                        total + quantity,
                        used or before,
                        tuple(round(a + b, 6) for a, b in zip(tracked, added, strict=True)),
                    )
                    following[key] = min(following[key], price)
        states = following
    best = min((cost + _across_horizon(problem, key[2]) for key, cost in states.items()), default=math.inf)
    return None if best == math.inf else best


def least_cost_of_items(problem, strategy, surplus=2, fixed=()):
    """Tries every cargo in every container. `fixed` has the items' deliveries in the first periods."""
    items, periods = problem.items, len(problem.items[0].demand)
    most = [math.ceil(sum(item.demand)) + surplus for item in items]
    cargoes = list(product(*(range(limit + 1) for limit in most)))

    def measured(cargo, name):
        return sum(count * (getattr(item, name) or 0) for count, item in zip(cargo, items, strict=True))

    def price(mode, cargo):
        if isinstance(mode, lm.LTL):
            return shipment_price(mode, measured(cargo, "size")) + mode.fee
        limits = {"size": mode.capacity, "weight": mode.max_weight, "volume": mode.max_volume}
        fits = all(limit is None or measured(cargo, name) <= limit + 1e-9 for name, limit in limits.items())
        return mode.price + mode.fee if fits else math.inf

    def with_mode(table, mode):
        loads = [(cargo, cost) for cargo in cargoes[1:] if (cost := price(mode, cargo)) < math.inf]
        for _ in range(sum(most) if mode.max_per_period is None else mode.max_per_period):
            before, table = table, dict(table)
            for (old, cost), (cargo, extra) in product(before.items(), loads):
                new = tuple(map(sum, zip(old, cargo, strict=True)))
                if all(map(int.__le__, new, most)) and cost + extra < table.get(new, math.inf):
                    table[new] = cost + extra
            if table == before:
                break
        return table

    freight = nothing = {cargoes[0]: 0}
    for mode in modes_of(problem, strategy):
        table = with_mode(freight if strategy == "MM" else nothing, mode)
        freight = {c: min(freight.get(c, math.inf), table.get(c, math.inf)) for c in {*freight, *table}}
    states = nothing
    for t in range(periods):
        following = {}
        for (before, cost), (cargo, charge) in product(states.items(), freight.items()):
            if t < len(fixed) and cargo != tuple(fixed[t]):
                continue
            after = tuple(map(sum, zip(before, cargo, strict=True)))
            stocks = [
                item.opening_stock + total - sum(item.demand[: t + 1]) for item, total in zip(items, after, strict=True)
            ]
            room = at(problem.storage_capacity, t)
            if any(map(int.__gt__, after, most)) or (
                room is not None and measured([max(s, 0) for s in stocks], "size") > room + 1e-9
            ):
                continue
            cost += charge + problem.order_cost * any(cargo)
            for item, count, stock in zip(items, cargo, stocks, strict=True):
                cost += stock_cost(item, t, stock, t == periods - 1) + item.order_cost * bool(count)
                cost += math.inf if 0 < count < item.min_order else 0
            following[after] = min(following.get(after, math.inf), cost)
        states = {key: cost for key, cost in following.items() if cost < math.inf}
    return min(states.values(), default=None)
