"""The three estimators, each giving fitted dynamics with what a forecast's interval needs."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sojourn.errors import MethodError, quoted
from sojourn.fitting.trend import chance
from sojourn.fitting.trend.equation import Equation
from sojourn.fitting.trend.paths import FINE, follow, one_step_ahead
from sojourn.fitting.trend.regression import (
    Points,
    descend,
    least_squares,
    points_of,
    residuals,
    root_of_inverse,
)
from sojourn.fitting.trend.series import Series
from sojourn.numerics import EPSILON, Bools, Floats

ESTIMATORS = ("least-squares", "chance", "trajectory")


@dataclass(frozen=True)
class Method:
    estimator: str
    difference: str
    fuzzy: tuple[float, float] | None = None
    tolerance: float = FINE


@dataclass(frozen=True, eq=False)
class Dynamics:
    """An equation fitted to a series.

    `values` are the equation's parameters and, for a trajectory through readings of x, the start
    of each run between repairs. `root` times its transpose is their covariance. `noise` is the
    standard deviation of a difference over a step of mean length or, for a trajectory, of a
    reading. `outliers` marks steps.
    """

    equation: Equation
    series: Series
    method: Method
    values: Floats
    root: Floats
    noise: float
    freedom: int
    condition: float
    r_squared: float
    misses: Floats
    outliers: Bools
    spread: chance.Chance | None = None

    @property
    def theta(self) -> Floats:
        return self.values[: len(self.equation.parameters)]

    @property
    def regressed(self) -> bool:
        return self.method.estimator != "trajectory"

    @property
    def standard_errors(self) -> Floats:
        return np.linalg.norm(self.root, axis=1)

    @cached_property
    def stepped(self) -> Floats:
        return one_step_ahead(self.equation, self.theta, self.series)

    @cached_property
    def bias(self) -> Floats:
        """How far differencing would move the parameters if the fitted equation were true."""
        if not self.regressed:
            return np.zeros(len(self.values))
        rows = self.series.usable & ~self.outliers
        points = points_of(self.series, self.method.difference).picked(rows)
        design = points.design(self.equation, self.theta)
        root = root_of_inverse(design)[0]
        errors = _truncation(self.equation, self.theta, self.series, self.method, self.stepped)
        return root @ ((design @ root).T @ errors[rows])


def freedom_of(equation: Equation, series: Series) -> int:
    """Steps less parameters. A trajectory has more readings, but also fits its starts."""
    return int(series.usable.sum()) - len(equation.parameters)


def estimate(equation: Equation, series: Series, method: Method) -> Dynamics:
    with np.errstate(all="ignore"):
        _check_defined(equation, series, method)
        if method.estimator == "trajectory":
            return _trajectory(equation, series, method)
        return _regression(equation, series, method)


def _check_defined(equation: Equation, series: Series, method: Method) -> None:
    points = points_of(series, method.difference)
    trial = [{"m": 1.5, "phi": 1.0}.get(name, 1e-3 / series.span) for name in equation.unknowns]
    faulty = ~np.isfinite(equation.columns(points.t, points.x, trial)) & series.usable[:, None]
    if faulty.any():
        step, term = np.argwhere(faulty)[0]
        raise MethodError(
            f"the term {quoted(equation.terms[term])} has no value at t = {points.t[step]:g}, "
            f"x = {points.x[step]:g}"
        )


def _truncation(
    equation: Equation, theta: Floats, series: Series, method: Method, stepped: Floats
) -> Floats:
    """The error of each difference, on the fitted equation's own solution."""
    return residuals(equation, points_of(series, method.difference, stepped), theta)


def _regression(equation: Equation, series: Series, method: Method) -> Dynamics:
    points = points_of(series, method.difference).picked(series.usable)
    if method.estimator == "chance":
        theta, kept, spread = _by_chance(equation, series, method, points)
    else:
        theta, kept, spread = least_squares(equation, points), np.ones(len(points.y), bool), None
    sound, outliers = points.picked(kept), np.zeros(len(series.steps), dtype=bool)
    outliers[series.usable] = ~kept
    theta = _in_usual_form(equation, sound, theta)
    misses, freedom = residuals(equation, sound, theta), len(sound.y) - len(theta)
    noise = _noise(misses, freedom, EPSILON * np.abs(sound.y).max())
    root, condition = root_of_inverse(sound.design(equation, theta))
    root = root * noise * math.sqrt(spread.inflation if spread else 1)
    fit = _r_squared(misses, sound.y, sound.weights)
    return Dynamics(
        equation,
        series,
        method,
        theta,
        root,
        noise,
        freedom,
        condition,
        fit,
        misses,
        outliers,
        spread,
    )


