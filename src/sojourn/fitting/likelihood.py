"""Maximum likelihood by Newton's method, with likelihood-ratio bounds."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.errors import MethodError
from sojourn.fitting.estimate import USUAL, Z95, Estimate, Level
from sojourn.fitting.families import FAMILIES, Family, Quantity, log_likelihood
from sojourn.fitting.lives import Lives
from sojourn.numerics import EPSILON, Floats

PROFILE_FAILURES = 2_000
_MANY_ROWS = 3_000
_NEWTON_STEPS = 60
_LARGEST_ERROR = 200.0
_FLAT = 100.0  # a variance of the shape's logarithm that marks a ridge, not a peak
_NO_MAXIMUM = "its likelihood has no maximum on these data"

Likelihood = Callable[[Floats], float]


@dataclass(frozen=True, eq=False)
class Fitted:
    """A family at the peak of its likelihood. `covariance` is that of the `point`.

    `alone` is false if the lives hold shares of stays that other fits also claim.
    """

    family: Family
    lives: Lives
    point: Floats
    covariance: Floats
    log_likelihood: float
    alone: bool = True
    level: Level = USUAL
    b_lives: tuple[float, ...] = (10.0,)

    @cached_property
    def distribution(self) -> Distribution:
        return self.family.at(self.point)

    @property
    def aic(self) -> float:
        return 2 * self.family.size - 2 * self.log_likelihood

    @property
    def observed(self) -> Lives:
        """The lives that `distribution` is of."""
        return self.lives

    @property
    def quantities(self) -> dict[str, Quantity]:
        return self.family.quantities(self.b_lives)

    def estimates(self) -> dict[str, tuple[Estimate, int]]:
        """Each with the power of time in its unit."""
        return {name: (self.estimate(name), one.power) for name, one in self.quantities.items()}

    @property
    def profiled(self) -> bool:
        """With more failures the likelihood is a parabola, and bounds need no search."""
        return self.alone and self.lives.failures <= PROFILE_FAILURES

    def slopes(self, function: Callable[[Floats], Floats | float]) -> Floats:
        """The derivatives of a function of the point, along the last axis."""
        steps = np.diag(1e-4 * np.minimum(np.sqrt(np.diag(self.covariance)), 1))
        with np.errstate(all="ignore"):
            changes = [function(self.point + h) - function(self.point - h) for h in steps]
            return np.stack(changes, axis=-1) / (2 * np.diag(steps))

    def standard_error(self, function: Callable[[Floats], Floats | float]) -> Floats:
        slopes = self.slopes(function)
        with np.errstate(all="ignore"):
            return np.sqrt(np.einsum("...i,ij,...j", slopes, self.covariance, slopes))

    def estimate(self, name: str) -> Estimate:
        quantity = self.quantities[name]
        with np.errstate(all="ignore"):
            centre, spread = quantity.at(self.point), Z95 * float(self.standard_error(quantity.at))
            if not math.isfinite(centre + spread):
                return Estimate(quantity.shown(centre), math.inf, 0.0, math.inf)
            reach = spread * self.level.score / Z95
            ends = [centre - reach, centre + reach]
            if self.profiled:
                ends = [self._bound(quantity, centre, side * reach) for side in (-1, 1)]
            value = quantity.shown(centre)
            slope = 1.0 if quantity.shown is float else value
            return Estimate(value, slope * spread, *sorted(map(quantity.shown, ends)))

    def unreliability(self, times: Floats) -> Estimate:
        """Its bounds are symmetric in the logarithm of the cumulative hazard."""
        hazard = self.distribution.cumulative_hazard(times)
        spread = self.standard_error(lambda at: np.log(self.family.at(at).cumulative_hazard(times)))
        reach, spread = (score * np.nan_to_num(spread) for score in (self.level.score, Z95))
        with np.errstate(all="ignore"):
            ends = [np.nan_to_num(-np.expm1(-hazard * np.exp(s))) for s in (-reach, reach)]
            error = np.nan_to_num(hazard * np.exp(-hazard) * spread)
        return Estimate(self.distribution.cdf(times), error, *ends)

    @cached_property
    def quick(self) -> Likelihood:
        lives = self.lives
        many = len(lives.low) > _MANY_ROWS
        return log_likelihood(self.family, lives.binned(lives.running) if many else lives)

    def _bound(self, quantity: Quantity, centre: float, reach: float) -> float:
        """Where the profile likelihood has fallen by half of chi-squared's point for the level."""
        from scipy.optimize import brentq

        peak, score = self.quick(self.point), self.level.score
        shapes = {0.0: float(self.point[-1]) if quantity.offset else float(self.point[0])}

        def excess(share: float) -> float:
            start = shapes[min(shapes, key=lambda seen: abs(seen - share))]
            shapes[share], best = self._profile(quantity, centre + share * reach, start)
            return min(math.sqrt(max(2 * (peak - best), 0.0)), 1e3) - score

        inside, outside = 0.0, 1.0
        while excess(outside) < 0:
            inside, outside = outside, 1.6 * outside
            if abs(outside * reach) > (300 if quantity.offset else 12):
                return math.copysign(math.inf, reach)
        return centre + reach * brentq(excess, inside, outside, xtol=1e-6)

    def _profile(self, quantity: Quantity, held: float, start: float) -> tuple[float, float]:
        """The other coordinate at its best while the quantity is held, and the likelihood there."""
        from scipy.optimize import minimize_scalar

        if self.family.size == 1:
            return start, self.quick(np.array([held - quantity.at(np.zeros(1))]))

        def loss(other: float) -> float:
            if quantity.offset is None:
                return min(-self.quick(np.array([other, held])), 1e100)
            if not abs(other) < 25:
                return 1e100
            return min(-self.quick(np.array([held - quantity.offset(other), other])), 1e100)

        free = 0 if quantity.offset is None else 1
        step = min(0.3 * math.sqrt(self.covariance[free, free]), 0.5)
        found = minimize_scalar(
            lambda z: loss(start + (z - 10) * step), bracket=(10, 11), options={"xtol": 1e-5}
        )
        if not found.fun < 1e100:
            return start, -loss(start)
        return start + (found.x - 10) * step, -float(found.fun)


