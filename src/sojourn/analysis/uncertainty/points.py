"""Scrambled Sobol points, in independent sets whose spread gives the sampling error."""

import numpy as np

from sojourn.numerics import Floats

SETS = 16
STUDENT = 2.131449545559776  # the 97.5% point of t, with SETS − 1 degrees of freedom

_BITS = 30


class Points:
    """Draw i belongs to the set i % SETS, so that any whole number of rows is balanced."""

    def __init__(self, dimensions: int, seed: int) -> None:
        from scipy.stats import qmc

        streams = np.random.default_rng(seed).spawn(SETS)
        self._sets = [qmc.Sobol(dimensions, bits=_BITS, seed=stream) for stream in streams]
        self._spare = np.empty((0, dimensions))

    def take(self, count: int) -> Floats:
        """The next draws as normal scores, [dimensions, count]."""
        from scipy.special import ndtri

        if (lacking := -(-(count - len(self._spare)) // SETS)) > 0:
            made = int(self._sets[0].num_generated)
            more = (1 << (made + lacking - 1).bit_length()) - made  # Balance needs a power of 2.
            cells = np.stack([one.random(more) for one in self._sets], axis=1)
            self._spare = np.vstack([self._spare, cells.reshape(more * SETS, -1)])
        taken, self._spare = self._spare[:count], self._spare[count:]
        # The middle of a cell is never 0, whose score would be infinite.
        return np.ascontiguousarray(ndtri(taken + 0.5 ** (_BITS + 1)).T)


def mean_of(terms: Floats, sets: Floats) -> tuple[Floats, Floats]:
    """The mean of [draws, columns], and its 95% half-width. `sets` is from `membership`.

    Sobol points leave most of the error in the few farthest draws, and the sets agree too well just
    when none is very far out. So the error allows for one more like the farthest.
    """
    mean = terms.mean(axis=0)
    unmet = np.abs(terms - mean).max(axis=0) / len(terms)
    misses = sets @ (terms - mean) * (SETS / len(terms))
    return mean, unmet + STUDENT * np.sqrt((misses**2).sum(axis=0) / (SETS * (SETS - 1)))


def membership(draws: np.ndarray) -> Floats:
    """[sets, draws]: 1 where the draw of this number belongs to the set."""
    return (draws % SETS == np.arange(SETS)[:, None]).astype(float)
