"""One column of a table, and how its cells become numbers."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.errors import InputError, Origin, listed, quoted
from sojourn.files.tables import durations, faults, headers, numbers
from sojourn.files.tables.grid import Grid, Settings, option
from sojourn.files.tables.numbers import STORED
from sojourn.files.units import TIME_UNITS, unit_size
from sojourn.model.base import SECONDS_IN
from sojourn.numerics import Floats

Parse = Callable[[str, Origin], float]

_WITHOUT_PLAIN = str.maketrans("", "", "-+0123456789.eE")


@dataclass(frozen=True)
class Wanted:
    """The units to convert to: a power of `time_unit`, or the unit whose size in `units` is 1."""

    time_unit: str | None = None
    power: int = 0
    units: Mapping[str, float] | None = None

    def size(self, unit: str) -> float | None:
        if self.units is not None:
            return self.units.get(unit)
        if not (self.power and self.time_unit and (found := headers.time_unit(unit))):
            return None
        size, power = unit_size(found[0], self.time_unit) or (1.0, 0)
        if found[1] != self.power and self.power > 0:
            return None
        size *= durations.PARTS_OF_SECOND.get(unit, 1.0)
        return size if power == self.power else 1 / size  # "rate_h" is a rate per hour


class Column:
    """`cells` are those of the chosen rows; the whole column still settles what is ambiguous."""

    def __init__(self, grid: Grid, place: int, rows: list[int] | None, settings: Settings) -> None:
        self.grid, self.place, self.rows, self.settings = grid, place, rows, settings
        self.name = quoted(grid.headers[place])
        self.header = headers.parse(grid.headers[place])
        self.suffix = self.header.suffix
        self._clocked: dict[str, int] = {}  # each doubt about a duration, and its first row
        self.whole = grid.cells(place)
        self.cells = self.whole if rows is None else [self.whole[row] for row in rows]

    def line(self, row: int) -> int | None:
        return self.grid.lines[row if self.rows is None else self.rows[row]] or None

    def error(self, row: int, fault: str) -> InputError:
        cell = self.cells[row].removeprefix(STORED).removeprefix(faults.FAULT)
        subject = (
            f"{quoted(cell)} in the column {self.name}" if cell else f"the cell of {self.name}"
        )
        if self.place < len(self.grid.letters):
            subject += f" ({self.grid.letters[self.place]}{self.line(row)})"
        place = "" if self.line(row) else f"in row {(self.rows[row] if self.rows else row) + 1}, "
        return self.settings.error(f"{place}{subject} {fault}", self.line(row))

    def warn(self, row: int, doubt: str) -> None:
        self.settings.warn(self.error(row, doubt).message, self.line(row))

    def check(self) -> None:
        """Before the cells are used. A fault in a column that nothing reads is no matter."""
        if fault := faults.first_fault(self.cells):
            raise self.error(*fault)
        if "#N/A" in self.cells:
            self.warn(self.cells.index("#N/A"), "is a spreadsheet's error, and counts as no value")
        for doubts in (self.grid.doubts, self.grid.spread):
            if self.place in doubts:
                self.settings.warn(*doubts[self.place])

    def _others(self) -> Iterator[list[str]]:
        for place in range(len(self.grid.headers)):
            if place != self.place:
                cells = self.grid.cells(place, sample=True)
                yield [cell for cell in cells if cell.casefold() not in numbers.MISSING]

    def _empty(self, row: int, allowed: bool) -> float:
        if not allowed:
            raise self.error(row, "is a missing value" if self.cells[row] else "is empty")
        return math.nan

    def numbers(self, wanted: Wanted, allow_empty: bool, parse: Parse | None) -> Floats:
        self.check()
        scale = self._header_scale(wanted) * self._multiplier(wanted)
        values = None if self.header.clock else self._plain_numbers()
        if values is None:
            rows = range(len(self.cells))
            values = np.array([self._number(r, wanted, scale, allow_empty, parse) for r in rows])
            self._doubt_durations()
        else:
            with np.errstate(over="ignore"):
                values *= scale
        if np.isinf(values).any():
            raise self.error(int(np.isinf(values).argmax()), "is too large")
        if wanted.units is headers.SHARES_IN and scale != 1:
            self._check_percent_cells(values)
        return values

    def _plain_numbers(self) -> Floats | None:
        if "".join(self.cells).translate(_WITHOUT_PLAIN) or self.decimal != "point":
            return None
        try:
            return np.fromiter(map(float, self.cells), float, len(self.cells))
        except ValueError:
            return None

    def _multiplier(self, wanted: Wanted) -> float:
        """A rate headed ×10⁶ may have been multiplied by that, or may be meant to be."""
        size, per = self.header.multiplier
        if size == 1 or not (wanted.units or wanted.power):
            return 1.0
        if wanted.power < 0 and per == (size > 1):
            return 1 / size if per else size
        if wanted.power >= 0 and not per and size > 1 and (self.suffix or not wanted.units):
            if not (wanted.units or headers.time_unit(self.suffix)):
                message = f"the numbers in the column {self.name} are multiplied by {size:,.0f}"
                self.settings.warn(message, self.grid.header_line)
            return size
        raise self.settings.error(
            f"the multiplier in the header {self.name} could be meant in more ways than one; "
            "convert the numbers, or write it like (1000 h), (per 1000 h) or (1e-6/h)",
            self.grid.header_line,
        )

    def _duration(self, row: int, time_unit: str) -> float | None:
        found = headers.time_unit(self.suffix)
        unit = self.header.clock or (TIME_UNITS.get(found[0]) if found else None)
        span = durations.read(self.cells[row], unit, self.decimal)
        if span is None:
            return None
        if time_unit not in SECONDS_IN:
            raise self.error(row, f"is a time, but the model counts each {time_unit}")
        if self.cells[row].count(":") == 2 and self.header.clock == "day":
            raise self.error(row, "could start with days or with hours; write it like 1d 04:30")
        self._clocked.setdefault("" if self.header.clock else span.doubt, row)
        return span.seconds / SECONDS_IN[time_unit]

    def _doubt_durations(self) -> None:
        for doubt, row in self._clocked.items():
            if doubt:
                self.warn(row, doubt)
        if self._clocked and not self.suffix:
            bare = (r for r, cell in enumerate(self.cells) if numbers.value(cell, self.decimal))
            if (first := next(bare, None)) is not None:
                self.warn(first, "has no unit, as other cells have, and is taken as it stands")

    def _header_scale(self, wanted: Wanted) -> float:
        if not self.suffix or not (wanted.units or (wanted.power and wanted.time_unit)):
            return 1.0
        if (size := wanted.size(self.suffix)) is not None:
            return size
        fault = f"the column {self.name} has the unit {quoted(self.suffix)}"
        if headers.could_scale(self.suffix) or (wanted.power and headers.time_unit(self.suffix)):
            known = wanted.units or (["h", "days"] if wanted.power > 0 else ["1/h", "FIT"])
            message = f"{fault}; convert it to one such as {listed(list(known)[:3])}"
            raise self.settings.error(message, self.grid.header_line)
        message = f"{fault}, which is not known here; its numbers are taken as they stand"
        self.settings.warn(message, self.grid.header_line)
        return 1.0

    def _check_percent_cells(self, shares: Floats) -> None:
        """A workbook stores a cell that shows 5% as 0.05, whatever its header says."""
        if any(cell.startswith(STORED) for cell in self.cells) and 0 < np.nanmax(shares) < 0.01:
            raise self.error(
                int(np.nanargmax(shares)),
                "could be a percentage, or a share formatted as one; write shares, "
                "and take % out of the header",
            )

    def _number(
        self, row: int, wanted: Wanted, scale: float, allow_empty: bool, parse: Parse | None
    ) -> float:
        cell = self.cells[row]
        if cell.casefold() in numbers.MISSING:
            return self._empty(row, allow_empty)
        if (plain := numbers.value(cell, self.decimal)) is not None:
            if plain and self.header.clock:
                raise self.error(row, "is a plain number, though the header says it has colons")
            return plain * scale
        number, unit = numbers.split_unit(cell)
        if unit and (plain := numbers.value(number, self.decimal)) is not None:
            if unit == "%" and not wanted.power and not wanted.units:
                return plain if self.suffix == "%" else plain / 100
            is_time_for_rate = wanted.power < 0 and unit in TIME_UNITS
            if (size := wanted.size(unit)) is not None and not is_time_for_rate:
                return plain * size
            if unit == self.suffix:
                return plain * scale
        is_time = wanted.power == 1 and wanted.time_unit
        if is_time and (span := self._duration(row, str(wanted.time_unit))) is not None:
            return span
        if numbers.is_number(number) and numbers.value(number, self.decimal) is None:
            raise self.error(row, f"does not have the decimal {self.decimal} of the other cells")
        if parse is None:
            raise self.error(row, "is not a number")
        if scale != 1:
            raise self.error(row, "is not a plain number, so the header's unit cannot apply to it")
        return parse(cell, Origin(self.settings.file, self.line(row)))

    @cached_property
    def decimal(self) -> str:
        """From the option, or else the column, the other columns and the delimiter, in turn."""
        every = "".join(self.whole)
        if "," not in every and "." not in every:
            return "point"
        if self.settings.decimal:
            if numbers.evidence(self.whole):
                self.settings.used.add("decimal")
            return self.settings.decimal
        if (found := numbers.evidence(self.whole)) != "either":
            return found or "point"
        numeric = (cells for cells in self._others() if all(map(numbers.is_number, cells)))
        elsewhere = {sign for sign in map(numbers.evidence, numeric) if sign and sign != "either"}
        if len(elsewhere) == 1:
            return elsewhere.pop()
        row = next((row for row, cell in enumerate(self.cells) if numbers.evidence([cell])), None)
        return "point" if row is None else self._decimal_by_custom(row, bool(elsewhere))

    def _decimal_by_custom(self, row: int, disputed: bool) -> str:
        remedy = option("decimal", "point", "comma")
        doubtful = disputed or any("," in cell for cell in self.whole)
        if not doubtful and self.settings.delimiter == ",":
            return "point"
        looks_grouped = any(re.fullmatch(r"\d{3}", cell) for cell in self.whole)
        if doubtful or looks_grouped or self.settings.delimiter == ";":
            raise self.error(row, f"could have decimals or thousands; {remedy}")
        self.warn(row, f"is read with a decimal point, not as thousands; to be sure, {remedy}")
        return "point"
