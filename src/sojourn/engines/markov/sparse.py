"""A sparse matrix, worked on by NumPy if it is small, by kernels if it is large, or else by SciPy.

Importing SciPy takes longer than solving a small chain does, and a large one needs kernels anyway.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sojourn.numerics import Bools, Floats
from sojourn.numerics.jit import Kernel
from sojourn.numerics.threads import thread_count

LARGE = 400_000  # entries

_FEW = 5_000
_BLOCK = 300_000


@dataclass(frozen=True, eq=False)
class Sparse:
    """Row i has `value[k]` in `column[k]`, for k from `start[i]` up to `start[i + 1]`."""

    start: Any
    column: Any
    value: Floats
    width: int
    uses_kernels: bool

    @classmethod
    def of_entries(
        cls, row: Any, column: Any, value: Floats, shape: tuple[int, int], uses_kernels: bool
    ) -> "Sparse":
        """They may come in any order, and keep it within each row."""
        order = np.argsort(row.astype(np.min_scalar_type(shape[0])), kind="stable")  # a radix sort
        start = np.r_[0, np.cumsum(np.bincount(row, minlength=shape[0]))]
        return cls(start, column[order], value[order], shape[1], uses_kernels)

    @property
    def height(self) -> int:
        return len(self.start) - 1

    @cached_property
    def _row(self) -> Any:
        return np.repeat(np.arange(self.height, dtype=np.int32), np.diff(self.start))

    @cached_property
    def in_scipy(self) -> Any:
        from scipy.sparse import csr_array

        # SciPy sorts and merges entries in place for some operations; none of those is used here.
        start = self.start.astype(self.column.dtype)
        return csr_array((self.value, self.column, start), shape=(self.height, self.width))

    @cached_property
    def arrays(self) -> tuple[Any, Any, Floats]:
        """As the kernels take them."""
        start, column = (np.ascontiguousarray(one, np.int32) for one in (self.start, self.column))
        return start.view(np.uint32), column.view(np.uint32), np.ascontiguousarray(self.value)

    def blocks(self, height: int) -> list[tuple[int, int]]:
        """The first rows, in runs that are each worth handing to a thread."""
        count = int(self.start[height])
        parts = min(1 + count // _BLOCK, 4 * thread_count())
        entries = (np.arange(parts) * count // parts).astype(self.start.dtype)
        return list(pairwise([*np.searchsorted(self.start, entries).tolist(), height]))

    def times(self, vector: Floats) -> Floats:
        if len(self.value) <= _FEW and vector.ndim == 1:
            terms = vector[self.column] * self.value
            return np.bincount(self._row, terms, self.height).astype(float, copy=False)
        if not self.uses_kernels or vector.ndim > 1:
            return self.in_scipy @ vector
        from sojourn.engines.markov.sparse_kernels import multiply

        product = np.empty(self.height)
        multiply(self.arrays, np.ascontiguousarray(vector, float), product)
        return product

    def transposed(self) -> "Sparse":
        if len(self.value) <= _FEW:
            shape = self.width, self.height
            return Sparse.of_entries(self.column, self._row, self.value, shape, False)
        if not self.uses_kernels:
            turned = self.in_scipy.T.tocsr()
            return Sparse(turned.indptr, turned.indices, turned.data, self.height, False)
        from sojourn.engines.markov.sparse_kernels import transpose

        start, count = np.zeros(self.width + 1, np.int32), len(self.value)
        turned = Sparse(start, np.empty(count, np.int32), np.empty(count), self.height, True)
        transpose(self.arrays, turned.arrays)
        return turned

    def reachable(self, first: Bools) -> Bools:
        """The rows that these lead to, where each entry leads from its row to its column."""
        roots = np.flatnonzero(first).astype(self.column.dtype)
        if self.uses_kernels or len(self.value) <= _FEW:
            reached, queue = first.copy(), np.empty(self.height, np.uint32)
            queue[: len(roots)] = roots
            start, column, _ = self.arrays
            if self.uses_kernels:
                _search(start, column, reached, queue, len(roots))
            else:  # A memoryview is much quicker to index.
                _search.interpreted(start.data, column.data, reached.data, queue.data, len(roots))
            return reached
        from scipy.sparse.csgraph import breadth_first_order

        graph, root = self, int(first.argmax())
        if len(roots) != 1:  # One search serves, from an added row that leads to them all.
            start, root = np.r_[self.start, len(self.column) + len(roots)], self.height
            graph = Sparse(start, np.r_[self.column, roots], np.ones(start[-1]), root + 1, False)
        reached = np.zeros(self.height + 1, dtype=bool)
        reached[breadth_first_order(graph.in_scipy, root, return_predecessors=False)] = True
        return reached[:-1]


@Kernel
def _search(start: Any, column: Any, reached: Any, queue: Any, count: int) -> None:
    """Breadth first, from the first `count` in the queue, which are marked as reached already."""
    done = 0
    while done < count < len(reached):
        row, done = queue[done], done + 1
        for k in range(start[row], start[row + 1]):
            if not reached[column[k]]:
                reached[column[k]], queue[count] = True, column[k]
                count += 1
