"""A graph of states or modes, as numbered moves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sojourn.analysis.task import Task
from sojourn.distributions import Distribution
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
        """The moves that can fire: they have a rate and a share, and can win or tie their race."""
        found = (self.rates != 0) & (self.shares != 0)
        clocks = {at: self.transitions[at].after for at in np.flatnonzero(np.isnan(self.rates))}
        spans = {clock: _span(clock) for clock in set(clocks.values()) if clock is not None}
        if not spans:
            return found
        low, high, atomic = np.zeros(len(found)), np.full(len(found), np.inf), np.zeros_like(found)
        for at, clock in clocks.items():
            if clock is not None:
                low[at], high[at], atomic[at] = spans[clock]
        # A stay ends with the first free clock, or with the drawn one, which may be the longest.
        free, drawn = np.isnan(self.shares), self.shares > 0
        longest, of_drawn = np.full(self.size, np.inf), np.full(self.size, -1.0)
        np.minimum.at(longest, self.source[free], high[free])
        np.maximum.at(of_drawn, self.source[drawn], high[drawn])
        limit = np.where(of_drawn < 0, longest, np.minimum(longest, of_drawn))[self.source]
        return found & ((low < limit) | ((low == limit) & atomic))


def _span(clock: Distribution) -> tuple[float, float, bool]:
    """The least and the greatest time that it can take, and whether the least has a mass."""
    if clock._constant_rate == 0:
        return math.inf, math.inf, False
    corners = clock._corners
    if not len(corners):
        return max(clock._lowest, 0.0), math.inf, False
    low = float(corners[clock.cdf(np.nextafter(corners, -np.inf)) == 0].max(initial=0))
    high = float(corners[clock.sf(corners) == 0].min(initial=math.inf))
    return low, high, bool(clock.cdf(low) > 0)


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
