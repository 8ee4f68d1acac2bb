"""A rate card as a planner checks it: the tariff, sample prices, and where over-declaring or splitting pays."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotmode._text import amount, listing
from lotmode.rates.modes import FTL, LTL, Mode, curve_of
from lotmode.rates.offers import Offer, cheapest
from lotmode.rates.segments import in_steps, round_up
from lotmode.results import Chart, Summary

_MOST_POINTS = 30_000
_MOST_SAMPLES = 14


def _tariff(modes: Sequence[Mode]) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for mode in modes:
        shared = {"fee": mode.fee or None, "lead_time": mode.lead_time or None, "co2": mode.co2}
        if isinstance(mode, FTL):
            rows.append({"mode": mode.name, "to": mode.capacity, "per_container": mode.price, **shared})
            continue
        for at, band in enumerate(curve_of(mode).bands):
            offered = band.rate is not None or band.total is not None
            if band.start <= curve_of(mode).largest and (offered or band.end > band.start or band.start):
                stated = mode.ends and mode.ends[at] is not None
                end = min(band.end, curve_of(mode).largest) if stated or band.end > curve_of(mode).largest else None
                row = {"mode": mode.name, "from": band.start, "to": end, "rate": band.rate, "total": band.total}
                charges = {"min_charge": band.floor or None, "max_charge": mode.max_charge, **shared}
                rows.append(row | (charges if offered else {"note": "not offered"}))
    columns = ["from", "to", "rate", "total", "per_container", "min_charge", "max_charge", "fee", "lead_time", "co2"]
    return pd.DataFrame(rows, columns=["mode", *columns, "note"]).astype(dict.fromkeys(columns, float))


def _reach(mode: Mode) -> float:
    """A quantity that shows all of a mode's features."""
    last = curve_of(mode).segments[-1]
    return last.high if last.high < math.inf else max(1.25 * last.low, 10)


def _curve(mode: Mode, steps: int, step: float) -> np.ndarray:
    """The price of 0 to `steps` steps by one shipment, or by as many containers as it takes."""
    if isinstance(mode, FTL):
        return cheapest([mode], [Offer(0, mode, mode.max_per_period)], steps, step)[0]
    prices = np.full(steps + 1, math.inf)
    prices[0] = 0
    for low, high, fixed, rate, *_ in in_steps(curve_of(mode).segments, step):
        loads = np.arange(int(low), int(min(high, steps)) + 1)
        prices[loads] = fixed + rate * loads + mode.fee
    return prices


def _stretches(where: Iterable[int], step: float) -> str:
    runs: list[list[int]] = []
    for point in where:
        if runs and point == runs[-1][1] + 1:
            runs[-1][1] = point
        else:
            runs.append([point, point])
    texts = [amount(a * step) if a == b else f"{amount(a * step)} to {amount(b * step)}" for a, b in runs]
    return listing(texts if len(texts) <= 8 else [*texts[:7], "more"])


def describe(modes: Sequence[Mode], unit: str | None, currency: str | None) -> Summary:
    top = max(map(_reach, modes))
    step = 10 ** max(0, math.ceil(math.log10(top / _MOST_POINTS)))
    steps = round_up(top / step)
    curves = {mode.name: _curve(mode, steps, step) for mode in modes}
    notes, declared = [], np.full(steps + 1, math.nan)
    for mode in modes:
        if isinstance(mode, LTL):
            prices, other = curves[mode.name], _curve(mode.replace(over_declare=not mode.over_declare), steps, step)
            pays = np.flatnonzero(~np.isclose(prices, other, rtol=1e-9))
            if len(pays):
                how = "pays" if mode.over_declare else "is off, but would pay"
                notes.append(f"{mode.name}: over-declaring {how} at {_stretches(pays.tolist(), step)}.")
                declared[pays] = np.fmin(declared[pays], prices[pays]) if mode.over_declare else declared[pays]
            split = cheapest([mode], [Offer(0, mode, 2)], steps, step)[0]
            if len(pays := np.flatnonzero((split < prices - 1e-6) & np.isfinite(prices))):
                how = "" if mode.max_per_period != 1 else " The card allows one a period; see max_per_period."
                notes.append(
                    f"{mode.name}: two shipments cost less than one at {_stretches(pays.tolist(), step)}.{how}"
                )
    corners = {1, steps, *(round_up(_reach(mode) / step) for mode in modes)}
    corners |= {
        round_up(b / step) + shift for mode in modes if isinstance(mode, LTL) for b in mode.breaks for shift in (-1, 0)
    }
    points = sorted(point for point in corners if 0 < point <= steps)
    points = sorted({points[round(k)] for k in np.linspace(0, len(points) - 1, _MOST_SAMPLES)})
    finite = {name: np.where(np.isfinite(curve), curve, math.nan) for name, curve in curves.items()}
    samples = {"quantity": [point * step for point in points], **{f"price: {n}": c[points] for n, c in finite.items()}}
    if len(modes) > 1:
        mix = cheapest(modes, [Offer(at, mode, mode.max_per_period) for at, mode in enumerate(modes)], steps, step)[0]
        samples["cheapest_mix"] = np.where(np.isfinite(mix), mix, math.nan)[points]
    shown = np.unique(np.r_[np.linspace(1, steps, 300).round().astype(int), [p for p in corners if 0 < p <= steps]])
    chart = Chart(
        "Price by quantity",
        (shown * step).tolist(),
        f"quantity ({unit or 'units'})",
        f"price ({currency})" if currency else "price",
        lines={name: curve[shown].tolist() for name, curve in finite.items()},
        marks={"over-declared": declared[shown].tolist()} if np.isfinite(declared).any() else {},
        numeric=True,
        series=list(curves),
    )
    terms = f"by the {unit or 'unit'}{f', in {currency}' if currency else ''}"
    headline = f"{len(modes)} mode{'s' * (len(modes) > 1)}, priced {terms}: {listing(curves)}."
    tables = {"Tariff": _tariff(modes), "Sample prices": pd.DataFrame(samples)}
    return Summary("Rate card", headline, {}, tables, [chart], notes, shown=2)
