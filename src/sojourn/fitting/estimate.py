"""Estimates with 95% bounds, and how they stand in a result."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sojourn import checks
from sojourn.analysis.result import Measure
from sojourn.errors import InputError
from sojourn.numerics import Floats

Z95 = 1.959963984540054
_BOUND_ACCURACY = 1e-3


class Estimate(NamedTuple):
    """Numbers or arrays. `error` is a 95% half-width; the bounds need not be symmetric."""

    value: Any
    error: Any
    lower: Any
    upper: Any


@dataclass(frozen=True)
class Level:
    """The confidence of a pair of bounds or, if `one_sided`, of each bound on its own.

    It moves only the bounds: an error is always a 95% half-width.
    """

    confidence: float = 0.95
    one_sided: bool = False

    @staticmethod
    def checked(confidence: Any, one_sided: Any) -> "Level":
        """From a share or a percentage, such as 0.9, 90 or "90%"."""
        if isinstance(confidence, str):
            with suppress(ValueError):
                confidence = float(confidence.strip().removesuffix("%"))
        given = checks.finite("confidence", confidence)
        level = Level(given / 100 if given > 1 else given, checks.flag("one_sided", one_sided))
        if not (given < 1 or given >= 50) or not 0.501 < level.share < 1 - 1e-9:
            least = "50%" if one_sided else "0"
            raise InputError(
                f"confidence lies between {least} and 100%, as 0.9 does, not {given:g}"
            )
        return level

    @staticmethod
    def of_score(score: float) -> "Level":
        return Level(math.erf(score / math.sqrt(2)))

    @property
    def share(self) -> float:
        """The chance that the upper bound holds."""
        return self.confidence if self.one_sided else (1 + self.confidence) / 2

    @property
    def score(self) -> float:
        from scipy.special import ndtri

        return float(ndtri(self.share))


USUAL = Level()


def student(freedom: float, level: Level = USUAL) -> float:
    """The point of Student's t that gives a bound at this level."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, level.share)) if freedom > 0 else math.inf


def ratio(tops: Floats, bottoms: Floats, level: Level = USUAL) -> Estimate:
    """The ratio of two totals over independent groups, with bounds symmetric in its logarithm."""
    total, groups = float(bottoms.sum()), len(tops)
    if total == 0:
        return Estimate(math.nan, math.inf, 0.0, math.inf)
    value = float(tops.sum()) / total
    if groups < 2 or value == 0:
        return Estimate(value, math.inf, 0.0, math.inf)
    variance = float(np.sum((tops - value * bottoms) ** 2)) * groups / (groups - 1)
    error = student(groups - 1) * math.sqrt(variance) / total
    factor = math.exp(min(student(groups - 1, level) * math.sqrt(variance) / total / value, 700))
    return Estimate(value, error, value / factor, value * factor)


def bounded(
    name: str,
    estimate: Estimate | Mapping[str, Estimate],
    method: str,
    unit: str = "",
    over: tuple[str, ...] = (),
) -> dict[str, Measure]:
    """The measures NAME, NAME_lower and NAME_upper."""

    def part(pick: Any) -> Any:
        if isinstance(estimate, Estimate):
            return pick(estimate)
        return {key: pick(one) for key, one in estimate.items()}

    slack = part(lambda one: _BOUND_ACCURACY * one.error)
    value, error = part(lambda one: one.value), part(lambda one: one.error)
    return {
        name: Measure(value, error, method, unit, over, sampled=True),
        f"{name}_lower": Measure(part(lambda one: one.lower), slack, method, unit, over),
        f"{name}_upper": Measure(part(lambda one: one.upper), slack, method, unit, over),
    }


def statistic(value: Any, method: str, unit: str = "", over: tuple[str, ...] = ()) -> Measure:
    """A count or other figure that the data fix, so that its only error is rounding."""

    def rounding(one: Any) -> Any:
        return 0 if isinstance(one, int) else np.nan_to_num(1e-12 * np.abs(one), posinf=0.0)

    if isinstance(value, Mapping):
        return Measure(value, {key: rounding(v) for key, v in value.items()}, method, unit, over)
    return Measure(value, rounding(value), method, unit, over)
