"""A short series of readings, and the differences that stand in for its derivative."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.errors import InputError, quoted
from sojourn.fitting.columns import words
from sojourn.fitting.doubts import doubt_spare
from sojourn.fitting.source import TIME_HEADERS, Source, as_list, counted
from sojourn.numerics import Bools, Floats, Ints

MOST_READINGS = 10_000
MOST_SERIES = 200
MOST_REPAIRS = 100
EACH = "each"

_SPANS = ("hour", "day", "week", "month", "year", "cycle")
_TIME_HEADERS = (*TIME_HEADERS, "age", *_SPANS, *(f"{span}s" for span in _SPANS))
_VALUE_HEADERS = ("x", "value", "reading", "measurement", "y")
_REPAIR_WORDS = {"repair", "repairs", "repaired", "replaced", "maintenance", "overhaul"}
_DAYS_TO_ROUND = 30
_EVEN = 1e-6
_MARKS = (
    {"", "0", "no", "n", "false", "-"},
    {"1", "yes", "y", "true", "x", "r", "repair", "repaired"},
)


@dataclass(frozen=True, eq=False)
class Series:
    """`repaired` marks the readings that follow a repair. `rates` says that they are of x′."""

    name: str
    t: Floats
    readings: Floats
    repaired: Bools
    rows: Ints
    rates: bool

    def __len__(self) -> int:
        return len(self.t)

    def first(self, count: int) -> "Series":
        parts = ("t", "readings", "repaired", "rows")
        return replace(self, **{part: getattr(self, part)[:count] for part in parts})

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.t)

    @cached_property
    def weights(self) -> Floats:
        """The factor that gives each step's slope the error of a step of mean length.

        A slope is the mean of x′ over its step, so its variance falls as the step grows.
        """
        shares = self.steps / self.steps.mean()
        return np.ones(len(shares)) if np.ptp(shares) < _EVEN else np.sqrt(shares)

    @cached_property
    def x(self) -> Floats:
        """A rate holds over the step before it, and the first over a step like the second."""
        if not self.rates:
            return self.readings
        return np.cumsum(self.readings * np.r_[self.steps[0], self.steps])

    @cached_property
    def slopes(self) -> Floats:
        return self.readings[1:] if self.rates else np.diff(self.readings) / self.steps

    @property
    def span(self) -> float:
        return float(self.t[-1] - self.t[0])

    @cached_property
    def size(self) -> float:
        return float(np.abs(self.x).max()) or 1.0

    @cached_property
    def starts(self) -> Ints:
        """The first reading, and the first after each repair."""
        return np.r_[0, np.flatnonzero(self.repaired)]

    @property
    def usable(self) -> Bools:
        """The steps in which there was no repair."""
        return ~self.repaired[1:]


def read_series(source: Source, rates: bool, repairs: Any) -> list[Series]:
    source.expect(as_list(repairs))
    source.join_dates()
    marked = source.declare("repairs", repairs) if source.is_header(repairs) else None
    time = source.find("time", _TIME_HEADERS, ("time", "date"))
    source.find("value", _VALUE_HEADERS)
    if time is None and len(dated := [h for h in source.spare if source.table.is_days(h)]) == 1:
        time = source.declare("time", dated[0])
    names, units = source.units(warn=False)
    if time is None and len(source.unused) > (source.find("value") is None):
        alone = source.find("value") is None and len(source.unused) == 2
        time = source.need("time", source.unused[:1] if alone else ())
    time = time and source.dated("time")
    numeric = [h for h in source.unused if source.table.is_numbers(h)] or source.unused
    value = source.need("value", numeric if len(numeric) == 1 else ())
    source.note_columns()
    doubt_spare(source, "reading")
    for header in source.spare if repairs is None else ():
        if set(words(header)) & _REPAIR_WORDS:
            source.warnings.append(
                f"{quoted(header)} is not used; if it marks repairs, name it with --repairs"
            )
    if len(names) > MOST_SERIES:
        raise source.error(f"there are {len(names):,} units, and the limit is {MOST_SERIES}")
    readings = source.table.numbers(value, allow_empty=True)
    source.refuse(np.abs(readings) > 1e50, value, "is too large")
    t = _times(source, time, units)
    if empty := np.isnan(readings).sum():
        source.warnings.append(f"left out for want of a reading: {counted(empty, 'row')}")
    marks = _marks(source, marked) if marked else np.zeros(len(t), dtype=bool)
    moments = [] if marked or repairs is None or _is_each(repairs) else as_list(repairs)
    moments = [source.moment("repairs", moment) for moment in moments]
    found = []
    for code, name in enumerate(names):
        rows = np.flatnonzero(units == code)
        rows = rows[np.argsort(t[rows], kind="stable")]
        mended = np.r_[t[rows[marks[rows]]], moments]
        found.append(_series(source, name, rows, t, readings, mended, rates))
    if moments and not any(series.repaired.any() for series in found):
        raise InputError("no repair falls between two readings", key="repairs")
    for moment in moments:
        if not any(series.t[0] < moment <= series.t[-1] for series in found):
            source.ignore("repairs", f"{source.shown(moment)} does not fall between two readings")
    if marked and not any(series.repaired.any() for series in found):
        source.ignore("repairs", f"{quoted(marked)} marks no repair between two readings")
    return found


def _is_each(repairs: Any) -> bool:
    return isinstance(repairs, str) and repairs == EACH


def _times(source: Source, header: str | None, units: Ints) -> Floats:
    if header is None:
        source.notes.append("There is no column of times, so t counts the readings from 1.")
        t = np.zeros(len(units))
        for code in range(units.max() + 1):
            t[units == code] = np.arange(1, np.sum(units == code) + 1)
        return t
    t = source.start_clock(header, "day")
    source.refuse(np.isnan(t), header, "is empty")
    source.refuse(np.abs(t) > 1e50, header, "is too large")
    if source.epoch is not None:
        days = source.days(np.ptp(t))
        if days >= _DAYS_TO_ROUND and source.table.is_days(header) and source.epoch % 86400 == 0:
            source.round_to_days()
        source.notes.append(f"t is in {source.time_unit}s since {source.shown(0)}.")
    return t


def _marks(source: Source, header: str) -> Bools:
    texts, codes = source.categories(header)
    no, yes = (np.array([text.casefold() in said for text in texts])[codes] for said in _MARKS)
    source.refuse(~no & ~yes, header, "is not a mark of repair; use 1 or yes, and 0, no or nothing")
    return yes


def _series(
    source: Source, name: str, rows: Ints, t: Floats, readings: Floats, mended: Floats, rates: bool
) -> Series:
    whose, last = f" of {quoted(name)}" if name else "", rows[-1]
    rows = rows[~np.isnan(readings[rows])]
    if not 3 <= len(rows) <= MOST_READINGS:
        message = f"a series needs from 3 to {MOST_READINGS:,} readings, and this one{whose} has"
        raise source.error(f"{message} {len(rows):,}", last)
    if (again := np.diff(t[rows]) == 0).any():
        one, other = rows[again.argmax() :][:2]
        raise source.error(
            f"the time {source.shown(t[one])} is repeated from {source.place(one)}; keep one "
            "reading for each time, or give --unit if the table has several series",
            other,
        )
    repaired = np.zeros(len(rows) + 1, dtype=bool)
    repaired[np.searchsorted(t[rows], mended)] = True
    repaired[0] = False
    if repaired.sum() > MOST_REPAIRS:
        raise source.error(f"the series{whose} has over {MOST_REPAIRS} repairs", last)
    return Series(name, t[rows], readings[rows], repaired[:-1], rows, rates)
