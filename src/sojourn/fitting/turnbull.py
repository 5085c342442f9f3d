"""Turnbull's estimate of the share failed, for lives that are known only to lie in intervals.

Turnbull (1976), J. R. Statist. Soc. B 38, 290. The EM steps are taken on hazards, so that
survivors and late entries only change the number at risk, as they do for Kaplan and Meier.
"""

import numpy as np

from sojourn.fitting.lives import BIN_WIDTH, Lives, Steps
from sojourn.numerics import Floats

_MOST_ENDS = 500
_MOST_STEPS = 20_000
_MOST_WORK = 200_000_000
_TOLERANCE = 1e-8
_ROUGH = 1e-5


def turnbull(lives: Lives) -> Steps:
    """At the upper ends of the intervals."""
    width = BIN_WIDTH
    while len(np.unique(np.r_[lives.low, lives.high, lives.entry])) > _MOST_ENDS:
        lives, width = lives.binned(lives.count > 0, width), 2 * width
    ended = ~lives.running
    tops = np.unique(lives.high[ended])
    # An interval's mass may be likeliest just before other units enter (Frydman 1994).
    times = np.union1d(tops, lives.entry[(lives.entry > 0) & (lives.entry < tops[-1])])
    size = len(times)

    def reaching(ages: Floats, counts: Floats) -> Floats:
        """How many of these ages are at or past each time."""
        places = np.searchsorted(times, ages, side="right")
        return np.cumsum(np.bincount(places, counts, size + 1)[::-1], dtype=float)[::-1][1:]

    stop = np.searchsorted(times, lives.high[ended]) + 1
    first = np.minimum(np.searchsorted(times, lives.low[ended], side="right"), stop - 1)
    count = lives.count[ended]
    others = reaching(lives.low[~ended], lives.count[~ended]) - reaching(lives.entry, lives.count)
    hazard = count.sum() / lives.count.sum() / (size + 1 - np.arange(size))
    failed, change = np.zeros(size), np.inf
    for _ in range(min(_MOST_STEPS, _MOST_WORK // len(count))):
        # A hazard of 1 would leave no chance for units that entered after it.
        log_alive = np.r_[0, np.cumsum(np.log1p(-np.minimum(hazard, 1 - 1e-9)))]
        log_alive = np.maximum(log_alive, -600)
        chance = np.exp(log_alive[first]) * -np.expm1(log_alive[stop] - log_alive[first])
        share = count / np.maximum(chance, 1e-280)
        cover = np.cumsum(np.bincount(first, share, size + 1) - np.bincount(stop, share, size + 1))
        died = np.clip(np.exp(log_alive[:-1]) * hazard * cover[:-1], 0, count.sum())
        at_risk = count.sum() - np.cumsum(died) + died + others
        hazard = died / np.maximum(at_risk, np.maximum(died, 1e-300))
        with np.errstate(divide="ignore"):
            before, failed = failed, -np.expm1(np.cumsum(np.log1p(-hazard)))
        if (change := np.abs(failed - before).max() / failed[-1]) < _TOLERANCE:
            break
    times, failed = tops, failed[np.isin(times, tops)]
    rises = np.diff(np.r_[0, failed]) > _ROUGH * failed[-1]
    return Steps(times[rises], failed[rises], np.full(rises.sum(), np.nan), change < _ROUGH / 10)
