"""Expected time in each state before a chain leaks away, by elimination without subtraction.

Grassmann, Taksar and Heyman (Operations Research 33, 1985) take each pivot as the sum of the rates
that remain, so every entry of the answer keeps its relative accuracy however stiff the chain is.
Here whole blocks go at once: sets of unconnected states while the chain is sparse, and then halves
of the dense remainder, which turns nearly all the work into matrix products.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.engines.markov.chain import SMALL, Chain
from sojourn.numerics import Floats
from sojourn.numerics.budget import poll

_LEAF = 24
_DENSE_AT_ONCE = 300  # states, for which sparse rounds would not repay importing SciPy
_LEAST_PIVOT = 1e-290  # A pivot near underflow makes the answer NaN, which callers see.


@dataclass(frozen=True, eq=False)
class _Inverse:
    matrix: Floats

    def left(self, rows: Floats) -> Floats:
        return rows @ self.matrix

    def right(self, columns: Floats) -> Floats:
        return self.matrix @ columns


@dataclass(frozen=True, eq=False)
class _Halves:
    first: "_Inverse | _Halves"
    onward: Floats  # from the first half, the probability of entering the second at each state
    back: Floats  # rates from the second half to the first
    second: "_Inverse | _Halves"

    def left(self, rows: Floats) -> Floats:
        half = len(self.onward)
        late = self.second.left(rows[half:] + rows[:half] @ self.onward)
        return np.concatenate([self.first.left(rows[:half] + late @ self.back), late])

    def right(self, columns: Floats) -> Floats:
        half = len(self.onward)
        early = self.first.right(columns[:half])
        late = self.second.right(columns[half:] + self.back @ early)
        return np.concatenate([early + self.onward @ late, late])


@dataclass(frozen=True, eq=False)
class Elimination:
    rounds: list[tuple[Any, ...]]
    core: _Inverse | _Halves

    def left(self, entries: Floats) -> Floats:
        """The time spent in each state, given the expected entries to it from outside."""
        held = []
        for gone, _, onward, _ in self.rounds:
            held.append(entries[gone])
            entries = entries[~gone] + entries[gone] @ onward
        time = self.core.left(entries)
        for gone, pivot, _, back in reversed(self.rounds):
            wider = np.empty(len(gone))
            wider[~gone], wider[gone] = time, (held.pop() + time @ back) / pivot
            time = wider
        return time


def eliminate(chain: Chain, leak: Floats, most_dense: int, most_moves: int) -> Elimination | None:
    """None if the chain fills in past `most_moves` with over `most_dense` states left."""
    if chain.size <= _DENSE_AT_ONCE:
        return Elimination([], _dense(chain.dense(), leak))
    rates = chain.outgoing.in_scipy.copy()
    rates.sum_duplicates()
    rounds = []
    while (size := len(leak)) > SMALL and rates.nnz < min(size * size / 16, most_moves):
        poll()
        gone = _unconnected(rates)
        if gone.sum() < size / 300:
            break
        out, kept = rates[gone][:, ~gone], rates[~gone]
        pivot = out.sum(axis=1) + leak[gone]
        pivot[pivot < _LEAST_PIVOT] = np.nan
        onward, back = out.multiply(1 / pivot[:, None]).tocsr(), kept[:, gone]
        rounds.append((gone, pivot, onward, back))
        leak = leak[~gone] + back @ (leak[gone] / pivot)
        rates = (kept[:, ~gone] + back @ onward).tocsr()
        rates.data[rates.indices == np.repeat(np.arange(len(leak)), np.diff(rates.indptr))] = 0
        rates.eliminate_zeros()
    return Elimination(rounds, _dense(rates.toarray(), leak)) if len(leak) <= most_dense else None


def _unconnected(rates: Any) -> Any:
    """Cheap states to eliminate: each fills in less than all its neighbours, and than most."""
    size = rates.shape[0]
    moves = rates.tocoo()
    fill = np.diff(rates.indptr) * np.bincount(moves.col, minlength=size)
    rank = fill + np.random.default_rng(0).permutation(size) / size
    gone = fill <= max(np.median(fill), 4)
    gone[np.where(rank[moves.row] > rank[moves.col], moves.row, moves.col)] = False
    gone[rank.argmax()] = False
    return gone


def _dense(rates: Floats, leak: Floats) -> _Inverse | _Halves:
    """The diagonal of `rates` is never read: a return to the same state changes nothing."""
    size = len(leak)
    if size <= _LEAF:
        return _Inverse(_invert(rates, leak))
    half = size // 2
    out, back = rates[:half, half:], rates[half:, :half].copy()
    first = _dense(rates[:half, :half], leak[:half] + out.sum(axis=1))
    onward = first.right(out)
    lost = back @ first.right(leak[:half])
    return _Halves(
        first, onward, back, _dense(rates[half:, half:] + back @ onward, leak[half:] + lost)
    )


def _invert(rates: Floats, leak: Floats) -> Floats:
    size = len(leak)
    work = np.hstack([rates, leak[:, None], np.eye(size)])
    for state in range(size):
        poll()
        pivot = work[state, state + 1 : size + 1].sum()
        row = work[state, state + 1 :] / (pivot if pivot >= _LEAST_PIVOT else np.nan)
        work[:, state + 1 :] += np.outer(work[:, state], row)
        work[state, state + 1 :] = row
    return work[:, size + 1 :]
