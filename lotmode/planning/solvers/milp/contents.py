"""What each load holds, in the model for several items.

`content[item, mode, k, t]` counts steps of the item: in the k-th LTL shipment, or in all containers (k = 1).
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import pyomo.environ as pyo

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads
from lotmode.planning.data.views import for_item
from lotmode.planning.rules.freight import Freight, Scale, greatest_value
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel, Linear, Relation, Var
from lotmode.planning.solvers.milp.assembly import Contents, block_of
from lotmode.rates import FTL
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_down


def layout_of(model: ConcreteModel, freight: Freight, most: Mapping[str, Sequence[float]]) -> Contents:
    """`most` bounds each item's deliveries."""
    items = {item.name: item for item in freight.instance.items}

    def loads(m: str, t: int) -> int:
        is_pooled = m in model.ftl_modes or len(items) == 1
        return min(1, freight.useful(m, t)) if is_pooled else freight.limit(m, t) or 0

    def riders(m: str, t: int) -> list[str]:
        return [name for at, name in enumerate(items) if freight.instance.can_carry(at, freight.position(m), t - 1)]

    return Contents(
        items,
        slots={(m, t): range(1, loads(m, t) + 1) for m, t in model.carried},
        riders={(m, t): riders(m, t) for m, t in model.carried},
        steps={
            name: greatest_value(max(most[name]), sum(item.demand)) / (item.step or 1) for name, item in items.items()
        },
    )


def add_contents(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    items, slots = contents.items, contents.slots
    keys = [(name, m, k, t) for (m, t), numbers in slots.items() for k in numbers for name in contents.riders[m, t]]
    model.content = pyo.Var(
        keys, domain=lambda _, name, *__: pyo.NonNegativeIntegers if items[name].step else pyo.NonNegativeReals
    )
    freight.scales += content_scales(contents, model.content)

    @model.Constraint(model.item_names, model.periods, doc="An item's delivery is the sum of its shares of the loads")
    def delivery(model: Block, name: str, t: int) -> Relation:
        shares = (share_in(model, contents, name, m, slot) for m in model.modes for slot in freight.arriving(m, t))
        return block_of(model, freight.instance, items[name]).delivered[t] == sum(shares)

    _load_measures(model, freight, contents)
    _separate_shipments(model, freight, contents)
    _priced_loads(model, freight, contents)
    if len(items) == 1:
        _whole_units(model, freight, contents)
    transit_cost = freight.instance.transit_cost
    model.transit_cost = pyo.Expression(
        expr=sum(
            transit_cost(items[name], freight.modes[m], t - 1) * (items[name].step or 1) * share
            for (name, m, _, t), share in model.content.items()
            if items[name].transit_holding_cost
        )
    )


def share_in(model: ConcreteModel, contents: Contents, name: str, m: str, t: int) -> Linear:
    """The quantity of an item in all loads of a slot."""
    keys = ((name, m, k, t) for k in contents.slots[m, t])
    return (contents.items[name].step or 1) * sum(model.content[key] for key in keys if key in model.content)


def content_scales(contents: Contents, content: Var) -> list[Scale]:
    by_item: dict[str, dict[object, Var]] = {}
    for key, share in content.items():
        by_item.setdefault(key[0], {})[key] = share
    return [Scale(shares, contents.steps[name]) for name, shares in by_item.items()]


def amount_in(block: Block, contents: Contents, m: str, k: int, t: int, measure: str) -> Linear:
    items = contents.items
    return sum(
        getattr(items[name], measure) * (items[name].step or 1) * block.content[name, m, k, t]
        for name in contents.riders[m, t]
    )


def _load_measures(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    def held(m: str, t: int, name: str) -> Linear:
        return sum(amount_in(model, contents, m, k, t, name) for k in contents.slots[m, t])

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


def _priced_loads(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    """An LTL shipment is priced on its size; or, with a density, on that or its weight, whichever is more."""
    model.by_weight = pyo.VarList(domain=pyo.Binary)
    model.priced_loads = rules = pyo.ConstraintList()
    for (m, t), numbers in contents.slots.items():
        mode, segments = freight.modes[m], range(1, len(freight.segments[m, t]) + 1)
        if isinstance(mode, FTL) or (mode.density is None and len(numbers) < 2):
            continue
        heavy = {freight.per_size(m, contents.items[name]) > 1 for name in contents.riders[m, t]}
        for k in numbers:
            loads = (
                model.shipment_load[m, s, t, k] if len(numbers) > 1 else model.segment_load[m, s, t] for s in segments
            )
            load, size = sum(loads), amount_in(model, contents, m, k, t, "size")
            if mode.density is None or True not in heavy:
                rules.add(load == size)
                continue
            weight = amount_in(model, contents, m, k, t, "weight") / mode.density
            if False not in heavy:
                rules.add(load == weight)
                continue
            rules.add(load >= size)
            rules.add(load >= weight)
            if not curve_of(mode).never_falls:
                by_weight = model.by_weight.add()
                rules.add(load <= size + freight.largest(m, t) * by_weight)
                rules.add(load <= weight + freight.largest(m, t) * (1 - by_weight))


def _whole_units(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    """With one item, it is known how many of its units a container takes."""
    item = freight.instance.item
    slots = [(m, t) for m in model.ftl_modes for t in model.periods if contents.riders[m, t] and contents.slots[m, t]]

    @model.Constraint(slots, doc="A container holds whole units")
    def whole_units(model: Block, m: str, t: int) -> Relation:
        room = for_item(freight.modes[m], item).capacity
        if room is None or item.step is None:
            return pyo.Constraint.Skip
        return model.content[item.name, m, 1, t] <= round_down(room / item.step) * model.vehicles[m, t]


def steps_in(instance: Instance, loads: Loads) -> dict[tuple[str, str, int, int], float]:
    """The values that `content` has for these loads."""
    steps: dict[tuple[str, str, int, int], float] = defaultdict(int)
    sent: Counter[tuple[int, int]] = Counter()
    for load in loads:
        sent[load.slot, load.mode] = 1 if len(instance.items) == 1 else sent[load.slot, load.mode] + 1
        for position, quantity in load.shares():
            item = instance.items[position]
            key = item.name, instance.modes[load.mode].name, sent[load.slot, load.mode], load.slot + 1
            steps[key] += round(quantity / item.step) if item.step else quantity
    return steps


def keep_booked_contents(model: ConcreteModel, freight: Freight, contents: Contents) -> None:
    instance, placed = freight.instance, defaultdict[tuple[int, int, int], float](int)
    for load in freight.booked.loads:
        for item, quantity in load.shares():
            placed[item, load.mode, load.slot] += quantity
    positions = {name: position for position, name in enumerate(contents.items)}
    for (m, t), riders in contents.riders.items():
        for name in riders if contents.slots[m, t] else ():
            key = positions[name], freight.position(m), t - 1
            if freight.booked.fixes(instance, *key):
                model.booked.add(share_in(model, contents, name, m, t) == placed[key])
