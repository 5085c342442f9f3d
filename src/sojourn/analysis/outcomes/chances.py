"""How likely, and how frequent, each outcome, sequence or top gate is."""

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.notes import AskedWhen, Detail, fact_of
from sojourn.analysis.outcomes.risks import (
    answered,
    hear,
    joined_methods,
    moment,
    notes_on,
    risks_of,
    task_of,
)
from sojourn.analysis.result import Measure
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.errors import MethodError, located, quoted
from sojourn.model.nodes import Item
from sojourn.model.system import System
from sojourn.numerics import EPSILON

Solved = dict[Item, tuple[Measure, Task[System]]]

_MOST_DETAILS = 6


def solve(task: Task[System], name: str, *, sampled: bool) -> Measure:
    when, inner = task.shared(moment), name
    if name in m.EVENT_TREES:
        inner = "steady_unavailability" if when == "long run" else "failure_probability"
        if when != "always":
            task.note(AskedWhen(in_the_long_run=when == "long run"))
    timed = inner == "mean_unavailability" or (inner, when) == ("failure_probability", "at times")
    found = risks_of(task, name)
    tops = [term.top for terms in found.values() for term in terms]
    solved = _each_solved(task, tops, inner, sampled)
    value, error, parts, notes = {}, {}, [], dict[str, None]()
    for key, terms in found.items():
        value[key], error[key] = np.zeros((2, len(task.times)) if timed else 2)
        for term in terms:
            part, own = solved[term.top]
            hear(task, own, key)
            value[key] += term.weight * part.value
            error[key] += term.weight * (part.error + len(terms) * EPSILON * part.value)
            notes |= dict.fromkeys(notes_on(key, part))
            parts.append(part)
    if name == "outcome_probability":
        _check_exclusive(task, value, error)
    details = [note for note in notes if fact_of(note, Detail)][_MOST_DETAILS:]
    kept = tuple(note for note in notes if note not in details)
    return Measure(
        value, error, joined_methods(parts), sampled=any(one.sampled for one in parts), notes=kept
    )


def _each_solved(task: Task[System], tops: list[Item], name: str, sampled: bool) -> Solved:
    """Where the exact methods have been tried, only the terms that they refused are simulated."""
    known, refusals = task.shared(_known, name), []
    for top in (top for top in tops if top not in known):
        try:
            known[top] = task.shared(_solved, top, name, sampled)
        except MethodError as refusal:
            if sampled or not task.can_simulate:
                raise
            refusals.append(refusal)
    if refusals:
        raise refusals[0]
    return known


def _known(task: Task[System], name: str) -> Solved:
    return {}


def _solved(
    task: Task[System], top: Item, name: str, sampled: bool
) -> tuple[Measure, Task[System]]:
    """With what its task has to say, but not with that task's diagrams."""
    own = task_of(task, top)
    if own.shared(system_plant).is_static:
        name, own.given_times = "failure_probability", None
    elif name == "mean_unavailability":
        own.given_times = tuple(task.times.tolist())
    return answered(own, name, sampled), own.aside()


def _check_exclusive(task: Task[System], value: dict[str, float], error: dict[str, float]) -> None:
    """An Open-PSA fork may leave out the negation on its success path."""
    trees = task.model._initiators
    for name, tree in trees.items():
        keys = {f"{name}: " * (len(trees) > 1) + one.outcome for one in tree._sequences}
        total = np.max(sum(value[key] - 2 * error[key] for key in keys & value.keys()))
        if total > 1 + 1e-9:
            message = (
                f"the outcomes of {quoted(name)} sum to {total:.6g}, so its paths do not exclude "
                "one another; a path of success should collect the negation, or the complement"
            )
            task.warn(located(message, tree._origin))
