"""Settles where each band of a lane starts and ends, and stops where the file does not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from lotmode._text import amount
from lotmode.errors import Fault, InputError
from lotmode.files.cells import Reader, Unreadable
from lotmode.files.tariffs.options import Options
from lotmode.files.tariffs.tables import Price
from lotmode.files.tariffs.vocabulary import converted

_NO_LIMIT = 99_999
_FINEST = {"t": 0.001, "ldm": 0.01, "m3": 0.01}


@dataclass
class Written:
    """A band as the file has it. A limit that it leaves out is None."""

    low: float | None
    high: float | None
    price: Price
    open_low: bool
    open_high: bool

    @property
    def key(self) -> tuple[float, float]:
        if self.low is None:
            return (math.inf, 0) if self.high is None else (self.high, -1)
        return self.low, math.inf if self.high is None else self.high


@dataclass
class Band:
    """Both limits are included. Without a `high`, it runs up to the next band. Without a `price`, it is not offered."""

    low: float
    high: float | None
    price: Price | None


def _step(*limits: float) -> float:
    """One in the last decimal place that the limits use."""
    return next((10**-n for n in range(6) if all(abs(x - round(x, n)) < 1e-9 for x in limits)), 1e-6)


def _place(*involved: Written) -> str:
    cells = [band.price.band_at.name for band in involved]
    return f"{involved[0].price.band_at.sheet.source}, cell{'s' * (len(cells) > 1)} {' and '.join(cells)}"


def _refuse_other_cells(prices: Sequence[Price], hint: str) -> None:
    faults = []
    for price in prices:
        shown, place = price.band_at.text, price.band_at.place
        if price.band.form == "date":
            fix = "format the cell as text and type the range again, as in '1-6"
            faults.append(Fault(place, f"a range was turned into a date ({shown}); {fix}"))
        elif price.band.form in ("unknown", "container"):
            cause = f"{shown!r} is not a band" if shown and price.band_at != price.at else "has a price, but no band"
            faults.append(Fault(place, f"{cause}; write it like 1-6, up to 500 or 30+"))
    if faults:
        is_mended_in_the_file = all(price.band.form != "unknown" for price in prices)
        last = faults[-1]._replace(cause=faults[-1].cause + ("" if is_mended_in_the_file else hint))
        raise InputError([*faults[:-1], last])


def _parsed(prices: Sequence[Price], reader: Reader, mark: str | None, unit: str | None) -> list[Written]:
    def number(limit: str | float | None, own: str | None, price: Price) -> float | None:
        try:
            value = reader.digits(limit, mark) if isinstance(limit, str) else limit
        except Unreadable as error:
            reader.faults.append(Fault(price.band_at.place, str(error)))
            return None
        return None if value is None else converted(value, own, unit) or value

    return [
        Written(
            number(price.band.low, price.band.low_unit or price.band.unit, price),
            number(price.band.high, price.band.unit, price),
            price,
            price.band.open_low,
            price.band.open_high,
        )
        for price in prices
    ]


def _numbers(prices: Sequence[Price], reader: Reader, unit: str | None) -> list[Written]:
    """Printed bands rise, and that tells 1.000 after 500 from 1.000 after 0.5."""

    def rise(bands: Sequence[Written]) -> bool:
        is_sound = all(band.low is None or band.high is None or band.low <= band.high for band in bands)
        return is_sound and all(before.key <= band.key for before, band in pairwise(bands))

    limits = (limit for price in prices for limit in (price.band.low, price.band.high))
    has_marks = not reader.stated and any(isinstance(limit, str) and not limit.isdecimal() for limit in limits)
    rising = list(filter(rise, (_parsed(prices, reader, mark, unit) for mark in (".," if has_marks else ""))))
    bands = rising[0] if len(rising) == 1 else _parsed(prices, reader, None, unit)
    reader.finish()
    return bands


def _without_repeats(bands: Sequence[Written]) -> list[Written]:
    def content(band: Written) -> list[object]:
        return [spot.value for spot in (band.price.at, *band.price.extras.values())]

    later = [band for before, band in pairwise(bands) if band.key != before.key or content(band) != content(before)]
    return [*bands[:1], *later]


class Limits:
    """`implied` is what the heading of the bands says in place of the option `limits`."""

    def __init__(self, options: Options, implied: str | None, unit: str | None) -> None:
        self.options, self.implied, self.unit, self.step = options, implied, unit, 1.0

    @property
    def side(self) -> str | None:
        side: str | None = self.options.use("limits") or self.implied
        return side

    def settled(self, prices: Sequence[Price], reader: Reader, hint: str) -> list[Band]:
        """The bands in order, with any stretch between them that is not offered."""
        _refuse_other_cells(prices, hint)
        written = _numbers(prices, reader, self.unit)
        self._give_bare_limits_a_side(written)
        for band in written:
            if band.low is not None and band.high is not None and band.low > band.high:
                raise InputError(f"{_place(band)}: the band ends before it starts; correct it")
        written = _without_repeats(sorted(written, key=lambda band: band.key))
        self._refuse_shared_ends(written)
        limits = {limit for band in written for limit in (band.low, band.high) if limit is not None}
        self.step = min(_FINEST.get(self.unit or "", 1), _step(*limits))
        bands = self._first(written[0])
        for before, band in pairwise(written):
            bands += self._next(bands[-1], before, band)
        self._close(bands[-1], written[-1])
        return bands

    def _give_bare_limits_a_side(self, bands: Sequence[Written]) -> None:
        bare = [band for band in bands if band.price.band.form == "bare"]
        if not bare:
            return
        counts = sorted({band.low or 0 for band in bare})
        is_exact = counts == list(range(1, len(counts) + 1)) and self.unit in (None, "pallet")
        if (side := self.side) is None and not (is_exact or any(band.price.band.form == "range" for band in bands)):
            cause = f"{amount(bare[-1].low or 0)} could be the upper or the lower limit of its band"
            raise InputError(f"{_place(bare[-1])}: {cause}; set `limits` to up_to or from")
        for band in bare if side else ():
            band.low, band.high = (band.low, None) if side == "from" else (None, band.high)

    def _refuse_shared_ends(self, bands: Sequence[Written]) -> None:
        stated = [(a, b) for a, b in pairwise(bands) if a.high is not None and b.low is not None]
        shared = [(a, b) for a, b in stated if a.high == b.low and not (a.open_high or b.open_low)]
        if shared and self.side is None and len(shared) == len(stated) and shared[0][0].low is not None:
            raise InputError(
                f"{_place(*shared[0])}: both bands claim {amount(shared[0][0].high or 0)}; set `limits` to from "
                "(it starts a band) or up_to (it ends one)"
            )

    def _first(self, band: Written) -> list[Band]:
        low = band.low or 0
        if low > 1 or (band.open_low and low):
            return [Band(0, 0, None), Band(low + self.step * band.open_low, band.high, band.price)]
        return [Band(low, band.high, band.price)]

    def _start(self, last: Band, before: Written, band: Written) -> tuple[float, bool]:
        """Where `band` starts, and whether that limit is left to the one before. This may take the end off `last`."""
        if band.low is None:
            if last.high is None:
                raise InputError(
                    f"{_place(before, band)}: neither says where one band gives way to the next; add a limit"
                )
            return last.high, not before.open_high
        if last.high is None or last.high < band.low or (before.open_high and last.high == band.low):
            return band.low, band.open_low
        if last.high > band.low:
            self._check_overlap(last, before, band)
        if self.side == "up_to":
            return last.high, True
        last.high = last.high if band.open_low else None
        return band.low, band.open_low

    def _check_overlap(self, last: Band, before: Written, band: Written) -> None:
        side, has_same_start = self.side, last.low == band.low
        is_hopeless = has_same_start if side == "from" else band.high is not None and band.high <= (last.high or 0)
        if side is None or is_hopeless:
            other = (
                "" if is_hopeless or has_same_start else ", or set `limits` to from or up_to to go by that limit alone"
            )
            raise InputError(f"{_place(before, band)}: the bands overlap; correct one{other}")

    def _next(self, last: Band, before: Written, band: Written) -> list[Band]:
        low, is_open = self._start(last, before, band)
        if is_open:
            last.high = low if last.high is None else last.high
            low = round(low + self.step, 9)
        elif before.open_high and last.high == low:
            last.high = None
        gap = self._gap(last, low, before, band)
        if low <= last.low:
            raise InputError(f"{_place(before, band)}: two bands start at {amount(low)}; correct one")
        return [*gap, Band(low, band.high, band.price)]

    def _gap(self, last: Band, low: float, before: Written, band: Written) -> list[Band]:
        width = 0 if last.high is None else low - last.high - 1e-9
        if last.high is None or width <= self.step or width <= _step(last.high, low):
            return []
        if self.options.use("gaps") is None:
            cause = f"no band covers the stretch from {amount(last.high)} to {amount(low)}"
            raise InputError(f"{_place(before, band)}: {cause}; set `gaps` to not_offered or next_band")
        hole = Band(round(last.high + self.step, 9), round(low - self.step, 9), None)
        return [hole] if self.options.gaps == "not_offered" else []

    def _close(self, last: Band, written: Written) -> None:
        if last.high is not None and last.high >= _NO_LIMIT and set(str(int(last.high))) == {"9"}:
            last.high = None
        elif last.high is not None and written.open_high:
            last.high = round(last.high - self.step, 9)
