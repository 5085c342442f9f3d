"""Lives made from other lives."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sojourn.distributions.base import Distribution
from sojourn.distributions.moments import life_moments
from sojourn.distributions.weibull import ByHazard, Exponential, Weibull
from sojourn.numerics import Floats


def combined(parts: Sequence[tuple[float, Distribution]]) -> Distribution:
    """The life whose hazard is the sum of these shares of these lives' hazards."""
    if len(parts) == 1 and parts[0][0] == 1:
        return parts[0][1]
    parts = [(share, life) for share, life in parts if share > 0]
    rates = [life._constant_rate for _, life in parts]
    if None not in rates:
        return Exponential(
            rate=sum(p[0] * (rate or 0) for p, rate in zip(parts, rates, strict=True))
        )
    share, life = parts[0]
    if len(parts) == 1 and isinstance(life, Weibull) and share ** (1 / life.shape) > 1e-100:
        scale = life.scale / share ** (1 / life.shape)
        return Weibull(shape=life.shape, scale=scale, location=life.location)
    return _Combined(tuple(parts))


class _Derived(ByHazard):
    def _moments(self) -> tuple[float, float]:
        moments = life_moments(lambda t: (self.sf(t), self.cdf(t)), self._marks, self._corners)
        return moments.mean, moments.sd


class _Combined(_Derived):
    _family = "combined"
    parts: tuple[tuple[float, Distribution], ...]

    def __init__(self, parts: tuple[tuple[float, Distribution], ...]) -> None:
        self._define(parts=parts)
        self.__dict__["_accuracy"] = 1e-13 + sum(life._accuracy for _, life in parts)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.sum([share * life._cumulative_hazard(t) for share, life in self.parts], axis=0)

    def _hazard(self, t: Floats) -> Floats:
        return np.sum([share * life._hazard(t) for share, life in self.parts], axis=0)

    @property
    def _atoms(self) -> tuple[Floats, Floats]:
        values = np.unique(np.concatenate([life._atoms[0] for _, life in self.parts]))
        masses = self.sf(np.nextafter(values, -1)) - self.sf(values)
        return values[masses > 0], masses[masses > 0]

    @property
    def _corners(self) -> Floats:
        return np.unique(np.concatenate([life._corners for _, life in self.parts]))


def aged(life: Distribution, age: float) -> Distribution:
    """What is left of a life, given that it has reached this age."""
    return _Aged(life, age) if age and life._constant_rate is None else life


class _Aged(_Derived):
    _family = "aged"
    life: Distribution
    age: float

    def __init__(self, life: Distribution, age: float) -> None:
        self._define(life=life, age=age)
        spent = float(life.cumulative_hazard(age))
        self.__dict__.update(_spent=spent, _accuracy=(life._accuracy + 1e-13) * 100 * (1 + spent))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        t = np.maximum(t, 0)
        gain = self.life._cumulative_hazard(self.age + t) - self.__dict__["_spent"]
        # Over a short stretch that difference loses digits, and two-point Gauss is exact enough.
        nodes = (self.life._hazard(self.age + t * (0.5 + side / 12**0.5)) for side in (-1, 1))
        return np.where(t < self._smooth_for, t * sum(nodes) / 2, np.maximum(gain, 0))

    @cached_property
    def _smooth_for(self) -> float:
        corners = np.abs(self.life._corners - self.age)
        width = self.life.sd if self.life.sd > 0 else 0.0
        return float(1e-3 * min(self.age, width, corners.min(initial=np.inf)))

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.life._hazard(self.age + np.maximum(t, 0)))

    @property
    def _atoms(self) -> tuple[Floats, Floats]:
        values, masses = self.life._atoms
        return values[values > self.age] - self.age, masses[values > self.age] / self.life.sf(
            self.age
        )

    @property
    def _corners(self) -> Floats:
        return self.life._corners[self.life._corners > self.age] - self.age
