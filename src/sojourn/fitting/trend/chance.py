"""Guo and Guo's M-estimator, for an error that is normal plus a triangular fuzzy number."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from sojourn.errors import MethodError
from sojourn.fitting.estimate import student
from sojourn.fitting.trend.equation import Equation
from sojourn.fitting.trend.regression import (
    Points,
    coefficients,
    descend,
    least_squares,
    residuals,
    root_of_inverse,
)
from sojourn.numerics import Bools, Floats

_SUBSETS = 500
_CUT = 3.0


@dataclass(frozen=True)
class Chance:
    """The average chance distribution of N(0, σ²) plus the fuzzy number (−a, 0, b)."""

    sigma: float
    a: float
    b: float

    def excess(self, error: Floats) -> Floats:
        """Ψ − ½. Beyond forty σ it is constant, and cutting off there spares a cancellation."""
        z, a, b = self._scaled(error)
        return (_g(z + a) - _g(z)) / (2 * a) + (_g(z) - _g(z - b)) / (2 * b) - 0.5

    def density(self, error: Floats) -> Floats:
        from scipy.special import ndtr

        z, a, b = self._scaled(error)
        return ((ndtr(z + a) - ndtr(z)) / (2 * a) + (ndtr(z) - ndtr(z - b)) / (2 * b)) / self.sigma

    def _scaled(self, error: Floats) -> tuple[Floats, float, float]:
        a, b = max(self.a / self.sigma, 1e-3), max(self.b / self.sigma, 1e-3)
        return np.clip(error / self.sigma, -a - 40, b + 40), a, b

    @property
    def inflation(self) -> float:
        """The estimator's variance over that of least squares, if the errors are normal."""
        from scipy.optimize import brentq

        z = np.linspace(-6, 6, 241)
        weights = np.exp(-z * z / 2) / np.sum(np.exp(-z * z / 2))
        ends = (-self.a - 10 * self.sigma, self.b + 10 * self.sigma)
        middle = brentq(self.excess, *ends, xtol=1e-3 * self.sigma, maxiter=1_000)
        pull = self.excess(middle + self.sigma * z) * self.density(middle + self.sigma * z)
        return float(weights @ pull**2 / (weights @ (pull * z)) ** 2)


def _g(z: Floats) -> Floats:
    from scipy.special import ndtr

    return z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def resistant_start(equation: Equation, points: Points) -> tuple[Floats, Bools]:
    """Least squares on the points that agree with the best-fitting majority, and those points.

    The sum that the estimator minimises has many valleys, and this finds the right one.
    """
    count, size = len(points.y), len(equation.parameters)
    theta, kept = least_squares(equation, points), np.ones(count, dtype=bool)
    if count < size + 3:
        return theta, kept
    for _ in range(1 + bool(equation.unknowns)):
        columns = points.columns(equation, theta[len(equation.terms) :])
        kept = _majority(columns, points.weighted, (count + size + 1) // 2)
        theta = least_squares(equation, points.picked(kept))
    cut = max(_CUT, math.sqrt(2 * math.log(10 * count)))  # A long series has larger extremes.
    while not kept.all():  # Points are let back in, nearest first, while they are not surprising.
        misses = np.abs(residuals(equation, points, theta))
        design = points.design(equation, theta)
        leverage = np.sum((design @ root_of_inverse(design[kept])[0]) ** 2, axis=1)
        freedom = int(kept.sum()) - size
        scale = math.sqrt(np.sum(misses[kept] ** 2) / freedom) / _shrinkage(kept.mean())
        reach = cut / 2 * student(freedom) * scale * np.sqrt(1 + leverage)
        if not (near := ~kept & (misses <= reach + 1e-12 * np.abs(points.y).max())).any():
            break
        kept |= near
        theta = least_squares(equation, points.picked(kept), theta)
    return theta, kept


def _shrinkage(share: float) -> float:
    """The root mean square of the middle `share` of a standard normal distribution."""
    from scipy.special import ndtri

    edge = float(ndtri((1 + share) / 2))
    return math.sqrt(1 - 2 * edge * math.exp(-edge * edge / 2) / math.sqrt(2 * math.pi) / share)


def _majority(columns: Floats, y: Floats, majority: int) -> Bools:
    """Least trimmed squares, over exact fits to small subsets of the points."""
    count, size = columns.shape
    if math.comb(count, size) <= _SUBSETS:
        subsets = np.array(list(itertools.combinations(range(count), size)))
    else:
        random = np.random.default_rng(0)
        subsets = np.array([random.choice(count, size, replace=False) for _ in range(_SUBSETS)])
    squares = (coefficients(columns[subsets], y[subsets]) @ columns.T - y) ** 2
    best = squares[np.argmin(np.sort(squares, axis=1)[:, :majority].sum(axis=1))]
    return np.isin(np.arange(count), np.argsort(best)[:majority])


def minimise(equation: Equation, points: Points, start: Floats, chance: Chance) -> Floats:
    """The least Σ (Ψ − ½)². Each Gauss-Newton step solves the paper's equations (33)."""

    def slopes(theta: Floats) -> Floats:
        weights = chance.density(residuals(equation, points, theta))
        return -weights[:, None] * points.design(equation, theta)

    axes = root_of_inverse(points.design(equation, start))[0]
    theta = descend(
        lambda theta: chance.excess(residuals(equation, points, theta)),
        slopes,
        start,
        axes * (chance.sigma + chance.a + chance.b),
        tolerance=1e-10,
        most=2_000,
    )
    if theta is None:
        raise MethodError("the chance estimator did not converge")
    return theta
