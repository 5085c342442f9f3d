"""Processes that start afresh from time to time, answering what every process is asked."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from sojourn.engines.process import Curve, Snapshot, Survival, View, up_and_down
from sojourn.engines.semimarkov.cycles import Cycles, PassageMoments, Piece, summarise
from sojourn.engines.semimarkov.race import Race
from sojourn.engines.semimarkov.renewal import Renewal
from sojourn.engines.semimarkov.row import Row, absorbing
from sojourn.numerics import Bools, Floats, Ints
from sojourn.numerics.estimate import Estimate, within


class Regenerative(ABC):
    """A subclass says what happens in the cycle from each state, if it is cut short at `stop`."""

    initial: Floats

    @abstractmethod
    def row(self, state: int, stop: Bools) -> Row: ...

    def piece(self, state: int, stop: Bools) -> Piece:
        row = self.row(state, stop)
        return Piece(state, row.stays, row.source, row.target, row.renews, summarise(row))

    def point(self, view: View) -> Curve:
        return self._renewal(view, self._nowhere, total=False).at

    def total(self, view: View) -> Curve:
        return self._renewal(view, self._nowhere, total=True).at

    def long_run(self, view: View) -> Snapshot:
        return self.cycles.long_run(view)

    def passage(self, target: Bools) -> "RenewalPassage":
        return RenewalPassage(self, target)

    @cached_property
    def cycles(self) -> Cycles:
        return self._cycles(self._nowhere)

    @property
    def _nowhere(self) -> Bools:
        return np.zeros(len(self.initial), dtype=bool)

    def _cycles(self, stop: Bools) -> Cycles:
        pieces: list[Piece] = []
        for state, found in self._explore():
            if not stop[state]:
                pieces.append(piece := self.piece(state, stop))
                found.update(piece.target[piece.renews & (piece.summary.count > 0)].tolist())
        return Cycles(pieces, self.initial)

    def _renewal(self, view: View, stop: Bools, *, total: bool) -> Renewal:
        rows: dict[int, Row] = {}
        for state, found in self._explore():
            rows[state] = row = absorbing(state) if stop[state] else self.row(state, stop)
            found.update(row.target[row.renews].tolist())
        return Renewal(rows, self.initial, view, total)

    def _explore(self) -> Iterator[tuple[int, set[int]]]:
        """Each state that a cycle starts in, with a set to put the states that it leads to in."""
        seen = set(np.flatnonzero(self.initial).tolist())
        waiting = sorted(seen)
        while waiting:
            found: set[int] = set()
            yield waiting.pop(), found
            waiting += sorted(found - seen)
            seen |= found


class SemiMarkovProcess(Regenerative):
    """Every move starts afresh. The moves of `races[i]` lead to `targets[i]`."""

    def __init__(self, races: Sequence[Race], targets: Sequence[Ints], initial: Floats) -> None:
        alike: dict[Race, Race] = {}  # Equal races share their integrals.
        self.races = [alike.setdefault(race, race) for race in races]
        self.targets, self.initial = targets, initial

    def row(self, state: int, stop: Bools) -> Row:
        return self.races[state].row(state, self.targets[state])

    def piece(self, state: int, stop: Bools) -> Piece:
        targets, summary = self.targets[state], self.races[state].summary
        sources = np.full(len(targets), state)
        return Piece(state, np.array([state]), sources, targets, sources == state, summary)


class RenewalPassage:
    """Far out, renewal equations lose accuracy to rounding, so two kinds of tail take over."""

    def __init__(self, process: Regenerative, target: Bools) -> None:
        self.process, self.target = process, target
        self.moments = PassageMoments(process._cycles(target), target)
        self._tries = 0
        self._tail: tuple[float, Survival, Estimate] | None = None

    def mean(self) -> Estimate:
        return self.moments.mean()

    def sd(self) -> Estimate:
        return self.moments.sd()

    def at(self, times: Floats) -> Survival:
        self._seek_tail(float(times.max()))
        if self._tail is None:
            return self._direct(times)
        start, last, decay = self._tail
        late = times > 8 * start  # An earlier time, asked alone, would not have found this tail.
        found = self._direct(np.where(late, 0.0, times))
        x = decay * (times[late] - start)
        left = np.exp(-x.value)
        slack = np.where(left > 0, left * x.error, 0.0)
        alive = last.alive * Estimate(left, slack)
        failed = last.failed + last.alive * Estimate(-np.expm1(-x.value), slack)
        density = alive * decay if decay.value else last.density * np.ones(len(left))
        for whole, part in zip(vars(found).values(), (alive, failed, density), strict=True):
            whole.value[late], whole.error[late] = part.value, part.error
        return found

    @cached_property
    def _renewal(self) -> Renewal:
        return self.process._renewal(up_and_down(self.target), self.target, total=False)

    @cached_property
    def _summed(self) -> Renewal:
        return self.process._renewal(up_and_down(self.target), self.target, total=True)

    def _direct(self, times: Floats) -> Survival:
        found = self._renewal.at(times)
        return Survival(found.occupied[0], found.occupied[1], found.crossed[0])

    def _seek_tail(self, latest: float) -> None:
        """Look for a time after which survival is at its limit, within error, or is exponential."""
        lengths = self.moments.cycles.length[self.moments.prelude.states]
        longest = lengths[np.isfinite(lengths)].max(initial=0)
        while self._tail is None and 0 < (start := 32 * longest * 8.0**self._tries) < latest / 8:
            self._tries += 1
            last = self._direct(np.array([start]))
            never = self._never
            if (
                doubt := abs(last.alive.value - never.value)
            ) <= last.alive.error + never.error + 1e-290:
                left = within(np.zeros(1), 0, doubt + last.alive.error)
                density = within(np.zeros(1), 0, last.density.value + last.density.error)
                self._tail = start, Survival(never + left, last.failed + left, density), within(0.0)
            elif (decay := self._decay(start, last)) is not None:
                self._tail = start, last, decay

    @cached_property
    def _never(self) -> Estimate:
        """The probability that the target is never reached."""
        if not self.moments.prelude.may_never_end:
            return within(0.0)
        return self.moments.cycles.visits()[~self.target].sum()

    def _decay(self, start: float, last: Survival) -> Estimate | None:
        """The hazard, if it has settled on the very value that accounts for the exact mean."""
        mean = self.mean()
        if not math.isfinite(mean.value):
            return None
        earlier = self._direct(np.array([0.53, 0.71, 1]) * start)
        hazard = earlier.density / earlier.alive
        if not np.ptp(hazard.value) < 4e-7 * hazard.value.max():
            return None
        spent = self._summed.at(np.array([start])).occupied[0, 0]
        needed = last.alive[0] / (mean + spent * -1.0)
        gap = np.abs(hazard.value - needed.value).max() + needed.error
        return within(needed.value, 0, 2 * gap) if gap < 2e-7 * needed.value else None
