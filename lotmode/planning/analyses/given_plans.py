"""Reads a plan that a user passes in: as deliveries, or as loads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from lotmode._checks import is_blank, is_sequence, suggest
from lotmode.errors import Fault, InputError
from lotmode.planning.data.inputs import HorizonChecker
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads, PlannedLoad, Vehicle, in_order, loads_of_vehicles
from lotmode.planning.data.tolerances import is_multiple
from lotmode.planning.data.values import Column
from lotmode.planning.data.views import alone, as_shared
from lotmode.planning.plans.plan import FreightPlan, schedule_of
from lotmode.planning.plans.tables import ContentRow, content_rows
from lotmode.rates import FTL, LTL
from lotmode.rates.offers import vehicles_for
from lotmode.rates.segments import round_down, round_up
from lotmode.results import label
from lotmode.vocabulary.labels import find

if TYPE_CHECKING:
    import pandas as pd

GivenPlan = Column | FreightPlan
"""Quantities by period, such quantities by item, a table, or a plan."""


def as_table(given: GivenPlan) -> pd.DataFrame | None:
    """A plan as its loads, and a table as it is. None for anything else."""
    if isinstance(given, FreightPlan):
        return table_of_loads(schedule_of(given).instance, schedule_of(given).loads)
    return given if hasattr(given, "columns") else None


def table_of_loads(instance: Instance, loads: Loads) -> pd.DataFrame:
    """By name, so that they can be read into another instance."""
    import pandas as pd

    if instance.is_shared:
        return pd.DataFrame(content_rows(instance, loads), columns=ContentRow._fields)
    rows = [(instance.periods[own.period], instance.modes[own.mode].name, own.quantity, own.vehicles) for own in loads]
    return pd.DataFrame(rows, columns=["period", "mode", "quantity", "vehicles"])


def has_loads(table: pd.DataFrame) -> bool:
    return "mode" in map(_heading, table.columns)


def _heading(name: object) -> str:
    return str(name).strip().lower()


class _Reader(HorizonChecker):
    """Finds periods, items and modes by their names, and collects what it cannot find."""

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        self.instance, self.labels = instance, tuple(instance.periods)
        self.periods = {label(name): at for at, name in enumerate(instance.periods)}
        self.items = {item.name: at for at, item in enumerate(instance.items)}

    def period(self, given: object, row: int) -> int | None:
        text = _as_text(given)
        if text not in self.periods:
            text = find(text, self.periods) or text
        if text not in self.periods:
            first, last = label(self.labels[0]), label(self.labels[-1])
            self.fault("period", f"{text!r} is not a period of the problem, which runs from {first} to {last}", row)
        return self.periods.get(text)

    def named(self, kind: str, given: object, positions: Mapping[str, int], row: int | None) -> int | None:
        text = _as_text(given)
        if text not in positions:
            text = find(text, positions) or text
        if is_blank(given) or text not in positions:
            cause = "is missing" if is_blank(given) else f"there is no {kind} {text!r}"
            self.fault(kind, f"{cause}; {suggest(text, positions)}", row)
            return None
        return positions[text]

    def rows(self, table: pd.DataFrame, quantity: str) -> Iterator[_Row]:
        """Those with a quantity, and nothing wrong."""
        self._check_items(table)
        for row, entry in enumerate(table.to_dict("records")):
            period, quantity_given = self.period(entry["period"], row), entry[quantity]
            if not (amount := self.number("quantity", quantity_given, position=row)):
                continue
            is_named = self.instance.is_shared and "item" in entry
            item = self.named("item", entry["item"], self.items, row) if is_named else 0
            if period is not None and item is not None:
                yield _Row(row, period, item, amount, entry)

    def _check_items(self, table: pd.DataFrame) -> None:
        if "item" not in table.columns and len(self.items) > 1:
            raise InputError(
                "with several items, a table needs the column item, as the sheet Contents of a result in .xlsx has"
            )
        if "item" in table.columns and not self.instance.is_shared and table["item"].nunique() > 1:
            raise InputError("the table has several items, but the problem has one; keep the rows of that item")

    def by_period(self, argument: str, given: Any, whole: bool) -> list[float]:
        """One item's deliveries. Unless `whole`, a plain list may stop early."""
        quantities: list[float] = [0] * self.instance.horizon
        if isinstance(given, Mapping) or (hasattr(given, "loc") and not self._is_unlabelled(given)):
            for row, (period, quantity) in enumerate(given.items()):
                at, quantity = self.period(period, row), self.number("quantity", quantity, position=row)
                if at is not None:
                    quantities[at] += quantity or 0
            return quantities
        values = self.numbers(argument, given)
        if whole and is_sequence(given) and len(values) != len(quantities):
            self.fault(argument, f"has {len(values)} values for {len(quantities)} periods; give one per period")
        return [*values, *quantities][: len(quantities)]

    def _is_unlabelled(self, series: pd.Series) -> bool:
        """Whether the index merely counts from 0, as pandas does by default."""
        return list(series.index) == list(range(len(series))) and 0 not in self.labels


class _Row(NamedTuple):
    number: int
    period: int
    item: int
    quantity: float
    entry: Mapping[str, object]


