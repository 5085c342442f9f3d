"""The lives and the repair times in the cycles of a log."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sojourn.errors import MethodError
from sojourn.fitting.choice import FEWEST_FOR_SHAPE, Choice, choose
from sojourn.fitting.estimate import Estimate
from sojourn.fitting.likelihood import fit_family
from sojourn.fitting.lives import Lives
from sojourn.fitting.log.outages import Cycles
from sojourn.fitting.source import Source, counted
from sojourn.numerics import Floats

NOUNS = {"life": "times between failures", "repair": "repair times"}

_CLEARLY_LIKELIER = 2.0


def choose_life(
    source: Source, cycles: Cycles, family: str | None, at_start: str, mtbf: Estimate
) -> Choice:
    """A unit's first time up is a whole life if it was new, and else what was left of one."""
    if not (cycles.up > 0).any():
        raise source.error(
            "there are no failures after a known time up, so there is no life to fit; "
            "give the start of the window with --since"
        )
    never = np.bincount(cycles.unit, minlength=len(cycles.left_up)) == 0
    later = _lives(cycles.up[~cycles.first], cycles.left_up[~never])
    in_service = replace(later, remainders=_lives(cycles.up[cycles.first], cycles.left_up[never]))
    enough = later.failures >= FEWEST_FOR_SHAPE
    if at_start != "auto" and family == "exponential":
        source.ignore("at_start", "a unit with an exponential life does not age")
    if at_start == "in-service" and not enough:
        if family not in (None, "exponential"):
            raise source.error(
                f"units in service need {FEWEST_FOR_SHAPE} whole lives, from a repair to the next "
                f"failure, to fit a shape, and the log has {later.failures:.0f}"
            )
        if family is None:
            source.warnings.append(
                f"with under {FEWEST_FOR_SHAPE} whole lives, units in service are given an "
                "exponential life, for which --at-start makes no difference"
            )
        return choose(NOUNS["life"], _lives(cycles.up, cycles.left_up), "exponential")
    if at_start != "in-service":
        new = choose(NOUNS["life"], _lives(cycles.up, cycles.left_up), family)
        if at_start == "new" or not (enough and _likelier(in_service, new)):
            source.notes.append("Units are taken as new when their window opens (--at-start).")
            return new
    why = "" if at_start == "in-service" else ", which explains their first failures better"
    source.notes.append(
        f"Units are taken as long in service when their window opens{why} (--at-start)."
    )
    return choose(NOUNS["life"], in_service, family, mtbf)


def _lives(ended: Floats, running: Floats) -> Lives:
    ended = ended[ended > 0]
    return Lives.of(np.r_[ended, running], np.r_[ended, np.full(len(running), np.inf)])


def _likelier(in_service: Lives, new: Choice) -> bool:
    """Both readings have the same data and parameters, so their likelihoods can be compared."""
    for fit in new.fits:
        with suppress(MethodError):
            aic = fit_family(fit.family, in_service, fit.point).aic
            if aic < new.fits[0].aic - _CLEARLY_LIKELIER:
                return True
    return False


def repair_times(source: Source, cycles: Cycles) -> Lives:
    timed = cycles.down[cycles.repaired & (cycles.down > 0)]
    if not len(timed):
        raise source.error("no outage has both an end and a length, so there is no repair to fit")
    seen = cycles.failed & ~cycles.lost
    down, closed = cycles.down[seen], cycles.repaired[seen]
    if instant := int(np.sum(closed & (down == 0))):
        source.notes.append(
            f"{counted(instant, 'outage')} of no length: a failure each, with a repair below "
            f"{timed.min():.3g}, the shortest that was timed."
        )
    return Lives.of(down, np.where(closed, np.maximum(down, timed.min()), np.inf))
