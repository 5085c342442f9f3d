"""Transients of a large chain by uniformization, in stretches of a few hundred steps.

If a stretch leaves every state that can still move at (1 ± e) times a common factor of what it was,
each later stretch does too, since the step matrix is non-negative. From there on the answer is an
exponential with a proven error, and a long horizon costs nothing more.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from sojourn.engines.markov.chain import Chain
from sojourn.engines.markov.squaring import poisson_weights
from sojourn.errors import MethodError
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate
from sojourn.numerics.threads import in_threads

Reward = Callable[[Floats], Floats]

_STRETCH = 400.0
_TERMS = 1400  # Poisson weights with that mean have underflowed by then.
_DROPPED = 1e-40  # the probability that a stretch may lose before the next


def seconds_a_step(chain: Chain) -> float:
    """A rough cost, only ever compared with other such costs."""
    return 2e-5 + 1.5e-9 * len(chain.rate) + 6e-9 * chain.size


class Uniformization:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.pace = 1.02 * float(chain.exit.max(initial=0)) or 1.0
        self.stay = self.pace - chain.exit
        self.live = chain.exit > 0

    def advance(
        self, start: Floats, times: Floats, reward: Reward, total: bool, most_steps: float
    ) -> Estimate:
        """[times, rewards]: at each time or, if `total`, summed until then.

        A state's reward is at most 1, or else is the rate of some of its moves.
        """
        width, length = len(reward(start)), _STRETCH / self.pace
        value, error = np.zeros((2, len(times), width))
        largest = reward(np.ones(len(start)))
        now, spent, waiting = start, np.zeros(width), np.ones(len(times), dtype=bool)
        stretches = steps = 0
        while True:
            poll(doing="following the chain over time")
            lags = times - stretches * length
            here = waiting & (lags <= length)
            waiting &= ~here
            lost = (
                (_DROPPED * stretches + 1e-290)
                * largest
                * (times if total else 0 * times + 1)[:, None]
            )
            ends = np.r_[np.maximum(lags[here], 0), [length] * int(waiting.any())]
            found, after, used = self._stretch(
                now, ends, reward, largest, total, bool(waiting.any())
            )
            value[here] = found[: here.sum()] + spent
            steps, stretches = steps + used, stretches + 1
            rounding = 2e-14 + 4 * steps * EPSILON
            error[here] = (value * rounding + lost)[here]
            if not waiting.any():
                return Estimate(value, error)
            spent = spent + found[-1] * total
            ahead = (times[waiting] - stretches * length) / length
            drift = self._drift(now, after, length) + 8 * EPSILON
            # Once what can still move has underflowed, nothing more can drift.
            moving, decay = after[self.live].sum() > _DROPPED, self._decay(after)[1] * length
            lasting = np.minimum(ahead, 750 / max(decay, 1e-300)) * moving + 1
            worst, slow = (
                drift * float(lasting.max()),
                steps + 2 * _STRETCH * ahead.max() > most_steps,
            )
            if worst < 1e-10 or (slow and drift < 1e-13 and worst < 1e-3):
                value[waiting] = self._beyond(after, ahead * length, reward, total) + spent
                error[waiting] = value[waiting] * (rounding + 2 * drift * lasting[:, None])
                error[waiting] += (2 * lost + _DROPPED * largest)[waiting]
                return Estimate(value, error)
            if steps > most_steps:
                raise MethodError(
                    f"the chain of {len(start):,} states is too stiff: it needs "
                    f"{self.pace * times.max():.1e} steps, and had not settled after {steps:,}"
                )
            now = after

    def _stretch(
        self, start: Floats, lags: Floats, reward: Reward, largest: Floats, total: bool, on: bool
    ) -> tuple[Floats, Floats, int]:
        """The rewards at `lags` and, if the march goes `on`, the distribution at the last."""
        exactly, beyond = poisson_weights(self.pace * lags, _TERMS)
        weights = beyond / self.pace if total else exactly
        rest = np.cumsum(weights[::-1], axis=0)[::-1]
        found, after = np.zeros((len(lags), len(largest))), np.zeros(len(start))
        pending: list[Floats] = []
        seen, last = np.zeros(len(start), dtype=bool), int(lags.argmax())
        largest = np.minimum(largest, max(self.pace, 1))
        # Looking whether the sum is complete costs as much as several steps of a smaller chain.
        group = 2 if self.chain.outgoing.uses_kernels else 8
        for k, now in enumerate(islice(self._steps(start), _TERMS - 1)):
            pending.append(reward(now))
            if on and exactly[k, -1] > _DROPPED * 1e-3:
                after += exactly[k, -1] * now
            if len(pending) == group:
                found += weights[k + 1 - group : k + 1].T @ np.array(pending)
                pending.clear()
                # A reward that is still 0 may yet be met, for as long as new states are.
                if growing := not found.all() and bool(now[~seen].any()):
                    seen |= now > 0
                unsure = rest[k + 1][:, None] * largest > 1e-14 * found
                if beyond[k, last] < 1e-295 or not (
                    (unsure & ((found > 0) | growing)).any() or (on and beyond[k, last] > _DROPPED)
                ):
                    break
        return found, after / after.sum() if on else after, k

    def _steps(self, now: Floats) -> Iterator[Floats]:
        """The distribution after 0, 1, 2, ... steps."""
        chain, incoming = self.chain, self.chain.incoming
        while not incoming.uses_kernels:
            yield now
            now = (incoming.times(now) + self.stay * now) / self.pace
            now[now < 1e-290] = 0
        from sojourn.engines.markov.sparse_kernels import step

        # States are numbered much as they are reached, so the first steps need only the first rows.
        left, reached = 0, int(np.flatnonzero(now).max(initial=0)) + 1
        while True:
            yield now
            if left < reached < chain.size:
                targets = chain.target[chain.start[left] : chain.start[reached]]
                left, reached = reached, max(reached, int(targets.max(initial=0)) + 1)
            before, now = now, np.empty(chain.size)
            now[reached:] = 0
            work = partial(step, incoming.arrays, before, self.stay, self.pace, now)
            in_threads(work, incoming.blocks(reached))

    def _decay(self, now: Floats) -> tuple[Floats, float]:
        """The flow into each state that is never left, and the rate at which the rest empties."""
        inflow = np.where(self.live, 0.0, self.chain.inflow(now))
        mass = now[self.live].sum()
        return inflow, float(inflow.sum() / mass) if mass else 0.0

    def _drift(self, before: Floats, after: Floats, length: float) -> float:
        expected = before * math.exp(-self._decay(after)[1] * length)
        seen = self.live & (np.maximum(after, expected) > _DROPPED)
        ratios = after[seen] / np.maximum(expected[seen], 1e-300)
        return float(np.max(np.abs(ratios - 1), initial=0))

    def _beyond(self, now: Floats, lags: Floats, reward: Reward, total: bool) -> Floats:
        from scipy.special import exprel, hyp1f1

        inflow, decay = self._decay(now)
        x = decay * lags
        once = lags * exprel(-x)
        twice = lags * np.where(x < 1, lags * hyp1f1(1, 3, -np.minimum(x, 1)) / 2, 0)
        twice[x >= 1] = (lags - once)[x >= 1] / decay
        factors = (once, lags, twice) if total else (np.exp(-x), np.ones(len(x)), once)
        parts = (now * self.live, now * ~self.live, inflow)
        return np.array(factors).T @ np.array([reward(part) for part in parts])
