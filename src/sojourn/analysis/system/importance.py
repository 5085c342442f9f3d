"""Which units matter: the importance measures, for all of them in one pass.

A unit is set failed or working in the structure, while the others keep their joint distribution.
A standby or load-sharing group is one item, and so is a common cause of units without repair.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np

from sojourn.analysis.notes import CauseShare
from sojourn.analysis.plant import distinct
from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly, Inputs, in_series
from sojourn.analysis.system.availability import (
    assembled,
    check_failures_are_gradual,
    graded,
    integral,
    landmarks,
    settled_period,
)
from sojourn.analysis.system.layout import Layout, system_layout
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.system.one_by_one import one_by_one
from sojourn.analysis.system.reduction import entangled, with_perfect
from sojourn.analysis.system_plant import outlook
from sojourn.analysis.task import Task
from sojourn.errors import MethodError, NotApplicableError, TooLargeError
from sojourn.model.system import System
from sojourn.numerics import Floats, Ints
from sojourn.numerics.estimate import Estimate, concatenate, within

FAILURES = "failures"  # the rate at which a variable fails the system

_MOST_CAUSES = 6
_MOST_VALUES = 300_000_000


def solve(task: Task[System], name: str) -> Measure:
    assembly, timed = explained(task)
    above, below = fraction(task, name)
    found = above if below is None else above / below
    names = distinct_names(assembly, items(assembly))
    task.shared(note_causes, assembly, timed)
    measure = assembly.measure(found if timed else found[:, 0])
    value, error = (dict(zip(names, side, strict=True)) for side in (measure.value, measure.error))
    return replace(measure, value=value, error=error)


def fraction(task: Task[System], name: str) -> tuple[Estimate, Estimate | None]:
    """A measure's numerator and any denominator, as [items, times]. Each adds up over risks."""
    assembly, timed = explained(task)

    def part(quantity: str) -> Estimate:
        return task.shared(_quantity, assembly, timed, quantity)

    if name == "birnbaum":
        return part("birnbaum"), None
    if name == "risk_reduction_worth":
        return part("risk"), _risk_without_each(task, assembly, timed)
    if name == "failure_share":
        return _failure_shares(task, assembly, timed), None
    above = {"criticality": "critical", "risk_achievement_worth": "down_if_down"}
    return part(above.get(name, name)), part("risk")


def risk(task: Task[System]) -> Floats:
    """What the importances are of, by time."""
    assembly, timed = explained(task)
    return task.shared(_quantity, assembly, timed, "risk").value[0]


def _risk_without_each(task: Task[System], assembly: Assembly, timed: bool) -> Estimate:
    found = task.shared(_quantity, assembly, timed, "down_if_up") * 1.0
    variables = items(assembly)
    for alike in entangled(assembly):
        left = _risk(task, with_perfect(assembly.layout, alike[0]), assembly.purpose, timed)
        rows = variables.searchsorted(alike)
        found.value[rows], found.error[rows] = left.value, left.error
    return found


def _risk(task: Task[System], layout: Layout, purpose: Purpose, timed: bool) -> Estimate:
    """Of another layout. It has a task of its own, so that its modules are freed afterwards."""
    aside = task.aside()
    other = Assembly(aside, layout, purpose)
    return averaged(task, other, timed, lambda times: other.at(times).occupied[1:])


def _failure_shares(task: Task[System], assembly: Assembly, timed: bool) -> Estimate:
    """Of the failures from 0 to each time, or in the long run."""
    if not assembly.structure.coherent:
        raise NotApplicableError("with not or xor gates, a repair can fail the system")
    check_failures_are_gradual(assembly, settled=not timed)
    variables = items(assembly)

    def rates(times: Floats) -> Estimate:
        return by_variable(assembly, times, FAILURES)[variables]

    if timed:
        marks = graded(rates, task.times, landmarks(assembly, task.times))
        counts = integral(rates, task.times, marks)
    else:
        settled_period(assembly, failures=True)  # It refuses units that can fail in step.
        counts = averaged(task, assembly, False, rates)
    return counts / counts.sum()


