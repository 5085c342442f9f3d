"""State graphs with constant rates."""

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.states.answers import Solved, states_measure
from sojourn.analysis.states.graph import Graph, states_graph
from sojourn.analysis.task import Task
from sojourn.engines.markov.chain import chain_of
from sojourn.engines.markov.process import MarkovProcess
from sojourn.errors import NotApplicableError
from sojourn.model.states import States
from sojourn.numerics import EPSILON
from sojourn.numerics.estimate import Estimate, within


def solve(task: Task[States], name: str) -> Measure:
    return states_measure(task, task.shared(build, task.shared(states_graph)), name)


def build(task: Task, graph: Graph) -> Solved:
    if np.isnan(graph.rates).any():
        first = graph.transitions[int(np.isnan(graph.rates).argmax())]
        raise NotApplicableError(f"the transition {first._label} has no constant rate")
    chain = chain_of(graph.size, graph.source, graph.target, graph.rates)
    process = MarkovProcess(chain, graph.initial, task.patience)
    # A move back to the same state is a visit, though the chain has no use for it.
    leaving = np.bincount(graph.source, graph.rates, graph.size).astype(float)

    def embedded() -> Estimate:
        limit = process.limit
        visits = limit.shares * np.where(leaving > 0, leaving, 1.0)
        return limit.weighted(
            visits / (limit.class_sums(visits) + within(1.0 * (limit.classes < 0)))
        )

    return Solved(graph, process, "markov", embedded, lambda: within(1 / leaving, 8 * EPSILON))
