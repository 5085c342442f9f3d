"""Fixed repairs that overlap, by slicing time and extrapolating to slices of no length.

Between two ticks the units fail as a Markov chain, and each tick moves every repair on by a slice.
The ticks are laid so that the time asked for falls just before one. The units under repair are then
exactly those that failed within one repair time, and the only error is that a unit came back up
to one slice early. That error is a power series in the slice, which Richardson's method removes.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from sojourn.engines.markov.chain import Chain, chain_of
from sojourn.engines.markov.linear import limit
from sojourn.engines.markov.process import Rewards
from sojourn.engines.markov.squaring import Ladder
from sojourn.engines.process import Curve, Snapshot, View
from sojourn.errors import NotApplicableError
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, within

_MOST_PERIODS = 200  # that are followed from the start
_SETTLED = 1e-11
_PROBES = np.arange(1.2, 4, 0.4)  # in periods


class Slices:
    """Each `period` has `count` ticks, at which state s jumps to `jump[s]`."""

    def __init__(
        self, chain: Chain, initial: Floats, jump: Ints, period: float, count: int
    ) -> None:
        self.chain, self.initial, self.jump = chain, initial, jump
        self.period, self.count = period, count
        self.ladder = Ladder(chain)
        self.step = self.ladder.matrix(period / count)[jump]  # a tick, and the slice after it

    @cached_property
    def limit(self) -> Floats:
        source, target = np.nonzero(self.step)
        ticks = chain_of(self.chain.size, source, target, self.step[source, target])
        found = limit(ticks, self.initial @ self.step)
        return found.weighted(found.shares).value

    @cached_property
    def memory(self) -> float:
        """The time by which the start has led to the limit, if that is soon."""
        now = self.initial
        for tick in range(_MOST_PERIODS * self.count):
            if np.allclose(now, self.limit, _SETTLED, 1e-150):
                return tick * self.period / self.count
            now = now @ self.step
        return math.inf

    @cached_property
    def probed(self) -> Floats:
        return self.at(self.period * _PROBES)

    def at(self, times: Floats) -> Floats:
        """[times, states]. Ticks must fall on the start as well as on the time, so each period is
        cut in two, and each half has half the slices."""
        periods, rest = np.divmod(times, self.period)
        now, half = np.tile(self.initial, (len(times), 1)), self.count // 2
        for part in range(2 * int(periods.max()) + 1):
            poll()
            going = part <= 2 * periods
            lengths = (self.period - rest if part % 2 else rest)[going] / half
            for _ in range(half):
                jumped = np.zeros((self.chain.size, len(lengths)))
                np.add.at(jumped, self.jump, now[going].T)
                now[going] = self.ladder.advance(jumped.T, lengths).value
        return now


class SlicedProcess:
    """Its states are those of all the `levels`, which are listed from the finest slices on."""

    def __init__(self, levels: Sequence[Slices]) -> None:
        self.levels, self.chain = levels, levels[0].chain
        self.even = [level for level in levels if level.count % 2 == 0]

    def long_run(self, view: View) -> Snapshot:
        rewards = self._rewards(view)
        return rewards[self.levels[0]].split(_limit(rewards, self.levels))

    def point(self, view: View) -> Curve:
        rewards = self._rewards(view)
        steady = _limit(rewards, self.levels)
        even = _limit(rewards, self.even)
        missed = 4 * np.abs(even.value - steady.value) + even.error + steady.error
        # An estimate of error can pass through 0 in time, so its worst value counts at all times.
        probed = _extrapolated({one: rewards[one](one.probed) for one in self.even})
        doubt = np.maximum(
            missed / np.maximum(steady.value, missed + 1e-300),
            np.max(probed.error / np.maximum(probed.value, probed.error + 1e-300), axis=0),
        )

        def curve(times: Floats) -> Snapshot:
            found = within(np.ones((len(times), 1)), _SETTLED) * steady
            early = times < max(level.memory for level in self.even)
            if (times[early] > _MOST_PERIODS * self.levels[0].period).any():
                raise NotApplicableError("fixed repairs overlap, and the start is long remembered")
            if early.any():
                own = _extrapolated({one: rewards[one](one.at(times[early])) for one in self.even})
                ended = times[early, None] > self.levels[0].period  # whether any repair can have
                found.value[early] = own.value
                found.error[early] = own.error + own.value * doubt * ended
            return rewards[self.levels[0]].split(found)

        return curve

    def _rewards(self, view: View) -> dict[Slices, Rewards]:
        bounds = pairwise(np.cumsum([0, *(level.chain.size for level in self.levels)]))
        return {
            level: Rewards(level.chain, View(view.labels[start:end], view.count, view.crossings))
            for level, (start, end) in zip(self.levels, bounds, strict=True)
        }


def _limit(rewards: dict[Slices, Rewards], levels: Sequence[Slices]) -> Estimate:
    return _extrapolated({level: rewards[level](level.limit) for level in levels})


def _extrapolated(found: dict[Slices, Floats]) -> Estimate:
    """The error is four times what the coarsest level, which is the last, changes."""
    values, steps = np.array([*found.values()]), np.array([1 / level.count for level in found])
    weights = _towards_zero(steps)
    best = np.tensordot(weights, values, 1)
    before = np.tensordot(_towards_zero(steps[:-1]), values[:-1], 1) if len(found) > 1 else best
    rounding = (200 + 8 * next(iter(found)).chain.size) * EPSILON * np.abs(weights).sum()
    return within(np.maximum(best, 0), rounding, 4 * np.abs(best - before))


def _towards_zero(steps: Floats) -> Floats:
    """The weights that give the value at 0 of the polynomial through values at these steps."""
    gaps = steps - steps[:, None]
    return np.prod(np.divide(steps, gaps, out=np.ones_like(gaps), where=gaps != 0), axis=1)
