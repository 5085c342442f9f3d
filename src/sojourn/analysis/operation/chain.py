"""The true life of exponential units: one process of the mode and the units' condition."""

from dataclasses import replace

import numpy as np

from sojourn.analysis.operation.conditions import Conditions, conditions_of
from sojourn.analysis.operation.modes import modes_graph
from sojourn.analysis.operation.risk import risk_measure
from sojourn.analysis.operation_plant import ends_of
from sojourn.analysis.result import Measure
from sojourn.analysis.states import varying
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.states.graph import Graph
from sojourn.analysis.task import Task
from sojourn.engines.markov.chain import chain_of
from sojourn.engines.markov.process import MarkovProcess
from sojourn.engines.mission.modulated import ModeChain, Modulated
from sojourn.engines.process import MarchedPassage, Passage, Process, by_label
from sojourn.engines.semimarkov.process import SemiMarkovProcess
from sojourn.errors import NotApplicableError, TooLargeError
from sojourn.model.operation import Operation
from sojourn.model.states import Transition
from sojourn.numerics import Floats, Ints
from sojourn.numerics.estimate import Estimate

# The most pairs of a mode and a condition: if the measure was not asked for, and if it was.
_MOST_STATES = {"markov": (50_000, 1_000_000), "ode": (500, 2000), "semi-markov": (100, 400)}
_MOST_CONDITIONS_A_STATE = 20  # Those in which every mode is down are found too, and dropped.


def solve(task: Task[Operation], name: str) -> Measure:
    joint = task.shared(_Joint)
    return replace(risk_measure(task, joint, name), method=joint.method, states=len(joint.labels))


class _Joint:
    """The first states are the failures in each mode, and the next is the end of the mission.

    Those are their `labels` too, and all the states that follow have one more label.
    """

    def __init__(self, task: Task[Operation]) -> None:
        graph = task.shared(modes_graph)
        self.modes = modes = solved_graph(task, graph)
        self.method, self.count = modes.method, graph.size
        most = _MOST_STATES[self.method][task.asked]
        found = conditions_of(task, min(_MOST_CONDITIONS_A_STATE * most, 2 * most + 10_000))
        self.ends = ends = ends_of(task.model)
        live = ~found.down & ~ends[:, None]
        if live.sum() > max(most, self.count):
            raise TooLargeError(
                f"modes and failed units make {live.sum():,} states, and the limit is {most:,}"
            )
        entered = np.where(ends, self.count, np.arange(self.count))[:, None] + 0 * live
        entered[live] = self.count + 1 + np.arange(live.sum())
        self.labels = np.minimum(np.arange(self.count + 1 + live.sum()), self.count + 1)
        initial = np.bincount(
            entered.ravel(), np.outer(graph.initial, found.initial).ravel(), len(self.labels)
        ).astype(float)
        own = [_mode_chain(found, mode, entered) for mode in range(self.count)]
        self.process: Process
        if isinstance(process := modes.process, SemiMarkovProcess):
            self.process = Modulated(own, process.races, process.targets, entered, initial)
        else:
            self.process = _markov(task, graph, own, entered, initial)

    def passage(self, densities: bool) -> Passage:
        return self.process.passage(self.labels < self.count)

    def by_mode(self, times: Floats) -> Estimate:
        return self._by_label(times)[: self.count]

    def at_end(self) -> tuple[Estimate, Estimate, Estimate]:
        if self.method == "ode":
            found = self._in_the_end()
        else:
            found = self.process.long_run(by_label(self.labels, self.count + 2)).occupied
        return found[self.count], found[: self.count].sum(), found[: self.count]

    def _by_label(self, times: Floats) -> Estimate:
        return self.process.point(by_label(self.labels, self.count + 2))(times).occupied

    def _in_the_end(self) -> Estimate:
        """Rates that vary have no long run to solve for, so wait until next to none are left."""
        ended, left = self.modes.process.passage(self.ends), 1e-16
        assert isinstance(ended, MarchedPassage)
        for time in ended.roughly_over(left / 100) * 2.0 ** np.arange(100):
            if (going := ended.at(np.array([time])).alive).value[0] <= left + going.error[0]:
                found = self._by_label(np.array([time]))[:, 0]
                left = 1e-7 * found.value[: self.count].sum() + 1e-30
                if abs(found.value[-1]) <= left + found.error[-1]:
                    return found + Estimate(0, abs(found.value[-1]) + found.error[-1])
        raise NotApplicableError("the mission may never end")


def _mode_chain(found: Conditions, mode: int, entered: Ints) -> ModeChain:
    live = entered[mode] > len(entered)
    chain, leak = found.chains[mode].within(live)
    return ModeChain(
        entered[mode, live], np.flatnonzero(live), chain, leak + found.fatal[mode], mode
    )


def _markov(
    task: Task, graph: Graph, modes: list[ModeChain], entered: Ints, initial: Floats
) -> Process:
    """The moves of the units in each mode, and then those of the mode in each condition."""
    source = [np.r_[one.states[one.chain.source], one.states] for one in modes]
    target = [np.r_[one.states[one.chain.target], one.failure + 0 * one.states] for one in modes]
    rates = np.concatenate([np.r_[one.chain.rate, one.leak] for one in modes])
    moves = np.flatnonzero(graph.possible)
    source += [modes[mode].states for mode in graph.source[moves]]
    target += [entered[graph.target[at], modes[graph.source[at]].conditions] for at in moves]
    moves = np.repeat(moves, [len(modes[mode].states) for mode in graph.source[moves]])
    ends = np.concatenate(source), np.concatenate(target)
    if not graph.varies:
        chain = chain_of(len(initial), *ends, np.r_[rates, graph.rates[moves]])
        return MarkovProcess(chain, initial, task.patience)
    transitions = [Transition("working", "failed", rate=rate) for rate in rates.tolist()]
    transitions += [graph.transitions[move] for move in moves]
    names = tuple(map(str, range(len(initial))))
    return varying.build(task, Graph(names, initial, tuple(transitions), *ends)).process
