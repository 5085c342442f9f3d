"""Merged cells. A workbook keeps the value in the top left one, and leaves the others empty.

They are filled in only once the header and the body have been found, so that a title across the
sheet is not taken for a row of headers, nor a subtotal within a group for a row of data.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sojourn.errors import quoted
from sojourn.files.tables import headers, numbers
from sojourn.files.tables.grid import Grid, Row
from sojourn.files.tables.numbers import STORED


@dataclass(frozen=True)
class Merged:
    """`lines` are the sheet's own row numbers, and `columns` count from the table's first."""

    lines: range
    columns: range
    text: str


def lower_tier(header: Row, below: Row, merged: Sequence[Merged]) -> bool:
    """Whether the row below a header belongs to it, as `Date` and `Time` do under `Start`."""
    line, cells = below
    if line != header[0] + 1 or any(cell[:1].isdigit() or STORED in cell for cell in cells):
        return False
    return any(
        line in one.lines
        or (len(one.columns) > 1 and all(c < len(cells) and cells[c] for c in one.columns))
        for one in merged
        if header[0] in one.lines
    )


def header_names(upper: Row | None, lower: Row, merged: Sequence[Merged]) -> list[str]:
    """One name for each column of a header in two tiers. `upper` is None if it is not known to be
    part of the header; then what stands alone over the first column is a title, and is passed over.
    """
    line, names = lower[0], list(lower[1])
    groups = list(upper[1]) if upper else [""] * len(names)
    named = [column for column, name in enumerate(names) if name]
    for one in merged:
        if line in one.lines and one.columns[0] < len(names):
            names[one.columns[0]] = one.text
            groups[one.columns[0]] = ""
        elif line - 1 in one.lines and (
            upper or named[0] not in one.columns or _is_group(one, merged)
        ):
            for column in one.columns:
                if column < len(names) and names[column]:
                    groups[column] = one.text
    times = Counter(map(headers.key, names))
    return [
        _under(group, name, times[headers.key(name)] > 1)
        for group, name in zip(groups, names, strict=True)
    ]


def _is_group(one: Merged, merged: Sequence[Merged]) -> bool:
    return any(other is not one and other.lines == one.lines for other in merged)


def _under(group: str, name: str, repeated: bool) -> str:
    if not (group and name):
        return group or name
    if headers.is_unit(name):
        return f"{group} ({name.strip('()[]')})"
    unit = "" if headers.parse(name).suffix else headers.unit_text(group)
    return f"{group} " * repeated + name + f" ({unit})" * bool(unit)


def fill(grid: Grid, merged: Sequence[Merged]) -> None:
    """Give every cell of the body the value that it shows."""
    columns: dict[int, list[str]] = {}
    for one in merged:
        rows = range(bisect_left(grid.lines, one.lines[0]), bisect_right(grid.lines, one.lines[-1]))
        named = [c for c in one.columns[: len(grid.headers)] if c < len(grid.headers)]
        named = [column for column in named if grid.headers[column]]
        if one.lines[0] <= (grid.header_line or 0) and not grid.headless:
            _doubt_header(grid, one)
            continue
        for column in named if rows else ():
            if column not in columns:
                columns[column] = grid.cells(column)
            columns[column][rows.start : rows.stop] = [one.text] * len(rows)
            # A number could as well be their total, and one moment is seldom both start and end.
            if len(named) > 1 or (len(rows) > 1 and numbers.is_number(one.text)):
                shown = quoted(one.text.removeprefix(STORED))
                message = f"{shown} is merged over several cells, and is taken as the value of each"
                (grid.doubts if len(named) > 1 else grid.spread).setdefault(
                    column, (message, one.lines[0])
                )
    for column, cells in columns.items():
        grid.put(grid.headers[column], cells, column)


def _doubt_header(grid: Grid, one: Merged) -> None:
    for column in one.columns[1:] if grid.header_line in one.lines else ():
        if column < len(grid.headers) and not grid.headers[column] and any(grid.cells(column)):
            message = f"{quoted(one.text)} heads several columns, and only the first is read"
            grid.doubts.setdefault(one.columns[0], (message, one.lines[0]))
