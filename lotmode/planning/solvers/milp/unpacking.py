"""Reads the loads of a model with cargo, and makes it pack containers one by one where pooling is not enough."""

from typing import NamedTuple

import pyomo.environ as pyo

from lotmode.planning.data.loads import Cargo, Loads, in_order, shared_load
from lotmode.planning.rules.freight import Freight
from lotmode.planning.rules.pyomo_types import Block, ConcreteModel
from lotmode.planning.solvers.milp.assembly import Contents, build_of
from lotmode.planning.solvers.milp.contents import amount_in, content_scales
from lotmode.planning.solvers.milp.packing import pack_fewest
from lotmode.planning.solvers.milp.values import shipment_sizes, value_of
from lotmode.rates.modes import curve_of


class Reading(NamedTuple):
    """`stuck` has the modes and periods whose load needed more containers than the model paid for."""

    loads: Loads
    stuck: list[tuple[str, int]]


def read_loads(model: ConcreteModel) -> Reading:
    freight, _, contents, _ = build_of(model)
    assert contents is not None
    items, loads, stuck = freight.instance.items, list(freight.booked.sent(freight.instance)), []
    for (m, t), numbers in contents.slots.items():
        for k in () if freight.is_booked(m, t) else numbers:
            if not (load := _cargo(model, contents, m, k, t)):
                continue
            if len(items) == 1 and m in model.ltl_modes:
                loads += _own_shipments(model, freight, m, t, load[0])
                continue
            paid = max(1, round(value_of(model.vehicles[m, t]))) if m in model.ftl_modes else 1
            packed = _as_packed(contents, m, t, paid) or pack_fewest(items, load, freight.modes[m], paid)
            if packed is None or len(packed) > paid:
                stuck.append((m, t))
            loads.append(shared_load(freight.instance, t - 1, freight.position(m), packed or [load]))
    return Reading(in_order(loads), stuck)


def _own_shipments(model: ConcreteModel, freight: Freight, m: str, t: int, quantity: float) -> Loads:
    """The model pools the shipments of a lone item."""
    item = freight.instance.item
    per_unit = item.size * freight.per_size(m, item)
    parts = [size / per_unit for size in shipment_sizes(model, freight, m, t, quantity * per_unit)]
    parts = [round(part / item.step) * item.step for part in parts] if item.step else parts
    return [
        shared_load(freight.instance, t - 1, freight.position(m), [{0: part}])
        for part in (parts if len(parts) > 1 else [quantity])
    ]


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
    size, riders = round(value_of(model.vehicles[m, t])) + 1, contents.riders[m, t]
    block, numbers = pyo.Block(concrete=True), range(1, size + 2)
    model.add_component(f"packing_{sum(1 for _ in model.component_objects(pyo.Block, descend_into=False))}", block)
    contents.packed[m, t] = block, size
    block.content = pyo.Var(
        [(name, m, k, t) for name in riders for k in numbers],
        domain=lambda _, name, *__: model.content[name, m, 1, t].domain,
    )
    freight.scales += content_scales(contents, block.content)
    block.used = pyo.Var(numbers, domain=pyo.NonNegativeIntegers, bounds=lambda _, k: (0, 1 if k <= size else None))
    block.rules = rules = pyo.ConstraintList()
    rules.add(model.vehicles[m, t] == sum(block.used.values()))
    for name in riders:
        rules.add(model.content[name, m, 1, t] == sum(block.content[name, m, k, t] for k in numbers))
    for k in numbers:
        if k > 1:
            rules.add(block.used[k] <= (1 if k <= size else freight.useful(m, t)) * block.used[k - 1])
        for measure, limit in curve_of(freight.modes[m]).limits.items():
            rules.add(amount_in(block, contents, m, k, t, measure) <= limit * block.used[k])
        if least := curve_of(freight.modes[m]).least:
            rules.add(amount_in(block, contents, m, k, t, "size") >= least * block.used[k])
