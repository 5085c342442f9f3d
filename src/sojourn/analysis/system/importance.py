"""Which units matter: the five importance measures, for all of them in one pass.

A unit is set failed or working in the structure, while the others keep their joint distribution.
A standby or load-sharing group is one item, and so is a common cause of units without repair.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sojourn.analysis.notes import CauseShare
from sojourn.analysis.plant import system_plant
from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly, Inputs
from sojourn.analysis.system.availability import assembled, integral, settled_period
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.task import Task
from sojourn.errors import MethodError, NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import Floats, Ints
from sojourn.numerics.estimate import Estimate, concatenate, within

_MOST_CAUSES = 6
_MOST_VALUES = 300_000_000


def solve(task: Task[System], name: str) -> Measure:
    assembly, timed = explained(task)
    variables = items(assembly)

    def part(quantity: str) -> Estimate:
        return task.shared(_quantity, assembly, timed, quantity)

    if name == "birnbaum":
        found = part("birnbaum")
    elif name == "risk_reduction_worth":
        found = part("risk") / part("down_if_up")
    else:
        above = {"criticality": "critical", "risk_achievement_worth": "down_if_down"}
        found = part(above.get(name, name)) / part("risk")
    names = distinct_names(assembly, variables)
    task.shared(note_causes, assembly, timed)
    measure = assembly.measure(found if timed else found[:, 0])
    value, error = (dict(zip(names, side, strict=True)) for side in (measure.value, measure.error))
    return replace(measure, value=value, error=error)


def note_causes(task: Task[System], assembly: Assembly, timed: bool) -> None:
    """A common cause of repaired units is no item of the structure, so say what it adds."""
    layout, last = assembly.layout, int(task.times.argmax()) if timed else 0
    risk = layout.causes and task.shared(_quantity, assembly, timed, "risk").value[0, last]
    for place, (struck, _) in enumerate(layout.causes[:_MOST_CAUSES] if risk else ()):
        others = replace(layout, causes=layout.causes[:place] + layout.causes[place + 1 :])
        with suppress(MethodError):
            without = Assembly(task, others, assembly.purpose)
            left = averaged(task, without, timed, lambda t, a=without: a.at(t).occupied[1:])  # type: ignore[misc]
            task.note(CauseShare(layout.cause_name(struck), float(1 - left.value[0, last] / risk)))


def explained(task: Task[System]) -> tuple[Assembly, bool]:
    """The assembly in which every unit shows, and whether its answers are over times.

    Without times, a system that is repaired or tested is looked at in the long run.
    """
    components = task.shared(system_plant).used
    renewed = any(component.repair or component.tested_every for component in components)
    aged = any(component.life for component in components)
    settled = renewed and not task.given_times
    purpose = Purpose.LONG_RUN if settled else Purpose.OVER_TIME
    return task.shared(assembled, purpose, False), bool(task.given_times or (aged and not settled))


def items(assembly: Assembly) -> Ints:
    return np.flatnonzero(assembly.layout.reached[: assembly.layout.logic.variables])


def distinct_names(assembly: Assembly, variables: Ints) -> list[str]:
    """Two separate `copies` of one node give their units the same names; later ones get a mark."""
    seen: dict[str, int] = {}
    names = []
    for name in map(assembly.layout.name, variables.tolist()):
        seen[name] = seen.get(name, 0) + 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def averaged(
    task: Task[System], assembly: Assembly, timed: bool, curve: Callable[[Floats], Estimate]
) -> Estimate:
    """A curve at the task's times or, untimed, its one value: the mean over its period, if any."""
    if timed:
        return curve(task.times)
    period, instants = (
        settled_period(assembly) if assembly.purpose is Purpose.LONG_RUN else (None, np.empty(0))
    )
    return (
        integral(curve, np.array([period]), instants) * (1 / period)
        if period
        else curve(np.zeros(1))
    )


def _quantity(task: Task[System], assembly: Assembly, timed: bool, quantity: str) -> Estimate:
    """[items, times], or [1, times] for the risk itself."""
    variables = items(assembly)
    count = assembly.logic.variables
    if count * assembly.cases * (len(task.times) if timed else 1) > _MOST_VALUES:
        raise NotApplicableError("there are too many units, states and times")

    def curve(times: Floats) -> Estimate:
        parts = [
            _by_case(assembly, inputs, quantity) for inputs in assembly.inputs(times, False, count)
        ]
        found = concatenate(parts, axis=1)
        return found if quantity == "risk" else _evened(assembly, found)[variables]

    return averaged(task, assembly, timed, curve)


def _by_case(assembly: Assembly, inputs: Inputs, quantity: str) -> Estimate:
    structure = assembly.structure
    error: Floats | float = 0.0
    if quantity == "risk":
        value = structure.probability(inputs.up, inputs.down)[1][None]
    elif quantity == "fussell_vesely":
        value, error = structure.fussell_vesely(inputs.up, inputs.down)
    else:
        found = structure.conditional(inputs.up, inputs.down)
        if quantity in ("birnbaum", "critical"):
            failed = inputs.down[assembly.classes] if quantity == "critical" else 1.0
            value, error = found.birnbaum * failed, found.birnbaum_error * failed
        else:
            value = getattr(found, quantity)
    relative = assembly.rounding(np.abs(value))
    if inputs.doubt is not None:  # Each module enters a product at most once.
        least = np.maximum(np.minimum(inputs.up, inputs.down), inputs.doubt + 1e-300)
        relative = relative + np.bincount(assembly.classes, minlength=len(least)) @ (
            inputs.doubt / least
        )
    own = within(value, relative, error)
    shape = (len(value), *inputs.weights.value.shape)
    return (own.reshape(shape) * inputs.weights).sum(axis=1)


def _evened(assembly: Assembly, found: Estimate) -> Estimate:
    """Counted units fail in a fixed order in the states that stand for them, so share that out."""
    for cut in assembly.cuts:
        for own in cut.classes:
            found.value[own], found.error[own] = (
                found.value[own].mean(axis=0),
                found.error[own].mean(axis=0),
            )
    return found
