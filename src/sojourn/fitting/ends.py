"""When the rows of a log end: on another day, not yet, or by some slip before they start."""

import numpy as np

from sojourn.errors import quoted
from sojourn.fitting.source import Source, counted
from sojourn.numerics import Bools, Floats

_FEW = 0.3
_FAR_DAYS = 3650


def read_ends(source: Source, start: str, end: str, starts: Floats) -> Floats:
    """NaN where a row is still open."""
    if source.epoch is not None and source.table.is_clocks(end):
        return _times_of_day(source, start, end, starts)
    ends = source.moments(end)
    if source.epoch is None:
        return ends
    latest, earliest = np.fmax.reduce(starts), np.fmin.reduce(starts)
    far = source.days(np.fmax(ends - latest, earliest - ends)) > _FAR_DAYS
    stand_ins = np.zeros(len(ends), dtype=bool)
    for row in np.flatnonzero(far):
        stand_ins[row] = (source.date(ends[row]) or "")[5:10] in ("12-30", "12-31", "01-01")
    if stand_ins.any():
        row = stand_ins.argmax()
        source.warnings.append(
            f"{source.shown(ends[row])} in {quoted(end)} is taken to mean still open: "
            f"{counted(stand_ins.sum(), 'row')}, as at {source.place(row)}"
        )
    if (late := far & ~stand_ins & (ends > latest)).any():
        source.warnings.append(
            f"{source.place(late.argmax())} ends over ten years after the last start; if it is "
            f"still open, leave {quoted(end)} empty"
        )
    return np.where(stand_ins, np.nan, ends)


def _times_of_day(source: Source, start: str, end: str, starts: Floats) -> Floats:
    ends = source.following(start, end)
    began = source.table.dates(start, allow_empty=True, as_written=True) % 86400 / 86400
    lengths = source.days(ends - starts)
    if (overnight := began + lengths > 1).any():
        source.notes.append(f"Ending on the next day: {counted(overnight.sum(), 'row')}.")
    if (long := overnight & (lengths > 0.75)).any():
        source.warnings.append(
            f"{source.place(long.argmax())} ends at an earlier time of day than it starts, and so "
            f"is taken to last {24 * lengths[long][0]:.3g} hours; check that it is no slip"
        )
    return ends


def backward_rows(source: Source, backward: Bools, header: str, fault: str) -> Bools:
    """A few rows that end before they start are slips, to leave out. Many are a misread table."""
    if backward.mean() > _FEW:
        source.refuse(backward, header, fault)
    if backward.any():
        places = ", ".join(source.place(row) for row in np.flatnonzero(backward)[:5])
        source.warnings.append(
            f"rows that end before they start are left out: {backward.sum():,}, as at {places}"
        )
    return backward
