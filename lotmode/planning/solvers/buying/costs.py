"""The compiled cost of a plan's parts, and of a change to it. A broken rule costs a penalty that the search raises."""

import numpy as np

from lotmode._compiled import inlined
from lotmode.planning.solvers.buying import layout as at
from lotmode.planning.solvers.buying.layout import Market, State

_NOISE = 1e-7


@inlined
def containers_in(market: Market, state: State, place: int) -> float:
    """The load in containers, by its tightest measure. Each but the first leaves a little room for packing."""
    places, loads, filled = market.places, state.loads, 0.0
    for measure in range(3):
        filled = max(filled, loads[place, measure] / places[place, measure])
    return filled if filled <= 1 else 1 + (filled - 1) / (1 - places[place, at.SPARE])


@inlined
def _container_cost(market: Market, state: State, place: int) -> tuple[float, float]:
    """A container that is barely begun costs only a part of its price, so that the search can empty it."""
    places, size = market.places, state.loads[place, at.SIZE]
    filled = containers_in(market, state, place)
    vehicles = max(1.0, np.ceil(filled - 1e-10))
    begun = min(1.0, (filled - vehicles + 1) * state.dials[at.STEEPNESS]) if filled > 0 else 1.0
    broken = max(0.0, filled - places[place, at.MOST_VEHICLES] - 1e-10) * min(places[place, at.SIZE], size)
    lacking = vehicles * places[place, at.LEAST_LOAD] - size
    if lacking > 1e-9:
        broken += min(lacking, max(size - (vehicles - 1) * places[place, at.LEAST_LOAD], 0.01 * lacking))
    penalty = broken * places[place, at.LOAD_SCALE] * state.dials[at.PENALTY]
    return places[place, at.PRICE] * (vehicles - 1 + begun) + penalty, vehicles


@inlined
def _shipment_cost(market: Market, state: State, place: int) -> float:
    pieces, first, end = market.pieces, market.links[place, at.FIRST_SEGMENT], market.links[place, at.END_SEGMENT]
    load = max(state.loads[place, at.SIZE], state.loads[place, at.WEIGHT] / market.places[place, at.DENSITY])
    piece = first
    while piece < end - 1 and load > pieces[piece, 1]:
        piece += 1
    nearest = min(max(load, pieces[piece, 0]), pieces[piece, 1])
    penalty = min(abs(load - nearest), load) * market.places[place, at.LOAD_SCALE] * state.dials[at.PENALTY]
    return pieces[piece, 2] + pieces[piece, 3] * nearest + penalty


@inlined
def load_cost(market: Market, state: State, place: int) -> tuple[float, float]:
    """The cost and the number of vehicles."""
    kind = market.links[place, at.KIND]
    if state.loads[place, at.STEPS] == 0 or kind == at.PAID:
        return 0.0, 0.0
    if kind == at.SHIPMENT:
        return _shipment_cost(market, state, place), 1.0
    return _container_cost(market, state, place)


@inlined
def is_allowed(market: Market, item: int, order: int, steps: float) -> bool:
    lines = market.lines
    if steps == 0:
        return True
    multiple = lines[item, order, at.MULTIPLE]
    is_within = lines[item, order, at.LEAST] <= steps <= lines[item, order, at.MOST]
    return is_within and (multiple == 1 or np.rint(steps / multiple) * multiple == steps)


@inlined
def line_value(market: Market, item: int, order: int, steps: float) -> float:
    band, end = int(market.lines[item, order, at.FIRST_BAND]), int(market.lines[item, order, at.END_BAND])
    if steps == 0 or band == end:
        return 0.0
    while band < end - 1 and steps > market.pieces[band, 1]:
        band += 1
    return market.pieces[band, 2] + market.pieces[band, 3] * steps


@inlined
def _other_modes(market: Market, state: State, order: int) -> float:
    """What the loads beside an order's main mode are worth."""
    total, main, own, mode = 0.0, 0.0, 0.0, -1
    for place in range(int(market.orders[order, at.FIRST_PLACE]), int(market.orders[order, at.END_PLACE])):
        if state.loads[place, at.STEPS] > 0:
            own = state.loads[place, at.SIZE] + (own if market.links[place, at.MODE] == mode else 0.0)
            mode, main, total = market.links[place, at.MODE], max(main, own), total + state.loads[place, at.SIZE]
    scale = market.places[int(market.orders[order, at.FIRST_PLACE]), at.LOAD_SCALE]
    return (total - main) * scale if total - main > 1e-12 * total else 0.0


