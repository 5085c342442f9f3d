"""The cells of a table as text, and the settings that they are read with."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

from sojourn import checks
from sojourn.errors import InputError, Origin, located
from sojourn.files.remedies import remedy
from sojourn.files.tables.numbers import tidied

FILE_BYTES = 256 * 2**20
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 100_000_000

DECIMALS = ("point", "comma")
DATE_ORDERS = ("day-first", "month-first", "year-first")
_SPELLINGS = {
    ".": "point",
    "dot": "point",
    ",": "comma",
    "dmy": "day-first",
    "mdy": "month-first",
    "ymd": "year-first",
}

_SPACES = [chr(code) for code in range(128) if chr(code).isspace()]

Row = tuple[int, list[str]]  # a line or row number, and the cells


@dataclass
class Settings:
    """`delimiter` is filled in for delimited text; it is a clue to the decimal sign.

    `used` gathers the options that had something to act on, and `read` the columns.
    """

    file: str
    remarks: list[str]
    decimal: str | None = None
    dates: str | None = None
    timezone: str | None = None
    delimiter: str | None = None
    most_rows: int = field(default=ROWS, kw_only=True)
    used: set[str] = field(default_factory=set, init=False)
    read: set[int] = field(default_factory=set, init=False)

    def __post_init__(self) -> None:
        for key, choices in (("decimal", DECIMALS), ("dates", DATE_ORDERS)):
            if (given := getattr(self, key)) is not None:
                word = str(given).lower().replace("_", "-").replace(" ", "-")
                setattr(self, key, checks.one_of(key, _SPELLINGS.get(word, word), choices))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, Origin(self.file, line))

    def warn(self, message: str, line: int | None = None) -> None:
        remark = located(message, Origin(self.file, line))
        if remark not in self.remarks:
            self.remarks.append(remark)


_WITHOUT_OPTIONS = {
    "sheet": "save the sheet that you want as a file of its own, and open that",
    "decimal": "save the list as an Excel workbook, with numbers in its cells",
    "delimiter": "save the list as an Excel workbook",
}


def option(key: str, *values: str) -> str:
    """How to set an option, in a model file and on the command line."""
    usual = f"set `{key}: {'` or `'.join(values)}` (--{key} on the command line)"
    return remedy(usual, in_workbench=_WITHOUT_OPTIONS.get(key, usual))


class Grid:
    """Each column is kept as a few long strings, so a wide table costs no more than its file."""

    def __init__(self, headers: list[str], header_line: int | None, settings: Settings) -> None:
        if len(headers) > COLUMNS:
            raise settings.error(f"the table has over {COLUMNS:,} columns", header_line)
        self.headers = headers
        self.header_line = header_line
        self.headless = False
        self.lines = array("q")
        self.letters: list[str] = []  # a sheet's own names for the columns
        self.doubts: dict[int, tuple[str, int]] = {}  # by column: a warning if it is read, and line
        self.spread: dict[int, tuple[str, int]] = {}  # the same, of a number merged over rows
        self._settings = settings
        self._pieces: list[list[str]] = [[] for _ in headers]

    def extend(self, lines: Sequence[int], rows: Sequence[Sequence[str]]) -> None:
        """Add rows that are each as long as the header."""
        self.lines.extend(lines)
        if len(self.lines) > (most := self._settings.most_rows):
            raise self._settings.error(
                f"the table has over {most:,} rows", self.lines[most] or None
            )
        if len(self.lines) * len(self.headers) > CELLS:
            raise self._settings.error(f"the table has over {CELLS:,} cells")
        for pieces, cells in zip(self._pieces, zip(*rows, strict=True), strict=False):
            pieces.append("\0".join(cells))

    def cells(self, column: int, *, sample: bool = False) -> list[str]:
        """A column without stray spaces, or only its first few thousand cells."""
        found: list[str] = []
        for piece in self._pieces[column][: 1 if sample else None]:
            if piece.isascii() and not any(space in piece for space in _SPACES):
                found += piece.split("\0")
            else:
                found += map(str.strip, tidied(piece).split("\0"))
        return found

    def put(self, header: str, cells: list[str], column: int | None = None) -> None:
        """Add a column, or put it in the place of one."""
        place = slice(len(self.headers), None) if column is None else slice(column, column + 1)
        self.headers[place], self._pieces[place] = [header], [["\0".join(cells)]]
