"""Reads many problems at once: a folder of workbooks, or one long table of products and lanes."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from lotmode.errors import InputError
from lotmode.files.sheets import Book
from lotmode.files.workbook.card import CARD_SETTINGS, CARD_SHEETS, card_of
from lotmode.files.workbook.problem import PER_PERIOD, WHOLE_HORIZON, Arguments, read_problem
from lotmode.files.workbook.records import Row, Workbook
from lotmode.planning.problem import Problem
from lotmode.rates import RateCard
from lotmode.vocabulary.labels import words
from lotmode.vocabulary.totals import total_of

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
Cards = RateCard | Mapping[str, RateCard] | Callable[[str], RateCard] | None


def workbooks_in(folder: str | Path) -> list[Path]:
    """Excel's lock files and hidden files are left out."""
    return sorted(
        p for p in Path(folder).iterdir() if p.suffix.lower() in WORKBOOKS and not p.name.startswith(("~$", "."))
    )


def _or_error(read: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return read(*arguments, **options)
    except InputError as error:
        return error


def read_portfolio(
    path: str | Path,
    rates: Cards = None,
    *,
    decimal: str | None = None,
    skip: Iterable[str | Path] = (),
    **changes: Any,
) -> dict[str, Any]:
    """The problems for `batch`, by name. One with bad input is its `InputError`, and costs no other its place.

    Args:
        path: A folder of lotmode workbooks; or a table with the columns product, lane, period and demand, and any
            cost or rule. In a workbook that is the sheet Demand, and FTL and LTL may have a column lane.
        rates: In place of the file's: one card, a dict of cards by lane, or a function from lane to card.
        skip: Files of the folder to leave out.
        changes: Arguments of every problem, which take the place of the file's.
    """
    if not Path(path).is_dir():
        return _long_table(Book(path), rates, decimal, changes)
    if rates is not None and not isinstance(rates, RateCard):
        raise InputError("rates: a folder's workbooks name no lanes, so give one card for all, or none")
    files = [file for file in workbooks_in(path) if file.resolve() not in {Path(other).resolve() for other in skip}]
    if not files:
        raise InputError(f"{path}: holds no workbook; they end in {', '.join(WORKBOOKS)}")
    changes |= {} if rates is None else {"rates": rates}
    return {file.name: _or_error(read_problem, file, decimal=decimal, **changes) for file in files}


def _long_table(book: Book, rates: Cards, decimal: str | None, changes: dict[str, Any]) -> dict[str, Any]:
    name = book.names[0] if len(book.names) == 1 else "Demand"
    workbook = Workbook(book, (*CARD_SHEETS, book.sheet(name).name), decimal)
    settings = workbook.settings((*PER_PERIOD, *WHOLE_HORIZON, *CARD_SETTINGS))
    known = ("product", "lane", "period", "demand", *PER_PERIOD, *WHOLE_HORIZON)
    rows = workbook.rows(
        book.sheet(name).name,
        known,
        ("product", "demand"),
        lambda h: "product" if words(h) in ("item", "sku") else None,
    )
    workbook.finish()
    if not rows:
        raise InputError(f"{book.source}: lists no demand; add a row for each product and period")
    groups: dict[tuple[str, str], list[Row]] = {}
    product = lane = ""
    seen: set[str] = set()
    for row in rows:
        named = row["product"].text()
        lane = ("lane" in row and row["lane"].text()) or ("" if named and named != product else lane)
        product = named or product
        of = total_of(product)
        if of is None or (of and of not in seen):
            seen.add(words(product))
            groups.setdefault((product, lane), []).append(row)

    @cache
    def card_for(lane: str) -> RateCard | InputError | None:
        if isinstance(rates, Mapping):
            return rates.get(lane) or InputError(f"there is no rate card for the lane {lane!r}; add one")
        if rates is not None:
            return rates if isinstance(rates, RateCard) else _or_error(rates, lane)
        card = card_of(workbook, settings, lane)
        faults, workbook.reader.faults = workbook.reader.faults, []
        if faults or card is None:
            return InputError(faults or f"no mode serves the lane {lane!r}; add one to FTL or LTL, or give `rates`")
        return card

    def problem_of(title: str, lane: str, own: list[Row]) -> Problem:
        if isinstance(card := card_for(lane), InputError):
            raise card
        source = Arguments(workbook, settings, card, [], own)
        arguments = source.lane(False) | source.values(PER_PERIOD) | source.once(WHOLE_HORIZON)
        arguments |= {"demand": source.demand("demand"), "rates": card, "name": title} | changes
        for cost in ("order_cost", "holding_cost"):
            if cost not in arguments:
                own[0]["product"].fault(
                    f"has no {cost.replace('_', ' ')}; add that column or setting, or give `{cost}`"
                )
        problem = workbook.build(Problem, arguments, source.cells, own[0]["product"].place)
        faults, workbook.reader.faults = workbook.reader.faults, []
        if faults or problem is None:
            raise InputError(faults)
        return problem

    titles = {key: " / ".join(filter(None, key)) or "(no name)" for key in groups}
    return {titles[key]: _or_error(problem_of, titles[key], key[1], own) for key, own in groups.items()}
