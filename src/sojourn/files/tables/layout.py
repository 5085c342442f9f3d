"""Where the header and the body lie among a file's rows, and which rows are not data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

from sojourn.files.tables import dates, durations, headers, merged, numbers
from sojourn.files.tables.faults import FAULT
from sojourn.files.tables.grid import COLUMNS, Grid, Row, Settings, option
from sojourn.files.tables.numbers import STORED

_SAMPLE_ROWS = 100
_BLOCK = 5_000
_TOTALS_WORK = 2_000_000  # rows that are added up again, to check the rows labelled as totals
_VALUE = re.compile(rf"{STORED}|{FAULT}|[-+−(]?[.,]?\d|PT?\d+[.DHMS]")
_NO_DIGIT_FIRST = re.compile(rf"\0(?![0-9{STORED}])")
_COMMENT = re.compile(r"```|#(?![A-Z/0!?¡¿]+$)")  # but not a spreadsheet's #N/A or #DIV/0!
_TOTAL = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|suma|razem|totale|totaal|итого|average|mean)"
    r"(?:[ :].*)?|.* total:?",
    re.IGNORECASE,
)
# Units of flow, money and number, which stand beside those that are converted.
_OTHER_UNIT = re.compile(
    r"[(\[]?(?:[A-Za-z]{1,6}[23²³]?/(?:s|min|hr?|d|day|y|yr|year)|k?[$€£]|k?(?:USD|EUR|GBP)|pcs|ea"
    r"|bpd|gpm|km|miles|cycles)[)\]]?"
)
_NOTE = re.compile(r"(?:sources?|notes?|generated|exported|printed|end of)[ :]|[*©]", re.IGNORECASE)


def arrange(
    rows: Iterable[Row], settings: Settings, hints: list[str], spans: Sequence[merged.Merged] = ()
) -> Grid:
    rest = iter(rows)
    top = _first_rows(rest, settings)
    filled = [
        (line, [cell.strip() for cell in cells[:COLUMNS]]) for line, cells in top if _filled(cells)
    ]
    if not filled:
        raise settings.error("the table is empty")
    place, numeric = _header_place([cells for _, cells in filled], hints)
    headless = _lacks_header([cells for _, cells in filled[place:]], numeric, hints)
    header_line, header = filled[place]
    if spans and not headless:
        upper = None
        if place + 2 < len(filled) and merged.lower_tier(filled[place], filled[place + 1], spans):
            upper, place = filled[place], place + 1
        elif place and merged.lower_tier(filled[place - 1], filled[place], spans):
            reaches = any(header_line in one.lines[1:] for one in spans)
            upper = filled[place - 1] if reaches else None
        header_line, header = filled[place][0], merged.header_names(upper, filled[place], spans)
    names = [" ".join(cell.replace(STORED, "").replace(FAULT, "").split()) for cell in header]
    names[0] = names[0].removeprefix("# ")
    start = header_line
    if headless:
        width = max(len(cells) for _, cells in filled[place : place + 2])
        header = names = [f"column {number}" for number in range(1, width + 1)]
        start -= 1
        message = "there is no header row, so this row is read as data, under 'column 1'"
        settings.warn(message + " and so on" * (width > 1), header_line)
    elif place + 1 < len(filled) and _is_units(filled[place + 1][1], numeric):
        start, units = filled[place + 1]
        for column, unit in enumerate(units[: len(names)]):
            if unit and not headers.parse(names[column]).suffix:
                names[column] += f" ({unit.strip('()[]')})"
    body = _Body(Grid(names, header_line, settings), header, numeric, settings)
    body.grid.headless = headless
    body.read(chain((row for row in top if row[0] > start), rest))
    if not body.grid.lines:
        raise settings.error("the table has no rows under its header", header_line)
    merged.fill(body.grid, spans)
    return body.grid


def _first_rows(rows: Iterator[Row], settings: Settings) -> list[Row]:
    top: list[Row] = []
    filled = 0
    for line, cells in rows:
        if _filled(cells[COLUMNS:]):
            raise settings.error(f"the table has over {COLUMNS:,} columns", line)
        is_filled = bool(_filled(cells))
        if top or is_filled:
            top.append((line, cells))
        if (filled := filled + is_filled) == _SAMPLE_ROWS:
            break
    return top


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in map(str.strip, cells) if cell]


def _header_place(rows: list[list[str]], hints: list[str]) -> tuple[int, list[int]]:
    """Which row is the header, and which columns hold numbers or dates.

    Callers find columns by name, so a wrong choice ends in a missing column, not a wrong number.
    """
    late = rows[len(rows) // 2 :]
    usual = Counter(len(_filled(row)) for row in late).most_common(1)[0][0]
    late = [row for row in rows[1:] if len(_filled(row)) >= usual] or late
    values = Counter(c for row in late for c, cell in enumerate(row) if _VALUE.match(cell))
    cells = Counter(c for row in late for c, cell in enumerate(row) if cell)
    numeric = [column for column in values if 2 * values[column] >= cells[column]]

    def is_data(row: list[str]) -> bool:
        given = [row[column] for column in numeric if column < len(row) and row[column]]
        wide = 2 * len(_filled(row)) > usual and not _filled(row)[0].endswith(":")
        return wide and bool(given) and all(map(_VALUE.match, given))

    def merit(place: int) -> tuple[int, ...]:
        given = _filled(rows[place])
        words = [c for c in given if not _VALUE.match(c) and c.casefold() not in numbers.MISSING]
        wide = len(given) >= min(usual, 2)
        hits, familiar = (
            sum(bool(headers.matching(name, given)) for name in names)
            for names in (hints, headers.USUAL if numeric else ())
        )
        titled = bool(words) and (words[0].endswith(":") or words[0].startswith("# "))
        size = min(len(words), usual) - titled
        return hits * wide, wide, size, familiar, place if usual == 1 and numeric else -place

    end = next((place for place, row in enumerate(rows) if place and is_data(row)), len(rows))
    return max(range(min(end, 50)), key=merit), numeric


def _lacks_header(rows: list[list[str]], numeric: list[int], hints: list[str]) -> bool:
    """Whether the first of these rows, the likeliest header, has values wherever the others do."""
    first = rows[0]
    given = [first[column] for column in numeric if column < len(first)]
    given = [cell for cell in given if cell.casefold() not in numbers.MISSING]
    if not given or not all(map(_is_value, given)):
        return False
    below = {cell.casefold() for row in rows[1:] for cell in row if not _VALUE.match(cell)}
    names = [cell for cell in first if cell.casefold() not in below]
    return not any(headers.matching(name, names) for name in (*hints, *headers.USUAL))


def _is_value(cell: str) -> bool:
    number, unit = numbers.split_unit(cell.rstrip("+ "))
    if numbers.is_number(number) and (not unit or headers.is_unit(unit)):
        return True
    return dates.is_date(cell) or dates.is_clock(cell) or durations.read(cell) is not None


def _is_units(cells: list[str], numeric: list[int]) -> bool:
    given = [cells[column] for column in numeric if column < len(cells) and cells[column]]
    others = [cell for column, cell in enumerate(cells) if cell and column not in numeric]
    # A row of dashes may be missing values.
    says_one = any(cell != "-" and headers.is_unit(cell) for cell in given)
    return says_one and all(headers.is_unit(c) or _OTHER_UNIT.fullmatch(c) for c in given + others)


class _Body:
    """Takes the rows under the header into the grid, and reports each one that it leaves out."""

    def __init__(self, grid: Grid, header: list[str], numeric: list[int], settings: Settings):
        self.grid, self.settings, self.numeric = grid, settings, numeric
        self.header = [cell.casefold() for cell in _filled(header)]
        self.width = len(header)
        self.named = max(column for column, cell in enumerate(header) if cell) + 1
        self.lines: list[int] = []
        self.rows: list[list[str]] = []
        self.notes: list[Row] = []  # a footer, unless more data follows
        self.blanks: list[int] = []
        self.odd: dict[str, list[int]] = {}
        self.totals = 0
        self.last_total = 0

    def read(self, rows: Iterator[Row]) -> None:
        while block := list(islice(rows, _BLOCK)):
            lines, cells = zip(*block, strict=True)
            is_even = not self.notes and set(map(len, cells)) == {self.width}
            if is_even and not _NO_DIGIT_FIRST.search("\0" + "\0".join(map(itemgetter(0), cells))):
                self.grid.extend(lines, cells)
            else:
                self._sift(block)
                self._flush()
        self._report()

    def _sift(self, rows: list[Row]) -> None:
        for line, cells in rows:
            first = (cells[0].strip() if cells else "") or next(iter(_filled(cells)), "")
            if not first:
                if cells == [""] and self.width == 1 and self.settings.delimiter:
                    self.notes.append((line, cells))  # "" is how pandas writes an empty cell
                else:
                    self.blanks.append(line)
            elif first[0] in f"0123456789{STORED}{FAULT}" or not self._set_aside(
                line, cells, first
            ):
                if self.notes:
                    self._take_notes()
                self._take(line, cells)

    def _set_aside(self, line: int, cells: list[str], first: str) -> bool:
        if first.casefold() == self.header[0] and self.header == [
            cell.casefold() for cell in _filled(cells)
        ]:
            self.odd.setdefault("repeats the header, and is left out", []).append(line)
        elif _COMMENT.match(first) and self._is_comment(line, cells, first):
            self.odd.setdefault("is a comment, and is left out", []).append(line)
        elif _TOTAL.fullmatch(first) and self._is_total(line, cells, first):
            self.odd.setdefault("is a total, and is left out", []).append(line)
        elif self._is_note(line, cells, first):
            self.notes.append((line, cells))
        else:
            return False
        return True

    def _has_values(self, cells: list[str]) -> bool:
        given = [cells[column].strip() for column in self.numeric if column < len(cells)]
        return len(cells) == self.width and any(map(_VALUE.match, given))

    def _is_comment(self, line: int, cells: list[str], first: str) -> bool:
        if first[1:2].isdigit():  # a name, such as #1
            return False
        if self._has_values(cells) or (not self.numeric and len(_filled(cells)) == self.width > 1):
            self.odd.setdefault(_MARKED, []).append(line)
            return False
        return True

    def _is_note(self, line: int, cells: list[str], first: str) -> bool:
        if _NOTE.match(first):
            return not self._has_values(cells) and (bool(self.numeric) or len(_filled(cells)) == 1)
        apart = bool(self.notes) or self.blanks[-1:] == [line - 1]
        if len(self.header) == 1:
            return apart and bool(self.numeric) and " " in first
        return (apart or " " in first) and len(_filled(cells)) == 1 and not dates.is_date(first)

    def _is_total(self, line: int, cells: list[str], first: str) -> bool:
        """Whether a row that is labelled so does add up, or average, the rows above it."""
        stated = {
            c: cell for c, cell in enumerate(map(str.strip, cells)) if numbers.is_number(cell)
        }
        words = [cell for cell in _filled(cells)[1:] if cell.casefold() not in numbers.MISSING]
        if not stated or len(words) > len(stated) or max(stated) >= self.width:
            return False
        self.totals += len(self.grid.lines) + len(self.lines)
        if self.totals <= _TOTALS_WORK and self._adds_up(stated, first):
            self.last_total = len(self.grid.lines)
            return True
        self.odd.setdefault(_NO_TOTAL, []).append(line)
        return False

    def _adds_up(self, stated: dict[int, str], label: str) -> bool:
        self._flush()
        label = label.casefold().rstrip(":")
        sums, means = [], []
        for column, cell in stated.items():
            above = self.grid.cells(column)
            parts = [part for part in (above, above[self.last_total :]) if part]
            sums.append(any(numbers.is_total(cell, part) for part in parts))
            means.append(any(numbers.is_total(cell, part, len(part)) for part in parts))
        if label in ("average", "mean"):
            return any(means)
        # A longer label may be a plant's name, so then every number must fit.
        return any(sums) and (" " not in label or all(map(max, sums, means)))

    def _take_notes(self) -> None:
        for note in self.notes:
            self._take(*note)
        self.notes.clear()

    def _take(self, line: int, cells: list[str]) -> None:
        if len(cells) != self.width:
            cells = self._fitted(line, cells)
        self.lines.append(line)
        self.rows.append(cells)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        if len(cells) > self.width and _filled(cells[self.named :]):
            raise self.settings.error(
                f"this row has {len(cells)} cells, and the header on line {self.grid.header_line} "
                f"has {self.width}; put quotes around a cell that holds the delimiter, or "
                f"{option('delimiter', ';')}",
                line,
            )
        if len(cells) > self.width:
            self.odd.setdefault(_LONG, []).append(line)
        elif len(cells) < self.named:
            self.odd.setdefault(_SHORT, []).append(line)
        return (cells + [""] * self.width)[: self.width]

    def _flush(self) -> None:
        if self.rows:
            self.grid.extend(self.lines, self.rows)
            self.lines, self.rows = [], []

    def _report(self) -> None:
        lines = self.grid.lines
        if len(self.odd.get(_LONG, ())) == len(lines):
            self.odd.pop(_LONG, None)  # every row ends in a delimiter
        for line, cells in self.notes:
            fault = "is a note under the table, and is left out" if _filled(cells) else _BLANK
            self.odd.setdefault(fault, []).append(line)
        if len(self.header) == 1 and lines:
            inner = [line for line in self.blanks if lines[0] < line < lines[-1]]
            if inner:
                self.odd.setdefault(_BLANK, []).extend(inner)
        if self.settings.delimiter and self.named < self.width:
            unnamed = zip(lines, self.grid.cells(self.named), strict=True)
            if slipped := [line for line, cell in unnamed if _VALUE.match(cell)]:
                self.odd[_UNNAMED] = slipped
        for fault, where in self.odd.items():
            more = f" (and {len(where) - 1:,} more like it)" if len(where) > 1 else ""
            self.settings.warn(f"this row {fault}{more}", where[0])
        for column in range(self.named, self.width):
            if _UNNAMED not in self.odd and all(self.grid.cells(column, sample=True) or [""]):
                message = f"column {column + 1} has no header, and is not read"
                self.settings.warn(message, self.grid.header_line)
                break


_LONG = "has more cells than the header, the last ones empty; check that none has slipped"
_UNNAMED = "has a number past the last header, which is not read; check that no cell has slipped"
_SHORT = "has fewer cells than the header, so its last columns are empty; check that none is lost"
_NO_TOTAL = "does not add up the rows above it, so it is read as data; if it is a total, delete it"
_MARKED = "starts with #, but is read as data; to leave it out, delete it"
_BLANK = "is blank, and is left out; in a table of one column it may be a missing value"
