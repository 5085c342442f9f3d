"""The measures of a first passage, however it was worked out."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sojourn.analysis.measures import B10
from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.distributions.moments import life_moments
from sojourn.engines.process import Passage, Survival
from sojourn.numerics import EPSILON, Floats
from sojourn.numerics.estimate import Estimate, within

SurvivalCurve = Callable[[Floats], Survival]

_ROLES = {
    "reliability": "alive",
    "unreliability": "failed",
    "unsafety": "failed",
    "hazard": "hazard",
    "unsafe_hazard": "hazard",
    "mttf": "mean",
    "mean_time_to_unsafe": "mean",
    "lifetime_sd": "sd",
    "time_to_unsafe_sd": "sd",
    "b10_life": "b10",
}


def measure_of(estimate: Estimate, method: str = "", states: int | None = None) -> Measure:
    return Measure(estimate.value, estimate.error, method, states=states)


def passage_estimate(task: Task, passage: Passage, name: str) -> Estimate:
    role = _ROLES[name]
    if role == "mean":
        return task.shared(mean_of, passage)
    if role == "sd":
        return passage.sd()
    if role == "b10":
        # Not the latest time, at which the curve may be too rough to start a search from.
        return quantile(passage.at, B10, min(task.times[task.times > 0].tolist(), default=1.0))
    found = task.shared(_at_times, passage)
    if role != "hazard":
        return found.alive if role == "alive" else found.failed
    hazard = found.density / found.alive
    # Once survival has underflowed, or is lost in its own error, nothing is known of the hazard.
    lost = found.alive.value <= found.alive.error
    return Estimate(np.where(lost, np.nan, hazard.value), np.where(lost, np.nan, hazard.error))


def mean_of(task: Task, passage: Passage) -> Estimate:
    return passage.mean()


def _at_times(task: Task, passage: Passage) -> Survival:
    return passage.at(task.times)


def quantile(curve: SurvivalCurve, share: float, guess: float, rtol: float = 1e-13) -> Estimate:
    """The first time by which `share` have failed; inf if they never do."""
    times = np.r_[0, guess * 4.0 ** np.arange(-3, 1)]
    failed = curve(times).failed
    if failed.value[0] >= share:
        return within(0.0)
    steps = 2
    while failed.value[-1] < share:
        if times[-1] > 1e150:
            return within(math.inf)
        # Look further in growing strides, but not far past where a steady rise would get there.
        rising = failed.value[-1] > 1.5 * failed.value[-2] > 0
        steps = min(2 * steps, 2 + int(math.log(share / failed.value[-1], 4)) if rising else 64)
        times = times[-1] * 4.0 ** np.arange(steps + 1)
        failed = curve(times).failed
    for _ in range(80):
        after = max(int(np.argmax(failed.value >= share)), 1)
        (low, high), (below, above) = (
            times[after - 1 : after + 1],
            failed.value[after - 1 : after + 1],
        )
        noise = failed.error[after - 1 : after + 1].max()
        blurred = above - below <= 200 * noise and high <= 2 * low
        if high - low <= rtol * high or high < 1e-280 or blurred:
            break
        if low == 0:
            times = np.r_[0, high * 16.0 ** np.arange(-8, 1)]
        else:
            secant = low + (high - low) * (share - below) / (above - below)
            near = (high - low) * np.array([1e-2, 1e-4, 1e-6])
            near = near[near / (high - low) * (above - below) > 10 * noise]
            times = np.unique(
                np.clip(np.r_[np.linspace(low, high, 7), secant - near, secant + near], low, high)
            )
        failed = curve(times).failed
        if not failed.value[0] < share <= failed.value[-1]:  # A finer grid has moved the curve.
            break
    slope = (above - below) / (high - low)
    time = low + (share - below) / slope if slope > 0 else high
    return within(time, 8 * EPSILON, (high - low) + (noise / slope if slope > 0 else high))


class CurvePassage:
    """A first passage known by its survival curve, whose moments come from quadrature."""

    def __init__(
        self, curve: SurvivalCurve, marks: Floats, corners: Floats, rtol: float = 1e-12
    ) -> None:
        self.at, self.marks, self.corners, self.rtol = curve, marks, corners, rtol

    def mean(self) -> Estimate:
        return self._moments[0]

    def sd(self) -> Estimate:
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[Estimate, Estimate]:
        seen: list[Floats] = []

        def tails(times: Floats) -> tuple[Floats, Floats]:
            found = self.at(times)
            known = found.alive.value > found.alive.error
            seen.append(np.array([times, found.alive.error * known, found.failed.error * known]))
            return found.alive.value * known, found.failed.value

        marks = self.marks[np.isfinite(self.marks) & (self.marks > 0)]
        if self.rtol > 1e-10 and len(
            marks
        ):  # Each decade costs a grid, and early ones add nothing.
            marks = marks[marks > 1e-3 * np.median(marks)]
        sample = self.at(np.array([np.median(marks) if len(marks) else 1.0]))
        rough = max(sample.alive.error[0], self.rtol)
        found = life_moments(tails, marks, self.corners, min(rough, 1e-6))
        if math.isinf(found.mean):
            return within(math.inf), within(math.inf)
        points = np.hstack(seen)
        times, alive, failed = points[:, np.argsort(points[0])]
        mean = within(found.mean, 0, found.mean_error + np.trapezoid(alive, times))
        if math.isinf(found.sd):
            return mean, within(math.inf)
        lever = np.where(times < found.mean, failed, alive) * np.abs(times - found.mean)
        slack = 2 * np.trapezoid(lever, times)
        return mean, within(
            found.sd, 0, found.sd_error + slack / max(found.sd, math.sqrt(slack), 1e-300)
        )
