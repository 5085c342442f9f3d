"""How often a pier is overloaded, and the force to design it for."""

import math
from collections.abc import Callable
from functools import cache

from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.distributions import Distribution, Fixed
from sojourn.engines.impact import overload
from sojourn.engines.impact.law import Eccentricity
from sojourn.errors import MeasureError, MethodError
from sojourn.model.impact import Impact

_METHOD = "quadrature"
_LARGEST_FORCE = 1e12
_LEAST_FORCE = 1e-12


def solve(task: Task[Impact], measure: str, eccentricity: Eccentricity) -> Measure:
    model = task.model
    total = sum(one["per_year"] for one in model.collisions)
    if measure == "design_force":
        frequency = cache(lambda force: _frequency(task, eccentricity, Fixed(force)))
        assert model.target_per_year is not None
        return _design_force(frequency, model.target_per_year)
    value, error = task.shared(_frequency, eccentricity, model.resistance)
    if measure == "overload_frequency":
        return Measure(value, error, _METHOD)
    if total == 0:
        raise MeasureError("there are no collisions")
    return Measure(value / total, error / total, _METHOD)


def _frequency(
    task: Task[Impact], eccentricity: Eccentricity, resistance: Distribution
) -> tuple[float, float]:
    value = error = 0.0
    for one in task.model.collisions:
        terms = [
            overload.speed_term(one["speed"]),
            overload.mass_term(one["mass"]),
            overload.angle_term(one["angle"], eccentricity),
            overload.resistance_term(resistance),
        ]
        chance, margin = overload.overload_probability(terms)
        value, error = value + one["per_year"] * chance, error + one["per_year"] * margin
    return value, error


def _design_force(frequency: Callable[[float], tuple[float, float]], target: float) -> Measure:
    """The frequency may jump or be flat, so the root's error is widened until it is certain."""
    from scipy.optimize import brentq

    allowed = target * (1 + 1e-14)
    low, high = _LEAST_FORCE, _LARGEST_FORCE
    if frequency(low)[0] <= allowed:
        note = "collisions of any force are no more frequent than the target"
        return Measure(0.0, 0.0, _METHOD, notes=(note,))
    if sum(frequency(high)) > allowed:
        raise MethodError("the target is too rare for any force to be shown to meet it")
    while high > 2 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if frequency(middle)[0] <= allowed else (middle, high)

    def excess(force: float) -> float:
        """Never 0, so that the search goes on to the near end of a flat stretch."""
        often = frequency(force)[0]
        return (often - allowed) / (often + allowed) or -1e-300

    high = brentq(excess, low, high, xtol=1e-11 * low, maxiter=500)

    def is_certain(margin: float) -> bool:
        below, doubt = frequency(max(high - margin, _LEAST_FORCE))
        return below - doubt > target and sum(frequency(high + margin)) <= target * (1 + 1e-12)

    margin = 1e-10 * high
    while margin < high and not is_certain(margin):
        margin *= 4
    return Measure(high, margin, _METHOD)
