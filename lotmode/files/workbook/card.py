"""The sheets FTL and LTL."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from lotmode._checks import suggest
from lotmode._text import amount, spaced
from lotmode._warnings import warn
from lotmode.files.sheets import Book
from lotmode.files.tariffs.vocabulary import is_no_price
from lotmode.files.workbook.records import Cell, Row, Workbook, argument_of, given
from lotmode.rates import FTL, LTL, Mode, RateCard
from lotmode.vocabulary.labels import are_twins, find, key, near_twins, twin_warning, words

CARD_SHEETS = ("Settings", "FTL", "LTL")
CARD_SETTINGS = ("unit", "currency", "discount", "fuel")
SHARED = ("max_per_period", "lead_time", "fee", "co2")
FTL_COLUMNS = ("mode", "capacity", "price", *SHARED, "max_weight", "max_volume", "min_load", "position")
LTL_TERMS = ("extra_rate", "max_charge", "capacity", *SHARED, "density", "unit")
LTL_COLUMNS = ("mode", "from", "to", "rate", "total", "min_charge", *LTL_TERMS, "over_declare", "gaps", "position")


def holds_card(book: Book) -> bool:
    sheets = [book.sheet(name) for name in ("FTL", "LTL") if book.find(name)]
    known = (*FTL_COLUMNS, *LTL_COLUMNS)
    rows = (row for sheet in sheets for row in sheet.rows[:50])
    return any(
        "mode" in map(words, row) and sum(argument_of(value, known) is not None for value in row) > 2 for row in rows
    )


def card_of(workbook: Workbook, settings: Row, lane: str | None = None) -> RateCard | None:
    """None if there are no modes, or none without faults. With `lane`, only its rows count, and those of no lane."""
    return card_with(workbook, settings, [mode for _, mode in modes_of(workbook, lane) if mode])


def modes_of(workbook: Workbook, lane: str | None = None) -> list[tuple[Row, Mode | None]]:
    """Each mode with its first row. One with a fault is None."""
    named = [*_ftl_modes(workbook, lane), *_ltl_modes(workbook, lane)]
    named.sort(key=lambda entry: given(entry[0], ["position"]).get("position") or math.inf)
    first: dict[str, Cell] = {}
    for cell in (row["mode"] for row, _ in named):
        if (name := cell.text()) and (other := first.setdefault(cell.identity, cell)) is not cell:
            where = f"{other.sheet.name}!{other.sheet.cell(other.row, other.column)}"
            cell.fault(
                f"the mode {name!r} is already in {where}; give each mode its own name, and keep its bands together"
            )
    plain = {name: cell for cell in first.values() if not cell.quoted and (name := cell.text())}
    banded = {mode.name: mode for _, mode in named if isinstance(mode, LTL)}

    def share_no_band(*names: str) -> bool:
        if not set(names) <= set(banded):
            return False
        lower, upper = sorted((banded[name] for name in names), key=lambda mode: mode.breaks[0])
        return lower.breaks[-1] < upper.breaks[0]

    for usual, name in near_twins(plain, share_no_band):
        warn(twin_warning(plain[name].place, name, usual, "mode"))
    return named


def card_with(workbook: Workbook, settings: Row, modes: Sequence[Mode]) -> RateCard | None:
    """Under the unit, the currency and the discounts of the settings."""
    modes = list({mode.name: mode for mode in modes}.values())
    if not modes:
        return None
    card = RateCard(modes, *(settings[name].text() if name in settings else None for name in ("unit", "currency")))
    terms: dict[str, Any] = {
        name: settings[name].number(percent=True) for name in ("discount", "fuel") if name in settings
    }
    return workbook.build(card.adjusted, terms, settings, workbook.book.source)


def warn_of_unknown_lane(workbook: Workbook, place: str, lane: str) -> None:
    """A product whose lane has no mode of its own is left with those that serve all lanes."""
    if workbook.lanes and not any(key(own) == key(lane) or are_twins(own, lane) for own in workbook.lanes):
        cause = f"no mode names the lane {lane!r}" if lane else "this product has no lane"
        warn(f"{place}: {cause}, so it has only the modes without a lane; {suggest(lane, sorted(workbook.lanes))}")


def _rows(workbook: Workbook, sheet: str, columns: tuple[str, ...], required: str, lane: str | None) -> list[Row]:
    """The later bands of a mode may leave its lane blank."""
    rows, mode, own = [], "", ""
    for row in workbook.rows(sheet, ("supplier" if lane is None else "lane", *columns), ("mode", required)):
        continues = sheet == "LTL" and row["mode"].identity in ("", mode)
        own = key(row["lane"].value if "lane" in row else None) or (own if continues else "")
        mode = row["mode"].identity or mode
        if "lane" in row and (name := row["lane"].text()):
            workbook.lanes.add(name)
        if own in ("", key(lane)):
            rows.append(row)
        elif are_twins(own, lane or ""):
            warn(f"{row['lane'].place}: {row['lane'].value!r} was taken for the lane {lane!r}; spell them alike")
            rows.append(row)
    return rows


def _name(cell: Cell) -> str:
    if cell.text() is None:
        cell.fault("the mode has no name; give it one")
    return cell.text() or "?"


def _ftl_modes(workbook: Workbook, lane: str | None) -> list[tuple[Row, Mode | None]]:
    modes: list[tuple[Row, Mode | None]] = []
    for row in _rows(workbook, "FTL", FTL_COLUMNS, "price", lane):
        arguments = {"name": _name(row["mode"]), "capacity": None, "price": None, **given(row, FTL_COLUMNS[1:-1])}
        if not given(row, ("capacity", "max_weight", "max_volume")) and not workbook.reader.faults:
            warn(
                f"{row['mode'].place}: {arguments['name']} has no capacity, so it carries any quantity; write "
                "unlimited to confirm"
            )
        modes.append((row, workbook.build(FTL, arguments, row, row["mode"].place)))
    return modes


def _ltl_modes(workbook: Workbook, lane: str | None) -> list[tuple[Row, Mode | None]]:
    groups: list[list[Row]] = []
    for row in _rows(workbook, "LTL", LTL_COLUMNS, "from", lane):
        names = (name for name in ("mode", "supplier") if name in row)
        if not groups or any(row[name].identity not in ("", groups[-1][0][name].identity) for name in names):
            groups.append([])
        groups[-1].append(row)
    return [(rows[0], _ltl_mode(workbook, rows)) for rows in groups]


def _ltl_mode(workbook: Workbook, rows: list[Row]) -> LTL | None:
    def column(name: str) -> list[Cell]:
        return [row[name] for row in rows if name in row]

    arguments: dict[str, Any] = {"name": _name(rows[0]["mode"])}
    cells: dict[str, Any] = {"min_charge": column("min_charge")}
    for argument, name in (("breaks", "from"), ("ends", "to"), ("rates", "rate"), ("totals", "total")):
        cells[argument] = column(name) or column("from")
        is_price = name in ("rate", "total")
        values = [None if is_price and is_no_price(cell.value) else cell.number() for cell in column(name)]
        arguments[argument] = values if name == "from" or any(value is not None for value in values) else None
    for row in rows:
        prices = [row[name] for name in ("rate", "total") if name in row]
        if all(cell.value is None for cell in prices):
            [*prices, row["from"]][0].fault("this band has no price; give a rate or a total, or write: not offered")
    floors = [cell.number() for cell in column("min_charge")]
    if stated := [floor for floor in floors if floor is not None]:
        arguments["min_charge"] = (
            stated[0] if len(set(stated)) == 1 else [stated[0] if f is None else f for f in floors]
        )
    for name in (*LTL_TERMS, "over_declare"):
        for cell in (cell for cell in column(name) if cell.value is not None):
            value = cell.flag() if name == "over_declare" else cell.text() if name == "unit" else cell.value_of(name)
            cells.setdefault(name, cell)
            if arguments.setdefault(name, value) != value:
                cell.fault(f"a mode has one {spaced(name)}, and an earlier row gives another; keep one")
    ends = arguments["ends"] or [None] * len(rows)
    if not any(words(cell.value) == "next band" for cell in column("gaps")):
        for (_, end, _), (start, _, row) in pairwise(zip(arguments["breaks"], ends, rows, strict=True)):
            if None not in (end, start) and start - end > 1 + 1e-9:
                stretch = f"no band covers the stretch from {amount(end)} to {amount(start)}"
                row["from"].fault(f"{stretch}; close it, or add a row whose rate says: not offered")
    if ends[-1] is not None and ends[-1] > 0 and arguments.get("capacity") is None and not arguments.get("extra_rate"):
        arguments["capacity"] = ends[-1]
    return workbook.build(LTL, arguments, cells, rows[0]["mode"].place)


def mode_name(typed: str | None, card: RateCard | None) -> str | None:
    """The card's own spelling of a mode. An unknown name stays as typed, for the error that names it."""
    return find(typed, (mode.name for mode in card or ())) or typed
