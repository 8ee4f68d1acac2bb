"""Reads the money in a lane: prices, charges and their currency."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from lotmode._text import listing
from lotmode._warnings import warn
from lotmode.errors import Fault, InputError
from lotmode.files.cells import Reader, Unreadable, is_number
from lotmode.files.ranges import Spot
from lotmode.files.tariffs.finders.charges import label_and_amount
from lotmode.files.tariffs.options import Options
from lotmode.files.tariffs.tables import Price, Table
from lotmode.files.tariffs.vocabulary import is_no_price
from lotmode.vocabulary.currencies import AMBIGUOUS_SIGNS, currencies_in, money_pattern


def _specific(currencies: set[str]) -> set[str]:
    """Drops a sign such as $ where a code beside it says which dollar."""
    return {code for code in currencies if not currencies & set(AMBIGUOUS_SIGNS.get(code, ()))}


@lru_cache(maxsize=65536)
def _signs(text: str) -> frozenset[str]:
    return frozenset(currencies_in(text)) if text.strip("0123456789.,# ") else frozenset()


@lru_cache(maxsize=65536)
def _named(text: str) -> frozenset[str]:
    """The currencies that a note names for the table. One beside an amount is only that amount's."""
    money = money_pattern()
    return _signs(re.sub(rf"{money} ?(?!20\d\d\b)\d|\d ?{money}", " ", text))


class PriceReader:
    """Its faults go to `reader`."""

    def __init__(self, table: Table, reader: Reader, options: Options) -> None:
        self.table, self.reader, self.options = table, reader, options
        self.currencies: dict[str, Spot] = {}
        self.captions: list[str] = []
        self.has_bare_prices = False

    def _fault(self, spot: Spot, cause: str) -> None:
        self.reader.faults.append(Fault(spot.place, cause))

    def _signs_of(self, spot: Spot) -> frozenset[str]:
        value = spot.value
        return _signs(value if isinstance(value, str) else spot.number_format if spot.sheet.formats else "")

    def _money(self, spot: Spot | None, has_label: bool = False) -> float | None:
        """None where there is no price."""
        if spot is None or is_no_price(value := spot.value):
            return None
        for currency in self._signs_of(spot):
            self.currencies.setdefault(currency, spot)
        if has_label and isinstance(value, str) and not is_number(value):
            value = label_and_amount(value)[1] or value
        try:
            number = self.reader.parse(value)
        except Unreadable as error:
            self._fault(spot, str(error))
            return None
        if number < 0:
            self._fault(spot, f"a price cannot be negative, got {number:g}")
        return number

    def price(self, price: Price | None) -> float | None:
        if price is None:
            return None
        number = self._money(price.at)
        if number == 0:
            self._fault(price.at, "a price of 0 would ship for free; empty the cell if it is not offered")
        code = price.extras.get("currency") or next(iter(price.setting.general["currency"]), None)
        if number and code and code.text:
            self.currencies.setdefault(next(iter(_signs(code.text)), code.text.upper()), code)
        for currency in _named(price.band_at.text) if number and price.band.is_vehicle else ():
            self.currencies.setdefault(currency, price.band_at)
        self.has_bare_prices |= bool(number) and not (code or self._signs_of(price.at))
        return number

    def currency(self) -> str | None:
        """The prices' own signs decide; then the user; then the one currency that headings or notes name."""
        found, stated = set(self.currencies), self.options.currency
        if stated:
            found.add(stated.upper() if len(stated) == 3 else stated)
        elif self.has_bare_prices or found <= set(AMBIGUOUS_SIGNS):
            found |= next(
                filter(None, (self._named_in(own, found) for own in (self.captions, self.table.notes))), set()
            )
        found = _specific(found)
        if len(found) > 1:
            cells = [f"{code} ({spot.name})" for code, spot in self.currencies.items()]
            places = listing(cells if stated else [*cells, *sorted(found - set(self.currencies))])
            fix = (
                "set `currency` to that, and convert the card afterwards" if stated else "convert them to one currency"
            )
            raise InputError(f"{self.table.sheet.source}: the prices are in {places}; {fix}")
        if stated and self.has_bare_prices:
            self._warn_of_another(found)
        return next(iter(found), None)

    def _warn_of_another(self, stated: set[str]) -> None:
        named = next(filter(None, (self._named_in(own, stated) for own in (self.captions, self.table.notes))), set())
        if len(_specific(named | stated)) > 1:
            cause = f"`currency` is {min(stated)}, but the list names {min(named)}"
            warn(f"{self.table.sheet.source}: {cause}; no price was converted")

    def _named_in(self, texts: Iterable[str], found: set[str]) -> set[str]:
        named = _specific(set[str]().union(*map(_named, texts)))
        return named if len(named) == 1 and (self.has_bare_prices or len(_specific(found | named)) == 1) else set()

    def charge(self, role: str, prices: Sequence[Price | None]) -> list[float | None]:
        """The charge of each band: the user's, the table's, or the one beside the table."""
        option = role.replace(" ", "_")
        if role in ("min charge", "max charge") and (stated := self.options.use(option)) is not None:
            return [stated] * len(prices)
        own = [self._money(price.extras[role]) if price and role in price.extras else None for price in prices]
        given = {value for value in own if value is not None}
        settings = {id(price.setting): price.setting for price in prices if price and not given}
        for spot in (spot for setting in settings.values() for spot in setting.general[role]):
            given |= {value for value in [self._money(spot, has_label=True)] if value is not None}
            if len(given) > 1:
                self._fault(spot, f"is a second {role}; set `{option}` to choose")
        return [given.pop()] * len(prices) if len(given) == 1 else own

    def one(self, role: str, prices: Sequence[Price | None]) -> float | None:
        values = set(self.charge(role, prices)) - {None}
        if len(values) > 1:
            spot = next(price.extras[role] for price in prices if price and role in price.extras)
            self._fault(spot, f"the {role} differs by band, but a mode has just one; make it the same")
        return values.pop() if values else None
