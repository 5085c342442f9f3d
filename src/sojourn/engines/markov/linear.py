"""The two linear problems of a chain: time spent before leaking away, and the long-run shares."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from random import Random

import numpy as np

from sojourn.engines.markov.chain import Chain
from sojourn.engines.markov.gth import Elimination, eliminate
from sojourn.errors import MethodError
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.estimate import Estimate, within

Solver = Callable[[Floats], Estimate]

# Elimination is tried within the first pair of limits (dense states, moves), then iteration, and
# then elimination within the second.
_QUICK, _PATIENT = (3000, 1_500_000), (9000, 40_000_000)
_HUGE = 1e280
_SHORT_WALK = 10_000


@dataclass(frozen=True, eq=False)
class Limit:
    """Where a chain settles: the probability of each closed class, and the shares within it."""

    classes: Ints  # by state: its class, numbered from 0, or −1 if it is transient
    reached: Estimate  # by class
    shares: Estimate  # by state, summing to 1 over each class

    def weighted(self, shares: Estimate) -> Estimate:
        return self.reached[self.classes] * shares

    def class_sums(self, values: Estimate) -> Estimate:
        """By state: the sum of `values` over its class."""
        parts = (np.bincount(self.classes + 1, part) for part in (values.value, values.error))
        return Estimate(*parts)[self.classes + 1]


def time_solver(chain: Chain, leak: Floats) -> Solver:
    """A function from the entries to each state to the time spent there. All must leak away."""
    if found := _quickly(chain, leak):
        return _direct(found, chain.size)
    solvers: list[Solver] = []

    def solve(entries: Floats) -> Estimate:
        try:
            if not solvers:
                solvers.append(_by_excursions(chain, leak, entries))
            return solvers[0](entries)
        except MethodError as failure:
            solvers[:] = [_patiently(chain, leak, failure)]
            return solvers[0](entries)

    return solve


def limit(chain: Chain, initial: Floats) -> Limit:
    closed = chain.closed_classes
    transient = closed < 0
    classes = np.where(transient, -1, np.unique(closed, return_inverse=True)[1] - transient.any())
    entries = within(np.where(transient, 0.0, initial), 2 * EPSILON)
    if classes.max() == 0:
        reached = within(np.ones(1))
    else:
        if initial[transient].any():
            time = time_solver(*chain.within(transient))(initial[transient])
            spent = np.zeros((2, chain.size))
            spent[:, transient] = _in_range(time).value, time.error
            entries += Estimate(chain.inflow(spent[0]), chain.inflow(spent[1]))
        sums = (np.bincount(classes + 1, part)[1:] for part in (entries.value, entries.error))
        reached = Estimate(*sums)
    shares = within(np.where(transient, 0.0, 1.0))
    for number in np.flatnonzero(np.bincount(classes + 1)[1:] > 1):
        members = classes == number
        found = stationary(chain.within(members)[0])
        shares.value[members], shares.error[members] = found.value, found.error
    return Limit(classes, reached, shares)


def stationary(chain: Chain) -> Estimate:
    """Of an irreducible chain: the time in each state between two visits to one of them."""
    reference = 0
    for _ in range(3):
        with np.errstate(all="ignore"):
            time = _cycle(chain, reference)
        if time.value.max() < _HUGE:
            return time / time.sum()
        # That state is too unlikely for floating point, so take one that is far likelier.
        reference = _much_visited(chain, reference, _SHORT_WALK + 3 * chain.size)
    raise MethodError("the chain's long-run probabilities span more than floating point can hold")


def _much_visited(chain: Chain, start: int, steps: int) -> int:
    """The commonest state late in a random walk. A poor choice costs time, but not accuracy."""
    state, visits, luck = start, Counter[int](), Random(0).random

    @lru_cache(maxsize=1000)
    def moves(state: int) -> tuple[list[float], list[int]]:
        own = slice(*chain.start[state : state + 2].tolist())
        return list(accumulate(chain.rate[own].tolist())), chain.target[own].tolist()

    for step in range(min(steps, 1_000_000)):
        sums, targets = moves(state)
        state = targets[bisect_left(sums, luck() * sums[-1])] if sums else start
        visits[state] += step
    return visits.most_common(1)[0][0]


def _cycle(chain: Chain, reference: int) -> Estimate:
    others = np.arange(chain.size) != reference
    one = (~others).astype(float)
    if not _is_wide(chain) and (found := _quickly(*chain.within(others))):
        solver = _direct(found, chain.size)
    else:
        try:
            return _excursion(chain, np.zeros(chain.size), one)[1]
        except MethodError as failure:
            solver = _patiently(*chain.within(others), failure)
    time = solver(chain.inflow(one)[others])
    return Estimate(np.insert(time.value, reference, 1), np.insert(time.error, reference, 0))


def _excursion(chain: Chain, leak: Floats, entries: Floats) -> tuple[Solver, Estimate, int]:
    """A much-visited state; the time in each state for a unit of time there, until the return."""
    from sojourn.engines.markov.gauss_seidel import Iteration

    taboo = _much_visited(chain, int(entries.argmax()), _SHORT_WALK)
    avoiding = Iteration(chain, leak, taboo).left
    one = (np.arange(chain.size) == taboo).astype(float)
    return avoiding, avoiding(chain.inflow(one)) + within(one), taboo


def _by_excursions(chain: Chain, leak: Floats, first_entries: Floats) -> Solver:
    """Iterating on excursions converges quickly even where leaking takes 1e20 of them."""
    avoiding, excursion, taboo = _excursion(chain, leak, first_entries)
    lost = (excursion * leak).sum()

    def solve(entries: Floats) -> Estimate:
        before = avoiding(entries)
        arrivals = Estimate(chain.inflow(before.value)[taboo], chain.inflow(before.error)[taboo])
        return before + excursion * ((arrivals + within(entries[taboo])) / lost)

    return solve


def _is_wide(chain: Chain) -> bool:
    """Whether elimination would surely fill the chain in."""
    return chain.size > _QUICK[0] and len(chain.rate) > max(6 * chain.size, _QUICK[1] / 10)


def _quickly(chain: Chain, leak: Floats) -> Elimination | None:
    if _is_wide(chain):
        return None
    return eliminate(chain, leak, _QUICK[0], max(_QUICK[1], 8 * chain.size))


def _patiently(chain: Chain, leak: Floats, failure: MethodError) -> Solver:
    if found := eliminate(chain, leak, *_PATIENT):
        return _direct(found, chain.size)
    raise MethodError(f"{failure.message}, and it is too large to eliminate")


def _direct(elimination: Elimination, size: int) -> Solver:
    return lambda entries: within(elimination.left(entries), (16 + 2 * size) * EPSILON)


def _in_range(time: Estimate) -> Estimate:
    if not time.value.max() < _HUGE:
        raise MethodError("the chain takes longer to settle than floating point can hold")
    return time
