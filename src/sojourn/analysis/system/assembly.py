"""Independent units and solved modules, joined through the structure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from sojourn.analysis.notes import Built, Detail, How, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.system.clusters import ALONE, Cut, cut_by_unit, cut_out, owners
from sojourn.analysis.system.layout import NO_BEHAVIOUR, Layout
from sojourn.analysis.system.modules import Module, Purpose
from sojourn.analysis.system.series import independent, series_factors
from sojourn.analysis.system.sources import ModuleSource, PlainUnits, certain_state, is_plain
from sojourn.analysis.system.structures import structure_for
from sojourn.analysis.task import Task
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.process import Snapshot
from sojourn.engines.structure.folded import FREE
from sojourn.errors import NotApplicableError
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, concatenate, stack, within

_VALUES_AT_ONCE = 4_000_000
_MOST_CASES = 300_000
_FEW_CASES = 30
_MOST_NOTES = 6


@dataclass(frozen=True, eq=False)
class Inputs:
    """Arrays of [classes, cases × times]. A case is one pattern for each many-ported module.

    `doubt` is the error of the modules' classes, and `weights` is [cases, times].
    """

    up: Floats
    down: Floats
    doubt: Floats | None
    failing: Estimate | None
    weights: Estimate
    shared: list[Snapshot]


class Assembly:
    """Classes of variables are the plain units, then one-port modules, then the other ports.

    The cases of many-ported modules multiply. Where those lie in independent subsystems in series,
    each subsystem is an assembly in `parts`, and their cases only add.
    """

    def __init__(
        self,
        task: Task,
        layout: Layout,
        purpose: Purpose,
        *,
        merge: bool = True,
        inputs_only: bool = False,
    ) -> None:
        if layout.plant.buffers:
            raise NotApplicableError("a buffer remembers how long its node has been down")
        self.purpose = purpose
        self.layout = layout = _without_idle_stop(layout, whole_only=merge)
        owner = owners(layout)
        self.logic, self.cuts = (
            cut_out(layout, owner) if merge else task.shared(cut_by_unit, layout)
        )
        self.alone = np.flatnonzero(layout.live & (owner == ALONE))
        numbers, first = np.unique(layout.behaviour[self.alone], return_index=True)
        plain = [number for number in numbers.tolist() if is_plain(layout.behaviours[number])]
        self.plain = PlainUnits([layout.behaviours[number] for number in plain])
        self.single: dict[ModuleSource, int] = {}
        self.shared: list[tuple[ModuleSource, int]] = []
        self.solved: list[tuple[str, Module]] = []
        by_behaviour = np.zeros(len(layout.behaviours) + 1, dtype=np.int64)
        by_behaviour[plain] = np.arange(len(plain))
        self.count = len(plain)
        for number, variable in zip(numbers.tolist(), self.alone[first].tolist(), strict=True):
            if number != NO_BEHAVIOUR and not is_plain(layout.behaviours[number]):
                cluster = Cluster.of_one(layout.behaviours[number])
                by_behaviour[number] = self._add(task, Cut(cluster, [], [], layout.name(variable)))
        self.classes = np.zeros(self.logic.variables, dtype=np.int64)
        self.classes[self.alone] = by_behaviour[layout.behaviour[self.alone]]
        for cut in self.cuts:
            if cut.ports:
                self.classes[cut.ports] = self._add(task, cut) + np.arange(len(cut.ports))
        self.cases = math.prod(len(source.patterns) for source, _ in self.shared)
        self.parts = self._in_series(task, merge) if self.cases > _FEW_CASES else []
        if not self.parts:
            self._check_cases()
        self.certain = np.full(max(self.count, 1), FREE)
        self.certain[: len(plain)] = [certain_state(unit) for unit in self.plain.units]
        if not inputs_only:  # Bounds do without the structure's diagrams.
            self.structure = structure_for(task, self.logic, self.classes, self.certain)

    def _in_series(self, task: Task, merge: bool) -> "list[Assembly]":
        layout = self.layout
        if len(self.shared) < 2 or not is_monotone(layout):
            return []
        found, owner = independent(layout, series_factors(layout.logic))
        tangled = {int(owner[cut.classes[0][0]]) for cut in self.cuts if len(cut.ports) > 1}
        if len(tangled) < 2:
            return []
        rest = [node for root, (nodes, _) in found.items() if root not in tangled for node in nodes]
        parts = filter(None, [*(found[root][0] for root in sorted(tangled)), rest])
        return [Assembly(task, layout.under(nodes), self.purpose, merge=merge) for nodes in parts]

    def _check_cases(self) -> None:
        if self.cases > _MOST_CASES:
            raise NotApplicableError(
                "dependent units are too entangled with the rest of the structure"
            )

    def _add(self, task: Task, cut: Cut) -> int:
        source = solved_source(task, cut, self.purpose)
        self.solved.append((cut.label, source.module))
        if source in self.single:
            return self.single[source]
        if len(cut.ports) > 1:
            self.shared.append((source, self.count))
        else:
            self.single[source] = self.count
        self.count += max(len(cut.ports), 1)
        return self.count - max(len(cut.ports), 1)

    @property
    def sources(self) -> list[ModuleSource]:
        return [*self.single, *(source for source, _ in self.shared)]

    @property
    def only(self) -> ModuleSource | None:
        """The module that is the whole system, if one is."""
        return next(iter(self.single), None) if self.logic.top < self.logic.variables else None

    @cached_property
    def marks(self) -> Floats:
        sample = self.sources[:: max(len(self.sources) // 12, 1)]
        return np.concatenate([self.plain.marks, *(source.marks for source in sample)])

    @cached_property
    def corners(self) -> Floats:
        times = [
            *self.plain.lives,
            *(t for s in self.sources for t in s.module.cluster.times),
        ]
        return np.unique(np.concatenate([[], *(time._corners for time in times)]))

    def measure(self, found: Estimate, plain_method: str = "structure") -> Measure:
        return described(found, self.solved, None if self.only else plain_method)

    def at(self, times: Floats, *, failures: bool = False) -> Snapshot:
        """Up and down and, if `failures`, the rate of going from one to the other."""
        if failures and not self.structure.coherent:
            raise NotApplicableError("with not or xor gates, a repair can fail the system")
        if self.only:
            return self.only.curve(failures)(times)
        if self.parts:
            return reduce(in_series, (part.at(times, failures=failures) for part in self.parts))
        found = [self._evaluate(inputs) for inputs in self.inputs(times, failures)]
        joined = concatenate(found, axis=1)
        return Snapshot(joined[:2], joined[2:])

    def inputs(self, times: Floats, failures: bool, width: int = 0) -> Iterator[Inputs]:
        """In chunks of times, if arrays of `width` rows or more would be large."""
        self._check_cases()
        settled, plain = self.purpose is Purpose.LONG_RUN, len(self.plain.units)
        single = [source.curve(failures)(times) for source in self.single]
        shared = [source.curve(failures)(times) for source, _ in self.shared]
        step = max(_VALUES_AT_ONCE // (max(self.count, width, 1) * self.cases), 1)
        for span in (slice(at, at + step) for at in range(0, len(times), step)):
            poll()
            up, down = self.plain.at(times[span], settled)
            rates = self.plain.failing(times[span], up, settled) if failures else None
            failing = None if rates is None else Estimate(rates, None)
            doubt = None
            if self.count > plain or not self.count:
                more = ((0, max(self.count, 1) - plain), (0, 0))
                up, down, doubt = np.pad(up, more), np.pad(down, more), np.pad(0 * up, more)
                failing = None if rates is None else Estimate(np.pad(rates, more), doubt.copy())
                for at, found in zip(self.single.values(), single, strict=True):
                    up[at], down[at] = found.occupied.value[:, span]
                    doubt[at] = found.occupied.error[:, span].min(axis=0)
                    if failing:
                        own = found.crossed[0, span]
                        failing.value[at], failing.error[at] = own.value, own.error
            parts = [Snapshot(found.occupied[:, span], found.crossed[:, span]) for found in shared]
            yield self._by_case(
                Inputs(up, down, doubt, failing, within(np.ones((1, up.shape[1]))), parts)
            )

    def _by_case(self, inputs: Inputs) -> Inputs:
        if not self.shared:
            return inputs
        assert inputs.doubt is not None
        up, down, doubt = (
            np.tile(part, self.cases) for part in (inputs.up, inputs.down, inputs.doubt)
        )
        times, weights = inputs.up.shape[1], inputs.weights
        for (source, at), found, pattern in zip(
            self.shared, inputs.shared, self._patterns, strict=True
        ):
            ports = slice(at, at + source.patterns.shape[1])
            down[ports] = np.repeat(source.patterns[pattern].T, times, axis=1)
            up[ports] = 1 - down[ports]
            weights = weights * found.occupied[pattern]
        failing = inputs.failing and Estimate(
            np.tile(inputs.failing.value, self.cases), np.tile(inputs.failing.error, self.cases)
        )
        return Inputs(up, down, doubt, failing, weights, inputs.shared)

    @cached_property
    def _patterns(self) -> np.ndarray:
        """[many-ported modules, cases]: the pattern that each has in each case."""
        return np.indices([len(source.patterns) for source, _ in self.shared]).reshape(
            -1, self.cases
        )

    def rounding(self, value: Floats) -> Floats:
        """The relative error that the structure and the closed forms leave in a probability."""
        plain = self.plain
        depth = -np.log(np.clip(value, 1e-300, 1))
        inputs = len(self.alone) * (plain.accuracy + plain.sharpness * EPSILON)
        return self.structure.rounding + inputs + 4 * plain.sharpness * EPSILON * depth

    def passed_on(self, inputs: Inputs) -> Floats | float:
        """The absolute error that the modules' own errors can cause, by column."""
        if inputs.doubt is None:
            return 0.0
        if not self.structure.coherent:
            return np.bincount(self.classes, minlength=len(inputs.doubt)) @ inputs.doubt
        # The gradient is taken at the far end of each error, to take in second-order terms.
        up, down = (np.minimum(part + inputs.doubt, 1) for part in (inputs.up, inputs.down))
        lower = inputs.up < inputs.down
        up, down = np.where(lower, up, 1 - down), np.where(lower, 1 - up, down)
        return np.add(*self.structure.weighted_birnbaum(up, down, inputs.doubt))

    def sides(self, inputs: Inputs) -> list[Estimate]:
        """Up and down, by case and time."""
        both = np.array(self.structure.probability(inputs.up, inputs.down))
        own = both * self.rounding(both)
        error = np.minimum(own, own[::-1] + both * self.structure.rounding + EPSILON * (both > 0.5))
        return [*(Estimate(both, error + self.passed_on(inputs))[side] for side in (0, 1))]

    def _evaluate(self, inputs: Inputs) -> Estimate:
        rows = self.sides(inputs)
        if inputs.failing is not None:
            rows.append(self._failure_rate(inputs, rows))
        shape = inputs.weights.value.shape
        cases = [row.reshape(shape) for row in rows]
        if not self.shared:
            return stack(row[0] for row in cases)
        totals = [(row * inputs.weights).sum() for row in cases]
        if inputs.failing is not None:
            for place in range(len(self.shared)):
                totals[2] += self.shared_failures(place, inputs, *cases[:2]).sum()
        return stack(totals)

    def _failure_rate(self, inputs: Inputs, sides: list[Estimate]) -> Estimate:
        assert inputs.failing is not None
        value, error = self.structure.weighted_birnbaum(
            inputs.up, inputs.down, inputs.failing.value
        )
        relative = np.max(
            [side.error / np.maximum(side.value, side.error + 1e-300) for side in sides], axis=0
        )
        if inputs.failing.error is not None:
            error = (
                error
                + self.structure.weighted_birnbaum(inputs.up, inputs.down, inputs.failing.error)[0]
            )
        return within(value, 2 * relative + self.plain.accuracy, error)

    def shared_failures(self, place: int, inputs: Inputs, up: Estimate, down: Estimate) -> Estimate:
        """By move between patterns: its rate, times the rise in the chance of being down."""
        source, times = self.shared[place][0], up.value.shape[1]
        if not source.module.cluster.is_monotone:
            raise NotApplicableError("with not or xor gates, a repair can fail the system")
        others = within(np.ones((self.cases, times)))
        for other, (found, pattern) in enumerate(zip(inputs.shared, self._patterns, strict=True)):
            others = others if other == place else others * found.occupied[pattern]
        order = np.argsort(self._patterns[place], kind="stable").reshape(len(source.patterns), -1)
        up, down = ((side * others)[order].sum(axis=1) for side in (up, down))
        before, after = source.crossings.T
        by_down, by_up = down[after] + down[before] * -1.0, up[before] + up[after] * -1.0
        better = by_down.error < by_up.error
        rise = Estimate(
            np.where(better, by_down.value, by_up.value), np.minimum(by_down.error, by_up.error)
        )
        return inputs.shared[place].crossed * rise


