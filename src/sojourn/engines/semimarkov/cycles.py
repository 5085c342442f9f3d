"""What follows from the moments of a process's cycles: its long run and first-passage moments."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.distributions.moments import tail_end
from sojourn.engines.markov.chain import Chain, chain_of
from sojourn.engines.markov.linear import Limit, limit
from sojourn.engines.markov.process import Prelude, before_target
from sojourn.engines.process import Snapshot, View
from sojourn.engines.semimarkov.row import MOST_LOST, TOO_SHARP, Row
from sojourn.errors import MeasureError, NotApplicableError
from sojourn.numerics import EPSILON, Bools, Floats, Ints
from sojourn.numerics.estimate import Estimate, spread, within
from sojourn.numerics.quadrature import integrate_in_log


@dataclass(frozen=True, eq=False)
class Summary:
    """Of one cycle of length τ: the time in each stay; each move's count, and E[τ; move]."""

    time: Floats
    count: Floats
    moment: Floats
    square: float  # E[τ²]
    stuck: float = 0.0  # the probability that it never ends
    accuracy: float = 8 * EPSILON  # the worst relative error of these
    neglected: float = 0.0  # a count of moves that was left out, and that `accuracy` does not cover


def summarise(row: Row) -> Summary:
    stays = len(row.stays)
    marks = row.marks[(row.marks > 0) & (row.marks < 1e280)]
    first = row.earliest(marks.min(initial=1.0) * 1e-20)
    probes = np.unique(np.r_[marks, np.geomspace(first, 1e290, 130)])
    alive = row.curves(probes)[:stays].sum(axis=0)
    # Survival that has not halved over the last forty decades or so never ends.
    stuck = float(alive[-1]) if alive[-1] > 0.5 * alive[-20] else 0.0
    rests = [tail_end(probes, alive, power)[1] for power in (1, 2)]
    finite = np.isfinite(rests)
    # Beyond this, even a move of tiny probability has nothing left to gain.
    last = probes[min(int((alive > 0).sum()), len(probes) - 1)]
    edges = np.unique(
        np.r_[probes[probes <= last], row.corners[row.corners > first], last, first / 2]
    )

    def integrand(t: Floats) -> Floats:
        curves = row.curves(t)
        staying, moving = curves[:stays], curves[stays:]
        squared = 2 * (staying.sum(axis=0) * t) * finite[1]
        return np.vstack([staying * finite[0], moving, moving * t * finite[0], squared])

    values, errors = (part.sum(axis=1) for part in integrate_in_log(integrand, edges, 1e-13))
    time, count, moment, (square,) = np.split(values, np.cumsum([stays, *[len(row.source)] * 2]))
    count = count + row.atom_masses.sum(axis=1)
    lost = abs(1 - stuck - count[row.renews].sum())
    if not lost < MOST_LOST:
        raise NotApplicableError(TOO_SHARP)
    worst = np.max(errors / np.maximum(values, 1e-280), initial=0) + lost + 2e-14
    if not alive.any():
        time, square = 0 * time, 0.0
    for rest, size in zip(rests, (time.sum(), square), strict=True):
        worst += 2 * rest / size if 0 < rest < math.inf else 0
    return Summary(
        time if finite[0] else np.full(stays, math.inf),
        count,
        moment + row.atom_masses @ row.atom_times,
        float(square) if finite[1] else math.inf,
        stuck,
        float(worst),
    )


@dataclass(frozen=True, eq=False)
class Cycle:
    """The cycle from the state `start`; its stays and moves are those of `summary`."""

    start: int
    stays: Ints
    source: Ints
    target: Ints
    renews: Bools
    summary: Summary


