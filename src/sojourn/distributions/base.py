"""What every distribution offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sojourn.errors import InputError
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.roots import first_time

_MARK_LEVELS = np.array([1e-17, 1e-6, 0.05])


class Distribution(ABC):
    """An immutable distribution. `sf` and `cdf` are each computed directly, not from the other.

    A family implements the underscored methods on float arrays; the public ones take anything
    array-like. Names with a leading underscore are shared within Sojourn but are not public API.
    """

    _family: ClassVar[str]
    _accuracy: float = 4 * EPSILON  # relative error of sf and cdf away from the tails
    _arguments: dict[str, Any]

    def _define(self, **arguments: Any) -> None:
        self.__dict__.update(arguments, _arguments=arguments)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a distribution cannot be changed; make a new one")

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self._arguments.items())
        return f"{type(self).__name__}({arguments})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._arguments == other.__dict__["_arguments"]

    def __hash__(self) -> int:
        return hash((self._family, *self._arguments.values()))

    def sf(self, t: ArrayLike) -> Floats:
        """P(X > t)."""
        return _quietly(self._sf, t)

    def cdf(self, t: ArrayLike) -> Floats:
        """P(X <= t)."""
        return _quietly(self._cdf, t)

    def pdf(self, t: ArrayLike) -> Floats:
        """The density of the continuous part."""
        return _quietly(self._pdf, t)

    def hazard(self, t: ArrayLike) -> Floats:
        return _quietly(self._hazard, t)

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return _quietly(self._cumulative_hazard, t)

    def ppf(self, probability: ArrayLike) -> Floats:
        """The least t with cdf(t) >= probability."""
        return _quietly(self._ppf, probability)

    def isf(self, probability: ArrayLike) -> Floats:
        """The least t with sf(t) <= probability."""
        return _quietly(self._isf, probability)

    def sample(self, size: int, seed: "int | np.random.Generator | None" = None) -> Floats:
        return self.isf(1 - np.random.default_rng(seed).random(size) - EPSILON / 4)

    @cached_property
    def mean(self) -> float:
        return self._moments()[0]

    @cached_property
    def sd(self) -> float:
        return self._moments()[1]

    @abstractmethod
    def _sf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _pdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""

    def _at_score(self, score: ArrayLike) -> Floats:
        """The quantile at a standard normal score, which reaches equally far into both tails."""
        from scipy.special import ndtr

        z = np.asarray(score, dtype=float)
        if not z.ndim:
            return self.ppf(ndtr(z)) if z < 0 else self.isf(ndtr(-z))
        found, low = np.empty(z.shape), z < 0
        found[low], found[~low] = self.ppf(ndtr(z[low])), self.isf(ndtr(-z[~low]))
        return found

    def _hazard(self, t: Floats) -> Floats:
        alive = self._sf(t)
        return np.where(alive > 0, self._pdf(t) / alive, np.inf)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        failed = self._cdf(t)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(self._sf(t)))

    def _ppf(self, p: Floats) -> Floats:
        return first_time(lambda t: self._cdf(t) >= p.ravel(), p.size).reshape(p.shape)

    def _isf(self, p: Floats) -> Floats:
        return first_time(lambda t: self._sf(t) <= p.ravel(), p.size).reshape(p.shape)

    @property
    def _erlang(self) -> tuple[int, float] | None:
        """The number of exponential phases and their rate, if this is an Erlang distribution."""
        return None

    @property
    def _constant_rate(self) -> float | None:
        """The rate, if this is an exponential distribution under any name."""
        erlang = self._erlang
        return erlang[1] if erlang and erlang[0] == 1 else None

    @property
    def _atoms(self) -> tuple[Floats, Floats]:
        """The sorted values that have a probability of their own, and those probabilities."""
        return np.empty(0), np.empty(0)

    @property
    def _corners(self) -> Floats:
        """Where the distribution function jumps or its density is not smooth, 0 aside."""
        return self._atoms[0]

    @cached_property
    def _marks(self) -> Floats:
        """Corners and a few quantiles: panel edges that let quadrature find all of the mass."""
        marks = np.r_[self._corners, self.ppf(_MARK_LEVELS), self.isf(_MARK_LEVELS)]
        return np.unique(marks[np.isfinite(marks)])

    @property
    def _lowest(self) -> float:
        return 0.0


def exactly_one(family: str, **given: object) -> str:
    """The one alternative parameter that was given."""
    names = [key for key, value in given.items() if value is not None]
    if len(names) != 1:
        raise InputError(f"{family} takes exactly one of {', '.join(given)}")
    return names[0]


def safe_exp(exponent: float) -> float:
    return math.exp(exponent) if exponent < 709.78 else math.inf


def _quietly(function: Callable[[Floats], Floats], argument: ArrayLike) -> Floats:
    """Overflow to infinity and underflow to zero are the right answers in a far tail."""
    with np.errstate(all="ignore"):
        return function(np.asarray(argument, dtype=float))[()]  # type: ignore[return-value]
