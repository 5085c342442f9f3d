"""What must be known of a distribution to plan its simulation, or to see that none is needed."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from sojourn.distributions import Distribution, Shocks


@lru_cache(maxsize=4096)
def never_fires(distribution: Distribution) -> float:
    """The probability of an infinite time."""
    if (rate := distribution._constant_rate) is not None:
        return float(rate == 0)
    if isinstance(distribution, Shocks):  # Only a strength above every stress lasts for ever.
        return float(distribution.strength.sf(np.nextafter(support(distribution.stress)[1], 0)))
    far = distribution.sf([1e200, 1e300])
    return float(far[1]) if far[1] > 0.999 * far[0] else 0.0


@lru_cache(maxsize=4096)
def support(distribution: Distribution) -> tuple[float, float]:
    corners = distribution._corners
    if not len(corners):
        return max(distribution._lowest, 0.0), math.inf
    before = corners[distribution.cdf(np.nextafter(corners, -np.inf)) == 0]
    after = corners[distribution.sf(corners) == 0]
    return float(before.max(initial=0)), float(after.min(initial=math.inf))


def is_fixed(distribution: Distribution) -> bool:
    low, high = support(distribution)
    return low == high or distribution._constant_rate == 0


def may_be_zero(distribution: Distribution) -> bool:
    return bool((distribution._atoms[0] == 0).any())


def lacks_moment(distribution: Distribution, power: int) -> bool:
    return math.isinf(distribution.mean if power == 1 else distribution.sd)


@lru_cache(maxsize=4096)
def reach(distribution: Distribution) -> float:
    """A time over which a clock with this distribution is forgotten, its tail included."""
    mean, sd = distribution.mean, distribution.sd
    if not mean or math.isinf(mean):
        return mean
    tail = float(distribution.isf(1e-8)) / 32 if sd > mean else 0.0
    return max(mean + (sd * (sd / mean) if math.isfinite(sd) else 0), tail)


def rate_at(rate: Callable[[Any], Any], time: float) -> float:
    """A varying rate, or 0 where it is not a valid one."""
    try:
        with np.errstate(all="ignore"):
            value = float(rate(time))
    except (TypeError, ValueError, ArithmeticError):
        return 0.0
    return min(value, 1e100) if value > 0 else 0.0


def slack(lives: Iterable[Distribution | None]) -> float:
    """How closely two times must agree to be one instant. Sums of fixed times gather rounding."""
    return 1e-12 if any(life and len(life._atoms[0]) for life in lives) else 2e-15
