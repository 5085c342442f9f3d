"""Checks that a table's rows are consecutive hours or steps, with no gap or repeat."""

import datetime
import re

import numpy as np

from sojourn.errors import InputError, quoted
from sojourn.files.tables import dates, numbers
from sojourn.files.tables.table import Table
from sojourn.files.units import TIME_UNITS
from sojourn.numerics import Bools, Floats

_COUNTERS = ("hour", "period", "hour ending", "hour beginning", "hour of day", "hour of year", "he")
_STAMPS = ("timestamp", "datetime", "date", "time", "day", "hour")
_CYCLES = (24, 168, 8736, 8760, 8784)
_DAY_CYCLES = (7, 28, 29, 30, 31, 364, 365, 366)
_SECOND = 1 / 3600
_DAILY = ". If they are daily peaks, set `load_step: day`"


def check_steps(table: Table) -> None:
    if name := table.first_of("step", "n", "hour"):
        counts = table.numbers(name)
        _refuse_breaks(table, np.diff(counts), np.diff(counts) == 1, "step")


def checked_days(table: Table, values: list[str]) -> float | None:
    """When a table with a row for each day starts, in hours since 1970, if it has dates."""
    others = _others(table, values)
    if stamp := _stamp(table, others):
        days = table.dates(stamp, as_written=True) // 86400
    elif all(map(table.has, ("year", "month", "day"))):
        days = _calendar(table) / 24
    else:
        if name := table.first_of("hour", "week", "month") if not table.has("day") else None:
            message = f"the rows are counted by {quoted(table.header(name))}, not by day"
            raise InputError(message, table.origin(0))
        if table.has("day") and all(map(numbers.is_number, table.texts("day"))):
            days = table.numbers("day")  # of the week, month or year, so they may start again
            steps = np.diff(days)
            restarts = (days[1:] == days.min()) & np.isin(1 - steps, _DAY_CYCLES)
            _refuse_breaks(table, steps, (steps == 1) | restarts, "day")
        return None
    steps = np.diff(days)
    _refuse_breaks(table, steps, (steps == 1) | _leap_days(table, 24 * days, 48, 36), "day")
    return float(24 * days[0])


def _others(table: Table, values: list[str]) -> list[str]:
    return [h for h in table.headers if h not in values and table.headers.count(h) == 1]


def _stamp(table: Table, others: list[str]) -> str | None:
    names = dict.fromkeys(table.header(n) for n in (*_STAMPS, *others[:5]) if table.has(n))
    return next((n for n in names if table.is_dates(n) and not table.is_periods(n)), None)


def checked_hours(table: Table, values: list[str]) -> tuple[float | None, float]:
    """When the table starts: in hours since 1970 if it has dates, and by its own clock.

    Hours come from a time stamp, from a date or a year, month and day with an hour, or from a
    counter. `values` are the headers of the data. A table with none of these is taken as it is.
    """
    others = _others(table, values)
    stamp = _stamp(table, others)
    first = table.picked(range(min(len(table), 3))).texts(stamp) if stamp else []
    if stamp and len({dates.split(cell)[1] for cell in first}) > 1:
        return _checked_dates(table, table.dates(stamp) / 3600), dates.wall_hour(first[0])
    counter = _counter(table, others, stamp)
    if stamp and counter is None:
        return _checked_dates(table, table.dates(stamp) / 3600), 0
    if counter is None:
        if len(others) == 1:
            _refuse_other_steps(table, others[0])
        return None, 0
    if stamp or all(map(table.has, ("year", "month", "day"))):
        days = table.dates(stamp, as_written=True) / 3600 if stamp else _calendar(table)
        if np.ptp(counter) <= 24:
            return _checked_dates(table, table.true_times(3600 * (days + counter)) / 3600), counter[
                0
            ]
    _check_counter(table, counter)
    return None, counter[0] % 24


def _check_counter(table: Table, counter: Floats) -> None:
    """A counter may start again after a whole day, week or year."""
    steps, cycle = np.diff(counter), np.ptp(counter) + 1
    lengths = _CYCLES[2:] if cycle >= _CYCLES[2] else [cycle] if cycle in _CYCLES else []
    restarts = np.isin(1 - steps, lengths) & (counter[1:] == counter.min())
    if cycle == 24 and table.has("day") and all(map(numbers.is_number, table.texts("day"))):
        days = np.diff(table.numbers("day"))  # of the week, month or year, so they start again too
        steps = np.where(days < 0, steps, steps + 24 * days)
        restarts &= days < 0
    _refuse_breaks(table, steps, (abs(steps - 1) < _SECOND) | restarts, "hour")