def in_series(first: Snapshot, second: Snapshot) -> Snapshot:
    """Of two independent subsystems, each up or down, and perhaps with its rate of failing."""
    up, other_up = first.occupied[0], second.occupied[0]
    down = first.occupied[1] + up * second.occupied[1]
    return Snapshot(stack([up * other_up, down]), first.crossed * other_up + second.crossed * up)


def solved_source(task: Task, cut: Cut, purpose: Purpose) -> ModuleSource:
    try:
        return task.shared(_source, cut.cluster, purpose)
    except NotApplicableError as refusal:
        error = NotApplicableError(f"no exact method covers {cut.label}")
        raise error.because(f"for {cut.label}: {refusal.message}") from None


def module_for(task: Task, cluster: Cluster, purpose: Purpose) -> Module:
    """Identical clusters are solved once. A system without any never imports the engines."""
    from sojourn.analysis.system.solvers import solve_cluster

    return task.shared(solve_cluster, cluster, purpose)


def _source(task: Task, cluster: Cluster, purpose: Purpose) -> ModuleSource:
    return ModuleSource(module_for(task, cluster, purpose), purpose)


def described(found: Estimate, solved: list[tuple[str, Module]], joined_by: str | None) -> Measure:
    """A measure that names the methods of the modules, and says what was built for each."""
    modules = {module: label for label, module in reversed(solved)}
    methods = dict.fromkeys(
        [*(module.method for _, module in solved), *([joined_by] if joined_by else [])]
    )
    notes: list[Detail] = [
        Built(label, module.method, len(module.failed), tuple(module.passed_over))
        for module, label in reversed(modules.items())
    ]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 1 :] = [How(f"and {len(notes) - _MOST_NOTES + 1:,} more modules")]
    states = sum(len(module.failed) for module in modules) if modules else None
    return Measure(
        found.value, found.error, " + ".join(methods), states=states, notes=worded(notes)
    )


def is_monotone(layout: Layout) -> bool:
    return not layout.negations()


def _without_idle_stop(layout: Layout, whole_only: bool) -> Layout:
    """Where a failed system never comes back, stopping changes only which units are failed."""
    if not layout.stops:
        return layout
    aged = (layout.live & layout.having(lambda unit: unit.life)).any()
    renewed = (layout.live & layout.having(lambda unit: unit.renewed)).any()
    matters = renewed or (aged and not (whole_only and is_monotone(layout)))
    return layout if matters else replace(layout, stops=False)
