"""A part whose probability of being down is given, as a process of two states."""

import numpy as np

from sojourn.distributions.course import Course
from sojourn.engines.process import Curve, Snapshot, View
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import within
from sojourn.numerics.lattice import common_period


class CourseProcess:
    """A view of it must label its two states, up and down, 0 and 1."""

    def __init__(self, course: Course) -> None:
        self.course, self.schedule = course, course._schedule
        self.period = common_period(every for _, every in self.schedule)

    def point(self, view: View) -> Curve:
        return lambda times: self._snapshot(times, False)

    def settled(self, view: View) -> Curve:
        return lambda times: self._snapshot(times, True)

    def _snapshot(self, times: Floats, settled: bool) -> Snapshot:
        up, down, error, failing = self.course._at(times, settled)
        relative = 1e-12 + error / np.maximum(up, error + 1e-300)
        return Snapshot(
            within(np.array([up, down]), EPSILON, error), within(failing[None], relative)
        )
