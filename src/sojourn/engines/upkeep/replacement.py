"""A unit that is made new on fixed dates: block replacement, or periodic overhaul."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.periodic.schedule import SLACK, Schedule, since_last
from sojourn.engines.process import Curve, Snapshot, Survival
from sojourn.engines.upkeep.conditions import MAINTAINED, Undisturbed
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, spread, within
from sojourn.numerics.quadrature import integrate_from_zero


class Dates:
    """The work starts at `first` and `every` so often, and takes the time `pause`."""

    def __init__(self, first: float, every: float, pause: float) -> None:
        self.first, self.period, self.pause = first, every, pause
        self.running = every - pause

    @property
    def schedule(self) -> Schedule:
        return [(self.first + end, self.period) for end in {0.0, self.pause}]

    def split(self, times: Floats) -> tuple[Any, Floats, Floats, Floats]:
        """Whether each is before the first date, the whole periods since that, and of the last
        period the time under work and the time running."""
        early = times * (1 + SLACK) < self.first
        periods, lags = since_last(times, self.first, self.period)
        lags = np.where(early, 0.0, lags)
        return (
            early,
            np.where(early, 0, periods),
            np.minimum(lags, self.pause),
            np.maximum(lags - self.pause, 0),
        )


class BlockReplacement(Dates):
    """`before` has the conditions until the first date, and `between` those of a new unit."""

    def __init__(
        self, before: Undisturbed, between: Undisturbed, first: float, every: float, pause: float
    ) -> None:
        super().__init__(first, every, pause)
        self.before, self.between = before, between

    def point(self) -> Curve:
        before, between = self.before.point(), self.between.point()

        def curve(times: Floats) -> Snapshot:
            early, _, worked, run = self.split(times)
            busy = ~early & (worked + SLACK * times < self.pause)
            found = _sum((before(times * early), early), (between(run), ~early & ~busy))
            found.occupied.value[MAINTAINED] += busy
            return found

        return curve

    def settled(self) -> Curve:
        point, start = self.point(), math.ceil(self.first / self.period) * self.period
        return lambda times: point(start + times)

    def total(self) -> Curve:
        before, between = self.before.total(), self.between.total()

        def curve(times: Floats) -> Snapshot:
            early, periods, worked, run = self.split(times)
            whole = between(np.array([self.running]))
            found = _sum(
                (before(np.minimum(times, self.first)), 1), (whole, periods), (between(run), 1)
            )
            found.occupied.value[MAINTAINED] += periods * self.pause + worked
            found.crossed.value[0] += periods + ~early
            return found

        return curve

    def long_run(self) -> Snapshot:
        found = _sum((self.between.total()(np.array([self.running])), 1 / self.period))
        found.occupied.value[MAINTAINED] += self.pause / self.period
        found.crossed.value[0] += 1 / self.period
        return Snapshot(found.occupied[:, 0], found.crossed[:, 0])


class ReplacedLife(Dates):
    """The time to the first failure: R(t) = R₀(first) R(running)ⁿ R(rest)."""

    def __init__(
        self, before: Distribution, life: Distribution, first: float, every: float, pause: float
    ) -> None:
        super().__init__(first, every, pause)
        self.before, self.life = before, life
        self.accuracy = 8 * EPSILON + before._accuracy + life._accuracy

    def passage(self) -> "ReplacedLife":
        return self

    def at(self, times: Floats) -> Survival:
        early, periods, worked, run = self.split(times)
        each = float(self.life.cumulative_hazard(self.running))
        level = self.before.cumulative_hazard(np.minimum(times, self.first))
        level = (
            level
            + np.where(periods > 0, periods * each, 0)
            + self.life.cumulative_hazard(run) * ~early
        )
        hazard = np.where(
            early, self.before.hazard(times), self.life.hazard(run) * (worked >= self.pause)
        )
        alive, doubt = np.exp(-level), 100 * self.accuracy * (1 + np.minimum(level, 800))
        density = np.where(alive > 0, hazard * alive, 0.0)
        return Survival(
            within(alive, doubt),
            within(-np.expm1(-level), 100 * self.accuracy),
            within(density, doubt),
        )

    def mean(self) -> Estimate:
        return self._moments[0]

    def sd(self) -> Estimate:
        mean, square = self._moments
        return spread(mean, square / mean / mean) if 0 < mean.value < math.inf else mean

    @cached_property
    def _moments(self) -> tuple[Estimate, Estimate]:
        """Of the life T: from those of what is left at a date, which recur."""
        area, moment = _areas(self.before, self.first)
        reach, ends = float(self.before.sf(self.first)), float(self.life.cdf(self.running))
        if not ends:
            return (within(math.inf), within(math.inf)) if reach else (area, moment * 2.0)
        (run, lever), pause, goes_on = _areas(self.life, self.running), self.pause, 1 - ends
        left = (run + within(pause)) * (1 / ends)
        lever = (
            within(pause * pause / 2) + run * pause + lever + left * (goes_on * self.period)
        ) * (1 / ends)
        sure = within(reach, 100 * self.accuracy)
        return area + left * sure, (moment + (left * self.first + lever) * sure) * 2.0


def _areas(life: Distribution, end: float) -> tuple[Estimate, Estimate]:
    """The integrals of R(t) and of t R(t), from 0 to `end`."""
    value, error = integrate_from_zero(
        lambda t: np.array([life.sf(t), t * life.sf(t)]), np.array([end]), life._marks, 1e-12
    )
    return within(value[0, 0], 0, error[0, 0]), within(value[1, 0], 0, error[1, 0])


def _sum(*terms: tuple[Snapshot, Any]) -> Snapshot:
    def total(parts: list[Estimate]) -> Estimate:
        weighted = [
            (np.where(weight, part.value * weight, 0.0), np.where(weight, part.error * weight, 0.0))
            for part, (_, weight) in zip(parts, terms, strict=True)
        ]
        value, error = (sum(side) for side in zip(*weighted, strict=True))
        return within(value, 4 * EPSILON, error)

    return Snapshot(
        total([one.occupied for one, _ in terms]), total([one.crossed for one, _ in terms])
    )
