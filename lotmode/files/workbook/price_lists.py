"""A workbook's rate card: from the sheets FTL and LTL, or from the price list and the recipe that it names."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from lotmode._output import note_input
from lotmode._warnings import warn
from lotmode.errors import Fault, InputError
from lotmode.files.sheets import Book
from lotmode.files.tariffs.price_list import card_of_lane, request_for
from lotmode.files.tariffs.vocabulary import unit_in
from lotmode.files.workbook.card import CARD_SETTINGS, CARD_SHEETS, card_of, card_with
from lotmode.files.workbook.records import Cell, Row, Workbook, argument_of
from lotmode.files.workbook.unread import warn_of_near_names
from lotmode.rates import RateCard
from lotmode.vocabulary.currencies import AMBIGUOUS_SIGNS

PRICE_LIST_COLUMNS = ("price_list", "recipe", "lane")
LANE_SETTINGS = (*CARD_SETTINGS, *PRICE_LIST_COLUMNS)


def _path(workbook: Workbook, cell: Cell) -> Path:
    """It is looked for from the workbook's own folder."""
    if workbook.book.path is None:
        raise InputError("a file that is named here cannot be opened, as the workbook is not in a folder")
    path = workbook.book.path.parent / Path((cell.text() or "").replace("\\", "/")).expanduser()
    note_input(path)
    return path


def names_a_price_list(row: Row) -> bool:
    return any(row[name].value is not None for name in ("price_list", "recipe") if name in row)


def listed_card(workbook: Workbook, row: Row, **options: Any) -> RateCard | None:
    """None, with a fault, if it cannot be read. `options` are those of `read_rates`, and come before the row's lane."""
    cells = {name: row[name] for name in PRICE_LIST_COLUMNS if name in row and row[name].value is not None}
    if "price_list" not in cells:
        next(iter(cells.values())).fault("needs a price list too; name its file")
        return None
    try:
        recipe = _path(workbook, cells["recipe"]) if "recipe" in cells else None
        lane = {"lane": (cells["lane"].text() or "").split(" / ")} if "lane" in cells else {}
        return card_of_lane(request_for(_path(workbook, cells["price_list"]), lane | options, None, recipe))
    except InputError as error:
        workbook.reader.faults += [Fault(cells["price_list"].place, str(fault)) for fault in error.faults]
        return None


def under_the_settings(workbook: Workbook, card: RateCard, settings: Row) -> RateCard | None:
    """With the workbook's discount and fuel. Its unit and its currency must be those of the price list."""
    for name in ("unit", "currency"):
        ours, theirs = settings[name].text() if name in settings else None, getattr(card, name)
        alike = {theirs, *AMBIGUOUS_SIGNS.get(theirs, ())}
        if ours and theirs and alike.isdisjoint({ours, ours.upper(), unit_in(ours)}):
            settings[name].fault(f"is {ours}, but the price list is in {theirs}; convert one of the two")
    own = card_with(workbook, settings, card.modes)
    return own and own.replace(unit=own.unit or card.unit, currency=own.currency or card.currency)


def in_place_of_the_recipes(names: Collection[str]) -> dict[str, float]:
    """Options that turn a recipe's discount and fuel off, where these are among the `names` of what is set."""
    return {term: 0 for term in ("discount", "fuel") if term in names}


def card_in(
    workbook: Workbook, settings: Row, lane: str | None = None, options: Mapping[str, Any] | None = None
) -> RateCard | None:
    """Of the price list that Settings names, or else of the sheets FTL and LTL.

    `lane` is that of a batch's product, and `options` are for the price list.
    """
    own = card_of(workbook, settings, lane)
    if not names_a_price_list(settings):
        return own
    if own is not None:
        raise InputError(f"{workbook.book.source}: names a price list and has modes in FTL or LTL; keep one of the two")
    chosen: dict[str, Any] = {"lane": lane.split(" / ")} if lane else {}
    card = listed_card(workbook, settings, **chosen | in_place_of_the_recipes(settings) | dict(options or {}))
    return card and under_the_settings(workbook, card, settings)


def read_card(book: Book, decimal: str | None, replaced: Collection[str] = (), lane: Any = None) -> RateCard:
    """The settings in `replaced` are passed over. `lane` is one of the price list that the workbook names."""
    workbook = Workbook(book, CARD_SHEETS, decimal)
    warn_of_near_names(book, CARD_SHEETS)
    rows = workbook.rows("Settings", ("setting", "value"), ("setting", "value"))
    settings = {name: row["value"] for row in rows if (name := argument_of(row["setting"].value, LANE_SETTINGS))}
    settings = {name: cell for name, cell in settings.items() if cell.value is not None and name not in replaced}
    if lane is not None and not names_a_price_list(settings):
        warn(f"{book.source}: names no price list, so `lane` had no effect")
    options = in_place_of_the_recipes(replaced) | ({} if lane is None else {"lane": lane})
    card = card_in(workbook, settings, options=options)
    workbook.finish()
    if card is None:
        raise InputError(f"{book.source}: the sheets FTL and LTL list no mode; add one")
    workbook.warn_of_currencies(card.currency)
    return card
