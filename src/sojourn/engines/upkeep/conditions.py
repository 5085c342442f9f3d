"""What every process of one such unit tells: the chance of each condition, and what happens.

The conditions are UP, MAINTAINED, and then one for each way to fail. The counts are those of
maintenance, and then of each way's failures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.distributions import Distribution, Fixed
from sojourn.distributions.derived import aged
from sojourn.engines.generation.cluster import Plan, Way
from sojourn.engines.process import Curve, Passage, Snapshot, View
from sojourn.engines.semimarkov.process import SemiMarkovProcess
from sojourn.engines.semimarkov.race import Race
from sojourn.numerics import Floats
from sojourn.numerics.estimate import stack, within

UP, MAINTAINED, FAILED = range(3)


class RenewalCycle:
    """Every repair and all maintenance make the unit new, so each starts a cycle afresh."""

    def __init__(self, ways: Sequence[Way], plan: Plan | None = None, new: bool = False) -> None:
        """`plan` is by age. Unless it is `new`, the unit starts at the ages of its ways."""
        # The states are the first life, later lives, maintenance, and each way's delay and repair.
        labels, races, targets = [UP, UP, MAINTAINED], [], []
        for number, way in enumerate(ways):
            stages = [time for time in (way.delay, way.repair) if time]
            first = len(labels)
            labels += [FAILED + number] * max(len(stages), 1)
            races += [Race(clocks=(time,)) for time in stages] or [Race()]
            targets += [[first + 1]] * (len(stages) - 1) + [[1] if stages else []]
        entries = [labels.index(FAILED + number) for number in range(len(ways))] + [2] * bool(plan)
        age = plan.age if plan and not new else 0.0
        lives = (
            [aged(way.life, 0 if new else way.age) for way in ways],
            [way.life for way in ways],
        )
        limits = [[Fixed(max(plan.at_age - one, 0))] if plan else [] for one in (age, 0.0)]
        work = Race(clocks=((plan and plan.takes) or Fixed(0),))
        races = [
            *(Race(clocks=(*own, *limit)) for own, limit in zip(lives, limits, strict=True)),
            work,
            *races,
        ]
        start = np.eye(1, len(labels), 0 if races[0] != races[1] else 1)[0]
        onward = [np.array(to, dtype=np.int64) for to in (entries, entries, [1], *targets)]
        self._process = SemiMarkovProcess(races, onward, start)
        moves = np.array([(UP, label) for label in range(MAINTAINED, FAILED + len(ways))])
        self._view = View(np.array(labels), FAILED + len(ways), moves)
        failing = [label >= FAILED and ways[label - FAILED].degraded is None for label in labels]
        self._failed = np.array(failing)

    def point(self) -> Curve:
        return self._process.point(self._view)

    def total(self) -> Curve:
        return self._process.total(self._view)

    def long_run(self) -> Snapshot:
        return self._process.long_run(self._view)

    def passage(self) -> Passage:
        return self._process.passage(self._failed)


@dataclass(frozen=True)
class MinimalRepair:
    """Repairs take no time and no age off, so failures are Poisson (Barlow and Hunter)."""

    life: Distribution
    age: float = 0.0

    def point(self) -> Curve:
        return lambda times: self._snapshot(np.ones(len(times)), self.life.hazard(self.age + times))

    def total(self) -> Curve:
        life = aged(self.life, self.age)
        return lambda times: self._snapshot(times, life.cumulative_hazard(times), life._accuracy)

    def _snapshot(self, up: Floats, failures: Floats, accuracy: float = 0.0) -> Snapshot:
        none = within(0 * up)
        counts = within(failures, 1e-13 + self.life._accuracy + accuracy)
        return Snapshot(stack([within(up), none, none]), stack([none, counts]))


Undisturbed = RenewalCycle | MinimalRepair  # over time, with no work by the calendar


class ByMeans:
    """The long run, where only the mean times matter: each failure stops all the unit's clocks,
    and nothing else disturbs them (Barlow and Proschan, 1975, chapter 7)."""

    def __init__(self, ways: Sequence[Way], plan: Plan | None) -> None:
        def rate(way: Way) -> float:
            if plan and not way.restores:
                return float(way.life.cumulative_hazard(plan.at_age)) / plan.at_age
            return 1 / way.life.mean

        stops = [(1 / plan.at_age, plan.takes.mean if plan.takes else 0.0) if plan else (0.0, 0.0)]
        stops += [(rate(way), sum(t.mean for t in (way.delay, way.repair) if t)) for way in ways]
        self.rates, lengths = np.array(stops).T
        self.away = self.rates * lengths
        self.accuracy = 1e-12 + sum(way.life._accuracy for way in ways)

    def long_run(self) -> Snapshot:
        up = 1 / (1 + self.away.sum())
        return Snapshot(
            within(np.r_[1, self.away] * up, self.accuracy), within(self.rates * up, self.accuracy)
        )
