"""Field data from a file, a data frame or arrays, as one kind of table with one set of checks."""

import datetime
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.errors import InputError, listed, quoted
from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.tables import Table, dates, durations, read_table
from sojourn.files.tables.grid import Grid, Settings
from sojourn.files.tables.selection import matching_rows
from sojourn.files.tables.workbook import cell_text
from sojourn.model.base import SECONDS_IN

_BLOCK = 20_000


def open_table(
    data: Any,
    arrays: Mapping[str, Any],
    reading: Mapping[str, Any],
    remarks: list[str],
    expected: Iterable[str],
) -> Table:
    """`arrays` are columns that were given apart from `data`; `reading` is for `read_table`."""
    if isinstance(data, str | os.PathLike):
        if arrays:
            raise InputError(f"with a file, give {listed(arrays)} as the name of a column")
        return read_table(data, remarks=remarks, expected=expected, **reading)
    for key in ("sheet", "encoding", "delimiter"):
        if reading.get(key) is not None:
            raise InputError(f"{key} applies to a file only")
    settings = Settings("data", remarks, *map(reading.get, ("decimal", "dates", "timezone")))
    table = Table(_grid({**_columns(data), **arrays}, settings), settings, {})
    where = reading.get("where")
    return table.picked(matching_rows(table, where)) if where else table


def _columns(data: Any) -> dict[str, Any]:
    if data is None:
        return {}
    names = list(data if isinstance(data, Mapping) else data.columns)
    columns = {str(name): data[name] for name in names}
    if len(columns) < len(names):
        raise InputError("two columns have the same name")
    for level in getattr(getattr(data, "index", None), "names", ()):
        if level is not None:
            columns.setdefault(str(level), data.index.get_level_values(level))
    return columns


def _grid(columns: Mapping[str, Any], settings: Settings) -> Grid:
    arrays = {name: _array(name, column) for name, column in columns.items()}
    lengths = {len(array) for array in arrays.values()}
    if not lengths:
        raise InputError("there are no data: give a file, a data frame or arrays")
    if len(lengths) > 1:
        sizes = listed(f"{name} has {len(array):,}" for name, array in arrays.items())
        raise InputError(f"the columns differ in length: {sizes}")
    grid = Grid(list(arrays), None, settings)
    for start in range(0, lengths.pop(), _BLOCK):
        cells = [_cells(array[start : start + _BLOCK]) for array in arrays.values()]
        grid.extend([0] * len(cells[0]), list(zip(*cells, strict=True)))
    return grid


def _array(name: str, column: Any) -> Any:
    array = np.asarray(column) if hasattr(column, "dtype") else np.array(column, dtype=object)
    if array.ndim != 1:
        raise InputError(f"{quoted(name)} must be a header, or an array of one dimension")
    return array


def _cells(array: Any) -> list[str]:
    if array.dtype.kind in "mM":
        array = array.astype(f"{array.dtype.kind}8[us]")
    return [_cell(value) for value in array.tolist()]


def _cell(value: Any) -> str:
    if isinstance(value, np.generic):
        return _cells(np.array([value]))[0]
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    return "" if type(value).__name__ in ("NAType", "NaTType") else cell_text(value)


def is_moment(given: Any) -> bool:
    if isinstance(given, str):
        return dates.is_date(given)
    return isinstance(given, datetime.date | np.datetime64)


def read_span(key: str, text: str, time_unit: str) -> float:
    """A number, or a time such as "2 weeks"."""
    if is_moment(text):  # It would pass for a subtraction.
        raise InputError(f"{key} is the date {quoted(text)}, but must be a number here", key=key)
    if time_unit in SECONDS_IN and (span := durations.read(text)) and not span.doubt:
        return span.seconds / SECONDS_IN[time_unit]
    return Scope(Path(), time_unit).number(Entry(text, key, None, key), 1)


def read_moment(key: str, given: Any, table: Table, order: str | None) -> float:
    """A date that was given as an option, on the clock of `Table.dates`."""
    text = _cell(given)
    date, time = dates.split(text)
    days, clock = dates.readings(date), dates.clock(time)
    found = {days[order]} if order in days else set(days.values())
    if len(found) != 1 or clock is None:
        raise InputError(
            f"the table has dates, so write {key} like 2024-03-31 or '2024-03-31 14:30', "
            f"not {quoted(given)}",
            key=key,
        )
    if order and dates.has_order(date):
        table.use("dates")
    seconds = 86400 * found.pop() + clock[0]
    return seconds if clock[1] else float(table.true_times(np.array([seconds]))[0])
