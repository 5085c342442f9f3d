"""The output of a plant: distributions of flow, combined up the structure.

A source that decides one node is a leaf of the circuit. So is one that alone decides a whole gate.
Any other, such as a power supply that two trains share, is taken a state at a time.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly
from sojourn.analysis.system.availability import assembled, integral, landmarks
from sojourn.analysis.system.flow_sources import Source, sources_of
from sojourn.analysis.system.importance import averaged
from sojourn.analysis.system.layout import Layout, layout_of
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.system.one_by_one import one_by_one
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.engines.flow.circuit import Circuit
from sojourn.engines.flow.levels import Outcomes
from sojourn.errors import NotApplicableError, TooLargeError
from sojourn.model.system import System
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, concatenate, within

_MOST_WORK = 2e9
_VALUES_AT_ONCE = 8_000_000


def solve(task: Task[System], name: str) -> Measure:
    if name == "mean_production_availability":
        output, times = task.shared(plant_output, Purpose.OVER_TIME), task.times
        lost = output.lost_by(times, 0.0) / within(np.where(times > 0, times, 1.0))
        found = lost if times.all() else lost + output.shortfall(times)[0] * (times == 0)
        return output.measure(within(1 - found.value, 0, found.error + EPSILON))
    output = task.shared(plant_output, Purpose.LONG_RUN)
    if name == "production_loss":
        if output.layout.split:
            raise NotApplicableError("some units have several ways to fail that are tracked apart")
        plant, alike = output.layout.plant, output

        def output_of(own: Layout) -> Output:
            return Output(task, own, alike.whole) if own.apart else alike

        output = one_by_one(task, alike.layout, output_of, in_groups=True)
        return output.measure(
            output.in_the_long_run(output.losses), plant.distinct_names(np.arange(plant.units))
        )
    if name == "output_probability":
        found = output.in_the_long_run(output.distribution)
        met = np.flatnonzero(found.value > 0)[::-1]
        return output.measure(found[met], [output.level_names[at] for at in met])
    lost = task.shared(steady_shortfall)
    if name == "planned_loss":
        left = output.in_the_long_run(lambda times: output.shortfall(times, planned=False))[0]
        return output.measure(lost + left * -1.0)
    return output.measure(within(1 - lost.value, 0, lost.error + EPSILON))


def steady_shortfall(task: Task[System]) -> Estimate:
    output = task.shared(plant_output, Purpose.LONG_RUN)
    return output.in_the_long_run(output.shortfall)[0]


def plant_output(task: Task[System], purpose: Purpose) -> "Output":
    whole = task.shared(assembled, purpose)
    return Output(task, layout_of(task.shared(system_plant), whole_units=True, flows=True), whole)


class Output:
    """Curves are [values, times], as shares of the demand. `whole` knows the plant's schedule."""

    def __init__(self, task: Task[System], layout: Layout, whole: Assembly) -> None:
        self.task, self.layout, self.whole = task, layout, whole
        self.demand, logic = layout.plant.demand or math.inf, layout.logic
        sources = [self._lifted(one) for one in sources_of(task, layout, whole.purpose)]
        decided = {node for source in sources for node in source.nodes}
        repeated = _repeated(layout, decided)
        self.cases = [s for s in sources if len(s.nodes) > 1 or not repeated.isdisjoint(s.nodes)]
        self.leaves = [source for source in sources if source not in self.cases]
        outcomes = {node: own for source in self.leaves for node, own in source.nodes.items()}
        self.certain = {
            n: _by_state(own) for source in self.cases for n, own in source.nodes.items()
        }
        outcomes |= {node: own for node, (own, _) in self.certain.items()}
        self.circuit = Circuit(logic, layout.flow_rules, logic.top, outcomes, self.demand)
        self.shape = tuple(source.count for source in self.cases)
        if math.prod(self.shape) * self.circuit.size > _MOST_WORK:
            raise TooLargeError("units that depend on one another have too many joint states")
        self.short = 1 - self.circuit.outcomes.level / self.demand
        self.rounding = 20 * EPSILON * (len(self.circuit.steps) + 10)

    def measure(self, found: Estimate, keys: list[str] | None = None) -> Measure:
        measure = self.whole.measure(found, "flow")
        if self.circuit.shift:
            merged = f"close levels of flow were merged, by up to {self.circuit.shift:.2g} in all"
            measure = replace(measure, notes=(*measure.notes, merged))
        if keys is None:
            return measure
        value, error = (
            dict(zip(keys, side, strict=True)) for side in (measure.value, measure.error)
        )
        return replace(measure, value=value, error=error)

    def in_the_long_run(self, curve: Callable[[Floats], Estimate]) -> Estimate:
        return averaged(self.task, self.whole, False, curve)[:, 0]

    def lost_by(self, times: Floats, decay: float) -> Estimate:
        """The shortfall, summed up to each time and discounted."""
        marks = landmarks(self.whole, times)
        return integral(lambda t: self.shortfall(t) * np.exp(-decay * t), times, marks)[0]

    def shortfall(self, times: Floats, planned: bool = True) -> Estimate:
        return self._curve(times, lambda passed: passed.shortfall()[None], planned)

    def losses(self, times: Floats) -> Estimate:
        return self._curve(times, _Pass.losses)

    def distribution(self, times: Floats) -> Estimate:
        return self._curve(times, _Pass.distribution)

    @cached_property
    def level_names(self) -> list[str]:
        return list(dict.fromkeys(f"{level:.6g}" for level in self.circuit.outcomes.level.tolist()))

    def _curve(
        self, times: Floats, read: "Callable[[_Pass], Estimate]", planned: bool = True
    ) -> Estimate:
        chances = {source: source.chances(times) for source in (*self.leaves, *self.cases)}
        for source, own in chances.items() if not planned else ():
            if source.unplanned is not None:
                moved = np.eye(source.count)[source.unplanned].T
                chances[source] = Estimate(moved @ own.value, moved @ own.error)
        step = max(_VALUES_AT_ONCE // (self.circuit.size * math.prod(self.shape)), 1)
        spans = (slice(at, at + step) for at in range(0, len(times), step))
        return concatenate(
            [read(_Pass(self, {s: own[:, span] for s, own in chances.items()})) for span in spans],
            axis=1,
        )

    def _lifted(self, source: Source) -> Source:
        """A cluster that alone decides one gate, and nothing else, as the source of that gate."""
        logic, parents = self.layout.logic, self._parents
        if len(source.nodes) < 2:
            return source
        known, waiting = set(source.nodes), list(source.nodes)
        while waiting:
            for gate in parents.get(waiting.pop(), ()):
                if gate not in known and known.issuperset(
                    logic.gates[gate - logic.variables].inputs.tolist()
                ):
                    known.add(gate)
                    waiting.append(gate)
        nodes = [node for node in known if not known.issuperset(parents.get(node, [-1]))]
        if len(nodes) > 1:
            return source
        (root,), certain = nodes, {node: _by_state(own) for node, own in source.nodes.items()}
        leaves = {node: own for node, (own, _) in certain.items()}
        circuit = Circuit(logic, self.layout.flow_rules, root, leaves, self.demand)
        if circuit.shift or source.count * circuit.size > _MOST_WORK:
            return source
        found = []
        for some in np.array_split(
            np.arange(source.count), 1 + source.count * circuit.size // _VALUES_AT_ONCE
        ):
            poll()
            inputs = [np.eye(len(own))[:, places[some]] for own, places in certain.values()]
            found.append(circuit.forward(inputs)[circuit.root].argmax(axis=0))
        at = np.concatenate(found)
        return replace(
            source, nodes={root: Outcomes(circuit.outcomes.level[at], circuit.outcomes.up[at])}
        )

    @cached_property
    def _parents(self) -> dict[int, list[int]]:
        logic = self.layout.logic
        parents: dict[int, list[int]] = {}
        for gate in logic.gates_under([logic.top]):
            for node in logic.gates[gate - logic.variables].inputs.tolist():
                parents.setdefault(node, []).append(gate)
        return parents


class _Pass:
    """Through the circuit and back, for some times. Columns are cases, and within those times."""

    def __init__(self, output: Output, chances: dict[Source, Estimate]) -> None:
        self.output, self.chances, circuit = output, chances, output.circuit
        self.times = next(iter(chances.values())).value.shape[1] if chances else 1
        cases = math.prod(output.shape)
        states = np.indices(output.shape).reshape(len(output.shape), cases)
        self.weights = np.ones((cases, self.times))
        for source, own in zip(output.cases, states, strict=True):
            self.weights = self.weights * chances[source].value[own]
        self.roots = np.zeros((len(circuit.outcomes), self.times))
        self.by_case = np.zeros((cases, self.times))
        self.worths = {source: np.zeros((source.count, self.times)) for source in output.leaves}
        for some in np.array_split(
            np.arange(cases), 1 + cases * self.times * circuit.size // _VALUES_AT_ONCE
        ):
            poll()
            if len(some):
                self._add(some, states[:, some])
        # A chance that is known within a share of itself moves every product with it by no more.
        self.doubt = output.rounding + sum(
            (
                own.error
                / np.maximum(own.value, own.error + 1e-300)
                * (own.value > 1e-6 * own.value[1:].max(initial=0))
            ).max(axis=0)
            for own in chances.values()
        )
        self.slack = sum(
            (own.error.sum(axis=0) - own.error.max(axis=0) for own in chances.values()), 0.0
        )

    def _add(self, cases: Ints, states: Ints) -> None:
        output, circuit, weights = self.output, self.output.circuit, self.weights[cases]
        inputs = [np.tile(self.chances[source].value, len(cases)) for source in output.leaves]
        for source, own in zip(output.cases, states, strict=True):
            for node in source.nodes:
                outcomes, places = output.certain[node]
                inputs.append(np.repeat(np.eye(len(outcomes))[:, places[own]], self.times, axis=1))
        found = circuit.forward(inputs)
        root = np.broadcast_to(found[circuit.root], (len(circuit.outcomes), weights.size)).reshape(
            -1, *weights.shape
        )
        self.roots += (root * weights).sum(axis=1)
        self.by_case[cases] = np.einsum("o,oct->ct", output.short, root)
        worths = circuit.back(found, np.outer(output.short, weights.ravel()))
        for source, worth in zip(output.leaves, worths, strict=False):
            self.worths[source] += worth.reshape(-1, *weights.shape).sum(axis=1)

    def shortfall(self) -> Estimate:
        output = self.output
        value = output.short @ self.roots
        passed = sum((self.chances[s].error * own).sum(axis=0) for s, own in self.worths.items())
        for place, source in enumerate(output.cases):
            passed = passed + (self.chances[source].error * self._given(place)).sum(axis=0)
        return within(value, output.rounding, passed + self._merging)

    def distribution(self) -> Estimate:
        names = {name: at for at, name in enumerate(self.output.level_names)}
        value = np.zeros((len(names), self.times))
        np.add.at(
            value,
            [names[f"{level:.6g}"] for level in self.output.circuit.outcomes.level.tolist()],
            self.roots,
        )
        return within(value, self.doubt, self.slack * (value > 0))

    def losses(self) -> Estimate:
        output = self.output
        value, sizes = np.zeros((2, output.layout.logic.variables, self.times))
        given = {
            **self.worths,
            **{source: self._given(at) for at, source in enumerate(output.cases)},
        }
        for source, worth in given.items():
            for units, target, share in source.cures:
                weights = (
                    self.chances[source].value
                    * (share * (target != np.arange(len(target))))[:, None]
                )
                value[units] = (weights * (worth - worth[target])).sum(axis=0)
                sizes[units] = (weights * worth).sum(axis=0) * output.rounding + weights.sum(
                    axis=0
                ) * 2 * output.circuit.shift / output.demand
                sizes[units] += (
                    self.chances[source].error * np.abs(worth - worth[target]) * share[:, None]
                ).sum(axis=0)
        count = output.layout.plant.units
        return within(value[:count], self.doubt, sizes[:count])

    def _given(self, place: int) -> Floats:
        """By state of one source that is taken by cases: the mean shortfall in it."""
        found = self.by_case.reshape(*self.output.shape, self.times)
        for other in range(len(self.output.cases) - 1, -1, -1):
            if other != place:
                chances = self.chances[self.output.cases[other]].value
                found = np.einsum("...st,st->...t", np.moveaxis(found, other, -2), chances)
        return found

    @property
    def _merging(self) -> float:
        return self.output.circuit.shift / self.output.demand


def _by_state(outcomes: Outcomes) -> tuple[Outcomes, Ints]:
    """The distinct outcomes of a source's states, and which each has."""
    pairs, places = np.unique(
        np.column_stack([outcomes.level, outcomes.up]), axis=0, return_inverse=True
    )
    return Outcomes(pairs[:, 0], pairs[:, 1].astype(np.int64)), places.ravel()


def _repeated(layout: Layout, leaves: set[int]) -> set[int]:
    """The nodes that the top reaches by more than one way."""
    logic = layout.logic
    ways = Counter({logic.top: 1})
    for gate in reversed(logic.gates_under([logic.top], leaves)):
        for node in logic.gates[gate - logic.variables].inputs.tolist():
            ways[node] = min(ways[node] + ways[gate], 2)
    return {node for node, count in ways.items() if count > 1}
