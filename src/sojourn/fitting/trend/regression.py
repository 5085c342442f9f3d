"""The coupled regression of differences on the terms, by least squares."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.errors import MethodError
from sojourn.fitting.trend.equation import Equation
from sojourn.fitting.trend.series import Series
from sojourn.numerics import Bools, Floats, Ints

_SINGULAR = 1e14
_GRID_CELLS = 4_000_000
_PEAKS = 3


@dataclass(frozen=True, eq=False)
class Points:
    """Each difference `y`, and the `t` and `x` at which it is taken to hold.

    Residuals and designs are multiplied by `weights`, so that all have errors of one size.
    """

    t: Floats
    x: Floats
    y: Floats
    weights: Floats

    def picked(self, rows: Bools | Ints) -> "Points":
        return Points(self.t[rows], self.x[rows], self.y[rows], self.weights[rows])

    @property
    def weighted(self) -> Floats:
        return self.weights * self.y

    def columns(self, equation: Equation, unknowns: Floats) -> Floats:
        return self.weights[:, None] * equation.columns(self.t, self.x, unknowns)

    def design(self, equation: Equation, theta: Floats) -> Floats:
        return self.weights[:, None] * equation.gradient(self.t, self.x, theta)


def points_of(series: Series, difference: str, ends: Floats | None = None) -> Points:
    """One for each step. `ends` stands in for x at the end of each."""
    before, after = series.x[:-1], series.x[1:] if ends is None else ends
    y = series.slopes if ends is None else (after - before) / series.steps
    if difference == "midpoint":
        return Points(series.t[1:] - series.steps / 2, (before + after) / 2, y, series.weights)
    return Points(series.t[1:], after, y, series.weights)


def residuals(equation: Equation, points: Points, theta: Floats) -> Floats:
    return points.weights * (points.y - equation.slope(points.t, points.x, theta))


def root_of_inverse(design: Floats) -> tuple[Floats, float]:
    """R with R Rᵀ = (XᵀX)⁻¹, and the condition number of X with its columns scaled alike.

    Variances are worked out through R, since forming the inverse would square the condition.
    """
    sizes = np.linalg.norm(design, axis=0)
    if np.isfinite(sizes).all() and sizes.all() and len(design) >= len(sizes):
        _, values, turn = np.linalg.svd(design / sizes, full_matrices=False)
        if values[-1] * _SINGULAR > values[0]:
            return turn.T / values / sizes[:, None], float(values[0] / values[-1])
    raise MethodError("the data cannot tell the terms apart; leave one out")


def coefficients(columns: Floats, y: Floats) -> Floats:
    """Least squares for a design, or a stack of them. One that is not finite gives zeros."""
    sound = np.isfinite(np.sum(columns**2, axis=(-2, -1), keepdims=True))
    columns = np.where(sound, columns, 0)
    sizes = np.linalg.norm(columns, axis=-2, keepdims=True) + 1e-300
    inverse = np.linalg.pinv(columns / sizes, rcond=1 / _SINGULAR)
    solved = inverse @ y[..., None]
    solved += inverse @ (y[..., None] - columns / sizes @ solved)  # Wins back what rounding lost.
    return solved[..., 0] / sizes[..., 0, :]


def least_squares(
    equation: Equation, points: Points, start: Floats | None = None, tie: float = 1e-9
) -> Floats:
    """Unknowns inside the terms are sought on a grid, or from `start`, with the coefficients
    solved for at each trial. Of two mirrored fits within `tie`, the one that damps x more wins.
    """

    def solved(unknowns: Floats) -> Floats:
        return np.r_[coefficients(points.columns(equation, unknowns), points.weighted), unknowns]

    def misses(unknowns: Floats) -> Floats:
        return residuals(equation, points, solved(unknowns)) / (np.abs(points.y).max() or 1.0)

    def cost(unknowns: Floats) -> float:
        return float(np.sum(misses(unknowns) ** 2))

    if not equation.unknowns:
        return solved(np.empty(0))
    axes = [_axis(name, points) for name in equation.unknowns]
    scales = np.array([axis[1] - axis[0] for axis in axes])
    starts = (
        _best_cells(equation, points, axes) if start is None else [start[len(equation.terms) :]]
    )
    found = [descend(misses, None, one, scales) for one in starts]
    settled = [one for one in found if one is not None]
    if not settled:
        raise MethodError(f"no best value of {', '.join(equation.unknowns)} was found")
    best = min(settled, key=cost)
    if equation.mirrored and start is None and (own := solved(best)[1:2])[0] > best[0]:
        other = descend(misses, None, own, scales)
        if other is not None and cost(other) <= (1 + tie) * cost(best) + 1e-20:
            best = other
    return solved(best)


def descend(
    misses: Callable[[Floats], Floats],
    slopes: Callable[[Floats], Floats] | None,
    start: Floats,
    axes: Floats,
    tolerance: float = 1e-12,
    most: int = 60,
) -> Floats | None:
    """The least sum of squares near `start`, or None. Steps are measured along `axes`."""
    from scipy.optimize import least_squares as minimise

    axes = np.diag(axes) if axes.ndim == 1 else axes
    # SciPy sizes its first step and its test of convergence by the point, so that starts at 1.

    def point(z: Floats) -> Floats:
        return start + axes @ (z - 1)

    try:
        found = minimise(
            lambda z: misses(point(z)),
            np.ones(len(start)),
            (lambda z: slopes(point(z)) @ axes) if slopes else "3-point",
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-15,
            max_nfev=most,
        )
    except (ValueError, np.linalg.LinAlgError):  # The start, or a derivative, is not finite.
        return None
    return point(found.x) if found.status > 0 else None


def _axis(name: str, points: Points) -> Floats:
    span = float(np.ptp(points.t)) or 1.0
    if name == "omega":  # From a twelfth of a turn in the whole series, to half a turn a step.
        halves = min(len(points.t) - 1, 100)
        return np.arange(1 / 6, max(halves, 1), 1 / 3) * np.pi / span
    return {
        "delta": np.linspace(-7.5, 7.5, 16) / span,
        "phi": np.arange(8) * np.pi / 8,
        "m": np.array([-2, -1, -0.5, 0, 0.5, 1.5, 2, 3, 4, 6]),
    }[name]


def _best_cells(equation: Equation, points: Points, axes: list[Floats]) -> list[Floats]:
    cells = np.array(list(itertools.product(*axes)))
    rows = np.arange(len(points.t))
    if len(cells) * len(rows) > _GRID_CELLS:
        most = max(_GRID_CELLS // len(cells), 30)
        rows = np.random.default_rng(0).permutation(rows)[:most]
    costs, points = [], points.picked(rows)
    for block in np.array_split(cells, 1 + len(cells) * len(rows) // 100_000):
        columns = points.columns(equation, block.T[:, :, None])
        fitted = columns @ coefficients(columns, points.weighted)[..., None]
        costs.append(np.sum((fitted[..., 0] - points.weighted) ** 2, axis=1))
    return list(cells[np.argsort(np.concatenate(costs))[:_PEAKS]])
