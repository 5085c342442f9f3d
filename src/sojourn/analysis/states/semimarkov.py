"""State graphs with clocks of any distribution."""

import math

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.states.answers import Solved, states_measure
from sojourn.analysis.states.graph import Graph, constant_rate, states_graph
from sojourn.analysis.task import Task
from sojourn.distributions import Exponential
from sojourn.engines.semimarkov.process import SemiMarkovProcess
from sojourn.engines.semimarkov.race import Race
from sojourn.errors import InputError, NotApplicableError, listed, quoted
from sojourn.model.states import States
from sojourn.numerics.estimate import Estimate, within


def solve(task: Task[States], name: str) -> Measure:
    return states_measure(task, task.shared(build, task.shared(states_graph)), name)


def build(task: Task, graph: Graph) -> Solved:
    if graph.varies:
        raise NotApplicableError("a rate varies with the time since the start")
    if not np.isnan(graph.rates).any():
        raise NotApplicableError("it has no clock with memory")
    leaving: list[list[int]] = [[] for _ in graph.names]
    for move, state in enumerate(graph.source.tolist()):
        leaving[state].append(move)
    races, moves = zip(*(_race(graph, own) for own in leaving), strict=True)
    targets = [graph.target[own] for own in moves]
    for race, own, onward in zip(races, moves, targets, strict=True):
        if tie := race.tie(onward):
            first, second = (graph.transitions[own[place]] for place in tie[:2])
            line = f" (line {second._origin.line})" if second._origin else ""
            raise InputError(
                f"the clocks {first._label} and {second._label}{line} tie at {tie[2]:g}, so it is "
                "not clear which fires; make one shorter, or give them probabilities",
                first._origin,
            )
    process = SemiMarkovProcess(races, targets, graph.initial)
    if len(loop := process.cycles.timeless()):
        raise InputError(
            f"no time passes in the loop of {listed(quoted(graph.names[state]) for state in loop)}",
            graph.transitions[moves[loop[0]][0]]._origin,
        )

    def sojourn() -> Estimate:
        stays = [race.summary for race in process.races]
        means = np.array([math.inf if stay.stuck else stay.time[0] for stay in stays])
        return within(means, np.array([stay.accuracy for stay in stays]))

    return Solved(graph, process, "semi-markov", process.cycles.visits, sojourn)


def _race(graph: Graph, moves: list[int]) -> tuple[Race, list[int]]:
    """One state's race, and its moves in the order that the race has them."""
    rates, clocks, drawn = {}, {}, {}
    for move in moves:
        transition = graph.transitions[move]
        rate = constant_rate(transition)
        if transition.probability:
            drawn[move] = float(graph.shares[move]), transition.after or Exponential(rate=rate)
        elif transition.probability is None and rate is None:
            clocks[move] = transition.after
        elif transition.probability is None and rate:
            rates[move] = rate
    race = Race(tuple(rates.values()), tuple(clocks.values()), tuple(drawn.values()))
    return race, [*rates, *clocks, *drawn]
