"""One unit whose failures stay hidden until a test, for any life and repair time.

At each test it either is renewed or starts a repair. The chances of the two follow a discrete
renewal equation, and between tests its state is a convolution of the repair and the life.
"""

from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.periodic.schedule import SLACK, Schedule, since_last
from sojourn.engines.process import Curve, Snapshot, View
from sojourn.errors import NotApplicableError
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import within
from sojourn.numerics.quadrature import gauss_points

_MOST_INTERVALS = 60  # that one repair may span
_MOST_TESTS = 200_000
_LEVELS = np.array([1e-12, 1e-6, 1e-3, 0.05, 0.3])
_GRADED = 4.0 ** -np.arange(26)


class TestedUnit:
    """A view of it must label its two states, up and down, 0 and 1."""

    def __init__(
        self, life: Distribution, repair: Distribution | None, first: float, every: float
    ) -> None:
        self.life, self.repair, self.first, self.every = life, repair, first, every
        self.spans, self.neglected = 0, 0.0
        if repair is not None:
            beyond = repair.sf(every * np.arange(1, _MOST_INTERVALS + 1))
            self.spans = min(int((beyond > 1e-14 * life.cdf(every)).sum()) + 1, _MOST_INTERVALS)
            self.neglected = 10 * float(beyond[self.spans - 1])
            if self.neglected > 1e-8:
                raise NotApplicableError(f"a repair can outlast {_MOST_INTERVALS} test intervals")

    @property
    def period(self) -> float:
        return self.every

    @property
    def schedule(self) -> Schedule:
        """The tests, and the instants after them at which a repair is apt to end."""
        ends = self.repair._corners[:50].tolist() if self.repair else []
        return [(self.first + end, self.every) for end in (0, *ends)]

    def point(self, view: View) -> Curve:
        return self._point

    def settled(self, view: View) -> Curve:
        """The limit of `point` at these times plus more and more whole intervals."""
        return self._settled

    def _point(self, times: Floats) -> Snapshot:
        tests, lags = since_last(times, self.first, self.every)
        early = times * (1 + SLACK) < self.first
        renewed, begun = self._history(tests.max())
        last = np.minimum(tests, len(renewed) - 1).astype(int)
        repairs = begun[self.spans + last - np.arange(self.spans)[:, None]] * ~early
        return self._snapshot(
            np.where(early, times, lags), np.where(early, 1, renewed[last]), repairs
        )

    def _settled(self, times: Floats) -> Snapshot:
        lags = since_last(times, self.first % self.every - self.every, self.every)[1]
        renewed, begun = self._limit
        return self._snapshot(
            lags, np.full(len(lags), renewed), np.full((self.spans, len(lags)), begun)
        )

    def _snapshot(self, lags: Floats, renewed: Floats, repairs: Floats) -> Snapshot:
        found = self._new(lags) * renewed
        relative = self.life._accuracy + 1e-13
        if self.repair is not None:
            # The same lags recur in every interval, apart from rounding.
            rounded = np.ldexp(np.round(np.ldexp(np.frexp(lags)[0], 42)), np.frexp(lags)[1] - 42)
            _, first, same = np.unique(rounded, return_index=True, return_inverse=True)
            for span, weights in enumerate(repairs):
                poll()
                after = self._after_repair(span, lags[first])[:, same]
                after[1] += self.repair.sf((span * self.every + lags) * (1 + SLACK))
                found += np.where(weights > 0, after * weights, 0.0)
            relative += self._accuracy
        missed = self.neglected * repairs.max(axis=0, initial=0)
        return Snapshot(
            within(found[:2], relative, missed), within(found[2:], relative, missed / self.every)
        )

    def _new(self, ages: Floats) -> Floats:
        return np.array([self.life.sf(ages), self.life.cdf(ages), self.life.pdf(ages)])

    @cached_property
    def _outcomes(self) -> Floats:
        """[2, spans]: that a repair begun so many tests ago ends in this interval, and that the
        next test then finds the unit working, or failed."""
        end = np.array([self.every])
        return np.array([self._after_repair(span, end)[:2, 0] for span in range(self.spans)]).T

    @cached_property
    def _limit(self) -> tuple[float, float]:
        if self.repair is None:
            return 1.0, 0.0
        renewed, begun = self._outcomes[0].sum(), float(self.life.cdf(self.every))
        if renewed + begun == 0:
            return 1.0, 0.0
        lasting = 1 + self.repair.sf(self.every * np.arange(1, self.spans) * (1 + SLACK)).sum()
        return renewed / (renewed + begun * lasting), begun / (renewed + begun * lasting)

    def _history(self, last: float) -> tuple[Floats, Floats]:
        """By test, the chance of renewal and (after `spans` zeros) of repair, until they settle."""
        if self.repair is None:
            return np.ones(1), np.zeros(1)
        renewed, begun = [float(self.life.sf(self.first))], [0.0] * self.spans
        begun.append(float(self.life.cdf(self.first)))
        new = self._new(np.array(self.every))[:2]
        while len(renewed) <= last:
            poll()
            recent = np.array(begun[: -self.spans - 1 : -1])
            if np.allclose(
                np.r_[renewed[-1], recent],
                np.r_[self._limit[0], [self._limit[1]] * self.spans],
                1e-12 + self._accuracy + self.neglected,
                1e-300,
            ):
                break
            if len(renewed) > _MOST_TESTS:
                raise NotApplicableError(
                    f"a tested unit has not settled after {_MOST_TESTS:,} tests"
                )
            working, failed = new * renewed[-1] + self._outcomes @ recent
            renewed.append(working)
            begun.append(failed)
        return np.array(renewed), np.array(begun)

    @cached_property
    def _accuracy(self) -> float:
        lags = self.every * np.array([1e-3, 0.03, 0.4, 1])
        coarse, fine = (self._convolved(0, lags, halved) for halved in (False, True))
        gap = np.abs(coarse - fine) / np.maximum(
            fine, 1e-12 * fine.max(axis=1, keepdims=True) + 1e-290
        )
        return 1e-11 + 4 * float(gap.max())

    def _after_repair(self, span: int, lags: Floats) -> Floats:
        """Up, failed again, and failing, from repairs that end `span` intervals after starting."""
        assert self.repair is not None
        found = np.zeros((3, len(lags)))
        start = span * self.every
        instants, masses = self.repair._atoms
        own = (instants > start * (1 + SLACK)) | (span == 0)
        for instant, mass in zip(instants[own] - start, masses[own], strict=True):
            ended = instant <= lags + SLACK * (start + lags)
            found[:, ended] += mass * self._new(np.maximum(lags[ended] - instant, 0))
        if masses.sum() < 1 - 1e-12:
            parts = np.array_split(lags, 1 + len(lags) // 500)
            found += np.hstack([self._convolved(span, part, False) for part in parts])
        return found

    def _convolved(self, span: int, lags: Floats, halved: bool) -> Floats:
        """In two halves, each graded towards its own end, where a density may be infinite."""
        repair, start, lags = self.repair, span * self.every, lags[:, None]
        assert repair is not None
        if len(repair._atoms[0]) and repair._atoms[1].sum() > 1 - 1e-12:
            return np.zeros((3, len(lags)))
        ends, ages = _landmarks(repair) - start, _landmarks(self.life)
        found = np.zeros((3, len(lags)))
        for own, other, by_age in ((ends, ages, False), (ages, ends, True)):
            edges = np.hstack([lags / 2 * _GRADED, own + 0 * lags, lags - other])
            edges = np.sort(np.clip(edges, lags / 2 * _GRADED[-1], lags / 2), axis=1)
            if halved:
                edges = np.sort(np.hstack([edges, (edges[:, 1:] + edges[:, :-1]) / 2]), axis=1)
            row, panel = np.nonzero(np.diff(edges, axis=1) > 0)
            near, weights = gauss_points(edges[row, panel], edges[row, panel + 1])
            age, end = (near, lags[row] - near) if by_age else (lags[row] - near, near)
            values = (self._new(age) * (repair.pdf(start + end) * weights)).sum(axis=-1)
            found += [np.bincount(row, part, len(lags)) for part in values]
        sliver, some = lags[:, 0] / 2 * _GRADED[-1], lags[:, 0] > 0
        if span == 0:
            found[:, some] += (self._new(lags[:, 0]) * (repair.cdf(sliver) - repair.cdf(0)))[
                :, some
            ]
        found[2, some] += (self.life.cdf(sliver) * repair.pdf(start + lags[:, 0]))[some]
        return found


def _landmarks(time: Distribution) -> Floats:
    marks = np.r_[time._corners, time.ppf(_LEVELS), time.isf(np.r_[_LEVELS, 1e-20])]
    return np.unique(marks[np.isfinite(marks)])
