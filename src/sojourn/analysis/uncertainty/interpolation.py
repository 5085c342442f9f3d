"""Answers for further draws from those that were solved, where a few parameters act smoothly.

A polynomial is fitted to the solved draws. It is used only if it predicts each of them closely
when that one is left out, and only among them: a draw outside their convex hull is solved. So the
tails, and the edge of what is possible, are always met by the model itself.
"""

import itertools
import math

import numpy as np

from sojourn.analysis.uncertainty.outputs import Rows
from sojourn.errors import NotApplicableError
from sojourn.numerics import Bools, Floats

MOST_PARAMETERS = 5
FEWEST_SOLVED = 256

_CLOSE = 1e-3  # the largest relative miss
_OF_THE_SPREAD = 4e-3
_MOST_SOLVED = 2048
_MOST_DEGREE = 12
_DRAWS_A_TERM = 4


class Interpolation:
    """Raises NotApplicableError if the `solved` draws do not bear it out.

    `shares` marks the columns that are probabilities.
    """

    def __init__(self, solved: Rows, shares: Bools, tolerance: float) -> None:
        x, y = solved.parameters[:_MOST_SOLVED], solved.value[:_MOST_SOLVED]
        if not np.isfinite(y).all() or any(len(np.unique(one)) < len(x) / 2 for one in x.T):
            raise NotApplicableError("the answers or the parameters jump")
        self.first, self.moving = y[0], np.ptp(y, axis=0) > 0
        self.logs, self.positive = (x > 0).all(axis=0), (y > 0).all(axis=0)
        self.odds = self.positive & shares & (y < 1).all(axis=0)
        self.low, self.high = x.min(axis=0), x.max(axis=0)
        self.faces, corners = _hull(self._linear(x))
        inner = np.ones(len(x), dtype=bool)
        inner[corners] = False  # Leaving one of these out would be a test of extrapolation.
        powers = range(_MOST_DEGREE + 1)
        degree = max(n for n in powers if math.comb(n + len(x.T), n) * _DRAWS_A_TERM <= len(x))
        every = itertools.product(range(degree + 1), repeat=len(x.T))
        self.powers = np.array([term for term in every if sum(term) <= degree])
        basis, sizes, turn = np.linalg.svd(self._terms(x), full_matrices=False)
        kept = sizes > 1e-11 * sizes[0]
        basis, self.to_basis = basis[:, kept], turn[kept].T / sizes[kept]
        z = np.log(np.where(self.positive, y, 1)) - np.log1p(-np.where(self.odds, y, 0))
        z = np.where(self.positive, z, y)
        self.weights, leverage = basis.T @ z, (basis**2).sum(axis=1)
        tested = np.flatnonzero(inner & (leverage < 0.9))
        tested = tested[np.argsort(leverage[tested])]
        misses = np.abs(z - basis @ self.weights)[tested] / (1 - leverage[tested, None])
        # A miss that is within the errors of the method is theirs.
        own = solved.error[: len(x)] / np.where(self.positive, y * np.where(self.odds, 1 - y, 1), 1)
        self.own = np.median(own, axis=0)
        allowed = np.where(self.positive, min(_CLOSE, tolerance / 10), np.inf)
        allowed = np.minimum(allowed, _OF_THE_SPREAD * z.std(axis=0)) + 3 * self.own
        # The fit is trusted from where the draws are dense out to the first that it misses.
        count = int(np.cumprod(((misses <= allowed) | ~self.moving).all(axis=1)).sum())
        if count < len(x) / 2:
            raise NotApplicableError("no polynomial follows the answers closely enough")
        self.reach, self.miss = leverage[tested[count - 1]], misses[:count].max(axis=0)
        self.error = solved.error[: len(x)].max(axis=0)

    def _linear(self, x: Floats) -> Floats:
        return (x - self.low) / (self.high - self.low)

    def _terms(self, x: Floats) -> Floats:
        """Products of Chebyshev polynomials, in the logarithm of whatever is positive."""
        own, low, high = (
            np.where(self.logs, np.log(np.where(self.logs, one, 1)), one)
            for one in (x, self.low, self.high)
        )
        scaled = 2 * (own - low) / (high - low) - 1
        values = np.polynomial.chebyshev.chebvander(scaled, int(self.powers.max()))
        terms = np.ones((len(x), len(self.powers)))
        for at, powers in enumerate(self.powers.T):
            terms *= values[:, at, powers]
        return terms

    def at(self, x: Floats) -> tuple[Floats, Floats, Bools]:
        """Values and errors for [draws, parameters], and which of the draws they hold for."""
        basis = self._terms(x) @ self.to_basis
        within = (self._linear(x) @ self.faces[:, :-1].T + self.faces[:, -1] <= 0).all(axis=1)
        z = basis @ self.weights
        value = np.where(self.odds, 1 / (1 + np.exp(-z)), np.where(self.positive, np.exp(z), z))
        slope = np.where(self.positive, value * np.where(self.odds, 1 - value, 1), 1)
        error = np.where(self.moving, slope * (2 * self.miss + self.own), self.error)
        trusted = within & ((basis**2).sum(axis=1) <= self.reach)
        return np.where(self.moving, value, self.first), error, trusted


def _hull(points: Floats) -> tuple[Floats, np.ndarray]:
    """Its faces, as rows of a normal and an offset; and the points that are its corners."""
    from scipy.spatial import ConvexHull, QhullError

    if points.shape[1] == 1:
        return np.array([[-1.0, 0.0], [1.0, -1.0]]), np.array([points.argmin(), points.argmax()])
    try:
        hull = ConvexHull(points)
    except QhullError:
        raise NotApplicableError("the draws lie in a plane") from None
    return hull.equations, hull.vertices
