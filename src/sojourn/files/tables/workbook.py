"""Rows of a sheet of an Excel or OpenDocument workbook."""

import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Sequence
from typing import Any

from sojourn.errors import InputError, listed, quoted, suggestion
from sojourn.files.tables import headers, layout, markup
from sojourn.files.tables.faults import FAULT
from sojourn.files.tables.grid import Grid, Settings, option
from sojourn.files.tables.merged import Merged
from sojourn.files.tables.numbers import STORED

UNPACKED_BYTES = 2**30
AREA = 20_000_000

_FILLED_CELL = re.compile(rb' r="([A-Z]{1,7})(\d{1,10})"[^>/]{0,100}>')
_UNSEEN = {"xls": "an error", "xlsb": "an error or part of a merged cell"}


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def grid(data: bytes, sheet: str | int | None, settings: Settings, hints: list[str]) -> Grid:
    from python_calamine import CalamineWorkbook

    try:
        _check_size(data, settings)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen = (
            _only_sheet(book, settings, hints) if sheet is None else _named(book, sheet, settings)
        )
        _check_area(chosen.height * chosen.width, settings)
        values = chosen.to_python()
        form, marks = _marks(data, chosen)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        message = "cannot read the workbook; it may be damaged, encrypted or too large"
        raise settings.error(f"{message}: {quoted(error, 100)}") from None
    _restore_durations(values, form)
    top, left = _add_faults(values, chosen.start or (0, 0), marks.faults, settings)
    rows = [[_text(value) for value in row] for row in values]
    spans = [
        Merged(range(r + 1, last_r + 2), range(c - left, last_c - left + 1), text)
        for (r, c), (last_r, last_c) in marks.merged
        if 0 <= r - top < len(rows) and 0 <= c - left < len(rows[0])
        if (text := rows[r - top][c - left].strip())
    ]
    found = layout.arrange(enumerate(rows, top + 1), settings, hints, spans)
    found.letters = [markup.column_letters(left + c + 1) for c in range(len(found.headers))]
    for column, header in enumerate(found.headers if form in _UNSEEN else ()):
        if "" in (cells := found.cells(column)):
            message = (
                f"this cell of {quoted(header)} is read as empty, but in an .{form} file it could "
                f"be {_UNSEEN[form]}; to be sure, save the file as .xlsx"
            )
            found.doubts[column] = (message, found.lines[cells.index("")])
    return found


class _Fault(str):
    """What an error cell shows, as distinct from a cell that holds such text."""


def _text(value: Any) -> str:
    return FAULT + value if isinstance(value, _Fault) else cell_text(value)


def _marks(data: bytes, sheet: Any) -> tuple[str, markup.Marks]:
    """The file's format, and the cells of the sheet that are not what they seem."""
    if not data.startswith(b"PK"):
        return "xls", markup.Marks(merged=sheet.merged_cell_ranges or [])
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return "ods", markup.of_ods(archive, sheet.name)
        if "xl/workbook.bin" in archive.namelist():
            return "xlsb", markup.Marks()
        marks = markup.of_xlsx(archive, sheet.name)
    marks.merged = sheet.merged_cell_ranges or []
    return "xlsx", marks


def _add_faults(
    values: list[list[Any]],
    start: markup.Place,
    faults: dict[markup.Place, str],
    settings: Settings,
) -> markup.Place:
    """Put them among the values, which may have to grow for it, and give the new top left cell."""
    if not faults:
        return start
    end = (start[0] + len(values) - 1, start[1] + len(values[0]) - 1) if values else start
    rows, columns = zip(start, end, *faults, strict=True)
    top, left, width = min(rows), min(columns), max(columns) - min(columns) + 1
    _check_area((max(rows) - top + 1) * width, settings)
    values[:] = [[]] * (start[0] - top) + values + [[]] * (max(rows) - start[0] + 1 - len(values))
    values[:] = [([""] * (start[1] - left) + row + [""] * width)[:width] for row in values]
    for (row, column), shown in faults.items():
        values[row - top][column - left] = _Fault(shown)
    return top, left


