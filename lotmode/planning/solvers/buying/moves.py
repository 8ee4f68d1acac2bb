"""Compiled simulated annealing on the quantity of each item in each place.

A move is written to the log as a few changes, then made and priced, and taken back unless it is accepted.
"""

import numpy as np

from lotmode._compiled import helper, inlined, kernel
from lotmode.planning.solvers.buying import costs
from lotmode.planning.solvers.buying import layout as at
from lotmode.planning.solvers.buying.layout import Market, State

_NOWHERE = -1
_LONGEST_LINE = 24
"""The most changes to one item that a move is checked for."""


@inlined
def _chance() -> float:
    return np.random.random()


@inlined
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _note(state: State, count: int, item: int, place: int, steps: float) -> int:
    if place == _NOWHERE or steps == 0:
        return count
    state.log[count, 0], state.log[count, 1], state.log[count, 2] = item, place, steps
    return count + 1


@inlined
def _transfer(state: State, count: int, item: int, source: int, target: int, steps: float) -> int:
    return _note(state, _note(state, count, item, source, -steps), item, target, steps)


@inlined
def _next_in_use(market: Market, state: State, item: int, option: int, direction: int) -> int:
    """The nearest of an item's options beyond this one that holds some of it; -1 if none does."""
    option += direction
    while 0 <= option < market.options[item, -1]:
        if state.shipped[item, market.options[item, option]] > 0:
            return option
        option += direction
    return _NOWHERE


@inlined
def _place_of(market: Market, item: int, option: int) -> int:
    return market.options[item, option] if 0 <= option < market.options[item, -1] else _NOWHERE


@inlined
def _some_target(market: Market, state: State, item: int, option: int) -> int:
    """Another place for what is in `option`: in use already, of the same mode, or just nearby."""
    kind, direction, place = _chance(), 1 if _chance() < 0.5 else -1, market.options[item, option]
    if kind < 0.4:
        return _place_of(market, item, _next_in_use(market, state, item, option, direction))
    if kind < 0.7:
        for _ in range(1 + int(4 * _chance() ** 3)):
            place = market.links[place, at.LATER if direction > 0 else at.EARLIER] if place != _NOWHERE else place
        return place
    return _place_of(market, item, option + direction * (1 + int(_chance() ** 4 * market.options[item, -1])))


@inlined
def _unit(market: Market, item: int, source: int, target: int) -> float:
    """The multiple in which steps can go from one place to another."""
    if source != _NOWHERE and target != _NOWHERE and market.links[source, at.ORDER] == market.links[target, at.ORDER]:
        return 1.0
    first = market.lines[item, market.links[source, at.ORDER], at.MULTIPLE] if source != _NOWHERE else 1.0
    return max(first, market.lines[item, market.links[target, at.ORDER], at.MULTIPLE] if target != _NOWHERE else 1.0)


@inlined
def _to_threshold(market: Market, state: State, item: int, place: int) -> float:
    """The steps that bring a line up to its minimum, its next price break, or its order's next value that counts."""
    order = market.links[place, at.ORDER]
    steps, lines = state.ordered[item, order], market.lines
    band, end = int(lines[item, order, at.FIRST_BAND]), int(lines[item, order, at.END_BAND])
    wanted = lines[item, order, at.LEAST] - steps
    if band < end:
        band += _pick(end - band)
        value = market.orders[order, at.MIN_VALUE if _chance() < 0.5 else at.FREE_FROM]
        if _chance() < 0.5 and value < np.inf and market.pieces[band, 3] > 0:
            return max(wanted, (value - state.totals[order, at.VALUE]) / market.pieces[band, 3])
        return max(wanted, market.pieces[band, 0] - steps)
    return wanted


@inlined
def _some_steps(market: Market, state: State, item: int, source: int, target: int) -> float:
    """How much to move: all, a little, what reaches a threshold, or what empties or fills a container."""
    unit, kind = _unit(market, item, source, target), _chance()
    held = state.shipped[item, source] if source != _NOWHERE else np.inf
    if kind < 0.25 and source != _NOWHERE:
        return held
    if kind < 0.4 and target != _NOWHERE:
        wanted = np.ceil(_to_threshold(market, state, item, target) / unit - 1e-9)
    elif kind < 0.55:
        place = source if target == _NOWHERE or (source != _NOWHERE and _chance() < 0.5) else target
        filled = costs.containers_in(market, state, place)
        per_unit = unit * max(
            market.items[item, 0] / market.places[place, 0], market.items[item, 1] / market.places[place, 1], 1e-12
        )
        over = filled - np.ceil(filled - 1e-9) + 1
        wanted = np.ceil(over / per_unit) if place == source else np.floor((1 - over) / per_unit)
    else:
        scale = min(held, -market.stock[item, _pick(market.stock.shape[1]), at.CHANGE] * 4) / unit
        wanted = np.floor((2 + max(scale, 0.0)) ** (_chance() ** 1.5))
    return min(max(wanted, 1.0) * unit, np.floor(held / unit) * unit, 1e9)


