"""What a state graph costs: rates in its states, and sums on its transitions."""

from dataclasses import replace

import numpy as np

from sojourn.analysis.costs import decay_of, state_rates
from sojourn.analysis.passage import measure_of
from sojourn.analysis.result import Measure
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.states.graph import Graph, states_graph
from sojourn.analysis.states.varying import checked_rate
from sojourn.analysis.system.activity import by_parts
from sojourn.analysis.task import Task
from sojourn.distributions import Fixed
from sojourn.engines.process import Snapshot, View
from sojourn.model.states import States, Transition
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.estimate import Estimate, within


def solve(task: Task[States], name: str) -> Measure:
    graph, rates = task.shared(states_graph), state_rates(task.model)
    sums = np.array([move.cost for move in graph.transitions])
    paid = np.flatnonzero(sums * graph.possible)
    steady = paid[~np.isnan(graph.rates[paid])]
    rates = rates + np.bincount(graph.source[steady], (graph.rates * sums)[steady], graph.size)
    counted = np.setdiff1d(paid, steady)
    if graph.varies:
        return _varying(task, graph, rates, counted)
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


def _varying(task: Task[States], graph: Graph, rates: Floats, moves: Ints) -> Measure:
    """The cost over time, of these `rates` by state, and of these moves whose rates vary."""
    from sojourn.engines.markov.varying import VaryingProcess

    solved, decay = solved_graph(task, graph), decay_of(task.model.costs, task.model._year)
    assert isinstance(solved.process, VaryingProcess)
    states = np.union1d(np.flatnonzero(rates), graph.source[moves])
    places = states.searchsorted(graph.source[moves]).tolist()
    paid = [graph.transitions[move] for move in moves.tolist()]
    functions = [checked_rate(transition) for transition in paid]

    def rewards(times: Floats) -> Floats:
        found = np.repeat(rates[states, None], len(times), axis=1)
        for place, transition, function in zip(places, paid, functions, strict=True):
            found[place] += transition.cost * function(times)
        return found * np.exp(-decay * times)

    value = solved.process.earned(states, rewards, task.times)
    return measure_of(value, solved.method, states=graph.size)
