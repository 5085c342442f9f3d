"""The life of a plant that seldom fails, from runs far shorter than that life.

Once a plant has forgotten its start, its first failure comes at a constant hazard. Runs measure
that hazard, and whatever happens before, and the rest of the life is then exponential.
"""

import math
from dataclasses import replace

import numpy as np

from sojourn.analysis.measures import B10
from sojourn.analysis.notes import How, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation.experiments import PlantExperiments, can_fail
from sojourn.analysis.simulation.formulas import Formula
from sojourn.analysis.simulation.sampling import Sampler
from sojourn.analysis.simulation.steady import run_length
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.errors import MethodError
from sojourn.numerics import Floats

_MEMORIES = 48


def seldom_fails(task: Task, plant: PlantExperiments, margin: float = 1.0) -> bool:
    """Whether the plant forgets its start, and seems to outlast a run that is long enough."""
    for part in plant.simulated.parts:
        lasting = (can_fail(part) or plant.simulated.plant.is_dynamic) and not (
            part.is_renewed or part.recurs
        )
        if lasting or (part.restores == 0 and not part.is_made_new):
            return False
    try:
        span = run_length(task, plant.simulated, _MEMORIES, warns=False)[0]
    except MethodError:
        return False
    return not plant.is_fixed and plant.rough(math.inf).frequency * span < margin


def from_the_tail(task: Task, plant: PlantExperiments, names: list[str]) -> dict[str, Measure]:
    """Those of `names` that the runs could give."""
    sampler, span = task.shared(Sampler), run_length(task, plant.simulated, _MEMORIES)[0]

    def formula(name: str) -> Formula:
        def value(means: Floats, slot: int = 0) -> Floats:
            return _life(name, means[:, :, slot].T, span / (1 + 3 * slot))

        return Formula(value, value, boostable=True, bias=lambda m: value(m) - value(m, 1))

    formulas = {name: formula(name) for name in names}
    found = sampler.estimate(plant.experiment(), formulas, goal=r.TAIL, span=span, horizon=span)
    note = worded([How(f"runs last {span:.3g}, after which the hazard is taken to stay as it is")])
    return {
        name: sampler.reported(name, replace(interval, notes=interval.notes + note))
        for name, interval in found.items()
        if interval.error + interval.bias < interval.value / 2 < math.inf
    }


def _life(name: str, sums: Floats, span: float) -> Floats:
    left = np.maximum(1 - sums[r.FAILED_BY], 0)
    rest = (1 - sums[r.WINDOW_AFTER]) / sums[r.FIRST]  # the mean of what is left
    mean = span - sums[r.TIME_AFTER] + left * rest
    if name == "mttf":
        return mean
    if name == "b10_life":
        return np.where(left > 1 - B10, span + rest * np.log(left / (1 - B10)), np.nan)
    square = (span * span - sums[r.SQUARE_AFTER]) / mean + 2 * left * rest / mean * (span + rest)
    return mean * np.sqrt(square / mean - 1)
