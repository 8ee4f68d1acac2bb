"""The model for several items, from the parts of the one-item model, and the reading of its solution."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

import pyomo.environ as pyo

from lotmode.planning.data.inputs import each
from lotmode.planning.data.items import Item, MultiItemProblem, fits, item_surplus
from lotmode.planning.data.offers import cumulative_need, greatest, net_demand, transit_cost
from lotmode.planning.plans.item_plan import ItemLoad
from lotmode.planning.solvers.milp import cuts
from lotmode.planning.solvers.milp.freight import Freight, add_freight, segment_count
from lotmode.planning.solvers.milp.packing import pack
from lotmode.planning.solvers.milp.program import greatest_value
from lotmode.planning.solvers.milp.single import add_objective, expressions_of, value_of
from lotmode.planning.solvers.milp.stock import add_stock, largest_deliveries
from lotmode.planning.solvers.milp.timing import built, check_size, new_model
from lotmode.rates.card import index_of
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import common_step

_LONGEST_WINDOW = 12


def _common_step(items: Sequence[Item]) -> float | None:
    """The size of which every load is a multiple, if there is a usable one."""
    return common_step([item.size * item.step for item in items]) if all(item.step for item in items) else None  # type: ignore[operator]


def _needs_order(item: Item) -> bool:
    return bool(greatest(item.order_cost) or greatest(item.min_order))


def build(
    problem: MultiItemProblem,
    strategy: str,
    formulation: str,
    extra: Callable[[Item], float] = lambda _: 0,
    deadline: float = math.inf,
) -> Any:
    per_period = segment_count(problem, strategy) + len(problem.items) * (2 + len(problem._card.modes))
    check_size(len(problem.items[0].demand) * per_period, deadline)
    items, step = {item.name: item for item in problem.items}, _common_step(problem.items)
    most = {
        name: largest_deliveries(item, item_surplus(problem, item, step) + extra(item)) for name, item in items.items()
    }
    total = [sum(items[name].size * own[t] for name, own in most.items()) for t in range(len(problem.items[0].demand))]
    freight = Freight(problem, strategy, formulation == "strong", step, total, whole=False)
    freight.least_share = min(
        (
            item.size / getattr(item, name) * limit
            for item in problem.items
            for mode in problem._card
            for name, limit in curve_of(mode).limits.items()
        ),
        default=math.inf,
    )
    freight.largest_unit = max(item.size * (item.step or 0) for item in problem.items)
    model = new_model(strategy, deadline)
    model._freight, model._packed = freight, {}
    add_freight(model, freight)
    model.item_names = pyo.Set(initialize=list(items))

    @model.Block(model.item_names)
    def item(block: Any, name: str) -> None:
        if _needs_order(items[name]):
            block.order = pyo.Var(model.periods, domain=pyo.Binary, doc="1 if the item is delivered")
            block.joins_order = pyo.Constraint(model.periods, rule=lambda _, t: block.order[t] <= model.order[t])
        model._largest += add_stock(
            block, model.periods, items[name], block.order if _needs_order(items[name]) else model.order, most[name]
        )

    _contents(model, freight, items)
    _shipments(model, freight, items)
    model._steps = {
        name: greatest_value(max(most[name]), sum(item.demand)) / (item.step or 1) for name, item in items.items()
    }
    model._largest += [*_shares(model, model.content), (model.shipment_load, freight.greatest)]
    room = each(problem.storage_capacity, len(total))

    @model.Constraint([t for t in model.periods if room[t - 1] is not None], doc="All closing stock fits the storage")
    def shared_storage(model: Any, t: int) -> Any:
        return sum(item.size * model.item[name].stock[t] for name, item in items.items()) <= room[t - 1]

    for name in ("ordering_cost", "holding_cost", "purchase_cost", "backlog_cost"):
        model.add_component(name, pyo.Expression(expr=sum(block.component(name) for block in model.item.values())))
    model.ordering_cost.expr += sum(
        cost * model.order[t] for t, cost in enumerate(each(problem.order_cost, len(total)), 1)
    )
    add_objective(model)
    if freight.strong:
        _strengthen(model, freight, items)
    model._as_built = expressions_of(model)
    return built(model)


def _shares(model: Any, content: Any) -> list[tuple[dict[Any, Any], float]]:
    """Each item's part of `content`, with its greatest value."""
    by_item: dict[str, dict[Any, Any]] = {}
    for key, share in content.items():
        by_item.setdefault(key[0], {})[key] = share
    return [(shares, model._steps[name]) for name, shares in by_item.items()]


