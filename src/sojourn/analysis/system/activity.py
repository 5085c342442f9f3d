"""How often each unit of a plant fails or is maintained, from the modules that it is in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.analysis.system.assembly import module_for
from sojourn.analysis.system.availability import MOST_INSTANTS, by_parts, graded, integral
from sojourn.analysis.system.clusters import ALONE, Cut, cut_out, owners
from sojourn.analysis.system.layout import Layout
from sojourn.analysis.system.modules import Module, Purpose
from sojourn.analysis.system.sources import PlainUnits, is_plain, marks_of
from sojourn.analysis.task import Task
from sojourn.engines.generation.cluster import Behaviour, Cluster
from sojourn.engines.periodic.schedule import occurrences
from sojourn.engines.process import (
    HasLongRun,
    HasTotal,
    Periodic,
    Snapshot,
    Transient,
    View,
    up_and_down,
)
from sojourn.errors import NotApplicableError, TooLargeError
from sojourn.model.component import Component
from sojourn.model.maintenance import Maintenance
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, within

Work = Component | Maintenance  # a way to fail, or a plan

_MOST_STRUCK = 300


@dataclass(frozen=True)
class Period:
    """From 0 to each of `times`, discounted at the rate `decay`; without times, the long run."""

    times: Floats | None = None
    decay: float = 0.0

    @property
    def purpose(self) -> Purpose:
        return Purpose.LONG_RUN if self.times is None else Purpose.OVER_TIME


class Activity:
    """`solved` gathers the modules that were needed."""

    def __init__(self, task: Task, layout: Layout, period: Period) -> None:
        if layout.plant.buffers and layout.stops:
            raise NotApplicableError("a buffer decides when the system stops")
        self.task, self.layout, self.period = task, layout, period
        self.owner = owners(layout)
        self.cuts = cut_out(layout, self.owner)[1]
        self.solved: list[tuple[str, Module]] = []

    def counts(self, wanted: Callable[[Component], object]) -> Iterator[tuple[int, Work, Estimate]]:
        """For each wanted unit and each kind of work on it: how much there is."""
        layout, plant = self.layout, self.layout.plant
        chosen = {unit for unit in range(plant.units) if wanted(plant.component_of(unit))}
        if not chosen.isdisjoint(layout.split):
            raise NotApplicableError("some units have several ways to fail that are tracked apart")
        known: dict[int, Estimate] = {}
        for unit in sorted(chosen):
            if self.owner[unit] == ALONE:
                if (number := int(layout.behaviour[unit])) not in known:
                    known[number] = self._alone(layout.behaviours[number], layout.name(unit))
                yield from self._by_work(unit, known[number])
        for cut in self.cuts:
            for c, own in enumerate(cut.classes):
                if not chosen.isdisjoint(own):
                    each = self._of_module(self.module(cut), c) * (1 / len(own))
                    for unit in filter(chosen.__contains__, own):
                        yield from self._by_work(unit, each)

    def _by_work(self, unit: int, counts: Estimate) -> Iterator[tuple[int, Work, Estimate]]:
        component = self.layout.plant.component_of(unit)
        works: list[Work] = [*component.maintenance[:1], *component._ways]
        for at, work in enumerate(works, len(counts.value) - len(works)):
            yield unit, work, counts[at]

    def module(self, cut: Cut) -> Module:
        module = module_for(self.task, cut.cluster, self.period.purpose)
        self.solved.append((cut.label, module))
        return module

    def summed(
        self, process: Transient, times_of: Module, read: Callable[[Snapshot], Estimate], view: View
    ) -> Estimate:
        """What `read` takes from a process, summed over the period or as a long-run rate."""
        times, decay = self.period.times, self.period.decay
        if times is None and isinstance(process, HasLongRun):
            found = process.long_run(view)
            return read(Snapshot(found.occupied[:, None], found.crossed[:, None]))[:, 0]
        schedule = list(process.schedule) if isinstance(process, Periodic) else []
        if times is None:
            if not isinstance(process, Periodic) or process.period is None:
                raise NotApplicableError("the long run does not repeat")
            _check_gradual(times_of)
            instants = occurrences(
                [(a % every, every) for a, every in schedule], process.period, MOST_INSTANTS
            )
            settled, ends = process.settled(view), np.array([process.period])
            return integral(lambda t: read(settled(t)), ends, np.concatenate(instants))[:, 0] * (
                1 / process.period
            )
        instants = occurrences(schedule, float(times.max()), MOST_INSTANTS)
        marks = np.concatenate([marks_of(times_of.cluster.times), *instants])
        if isinstance(process, HasTotal):
            total = process.total(view)
            return by_parts(lambda t: read(total(t)), times, marks, decay)
        _check_gradual(times_of)
        point = process.point(view)
        return _of_rates(lambda t: read(point(t)), times, marks, decay)

    def _alone(self, unit: Behaviour, name: str) -> Estimate:
        """[kinds of work, ...], of which the last are the ways to fail."""
        if not is_plain(unit):
            return self._of_module(self.module(Cut(Cluster.of_one(unit), [], [], name)), 0)
        plain, times, decay = PlainUnits([unit]), self.period.times, self.period.decay
        accuracy = plain.accuracy + 100 * plain.sharpness * EPSILON

        def rates(points: Floats, settled: bool = False) -> Estimate:
            return within(plain.failing(points, plain.at(points, settled)[0], settled), accuracy)

        if times is None:
            return rates(np.zeros(1), True)[:, 0]
        if unit.repair:
            return _of_rates(rates, times, plain.marks, decay)
        return by_parts(
            lambda t: within(plain.at(t, False)[1], accuracy), times, plain.marks, decay
        )

    def _of_module(self, module: Module, c: int) -> Estimate:
        """The same, for a whole class. A unit with `conditions` is the only one in its module."""
        if module.conditions:
            view = up_and_down(module.ports_down[:, 0])
            return self.summed(module.conditions, module, lambda found: found.crossed, view)
        return self._of_class(module, c)[None]

    def _of_class(self, module: Module, c: int) -> Estimate:
        """The failures of a class are the rises in how many of it are failed."""
        module.check_units_are_told_apart()
        cluster = module.cluster
        if self.period.times is not None and _may_be_triggered_at_the_start(cluster, c):
            raise NotApplicableError("a trigger can fail a unit at time 0")
        count, struck = cluster.classes[c].count, any(c in own for own, _ in cluster.causes)
        if (struck or cluster.is_dynamic) and count > _MOST_STRUCK:
            raise TooLargeError("too many units can fail at once")
        rises = np.array(
            [(i, j) for i in range(count) for j in {i + 1, count if struck else i + 1}]
        )
        rises = np.transpose(np.triu_indices(count + 1, 1)) if cluster.is_dynamic else rises
        view, sizes = View(module.failed[:, c].astype(np.int64), count + 1, rises), np.diff(rises)
        return self.summed(
            module.process, module, lambda found: (found.crossed * sizes).sum()[None], view
        )[0]


def _may_be_triggered_at_the_start(cluster: Cluster, c: int) -> bool:
    """Such a failure is in the first state of the process, so no move counts it."""
    if not cluster.dependence or all(knock.unit != c for knock in cluster.dependence.knocks):
        return False
    given = any(rule.op.negates or not rule.inputs for rule in cluster.rules)
    return given or any(unit.behaviour.probability for unit in cluster.classes)


def _check_gradual(module: Module) -> None:
    """A rate cannot count the failures that fall at fixed instants."""
    lives = (unit.behaviour.life for unit in module.cluster.classes)
    if any(life and len(life._atoms[0]) for life in lives):
        raise NotApplicableError("units fail at fixed instants")


def _of_rates(
    rates: Callable[[Floats], Estimate], times: Floats, marks: Floats, decay: float
) -> Estimate:
    return integral(lambda t: rates(t) * np.exp(-decay * t), times, graded(rates, times, marks))