@inlined
def _whole_line(market: Market, state: State, item: int, place: int) -> int:
    """Moves every part of a line to the order before or after."""
    order, link, count = market.links[place, at.ORDER], at.LATER if _chance() < 0.5 else at.EARLIER, 0
    for own in range(int(market.orders[order, at.FIRST_PLACE]), int(market.orders[order, at.END_PLACE])):
        if state.shipped[item, own] > 0:
            if market.links[own, link] == _NOWHERE:
                return 0
            count = _transfer(state, count, item, own, market.links[own, link], state.shipped[item, own])
    return count


@inlined
def _whole_load(market: Market, state: State, source: int, target: int) -> int:
    """Moves all that can go from one place to another."""
    count, first, second = 0, market.links[source, at.ORDER], market.links[target, at.ORDER]
    for item in range(len(market.items)):
        steps = state.shipped[item, source]
        if steps == 0 or max(market.unit_costs[item, source], market.unit_costs[item, target]) == np.inf:
            continue
        leaves = costs.is_allowed(market, item, first, state.ordered[item, first] - steps)
        if first == second or (leaves and costs.is_allowed(market, item, second, state.ordered[item, second] + steps)):
            count = _transfer(state, count, item, source, target, steps)
    return count


@inlined
def _between_neighbours(market: Market, state: State, item: int, option: int) -> int:
    """Shares a part out between the one before and the one after; or makes a new part from those two."""
    place = market.options[item, option]
    before = _place_of(market, item, _next_in_use(market, state, item, option, -1))
    after = _place_of(market, item, _next_in_use(market, state, item, option, 1))
    unit, steps = _unit(market, item, _NOWHERE, place), state.shipped[item, place]
    if steps == 0:
        steps = (
            -np.ceil(
                max(_to_threshold(market, state, item, place), _some_steps(market, state, item, _NOWHERE, place)) / unit
            )
            * unit
        )
    first = np.rint(steps * _chance() / unit) * unit
    return _transfer(state, _transfer(state, 0, item, place, before, first), item, place, after, steps - first)


@inlined
def _in_return(market: Market, state: State, count: int, item: int, source: int, target: int, steps: float) -> int:
    """Adds about as much of another item, going the other way."""
    for _ in range(4):
        other = _pick(len(market.items))
        if other != item and state.shipped[other, target] > 0:
            unit, held = _unit(market, other, target, source), state.shipped[other, target]
            wanted = steps * market.items[item, at.SIZE] / market.items[other, at.SIZE]
            back = held if held < 1.5 * wanted and _chance() < 0.7 else np.floor(wanted / unit + _chance()) * unit
            return _transfer(state, count, other, target, source, min(back, held))
    return 0


@inlined
def _propose(market: Market, state: State) -> int:
    """Writes a move to the log, and returns the number of its changes."""
    item, kind = _pick(len(market.items)), _chance()
    if market.options[item, -1] == 0:
        return 0
    option = _pick(market.options[item, -1])
    if kind < 0.06:
        return _between_neighbours(market, state, item, option)
    if kind > 0.12:
        option = (
            _next_in_use(market, state, item, option - 1, 1)
            if kind < 0.56
            else _next_in_use(market, state, item, option + 1, -1)
        )
        if option == _NOWHERE:
            return 0
    place, kind = market.options[item, option], _chance()
    if state.shipped[item, place] == 0 or kind < 0.04:
        return _note(state, 0, item, place, _some_steps(market, state, item, _NOWHERE, place))
    if kind < 0.09:
        return _note(state, 0, item, place, -_some_steps(market, state, item, place, _NOWHERE))
    if kind < 0.13:
        return _whole_line(market, state, item, place)
    if kind < 0.19:
        return _between_neighbours(market, state, item, option)
    target = _some_target(market, state, item, option)
    if target == _NOWHERE:
        return 0
    if kind < 0.19 + 0.3 / (10 + len(market.items)):
        return _whole_load(market, state, place, target)
    steps = _some_steps(market, state, item, place, target)
    count = _transfer(state, 0, item, place, target, steps)
    return _in_return(market, state, count, item, place, target, steps) if kind > 0.7 else count


