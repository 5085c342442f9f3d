"""The HTML templates. Everything that is put into one is escaped, unless it is marked as markup."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sojourn.report.layout import Table
from sojourn.report.wording import inert, is_numeric, width

# A table of more characters across than these has its rows stacked on a screen of these pixels.
_SCREENS = {66: 740, 45: 560, 37: 370}
_LONG_WORD = 24  # A longer word may be broken anywhere.


def filled(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sojourn.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(inert=inert, prose=_prose, styles=_styles, stacks_at=_stacks_at)
    environment.globals["screens"] = list(_SCREENS.values())
    return environment


def _prose(text: str) -> Markup:
    """Escaped, with lines kept from breaking inside a number such as 3e-05."""
    pieces = re.split(r"(\b\d[\d.]*e[-+]\d+\b)", inert(text))
    kept = Markup('<span class="n">{}</span>')
    return Markup().join(kept.format(one) if n % 2 else one for n, one in enumerate(pieces))


def _columns(table: Table) -> list[list[str]]:
    return [[row[place] for row in table.rows] for place in range(len(table.header))]


def _longest_word(cells: list[str]) -> int:
    """Names may break after an underscore."""
    return max((width(w) for cell in cells for w in cell.replace("_", "_ ").split()), default=0)


def _styles(table: Table) -> list[str]:
    """The class of each column: "n" for numbers, and "long" if its words may be broken."""
    return [
        "n" if _is_figures(cells) else "long" if _longest_word(cells) > _LONG_WORD else ""
        for cells in _columns(table)
    ]


def _is_figures(cells: list[str]) -> bool:
    return is_numeric(cells) and max(map(len, cells)) <= 26


def _stacks_at(table: Table) -> int:
    """The widest screen that the table is too wide for, or 0."""
    needed = 0
    for top, cells in zip(table.header, _columns(table), strict=True):
        longest = max(map(width, cells))
        least = longest if _is_figures(cells) else max(_longest_word(cells), min(longest // 3, 14))
        needed += 1 + max(min(least, _LONG_WORD + 2), _longest_word([top]))
    return next((pixels for most, pixels in _SCREENS.items() if needed > most), 0)
