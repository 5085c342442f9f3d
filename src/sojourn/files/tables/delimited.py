"""Rows of delimited text."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from sojourn.errors import InputError, quoted
from sojourn.files.tables import dates, durations, headers, numbers
from sojourn.files.tables.grid import ROWS, Row, Settings, option

_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_NONE = "\x02"  # the delimiter of a single column: text never holds it
_ONLY_SPACES = re.compile(r"\n +(?=\n|\Z)")
_ESCAPED = re.compile(r'\\(["\\])')
_SAMPLE_LINES = 100


def rows(text: str, delimiter: str | None, settings: Settings) -> Iterator[Row]:
    if text.lstrip()[:200].lower().startswith(("<?xml", "<html", "<!doctype", "<table", "%pdf")):
        raise settings.error("this is a document, not a table; save it as CSV or .xlsx")
    if text.count("\n") > ROWS + _SAMPLE_LINES:
        raise settings.error(f"the table has over {ROWS:,} rows")
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    if delimiter is not None:
        delimiter = _NAMES.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or delimiter in '"\n\r':
            message = (
                f"the delimiter is one character or a word such as tab, not {quoted(delimiter)}"
            )
            raise InputError(message, key="delimiter")
    elif declared and declared[1] != '"':
        delimiter = declared[1]
    settings.delimiter = delimiter or _likeliest_delimiter(text)
    if '\\"' in text:
        doubled = _ESCAPED.sub(lambda match: '""' if match[1] == '"' else "\\", text)
        if _raggedness(doubled, settings.delimiter) < _raggedness(text, settings.delimiter):
            text = doubled
    return _split(text, settings.delimiter, settings)


def _raggedness(text: str, delimiter: str) -> float:
    """How badly the text splits. A backslash before a quote may escape it, or end a path."""
    trial = Settings("", [])
    try:
        widths = Counter(len(cells) for _, cells in _split(text, delimiter, trial) if cells)
    except InputError:
        return math.inf
    return widths.total() - max(widths.values(), default=0) + len(trial.remarks)


def _blocks(text: str) -> Iterator[list[str]]:
    """Lines with their ends, a block at a time, so that the text is never held twice."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield io.StringIO(_ONLY_SPACES.sub("\n", text[start:end])).readlines()
        start = end


def _split(text: str, delimiter: str, settings: Settings) -> Iterator[Row]:
    lines: Iterator[str] = chain.from_iterable(_blocks(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    elif '" ' in text or '"\xa0' in text:  # Spaces after a closing quote trip the strict reader.
        padding = re.compile(rf'(?<=")[ \xa0]+(?={re.escape(delimiter)}|$)')
        lines = (padding.sub("", line) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, has_quotes = 1, '"' in text
    try:
        if not has_quotes:
            yield from enumerate(reader, 1)
        for cells in reader:
            if reader.line_num > line:
                _check_long_cell(cells, delimiter, line, reader.line_num, settings)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        line = line if has_quotes else reader.line_num
        if "limit" in str(error):
            cause = f"a cell has over {csv.field_size_limit():,} characters; is a quote left open?"
        else:
            cause = 'a quote is left open or is followed by text; write a quote in a cell as "".'
        raise settings.error(f"{cause} If need be, {option('delimiter', ';')}", line) from None


def _check_long_cell(
    cells: list[str], delimiter: str, first: int, last: int, settings: Settings
) -> None:
    """Two stray quotes swallow the rows between them."""
    swallowed = sum(cell.count(delimiter) for cell in cells if "\n" in cell)
    if swallowed >= max(1, len(cells) - 1) * (last - first):
        message = f"quotes join lines {first} to {last} into one row; is a quote left open?"
        settings.warn(message, first)


def _likeliest_delimiter(text: str) -> str:
    every = (line for line in chain.from_iterable(_blocks(text)) if line.strip())
    sample = [line[:20_000] for line in islice(every, _SAMPLE_LINES)]
    sample = [line for line in sample if not line.startswith("# ")] or sample
    if _is_one_column(sample):
        return _NONE
    scores = {delimiter: _score(sample, delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if scores[best] == 0:
        spaced = _score([" ".join(line.split()) for line in sample], " ")
        return " " if spaced > 1 else _NONE
    return best


def _is_one_column(sample: list[str]) -> bool:
    """Whether a lone header stands over values that may hold commas or spaces, such as 1,5."""
    cells = [line.strip(' \n"') for line in sample]
    is_value = [
        numbers.is_number(cell) or dates.is_date(cell) or _is_duration(cell) for cell in cells
    ]
    if True not in is_value:
        return False
    start = is_value.index(True)
    if start == 0 or sum(is_value) < 0.8 * (len(cells) - start):
        return False
    name, _, rest = cells[start - 1].partition(",")
    return not re.search("[;|\t]", name) and (
        not rest or (headers.is_unit(rest) and not rest.isalpha())
    )


def _is_duration(cell: str) -> bool:
    """With a comma it could be two cells."""
    return "," not in cell and durations.read(cell) is not None


def _score(sample: list[str], delimiter: str) -> float:
    """The share of rows that are equally long, and of cells that come out as numbers."""
    if not any(delimiter in line for line in sample):
        return 0.0
    try:
        split = list(csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return 0.0
    widths = Counter(len(cells) for cells in split if len(cells) > 1)
    if not widths or (delimiter == " " and widths.total() * 2 <= len(split)):
        return 0.0
    cells = [cell.strip() for row in split for cell in row[:50] if cell.strip()]
    even = widths.most_common(1)[0][1] / len(split)
    return even + sum(map(numbers.is_number, cells)) / max(len(cells), 1)
