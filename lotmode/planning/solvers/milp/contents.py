"""What each load holds, in the model for several items.

`content[item, mode, k, t]` counts steps of the item: in the k-th LTL shipment, or in all containers (k = 1).
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import fits
from lotmode.planning.data.loads import Cargo, Loads, in_order, shared_load
from lotmode.planning.rules.freight import Freight, Scale, greatest_value
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation, Var
from lotmode.planning.solvers.milp.assembly import Contents, build_of
from lotmode.planning.solvers.milp.packing import pack_fewest
from lotmode.planning.solvers.milp.values import value_of
from lotmode.rates.modes import curve_of


def layout_of(model: ConcreteModel, freight: Freight, most: Mapping[str, Sequence[float]]) -> Contents:
    """`most` bounds each item's deliveries."""
    items = {item.name: item for item in freight.instance.items}

    def loads(m: str, t: int) -> int:
        return min(1, freight.useful(m, t)) if m in model.ftl_modes else freight.limit(m, t) or 0

    return Contents(
        items,
        slots={(m, t): range(1, loads(m, t) + 1) for m, t in model.carried},
        riders={m: [name for name, item in items.items() if fits(item, mode)] for m, mode in freight.modes.items()},
        steps={
            name: greatest_value(max(most[name]), sum(item.demand)) / (item.step or 1) for name, item in items.items()
        },
    )