def _as_text(name: object) -> str:
    return label(int(name) if isinstance(name, float) and name.is_integer() else name)


def deliveries_of(instance: Instance, given: GivenPlan, whole: bool = True) -> list[list[float]]:
    """By item and period. Unless `whole`, a plain list may stop early."""
    reader, table = _Reader(instance), as_table(given)
    delivered: list[list[float]] = [[0] * instance.horizon for _ in instance.items]
    if table is not None and not (instance.is_shared and _is_wide(table)):
        table = table.rename(columns=_heading)
        column = next((name for name in ("delivered", "quantity") if name in table.columns), None)
        if column is None or "period" not in table.columns:
            raise InputError("a table of deliveries needs the columns period and quantity, and may have item and mode")
        for row in reader.rows(table, column):
            delivered[row.item][row.period] += row.quantity
    elif instance.is_shared:
        for name, own in _by_item(given if table is None else _indexed(table)):
            if (item := reader.named("item", name, reader.items, None)) is not None:
                more = reader.by_period(f"deliveries: {name}", own, whole)
                delivered[item] = [old + (new or 0) for old, new in zip(delivered[item], more, strict=True)]
    else:
        delivered[0] = reader.by_period("deliveries", given, whole)
    reader.finish()
    return delivered


def _is_wide(table: pd.DataFrame) -> bool:
    """Whether it has a column per item."""
    return not {"item", "quantity", "delivered"} & set(map(_heading, table.columns))


def _indexed(table: pd.DataFrame) -> pd.DataFrame:
    column = next((name for name in table.columns if _heading(name) == "period"), None)
    return table if column is None else table.set_index(column)


def _by_item(given: object) -> Iterable[tuple[object, object]]:
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise InputError('with several items, give the deliveries by item, as in {"tea": [10, 0], "coffee": [0, 4]}')
    return cast("Mapping[object, object]", given).items()


def loads_of_table(instance: Instance, table: pd.DataFrame) -> Loads:
    table, reader = table.rename(columns=_heading), _Reader(instance)
    if not {"period", "quantity"} <= set(table.columns):
        raise InputError("a table of loads needs the columns period, mode and quantity, and may have vehicles")
    rows = []
    for row in reader.rows(table, "quantity"):
        if (mode := reader.named("mode", row.entry["mode"], instance.index.positions, row.number)) is not None:
            rows.append((row, mode))
    if not instance.is_shared:
        loads = _own_loads(reader, instance, rows)
    elif len(instance.items) == 1 and "vehicles" in table.columns:
        loads = as_shared(instance, 0, _own_loads(reader, alone(instance, instance.item), rows))
    else:
        loads = _shared_loads(reader, rows)
    reader.finish()
    return loads


def loads_of_plan(instance: Instance, earlier: Instance, loads: Loads) -> Loads:
    """Another instance's loads, with their periods, modes and items matched by name."""
    try:
        return loads_of_table(instance, table_of_loads(earlier, loads))
    except InputError as error:
        # The user never saw this table, so its rows mean nothing to them.
        raise InputError(Fault("the plan", fault.cause) for fault in error.faults) from None


def _count(reader: _Reader, row: _Row, column: str) -> int | None:
    given = row.entry.get(column)
    return reader.number(column, given, whole=True, positive=True, optional=True, position=row.number)


def _own_loads(reader: _Reader, instance: Instance, rows: Sequence[tuple[_Row, int]]) -> Loads:
    """For one item, a row is a load."""
    step, loads = instance.item.step, []
    for row, at in rows:
        mode, vehicles = instance.modes[at], _count(reader, row, "vehicles")
        if isinstance(mode, FTL) and vehicles is None:
            if step and round_down((mode.capacity or step) / step):
                vehicles = vehicles_for(mode, round_up(row.quantity / step), step)
            else:
                vehicles = mode.vehicles(row.quantity)
        elif isinstance(mode, LTL) and (vehicles or 1) != 1:
            reader.fault("vehicles", "an LTL row is one shipment; give each shipment its own row", row.number)
        loads.append(PlannedLoad(row.period, at, row.quantity, vehicles or 1))
    return in_order(loads)


def _shared_loads(reader: _Reader, rows: Sequence[tuple[_Row, int]]) -> Loads:
    """Rows with the same number in `vehicle` travel together, and so do those with none."""
    from lotmode.planning.solvers.milp.packing import pack_fewest

    instance, groups = reader.instance, dict[tuple[int, int, int | None], dict[int, float]]()
    for row, at in rows:
        if not is_blank(row.entry.get("vehicles")):
            reader.fault("vehicles", "cannot be shared among items; number each in a column vehicle", row.number)
        cargo = groups.setdefault((row.period, at, _count(reader, row, "vehicle")), {})
        cargo[row.item] = cargo.get(row.item, 0) + row.quantity
    vehicles = []
    for (period, at, number), cargo in groups.items():
        is_whole = all(is_multiple(quantity, instance.items[i].step or quantity) for i, quantity in cargo.items())
        packed = pack_fewest(instance.items, cargo, instance.modes[at]) if number is None and is_whole else None
        vehicles += [Vehicle(period, at, held) for held in packed or [cargo]]
    return loads_of_vehicles(instance, vehicles)
