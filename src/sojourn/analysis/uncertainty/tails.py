"""Whether a measure has a mean and a variance, which no sample can show.

If it grows as 1 / p^γ where the parameters are so far out that their chance is p, its k-th moment
is infinite once kγ ≥ 1. So the parameters that drive its largest values are pushed ever farther
out. A power keeps its γ there, while that of a lognormal tail keeps falling.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from sojourn.numerics import Bools, Floats
from sojourn.numerics.probit import probit

# From the scores of a draw to its row, with NaN for what could not be worked out well.
Probe = Callable[[Floats], Floats]

_DECADES = 3 * 2 ** np.arange(5)
_MOST_TOGETHER = 4
_MOST_LOOKED_AT = 8
_SUSPECT = 0.15


def apparent_growth(values: Floats) -> Floats:
    """Hill's estimate of γ, from the largest few in each column."""
    top = np.sort(np.abs(values), axis=0)[-max(int(np.sqrt(len(values))), 8) :]
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.log(top[1:] / top[0]).mean(axis=0), posinf=0)


def growth(scores: Floats, values: Floats, columns: Bools, probe: Probe) -> Floats:
    """γ for these `columns` of `values`: 0 if it is no power, and NaN if that cannot be told."""
    seen = np.where(columns, apparent_growth(values), 0.0)
    found = np.where(seen > _SUSPECT, np.nan, 0.0)
    ways: dict[tuple[tuple[int, int], ...], None] = {}
    for column in np.argsort(-seen)[:_MOST_LOOKED_AT]:
        if seen[column] > 0:
            ways |= dict.fromkeys(_ways_out(scores, values[:, column]))
    for way in ways:
        found = np.fmax(found, np.where(columns, _along(way, len(scores), probe), 0.0))
    return found


def _ways_out(scores: Floats, values: Floats) -> Iterator[tuple[tuple[int, int], ...]]:
    """Parameters, each with its direction: the most telling alone, and then together."""
    largest = np.argsort(np.abs(values))[-max(int(np.sqrt(len(values))), 8) :]
    pull = scores[:, largest].mean(axis=1)
    leading = [(int(at), 1 if pull[at] > 0 else -1) for at in np.argsort(-np.abs(pull))]
    for count, one in enumerate(leading[:_MOST_TOGETHER], 1):
        yield (one,)
        yield tuple(sorted(leading[:count]))


def _along(way: tuple[tuple[int, int], ...], parameters: int, probe: Probe) -> Floats:
    decades, rows = _DECADES / len(way), []
    for depth in decades:
        scores = np.zeros(parameters)
        for at, side in way:
            scores[at] = -side * probit(10.0**-depth)
        rows.append(np.abs(probe(scores)))
        if not np.isfinite(rows[-1]).any():
            break
    with np.errstate(all="ignore"):
        slopes = np.diff(np.log10(rows), axis=0) / np.diff(_DECADES[: len(rows)])[:, None]
    found = np.full(len(rows[0]), np.nan)
    for before, after in pairwise(slopes):
        steady = np.where(after > 0.9 * before, after, 0.0)
        found = np.where(np.isfinite(before) & np.isfinite(after), steady, found)
    # Past the largest number there is, only a growth that was already too fast can be believed.
    for place, slope in enumerate(slopes[1:]):
        runaway = np.isposinf(slope) & np.isfinite(slopes[place]) & (slopes[place] > 1)
        found = np.where(runaway & np.isnan(found), slopes[place], found)
    return found
