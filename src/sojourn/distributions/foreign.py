"""SciPy and SurPyval distributions, taken wherever one of Sojourn's own is."""

import inspect
import math
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.distributions.base import Distribution
from sojourn.distributions.bounded import Triangular, Uniform
from sojourn.distributions.gamma import Gamma
from sojourn.distributions.moments import life_moments
from sojourn.distributions.normal import Lognormal, Normal, PositiveNormal
from sojourn.distributions.random_variable import AsFrozen, is_random_variable, own_family
from sojourn.distributions.weibull import Exponential, Weibull
from sojourn.errors import InputError, quoted
from sojourn.numerics import Floats
from sojourn.numerics.quadrature import integrate

_MOST_ATOMS = 1_000_000


def as_distribution(key: str, given: Any) -> Distribution:
    """`given` as a Distribution: one of Sojourn's own families wherever one is equal to it."""
    if isinstance(given, Distribution):
        return given
    package = type(given).__module__.partition(".")[0]
    if package == "scipy" and hasattr(given, "dist") and hasattr(given, "kwds"):
        return _from_scipy(key, given)
    if is_random_variable(given):
        return _from_random_variable(key, AsFrozen(given))
    if package == "surpyval" and _needs_covariates(given):
        raise InputError(
            f"{key} is a SurPyval regression model, which is a different distribution for each "
            "value of its covariates; give the distribution for the values that apply",
            key=key,
        )
    if package == "surpyval" and hasattr(given, "ff") and hasattr(given, "sf"):
        return _from_surpyval(key, given)
    raise InputError(
        f"{key} must be a distribution, such as Exponential(mean=100) or Fixed(8), a "
        f"scipy.stats distribution or a fitted SurPyval model, not {quoted(given)}",
        key=key,
    )


def _needs_covariates(model: Any) -> bool:
    survival = getattr(model, "sf", None)
    return callable(survival) and "Z" in inspect.signature(survival).parameters


def as_time(key: str, given: Any) -> Distribution:
    """As `as_distribution`, for a duration: a normal is cut off at 0, and no other goes below."""
    distribution = as_distribution(key, given)
    if isinstance(distribution, Normal):
        return PositiveNormal(distribution)
    if distribution._lowest < 0:
        raise InputError(f"{key} is a time, so its distribution cannot go below 0", key=key)
    return distribution


