"""The first passage of a process that starts afresh from time to time."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sojourn.engines.process import Survival
from sojourn.engines.semimarkov.cycles import Cycles, PassageMoments
from sojourn.engines.semimarkov.renewal import Renewal
from sojourn.numerics import Bools, Floats
from sojourn.numerics.estimate import Estimate, within


class RenewalPassage:
    """Far out, renewal equations lose accuracy to rounding, so two kinds of tail take over.

    The `cycles` are cut short at the target, and so are those of `renewal`, which makes the
    equations for values at a time or, if given True, for their sums.
    """

    def __init__(self, cycles: Cycles, renewal: Callable[[bool], Renewal], target: Bools) -> None:
        self.renewal, self.target = renewal, target
        self.moments = PassageMoments(cycles, target)
        self._tries = 0
        # When the tail starts, the survival then, and the rate at which it decays from there.
        self._tail: tuple[float, Survival, Estimate] | None = None

    def mean(self) -> Estimate:
        return self.moments.mean()

    def sd(self) -> Estimate:
        return self.moments.sd()

    def at(self, times: Floats) -> Survival:
        self._seek_tail(float(times.max()))
        if self._tail is None:
            return self._direct(times)
        start, last, decay = self._tail
        late = times > 8 * start  # An earlier time, asked alone, would not have found this tail.
        found = self._direct(np.where(late, 0.0, times))
        x = decay * (times[late] - start)
        left = np.exp(-x.value)
        slack = np.where(left > 0, left * x.error, 0.0)
        alive = last.alive * Estimate(left, slack)
        failed = last.failed + last.alive * Estimate(-np.expm1(-x.value), slack)
        density = alive * decay if decay.value else last.density * np.ones(len(left))
        for whole, part in zip(vars(found).values(), (alive, failed, density), strict=True):
            whole.value[late], whole.error[late] = part.value, part.error
        return found

    @cached_property
    def _point(self) -> Renewal:
        return self.renewal(False)

    @cached_property
    def _summed(self) -> Renewal:
        return self.renewal(True)

    def _direct(self, times: Floats) -> Survival:
        found = self._point.at(times)
        return Survival(found.occupied[0], found.occupied[1], found.crossed[0])

    def _seek_tail(self, latest: float) -> None:
        """Look for a time after which survival is at its limit, within error, or is exponential."""
        lengths = self.moments.cycles.length[self.moments.prelude.states]
        longest = lengths[np.isfinite(lengths)].max(initial=0)
        while self._tail is None and 0 < (start := 32 * longest * 8.0**self._tries) < latest / 8:
            self._tries += 1
            last = self._direct(np.array([start]))
            if (ended := self._ended(last)) is not None:
                self._tail = start, ended, within(0.0)
            elif (decay := self._decay(start, last)) is not None:
                self._tail = start, last, decay

    def _ended(self, last: Survival) -> Survival | None:
        """The limit, if `last` has reached it within its error.

        That is judged on the rarer side. A survival near 1 looks settled long before a small
        probability of failure has stopped growing.
        """
        never, ever = self._limits
        now, limit = (last.failed, ever) if ever.value < never.value else (last.alive, never)
        if not (gap := abs(now.value - limit.value)) <= now.error + limit.error + 1e-290:
            return None
        left = within(np.zeros(1), 0, gap + now.error)
        density = within(np.zeros(1), 0, last.density.value + last.density.error)
        return Survival(never + left, ever + left, density)

    @cached_property
    def _limits(self) -> tuple[Estimate, Estimate]:
        """The probabilities that the target is never reached, and that it is."""
        if not self.moments.prelude.may_never_end:
            return within(0.0), within(1.0)
        visits = self.moments.cycles.visits()
        return visits[~self.target].sum(), visits[self.target].sum()

    def _decay(self, start: float, last: Survival) -> Estimate | None:
        """The hazard, if it has settled on the very value that accounts for the exact mean."""
        mean = self.mean()
        if not math.isfinite(mean.value):
            return None
        earlier = self._direct(np.array([0.53, 0.71, 1]) * start)
        hazard = earlier.density / earlier.alive
        if not np.ptp(hazard.value) < 4e-7 * hazard.value.max():
            return None
        spent = self._summed.at(np.array([start])).occupied[0, 0]
        needed = last.alive[0] / (mean + spent * -1.0)
        gap = np.abs(hazard.value - needed.value).max() + needed.error
        return within(needed.value, 0, 2 * gap) if gap < 2e-7 * needed.value else None
