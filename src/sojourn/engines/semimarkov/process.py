"""Processes that start afresh from time to time, answering what every process is asked."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from sojourn.engines.process import Curve, Snapshot, View, up_and_down
from sojourn.engines.semimarkov.cycles import Cycle, Cycles, summarise
from sojourn.engines.semimarkov.passage import RenewalPassage
from sojourn.engines.semimarkov.race import Race
from sojourn.engines.semimarkov.renewal import Renewal
from sojourn.engines.semimarkov.row import Row, absorbing
from sojourn.numerics import Bools, Floats, Ints


class Regenerative(ABC):
    """A subclass says what happens in the cycle from each state, if it is cut short at `stop`."""

    initial: Floats

    @abstractmethod
    def row(self, state: int, stop: Bools) -> Row: ...

    def cycle(self, state: int, stop: Bools) -> Cycle:
        row = self.row(state, stop)
        return Cycle(state, row.stays, row.source, row.target, row.renews, summarise(row))

    def point(self, view: View) -> Curve:
        return self._renewal(view, self._nowhere, total=False).at

    def total(self, view: View) -> Curve:
        return self._renewal(view, self._nowhere, total=True).at

    def long_run(self, view: View) -> Snapshot:
        return self.cycles.long_run(view)

    def passage(self, target: Bools) -> RenewalPassage:
        renewal = partial(self._renewal, up_and_down(target), target)
        return RenewalPassage(self._cycles(target), renewal, target)

    @cached_property
    def cycles(self) -> Cycles:
        return self._cycles(self._nowhere)

    @property
    def _nowhere(self) -> Bools:
        return np.zeros(len(self.initial), dtype=bool)

    def _cycles(self, stop: Bools) -> Cycles:
        cycles: list[Cycle] = []
        for state, found in self._explore():
            if not stop[state]:
                cycles.append(cycle := self.cycle(state, stop))
                found.update(cycle.target[cycle.renews & (cycle.summary.count > 0)].tolist())
        return Cycles(cycles, self.initial)

    def _renewal(self, view: View, stop: Bools, total: bool) -> Renewal:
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

    def cycle(self, state: int, stop: Bools) -> Cycle:
        return self.races[state].cycle(state, self.targets[state])
