"""Every measure of a state graph, from whichever process represents it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.passage import measure_of, passage_estimate
from sojourn.analysis.result import Measure
from sojourn.analysis.states.graph import Graph
from sojourn.analysis.task import Task
from sojourn.analysis.up_down import in_the_long_run, over_time
from sojourn.engines.process import Passage, Process, Snapshot, by_label, up_and_down
from sojourn.model.states import States
from sojourn.numerics import Bools
from sojourn.numerics.estimate import Estimate


@dataclass(frozen=True, eq=False)
class Solved:
    """A graph's process, with the two measures that are about visits and not about time."""

    graph: Graph
    process: Process
    method: str
    embedded: Callable[[], Estimate]
    sojourn: Callable[[], Estimate]


def states_measure(task: Task[States], solved: Solved, name: str) -> Measure:
    if name in m.STATES_OVER_TIME + m.STATES_LONG_RUN:
        return by_state(task, solved, name)
    if name in m.FIRST_FAILURE + m.SAFETY:
        found = passage_estimate(task, task.shared(passage_to, solved, name in m.SAFETY), name)
    elif name in m.LONG_RUN:
        found = in_the_long_run(name, task.shared(_long_run, solved))
    else:
        found = over_time(
            name,
            task.times,
            lambda: task.shared(_at_times, solved),
            lambda: task.shared(_totals, solved),
        )
    return measure_of(found, solved.method, states=solved.graph.size)


def by_state(task: Task, solved: Solved, name: str) -> Measure:
    found, names = state_estimate(task, solved, name), solved.graph.names
    value, error = (dict(zip(names, part, strict=True)) for part in (found.value, found.error))
    return Measure(value, error, solved.method, states=solved.graph.size)


def state_estimate(task: Task, solved: Solved, name: str) -> Estimate:
    view = by_label(np.arange(solved.graph.size), solved.graph.size)
    match name:
        case "state_probability":
            return solved.process.point(view)(task.times).occupied
        case "time_in_state":
            return solved.process.total(view)(task.times).occupied
        case "steady_state_probability":
            return solved.process.long_run(view).occupied
    return solved.embedded() if name == "embedded_probability" else solved.sojourn()


def passage_to(task: Task[States], solved: Solved, unsafe: bool) -> Passage:
    return solved.process.passage(_target(task, unsafe))


def _target(task: Task[States], unsafe: bool) -> Bools:
    model = task.model
    return np.arange(len(model._names)) >= len(model.up) + len(model.down) * unsafe


def _at_times(task: Task[States], solved: Solved) -> Snapshot:
    return solved.process.point(up_and_down(_target(task, unsafe=False)))(task.times)


def _totals(task: Task[States], solved: Solved) -> Snapshot:
    return solved.process.total(up_and_down(_target(task, unsafe=False)))(task.times)


def _long_run(task: Task[States], solved: Solved) -> Snapshot:
    return solved.process.long_run(up_and_down(_target(task, unsafe=False)))
