"""Any state graph, by simulation. The modes of an operation process are such a graph too."""

from typing import Any

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.costs import decay_of, state_rates
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import curves, cycles, lifetimes
from sojourn.analysis.simulation.formulas import Formula
from sojourn.analysis.simulation.graph import StateGraph
from sojourn.analysis.simulation.graph_arrays import GraphArrays, why_stay_is_infinite
from sojourn.analysis.simulation.sampling import Answers, Experiment, hand_out, wanted
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.errors import quoted
from sojourn.model.operation import Operation
from sojourn.model.states import States, initial_shares
from sojourn.numerics import Bools, Floats

_TRAJECTORY = m.POINT + m.INTERVAL + m.STATES_OVER_TIME + ("cost",)
_LONG_RUN = (*m.LONG_RUN, "cost_rate", "steady_state_probability", "embedded_probability")
_ROLES = {
    False: {name: name for name in m.SURVIVAL},
    True: {"unsafety": "unreliability", "unsafe_hazard": "hazard"},
}
_POWERS = {
    False: lifetimes.POWERS,
    True: {"mean_time_to_unsafe": 1, "time_to_unsafe_sd": 2},
}


def solve(task: Task[States | Operation], measure: str) -> Measure:
    unsafe = measure in m.SAFETY
    if measure == "mean_sojourn":
        return cycles.mean_stays(task, task.shared(model_graph).graph)
    if measure == "b10_life":
        return _tenth_life(task)
    if measure in _ROLES[unsafe]:
        return hand_out(task.shared(_survival, unsafe), measure)
    if measure in _POWERS[unsafe]:
        return hand_out(task.shared(_moments, unsafe), measure)
    return hand_out(task.shared(_trajectory if measure in _TRAJECTORY else long_run), measure)


def model_graph(task: Task[States | Operation]) -> GraphArrays:
    model = task.model
    names = tuple(model.modes) if isinstance(model, Operation) else model._names
    return GraphArrays(StateGraph.of(names, model.transitions, initial_shares(model.initial)))


def long_run(task: Task[States | Operation]) -> Answers:
    names = wanted(task, _LONG_RUN)
    if wanted(task, m.MIXTURE[:3]):
        names = list(dict.fromkeys([*names, "steady_state_probability"]))
    return cycles.long_run(
        task, task.shared(model_graph).graph, _targets(task), names, _cost_rates(task)
    )


def _cost_rates(task: Task[States | Operation]) -> Floats:
    model = task.model
    return np.zeros(len(model.modes)) if isinstance(model, Operation) else state_rates(model)


def _targets(task: Task[States | Operation], unsafe: bool = False) -> Bools:
    model, size = task.model, task.shared(model_graph).graph.size
    if isinstance(model, Operation):
        return np.zeros(size, dtype=bool)
    return np.arange(size) >= len(model.up) + unsafe * len(model.down)


def _experiment(arrays: GraphArrays, targets: Bools, **fields: object) -> Experiment:
    homes = np.arange(arrays.graph.size) == arrays.graph.initial.argmax()
    return arrays.experiment(targets, homes, down=targets, **fields)


def _facts(graph: StateGraph, targets: Bools) -> dict[str, Any]:
    return {"sure_start": graph.starts_surely, "never": not (graph.reached() & targets).any()}


def _survival(task: Task[States | Operation], unsafe: bool) -> Answers:
    arrays, targets = task.shared(model_graph), _targets(task, unsafe)
    roles = {name: _ROLES[unsafe][name] for name in wanted(task, tuple(_ROLES[unsafe]))}
    facts = _facts(arrays.graph, targets)
    facts["smooth_for"] = arrays.graph.smooth_for
    return arrays.covering(
        task.times.max(),
        lambda: curves.first_passage(task, _experiment(arrays, targets), roles, **facts),
    )


def _trajectory(task: Task[States | Operation]) -> Answers:
    arrays, targets, names = task.shared(model_graph), _targets(task), wanted(task, _TRAJECTORY)
    graph, paid = arrays.graph, "cost" in names
    labels = graph.names if set(names) & set(m.STATES_OVER_TIME) else ()
    channels = r.LABELS + np.arange(graph.size) if labels else -1
    return arrays.covering(
        task.times.max(),
        lambda: curves.trajectory(
            task,
            _experiment(arrays, targets, label=channels, paid=paid, cost=_cost_rates(task) * paid),
            names,
            labels=labels,
            more=lambda _, times: (_cost(task, times), None),
            decay=decay_of(getattr(task.model, "costs", None), task.model._year),
            unreached=~graph.reached() if labels else False,
            **_facts(graph, targets),
        ),
    )


def _cost(task: Task[States | Operation], times: Floats) -> Formula:
    def total(means: Floats) -> Floats:
        return np.cumsum(means[:, r.COST, len(times) :], axis=-1)

    # A run that was missed may stay in the dearest state, and make the dearest move.
    missed = _cost_rates(task).max() * times + task.shared(model_graph).graph.dearest_move
    return Formula(total, lambda means: total(means) + missed, boostable=True)


def _moments(task: Task[States | Operation], unsafe: bool) -> Answers:
    arrays, targets = task.shared(model_graph), _targets(task, unsafe)
    graph = arrays.graph
    powers = {name: _POWERS[unsafe][name] for name in wanted(task, tuple(_POWERS[unsafe]))}
    before = graph.reached(stop=targets) & ~targets

    def why_infinite(power: int) -> str | None:
        if (stuck := before & ~graph.leading_to(targets)).any():
            return f"it may never come, as from {quoted(graph.names[stuck.argmax()])}"
        states = np.flatnonzero(before & cycles.suspects(graph)).tolist()
        return next(filter(None, (why_stay_is_infinite(graph, s, power) for s in states)), None)

    renews = graph.initial.max() == 1 and not graph.varying.any()
    return arrays.covering(
        0,
        lambda: lifetimes.moments(
            task, _experiment(arrays, targets), powers, why_infinite, renews=renews
        ),
    )


def _tenth_life(task: Task[States | Operation]) -> Measure:
    arrays, targets = task.shared(model_graph), _targets(task)
    never = _facts(arrays.graph, targets)["never"]
    return arrays.covering(
        0, lambda: lifetimes.tenth_life(task, _experiment(arrays, targets), 1e-3, never=never)
    )
