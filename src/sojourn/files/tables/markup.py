"""What a sheet's XML says and python-calamine does not: it gives all these cells as empty."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from sojourn.files.tables.faults import NOT_STORED

Place = tuple[int, int]  # a row and a column, from 0
Range = tuple[Place, Place]

_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[ >/]|t=["']e["']""")
_ODS_MARKED = re.compile(rb"""formula=|-spanned=|=["']error["']""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MOST_REPEATS = 2_000


@dataclass
class Marks:
    """`faults` has the error that each such cell shows, or NOT_STORED."""

    faults: dict[Place, str] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)


def column_number(letters: str) -> int:
    """From 1: C is 3."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(65 + last)


def blocks(part: IO[bytes]) -> Iterator[bytes]:
    """A large part, in pieces that overlap by more than any tag that is looked for."""
    carried = b""
    while block := part.read(2**22):
        yield carried + block
        carried = block[-200:]


def _holds(archive: zipfile.ZipFile, name: str, pattern: re.Pattern[bytes]) -> bool:
    """Most sheets are plain values, and a search is far quicker than a parse."""
    with archive.open(name) as part:
        return any(map(pattern.search, blocks(part)))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entry = next(one for one in book.iterfind(".//{*}sheet") if one.get("name") == sheet)
    link = next(value for key, value in entry.items() if _local(key) == "id")
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    path = posixpath.normpath(posixpath.join("" if target.startswith("xl/") else "xl", target))
    return {name.lower(): name for name in archive.namelist()}[path.lstrip("/").lower()]


def of_xlsx(archive: zipfile.ZipFile, sheet: str) -> Marks:
    marks, name = Marks(), _sheet_part(archive, sheet)
    if not _holds(archive, name, _FORMULA_OR_ERROR):
        return marks
    results: dict[Place, str] = {}
    for place, cell in _xlsx_cells(archive, name):
        value, kind = cell.findtext("{*}v"), cell.get("t")
        if kind == "e":
            marks.faults[place] = value or "#ERROR"
        elif cell.find("{*}f") is not None and kind != "inlineStr":
            if value:
                results[place] = value
            elif value is None or kind != "str":  # A formula may well give empty text.
                marks.faults[place] = NOT_STORED
    # Some libraries store 0 for every formula, and ask the spreadsheet to work them out.
    if set(results.values()) == {"0"} and _holds(archive, "xl/workbook.xml", _RECALCULATE):
        marks.faults |= dict.fromkeys(results, NOT_STORED)
    return marks


def _xlsx_cells(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[Place, ElementTree.Element]]:
    """A row or a cell that gives no address follows the one before."""
    row = 0
    with archive.open(name) as part:
        for _, element in ElementTree.iterparse(part):
            if _local(element.tag) == "row":
                row, column = int(element.get("r", row + 1)), 0
                for cell in element:
                    letters = cell.get("r", "").rstrip("0123456789")
                    column = column_number(letters.upper()) if letters else column + 1
                    yield (row - 1, column - 1), cell
                element.clear()


def of_ods(archive: zipfile.ZipFile, sheet: str) -> Marks:
    marks, row, inside = Marks(), 0, False
    if not _holds(archive, "content.xml", _ODS_MARKED):
        return marks
    with archive.open("content.xml") as part:
        for event, element in ElementTree.iterparse(part, ("start", "end")):
            if element.tag == f"{_TABLE}table":
                if inside and event == "end":
                    break
                inside = event == "start" and element.get(f"{_TABLE}name") == sheet
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                if inside:
                    count = _count(element, "rows-repeated")
                    _mark_ods_row(marks, element, range(row, row + min(count, _MOST_REPEATS)))
                    row += count
                element.clear()
    return marks


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _mark_ods_row(marks: Marks, element: ElementTree.Element, rows: range) -> None:
    column = 0
    for cell in element:
        count, fault = _count(cell, "columns-repeated"), _ods_fault(cell)
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if fault or down or across:
            places = [(r, column + c) for r in rows for c in range(min(count, _MOST_REPEATS))]
            if fault:
                marks.faults |= dict.fromkeys(places, fault)
            if down or across:
                marks.merged += [((r, c), (r + down, c + across)) for r, c in places]
        column += count


def _ods_fault(cell: ElementTree.Element) -> str | None:
    is_error = cell.get(f"{_CALC}value-type") == "error"
    if not is_error and cell.get(f"{_TABLE}formula") is None:
        return None
    lines = cell.findall("{*}p")
    shown = "".join(text for line in lines for text in line.itertext())
    # Older programs store an error as the number 0, and only its text gives it away.
    if is_error or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|Err:\d+", shown):
        return shown or "#ERROR"
    stored = any(key.startswith(_OFFICE) and key.endswith("value") for key in cell.attrib)
    is_text = cell.get(f"{_OFFICE}value-type", "string") == "string"
    return None if stored or (lines and is_text) else NOT_STORED
