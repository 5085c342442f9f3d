"""Markov renewal equations at any times, on grids that are halved until they agree.

Each factor of 8 in time has its own grid, so early and late times are resolved alike. Two coarse
grids could agree by both smoothing away a cycle that is nearly periodic. So the horizons climb from
the length of the shortest loop, and each must also reproduce the late part of the one below it.

Cycles that start at fixed instants are followed one by one for as long as that is affordable. Only
the times beyond that go to the next tier, which leaves more of them to the grid.
"""

import copy
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter

import numpy as np

from sojourn.engines.process import Snapshot, View
from sojourn.engines.semimarkov.arrivals import Arrivals, arrivals
from sojourn.engines.semimarkov.blocks import plan_blocks
from sojourn.engines.semimarkov.galerkin import Solution, solve_grid
from sojourn.engines.semimarkov.kernel import Kernel, Panels
from sojourn.engines.semimarkov.row import Row
from sojourn.errors import TooLargeError
from sojourn.numerics import Bools, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate
from sojourn.numerics.lattice import common_step

_TOLERANCE = 4e-7
_RATIO = 8.0
_EARLY = 0.6  # of a horizon
_FIRST_CELLS = 16
_MOST_CELLS = 2**17
_MOST_VALUES = 1_500_000  # cells × columns, which sets the memory
# Cells × block products, which sets the time: past the first, the vanishing start of a curve no
# longer calls for a finer grid; the second is the usual limit, and the third that for few cells.
_AMPLE_WORK, _USUAL_WORK, _MOST_WORK = 4e5, 6e6, 3e7
# Shares of a horizon, spread by the golden ratio so that no period can fall in step with them.
_PROBES = 0.5 + np.arange(1, 10) * (math.sqrt(5) - 1) / 2 % 1 / 2
_IN_CELL = np.array([0.02, 0.35, 0.65, 0.98])  # Four points, as the grids differ by a cubic.


@dataclass
class _Rung:
    """One horizon, with its last three grids. `probed` is its answer at its own `_PROBES`."""

    horizon: float
    grids: list[Solution] = field(default_factory=list)
    below: tuple[Floats, Estimate] | None = None  # times that the rung below answered, and how
    probed: Estimate | None = None


