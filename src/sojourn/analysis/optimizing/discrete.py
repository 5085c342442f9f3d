"""The search among designs that can be counted."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, product

import numpy as np

from sojourn.analysis.optimizing.additive import (
    BrokenBoundError,
    UnfinishedError,
    ceiling,
    in_order,
    summed,
    terms_of,
)
from sojourn.analysis.optimizing.branching import Branching
from sojourn.analysis.optimizing.choices import Choice, Point, moved
from sojourn.analysis.optimizing.facts import DOWN, UP, Facts, Groups, merged
from sojourn.analysis.optimizing.trials import Trial, Trials

EVERY, SEPARATE, MONOTONE = "every design", "separate stages", "monotony"
RUNNERS_UP = 5

_FEW = 64  # So few designs are all solved, with no more ado.
_MOST_IN_FULL = 2_500  # So many are all solved in the end, unless they are simulated.
_MOST_LEVELS = 24  # of one choice, in a guess
_MOST_TERMS = 2_000
_MOST_CANDIDATES = 500
_TRADE_OFFS = 12
_GUESSES, _ROUNDS = 12, 6


def search_discrete(trials: Trials, base: Trial, facts: Facts) -> str | None:
    """Find the best design, and give the grounds on which no other is better, if there are any."""
    choices = trials.choices
    size = math.prod(len(choice.options) for choice in choices)
    if size <= _FEW:
        return _every(trials, size)
    slopes, groups = _known(trials, facts)
    if len(groups) == len(trials.aims) and not trials.sampled:
        every = [group for own in groups.values() for group in own]
        parts = [sorted({axis for at in part for axis in every[at]}) for part in merged(every)]
        try:
            if _separately(trials, base, parts):
                return SEPARATE
        except BrokenBoundError:
            slopes, groups = {}, {}
        except UnfinishedError:
            pass
    improve(trials, base, range(len(choices)))
    in_full = size <= min(len(trials.solved) + trials.room, _MOST_IN_FULL)
    if slopes and (len(slopes.keys() | groups.keys()) > 1 or len(trials.aims) == 1):
        with suppress(UnfinishedError):
            if _by_bounds(trials, slopes, groups):
                return MONOTONE
    return _every(trials, size) if in_full else None


def _every(trials: Trials, size: int) -> str:
    trials.expect(size - len(trials.solved))
    trials.each(product(*(range(len(choice.options)) for choice in trials.choices)))
    return EVERY


def _known(trials: Trials, facts: Facts) -> tuple[dict[int, list[int]], dict[int, Groups]]:
    """The facts of each aim, by its place."""
    axes, base = range(len(trials.choices)), trials.best
    assert base is not None
    assert base.result is not None
    slopes, groups = {}, {}
    for place, aim in enumerate(trials.aims):
        if aim.axis is not None:
            slopes[place] = [int(axis == aim.axis) for axis in axes]
            groups[place] = [[axis] for axis in axes]
        elif aim.key is None and not (aim.target and aim.target.moves(base.result)):
            if aim.measure in facts.slopes:
                slopes[place] = facts.slopes[aim.measure]
            if aim.measure in facts.groups:
                groups[place] = facts.groups[aim.measure]
    return slopes, groups


def _separately(trials: Trials, base: Trial, groups: Groups) -> bool:
    levels = [range(len(choice.options)) for choice in trials.choices]
    count = sum(math.prod(len(levels[axis]) for axis in group) for group in groups)
    if count > _MOST_TERMS or len(groups) == 1:
        return False
    trials.expect(count + 2 * RUNNERS_UP)
    terms = terms_of(trials, base, groups, levels)
    if trials.sampled:
        return False
    limits = [ceiling(trials, place, base) for place in range(1, len(trials.aims))]
    beyond = 0
    for tried, (sums, point) in enumerate(in_order(terms, limits)):
        beyond += sums[0] > ceiling(trials, 0, base)
        if beyond > RUNNERS_UP:
            break
        if tried > _MOST_CANDIDATES and not beyond:
            raise UnfinishedError
        trial = trials(point)
        # An engine may have understated an error, and then no bound can be relied on.
        for aim, reading, least in zip(trials.aims, trial.readings, sums, strict=False):
            if summed(aim, reading.value + aim.sign * reading.error) < least - 1e-9 * abs(least):
                raise BrokenBoundError
    if len(limits) == 1 and math.isfinite(limits[0]):
        # The best designs under looser and stricter targets show what the target costs.
        factor = 30 if trials.aims[1].measure in (*UP, *DOWN) else 1.5
        for limit in limits[0] * np.geomspace(1 / factor, factor, _TRADE_OFFS):
            trials.each(point for _, point in islice(in_order(terms, [limit]), 1))
    return True


def _by_bounds(trials: Trials, slopes: dict[int, list[int]], groups: dict[int, Groups]) -> bool:
    base = trials.best
    assert base is not None
    levels = [range(len(choice.options)) for choice in trials.choices]
    additive = [
        place
        for place, own in groups.items()
        if len(own) == len(levels) > 1 and not base.readings[place].sampled
    ]
    terms = None
    if additive and sum(map(len, levels)) <= min(_MOST_TERMS, trials.room / 2):
        terms = terms_of(trials, base, [[axis] for axis in range(len(levels))], levels)
    trials.expect(trials.room)
    Branching(trials, base, slopes, additive if terms else [], terms).search()
    return True


def improve(trials: Trials, start: Trial, axes: Sequence[int]) -> Trial:
    """A good design, by changes on these axes: as if the aims were sums, and then step by step."""
    choices, best = trials.choices, start
    most = _MOST_LEVELS // 3 if trials.sampled else _MOST_LEVELS
    for _ in range(_ROUNDS):
        base = best
        levels = [_levels(one, at, most) for one, at in zip(choices, base.point, strict=True)]
        trials.expect(3 * sum(len(levels[axis]) for axis in axes))
        terms = terms_of(trials, base, [[axis] for axis in axes], levels)
        points = [moved(base.point, axis, at) for axis in axes for at in levels[axis]]
        limits = [ceiling(trials, place, base) for place in range(1, len(trials.aims))]
        with suppress(UnfinishedError):
            points += [point for _, point in islice(in_order(terms, limits), _GUESSES)]
        best = min([base, *trials.each(points)], key=lambda trial: trial.rank)
        if best is base:
            break
    return descend(trials, best, axes, choices)


def descend(
    solve: Callable[[Point], Trial], start: Trial, axes: Sequence[int], choices: Sequence[Choice]
) -> Trial:
    """Move to a better neighbour until there is none. In a long range, steps start long."""
    best = start
    stride = max(1, max(choices[axis].last for axis in axes) // _MOST_LEVELS)
    while stride:
        near = map(solve, _neighbours(best.point, axes, choices, stride))
        if better := next((trial for trial in near if trial.rank < best.rank), None):
            best = better
        else:
            stride //= 2
    return best


def _neighbours(
    point: Point, axes: Sequence[int], choices: Sequence[Choice], stride: int
) -> Iterator[Point]:
    def steps(axis: int) -> list[float]:
        choice, at = choices[axis], point[axis]
        if not choice.is_numeric:
            return [to for to in range(choice.last + 1) if to != at]
        step = min(stride, max(1, choice.last // _MOST_LEVELS))
        return [to for to in (at - step, at + step) if 0 <= to <= choice.last]

    for axis in axes:
        yield from (moved(point, axis, to) for to in steps(axis))
    for one, other in combinations(axes if stride == 1 else (), 2):
        for first, second in product(steps(one), steps(other)):
            yield moved(moved(point, one, first), other, second)


def _levels(choice: Choice, at: float, most: int) -> list[float]:
    """Every option or, of many, some all along and more among the first."""
    if len(choice.options) <= most:
        return [*range(len(choice.options))]
    spread = np.r_[
        np.linspace(0, choice.last, most // 2), np.geomspace(1, choice.last, most // 2)
    ].round()
    return sorted({at, *(int(level) for level in spread)})
