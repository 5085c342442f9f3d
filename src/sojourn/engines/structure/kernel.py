"""What solves one module, and the simplest cases: series, and the dual of any other."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.budget import poll

Pair = tuple[Floats, Floats]


class Flow(NamedTuple):
    """The probabilities, and the weighted sum of Birnbaum importances with its error."""

    up: Floats
    down: Floats
    slope: Floats
    error: Floats


class Effects(NamedTuple):
    """By input and column: how the module depends on that input."""

    birnbaum: Floats
    error: Floats
    up_if_up: Floats
    down_if_up: Floats
    up_if_down: Floats
    down_if_down: Floats

    def at(self, rows: Ints) -> "Effects":
        return Effects(*(array[rows] for array in self))


class Kernel(ABC):
    """Inputs with equal probabilities share a row: input i is row `rows[i]` of each argument.

    `rounding` bounds the relative error that the kernel itself adds.
    """

    rounding: float

    def __init__(self, rows: Ints) -> None:
        self.rows = rows

    @abstractmethod
    def probability(self, up: Floats, down: Floats) -> Pair: ...

    @abstractmethod
    def flow(self, inputs: Flow) -> Flow: ...

    @abstractmethod
    def effects(self, up: Floats, down: Floats) -> Effects: ...


class Symmetric(Kernel):
    """A gate to which the order of its inputs means nothing."""

    def __init__(self, rows: Ints) -> None:
        super().__init__(rows)
        self.counts = np.bincount(rows)

    @abstractmethod
    def birnbaum(self, up: Floats, down: Floats) -> Floats:
        """By row."""

    def flow(self, inputs: Flow) -> Flow:
        share = self.birnbaum(inputs.up, inputs.down) * self.counts[:, None]
        slope, error = (np.einsum("ij,ij->j", share, x) for x in (inputs.slope, inputs.error))
        return Flow(*self.probability(inputs.up, inputs.down), slope, error)


class Series(Symmetric):
    """Down is summed over which input is the first to be down, so nothing is subtracted."""

    def __init__(self, rows: Ints) -> None:
        super().__init__(rows)
        self.repeats = len(self.counts) < len(rows)
        self.rounding = EPSILON * (len(self.counts) + (4 + len(rows)) * self.repeats)

    def probability(self, up: Floats, down: Floats) -> Pair:
        if self.repeats:
            up, down = _all_up(up, down, self.counts)
        while (size := len(up)) > 1:
            half = size // 2
            first, second = slice(half), slice(half, 2 * half)
            both, either = up[first] * up[second], up[first] * down[second]
            either += down[first]
            if size % 2:
                either[0] += both[0] * down[-1]
                both[0] *= up[-1]
            up, down = both, either
        return up[0], down[0]

    def birnbaum(self, up: Floats, down: Floats) -> Floats:
        whole = _all_up(up, down, self.counts)[0] if self.repeats else up
        others = _products_before(whole) * _products_before(whole[::-1])[::-1]
        return others * _all_up(up, down, self.counts - 1)[0] if self.repeats else others

    def effects(self, up: Floats, down: Floats) -> Effects:
        whole = _all_up(up, down, self.counts) if self.repeats else (up, down)
        rest, lost = _before(*whole)
        after, lost_after = (x[::-1] for x in _before(whole[0][::-1], whole[1][::-1]))
        rest, lost = rest * after, lost + rest * lost_after
        if self.repeats:
            twins, lost_twins = _all_up(up, down, self.counts - 1)
            rest, lost = rest * twins, lost + rest * lost_twins
        zero = np.zeros_like(rest)
        return Effects(rest, zero, rest, lost, zero, zero + 1).at(self.rows)


def _all_up(up: Floats, down: Floats, counts: Ints) -> Pair:
    """By row: that `counts` copies are all up, and that they are not."""
    likely = down < 0.5
    logarithm = np.log1p(-np.minimum(down, 0.5)) * counts[:, None]
    power = up ** counts[:, None].astype(float)
    every = np.where(likely, np.exp(logarithm), power)
    return every, np.where(likely, 0.0 - np.expm1(logarithm), 1 - power)


def _products_before(up: Floats) -> Floats:
    products = np.ones_like(up)
    running(np.multiply, up[:-1], out=products[1:])
    return products


def _before(up: Floats, down: Floats) -> Pair:
    """By row: that the earlier rows are all up, and that they are not."""
    products, lost = _products_before(up), np.zeros_like(up)
    running(np.add, (products * down)[:-1], out=lost[1:])
    return products, lost


class Dual(Kernel):
    """Another kernel with up and down exchanged. Parallel is the dual of series."""

    def __init__(self, inner: Kernel) -> None:
        super().__init__(inner.rows)
        self.inner = inner
        self.rounding = inner.rounding

    def probability(self, up: Floats, down: Floats) -> Pair:
        return self.inner.probability(down, up)[::-1]

    def flow(self, inputs: Flow) -> Flow:
        inner = self.inner.flow(Flow(inputs.down, inputs.up, inputs.slope, inputs.error))
        return Flow(inner.down, inner.up, inner.slope, inner.error)

    def effects(self, up: Floats, down: Floats) -> Effects:
        inner = self.inner.effects(down, up)
        return Effects(inner.birnbaum, inner.error, *inner[:1:-1])


def running(operation: np.ufunc, array: Floats, out: Floats | None = None) -> Floats:
    """Accumulate down the rows. NumPy does so a column at a time, which is slow on wide arrays."""
    if array.size <= 256 * len(array):
        return operation.accumulate(array, axis=0, out=out)
    out = np.empty_like(array) if out is None else out
    out[0] = array[0]
    for row in range(1, len(array)):
        operation(out[row - 1], array[row], out=out[row])
    return out


def spans(columns: int, rows: int, cells: int, least: int = 1) -> Iterator[slice]:
    """Runs of columns, so that an array of `rows` has about `cells` cells."""
    width = max(least, cells // max(rows, 1))
    for start in range(0, columns, width):
        poll()
        yield slice(start, min(start + width, columns))
