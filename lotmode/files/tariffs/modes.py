"""Turns the cells of a chosen lane into freight modes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from lotmode._text import listing
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.tariffs.limits import Band, settle
from lotmode.files.tariffs.prices import PriceReader
from lotmode.files.tariffs.tables import Price
from lotmode.files.tariffs.vocabulary import PER_SHIPMENT, rate_unit_in, role_of, unit_in
from lotmode.rates import FTL, LTL
from lotmode.rates.segments import round_down, round_up
from lotmode.vocabulary.labels import text_of, words

_MOST_BANDS = 2000


@dataclass
class LaneReader(PriceReader):
    rate_unit: str | None = None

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
