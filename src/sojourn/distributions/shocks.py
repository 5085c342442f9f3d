"""The life of a unit under Poisson shocks (Fang, Tao and Tee, equations 1 to 3)."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sojourn import checks
from sojourn.distributions.base import Distribution
from sojourn.distributions.foreign import as_distribution
from sojourn.distributions.moments import life_moments
from sojourn.distributions.normal import Normal
from sojourn.distributions.weibull import Exponential
from sojourn.numerics import Floats
from sojourn.numerics.quadrature import integrate

DRAWS = ("per_life", "per_shock")

_FARTHEST = 37.0  # A normal score beyond this has a probability that underflows.
_CHUNK = 256


class Shocks(Distribution):
    """Shocks arrive at `rate`; the first whose stress exceeds the strength ends the life.

    Drawn `per_life`, one strength s faces every shock: R(t) = E[exp(−rate t P(stress > s))].
    Drawn `per_shock`, the life is exponential.
    """

    _family = "shocks"
    _accuracy = 1e-11
    rate: float
    stress: Distribution
    strength: Distribution
    strength_drawn: str

    def __init__(
        self, *, rate: float, stress: Any, strength: Any, strength_drawn: str = "per_life"
    ) -> None:
        self._define(
            rate=checks.positive("rate", rate),
            stress=as_distribution("stress", stress),
            strength=as_distribution("strength", strength),
            strength_drawn=checks.one_of("strength_drawn", strength_drawn, DRAWS),
        )

    @cached_property
    def _memoryless(self) -> Exponential | None:
        if self.strength_drawn == "per_life" and self.strength.sd > 0:
            return None
        return Exponential(rate=float(self._mix(lambda rate, t: rate + t, np.zeros(1))[0]))

    def _sf(self, t: Floats) -> Floats:
        if self._memoryless:
            return self._memoryless._sf(t)
        mixed = self._mix(lambda rate, t: np.exp(-rate * t), t)
        return np.where(t > 0, np.minimum(mixed, 1), 1.0)

    def _cdf(self, t: Floats) -> Floats:
        if self._memoryless:
            return self._memoryless._cdf(t)
        return np.minimum(self._mix(lambda rate, t: -np.expm1(-rate * t), t), 1)

    def _pdf(self, t: Floats) -> Floats:
        if self._memoryless:
            return self._memoryless._pdf(t)
        return np.where(t < 0, 0.0, self._mix(lambda rate, t: rate * np.exp(-rate * t), t))

    def _ppf(self, p: Floats) -> Floats:
        return self._memoryless._ppf(p) if self._memoryless else super()._ppf(p)

    def _isf(self, p: Floats) -> Floats:
        return self._memoryless._isf(p) if self._memoryless else super()._isf(p)

    def sample(self, size: int, seed: "int | np.random.Generator | None" = None) -> Floats:
        random = np.random.default_rng(seed)
        if self._memoryless:
            return self._memoryless.sample(size, random)
        rates = self.rate * self.stress.sf(self.strength.sample(size, random))
        with np.errstate(divide="ignore"):
            return random.exponential(size=size) / rates

    def _moments(self) -> tuple[float, float]:
        if self._memoryless:
            return self._memoryless._moments()
        if self._diverges(1):
            return math.inf, math.inf
        moments = life_moments(lambda t: (self.sf(t), self.cdf(t)), self._marks)
        return moments.mean, math.inf if self._diverges(2) else moments.sd

    def _diverges(self, power: int) -> bool:
        """Whether E[P(stress > strength) ** −power] is known to be infinite."""
        stress, strength = self.stress, self.strength
        if not (isinstance(stress, Normal) and isinstance(strength, Normal)):
            return False
        excess = power * strength.sd**2 - stress.sd**2
        return excess > 0 or (excess == 0 and strength.mean >= stress.mean)

    @cached_property
    def _marks(self) -> Floats:
        if self._memoryless:
            return self._memoryless._marks
        strengths = np.r_[self.strength.ppf([1e-6, 0.05, 0.5]), self.strength.isf([0.05, 1e-6])]
        rates = self.rate * np.r_[1, self.stress.sf(strengths)]
        return np.unique(1 / rates[rates > 1e-250])

    @property
    def _erlang(self) -> tuple[int, float] | None:
        return self._memoryless._erlang if self._memoryless else None

    def _mix(self, function: Callable[[Floats, Floats], Floats], t: Floats) -> Floats:
        """The mean over the strength of `function`(rate of fatal shocks, t)."""
        times = np.clip(t, 0, 1e308).reshape(-1, 1)
        values, weights = self.strength._atoms
        if weights.sum() > 1 - 1e-9:
            return (function(self.rate * self.stress.sf(values), times) @ weights).reshape(t.shape)
        mixed = np.empty(len(times))
        order = np.argsort(times[:, 0])  # Neighbouring times need the same panels.
        for chunk in np.split(order, range(_CHUNK, len(order), _CHUNK)) if len(order) else []:

            def integrand(z: Floats, t: Floats = times[chunk]) -> Floats:
                density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
                return function(self.rate * self.stress.sf(self._strength_at(z)), t) * density

            mixed[chunk] = integrate(integrand, self._score_edges)[0].sum(axis=1)
        return mixed.reshape(t.shape)

    def _strength_at(self, z: Floats) -> Floats:
        """The strength with normal score z: a variable in which both of its tails are short."""
        from scipy.special import ndtr

        tail = ndtr(-np.abs(z))
        return np.where(z < 0, self.strength.ppf(tail), self.strength.isf(tail))

    @cached_property
    def _score_edges(self) -> Floats:
        from scipy.special import ndtri

        points = np.r_[self.stress._marks, self.strength._corners]
        below, above = self.strength.cdf(points), self.strength.sf(points)
        scores = np.where(below < above, ndtri(below), -ndtri(above))
        return np.unique(np.r_[np.linspace(-_FARTHEST, _FARTHEST, 19), scores[abs(scores) < 37]])
