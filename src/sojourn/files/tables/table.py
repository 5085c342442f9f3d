"""A table whose columns are found by name."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import islice

import numpy as np

from sojourn.errors import InputError, Origin, listed, quoted
from sojourn.files.tables import dates, durations, faults, headers, numbers
from sojourn.files.tables.column import Column, Parse, Wanted
from sojourn.files.tables.date_column import DateColumn
from sojourn.files.tables.date_forms import Counting
from sojourn.files.tables.grid import Grid, Settings
from sojourn.files.tables.numbers import STORED
from sojourn.files.units import TIME_UNITS
from sojourn.numerics import Bools, Floats


class Table:
    """Rows are counted from 0, among those that `where` picked."""

    def __init__(
        self,
        grid: Grid,
        settings: Settings,
        renamed: Mapping[str, list[str]],
        rows: list[int] | None = None,
    ) -> None:
        self._grid, self._settings, self._renamed, self._rows = grid, settings, renamed, rows

    def __len__(self) -> int:
        return len(self._grid.lines if self._rows is None else self._rows)

    @property
    def headers(self) -> list[str]:
        return [header for header in self._grid.headers if header]

    @property
    def file(self) -> str:
        return self._settings.file

    @property
    def header_line(self) -> int | None:
        return self._grid.header_line

    def origin(self, row: int) -> Origin:
        return Origin(self.file, self._grid.lines[self._rows[row] if self._rows else row] or None)

    def picked(self, rows: Iterable[int]) -> "Table":
        """The table of only these rows."""
        chosen = [row if self._rows is None else self._rows[row] for row in rows]
        return Table(self._grid, self._settings, self._renamed, chosen)

    @property
    def rows(self) -> list[int]:
        """Where each row stands in the `whole` table."""
        return list(range(len(self))) if self._rows is None else self._rows

    def whole(self) -> "Table":
        """With the rows that `where` left out."""
        return Table(self._grid, self._settings, self._renamed)

    def use(self, option: str) -> None:
        self._settings.used.add(option)

    def used(self, option: str) -> bool:
        """Whether `decimal`, `dates` or `timezone` has had anything to act on."""
        return option in self._settings.used

    @property
    def unread(self) -> list[str]:
        """The headers of the columns that nothing has asked for so far."""
        every = enumerate(self._grid.headers)
        return [header for place, header in every if header and place not in self._settings.read]

    @property
    def idle_options(self) -> list[str]:
        given = (key for key in ("decimal", "dates", "timezone") if getattr(self._settings, key))
        return [key for key in given if not self.used(key)]

    @property
    def remarks(self) -> list[str]:
        return self._settings.remarks

    def has(self, name: str) -> bool:
        return name in self._renamed or bool(headers.matching(name, self._grid.headers))

    def first_of(self, *names: str) -> str | None:
        """The first of several names for one thing that the table has."""
        return next(filter(self.has, sorted(names, key=lambda n: n not in self._renamed)), None)

    def require(self, name: str) -> None:
        self._places(name)

    def header(self, name: str) -> str:
        """The file's own header for a column."""
        return " + ".join(self._grid.headers[place] for place in self._places(name))

    def unit(self, name: str) -> str | None:
        """The unit of time in the header's suffix."""
        suffix = headers.parse(self._grid.headers[self._places(name)[0]]).suffix
        found = headers.time_unit(suffix)
        return TIME_UNITS.get(found[0]) if found else None

    def has_clock_header(self, name: str) -> bool:
        """Whether the header gives the form of its durations, as (h:mm) does."""
        return headers.parse(self.header(name)).clock is not None

    def are_stored(self, name: str) -> bool:
        """Whether the file holds any cell of a column as a number, which a format may disguise."""
        cells = (cell for place in self._places(name) for cell in self._grid.cells(place))
        return any(cell.startswith(STORED) for cell in cells)

    def allow_merged(self, name: str) -> None:
        """Say that a number of this column cannot be the total of the rows it is merged over."""
        for place in self._places(name):
            self._grid.spread.pop(place, None)

    def texts(self, name: str, *, checked: bool = True) -> list[str]:
        column = self._column(name)
        if checked:
            column.check()
        return [cell.removeprefix(STORED) for cell in column.cells]

    def numbers(
        self,
        name: str,
        *,
        time_unit: str | None = None,
        power: int = 0,
        units: Mapping[str, float] | None = None,
        allow_empty: bool = False,
        parse: Parse | None = None,
    ) -> Floats:
        """Times (`power` 1) and rates (−1) are converted to `time_unit`, or else the header's.

        For other quantities `units` gives the size of each unit that is allowed. `parse` reads the
        cells that are not numbers. Empty cells, if they are allowed, are NaN.
        """
        wanted = Wanted(time_unit or self.unit(name), power, units)
        columns = (Column(self._grid, p, self._rows, self._settings) for p in self._places(name))
        first, *others = (column.numbers(wanted, allow_empty, parse) for column in columns)
        values = sum(others, first)
        if len(values) > 5 and (values > 0).all() and math.isclose(values[-1], values[:-1].sum()):
            self._doubt_last_row(name)
        return values

    def _doubt_last_row(self, name: str) -> None:
        """A row of totals has nothing but sums, means, blanks and a label of its own."""
        for place in set(range(len(self._grid.headers))) - set(self._places(name)):
            *above, last = Column(self._grid, place, self._rows, self._settings).cells
            if numbers.is_number(last):
                if not (numbers.is_total(last, above) or numbers.is_total(last, above, len(above))):
                    return
            elif last.casefold() not in numbers.MISSING and (last in above or dates.is_date(last)):
                return
        self.warn(
            f"this {quoted(name)} is the sum of those above it. The row is read as data; "
            "if it is only a total, label it Total or take it out",
            len(self) - 1,
        )

    def take_marks(self, name: str, mark: re.Pattern[str]) -> Bools:
        """Take a mark, such as the + of 600+, off the cells of a column, and say which had it."""
        column = self._column(name)
        marked = np.array([mark.search(cell) is not None for cell in column.cells])
        if marked.any():
            bare = [mark.sub("", cell) for cell in column.whole]
            self._grid.put(self.header(name), bare, column.place)
        return marked

    def join(self, date: str, time: str) -> str:
        """Add a column made of one of dates and one of times of day, and give its header."""
        days, clocks = self._column(date), self._column(time)
        days.check()
        clocks.check()
        for row, (day, clock) in enumerate(zip(days.cells, clocks.cells, strict=True)):
            if clock.casefold() in numbers.MISSING and day.casefold() not in numbers.MISSING:
                self.warn(f"{quoted(time)} is empty beside a date, and is taken as midnight", row)
                break
        header = f"{self.header(date)},{self.header(time)}"
        self._grid.put(header, list(map(dates.joined, days.whole, clocks.whole)))
        return header

    def following(self, start: str, time: str) -> Floats:
        """The first moment from each start on at which the clock shows that row's `time`."""
        began, clocks = self._column(start), self._column(time)
        seconds, zoned = began.dates(allow_empty=True)
        clocks.check()
        waits = np.full(len(self), np.nan)
        for row, cell in enumerate(clocks.cells):
            if cell.casefold() in numbers.MISSING:
                continue
            if ":" not in (text := dates.time_of_day(cell)) and not dates.is_clock(text):
                text = "?"
            if (clock := dates.clock(text)) is None or clock[1] > zoned:
                raise clocks.error(row, "is not a time of day on the clock of its start")
            then = seconds[row] % 86400 if clock[1] else 3600 * dates.wall_hour(began.cells[row])
            wait = round(clock[0] - then, 6)
            waits[row] = wait if 0 <= wait <= 86400 else wait % 86400
        return seconds + waits if zoned else self.true_times(seconds + waits)

    def counting(self, name: str) -> Counting | None:
        """The way in which a column of numbers could be one of dates."""
        return self._column(name).counting()

    def count_as_dates(self, name: str, counting: Counting) -> None:
        column = self._column(name)
        self._grid.put(self.header(name), column.written_out(counting), column.place)

    def sample(self, name: str) -> list[str]:
        """The first thousand cells of a column that are not empty; none if its header repeats."""
        places = headers.matching(name, self._grid.headers)
        if len(places) != 1:
            return []
        cells = Column(self._grid, places[0], self._rows, self._settings).cells
        given = (cell for cell in cells if cell.casefold() not in numbers.MISSING)
        given = (cell for cell in given if not cell.startswith(faults.FAULT))
        return [cell.removeprefix(STORED) for cell in islice(given, 1000)]

    def is_dates(self, name: str) -> bool:
        return self._column(name).is_dates()

    def is_numbers(self, name: str) -> bool:
        """Whether any of the first cells of a column is a number, with or without a unit."""
        return any(numbers.is_number(numbers.split_unit(cell)[0]) for cell in self.sample(name))

    def has_durations(self, name: str) -> bool:
        """Whether some cell has a unit of time of its own, as "3 days" and "6:30" do."""
        column = self._column(name)
        worded = [cell for cell in column.cells if cell.strip(f"{STORED}0123456789.")]
        units = (numbers.split_unit(cell)[1] for cell in worded)
        return any(map(headers.time_unit, units)) or any(map(durations.read, worded))

    def is_clocks(self, name: str) -> bool:
        """Whether a column holds times of day, with no dates."""
        cells = [dates.without_day_zero(cell) for cell in self.sample(name)[:50]]
        is_padded = any(re.fullmatch(r"0\d{3}|0\d{5}", cell) for cell in cells)
        is_padded = is_padded and all(dates.is_clock(dates.time_of_day(cell)) for cell in cells)
        if is_padded and re.search(
            r"time|zeit|^(?:start|end|from|to)$", name.casefold()
        ):  # 0830 and 083000
            cells = list(map(dates.time_of_day, cells))
        return 2 * sum(map(dates.is_clock, cells)) > len(cells)

    def is_periods(self, name: str) -> bool:
        """Whether a column holds months, quarters or weeks, with no days."""
        return any(map(dates.is_period, self.sample(name)[:50])) and self.is_dates(name)

    def is_days(self, name: str) -> bool:
        """Whether a column holds dates, with no times of day."""
        cells = self.sample(name)
        midnights = (dates.clock(dates.split(cell)[1]) == (0, False) for cell in cells)
        return bool(cells) and all(midnights) and self.is_dates(name)

    def dates(self, name: str, *, allow_empty: bool = False, as_written: bool = False) -> Floats:
        """Seconds since 1970 began. A time with no zone is in `timezone`, unless `as_written`."""
        seconds, zoned = self._column(name).dates(allow_empty)
        return seconds if zoned or as_written else self.true_times(seconds)

    def true_times(self, seconds: Floats) -> Floats:
        """Times on the clock of `timezone`, if there is one, in UTC."""
        if not self._settings.timezone:
            return seconds
        self.use("timezone")
        return np.array(dates.from_local(seconds.tolist(), dates.zone(self._settings.timezone)))

    def cell_error(self, name: str, row: int, fault: str) -> InputError:
        """An error that names the cell; `fault` goes on from there, as in "is negative"."""
        if len(self._places(name)) > 1:
            return InputError(f"the sum {self.header(name)} {fault}", self.origin(row))
        return self._column(name).error(row, fault)

    def warn(self, message: str, row: int | None = None) -> None:
        self._settings.warn(message, None if row is None else self.origin(row).line)

    def parts(self, name: str) -> list[str]:
        """The headers that are added up for a name."""
        return [self._grid.headers[place] for place in self._places(name)]

    def _column(self, name: str) -> DateColumn:
        place, *others = self._places(name)
        if others:
            raise self._settings.error(f"{quoted(name)} is one column; only numbers are added up")
        return DateColumn(self._grid, place, self._rows, self._settings)

    def _places(self, name: str) -> list[int]:
        places = [self._place(header, name) for header in self._renamed.get(name) or [name]]
        if len(set(places)) < len(places):
            raise self._settings.error(f"one column is listed twice for {quoted(name)}")
        self._settings.read.update(places)
        return places

    def _place(self, header: str, name: str) -> int:
        found = headers.matching(header, self._grid.headers)
        if len(found) == 1:
            return found[0]
        if found:
            both = listed(quoted(self._grid.headers[place]) for place in found)
            message = f"{quoted(header)} could be any of the columns {both}; name or rename one"
        else:
            message = (
                f"there is no column {quoted(header)}; the columns are "
                f"{listed(map(quoted, self.headers), 60)}"
            )
            if self._grid.headless:
                message += ". Does the table lack a header row?"
            elif header == name:
                message += f". A model file can name it with `columns: {{{name}: HEADER}}`"
        raise self._settings.error(message, self._grid.header_line)
