"""Minimal cut sets: the smallest sets of items whose failure fails the system."""

from collections.abc import Sequence

import numpy as np

from sojourn.analysis.notes import SinglePoints
from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly
from sojourn.analysis.system.availability import assembled
from sojourn.analysis.system.importance import (
    averaged,
    distinct_names,
    explained,
    items,
    note_causes,
)
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.system.sources import certain_state
from sojourn.analysis.system.structures import structure_for
from sojourn.analysis.task import Task
from sojourn.distributions.course import Unknown
from sojourn.engines.structure.folded import FREE, FoldedStructure
from sojourn.model.system import System
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, concatenate, stack, within

MOST_LISTED = 100


def solve(task: Task[System], name: str) -> Measure:
    layout = task.shared(system_layout)
    if single := task.shared(single_points):
        task.note(SinglePoints(tuple(single)))
    if name == "cut_set_count":
        return Measure(task.shared(bare_structure).cut_set_count(), 0)
    if any(isinstance(unit.life, Unknown) for unit in layout.behaviours):
        return _shortest(task)
    assembly, timed = explained(task)
    variables = items(assembly)
    names = dict(zip(variables.tolist(), distinct_names(assembly, variables), strict=True))
    task.shared(note_causes, assembly, timed)
    timed = timed and not layout.plant.is_static
    # Where probabilities change, the sets are ranked at the latest time.
    singly = averaged(task, assembly, timed, lambda t: _together(assembly, t, None)).value
    ranking = singly[:, int(task.times.argmax()) if timed else 0]
    sets = [found for found, _ in assembly.structure.likeliest_cut_sets(ranking, MOST_LISTED + 1)]
    notes = (f"only the {MOST_LISTED} likeliest are listed",) * (len(sets) > MOST_LISTED)
    if not (sets := sets[:MOST_LISTED]):
        return Measure({}, {}, notes=("no set of failures fails this system",))
    found = averaged(task, assembly, timed, lambda times: _together(assembly, times, sets))
    order = np.argsort(-found.value[:, int(task.times.argmax()) if timed else 0], kind="stable")
    keys = [" & ".join(names[v] for v in sorted(sets[place])) or "(always)" for place in order]
    found = found[order] if timed else found[order, 0]
    value, error = (dict(zip(keys, side, strict=True)) for side in (found.value, found.error))
    return Measure(value, error, notes=notes)


def _shortest(task: Task[System]) -> Measure:
    """Without probabilities, the sets of fewest members come first, and have no value."""
    layout = task.shared(system_layout)
    found = task.shared(_each_apart).likeliest_cut_sets(
        np.full(layout.logic.variables, 0.5), MOST_LISTED + 1
    )
    keys = [" & ".join(map(layout.name, one)) or "(always)" for one, _ in found[:MOST_LISTED]]
    notes = (f"only the {MOST_LISTED} shortest are listed",) * (len(found) > MOST_LISTED)
    return Measure(dict.fromkeys(keys, np.nan), dict.fromkeys(keys, 0.0), notes=notes)


def bare_structure(task: Task[System]) -> FoldedStructure:
    """Counting needs no probabilities, so it works however the units depend on one another."""
    layout = task.shared(system_layout)
    if layout.plant.is_static and not layout.groups:
        return task.shared(assembled, Purpose.OVER_TIME).structure
    certain = np.array([*map(certain_state, layout.behaviours), FREE])[layout.behaviour]
    states, classes = np.unique(certain, return_inverse=True)
    return structure_for(task, layout.logic, classes, states)


def single_points(task: Task[System]) -> list[str]:
    """What fails the system on its own: common causes too, but no group that has a spare."""
    layout, structure = task.shared(system_layout), task.shared(bare_structure)
    spared = {v for v, group in layout.groups.items() if group.node.needed < len(group.members)}
    found = [layout.name(v) for v in structure.single_points().tolist() if v not in spared]
    for struck, _ in layout.causes:
        down = np.zeros((layout.logic.variables, 1))
        down[struck] = 1
        for variable, group in layout.groups.items():
            whole = sum(not down[train].any() for train in group.members)
            down[variable] = whole < group.node.needed
        if task.shared(_each_apart).probability(1 - down, down)[1][0] > 0.5:
            found.append(layout.cause_name(struck))
    return found


def _each_apart(task: Task[System]) -> FoldedStructure:
    logic = task.shared(system_layout).logic
    return structure_for(task, logic, np.arange(logic.variables), np.full(logic.variables, FREE))


def _together(assembly: Assembly, times: Floats, sets: Sequence[Sequence[int]] | None) -> Estimate:
    """The probability that all of each set have failed; with no sets, that each class has."""
    if assembly.parts:
        return _by_subsystem(assembly, times, sets)
    parts = []
    for inputs in assembly.inputs(times, False):
        down = within(
            inputs.down,
            assembly.plain.accuracy + 40 * assembly.plain.sharpness * EPSILON,
            0 if inputs.doubt is None else inputs.doubt,
        )
        shape = (-1, *inputs.weights.value.shape)
        down = down.reshape(shape)
        if sets is None:
            parts.append(_evened(assembly, (down * inputs.weights).sum(axis=1)))
        else:
            rows = [(_all_failed(assembly, down, one) * inputs.weights).sum() for one in sets]
            parts.append(stack(rows))
    return concatenate(parts, axis=1)


def _by_subsystem(
    assembly: Assembly, times: Floats, sets: Sequence[Sequence[int]] | None
) -> Estimate:
    """A minimal cut set of subsystems in series lies within one of them."""
    found = Estimate(*np.zeros((2, assembly.count if sets is None else len(sets), len(times))))
    for part in assembly.parts:
        own = items(part)
        if sets is None:
            rows, known = assembly.classes[own], _together(part, times, None)[part.classes[own]]
        elif len(rows := np.flatnonzero([np.isin(one, own).all() for one in sets])):
            known = _together(part, times, [sets[row] for row in rows.tolist()])
        else:
            continue
        found.value[rows], found.error[rows] = known.value, known.error
    return found


def _counted(assembly: Assembly) -> list[list[int]]:
    return [
        own for cut in assembly.cuts for own in cut.classes if len(own) > 1 and own[0] in cut.ports
    ]


def _evened(assembly: Assembly, down: Estimate) -> Estimate:
    for own in _counted(assembly):
        down.value[assembly.classes[own]] = down.value[assembly.classes[own]].mean(axis=0)
    return down


def _all_failed(assembly: Assembly, down: Estimate, variables: Sequence[int]) -> Estimate:
    """Of n counted units, j have failed, and any j are as likely as any others."""
    product, left = within(np.ones(down.value.shape[1:])), set(variables)
    for own in _counted(assembly):
        failed = down.value[assembly.classes[own]].sum(axis=0)
        for taken in range(len(left & set(own))):
            product = product * (np.maximum(failed - taken, 0) / (len(own) - taken))
        left -= set(own)
    for variable in left:
        product = product * down[assembly.classes[variable]]
    return product
