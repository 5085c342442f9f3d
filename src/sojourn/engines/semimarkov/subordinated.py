"""Markov-regenerative processes: at most one general time runs, over a chain of constant rates.

A cycle lasts while that time does. Its moments come from uniformizing the chain beneath it, and
weighting step k by the chance of k Poisson events during the time (German, Performance Analysis of
Communication Systems, 2000, calls these α-factors).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.markov.chain import Chain, with_sink
from sojourn.engines.markov.squaring import Ladder
from sojourn.engines.semimarkov.cycles import Cycle, Summary
from sojourn.engines.semimarkov.process import Regenerative
from sojourn.engines.semimarkov.race import Race
from sojourn.engines.semimarkov.row import Row
from sojourn.errors import NotApplicableError, TooLargeError
from sojourn.numerics import Bools, Floats, Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.quadrature import gauss_points

_MOST_STEPS = 32_768
_CHEAP_STEPS = 4096  # up to which steps are added for the sake of very rare states
_MOST_WORK = 6e9
_MOST_OVER_TIME = 160


class Subordinated(Regenerative):
    """As in a generated Space. A move out of a clock's states must be to a state never left."""

    def __init__(
        self,
        chain: Chain,
        initial: Floats,
        clock: Ints,
        times: Mapping[int, Distribution],
        fired: tuple[Ints, Ints, Floats],
    ) -> None:
        self.chain, self.initial, self.clock, self.fired = chain, initial, clock, fired
        fresh = initial > 0
        fresh[fired[1]] = True
        fresh[chain.target[clock[chain.source] < 0]] = True
        self.fresh, self.times = fresh, times
        self._subordinates: dict[tuple[int, bytes], _Subordinate] = {}

    def _subordinate(self, state: int, stop: Bools) -> "_Subordinate":
        """A passage ends in `stop`, even if the time runs on there."""
        n = int(self.clock[state])
        own = (self.clock == n) & ~stop
        if (key := (n, own.tobytes())) not in self._subordinates:
            self._subordinates[key] = _Subordinate(
                self.chain, own, self.fresh, self.times[n], self.fired
            )
        return self._subordinates[key]

    def row(self, state: int, stop: Bools) -> Row:
        if self.clock[state] >= 0:
            if self.chain.size > _MOST_OVER_TIME:
                raise TooLargeError(f"{self.chain.size:,} states are too many to follow over time")
            return self._subordinate(state, stop).row(state)
        race, targets = self._race(state)
        return race.row(state, targets)

    def cycle(self, state: int, stop: Bools) -> Cycle:
        if self.clock[state] >= 0:
            return self._subordinate(state, stop).cycle(state)
        race, targets = self._race(state)
        return race.cycle(state, targets)

    def _race(self, state: int) -> tuple[Race, Ints]:
        moves = slice(*self.chain.start[state : state + 2])
        return Race(tuple(self.chain.rate[moves].tolist())), self.chain.target[moves].astype(int)


