"""Ages at entry, and signs that a table of dates lacks the failures before some day."""

from typing import Any

import numpy as np

from sojourn.errors import quoted
from sojourn.fitting.columns import words
from sojourn.fitting.doubts import spare_dates
from sojourn.fitting.source import Source
from sojourn.numerics import Floats

_ENTRY_WORDS = {"start", "begin", "from", "since", "entry", "entered", "acquired"}
_MOST_MISSING = 10  # Complete records show no failure where this many are due once in e¹⁰ tables.


def ages_on(source: Source, date: Any, born: Floats | None) -> Floats:
    """Each unit's age on the one date when the records began; 0 if it was installed later."""
    if born is None or source.epoch is None:
        raise source.error(
            f"entry is the date {quoted(date)}, so name the column that has each unit's date of "
            "installation with --installed"
        )
    return np.maximum(source.moment("entry", date) - born, 0)


def doubt_entry(source: Source, born: Floats, low: Floats, high: Floats, counts: Floats) -> None:
    """For a table of dates in which every unit is taken as watched from new."""
    for header, moments in spare_dates(source):
        ages = moments - born
        if set(words(header)) & _ENTRY_WORDS and (ages > 0).any() and not (ages > low).any():
            source.warnings.append(
                f"{quoted(header)} is not used; if it says when each unit's records began, the fit "
                f"is too hopeful: give --entry {quoted(header)}"
            )
            return
    failed = np.isfinite(high) & (counts > 0)
    if not failed.any() or (high > low)[failed].any():
        return
    first = float(np.min((born + low)[failed]))
    ages, watched = low[failed], np.minimum(low, first - born)
    earlier = _reaching(watched, counts, ages, strictly=True)
    due = np.sum(counts[failed] * earlier / _reaching(low, counts, ages))
    if due > _MOST_MISSING:
        source.warnings.append(
            f"no unit failed before {source.shown(first)}, though about {due:.0f} should have at "
            "the ages that they had reached; if earlier failures are missing, the fit is too "
            "hopeful: give --entry the date on which the records began"
        )


def _reaching(ends: Floats, counts: Floats, ages: Floats, *, strictly: bool = False) -> Floats:
    """For each age, the number of units whose end is at it or, if `strictly`, only beyond it."""
    order = np.argsort(ends)
    beyond = np.r_[np.cumsum(counts[order][::-1])[::-1], 0]
    return beyond[np.searchsorted(ends[order], ages, side="right" if strictly else "left")]