class Cycles:
    """State `size + i` stands for being stuck for ever in state i."""

    def __init__(self, cycles: Iterable[Cycle], initial: Floats) -> None:
        parts = list(cycles)
        self.size, self.initial = len(initial), np.r_[initial, np.zeros(len(initial))]
        starts = np.array([part.start for part in parts], dtype=int)

        def joined(arrays: Iterable[np.ndarray], kind: type = float) -> np.ndarray:
            return np.concatenate([np.empty(0, dtype=kind), *arrays])

        self.stay = joined((part.stays for part in parts), int)
        self.time = joined(part.summary.time for part in parts)
        self.stay_start = np.repeat(starts, [len(part.stays) for part in parts])
        self.source = joined((part.source for part in parts), int)
        self.target = joined((part.target for part in parts), int)
        self.renews = joined((part.renews for part in parts), bool)
        self.count = joined(part.summary.count for part in parts)
        self.moment = joined(part.summary.moment for part in parts)
        self.move_start = np.repeat(starts, [len(part.source) for part in parts])
        self.length = np.bincount(self.stay_start, self.time, 2 * self.size).astype(float)
        self.square, self.stuck = np.zeros((2, 2 * self.size))
        self.square[starts] = [part.summary.square for part in parts]
        self.stuck[starts] = [part.summary.stuck for part in parts]
        self.accuracy = np.zeros(2 * self.size)
        self.accuracy[starts] = [part.summary.accuracy for part in parts]
        # A product along a path takes in the error of every cycle on it.
        self.path_accuracy = 2 * float(self.accuracy.sum())
        self.neglected = sum(part.summary.neglected for part in parts)

    @cached_property
    def embedded(self) -> Chain:
        """The chain of the states that cycles start in, with probabilities for its rates."""
        states = np.arange(self.size)
        return chain_of(
            2 * self.size,
            np.r_[self.move_start[self.renews], states],
            np.r_[self.target[self.renews], states + self.size],
            np.r_[self.count[self.renews], self.stuck[: self.size]],
        )

    @cached_property
    def limit(self) -> Limit:
        return limit(self.embedded, self.initial)

    def visits(self) -> Estimate:
        """The long-run share of the cycles that start in each state."""
        found = self.limit.weighted(self.limit.shares)
        shares = (found[: self.size] + found[self.size :]) * within(1.0, self.path_accuracy)
        return shares + within(0.0, 0, self.neglected)

    def timeless(self) -> Ints:
        """The states of a class that can be reached, and in which no time ever passes."""
        classes = self.embedded.closed_classes
        slow = np.unique(classes[(self.length > 0) | (np.arange(2 * self.size) >= self.size)])
        return np.flatnonzero(
            self.embedded.reachable(self.initial > 0) & (classes >= 0) & ~np.isin(classes, slow)
        )

    def long_run(self, view: View) -> Snapshot:
        found = self.limit
        recurs = found.weighted(found.shares).value > 0
        endless = recurs & (np.isinf(self.length) | (np.arange(2 * self.size) >= self.size))
        if np.bincount(found.classes[endless]).max(initial=0) > 1:
            raise MeasureError(
                "several recurring states have infinite mean stays, so no share settles"
            )
        counted = recurs & ~np.isin(found.classes, found.classes[endless])
        length = found.class_sums(found.shares * np.where(counted, self.length, 0.0))
        pace = found.weighted(found.shares) / (length + within(1.0 * ~counted)) * counted
        states = np.flatnonzero(endless)
        occupied = _tally(
            view.labels[states % self.size], found.reached[found.classes[states]], view.count
        )
        spent = pace[self.stay_start] * np.where(counted[self.stay_start], self.time, 0.0)
        occupied += _tally(view.labels[self.stay], spent, view.count)
        crossing = view.crossing_of(self.source, self.target)
        crossed = _tally(crossing + 1, pace[self.move_start] * self.count, len(view.crossings) + 1)
        slack = within(1.0, 2 * self.path_accuracy)
        unseen = within(0.0, 0, self.neglected)
        return Snapshot(occupied * slack + unseen, crossed[1:] * slack + unseen * pace.sum())


class PassageMoments:
    """Of the time to reach `target`, from cycles that were cut short there."""

    def __init__(self, cycles: Cycles, target: Bools) -> None:
        self.cycles = cycles
        wide = np.r_[target, np.zeros_like(target)]
        self.prelude: Prelude = before_target(cycles.embedded, cycles.initial, wide)

    def mean(self) -> Estimate:
        length = self.cycles.length[self.prelude.states]
        if self.prelude.may_never_end or np.isinf(length).any():
            return within(math.inf)
        if not len(length):
            return within(0.0)
        visits = self.prelude.time
        accuracy = self.cycles.path_accuracy + self.cycles.neglected * visits.value.sum()
        return (visits * length).sum() * within(1.0, accuracy)

    def sd(self) -> Estimate:
        """E[T²] sums each cycle's E[τ²], and twice its length times the mean time left after it."""
        cycles, states, mean = self.cycles, self.prelude.states, self.mean()
        if not 0 < mean.value < math.inf:
            return mean
        if np.isinf(cycles.square[states]).any():
            return within(math.inf)
        visits = np.zeros(len(states))
        visits[states] = self.prelude.time.value / mean.value
        ends = cycles.renews & states[cycles.move_start]
        weights = visits[cycles.move_start[ends]] * cycles.moment[ends]
        entries = np.bincount(cycles.target[ends], weights, len(states))[states].astype(float)
        later = (self.prelude.solver(entries) * cycles.length[states]).sum()
        square = within(visits[states] @ cycles.square[states]) + later * 2.0
        return spread(mean, square * within(1.0, 3 * mean.error / mean.value) / mean)


def _tally(labels: Ints, values: Estimate, count: int) -> Estimate:
    parts = (
        np.bincount(labels, part, count).astype(float) for part in (values.value, values.error)
    )
    return Estimate(*parts)
