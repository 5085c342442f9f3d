"""Which measures an operation process has."""

import math

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.horizon import round_times
from sojourn.analysis.operation.mixture import mode_passages
from sojourn.analysis.operation.modes import modes_graph, operation_plant
from sojourn.analysis.result import Measure
from sojourn.analysis.states.varying import NO_LONG_RUN
from sojourn.analysis.task import Offer, Task
from sojourn.errors import MethodError
from sojourn.model.operation import Operation
from sojourn.numerics import Floats

_DEFAULT = ("reliability", "mttf", "lifetime_sd", "steady_state_probability", *m.MIXTURE)
_PAIRS = ("reliability", "mttf", "lifetime_sd")
_NOTABLE = 0.05


def offer(task: Task[Operation]) -> Offer:
    task.shared(operation_plant)
    settles = (*m.STATES_LONG_RUN, *m.MIXTURE[:3])
    lacking = dict.fromkeys(settles, NO_LONG_RUN) if task.shared(modes_graph).varies else {}
    every = m.FIRST_FAILURE + m.MIXTURE + m.STATES_OVER_TIME + m.STATES_LONG_RUN
    possible = tuple(name for name in every if name not in lacking)
    return Offer(possible, tuple(name for name in _DEFAULT if name in possible), lacking)


def default_times(task: Task[Operation]) -> Floats:
    try:
        with np.errstate(all="ignore"):
            means = [passage.mean().value for passage in task.shared(mode_passages)]
    except MethodError:
        means = []
    return round_times(
        2 * float(np.median([mean for mean in means if 0 < mean < math.inf] or [0.5]))
    )


def review(task: Task[Operation], found: dict[str, Measure]) -> None:
    """Warn where the mixture is over 5% from the truth, beyond what the errors can explain."""
    for name in _PAIRS:
        if name in found and (mixed := found.get(f"mixture_{name}")):
            true = found[name]
            with np.errstate(all="ignore"):
                gap = np.abs(np.subtract(mixed.value, true.value))
                # A reliability near 1 is judged by its unreliability, which is what matters then.
                size = (
                    np.minimum(true.value, 1 - true.value) if name == "reliability" else true.value
                )
                off = (gap - mixed.error - true.error > _NOTABLE * size) & (gap > 1e-13)
                off |= np.isinf(mixed.value) != np.isinf(true.value)
            if np.any(off):
                at = int(np.argmax(np.where(off, gap, -1)))
                when = f" at t = {task.times[at]:g}" if true.over else ""
                task.warn(
                    f"mixture_{name} ({np.ravel(mixed.value)[at]:.6g}) and the true {name} "
                    f"({np.ravel(true.value)[at]:.6g}) differ by more than 5%{when}"
                    f"{', in it or its complement' if true.over else ''}; the mixture holds only "
                    "where modes outlast the system"
                )
