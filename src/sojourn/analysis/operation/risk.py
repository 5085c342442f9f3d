"""The measures of the true life of an operation process, however it was solved."""

from typing import Protocol

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.passage import measure_of, passage_estimate
from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.engines.process import Passage
from sojourn.engines.semimarkov.row import SAME_TIME
from sojourn.model.operation import Operation
from sojourn.numerics import Floats
from sojourn.numerics.estimate import Estimate, within


class Risk(Protocol):
    def passage(self, densities: bool) -> Passage:
        """To the first failure. Its curve need have no densities, unless they are asked for."""

    def by_mode(self, times: Floats) -> Estimate:
        """[mode, time]: the probability that the first failure has come, and came in that mode."""

    def at_end(self) -> tuple[Estimate, Estimate, Estimate]:
        """The probabilities that a mission succeeds, that it fails, and that it does so by mode."""


def risk_measure(task: Task[Operation], risk: Risk, name: str) -> Measure:
    if name in m.FIRST_FAILURE:
        passage = task.shared(_passage, risk, name == "hazard")
        found = passage_estimate(task, passage, name)
        if name == "b10_life":  # It may be a change of mode, which is placed to within an instant.
            found = within(found.value, 2 * SAME_TIME, found.error)
        return measure_of(found)
    if name == "risk_share":
        return _shares(task, risk.by_mode(task.times))
    succeeds, fails, by_mode = task.shared(_at_end, risk)
    if name == "mission_risk_share":
        return _shares(task, by_mode)
    return measure_of(succeeds if name == "mission_reliability" else fails)


def _passage(task: Task, risk: Risk, densities: bool) -> Passage:
    return risk.passage(densities)


def _at_end(task: Task, risk: Risk) -> tuple[Estimate, Estimate, Estimate]:
    return risk.at_end()


def _shares(task: Task[Operation], by_mode: Estimate) -> Measure:
    """Where there is no risk, as at the start, every share is 0."""
    total = by_mode.sum()
    shares, some = by_mode / total, total.value > 0
    value, error = np.where(some, shares.value, 0.0), np.where(some, np.minimum(shares.error, 1), 0)
    places = [
        (at, name) for at, (name, mode) in enumerate(task.model.modes.items()) if not mode.end
    ]
    return Measure(
        {name: value[at] for at, name in places}, {name: error[at] for at, name in places}
    )
