"""A state graph as the simulator's arrays, with its varying rates tabulated as far as runs go."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np

from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.graph import StateGraph
from sojourn.analysis.simulation.sampling import Experiment
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.jobs import Job
from sojourn.engines.simulation.rates import Integral, integrate_rate
from sojourn.engines.simulation.tables import LawTable
from sojourn.errors import InputError, MethodError, quoted
from sojourn.model.states import Transition
from sojourn.numerics import Bools

T = TypeVar("T")

LATEST_RATE = 1e40

_BOOST, _BIAS_PAST_TARGET = 0.9, 0.3
_FURTHER = 16


class _OverrunError(Exception):
    """A run went past the end of the table of a varying rate."""


@dataclass
class GraphArrays:
    """`reach` is how far the varying rates are tabulated."""

    graph: StateGraph
    reach: float = 1.0
    _integrals: dict[int, Integral] = field(default_factory=dict)

    def covering(self, time: float, work: Callable[[], T]) -> T:
        """Do `work`, and do it again with longer tables for as long as its runs outlast them."""
        self._extend(max(self.reach, 1.1 * time))
        while True:
            try:
                return work()
            except _OverrunError:
                self._extend(self.reach * max(_FURTHER, self.reach**0.25))

    def pack(self, laws: LawTable, paid: bool = False, **fields: Any) -> r.Graph:
        """`fields` are those of the states. Moves cost nothing unless they are `paid`, so that
        a tie between two to one state leaves only the costs in doubt."""
        graph = self.graph
        states, moves = r.rows(r.GraphState, graph.size), r.rows(r.Move, len(graph.moves))
        states["first"] = graph.source.searchsorted(np.arange(graph.size))
        states["last"] = np.r_[states["first"][1:], len(moves)]
        states["branches"] = states["last"] - graph.by_state(graph.branch)
        states["known"], states["label"], states["failing"] = math.inf, -1, r.FAILURES
        for name, values in fields.items():
            states[name] = values
        for at, integral in self._integrals.items():
            known = states["known"]
            known[graph.source[at]] = min(known[graph.source[at]], integral.end)
        moves["law"] = [self._law(laws, at, move) for at, move in enumerate(graph.moves)]
        moves["cost"] = [move.cost * paid for move in graph.moves]
        moves["to"], moves["chance"] = (
            graph.target,
            graph.normalised(graph.chance * graph.branch),
        )
        initial = np.cumsum(graph.initial)
        initial[np.flatnonzero(graph.initial)[-1] :] = 1
        clocks = r.rows(r.Clock, int((states["branches"] - states["first"]).max()) + 1)
        return r.Graph(r.rows(r.Path), states, moves, initial, clocks)

    def experiment(self, targets: Bools, homes: Any, **fields: Any) -> Experiment:
        """Importance sampling steers towards `targets`, in excursions from `homes`."""
        graph, laws = self.graph, LawTable()
        packed = self.pack(laws, target=targets, home=homes, **fields)
        states, moves = cast(Any, packed.states), cast(Any, packed.moves)
        closeness, shares = graph.steering(targets, states["home"] > 0)
        states["closeness"], states["bias"] = (
            closeness,
            np.where(targets, _BIAS_PAST_TARGET, 1),
        )
        free = graph.by_state(shares * ~graph.branch)[graph.source]
        drawn = graph.normalised((shares + free * graph.chance) * graph.branch)
        steered = graph.by_state(drawn)[graph.source] > 0
        moves["share"] = shares / graph.chance
        moves["branch_share"] = np.where(steered, drawn, moves["chance"])
        live = graph.possible & graph.reached()[graph.source]
        return Experiment(
            Job(laws.pack(), graph=packed, slack=self.slack),
            self.explain,
            fixed=graph.is_fixed,
            boost=_BOOST if shares.any() else 0.0,
            boost_work=3e5 + 1e3 * min(len(moves), 1e4),
            wary=bool((graph.odds[live] < 1e-4).any()),
        )

    @property
    def slack(self) -> float:
        return time_facts.slack(move.after for move in self.graph.moves)

    def explain(self, batch: Any) -> Exception:
        graph = self.graph
        if batch["status"] == r.TIE:
            one, other = (graph.moves[batch[key]] for key in ("culprit", "other"))
            return InputError(
                f"the transitions {one._label} and {other._label} both fire after "
                f"{batch['time']:g}, and nothing says which wins; change one time, or give "
                "them probabilities",
                other._origin,
            )
        own = [at for at in self._integrals if graph.source[at] == batch["culprit"]]
        at = min(own, key=lambda at: self._integrals[at].end)
        move, integral = graph.moves[at], self._integrals[at]
        if integral.fault is not None:
            fault = "negative" if integral.fault < 0 else "undefined or too large"
            when = round(integral.end, 15)
            message = f"the rate of the transition {move._label} is {fault} at t = {when:.6g}"
            return InputError(message, move._origin)
        if integral.end < 0.99 * self.reach:
            return MethodError(
                f"the rate of the transition {move._label} varies too wildly to be followed "
                f"beyond t = {integral.end:.3g}, and some runs last longer"
            )
        if self.reach > LATEST_RATE:
            return MethodError(
                f"some runs are still in {quoted(move.source)} at t = {integral.end:.0e}, and "
                "may never leave it"
            )
        return _OverrunError()

    def _extend(self, reach: float) -> None:
        if reach > self.reach or not self._integrals:
            self.reach, tables = reach, {}
            for at in np.flatnonzero(self.graph.varying).tolist():
                rate: Any = self.graph.moves[at].rate
                key = getattr(rate, "program", id(rate))
                if key not in tables:
                    tables[key] = integrate_rate(rate, reach)
                self._integrals[at] = tables[key]

    def _law(self, laws: LawTable, at: int, move: Transition) -> int:
        if move.after is not None:
            return laws.number(move.after)
        if callable(move.rate):
            return laws.varying(self._integrals[at].table)
        return laws.constant(move.rate or 0.0)


def why_stay_is_infinite(graph: StateGraph, state: int, power: int) -> str | None:
    """Why a moment of a stay is infinite. MethodError if that cannot be told."""
    name = quoted(graph.names[state])
    for race in graph.races(state):
        live = [
            m
            for m in race
            if m.rate != 0 and not (m.after and time_facts.never_fires(m.after) == 1)
        ]
        if any(_is_light(move, power) for move in live):
            continue
        if all(move.after and time_facts.never_fires(move.after) for move in live):
            return f"{name} may never be left"
        if len(live) == 1 and live[0].after:
            return f"a stay in {name} has none"
        if sum(map(_tail_power, live)) <= 1.05 * power:
            raise MethodError(
                f"a stay in {name} has so heavy a tail that this may be infinite, which no "
                "number of runs can show"
            )
    return None


def _is_light(move: Transition, power: int) -> bool:
    return not callable(move.rate) and not (
        move.after and time_facts.lacks_moment(move.after, power)
    )


def _tail_power(move: Transition) -> float:
    """The power of time that the chance of still waiting falls with, far out."""
    if move.after is not None:
        return float(move.after.cumulative_hazard(1e30)) / math.log(1e30)
    rate: Any = move.rate
    exposures = [
        time * time_facts.rate_at(rate, time) for time in np.geomspace(1.01e3, 1e12, 999).tolist()
    ]
    # A rate that stops or goes wrong far out is dealt with if a run gets there.
    late, early = np.mean(exposures[-333:]), max(exposures)
    return float(late) if late > 0 and early < 1e3 else math.inf
