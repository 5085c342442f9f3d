"""One unit whose tests only reveal a failure: it goes on ageing until it fails and is renewed.

Every life but the first starts a fixed time after a test, so the chances that each test finds a
failure follow a discrete renewal equation.
"""

import math
from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.periodic.schedule import SLACK, Schedule, since_last
from sojourn.engines.process import Curve, Snapshot, View
from sojourn.errors import NotApplicableError
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, within

_MOST_INTERVALS = 20_000  # that one life may span
_MOST_TESTS = 200_000
_TAIL = 1e-17


class RevealedUnit:
    """A view of it must label its two states, up and down, 0 and 1."""

    def __init__(self, life: Distribution, repair: float, first: float, every: float) -> None:
        self.life, self.repair, self.first, self.every = life, repair, first, every
        reach = (float(life.isf(_TAIL)) + repair) / every
        if len(life._atoms[0]) or not reach < _MOST_INTERVALS:
            raise NotApplicableError(f"a life is fixed, or can outlast {_MOST_INTERVALS:,} tests")
        # The ages at the tests that follow the one at which a failure was found.
        self.ages = every * np.arange(math.ceil(reach) + 2) - repair
        self.found_after = self._between(self.ages[:-1], self.ages[1:]).value
        self._found = np.empty(0)

    @property
    def period(self) -> float:
        return self.every

    @property
    def schedule(self) -> Schedule:
        return [(self.first + end, self.every) for end in {0.0, self.repair}]

    def point(self, view: View) -> Curve:
        return self._point

    def settled(self, view: View) -> Curve:
        def curve(times: Floats) -> Snapshot:
            lags = since_last(times, self.first % self.every - self.every, self.every)[1]
            return self._snapshot(lags, np.full(len(lags), -1))

        return curve

    def _point(self, times: Floats) -> Snapshot:
        tests, lags = since_last(times, self.first, self.every)
        early = times * (1 + SLACK) < self.first
        self._follow(int(tests.max()))
        later = self._snapshot(lags, tests.astype(int))
        unseen = self._between(np.where(early, 0, times - lags), times)
        value = np.array([self.life.sf(times), unseen.value, self.life.pdf(times)])
        own = within(value, self.life._accuracy + 1e-13, np.outer([0, 1, 0], unseen.error))
        return Snapshot(own[:2] + later.occupied * ~early, own[2:] + later.crossed * ~early)

    def _snapshot(self, lags: Floats, tests: np.ndarray) -> Snapshot:
        """Of the lives after the first, `lags` after each of these tests; −1 is the long run."""
        value, error = np.zeros((2, 3, len(lags)))
        for span in np.array_split(np.arange(len(lags)), 1 + len(lags) * len(self.ages) // 10**6):
            poll()
            back = tests[span, None] - np.arange(len(self.ages))
            known = np.r_[self._found, self._limit]
            weights = known[np.clip(back, 0, len(self._found))] * (back >= 0)
            weights = np.where(tests[span, None] < 0, self._limit, weights)
            now = self.ages + lags[span, None]
            begun = now >= -SLACK * self.every
            now = np.maximum(now, 0)
            unseen = self._between(self.ages + 0 * now, now)
            density = np.where(begun & (weights > 0), self.life.pdf(now), 0.0)
            parts = [self.life.sf(now) * begun, unseen.value + ~begun, density]
            value[:, span] = (np.array(parts) * weights).sum(axis=2)
            error[1, span] = (unseen.error * weights).sum(axis=1)
        relative = self.life._accuracy * len(self.ages) + 1e-11
        found = within(value, relative, error + _TAIL * self._limit)
        return Snapshot(found[:2], found[2:])

    def _between(self, start: np.ndarray, end: np.ndarray) -> Estimate:
        """The chance that a life ends between two ages, from whichever tail is smaller."""
        start, end = np.maximum(start, 0), np.maximum(end, 0)
        failed, alive = self.life.cdf(end), self.life.sf(start)
        value = np.where(failed < alive, failed - self.life.cdf(start), alive - self.life.sf(end))
        doubt = (self.life._accuracy + 40 * EPSILON) * np.minimum(failed, alive)
        return Estimate(np.maximum(value, 0), doubt * (end > start))

    @cached_property
    def _limit(self) -> float:
        return float(1 / (self.found_after @ np.arange(1, len(self.ages))))

    def _follow(self, last: int) -> None:
        """Work out the chance that each test finds a failure, up to `last` or until it settles."""
        reach, done = len(self.found_after), len(self._found)
        while done <= last and not self._has_settled():
            if done > _MOST_TESTS:
                raise NotApplicableError(f"a tested unit has not settled after {done:,} tests")
            poll()
            times = self.first + self.every * np.arange(done, done + 1000)
            found = np.r_[self._found, self._between(times - self.every, times).value]
            found[0] = self.life.cdf(self.first)
            for test in range(max(done, 1), len(found)):
                earlier = found[max(test - reach, 0) : test][::-1]
                found[test] += earlier @ self.found_after[: len(earlier)]
            self._found, done = found, len(found)

    def _has_settled(self) -> bool:
        recent = self._found[-len(self.ages) :]
        return len(self._found) > len(self.ages) and np.allclose(recent, self._limit, 3e-12, 0)
