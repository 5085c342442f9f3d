"""Scrambled Sobol points, as `scipy.stats.qmc.Sobol` makes them, without the second that it takes
to import.

The direction numbers are those of Joe and Kuo (2008), read from SciPy's own table. Each set of
points has a random linear scramble and a digital shift of its own (Matoušek, 1998). One more
shift makes the first points of all sets together a Latin hypercube, so that even few draws reach
both tails of every dimension. Like the others, it leaves each set uniform and balanced.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from sojourn.numerics import Floats

BITS = 30
MOST_DIGITS = 18  # A set has at most 2 to this power of points.

_QUARTER = 1 << (BITS - 2)


class Sobol:
    """`sets` is a power of 2, and so is the number of points that have been made in each."""

    def __init__(self, dimensions: int, sets: int, seed: int) -> None:
        random, plain = np.random.default_rng(seed), directions(dimensions)
        self._directions = np.zeros((MOST_DIGITS, sets, dimensions), dtype=np.uint32)
        for bit in range(BITS - MOST_DIGITS, BITS):  # Each bit flips some of the lower ones.
            flips = random.integers(1 << bit, 2 << bit, (sets, dimensions), dtype=np.uint32)
            self._directions ^= (plain[:, None] >> bit & 1) * flips
        self._cells = random.integers(0, 1 << BITS, (1, sets, dimensions), dtype=np.uint32)
        # The first four points of a set lie one in each quarter. There each set gets its own slice.
        width = _QUARTER // sets
        slices = random.permuted(np.indices((4, sets, dimensions))[1], axis=1) * width
        first = np.sort(self._made(0, 4), axis=0) % _QUARTER
        self._shifts = (first // width * width ^ slices).astype(np.uint32)

    def points(self, start: int, end: int) -> Floats:
        """[point, set, dimension]. Each is the middle of its cell, and so is never 0 or 1."""
        cells = self._made(start, end)
        shifts = np.take_along_axis(self._shifts, cells // _QUARTER, axis=0)
        return ((cells ^ shifts) + 0.5) / (1 << BITS)

    def _made(self, start: int, end: int) -> np.ndarray:
        while (made := len(self._cells)) < end:
            more = self._cells ^ self._directions[made.bit_length() - 1]
            self._cells = np.vstack([self._cells, more])
        return self._cells[start:end]


def directions(dimensions: int) -> np.ndarray:
    """[digit, dimension]: point 2^digit of the plain sequence, in units of 2^−BITS."""
    if (table := _table()) is None:
        return _asked_of_scipy(dimensions)
    polynomials, first = (part[:dimensions] for part in table)
    degrees = np.frexp(polynomials)[1] - 1
    odd, every = first.T.copy(), np.arange(dimensions)
    odd[:, 0] = 1
    for digit in range(MOST_DIGITS):  # Bratley and Fox's recurrence
        new = odd[np.maximum(digit - degrees, 0), every]
        for back in range(1, digit + 1):
            taps = (back <= degrees) & (polynomials >> np.maximum(degrees - back, 0))
            new = new ^ taps * (odd[digit - back] << back)
        odd[digit] = np.where(digit < degrees, odd[digit], new)
    return (odd << (BITS - 1 - np.arange(MOST_DIGITS))[:, None]).astype(np.uint32)


@cache
def _table() -> tuple[np.ndarray, np.ndarray] | None:
    """The primitive polynomials and the first numbers of each. SciPy does not promise the file."""
    spec = find_spec("scipy")
    folder = Path(spec.origin).parent if spec and spec.origin else Path()
    try:
        with np.load(folder / "stats" / "_sobol_direction_numbers.npz") as table:
            return table["poly"], table["vinit"][:, :MOST_DIGITS]
    except (OSError, KeyError):
        return None


def _asked_of_scipy(dimensions: int) -> np.ndarray:
    """It counts in Gray code, in which the point 2^(digit + 1) − 1 is that direction."""
    from scipy.stats import qmc

    plain, found = qmc.Sobol(dimensions, scramble=False, bits=BITS), []
    for digit in range(MOST_DIGITS):
        plain.fast_forward((2 << digit) - 1 - plain.num_generated)
        found.append(plain.random(1)[0] * (1 << BITS))
    return np.array(found).astype(np.uint32)