class _Scipy(Distribution):
    _family = "scipy"
    _accuracy = 1e-12
    frozen: Any

    def __init__(self, frozen: Any) -> None:
        self._define(frozen=frozen)

    def _sf(self, t: Floats) -> Floats:
        alive = np.nan_to_num(np.array(self.frozen.sf(t), dtype=float))
        if (far := (alive < 1e-4) & (t > 0) & (t < np.inf)).any() and self._loses_tail:
            alive[far] = 0
            if (far := far & (self._pdf(t) > 1e-250)).any():  # Below that, densities are noise.
                alive[far] = self._beyond(t[far])
        return alive

    @cached_property
    def _loses_tail(self) -> bool:
        """Whether SciPy takes this survival function as one minus something, as it may."""
        t = np.atleast_1d(self.frozen.isf(1e-13)).astype(float)
        unbounded = np.isinf(self.frozen.support()[1]) and 0 < t[0] < np.inf
        return bool(unbounded and abs(self.frozen.sf(t)[0] / self._beyond(t)[0] - 1) > 1e-9)

    def _beyond(self, times: Floats) -> Floats:
        def mass(t: Floats) -> Floats:
            def integrand(u: Floats) -> Floats:
                x = np.minimum(t[:, None] * np.exp(u), 1e308)
                return self._pdf(x) * x

            return integrate(integrand, np.r_[0, np.geomspace(0.01, 600, 9)])[0].sum(axis=1)

        return np.concatenate([mass(t) for t in np.array_split(times, 1 + len(times) // 256)])

    def _cdf(self, t: Floats) -> Floats:
        return np.nan_to_num(np.asarray(self.frozen.cdf(t)), nan=1)

    def _pdf(self, t: Floats) -> Floats:
        return np.nan_to_num(np.asarray(self.frozen.pdf(t)), posinf=np.inf)

    def _ppf(self, p: Floats) -> Floats:
        return np.asarray(self.frozen.ppf(p))

    def _isf(self, p: Floats) -> Floats:
        return np.asarray(self.frozen.isf(p))

    def _moments(self) -> tuple[float, float]:
        mean, sd = np.nan_to_num([self.frozen.mean(), self.frozen.std()], True, np.inf, np.inf)
        return float(mean), float(sd)

    @property
    def _corners(self) -> Floats:
        parts = getattr(self.frozen, "parts", [self.frozen])
        ends = np.unique(np.array([part.support() for part in parts], dtype=float))
        return ends[np.isfinite(ends)]

    @cached_property
    def _marks(self) -> Floats:
        """A narrow part of a mixture would slip between the quantiles of the whole."""
        parts = getattr(self.frozen, "parts", [])
        if len(parts) < 2:
            return super()._marks
        return np.unique(np.concatenate([_Scipy(AsFrozen(part))._marks for part in parts]))

    @property
    def _lowest(self) -> float:
        return float(self.frozen.support()[0])


class _Steps(Distribution):
    """Atoms of unequal weight: a discrete distribution, or a Kaplan-Meier estimate."""

    _family = "steps"
    _accuracy = 1e-14
    values: tuple[float, ...]
    weights: tuple[float, ...]

    def __init__(self, values: Floats, weights: Floats) -> None:
        kept = weights > 0
        weights = weights[kept] / weights.sum()
        self._define(values=tuple(values[kept].tolist()), weights=tuple(weights.tolist()))

    def _sf(self, t: Floats) -> Floats:
        later = np.r_[1, np.cumsum(self.weights[:0:-1])[::-1], 0]
        return np.asarray(later[np.searchsorted(self.values, t, side="right")])

    def _cdf(self, t: Floats) -> Floats:
        earlier = np.r_[0, np.cumsum(self.weights[:-1]), 1]
        return np.asarray(earlier[np.searchsorted(self.values, t, side="right")])

    def _pdf(self, t: Floats) -> Floats:
        return np.zeros_like(t)

    def _moments(self) -> tuple[float, float]:
        values, weights = self._atoms
        mean = float(values @ weights)
        return mean, math.sqrt((values - mean) ** 2 @ weights)

    @property
    def _atoms(self) -> tuple[Floats, Floats]:
        return np.array(self.values), np.array(self.weights)

    @property
    def _lowest(self) -> float:
        return self.values[0]


class _Surpyval(Distribution):
    """A continuous model, which may be offset, zero-inflated, or fail only in part."""

    _family = "surpyval"
    _accuracy = 1e-12
    fitted: Any

    def __init__(self, fitted: Any) -> None:
        self._define(fitted=fitted)

    def _call(self, name: str, t: Floats, before: float, far: float) -> Floats:
        values = np.reshape(getattr(self.fitted, name)(t.ravel()), t.shape)
        early = t <= max(self._lowest, getattr(self.fitted, "gamma", 0) or 0)
        return np.where(np.isnan(values), np.where(early, before, far), values)

    def _sf(self, t: Floats) -> Floats:
        return self._call("sf", t, 1, 0)

    def _cdf(self, t: Floats) -> Floats:
        return self._call("ff", t, 0, 1)

    def _pdf(self, t: Floats) -> Floats:
        return np.where(t == 0, 0.0, self._call("df", t, 0, 0))

    def _moments(self) -> tuple[float, float]:
        if self._lowest < 0:
            return float(self.fitted.mean()), math.sqrt(self.fitted.var())
        moments = life_moments(lambda t: (self.sf(t), self.cdf(t)), self._marks)
        return moments.mean, moments.sd

    @property
    def _atoms(self) -> tuple[Floats, Floats]:
        at_zero = float(getattr(self.fitted, "f0", 0) or 0)
        return (np.zeros(1), np.array([at_zero])) if at_zero else super()._atoms

    @property
    def _corners(self) -> Floats:
        ends = np.array([getattr(self.fitted, "gamma", 0) or 0, *self._support], dtype=float)
        return np.unique(ends[np.isfinite(ends)])

    @property
    def _support(self) -> tuple[float, ...]:
        return tuple(getattr(self.fitted, "support", (0.0, math.inf)))

    @property
    def _lowest(self) -> float:
        return float(self._support[0])


def _lowest_value(key: str, frozen: Any) -> float:
    low = frozen.support()[0]
    if np.ndim(low) or np.isnan(low):
        raise InputError(f"{key} must be one distribution, with valid parameters", key=key)
    return float(low)


def _whole_numbers(key: str, frozen: Any) -> Distribution:
    low, high = frozen.support()
    low, high = max(low, frozen.ppf(1e-16)), min(high, frozen.isf(1e-16) + 1)
    if not high - low < _MOST_ATOMS:
        raise InputError(f"{key} takes more than {_MOST_ATOMS:,} separate values", key=key)
    values = np.arange(low, high + 1, dtype=float)
    return _Steps(values, frozen.pmf(values))


def _from_random_variable(key: str, frozen: AsFrozen) -> Distribution:
    _lowest_value(key, frozen)
    with np.errstate(all="ignore"):
        if not frozen.is_discrete:
            return own_family(frozen) or _Scipy(frozen)
        if (atoms := frozen.atoms(_MOST_ATOMS)) is None:
            raise InputError(f"{key} takes more than {_MOST_ATOMS:,} separate values", key=key)
    return _Steps(*atoms)


def _from_scipy(key: str, frozen: Any) -> Distribution:
    low = _lowest_value(key, frozen)
    if hasattr(frozen.dist, "xk"):
        return _Steps(frozen.dist.xk - frozen.dist.xk.min() + low, frozen.dist.pk)
    if hasattr(frozen.dist, "pmf"):
        return _whole_numbers(key, frozen)
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    *shapes, loc, scale = (float(given[name]) for name in names)
    match frozen.dist.name, loc:
        case "expon", 0:
            return Exponential(mean=scale)
        case "weibull_min", 0:
            return Weibull(shape=shapes[0], scale=scale)
        case "gamma" | "erlang", 0:
            return Gamma(shape=shapes[0], scale=scale)
        case "lognorm", 0:
            return Lognormal(mu=math.log(scale), sigma=shapes[0])
        case "norm", _:
            return Normal(mean=loc, sd=scale)
        case "uniform", _:
            return Uniform(low=loc, high=loc + scale)
        case "triang", _:
            return Triangular(low=loc, mode=loc + shapes[0] * scale, high=loc + scale)
    return _Scipy(frozen)


def _from_surpyval(key: str, fitted: Any) -> Distribution:
    if hasattr(fitted, "R") and hasattr(fitted, "x"):
        survival = np.asarray(fitted.R, dtype=float)
        if survival[-1] > 1e-12:
            raise InputError(
                f"{key} is a non-parametric estimate that ends with {survival[-1]:.3g} still "
                "surviving, so it says nothing of later times; fit a parametric family",
                key=key,
            )
        return _Steps(np.asarray(fitted.x, dtype=float), -np.diff(np.r_[1, survival]))
    family = getattr(fitted, "dist", None)
    if getattr(family, "discrete", False):
        values = np.arange(_MOST_ATOMS, dtype=float)
        survival = np.nan_to_num(fitted.sf(values))
        if survival[-1] > 1e-16:
            raise InputError(f"{key} takes more than {_MOST_ATOMS:,} separate values", key=key)
        return _Steps(values, -np.diff(np.r_[1, survival]))
    altered = any(getattr(fitted, flag, False) for flag in ("offset", "lfp", "zi"))
    if type(fitted).__name__ == "Parametric" and not altered:
        first, second = (*map(float, fitted.params), 0.0)[:2]
        match getattr(family, "name", ""):
            case "Exponential":
                return Exponential(rate=first)
            case "Weibull":
                return Weibull(scale=first, shape=second)
            case "Gamma":
                return Gamma(shape=first, rate=second)
            case "LogNormal":
                return Lognormal(mu=first, sigma=second)
            case "Normal" | "Gauss":
                return Normal(mean=first, sd=second)
    return _Surpyval(fitted)
