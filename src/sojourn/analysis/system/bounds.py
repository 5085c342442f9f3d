"""Where a structure's diagram is too large: proven bounds on the probability that it is down."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sojourn.analysis.notes import Bounded, PassedOver, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly, is_monotone
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.task import Task
from sojourn.engines.structure import memory
from sojourn.engines.structure.folded import FREE
from sojourn.errors import MethodError, NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import EPSILON, Floats

Solver = Callable[[Task[System], str], Measure]

_DOWN = ("failure_probability", "unavailability", "steady_unavailability", "unreliability")
_UP = ("availability", "steady_availability", "reliability")
_MOST_STEPS = 100_000_000  # of an exact diagram, where bounds could stand in: about half a minute
_CLOSE_ENOUGH = 0.01


def or_bounds(exact: Solver) -> Solver:
    """Under the method auto, a slow diagram is finished only if the bounds are far apart."""

    def solve(task: Task[System], name: str) -> Measure:
        can_stop = task.can_simulate and {*_DOWN, *_UP, "cut_sets"}.issuperset(task.pending)
        try:
            with memory.step_limit(_MOST_STEPS if can_stop else math.inf):
                return exact(task, name)
        except memory.OutgrownError as error:
            refusal = error
        found = None
        with suppress(MethodError):
            found = _bounded(task, name, refusal) if name in (*_DOWN, *_UP) else None
        if isinstance(refusal, memory.OverlongError) and not (found and _is_close(found)):
            with suppress(memory.OutgrownError):
                return exact(task.shared(Task.aside), name)
        if found is None:
            raise refusal
        return found

    return solve


def _is_close(found: Measure) -> bool:
    least = np.minimum(found.value, 1 - found.value) - found.error
    return bool(np.all(2 * found.error <= _CLOSE_ENOUGH * least))


def _bounded(task: Task[System], name: str, refusal: MethodError) -> Measure:
    layout = task.shared(system_layout)
    lasts = is_monotone(layout) and not layout.plant.may_recover
    if name.endswith("reliability") and not lasts:
        raise NotApplicableError("a first failure is more than a state")
    settled = name.startswith("steady")
    timed = not (settled or (layout.plant.is_static and name == "failure_probability"))
    ends = task.shared(_down_between, settled, timed)
    if name in _UP:
        ends = np.clip(1 - ends[::-1] + [[-EPSILON], [EPSILON]], 0, 1)
    shown = int(task.times.argmax()) if timed else 0
    least, most = ends[:, shown].tolist()
    notes = (
        Bounded(name, least, most, float(task.times[shown]) if timed else None),
        PassedOver("modules", refusal.message),
    )
    low, high = ends if timed else ends[:, 0]
    return Measure((low + high) / 2, (high - low) / 2, "bounds", notes=worded(notes))


def _down_between(task: Task[System], settled: bool, timed: bool) -> Floats:
    from sojourn.engines.structure.bounds import down_between

    purpose = Purpose.LONG_RUN if settled else Purpose.OVER_TIME
    assembly = Assembly(task, task.shared(system_layout), purpose, inputs_only=True)
    if assembly.shared or (settled and assembly.sources):
        raise NotApplicableError("units depend on one another, or on the calendar")
    classes, plain, parts = assembly.classes, assembly.plain, []
    fixed = {
        v: state for v, state in enumerate(assembly.certain[classes].tolist()) if state != FREE
    }
    for inputs in assembly.inputs(task.times if timed else np.zeros(1), False):
        low, high = down_between(assembly.logic, inputs.up[classes], inputs.down[classes], fixed)
        # The answer is linear in the chances of each variable, which have errors of their own.
        share = len(classes) * (plain.accuracy + 40 * plain.sharpness * EPSILON)
        if inputs.doubt is not None:
            least = np.maximum(np.minimum(inputs.up, inputs.down), 1e-300)
            share = share + np.expm1(np.minimum((inputs.doubt / least)[classes].sum(axis=0), 700))
        parts.append(np.clip([low * (1 - share), high * (1 + share)], 0, 1))
    return np.hstack(parts)
