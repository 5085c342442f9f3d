"""Sheets of numbers and text, written as an Excel workbook."""

import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from numbers import Real
from typing import Any

from sojourn.files.output import write_atomically
from sojourn.report.wording import inert, width

ROWS = 1_048_576  # of a sheet, with its header

_LONGEST_TITLE, _LONGEST_TEXT = 31, 32_767
_NOT_IN_TITLE = re.compile(r"[\[\]:*?/\\']")
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # A spreadsheet reads _x0041_ as the letter A.
_MEASURED_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    """Cells are numbers, text or None."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def write_workbook(sheets: Iterable[Sheet], path: str | os.PathLike[str]) -> None:
    """A table that is longer than a sheet goes on in the next."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for sheet in sheets:
        for rows in _pages(sheet.rows):
            page = book.create_sheet(_title(sheet.title, book.sheetnames))
            page.freeze_panes = "A2"
            for place, name in enumerate(sheet.header):
                texts = (row[place] for row in rows[:_MEASURED_ROWS] if place < len(row))
                most = max(width(one) for one in (name, *texts) if isinstance(one, str))
                page.column_dimensions[get_column_letter(place + 1)].width = min(
                    max(most + 2, 13), 110
                )
            header = [_cell(page, name) for name in sheet.header]
            for cell in header:
                cell.font = Font(bold=True)
            page.append(header)
            for row in rows:
                page.append([_cell(page, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    write_atomically(path, content.getvalue())


def _pages(rows: Iterable[Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    rest = iter(rows)
    yield list(islice(rest, ROWS - 1))
    while page := list(islice(rest, ROWS - 1)):
        yield page


def _title(wanted: str, taken: list[str]) -> str:
    stem, used = _NOT_IN_TITLE.sub(" ", inert(wanted)), {name.casefold() for name in taken}
    endings = chain([""], (f" {number}" for number in count(2)))
    titles = (stem[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.casefold() not in used)


def _cell(page: Any, value: Any) -> Any:
    """A workbook has no infinity, so that is text, as it is in JSON."""
    if value is None or value != value:
        return None
    if isinstance(value, Real) and -1e308 < value < 1e308:  # type: ignore[operator]
        return value
    from openpyxl.cell import WriteOnlyCell

    text = _ESCAPE.sub("_x005F_", inert(value))
    cell = WriteOnlyCell(page, text if len(text) <= _LONGEST_TEXT else text[:32_000] + "…")
    cell.data_type = "s"  # Left alone, openpyxl makes a formula of =1+1 and an error of #N/A.
    if text.lstrip()[:1] in ("=", "+", "-", "@") and value != -math.inf:
        cell.quotePrefix = True  # It stays text when someone edits the cell, too.
    return cell
