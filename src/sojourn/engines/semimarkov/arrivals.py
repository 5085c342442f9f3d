"""The cycles that start at fixed instants, because only fixed times led to them. They are exact."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sojourn.engines.semimarkov.kernel import Kernel, Panels
from sojourn.engines.semimarkov.row import SAME_TIME
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, within

Atoms = dict[int, tuple[Floats, Floats]]  # by state: sorted times, and their masses

# By tier: the least mass that is followed, while the rest go to the grid; and the most steps.
_LEAST_MASSES = (1e-60, 1e-12, 1e-8, 1e-5, 1e-3, 1.0)
_MOST_STEPS = (1e6, 2e5, 2e5, 2e5, 2e5, math.inf)
_PAIRS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Arrivals:
    """If the steps ran out before the horizon, these are complete only before `until`."""

    followed: Atoms
    spilled: Atoms
    until: float = math.inf

    @property
    def largest_spilled(self) -> float:
        return max((float(masses.max()) for _, masses in self.spilled.values()), default=0.0)

    def outputs(
        self, panels: Mapping[int, Panels], times: Floats, width: int, total: bool
    ) -> Estimate:
        """[outputs, times]: what these cycles add to the densities or, if `total`, to the sums."""
        found, count = np.zeros((width, len(times))), np.zeros(len(times))
        for state, (starts, masses) in self.followed.items():
            panel, kernel = panels[state], panels[state].kernel
            shown = slice(len(kernel.onward), None)
            reach = max(panel.edges[-1], kernel.row.atom_times.max(initial=0))
            ends = np.searchsorted(starts, times * (1 + SAME_TIME), side="right")
            firsts = np.searchsorted(starts, times * (1 - SAME_TIME) - reach)
            count += ends
            if len(starts) == 1:
                firsts[:] = 0
            if total:
                whole = panel.cumulative(np.array([reach]))[shown]
                found[kernel.outputs] += whole * np.r_[0, masses.cumsum()][firsts]
            before = np.r_[0, np.cumsum(ends - firsts)]
            for first in range(0, before[-1], _PAIRS_AT_ONCE):
                pair = np.arange(first, min(first + _PAIRS_AT_ONCE, before[-1]))
                when = np.searchsorted(before, pair, side="right") - 1
                start = firsts[when] + pair - before[when]
                lags = kernel.snapped(times[when] - starts[start], times[when])
                values = (panel.cumulative(lags) if total else kernel.density(lags))[shown]
                for output, row in zip(kernel.outputs, values * masses[start], strict=True):
                    found[output] += np.bincount(when, row, len(times))
        lost = sum(panels[state].lost for state in self.followed)
        least = 1e-58 + lost * (lost > 1e-11)  # A loss beyond rounding may belong to any output.
        return within(found, 1e-12 + 1e-15 * count + lost, least * (times > 0))


def arrivals(kernels: Mapping[int, Kernel], initial: Floats, horizon: float, tier: int) -> Arrivals:
    """How far a tier gets does not depend on the horizon, so neither does a time's tier."""
    moves: dict[int, list[tuple[float, int, float]]] = {}
    for state, kernel in kernels.items():
        column, atom = np.nonzero(kernel.atom_masses[: len(kernel.onward)])
        lengths, masses = kernel.row.atom_times[atom], kernel.atom_masses[column, atom]
        own = zip(lengths.tolist(), kernel.onward[column].tolist(), masses.tolist(), strict=True)
        moves[state] = sorted(move for move in own if move[0] <= 2 * horizon)
    # Times are added as whole numbers of ticks, so no rounding builds up.
    ticks = max((t.as_integer_ratio()[1] for own in moves.values() for t, _, _ in own), default=1)
    steps = {
        state: [(int(Fraction(t) * ticks), to, p) for t, to, p in own]
        for state, own in moves.items()
    }
    end = int(Fraction(min(horizon * (1 + 4 * SAME_TIME), 1e308)) * ticks)
    *found, stopped = _follow(steps, initial, end, _LEAST_MASSES[tier], _MOST_STEPS[tier])
    followed, spilled = (
        {state: (np.array([x / ticks for x in t]), np.array(p)) for state, (t, p) in part.items()}
        for part in found
    )
    until = math.inf if stopped is None else stopped / ticks
    return Arrivals(followed, spilled if tier else {}, until)


_Lists = dict[int, tuple[list[int], list[float]]]


def _follow(
    steps: Mapping[int, list[tuple[int, int, float]]],
    initial: Floats,
    end: int,
    least: float,
    most: float,
) -> tuple[_Lists, _Lists, int | None]:
    """The heap has only the next step of each cycle, so no work is done ahead of its time."""
    heap: list[tuple[int, int, int, int, float]] = []  # the time, and the step of which cycle
    followed: _Lists = {}
    spilled: _Lists = {}

    def push(state: int, step: int, start: int, mass: float) -> None:
        if step < len(steps[state]) and (time := start + steps[state][step][0]) <= end:
            heapq.heappush(heap, (time, state, step, start, mass))

    together = {state: float(initial[state]) for state in np.flatnonzero(initial).tolist()}
    now = taken = 0
    while True:
        poll()
        for state, mass in together.items():
            kept = mass > least or not taken
            times, masses = (followed if kept else spilled).setdefault(state, ([], []))
            times.append(now)
            masses.append(mass)
            if kept:
                push(state, 0, now, mass)
        if not heap or taken > most:
            return followed, spilled, heap[0][0] if heap else None
        now, together, taken = heap[0][0], {}, taken + 1
        while heap and heap[0][0] <= now + (now >> 43):  # One instant, to a tenth of SAME_TIME.
            _, state, step, start, mass = heapq.heappop(heap)
            _, onward, share = steps[state][step]
            together[onward] = together.get(onward, 0.0) + mass * share
            push(state, step + 1, start, mass)
            taken += 1
