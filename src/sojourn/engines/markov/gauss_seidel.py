"""Expected time in each state of a large chain before it leaks away, with a proven error.

Gauss-Seidel from zero adds non-negative increments d, each the last times a non-negative matrix. If
the sum over a window of sweeps lies between lo and hi times the window before, in every state, then
so will all later ones (Collatz and Wielandt), and the remainder lies between two geometric series.
"""

from dataclasses import dataclass
from functools import cached_property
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
    moves: tuple[Any, Any, Any, Floats], stay: Floats, step: Floats, window: Floats, count: int
) -> None:
    """Turn `step` into the increment `count` sweeps later, adding each to `window`.

    On entry `step` holds the inflow that is yet to be passed on, and on return what is left. The
    moves into a state come from earlier states up to its `middle`, and then from later ones.
    """
    start, middle, source, rate = moves
    size = len(stay)
    fresh = np.zeros(size)
    for _ in range(count):
        for state in range(size):
            inflow = step[state]
            for k in range(start[state], middle[state]):
                inflow += fresh[source[k]] * rate[k]
            time = inflow * stay[state]
            fresh[state] = time if time > 1e-300 else 0.0
            window[state] += fresh[state]
        for state in range(size):
            inflow = 0.0
            for k in range(middle[state], start[state + 1]):
                inflow += fresh[source[k]] * rate[k]
            step[state] = inflow


@dataclass(frozen=True, eq=False)
class Iteration:
    """Sums over excursions that avoid the state `taboo`, which should be a much-visited one."""

    chain: Chain
    leak: Floats
    taboo: int

    @cached_property
    def _moves(self) -> tuple[Any, Any, Any, Floats]:
        """The indices are unsigned, which spares the kernel a test for negative ones."""
        chain, incoming = self.chain, self.chain.incoming
        earlier = np.bincount(chain.target[chain.source < chain.target], minlength=chain.size)
        start, middle = incoming.indptr, incoming.indptr[:-1] + earlier
        source = incoming.indices.astype(np.int32, copy=False).view(np.uint32)
        return start.astype(np.uint64), middle.astype(np.uint64), source, incoming.data

    def left(self, entries: Floats) -> Estimate:
        incoming = self.chain.incoming
        moves = self._moves
        stay = 1 / (self.chain.exit + self.leak)
        stay[self.taboo] = 0
        step, total, last = entries.copy(), np.zeros(len(stay)), None
        count, done, best = 2, 0, (np.inf, total)
        while done * (incoming.nnz + 5 * len(stay)) < _MOST_WORK:
            poll(doing="finding the long run")
            window = np.zeros(len(stay))
            _sweeps(moves, stay, step, window, count)
            total, done = total + window, done + count
            if last is not None:
                best = min(best, _bracket(total, window, last), key=lambda pair: pair[0])
                if best[0] < _GOAL + 4 * done * EPSILON:
                    break
                if done >= 8 * count and count * incoming.nnz < 5e8:
                    window, count = window + last, 2 * count
            last = window
        if not best[0] < _TOLERABLE:
            raise MethodError(f"the iteration on {len(stay):,} states did not converge")
        return within(best[1], best[0] + (100 + 4 * done) * EPSILON, 1e-270)


def _bracket(total: Floats, window: Floats, last: Floats) -> tuple[float, Floats]:
    """The worst relative error over the states, and the sum with its remainder."""
    seen = (window > _NEGLIGIBLE) | (last > _NEGLIGIBLE)
    if not window[seen].any():
        return 0.0, total
    with np.errstate(divide="ignore"):
        ratio = window[seen] / last[seen]
    low, high = ratio.min() * (1 - 8 * EPSILON), ratio.max() * (1 + 8 * EPSILON)
    if high >= 1:
        return np.inf, total
    least, most = low / (1 - low), high / (1 - high)
    estimate = total + window * (least + most) / 2
    return float((window[seen] / estimate[seen]).max() * (most - least) / 2), estimate
