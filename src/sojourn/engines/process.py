"""What every exact engine for a process over numbered states can be asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from sojourn.numerics import Bools, Floats, Ints
from sojourn.numerics.estimate import Estimate


@dataclass(frozen=True, eq=False)
class View:
    """States grouped under `count` labels, and the moves between labels that are to be counted."""

    labels: Ints
    count: int
    crossings: Ints  # [crossings, 2]: the label left and the label entered

    def crossing_of(self, source: Ints, target: Ints) -> Ints:
        """Which crossing each move between states is; −1 for none."""
        if not len(self.crossings):
            return np.full(len(source), -1)
        keys = self.crossings[:, 0] * self.count + self.crossings[:, 1]
        order = np.argsort(keys)
        moves = self.labels[source] * self.count + self.labels[target]
        found = order[np.minimum(np.searchsorted(keys[order], moves), len(keys) - 1)]
        return np.where(keys[found] == moves, found, -1)


def by_label(labels: Ints, count: int) -> View:
    return View(labels, count, np.empty((0, 2), dtype=np.int64))


def up_and_down(down: Bools) -> View:
    """Label 0 is up and 1 is down; the one crossing is a failure."""
    return View(down.astype(np.int64), 2, np.array([[0, 1]]))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """By label, and by crossing; then by time, unless it is the long run.

    At a time these are probabilities and rates. Summed over 0 to t, they are times and counts.
    """

    occupied: Estimate
    crossed: Estimate


@dataclass(frozen=True, eq=False)
class Survival:
    """Of a first passage, by time. The density leaves out any jumps."""

    alive: Estimate
    failed: Estimate
    density: Estimate


Curve = Callable[[Floats], Snapshot]


class Passage(Protocol):
    """The time at which a set of states is first reached."""

    def at(self, times: Floats) -> Survival: ...

    def mean(self) -> Estimate: ...

    def sd(self) -> Estimate: ...


@runtime_checkable
class MarchedPassage(Passage, Protocol):
    """One that is followed forward in time, since it has no long run to solve for."""

    def roughly_over(self, left: float) -> float:
        """A time by which about the share `left` has yet to pass."""


class Transient(Protocol):
    """The least that a process tells. The protocols that follow are what else it may."""

    def point(self, view: View) -> Curve: ...


@runtime_checkable
class HasTotal(Protocol):
    def total(self, view: View) -> Curve: ...


@runtime_checkable
class HasLongRun(Protocol):
    def long_run(self, view: View) -> Snapshot: ...


@runtime_checkable
class HasPassage(Protocol):
    def passage(self, target: Bools) -> Passage: ...


@runtime_checkable
class Periodic(Protocol):
    """It follows a calendar, so its limit is a curve that repeats."""

    @property
    def period(self) -> float | None:
        """None if the schedule is empty, or its intervals have no common multiple."""

    @property
    def schedule(self) -> Sequence[tuple[float, float]]:
        """The first instant and the interval of each series of scheduled events."""

    def settled(self, view: View) -> Curve:
        """The limit of `point` at these times plus more and more whole periods."""


class Process(Transient, HasTotal, HasLongRun, HasPassage, Protocol):
    """A method raises MethodError where it cannot answer, and MeasureError where nothing can."""


def constant(found: Snapshot) -> Curve:
    """The long run, as a curve."""

    def curve(times: Floats) -> Snapshot:
        ones = np.ones(len(times))
        return Snapshot(found.occupied[:, None] * ones, found.crossed[:, None] * ones)

    return curve
