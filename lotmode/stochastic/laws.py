"""The arithmetic behind each kind of demand: its distribution function, its samples and its chances on a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from lotmode.errors import InputError
from lotmode.stochastic.chances import MOST_POINTS, TAIL, spread_on_grid, trimmed


@dataclass(frozen=True)
class Law:
    mean: float
    std: float

    def below(self, x: np.ndarray) -> np.ndarray:
        """The distribution function."""
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        raise NotImplementedError

    def on_grid(self, step: float = 1) -> np.ndarray:
        """The chance of 0, 1, 2, ... steps: rounded to the nearest, with negative demand as 0, and a tiny tail cut."""
        return trimmed(np.diff(self.below((self._points(step) + 0.5) * step), prepend=0))

    def _points(self, step: float) -> np.ndarray:
        top = self.mean + 8 * self.std
        while self.below(np.array([top]))[0] < 1 - TAIL / 10 and top / step < MOST_POINTS:
            top *= 1.5
        if top / step > MOST_POINTS:
            raise InputError(
                f"demand of {self.mean:g} a period is too large for steps of {step:g}; count it in larger units"
            )
        return np.arange(math.ceil(top / step) + 2)


class PoissonLaw(Law):
    def below(self, x: np.ndarray) -> np.ndarray:
        return special.pdtr(np.floor(x), self.mean)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.poisson(self.mean, count).astype(float)

    def on_grid(self, step: float = 1) -> np.ndarray:
        chances = super().on_grid(1)
        return chances if step == 1 else spread_on_grid(np.arange(len(chances)) / step, chances)


class NormalLaw(Law):
    def below(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr((x - self.mean) / self.std) if self.std else (x >= self.mean).astype(float)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.normal(self.mean, self.std, count).clip(0)


class GammaLaw(Law):
    def below(self, x: np.ndarray) -> np.ndarray:
        return special.gammainc((self.mean / self.std) ** 2, x * self.mean / self.std**2)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.gamma((self.mean / self.std) ** 2, self.std**2 / self.mean, count)


class UniformLaw(Law):
    def below(self, x: np.ndarray) -> np.ndarray:
        return (0.5 + (x - self.mean) / (2 * math.sqrt(3) * self.std)).clip(0, 1)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return (self.mean + math.sqrt(3) * self.std * rng.uniform(-1, 1, count)).clip(0)


class Branch(NamedTuple):
    """With this `chance`, demand is the sum of so many exponential `phases`, each at `rate`."""

    chance: float
    phases: int
    rate: float


class MixedErlangLaw(Law):
    @property
    def branches(self) -> tuple[Branch, Branch]:
        cv_squared = (self.std / self.mean) ** 2
        if cv_squared > 1:
            fast = (1 + math.sqrt((cv_squared - 1) / (cv_squared + 1))) / 2
            return Branch(fast, 1, 2 * fast / self.mean), Branch(1 - fast, 1, 2 * (1 - fast) / self.mean)
        phases = max(2, math.ceil(1 / cv_squared - 1e-9))
        root = math.sqrt(max(0, phases * (1 + cv_squared) - phases**2 * cv_squared))
        fewer = min(1, max(0, (phases * cv_squared - root) / (1 + cv_squared)))
        rate = (phases - fewer) / self.mean
        return Branch(fewer, phases - 1, rate), Branch(1 - fewer, phases, rate)

    def below(self, x: np.ndarray) -> np.ndarray:
        return np.sum([own.chance * special.gammainc(own.phases, own.rate * x) for own in self.branches], axis=0)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        first, second = self.branches
        draws = rng.standard_gamma(first.phases, count)
        switched = np.flatnonzero(rng.random(count) >= first.chance)
        extra = (second.phases - first.phases) * rng.standard_exponential(len(switched))
        draws[switched] = (draws[switched] + extra) * first.rate / second.rate
        return draws / first.rate


@dataclass(frozen=True)
class EmpiricalLaw(Law):
    history: Sequence[float]

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.choice(np.array(self.history, float), count)

    def on_grid(self, step: float = 1) -> np.ndarray:
        return spread_on_grid(np.array(self.history) / step, np.full(len(self.history), 1 / len(self.history)))
