"""Shares a load of whole units among its containers."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import identity, kron

from lotmode.planning.data.items import Item
from lotmode.planning.data.loads import Cargo, measure
from lotmode.rates import Mode
from lotmode.rates.modes import curve_of
from lotmode.rates.segments import round_up

_SECONDS = 0.5


def pack_fewest(items: Sequence[Item], load: Cargo, mode: Mode, least: int = 1) -> list[Cargo] | None:
    """Tries `least` containers, and then more. None if no way to fit the load was found."""
    limits = curve_of(mode).limits
    least = max(least, 1, *(round_up(measure(items, load, name) / limit - 1e-6) for name, limit in limits.items()))
    attempts = (pack(items, load, limits, containers) for containers in range(least, 3 * least + 2))
    return next(filter(None, attempts), None)


def pack(items: Sequence[Item], load: Cargo, limits: Mapping[str, float], containers: int) -> list[Cargo] | None:
    """The cargo of each container that is needed; None if no way to fit the load was found."""
    if containers == 1 or not limits:
        return [load]
    which = list(load)
    steps = np.array([items[i].step or 1 for i in which], float)
    whole = np.array([items[i].step is not None for i in which])
    counts = np.array([load[i] for i in which]) / steps
    counts = np.where(whole, counts.round(), counts)
    shares = np.array([[getattr(items[i], name) / limit for i in which] for name, limit in limits.items()]) * steps
    placed = _first_fit(counts, whole, shares, containers)
    if placed is None:
        result = milp(
            np.zeros(containers * len(which)),
            integrality=np.tile(whole, containers),
            bounds=Bounds(0, np.tile(counts, containers)),
            constraints=[
                LinearConstraint(kron(np.ones((1, containers)), identity(len(which))), counts, counts),
                LinearConstraint(kron(identity(containers), shares * 1e4), ub=1e4),
            ],
            options={"time_limit": _SECONDS},
        )
        if result.x is None:
            return None
        placed = result.x.reshape(containers, -1)
        placed = np.where(whole, placed.round(), placed)
    cargoes = [
        {
            i: (int(n) if items[i].step else float(n)) * (items[i].step or 1)
            for i, n in zip(which, row, strict=True)
            if n > 1e-9
        }
        for row in placed
    ]
    return [cargo for cargo in cargoes if cargo]


def _first_fit(counts: np.ndarray, whole: np.ndarray, shares: np.ndarray, containers: int) -> np.ndarray | None:
    """Largest units first. If that fails, an even share for each container comes before it."""
    for even in (False, True):
        placed = np.tile(np.where(whole, counts // containers, counts / containers) * even, (containers, 1))
        for k in np.lexsort((-shares.max(axis=0), ~whole)):
            room = 1 + 1e-11 - placed @ shares.T
            fitting = (room / shares[:, k]).min(axis=1).clip(0)
            fitting = np.floor(fitting) if whole[k] else fitting
            order = np.argsort(-fitting, kind="stable") if even else np.arange(containers)
            left = counts[k] - placed[:, k].sum()
            placed[order, k] += np.diff(np.minimum(fitting[order].cumsum(), left), prepend=0)
        if np.allclose(placed.sum(axis=0), counts, rtol=0, atol=1e-8):
            return placed
    return None
