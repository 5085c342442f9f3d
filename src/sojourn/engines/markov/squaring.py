"""Transients of a small chain, at a cost that grows only with the logarithm of rate × time.

One short step comes from the uniformized series, whose terms are all positive. Squaring doubles it,
and a time is reached through the steps of its binary digits. Rows are rescaled to sum to 1 after
each squaring; otherwise rounding in the diagonal would double with every one.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sojourn.engines.markov.chain import SMALL, Chain
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate

_MOST_TERMS = 140  # The series underflows by then.
_MOST_CACHED = 20_000_000


def poisson_weights(means: Floats, terms: int) -> tuple[Floats, Floats]:
    """P(N = k) and P(N > k) for k below `terms`, as [terms, means]. A mean is 600 at most."""
    ratios = np.vstack([np.exp(-means), means / np.arange(1.0, terms + 1)[:, None]])
    exactly = np.cumprod(ratios, axis=0)
    return exactly[:-1], np.cumsum(exactly[::-1], axis=0)[::-1][1:]


class Ladder:
    def __init__(self, chain: Chain) -> None:
        self.size = chain.size
        self.pace = float(chain.exit.max(initial=0)) or 1.0
        self.step = 2.0 ** math.floor(-3 - math.log2(self.pace))
        self.jump: Any = (chain.dense() + np.diag(self.pace - chain.exit)) / self.pace
        # Products that underflow are slow, and with many states they would be the rule.
        self.floor = 1e-300 if self.size <= SMALL else 1e-150
        if self.size > SMALL and len(chain.rate) < self.size**2 / 30:
            from scipy.sparse import csr_array

            self.jump = csr_array(self.jump)
        self.terms, first, spent = self._first_step()
        self._steps: dict[bool, list[tuple[Floats, Floats]]] = {
            False: [(first, spent)],
            True: [(first, spent)],
        }

    def advance(self, start: Floats, times: Floats, *, total: bool = False) -> Estimate:
        """[times, states]: probabilities at each time or, if `total`, the time spent until then.

        `start` is one distribution, or one for each time.
        """
        rest = np.fmod(times, self.step)
        now, spent = self._series(np.atleast_2d(start), rest)
        rest, length, levels = times - rest, self.step, 0
        for jump, during, settled in self._doublings(total):
            if not rest.any():
                break
            digit = rest > 0 if settled else np.fmod(rest, 2 * length) > 0
            if total:
                spent[digit] += now[digit] @ during
                if settled:
                    spent[digit] += (now[digit] @ jump) * (rest[digit] - length)[:, None]
            now[digit] = now[digit] @ jump
            rest = np.where(digit, 0 if settled else rest - length, rest)
            length, levels = 2 * length, levels + 1
        # A probability near e^−x is as sensitive to its rates as x says.
        depth = -np.log(np.maximum(now if not total else 1.0, self.floor))
        relative = EPSILON * (40 + 4 * levels + 2 * self.size) * (1 + depth / 4)
        value = spent if total else now
        least = 1e10 * self.floor * (times[:, None] if total else times[:, None] > 0)
        return Estimate(value, value * relative + least)

    def matrix(self, time: float) -> Floats:
        """The probabilities of moving between any two states in this time."""
        rest = math.fmod(time, self.step)
        matrix, power = np.zeros((self.size, self.size)), np.eye(self.size)
        for weight in poisson_weights(np.array([self.pace * rest]), self.terms)[0]:
            matrix, power = matrix + weight * power, self._flushed(power @ self.jump)
        steps = round((time - rest) / self.step)
        for jump, _, _ in self._doublings(total=False):
            if not steps:
                break
            matrix, steps = self._flushed(matrix @ jump) if steps % 2 else matrix, steps // 2
        return matrix

    def _first_step(self) -> tuple[int, Floats, Floats]:
        exactly, beyond = poisson_weights(np.array([self.pace * self.step]), _MOST_TERMS)
        power = np.eye(self.size)
        jump, spent = np.zeros_like(power), np.zeros_like(power)
        for k in range(_MOST_TERMS):
            term = exactly[k] * power
            jump, spent = jump + term, spent + beyond[k] * power
            if (term <= np.maximum(jump * EPSILON / 8, self.floor)).all():
                break
            power = self._flushed(power @ self.jump)
        return k + 2, self._flushed(jump / jump.sum(axis=1, keepdims=True)), spent / self.pace

    def _series(self, start: Floats, times: Floats) -> tuple[Floats, Floats]:
        exactly, beyond = poisson_weights(self.pace * times, self.terms)
        powers = [start]
        for _ in range(self.terms - 1):
            powers.append(powers[-1] @ self.jump)
        if len(start) == 1:
            return exactly.T @ np.vstack(powers), beyond.T @ np.vstack(powers) / self.pace
        now, spent = (np.einsum("kt,kts->ts", weights, powers) for weights in (exactly, beyond))
        return now, spent / self.pace

    def _doublings(self, total: bool) -> Iterator[tuple[Floats, Floats, bool]]:
        """Each step's matrix, the time spent during it, and whether longer steps are the same."""
        known = self._steps[total]
        jump, spent = known[0]
        level, settled = 0, False
        while True:
            poll()
            yield jump, spent, settled
            level, last = level + 1, jump
            if level < len(known):
                jump, spent = known[level]
            else:
                if total:
                    spent = spent + jump @ spent
                    spent *= math.ldexp(self.step, level) / spent.sum(axis=1, keepdims=True)
                jump = jump @ jump
                jump = self._flushed(jump / jump.sum(axis=1, keepdims=True))
                if level == len(known) and level * jump.size < _MOST_CACHED:
                    known.append((jump, spent))
            settled = bool((np.abs(jump - last) <= 1e-13 * last).all())

    def _flushed(self, matrix: Floats) -> Floats:
        matrix[matrix < self.floor] = 0
        return matrix
