"""A Weibull with a third parameter that only changes the ages: a location, or what repair restores.

For each value of that, from 0 to 1, the fit is an ordinary one. So its likelihood is profiled, and
a bound on anything else is the farthest that the likelihood allows over all of those values.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from sojourn.errors import MethodError
from sojourn.fitting.estimate import USUAL, Estimate, Level
from sojourn.fitting.families import FAMILIES
from sojourn.fitting.likelihood import Fitted, fit_family
from sojourn.fitting.lives import Lives
from sojourn.fitting.posterior import Joint, joint_of
from sojourn.numerics import Floats

_ACROSS = 9  # values of the third parameter at which a bound is sought
_SLICES = 13
_FAR = Level(0.9995)


class Profile:
    """`grid` is where to look for the peak. If `open_end`, the likelihood may grow without bound
    towards 1, and only a peak before that counts."""

    def __init__(self, lives_at: Callable[[float], Lives], grid: Floats, open_end: bool) -> None:
        self.lives_at, self.grid, self.open_end = lives_at, grid, open_end
        self._fits: dict[float, Fitted | None] = {}
        self._intervals: dict[Level, tuple[float, float]] = {}

    def fit(self, x: float) -> Fitted | None:
        if x not in self._fits:
            known = [(abs(seen - x), fit.point) for seen, fit in self._fits.items() if fit]
            start = min(known, key=lambda pair: pair[0])[1] if known else None
            self._fits[x] = None
            if (lives := self.lives_at(x)).high.min() > 0:  # No Weibull fails at the age of 0.
                with suppress(MethodError):
                    self._fits[x] = fit_family(FAMILIES["weibull"], lives, start)
        return self._fits[x]

    def height(self, x: float) -> float:
        return fit.log_likelihood if (fit := self.fit(x)) else -1e100

    @cached_property
    def peak(self) -> float:
        from scipy.optimize import minimize_scalar

        heights = np.array([self.height(x) for x in self.grid.tolist()])
        padded = np.r_[-np.inf, heights, np.inf if self.open_end else -np.inf]
        tops = (heights >= padded[:-2]) & (heights >= padded[2:]) & (heights > -1e100)
        if self.open_end:
            tops &= padded[2:] > -1e100
        if not tops.any():
            raise MethodError("its likelihood has no maximum on these data")
        at = int(np.where(tops, heights, -np.inf).argmax())
        around = self.grid[max(at - 1, 0)], self.grid[min(at + 1, len(heights) - 1)]
        found = minimize_scalar(
            lambda x: -self.height(x), bounds=around, method="bounded", options={"xatol": 1e-8}
        )
        return float(found.x) if -found.fun > heights[at] + 1e-9 else float(self.grid[at])

    @property
    def best(self) -> Fitted:
        fit = self.fit(self.peak)
        assert fit is not None
        return fit

    def _room(self, x: float, level: Level) -> float:
        """What is left, at this x, of the fall in twice the log-likelihood that `level` allows."""
        return level.score**2 - 2 * max(self.best.log_likelihood - self.height(x), 0.0)

    def interval(self, level: Level) -> tuple[float, float]:
        from scipy.optimize import brentq

        def end(outward: Floats) -> float:
            """`outward` runs from the peak to the edge. There may be a second hill on the way."""
            last = max(at for at, x in enumerate(outward.tolist()) if self._room(x, level) > 0)
            if last == len(outward) - 1:
                return float(outward[-1])
            pair = outward[last : last + 2]
            return float(brentq(lambda x: max(self._room(x, level), -1e3), *pair, xtol=1e-7))

        if level not in self._intervals:
            below, above = self.grid[self.grid < self.peak], self.grid[self.grid > self.peak]
            ends = end(np.r_[self.peak, below[::-1]]), end(np.r_[self.peak, above])
            self._intervals[level] = ends
        return self._intervals[level]

    def third(self, level: Level) -> Estimate:
        low, high = self.interval(USUAL)
        return Estimate(self.peak, (high - low) / 2, *self.interval(level))

    def estimate(self, of: Callable[[Fitted, float], Estimate], level: Level) -> Estimate:
        """`of` gives an estimate with its bounds, from the fit at one value of the third."""

        def bounds(own: Level) -> tuple[Floats, Floats]:
            low, high = self.interval(own)
            across = low + (high - low) * (1 - np.cos(np.linspace(0, math.pi, _ACROSS))) / 2
            found = [
                of(replace(fit, level=Level.of_score(math.sqrt(max(room, 1e-6)))), x)
                for x in (self.peak, *across.tolist())
                if (fit := self.fit(x)) and (room := self._room(x, own)) > -1e-3
            ]
            return np.min([e.lower for e in found], 0), np.max([e.upper for e in found], 0)

        usual, centre = bounds(USUAL), of(self.best, self.peak)
        error = np.maximum(centre.error, (usual[1] - usual[0]) / 2)
        return Estimate(centre.value, error, *(usual if level == USUAL else bounds(level)))

    def slices(self) -> tuple[Floats, list[Joint]]:
        """Evenly spaced values of the third, over all that is credible, and the rest at each."""
        low, high = self.interval(_FAR)
        middles = (low + (high - low) * (np.arange(_SLICES) + 0.5) / _SLICES).tolist()
        found = {x: joint_of(fit) for x in middles if (fit := self.fit(x))}
        return np.array(list(found)), list(found.values())
