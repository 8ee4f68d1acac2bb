"""Whether a price is a rate or a total, and what a rate is for."""

from collections.abc import Sequence
from itertools import pairwise

from lotmode._text import amount
from lotmode._warnings import warn
from lotmode.errors import InputError
from lotmode.files.tariffs.limits import Band
from lotmode.files.tariffs.options import Options
from lotmode.files.tariffs.tables import Price
from lotmode.files.tariffs.vocabulary import (
    is_in_cents,
    is_per_distance,
    is_per_shipment,
    quantities_priced,
    rate_unit_in,
    role_of,
    speaks_of_rates,
)


class Basis:
    """For one lane. Its `captions`, and `notes` further off, could say what its rates are for."""

    def __init__(
        self, options: Options, place: str, unit: str | None, captions: Sequence[str], notes: Sequence[str]
    ) -> None:
        self.options, self.place, self.unit, self.captions = options, place, unit, captions
        self.texts = [*captions, *notes]
        self.rate_unit = next(filter(None, (rate_unit_in(text, unit) for text in self.texts)), None)
        self.in_cents = next(filter(is_in_cents, captions), None)

    def is_total(self, band: Band) -> bool:
        price, options = band.price, self.options
        assert price is not None
        if price.band.form == "part load":
            return False
        if (switch := options.use("totals_up_to")) is not None:
            options.use("basis")
            if band.low < switch < (band.low if band.high is None else band.high):
                raise InputError(
                    f"{price.at.place}: `totals_up_to` falls inside this band; set it to the limit of a band"
                )
            return bool(band.low < switch or band.high == switch)
        if price.role != "prices":
            if options.basis == price.role.removesuffix("s"):
                options.use("basis")
            return price.role == "totals"
        if options.use("basis") is None:
            cause = "this could be a rate per unit or a total per shipment"
            raise InputError(f"{price.at.place}: {cause}; set `basis` to rate or total")
        if options.basis == "rate" and price.setting.is_grid and _is_headed_per_shipment(price):
            raise InputError(
                f"{price.at.place}: its heading says per shipment; set `totals_up_to` to where rates begin"
            )
        return options.basis == "total"

    def per(self, price: Price) -> float:
        stated = "100 units" if price.band.per_hundred else self.rate_unit
        if self.options.use("per") is not None:
            return self.options.per or 1
        if stated:
            raise InputError(
                f"{price.at.place}: this rate seems to be per {stated}; set `per` to the quantity that it is for, in "
                "the unit of the bands, or to 1"
            )
        if self.in_cents:
            raise InputError(f"{price.at.place}: {self.in_cents!r} says that this rate is in cents; set `per` to 100")
        return 1

    def without_later_rates(self, bands: Sequence[Band], amounts: Sequence[float | None]) -> int:
        """How many of the bands count. Totals are not continued by a table that holds rates."""
        priced = [
            (at, band.price, own)
            for at, (band, own) in enumerate(zip(bands, amounts, strict=True))
            if band.price and own
        ]
        if self.options.basis != "total" or self.options.totals_up_to:
            return len(bands)
        for (last, before, earlier), (_, price, later) in pairwise(priced):
            is_new = price.setting is not before.setting and price.role == "prices"
            if is_new and (
                later < earlier / 2 or (later < earlier and any(map(speaks_of_rates, price.setting.captions)))
            ):
                end = amount(bands[last].high or bands[last].low)
                warn(
                    f"{price.at.place}: the prices from here on look like rates, and were left out, so nothing above "
                    f"{end} is offered; if they are rates on all units, set `totals_up_to` to {end}"
                )
                return last + 1
        return len(bands)

    def check(self, rates: Sequence[float], totals: Sequence[float], is_open: bool, is_settled: bool) -> None:
        """Whether the figures look like what they were said to be."""
        is_settled = is_settled or bool(rates or self.options.totals_up_to)
        if is_open and len(totals) > 2 and totals[-1] < min(totals[0], totals[-2] / 2) and not is_settled:
            raise InputError(
                f"{self.place}: the largest band costs less than the smallest, as if the list switched to rates; set "
                "`totals_up_to` to the last quantity that is priced by a total"
            )
        fix = "check `basis`, or set `totals_up_to` where the list switches"
        falls = all(a > b for a, b in pairwise(totals[-4:])) or any(b < a / 2 for a, b in pairwise(totals))
        if len(totals) > 2 and (falls or (self.rate_unit and not rates)):
            warn(f"{self.place}: some of these totals look like rates; {fix}")
        if len(rates) > 2 and all(a < b for a, b in pairwise(rates[:4])):
            warn(f"{self.place}: these rates rise like totals; {fix}")
        self._check_captions(has_rates=bool(rates), is_warned=len(totals) > 2 and bool(falls or self.rate_unit))

    def _check_captions(self, has_rates: bool, is_warned: bool) -> None:
        """Whether the words over the prices agree with the options."""
        of_prices = [text for text in self.captions if role_of(text) == "price"]
        if text := next(filter(is_per_distance, of_prices), None):
            raise InputError(f"{self.place}: {text!r} goes by distance; multiply those prices by the lane's length")
        if has_rates:
            self._check_per()
        elif self.in_cents:
            warn(f"{self.place}: {self.in_cents!r} speaks of cents, but the totals were taken as they stand")
        elif not is_warned and (text := next(filter(speaks_of_rates, of_prices), None)):
            warn(f"{self.place}: {text!r} speaks of rates, but they were taken as totals; check `basis`")

    def _check_per(self) -> None:
        stated = {text: own for text in self.texts if (own := quantities_priced(text, self.unit))}
        per = self.options.per
        if per and stated and not self.in_cents and not any(per in own for own in stated.values()):
            warn(f"{self.place}: `per` is {amount(per)}, but the list says {next(iter(stated))[:90]!r}; check it")


def _is_headed_per_shipment(price: Price) -> bool:
    """Looks at the cell of its band, and at those on both sides of it that are not titles."""
    sheet, row, column = price.band_at
    if sheet is not price.at.sheet:
        return False
    if column == price.at.column:
        near = [
            sheet.rows[at][column]
            for at in range(max(row - 1, 0), min(row + 2, len(sheet.rows)))
            if _is_heading(price, at)
        ]
    else:
        near = sheet.rows[row][max(column - 1, 0) : column + 2]
    return any(isinstance(value, str) and is_per_shipment(value) for value in near)


def _is_heading(price: Price, row: int) -> bool:
    sheet, _, column = price.band_at
    return isinstance(sheet.rows[row][column], str) and not sheet.lone_text(row)
