"""Turns the cells of a chosen lane into freight modes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from lotmode._text import listing
from lotmode.errors import Fault, InputError
from lotmode.files.cells import AMBIGUOUS_SIGNS, Reader, Unreadable, currencies_in, is_number, text_of, warn, words
from lotmode.files.tariffs.lanes import Charges
from lotmode.files.tariffs.limits import Band, settle
from lotmode.files.tariffs.tables import At, Price, Table
from lotmode.files.tariffs.vocabulary import PER_SHIPMENT, is_no_price, rate_unit_in, role_of, unit_in
from lotmode.rates import FTL, LTL
from lotmode.rates.segments import round_down, round_up

_MOST_BANDS = 2000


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
class LaneReader:
    table: Table
    charges: Charges
    reader: Reader
    terms: Terms
    currencies: dict[str, At] = field(default_factory=dict)
    rate_unit: str | None = None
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

    def unit(self, prices: list[Price], labels: list[str]) -> str | None:
        """The unit of the bands. The one in "per 100 kg" counts only if nothing nearer to the bands names one."""
        units = {price.band.unit for price in prices} - {None}
        if len(units) > 1:
            raise InputError(
                f"{self.table.sheet.source}: the bands mix {listing(sorted(map(str, units)))}; use one unit"
            )
        corner = [text_of(self.table.corner)]
        for texts in (corner, self.table.captions, [t for t in labels if " per " in f" {words(t)} "]):
            units = units or {unit_in(text) for text in texts} - {None}
        return units.pop() if len(units) == 1 else None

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

    def containers(self, name: str, prices: list[Price]) -> list[FTL]:
        sheet = self.table.sheet
        names = [text_of(sheet.rows[price.band_at[0]][price.band_at[1]]) for price in prices]
        known = {words(key).replace(" ", ""): size for key, size in (self.terms.capacities or {}).items()}
        sizes = [known.pop(words(title).replace(" ", ""), None) for title in names]
        if known or not any(sizes):
            cause = f"has no container {next(iter(known))!r}" if known else "does not say what a container holds"
            raise InputError(f"{sheet.source}: {cause}; set `capacities` for any of {listing(names)}")
        if left_out := [title for title, size in zip(names, sizes, strict=True) if size is None]:
            warn(f"{sheet.source}: left out {listing(left_out)}, for which `capacities` has no entry")
        read = [
            (title, size, self.price(p), self.one("fee", [p]))
            for title, size, p in zip(names, sizes, prices, strict=True)
            if size
        ]
        self.reader.finish()
        return [FTL(f"{name} {title}".strip(), size, price, fee=fee or 0) for title, size, price, fee in read if price]

    def banded(self, name: str, prices: list[Price], unit: str | None, remarks: list[str]) -> list[LTL]:
        terms, corner = self.terms, self.table.corner
        said = {"to": "up_to", "from": "from"}.get(role_of(corner) or "") if unit_in(corner) else None
        bands = settle(self.table, prices, self.reader, terms.limits or said, terms.gaps, unit)
        texts = (*remarks, *self.table.captions, *self.notes)
        self.rate_unit = next(filter(None, (rate_unit_in(text, unit) for text in texts)), None)
        cells = [band.price for band in bands]
        amounts = [self.price(cell) for cell in cells]
        least, most, fee = self.charge("min charge", cells), self.one("max charge", cells), self.one("fee", cells)
        self.reader.finish()
        if not any(amounts):
            return []
        rows: list[Any] = []
        for band, amount, floor in zip(bands, amounts, least, strict=True):
            if band.price is None or amount is None:
                # Below the first band, a shipment can only travel if it may be declared as that band's start.
                rows.append(
                    (band.low, band.high if band.low or terms.over_declare or band.price else None, None, None, 0)
                )
            elif self.is_total(band):
                rows.append((band.low, band.high, None, amount, floor or 0))
            else:
                rows.append((band.low, band.high, amount / self.per(band.price), None, floor or 0))
        self.check_basis(
            name, [row[2] for row in rows if row[2]], [row[3] for row in rows if row[3]], bands[-1].high is None
        )
        cheapest = min(total or rate * low for low, _, rate, total, _ in rows if rate or total)
        if most is not None and most < cheapest and terms.charges.get("max charge") is None:
            raise InputError(
                f"{self.table.sheet.source}, {name}: the maximum of {most:g} is below every price. If it is the "
                "largest shipment, remove it from the file and set `capacity`; if it is a charge, set `max_charge`"
            )
        while rows[-1][2:4] == (None, None):
            beyond = rows.pop()[0]
            if rows[-1][1] is None:
                rows[-1] = (
                    rows[-1][0],
                    max(rows[-1][0], beyond - (1 if float(beyond).is_integer() else 0.01)),
                    *rows[-1][2:],
                )
        if terms.started:
            rows = self.per_started(rows)
        breaks, ends, rates, totals, floors = (list(column) for column in zip(*rows, strict=True))
        largest = [limit for limit in (ends[-1], terms.capacity) if limit is not None]
        return [
            LTL(
                name,
                breaks,
                rates if any(rates) else None,
                totals=totals if any(totals) else None,
                ends=ends if any(end is not None for end in ends) else None,
                capacity=min(largest, default=None),
                min_charge=floors if len(set(floors)) > 1 else floors[0],
                max_charge=most,
                over_declare=terms.over_declare,
                fee=fee or 0,
            )
        ]

    def is_total(self, band: Band) -> bool:
        assert band.price is not None
        terms, place = self.terms, self.table.sheet.place(*band.price.at)
        if terms.totals_up_to is not None:
            if band.low < terms.totals_up_to < (band.low if band.high is None else band.high):
                raise InputError(f"{place}: `totals_up_to` falls inside this band; set it to the limit of a band")
            return band.low < terms.totals_up_to or band.high == terms.totals_up_to
        if self.table.basis:
            return "total" in band.price.extras
        if terms.basis is None:
            raise InputError(
                f"{place}: this could be a rate per unit or a total per shipment; set `basis` to rate or total"
            )
        if terms.basis == "rate" and self.table.is_grid:
            rows, (row, column) = self.table.sheet.rows, band.price.band_at
            if any(
                PER_SHIPMENT.fullmatch(words(cells[column])) and not self.table.sheet.lone_text(r)
                for r, cells in enumerate(rows[: row + 2])
                if r >= row - 1
            ):
                raise InputError(f"{place}: its heading says per shipment; set `totals_up_to` to where rates begin")
        return terms.basis == "total"

    def per(self, price: Price) -> float:
        if self.terms.per is None and (stated := "100 units" if price.band.per_hundred else self.rate_unit):
            raise InputError(
                f"{self.table.sheet.place(*price.at)}: this rate seems to be per {stated}; set `per` to the quantity "
                "that it is for, in the unit of the bands, or to 1"
            )
        return self.terms.per or 1

    def check_basis(self, name: str, rates: list[Any], totals: list[Any], is_open: bool) -> None:
        place = f"{self.table.sheet.source}, {name}"
        settled = rates or self.terms.totals_up_to or self.table.basis
        if is_open and len(totals) > 2 and totals[-1] < min(totals[0], totals[-2] / 2) and not settled:
            raise InputError(
                f"{place}: the largest band costs less than the smallest, as if the list switched to rates; set "
                "`totals_up_to` to the last quantity that is priced by a total"
            )
        falls = all(a > b for a, b in pairwise(totals[-4:])) or any(b < a / 2 for a, b in pairwise(totals))
        if len(totals) > 2 and (falls or (self.rate_unit and not rates)):
            warn(
                f"{place}: some of these totals look like rates; check `basis`, or set `totals_up_to` where "
                "the list switches"
            )
        if len(rates) > 2 and all(a < b for a, b in pairwise(rates[:4])):
            warn(f"{place}: these rates rise like totals; check `basis`, or set `totals_up_to` where the list switches")

    def per_started(self, rows: list[Any]) -> list[Any]:
        """Rates per started 100 kg, say, are totals in bands of 100 kg."""
        unit, result = self.terms.per or 1, []
        top = min((limit for limit in (rows[-1][1], self.terms.capacity) if limit is not None), default=None)
        if top is None or top / unit > _MOST_BANDS:
            raise InputError(f"`started` needs a largest shipment of at most {_MOST_BANDS} times `per`; set `capacity`")
        step = min(1, unit / 100)
        for (low, high, rate, total, floor), after in zip(
            rows, [*(row[0] - step for row in rows[1:]), top], strict=True
        ):
            if rate is None:
                result.append((low, high, rate, total, floor))
                continue
            high = min(after if high is None else high, top)
            for count in range(max(1, round_up(low / unit)), round_up(high / unit) + 1):
                result.append(
                    (max(low, (count - 1) * unit + step), min(high, count * unit), None, rate * unit * count, floor)
                )
        return [row for row in result if round_down(row[0] - top) <= 0]


def _specific(currencies: set[str]) -> set[str]:
    """Drops a sign such as $ where a code beside it says which dollar."""
    return {code for code in currencies if not currencies & set(AMBIGUOUS_SIGNS.get(code, ()))}
