"""Thousands of small Markov chains that differ only in their rates, solved side by side.

Nothing is subtracted, so small probabilities keep their digits.
"""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.engines.markov.chain import Chain
from sojourn.errors import NotApplicableError
from sojourn.numerics import Bools, Floats
from sojourn.numerics.budget import poll

ACCURACY = 1e-9  # relative

_STEP = 1 / 16  # the most moves that are expected in the shortest step
_SPARE_TERMS = 10


@dataclass(frozen=True, eq=False)
class Chains:
    """Each has the moves of `chain`. `rates` is [move, chain], and `initial` [state, chain]."""

    chain: Chain
    rates: Floats
    initial: Floats

    def flow(self, into: Bools) -> Floats:
        """[state, chain]: the rate at which each of the other states leads into these."""
        moves = into[self.chain.target] & ~into[self.chain.source]
        found = np.zeros(self.initial.shape)
        np.add.at(found, self.chain.source[moves], self.rates[moves])
        return found

    def long_run(self) -> Floats:
        """[state, chain]."""
        classes = self.chain.closed_classes
        if len(set(classes[classes >= 0].tolist())) > 1:
            raise NotApplicableError("the long run depends on the start")
        kept, shares = np.flatnonzero(classes >= 0), np.zeros(self.initial.shape)
        shares[kept] = _stationary(self._dense()[np.ix_(kept, kept)])
        return shares

    def mean_passage(self, target: Bools) -> Floats:
        """With one unit of time and a new start after each passage, it is a ratio of shares."""
        before = self.chain.stopped(target).reachable(self.initial[:, 0] > 0) & ~target
        if (self.chain.stopped(target).closed_classes[before] >= 0).any():
            raise NotApplicableError("the passage may never end")
        states, size = np.flatnonzero(before), int(before.sum())
        rates = np.zeros((size + 1, size + 1, self.rates.shape[1]))
        rates[1:, 1:] = self._dense()[np.ix_(states, states)]
        rates[1:, 0], rates[0, 1:] = self.flow(target)[states], self.initial[states]
        shares = _stationary(rates)
        return np.asarray(shares[1:].sum(axis=0) / shares[0])

    def advance(self, times: Floats, rewards: Floats, stopped: Bools) -> tuple[Floats, Floats]:
        """[chain, time, reward]: `rewards`, [reward, state, chain], at each time and until then.

        The chain is uniformized over a short step, which is then squared. A reward is one more
        state, which collects from the others and takes nothing from them.
        """
        size, count = self.initial.shape
        step = np.zeros((count, size + len(rewards), size + len(rewards)))
        step[:, :size, :size] = np.moveaxis(self._dense(), 2, 0) * ~stopped[:, None]
        leaving = step.sum(axis=2)
        pace = max(float(leaving.max()), 1e-300)
        np.einsum("cii->ci", step)[:] = pace - leaving
        step[:, :size, size:] = rewards.T
        step /= pace
        length = 2.0 ** math.floor(math.log2(_STEP / pace))
        steps, rest = np.divmod(times, length)
        state = np.zeros((count, len(times), step.shape[1]))
        state[:, :, :size] = self.initial.T[:, None]
        terms = size + _SPARE_TERMS
        state = _series(state, step, (pace * rest)[:, None], terms)
        step = _series(np.eye(step.shape[1]), step, pace * length, terms)
        step[:, size:, size:] = np.eye(len(rewards))
        while steps.any():
            poll()
            # Rounding must not make or lose probability, since squaring would double that.
            step[:, :size, :size] /= step[:, :size, :size].sum(axis=2, keepdims=True)
            steps, odd = np.divmod(steps, 2)
            state[:, odd > 0] = state[:, odd > 0] @ step
            step = step @ step
        return state[:, :, :size] @ rewards.T, state[:, :, size:]

    def _dense(self) -> Floats:
        rates = np.zeros((self.chain.size, *self.initial.shape))
        for source, target, rate in zip(
            self.chain.source, self.chain.target, self.rates, strict=True
        ):
            rates[source, target] += rate
        return rates


def _series(start: Floats, step: Floats, moves: Floats | float, terms: int) -> Floats:
    """Where a Poisson number of steps, with the mean `moves`, leads."""
    total = term = start
    for count in range(1, terms):
        term = term @ step
        term *= moves / count
        total = total + term
    return total * np.exp(-moves)


def _stationary(rates: Floats) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, on [from, to, chain], which it overwrites."""
    for last in range(len(rates) - 1, 0, -1):
        sources = np.flatnonzero(rates[:last, last].any(axis=1))
        targets = np.flatnonzero(rates[last, :last].any(axis=1))
        onward = rates[last, targets]
        rates[sources, last] /= onward.sum(axis=0)
        rates[np.ix_(sources, targets)] += rates[sources, last][:, None] * onward
    shares = np.ones(rates.shape[1:])
    for state in range(1, len(rates)):
        shares[state] = np.einsum("sc,sc->c", shares[:state], rates[:state, state])
    return np.asarray(shares / shares.sum(axis=0))
