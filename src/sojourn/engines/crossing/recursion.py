"""Şahinoğlu's level-crossing sums, collapsed into forward recursions that never subtract."""

from dataclasses import dataclass

import numpy as np

from sojourn.errors import MethodError
from sojourn.numerics import EPSILON, Bools, Floats, Ints
from sojourn.numerics.jit import Kernel

COUNTING_WORK = 1e11  # multiplications; about a minute
_SMALL_WORK = 2e9
_FLOORS = (1e-290, 1e-30)  # counts that are less likely are dropped: in small work, and in large


@dataclass(frozen=True)
class Chain:
    """Move k goes from `source[k]` to `target[k]`, with `chance[step, k]`. Staying is a move."""

    initial: Floats
    below: Bools
    source: Ints
    target: Ints
    chance: Floats

    @property
    def falls(self) -> Bools:
        return ~self.below[self.source] & self.below[self.target]

    @property
    def rounding(self) -> float:
        """The most relative error that one step adds."""
        return EPSILON * (1 + np.bincount(self.target).max()) / 2


def by_step(chain: Chain) -> tuple[Floats, Floats]:
    """The probability of each state after each step, and of crossing at each step."""
    steps = len(chain.chance)
    states = np.zeros((steps + 1, len(chain.initial)))
    states[0] = chain.initial
    crossing = np.zeros(steps)
    advance = _advance.sized(3 * chain.chance.size)
    advance(chain.source, chain.target, chain.chance, chain.falls, states, crossing)
    return states[1:], crossing


@Kernel
def _advance(
    source: Ints, target: Ints, chance: Floats, falls: Bools, states: Floats, crossing: Floats
) -> None:
    for step in range(len(chance)):
        for move in range(len(source)):
            flow = states[step, source[move]] * chance[step, move]
            states[step + 1, target[move]] += flow
            if falls[move]:
                crossing[step] += flow


def count_distribution(chain: Chain, counted: Bools) -> tuple[Floats, Floats]:
    """The probability that the `counted` moves are made 0, 1, ... times, and its error."""
    steps, work = len(chain.chance), chain.chance.size * len(chain.chance) / 2
    old, new = np.zeros((2, len(chain.initial), steps + 2))
    old[:, 0] = chain.initial
    floor = _FLOORS[work > _SMALL_WORK]
    shift = counted.astype(np.int64)
    moves = chain.source, chain.target, chain.chance, shift
    pmf = np.zeros(steps + 2)
    dropped = _count.sized(work)(*moves, old, new, floor, COUNTING_WORK, pmf)
    if dropped < 0:
        raise MethodError(
            f"the count is spread too widely over these {steps:,} steps: it would take over "
            f"{COUNTING_WORK:.0e} operations"
        )
    return pmf[:-1], pmf[:-1] * steps * chain.rounding + dropped


@Kernel
def _count(
    source: Ints,
    target: Ints,
    chance: Floats,
    shift: Ints,
    old: Floats,
    new: Floats,
    floor: float,
    most_work: float,
    pmf: Floats,
) -> float:
    """Fill `pmf`, and give the probability that was dropped, or −1 as a refusal.

    Only the band of counts from `low` to `high` holds any probability.
    """
    low, high, dropped, steps = 0, 1, 0.0, len(chance)
    for step in range(steps):
        new[:, low : high + 1] = 0.0
        for move in range(len(source)):
            before = old[source[move], low:high]
            after = new[target[move], low + shift[move] : high + shift[move]]
            share = chance[step, move]
            for count in range(len(before)):
                after[count] += share * before[count]
        old, new, high = new, old, high + 1
        while old[:, high - 1].sum() < floor:
            high -= 1
            dropped += old[:, high].sum()
        while old[:, low].sum() < floor:
            dropped += old[:, low].sum()
            low += 1
        # The band widens as the root of the steps, which foretells the work.
        if step > 5000 and (high - low) * (steps / step) ** 0.5 * chance.size > 1.5 * most_work:
            return -1.0
    for state in range(len(old)):
        for count in range(low, high):
            pmf[count] += old[state, count]
    return dropped
