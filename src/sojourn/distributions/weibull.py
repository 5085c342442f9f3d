"""The Weibull distribution, and the exponential that is its simplest case."""

import math

import numpy as np

from sojourn import checks
from sojourn.distributions.base import Distribution, exactly_one, safe_exp
from sojourn.numerics import Floats


class ByHazard(Distribution):
    """A family that is defined by `_cumulative_hazard` and `_hazard`."""

    def _sf(self, t: Floats) -> Floats:
        return np.exp(-self._cumulative_hazard(t))

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-self._cumulative_hazard(t))

    def _pdf(self, t: Floats) -> Floats:
        alive = self._sf(t)
        return np.where(alive > 0, self._hazard(t) * alive, 0.0)


class Exponential(ByHazard):
    """A constant hazard. A rate of 0 never fires.

    >>> Exponential(mean=50).rate
    0.02
    """

    _family = "exponential"
    rate: float

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        if exactly_one("exponential", rate=rate, mean=mean) == "mean":
            rate = 1 / checks.positive("mean", mean)
        self._define(rate=checks.non_negative("rate", rate))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.where(self.rate > 0, self.rate * np.maximum(t, 0), 0.0)

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.rate)

    def _ppf(self, p: Floats) -> Floats:
        return np.where(p > 0, -np.log1p(-p) / self.rate, 0.0)

    def _isf(self, p: Floats) -> Floats:
        return np.where(p < 1, -np.log(p) / self.rate, 0.0)

    def _moments(self) -> tuple[float, float]:
        mean = 1 / self.rate if self.rate else math.inf
        return mean, mean

    @property
    def _erlang(self) -> tuple[int, float]:
        return 1, self.rate


class Weibull(ByHazard):
    """P(X > t) = exp(−((t − location) / scale) ** shape), and nothing fails before `location`."""

    _family = "weibull"
    shape: float
    scale: float
    location: float = 0.0

    def __init__(self, *, shape: float, scale: float, location: float = 0.0) -> None:
        shifted = (
            {"location": start} if (start := checks.non_negative("location", location)) else {}
        )
        self._define(
            shape=checks.positive("shape", shape), scale=checks.positive("scale", scale), **shifted
        )

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (np.maximum(t - self.location, 0) / self.scale) ** self.shape

    def _hazard(self, t: Floats) -> Floats:
        age = (t - self.location) / self.scale
        return np.where(age < 0, 0.0, self.shape / self.scale * age ** (self.shape - 1))

    def _ppf(self, p: Floats) -> Floats:
        return self.location + self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def _isf(self, p: Floats) -> Floats:
        return self.location + self.scale * np.abs(np.log(p)) ** (1 / self.shape)

    def _moments(self) -> tuple[float, float]:
        x = 1 / self.shape
        if x > 1e3:
            return math.inf, math.inf
        mean = self.scale * (math.gamma(1 + x) if x < 170 else math.inf)
        if x < 0.02:  # The two log-gammas cancel, so sum their difference as a series.
            from scipy.special import zeta

            spread = sum(float(zeta(k)) * (2**k - 2) * (-x) ** k / k for k in range(2, 16))
        else:
            spread = math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x)
        return self.location + mean, mean * safe_exp(spread / 2) * math.sqrt(-math.expm1(-spread))

    @property
    def _erlang(self) -> tuple[int, float] | None:
        return (1, 1 / self.scale) if self.shape == 1 and not self.location else None

    @property
    def _corners(self) -> Floats:
        return np.array([self.location] if self.location else [])
