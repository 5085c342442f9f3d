"""The mean cumulative function: the failures that a unit has had by each age, with no model."""

import numpy as np

from sojourn.fitting.estimate import USUAL, Estimate, Level, student
from sojourn.fitting.recurrence.histories import Histories
from sojourn.numerics import Floats

FEWEST_UNITS = 10


def mean_cumulative(histories: Histories, times: Floats, level: Level) -> Estimate:
    """Nelson's estimate, with the variance of Lawless and Nadeau (1995), which lets units differ.

    Few units say little of that, so their variance is at least a Poisson count's. It is NaN past
    the age at which the last unit was watched.
    """
    order, ends = np.argsort(histories.age), histories.ends
    ages, unit, units = histories.age[order], histories.unit[order], len(ends)
    share = 1 / (units - np.searchsorted(np.sort(ends), ages))
    total, squares = (np.r_[0, np.cumsum(terms)] for terms in (share, share**2))
    counts, watched = np.searchsorted(ages, times, "right"), np.searchsorted(ages, ends, "right")
    variance = np.zeros(len(times))
    for count in np.unique(counts).tolist():
        own = np.bincount(unit[:count], share[:count], units)
        variance[counts == count] = np.sum((own - squares[np.minimum(watched, count)]) ** 2)
    spreads = [one.score * np.sqrt(variance) for one in (USUAL, level)]
    if units < FEWEST_UNITS:
        among = np.sqrt(variance * units / max(units - 1, 1))
        spreads = [
            np.maximum(
                one.score * np.sqrt(squares[counts]), student(max(units - 1, 1), one) * among
            )
            for one in (USUAL, level)
        ]
    value = np.where(times <= ends.max(), total[counts], np.nan)
    with np.errstate(all="ignore"):
        factor = np.exp(np.where(value > 0, spreads[1] / value, 0))
        # Before the first failure, the bound is the mean at which seeing none would be a surprise.
        present = np.maximum(units - np.searchsorted(np.sort(ends), times), 1)
        unseen = [-np.log1p(-one.confidence) / present * (times > 0) for one in (USUAL, level)]
    error = np.where(value == 0, unseen[0], spreads[0] + 0 * value)
    return Estimate(value, error, value / factor, np.where(value == 0, unseen[1], value * factor))