@inlined
def _is_possible(market: Market, state: State, count: int) -> bool:
    """Whether the move keeps to open places and to the rules of its lines. One item's changes stand together."""
    log = state.log
    for k in range(count):
        item, place = int(log[k, 0]), int(log[k, 1])
        if market.unit_costs[item, place] == np.inf or state.shipped[item, place] + log[k, 2] < 0:
            return False
        order = market.links[place, at.ORDER]
        steps = state.ordered[item, order]
        for other in range(max(0, k - _LONGEST_LINE), min(count, k + _LONGEST_LINE)):
            if log[other, 0] == item and market.links[int(log[other, 1]), at.ORDER] == order:
                steps += log[other, 2]
        if not costs.is_allowed(market, item, order, steps):
            return False
    return count > 0


@inlined
def _change(market: Market, state: State, item: int, place: int, steps: float) -> float:
    """Makes one change, and returns what it does to all costs but those of stock."""
    order, period = market.links[place, at.ORDER], market.links[place, at.ARRIVAL]
    load_before, vehicles_before = costs.load_cost(market, state, place)
    change = -load_before - costs.order_cost(market, state, order)
    change -= market.periods[period, at.SHARED_ORDER] if state.by_period[period, at.ARRIVED] > 0 else 0.0
    change -= state.dials[at.PER_PART] if state.shipped[item, place] > 0 else 0.0
    costs.enter(market, state, item, place, steps)
    change += state.dials[at.PER_PART] if state.shipped[item, place] > 0 else 0.0
    load, vehicles = costs.load_cost(market, state, place)
    costs.use_limits(market, state, place, vehicles - vehicles_before, steps * market.items[item, at.SIZE])
    change += market.periods[period, at.SHARED_ORDER] if state.by_period[period, at.ARRIVED] > 0 else 0.0
    return change + load + costs.order_cost(market, state, order) + steps * market.unit_costs[item, place]


@inlined
def _make(market: Market, state: State, count: int) -> float:
    """Makes the move in the log, and returns its change in cost."""
    log, shares = state.log, market.switches[at.SHARES_STORAGE]
    for limit in range(len(market.limits)):
        state.used[limit + len(market.limits)] = state.used[limit]
    change = -costs.limits_cost(market, state) - (costs.storage_cost(market, state) if shares else 0.0)
    for k in range(count):
        item = int(log[k, 0])
        change += _change(market, state, item, int(log[k, 1]), log[k, 2])
        if k == count - 1 or log[k + 1, 0] != item:
            log[k, 3], state.stock_costs[item] = state.stock_costs[item], costs.stock_cost(market, state, item)
            change += state.stock_costs[item] - log[k, 3]
    return change + costs.limits_cost(market, state) + (costs.storage_cost(market, state) if shares else 0.0)


@inlined
def _take_back(market: Market, state: State, count: int) -> None:
    log = state.log
    for limit in range(len(market.limits)):
        state.used[limit] = state.used[limit + len(market.limits)]
    for k in range(count):
        item = int(log[k, 0])
        costs.enter(market, state, item, int(log[k, 1]), -log[k, 2])
        if k == count - 1 or log[k + 1, 0] != item:
            state.stock_costs[item] = log[k, 3]
            if market.switches[at.SHARES_STORAGE]:
                costs.stock_cost(market, state, item)


@helper
def wander(market: Market, state: State, temperature: float, moves: int) -> None:
    for _ in range(moves):
        count = _propose(market, state)
        if _is_possible(market, state, count):
            change = _make(market, state, count)
            if change > 0 and (change > 20 * temperature or change > -temperature * np.log(1 - _chance())):
                _take_back(market, state, count)


@helper
def recount(market: Market, state: State) -> float:
    """Works out all sums afresh from what is shipped, and returns the cost at the present dials."""
    for sums in (state.ordered, state.arriving, state.on_hand, state.loads, state.totals, state.by_period):
        sums[:] = 0.0
    state.used[:] = 0.0
    total = 0.0
    for item in range(len(market.items)):
        for place in range(len(market.places)):
            steps = state.shipped[item, place]
            if steps > 0:
                state.shipped[item, place] = 0.0
                costs.enter(market, state, item, place, steps)
                total += state.dials[at.PER_PART]
                total += steps * market.unit_costs[item, place] if market.unit_costs[item, place] < np.inf else 0.0
        state.stock_costs[item] = costs.stock_cost(market, state, item)
        total += state.stock_costs[item]
    for place in range(len(market.places)):
        load, vehicles = costs.load_cost(market, state, place)
        costs.use_limits(market, state, place, vehicles, state.loads[place, at.SIZE])
        total += load
    for order in range(len(market.orders)):
        total += costs.order_cost(market, state, order)
    for t in range(len(market.periods)):
        total += market.periods[t, at.SHARED_ORDER] if state.by_period[t, at.ARRIVED] > 0 else 0.0
    return total + costs.limits_cost(market, state) + costs.storage_cost(market, state)


@kernel
def set_seed(seed: int) -> None:
    np.random.seed(seed)
