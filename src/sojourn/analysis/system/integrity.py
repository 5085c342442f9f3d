"""The measures of a safety function: `pfh` and `sil`."""

import numpy as np

from sojourn.analysis.bands import hours_in, sil_of
from sojourn.analysis.result import Measure
from sojourn.analysis.system import availability
from sojourn.analysis.system.assembly import Assembly
from sojourn.analysis.system.layout import Layout, system_layout
from sojourn.analysis.system.modules import Purpose
from sojourn.analysis.task import Task
from sojourn.errors import NotApplicableError
from sojourn.model.system import System
from sojourn.numerics import Bools, Floats
from sojourn.numerics.estimate import Estimate


def solve(task: Task[System], name: str) -> Measure:
    if name == "sil":
        return sil_of(task, availability.solve(task, "steady_unavailability"))
    layout = task.shared(system_layout)
    if (layout.live & layout.having(lambda unit: unit.renewed and not unit.tests)).any():
        assembly = task.shared(availability.assembled, Purpose.LONG_RUN, False)
        found = _begun_unseen(task, assembly)
    else:
        assembly = task.shared(availability.assembled, Purpose.LONG_RUN)
        found = task.shared(availability.long_run, assembly, True).crossed[0]
    return assembly.measure(found * (1 / hours_in(task)))


def _begun_unseen(task: Task[System], assembly: Assembly) -> Estimate:
    from sojourn.analysis.system.importance import FAILURES, averaged, by_variable

    if not assembly.structure.coherent:
        raise NotApplicableError("with not or xor gates, a repair can fail the system")
    availability.check_failures_are_gradual(assembly, settled=True)
    unseen = np.flatnonzero(_unseen(assembly.layout))

    def rate(times: Floats) -> Estimate:
        return by_variable(assembly, times, FAILURES)[unseen].sum()[None]

    return averaged(task, assembly, False, rate)[0, 0]


def _unseen(layout: Layout) -> Bools:
    """By variable: whether its failures wait for a test."""
    if layout.plant.dependence:
        raise NotApplicableError("triggers or dynamic gates come between a failure and the system")
    unseen = layout.having(lambda unit: unit.tests)
    together = [struck for struck, _ in layout.causes]
    for variable, group in layout.groups.items():
        unseen[variable] = unseen[group.units].any()
        together.append(group.units)
    if any(unseen[own].any() != unseen[own].all() for own in together):
        raise NotApplicableError("a group or a common cause has both tested and untested units")
    return unseen
