"""Changes the prices or the unit of a mode."""

from collections.abc import Callable, Sequence
from typing import Any

from lotmode.rates.modes import FTL, LTL, Mode, chargeable, curve_of


def _mapped(value: Any, change: Callable[[float], float]) -> Any:
    if isinstance(value, Sequence):
        return [_mapped(entry, change) for entry in value]
    return None if value is None else float(f"{change(value):.15g}")


def repriced(mode: Mode, discount: float, factor: float, fee_factor: float = 1, fee: float = 0) -> Mode:
    """The discount comes before the minimum charge, and `factor` after it."""
    fee = mode.fee * fee_factor + fee

    def net(price: float) -> float:
        return price * (1 - discount) * factor

    if isinstance(mode, FTL):
        return mode.replace(price=_mapped(mode.price, net), fee=fee)
    floor = max(band.floor for band in curve_of(mode).bands) * factor
    return mode.replace(
        rates=_mapped(mode.rates, net),
        totals=_mapped(mode.totals, net),
        extra_rate=_mapped(mode.extra_rate, net),
        min_charge=_mapped(mode.min_charge, lambda charge: charge * factor),
        max_charge=_mapped(mode.max_charge, lambda charge: max(net(charge), floor)),
        fee=fee,
    )


def resized(mode: Mode, size: float) -> Mode:
    """The same prices for a unit that is `size` of the present ones."""

    def fewer(quantity: float) -> float:
        return quantity / size

    def dearer(rate: float) -> float:
        return rate * size

    if isinstance(mode, FTL):
        return mode.replace(capacity=_mapped(mode.capacity, fewer), min_load=_mapped(mode.min_load, fewer))
    if mode.unit:
        return mode.replace(density=_mapped(mode.density, dearer), co2=_mapped(mode.co2, dearer))
    return mode.replace(
        density=_mapped(mode.density, dearer),
        breaks=_mapped(mode.breaks, fewer),
        ends=_mapped(mode.ends, fewer),
        capacity=_mapped(mode.capacity, fewer),
        rates=_mapped(mode.rates, dearer),
        extra_rate=_mapped(mode.extra_rate, dearer),
        co2=_mapped(mode.co2, dearer),
    )


def per_unit(mode: Mode, size: float, weight: float | None) -> Mode:
    """The mode for goods that are all alike, counted in their own unit. It has no density left."""
    if isinstance(mode, FTL) or mode.density is None:
        return resized(mode, size)
    plain = resized(mode.replace(density=None, unit=None), chargeable(mode, size, weight))
    return plain.replace(co2=_mapped(mode.co2, lambda co2: co2 * size))


def by_size(mode: Mode) -> Mode:
    """The mode for goods that are light enough to be charged on their size, counted in the card's unit."""
    return per_unit(mode, 1, None) if isinstance(mode, LTL) and mode.density else mode
