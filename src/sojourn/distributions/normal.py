"""The normal distribution, its form cut off at zero, and the lognormal."""

import math

import numpy as np

from sojourn import checks
from sojourn.distributions.base import Distribution, exactly_one, safe_exp
from sojourn.errors import InputError
from sojourn.numerics import Floats

SCORE_OF_95 = 1.6448536269514722
_NODES = np.array(
    [-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526]
)
_WEIGHTS = np.array(
    [0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538]
)


class Normal(Distribution):
    """As a life or a repair time, it is cut off at zero and rescaled."""

    _family = "normal"
    _accuracy = 4e-15

    def __init__(self, *, mean: float, sd: float) -> None:
        self._define(mean=checks.finite("mean", mean), sd=checks.positive("sd", sd))

    def _sf(self, t: Floats) -> Floats:
        return _below((self.mean - t) / self.sd)

    def _cdf(self, t: Floats) -> Floats:
        return _below((t - self.mean) / self.sd)

    def _pdf(self, t: Floats) -> Floats:
        return _density((t - self.mean) / self.sd) / self.sd

    def _hazard(self, t: Floats) -> Floats:
        return _standard_hazard((t - self.mean) / self.sd) / self.sd

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return -_log_below((self.mean - t) / self.sd)

    def _ppf(self, p: Floats) -> Floats:
        return self.mean + self.sd * _quantile(p)

    def _isf(self, p: Floats) -> Floats:
        return self.mean - self.sd * _quantile(p)

    def _moments(self) -> tuple[float, float]:
        return self.mean, self.sd

    @property
    def _lowest(self) -> float:
        return -math.inf


class PositiveNormal(Distribution):
    """A normal distribution, given that it is above zero."""

    _family = "normal"
    _accuracy = 2e-14
    uncut: Normal

    def __init__(self, uncut: Normal) -> None:
        if uncut.mean < 0:
            raise InputError(f"the mean of a time cannot be negative, and is {uncut.mean:g}")
        self._define(uncut=uncut)

    @property
    def _kept(self) -> float:
        return math.erfc(-self.uncut.mean / self.uncut.sd / math.sqrt(2)) / 2

    def _sf(self, t: Floats) -> Floats:
        return np.where(t > 0, np.minimum(self.uncut._sf(t) / self._kept, 1), 1.0)

    def _cdf(self, t: Floats) -> Floats:
        t = np.maximum(t, 0)
        # Near zero the difference cancels, and four Gauss points integrate the density exactly.
        near = self.uncut._pdf(t[..., None] * (1 + _NODES) / 2) @ _WEIGHTS * t / 2
        far = self.uncut._cdf(t) - self.uncut._cdf(np.zeros(()))
        narrow = t / self.uncut.sd * (1 + self.uncut.mean / self.uncut.sd) < 0.05
        return np.minimum(np.where(narrow, near, far) / self._kept, 1)

    def _pdf(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.uncut._pdf(t) / self._kept)

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.uncut._hazard(t))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        failed = self._cdf(t)
        far = self.uncut._cumulative_hazard(t) + math.log(self._kept)
        return np.where(failed < 0.5, -np.log1p(-failed), far)

    def _ppf(self, p: Floats) -> Floats:
        zero = np.zeros(())
        t = np.maximum(self.uncut._ppf(self.uncut._cdf(zero) + p * self._kept), 0)
        # Where p is lost beside the mass that was cut off, Newton's method recovers it.
        lost = p < 0.01 * self.uncut._cdf(zero)
        if lost.any():
            near = p / self._pdf(zero)
            for _ in range(4):
                near = near - (self._cdf(near) - p) / self._pdf(near)
            t = np.where(lost, near, t)
        return np.where(p < 0.5, t, self.uncut._isf((1 - p) * self._kept))

    def _isf(self, p: Floats) -> Floats:
        return np.maximum(self.uncut._isf(p * self._kept), 0)

    def _moments(self) -> tuple[float, float]:
        z = self.uncut.mean / self.uncut.sd
        lift = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / self._kept
        mean = self.uncut.mean + self.uncut.sd * lift
        return mean, self.uncut.sd * math.sqrt(1 - lift * (z + lift))


class Lognormal(Distribution):
    """Given by `mu` and `sigma` of the logarithm, by `median` and `sigma`, or `mean` and `sd`.

    `error_factor`, the 95% point over the median, may stand for `sigma`, also beside `mean`.
    """

    _family = "lognormal"
    _accuracy = 4e-15
    mu: float
    sigma: float

    def __init__(
        self,
        *,
        mu: float | None = None,
        sigma: float | None = None,
        mean: float | None = None,
        sd: float | None = None,
        median: float | None = None,
        error_factor: float | None = None,
    ) -> None:
        if error_factor is not None:
            exactly_one("lognormal", sigma=sigma, sd=sd, error_factor=error_factor)
            if checks.finite("error_factor", error_factor) <= 1:
                message = f"error_factor must be above 1, not {error_factor:g}"
                raise InputError(message, key="error_factor")
            sigma = math.log(error_factor) / SCORE_OF_95
            if exactly_one("lognormal", mu=mu, median=median, mean=mean) == "mean":
                mu, mean = math.log(checks.positive("mean", mean)) - sigma**2 / 2, None
        if median is not None:
            exactly_one("lognormal", mu=mu, median=median, mean=mean)
            mu = math.log(checks.positive("median", median))
        given = [value is not None for value in (mu, sigma, mean, sd)]
        if given == [False, False, True, True]:
            ratio = checks.positive("sd", sd) / checks.positive("mean", mean)
            variance = math.log1p(ratio * ratio)
            mu, sigma = math.log(checks.positive("mean", mean)) - variance / 2, math.sqrt(variance)
        elif given != [True, True, False, False]:
            raise InputError("lognormal takes mu and sigma, median and sigma, or mean and sd")
        if abs(checks.finite("mu", mu)) > 300:
            message = f"mu is the mean of the logarithm, and {mu:g} is too large for that"
            raise InputError(f"{message}; did you mean mean and sd?", key="mu")
        self._define(mu=checks.finite("mu", mu), sigma=checks.positive("sigma", sigma))

    def _z(self, t: Floats) -> Floats:
        return (np.log(np.maximum(t, 0)) - self.mu) / self.sigma

    def _sf(self, t: Floats) -> Floats:
        return _below(-self._z(t))

    def _cdf(self, t: Floats) -> Floats:
        return _below(self._z(t))

    def _pdf(self, t: Floats) -> Floats:
        return np.where(t > 0, _density(self._z(t)) / self.sigma / t, 0.0)

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t > 0, _standard_hazard(self._z(t)) / self.sigma / t, 0.0)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return -_log_below(-self._z(t))

    def _ppf(self, p: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * _quantile(p))

    def _isf(self, p: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * _quantile(p))

    def _moments(self) -> tuple[float, float]:
        variance = self.sigma * self.sigma
        sd = safe_exp(self.mu + variance) * math.sqrt(-math.expm1(-variance))
        return safe_exp(self.mu + variance / 2), sd


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _below(z: Floats) -> Floats:
    from scipy.special import ndtr

    return ndtr(z)


def _log_below(z: Floats) -> Floats:
    from scipy.special import log_ndtr

    return log_ndtr(z)


def _quantile(p: Floats) -> Floats:
    from scipy.special import ndtri

    return ndtri(p)


def _standard_hazard(z: Floats) -> Floats:
    from scipy.special import erfcx

    return math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
