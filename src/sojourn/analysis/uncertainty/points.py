"""Scrambled Sobol points, in sets whose spread gives the sampling error."""

import numpy as np

from sojourn.numerics import Floats
from sojourn.numerics.probit import probit
from sojourn.numerics.sobol import Sobol

SETS = 16
STUDENT = 2.131449545559776  # the 97.5% point of t, with SETS − 1 degrees of freedom


class Points:
    """Draw i belongs to the set i % SETS, so that any whole number of rows is balanced."""

    def __init__(self, dimensions: int, seed: int) -> None:
        self._sobol, self._taken = Sobol(dimensions, SETS, seed), 0

    def take(self, count: int) -> Floats:
        """The next draws as normal scores, [dimensions, count]."""
        row, skipped = divmod(self._taken, SETS)
        self._taken += count
        rows = self._sobol.points(row, -(-self._taken // SETS))
        return probit(rows.reshape(-1, rows.shape[2])[skipped : skipped + count].T)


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
