"""A voting gate one input at a time, for when there is enough work to compile it."""

from sojourn.numerics import Floats, Ints
from sojourn.numerics.jit import compiled


@compiled
def vote(
    rows: Ints, up: Floats, down: Floats, first: int, weights: Floats, sums: Floats, out: Floats
) -> None:
    """Fill `out` with up, down, and a weighted sum of Birnbaum importances for each of `weights`.

    Of `up` and `down`, only as many columns are read as `out` has, from the `first`.
    `sums` is zeros, with a row for each number of inputs from none to those that fail the gate.

    `counts[j]` is that j inputs so far are down; a count is left alone once the gate is sure to be
    up. `others[1 + j]` sums, over those inputs, the weight times that j of the others are down.
    """
    counts, others, fails = sums[0], sums[1:], sums.shape[1] - 1
    needed, columns = len(rows) - fails + 1, out.shape[1]
    for c in range(columns):
        counts[0, c] = 1
    for done in range(len(rows)):
        p, q = up[rows[done]][first:], down[rows[done]][first:]
        low, high = max(0, done + 1 - needed), min(done + 1, fails - 1)
        for which in range(len(weights)):
            weight = weights[which, rows[done]]
            for j in range(high, low - 1, -1):
                own, fewer, count = others[which, j + 1], others[which, j], counts[j]
                for c in range(columns):
                    own[c] = own[c] * p[c] + fewer[c] * q[c] + count[c] * weight[c]
        for c in range(columns):
            counts[fails, c] += counts[fails - 1, c] * q[c]
        for j in range(high, low, -1):
            own, fewer = counts[j], counts[j - 1]
            for c in range(columns):
                own[c] = own[c] * p[c] + fewer[c] * q[c]
        for c in range(columns):
            counts[low, c] *= p[c]
    for c in range(columns):
        out[0, c], out[1, c] = 0, counts[fails, c]
        for j in range(fails):
            out[0, c] += counts[j, c]
        for which in range(len(weights)):
            out[2 + which, c] = others[which, fails, c]