def fit_families(lives: Lives, names: Iterable[str]) -> tuple[list[Fitted], dict[str, str]]:
    """The fits, best first by Akaike's criterion, and why each of the others failed."""
    fits, failed = [], {}
    for name in names:
        try:
            fits.append(fit_family(FAMILIES[name], lives))
        except MethodError as error:
            failed[name] = error.message
    return sorted(fits, key=lambda fit: fit.aic), failed


def fit_family(family: Family, lives: Lives, start: Floats | None = None) -> Fitted:
    seen = np.r_[lives.low, lives.high]
    if family.size == 2 and np.ptp(seen[(seen > 0) & np.isfinite(seen)]) == 0:
        raise MethodError("one time cannot settle two parameters")
    likelihood = log_likelihood(family, lives)
    for point in _starts(family, lives, start):
        with suppress(MethodError):
            fitted = Fitted(family, lives, *_climb(likelihood, point))
            if fitted.covariance[-1, -1] < _FLAT:
                return fitted
    raise MethodError(_NO_MAXIMUM)


def _starts(family: Family, lives: Lives, given: Floats | None) -> Iterable[Floats]:
    """From the spread of the failures and then, in case that leads nowhere, the exponential."""
    if given is not None:
        yield given
    exposure = float(lives.count @ (lives.middle - lives.entry))
    exponential = np.array([math.log(max(exposure, 1e-200) / lives.failures), 0.0])
    if family.size == 2:
        logs, weights = np.log(lives.middle[~lives.running]), lives.count[~lives.running]
        centre = np.average(logs, weights=weights)
        spread = math.sqrt(np.average((logs - centre) ** 2, weights=weights)) or 1.0
        moments = np.array([centre, family.spread_power * math.log(spread)])
        if len(lives.low) > _MANY_ROWS:  # Most of the climb can be made on pooled rows.
            with suppress(MethodError):
                moments = _climb(log_likelihood(family, lives.binned(lives.count > 0)), moments)[0]
        yield moments
    yield exponential[: family.size]


def _climb(likelihood: Likelihood, point: Floats) -> tuple[Floats, Floats, float]:
    """The peak, the inverse of the curvature there, and the height.

    Differences are taken along axes that are rescaled at each step to about one standard error,
    so that a long narrow ridge is climbed as accurately as a round hill.
    """
    axes, height = 0.1 * np.eye(len(point)), likelihood(point)
    for _ in range(_NEWTON_STEPS if math.isfinite(height) else 0):
        noise = EPSILON * (abs(height) + 1)
        slope, curvature = _derivatives(likelihood, point, height, axes, 2 * noise**0.25)
        if not np.isfinite(curvature).all():
            axes = axes / 100
            continue
        sizes, turn = np.linalg.eigh(curvature)
        settled = sizes.min() > 0.5 and sizes.max() < 2
        rescale = turn / np.sqrt(np.maximum(np.abs(sizes), 1e-4))
        axes, slope = axes @ rescale, slope @ rescale
        step = axes @ slope
        if settled and np.abs(slope).max() < 1e-4 and np.abs(step).max() < 1e-4:
            return point + step, axes @ axes.T, likelihood(point + step)
        axes = axes / max(1, np.abs(axes).max() / _LARGEST_ERROR)
        step = step / max(1, np.abs(step).max() / 3)
        for _ in range(30):
            if (reached := likelihood(point + step)) >= height - 100 * noise:
                point, height = point + step, reached
                break
            step = step / 2
    raise MethodError(_NO_MAXIMUM)


def _derivatives(
    likelihood: Likelihood, point: Floats, height: float, axes: Floats, h: float
) -> tuple[Floats, Floats]:
    """The slope and the downward curvature along `axes`, by central differences."""
    steps = h * axes.T
    ahead, behind, half_ahead, half_behind = (
        np.array([likelihood(point + share * step) - height for step in steps])
        for share in (1, -1, 0.5, -0.5)
    )
    with np.errstate(invalid="ignore"):
        curvature = np.diag(ahead + behind)
        if len(point) == 2:
            both = steps.sum(axis=0)
            across = likelihood(point + both) + likelihood(point - both) - 2 * height
            curvature[0, 1] = curvature[1, 0] = (across - curvature.trace()) / 2
        return (8 * (half_ahead - half_behind) - (ahead - behind)) / (6 * h), -curvature / h**2
