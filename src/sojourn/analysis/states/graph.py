"""A graph of states or modes, as numbered moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sojourn.analysis.task import Task
from sojourn.engines.markov.chain import chain_of
from sojourn.errors import listed, located, quoted
from sojourn.model.states import States, Transition, initial_shares
from sojourn.numerics import Bools, Floats, Ints

if TYPE_CHECKING:
    from sojourn.model.operation import Operation


@dataclass(frozen=True, eq=False)
class Graph:
    names: tuple[str, ...]
    initial: Floats
    transitions: tuple[Transition, ...]
    source: Ints
    target: Ints

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def varies(self) -> bool:
        return any(callable(transition.rate) for transition in self.transitions)

    @cached_property
    def rates(self) -> Floats:
        """By move: its constant rate, or NaN if it varies or has memory.

        Drawn clocks are memoryless only if they all have one rate: otherwise the time already
        spent would tell which was drawn.
        """
        rates = np.array(
            [constant_rate(transition) for transition in self.transitions], dtype=float
        )
        drawn: dict[int, list[int]] = {}
        for move, transition in enumerate(self.transitions):
            if transition.probability is not None:
                drawn.setdefault(int(self.source[move]), []).append(move)
        for moves in drawn.values():
            shares = self.shares[moves]
            alike = len(set(rates[moves][shares > 0].tolist())) == 1
            rates[moves] = np.where(shares > 0, rates[moves] * shares, 0) if alike else np.nan
        return rates

    @cached_property
    def shares(self) -> Floats:
        """By move: its probability, rescaled to sum to exactly 1, or NaN if it has none."""
        given = np.array([transition.probability for transition in self.transitions], dtype=float)
        return given / np.bincount(self.source, np.nan_to_num(given), self.size)[self.source]

    @cached_property
    def possible(self) -> Bools:
        return (self.rates != 0) & (self.shares != 0)


def constant_rate(transition: Transition) -> float | None:
    if transition.after is not None:
        return transition.after._constant_rate
    return None if callable(transition.rate) else transition.rate


def graph_of(task: "Task[States | Operation]", names: Sequence[str], noun: str) -> Graph:
    """The graph of the task's model, with a warning for what can never be reached."""
    number: Mapping[str, int] = {name: place for place, name in enumerate(names)}
    transitions = task.model.transitions
    initial = np.zeros(len(names))
    shares = initial_shares(task.model.initial)
    initial[[number[name] for name in shares]] = list(shares.values())
    graph = Graph(
        tuple(names),
        initial / initial.sum(),
        tuple(transitions),
        np.array([number[transition.source] for transition in transitions], dtype=np.int64),
        np.array([number[transition.target] for transition in transitions], dtype=np.int64),
    )
    links = chain_of(graph.size, graph.source, graph.target, graph.possible.astype(float))
    if len(lost := np.flatnonzero(~links.reachable(initial > 0)).tolist()):
        which = f"{noun}{'s' * (len(lost) > 1)} {listed(quoted(names[state]) for state in lost)}"
        task.warn(located(f"nothing reaches the {which}", task.model._key_origin(f"{noun}s")))
    return graph


def states_graph(task: Task[States]) -> Graph:
    return graph_of(task, task.model._names, "state")
