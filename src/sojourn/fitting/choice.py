"""Choosing a family for the durations in a log, and judging how well a family fits."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sojourn import checks
from sojourn.analysis.result import Measure
from sojourn.distributions import Distribution, Empirical, Fixed
from sojourn.errors import InputError, MethodError
from sojourn.fitting.estimate import USUAL, Z95, Estimate, Level, statistic
from sojourn.fitting.families import FAMILIES
from sojourn.fitting.likelihood import Fitted, fit_families
from sojourn.fitting.lives import Lives, Steps, kaplan_meier, restricted_mean
from sojourn.numerics import Floats

FEWEST_FOR_SHAPE = 5
FEWEST_FOR_FIXED = 3
MOST_EMPIRICAL_VALUES = 1_000
_CURVE_POINTS = 81


@dataclass(frozen=True, eq=False)
class Choice:
    """`fitted` is None for a fixed or empirical time. `fits` are all that were compared."""

    lives: Lives
    distribution: Distribution
    fitted: Fitted | None = None
    fits: list[Fitted] = field(default_factory=list)
    reason: str = ""
    level: Level = USUAL

    def at_level(self, level: Level) -> "Choice":
        return replace(self, level=level, fitted=self.fitted and replace(self.fitted, level=level))

    @property
    def family(self) -> str:
        return self.distribution._family

    @property
    def mean(self) -> Estimate:
        if self.fitted:
            return self.fitted.estimate("mttf")
        mean = self.distribution.mean
        error = Z95 * self.distribution.sd / math.sqrt(self.lives.failures)
        reach = error * self.level.score / Z95
        return Estimate(mean, error, max(mean - reach, 0.0), mean + reach)

    @property
    def parameters(self) -> dict[str, Estimate]:
        if self.fitted:
            return {name: self.fitted.estimate(name) for name in self.fitted.family.parameters}
        return {"value": self.mean} if self.family == "fixed" else {}


def checked_family(key: str, name: str | None, *more: str) -> str | None:
    spelt = name.lower().replace("-", "") if isinstance(name, str) else name
    return None if name is None else checks.one_of(key, spelt, [*FAMILIES, *more])


def choose(what: str, lives: Lives, family: str | None, mean: Estimate | None = None) -> Choice:
    """The family that was asked for, or else the likeliest of those that get the mean right.

    Long-run availability rests on means alone, so a family must come within a standard error of
    `mean` or, if that is not given, of the observed mean up to the longest time that was seen.
    """
    ended = lives.high[~lives.running]
    if family == "empirical":
        return Choice(lives, _observed(what, lives), reason="as asked")
    same = len(ended) == 1 and lives.exact.any() and lives.failures >= FEWEST_FOR_FIXED
    if family is None and same and lives.low.max() <= ended[0]:
        return Choice(lives, Fixed(float(ended[0])), reason="all are equal")
    few = lives.failures < FEWEST_FOR_SHAPE
    fits, failed = fit_families(lives, [family] if family else ["exponential"] if few else FAMILIES)
    if not fits:
        name, why = next(iter(failed.items()))
        raise MethodError(f"the {name} family cannot be fitted to the {what}: {why}")
    if family or few:
        reason = "as asked" if family else "too few to tell a shape"
        return Choice(lives, fits[0].distribution, fits[0], fits, reason)
    if mean is None:
        longest, target, error = restricted_mean(lives)
        means, margin = [_mean_up_to(fit.distribution, longest) for fit in fits], error
    else:
        means, target, margin = (
            [fit.distribution.mean for fit in fits],
            mean.value,
            mean.error / Z95,
        )
    misses = np.abs(np.array(means) - target)
    best = fits[int(np.argmin(np.maximum(misses, margin + 1e-4 * target)))]
    reason = f"{fits[0].family.name} has a lower AIC, but misses the observed mean"
    return Choice(lives, best.distribution, best, fits, "lowest AIC" if best is fits[0] else reason)


def _mean_up_to(distribution: Distribution, longest: float) -> float:
    shares = np.linspace(0, 1, 2001)[1:-1]
    times = np.r_[0, np.geomspace(1e-9, 1, 4000) * longest, distribution.ppf(shares)]
    times = np.unique(np.minimum(times, longest))
    return float(np.trapezoid(distribution.sf(times), times))


def _observed(what: str, lives: Lives) -> Empirical:
    """The times themselves or, if they are many or censored, means of equally likely slices."""
    if not lives.running.any() and lives.failures <= MOST_EMPIRICAL_VALUES:
        return Empirical(np.repeat(lives.middle, np.round(lives.count).astype(int)))
    steps = kaplan_meier(lives)
    if steps.failed[-1] < 0.99:
        raise InputError(
            f"{1 - steps.failed[-1]:.0%} of the {what} outlast every one that was seen to end, "
            "so an empirical distribution would cut them short; choose a family"
        )
    shares = np.r_[0, steps.failed, 1]
    totals = np.r_[0, np.cumsum(np.diff(shares) * np.r_[steps.times, lives.middle.max()])]
    slices = np.interp(np.linspace(0, 1, MOST_EMPIRICAL_VALUES + 1), shares, totals)
    return Empirical(np.maximum(np.diff(slices) * MOST_EMPIRICAL_VALUES, 0))


def distance(distribution: Distribution, steps: Steps, *, continuous: bool = True) -> float:
    """The largest gap between the fitted and the observed share that has failed."""
    fitted = distribution.cdf(steps.times)
    gaps = np.abs(fitted - steps.failed)
    return float(max(gaps.max(), np.abs(fitted - steps.before).max() if continuous else 0))


def misfit(what: str, distribution: Distribution, lives: Lives, steps: Steps) -> list[str]:
    """A warning if the gap somewhere is over 0.05, and also over three standard errors."""
    fitted = distribution.cdf(steps.times)
    gaps = np.maximum(steps.before - fitted, fitted - steps.failed)
    errors = np.fmax(steps.error, 0.5 / math.sqrt(lives.count.sum()))
    gaps[gaps <= np.maximum(0.05, 3 * errors)] = 0
    if not gaps.any():
        return []
    worst = int(gaps.argmax())
    return [
        f"the {distribution._family} family fits the {what} poorly: it has {fitted[worst]:.0%} "
        f"ended by {steps.times[worst]:.4g}, and the data have {steps.failed[worst]:.0%}; "
        "its bounds do not allow for that"
    ]


def survival_curves(
    observed: dict[str, Lives], fitted: dict[str, list[tuple[float, Distribution]]]
) -> tuple[dict[str, Measure], list[float]]:
    """Observed survival beside that of fitted mixtures, and the durations that both are over."""
    shortest = min(float(lives.middle.min()) for lives in observed.values())
    longest = max(float(lives.middle.max()) for lives in observed.values())
    durations: Floats = np.geomspace(max(shortest / 2, 1e-9 * longest), longest, _CURVE_POINTS)
    values, errors = {}, {}
    for name, lives in observed.items():
        failed, error = kaplan_meier(lives).at(durations)
        unseen = np.where((durations > lives.middle.max()) & (failed < 1), np.nan, 0)
        values[name], errors[name] = 1 - failed + unseen, Z95 * error + unseen
    curves = {
        name: sum(share * one.sf(durations) for share, one in parts)
        for name, parts in fitted.items()
    }
    over = ("duration",)
    return {
        "observed_survival": Measure(values, errors, "Kaplan-Meier", over=over, sampled=True),
        "fitted_survival": statistic(curves, "the model as written", over=over),
    }, durations.tolist()
