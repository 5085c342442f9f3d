"""The rules of a cluster whose fixed repairs are counted off in slices of time."""

from dataclasses import replace

import numpy as np

from sojourn.distributions import Fixed, Gamma
from sojourn.engines.generation.cluster import Cluster, UnitClass
from sojourn.engines.generation.dynamics import Action, Dynamics
from sojourn.engines.generation.workshop import Rows


def fixed_repair(unit: UnitClass) -> float:
    """Its length, or 0 if the repair is of another kind."""
    repair = unit.behaviour.repair
    return repair.value if isinstance(repair, Fixed) else 0.0


class SlicedDynamics(Dynamics):
    """Each slice of a fixed repair is a phase. One action, every `step`, moves all of them on."""

    def __init__(self, cluster: Cluster, step: float) -> None:
        def sliced(unit: UnitClass) -> UnitClass:
            repair = Gamma(shape=round(fixed_repair(unit) / step), rate=1 / step)
            return replace(unit, behaviour=replace(unit.behaviour, repair=repair))

        classes = tuple(sliced(unit) if fixed_repair(unit) else unit for unit in cluster.classes)
        super().__init__(replace(cluster, classes=classes))
        self.step = step
        self.punctual = {c for c, unit in enumerate(cluster.classes) if fixed_repair(unit)}

    def actions(self) -> list[Action]:
        return [Action(self.step, self.step, self._move_on)]

    def _move_on(self, rows: Rows) -> None:
        finished = {}
        for c in sorted(self.punctual):
            serving = self.workshop_of(c).serving[c]
            finished[c] = rows[:, serving[-1]].copy()
            rows[:, serving[1:]], rows[:, serving[0]] = rows[:, serving[:-1]], 0
        for c, count in finished.items():
            self._restore(rows, c, count)
            workshop = self.workshop_of(c)
            for done in range(count.max(initial=0) if workshop.crews else 0):
                freed = np.flatnonzero(count > done)
                part = rows[freed]
                workshop._take_next(part)
                rows[freed] = part
