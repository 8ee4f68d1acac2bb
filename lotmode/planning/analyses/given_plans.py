"""Reads a plan that a user passes in: its table, and the deliveries in it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from lotmode._checks import is_blank, is_sequence, suggest
from lotmode.errors import InputError
from lotmode.planning.data.inputs import HorizonChecker
from lotmode.planning.data.instance import Instance
from lotmode.planning.data.loads import Loads
from lotmode.planning.data.values import Column
from lotmode.planning.plans.plan import FreightPlan, schedule_of
from lotmode.planning.plans.tables import contents_table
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
        return contents_table(instance, loads)
    labels, modes = instance.periods, instance.modes
    rows = [
        (
            labels[own.period],
            labels[instance.dispatch(modes[own.mode], own.slot)],
            modes[own.mode].name,
            sum(q for _, q in own.shares()),
            own.vehicles,
        )
        for own in loads
    ]
    return pd.DataFrame(rows, columns=["period", "dispatch", "mode", "quantity", "vehicles"])


def has_loads(table: pd.DataFrame) -> bool:
    return bool({"mode", "supplier"} & set(map(_heading, table.columns)))


def tidied(table: pd.DataFrame) -> pd.DataFrame:
    """With headings in lower case, and those of the order lines under the names of a table of loads."""
    table = table.rename(columns=_heading)
    aliases = {"arrival": "period", "order_period": "dispatch"}
    table = table.rename(columns={name: ours for name, ours in aliases.items() if ours not in table.columns})
    return table.loc[:, ~table.columns.duplicated()]


def _heading(name: object) -> str:
    return str(name).strip().lower()


class PlanReader(HorizonChecker):
    """Finds periods, items and modes by their names, and collects what it cannot find."""

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        self.instance, self.labels = instance, tuple(instance.periods)
        self.periods = {label(name): at for at, name in enumerate(instance.periods)}
        self.items = {item.name: at for at, item in enumerate(instance.items)}

    def period(self, given: object, row: int) -> int | None:
        text = as_name(given)
        if text not in self.periods:
            text = find(text, self.periods) or text
        if text not in self.periods:
            first, last = label(self.labels[0]), label(self.labels[-1])
            self.fault("period", f"{text!r} is not a period of the problem, which runs from {first} to {last}", row)
        return self.periods.get(text)

    def named(self, kind: str, given: object, positions: Mapping[str, int], row: int | None) -> int | None:
        text = as_name(given)
        if text not in positions:
            text = find(text, positions) or text
        if is_blank(given) or text not in positions:
            cause = "is missing" if is_blank(given) else f"there is no {kind} {text!r}"
            self.fault(kind, f"{cause}; {suggest(text, positions)}", row)
            return None
        return positions[text]

    def rows(self, table: pd.DataFrame, quantity: str) -> Iterator[PlanRow]:
        """Those with a quantity, and nothing wrong."""
        self._check_items(table)
        for row, entry in enumerate(table.to_dict("records")):
            period, quantity_given = self.period(entry["period"], row), entry[quantity]
            if not (amount := self.number("quantity", quantity_given, position=row)):
                continue
            is_named = self.instance.is_shared and "item" in entry
            item = self.named("item", entry["item"], self.items, row) if is_named else 0
            if period is not None and item is not None:
                yield PlanRow(row, period, item, amount, entry)

    def _check_items(self, table: pd.DataFrame) -> None:
        if "item" not in table.columns and len(self.items) > 1 and len(table):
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


class PlanRow(NamedTuple):
    number: int
    period: int
    item: int
    quantity: float
    entry: Mapping[str, object]


def as_name(name: object) -> str:
    return label(int(name) if isinstance(name, float) and name.is_integer() else name)


def deliveries_of(instance: Instance, given: GivenPlan, whole: bool = True) -> list[list[float]]:
    """By item and period. Unless `whole`, a plain list may stop early."""
    reader, table = PlanReader(instance), as_table(given)
    delivered: list[list[float]] = [[0] * instance.horizon for _ in instance.items]
    if table is not None and not (instance.is_shared and _is_wide(table)):
        table = tidied(table)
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