def _by_chance(
    equation: Equation, series: Series, method: Method, points: Points
) -> tuple[Floats, Bools, chance.Chance]:
    """The fit, the points that are not outliers, and the distribution of the error.

    The regression soaks up the sign of the truncation error, so its size goes to both a and b.
    """
    theta, kept = chance.resistant_start(equation, points)
    stepped = one_step_ahead(equation, theta, series)
    errors = _truncation(equation, theta, series, method, stepped)[series.usable][kept]
    a, b = method.fuzzy or 2 * (float(np.abs(np.nan_to_num(errors)).max()),)
    misses = residuals(equation, points, theta)
    kept = kept | ((-a <= misses) & (misses <= b))
    sound = points.picked(kept)
    theta = least_squares(equation, sound, theta)
    least = 1e-9 * max(a, b) + 100 * EPSILON * np.abs(sound.y).max()
    sigma = _noise(residuals(equation, sound, theta), len(sound.y) - len(theta), least)
    spread = chance.Chance(sigma, a, b)
    return chance.minimise(equation, points, theta, spread), kept, spread


def _in_usual_form(equation: Equation, points: Points, theta: Floats) -> Floats:
    """With phi between −π and π, if that is the same equation."""
    if "phi" not in equation.unknowns:
        return theta
    turned, place = theta.copy(), equation.parameters.index("phi")
    turned[place] = math.remainder(theta[place], 2 * math.pi)
    before, after = [equation.slope(points.t, points.x, one) for one in (theta, turned)]
    return turned if np.abs(after - before).max() <= 1e-9 * np.abs(before).max() else theta


def _noise(misses: Floats, freedom: int, least: float) -> float:
    return max(math.sqrt(float(misses @ misses) / max(freedom, 1)), least, 1e-150)


def _r_squared(misses: Floats, observed: Floats, weights: Floats) -> float:
    total = float(np.sum((weights * (observed - np.average(observed, weights=weights**2))) ** 2))
    return 1 - float(misses @ misses) / total if total > 1e-24 * (observed @ observed) else math.nan


def _trajectory(equation: Equation, series: Series, method: Method) -> Dynamics:
    readings = series.readings[1:][series.usable] if series.rates else series.readings
    weights = series.weights[series.usable] if series.rates else np.ones(len(series))
    observed = weights * readings
    size = float(np.abs(observed).max()) or 1.0

    @lru_cache(maxsize=1)
    def traced(values: tuple[float, ...]) -> Floats:
        return weights[:, None] * _trace(equation, series, np.array(values), method.tolerance)

    for start in _starts(equation, series):
        with suppress(MethodError):
            values = descend(
                lambda values: (traced(tuple(values))[:, 0] - observed) / size,
                lambda values: traced(tuple(values))[:, 1:] / size,
                start,
                0.1 * size * root_of_inverse(traced(tuple(start))[:, 1:])[0],
                tolerance=100 * method.tolerance,
                most=100 if method.tolerance == FINE else 30,
            )
            if values is None:
                continue
            fitted = traced(tuple(values))
            root, condition = root_of_inverse(fitted[:, 1:])
            misses, freedom = observed - fitted[:, 0], len(observed) - len(values)
            noise = _noise(misses, freedom, method.tolerance * size)
            fit, none = (
                _r_squared(misses, readings, weights),
                np.zeros(len(series.steps), dtype=bool),
            )
            return Dynamics(
                equation,
                series,
                method,
                values,
                root * noise,
                noise,
                freedom,
                condition,
                fit,
                misses,
                none,
            )
    raise MethodError("no trajectory of this equation settles on the data; try fewer terms")


def _starts(equation: Equation, series: Series) -> list[Floats]:
    """The regression on midpoints, whose bias is least; and weaker ones, in case that blows up."""
    points = points_of(series, "midpoint").picked(series.usable)
    theta = least_squares(equation, points, tie=1e-9 if series.repaired.any() else 1e3)
    root_of_inverse(points.design(equation, theta))
    linear = np.arange(len(theta)) < len(equation.terms)
    begins = np.empty(0) if series.rates else series.x[series.starts]
    return [np.r_[theta * np.where(linear, share, 1), begins] for share in (1, 0.5, 0.01)]


def _trace(equation: Equation, series: Series, values: Floats, tolerance: float) -> Floats:
    """A row for each reading that is fitted: the solution's value, and then its derivatives."""
    size, runs = len(equation.parameters), []
    for run, rows in enumerate(np.split(np.arange(len(series)), series.starts[1:])):
        t = series.t[rows]
        begin = series.x[rows[0]] if series.rates else values[size + run]
        path = follow(equation, values[:size], series, (t[0], begin), t[-1], tolerance=tolerance)(t)
        found = np.zeros((len(rows), 1 + len(values)))
        found[:, : 1 + size] = path[: 1 + size].T
        if series.rates:
            found = np.diff(found, axis=0) / np.diff(t)[:, None]
        else:
            found[:, 1 + size + run] = path[-2]
        runs.append(found)
    return np.vstack(runs)
