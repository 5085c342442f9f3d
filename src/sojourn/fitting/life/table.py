"""Life data in a table: times or intervals, counts and ages at entry."""

import math
from typing import Any

import numpy as np

from sojourn.errors import InputError, Origin, quoted
from sojourn.files.tables import headers
from sojourn.fitting.doubts import doubt_days
from sojourn.fitting.ends import backward_rows
from sojourn.fitting.life.columns import LAYOUT, find_columns
from sojourn.fitting.life.entry import ages_on, doubt_entry
from sojourn.fitting.life.status import BEFORE, BETWEEN, FAILED, RUNNING, UNSAID, read_statuses
from sojourn.fitting.lives import Lives
from sojourn.fitting.modes import doubt_pooled
from sojourn.fitting.picking import doubt_lives
from sojourn.fitting.source import Source
from sojourn.numerics import Floats, Ints

MOST_COUNT = 10**12

Rows = tuple[Floats, Floats, Floats, Floats]


def read_rows(source: Source, failed: Any, began: Any = None) -> Rows:
    """The arguments of `Lives.of`, with an item for each row of the table.

    `began` is the date on which the records began, if that was given in place of a column.
    """
    find_columns(source)
    doubt_lives(source)
    born = read_installed(source)
    kinds = read_statuses(source, failed)
    low, high = _intervals(source, kinds, born)
    counts, entry = _counts(source), np.nan_to_num(read_ages(source, "entry", born))
    doubt_pooled(source, np.isfinite(high) & (counts > 0))
    if born is not None:
        doubt_days(source, "ages", low, "time", "installed")
    header, fault = source.find("entry"), "is not before the unit's time of failure or censoring"
    if began is not None:
        if header:
            raise source.error(f"entry is given as a date, and {quoted(header)} has it too")
        entry = ages_on(source, began, born)
        header = source.find("time") or source.find("lower") or source.need("upper")
        fault = f"is not after {began}, when the records began"
    if header:
        if not entry.any() and ("entry" in source.given or began is not None):
            source.ignore("entry", "every unit was watched from new")
        source.refuse((entry >= high) | ((entry > low) & (low > 0)), header, fault)
    elif born is not None and source.epoch is not None:
        doubt_entry(source, born, low, high, counts)
    return np.maximum(low, entry), high, counts, entry


def read_installed(source: Source) -> Floats | None:
    """When each unit was new. Rows that end before that are taken out of the table."""
    columns = [source.find(role) for role in ("time", "lower", "upper", "entry")]
    if (header := source.find("installed")) is None:
        source.settle_unit(*columns)
        return None
    given = list(filter(None, columns))
    source.expect_dates(any(map(source.table.is_dates, given)))
    source.settle_unit(header, *given)
    born = source.start_clock(header)
    source.refuse(np.isnan(born), header, "is empty")
    for other in given:
        if source.table.sample(other) and source.holds_dates(other) != (source.epoch is not None):
            raise source.error(
                f"of {quoted(header)} and {quoted(other)} only one holds dates; --installed needs "
                "two dates, or two readings of one meter"
            )
    if source.epoch is None:  # A reading may be marked, as in 600+, and is checked once it is bare.
        return born
    fault = f"is before the date in {quoted(header)}"
    kept = ~backward_rows(source, source.moments(given[0]) < born, given[0], fault)
    source.table = source.table.picked(np.flatnonzero(kept).tolist())
    return born[kept]


def no_failures(source: Source, lives: Lives) -> InputError:
    message = "there are no failures up to this last row, so no family can be fitted"
    if exposure := float(lives.count @ (lives.low - lives.entry)):
        message += (
            f"; a constant rate would be below {-math.log(0.05) / exposure:.3g} "
            f"per {source.time_unit or 'unit of time'}, with 95% confidence"
        )
    message += ". If a status word was misread, give --failed; if the shape is known, --shape"
    return source.error(message, len(source.table) - 1)


def read_ages(source: Source, role: str, born: Floats | None) -> Floats:
    if (header := source.find(role)) is None:
        return np.full(len(source.table), np.nan)

    def unbounded(cell: str, origin: Origin) -> float:
        if cell.casefold() not in ("inf", "+inf", "infinity", "∞"):
            raise InputError(f"{quoted(cell)} in the column {quoted(header)} is no time", origin)
        return math.nan

    if source.epoch is None:
        ages = source.spans(header, allow_empty=True, parse=unbounded if role == "upper" else None)
    else:
        ages = source.moments(header)
    if born is not None:
        ages = np.maximum(ages - born, 0) if role == "entry" else ages - born
    source.refuse(ages < 0, header, "is negative" if born is None else "is before the installation")
    source.refuse((ages > 1e100) | ((ages > 0) & (ages < 1e-100)), header, "is out of range")
    return ages


def _intervals(source: Source, kinds: Ints, born: Floats | None) -> tuple[Floats, Floats]:
    time, low, high = (read_ages(source, role, born) for role in ("time", "lower", "upper"))
    if "time" in source.given and not np.isnan(low + high).any():
        source.ignore("time", "every row has both ends of its interval")
    header = source.find("time") or source.find("lower") or source.need("upper")
    last = source.find("upper") or header
    fault = "is empty" if born is None else f"is empty; give the date it was last seen. {LAYOUT}"
    source.refuse(np.isnan(time) & np.isnan(low) & np.isnan(high), header, fault)
    if source.find("lower"):
        kinds = np.where((kinds == UNSAID) & np.isnan(low) & np.isnan(high), FAILED, kinds)
        # Beside the last inspection, the time is when the unit was found failed or still running.
        found = (kinds != RUNNING) & ((kinds != UNSAID) | (not source.find("upper")))
        high = np.where(np.isnan(high) & found, time, high)
        low = np.where(kinds == RUNNING, np.fmax(low, time), low)
    low = np.where(np.isnan(low), time, low)
    source.refuse(high < low, last, "is before the start of its interval")
    if not source.find("upper"):
        kinds = np.where(kinds == UNSAID, FAILED, kinds)
    only = np.fmax(low, high)
    fault = "needs a second time for its interval; give --lower and --upper"
    source.refuse((kinds == BETWEEN) & np.isnan(high), header, fault)
    fault = "ends an interval, but the status says that the unit is still running"
    source.refuse((kinds == RUNNING) & (high > low), last, fault)
    running = (kinds == RUNNING) | ((kinds == UNSAID) & np.isnan(high))
    low = np.where(running, only, np.where(kinds == BEFORE, 0, np.nan_to_num(low)))
    high = np.where(running, np.inf, only)
    fault = "is a failure at age 0, which no family allows; mark it `left`, with a time it is below"
    source.refuse(high == 0, header, fault)
    return low, high


def _counts(source: Source) -> Floats:
    if (header := source.find("count")) is None:
        return np.ones(len(source.table))
    counts = source.table.numbers(header)
    if (lots := headers.parse(header).multiplier).size > 1 and not lots.per:
        counts = np.round(counts * lots.size, 3)
    faulty = (counts < 0) | (counts != np.round(counts)) | (counts > MOST_COUNT)
    source.refuse(faulty, header, f"is not a whole number from 0 to {MOST_COUNT:,}")
    return counts
