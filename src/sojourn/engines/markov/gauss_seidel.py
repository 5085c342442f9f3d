"""Expected time in each state of a large chain before it leaks away, with a proven error.

Gauss-Seidel from zero adds non-negative increments d, each the last times a non-negative matrix. If
the sum over a window of sweeps lies between lo and hi times the window before, in every state, then
so will all later ones (Collatz and Wielandt), and the remainder lies between two geometric series.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.engines.markov.chain import Chain
from sojourn.errors import MethodError
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, within
from sojourn.numerics.jit import compiled

_GOAL, _TOLERABLE = 1e-11, 1e-6
_MOST_WORK = 4e10  # moves visited
_NEGLIGIBLE = 1e-280


@compiled
def _sweeps(
    moves: Any, stay: Floats, entries: Floats, increment: Floats, window: Floats, count: int
) -> None:
    """Turn `increment` into that of `count` sweeps later, adding each to `window`.

    The first sweep of all passes the `entries` on, and leaves zeros there.
    """
    start, source, rate = moves
    for _ in range(count):
        for state in range(len(stay)):
            inflow, entries[state] = entries[state], 0.0
            for k in range(start[state], start[state + 1]):
                inflow += increment[source[k]] * rate[k]
            time = inflow * stay[state]
            increment[state] = time if time > 1e-300 else 0.0
            window[state] += increment[state]


@dataclass(frozen=True, eq=False)
class Iteration:
    """Sums over excursions that avoid the state `taboo`, which should be a much-visited one."""

    chain: Chain
    leak: Floats
    taboo: int

    def left(self, entries: Floats) -> Estimate:
        moves, size = self.chain.incoming.arrays, len(self.chain.rate)
        stay = 1 / (self.chain.exit + self.leak)
        stay[self.taboo] = 0
        entries, last = entries.copy(), None
        increment, total = np.zeros((2, len(stay)))
        count, done, best = 2, 0, (np.inf, total, total, 0.0)
        while done * (size + 5 * len(stay)) < _MOST_WORK:
            poll(doing="finding the long run")
            window = np.zeros(len(stay))
            _sweeps(moves, stay, entries, increment, window, count)
            total, done = total + window, done + count
            if last is not None:
                error, to_come = _bracket(total, window, last)
                best = (error, total, window, to_come) if error < best[0] else best
                if best[0] < _GOAL + 4 * done * EPSILON:
                    break
                if done >= 16 * count and count * size < 5e8:
                    window, count = window + last, 2 * count
            last = window
        error, total, window, to_come = best
        if not error < _TOLERABLE:
            raise MethodError(f"the iteration on {len(stay):,} states did not converge")
        return within(total + window * to_come, error + (100 + 4 * done) * EPSILON, 1e-270)


def _bracket(total: Floats, window: Floats, last: Floats) -> tuple[float, float]:
    """The worst relative error over the states, and the remainder as a multiple of `window`."""
    low, high, share = _ratios(total, window, last)
    if high == 0:
        return 0.0, 0.0
    low, high = low * (1 - 8 * EPSILON), high * (1 + 8 * EPSILON)
    if high >= 1:
        return np.inf, 0.0
    least, most = low / (1 - low), high / (1 - high)
    to_come = (least + most) / 2
    return share / (1 + share * to_come) * (most - least) / 2, to_come


@compiled
def _ratios(total: Floats, window: Floats, last: Floats) -> tuple[float, float, float]:
    """The least and the greatest `window / last`, and the greatest `window / total`."""
    low, high, share = np.inf, 0.0, 0.0
    for at in range(len(window)):
        if window[at] > _NEGLIGIBLE or last[at] > _NEGLIGIBLE:
            ratio = window[at] / last[at]
            low, high = min(low, ratio), max(high, ratio)
        if total[at] > _NEGLIGIBLE:
            share = max(share, window[at] / total[at])
    return low, high, share
