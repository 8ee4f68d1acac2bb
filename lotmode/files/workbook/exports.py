"""Reads a forecast, stock levels and open orders, from a workbook's own sheets or from an ERP's exports."""

import datetime
import re
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lotmode._checks import suggest
from lotmode._text import amount, listing
from lotmode._warnings import warn
from lotmode.errors import Fault, InputError
from lotmode.files.cells import Reader, is_number, warn_of_hidden
from lotmode.files.sheets import Book, Sheet
from lotmode.files.workbook.records import Cell, Row, period_of
from lotmode.planning.data.calendar import is_ambiguous
from lotmode.vocabulary.dates import day_comes_first, is_moment, moments
from lotmode.vocabulary.labels import key, text_of, words
from lotmode.vocabulary.languages import mentions
from lotmode.vocabulary.totals import is_plain_total

_ITEM = (
    "item|sku",
    "(item|sku|product|article|material|part|stock) ?(code|id|no|nr|number)",
    "product|article|material|part|artikel|artikelnummer|reference",
)
_STOCK = (
    "opening stock|(stock |quantity |qty )?on ?hand( quantity| qty)?|soh",
    "(current |closing |physical )?(stock|inventory)( level| quantity| qty)?|bestand|in stock",
    "available( stock| quantity| qty)?|quantity|qty|units",
)
_OPEN = (
    "(open|outstanding|remaining|balance)( quantity| qty)?|(quantity|qty) (open|outstanding|remaining|due)",
    "quantity|qty|units|menge",
    "(order|ordered)( quantity| qty)|(quantity|qty) ordered|ordered",
)
_DUE = (
    "(arrival|eta)( date)?|(expected|confirmed|promised?|planned)( arrival| delivery| receipt)?( date)?",
    "due( date)?|(delivery|receipt) date|liefertermin",
    "period|week|month|date",
)
_SNAPSHOT = ("(stock |count |snapshot )?date|as (of|at)|day|week",)
_RECEIVED = ("((quantity|qty) )?(received|delivered)( quantity| qty)?",)
_VAGUE = ("quantity", "qty", "units", "date")
_MOST_NAMED = 5


class Export(NamedTuple):
    """A sheet of a file. In the workbook itself an unknown item is a fault; an export may well list more items."""

    sheet: Sheet
    reader: Reader
    is_own: bool
    may_quote: bool = False


def export_at(path: str | Path, sheet_name: str, decimal: str | None) -> Export:
    book = Book(path)
    name = book.find(sheet_name)
    if sheet_name == "Open orders" and book.find("Summary"):
        # A result also holds the open orders that it started from, but it is its own lines that are new.
        name = book.find("Order lines") or name
    if name is None and len(book.visible_names) > 1:
        raise InputError(f"{book.source}: has several sheets; name the one to read {sheet_name}")
    sheet = book.sheet(name or book.visible_names[0])
    if not sheet.rows:
        raise InputError(f"{sheet.source}: is empty; export it again, with its headings")
    return Export(sheet, Reader([sheet], decimal), False)


def _column(headings: Sequence[object], patterns: Sequence[str]) -> int | None:
    """The patterns are in order of preference."""
    texts = [words(re.sub(r"[(\[].*", "", text_of(heading))) for heading in headings]
    return next((at for pattern in patterns for at, text in enumerate(texts) if re.fullmatch(pattern, text)), None)


def _warn_of_rivals(sheet: Sheet, top: int, columns: Mapping[str, int]) -> None:
    """Where a heading as vague as Quantity or Date was taken, names the other columns that could be meant."""
    heads, first = sheet.rows[top], sheet.rows[min(top + 1, len(sheet.rows) - 1)]
    others = [at for at in sheet.filled(top) if at not in columns.values()]
    rivals = {
        "quantity": [at for at in others if mentions(heads[at], "demand.quantity") and is_number(first[at])],
        "due": [at for at in others if is_moment(first[at]) and not is_number(first[at])],
    }
    rivals["stock"] = rivals["quantity"]
    for name, column in columns.items():
        if rivals.get(name) and words(heads[column]) in _VAGUE:
            rival = heads[rivals[name][0]]
            warn(f"{sheet.place(top, column)}: was read, and not the column {rival!r}; head the right one {name}")


def _rows(export: Export, required: Mapping[str, Sequence[str]], optional: Mapping[str, Sequence[str]]) -> list[Row]:
    sheet = export.sheet
    tops = (r for r, row in enumerate(sheet.rows[:50]) if None not in (_column(row, own) for own in required.values()))
    if (top := next(tops, None)) is None:
        if sheet.rows:
            export.reader.faults.append(
                Fault(sheet.source, f"needs the columns {listing(required)}; add those headings")
            )
        return []
    found = {name: _column(sheet.rows[top], patterns) for name, patterns in {**required, **optional}.items()}
    columns = {name: column for name, column in found.items() if column is not None}
    _warn_of_rivals(sheet, top, columns)
    totals, rows = export.reader.totals(sheet, [columns.get("item"), columns.get("due")]), []
    for r in range(top + 1, len(sheet.rows)):
        row = {name: Cell(export.reader, sheet, r, column, export.may_quote) for name, column in columns.items()}
        first = Cell(export.reader, sheet, r, sheet.filled(r)[0], export.may_quote)
        is_note = len((sheet.lone_text(r) or "").split()) > 3 or all(cell.value is None for cell in row.values())
        if is_note or (
            not first.quoted and totals.is_total(r, first.value, "name", partial(sheet.place, r, first.column))
        ):
            continue
        if not export.is_own and any(map(is_plain_total, sheet.rows[r][first.column + 1 :])):
            warn(f"{first.place}: this row was left out as a total")
            continue
        totals.counts(r, first.value)
        rows.append(row)
    warn_of_hidden(sheet, ((cell.row, cell.column) for row in rows for cell in row.values()))
    return rows


