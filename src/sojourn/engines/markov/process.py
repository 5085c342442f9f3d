"""A Markov chain with a start, answering what every process is asked."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.engines.markov.chain import SMALL, Chain, with_sink
from sojourn.engines.markov.linear import Limit, Solver, limit, time_solver
from sojourn.engines.markov.sparse import Sparse
from sojourn.engines.markov.squaring import Ladder
from sojourn.engines.process import Curve, Snapshot, Survival, View, up_and_down
from sojourn.errors import MethodError
from sojourn.numerics import Bools, Floats
from sojourn.numerics.estimate import Estimate, concatenate, spread, within

_MOST_DENSE = 4000
_MOST_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class MarkovProcess:
    """`patience` is roughly the seconds that a transient may take before it is given up."""

    chain: Chain
    initial: Floats
    patience: float = 200.0

    def point(self, view: View) -> Curve:
        rewards = Rewards(self.chain, view)
        return lambda times: rewards.split(self._advance(times, rewards, False))

    def total(self, view: View) -> Curve:
        rewards = Rewards(self.chain, view)
        return lambda times: rewards.split(self._advance(times, rewards, True))

    def long_run(self, view: View) -> Snapshot:
        rewards = Rewards(self.chain, view)
        return rewards.split(rewards.of(self.limit.weighted(self.limit.shares)))

    def passage(self, target: Bools) -> "MarkovPassage":
        return MarkovPassage(before_target(self.chain, self.initial, target), self.patience)

    @cached_property
    def limit(self) -> Limit:
        return limit(self.chain, self.initial)

    @cached_property
    def _ladder(self) -> Ladder:
        return Ladder(self.chain)

    def _advance(self, times: Floats, rewards: "Rewards", total: bool) -> Estimate:
        size = self.chain.size
        if len(times) * rewards.width > _MOST_VALUES:
            raise MethodError(f"{rewards.width:,} curves at {len(times):,} times are too many")
        if size > SMALL:
            from sojourn.engines.markov.uniformization import Uniformization, seconds_a_step

            levels = 6 + math.log2(1 + self.chain.exit.max() * times.max())
            dense = levels * size**2 * (size * (1 + total) + len(times)) / 2e10
            affordable = size <= _MOST_DENSE and (self.patience > 1 or dense < 2 * self.patience)
            seconds = dense if affordable else self.patience
            steps = seconds / seconds_a_step(self.chain)
            try:
                found = Uniformization(self.chain).advance(
                    self.initial, times, rewards, total, steps
                )
                if not affordable or (found.error <= 1e-9 * found.value + 1e-30).all():
                    return found
            except MethodError:
                if not affordable:
                    raise
        chunks = np.array_split(times, 1 + len(times) * size // 4_000_000)
        parts = [rewards.of(self._ladder.advance(self.initial, t, total=total)) for t in chunks]
        return concatenate(parts, axis=0)


class Rewards:
    """Turns weights on states, along the last axis, into those of a view's labels and crossings."""

    def __init__(self, chain: Chain, view: View) -> None:
        self.labels, self.width = view.count, view.count + len(view.crossings)
        states, columns, weights = [np.arange(chain.size)], [view.labels], [np.ones(chain.size)]
        if len(view.crossings):
            labels = view.labels.astype(np.min_scalar_type(view.count))
            changes = np.repeat(labels, np.diff(chain.start)) != labels[chain.target]
            moves = np.flatnonzero(changes)
            source = np.searchsorted(chain.start, moves, side="right") - 1
            crossing = view.crossing_of(source, chain.target[moves])
            states.append(source[crossing >= 0])
            columns.append(view.count + crossing[crossing >= 0])
            weights.append(chain.rate[moves][crossing >= 0])
        at = np.concatenate(states), np.concatenate(columns)
        if chain.size <= SMALL:
            self.matrix: Any = np.zeros((chain.size, self.width))
            np.add.at(self.matrix, at, np.concatenate(weights))
        else:
            shape, is_large = (self.width, chain.size), chain.outgoing.uses_kernels
            self.matrix = Sparse.of_entries(at[1], at[0], np.concatenate(weights), shape, is_large)

    def __call__(self, weights: Floats) -> Floats:
        if isinstance(self.matrix, Sparse):
            return self.matrix.times(weights.T).T
        return weights @ self.matrix

    def of(self, weights: Estimate) -> Estimate:
        return Estimate(self(weights.value), self(weights.error))

    def split(self, found: Estimate) -> Snapshot:
        turned = Estimate(found.value.T, found.error.T)
        return Snapshot(turned[: self.labels], turned[self.labels :])


@dataclass(frozen=True, eq=False)
class Prelude:
    """The states that can be visited before a target, with the rates at which they reach it."""

    states: Bools
    chain: Chain
    leak: Floats
    initial: Floats
    at_once: float

    @cached_property
    def whole(self) -> Chain:
        return with_sink(self.chain, self.leak)

    @cached_property
    def may_never_end(self) -> bool:
        return not self.chain.incoming.reachable(self.leak > 0).all()

    @cached_property
    def solver(self) -> Solver:
        return time_solver(self.chain, self.leak)

    @cached_property
    def time(self) -> Estimate:
        time = self.solver(self.initial)
        if not time.value.sum() < 1e280:
            raise MethodError("it is finite, but too long for floating point: over about 1e280")
        return time


def before_target(chain: Chain, initial: Floats, target: Bools) -> Prelude:
    states = chain.stopped(target).reachable((initial > 0) & ~target) & ~target
    return Prelude(states, *chain.within(states), initial[states], float(initial[target].sum()))


class MarkovPassage:
    def __init__(self, prelude: Prelude, patience: float) -> None:
        self.prelude = prelude
        process = MarkovProcess(prelude.whole, np.r_[prelude.initial, prelude.at_once], patience)
        self._curve = process.point(
            up_and_down(np.arange(prelude.whole.size) == prelude.chain.size)
        )

    def at(self, times: Floats) -> Survival:
        found = self._curve(times)
        return Survival(found.occupied[0], found.occupied[1], found.crossed[0])

    def mean(self) -> Estimate:
        if self.prelude.may_never_end:
            return within(math.inf)
        return self.prelude.time.sum() if self.prelude.chain.size else within(0.0)

    def sd(self) -> Estimate:
        mean = self.mean()
        if not 0 < mean.value < math.inf:
            return mean
        again = self.prelude.solver(self.prelude.time.value / mean.value).sum()
        return spread(mean, again * within(2.0, 2 * mean.error / mean.value) / mean)
