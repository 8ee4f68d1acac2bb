"""Reads a planning problem from the native workbook."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import fields
from pathlib import Path
from typing import Any

from lotmode._checks import with_remarks
from lotmode._text import spaced
from lotmode._warnings import collected, warn
from lotmode.errors import InputError
from lotmode.files.sheets import Book
from lotmode.files.tariffs.vocabulary import unit_in
from lotmode.files.workbook.card import CARD_SETTINGS, CARD_SHEETS, card_of, mode_name
from lotmode.files.workbook.records import Cell, Row, Workbook, argument_of, check_names, given, setting_in, without
from lotmode.files.workbook.unread import warn_of_unread_sheets
from lotmode.planning.data.commitment import Commitment
from lotmode.planning.data.inputs import MOST_PERIODS
from lotmode.planning.data.items import Item, MultiItemProblem
from lotmode.planning.data.problem import Problem
from lotmode.planning.data.terms import PER_MODE_AND_PERIOD, PER_PERIOD, WHOLE_HORIZON, terms_of
from lotmode.planning.review import announce
from lotmode.rates import RateCard
from lotmode.vocabulary.labels import find, key, text_of

SHEETS = (*CARD_SHEETS, "Demand", "Commitments", "Items")
TEXTS = ("name", "single_mode")
COMMITMENT_COLUMNS = tuple(field.name for field in fields(Commitment))
ITEM_COLUMNS = ("holding_cost", "order_cost", "size", "weight", "volume", *(row.name for row in terms_of(Item)))
SHARED_BY_ITEMS = ("order_cost", "storage_capacity", *(row.name for row in terms_of(MultiItemProblem)))
OF_EACH_ITEM = tuple(name for name in ITEM_COLUMNS if name not in SHARED_BY_ITEMS)


def read_problem(path: str | Path, *, decimal: str | None = None, **changes: Any) -> Any:
    """The `Problem` in a lotmode workbook, or the `MultiItemProblem` if it has an Items sheet.

    A workbook whose Settings name a `model` gives the `Problem` of that stochastic model.

    `lotmode template` writes an example. All faults are reported at once, each with its sheet and cell.

    Args:
        decimal: "." or ",", for numbers typed as text where the workbook does not show which mark is decimal.
        changes: Arguments of the problem that take the place of the workbook's, such as `rates=card`. With
            several items, a stock rule such as `safety_stock` holds for each of them.
    """
    book = Book(path)
    with collected() as remarks:
        if model := setting_in(book, "model"):
            from lotmode.files.workbook.stochastic import read_model

            return with_remarks(read_model(book, text_of(model.value), decimal, changes), remarks)
        problem = _planning_problem(book, decimal, changes)
    announce(with_remarks(problem, remarks))
    return problem


def _planning_problem(book: Book, decimal: str | None, changes: dict[str, Any]) -> Problem | MultiItemProblem:
    if book.find("Demand") is None and "demand" not in changes:
        sheets = f"its sheets are {', '.join(book.names)}" if any(book.names) else "it is a text file"
        raise InputError(
            f"{book.source}: is not a lotmode workbook, which has a sheet Demand ({sheets}); see `lotmode template`"
        )
    workbook = Workbook(book, SHEETS, decimal)
    warn_of_unread_sheets(book, SHEETS)
    settings = workbook.settings((*PER_PERIOD, *WHOLE_HORIZON, *TEXTS, *CARD_SETTINGS))
    faults = len(workbook.reader.faults)
    card = card_of(workbook, settings)
    sound_card = len(workbook.reader.faults) == faults
    items = workbook.rows("Items", ("item", *ITEM_COLUMNS), ("item",))
    names = [row["item"].text() or "" for row in items]
    _check_changes(book, changes, names)
    source = Arguments(workbook, settings, changes.get("rates", card), names)
    arguments = {"rates": card, **source.lane(sound_card)}
    if items:
        for_each = {name: value for name, value in changes.items() if name in OF_EACH_ITEM}
        changes = {name: value for name, value in changes.items() if name not in for_each}
        arguments |= source.values(SHARED_BY_ITEMS) | {"items": [source.item(row, for_each) for row in items]}
    else:
        arguments |= source.values((*PER_PERIOD, *WHOLE_HORIZON)) | {"demand": source.demand("demand")}
    if "demand" in changes:
        del arguments["periods"]
    arguments |= changes
    if "single_mode" in changes:
        arguments["single_mode"] = source.mode(changes["single_mode"])
    problem = None
    if (all(arguments["items"]) if items else source.rows or "demand" in changes) and (
        sound_card or "co2_cap" not in arguments
    ):
        kind: Callable[..., Problem | MultiItemProblem] = MultiItemProblem if items else Problem
        problem = workbook.build(kind, arguments, without(source.cells, changes), book.source)
    elif not workbook.reader.faults:
        workbook.fault(f"{book.source}, sheet Demand", "lists no demand; add a row for each period")
    workbook.finish()
    assert problem is not None
    workbook.warn_of_currencies(settings["currency"].text() if "currency" in settings else None)
    if isinstance(changes.get("rates"), RateCard):
        _warn_of_other_units(settings, changes)
    if "demand" in changes:
        _warn_of_shifted_columns(source, problem, changes)
    if arguments["rates"] is None:
        warn(f"{book.source}: has no FTL or LTL mode, so freight is free", "rates")
    for cost in () if items else ("order_cost", "holding_cost"):
        if cost not in arguments:
            warn(f"{book.source}: has no {spaced(cost)}, so it is 0; add it to the sheet Settings", cost)
    return problem


def _warn_of_other_units(settings: Row, changes: dict[str, Any]) -> None:
    """The workbook's demand and costs are in its own unit and currency, whatever card replaces its own."""
    card, has_own_costs = changes["rates"], not {"order_cost", "holding_cost"} <= set(changes)
    for name, matters, what in (
        ("unit", has_own_costs or "demand" not in changes, "quantities"),
        ("currency", has_own_costs, "costs"),
    ):
        ours, theirs = settings[name].text() if name in settings else None, getattr(card, name)
        if matters and ours and theirs and key(unit_in(ours) or ours) != key(unit_in(theirs) or theirs):
            warn(
                f"{settings[name].place}: the workbook's {what} are in {ours}, but were taken to be in {theirs}, "
                "as the rates are; convert one of the two",
                "rates",
            )


