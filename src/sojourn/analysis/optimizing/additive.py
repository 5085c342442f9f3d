"""Designs in the order of their objective, where every aim is a sum over groups of choices.

A few solutions give each group's terms: one for each of its options, with the rest held at a base.
The designs then come from a best-first search, whose bounds are the Pareto fronts of the groups
that are still open (Kettelle, Operations Research 10, 1962). Where the sums are a fact, this is a
proof; elsewhere it is a good guess of where to look.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from sojourn.analysis.optimizing.choices import Point
from sojourn.analysis.optimizing.facts import DOWN, UP, Groups
from sojourn.analysis.optimizing.trials import MOST_TIES, ROUNDING, Aim, Trial, Trials
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll

_HUGE = 1e100
_FRONT = 20_000  # A longer front is rounded down to this many steps, which keeps it a bound.
_MOST_STEPS = 300_000


class BrokenBoundError(Exception):
    """A design is better than its bound, so what was taken for a fact is none."""


class UnfinishedError(Exception):
    """The bounds leave too many designs open."""


def summed(aim: Aim, value: float) -> float:
    """A value on the scale on which terms add up. Less is better."""
    if aim.axis is None and aim.measure in UP:
        value = math.log(value) if value > 0 else -math.inf
    elif aim.axis is None and aim.measure in DOWN:
        value = -math.log1p(-value) if value < 1 else math.inf
    return aim.sign * value


def ceiling(trials: Trials, place: int, base: Trial) -> float:
    """The most that an aim's sum may be in a design that is as good as the best so far."""
    aim, best = trials.aims[place], trials.best
    if aim.target is not None:
        assert base.result is not None
        return summed(aim, aim.target.limit(base.result))
    if best is None or not best.meets:
        return math.inf
    # A bound is low by the errors of its terms and of the base, for each group.
    doubts = 1 if trials.ties < MOST_TIES else -2 * len(trials.choices) - 2
    return summed(aim, best.readings[0].value + aim.sign * doubts * best.doubt)


@dataclass(frozen=True)
class Terms:
    """An aim of a design is at least `offset` plus its groups' `rows`, which have a column for each
    aim. `options` has the coordinates of each row; those that cannot be solved are left out.
    """

    base: Trial
    groups: Groups
    options: list[list[tuple[float, ...]]]
    rows: list[Floats]
    offset: Floats

    @cached_property
    def fronts(self) -> list[list[tuple[Floats, Floats]]]:
        return [_fronts(self.rows, column) for column in range(1, len(self.offset))]

    def point(self, picks: Sequence[int]) -> Point:
        point = list(self.base.point)
        for group, options, pick in zip(self.groups, self.options, picks, strict=True):
            for axis, at in zip(group, options[pick], strict=True):
                point[axis] = at
        return tuple(point)


def terms_of(
    trials: Trials, base: Trial, groups: Groups, levels: Sequence[Sequence[float]]
) -> Terms:
    """An aim that is infinite at the base has no terms, and gets ones that bound nothing."""
    low, high = (_ends(trials, base, base, side) for side in (-1, 1))
    known = np.isfinite(low) & np.isfinite(high)
    options, rows = [], []
    for group in groups:
        every = list(product(*(levels[axis] for axis in group)))
        changes = (dict(zip(group, option, strict=True)) for option in every)
        found = trials.each(
            tuple(change.get(axis, at) for axis, at in enumerate(base.point)) for change in changes
        )
        kept = [(one, trial) for one, trial in zip(every, found, strict=True) if trial.result]
        options.append([one for one, _ in kept])
        ends = np.array([_ends(trials, trial, base, -1) for _, trial in kept])
        known &= (ends > -math.inf).all(axis=0)
        with np.errstate(invalid="ignore"):
            rows.append(np.minimum(ends - high, _HUGE))
    rows = [np.where(known, row, 0.0) for row in rows]
    return Terms(base, groups, options, rows, np.where(known, low, -_HUGE))


def _ends(trials: Trials, trial: Trial, base: Trial, side: int) -> Floats:
    """Each aim at the better (−1) or worse end of its error; of a curve, at the base's point."""
    assert trial.result is not None
    ends = []
    for aim, reading in zip(trials.aims, base.readings, strict=True):
        value, error = (part[reading.place] for part in aim.numbers(trial.values, trial.result))
        doubt = 0.0 if reading.sampled or math.isinf(value) else error + ROUNDING * abs(value)
        end = value + side * aim.sign * doubt
        ends.append(summed(aim, min(max(end, 0), 1) if aim.measure in (*UP, *DOWN) else end))
    return np.array(ends)


def in_order(terms: Terms, limits: Sequence[float]) -> Iterator[tuple[Floats, Point]]:
    """Each design whose sums keep within the targets' `limits`, with those sums; the best first."""
    room = np.array(limits, dtype=float)
    rows = terms.rows
    least = np.r_[np.cumsum([row[:, 0].min() for row in rows[::-1]])[::-1], 0.0]
    heap: list[tuple[float, int, tuple[int, ...], Floats]] = [(0.0, 0, (), terms.offset)]
    for _ in range(_MOST_STEPS):
        if not heap:
            return
        poll()
        _, _, picks, sums = heapq.heappop(heap)
        if (depth := len(picks)) == len(rows):
            yield sums, terms.point(picks)
            continue
        onward = sums + rows[depth]
        rest = np.full(len(onward), least[depth + 1])
        for column, front in enumerate(terms.fronts, 1):
            used, objective = front[depth + 1]
            reach = np.searchsorted(used, room[column - 1] - onward[:, column], side="right")
            rest = np.maximum(rest, np.r_[math.inf, objective][reach])
        for pick in np.flatnonzero(np.isfinite(rest)).tolist():
            bound = float(onward[pick, 0] + rest[pick])
            heapq.heappush(heap, (bound, -depth, (*picks, pick), onward[pick]))
    raise UnfinishedError


def _fronts(rows: list[Floats], column: int) -> list[tuple[Floats, Floats]]:
    """For the groups from each on: the least objective that each use of one target allows."""
    fronts = [(np.zeros(1), np.zeros(1))]
    for row in rows[::-1]:
        poll()
        own = _front(row[:, column], row[:, 0], _FRONT // 20)
        used, objective = (
            np.add.outer(*pair).ravel() for pair in zip(fronts[-1], own, strict=True)
        )
        fronts.append(_front(used, objective, min(_FRONT, 100 * _FRONT // len(own[0]))))
    return fronts[::-1]


def _front(used: Floats, objective: Floats, most: int) -> tuple[Floats, Floats]:
    order = np.lexsort((objective, used))
    used, objective = used[order], objective[order]
    kept = objective < np.r_[math.inf, np.minimum.accumulate(objective)[:-1]]
    used, objective = used[kept], objective[kept]
    starts = np.arange(0, len(used), math.ceil(len(used) / most))
    return used[starts], np.minimum.reduceat(objective, starts)
