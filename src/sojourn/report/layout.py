"""A table of text: what every view fills in, for a terminal, a notebook or a page to lay out."""

from collections.abc import Sequence
from dataclasses import dataclass

SCREEN = 80


@dataclass(frozen=True)
class Table:
    """Cells are plain text. A table with no header and no rows is a list of remarks."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: str = ""
