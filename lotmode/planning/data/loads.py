"""The loads that make up a plan, and those of them that have been ordered already."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lotmode.planning.data.instance import Instance
from lotmode.planning.data.items import Item
from lotmode.rates import FTL

Cargo = Mapping[int, float]
"""What one container or LTL shipment holds: the quantity of each item, by its position."""


class PlannedLoad(NamedTuple):
    """One LTL shipment, or all containers of one FTL mode, that arrive in one period.

    Attributes:
        mode: Its position on the rate card.
        quantity: In the rate card's unit.
        cargo: With several items, what each vehicle holds.
    """

    period: int
    mode: int
    quantity: float
    vehicles: int
    cargo: Sequence[Cargo] = ()

    def shares(self) -> Iterator[tuple[int, float]]:
        """The position and the quantity of each item in each vehicle."""
        if not self.cargo:
            yield 0, self.quantity
        for held in self.cargo:
            yield from held.items()


Loads = Sequence[PlannedLoad]
"""In the order of `in_order`."""


def in_order(loads: Iterable[PlannedLoad]) -> Loads:
    return sorted(loads, key=lambda load: (load.period, load.mode, load.quantity))


def measure(items: Sequence[Item], cargo: Cargo, name: str) -> float:
    """The size, weight or volume of a cargo; NaN if an item has none."""
    return math.fsum((getattr(items[i], name) or math.nan) * quantity for i, quantity in cargo.items())


def shared_load(items: Sequence[Item], period: int, mode: int, cargo: Sequence[Cargo]) -> PlannedLoad:
    size = math.fsum(measure(items, held, "size") for held in cargo)
    return PlannedLoad(period, mode, size, len(cargo), tuple(cargo))


def deliveries(instance: Instance, loads: Loads) -> list[list[float]]:
    """By item and period."""
    delivered: list[list[float]] = [[0] * instance.horizon for _ in instance.items]
    for load in loads:
        if instance.is_shared:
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
    """Orders that can no longer change: `loads` are all that was ordered in the first `periods` periods."""

    periods: int = 0
    loads: Loads = ()

    def covers(self, instance: Instance, mode: int, period: int) -> bool:
        """Whether a load that arrives in `period` had to be ordered in the periods that are past."""
        return self.periods > 0 and period - instance.modes[mode].lead_time < self.periods

    def on(self, mode: int, period: int) -> Loads:
        return [load for load in self.loads if load.mode == mode and load.period == period]


NOTHING_BOOKED = Booked()


def booked_of(instance: Instance, loads: Loads, periods: int) -> Booked:
    """Those of `loads` that are ordered in the first `periods` periods."""
    return Booked(periods, [load for load in loads if load.period - instance.modes[load.mode].lead_time < periods])


class Vehicle(NamedTuple):
    """One container or one LTL shipment."""

    period: int
    mode: int
    cargo: Cargo


def loads_of_vehicles(instance: Instance, vehicles: Iterable[Vehicle]) -> Loads:
    """The containers of a mode and period make one load, and each LTL shipment its own."""
    groups: dict[tuple[int, int, int], list[Cargo]] = {}
    for number, (period, mode, cargo) in enumerate(vehicles):
        shipment = 0 if isinstance(instance.modes[mode], FTL) else number
        groups.setdefault((period, mode, shipment), []).append(cargo)
    return in_order(shared_load(instance.items, period, mode, cargo) for (period, mode, _), cargo in groups.items())