def _restore_durations(values: list[list[Any]], form: str) -> None:
    """30 hours in a cell formatted h:mm come as 06:00 on the first day of the calendar."""
    early = {
        column
        for row in values
        for column, value in enumerate(row)
        if isinstance(value, datetime.date) and value.year <= 1900
    }
    for column in early:
        timed = [row for row in values if isinstance(row[column], datetime.date | datetime.time)]
        days = {str(r[column])[:10] if hasattr(r[column], "year") else "" for r in timed}
        if len(days) == 1 or max(days) > "1901":  # times of day, or true dates
            continue
        for row in timed:
            if isinstance(row[column], datetime.date):
                moment = datetime.datetime.fromisoformat(str(row[column]))
                # Excel counts a 29 February 1900 that never was.
                short = form != "ods" and moment < datetime.datetime(1900, 3, 1)
                row[column] = moment - datetime.datetime(1899, 12, 30 + short)


def _check_size(data: bytes, settings: Settings) -> None:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > UNPACKED_BYTES:
                raise settings.error(f"the workbook unpacks to over {UNPACKED_BYTES >> 20} MB")
            for name in archive.namelist():
                if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                    _check_area(_area(archive, name), settings)


def _check_area(cells: int, settings: Settings) -> None:
    if cells > AREA:
        raise settings.error(f"a sheet spans over {AREA:,} cells; is there a stray one far off?")


def _area(archive: zipfile.ZipFile, name: str) -> int:
    """The reader sets memory aside for the whole rectangle, however few of its cells are filled."""
    height, width = 1, 1
    with archive.open(name) as part:
        for block in markup.blocks(part):
            if places := _FILLED_CELL.findall(block):
                height = max(height, *(int(row) for _, row in places))
                last = max({letters for letters, _ in places}, key=lambda x: (len(x), x))
                width = max(width, markup.column_number(last.decode()))
    return height * width


def _named(book: Any, sheet: str | int, settings: Settings) -> Any:
    names, wanted = book.sheet_names, str(sheet)
    alike = [name for name in names if headers.key(name) == headers.key(wanted)]
    if wanted in names or len(alike) == 1:
        return book.get_sheet_by_name(wanted if wanted in names else alike[0])
    if wanted in [str(number + 1) for number in range(len(names))]:
        return book.get_sheet_by_index(int(wanted) - 1)
    raise settings.error(f"there is no sheet {quoted(sheet)}; {suggestion(sheet, names)}")


def _only_sheet(book: Any, settings: Settings, hints: list[str]) -> Any:
    """The one sheet that holds a table or, of several, the one with the columns looked for."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [
        book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    filled = [sheet for sheet in sheets if sheet.start is not None]
    if not filled:
        raise settings.error("the workbook is empty")
    if len(filled) == 1:
        return filled[0]
    fitting = [sheet for sheet in filled if _has_any(sheet, hints or headers.USUAL)]
    if len(fitting) != 1:
        names = listed(quoted(sheet.name) for sheet in filled)
        raise settings.error(f"the workbook has the sheets {names}; {option('sheet', 'NAME')}")
    settings.warn(
        f"of {len(filled)} sheets, only {quoted(fitting[0].name)} has the columns and was read; "
        f"to choose, {option('sheet', 'NAME')}"
    )
    return fitting[0]


def _has_any(sheet: Any, hints: Sequence[str]) -> bool:
    top = [cell_text(value) for row in sheet.to_python(nrows=30) for value in row[:200]]
    return any(headers.matching(hint, top) for hint in hints)


def cell_text(value: Any) -> str:
    """A typed cell as text that has only one reading."""
    if isinstance(value, str):
        text = value.replace("\0", "").replace(STORED, "").replace(FAULT, "")
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        text = repr(value).removesuffix(".0")
        return text if text in ("nan", "inf", "-inf") else STORED + text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value).total_seconds(), 3), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)
