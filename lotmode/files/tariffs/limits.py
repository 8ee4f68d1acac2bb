"""Settles where each band of a lane starts and ends, and stops where the file does not."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from lotmode._text import amount
from lotmode.errors import InputError
from lotmode.files.cells import Reader, Unreadable
from lotmode.files.tariffs.tables import Price, Table
from lotmode.vocabulary.labels import text_of

_NO_LIMIT = 99_999
_FINEST = {"t": 0.001, "ldm": 0.01, "m3": 0.01}


@dataclass
class Band:
    """A band with both limits included. Without a `price`, it is a stretch that is not offered."""

    low: Any
    high: Any
    price: Price | None
    open_low: bool = False
    open_high: bool = False

    @property
    def key(self) -> tuple[float, float]:
        if self.low is None:
            return (math.inf, 0) if self.high is None else (self.high, -1)
        return self.low, math.inf if self.high is None else self.high


def _step(*limits: float) -> float:
    """One in the last decimal place that the limits use."""
    return next((10**-n for n in range(6) if all(abs(x - round(x, n)) < 1e-9 for x in limits)), 1e-6)


def _parsed(prices: list[Price], reader: Reader, table: Table, mark: str | None) -> list[Band]:
    bands = []
    for price in prices:
        written, limits = price.band, []
        for limit in (written.low, written.high):
            try:
                limits.append(reader.digits(limit, mark) if isinstance(limit, str) else limit)
            except Unreadable as error:
                reader.fault(table.sheet, *price.band_at, str(error))
                limits.append(None)
        bands.append(Band(*limits, price, written.open_low, written.open_high))  # type: ignore[call-arg, arg-type]
    return bands


def _numbers(table: Table, prices: list[Price], reader: Reader) -> list[Band]:
    for price in prices:
        shown = text_of(table.sheet.rows[price.band_at[0]][price.band_at[1]])
        if price.band.form == "date":
            fix = "format the cell as text and type the range again, as in '1-6"
            reader.fault(table.sheet, *price.band_at, f"a range was turned into a date ({shown}); {fix}")
        elif price.band.form in ("unknown", "container"):
            cause = f"{shown!r} is not a band" if shown else "holds no band, but has prices"
            reader.fault(table.sheet, *price.band_at, f"{cause}; write it like 1-6, up to 500 or 30+")
    reader.finish()
    # Printed bands rise, and that tells 1.000 after 500 from 1.000 after 0.5.
    rising = []
    for mark in ".," if not reader.stated else "":
        bands = _parsed(prices, reader, table, mark)
        sound = all(None in (band.low, band.high) or band.low <= band.high for band in bands)
        rising += [bands] * (sound and all(a.key <= b.key for a, b in pairwise(bands)))
    bands = rising[0] if len(rising) == 1 else _parsed(prices, reader, table, None)
    reader.finish()
    return bands


def settle(
    table: Table, prices: list[Price], reader: Reader, limits: str | None, gaps: str | None, unit: str | None
) -> list[Band]:
    """The bands in order, each with its `low`; `high` is None where a band runs up to the next one, or has no end."""
    sheet, bands = table.sheet, _numbers(table, prices, reader)

    def place(*involved: Band) -> str:
        cells = [sheet.cell(*band.price.band_at) for band in involved if band.price]
        return f"{sheet.source}, cell{'s' * (len(cells) > 1)} {' and '.join(cells)}"

    bare = [band for band in bands if band.price and band.price.band.form == "bare"]
    counts = sorted({band.low for band in bare})
    exact = counts == list(range(1, len(counts) + 1)) and unit in (None, "pallet")
    among_ranges = any(band.price and band.price.band.form == "range" for band in bands)
    if bare and limits is None and not (exact or among_ranges):
        cause = f"{amount(bare[-1].low)} could be the upper or the lower limit of its band"
        raise InputError(f"{place(bare[-1])}: {cause}; set `limits` to up_to or from")
    for band in bare if limits else ():
        band.low, band.high = (band.low, None) if limits == "from" else (None, band.high)
    for band in bands:
        if band.low is not None and band.high is not None and band.low > band.high:
            raise InputError(f"{place(band)}: the band ends before it starts; correct it")
    bands = _without_repeats(table, sorted(bands, key=lambda band: band.key))
    stated = [(a, b) for a, b in pairwise(bands) if a.high is not None and b.low is not None]
    shared = [(a, b) for a, b in stated if a.high == b.low and not (a.open_high or b.open_low)]
    if limits is None and shared and len(shared) == len(stated) and shared[0][0].low is not None:
        cause = f"both bands claim {amount(shared[0][0].high)}"
        raise InputError(
            f"{place(*shared[0])}: {cause}; set `limits` to from (it starts a band) or up_to (it ends one)"
        )
    step = min(
        _FINEST.get(unit or "", 1), _step(*(x for band in bands for x in (band.low, band.high) if x is not None))
    )
    first = bands[0]
    result = [first]
    if first.low is None:
        first.low = 0
    elif first.low > 1 or (first.open_low and first.low):
        first.low += step * first.open_low
        result.insert(0, Band(0, 0, None))
    for before, band in pairwise(bands):
        if band.low is None:
            if before.high is None:
                raise InputError(
                    f"{place(before, band)}: neither says where one band gives way to the next; add a limit"
                )
            band.low, band.open_low = before.high, not before.open_high
        elif before.high is not None and before.high >= band.low and not (before.open_high and before.high == band.low):
            overlap = before.high > band.low
            same = before.low == band.low if limits == "from" else band.high is not None and band.high <= before.high
            if overlap and (limits is None or same):
                fix = (
                    "correct one"
                    if same or before.low == band.low
                    else "correct one, or set `limits` to from or up_to to go by that limit alone"
                )
                raise InputError(f"{place(before, band)}: the bands overlap; {fix}")
            if limits == "up_to":
                band.low, band.open_low = before.high, True
            elif not band.open_low:
                before.high = None
        if band.open_low:
            before.high = band.low if before.high is None else before.high
            band.low = round(band.low + step, 9)
        elif before.high is not None and before.open_high and before.high == band.low:
            before.high = None
        if before.high is not None and band.low - before.high > max(step, _step(before.high, band.low)) + 1e-9:
            if gaps is None:
                cause = f"no band covers the stretch from {amount(before.high)} to {amount(band.low)}"
                raise InputError(f"{place(before, band)}: {cause}; set `gaps` to not_offered or next_band")
            if gaps == "not_offered":
                result.append(Band(round(before.high + step, 9), round(band.low - step, 9), None))
        if band.low <= before.low:
            raise InputError(f"{place(before, band)}: two bands start at {amount(band.low)}; correct one")
        result.append(band)
    last = bands[-1]
    if last.high is not None and last.high >= _NO_LIMIT and set(str(int(last.high))) == {"9"}:
        last.high = None
    elif last.high is not None and last.open_high:
        last.high = round(last.high - step, 9)
    return result


def _without_repeats(table: Table, bands: list[Band]) -> list[Band]:
    def content(band: Band) -> Any:
        assert band.price is not None
        return band.key, [table.sheet.rows[r][c] for r, c in (band.price.at, *band.price.extras.values())]

    return bands[:1] + [band for before, band in pairwise(bands) if content(band) != content(before)]
