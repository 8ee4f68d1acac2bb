"""What the strong formulation adds to the published one.

Everything here holds for every plan, not only for optimal ones, so it stays valid under a user's constraints.
"""

from collections.abc import Iterator, Mapping

import pyomo.environ as pyo

from lotmode.planning.data.items import Item
from lotmode.planning.data.needs import cumulative_need, is_firm, net_demand
from lotmode.planning.data.values import in_period
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation, Var
from lotmode.rates.segments import round_down, round_up

_WINDOW, _LONG_WINDOW = 3, 6
_LONGEST_PREFIX = 60


def strengthen(model: ConcreteModel, freight: Freight, item: Item) -> None:
    link_vehicles(model, freight)
    running_counts(model, freight)
    if not is_firm(freight.instance, item):
        cover_or_run_short(model, model.order, item)
    else:
        need, net = cumulative_need(item), [0, *net_demand(item)]
        spare = [0, *(model.stock[t] + net[t] - need[t] for t in model.periods)]
        cover_demand(model, model.order, need, spare, _WINDOW)
        round_up_capacity(model, freight, need, spare)


def link_vehicles(model: ConcreteModel, freight: Freight) -> None:
    def allowed(m: str, t: int) -> Linear:
        return model.order[t] if model.component("uses") is None else model.uses[m, t]

    @model.Constraint(model.modes, model.periods, doc="Vehicles need an order, and under SSM the choice of their mode")
    def vehicles_need_order(model: Block, m: str, t: int) -> Relation:
        return model.vehicles[m, t] <= freight.useful(m, t) * allowed(m, t)

    @model.Constraint(model.periods, doc="An order needs a vehicle")
    def order_needs_vehicle(model: Block, t: int) -> Relation:
        return model.order[t] <= sum(model.vehicles[m, t] for m in model.modes)

    if freight.strategy == "SSM":

        @model.Constraint(model.modes, model.periods, doc="The chosen mode sends a vehicle")
        def mode_needs_vehicle(model: Block, m: str, t: int) -> Relation:
            return model.uses[m, t] <= model.vehicles[m, t]


def running_counts(model: ConcreteModel, freight: Freight) -> None:
    """Branching on a count so far splits the plans evenly; branching on one period only moves a container."""
    by_size = sorted(model.ftl_modes, key=lambda m: -(freight.modes[m].capacity or 1e18))
    largest = max(freight.largest(m, t) for m, t in model.vehicles)

    def large_loads(t: int) -> Linear:
        containers = sum(model.vehicles[m, t] for m in by_size if freight.largest(m, t) > largest / 2)
        segments = ((m, s, segment) for m in model.ltl_modes for s, segment in enumerate(freight.segments[m, t], 1))
        return containers + sum(model.segment[m, s, t] for m, s, segment in segments if segment.high > 0.6 * largest)

    counted = {"orders": [model.order[t] for t in model.periods]}
    for k in range(1, len(by_size) + 1):
        counted[f"largest_{k}"] = [sum(model.vehicles[m, t] for m in by_size[:k]) for t in model.periods]
    if model.ltl_modes:
        counted["large_loads"] = [large_loads(t) for t in model.periods]
    model.so_far = pyo.Var(list(counted), model.periods, domain=pyo.NonNegativeIntegers)

    @model.Constraint(list(counted), model.periods, doc="Orders and containers since the start are whole numbers too")
    def running_count(model: Block, name: str, t: int) -> Relation:
        return model.so_far[name, t] == (model.so_far[name, t - 1] if t > 1 else 0) + counted[name][t - 1]


def cover_demand(block: Block, order: Var, need: list[float], spare: list[Linear], window: int) -> None:
    """`spare[t]` is what has been delivered by the end of period t beyond `need[t]`."""
    last = len(need) - 1

    @block.Constraint(range(1, last + 1), doc="Deliveries come in whole steps, so they cover the need rounded up")
    def whole_need(block: Block, t: int) -> Relation:
        return spare[t] >= 0

    spans = [
        (t, end) for t in range(1, last + 1) for end in range(t, min(t + window, last + 1)) if need[end] > need[t - 1]
    ]

    @block.Constraint(spans, doc="Demand before the next order comes from stock: the (l, S) inequalities")
    def stock_until_order(block: Block, t: int, end: int) -> Relation:
        ordered = sum((need[end] - need[k - 1]) * order[k] for k in range(t, end + 1))
        return spare[t - 1] + ordered >= need[end] - need[t - 1]


def cover_or_run_short(block: Block, order: Mapping[int, Linear], item: Item) -> None:
    """The (l, S) inequalities where stock may fall short. `order[t]` is at least 1 in a period with a delivery."""
    if item.lost_sale_cost is None and item.safety_cost is None and item.backlog_cost is not None:
        return
    last, net = len(item.demand), [-item.opening_stock, *net_demand(item)]
    target = [net[0], *(net[t] + in_period(item.safety_stock, t - 1) for t in range(1, last + 1))]

    def short(t: int) -> Linear:
        return sum(own[t] for own in (block.backlog, block.below_safety, block.lost) if t in own)

    def on_hand(t: int) -> Linear:
        return block.stock[t] - (block.backlog[t] if t in block.backlog else 0)

    spans = [(t, end) for t in range(2, last + 1) for end in range(t, min(t + _LONG_WINDOW, last + 1))]

    @block.Constraint(spans, doc="Demand before the next order comes from stock, or runs short")
    def stock_or_shortage(block: Block, t: int, end: int) -> Relation:
        ordered = sum(max(0, target[end] - target[k - 1]) * order[k] for k in range(t, end + 1))
        return on_hand(t - 1) + ordered + sum(map(short, range(t - 1, end + 1))) >= target[end] - net[t - 1]


def round_up_capacity(model: ConcreteModel, freight: Freight, need: list[float], spare: list[Linear]) -> None:
    """Mixed-integer rounding of "stock plus capacity covers the demand of an interval", by the largest container."""
    sizes = [freight.largest(m, t) for m in model.ftl_modes for t in model.periods if freight.modes[m].capacity]
    if not (size := max(sizes, default=0)):
        return

    def intervals() -> Iterator[tuple[int, int]]:
        for t in model.periods:
            for end in range(t, min(t + (_WINDOW if t > 1 else _LONGEST_PREFIX), len(need))):
                demand = need[end] - need[t - 1]
                if demand > 0 and demand / size - round_down(demand / size) > 1e-4:
                    yield t, end

    @model.Constraint(list(intervals()), doc="An interval takes one container more, or stock to make up for it")
    def container_rounding(model: Block, t: int, end: int) -> Relation:
        demand = need[end] - need[t - 1]
        count = round_up(demand / size)
        rest = demand - size * (count - 1)

        def worth(capacity: float) -> float:
            whole = round_down(capacity / size)
            return min(rest * count, rest * whole + min(rest, max(0, capacity - size * whole)))

        total = spare[t - 1]
        for k in range(t, end + 1):
            total += sum(worth(freight.largest(m, k)) * model.vehicles[m, k] for m in model.ftl_modes)
            for m in model.ltl_modes:
                for s, segment in enumerate(freight.segments[m, k], 1):
                    by_count = worth(segment.high) <= (segment.low + segment.high) / 2
                    total += worth(segment.high) * model.segment[m, s, k] if by_count else model.segment_load[m, s, k]
        return pyo.Constraint.Skip if isinstance(total, int | float) else total >= rest * count