def add_contents(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    items, slots = contents.items, contents.slots
    keys = [(name, m, k, t) for (m, t), numbers in slots.items() for k in numbers for name in contents.riders[m]]
    model.content = pyo.Var(
        keys, domain=lambda _, name, *__: pyo.NonNegativeIntegers if items[name].step else pyo.NonNegativeReals
    )
    freight.scales += _scales(contents, model.content)

    @model.Constraint(model.item_names, model.periods, doc="An item's delivery is the sum of its shares of the loads")
    def delivery(model: Block, name: str, t: int) -> Relation:
        keys = ((name, m, k, t) for m in model.modes for k in slots[m, t])
        shares = (model.content[key] for key in keys if key in model.content)
        return model.item[name].delivered[t] == (items[name].step or 1) * sum(shares)

    _load_measures(model, freight, contents)
    _separate_shipments(model, freight, contents)
    transit_cost = freight.instance.transit_cost
    model.transit_cost = pyo.Expression(
        expr=sum(
            transit_cost(items[name], freight.modes[m], t - 1) * (items[name].step or 1) * share
            for (name, m, _, t), share in model.content.items()
            if freight.modes[m].lead_time and items[name].transit_holding_cost
        )
    )


def _scales(contents: Contents, content: Var) -> list[Scale]:
    by_item: dict[str, dict[object, Var]] = {}
    for key, share in content.items():
        by_item.setdefault(key[0], {})[key] = share
    return [Scale(shares, contents.steps[name]) for name, shares in by_item.items()]


def _amount(block: Block, contents: Contents, m: str, k: int, t: int, measure: str) -> Linear:
    items = contents.items
    return sum(
        getattr(items[name], measure) * (items[name].step or 1) * block.content[name, m, k, t]
        for name in contents.riders[m]
    )


def _load_measures(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    def held(m: str, t: int, name: str) -> Linear:
        return sum(_amount(model, contents, m, k, t, name) for k in contents.slots[m, t])

    @model.Constraint(model.modes, model.periods, doc="A load is the size of its contents")
    def load_size(model: Block, m: str, t: int) -> Relation:
        return model.carried[m, t] == held(m, t, "size")

    limits = {m: curve_of(mode).limits for m, mode in freight.modes.items()}
    others = [(m, name) for m in limits for name in limits[m] if name != "size"]

    @model.Constraint(others, model.periods, doc="A load keeps within the weight and volume of its containers")
    def container_limit(model: Block, m: str, name: str, t: int) -> Relation:
        return held(m, t, name) <= limits[m][name] * model.vehicles[m, t]


def _separate_shipments(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    """Where an LTL mode has several shipments in a period, each is priced on its own contents."""
    several = [(m, s, t) for m, s, t in model.segments if len(contents.slots[m, t]) > 1]
    keys = [(m, s, t, k) for m, s, t in several for k in contents.slots[m, t]]
    model.shipment_segment = pyo.Var(keys, domain=pyo.Binary)
    model.shipment_load = pyo.Var(keys, domain=pyo.NonNegativeReals)
    freight.scales.append(Scale(model.shipment_load, freight.greatest))
    model.separate_shipments = rules = pyo.ConstraintList()
    for m, s, t in several:
        segment, numbers = freight.segments[m, t][s - 1], contents.slots[m, t]
        rules.add(model.segment[m, s, t] == sum(model.shipment_segment[m, s, t, k] for k in numbers))
        rules.add(model.segment_load[m, s, t] == sum(model.shipment_load[m, s, t, k] for k in numbers))
        for k in numbers:
            rules.add(model.shipment_load[m, s, t, k] >= segment.low * model.shipment_segment[m, s, t, k])
            rules.add(model.shipment_load[m, s, t, k] <= segment.high * model.shipment_segment[m, s, t, k])
    for m, t in dict.fromkeys((m, t) for m, _, t in several):
        numbers = range(1, len(freight.segments[m, t]) + 1)
        for k in contents.slots[m, t]:
            rules.add(sum(model.shipment_segment[m, s, t, k] for s in numbers) <= 1)
            rules.add(
                sum(model.shipment_load[m, s, t, k] for s in numbers) == _amount(model, contents, m, k, t, "size")
            )


def steps_in(instance: Instance, loads: Loads) -> dict[tuple[str, str, int, int], float]:
    """The values that `content` has for these loads."""
    steps: dict[tuple[str, str, int, int], float] = defaultdict(int)
    sent: Counter[tuple[int, int]] = Counter()
    for load in loads:
        sent[load.period, load.mode] += 1
        for position, quantity in load.shares():
            item = instance.items[position]
            key = item.name, instance.modes[load.mode].name, sent[load.period, load.mode], load.period + 1
            steps[key] += round(quantity / item.step) if item.step else quantity
    return steps


def keep_booked_contents(model: ConcreteModel, freight: Freight) -> None:
    steps = steps_in(freight.instance, freight.booked.loads)
    for (name, m, k, t), share in model.content.items():
        if freight.is_booked(m, t):
            model.booked.add(share == steps.get((name, m, k, t), 0))


class Reading(NamedTuple):
    """`stuck` has the modes and periods whose load needed more containers than the model paid for."""

    loads: Loads
    stuck: list[tuple[str, int]]


def read_loads(model: ConcreteModel) -> Reading:
    freight, _, contents, _ = build_of(model)
    assert contents is not None
    items, loads, stuck = freight.instance.items, list(freight.booked.loads), []
    for (m, t), numbers in contents.slots.items():
        for k in () if freight.is_booked(m, t) else numbers:
            if not (load := _cargo(model, contents, m, k, t)):
                continue
            paid = max(1, round(value_of(model.vehicles[m, t]))) if m in model.ftl_modes else 1
            packed = _as_packed(contents, m, t, paid) or pack_fewest(items, load, freight.modes[m], paid)
            if packed is None or len(packed) > paid:
                stuck.append((m, t))
            loads.append(shared_load(items, t - 1, freight.position(m), packed or [load]))
    return Reading(in_order(loads), stuck)


def _cargo(block: Block, contents: Contents, m: str, k: int, t: int) -> Cargo:
    cargo = {}
    for position, (name, item) in enumerate(contents.items.items()):
        if (name, m, k, t) in block.content:
            steps = value_of(block.content[name, m, k, t])
            quantity = round(steps) * item.step if item.step else steps
            if quantity > 1e-11 * min(1, max(item.demand) or 1):
                cargo[position] = quantity
    return cargo


def _as_packed(contents: Contents, m: str, t: int, containers: int) -> list[Cargo]:
    """What the model itself has put in each container; empty if it pooled any of them."""
    block, size = contents.packed.get((m, t), (None, 0))
    if containers > size:
        return []
    return [cargo for k in range(1, size + 1) if (cargo := _cargo(block, contents, m, k, t))]


def pack_exactly(model: ConcreteModel, m: str, t: int) -> None:
    """Gives the first containers of one load their own contents. Any beyond them stay pooled, so no plan is lost."""
    freight, _, contents, _ = build_of(model)
    assert contents is not None
    size, riders = round(value_of(model.vehicles[m, t])) + 1, contents.riders[m]
    block, numbers = pyo.Block(concrete=True), range(1, size + 2)
    model.add_component(f"packing_{sum(1 for _ in model.component_objects(pyo.Block, descend_into=False))}", block)
    contents.packed[m, t] = block, size
    block.content = pyo.Var(
        [(name, m, k, t) for name in riders for k in numbers],
        domain=lambda _, name, *__: model.content[name, m, 1, t].domain,
    )
    freight.scales += _scales(contents, block.content)
    block.used = pyo.Var(numbers, domain=pyo.NonNegativeIntegers, bounds=lambda _, k: (0, 1 if k <= size else None))
    block.rules = rules = pyo.ConstraintList()
    rules.add(model.vehicles[m, t] == sum(block.used.values()))
    for name in riders:
        rules.add(model.content[name, m, 1, t] == sum(block.content[name, m, k, t] for k in numbers))
    for k in numbers:
        if k > 1:
            rules.add(block.used[k] <= (1 if k <= size else freight.useful(m, t)) * block.used[k - 1])
        for measure, limit in curve_of(freight.modes[m]).limits.items():
            rules.add(_amount(block, contents, m, k, t, measure) <= limit * block.used[k])