def _contents(model: Any, freight: Freight, items: dict[str, Item]) -> None:
    """`content[item, mode, k, t]` counts steps of the item: in the k-th LTL shipment, or in all containers (k = 1)."""
    slots = {
        (m, t): range(1, 1 + (min(1, freight.useful(m, t)) if m in model.ftl_modes else freight.limit(m, t) or 0))
        for m, t in model.carried
    }
    riders = {m: [name for name, item in items.items() if fits(item, mode)] for m, mode in freight.modes.items()}
    model._slots, model._riders = slots, riders
    keys = [(name, m, k, t) for (m, t), numbers in slots.items() for k in numbers for name in riders[m]]
    model.content = pyo.Var(
        keys, domain=lambda _, name, *__: pyo.NonNegativeIntegers if items[name].step else pyo.NonNegativeReals
    )

    def held(m: str, t: int, name: str) -> Any:
        return sum(_amount(model, items, m, k, t, name) for k in slots[m, t])

    @model.Constraint(model.item_names, model.periods, doc="An item's delivery is the sum of its shares of the loads")
    def delivery(model: Any, name: str, t: int) -> Any:
        shares = (
            model.content[name, m, k, t] for m in model.modes for k in slots[m, t] if (name, m, k, t) in model.content
        )
        return model.item[name].delivered[t] == (items[name].step or 1) * sum(shares)

    @model.Constraint(model.modes, model.periods, doc="A load is the size of its contents")
    def load_size(model: Any, m: str, t: int) -> Any:
        return model.carried[m, t] == held(m, t, "size")

    limits = {
        (m, name): limit
        for m, mode in freight.modes.items()
        for name, limit in curve_of(mode).limits.items()
        if name != "size"
    }

    @model.Constraint(list(limits), model.periods, doc="A load keeps within the weight and volume of its containers")
    def container_limit(model: Any, m: str, name: str, t: int) -> Any:
        return held(m, t, name) <= limits[m, name] * model.vehicles[m, t]

    model.transit_cost = pyo.Expression(
        expr=sum(
            transit_cost(items[name].transit_holding_cost, freight.modes[m], t - 1) * (items[name].step or 1) * share
            for (name, m, _, t), share in model.content.items()
            if freight.modes[m].lead_time and items[name].transit_holding_cost
        )
    )


def _amount(model: Any, items: dict[str, Item], m: str, k: int, t: int, measure: str) -> Any:
    return sum(
        getattr(items[name], measure) * (items[name].step or 1) * model.content[name, m, k, t]
        for name in model._riders[m]
    )


def _shipments(model: Any, freight: Freight, items: dict[str, Item]) -> None:
    """Where an LTL mode has several shipments in a period, each is priced on its own contents."""
    several = [(m, s, t) for m, s, t in model.segments if len(model._slots[m, t]) > 1]
    keys = [(m, s, t, k) for m, s, t in several for k in model._slots[m, t]]
    model.shipment_segment = pyo.Var(keys, domain=pyo.Binary)
    model.shipment_load = pyo.Var(keys, domain=pyo.NonNegativeReals)
    model.separate_shipments = rules = pyo.ConstraintList()
    for m, s, t in several:
        segment, numbers = freight.segments[m, t][s - 1], model._slots[m, t]
        rules.add(model.segment[m, s, t] == sum(model.shipment_segment[m, s, t, k] for k in numbers))
        rules.add(model.segment_load[m, s, t] == sum(model.shipment_load[m, s, t, k] for k in numbers))
        for k in numbers:
            rules.add(model.shipment_load[m, s, t, k] >= segment.low * model.shipment_segment[m, s, t, k])
            rules.add(model.shipment_load[m, s, t, k] <= segment.high * model.shipment_segment[m, s, t, k])
    for m, t in dict.fromkeys((m, t) for m, _, t in several):
        numbers = range(1, len(freight.segments[m, t]) + 1)
        for k in model._slots[m, t]:
            rules.add(sum(model.shipment_segment[m, s, t, k] for s in numbers) <= 1)
            rules.add(sum(model.shipment_load[m, s, t, k] for s in numbers) == _amount(model, items, m, k, t, "size"))


