"""Reads the money in a lane: prices, charges and their currency."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lotmode._text import listing
from lotmode.errors import Fault, InputError
from lotmode.files.cells import Reader, Unreadable, is_number
from lotmode.files.tariffs.lanes import Charges
from lotmode.files.tariffs.tables import At, Price, Table
from lotmode.files.tariffs.vocabulary import is_no_price
from lotmode.vocabulary.currencies import AMBIGUOUS_SIGNS, currencies_in
from lotmode.vocabulary.labels import text_of


@dataclass
class Terms:
    """What the user says about the price list. `read_rates` describes each."""

    basis: str | None
    per: float | None
    totals_up_to: float | None
    started: bool
    limits: str | None
    gaps: str | None
    capacity: float | None
    capacities: Mapping[str, float] | None
    over_declare: bool
    charges: dict[str, float | None]


@dataclass
class PriceReader:
    table: Table
    charges: Charges
    reader: Reader
    terms: Terms
    currencies: dict[str, At] = field(default_factory=dict)
    has_bare_prices: bool = False

    def __post_init__(self) -> None:
        sheet = self.table.sheet
        upright = sheet.transposed() if sheet.turned else sheet
        sparse = (row for row in upright.rows if len(set(row[:8])) <= 4 and not any(map(is_number, row[:8])))
        self.notes = list(dict.fromkeys(value for row in sparse for value in row if isinstance(value, str)))

    def signs(self, at: At) -> set[str]:
        sheet = self.table.sheet
        value = sheet.rows[at[0]][at[1]]
        return currencies_in(value if isinstance(value, str) else sheet.formats.get(sheet.address(*at), ""))

    def money(self, at: At | None) -> float | None:
        """None where there is no price."""
        sheet = self.table.sheet
        if at is None or is_no_price(sheet.rows[at[0]][at[1]]):
            return None
        for currency in self.signs(at):
            self.currencies.setdefault(currency, at)
        number = self.reader.number(sheet, *at)
        if number is not None and number < 0:
            self.reader.fault(sheet, *at, f"a price cannot be negative, got {number:g}")
        return number

    def price(self, price: Price | None) -> float | None:
        if price is None:
            return None
        number, sheet = self.money(price.at), self.table.sheet
        self.has_bare_prices |= bool(number) and not (self.signs(price.at) or "currency" in price.extras)
        if number == 0:
            self.reader.fault(sheet, *price.at, "a price of 0 would ship for free; empty the cell if it is not offered")
        if number and (at := price.extras.get("currency")) and (code := text_of(sheet.rows[at[0]][at[1]])):
            self.currencies.setdefault(next(iter(currencies_in(code)), code.upper()), at)
        return number

    def currency(self, stated: str | None) -> str | None:
        """The prices' own signs decide; then the user; then the one currency that headings or notes name."""
        found = set(self.currencies)
        if stated:
            found.add(stated.upper() if len(stated) == 3 else stated)
        elif self.has_bare_prices or found <= set(AMBIGUOUS_SIGNS):
            for texts in (self.table.captions, self.notes):
                named = _specific(set().union(*map(currencies_in, texts)))
                if len(named) == 1 and (self.has_bare_prices or len(_specific(found | named)) == 1):
                    found |= named
                    break
        found = _specific(found)
        if len(found) > 1:
            cells = [f"{code} ({self.table.sheet.cell(*at)})" for code, at in self.currencies.items()]
            places = listing(cells if stated else [*cells, *sorted(found - set(self.currencies))])
            fix = (
                "set `currency` to that, and convert the card afterwards" if stated else "convert them to one currency"
            )
            raise InputError(f"{self.table.sheet.source}: the prices are in {places}; {fix}")
        return next(iter(found), None)

    def charge(self, role: str, prices: list[Price | None]) -> list[float | None]:
        """The minimum or maximum charge of each band: the user's, the table's, or the one beside the table."""
        if self.terms.charges.get(role) is not None:
            return [self.terms.charges[role]] * len(prices)
        own = [self.money(price and price.extras.get(role)) for price in prices]
        given = {value for value in own if value is not None}
        if not given:
            for value, place in self.charges.get(role, ()):
                try:
                    given.add(self.reader.parse(value))
                except Unreadable as error:
                    self.reader.faults.append(Fault(place, str(error)))
                if len(given) > 1:
                    self.reader.faults.append(
                        Fault(place, f"is a second {role}; set `{role.replace(' ', '_')}` to choose")
                    )
        return [given.pop()] * len(prices) if len(given) == 1 else own

    def one(self, role: str, prices: list[Price | None]) -> float | None:
        values = set(self.charge(role, prices)) - {None}
        if len(values) > 1:
            at = next(price.extras[role] for price in prices if price)
            self.reader.fault(
                self.table.sheet, *at, f"the {role} differs by band, but a mode has just one; make it the same"
            )
        return values.pop() if values else None


def _specific(currencies: set[str]) -> set[str]:
    """Drops a sign such as $ where a code beside it says which dollar."""
    return {code for code in currencies if not currencies & set(AMBIGUOUS_SIGNS.get(code, ()))}
