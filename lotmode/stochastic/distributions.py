"""Demand per period. Periods are independent and alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from statistics import fmean, pstdev

import numpy as np
from scipy import special

from lotmode._checks import Checker, Record
from lotmode.errors import InputError
from lotmode.stochastic.chances import MOST_POINTS, TAIL, spread_on_grid, trimmed
from lotmode.stochastic.history import pattern_in


class Distribution(Record):
    mean: float
    std: float
    _pattern: str | None = None
    """A trend or a season in the history that it came from."""

    def __post_init__(self) -> None:
        check = Checker(f"{type(self).__name__} demand")
        for field in fields(self):  # type: ignore[arg-type]
            may_be_zero = field.name == "std" and isinstance(self, Normal)
            self._store(**{field.name: check.number(field.name, getattr(self, field.name), positive=not may_be_zero)})
        check.finish()

    def _below(self, x: np.ndarray) -> np.ndarray:
        """The distribution function."""
        raise NotImplementedError

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        raise NotImplementedError

    def _points(self, step: float) -> np.ndarray:
        top = self.mean + 8 * self.std
        while self._below(np.array([top]))[0] < 1 - TAIL / 10 and top / step < MOST_POINTS:
            top *= 1.5
        if top / step > MOST_POINTS:
            raise InputError(
                f"demand of {self.mean:g} a period is too large for steps of {step:g}; count it in larger units"
            )
        return np.arange(math.ceil(top / step) + 2)

    def _on_grid(self, step: float = 1) -> np.ndarray:
        """The chance of 0, 1, 2, ... steps: rounded to the nearest, with negative demand as 0, and a tiny tail cut."""
        return trimmed(np.diff(self._below((self._points(step) + 0.5) * step), prepend=0))


@dataclass(frozen=True)
class Poisson(Distribution):
    """Whole units that are demanded one at a time."""

    mean: float

    @property
    def std(self) -> float:  # type: ignore[override]
        return math.sqrt(self.mean)

    def _below(self, x: np.ndarray) -> np.ndarray:
        return special.pdtr(np.floor(x), self.mean)

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.poisson(self.mean, count).astype(float)

    def _on_grid(self, step: float = 1) -> np.ndarray:
        chances = super()._on_grid(1)
        return chances if step == 1 else spread_on_grid(np.arange(len(chances)) / step, chances)


@dataclass(frozen=True)
class Normal(Distribution):
    """The bell curve. Negative demand counts as none."""

    mean: float
    std: float

    def _below(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr((x - self.mean) / self.std) if self.std else (x >= self.mean).astype(float)

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.normal(self.mean, self.std, count).clip(0)


@dataclass(frozen=True)
class Gamma(Distribution):
    """Never negative, and skewed to the right."""

    mean: float
    std: float

    def _below(self, x: np.ndarray) -> np.ndarray:
        return special.gammainc((self.mean / self.std) ** 2, x * self.mean / self.std**2)

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.gamma((self.mean / self.std) ** 2, self.std**2 / self.mean, count)


@dataclass(frozen=True)
class Uniform(Distribution):
    """Even over `mean` plus and minus 1.73 times `std`. Negative demand counts as none."""

    mean: float
    std: float

    def _below(self, x: np.ndarray) -> np.ndarray:
        return (0.5 + (x - self.mean) / (2 * math.sqrt(3) * self.std)).clip(0, 1)

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return (self.mean + math.sqrt(3) * self.std * rng.uniform(-1, 1, count)).clip(0)


@dataclass(frozen=True)
class MixedErlang(Distribution):
    """Two neighbouring Erlang distributions; or, if `std` exceeds `mean`, two exponentials with balanced means."""

    mean: float
    std: float

    @property
    def _branches(self) -> tuple[tuple[float, int, float], ...]:
        """The chance, the number of phases and the rate of each branch."""
        square = (self.std / self.mean) ** 2
        if square > 1:
            fast = (1 + math.sqrt((square - 1) / (square + 1))) / 2
            return (fast, 1, 2 * fast / self.mean), (1 - fast, 1, 2 * (1 - fast) / self.mean)
        phases = max(2, math.ceil(1 / square - 1e-9))
        root = math.sqrt(max(0, phases * (1 + square) - phases**2 * square))
        fewer = min(1, max(0, (phases * square - root) / (1 + square)))
        return (fewer, phases - 1, (phases - fewer) / self.mean), (1 - fewer, phases, (phases - fewer) / self.mean)

    def _below(self, x: np.ndarray) -> np.ndarray:
        return np.sum([chance * special.gammainc(phases, rate * x) for chance, phases, rate in self._branches], axis=0)

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        (chance, phases, rate), (_, more, other_rate) = self._branches
        draws, second = rng.standard_gamma(phases, count), np.flatnonzero(rng.random(count) >= chance)
        draws[second] = (draws[second] + (more > phases) * rng.standard_exponential(len(second))) * rate / other_rate
        return draws / rate


@dataclass(frozen=True, repr=False)
class Empirical(Distribution):
    """A demand history, such as the Series from `read_demand`: each past period is equally likely to recur."""

    history: Sequence[float]

    def __post_init__(self) -> None:
        check = Checker("Empirical demand")
        history = check.numbers("history", self.history)
        if not check.faults and not any(history):
            check.fault("history", "has no demand; give at least one period with some")
        check.finish()
        self._store(history=history, mean=fmean(history), std=pstdev(history), _pattern=pattern_in(history))

    def __repr__(self) -> str:
        return f"<Empirical: {len(self.history)} periods, mean {self.mean:g}, std {self.std:g}>"

    def _sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.choice(np.array(self.history, float), count)

    def _on_grid(self, step: float = 1) -> np.ndarray:
        return spread_on_grid(np.array(self.history) / step, np.full(len(self.history), 1 / len(self.history)))
