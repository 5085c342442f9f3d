"""Cells in which a spreadsheet failed to give a value. They are never taken as empty."""

import re

# Starts a cell that a workbook marks as an error, or as a formula with no result.
FAULT = "\x03"
NOT_STORED = "=..."

# As a spreadsheet writes its errors into a text file, in English, German, French and Spanish.
_WRITTEN = re.compile(
    r"#(?:[¡¿]?[A-ZÜÁ/0]{3,12}[!?]|#{2,}|GETTING_DATA|NV|N/D)|Err:\d{3}|" + FAULT + ".*", re.DOTALL
)


def first_fault(cells: list[str]) -> tuple[int, str] | None:
    """The first such cell, and what to say of it."""
    every = "".join(cells)
    if not any(sign in every for sign in ("#", "Err:", FAULT)):
        return None
    row = next((row for row, cell in enumerate(cells) if _WRITTEN.fullmatch(cell)), None)
    if row is None:
        return None
    if cells[row] == FAULT + NOT_STORED:
        return row, "is a formula with no stored value; open the file in a spreadsheet, and save it"
    return row, "is a spreadsheet's error; mend it, or empty the cell if it has no value"
