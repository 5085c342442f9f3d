"""The loops of `sparse.py`. Indices are unsigned, which spares each a test for negative ones."""

from functools import partial
from typing import Any

import numpy as np

from sojourn.numerics import Floats
from sojourn.numerics.jit import compiled

Arrays = tuple[Any, Any, Floats]  # starts, columns and values


@partial(compiled, fastmath={"reassoc"})
def multiply(matrix: Arrays, vector: Floats, product: Floats) -> None:
    """A row may be summed in any order, so that a long one need not wait for each addition."""
    start, column, value = matrix
    for row in range(len(product)):
        total = 0.0
        for k in range(start[row], start[row + 1]):
            total += vector[column[k]] * value[k]
        product[row] = total


@compiled
def step(
    matrix: Arrays, now: Floats, stay: Floats, pace: float, after: Floats, rows: tuple[int, int]
) -> None:
    """Some rows of (matrix + diag(stay)) now / pace, without slow, subnormal numbers."""
    start, column, value = matrix
    for row in range(np.uint64(rows[0]), np.uint64(rows[1])):
        total = stay[row] * now[row]
        for k in range(start[row], start[row + np.uint64(1)]):
            total += now[column[k]] * value[k]
        total /= pace
        after[row] = total if total >= 1e-290 else 0.0


@compiled
def transpose(matrix: Arrays, turned: Arrays) -> None:
    """A counting sort. The starts of `turned` must be zeros."""
    (start, column, value), (places, rows, values) = matrix, turned
    one = np.uint32(1)
    for k in range(len(column)):
        places[column[k] + one] += one
    total = np.uint32(0)
    for row in range(1, len(places)):
        places[row], total = total, total + places[row]
    for row in range(len(start) - 1):
        for k in range(start[row], start[row + 1]):
            place = places[column[k] + one]
            rows[place], values[place] = row, value[k]
            places[column[k] + one] = place + one
