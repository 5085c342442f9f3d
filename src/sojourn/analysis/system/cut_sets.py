"""Minimal cut sets: the smallest sets of items whose failure fails the system."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sojourn.analysis.notes import SinglePoints, Unlisted, worded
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
from sojourn.analysis.system_plant import outlook
from sojourn.analysis.task import Listing, Task
from sojourn.distributions.course import Unknown
from sojourn.engines.dependence import OrderGate
from sojourn.engines.structure import memory
from sojourn.engines.structure.folded import FREE, FoldedStructure
from sojourn.engines.structure.graph import DOWN, UP
from sojourn.errors import MeasureError, MethodError, NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, concatenate, stack, within

Ranked = list[tuple[tuple[int, ...], float]]
Search = Callable[[Floats, int, float, int | None], Ranked]  # as `likeliest_cut_sets`

MOST_LISTED = 100
_MOST_STEPS = 2**23  # of the whole diagram
_PRUNED = "pruned decision diagram"
_MOST_IF_DEPENDENT = 2000  # that are worked out, to be held against a cut-off
_MOST_WITHIN_LIMITS = 100_000  # where an order or a cut-off is given, but no number


def solve(task: Task[System], name: str) -> Measure:
    """A list can do without the whole diagram, so it does not wait long for that."""
    only_lists = task.pending == ["cut_sets"]
    try:
        with memory.step_limit(_MOST_STEPS if only_lists else math.inf):
            return _from_whole_diagram(task, name)
    except memory.OutgrownError as error:
        if name != "cut_sets":
            raise
        refusal = error
    try:
        return _from_pruned_diagrams(task)
    except MethodError as error:
        if isinstance(refusal, memory.OverlongError):
            with suppress(memory.OutgrownError):
                return _from_whole_diagram(task.aside(), name)
        raise (refusal if isinstance(error, NotApplicableError) else error) from None


def _from_whole_diagram(task: Task[System], name: str) -> Measure:
    if not task.listing.folds and (single := task.shared(single_points)):
        task.note(SinglePoints(tuple(single)))
    if name == "cut_set_count":
        return Measure(task.shared(bare_structure).cut_set_count(), 0)
    if name == "cut_set_count_by_order":
        counts = task.shared(bare_structure).cut_set_count_by_order()
        return Measure(counts, dict.fromkeys(counts, 0))
    if _lacks_probabilities(task):
        return _shortest(task, task.shared(_each_apart).likeliest_cut_sets)
    assembly, timed = explained(task)
    task.shared(note_causes, assembly, timed)
    return _likeliest(task, assembly, timed, assembly.structure.likeliest_cut_sets)


def _from_pruned_diagrams(task: Task[System]) -> Measure:
    """Sets that cannot occur are left out, unless the list is by order alone."""
    from sojourn.engines.structure.truncated import likeliest_cut_sets

    layout, (settled, timed) = task.shared(system_layout), outlook(task)
    if _lacks_probabilities(task):
        found = _shortest(task, partial(likeliest_cut_sets, layout.logic, {}))
        return replace(found, method=_PRUNED)
    purpose = Purpose.LONG_RUN if settled else Purpose.OVER_TIME
    assembly = Assembly(task, layout, purpose, merge=False, inputs_only=True)
    if assembly.shared:
        raise NotApplicableError("units depend on one another")
    listing, states = task.listing, assembly.certain[assembly.classes].tolist()
    held = (
        (UP, DOWN) if listing.folds else () if listing.max_order and not listing.cut_off else (UP,)
    )
    fixed = {variable: state for variable, state in enumerate(states) if state in held}

    def search(down: Floats, most: int, least: float, order: int | None) -> Ranked:
        return likeliest_cut_sets(assembly.logic, fixed, down[assembly.classes], most, least, order)

    return replace(_likeliest(task, assembly, timed, search), method=_PRUNED)


def _lacks_probabilities(task: Task[System]) -> bool:
    return any(isinstance(unit.life, Unknown) for unit in task.shared(system_layout).behaviours)


def _likeliest(task: Task[System], assembly: Assembly, timed: bool, search: Search) -> Measure:
    variables = items(assembly)
    names = dict(zip(variables.tolist(), distinct_names(assembly, variables), strict=True))
    timed = timed and not assembly.layout.plant.is_static
    # Where probabilities change, the sets are ranked at the latest time.
    singly = averaged(task, assembly, timed, lambda t: _together(assembly, t, None)).value
    ranking = singly[:, int(task.times.argmax()) if timed else 0]
    listing, most = task.listing, most_listed(task.listing)
    # The product of the members' probabilities is that of a set only if they are independent.
    independent = not assembly.shared and (timed or not any(s.period for s in assembly.sources))
    least = (listing.cut_off or 0.0) * independent
    if listing.cut_off and not independent:
        most = listing.max_cut_sets or _MOST_IF_DEPENDENT
    ranked = search(ranking, most + 1, least, listing.max_order)
    notes = _unlisted(task, "likeliest", most, len(ranked))
    if not (sets := [members for members, _ in ranked[:most]]):
        return Measure({}, {}, notes=notes or ("no set of failures fails this system",))
    found = averaged(task, assembly, timed, lambda times: _together(assembly, times, sets))
    latest = found.value[:, int(task.times.argmax()) if timed else 0]
    order = np.argsort(-latest, kind="stable")
    order = order[latest[order] >= (listing.cut_off or 0.0) * (1 - 1e-12)]
    keys = [" & ".join(names[v] for v in sorted(sets[place])) or "(always)" for place in order]
    found = found[order] if timed else found[order, 0]
    value, error = (dict(zip(keys, side, strict=True)) for side in (found.value, found.error))
    return Measure(value, error, notes=notes)


def _shortest(task: Task[System], search: Search) -> Measure:
    """Without probabilities, the sets of fewest members come first, and have no value."""
    layout = task.shared(system_layout)
    listing, most = task.listing, most_listed(task.listing)
    if listing.cut_off is not None:
        raise MeasureError("a cut-off needs the probability of every event; give an order instead")
    halves = np.full(layout.logic.variables, 0.5)
    found = search(halves, most + 1, 0.0, listing.max_order)
    keys = [" & ".join(map(layout.name, one)) or "(always)" for one, _ in found[:most]]
    notes = _unlisted(task, "shortest", most, len(found))
    return Measure(dict.fromkeys(keys, np.nan), dict.fromkeys(keys, 0.0), notes=notes)


def most_listed(listing: Listing) -> int:
    return listing.max_cut_sets or (_MOST_WITHIN_LIMITS if listing.limited_by else MOST_LISTED)


def _unlisted(task: Task[System], first: str, most: int, found: int) -> tuple[str, ...]:
    """It is a warning if sets within an order or a cut-off are missing, unasked."""
    listing = task.listing
    if found > most and listing.limited_by and not listing.max_cut_sets:
        task.warn(f"only {most:,} cut sets were looked at; give a larger max_cut_sets for more")
    fact = Unlisted(most if found > most else None, first, listing.max_order, listing.cut_off)
    return worded([fact] * bool(fact.most or fact.order or fact.cut_off))


def bare_structure(task: Task[System]) -> FoldedStructure:
    """Counting needs no probabilities, so it works however the units depend on one another."""
    layout = task.shared(system_layout)
    if layout.plant.is_static and not (layout.groups or layout.dependence):
        return task.shared(assembled, Purpose.OVER_TIME).structure
    certain = np.array([*map(certain_state, layout.behaviours), FREE])[layout.behaviour]
    certain[[knock.unit for knock in layout.dependence.knocks]] = FREE
    states, classes = np.unique(certain, return_inverse=True)
    return structure_for(task, layout.logic, classes, states)


def single_points(task: Task[System]) -> list[str]:
    """What fails the system on its own: common causes too, but no group that has a spare."""
    layout, structure = task.shared(system_layout), task.shared(bare_structure)
    spared = {v for v, group in layout.groups.items() if group.node.needed < len(group.members)}
    for v, element in layout.dependence.by_node.items():
        if isinstance(element, OrderGate):
            single = element.first_only
        else:
            single = element.needed == len(element.inputs)
        spared |= set() if single and element.inputs[0] < layout.plant.units else {v}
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
    for inputs in assembly.inputs(times, False, len(sets or ())):
        down = within(
            inputs.down,
            assembly.plain.accuracy + 40 * assembly.plain.sharpness * EPSILON,
            0 if inputs.doubt is None else inputs.doubt,
        )
        shape = (-1, *inputs.weights.value.shape)
        down = down.reshape(shape)
        if sets is None:
            parts.append(_evened(assembly, (down * inputs.weights).sum(axis=1)))
        elif not _counted(assembly):
            parts.append((_products(assembly, down, sets) * inputs.weights).sum(axis=1))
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


def _products(assembly: Assembly, down: Estimate, sets: Sequence[Sequence[int]]) -> Estimate:
    """[sets, cases, times], for all the sets at once, a member at a time."""
    sizes = np.array([len(one) for one in sets])
    members = assembly.classes[np.array([v for one in sets for v in one], dtype=int)]
    starts, product = np.cumsum(sizes) - sizes, within(np.ones((len(sets), *down.value.shape[1:])))
    for place in range(sizes.max()):
        longer = np.flatnonzero(sizes > place)
        onward = product[longer] * down[members[starts[longer] + place]]
        product.value[longer], product.error[longer] = onward.value, onward.error
    return product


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