def _failures_begun(assembly: Assembly, inputs: Inputs) -> Estimate:
    """[variables, times]: the rate at which each fails the system; joint failures are shared."""
    assert inputs.failing is not None
    rates = inputs.failing
    own = Estimate(rates.value, 0 * rates.value if rates.error is None else rates.error)
    found = _by_case(assembly, inputs, "birnbaum", own[assembly.classes])
    shape = inputs.weights.value.shape
    sides = [side.reshape(shape) for side in assembly.sides(inputs)] if assembly.shared else []
    for place, (source, first) in enumerate(assembly.shared):
        by_move = assembly.shared_failures(place, inputs, *sides)
        before, after = source.patterns[source.crossings.T]
        fell = after & ~before
        shares = (fell / fell.sum(axis=1, keepdims=True)).T
        seen = items(assembly)
        ports = [seen[np.argmax(assembly.classes[seen] == first + at)] for at in range(len(shares))]
        found.value[ports], found.error[ports] = shares @ by_move.value, shares @ by_move.error
    return found


def note_causes(task: Task[System], assembly: Assembly, timed: bool) -> None:
    """A common cause of repaired units is no item of the structure, so say what it adds."""
    layout, last = assembly.layout, int(task.times.argmax()) if timed else 0
    risk = layout.causes and task.shared(_quantity, assembly, timed, "risk").value[0, last]
    for place, (struck, _) in enumerate(layout.causes[:_MOST_CAUSES] if risk else ()):
        others = replace(layout, causes=layout.causes[:place] + layout.causes[place + 1 :])
        with suppress(MethodError):
            left = _risk(task, others, assembly.purpose, timed)
            task.note(CauseShare(layout.cause_name(struck), float(1 - left.value[0, last] / risk)))


def explained(task: Task[System]) -> tuple[Assembly, bool]:
    """The assembly in which every unit shows, and whether its answers are over times."""
    settled, timed = outlook(task)
    return task.shared(_by_unit, Purpose.LONG_RUN if settled else Purpose.OVER_TIME), timed


def _by_unit(task: Task[System], purpose: Purpose) -> Assembly:
    def build(layout: Layout) -> Assembly:
        if layout.apart:
            return Assembly(task, layout, purpose, merge=False)
        return task.shared(assembled, purpose, False)

    return one_by_one(task, task.shared(system_layout), build)


def items(assembly: Assembly) -> Ints:
    return np.flatnonzero(assembly.layout.reached[: assembly.layout.logic.variables])


def distinct_names(assembly: Assembly, variables: Ints) -> list[str]:
    return distinct(map(assembly.layout.name, variables.tolist()))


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
    values = sum(part.logic.variables * part.cases for part in assembly.parts or [assembly])
    if values * (len(task.times) if timed else 1) > _MOST_VALUES:
        raise TooLargeError("there are too many units, states and times")

    def curve(times: Floats) -> Estimate:
        if quantity == "risk" and assembly.parts:
            return assembly.at(times).occupied[1:]
        found = by_variable(assembly, times, quantity)
        return found if quantity == "risk" else found[variables]

    return averaged(task, assembly, timed, curve)


def by_variable(assembly: Assembly, times: Floats, quantity: str) -> Estimate:
    """[variables, times]"""
    if assembly.parts:
        return _through_series(assembly, times, quantity)
    chunks = [
        _failures_begun(assembly, one)
        if quantity == FAILURES
        else _by_case(assembly, one, quantity)
        for one in assembly.inputs(times, quantity == FAILURES, assembly.logic.variables)
    ]
    found = concatenate(chunks, axis=1)
    return found if quantity == "risk" else _evened(assembly, found)


def _through_series(assembly: Assembly, times: Floats, quantity: str) -> Estimate:
    """What an item does to its subsystem, it does to the system while the others are up."""
    found = Estimate(*np.zeros((2, assembly.logic.variables, len(times))))
    states = [part.at(times) for part in assembly.parts]
    for place, part in enumerate(assembly.parts):
        others = reduce(in_series, states[:place] + states[place + 1 :]).occupied
        rows = items(part)
        own = by_variable(part, times, quantity)[rows]
        if quantity != "fussell_vesely":
            own = own * others[0]
        if quantity in ("down_if_up", "down_if_down"):
            own += others[1]
        found.value[rows], found.error[rows] = own.value, own.error
    return found


def _by_case(
    assembly: Assembly, inputs: Inputs, quantity: str, factor: Estimate | float = 1.0
) -> Estimate:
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
    own = within(value, relative, error) * factor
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
