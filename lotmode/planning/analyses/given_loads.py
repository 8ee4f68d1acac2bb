"""Reads a table that names the modes too, as loads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from lotmode._checks import is_blank
from lotmode.errors import Fault, InputError
from lotmode.planning.analyses.given_plans import PlanReader, PlanRow, as_name, table_of_loads, tidied
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads, PlannedLoad, Vehicle, in_order, loads_of_vehicles
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.data.views import as_shared, for_item
from lotmode.rates import FTL, LTL
from lotmode.rates.offers import vehicles_for
from lotmode.rates.segments import round_down, round_up

if TYPE_CHECKING:
    import pandas as pd


def loads_of_table(instance: Instance, table: pd.DataFrame) -> Loads:
    table, reader = tidied(table), PlanReader(instance)
    if not {"period", "quantity"} <= set(table.columns):
        raise InputError("a table of loads needs the columns period, mode and quantity, and may have vehicles")
    rows = list(filter(None, (_placed(reader, row) for row in reader.rows(table, "quantity"))))
    is_by_vehicle = len(instance.items) > 1 or (instance.has_cargo and "vehicle" in table.columns)
    loads = _shared_loads(reader, rows) if is_by_vehicle else _own_loads(reader, rows)
    reader.finish()
    return loads


def loads_of_plan(instance: Instance, earlier: Instance, loads: Loads) -> Loads:
    """Another instance's loads, with their periods, modes and items matched by name."""
    try:
        return loads_of_table(instance, table_of_loads(earlier, loads))
    except InputError as error:
        # The user never saw this table, so its rows mean nothing to them.
        raise InputError(Fault("the plan", fault.cause) for fault in error.faults) from None


def _count(reader: PlanReader, row: PlanRow, column: str) -> int | None:
    given = row.entry.get(column)
    return reader.number(column, given, whole=True, positive=True, optional=True, position=row.number)


class _Placed(NamedTuple):
    row: PlanRow
    mode: int
    slot: int


def _placed(reader: PlanReader, row: PlanRow) -> _Placed | None:
    """Finds the row's mode and slot."""
    instance, mode = reader.instance, _mode_of(reader, row)
    if mode is None or not instance.by_dispatch:
        return None if mode is None else _Placed(row, mode, row.period)
    slots = [slot for slot in range(instance.horizon) if instance.arrival(instance.modes[mode], slot) == row.period]
    if not is_blank(dispatch := row.entry.get("dispatch")):
        given = reader.period(dispatch, row.number)
        slots = [slot for slot in slots if slot == given]
    if not slots:
        leaving = "" if is_blank(dispatch) else f" that leaves in {as_name(dispatch)}"
        cause = f"no load by {instance.modes[mode].name}{leaving} arrives in {instance.period_name(row.period)}"
        reader.fault("period", f"{cause}; check it against the mode's lead time", row.number)
        return None
    return _Placed(row, mode, slots[-1])


def _mode_of(reader: PlanReader, row: PlanRow) -> int | None:
    """A supplier with only one mode need not name it."""
    instance, mode, supplier = reader.instance, row.entry.get("mode"), row.entry.get("supplier")
    if is_blank(supplier) or not instance.sources:
        return reader.named("mode", mode, instance.index.positions, row.number)
    suppliers = {own.supplier.name: at for at, own in enumerate(instance.sources)}
    if (source := reader.named("supplier", supplier, suppliers, row.number)) is None:
        return None
    modes = {instance.modes[at].name: at for at in instance.sources[source].modes}
    return (
        next(iter(modes.values()))
        if is_blank(mode) and len(modes) == 1
        else reader.named("mode", mode, modes, row.number)
    )


def _own_loads(reader: PlanReader, rows: Sequence[_Placed]) -> Loads:
    """For one item, a row is a load. If the table has a `vehicle`, it is one vehicle."""
    instance, loads = reader.instance, []
    for row, at, slot in rows:
        mode, step = instance.modes[at], instance.item.step
        mode = for_item(mode, instance.item) if instance.has_cargo else mode
        vehicles = 1 if _count(reader, row, "vehicle") else _count(reader, row, "vehicles")
        if isinstance(mode, FTL) and vehicles is None:
            if step and round_down((mode.capacity or step) / step):
                vehicles = vehicles_for(mode, round_up(row.quantity / step), step)
            else:
                vehicles = mode.vehicles(row.quantity)
        elif isinstance(mode, LTL) and (vehicles or 1) != 1:
            reader.fault("vehicles", "an LTL row is one shipment; give each shipment its own row", row.number)
        loads.append(
            PlannedLoad(row.period, at, row.quantity, vehicles or 1, (), slot if instance.by_dispatch else None)
        )
    if not instance.has_cargo:
        return in_order(loads)
    vehicles_of = (Vehicle(own.slot, own.mode, held) for own in as_shared(instance, 0, loads) for held in own.cargo)
    return loads_of_vehicles(instance, vehicles_of)


def _shared_loads(reader: PlanReader, rows: Sequence[_Placed]) -> Loads:
    """Rows with the same number in `vehicle` travel together, and so do those with none."""
    from lotmode.planning.solvers.milp.packing import pack_fewest

    instance, groups = reader.instance, dict[tuple[int, int, int | None], dict[int, float]]()
    for row, at, slot in rows:
        if not is_blank(row.entry.get("vehicles")):
            reader.fault("vehicles", "cannot be shared among items; number each in a column vehicle", row.number)
        cargo = groups.setdefault((slot, at, _count(reader, row, "vehicle")), {})
        cargo[row.item] = cargo.get(row.item, 0) + row.quantity
    vehicles = []
    for (slot, at, number), cargo in groups.items():
        is_whole = all(is_multiple(quantity, instance.items[i].step or quantity) for i, quantity in cargo.items())
        packed = pack_fewest(instance.items, cargo, instance.modes[at]) if number is None and is_whole else None
        vehicles += [Vehicle(slot, at, held) for held in packed or [cargo]]
    return loads_of_vehicles(instance, vehicles)
