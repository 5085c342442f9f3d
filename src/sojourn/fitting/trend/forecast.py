"""Forecasts of readings, with prediction intervals, and when they will reach a limit."""

import math
from dataclasses import dataclass, field

import numpy as np

from sojourn.fitting.estimate import Estimate, student
from sojourn.fitting.trend.estimators import Dynamics
from sojourn.fitting.trend.paths import Path, follow
from sojourn.numerics import Floats, Ints

# The bias is known to first order only, so intervals allow for half as much again.
BIAS_ALLOWANCE = 1.5
_SEARCH_POINTS = 1_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """Solutions as far as `horizon`, each from the reading that anchors it.

    A regression on readings of x starts from the latest reading before the time asked for. The
    other fits start from the first reading of the run, since the last repair.
    """

    dynamics: Dynamics
    horizon: float
    patient: bool = True
    _paths: dict[int, Path] = field(default_factory=dict)

    @property
    def anchors(self) -> Ints:
        fit, series = self.dynamics, self.dynamics.series
        if series.rates or not fit.regressed:
            return series.starts
        return np.flatnonzero(np.r_[True, ~fit.outliers])

    @property
    def last(self) -> Path:
        return self._path(len(self.anchors) - 1)

    def _path(self, place: int) -> Path:
        if place not in self._paths:
            fit, series, anchors = self.dynamics, self.dynamics.series, self.anchors
            free = len(fit.values) > len(fit.theta)
            begin = fit.values[len(fit.theta) + place] if free else series.x[anchors[place]]
            end = self.horizon if place + 1 == len(anchors) else series.t[anchors[place + 1]]
            self._paths[place] = follow(
                fit.equation,
                fit.theta,
                series,
                (series.t[anchors[place]], begin),
                end,
                tolerance=fit.method.tolerance,
                patient=self.patient,
            )
        return self._paths[place]

    def values(self, times: Floats) -> Floats:
        return self._traced(times)[0]

    def _linearised(self, times: Floats) -> tuple[Floats, Floats]:
        """The value, and the half-width that its first derivatives give."""
        fit = self.dynamics
        value, slopes, gathered = self._traced(times)
        variance = np.sum((slopes @ fit.root) ** 2, axis=1) + fit.noise**2 * gathered
        error = student(fit.freedom) * np.sqrt(variance)
        error += BIAS_ALLOWANCE * np.abs(slopes @ fit.bias)
        return value, np.where(np.isfinite(error + value), error, np.inf)

    def at(self, times: Floats) -> Estimate:
        """A new reading at each time, as if no repair were made just before it."""
        series = self.dynamics.series
        with np.errstate(all="ignore"):
            value, error = self._linearised(times)
            centre = np.where(np.isfinite(value), value, 0)
            ends = np.array([centre - error, centre + error])
            ahead = times > series.t[-1]
            if ahead.any() and self.last.fate == "blows up" and not series.rates:
                ends[:, ahead] = self._shifted(times[ahead], ends[:, ahead])
            error = np.where(np.isfinite(value), np.abs(ends - centre).max(axis=0), np.inf)
        return Estimate(value, error, *ends)

    def lag(self, times: Floats) -> Floats:
        """The error of a forecast that will blow up, as the time that it takes to move that far."""
        fit, path = self.dynamics, self.last
        times = np.minimum(times, path.end - 1e-5 * (path.end - path.start))
        value, error = self._linearised(times)
        return error / np.abs(fit.equation.slope(times, value, fit.theta))

    def _shifted(self, times: Floats, ends: Floats) -> Floats:
        """Towards a blow-up the truth is the same curve, early or late, so the band is lopsided.

        That holds once the error is less than the distance that the forecast has come.
        """
        lag = self.lag(times)
        holds = times - lag > self.dynamics.series.t[-1]
        lag = np.where(holds, lag, times - self.dynamics.series.t[-1])
        shifted = np.array(
            [self.values(np.where(holds, times - lag, times)), self.values(times + lag)]
        )
        widened = [np.fmin(ends[0], shifted[1]), np.fmax(ends[1], shifted[1])]
        return np.where(holds, np.sort(shifted, axis=0), widened)

    def _traced(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The value, its derivatives, and its variance for each unit of the noise's."""
        fit, series = self.dynamics, self.dynamics.series
        size = len(fit.theta)
        value, gathered = np.empty(len(times)), np.ones(len(times))
        if series.rates:
            gathered /= series.weights[self._step_before(times)] ** 2
        slopes = np.zeros((len(times), len(fit.values)))
        places = np.maximum(np.searchsorted(series.t[self.anchors], times) - 1, 0)
        for place in np.unique(places):
            rows, path = places == place, self._path(int(place))
            found = self._rates(path, times[rows]) if series.rates else path(times[rows])
            value[rows], slopes[rows, :size] = found[0], found[1 : 1 + size].T
            if len(fit.values) > size:
                slopes[rows, size + place] = found[-2]
            if fit.regressed:  # The errors of the differences add up along the way.
                gathered[rows] = series.rates * gathered[rows] + series.steps.mean() * found[-1]
            if path.fate in ("blows up", "overflows"):
                heading = path(np.array([path.end]))[0, 0]
                value[rows & (times > path.end)] = math.copysign(math.inf, heading)
        return value, slopes, gathered

    def _step_before(self, times: Floats) -> Ints:
        series = self.dynamics.series
        return np.clip(np.searchsorted(series.t, times) - 1, 0, len(series) - 2)

    def _rates(self, path: Path, times: Floats) -> Floats:
        """A reading of x′ is the mean over the step before it; after the data, the last step."""
        series = self.dynamics.series
        times = np.maximum(times, min(series.t[1], path.start + 1e-6 * series.steps.min()))
        steps = series.steps[self._step_before(times)]
        before = np.maximum(times - steps, path.start)
        late, early = path(times), path(before)
        found = (late - early) / (times - before)
        found[-1] = late[-1] * np.nan_to_num(found[-2] / late[-2]) ** 2
        return found

    def crossing(self, limit: float) -> Estimate:
        """When the forecast reaches the limit, and when each edge of its interval does.

        A time is infinite if it is not within the horizon.
        """
        series = self.dynamics.series
        side = 1.0 if limit >= series.readings[-1] else -1.0
        now = np.nextafter(series.t[-1], np.inf)
        shares = np.linspace(0, 1, _SEARCH_POINTS)
        times = now + (self.horizon - now) * np.unique(np.r_[shares, shares**3])
        if self.last.fate and self.last.end > now:
            times = np.unique(np.r_[times, self.last.end])
        near, far = ("upper", "lower") if side > 0 else ("lower", "upper")
        earliest, expected, latest = (
            self._first(times, edge, limit, side) for edge in (near, "value", far)
        )
        error = math.inf if math.isinf(latest) else max(expected - earliest, latest - expected)
        return Estimate(expected, error, earliest, latest)

    def _first(self, times: Floats, edge: str, limit: float, side: float) -> float:
        for _ in range(6):
            reached = side * (getattr(self.at(times), edge) - limit) >= 0
            if not reached.any():
                return math.inf
            if (place := int(reached.argmax())) == 0:
                return float(times[0])
            times = np.linspace(times[place - 1], times[place], 41)
        return float(times[-1])


def unexplained(forecast: Forecast) -> Estimate:
    """Each reading after the first, less what the dynamics made of those before it."""
    fit, series = forecast.dynamics, forecast.dynamics.series
    if series.rates or not fit.regressed:
        expected = forecast.at(series.t[1:])
        value, error = series.readings[1:] - expected.value, expected.error
    else:  # One step from each reading, all in one pass.
        with np.errstate(all="ignore"):
            middle = (series.t[1:] - series.steps / 2, (series.x[:-1] + fit.stepped) / 2)
            design = fit.equation.gradient(*middle, fit.theta)
            spread = np.hypot(fit.noise / series.weights, np.linalg.norm(design @ fit.root, axis=1))
            error = student(fit.freedom) * spread + BIAS_ALLOWANCE * np.abs(design @ fit.bias)
        value, error = series.x[1:] - fit.stepped, np.nan_to_num(series.steps * error, nan=np.inf)
    return Estimate(value, error, value - error, value + error)
