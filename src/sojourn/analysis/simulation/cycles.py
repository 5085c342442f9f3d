"""The long run of a graph, from cycles between visits to one state, which have no start-up."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.formulas import Formula
from sojourn.analysis.simulation.graph import StateGraph
from sojourn.analysis.simulation.graph_arrays import GraphArrays, why_stay_is_infinite
from sojourn.analysis.simulation.sampling import Answers, Sampler
from sojourn.analysis.simulation.steady import long_run_value, without_failures
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.errors import MeasureError, MethodError, quoted
from sojourn.model.states import Transition
from sojourn.numerics import Bools, Floats, Ints

_CHANNELS = ("label", "visiting", "failing", "paying")
_BY_STATE = ("steady_state_probability", "embedded_probability")


def long_run(
    task: Task, graph: StateGraph, down: Bools, names: list[str], costs: Floats
) -> Answers:
    """Each closed class has its own averages, weighted by the chance of ending in it."""
    _refuse_if_varying(graph, graph.reached())
    sampler, classes, homes = task.shared(Sampler), graph.classes, graph.homes
    closed = classes >= 0
    _check_stays(graph, closed)
    by_state = any(name in _BY_STATE for name in names)
    label = np.arange(graph.size) if by_state else 2 * np.maximum(classes, 0) + down
    count = int(label.max()) + 1
    label_class, label_down = np.full(count, -1), np.zeros(count, dtype=bool)
    label_class[label[closed]], label_down[label[closed]] = classes[closed], down[closed]
    if len(homes) == 1:
        graph = replace(graph, initial=(np.arange(graph.size) == homes[0]).astype(float))
    home = np.zeros(graph.size, int)
    home[homes] = r.LABELS + len(_CHANNELS) * count + np.arange(len(homes))
    channels = {key: r.LABELS + at * count + label for at, key in enumerate(_CHANNELS)}
    arrays = GraphArrays(graph)
    experiment = arrays.covering(
        0,
        lambda: arrays.experiment(
            down, home, paid="cost_rate" in names, down=down, cost=costs, **channels
        ),
    )
    averages = _Averages(label_class, label_down)
    failing = graph.possible & closed[graph.source] & ~down[graph.source]
    fails = bool((failing & down[graph.target]).any())
    mixed = down[closed].any() and not down[closed].all()
    sure = ~closed | (closed.sum() == 1)
    longest = max((move.after.mean if move.after else 0 for move in graph.moves), default=0)
    formulas = {
        "steady_state_probability": Formula(averages.shares, averages.ceiling(longest), sure),
        "embedded_probability": Formula(averages.visits, certain=sure),
    }
    for name in m.LONG_RUN:
        value = averages.measure(name)
        ceiling = averages.ceiling(longest) if name.startswith("steady") else value
        ceiling = averages.cycle_rate if name == "failure_frequency" else ceiling
        formulas[name] = Formula(value, ceiling, not mixed, name != "steady_availability")
    rates = np.bincount(label[closed], costs[closed], count).astype(np.float64)
    cost_rate = partial(averages.cost_rate, rates=rates)

    def with_a_dear_cycle(means: Floats) -> Floats:
        in_states = costs.max() * averages.ceiling(longest)(means)
        return cost_rate(means) + in_states + graph.dearest_move * averages.cycle_rate(means)

    formulas["cost_rate"] = Formula(cost_rate, with_a_dear_cycle, closed.sum() == 1, boostable=True)
    answers = without_failures(names)
    sampled = {name: formulas[name] for name in names if fails or name not in m.LONG_RUN[2:]}
    if sampled:
        width = r.LABELS + len(_CHANNELS) * count + len(homes)
        for name, interval in sampler.estimate(
            experiment, sampled, goal=r.CYCLE, channels=width
        ).items():
            if np.isfinite(interval.value).all():
                keys = graph.names if name in _BY_STATE else None
                answers[name] = sampler.reported(name, interval, keys=keys)
            else:
                answers[name] = MethodError("no run showed a failure in the long run")
    return answers


def mean_stays(task: Task, graph: StateGraph) -> Measure:
    _refuse_if_varying(graph, np.ones(graph.size, dtype=bool))
    sampler, arrays, states = task.shared(Sampler), GraphArrays(graph), range(graph.size)
    endless = np.array([bool(why_stay_is_infinite(graph, state, 1)) for state in states])
    shortest = np.full(graph.size, np.inf)
    np.minimum.at(shortest, graph.source, graph.bounds[0])

    def mean(means: Floats) -> Floats:
        return np.where(endless, 0.0, means[:, :, 0])

    formula = Formula(mean, mean, endless | (shortest == graph.longest_stay))
    experiment = arrays.experiment(np.zeros(graph.size, dtype=bool), 0)
    experiment = replace(experiment, fixed=False, boost=0.0)
    job = {"goal": r.CYCLE, "stays_only": True, "channels": graph.size}
    interval = sampler.estimate(experiment, {"mean_sojourn": formula}, **job)["mean_sojourn"]
    interval = replace(interval, value=np.where(endless, np.inf, interval.value))
    return sampler.reported("mean_sojourn", interval, keys=graph.names)


class _Averages:
    """Functions of the cells: time, visits, failures and costs by label, then cycles by class."""

    def __init__(self, label_class: Ints, label_down: Bools) -> None:
        self.label_class, self.down = label_class, label_down
        self.closed = label_class >= 0

    def shares(self, means: Floats) -> Floats:
        """A class that takes no time to cycle is a state that is never left."""
        time, visits, *_ = self._split(means)
        return self._weighted(means, np.where(self._totals(time) > 0, time, visits))

    def visits(self, means: Floats) -> Floats:
        return self._weighted(means, self._split(means)[1])

    def measure(self, name: str) -> Callable[[Floats], Floats]:
        def value(means: Floats) -> Floats:
            shares, (time, _, failures, *_) = self.shares(means), self._split(means)
            frequency = self._weighted(means, failures, time).sum(axis=1)
            up, down = shares[:, ~self.down].sum(axis=1), shares[:, self.down].sum(axis=1)
            return long_run_value(name, up, down, frequency)

        return value

    def cost_rate(self, means: Floats, rates: Floats) -> Floats:
        """`rates` are by label, for the states that are never left."""
        time, _, _, spent, _ = self._split(means)
        resting = self.shares(means) * (self._totals(time) == 0)
        return self._weighted(means, spent, time).sum(axis=1) + resting @ rates

    def cycle_rate(self, means: Floats) -> Floats:
        return 1 / np.maximum(self._split(means)[0].sum(axis=1), 1e-300)

    def ceiling(self, longest_stay: float) -> Callable[[Floats], Floats]:
        return lambda means: np.where(
            self._split(means)[0].any(), np.maximum(1, longest_stay * self.cycle_rate(means)), 1
        )

    def _split(self, means: Floats) -> list[Floats]:
        return np.split(means[:, r.LABELS :, 0], len(self.down) * np.arange(1, 5), axis=1)

    def _totals(self, values: Floats) -> Floats:
        """By label: the sum over its class."""
        sums = np.array([np.bincount(self.label_class + 1, row) for row in values], dtype=float)
        return sums[:, self.label_class + 1]

    def _weighted(self, means: Floats, values: Floats, per: Floats | None = None) -> Floats:
        cycles, totals = self._split(means)[4], self._totals(values if per is None else per)
        chance = (cycles / cycles.sum(axis=1, keepdims=True))[:, self.label_class]
        return np.where(self.closed & (totals > 0), chance * values / totals, 0.0)


def _refuse_if_varying(graph: StateGraph, states: Bools) -> None:
    if (graph.varying & states[graph.source]).any():
        raise MeasureError("a rate varies with time, so the model has no long run")


def _check_stays(graph: StateGraph, closed: Bools) -> None:
    """A state that may hold a run for ever, or for an infinite mean time, ends no cycles."""
    left = graph.by_state(graph.possible) > 0
    for state in np.flatnonzero(graph.reached() & left & suspects(graph)).tolist():
        if closed[state]:
            endless = bool(why_stay_is_infinite(graph, state, 1))
        else:
            races = graph.races(state)
            endless = any(all(_may_not_fire(move) for move in race) for race in races)
        if endless:
            raise MethodError(
                f"a stay in {quoted(graph.names[state])} has no finite mean, so cycles through "
                "it cannot be averaged"
            )


def suspects(graph: StateGraph) -> Bools:
    """The states that no constant rate is sure to end."""
    steady = [not callable(m.rate) and bool(m.rate) and m.probability is None for m in graph.moves]
    return graph.by_state(np.array(steady, dtype=float)) == 0


def _may_not_fire(move: Transition) -> bool:
    return move.rate == 0 or bool(move.after and time_facts.never_fires(move.after))
