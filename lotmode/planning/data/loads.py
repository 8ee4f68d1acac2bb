"""The loads that make up a plan, and those of them that have been ordered already."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.rates import FTL
from lotmode.rates.modes import chargeable

Cargo = Mapping[int, float]
"""What one container or LTL shipment holds: the quantity of each item, by its position."""


class PlannedLoad(NamedTuple):
    """One LTL shipment, or all containers of one FTL mode, that arrive in one period.

    Attributes:
        mode: Its position on the rate card.
        quantity: In the rate card's unit.
        cargo: What each vehicle holds, if the instance `has_cargo`.
        dispatch: The period in which it leaves, if the instance goes `by_dispatch`.
    """

    period: int
    mode: int
    quantity: float
    vehicles: int
    cargo: Sequence[Cargo] = ()
    dispatch: int | None = None

    @property
    def slot(self) -> int:
        return self.period if self.dispatch is None else self.dispatch

    def shares(self) -> Iterator[tuple[int, float]]:
        """The position and the quantity of each item in each vehicle."""
        if not self.cargo:
            yield 0, self.quantity
        for held in self.cargo:
            yield from held.items()


Loads = Sequence[PlannedLoad]
"""In the order of `in_order`."""


def in_order(loads: Iterable[PlannedLoad]) -> Loads:
    return sorted(loads, key=lambda load: (load.period, load.mode, load.slot, load.quantity))


def measure(items: Sequence[Item], cargo: Cargo, name: str) -> float:
    """The size, weight or volume of a cargo; NaN if an item has none."""
    return math.fsum((getattr(items[i], name) or math.nan) * quantity for i, quantity in cargo.items())


def shared_load(instance: Instance, slot: int, mode: int, cargo: Sequence[Cargo]) -> PlannedLoad:
    size = math.fsum(measure(instance.items, held, "size") for held in cargo)
    if not instance.by_dispatch:
        return PlannedLoad(slot, mode, size, len(cargo), tuple(cargo))
    period = instance.arrival(instance.modes[mode], slot)
    assert period is not None
    return PlannedLoad(period, mode, size, len(cargo), tuple(cargo), slot)


def priced_load(instance: Instance, load: PlannedLoad) -> float:
    """The quantity that its mode charges for, before any over-declaring."""
    mode = instance.modes[load.mode]
    if isinstance(mode, FTL) or mode.density is None:
        return load.quantity
    return chargeable(mode, load.quantity, sum(measure(instance.items, held, "weight") for held in load.cargo))


def deliveries(instance: Instance, loads: Loads) -> list[list[float]]:
    """By item and period."""
    delivered: list[list[float]] = [[0] * instance.horizon for _ in instance.items]
    for load in loads:
        if instance.has_cargo:
            for position, quantity in load.shares():
                delivered[position][load.period] += quantity
        else:
            delivered[0][load.period] += load.quantity
    return delivered


def modes_by_period(loads: Loads) -> dict[int, set[int]]:
    used: dict[int, set[int]] = {}
    for load in loads:
        used.setdefault(load.period, set()).add(load.mode)
    return used


class Booked(NamedTuple):
    """Orders that can no longer change: `loads` are all that was ordered in the first `periods` periods.

    A load that has not left yet holds only the lines that had to be ordered by then, and may be packed anew.
    """

    periods: int = 0
    loads: Loads = ()

    def covers(self, instance: Instance, mode: int, slot: int) -> bool:
        """Whether a slot's loads have left, and are fixed as a whole."""
        return self.periods > 0 and instance.dispatch(instance.modes[mode], slot) < self.periods

    def fixes(self, instance: Instance, item: int, mode: int, slot: int) -> bool:
        """Whether an item's quantity in a slot can no longer change."""
        return self.periods > 0 and placed_in(instance, item, mode, slot) < self.periods

    def on(self, mode: int, slot: int) -> Loads:
        return [load for load in self.loads if load.mode == mode and load.slot == slot]

    def sent(self, instance: Instance) -> Loads:
        return [load for load in self.loads if self.covers(instance, load.mode, load.slot)]


NOTHING_BOOKED: Booked = Booked()


def placed_in(instance: Instance, item: int, mode: int, slot: int) -> int:
    """The period in which an item must be ordered to travel in a slot. It is negative if that is too early."""
    if not instance.sources:
        return instance.dispatch(instance.modes[mode], slot)
    period = instance.order_period(instance.source_of(mode), item, slot)
    return -1 if period is None else period


def booked_of(instance: Instance, loads: Loads, periods: int) -> Booked:
    """What of `loads` is ordered in the first `periods` periods."""
    booked, kept = Booked(periods), []
    for load in loads:
        if booked.covers(instance, load.mode, load.slot):
            kept.append(load)
            continue
        placed = (
            {item: quantity for item, quantity in held.items() if booked.fixes(instance, item, load.mode, load.slot)}
            for held in load.cargo
        )
        if cargo := list(filter(None, placed)):
            kept.append(shared_load(instance, load.slot, load.mode, cargo))
    return Booked(periods, kept)


class Vehicle(NamedTuple):
    """One container or one LTL shipment."""

    slot: int
    mode: int
    cargo: Cargo


def loads_of_vehicles(instance: Instance, vehicles: Iterable[Vehicle]) -> Loads:
    """The containers of a mode and slot make one load, and each LTL shipment its own."""
    groups: dict[tuple[int, int, int], list[Cargo]] = {}
    for number, (slot, mode, cargo) in enumerate(vehicles):
        shipment = 0 if isinstance(instance.modes[mode], FTL) else number
        groups.setdefault((slot, mode, shipment), []).append(cargo)
    return in_order(shared_load(instance, slot, mode, cargo) for (slot, mode, _), cargo in groups.items())


class Line(NamedTuple):
    """One item on one purchase order. `source` is the supplier's position."""

    source: int
    dispatch: int
    item: int


def order_lines(instance: Instance, loads: Loads) -> dict[Line, float]:
    """The quantity of each line, whatever modes carry it."""
    sources = {mode: at for at, source in enumerate(instance.sources) for mode in source.modes}
    lines: dict[Line, float] = {}
    for load in loads:
        for item, quantity in load.shares():
            line = Line(sources[load.mode], load.slot, item)
            lines[line] = lines.get(line, 0) + quantity
    return lines
