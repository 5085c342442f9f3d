"""Times that are whole multiples of one another, as people's round numbers usually are."""

import math
from collections.abc import Iterable
from fractions import Fraction

_FINEST = 10**6


def common_step(times: Iterable[float]) -> float | None:
    """The longest time that divides all these positive ones, to rounding; None if none does."""
    found = _ratios(times)
    return found[0] / math.lcm(*(ratio.denominator for ratio in found[1])) if found else None


def common_period(times: Iterable[float]) -> float | None:
    """The shortest time that all these divide; None if there is none within reach."""
    found = _ratios(times)
    if not found:
        return None
    multiple = math.lcm(*(ratio.numerator for ratio in found[1]))
    return found[0] * multiple if multiple < 10**12 else None


def _ratios(times: Iterable[float]) -> tuple[float, list[Fraction]] | None:
    distinct = sorted({float(time) for time in times})
    ratios, denominator = [], 1
    for time in distinct:
        exact = time / distinct[0]
        if exact > 1e15:
            return None
        ratios.append(Fraction(exact).limit_denominator(_FINEST))
        denominator = math.lcm(denominator, ratios[-1].denominator)
        if abs(ratios[-1] - exact) > 1e-14 * exact or denominator > _FINEST:
            return None
    return (distinct[0], ratios) if distinct else None


def is_multiple(value: float, step: float) -> bool:
    """Whether `value` is 0, 1, 2, ... times `step`, to within rounding."""
    count = value / step
    return count > -1e-9 and abs(count - round(count)) <= 1e-12 * max(count, 1e3)
