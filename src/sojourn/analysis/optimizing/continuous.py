"""The search over continuous ranges, alone or together with whole numbers.

A scan comes first, since a cost may have several dips, and jumps where a calendar meets a horizon.
The deepest dips are then narrowed down. None of this is a proof.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from sojourn.analysis.optimizing.choices import Point, moved
from sojourn.analysis.optimizing.discrete import descend, improve
from sojourn.analysis.optimizing.pairing import Pairing
from sojourn.analysis.optimizing.trials import Trial, Trials
from sojourn.numerics import Floats

_GOLDEN = (3 - math.sqrt(5)) / 2
_SCAN, _SCAN_SIMULATED = 41, 13
_FINEST, _FINEST_SIMULATED = 1e-8, 4e-3  # shares of a range
_DIPS = 3
_MOST_COMBINATIONS, _MOST_SIMULATED_COMBINATIONS = 40, 6
_ACROSS = 1e-3  # Where several ranges are searched at once, no share is known more closely.
_REFUSED = 1e3


def search_continuous(trials: Trials, base: Trial) -> None:
    """Each combination of the other choices gets its own search, or of many, the likely ones do."""
    choices = trials.choices
    free = [axis for axis, choice in enumerate(choices) if choice.is_continuous]
    whole = [axis for axis in range(len(choices)) if axis not in free]
    count = math.prod(len(choices[axis].options) for axis in whole)
    most = _MOST_SIMULATED_COMBINATIONS if trials.sampled else _MOST_COMBINATIONS
    found: dict[Point, Trial] = {}

    def best_with(point: Point) -> Trial:
        if (key := tuple(point[axis] for axis in whole)) not in found:
            many = len(free) > 1
            found[key] = _across(trials, point, free) if many else _along(trials, point, free[0])
        return found[key]

    trials.expect(min(count, most) * (25 if trials.sampled else 80) * len(free) ** 2)
    if count <= most / len(free) ** 2 or not whole:
        levels = [[0.5] if c.is_continuous else range(len(c.options)) for c in choices]
        for point in product(*levels):
            best_with(point)
        return
    best = best_with(base.point)
    while (better := best_with(improve(trials, best, whole).point)).rank < best.rank:
        best = better
    descend(best_with, best, whole, choices)


def _along(trials: Trials, point: Point, axis: int) -> Trial:
    shares = np.linspace(0, 1, _SCAN_SIMULATED if trials.sampled else _SCAN).tolist()
    scan = trials.each(moved(point, axis, share) for share in shares)
    ranks = [trial.rank for trial in scan]
    dips = [
        at
        for at, trial in enumerate(scan)
        if trial.result is not None and trial.rank == min(ranks[max(at - 1, 0) : at + 2])
    ]
    dips = sorted(dips, key=ranks.__getitem__)[: 1 if trials.sampled else _DIPS]
    found = [
        _narrowed(
            trials, scan[at], axis, shares[max(at - 1, 0)], shares[min(at + 1, len(scan) - 1)]
        )
        for at in dips
    ]
    return min([*scan, *found], key=lambda trial: trial.rank)


def _narrowed(trials: Trials, best: Trial, axis: int, low: float, high: float) -> Trial:
    """Golden sections need only the order of designs, so they find the edge of a target too."""
    ends = [trials(moved(best.point, axis, end)) for end in (low, high)]
    while high - low > (_FINEST_SIMULATED if trials.sampled else _FINEST):
        if not trials.sampled and all(end.meets and end.ties_with(best) for end in ends):
            break
        at = best.point[axis]
        upward = high - at > at - low
        probe = at + _GOLDEN * ((high if upward else low) - at)
        trial = trials(moved(best.point, axis, probe))
        if trial is best:  # The range is narrower than ten digits can tell.
            break
        if trial.rank < best.rank:
            best, trial, probe, upward = trial, best, at, not upward
        low, high = (low, probe) if upward else (probe, high)
        ends[upward] = trial
    return best


def _across(trials: Trials, point: Point, axes: Sequence[int]) -> Trial:
    from scipy.stats import qmc

    def placed(shares: Floats) -> Point:
        given = dict(zip(axes, np.clip(shares, 0, 1).tolist(), strict=True))
        return tuple(given.get(axis, at) for axis, at in enumerate(point))

    power = min(len(axes) + (2 if trials.sampled else 4), 8)
    sobol = qmc.Sobol(len(axes), scramble=False).random_base2(power)
    scan = trials.each(map(placed, [*sobol, np.ones(len(axes))]))
    scan.sort(key=lambda trial: trial.rank)
    starts: list[Trial] = []
    for trial in scan[: len(scan) // 4]:
        if trial.result is not None and all(math.dist(trial.point, s.point) > 0.3 for s in starts):
            starts.append(trial)
    found = [_descended(trials, start, axes) for start in starts[: 1 if trials.sampled else _DIPS]]
    best = min([scan[0], *found], key=lambda trial: trial.rank)
    for axis in axes if best.result is not None else ():
        # A whole line, since a descent stalls on the plateau where maintenance comes too late.
        if not trials.sampled and (line := _along(trials, best.point, axis)).rank < best.rank:
            best = line if best.ties_with(line) else _descended(trials, line, axes)
    for axis in axes if best.result is not None else ():
        at = best.point[axis]
        best = _narrowed(trials, best, axis, max(at - 0.02, 0), min(at + 0.02, 1))
    return best


def _descended(trials: Trials, start: Trial, axes: Sequence[int]) -> Trial:
    """By COBYQA, which needs no derivatives, and follows the edges that the targets draw."""
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    seen = [start]
    size = abs(start.score) if 0 < abs(start.score) < math.inf else 1.0
    size = min(size, 1 - size) if 0.5 < size < 1 else size  # An availability varies near 1.

    def solved(shares: Floats) -> Trial:
        given = dict(zip(axes, np.clip(shares, 0, 1).tolist(), strict=True))
        seen.append(trials(tuple(given.get(axis, at) for axis, at in enumerate(start.point))))
        return seen[-1]

    def objective(shares: Floats) -> float:
        change = (solved(shares).score - start.score) / size
        return math.asinh(change) if math.isfinite(change) else _REFUSED

    def excess(shares: Floats) -> Floats:
        # Aimed a hair inside, since the method ends a hair to either side of an edge.
        return np.array(solved(shares).excess or [_REFUSED] * len(start.excess)) + 1e-7

    minimize(
        objective,
        [start.point[axis] for axis in axes],
        method="COBYQA",
        bounds=Bounds(0, 1),
        constraints=[NonlinearConstraint(excess, -np.inf, 0)] if start.excess else [],
        options={
            "initial_tr_radius": 0.1,
            "final_tr_radius": _FINEST_SIMULATED if trials.sampled else 1e-6,
            "maxfev": (25 if trials.sampled else 100) * len(axes),
        },
    )
    return min(seen, key=lambda trial: trial.rank)


def reach(pairing: Pairing, best: Trial, axis: int) -> tuple[float, float]:
    """The shares of a range, to each side of the best, by which a design is plainly worse."""
    trials = pairing.trials
    many = sum(choice.is_continuous for choice in trials.choices) > 1
    first = 4 * _FINEST_SIMULATED if trials.sampled else _ACROSS if many else 4 * _FINEST
    ends = []
    for side in (-1, 1):
        at, step = best.point[axis], first
        while at != (side > 0):
            at = min(max(best.point[axis] + side * step, 0), 1)
            if not pairing.is_level(trials(moved(best.point, axis, at)), best):
                break
            step *= 2
        ends.append(at)
    return ends[0], ends[1]
