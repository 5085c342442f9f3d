"""Tables as text for a terminal. This is on the start-up path, so it does without Rich."""

import os
import shutil
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from sojourn.analysis.result import Result
from sojourn.report.layout import SCREEN, Table
from sojourn.report.tables import remarks, result_tables
from sojourn.report.wording import STARTS_AS_NUMBER, inert, is_numeric, width

_GAP = "  "
_NARROWEST = 16  # Words are not wrapped into a column narrower than this.
_BOLD, _DIM = "1", "2"


def result_text(
    result: Result, *, colour: bool = False, warnings: bool = False, verbose: bool = False
) -> str:
    """The command prints warnings to standard error, so they are left out unless asked for."""
    lines = [f"note: {inert(note)}" for note in remarks(result, verbose=verbose)]
    lines += [f"warning: {inert(warning)}" for warning in result.warnings if warnings]
    return render([*result_tables(result), Table("", [], [], "\n".join(lines))], colour=colour)


def render(tables: Sequence[Table], *, colour: bool = False) -> str:
    """With `colour`, for the terminal at hand; without, plain and the same everywhere."""
    screen = _screen(colour)
    styled = colour and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"

    def style(lines: list[str], code: str) -> list[str]:
        return [f"\x1b[{code}m{line}\x1b[0m" if styled else line for line in lines]

    parts = []
    for table in tables:
        header, body = _grid(table, screen)
        title, footer = _wrapped(inert(table.title), screen), []
        for line in table.footer.split("\n"):
            footer += _wrapped(inert(line), screen, "" if body else _GAP)
        parts.append(
            style(title + header, _BOLD) + body + (style(footer, _DIM) if body else footer)
        )
    return "\n\n".join("\n".join(part) for part in parts if part) + "\n"


def paragraph(words: str, *, colour: bool = False) -> str:
    """Running text, with an empty line after it."""
    return "".join(f"{line}\n" for line in _wrapped(inert(words), _screen(colour))) + "\n" * bool(
        words
    )


def _screen(colour: bool) -> int:
    return max(shutil.get_terminal_size().columns, SCREEN) if colour else SCREEN


def _wrapped(text: str, most: int, indent: str = "") -> list[str]:
    if width(text) <= most:
        return [text] if text else []
    return textwrap.wrap(
        text,
        most * len(text) // width(text),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _grid(table: Table, screen: int) -> tuple[list[str], list[str]]:
    """The lines of the header and of the rows."""
    if not table.rows:
        return [], []
    columns = [
        _aligned([inert(cell) for cell in column])
        for column in zip_longest(table.header, *table.rows, fillvalue="")
    ]
    widths = [max(map(width, column)) for column in columns]
    widest = max(range(len(widths)), key=lambda place: widths[place])
    room = screen - sum(widths) + widths[widest] - len(_GAP) * (len(widths) - 1)
    if _NARROWEST <= room < widths[widest] and not is_numeric(columns[widest][1:]):
        pieces = (piece for cell in columns[widest] for piece in _wrapped(cell, room, _GAP))
        widths[widest] = max(map(width, pieces))

    def lines(row: Sequence[str]) -> list[str]:
        cells = [_wrapped(cell, most, _GAP) for cell, most in zip(row, widths, strict=True)]
        return [
            _GAP.join(
                piece + " " * (most - width(piece))
                for piece, most in zip(pieces, widths, strict=True)
            ).rstrip()
            for pieces in zip_longest(*cells, fillvalue="")
        ]

    header, *rows = zip(*columns, strict=True)
    return lines(header), [line for row in rows for line in lines(row)]


def _aligned(column: list[str]) -> list[str]:
    """Line numbers up on their units digit. The heading and any words start at the left."""
    if not is_numeric(column[1:]):
        return column
    wholes = [found.end() if (found := STARTS_AS_NUMBER.match(cell)) else 0 for cell in column[1:]]
    most = max(wholes)
    cells = zip(column[1:], wholes, strict=True)
    return [column[0], *(" " * (most - whole) + cell if whole else cell for cell, whole in cells)]
