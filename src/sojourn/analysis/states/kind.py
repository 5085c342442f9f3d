"""Which measures a state graph has."""

import math
from collections.abc import Callable

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.horizon import round_times
from sojourn.analysis.states.graph import Graph, states_graph
from sojourn.analysis.states.varying import NO_LONG_RUN
from sojourn.analysis.task import Offer, Task
from sojourn.engines.markov.chain import chain_of
from sojourn.engines.markov.process import MarkovProcess
from sojourn.errors import MethodError
from sojourn.model.states import States
from sojourn.numerics import Floats

_COSTS = ("cost", "cost_rate")
_MOST_LISTED = 12  # More states than this are not listed unasked.


def offer(task: Task[States]) -> Offer:
    graph, model = task.shared(states_graph), task.model
    lacking = dict.fromkeys(m.LONG_RUN + m.STATES_LONG_RUN, NO_LONG_RUN) if graph.varies else {}
    if not model.unsafe:
        lacking |= dict.fromkeys(m.SAFETY, "it has no unsafe state")
    if not (model.costs or any(move.cost for move in model.transitions)):
        lacking |= dict.fromkeys(_COSTS, "give it costs")
    elif graph.varies:
        lacking["cost_rate"] = NO_LONG_RUN
    default: tuple[str, ...] = _COSTS
    if model.down or model.unsafe:
        default += ("reliability", "unreliability", "mttf")
    returns = graph.possible & (graph.source >= len(model.up)) & (graph.target < len(model.up))
    if returns.any():
        default += m.POINT
        links = chain_of(graph.size, graph.source, graph.target, graph.possible.astype(float))
        default += m.LONG_RUN if (links.closed_classes[graph.source[returns]] >= 0).any() else ()
    default += ("unsafety", "mean_time_to_unsafe")
    if graph.size <= _MOST_LISTED or not (model.down or model.unsafe):
        default += ("state_probability" if graph.varies else "steady_state_probability",)
    every = m.FIRST_FAILURE + m.POINT + m.INTERVAL + m.LONG_RUN + m.SAFETY + _COSTS
    possible = tuple(n for n in every + m.STATES_OVER_TIME + m.STATES_LONG_RUN if n not in lacking)
    return Offer(possible, tuple(name for name in default if name in possible), lacking)


def default_times(task: Task[States]) -> Floats:
    """Up to about the mean time to failure, in a Markov chain of the same typical rates."""
    graph = task.shared(states_graph)
    rates = typical_rates(graph)
    process = MarkovProcess(chain_of(graph.size, graph.source, graph.target, rates), graph.initial)
    try:
        mean = process.passage(np.arange(graph.size) >= len(task.model.up)).mean().value
    except MethodError:
        mean = math.inf
    stays = 1 / process.chain.exit[process.chain.exit > 0]
    return round_times(mean if 0 < mean < math.inf else float(stays.sum()))


def typical_rates(graph: Graph) -> Floats:
    """By move: the inverse of a typical time for it, shared out by its probability."""
    rates = graph.rates.copy()
    probes = 2.0 ** np.arange(-40, 60)
    for move in np.flatnonzero(np.isnan(rates)).tolist():
        transition = graph.transitions[move]
        if transition.after is not None:
            rate = 1 / max(float(transition.after.isf(0.4)), 1e-12)
        elif callable(transition.rate):
            rate = 1 / next(
                (t for t in probes.tolist() if _exposure(transition.rate, t) > 1), math.inf
            )
        else:
            rate = transition.rate or 0.0
        rates[move] = rate * np.nan_to_num(graph.shares[move], nan=1)
    return rates


def _exposure(rate: Callable[[float], float], time: float) -> float:
    try:
        with np.errstate(all="ignore"):
            return float(rate(time)) * time
    except (ArithmeticError, ValueError, TypeError):
        return 0.0
