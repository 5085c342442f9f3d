"""A Markov chain that also jumps at scheduled instants: tests, their repairs, and rotations.

After a lead-in the schedule repeats, so one period is a step of a discrete chain. Its powers give
any later time, and elimination gives the long run and the time to failure.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.engines.markov.chain import Chain, chain_of
from sojourn.engines.markov.linear import limit
from sojourn.engines.markov.process import Prelude, Rewards, before_target
from sojourn.engines.markov.squaring import Ladder
from sojourn.engines.periodic.schedule import SLACK, Schedule, occurrences, since_last
from sojourn.engines.process import Curve, Snapshot, Survival, View, up_and_down
from sojourn.errors import NotApplicableError
from sojourn.numerics import EPSILON, Bools, Floats, Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, spread, within
from sojourn.numerics.lattice import common_period
from sojourn.numerics.quadrature import integrate

MOST_STATES = 1200

_MOST_INSTANTS = 3000


@dataclass(frozen=True, eq=False)
class _Stretch:
    """From `edges[i]` to the next the chain runs, and then each state s jumps to `jumps[i][s]`."""

    edges: Floats
    jumps: list[Ints]


class ScheduledProcess:
    """Action a is done at `schedule[a]`, and takes state s to `jumps[a, s]`."""

    def __init__(self, chain: Chain, initial: Floats, schedule: Schedule, jumps: Ints) -> None:
        period = common_period(every for _, every in schedule)
        if period is None:
            raise NotApplicableError("the intervals of the tests have no common multiple")
        self.chain, self.initial, self.schedule, self.period = chain, initial, schedule, period
        self.lead = max(first for first, _ in schedule)
        self.ladder = Ladder(chain)
        series = occurrences(schedule, self.lead + period, _MOST_INSTANTS)
        events = sorted((time, action) for action, times in enumerate(series) for time in times)
        if len(events) * chain.size**3 > 2e11:
            raise NotApplicableError("there are too many states and scheduled events to follow")
        split = sum(time <= self.lead * (1 + SLACK) for time, _ in events)
        self.lead_in = _stretch(events[:split], 0.0, jumps)
        self.cycle = _stretch(events[split:], self.lead, jumps)
        self.accuracy = (100 + 4 * chain.size) * (2 + len(events)) * EPSILON
        self._steps: dict[float, Floats] = {}

    def point(self, view: View) -> Curve:
        return lambda times: self._snapshot(view, self._at(times, False))

    def total(self, view: View) -> Curve:
        return lambda times: self._snapshot(view, self._at(times, True))

    def settled(self, view: View) -> Curve:
        """The limit of `point` at these times plus more and more whole periods."""

        def curve(times: Floats) -> Snapshot:
            lags = since_last(times, self.lead % self.period - self.period, self.period)[1]
            return self._snapshot(view, self._march(self._limit, self.cycle, lags, False))

        return curve

    def long_run(self, view: View) -> Snapshot:
        spent = self._march(self._limit, self.cycle, np.array([self.period]), True)
        return self._snapshot(view, spent[0] / self.period)

    def passage(self, target: Bools) -> "ScheduledPassage":
        """The target must be states that are never left."""
        return ScheduledPassage(self, target)

    def _snapshot(self, view: View, weights: Floats) -> Snapshot:
        rewards = Rewards(self.chain, view)
        depth = 1 + np.abs(np.log(np.clip(weights, 1e-300, 1))) / 4
        return rewards.split(rewards.of(within(weights, self.accuracy * depth)))

    @cached_property
    def _led(self) -> Floats:
        return self._through(self.initial[None], self.lead_in)[0]

    @cached_property
    def _powers(self) -> list[Floats]:
        return [self._through(np.eye(self.chain.size), self.cycle)]

    @cached_property
    def _periodic(self) -> Chain:
        source, target = np.nonzero(self._powers[0])
        return chain_of(self.chain.size, source, target, self._powers[0][source, target])

    @cached_property
    def _limit(self) -> Floats:
        found = limit(self._periodic, self._led)
        return found.weighted(found.shares).value

    def _at(self, times: Floats, total: bool) -> Floats:
        early = times * (1 + SLACK) < self.lead
        periods, lags = since_last(times[~early], self.lead, self.period)
        now, visits = self._after(periods, total)
        found = np.empty((len(times), self.chain.size))
        found[early] = self._march(self.initial, self.lead_in, times[early], total)
        found[~early] = self._march(now, self.cycle, lags, total)
        if total:
            found[~early] += self._march(self.initial, self.lead_in, np.array([self.lead]), True)
            found[~early] += self._march(visits, self.cycle, np.full(len(lags), self.period), True)
        return found

    def _after(self, periods: Floats, total: bool) -> tuple[Floats, Floats]:
        """The distribution after so many periods and, if `total`, the sum of those before it."""
        now = np.tile(self._led, (len(periods), 1))
        visits, summed = np.zeros_like(now), np.eye(self.chain.size)
        power, level = self._powers[0], 0
        while periods.any():
            poll()
            odd = periods % 2 == 1
            if total:
                visits[odd] += now[odd] @ summed
                summed = summed + power @ summed
            now[odd] = now[odd] @ power
            periods, level = periods // 2, level + 1
            if level < len(self._powers):
                power = self._powers[level]
            elif periods.any():
                power = power @ power
                power = np.where(power > 1e-150, power / power.sum(axis=1, keepdims=True), 0.0)
                if level == len(self._powers) and level * power.size < 2e7:
                    self._powers.append(power)
        return now, visits

    def _march(self, start: Floats, stretch: _Stretch, lags: Floats, total: bool) -> Floats:
        """`start` is one set of weights on the states, or one for each lag."""
        shared, now = start.ndim == 1, np.atleast_2d(start)
        found, waiting = np.zeros((len(lags), self.chain.size)), np.arange(len(lags))
        for index, jump in enumerate(stretch.jumps):
            if not len(waiting):
                break
            low, high = stretch.edges[index : index + 2]
            ends = (lags[waiting] * (1 + SLACK) < high) | (index + 1 == len(stretch.jumps))
            used = ends | total
            if used.any():
                spans = np.clip(lags[waiting[used]], low, high) - low
                found[waiting[used]] += self.ladder.advance(
                    now if shared else now[used], spans, total=total
                ).value
            waiting, now = (
                waiting[~ends],
                self._step(now if shared else now[~ends], high - low, jump),
            )
        return found

    def _through(self, rows: Floats, stretch: _Stretch) -> Floats:
        for length, jump in zip(np.diff(stretch.edges), stretch.jumps, strict=True):
            poll()
            rows = self._step(rows, length, jump)
        return rows

    def _step(self, rows: Floats, length: float, jump: Ints) -> Floats:
        size, key = self.chain.size, float(f"{length:.13g}")
        matrix = self._steps.get(key)
        if matrix is None:
            matrix = self.ladder.matrix(length)
            if len(self._steps) * size * size < 2e7:
                self._steps[key] = matrix
        jumped = np.zeros((size, len(rows)))
        np.add.at(jumped, jump, (rows @ matrix).T)
        return jumped.T


class ScheduledPassage:
    def __init__(self, process: ScheduledProcess, target: Bools) -> None:
        self.process, self.target = process, target
        self.prelude: Prelude = before_target(process._periodic, process._led, target)

    def at(self, times: Floats) -> Survival:
        found = self.process.point(up_and_down(self.target))(times)
        return Survival(found.occupied[0], found.occupied[1], found.crossed[0])

    def mean(self) -> Estimate:
        if self.prelude.may_never_end:
            return within(math.inf)
        process = self.process
        mean = self._alive(process.initial, process.lead_in) + self._alive(
            self._visits, process.cycle
        )
        return mean[0] * within(1.0, 4 * process.accuracy)

    def sd(self) -> Estimate:
        """E[T²] is 2∫t R(t) dt, and in period k the time is lead + k × period + lag."""
        process, mean, states = self.process, self.mean(), self.prelude.states
        if not 0 < mean.value < math.inf:
            return mean
        visits, counted = self._visits / mean.value, np.zeros(len(states))
        if states.any():
            counted[states] = self.prelude.solver((visits @ process._powers[0])[states]).value
        square = (
            self._alive(process.initial / mean.value, process.lead_in)[1]
            + self._alive(visits, process.cycle)[1]
            + self._alive(visits * process.lead + counted * process.period, process.cycle)[0]
        )
        return spread(mean, square * within(2.0, 2 * mean.error / mean.value) / mean)

    @cached_property
    def _visits(self) -> Floats:
        visits = np.zeros(len(self.target))
        if self.prelude.states.any():
            visits[self.prelude.states] = self.prelude.time.value
        return visits

    def _alive(self, start: Floats, stretch: _Stretch) -> Estimate:
        """The integrals over a stretch of survival, and of survival times the lag."""

        def integrand(lags: Floats) -> Floats:
            alive = self.process._march(start, stretch, lags, False) @ ~self.target
            return np.array([alive, alive * lags])

        edges = np.unique(stretch.edges)
        if len(edges) == 1:
            return within(np.zeros(2))
        return Estimate(*integrate(integrand, edges)).sum(axis=1)


def _stretch(events: list[tuple[float, int]], start: float, jumps: Ints) -> _Stretch:
    instants: list[tuple[float, list[int]]] = []
    for time, action in events:
        if not instants or time > instants[-1][0] * (1 + SLACK):
            instants.append((time, []))
        instants[-1][1].append(action)
    composed = []
    for _, actions in instants:
        composed.append(np.arange(jumps.shape[1]))
        for action in sorted(actions):
            composed[-1] = jumps[action][composed[-1]]
    return _Stretch(np.array([0.0, *(time - start for time, _ in instants)]), composed)
