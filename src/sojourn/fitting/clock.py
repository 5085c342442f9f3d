"""The times of a fit's table, on one clock and in one unit."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from sojourn import checks
from sojourn.errors import InputError, Origin, quoted
from sojourn.files import field_data
from sojourn.files.tables import Table, headers
from sojourn.files.tables.date_forms import DIGITS, MONTHS, SERIAL, Counting, resembles_date
from sojourn.files.units import USAGE_UNITS, checked_unit, is_unit_of, unit_size
from sojourn.fitting.columns import says_date, words
from sojourn.model.base import SECONDS_IN, USAGE
from sojourn.numerics import Floats

_LIKELY_SERIALS = (36526, 51136)  # the years 2000 to 2039
_COUNTED = re.compile(r"km|mi|miles?|.*(?:cycles?|demands?|starts|revs?|revolutions|operations)")


class Clock:
    """`epoch` is the date of time 0, in seconds since 1970 began, if the table has dates."""

    table: Table
    warnings: list[str]
    notes: list[str]

    def __init__(self, time_unit: str | None, order: str | None, zone: str | None) -> None:
        self.time_unit: Any = None if time_unit is None else checked_unit(time_unit)
        self.epoch: float | None = None
        self.asked_unit = self.time_unit
        self._order = order
        self._zone = " UTC" if zone else ""
        self._by_day = False
        self._dated_options = False
        self._counting: Counting | None = None

    def expect(self, options: Iterable[Any]) -> None:
        """An option that is a date shows that the table's moments are, whatever they look like."""
        self.expect_dates(any(map(field_data.is_moment, options)))

    def expect_dates(self, expected: bool) -> None:
        self._dated_options |= expected

    def holds_dates(self, header: str) -> bool:
        """Numbers are turned into dates if they are written so, and something bears it out."""
        if self.table.is_dates(header):
            return True
        if (counting := self.table.counting(header)) is None:
            return False
        unit = self.table.unit(header)
        if not (self._dated_options or self._order or self.epoch is not None):
            named_unit = unit or self.asked_unit
            if unit or (named_unit and named_unit == counting.unit):
                return False
            is_named = says_date(header) or (counting is MONTHS and "month" in words(header))
            if not is_named and counting is not DIGITS:
                return False
            if not is_named:
                self.warnings.append(
                    f"the numbers in {quoted(header)} are read as {counting.name}; if they are "
                    "not, put their unit in the header"
                )
        self.table.count_as_dates(header, counting)
        self._counting = counting
        self.notes.append(f"The numbers in {quoted(header)} are {counting.name}.")
        return True

    def spans(self, header: str, **options: Any) -> Floats:
        """Durations. The first unit that a header or cell has is the fit's, if it has none yet."""
        usage = self._usage(header)
        self.time_unit = self.time_unit or self.table.unit(header) or usage
        if self.time_unit in USAGE:
            return self._used(header, usage, options)
        if usage:
            self.warnings.append(
                f"{quoted(header)} seems to count each {usage}, but its numbers are taken in "
                f"{self.time_unit}s; if that is wrong, give --time-unit {usage}"
            )
        if self.time_unit is None and self.table.has_durations(header):
            self.time_unit = "hour"
        suffix = headers.parse(header).suffix
        if self.time_unit is None and suffix and not _COUNTED.fullmatch(suffix):
            self.warnings.append(
                f"the column {quoted(header)} has the unit {quoted(suffix)}, which is not known "
                "here; its numbers are taken as they stand"
            )
        return self.table.numbers(header, time_unit=self.time_unit, power=1, **options)

    def _usage(self, header: str) -> str | None:
        """The unit of use that a header names, as `Distance (km)` and `cycles to failure` do."""
        said = set(words(header)) - {"cycle", "demand", "mi"} | {headers.parse(header).suffix}
        found = {USAGE_UNITS[word] for word in said if word in USAGE_UNITS}
        return found.pop() if len(found) == 1 and not self.table.unit(header) else None

    def _used(self, header: str, usage: str | None, options: dict[str, Any]) -> Floats:
        """A column in a fit that counts use and not time."""
        unit = str(self.time_unit)
        own = (
            self.table.unit(header) or usage or ("hour" * self.table.has_durations(header) or unit)
        )
        if not is_unit_of(own, unit):
            raise self._mixed(header, f"is in {own}s")
        size, _ = unit_size(own, unit) or (1.0, 1)
        return size * self.table.numbers(header, time_unit=None, power=1, **options)

    def _mixed(self, header: str, fault: str) -> InputError:
        return InputError(
            f"{quoted(header)} {fault}, and this fit counts each {self.time_unit}; the two cannot "
            "be mixed, so give every column in one",
            Origin(self.table.file),
        )

    def settle_unit(self, *names: str | None) -> None:
        """Take the unit from whichever header has one, before any column is read."""
        timed = [name for name in names if name and not self.holds_dates(name)]
        self.time_unit = self.time_unit or next(filter(None, map(self.table.unit, timed)), None)

    def start_clock(self, header: str, unit_for_dates: str = "hour") -> Floats:
        """The first column of moments. Dates are counted from its earliest one."""
        if self.holds_dates(header):
            self.time_unit = self.time_unit or unit_for_dates
            if self.time_unit in USAGE:
                raise self._mixed(header, "holds dates")
            seconds = self.table.dates(header, allow_empty=True)
            self.epoch = float(np.nan_to_num(np.fmin.reduce(seconds)))
            return self._from_epoch(seconds)
        times = self.spans(header, allow_empty=True)
        if not headers.parse(header).suffix:
            self._doubt_numbers(header, times)
        return times

    def _doubt_numbers(self, header: str, times: Floats) -> None:
        cells = self.table.sample(header)
        counting = self.table.counting(header)
        if counting is SERIAL and (
            np.nanmin(times) < _LIKELY_SERIALS[0] or np.nanmax(times) > _LIKELY_SERIALS[1]
        ):
            counting = None
        if counting and not (self.asked_unit and self.asked_unit == counting.unit):
            self.warnings.append(
                f"the numbers in {quoted(header)} could be {counting.name}; if so give --dates "
                f"year-first{f' or --time-unit {counting.unit}' * (counting is SERIAL)}, and else "
                "put their unit in the header"
            )
        elif not counting and sum(map(resembles_date, cells)) > 0.6 * len(cells) > 0:
            self.warnings.append(
                f"the numbers in {quoted(header)} are taken as they stand; if they are dates, "
                "write them like 2024-03-31, and else put their unit in the header"
            )

    def round_to_days(self) -> None:
        """From now on, show moments as the day on which they fall."""
        self._by_day = True

    def moments(self, header: str) -> Floats:
        """Another column on the same clock. An empty cell is NaN."""
        if self.epoch is None:
            return self.spans(header, allow_empty=True)
        self.holds_dates(header)
        return self._from_epoch(self.table.dates(header, allow_empty=True))

    def following(self, start: str, header: str) -> Floats:
        """Times of day, each on the date of its start or else on the next."""
        return self._from_epoch(self.table.following(start, header))

    def _from_epoch(self, seconds: Any) -> Any:
        return (seconds - self.epoch) / SECONDS_IN[self.time_unit]

    def days(self, times: Any) -> Any:
        return times * SECONDS_IN[self.time_unit] / SECONDS_IN["day"]

    def moment(self, key: str, given: Any) -> float:
        """An option on the table's clock: a date if it has dates, and else a time."""
        if self.epoch is None:
            return self.span(key, given)
        given = (self._counting and self._counting.text(str(given))) or given
        return self._from_epoch(field_data.read_moment(key, given, self.table, self._order))

    def span(self, key: str, given: Any) -> float:
        if isinstance(given, str) or field_data.is_moment(given):
            return field_data.read_span(key, str(given), self.time_unit or "hour")
        return checks.finite(key, given)

    def shown(self, time: float) -> str:
        """A moment as the table writes it."""
        if self.epoch is None:
            return f"{time:.6g}" if abs(time) < 1e5 else f"{time:.12g}"
        text = self.date(time) or f"{time:.8g}"
        return text.removesuffix(" 00:00")

    def date(self, time: float) -> str | None:
        seconds = (self.epoch or 0) + time * SECONDS_IN[self.time_unit]
        text = date_text(seconds, by_day=self._by_day)
        return text and text + self._zone

    def label(self, power: int = 1) -> str:
        """The unit of a measure, or nothing if the times came without one."""
        return (
            {1: self.time_unit, -1: f"1/{self.time_unit}"}.get(power, "") if self.time_unit else ""
        )


def date_text(seconds: float, *, by_day: bool) -> str | None:
    """A time since 1970 began, to the day or the minute; None if no calendar reaches it."""
    try:
        moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=round(seconds))
    except (OverflowError, ValueError):
        return None
    return moment.date().isoformat() if by_day else moment.isoformat(" ", "minutes")
