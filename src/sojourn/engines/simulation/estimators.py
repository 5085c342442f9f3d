"""Estimates and their 95% half-widths, from sums over groups of independent runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.engines.simulation.jobs import Tally
from sojourn.numerics import Bools, Floats

Z = 1.959963984540054
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571)


@dataclass(frozen=True)
class Estimate:
    """`flat` marks the points at which every run gave the same, so that `error` says nothing."""

    value: Floats
    error: Floats
    flat: Bools


def jackknife(function: Callable[[Floats], Floats], tally: Tally) -> Estimate:
    """Any smooth `function` of the mean cells, which it takes with a leading axis.

    The half-width is widened for skewness, to the longer side of the Cornish-Fisher interval. For
    a count of a few events, that is close to the exact Poisson limit.
    """
    cells, counts = tally.cells[tally.counts > 0], tally.counts[tally.counts > 0]
    total, groups = cells.sum(axis=0), len(counts)
    with np.errstate(all="ignore"):
        value = function(total[None] / counts.sum())[0]
        others = function((total - cells) / (counts.sum() - counts)[:, None, None])
        spread = others - others.mean(axis=0)
        size = np.abs(spread).max(axis=0)
        spread = spread / size  # Its square could underflow.
        square = (spread**2).sum(axis=0)
        skew = np.abs((spread * spread**2).sum(axis=0)) / square**1.5
        factor = student(groups - 1) + skew * ((2 * Z * Z + 1) / 6 + 1.2 * skew)
        error = factor * size * np.sqrt(square * (groups - 1) / groups)
        flat = size * groups <= 2e-12 * np.abs(value) + 1e-300
    return Estimate(value, np.where(flat, 0, np.nan_to_num(error, nan=np.inf, posinf=np.inf)), flat)


def student(freedom: int) -> float:
    """The 97.5% point of Student's t."""
    if freedom <= len(_STUDENT):
        return _STUDENT[max(freedom, 1) - 1]
    return Z + (2.3723 + (2.8225 + 3.0 / freedom) / freedom) / freedom


def unseen(runs: float) -> float:
    """The 95% upper bound on the probability of something that happened in none of the runs."""
    return -math.expm1(math.log(0.05) / runs)


def quantile(tally: Tally, level: float) -> Estimate:
    """A quantile of the lives, with the half-width of its batch statistics. It may be infinite."""
    least, greatest, counts = tally.lives.T
    runs, below = counts.sum(), np.cumsum(counts)
    margin = Z * math.sqrt(runs * level * (1 - level)) + 0.5
    ranks = np.ceil(runs * level + np.array([-margin, 0, margin]))
    low, middle, high = np.minimum(below.searchsorted(ranks), len(below) - 1)
    value = least[middle] / 2 + greatest[middle] / 2
    start, end = least[low] if ranks[0] >= 1 else 0.0, greatest[high]
    error = (
        0.0 if start == end else math.inf if math.isinf(end) else max(end - value, value - start)
    )
    return Estimate(np.array(value), np.array(error), np.array(False))
