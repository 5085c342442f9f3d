"""The Markov renewal equations on one grid, at a cost of n log n in its cells.

The rate at which cycles start is a cubic in each cell, free to jump between cells. Convolving that
with a measure and projecting back is a block Toeplitz product whose blocks need only the measure's
moments in each cell. So a density that is infinite at zero, or far narrower than a cell, loses no
order of accuracy, and a fixed time of a whole number of cells is an exact shift. A damped FFT turns
the equations into one small linear system for each frequency.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from sojourn.engines.semimarkov.arrivals import Arrivals
from sojourn.engines.semimarkov.blocks import Blocks, Elimination, solve_blocks
from sojourn.engines.semimarkov.kernel import Panels
from sojourn.numerics import EPSILON, Bools, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate
from sojourn.numerics.quadrature import gauss_points

_ORDER = 4  # coefficients a cell
_PADDING = 4
_BLOCKS_AT_ONCE = 400_000
_CELLS_AT_ONCE = 16_384


@dataclass(frozen=True, eq=False)
class Solution:
    """`coefficients` is [outputs, cells, order]. `noise` is [outputs, cells]: rounding in those."""

    step: float
    coefficients: Floats
    noise: Floats
    drift: float  # the relative error that rounding and lost mass build up over all the cycles

    def at(self, times: Floats, total: bool, jumpy: Bools) -> Estimate:
        """[outputs, times], with the error that rounding alone makes.

        On a cell's edge the value from the left is the better one, except in `jumpy` outputs.
        """
        found = self._from(times, total, -1e-9)
        if jumpy.any() and not total:
            right = self._from(times, total, 1e-9)
            found.value[jumpy], found.error[jumpy] = right.value[jumpy], right.error[jumpy]
        return found

    def _from(self, times: Floats, total: bool, side: float) -> Estimate:
        cell = np.maximum(np.floor(times / self.step + side).astype(int), 0)
        place = times / self.step - cell
        if total:
            points, weights = gauss_points(np.zeros(len(times)), place)
            basis = np.einsum("tg,tga->ta", weights, _basis(points, _ORDER))
            masses = np.pad(self.coefficients[:, :, 0].cumsum(axis=1), ((0, 0), (1, 0)))
            before, noise = masses[:, cell], self.noise.cumsum(axis=1)[:, cell]
        else:
            basis, before = _basis(place, _ORDER) / self.step, np.zeros(1)
            noise = 8 * self.noise[:, cell] / self.step
        value = before + np.einsum("ota,ta->ot", self.coefficients[:, cell], basis)
        return Estimate(value, noise + np.abs(value) * self.drift)


def solve_grid(
    panels: Mapping[int, Panels],
    starts: Arrivals,
    plan: Elimination,
    width: int,
    step: float,
    cells: int,
) -> Solution:
    """The outputs of every cycle but those that `starts` follows exactly."""
    # A length of 16 to 32 times a power of two has only small factors, which the FFT needs.
    unit = 1 << max(cells.bit_length() - 5, 0)
    length = _PADDING * unit * next(n for n in (16, 18, 20, 24, 27, 30, 32) if n * unit >= cells)
    # The damping differs from grid to grid, so what wraps around shows in their difference.
    decay = (37 + cells.bit_length() % 2) / length
    damping = np.exp(-decay * np.arange(cells))
    shift = np.exp(-decay - 2j * np.pi * np.arange(length // 2 + 1) / length)

    def spectrum(moments: Floats) -> np.ndarray:
        return np.fft.rfft(moments * damping[:, None], length, axis=1)

    def of_atoms(times: Floats, masses: Floats) -> np.ndarray:
        return spectrum(_atom_moments(times, np.atleast_2d(masses), step, cells))

    whole, smooth = {}, {}
    for state, panel in panels.items():
        whole[state] = spectrum(_density_moments(panel, step, cells))
        if state in starts.followed:
            smooth[state] = whole[state][: len(panel.kernel.onward), :, :_ORDER].copy()
        if panel.kernel.atom_masses.any():
            whole[state] += of_atoms(panel.kernel.row.atom_times, panel.kernel.atom_masses)
    fixed = {state: of_atoms(*atoms)[0] for state, atoms in starts.followed.items()}
    spilled = {state: of_atoms(*atoms)[0, :, :_ORDER] for state, atoms in starts.spilled.items()}
    outputs = np.zeros((width, len(shift), _ORDER), dtype=complex)
    cycles = 0.0
    for part in np.array_split(
        np.arange(len(shift)), 1 + len(shift) * plan.blocks // _BLOCKS_AT_ONCE
    ):
        if not len(part):
            continue
        span = slice(part[0], part[-1] + 1)
        sources = {state: np.zeros((len(part), 1, _ORDER), dtype=complex) for state in panels}
        matrix: Blocks = {}
        for state, panel in panels.items():
            onward = panel.kernel.onward.tolist()
            matrix[state] = dict(
                zip(onward, _operator(whole[state][: len(onward), span], shift[span]), strict=True)
            )
            if state in fixed:
                moved = smooth[state][:, span, None] @ _operator(fixed[state][span], shift[span])
                for target, source in zip(onward, moved, strict=True):
                    sources[target] += source
            if state in spilled:
                sources[state] += spilled[state][span, None]
        for state, entries in solve_blocks(matrix, sources, plan).items():
            kernel = panels[state].kernel
            shown = _operator(whole[state][len(kernel.onward) :, span], shift[span])
            outputs[kernel.outputs, span] += (entries @ shown)[:, :, 0]
            cycles += 0 if part[0] else decay * cells * abs(entries[0, 0, 0])
    damped = np.fft.irfft(outputs, length, axis=1)
    # What wraps around comes from four horizons on, and is judged by the value at two.
    wrapped = 30 * np.abs(damped[:, 2 * cells, :1]) * np.exp(decay * (2 * cells - length))
    size = np.abs(outputs).max(axis=2).mean(axis=1, keepdims=True)
    noise = EPSILON * (8 + cycles / cells) * size / damping + wrapped
    drift = (10 + cycles) * (1e-14 + max(panel.lost for panel in panels.values()))
    return Solution(step, damped[:, :cells] / damping[:, None], noise, drift)


def _basis(place: Floats, count: int) -> Floats:
    """Legendre polynomials, orthonormal on [0, 1], along a new last axis."""
    norms = np.sqrt(2 * np.arange(count) + 1)
    return np.asarray(legendre.legvander(2 * place - 1, count - 1) * norms, dtype=float)


@cache
def _overlaps() -> tuple[Floats, Floats]:
    """What a delay of θ cells leaves in the same cell and in the next, as polynomials in θ."""
    (delay,), (share,) = gauss_points(np.zeros(1), np.ones(1))
    found = []
    for low, high, offset in ((0 * delay, 1 - delay, 0), (1 - delay, 1 + 0 * delay, -1)):
        points, weights = gauss_points(low, high)
        before, after = _basis(points, _ORDER), _basis(points + delay[:, None] + offset, _ORDER)
        overlap = np.einsum("dg,dga,dgb->dab", weights, before, after)
        found.append(np.einsum("d,dq,dab->qab", share, _basis(delay, 2 * _ORDER), overlap))
    # Mass is conserved exactly, since any excess would be multiplied by the number of cycles.
    found[1][:, :, 0] = -found[0][:, :, 0]
    found[0][0, 0, 0] = found[1][0, 0, 0] = 0.5
    return found[0].reshape(2 * _ORDER, -1), found[1].reshape(2 * _ORDER, -1)


def _operator(moments: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """[..., frequencies, order, order]: convolution with a measure, on rows of coefficients."""
    same, following = _overlaps()
    blocks = moments @ same + (moments @ following) * shift[:, None]
    return blocks.reshape(*moments.shape[:-1], _ORDER, _ORDER)


def _density_moments(panel: Panels, step: float, cells: int) -> Floats:
    end = min(panel.edges[-1], cells * step)
    grid = step * np.arange(int(end / step) + 1)
    edges = np.unique(np.r_[panel.edges[panel.edges < end], grid[grid < end], end])
    moments = np.zeros((cells, len(panel.kernel.mixing), 2 * _ORDER))
    for first in range(0, len(edges) - 1, _CELLS_AT_ONCE):
        poll()
        part = edges[first : first + _CELLS_AT_ONCE + 1]
        cell = np.minimum(np.searchsorted(grid, part[:-1], side="right") - 1, cells - 1)
        points, weights = gauss_points(part[:-1], part[1:])
        masses = panel.kernel.density(points.ravel()).reshape(-1, *points.shape) * weights
        basis = _basis(points / step - cell[:, None], 2 * _ORDER)
        firsts = np.flatnonzero(np.r_[True, np.diff(cell) > 0])
        pieces = np.nan_to_num(masses, posinf=0).transpose(1, 0, 2) @ basis
        moments[cell[firsts]] += np.add.reduceat(pieces, firsts)
    return moments.transpose(1, 0, 2)


def _atom_moments(times: Floats, masses: Floats, step: float, cells: int) -> Floats:
    inside = times < (cells - 1e-6) * step
    position = times[inside] / step
    cell = np.floor(position * (1 + 1e-12)).astype(int)
    basis = _basis(np.maximum(position - cell, 0), 2 * _ORDER)
    moments = np.zeros((cells, len(masses), 2 * _ORDER))
    np.add.at(moments, cell, masses.T[inside, :, None] * basis[:, None])
    return moments.transpose(1, 0, 2)
