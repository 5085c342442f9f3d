"""The conditions of one unit, asked as any process is."""

from collections.abc import Sequence

import numpy as np

from sojourn.engines.generation.cluster import Way
from sojourn.engines.process import Curve, Passage, Snapshot, View, constant
from sojourn.engines.upkeep.conditions import ByMeans, MinimalRepair, RenewalCycle, Undisturbed
from sojourn.engines.upkeep.replacement import BlockReplacement, Dates, ReplacedLife
from sojourn.errors import NotApplicableError
from sojourn.numerics import Bools
from sojourn.numerics.estimate import stack

OverTime = Undisturbed | BlockReplacement
Conditions = OverTime | ByMeans | ReplacedLife


class ByCondition:
    """Whatever the view, it has a label for each condition, and counts each kind of work.

    The `conditions` were chosen for one purpose, and may refuse the questions of another.
    """

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions

    @property
    def period(self) -> float | None:
        return self.conditions.period if isinstance(self.conditions, Dates) else None

    @property
    def schedule(self) -> Sequence[tuple[float, float]]:
        return self.conditions.schedule if isinstance(self.conditions, Dates) else ()

    def point(self, view: View) -> Curve:
        return self._curve(self._over_time.point())

    def total(self, view: View) -> Curve:
        return self._curve(self._over_time.total())

    def settled(self, view: View) -> Curve:
        if isinstance(self.conditions, BlockReplacement):
            return self._curve(self.conditions.settled())
        return constant(self.long_run(view))

    def long_run(self, view: View) -> Snapshot:
        if isinstance(self.conditions, MinimalRepair | ReplacedLife):
            raise NotApplicableError("the unit has no long run")
        return self._grouped(self.conditions.long_run())

    def passage(self, target: Bools) -> Passage:
        if not isinstance(self.conditions, RenewalCycle | ReplacedLife):
            raise NotApplicableError("the unit is not followed to its first failure")
        return self.conditions.passage()

    @property
    def _over_time(self) -> OverTime:
        if not isinstance(self.conditions, OverTime):
            raise NotApplicableError("the unit is not followed over time")
        return self.conditions

    def _curve(self, inner: Curve) -> Curve:
        return lambda times: self._grouped(inner(times))

    def _grouped(self, found: Snapshot) -> Snapshot:
        return found


class UpOrDown(ByCondition):
    """The same, as a process of two states. A view must label them 0 and 1."""

    def __init__(self, conditions: Conditions, ways: Sequence[Way], counts_planned: bool) -> None:
        super().__init__(conditions)
        self.by_condition = ByCondition(conditions)
        fails = [way.degraded is None for way in ways]
        self._down = np.array([False, True, *fails])
        self._counted = np.array([counts_planned, *fails])

    def _grouped(self, found: Snapshot) -> Snapshot:
        sides = [found.occupied[~self._down].sum(), found.occupied[self._down].sum()]
        return Snapshot(stack(sides), stack([found.crossed[self._counted].sum()]))