def _by_item(export: Export, rows: Sequence[Row], items: Sequence[str]) -> dict[str, list[Row]]:
    """A workbook without an Items sheet has one item, whose name is blank."""
    by_item, unknown = {name: list[Row]() for name in items}, dict[str, Cell]()
    exact, alike = set(items), {key(name): name for name in items}
    if list(items) == [""] and len({row["item"].identity for row in rows if "item" in row}) > 1:
        raise InputError(f"{export.sheet.source}: lists several items, but the workbook has no sheet Items; add it")
    for row in rows:
        text = "" if list(items) == [""] else row["item"].text()
        if text is None:
            row["item"].fault("the item is missing; fill it in")
        elif text in exact or key(text) in alike:
            by_item[text if text in exact else alike[key(text)]].append(row)
        elif export.is_own:
            row["item"].fault(f"there is no item {text!r} on the sheet Items; {suggest(text, items)}")
        else:
            unknown.setdefault(text, row["item"])
    if unknown:
        warn_of_other_items(next(iter(unknown.values())).place, list(unknown))
    return by_item


def some_of(names: Sequence[str]) -> str:
    more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
    return listing([*map(repr, names[:_MOST_NAMED]), *more])


def warn_of_other_items(place: str, names: Sequence[str]) -> None:
    warn(f"{place}: items that are not on the sheet Items were left out: {some_of(names)}")


def _needs_item(items: Sequence[str]) -> tuple[dict[str, Sequence[str]], dict[str, Sequence[str]]]:
    """As required and optional columns."""
    return ({}, {"item": _ITEM}) if list(items) == [""] else ({"item": _ITEM}, {})


class Given(NamedTuple):
    """An argument of an item, with the cells that it came from."""

    value: object
    cells: list[Cell]


def read_stock(export: Export, items: Sequence[str]) -> dict[str, Given]:
    """An item's rows are added up, as for several warehouses."""
    required, optional = _needs_item(items)
    rows = _rows(export, required | {"stock": _STOCK}, optional | {"date": _SNAPSHOT})
    if len({row["date"].value for row in rows if "date" in row}) > 1:
        warn(f"{rows[0]['date'].place}: rows of several dates were added up; keep only today's if they are counts")
    by_item = _by_item(export, rows, items)
    if not rows and not export.reader.faults:
        raise InputError(f"{export.sheet.source}: lists no stock; add a row for each item")
    if rows and (missing := [name for name, own in by_item.items() if not own]):
        warn(f"{export.sheet.source}: items without a row were given no stock: {some_of(missing)}")
    return {
        name: Given(sum(_quantity(row["stock"]) for row in own), [row["stock"] for row in own])
        for name, own in by_item.items()
    }


def _quantity(cell: Cell) -> float:
    return cell.reader.number(cell.sheet, cell.row, cell.column) or 0


class OpenOrder(NamedTuple):
    """`placed` is the period in which a line of an earlier plan was to be ordered."""

    item: str
    due: Hashable
    quantity: float
    cell: Cell
    placed: Hashable | None


def read_open_orders(export: Export, items: Sequence[str], day_first: bool | None) -> list[OpenOrder]:
    required, optional = _needs_item(items)
    optional |= {"order_by": ["order by"], "received": _RECEIVED, "open": _OPEN[:1]}
    rows = _rows(export, required | {"quantity": _OPEN, "due": _DUE}, optional)
    shown = day_comes_first([row["due"].value for row in rows])
    orders = []
    for name, own in _by_item(export, rows, items).items():
        for row in own:
            quantity = _quantity(row["quantity"])
            if quantity < 0:
                row["quantity"].fault(f"must be 0 or more, got {amount(quantity)}")
                continue
            if "received" in row and "open" not in row and row["received"].value is not None:
                quantity = max(0, quantity - _quantity(row["received"]))
            if quantity and row["due"].value is None:
                row["due"].fault("the date is missing; give the day or the period in which the order arrives")
            elif quantity:
                placed = when_of(row["order_by"], None) if "order_by" in row and row["order_by"].value else None
                due = when_of(row["due"], shown if day_first is None else day_first)
                orders.append(OpenOrder(name, due, quantity, row["due"], placed))
    return orders


def when_of(cell: Cell, day_first: bool | None) -> Hashable:
    """A period's label, or a date. One that could be read either way is spelt out if its order is known."""
    if day_first is not None and is_ambiguous(cell.value) and (moment := moments(cell.value)[not day_first]):
        return moment.start.isoformat()
    if isinstance(cell.value, datetime.datetime):
        return cell.value.date().isoformat()
    return period_of(cell)