def _strengthen(model: Any, freight: Freight, items: dict[str, Item]) -> None:
    cuts.link_vehicles(model, freight)
    cuts.running_counts(model, freight)
    total_need, spares = [0.0] * (len(model.periods) + 1), []
    for name, item in items.items():
        if item.backlog_cost is None:
            block, need, net = model.item[name], cumulative_need(item), [0, *net_demand(item)]
            spare = [0, *(block.stock[t] + net[t] - need[t] for t in model.periods)]
            order, holding, demand = (
                fmean(each(value, 1)) for value in (item.order_cost, item.holding_cost, item.demand)
            )
            cycle = math.sqrt(2 * order / (holding * demand)) if holding * demand else _LONGEST_WINDOW
            window = min(_LONGEST_WINDOW, math.ceil(1.5 * cycle) + 1) if _needs_order(item) else 2
            cuts.cover_demand(block, block.order if _needs_order(item) else model.order, need, spare, window)
            total_need = [total + item.size * own for total, own in zip(total_need, need, strict=True)]
            spares.append((item.size, spare))
    model.spare = pyo.Var(model.periods, domain=pyo.NonNegativeReals, doc="The size of all stock beyond what is needed")
    model._largest.append((model.spare, freight.greatest))
    model.total_spare = pyo.Constraint(
        model.periods, rule=lambda _, t: model.spare[t] == sum(size * own[t] for size, own in spares)
    )
    spare = [0, *model.spare.values()]
    cuts.cover_demand(model, model.order, total_need, spare, 3)
    cuts.round_up_capacity(model, freight, total_need, spare)


def read_loads(model: Any) -> tuple[list[ItemLoad], list[tuple[str, int]]]:
    """The loads, and the modes and periods whose load could not be shared among its containers.

    The loads then have more containers there than the model paid for.
    """
    freight: Freight = model._freight
    problem: Any = freight.lane
    positions = {item.name: i for i, item in enumerate(problem.items)}

    def cargo(variable: Any, m: str, k: int, t: int) -> dict[int, float]:
        counts = ((positions[name], value_of(variable[name, m, k, t])) for name in model._riders[m])
        tidy = ((i, round(n) * step if (step := problem.items[i].step) else n) for i, n in counts)
        return {i: quantity for i, quantity in tidy if quantity > 1e-11 * min(1, max(problem.items[i].demand) or 1)}

    loads, stuck = [], []
    for (m, t), numbers in model._slots.items():
        at = index_of(problem._card).position(m)
        for load in filter(None, (cargo(model.content, m, k, t) for k in numbers)):
            paid = max(1, round(value_of(model.vehicles[m, t]))) if m in model.ftl_modes else 1
            block, size = model._packed.get((m, t), (None, 0))
            packed: Any = None
            if paid <= size:
                packed = [own for k in range(1, size + 1) if (own := cargo(block.content, m, k, t))]
            for count in range(paid, 3 * paid + 2):
                packed = packed or pack(problem.items, load, curve_of(freight.modes[m]).limits, count)
            stuck += [(m, t)] * (packed is None or len(packed) > paid)
            loads.append(ItemLoad(t - 1, at, packed or [load]))
    return loads, stuck


def pack_exactly(model: Any, m: str, t: int) -> None:
    """Gives the first containers of one load their own contents. Any beyond them stay pooled, so no plan is lost."""
    freight: Freight = model._freight
    items = {item.name: item for item in freight.lane.items}  # type: ignore[attr-defined]
    size, riders = round(value_of(model.vehicles[m, t])) + 1, model._riders[m]
    block, numbers = pyo.Block(concrete=True), range(1, size + 2)
    model.add_component(f"packing_{sum(1 for _ in model.component_objects(pyo.Block, descend_into=False))}", block)
    model._packed[m, t] = block, size
    block.content = pyo.Var(
        [(name, m, k, t) for name in riders for k in numbers],
        domain=lambda _, name, *__: model.content[name, m, 1, t].domain,
    )
    model._largest += _shares(model, block.content)
    block.used = pyo.Var(numbers, domain=pyo.NonNegativeIntegers, bounds=lambda _, k: (0, 1 if k <= size else None))
    block.rules = rules = pyo.ConstraintList()
    rules.add(model.vehicles[m, t] == sum(block.used.values()))
    for name in riders:
        rules.add(model.content[name, m, 1, t] == sum(block.content[name, m, k, t] for k in numbers))
    for k in numbers:
        if k > 1:
            rules.add(block.used[k] <= (1 if k <= size else freight.useful(m, t)) * block.used[k - 1])
        for measure, limit in curve_of(freight.modes[m]).limits.items():
            held = sum(getattr(items[n], measure) * (items[n].step or 1) * block.content[n, m, k, t] for n in riders)
            rules.add(held <= limit * block.used[k])
