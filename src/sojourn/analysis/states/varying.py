"""State graphs whose rates vary with the time since the start."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.result import Measure
from sojourn.analysis.states.answers import Solved, states_measure
from sojourn.analysis.states.graph import Graph, states_graph
from sojourn.analysis.task import Task
from sojourn.errors import InputError, MeasureError, MethodError, NotApplicableError, TooLargeError
from sojourn.model.states import States, Transition
from sojourn.numerics import Floats

NO_LONG_RUN = "a rate varies with time, so there is no steady state"

_MOST_TRANSITIONS = 20_000


class RateError(InputError):
    """A rate is negative or undefined at `time`."""

    time: float


def solve(task: Task[States], name: str) -> Measure:
    solved = task.shared(build, task.shared(states_graph))
    try:
        return states_measure(task, solved, name)
    except RateError as error:
        # A rate that holds over the times asked for spoils only the measures that look beyond.
        beyond = name in (*m.LIFETIME, "mean_time_to_unsafe", "time_to_unsafe_sd")
        if task.asked or not beyond or error.time <= task.times.max():
            raise
        raise MethodError(str(error)) from None


def build(task: Task, graph: Graph) -> Solved:
    varying = [
        move for move, transition in enumerate(graph.transitions) if callable(transition.rate)
    ]
    for move in np.flatnonzero(np.isnan(graph.rates)).tolist():
        transition = graph.transitions[move]
        if not callable(transition.rate) or transition.probability is not None:
            raise NotApplicableError(f"the transition {transition._label} is a clock with memory")
    if not varying:
        raise NotApplicableError("no rate varies")
    if len(graph.transitions) > _MOST_TRANSITIONS:
        raise TooLargeError(f"there are over {_MOST_TRANSITIONS:,} transitions")
    from sojourn.engines.markov.varying import VaryingProcess

    # An operation repeats each of its transitions for every condition of the units.
    alike: dict[int, list[int]] = {}
    for move in varying:
        alike.setdefault(id(graph.transitions[move].rate), []).append(move)
    distinct = [graph.transitions[own[0]] for own in alike.values()]
    places = [own[0] if len(own) == 1 else np.array(own) for own in alike.values()]
    functions = [checked_rate(transition) for transition in distinct]
    moves = graph.possible & (graph.source != graph.target)

    def rates(times: Floats) -> Floats:
        found = np.repeat(graph.rates[:, None], len(times), axis=1)
        for place, function in zip(places, functions, strict=True):
            found[place] = function(times)
        return found[moves]

    def jumps(start: float, end: float) -> Floats:
        own = (cuts(transition.rate, start, end) for transition in distinct)
        return np.unique(np.concatenate([[], *own]))

    def absent() -> NoReturn:
        raise MeasureError(NO_LONG_RUN)

    source, target = graph.source[moves], graph.target[moves]
    process = VaryingProcess(graph.size, source, target, rates, jumps, graph.initial, task.patience)
    return Solved(graph, process, "ode", absent, absent)


def checked_rate(transition: Transition) -> Callable[[Floats], Floats]:
    """The rate for arrays of times. It may be infinite at 0, if its integral there is not."""

    def raw(times: Floats) -> Floats:
        function: Any = transition.rate
        try:
            return np.broadcast_to(np.asarray(function(times), dtype=float), times.shape)
        except (TypeError, ValueError, ArithmeticError):  # Written for one time, not for arrays.
            return np.array([_one(function, time) for time in times.tolist()])

    def wrong(times: Floats, values: Floats) -> Any:
        return ~(values >= 0) | (np.isinf(values) & (times > 0))

    def checked(times: Floats) -> Floats:
        values = raw(times)
        if 0 <= values.min() <= values.max() < np.inf:
            return values
        values = np.where((times == 0) & np.isnan(values), raw(np.array([1e-280])), values)
        if not (bad := wrong(times, values)).any():
            return values
        time = float(times[bad].min())
        for _ in range(4):  # Close in on the first time at which it goes wrong.
            grid = np.linspace(time / 1000 if _ == 0 else time * (1 - 1000.0**-_), time, 1000)
            time = float(grid[wrong(grid, raw(grid))].min(initial=time))
        value = raw(np.array([time]))[0]
        error = RateError(
            f"the rate {transition._label} is {'negative' if value < 0 else 'undefined'} "
            f"at t = {0 if time < 2e-3 * times[bad].min() and bad[times.argmin()] else time:.6g}",
            transition._origin,
        )
        error.time = time
        raise error

    if raw(np.array([1e-280]))[0] * 1e-280 > 1e-13:
        message = (
            f"the rate {transition._label} grows so fast towards t = 0 that it has no integral"
        )
        raise InputError(message, transition._origin)
    return checked


def _one(function: Any, time: float) -> float:
    try:
        return float(function(time))
    except ZeroDivisionError:
        return np.inf
    except (ValueError, OverflowError):
        return np.nan


def cuts(rate: Any, start: float, end: float) -> Floats:
    """An expression says where it jumps or peaks. A Python function is left to step control."""
    if not hasattr(rate, "jumps"):
        return np.empty(0)
    return np.r_[rate.jumps(start, end), rate.peaks(start, end)]
