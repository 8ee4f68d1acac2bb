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
    attempts = (
        pack(items, load, limits, containers, curve_of(mode).least) for containers in range(least, 3 * least + 2)
    )
    return next(filter(None, attempts), None)


def pack(
    items: Sequence[Item], load: Cargo, limits: Mapping[str, float], containers: int, least: float = 0
) -> list[Cargo] | None:
    """The cargo of each container that is needed; None if no way to fit the load was found.

    Each holds a size of at least `least`.
    """
    if containers == 1 or not limits:
        return [load]
    if containers * least > measure(items, load, "size") * (1 + 1e-9):
        return None
    which = list(load)
    steps = np.array([items[i].step or 1 for i in which], float)
    whole = np.array([items[i].step is not None for i in which])
    counts = np.array([load[i] for i in which]) / steps
    counts = np.where(whole, counts.round(), counts)
    shares = np.array([[getattr(items[i], name) / limit for i in which] for name, limit in limits.items()]) * steps
    sizes = np.array([items[i].size for i in which]) * steps
    placed = _first_fit(counts, whole, shares, containers, (True,) if least else (False, True))
    if placed is None or (placed @ sizes).min() < least * (1 - 1e-11):
        placed = _by_milp(counts, whole, shares, containers, sizes / least if least else None)
    if placed is None:
        return None
    cargoes = [
        {
            i: (int(n) if items[i].step else float(n)) * (items[i].step or 1)
            for i, n in zip(which, row, strict=True)
            if n > 1e-9
        }
        for row in placed
    ]
    return [cargo for cargo in cargoes if cargo]


def _first_fit(
    counts: np.ndarray, whole: np.ndarray, shares: np.ndarray, containers: int, evenly: Sequence[bool]
) -> np.ndarray | None:
    """Largest units first. In an attempt that goes `evenly`, an even share for each container comes before that."""
    for even in evenly:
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


def _by_milp(
    counts: np.ndarray, whole: np.ndarray, shares: np.ndarray, containers: int, of_minimum: np.ndarray | None
) -> np.ndarray | None:
    """`of_minimum` is each unit's share of the minimum load."""
    constraints = [
        LinearConstraint(kron(np.ones((1, containers)), identity(len(counts))), counts, counts),
        LinearConstraint(kron(identity(containers), shares * 1e4), ub=1e4),
    ]
    if of_minimum is not None:
        constraints.append(LinearConstraint(kron(identity(containers), of_minimum[None] * 1e4), lb=1e4))
    result = milp(
        np.zeros(containers * len(counts)),
        integrality=np.tile(whole, containers),
        bounds=Bounds(0, np.tile(counts, containers)),
        constraints=constraints,
        options={"time_limit": _SECONDS},
    )
    if result.x is None:
        return None
    placed = result.x.reshape(containers, -1)
    return np.where(whole, placed.round(), placed)
