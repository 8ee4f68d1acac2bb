"""The sheets Suppliers and Terms."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import pairwise
from operator import itemgetter

from lotmode._checks import suggest
from lotmode._text import spaced
from lotmode.files.workbook.card import card_with, modes_of
from lotmode.files.workbook.exports import when_of
from lotmode.files.workbook.names import unquoted
from lotmode.files.workbook.price_lists import (
    PRICE_LIST_COLUMNS,
    in_place_of_the_recipes,
    listed_card,
    names_a_price_list,
    under_the_settings,
)
from lotmode.files.workbook.records import Cell, Row, Workbook, extra_of, given, own_columns, warn_of_near_headings
from lotmode.planning.data.dating import Dating
from lotmode.planning.data.suppliers import PriceBreaks, Supplier, Terms
from lotmode.rates import Mode, RateCard
from lotmode.vocabulary.labels import find

SUPPLIER_FIGURES = ("order_cost", "min_value", "delivery_fee", "free_delivery_from")
SUPPLIER_COLUMNS = ("supplier", "valid_from", *SUPPLIER_FIGURES, "closed", *PRICE_LIST_COLUMNS)
LINE_RULES = ("min_order", "max_order", "order_multiple")
TERMS_COLUMNS = ("supplier", "item", "valid_from", "from", "price", "incremental", *LINE_RULES, "lead_time")
_LISTED = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^,;"])+')
_SPAN = re.compile(r'("(?:[^"\\]|\\.)*"|[^"]+?)\s+(?:to|until|-|–)\s+(.+)', re.IGNORECASE)


class SupplierSheets:
    """Reads the suppliers. `items` has the names on the sheet Items; it is empty if there is one item."""

    def __init__(self, workbook: Workbook, items: Sequence[str]) -> None:
        self.workbook, self.items = workbook, items
        self.rows = self._grouped(workbook.rows("Suppliers", SUPPLIER_COLUMNS, ("supplier",), own_columns()))
        self.terms = workbook.rows("Terms", TERMS_COLUMNS, ("supplier", *(["item"] if items else [])), own_columns())
        warn_of_near_headings([row for own in self.rows.values() for row in own], SUPPLIER_COLUMNS)
        warn_of_near_headings(self.terms, TERMS_COLUMNS)

    def _grouped(self, rows: Sequence[Row]) -> dict[str, list[Row]]:
        groups: dict[str, list[Row]] = {}
        for row in rows:
            if (name := row["supplier"].text()) is None:
                row["supplier"].fault("the supplier has no name; give it one")
            else:
                groups.setdefault(name if row["supplier"].quoted else find(name, groups) or name, []).append(row)
        return groups

    def _named(self, cell: Cell, kind: str, names: Collection[str]) -> str | None:
        text = cell.text()
        if text is None or (name := text if text in names else find(text, names)) is None:
            cause = (
                f"the {kind} is missing"
                if text is None
                else f"there is no {kind} {text!r} on the sheet {kind.title()}s"
            )
            cell.fault(f"{cause}; {suggest(text, names)}")
            return None
        return name

    def cards(self, settings: Row) -> dict[str, RateCard | None]:
        modes = {name: list[Mode]() for name in self.rows}
        for row, mode in modes_of(self.workbook):
            cell = row.get("supplier")
            if cell is not None and cell.value is not None:
                name = self._named(cell, "supplier", self.rows)
            elif (name := next(iter(self.rows), None)) and len(self.rows) > 1:
                (cell or row["mode"]).fault("this mode has no supplier; name one in the column supplier")
                name = None
            if name is not None and mode is not None:
                modes[name].append(mode)
        for name in ("price_list", "recipe"):
            if name in settings:
                settings[name].fault("with suppliers, name each one's price list on the sheet Suppliers")
        return {name: self._card(name, own, settings) for name, own in modes.items()}

    def _card(self, supplier: str, modes: Sequence[Mode], settings: Row) -> RateCard | None:
        """The modes of its price lists take its name before theirs, and join those on FTL and LTL."""
        cards = [card_with(self.workbook, settings, modes)]
        for row in filter(names_a_price_list, self.rows[supplier]):
            if card := listed_card(self.workbook, row, **in_place_of_the_recipes(settings)):
                named = card.replace(modes=[mode.replace(name=f"{supplier} {mode.name}") for mode in card])
                cards.append(under_the_settings(self.workbook, named, settings))
        own = list(filter(None, cards))
        return RateCard.combine(own) if len(own) > 1 else next(iter(own), None)

    def suppliers(self, cards: Mapping[str, RateCard | None], dating: Dating) -> list[Supplier]:
        """A supplier or terms with a fault get a plain stand-in, so that the rest can still be checked."""
        offers = {name: dict[str, Terms]() for name in self.rows}
        for (supplier, item), rows in self._by_offer().items():
            offers[supplier][item] = self._terms(rows, dating) or Terms(1)
        suppliers = []
        for name, rows in self.rows.items():
            terms = offers[name][""] if list(offers[name]) == [""] else offers[name]
            closed = [
                (closure, row["closed"]) for row in rows if "closed" in row for closure in _closures(row["closed"])
            ]
            arguments: dict[str, object] = {"name": name, "terms": terms, "rates": cards[name], "extra": extra_of(rows)}
            arguments |= self._figures(rows, SUPPLIER_FIGURES, dating) | {"closed": [closure for closure, _ in closed]}
            cells = _cells(rows) | {"closed": [cell for _, cell in closed], "name": rows[0]["supplier"]}
            built = self.workbook.build(Supplier, arguments, cells, rows[0]["supplier"].place)
            suppliers.append(built or Supplier(name, terms, cards[name]))
        return suppliers

    def _by_offer(self) -> dict[tuple[str, str], list[Row]]:
        """A row without a supplier and an item goes on with the one above."""
        groups: dict[tuple[str, str], list[Row]] = {}
        latest: list[Row] | None = None
        for row in self.terms:
            if latest is None or any(row[name].value is not None for name in ("supplier", "item") if name in row):
                supplier = self._named(row["supplier"], "supplier", self.rows)
                item = (
                    self._named(row["item"], "item", self.items)
                    if self.items
                    else ("item" in row and row["item"].text()) or ""
                )
                latest = [] if supplier is None or item is None else groups.setdefault((supplier, item), [])
            latest.append(row)
        return groups

    def _terms(self, rows: Sequence[Row], dating: Dating) -> Terms | None:
        has_breaks = any(given(row, ["from"]).get("from") for row in rows)
        arguments = self._figures(rows, LINE_RULES if has_breaks else ("price", *LINE_RULES), dating)
        arguments |= self._once(rows, "lead_time") | {"extra": extra_of(rows)}
        if has_breaks and (arguments.setdefault("price", self._price_breaks(rows))) is None:
            return None
        if "price" in rows[0] and "price" not in arguments:
            rows[0]["price"].fault("the price is missing; give one, or 0 if the goods do not count")
        return self.workbook.build(Terms, arguments, _cells(rows), rows[0].get("item", rows[0]["supplier"]).place)

    def _price_breaks(self, rows: Sequence[Row]) -> PriceBreaks | None:
        bands = [row for row in rows if given(row, ("from", "price"))]
        for row in bands:
            if _is_dated(row) or "price" not in row:
                row["from"].fault("price breaks need a price each, and hold for all periods; clear valid from")
                return None
        arguments = {
            "breaks": [row["from"].number() or 0 for row in bands],
            "prices": [row["price"].number() for row in bands],
            **self._once(rows, "incremental"),
        }
        cells = {"breaks": [row["from"] for row in bands], "prices": [row["price"] for row in bands]}
        return self.workbook.build(PriceBreaks, arguments, cells, bands[0]["from"].place)

    def _once(self, rows: Sequence[Row], name: str) -> dict[str, object]:
        found: dict[str, object] = {}
        for cell in (row[name] for row in rows if name in row and row[name].value is not None):
            value = cell.flag() if name == "incremental" else cell.value_of(name)
            if found.setdefault(name, value) != value:
                cell.fault(f"an earlier row gives another {spaced(name)}; keep one")
        return found

    def _figures(self, rows: Sequence[Row], names: Sequence[str], dating: Dating) -> dict[str, object]:
        """A row with `valid from` changes what it fills in, from that period on."""
        figures: dict[str, object] = {}
        changes = [(self._start(row["valid_from"], dating), row) for row in rows if _is_dated(row)]
        for name in names:
            figures |= self._once([row for row in rows if not _is_dated(row)], name)
            if own := [(start, row[name]) for start, row in sorted(changes, key=itemgetter(0)) if given(row, [name])]:
                values = [figures.get(name, 0 if name in ("order_cost", "delivery_fee") else None)] * len(dating.labels)
                for (before, _), (start, cell) in pairwise(own):
                    if start == before:
                        cell.fault(f"an earlier row gives a {spaced(name)} from the same day; keep one")
                for (period, _), cell in own:
                    values[period:] = [cell.number()] * len(values[period:])
                figures[name] = values
        return figures

    def _start(self, cell: Cell, dating: Dating) -> tuple[int, int]:
        """The period, and the day: of two changes before the same period, the later one holds."""
        when = when_of(cell, None)
        if cause := dating.why_unknown(when):
            cell.fault(cause)
            return 0, 0
        return dating.arrival(when), dating.day_of(when)


def _is_dated(row: Row) -> bool:
    return "valid_from" in row and row["valid_from"].value is not None


def _cells(rows: Sequence[Row]) -> dict[str, Cell]:
    """For each column, its first filled cell."""
    return rows[0] | {name: cell for row in reversed(rows) for name, cell in row.items() if cell.value is not None}


def _closures(cell: Cell) -> list[Hashable]:
    """From text such as "2027-W05, 2027-02-22 to 2027-03-07"."""
    if not isinstance(cell.value, str):
        return [] if cell.value is None else [when_of(cell, None)]

    def when(text: str) -> Hashable:
        text = text.strip()
        return unquoted(text) or (int(text) if text.isdecimal() and len(text) < 8 else text)

    closures: list[Hashable] = []
    for part in filter(None, map(str.strip, _LISTED.findall(cell.value))):
        span = _SPAN.fullmatch(part)
        closures.append((when(span[1]), when(span[2])) if span else when(part))
    return closures
