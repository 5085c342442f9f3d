"""The distribution of the number of failed units: the modules' own, convolved."""

from dataclasses import replace

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.system.assembly import Assembly, described, module_for
from sojourn.analysis.system.availability import settled_period
from sojourn.analysis.system.clusters import ALONE, Cut, cut_out, owners
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.system.modules import Module, Purpose
from sojourn.analysis.system.sources import PlainUnits, curve_of, is_plain
from sojourn.analysis.task import Task
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.process import by_label
from sojourn.errors import NotApplicableError, TooLargeError
from sojourn.model.system import System
from sojourn.numerics import EPSILON
from sojourn.numerics.estimate import Estimate, within

_MOST_WORK = 3e9


def solve(task: Task[System], name: str) -> Measure:
    layout, settled = task.shared(system_layout, True), name.startswith("steady_")
    times, purpose = (np.zeros(1), Purpose.LONG_RUN) if settled else (task.times, Purpose.OVER_TIME)
    if settled and settled_period(Assembly(task, layout, purpose))[0]:
        raise NotApplicableError("tests or rotations make the long run periodic")
    if layout.added:
        raise NotApplicableError("some units have several ways to fail that are tracked apart")
    if layout.plant.units**2 * len(times) > _MOST_WORK:
        raise TooLargeError("there are too many units and times")
    owner = owners(layout)
    alone = layout.behaviour[layout.live & (owner == ALONE)]
    parts = [(cut, 1) for cut in cut_out(layout, owner)[1]]
    found = within(np.ones((1, len(times))))
    solved: list[tuple[str, Module]] = []
    for number, count in zip(*np.unique(alone, return_counts=True), strict=True):
        unit = layout.behaviours[number]
        if is_plain(unit):
            plain = PlainUnits([unit])
            own = np.vstack(plain.at(times, settled))
            depth = 1 - np.log(np.maximum(own, 1e-300))
            found = _added(
                found, within(own, plain.accuracy + 4 * plain.sharpness * EPSILON * depth), count
            )
        else:
            label = layout.name(int(np.argmax(layout.behaviour == number)))
            parts.append((Cut(Cluster.of_one(unit), [], [], label), count))
    for cut, count in parts:
        module = module_for(task, cut.cluster, purpose)
        if sum(bool(len(time._atoms[0])) for time in cut.cluster.times) > 1:
            module.check_units_are_told_apart()  # Two units of a train can fail together.
        solved.append((cut.label, module))
        units = sum(unit.count for unit in cut.cluster.classes)
        view = by_label(module.failed.sum(axis=1, dtype=np.int64), units + 1)
        found = _added(found, curve_of(module.process, view, settled)(times).occupied, count)
    found = found[:, 0] if settled else found
    measure = described(
        found, solved, None if len(parts) == 1 and not len(alone) else "convolution"
    )
    return replace(measure, value=dict(enumerate(found.value)), error=dict(enumerate(found.error)))


def _added(total: Estimate, part: Estimate, count: int) -> Estimate:
    """The distribution of a sum, after `count` independent copies of `part` join it."""
    for _ in range(count):
        size = len(total.value)
        value, error = np.zeros((2, size + len(part.value) - 1, total.value.shape[1]))
        for failed in range(len(part.value)):
            term = total * part[failed]
            value[failed : failed + size] += term.value
            error[failed : failed + size] += term.error
        total = Estimate(value, error)
    return total
