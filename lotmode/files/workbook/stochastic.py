"""The workbook of a stochastic model: Settings names the model, and Items has the demand distributions."""

from dataclasses import fields
from typing import Any

from lotmode import stochastic
from lotmode._checks import suggest
from lotmode.errors import InputError
from lotmode.files.sheets import Book
from lotmode.files.workbook.card import CARD_SHEETS, mode_name
from lotmode.files.workbook.price_lists import LANE_SETTINGS, card_in
from lotmode.files.workbook.records import Row, Workbook, argument_of, check_names, given, without
from lotmode.files.workbook.unread import warn_of_unread_sheets
from lotmode.stochastic.distributions import (
    Distribution,
    Empirical,
    Gamma,
    MixedErlang,
    Normal,
    Poisson,
    Uniform,
    mark_as_fitted,
)
from lotmode.stochastic.problems import Model
from lotmode.vocabulary.labels import find, words

MODELS = ("tbs", "joint_tbs", "consolidation", "truckload")
SHEETS = (*CARD_SHEETS, "Items", "History")
DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "poisson": Poisson,
    "normal": Normal,
    "gamma": Gamma,
    "uniform": Uniform,
    "mixed erlang": MixedErlang,
    "empirical": Empirical,
}
ITEM_COLUMNS = tuple(field.name for field in fields(stochastic.Item) if field.name not in ("name", "demand"))
OWN_SETTINGS = ("fast", "slow", "cycle", "step", "mode")


def own_settings(model: str) -> list[str]:
    return [field.name for field in fields(getattr(stochastic, model).Problem) if field.name in OWN_SETTINGS]


def read_model(book: Book, model: str, decimal: str | None, changes: dict[str, Any]) -> Model:
    if (known := argument_of(model, MODELS)) is None:
        raise InputError(f"{book.source}, sheet Settings: the model {model!r} is not known; {suggest(model, MODELS)}")
    kind: type[Model] = getattr(stochastic, known).Problem
    check_names(book, changes, [field.name for field in fields(kind)])
    workbook = Workbook(book, SHEETS, decimal)
    warn_of_unread_sheets(book, SHEETS)
    settings = workbook.settings(("model", *own_settings(known), *LANE_SETTINGS))
    card = changes.get("rates") or card_in(workbook, settings)
    rows = workbook.rows("Items", ("item", "distribution", "mean", "std", *ITEM_COLUMNS), ("item", "distribution"))
    history = _history(workbook, rows)
    items = [_item(workbook, row, history) for row in rows]
    if not workbook.reader.faults and not (card and items):
        workbook.fault(book.source, "needs at least one row on the sheet Items, and one mode on FTL or LTL")
    if known == "tbs" and len(rows) > 1:
        rows[1]["item"].fault("tbs takes one item; for several, use the model joint-tbs")
    workbook.finish()
    arguments: dict[str, object] = {
        name: mode_name(settings[name].text(), card) for name in ("fast", "slow", "mode") if name in settings
    }
    arguments |= given(settings, ("cycle", "step")) | ({"item": items[0]} if known == "tbs" else {"items": items})
    cells = {**settings, "item": rows[0]["item"], "items": [row["item"] for row in rows]}
    problem = workbook.build(kind, {"rates": card, **arguments, **changes}, without(cells, changes), book.source)
    workbook.finish()
    assert problem is not None
    return problem


def _history(workbook: Workbook, items: list[Row]) -> list[Row]:
    """The rows of the sheet History. An item's column is under "history: " and its name."""
    names = [row["item"].text() or "" for row in items]

    def column_of(heading: str) -> str | None:
        name = find(workbook.name_in(heading), names) or argument_of(heading, names)
        return f"history: {name}" if name else None

    return workbook.rows("History", ("period",), (), column_of)


def _item(workbook: Workbook, row: Row, history: list[Row]) -> stochastic.Item | None:
    name, kind = row["item"].text(), DISTRIBUTIONS.get(words(row["distribution"].value))
    arguments = given(row, ("mean", "std"))
    cells = [period[f"history: {name}"] for period in history if f"history: {name}" in period]
    while cells and cells[-1].value is None:
        cells.pop()
    if kind is None:
        row["distribution"].fault(
            f"{row['distribution'].value!r} is not known; {suggest(row['distribution'].value, DISTRIBUTIONS)}"
        )
    elif kind is Empirical and (arguments or not cells):
        row["distribution"].fault(f"empirical needs a column {name!r} on the sheet History, and no mean or std here")
    elif kind is Poisson and "std" in arguments:
        row["std"].fault("Poisson demand has no std of its own; clear the cell, or choose gamma")
    demand: Distribution | None = None
    if cells and not arguments:
        demand = workbook.build(
            Empirical, {"history": [c.number() for c in cells]}, {"history": cells}, row["item"].place
        )
        arguments = {"mean": demand.mean, "std": demand.std} if demand else {}
    if kind is not None and kind is not Empirical:
        wanted = {field.name: arguments.get(field.name) for field in fields(kind)}
        past, demand = demand, workbook.build(kind, wanted, row, row["item"].place)
        if past and demand:
            mark_as_fitted(demand, past)
    terms = {"name": name, "demand": demand or Poisson(1), "holding_cost": None, **given(row, ITEM_COLUMNS)}
    return workbook.build(stochastic.Item, terms, {**row, "name": row["item"]}, row["item"].place)
