"""Smaller instances within an instance: some of its periods, one of its items, or its lane alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Loads, PlannedLoad, shared_load
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.resolving import AnyProblem, Context
from lotmode.planning.data.suppliers import Supplier, Terms
from lotmode.planning.data.terms import LaneTerms
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.data.values import each
from lotmode.rates import FTL, LTL, Mode
from lotmode.rates.conversion import per_unit
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_down

MEASURES = ("size", "weight", "volume")


def window(instance: Instance, start: int, stop: int) -> Instance:
    """Only the periods from `start` up to `stop`, with the opening stock as it is. With suppliers, `start` is 0."""

    def cut(value: object) -> object:
        if isinstance(value, Terms):
            return value.replace(**arguments(value))
        if isinstance(value, Mapping):
            return {name: cut(entry) for name, entry in value.items()}
        return value[start:stop] if type(value) is tuple else value

    def arguments(record: AnyProblem | Item | Supplier | Terms) -> dict[str, object]:
        return {field.name: cut(getattr(record, field.name)) for field in fields(record)}

    changes = arguments(instance.problem)
    if instance.is_shared:
        changes["items"] = [item.replace(**arguments(item)) for item in instance.items]
    if instance.sources:
        changes["suppliers"] = [
            own.supplier.replace(
                **arguments(own.supplier) | {"closed": [instance.periods[t] for t in own.closed if t < stop]}
            )
            for own in instance.sources
        ]
    return instance.replace(**changes)


def only(instance: Instance, position: int) -> Instance:
    """One item, in the same units and from the same suppliers. Limits across the horizon are left out."""
    item, changes = instance.items[position], dict[str, object](co2_cap=None, commitments=None)
    if instance.is_shared:
        changes["items"] = [item]
    if instance.sources:
        changes["suppliers"] = [
            own.supplier.replace(terms={item.name: own.terms[position]} if position in own.terms else {})
            for own in instance.sources
        ]
    return instance.replace(**changes)


def stock_terms(item: Item) -> dict[str, Any]:
    """The arguments that an item shares with a one-item problem."""
    return {
        f.name: getattr(item, f.name) for f in fields(item) if f.name not in ("name", "periods", "extra", *MEASURES)
    }


def on_lane(instance: Instance, modes: Sequence[Mode], context: Context | None = None, **arguments: Any) -> Instance:
    """One item, given by `arguments`, under the lane's terms and with its shared order cost."""
    lane = {field.name: getattr(instance.problem, field.name) for field in fields(LaneTerms)}
    lane |= {"rates": instance.card.replace(modes=modes), "single_mode": instance.single_mode_name}
    lane["order_cost"] = instance.order_cost
    return Instance(Problem(**lane | arguments), context)


def for_item(mode: Mode, item: Item) -> Mode:
    """The mode for loads of this item alone, in its own unit."""
    if isinstance(mode, LTL):
        return per_unit(mode, item.size, item.weight)
    room = min(
        (limit / getattr(item, name) for name, limit in curve_of(mode).limits.items() if getattr(item, name)),
        default=None,
    )
    least = mode.min_load / item.size
    if room is not None and least > room * (1 + 1e-12):
        # It is full by weight or volume before it has its minimum load.
        return mode.replace(capacity=room, min_load=0, max_per_period=0, max_weight=None, max_volume=None)
    return mode.replace(capacity=room, min_load=min(least, room or least), max_weight=None, max_volume=None)


def alone(instance: Instance, item: Item) -> Instance:
    """One item with the lane to itself, in its own unit. It has no suppliers, and no limits on the horizon."""
    if not (instance.is_shared or instance.has_cargo):
        return instance.replace(co2_cap=None, commitments=None) if instance.has_horizon_limits else instance
    horizon, modes = instance.horizon, [for_item(mode, item) for mode in instance.modes]
    ceilings = zip(each(item.storage_capacity, horizon), each(instance.storage_capacity, horizon), strict=True)
    order_costs = zip(each(item.order_cost, horizon), each(instance.order_cost, horizon), strict=True)
    own = stock_terms(item) | {
        "rates": instance.card.replace(modes=modes, unit=instance.card.unit if item.size == 1 else None),
        "order_cost": [mine + shared for mine, shared in order_costs],
        "storage_capacity": [_lower(mine, None if shared is None else shared / item.size) for mine, shared in ceilings],
    }
    return on_lane(instance, modes, instance.context, **own, name=item.name, co2_cap=None, commitments=None)


def _lower(*limits: float | None) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)


def share_of(loads: Loads, position: int) -> Loads:
    """One item's part of shared loads, as loads of that item `alone`."""
    parts = ((load, [held[position] for held in load.cargo if position in held]) for load in loads)
    return [PlannedLoad(load.period, load.mode, sum(own), len(own)) for load, own in parts if own]


def cargo_of(loads: Loads, position: int, instance: Instance) -> Loads:
    """One item's part of shared loads, as loads of the `instance` that has `only` that item."""
    parts = ((load, [{0: held[position]} for held in load.cargo if position in held]) for load in loads)
    return [shared_load(instance, load.slot, load.mode, cargo) for load, cargo in parts if cargo]


def in_containers(item: Item, mode: Mode, quantity: float, vehicles: int) -> list[float]:
    """What each vehicle holds of one item. They are filled one after the other, or evenly if they have a minimum."""
    own, step = for_item(mode, item), item.step
    if curve_of(own).least:
        return _evenly(quantity, vehicles, step)
    room = own.capacity if isinstance(own, FTL) and own.capacity else quantity
    room = math.floor(room / step + 1e-9) * step if step else room
    # The last takes the rest, whether it fits or not: that is for the audit to say.
    full = min(vehicles - 1, round_down(quantity / room)) if room else 0
    shares = [*[room] * full, quantity - full * room]
    if len([share for share in shares if share > 1e-12 * quantity]) < vehicles:
        return _evenly(quantity, vehicles, step)
    return shares


def _evenly(quantity: float, vehicles: int, step: float | None) -> list[float]:
    if step is None or not is_multiple(quantity, step):
        return [quantity / vehicles] * vehicles
    even, more = divmod(round(quantity / step), vehicles)
    return [(even + (k < more)) * step for k in range(vehicles)]


def as_shared(instance: Instance, position: int, loads: Loads) -> Loads:
    """The loads of one item `alone`, as loads with cargo."""
    item, shared = instance.items[position], []
    for load in loads:
        shares = in_containers(item, instance.modes[load.mode], load.quantity, load.vehicles)
        shared.append(shared_load(instance, load.slot, load.mode, [{position: share} for share in shares]))
    return shared


def with_free_freight(instance: Instance) -> Instance:
    """The modes keep their limits, and cost nothing."""
    modes = [mode.replace(fee=0) for mode in instance.modes]
    return instance.replace_modes(modes, price_factor={mode.name: 0 for mode in modes}, switch_cost=0, co2_price=0)


def with_free_goods(instance: Instance) -> Instance:
    """The suppliers keep their rules, and what they charge counts for nothing."""
    context = instance.context or Context(instance.problem)
    return Instance(instance.problem, context._replace(goods_are_free=True)) if instance.sources else instance
