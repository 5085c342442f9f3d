"""The one reader of tables: delimited text, Excel, ODS and JSON.

A source (`delimited`, `workbook`, `records`) gives rows of text. `layout` finds the header and the
body among them, and a `Table` turns columns into numbers and dates when it is asked for them.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sojourn.errors import InputError, Origin
from sojourn.files.tables import delimited, layout, records, workbook
from sojourn.files.tables.grid import FILE_BYTES, ROWS, Grid, Settings
from sojourn.files.tables.selection import matching_rows
from sojourn.files.tables.table import Table
from sojourn.files.text import decode, read_bytes


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    where: Mapping[str, Any] | None = None,
    remarks: list[str] | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    expected: Iterable[str] = (),
    most_rows: int = ROWS,
) -> Table:
    """Read a table. Whatever is guessed or left out adds a warning to `remarks`.

    `columns` maps our name for a column to the file's header, or to several that are added up.
    `where` maps a column to a value, a list of values, a comparison such as "> 0", or
    {"not": values}. `decimal` is point or comma, and `dates` is day-first, month-first or
    year-first. `expected` names columns that the caller will look for, which helps to tell the
    header from the titles above it.
    """
    remarks = [] if remarks is None else remarks
    settings = Settings(str(path), remarks, decimal, dates, timezone, most_rows=most_rows)
    renamed = {
        name: [str(one) for one in ([given] if isinstance(given, str | int) else given)]
        for name, given in (columns or {}).items()
    }
    hints = [*expected, *(where or ()), *(one for given in renamed.values() for one in given)]
    grid = _grid(Path(path), settings, sheet, encoding, delimiter, hints)
    table = Table(grid, settings, renamed)
    for name in renamed:
        table.require(name)
    return table.picked(matching_rows(table, where)) if where else table


def _grid(
    path: Path,
    settings: Settings,
    sheet: str | int | None,
    encoding: str | None,
    delimiter: str | None,
    hints: list[str],
) -> Grid:
    data = read_bytes(path, FILE_BYTES)
    if workbook.is_workbook(data):
        _ignore(settings, "a workbook", encoding=encoding, delimiter=delimiter)
        return workbook.grid(data, sheet, settings, hints)
    if sheet is not None:
        raise InputError("this file is not a workbook, and has no sheets", Origin(str(path)))
    text = decode(data, settings.file, settings.remarks, encoding)
    del data
    if records.is_json(text, path.suffix):
        _ignore(settings, "JSON", delimiter=delimiter)
        return records.grid(text, settings)
    return layout.arrange(delimited.rows(text, delimiter, settings), settings, hints)


def _ignore(settings: Settings, form: str, **options: str | None) -> None:
    for key, given in options.items():
        if given is not None:
            settings.warn(f"{key} has no effect, since the file is {form}")