class _Subordinate:
    """The chain beneath one general time. Its moves are those at rates, then its firings."""

    def __init__(
        self,
        chain: Chain,
        own: Bools,
        fresh: Bools,
        time: Distribution,
        fired: tuple[Ints, Ints, Floats],
    ) -> None:
        if not math.isfinite(time.sd):
            raise NotApplicableError("a time has an infinite mean or variance")
        self.time, self.states = time, np.flatnonzero(own)
        self.chain = with_sink(*chain.within(own))
        self.place = np.cumsum(own) - 1
        self.entries = np.flatnonzero(own & fresh)
        steady, firing = own[chain.source], own[fired[0]]
        self.source = np.r_[chain.source[steady], fired[0][firing]].astype(int)
        self.target = np.r_[chain.target[steady], fired[1][firing]].astype(int)
        self.weight = np.r_[chain.rate[steady], fired[2][firing]]
        self.fires = np.arange(len(self.source)) >= steady.sum()
        self.renews = self.fires | ~own[self.target]

    def cycle(self, state: int) -> Cycle:
        sums, accuracy, neglected = self._sums
        ended, stayed, ended_by, stayed_by = sums[:, np.searchsorted(self.entries, state), :-1]
        stays, moves = stayed + ended > 0, (stayed + ended)[self.place[self.source]] > 0
        at, fires, weight = self.place[self.source[moves]], self.fires[moves], self.weight[moves]
        summary = Summary(
            stayed[stays],
            np.where(fires, ended[at], stayed[at]) * weight,
            np.where(fires, ended_by[at], stayed_by[at]) * weight,
            2 * float(stayed_by.sum()),
            accuracy=accuracy,
            neglected=neglected,
        )
        return Cycle(
            state,
            self.states[stays],
            self.source[moves],
            self.target[moves],
            self.renews[moves],
            summary,
        )

    def row(self, state: int) -> Row:
        start = np.arange(self.chain.size) == self.place[state]
        reached = self.chain.reachable(start)
        stays, moves = np.flatnonzero(reached[:-1]), reached[self.place[self.source]]
        at, fires = self.place[self.source[moves]], self.fires[moves, None]
        weight, time, (instants, masses) = self.weight[moves, None], self.time, self.time._atoms

        def beneath(t: Floats) -> Floats:
            return self._ladder.advance(start.astype(float), t).value.T

        def curves(t: Floats) -> Floats:
            now, running = beneath(t), time.sf(t)
            moving = np.where(now[at] > 0, now[at] * np.where(fires, time.pdf(t), running), 0.0)
            return np.vstack([now[stays] * running, moving * weight])

        quickest = 1 / max(self._ladder.pace, 1e-300)
        return Row(
            self.states[stays],
            self.source[moves],
            self.target[moves],
            self.renews[moves],
            curves,
            instants,
            beneath(instants)[at] * weight * fires * masses,
            time._corners,
            np.r_[time._marks, quickest],
            float(time.isf(0.5)) or math.inf,
        )

    @cached_property
    def _ladder(self) -> Ladder:
        return Ladder(self.chain)

    @cached_property
    def _sums(self) -> tuple[Floats, float, float]:
        """[4, entries, states]: where the time ends, the time spent, and each weighted by t.

        They come with a relative error and, if the rarest states are not within that, an absolute.
        """
        from scipy.sparse import diags_array

        chain, entries = self.chain, len(self.entries)
        pace = float(chain.exit.max()) or 1 / (self.time.mean or 1)
        jump = ((chain.incoming.in_scipy + diags_array(pace - chain.exit)) / pace).tocsr()
        affordable = _MOST_WORK / (entries * (jump.nnz + 4 * chain.size))
        most, cheap = min(_MOST_STEPS, affordable), min(_CHEAP_STEPS, affordable / 100)
        factors = _AlphaFactors(self.time, pace)
        for steps, neglected in _enough_steps(factors, jump.T, np.sign(chain.exit), most):
            weights = factors.weights(steps)
            sums = self._weighted_powers(jump, weights)
            # With much redundancy, the answer rests on the rarest state in which the time can end.
            rarest = float(sums[0][sums[0] > 0].min())
            if neglected <= 1e-14 * max(rarest, 1e-280) or 2 * steps > cheap:
                break
        lost = abs(weights[0].sum() - 1) + abs(weights[1].sum() / (self.time.mean or 1) - 1)
        accuracy = 2e-13 + lost * bool(self.time.mean) + neglected / max(rarest, 1e-30)
        beyond = neglected * steps if rarest < 1e-30 and neglected > 1e-14 * rarest else 0.0
        return sums.reshape(4, chain.size, entries).transpose(0, 2, 1), accuracy, beyond

    def _weighted_powers(self, jump: np.ndarray, weights: Floats) -> Floats:
        """[4, states × entries]: the sum over the steps of each one's weight and probabilities."""
        chain, entries, steps = self.chain, len(self.entries), weights.shape[1] - 1
        now = np.zeros((chain.size, entries))
        now[self.place[self.entries], np.arange(entries)] = 1
        sums = np.zeros((4, chain.size * entries))
        for block in np.array_split(np.arange(steps + 1), 1 + steps // 8):
            poll()
            powers = np.empty((len(block), now.size))
            for power in powers:
                power[:], now = now.ravel(), jump @ now
            now[now < 1e-290] = 0
            sums += weights[:, block] @ powers
        return sums


@dataclass(frozen=True, eq=False)
class _AlphaFactors:
    """The weights of the steps of a chain that is uniformized at `pace`, one for each of the sums.

    Step k has the Poisson chance of k events by t, integrated against dG, Ḡ dt, t dG and t Ḡ dt,
    where G is the distribution of the `time`.
    """

    time: Distribution
    pace: float

    def beyond(self, steps: int) -> Floats:
        """The four weights of all the steps from this one on."""
        from scipy.special import gammainc

        t, ending, running = self._rule(steps)
        late = gammainc(steps, self.pace * t)
        return np.array([ending, running, ending * t, running * t]) @ late

    def weights(self, steps: int) -> Floats:
        """[4, steps + 1], the last standing for all later ones."""
        from scipy.special import gammaln, xlogy

        t, ending, running = self._rule(steps)
        mean, measures = self.pace * t, np.array([ending, running, ending * t, running * t])
        found = []
        for k in np.array_split(np.arange(steps), 1 + steps // 256):
            poll()
            near = (mean < 3 * k[-1] + 800) & (mean >= k[0] / 12 - 50)
            poisson = np.exp(xlogy(k, mean[near, None]) - mean[near, None] - gammaln(k + 1))
            found.append(measures[:, near] @ poisson)
        return np.hstack([*found, self.beyond(steps)[:, None]])

    def _rule(self, steps: int) -> tuple[Floats, Floats, Floats]:
        """Points that resolve the time and each Poisson peak; their weights for dG and for Ḡ dt."""
        time = self.time
        marks = np.r_[
            time._marks,
            time.ppf(np.geomspace(1e-30, 0.5, 30)),
            time.isf(np.geomspace(1e-200, 0.5, 150)),
        ]
        marks = marks[(marks > 1e-300) & np.isfinite(marks)]
        last = marks.max(initial=1e-300)
        first = max(min(marks.min(initial=last), 1 / self.pace) * 1e-3, 1e-300)
        graded = np.geomspace(
            first, max(last, 2 * first), 2 + int(math.log2(last) - math.log2(first) + 1)
        )
        peaks = np.arange(1, math.sqrt(steps) + 12) ** 2 / self.pace
        edges = np.unique(np.r_[0, marks, graded, peaks[peaks < last]])
        t, weights = (part.ravel() for part in gauss_points(edges[:-1], edges[1:]))
        instants, masses = time._atoms
        return (
            np.r_[t, instants],
            np.r_[time.pdf(t) * weights, masses],
            np.r_[time.sf(t) * weights, 0 * masses],
        )


def _enough_steps(
    factors: _AlphaFactors, jump: np.ndarray, moving: Floats, most: float
) -> Iterator[tuple[int, float]]:
    """Ever more steps after which either the time has ended or the chain has come to rest, each
    with the slight probability that neither has."""
    steps, done = 16, 0
    while True:
        for _ in range(done, steps):
            poll()
            moving = jump @ moving
        neglected = float(factors.beyond(steps)[0] * moving.max())
        if neglected < 1e-60 or (2 * steps > most and neglected < 1e-42):
            yield steps, neglected
        elif 2 * steps > most:
            raise NotApplicableError("too much can happen during one long repair to follow it all")
        done, steps = steps, 2 * steps
