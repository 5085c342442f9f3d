"""First-order Sobol indices, from the draws that were solved anyway.

The index of X is Var(E[Y | X]) / Var(Y). E[Y | X] is fitted as a broken line in the normal score of
X's rank, so the index also holds where parameters depend on one another. What noise adds to the
fit is known from the spread between the sets of points, and is taken off.
"""

import numpy as np

from sojourn.analysis.uncertainty.points import SETS, mean_of
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.probit import probit
from sojourn.numerics.threads import in_threads

_DRAWS_A_PIECE = 12
_MOST_PIECES = 24


def rank_scores(values: Floats) -> Floats:
    """Normal scores of the ranks. Equal values share one."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return probit((np.cumsum(counts) - counts / 2) / len(values))[places]


def variance_shares(
    parameters: Floats, centred: Floats, squares: Floats, sets: Floats
) -> tuple[Floats, Floats]:
    """Indices and their errors, [parameters, columns]. The mean of `squares` is the variance."""
    count, variance = len(centred), squares.mean(axis=0)
    moves = variance > 0
    value, error = np.zeros((2, parameters.shape[1], centred.shape[1]))
    if parameters.shape[1] == 1:
        return value + moves, error
    variance = np.where(moves, variance, 1.0)
    untied = _bases(rank_scores(np.arange(count, dtype=float)))
    labels = sets.argmax(axis=0).astype(np.uint8)

    def work_out(at: int) -> None:
        poll()
        order = np.argsort(drawn := np.ascontiguousarray(parameters[:, at]))
        ranked, y = drawn.take(order), centred.take(order, axis=0)
        tied = np.count_nonzero(ranked[1:] == ranked[:-1]) > count // 1000
        fine, coarse = _bases(rank_scores(ranked)) if tied else untied
        fitted = fine @ (weights := fine.T @ y / count)
        scatter = _scatter(fine, y - fitted, labels.take(order))
        share = ((weights**2).sum(axis=0) - scatter) / variance
        influence = np.empty_like(y)
        influence[order] = (2 * y - fitted) * fitted
        influence -= share * squares
        # What half the pieces would miss bounds what these still do.
        rough = ((coarse.T @ weights) ** 2).sum(axis=0)
        rough -= scatter * coarse.shape[1] / max(fine.shape[1], 1)
        value[at] = np.clip(share, 0, 1)
        error[at] = (mean_of(influence, sets)[1] + scatter) / variance
        error[at] += np.abs(share - rough / variance)

    in_threads(work_out, range(parameters.shape[1]))
    return value * moves, np.minimum(error, 1) * moves


def _bases(scores: Floats) -> list[Floats]:
    """Orthonormal broken lines with a mean of 0, [draws, functions]; and a coarser set, in terms
    of those."""
    count = len(scores)
    pieces = 2 * int(np.clip(np.sqrt(count) / 8, 2, _MOST_PIECES // 2))
    edge = -probit(min(_DRAWS_A_PIECE / count, 0.25))
    knots = np.linspace(-edge, edge, pieces - 1)
    bases = []
    for own in (knots, knots[1::2]):
        lines = np.c_[scores, np.maximum(scores[:, None] - own, 0)]
        basis, sizes, _ = np.linalg.svd(lines - lines.mean(axis=0), full_matrices=False)
        kept = basis[:, sizes > 1e-9 * np.sqrt(count)]
        bases.append(np.ascontiguousarray(kept * np.sqrt(count)))  # Rows are picked from it.
    return [bases[0], bases[0].T @ bases[1] / count]


def _scatter(basis: Floats, residuals: Floats, labels: np.ndarray) -> Floats:
    """The sum of the variances of the fitted weights."""
    total = np.zeros(residuals.shape[1])
    order = np.argsort(labels, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(labels))[:-1]):
        total += ((basis.take(rows, axis=0).T @ residuals.take(rows, axis=0)) ** 2).sum(axis=0)
    return total * SETS / (SETS - 1) / len(labels) ** 2
