"""Observed durations, each known to lie between two times, and what they show with no model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sojourn.numerics import Bools, Floats

BIN_WIDTH = 0.002


@dataclass(frozen=True, eq=False)
class Lives:
    """`count` units ended in (`low`, `high`]: exactly if the two are equal, and not yet if `high`
    is infinite. A unit came under observation at the age `entry`.

    `remainders` are what was left of lives that were under way, for an unknown time, when watching
    began. Only the likelihood uses them.
    """

    low: Floats
    high: Floats
    count: Floats
    entry: Floats
    remainders: "Lives | None" = None

    @staticmethod
    def of(low: ArrayLike, high: ArrayLike, count: ArrayLike = 1, entry: ArrayLike = 0) -> "Lives":
        """Equal rows are pooled, and those that say nothing are dropped."""
        rows = np.array(np.broadcast_arrays(low, high, entry, count), dtype=float)
        rows = rows[:, (rows[3] > 0) & ((rows[0] > rows[2]) | np.isfinite(rows[1]))]
        if rows.size:
            rows = rows[:, np.lexsort(rows[2::-1])]
            starts = np.flatnonzero(np.r_[True, (rows[:3, 1:] != rows[:3, :-1]).any(axis=0)])
            rows = np.vstack([rows[:3, starts], np.add.reduceat(rows[3], starts)])
        return Lives(rows[0], rows[1], rows[3], rows[2])

    @cached_property
    def exact(self) -> Bools:
        return self.low == self.high

    @cached_property
    def running(self) -> Bools:
        return np.isinf(self.high)

    @cached_property
    def failures(self) -> float:
        return float(self.count[~self.running].sum())

    @cached_property
    def middle(self) -> Floats:
        """One time for each row: the middle of an interval, or the age of a survivor."""
        return np.where(self.running, self.low, (self.low + self.high) / 2)

    def binned(self, which: Bools, width: float = BIN_WIDTH) -> "Lives":
        """The rows `which` moved to the mean of bins of that relative width, to save work."""

        def pooled(times: Floats) -> Floats:
            moved = which & (times > 0) & np.isfinite(times)
            bins = np.unique(np.floor(np.log(times[moved]) / width), return_inverse=True)[1]
            weights, times = self.count[moved], times.copy()
            totals = np.bincount(bins, weights * times[moved])
            times[moved] = (totals / np.bincount(bins, weights))[bins]
            return times

        low = pooled(self.low)
        high = np.where(self.exact, low, np.maximum(pooled(self.high), low))
        lives = Lives.of(low, high, self.count, np.minimum(pooled(self.entry), low))
        rest = self.remainders
        return replace(lives, remainders=rest and rest.binned(rest.count > 0, width))


@dataclass(frozen=True, eq=False)
class Steps:
    """The share `failed` by each of `times`, with its standard error; NaN if that is not known."""

    times: Floats
    failed: Floats
    error: Floats
    settled: bool = True

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        places = np.searchsorted(self.times, times, side="right")
        return np.r_[0, self.failed][places], np.r_[0, self.error][places]

    @property
    def before(self) -> Floats:
        return np.r_[0, self.failed[:-1]]


def risk_sets(lives: Lives) -> tuple[Floats, Floats, Floats]:
    """The times of failure, the number that failed at each, and the number that were at risk."""
    ended = ~lives.running
    times, places = np.unique(lives.middle[ended], return_inverse=True)

    def reaching(ages: Floats) -> Floats:
        order = np.argsort(ages)
        later = np.r_[np.cumsum(lives.count[order][::-1])[::-1], 0]
        return np.asarray(later[np.searchsorted(ages[order], times)])

    died = np.bincount(places, lives.count[ended]).astype(float)
    return times, died, np.maximum(reaching(lives.middle) - reaching(lives.entry), died)


def kaplan_meier(lives: Lives) -> Steps:
    """With Greenwood's error. A failure within an interval is put at its middle."""
    times, died, at_risk = risk_sets(lives)
    with np.errstate(all="ignore"):
        log_alive = np.cumsum(np.log1p(-died / at_risk))
        error = np.exp(log_alive) * np.sqrt(np.cumsum(died / at_risk / (at_risk - died)))
    return Steps(times, -np.expm1(log_alive), np.nan_to_num(error))


def restricted_mean(lives: Lives) -> tuple[float, float, float]:
    """The longest time seen, the mean of a life cut off there, and that mean's standard error."""
    longest = float(lives.middle.max())
    times, died, at_risk = risk_sets(lives)
    areas = np.cumprod(1 - died / at_risk) * np.diff(np.r_[times, longest])
    beyond = np.cumsum(areas[::-1])[::-1]
    left = at_risk > died
    variance = np.sum(beyond[left] ** 2 * died[left] / at_risk[left] / (at_risk - died)[left])
    return longest, float(times[0] + areas.sum()), float(np.sqrt(variance))
