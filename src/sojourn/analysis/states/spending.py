"""What a state graph costs: rates in its states, and sums on its transitions."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sojourn.analysis.costs import decay_of, state_rates
from sojourn.analysis.passage import measure_of
from sojourn.analysis.result import Measure
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.states.graph import Graph, states_graph
from sojourn.analysis.states.varying import checked_rate, cuts
from sojourn.analysis.system.activity import by_parts
from sojourn.analysis.system.availability import integral
from sojourn.analysis.task import Task
from sojourn.distributions import Fixed
from sojourn.engines.process import Snapshot, View
from sojourn.model.states import States, Transition
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, within

_PANELS = 64  # Their points are under a thousandth of the time apart.


def solve(task: Task[States], name: str) -> Measure:
    graph, rates = task.shared(states_graph), state_rates(task.model)
    sums = np.array([move.cost for move in graph.transitions])
    paid = np.flatnonzero(sums * graph.possible)
    steady = paid[~np.isnan(graph.rates[paid])]
    rates = rates + np.bincount(graph.source[steady], (graph.rates * sums)[steady], graph.size)
    others = np.setdiff1d(paid, steady)
    counted = others[:0] if graph.varies else others
    wide = _with_tolls(graph, counted.tolist())
    solved, rates = solved_graph(task, wide), np.r_[rates, np.zeros(len(counted))]
    view = View(
        np.arange(wide.size),
        wide.size,
        np.c_[graph.source[counted], graph.size + np.arange(len(counted))],
    )

    def spent(found: Snapshot) -> Estimate:
        total = (found.occupied * rates[:, None]).sum() + (
            found.crossed * sums[counted, None]
        ).sum()
        return total[None] * within(1.0, 8 * EPSILON)

    if name == "cost_rate":
        found = solved.process.long_run(view)
        value = spent(Snapshot(found.occupied[:, None], found.crossed[:, None]))[0, 0]
    else:
        decay, times = decay_of(task.model.costs, task.model._year), task.times
        marks = np.concatenate(
            [[], *(move.after._marks for move in graph.transitions[:50] if move.after)]
        )
        marks = np.r_[marks, times.max() * 4.0 ** -np.arange(12)]
        total = solved.process.total(view)
        value = by_parts(lambda t: spent(total(t)), times, marks, decay)[0]
        if graph.varies and len(others):
            paying = _varying(graph, others.tolist(), solved.process.point(view), decay)
            value += integral(paying, times, np.r_[marks, _pulse_marks(graph, times)])[0]
    return measure_of(value, solved.method, states=graph.size)


def _with_tolls(graph: Graph, moves: list[int]) -> Graph:
    """Each of these moves passes through a state of no length, at which it can be counted."""
    if not moves:
        return graph
    tolls, target = graph.size + np.arange(len(moves)), graph.target.copy()
    onward = tuple(
        Transition("a toll", graph.transitions[move].target, after=Fixed(0)) for move in moves
    )
    target[moves] = tolls
    return replace(
        graph,
        names=(*graph.names, *["a toll"] * len(moves)),
        initial=np.r_[graph.initial, np.zeros(len(moves))],
        transitions=graph.transitions + onward,
        source=np.r_[graph.source, tolls],
        target=np.r_[target, graph.target[moves]],
    )


def _pulse_marks(graph: Graph, times: Floats) -> Floats:
    """Cuts that keep the quadrature from passing over a pulse. A Python function tells of none."""
    rates = {id(move.rate): move.rate for move in graph.transitions if callable(move.rate)}
    ends = np.unique(np.r_[0, times]).tolist()
    found = [cuts(rate, 0.0, ends[-1]) for rate in rates.values() if ends[-1]]
    if not all(hasattr(rate, "jumps") for rate in rates.values()):
        found += [np.arange(start, end, end / _PANELS) for start, end in pairwise(ends)]
    return np.concatenate([[], *found])


def _varying(
    graph: Graph, moves: list[int], point: Callable[[Floats], Snapshot], decay: float
) -> Callable[[Floats], Estimate]:
    functions = {move: checked_rate(graph.transitions[move]) for move in moves}

    def curve(times: Floats) -> Estimate:
        rates = np.zeros((graph.size, len(times)))
        for move, function in functions.items():
            rates[graph.source[move]] += graph.transitions[move].cost * function(times)
        return (point(times).occupied * (rates * np.exp(-decay * times))).sum()[None]

    return curve
