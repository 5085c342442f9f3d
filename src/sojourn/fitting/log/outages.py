"""Records cleaned and cut to the window, as cycles of time up and time down."""

from dataclasses import dataclass

import numpy as np

from sojourn.fitting.log.records import Records
from sojourn.fitting.source import Source, tidied
from sojourn.numerics import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Cycles:
    """For each outage, in order of unit and time, the time `up` before it and the time `down`.

    `failed` is false if the unit was down from the start of its window, and `repaired` if the
    start or the end of the outage was not seen. Where an end was lost, the time until the next
    outage is unknown: `lost` marks that outage, and the next has 0 for `up`. `first` marks a
    unit's first outage. `left_up` is each unit's time up after its last.
    """

    unit: Ints
    up: Floats
    down: Floats
    failed: Bools
    repaired: Bools
    lost: Bools
    first: Bools
    left_up: Floats
    counts: dict[str, int]
    row: Ints  # of the table, for the first record of each outage


def cycles_of(source: Source, records: Records, since: Floats, until: Floats) -> Cycles:
    counts = dict(records.counts)
    order = np.lexsort((records.end, records.start, records.unit))
    unit, start, end = records.unit[order], records.start[order], records.end[order]
    # An open record that starts with a closed one is the same ticket, before it was closed.
    repeated = _follows(unit) & _follows(start) & (_follows(end) | np.isinf(end))
    counts["duplicates"] = int(repeated.sum())
    row = records.row[order][~repeated]
    unit, start, end = unit[~repeated], start[~repeated], end[~repeated]
    lost = np.isinf(end) & np.r_[_follows(unit)[1:], False][: len(end)]
    end = np.where(lost, start, end)
    inside = (start <= until[unit]) & ((end > since[unit]) | (start >= since[unit]))
    counts["outside_window"] = int(np.sum(~inside))
    unit, start, end, row, lost = (
        unit[inside],
        start[inside],
        end[inside],
        row[inside],
        lost[inside],
    )
    counts["zero_length"] = int(np.sum((start == end) & ~lost))
    counts["end_missing"] = int(lost.sum())
    if lost.any():
        source.warnings.append(
            f"records with no end, though the unit failed again later: {lost.sum():,}, as at "
            f"{source.place(row[lost][0])}; the time until that next failure is left out"
        )
    heads = _heads(unit, start, end)
    counts["overlapping"] = len(unit) - len(heads)
    if not len(heads):
        raise source.error("there are no failures in the window, so there is nothing to fit")
    end, last_lost = (np.maximum.reduceat(x, heads) for x in (end, np.where(lost, start, -np.inf)))
    return _cycles(
        unit[heads], start[heads], end, last_lost >= end, since, until, counts, row[heads]
    )


def _follows(values: Ints | Floats) -> Bools:
    """Whether each value equals the one before it."""
    return np.r_[False, values[1:] == values[:-1]][: len(values)]


def _heads(unit: Ints, start: Floats, end: Floats) -> Ints:
    """The first record of each run that overlaps or touches."""
    # Ranks, lifted unit by unit, let one running maximum serve every unit without rounding.
    ranks = np.unique(np.r_[start, end], return_inverse=True)[1].reshape(2, -1)
    ranks = ranks + unit * (2 * len(unit))
    reached = np.r_[-1, np.maximum.accumulate(ranks[1])[:-1]]
    return np.flatnonzero(ranks[0] > reached[: len(unit)])


def _cycles(
    unit: Ints,
    start: Floats,
    end: Floats,
    lost: Bools,
    since: Floats,
    until: Floats,
    counts: dict[str, int],
    row: Ints,
) -> Cycles:
    first = ~_follows(unit)
    last = np.r_[first[1:], True]
    began, ended = np.maximum(start, since[unit]), np.minimum(end, until[unit])
    up = began - np.where(first, since[unit], np.r_[0, ended[:-1]])
    up[~first & np.r_[False, lost[:-1]]] = 0
    left_up = until - since
    left_up[unit[last]] = np.where(lost[last], 0, until[unit[last]] - ended[last])
    failed, still_open = start >= since[unit], end > until[unit]
    counts |= {
        "still_open": int(still_open.sum()),
        "down_at_start": int(np.sum(~failed)),
        "outages": len(unit),
        "units": len(since),
        "never_failed": len(since) - int(first.sum()),
    }
    largest = float(np.abs(np.r_[since, until]).max())
    up, down, left_up = (tidied(spans, largest) for spans in (up, ended - began, left_up))
    repaired = failed & ~still_open & ~lost
    return Cycles(unit, up, down, failed, repaired, lost, first, left_up, counts, row)
