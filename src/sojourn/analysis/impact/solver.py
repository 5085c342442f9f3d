"""The load table of an impact model."""

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.engines.impact import law
from sojourn.model.impact import Impact
from sojourn.numerics import EPSILON

_ROUNDING = 16 * EPSILON


def solve(task: Task[Impact], measure: str) -> Measure:
    model = task.model
    eccentricity = task.shared(_eccentricity)
    if measure not in ("force", "crush_depth", "energy"):
        from sojourn.analysis.impact import risk

        return risk.solve(task, measure, eccentricity)
    angles, speeds = np.asarray(model.angles), np.asarray(model.speeds)
    task.axes.update(angle=angles.tolist(), speed=speeds.tolist())
    assert model.mass is not None
    energy = law.energy(model.mass, speeds, eccentricity.share(angles)[:, None])
    depth = law.crush_depth(energy)
    value = {"energy": energy, "crush_depth": depth, "force": law.force(depth)}[measure]
    error = _ROUNDING * value
    if measure == "force":  # At the jump in the law, rounding decides the branch.
        error += law.force(depth * (1 + _ROUNDING)) - law.force(depth * (1 - _ROUNDING))
    return Measure(value, error)


def _eccentricity(task: Task[Impact]) -> law.Eccentricity:
    given = task.model.eccentricity
    table = given if isinstance(given, dict) else {0.0: given}
    return law.Eccentricity(np.array(list(table)), np.array(list(table.values())))
