"""Which measures an operation process has."""

import math
from graphlib import CycleError, TopologicalSorter

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.horizon import round_times
from sojourn.analysis.operation.mixture import mode_passages
from sojourn.analysis.operation.modes import modes_graph
from sojourn.analysis.operation_plant import ends_of, operation_plant
from sojourn.analysis.result import Measure
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.states.graph import Graph
from sojourn.analysis.states.varying import NO_LONG_RUN
from sojourn.analysis.task import Offer, Task
from sojourn.engines.markov.chain import chain_of
from sojourn.errors import MethodError, listed, located, quoted
from sojourn.model.operation import Operation
from sojourn.numerics import Floats

_DEFAULT = (*m.SURVIVAL[:2], "mttf", "lifetime_sd", "steady_state_probability", *m.MIXTURE)
_OF_A_MISSION = (*m.MISSION, "unreliability")
_PAIRS = ("reliability", "mttf", "lifetime_sd")
_NOTABLE = 0.05


def offer(task: Task[Operation]) -> Offer:
    task.shared(operation_plant)
    graph, ends = task.shared(modes_graph), task.model._ends
    settles = (*m.STATES_LONG_RUN, *m.MIXTURE[:3])
    lacking = dict.fromkeys(settles, NO_LONG_RUN) if graph.varies else {}
    if ends:
        why = "the mission ends; ask for mission_unreliability"
        lacking |= dict.fromkeys((*m.LIFETIME[:2], *m.MIXTURE), why)
    if why_endless := _why_endless(task):
        lacking |= dict.fromkeys(m.MISSION, why_endless)
        if ends:
            task.warn(located(why_endless, task.model._key_origin("transitions")))
    every = m.FIRST_FAILURE + m.MIXTURE + m.STATES_OVER_TIME + m.STATES_LONG_RUN + m.MISSION
    possible = tuple(name for name in (*every, "risk_share") if name not in lacking)
    usual = _OF_A_MISSION if ends else (*_DEFAULT, *["risk_share"] * _is_one_way(graph))
    return Offer(possible, tuple(name for name in usual if name in possible), lacking)


def _why_endless(task: Task[Operation]) -> str:
    graph, ends = task.shared(modes_graph), ends_of(task.model)
    if not ends.any():
        return "no mode ends the mission; give the last one `end: true`"
    weights = graph.possible.astype(float)
    reached = chain_of(graph.size, graph.source, graph.target, weights).reachable(graph.initial > 0)
    ending = chain_of(graph.size, graph.target, graph.source, weights).reachable(ends)
    if stranded := [quoted(graph.names[at]) for at in np.flatnonzero(reached & ~ending)]:
        return f"the mission may never end, since no transitions lead there from {listed(stranded)}"
    return ""


def _is_one_way(graph: Graph) -> bool:
    """Whether there are several modes, and none is entered twice."""
    order: TopologicalSorter[int] = TopologicalSorter()
    for source, target in zip(graph.source.tolist(), graph.target.tolist(), strict=True):
        order.add(target, source)
    try:
        order.prepare()
    except CycleError:
        return False
    return graph.size > 1


def default_times(task: Task[Operation]) -> Floats:
    if not _why_endless(task) and (length := _length(task)):
        return round_times(length)
    try:
        with np.errstate(all="ignore"):
            means = [passage.mean().value for passage in task.shared(mode_passages)]
    except MethodError:
        means = []
    return round_times(
        2 * float(np.median([mean for mean in means if 0 < mean < math.inf] or [0.5]))
    )


def _length(task: Task[Operation]) -> float:
    """A time by which most missions are over, or 0 if that is not known."""
    ends = ends_of(task.model)
    try:
        with np.errstate(all="ignore"):
            passage = solved_graph(task, task.shared(modes_graph)).process.passage(ends)
            length = float(passage.mean().value + 2 * passage.sd().value)
    except MethodError:
        return 0.0
    return length if math.isfinite(length) else 0.0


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
                mixed_text, true_text = (_text(name, np.ravel(x.value)[at]) for x in (mixed, true))
                task.warn(
                    f"mixture_{name} ({mixed_text}) and the true {name} ({true_text}) differ by "
                    f"more than 5%{when}{', in it or its complement' if true.over else ''}; the "
                    "mixture holds only where modes outlast the system"
                )


def _text(name: str, value: float) -> str:
    return (
        f"1 - {1 - value:.2g}" if name == "reliability" and 0 < 1 - value < 1e-4 else f"{value:.6g}"
    )
