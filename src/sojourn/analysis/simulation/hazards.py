"""The hazard at a time, from the first failures in windows around it.

It is extrapolated back from two windows after the time. Those end before any break in the hazard
that is known of. Others, such as the end of the fixed life of a spare, show in the runs: a brief
window, or the two before the time, then tell a different story.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.analysis.simulation.formulas import Formula, Interval
from sojourn.engines.simulation import records as r
from sojourn.numerics import Bools, Floats

NARROWINGS = 3

_WINDOW = 0.04  # of the time
_BRIEF = 1 / 16  # of a window
_NARROWER = 4.0
_BROKEN = 0.1  # A bias of this share of the hazard calls for narrower windows.
_MOST_SPENT = 0.5  # So does this cumulative hazard over one, which leaves few runs for the next.


def passed(means: Floats) -> Floats:
    """The chance of a first passage by each time."""
    return np.minimum(np.cumsum(means[:, r.FIRST, means.shape[2] // 2 :], axis=1), 1)


@dataclass(frozen=True, eq=False)
class HazardWindows:
    """Their widths `ahead` of each time, and `behind` it, where 0 stands for none.

    They are `in_doubt` if the model may hide a break, or wider ones have been seen to hold one.
    """

    times: Floats
    ahead: Floats
    behind: Floats
    in_doubt: bool = False

    @classmethod
    def around(
        cls, times: Floats, smooth_for: Callable[[Floats], Any], in_doubt: bool
    ) -> "HazardWindows":
        ahead = _WINDOW * np.where(times > 0, times, times[times > 0].min(initial=1e300) / 4)
        ahead = np.minimum(np.where(ahead < 1e290, ahead, _WINDOW), 0.49 * smooth_for(times))
        behind = np.zeros(len(times))
        for width in np.outer([_BRIEF, 1 / _NARROWER, 1], ahead * (times > 0)):
            behind = np.where(smooth_for(times - 2 * width) > 2.01 * width, width, behind)
        return cls(times, ahead, behind, in_doubt)

    def narrowed(self, at: Bools) -> "HazardWindows":
        factor = np.where(at, _NARROWER, 1.0)
        return replace(self, ahead=self.ahead / factor, behind=self.behind / factor, in_doubt=True)

    @cached_property
    def grid(self) -> Floats:
        return np.unique(self._edges)

    def formula(self, never: bool) -> Formula:
        def ceiling(means: Floats) -> Floats:
            left = 1 - passed(means)[:, self.grid.searchsorted(self.times)]
            return 1 / self.ahead / np.where(left > 1e-13, left, 0.0)

        return Formula(
            self._hazard,
            ceiling,
            never,
            boostable=True,
            bias=self._doubts,
            is_biased=self.in_doubt,
            demanded=self.times > 0,
        )

    def broken(self, found: Interval) -> Bools:
        """Where they seem to hold a break. In doubt, the bias has some noise in it as well."""
        size = np.abs(found.value)
        least = np.maximum(_BROKEN * size, (3 if self.in_doubt else 1) * found.error)
        return (self.times > 0) & ((found.bias > least) | (size * self.ahead > _MOST_SPENT))

    @cached_property
    def _edges(self) -> Floats:
        steps = np.outer([0, 1, 2, _BRIEF], self.ahead), np.outer([-1, -2], self.behind)
        return self.times + np.vstack(steps)

    def _slopes(self, means: Floats) -> Floats:
        """The mean hazard over the near, far and brief windows, and the two that lie behind."""
        starts, ends = [0, 1, 0, 4, 5], [1, 2, 3, 0, 4]
        level = -np.log1p(-passed(means))[:, self.grid.searchsorted(self._edges)]
        slopes = (level[:, ends] - level[:, starts]) / (self._edges[ends] - self._edges[starts])
        return np.where(level[:, :1] < 30, slopes, np.nan).swapaxes(0, 1)

    def _hazard(self, means: Floats) -> Floats:
        near, far, *_ = self._slopes(means)
        return np.where(np.isfinite(far), 1.5 * near - 0.5 * far, near)

    def _doubts(self, means: Floats) -> Floats:
        """A window that starts at 0, or that nothing outlives, may hide a change of any size."""
        near, far, brief, before, earlier = self._slopes(means)
        hazard, later = self._hazard(means), self.times > 0
        bend = np.where(later & np.isfinite(far), (far - near) / 4, hazard)
        at_once = np.where(later, brief - hazard - (far - near) * _BRIEF / 2, 0)
        from_behind = np.where(self.behind > 0, 1.5 * before - 0.5 * earlier - hazard, 0)
        return np.stack([bend, at_once, from_behind], axis=1)
