"""Smaller instances within an instance: some of its periods, one of its items, or its lane alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from lotmode.planning.data.instance import AnyProblem, Instance
from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Loads, PlannedLoad, shared_load
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.terms import LaneTerms
from lotmode.planning.data.values import each
from lotmode.rates import FTL, Mode
from lotmode.rates.conversion import resized
from lotmode.rates.modes import curve_of

MEASURES = ("size", "weight", "volume")


def window(instance: Instance, start: int, stop: int) -> Instance:
    """Only the periods from `start` up to `stop`, with the opening stock as it is."""

    def cut(value: object) -> object:
        if isinstance(value, Mapping):
            return {name: cut(entry) for name, entry in value.items()}
        return value[start:stop] if type(value) is tuple else value

    def arguments(record: AnyProblem | Item) -> dict[str, object]:
        return {field.name: cut(getattr(record, field.name)) for field in fields(record)}

    changes = arguments(instance.problem)
    if instance.is_shared:
        changes["items"] = [item.replace(**arguments(item)) for item in instance.items]
    return instance.replace(**changes)


def stock_terms(item: Item) -> dict[str, Any]:
    """The arguments that an item shares with a one-item problem."""
    return {f.name: getattr(item, f.name) for f in fields(item) if f.name not in ("name", "periods", *MEASURES)}


def on_lane(instance: Instance, modes: Sequence[Mode], **arguments: Any) -> Instance:
    """One item, given by `arguments`, under the lane's terms and with its shared order cost."""
    lane = {field.name: getattr(instance.problem, field.name) for field in fields(LaneTerms)}
    lane |= {"rates": instance.card.replace(modes=modes), "single_mode": instance.single_mode_name}
    lane["order_cost"] = instance.order_cost
    return Instance(Problem(**lane | arguments))


def _for_item(mode: Mode, item: Item) -> Mode:
    if isinstance(mode, FTL):
        room = [limit / getattr(item, name) for name, limit in curve_of(mode).limits.items()]
        return mode.replace(capacity=min(room, default=None))
    return resized(mode, item.size)


def alone(instance: Instance, item: Item) -> Instance:
    """One item with the lane to itself, in its own unit. Limits across the horizon are left out."""
    if not instance.is_shared:
        return instance.replace(co2_cap=None, commitments=None) if instance.has_horizon_limits else instance
    horizon, modes = instance.horizon, [_for_item(mode, item) for mode in instance.modes]
    ceilings = zip(each(item.storage_capacity, horizon), each(instance.storage_capacity, horizon), strict=True)
    order_costs = zip(each(item.order_cost, horizon), each(instance.order_cost, horizon), strict=True)
    own = stock_terms(item) | {
        "rates": instance.card.replace(modes=modes, unit=instance.card.unit if item.size == 1 else None),
        "order_cost": [mine + shared for mine, shared in order_costs],
        "storage_capacity": [_lower(mine, None if shared is None else shared / item.size) for mine, shared in ceilings],
    }
    return on_lane(instance, modes, **own, co2_cap=None, commitments=None)


def _lower(*limits: float | None) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)


def share_of(loads: Loads, position: int) -> Loads:
    """One item's part of shared loads, as loads of that item `alone`."""
    parts = ((load, [held[position] for held in load.cargo if position in held]) for load in loads)
    return [PlannedLoad(load.period, load.mode, sum(own), len(own)) for load, own in parts if own]


def as_shared(instance: Instance, position: int, loads: Loads) -> Loads:
    """The loads of one item `alone`, as loads of the instance. Containers are filled one after the other."""
    item, shared = instance.items[position], []
    modes = [_for_item(mode, item) for mode in instance.modes]
    for load in loads:
        mode = modes[load.mode]
        room = mode.capacity if isinstance(mode, FTL) and mode.capacity else load.quantity
        room = math.floor(room / item.step + 1e-9) * item.step if item.step else room
        shares = [min(room, load.quantity - k * room) for k in range(load.vehicles)]
        cargo = [{position: share} for share in shares if share > 1e-12 * load.quantity]
        shared.append(shared_load(instance.items, load.period, load.mode, cargo))
    return shared


def with_free_freight(instance: Instance) -> Instance:
    """The modes keep their limits, and cost nothing."""
    modes = [mode.replace(fee=0) for mode in instance.modes]
    return instance.replace_modes(modes, price_factor={mode.name: 0 for mode in modes}, switch_cost=0, co2_price=0)
