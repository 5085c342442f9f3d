"""Adaptive Clenshaw-Curtis quadrature of many integrands at once.

scipy.integrate calls its integrand a point at a time and is slow to import; here one call carries
every new point. The rule includes both ends of a panel, so no step of a monotone function can hide
between an end and the first node.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.budget import poll

Integrand = Callable[[Floats], Floats]

_DEGREE = 32
_MOST_PANELS = 4000
_ANGLES = np.pi * np.arange(_DEGREE, -1, -1) / _DEGREE
_NODES = (1 + np.cos(_ANGLES)) / 2
_TO_CHEBYSHEV = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))
_WEIGHTS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)]) @ _TO_CHEBYSHEV
_LAST_COEFFICIENTS = _TO_CHEBYSHEV[-4:].T


def integrate(
    function: Integrand, edges: ArrayLike, rtol: float = 1e-12, *, running: bool = False
) -> tuple[Floats, Floats]:
    """The integral over each interval between `edges`, and its error: both [..., intervals].

    `function` maps points [n] to values [..., n], and may jump at the edges. `rtol` applies to the
    sum over all intervals or, if `running`, to every partial sum. Where it cannot be reached, the
    error says so.
    """
    edges = np.asarray(edges, dtype=float)
    _, owner, value, error, shape = _refine(function, edges, rtol, running)
    error = error + 8 * EPSILON * np.abs(value)
    count = len(edges) - 1
    return (
        _by_owner(value, owner, count).reshape(*shape, count),
        _by_owner(error, owner, count).reshape(*shape, count),
    )


def smooth_panels(
    function: Integrand, edges: Floats, rtol: float, *, running: bool = True
) -> Floats:
    """`edges`, with more between them until the function is a polynomial on every panel."""
    return np.unique(np.r_[edges, _refine(function, edges, rtol, running)[0]])


def gauss_points(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The points and weights, both [panels, 16], of the Gauss rule on each panel."""
    nodes, weights = _gauss_rule()
    width = (high - low)[:, None]
    return low[:, None] + width * nodes, width * weights


@cache
def _gauss_rule() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(16)
    return (1 + nodes) / 2, weights / 2


def _refine(
    function: Integrand, edges: Floats, rtol: float, running: bool
) -> tuple[Floats, Ints, Floats, Floats, tuple[int, ...]]:
    """Each final panel's start, the interval that it lies in, its integral and its error."""
    low, high, owner = edges[:-1], edges[1:], np.arange(len(edges) - 1)
    value, error, shape = _panels(function, low, high)
    while len(low) < _MOST_PANELS + 4 * len(edges):
        poll()
        size = _by_owner(np.abs(value), owner, len(edges) - 1)
        size = size.cumsum(axis=1)[:, owner] if running else size.sum(axis=1, keepdims=True)
        rough = (error > np.maximum(rtol * size / min(len(low), 16), 1e-305)).any(axis=0)
        rough &= high - low > 256 * EPSILON * np.maximum(np.abs(low), np.abs(high))
        if not rough.any():
            break
        middle = (low[rough] + high[rough]) / 2
        new_low, new_high = np.r_[low[rough], middle], np.r_[middle, high[rough]]
        new_value, new_error, _ = _panels(function, new_low, new_high)
        low, high = np.r_[low[~rough], new_low], np.r_[high[~rough], new_high]
        owner = np.r_[owner[~rough], owner[rough], owner[rough]]
        value = np.hstack([value[:, ~rough], new_value])
        error = np.hstack([error[:, ~rough], new_error])
    return low, owner, value, error, shape


def integrate_in_log(
    function: Integrand, edges: ArrayLike, rtol: float = 1e-12, *, running: bool = False
) -> tuple[Floats, Floats]:
    """As `integrate`, for positive edges many decades apart: it substitutes x = edge × e^u."""
    edges = np.asarray(edges, dtype=float)
    widths = np.log(edges[1:]) - np.log(edges[:-1])
    close = widths < 1
    widths[close] = np.log1p(np.diff(edges)[close] / edges[:-1][close])

    # Interval i becomes [i, i + 1], so that its ends stay exact, and jumps there stay outside.
    def substituted(position: Floats) -> Floats:
        i = np.minimum(position.astype(int), len(widths) - 1)
        half = np.exp((position - i) * widths[i] / 2)
        x = edges[i] * half * half
        x = np.clip(x, edges[i] * (1 + 2 * EPSILON), edges[i + 1] * (1 - 2 * EPSILON))
        return function(x) * x * widths[i]

    return integrate(substituted, np.arange(len(edges)), rtol, running=running)


def integrate_from_zero(
    function: Integrand, times: Floats, marks: ArrayLike = (), rtol: float = 1e-12
) -> tuple[Floats, Floats]:
    """The integral of a bounded function from 0 to each of `times`. It may jump at `marks`."""
    marks = np.asarray(marks, dtype=float)
    edges = np.unique(np.r_[0.0, times, marks[(marks > 0) & (marks < times.max())]])
    if len(edges) == 1:
        zeros = np.zeros_like(function(times))
        return zeros, zeros
    value, error = integrate(function, edges, rtol, running=True)
    at = np.searchsorted(edges, times)
    start = np.zeros((*value.shape[:-1], 1))
    return (
        np.concatenate([start, value.cumsum(axis=-1)], axis=-1)[..., at],
        np.concatenate([start, error.cumsum(axis=-1)], axis=-1)[..., at],
    )


def _panels(
    function: Integrand, low: Floats, high: Floats
) -> tuple[Floats, Floats, tuple[int, ...]]:
    width = high - low
    points = low[:, None] + width[:, None] * _NODES
    # The ends move inward, to take the limit from inside where the function jumps.
    points[:, 0] = low + np.minimum(np.maximum(2 * np.abs(low), 1e-9 * width) * EPSILON, width / 2)
    points[:, -1] = high - np.minimum(2 * np.abs(high) * EPSILON, width / 2)
    samples = np.asarray(function(points.ravel()), dtype=float)
    shape = samples.shape[:-1]
    samples = samples.reshape(-1, *points.shape)
    error = np.abs(samples @ _LAST_COEFFICIENTS).sum(axis=-1) * width / 2
    return samples @ _WEIGHTS * width, error, shape


def _by_owner(values: Floats, owner: ArrayLike, count: int) -> Floats:
    total = np.zeros((count, len(values)))
    np.add.at(total, np.asarray(owner), values.T)
    return total.T