class Renewal:
    """Values at a time or, if `total`, summed until then.

    At a time, a state that is never left holds all that has entered it. So those entries are summed
    as further outputs, and a programme of fixed stages with exits needs no grid at all.
    """

    def __init__(self, rows: Mapping[int, Row], initial: Floats, view: View, total: bool) -> None:
        self.initial, self.labels = initial, view.count
        self.shown = view.count + len(view.crossings)
        final = [state for state, row in rows.items() if not (total or len(row.source))]
        self.filled, place = np.unique(view.labels[final], return_inverse=True)
        sinks = np.full(len(initial), -1)
        sinks[final] = self.shown + place
        self.width, self.total = self.shown + len(self.filled), total
        self.kernels = {
            state: Kernel(row, view, sinks)
            for state, row in rows.items()
            if sinks[state] < 0 or initial[state]
        }
        onward = {state: kernel.onward.tolist() for state, kernel in self.kernels.items()}
        columns = self.width + sum(len(kernel.mixing) for kernel in self.kernels.values())
        least = 8 * _FIRST_CELLS
        plan = plan_blocks(onward, _MOST_WORK / least) if columns * least <= _MOST_VALUES else None
        if plan is None:
            raise TooLargeError(f"{len(rows):,} states are too many for renewal equations")
        self.plan = plan
        affordable = max(_USUAL_WORK / plan.products, min(1024, _MOST_WORK / plan.products))
        self.most_cells = min(_MOST_CELLS, _MOST_VALUES / columns, affordable)
        self.loop = _shortest_loop(onward, {state: row.scale for state, row in rows.items()})
        self.jumpy = np.zeros(self.width, dtype=bool)
        for kernel in self.kernels.values():
            self.jumpy[kernel.outputs] |= kernel.atom_masses[len(kernel.onward) :].any(axis=1)
        self._begin(0)

    def _begin(self, tier: int) -> None:
        self.tier, self.horizon, self.limit = tier, 0.0, math.inf
        self.rungs: dict[int, _Rung] = {}
        self.panels: dict[int, Panels] = {}
        self.starts = Arrivals({}, {})

    @cached_property
    def _next_tier(self) -> "Renewal":
        other = copy.copy(self)
        other._begin(self.tier + 1)
        return other

    def at(self, times: Floats) -> Snapshot:
        found = self._by_tier(times)
        found.value[:] = np.maximum(found.value, 0)
        found.value[self.filled] += found.value[self.shown :]
        found.error[self.filled] += found.error[self.shown :]
        return Snapshot(found[: self.labels], found[self.labels : self.shown])

    def _by_tier(self, times: Floats) -> Estimate:
        self._reach(max(float(times.max()), 1e-280))
        found = Estimate(*np.zeros((2, self.width, len(times))))
        if (own := times < self.limit).any():
            _put(found, own, self._by_level(times[own]))
        if not own.all():
            _put(found, ~own, self._next_tier._by_tier(times[~own]))
        return found

    def _by_level(self, times: Floats) -> Estimate:
        exact = self._exact(times, self.total)
        found = Estimate(exact.value.copy(), exact.error.copy())
        base = _RATIO * self.loop if math.isfinite(self.loop) else 1.0
        later = (times > 1e-270) & self._needs_grid()
        levels = np.ceil(np.log(np.maximum(times, 1e-270) / base) / math.log(_RATIO)).astype(int)
        for level in np.unique(levels[later])[::-1].tolist():
            poll(doing="solving renewal equations")
            here = later & (levels == level)
            rung = self._rung(level, base, float(times[here].max()))
            while True:
                part, rough = self._refined(rung, times[here], self.total, exact[:, here])
                _put(found, here, part)
                # A grid that ran out of cells serves its early times worse than their own would.
                here[here] = rough & (times[here] < _EARLY * rung.horizon)
                if not here.any():
                    break
                rung = _Rung(float(times[here].max()), below=rung.below)
        return found

    def _read(self, outputs: Callable[[bool], Estimate], total: bool) -> Estimate:
        """The outputs as densities or as sums; entries to states that are never left, as sums."""
        found = outputs(total)
        if len(self.filled):
            summed = outputs(True)[self.shown :]
            found.value[self.shown :], found.error[self.shown :] = summed.value, summed.error
        return found

    def _on_grid(self, grid: Solution, times: Floats, total: bool) -> Estimate:
        return self._read(lambda summed: grid.at(times, summed, self.jumpy), total)

    def _exact(self, times: Floats, total: bool) -> Estimate:
        """The part that needs no grid. A jump too small to follow is left to one, and smoothed."""
        smoothed = Estimate(0, 4 * self.starts.largest_spilled * (times > 0))
        outputs = partial(self.starts.outputs, self.panels, times, self.width)
        return self._read(outputs, total) + smoothed

    def _reach(self, time: float) -> None:
        """Follow the fixed instants up to `time`, or to the `limit` at which this tier ends."""
        if time > self.horizon and math.isinf(self.limit):
            # A grid's last cell reaches a little past its horizon.
            self.starts = arrivals(self.kernels, self.initial, 1.25 * time, self.tier)
            self.limit = self.starts.until / 1.25
            self.horizon = max(min(time, self.limit), 1e-280)
            self.panels = {s: Panels(own, 1.25 * self.horizon) for s, own in self.kernels.items()}
            if self.starts.spilled:
                self.rungs.clear()

    def _needs_grid(self) -> bool:
        panels = (self.panels[state] for state in self.starts.followed)
        smooth = any(panel.masses[: len(panel.kernel.onward), -1].any() for panel in panels)
        return smooth or bool(self.starts.spilled)

    def _rung(self, level: int, base: float, latest: float) -> _Rung:
        if level not in self.rungs or self.rungs[level].horizon < latest:
            again = level in self.rungs
            horizon = max(min(base * _RATIO**level, self.horizon), latest) if again else latest
            rung = _Rung(horizon)
            if level > 0 and math.isfinite(self.loop):
                top = base * _RATIO ** (level - 1)
                below, times = self._rung(level - 1, base, top), _PROBES * top
                if below.probed is None:
                    exact = self._exact(times, False)
                    below.probed = self._refined(below, times, False, exact)[0]
                rung.below = times, below.probed
            self.rungs[level] = rung
        return self.rungs[level]

    def _refined(
        self, rung: _Rung, times: Floats, total: bool, exact: Estimate
    ) -> tuple[Estimate, Bools]:
        """The answer, and the times at which it falls well short of the tolerance."""
        while True:
            if len(rung.grids) >= 2:
                cells = rung.grids[-1].noise.shape[1]
                found, gap = self._compared(rung, times, total)
                found += exact
                miss, agreed = self._missed_below(rung)
                size = found.value
                if cells * self.plan.products > _AMPLE_WORK:
                    size = np.maximum(size, 1e-3 * size.max(axis=1, keepdims=True))
                close = (gap <= _TOLERANCE * size + 2 * found.error).all()
                if (agreed and close) or 2 * cells > self.most_cells:
                    # Probes speak for the probabilities; a sum has that error all the way.
                    gap = gap + miss * (times if total else 1)
                    rough = (gap > 10 * _TOLERANCE * size + 2 * found.error).any(axis=0)
                    return found + Estimate(0, gap), rough
            self._add_grid(rung)

    def _compared(self, rung: _Rung, times: Floats, total: bool) -> tuple[Estimate, Floats]:
        """The finest grid's answer, and how far from the limit it may be."""
        *older, coarse, fine = (self._on_grid(grid, times, total) for grid in rung.grids)
        gap = np.abs(fine.value - coarse.value)
        least = self._gap_in_cell(rung, times, total) / 4
        if not older:
            return fine, np.maximum(8 * gap, least)
        before = np.abs(coarse.value - older[-1].value)
        # Near a kink the gaps shrink slowly and unevenly, and the last may be small by chance.
        rate = np.minimum(gap / np.maximum(before, 1e-300), 0.75)
        return fine, np.max([gap * np.maximum(1, rate / (1 - rate)), before / 16, least], axis=0)

    def _gap_in_cell(self, rung: _Rung, times: Floats, total: bool) -> Floats:
        """The widest gap between the last two grids, in the finer one's cell around each time.

        Their curves cross within every cell, and there they agree however wrong both are. Where
        the truth is smooth, the finer one is off by about a twelfth of this at most.
        """
        step = rung.grids[-1].step
        around = step * (np.maximum(np.ceil(times / step - 1e-9) - 1, 0) + _IN_CELL[:, None])
        coarse, fine = (self._on_grid(grid, around.ravel(), total) for grid in rung.grids[-2:])
        gaps = np.abs(fine.value - coarse.value).reshape(self.width, *around.shape)
        return np.asarray(gaps.max(axis=1))

    def _missed_below(self, rung: _Rung) -> tuple[Floats, bool]:
        """By output, what this rung misses of the one below; and whether that is negligible."""
        if rung.below is None:
            return np.zeros((self.width, 1)), True
        times, known = rung.below
        own = self._on_grid(rung.grids[-1], times, False)
        own += self._exact(times, False)
        miss = np.maximum(np.abs(own.value - known.value) - 2 * (own.error + known.error), 0)
        miss = miss.max(axis=1, keepdims=True)
        faint = miss <= _TOLERANCE * known.value.max(axis=1, keepdims=True)
        # What the rung below could not resolve, this one cannot either.
        unresolved = known.error > 1e-4 * known.value.max(axis=1, keepdims=True) + 1e-10
        doubt = np.where(unresolved, known.error, 0).max(axis=1, keepdims=True)
        return np.where(faint, 0, miss) + doubt, bool(faint.all())

    def _add_grid(self, rung: _Rung) -> None:
        if rung.grids:
            step = rung.grids[-1].step / 2
        else:
            corners = np.concatenate([kernel.corners for kernel in self.kernels.values()])
            corners = corners[(corners > 0) & (corners <= rung.horizon)]
            unit = common_step(corners) or float(corners.max(initial=0)) or rung.horizon
            step = math.ldexp(unit, math.floor(math.log2(rung.horizon / _FIRST_CELLS / unit)))
        cells = int(rung.horizon / step + 1e-6) + 1
        grid = solve_grid(self.panels, self.starts, self.plan, self.width, step, cells)
        rung.grids = [*rung.grids[-2:], grid]


def _put(whole: Estimate, columns: Bools, part: Estimate) -> None:
    whole.value[:, columns], whole.error[:, columns] = part.value, part.error


def _shortest_loop(onward: Mapping[int, list[int]], scale: Mapping[int, float]) -> float:
    """The least scale such that the states no slower than it form a loop; inf if none do."""

    def loops(limit: float) -> bool:
        try:
            TopologicalSorter({s: to for s, to in onward.items() if scale[s] <= limit}).prepare()
        except CycleError:
            return True
        return False

    # A state that takes no time has an infinite scale, yet it holds no loop back.
    scale = {state: size if math.isfinite(size) else 0.0 for state, size in scale.items()}
    scales = sorted(set(scale.values()) - {0.0})
    return [*scales, math.inf][bisect_left(scales, True, key=loops)]