@inlined
def order_cost(market: Market, state: State, order: int) -> float:
    if state.totals[order, at.ORDER_STEPS] == 0:
        return 0.0
    orders, value, cost = market.orders, state.totals[order, at.VALUE], 0.0
    if market.switches[at.PAYS_GOODS]:
        cost = value + orders[order, at.ORDER_COST]
        cost += orders[order, at.FEE] if value < orders[order, at.FREE_FROM] - _NOISE else 0.0
    broken = 0.0
    lacking = orders[order, at.MIN_VALUE] - value
    if lacking > _NOISE:
        broken = 0.05 * min(lacking, value + 0.01 * lacking)
    if market.switches[at.ONE_MODE]:
        broken += _other_modes(market, state, order)
    return cost + broken * state.dials[at.PENALTY]


@inlined
def limits_cost(market: Market, state: State) -> float:
    limits, cost = market.limits, 0.0
    for limit in range(len(limits)):
        short, over = limits[limit, at.AT_LEAST] - state.used[limit], state.used[limit] - limits[limit, at.AT_MOST]
        penalty, fee = limits[limit, at.LIMIT_SCALE] * state.dials[at.PENALTY], limits[limit, at.SHORTFALL_FEE]
        cost += short * (penalty if fee < 0 else fee) if short > _NOISE else 0.0
        cost += over * penalty if over > _NOISE else 0.0
    return cost


@inlined
def storage_cost(market: Market, state: State) -> float:
    over = 0.0
    for t in range(len(market.periods)):
        over += max(0.0, state.by_period[t, at.STORED] - market.periods[t, at.STORAGE] - 1e-9)
    return over * market.places[0, at.LOAD_SCALE] * state.dials[at.PENALTY]


@inlined
def stock_cost(market: Market, state: State, item: int) -> float:
    """Follows one item through the horizon, and notes what it takes of a shared storage."""
    stock, level, cost, broken = market.stock, market.items[item, at.OPENING], 0.0, 0.0
    for t in range(stock.shape[1]):
        arrived = state.arriving[item, t]
        level += arrived + stock[item, t, at.CHANGE]
        cost += stock[item, t, at.DELIVERY] if arrived > 0 else 0.0
        if level < -_NOISE:
            if stock[item, t, at.LOST] >= 0:
                cost, level = cost - level * stock[item, t, at.LOST], 0.0
            elif stock[item, t, at.BACKLOG] >= 0:
                cost -= level * stock[item, t, at.BACKLOG]
            else:
                broken += 1 - level
        on_hand = max(level, 0.0)
        cost += on_hand * stock[item, t, at.HOLDING]
        below = stock[item, t, at.SAFETY] - on_hand
        if below > _NOISE:
            if stock[item, t, at.BELOW_SAFETY] >= 0:
                cost += below * stock[item, t, at.BELOW_SAFETY]
            else:
                broken += 1 + below
        if on_hand > stock[item, t, at.CEILING] + _NOISE:
            broken += 1 + on_hand - stock[item, t, at.CEILING]
        if market.switches[at.SHARES_STORAGE]:
            state.by_period[t, at.STORED] += (on_hand - state.on_hand[item, t]) * market.items[item, at.SIZE]
            state.on_hand[item, t] = on_hand
    return cost + broken * market.items[item, at.SCALE] * state.dials[at.PENALTY]


@inlined
def enter(market: Market, state: State, item: int, place: int, steps: float) -> None:
    """Adds steps to a place, and to the sums that follow from it. `used` and the stock are left to the caller."""
    order, period = market.links[place, at.ORDER], market.links[place, at.ARRIVAL]
    before = state.ordered[item, order]
    state.shipped[item, place] += steps
    state.ordered[item, order] += steps
    state.arriving[item, period] += steps
    state.by_period[period, at.ARRIVED] += steps
    state.loads[place, at.STEPS] += steps
    for measure in range(3):
        state.loads[place, measure] += steps * market.items[item, measure]
    state.totals[order, at.ORDER_STEPS] += steps
    added = line_value(market, item, order, before + steps) - line_value(market, item, order, before)
    state.totals[order, at.VALUE] += added


@inlined
def use_limits(market: Market, state: State, place: int, vehicles: float, size: float) -> None:
    column = at.USES + 2 * market.links[place, at.MODE]
    for limit in range(len(market.limits)):
        state.used[limit] += vehicles * market.limits[limit, column] + size * market.limits[limit, column + 1]
