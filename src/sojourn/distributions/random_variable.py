"""SciPy's random variables (`scipy.stats.Normal`, `make_distribution` and those built on them)."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.distributions.base import Distribution
from sojourn.distributions.bounded import Uniform
from sojourn.distributions.gamma import Gamma
from sojourn.distributions.normal import Lognormal, Normal
from sojourn.distributions.weibull import Exponential, Weibull
from sojourn.errors import InputError
from sojourn.numerics import Floats

_LEVELS = np.array([1e-30, 1e-12, 1e-6, 1e-3, 0.05, 0.2, 0.35, 0.5])


def is_random_variable(given: Any) -> bool:
    methods = ("ccdf", "iccdf", "standard_deviation", "support")
    return not isinstance(given, type) and all(hasattr(given, name) for name in methods)


@dataclass(frozen=True)
class AsFrozen:
    """A random variable under the names that a frozen distribution has."""

    variable: Any

    def support(self) -> Any:
        return self.variable.support()

    def sf(self, t: Any) -> Any:
        return self.variable.ccdf(t)

    def cdf(self, t: Any) -> Any:
        return self.variable.cdf(t)

    def pdf(self, t: Any) -> Any:
        return self.variable.pdf(t)

    def ppf(self, p: Any) -> Any:
        return self.variable.icdf(p)

    def isf(self, p: Any) -> Any:
        return self.variable.iccdf(p)

    def mean(self) -> Any:
        return self.variable.mean()

    def std(self) -> Any:
        return self.variable.standard_deviation()

    @property
    def parts(self) -> list[Any]:
        return list(getattr(self.variable, "components", [self.variable]))

    @property
    def is_discrete(self) -> bool:
        """SciPy does not export the base classes, and gives both kinds every method."""
        return any("Discrete" in base.__name__ for base in type(self.variable).__mro__)

    def atoms(self, most: int) -> tuple[Floats, Floats] | None:
        """The values and chances of a discrete variable, unless it has more than `most`.

        The range is widened until it holds them all, since SciPy 1.17 fails on far quantiles.
        """
        (low, high), middle, reach = self.support(), float(self.variable.median()), 16
        while reach <= most:
            values = np.arange(max(low, middle - reach), min(high, middle + reach) + 1)
            chances = self.variable.pmf(values)
            edges = chances[[0, -1]][values[[0, -1]] != (low, high)]
            if chances.sum() > 1 - 1e-9 and (edges < 1e-20).all():
                return values, chances
            reach *= 2
        return None


def own_family(frozen: AsFrozen) -> Distribution | None:
    """The family of Sojourn's that it equals, so that a constant rate still gets exact methods.

    A scaled or transformed variable does not say what it is, so it is known by its values.
    """
    with np.errstate(all="ignore"), suppress(InputError, OverflowError, ZeroDivisionError):
        for family in _lookalikes(frozen) if len(frozen.parts) == 1 else ():
            early, late = family.ppf(_LEVELS), family.isf(_LEVELS)
            if _same(frozen.cdf(early), family.cdf(early)) and _same(
                frozen.sf(late), family.sf(late)
            ):
                return family
    return None


def _same(theirs: Floats, ours: Floats) -> bool:
    return bool(np.allclose(theirs, ours, rtol=1e-11, atol=0))


def _lookalikes(frozen: AsFrozen) -> Iterator[Distribution]:
    low, high = map(float, frozen.support())
    if math.isfinite(low + high):
        yield Uniform(low=low, high=high)
    elif (low, high) == (-math.inf, math.inf):
        yield Normal(mean=float(frozen.mean()), sd=float(frozen.std()))
    elif (low, high) == (0, math.inf):
        scale, far, median = map(float, frozen.isf(np.array([math.exp(-1), math.exp(-8), 0.5])))
        yield Exponential(mean=_tidy(scale))
        yield Weibull(shape=_tidy(math.log(8) / math.log(far / scale)), scale=_tidy(scale))
        sigma = math.log(far / median) / float(Normal(mean=0, sd=1).isf(math.exp(-8)))
        yield Lognormal(mu=math.log(median), sigma=_tidy(sigma))
        mean, sd = float(frozen.mean()), float(frozen.std())
        yield Gamma(shape=_tidy((mean / sd) ** 2), mean=_tidy(mean))


def _tidy(value: float) -> float:
    """A gamma's shape must be whole, and not just nearly, to be solved as phases."""
    return float(f"{value:.14g}")
