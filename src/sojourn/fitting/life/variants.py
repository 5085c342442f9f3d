"""Life data with several failure modes, and life data with no failure at all."""

import math

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.errors import quoted
from sojourn.fitting.estimate import USUAL, Estimate, bounded, statistic
from sojourn.fitting.life.request import LifeRequest
from sojourn.fitting.life.table import Rows
from sojourn.fitting.life.weibull import most_expected, with_no_failure
from sojourn.fitting.lives import Lives
from sojourn.fitting.modes import read_modes
from sojourn.fitting.source import Source, counted
from sojourn.numerics import Floats


def lives_by_mode(source: Source, rows: Rows) -> dict[str, Lives]:
    """For each mode, a unit that failed in another way survived until then."""
    low, high, counts, entry = rows
    failures = np.isfinite(high) & (counts > 0)
    modes, codes = read_modes(source, failures)
    if named := int(np.sum(np.isinf(high) & np.isin(codes, list(modes.values())))):
        source.warnings.append(
            f"{counted(named, 'row')} with a mode in {quoted(source.need('mode'))} did not fail, "
            "by the status, so the mode there is not used"
        )
    source.notes.append(
        "Each mode is fitted with the others' failures as survivors, so modes are taken as "
        "independent."
    )
    # The start of an interval would cut every other mode's exposure short, and its end draw it out.
    stopped = np.where(np.isfinite(high), (low + high) / 2, low)
    if (failures & (low < high)).any():
        source.notes.append("A unit that failed in an interval survived the others to its middle.")
    own = {mode: failures & (codes == code) for mode, code in modes.items()}
    return {
        mode: Lives.of(np.where(its, low, stopped), np.where(its, high, np.inf), counts, entry)
        for mode, its in own.items()
    }


def unfailed(source: Source, lives: Lives, asked: LifeRequest, times: Floats) -> dict[str, Measure]:
    """Weibayes with no failure: every life has a lower bound, and no estimate."""
    shape, location = asked.shape or 1.0, asked.location or 0.0
    worst, usual = (
        with_no_failure(lives, shape, location, most_expected(one)) for one in (asked.level, USUAL)
    )
    source.warnings.append(
        f"no unit failed, so the scale has no estimate, only a lower bound: {worst.scale:.4g}, "
        f"with {100 * asked.level.confidence:.10g}% confidence. The model has half a failure seen"
    )
    least = {"scale": worst.scale, "mttf": worst.mean}
    least |= {f"b{share:.10g}_life": float(worst.ppf(share / 100)) for share in asked.b_lives}
    method = "Weibayes"
    measures = bounded("shape", Estimate(shape, 0.0, shape, shape), method)
    for name, bound in least.items():
        measures |= bounded(name, Estimate(math.inf, 0.0, bound, math.inf), method, source.label())
    failed = Estimate(0 * times, usual.cdf(times), 0 * times, worst.cdf(times))
    measures["counts"] = statistic({"right_censored": round(lives.count.sum())}, "count")
    return measures | bounded("unreliability", failed, method, over=("time",))
