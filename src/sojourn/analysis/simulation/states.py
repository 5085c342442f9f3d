"""Any state graph, by simulation. The modes of an operation process are such a graph too."""

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import curves, cycles, lifetimes
from sojourn.analysis.simulation.network import Network
from sojourn.analysis.simulation.study import Answers, Subject, hand_out, wanted
from sojourn.analysis.simulation.walker import Walker, why_stay_is_infinite
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.errors import quoted
from sojourn.model.operation import Operation
from sojourn.model.states import States, initial_shares
from sojourn.numerics import Bools

_COURSE = m.POINT + m.INTERVAL + m.STATES_OVER_TIME
_LONG_RUN = (*m.LONG_RUN, "steady_state_probability", "embedded_probability")
_ROLES = {
    False: {name: name for name in m.SURVIVAL},
    True: {"unsafety": "unreliability", "unsafe_hazard": "hazard"},
}
_POWERS = {
    False: {"mttf": 1, "lifetime_sd": 2},
    True: {"mean_time_to_unsafe": 1, "time_to_unsafe_sd": 2},
}


def solve(task: Task[States | Operation], measure: str) -> Measure:
    unsafe = measure in m.SAFETY
    if measure == "mean_sojourn":
        return cycles.mean_stays(task, task.shared(model_walker).network)
    if measure == "b10_life":
        return _tenth_life(task)
    if measure in _ROLES[unsafe]:
        return hand_out(task.shared(_survival, unsafe), measure)
    if measure in _POWERS[unsafe]:
        return hand_out(task.shared(_moments, unsafe), measure)
    return hand_out(task.shared(_course if measure in _COURSE else long_run), measure)


def model_walker(task: Task[States | Operation]) -> Walker:
    model = task.model
    names = tuple(model.modes) if isinstance(model, Operation) else model._names
    return Walker(Network.of(names, model.transitions, initial_shares(model.initial)))


def long_run(task: Task[States | Operation]) -> Answers:
    names = wanted(task, _LONG_RUN)
    if wanted(task, m.MIXTURE[:3]):
        names = list(dict.fromkeys([*names, "steady_state_probability"]))
    return cycles.long_run(task, task.shared(model_walker).network, _targets(task), names)


def _targets(task: Task[States | Operation], unsafe: bool = False) -> Bools:
    model, size = task.model, task.shared(model_walker).network.size
    if isinstance(model, Operation):
        return np.zeros(size, dtype=bool)
    return np.arange(size) >= len(model.up) + unsafe * len(model.down)


def _subject(walker: Walker, targets: Bools, **fields: object) -> Subject:
    homes = np.arange(walker.network.size) == walker.network.initial.argmax()
    return walker.subject(targets, homes, down=targets, **fields)


def _facts(network: Network, targets: Bools) -> dict[str, bool]:
    return {"sure_start": network.starts_surely, "never": not (network.reached() & targets).any()}


def _survival(task: Task[States | Operation], unsafe: bool) -> Answers:
    walker, targets = task.shared(model_walker), _targets(task, unsafe)
    roles = {name: _ROLES[unsafe][name] for name in wanted(task, tuple(_ROLES[unsafe]))}
    facts = _facts(walker.network, targets)
    return walker.covering(
        task.times.max(),
        lambda: curves.first_passage(task, _subject(walker, targets), roles, **facts),
    )


def _course(task: Task[States | Operation]) -> Answers:
    walker, targets, names = task.shared(model_walker), _targets(task), wanted(task, _COURSE)
    network = walker.network
    labels = network.names if set(names) & set(m.STATES_OVER_TIME) else ()
    channels = r.LABELS + np.arange(network.size) if labels else -1
    return walker.covering(
        task.times.max(),
        lambda: curves.course(
            task,
            _subject(walker, targets, label=channels),
            names,
            labels=labels,
            unreached=~network.reached() if labels else False,
            **_facts(network, targets),
        ),
    )


def _moments(task: Task[States | Operation], unsafe: bool) -> Answers:
    walker, targets = task.shared(model_walker), _targets(task, unsafe)
    network = walker.network
    powers = {name: _POWERS[unsafe][name] for name in wanted(task, tuple(_POWERS[unsafe]))}
    before = network.reached(stop=targets) & ~targets

    def why_infinite(power: int) -> str | None:
        if (stuck := before & ~network.leading_to(targets)).any():
            return f"it may never come, as from {quoted(network.names[stuck.argmax()])}"
        states = np.flatnonzero(before & cycles.suspects(network)).tolist()
        return next(filter(None, (why_stay_is_infinite(network, s, power) for s in states)), None)

    renews = network.initial.max() == 1 and not network.varying.any()
    return walker.covering(
        0,
        lambda: lifetimes.moments(
            task, _subject(walker, targets), powers, why_infinite, renews=renews
        ),
    )


def _tenth_life(task: Task[States | Operation]) -> Measure:
    walker, targets = task.shared(model_walker), _targets(task)
    never = _facts(walker.network, targets)["never"]
    return walker.covering(
        0, lambda: lifetimes.tenth_life(task, _subject(walker, targets), 1e-3, never=never)
    )
