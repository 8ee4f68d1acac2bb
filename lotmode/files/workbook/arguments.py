"""Collects the arguments of a problem and its items from the sheets Settings, Demand, Items and Commitments."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from lotmode._text import spaced
from lotmode.errors import InputError
from lotmode.files.workbook.card import mode_name
from lotmode.files.workbook.exports import Given
from lotmode.files.workbook.records import Row, Workbook, argument_of, extra_of, given, period_of, without
from lotmode.planning.data.commitment import Commitment
from lotmode.planning.data.inputs import MOST_PERIODS
from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.terms import PER_MODE_AND_PERIOD, PER_PERIOD, terms_of
from lotmode.rates import RateCard
from lotmode.vocabulary.labels import find

COMMITMENT_COLUMNS = tuple(field.name for field in fields(Commitment))
ITEM_COLUMNS = ("holding_cost", "order_cost", "size", "weight", "volume", *(row.name for row in terms_of(Item)))
SHARED_BY_ITEMS = ("order_cost", "storage_capacity", *(row.name for row in terms_of(MultiItemProblem)))
OF_EACH_ITEM = tuple(name for name in ITEM_COLUMNS if name not in SHARED_BY_ITEMS)


class Arguments:
    """Collects the arguments of a problem from Settings and Demand, and remembers their cells."""

    def __init__(
        self,
        workbook: Workbook,
        settings: Row,
        card: RateCard | None,
        items: list[str],
        rows: list[Row] | None = None,
        suppliers: Collection[str] = (),
    ) -> None:
        self.suppliers = suppliers
        self.workbook, self.settings, self.card, self.items = workbook, settings, card, items
        self.cells: dict[str, Any] = dict(settings)
        known = ("period", *(name for name in PER_PERIOD if name in SHARED_BY_ITEMS or not items))
        required = [f"demand: {item}" for item in items if item] or ["demand"]
        self.rows = rows or workbook.rows("Demand", known if items else ("demand", *known), required, self._qualified)
        if len(self.rows) > MOST_PERIODS:
            raise InputError(
                f"{workbook.book.source}: has {len(self.rows):,} periods, and the limit is {MOST_PERIODS:,}"
            )

    def _qualified(self, heading: str) -> str | None:
        """Headings such as "price factor: rail" and "safety stock: tea"; an item's bare name heads its demand."""
        ours, colon, theirs = (part.strip() for part in heading.partition(":"))
        theirs = self.workbook.name_in(theirs)
        argument = argument_of(ours, ("demand", *(name for name in PER_PERIOD if name in ITEM_COLUMNS)))
        if argument and (item := find(theirs, self.items)):
            return f"{argument}: {item}"
        is_by_mode = argument_of(ours, PER_MODE_AND_PERIOD) if colon else None
        if is_by_mode and self.card and self.mode(theirs) in self.card:
            return f"{is_by_mode}: {self.mode(theirs)}"
        if item := find(self.workbook.name_in(heading), self.items):
            return f"demand: {item}"
        return is_by_mode and f"{is_by_mode}: {theirs}"

    def mode(self, name: str | None) -> str | None:
        return mode_name(name, self.card)

    def _column(self, heading: str, default: Any) -> list[Any]:
        self.cells[heading], argument = [row[heading] for row in self.rows], heading.partition(":")[0]
        return [default if cell.value is None else cell.value_of(argument) for cell in self.cells[heading]]

    def demand(self, heading: str) -> list[Any]:
        return self._column(heading, None)

    def values(self, names: tuple[str, ...], suffix: str = "", row: Row | None = None) -> dict[str, Any]:
        """A blank in a per-period column takes the one value that is given for all periods."""
        values = given(self.settings if row is None else row, names)
        for name in names:
            if (
                self.rows
                and name + suffix in self.rows[0]
                and any(r[name + suffix].value is not None for r in self.rows)
            ):
                values[name] = self._column(name + suffix, values.get(name))
        return values

    def once(self, names: tuple[str, ...]) -> dict[str, Any]:
        """Arguments with one value for the whole horizon, which a long table may give on any of its rows."""
        values = given(self.settings, names)
        for name in (name for name in names if name in self.rows[0]):
            for position, cell in enumerate(row[name] for row in self.rows if row[name].value is not None):
                if position and cell.number() != values[name]:
                    cell.fault(f"an earlier row of this product has another {spaced(name)}; keep one")
                values[name], self.cells[name] = cell.number(), cell
        return values

    def lane(self, sound_card: bool) -> dict[str, Any]:
        arguments: dict[str, Any] = {"periods": None}
        if self.rows and "period" in self.rows[0]:
            self.cells["periods"] = [row["period"] for row in self.rows]
            arguments["periods"] = list(map(period_of, self.cells["periods"]))
        if "name" in self.settings:
            arguments["name"] = self.settings["name"].text()
        if "best_effort" in self.settings:
            arguments["best_effort"] = self.settings["best_effort"].flag()
        if not sound_card:
            return arguments
        if "single_mode" in self.settings:
            arguments["single_mode"] = self.mode(self.settings["single_mode"].text())
        for heading in self.rows[0] if self.rows else ():
            argument, _, mode = heading.partition(": ")
            if argument in PER_MODE_AND_PERIOD:
                arguments.setdefault(argument, {})[mode] = self._column(
                    heading, 1 if argument == "price_factor" else None
                )
                self.cells.setdefault(argument, self.cells[heading][0])
        for row in self.workbook.rows("Commitments", ("mode", *COMMITMENT_COLUMNS), ("mode",)):
            name, known = self.mode(row["mode"].text()), arguments.setdefault("commitments", {})
            name = find(name, self.suppliers) or name
            if name in known or not (name in self.suppliers or (self.card is not None and name in self.card)):
                row["mode"].fault(
                    "this mode is there twice" if name in known else f"there is no mode {name!r} in FTL or LTL"
                )
            elif terms := self.workbook.build(Commitment, given(row, COMMITMENT_COLUMNS), row, row["mode"].place):
                known[name] = terms
        return arguments

    def item(self, row: Row, changes: dict[str, Any], fresh: Mapping[str, Given]) -> Item | None:
        """`fresh` has what comes from the forecast, the stock and the open orders."""
        name = row["item"].text()
        defaults = {heading: self.settings[heading] for heading in OF_EACH_ITEM if heading in self.settings}
        self.cells.setdefault("items", []).append(row["item"])
        if name is None:
            row["item"].fault("the item has no name; give it one")
        if name is None or not (self.rows or "demand" in fresh):
            return None
        filled = {heading: cell for heading, cell in row.items() if cell.value is not None}
        arguments = {
            "name": name,
            "extra": extra_of([row]),
            **self.values(ITEM_COLUMNS, f": {name}", defaults | filled),
        }
        if "demand" not in fresh:
            arguments["demand"] = self.demand(f"demand: {name}")
        if "holding_rate" not in arguments and "holding_rate" not in changes:
            arguments.setdefault("holding_cost", None)
        cells: dict[str, Any] = row | defaults | filled | {"name": row["item"]}
        cells |= {own: self.cells[f"{own}: {name}"] for own in arguments if f"{own}: {name}" in self.cells}
        refresh(arguments, cells, fresh)
        return self.workbook.build(Item, arguments | changes, without(cells, changes), row["item"].place)


def refresh(arguments: dict[str, Any], cells: dict[str, Any], fresh: Mapping[str, Given]) -> None:
    for argument, (value, own) in fresh.items():
        receipts = arguments.get("receipts") if argument == "receipts" else None
        if own and own[0].sheet.name == "Open orders" and any(receipts if isinstance(receipts, list) else [receipts]):
            own[0].fault("this item also has receipts on another sheet; keep its open orders in one place")
        arguments[argument], cells[argument] = value, own