def _warn_of_shifted_columns(source: Arguments, problem: Problem | MultiItemProblem, changes: dict[str, Any]) -> None:
    columns = [
        name for name, cells in without(source.cells, changes).items() if isinstance(cells, list) and name != "periods"
    ]
    cells = source.cells.get("periods", ())
    other = next(
        ((cell, new) for cell, new in zip(cells, problem.periods or (), strict=False) if key(cell.text()) != key(new)),
        None,
    )
    if columns and other and problem.periods != tuple(range(1, len(cells) + 1)):
        warn(
            f"{other[0].place}: the {spaced(columns[0])} of {other[0].text()} went to {text_of(other[1])} "
            "of the new demand, since rows are matched in order; give both the same periods",
            "demand",
        )


def _check_changes(book: Book, changes: dict[str, Any], items: list[str]) -> None:
    if items and "demand" in changes:
        raise InputError(f"{book.source}: has several items, and `demand` is for one; put theirs on the sheet Demand")
    known = [field.name for field in fields(MultiItemProblem if items else Problem)]
    check_names(book, changes, [*known, *OF_EACH_ITEM] if items else known)


class Arguments:
    """Collects the arguments of a problem from Settings and Demand, and remembers their cells."""

    def __init__(
        self, workbook: Workbook, settings: Row, card: RateCard | None, items: list[str], rows: list[Row] | None = None
    ) -> None:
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
        self.cells[heading] = [row[heading] for row in self.rows]
        return [default if cell.value is None else cell.number() for cell in self.cells[heading]]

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
            if name in known or self.card is None or name not in self.card:
                row["mode"].fault(
                    "this mode is there twice" if name in known else f"there is no mode {name!r} in FTL or LTL"
                )
            elif terms := self.workbook.build(Commitment, given(row, COMMITMENT_COLUMNS), row, row["mode"].place):
                known[name] = terms
        return arguments

    def item(self, row: Row, changes: dict[str, Any]) -> Item | None:
        name = row["item"].text()
        defaults = given(self.settings, OF_EACH_ITEM)
        self.cells.setdefault("items", []).append(row["item"])
        if not self.rows or name is None:
            return row["item"].fault("the item has no name; give it one") if name is None else None
        filled = {heading: cell for heading, cell in row.items() if cell.value is not None}
        own = self.values(
            ITEM_COLUMNS, f": {name}", {**{heading: self.settings[heading] for heading in defaults}, **filled}
        )
        arguments = {"name": name, "demand": self.demand(f"demand: {name}"), "holding_cost": None, **defaults, **own}
        cells = {
            **{heading: self.settings[heading] for heading in defaults},
            **{heading: cell for heading, cell in row.items() if cell.value is not None or heading not in defaults},
            **{
                heading: self.cells[f"{heading}: {name}"] for heading in arguments if f"{heading}: {name}" in self.cells
            },
        }
        return self.workbook.build(Item, arguments | changes, without(cells, changes), row["item"].place)


def period_of(cell: Cell) -> Hashable:
    text = cell.text()
    if text is None:
        cell.fault("the period is missing; fill it in, or label the row Total")
        return cell.place
    if cell.quoted:
        return text
    return int(text) if text.isdecimal() and len(text) < 10 and text == str(int(text)) else text
