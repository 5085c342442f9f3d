"""A Markov chain as compressed sparse rows, and what its graph alone decides.

Small chains stay in NumPy, because importing scipy.sparse would double their running time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.engines.markov.sparse import LARGE, Sparse
from sojourn.numerics import Bools, Floats, Ints

SMALL = 150


@dataclass(frozen=True, eq=False)
class Chain:
    """State i moves to `target[k]` at `rate[k]`, for k from `start[i]` up to `start[i + 1]`.

    Rates are positive, a pair of states may recur, and no state moves to itself.
    """

    start: Any
    target: Any
    rate: Floats

    @property
    def size(self) -> int:
        return len(self.start) - 1

    @property
    def source(self) -> Any:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.start))

    @cached_property
    def exit(self) -> Floats:
        return self.row_sums(self.rate)

    @cached_property
    def outgoing(self) -> Sparse:
        return Sparse(self.start, self.target, self.rate, self.size, len(self.rate) > LARGE)

    @cached_property
    def incoming(self) -> Sparse:
        return self.outgoing.transposed()

    def dense(self) -> Floats:
        rates = np.zeros((self.size, self.size))
        np.add.at(rates, (self.source, self.target), self.rate)
        return rates

    def row_sums(self, values: Floats) -> Floats:
        sums = np.zeros(self.size)
        moving = np.flatnonzero(np.diff(self.start))
        if len(moving):
            sums[moving] = np.add.reduceat(values, self.start[moving])
        return sums

    def inflow(self, weights: Floats) -> Floats:
        """The rate of entry to each state, when the states have these weights."""
        if self.size > SMALL:
            return self.incoming.times(weights)
        return np.bincount(self.target, weights[self.source] * self.rate, self.size).astype(float)

    def within(self, kept: Bools) -> tuple["Chain", Floats]:
        """The chain on the kept states, and the rate at which each leaves them."""
        if kept.all():
            return self, np.zeros(self.size)
        inside = kept[self.target]
        leak = self.row_sums(np.where(inside, 0.0, self.rate))[kept]
        part = self.keeping(inside & np.repeat(kept, np.diff(self.start)))
        number = (np.cumsum(kept) - 1).astype(np.int32)
        return Chain(np.r_[0, part.start[1:][kept]], number[part.target], part.rate), leak

    def keeping(self, moves: Bools) -> "Chain":
        before = np.zeros(len(moves) + 1, dtype=np.int32)
        np.cumsum(moves, out=before[1:])
        return Chain(before[self.start], self.target[moves], self.rate[moves])

    def stopped(self, states: Bools) -> "Chain":
        """The chain in which these states are never left."""
        return self.keeping(~np.repeat(states, np.diff(self.start)))

    def reachable(self, first: Bools) -> Bools:
        if self.size <= SMALL:
            return np.asarray(self._closure[first].any(axis=0))
        return self.outgoing.reachable(first)

    @cached_property
    def closed_classes(self) -> Ints:
        """By state: a number for the class that it can never leave, or −1 if it is transient."""
        if self.size <= SMALL:
            label = (self._closure & self._closure.T).argmax(axis=1)
        elif self._is_irreducible():
            return np.zeros(self.size, dtype=np.int64)
        else:
            from scipy.sparse.csgraph import connected_components

            graph = self.outgoing.in_scipy.copy()
            graph.sum_duplicates()  # SciPy's search can loop for ever on a repeated pair.
            label = connected_components(graph, connection="strong")[1]
        left = np.zeros(self.size, dtype=bool)
        own = label[self.source]
        left[own[own != label[self.target]]] = True
        return np.where(left[label], -1, label).astype(np.int64)

    def _is_irreducible(self) -> bool:
        first = np.arange(self.size) == 0
        return bool(
            np.diff(self.start).all()
            and self.outgoing.reachable(first).all()
            and self.incoming.reachable(first).all()
        )

    @cached_property
    def _closure(self) -> Bools:
        paths = np.eye(self.size, dtype=np.float32)
        paths[self.source, self.target] = 1
        for _ in range(self.size.bit_length()):
            paths = np.minimum(paths @ paths, 1)
        return paths > 0


def chain_of(size: int, source: Any, target: Any, rate: Floats) -> Chain:
    """A chain from moves in any order. Moves at rate 0, or that change nothing, are dropped."""
    real = np.flatnonzero((rate > 0) & (source != target))
    real = real[np.argsort(source[real], kind="stable")]
    start = np.r_[0, np.cumsum(np.bincount(source[real], minlength=size))]
    return Chain(start, target[real].astype(np.int32), rate[real].astype(float))


def with_sink(chain: Chain, leak: Floats) -> Chain:
    """The chain with one more state, the last, which takes what leaks."""
    leaking = np.flatnonzero(leak)
    at = chain.start[leaking + 1]
    start = chain.start + np.r_[0, np.cumsum(leak > 0)]
    return Chain(
        np.r_[start, start[-1]],
        np.insert(chain.target, at, chain.size),
        np.insert(chain.rate, at, leak[leaking]),
    )
