"""Reads a lane's transit time as a lead time."""

import math
import re
from collections.abc import Sequence

from lotmode.errors import InputError
from lotmode.files.ranges import Spot
from lotmode.files.tariffs.tables import Price
from lotmode.vocabulary.languages import mentions

_UNITS = ("cells.hours", "cells.weeks", "cells.working", "headings.transit")


def transit_cells(prices: Sequence[Price]) -> list[tuple[Spot, str]]:
    """Each with its heading."""
    found = (
        (price.extras.get("transit") or next(iter(price.setting.general["transit"]), None), price) for price in prices
    )
    return [(spot, price.setting.headings.get("transit", "")) for spot, price in found if spot]


def _days(spot: Spot, heading: str) -> int:
    """The longer end of a range such as 17-20. It counts days unless the cell or its heading says otherwise."""
    numbers = [float(number.replace(",", ".")) for number in re.findall(r"\d+(?:[.,]\d)?", spot.text)]
    if not 1 <= len(numbers) <= 2 or not isinstance(spot.value, str | int | float):
        raise InputError(f"{spot.place}: {spot.text!r} is not a transit time; correct it, or give the `lead_time`")
    text = spot.text if mentions(spot.text, *_UNITS) else heading
    if mentions(text, "cells.hours"):
        return math.ceil(max(numbers) / 24)
    if mentions(text, "cells.weeks"):
        return math.ceil(max(numbers) * 7)
    days = math.ceil(max(numbers))
    # Counted from a Monday.
    return days + 2 * (days // 5) if mentions(f"{spot.text} {heading}", "cells.working") else days


def lead_time(prices: Sequence[Price]) -> str | None:
    """Where it differs by band, the longest."""
    cells = transit_cells(prices)
    filled = [(spot, heading) for spot, heading in cells if spot.value is not None] or cells
    return f"{max(_days(spot, heading) for spot, heading in filled)} days" if filled else None