def _counter(table: Table, others: list[str], stamp: str | None) -> Floats | None:
    """A column of hour numbers or times of day, known by its name or by how it counts."""
    known = [name for name in (*_COUNTERS, "time") if table.has(name) and not table.is_dates(name)]
    for name in known[:1] or others[:5]:
        if stamp and table.header(name) == table.header(stamp):
            continue
        top = table.picked(range(min(len(table), 24))).texts(name)
        if all(":" in cell and dates.clock(cell) for cell in top):
            return _clock_hours(table, name)
        counts = [numbers.value(cell, "point") or 0.0 for cell in top]
        counting = len(top) > 3 and np.mean(np.diff(counts) == 1) > 0.7
        if counting or (known and (name != "time" or numbers.is_number(top[0]))):
            _refuse_other_steps(table, name)
            return table.numbers(name, time_unit="hour", power=int(name == "time"))
    return None


def _refuse_other_steps(table: Table, name: str) -> None:
    """A column such as `day` that has a new value in every row shows that rows are not hours."""
    word = re.split(r"[\W_]+", name.casefold())[0]
    step = "day" if word in ("doy", "weekday") else TIME_UNITS.get(word, "hour")
    top = table.picked(range(min(len(table), 7))).texts(name)
    if step != "hour" and len(word) > 1 and len(set(top)) == len(top) > 1:
        message = f"the rows are counted by {quoted(name)}, but there must be one for each hour"
        raise InputError(message + _DAILY * (step == "day"), table.origin(0))


def _clock_hours(table: Table, name: str) -> Floats:
    clocks = [dates.clock(cell) if cell else None for cell in table.texts(name)]
    if None in clocks:
        raise table.cell_error(name, clocks.index(None), "is not a time of day")
    return np.array([clock[0] / 3600 for clock in clocks if clock])


def _calendar(table: Table) -> Floats:
    parts = zip(*(table.texts(name) for name in ("year", "month", "day")), strict=True)
    days = [dates.readings("-".join(part)).get("year-first") for part in parts]
    if None in days:
        raise InputError("this year, month and day are not a date", table.origin(days.index(None)))
    return 24 * np.array(days, dtype=float)


def _checked_dates(table: Table, hours: Floats) -> float:
    steps = np.diff(hours)
    follows = (abs(steps - 1) < _SECOND) | _leap_days(table, hours, 25, 12)
    hint = ""
    if len(steps) and np.median(steps) > 20:
        hint = _DAILY
    elif not follows.all() and _moment(hours[follows.argmin()]).weekday() == 6:
        hint = ". If the clocks changed here, name the zone, as in `timezone: Europe/Warsaw`"
    _refuse_breaks(table, steps, follows, "hour", hint)
    return float(hours[0])


def _leap_days(table: Table, hours: Floats, gap: float, to_noon: float) -> Bools:
    """The steps of `gap` hours that only pass over 29 February."""
    passed = np.zeros(len(hours) - 1, dtype=bool)
    for row in np.flatnonzero(abs(np.diff(hours) - gap) < _SECOND)[:100].tolist():
        noon = _moment(hours[row] + to_noon)
        if (noon.month, noon.day) == (2, 29):
            passed[row] = True
            table.warn("29 February is left out of the table", row + 1)
    return passed


def _moment(hours: float) -> datetime.datetime:
    return datetime.datetime(1970, 1, 1) + datetime.timedelta(
        hours=float(np.clip(hours, -1e7, 1e7))
    )


def _refuse_breaks(table: Table, steps: Floats, follows: Bools, noun: str, hint: str = "") -> None:
    if follows.all():
        return
    row = int(follows.argmin()) + 1
    step = steps[row - 1]
    if step == 0:
        fault = f"repeats the {noun} of the row before"
    elif step < 0:
        fault = f"goes back {-step:g} {noun}s from the row before"
    else:
        fault = f"comes {step:g} {noun}s after the row before" + (": a gap" if step > 1 else "")
    place = "this row" if table.origin(row).line else f"row {row + 1}"
    raise InputError(
        f"{place} {fault}; there must be one row for each {noun}{hint}", table.origin(row)
    )
