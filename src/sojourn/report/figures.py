"""Matplotlib figures as files, with users' names kept as text in whatever script they are."""

import io
import os
import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

from sojourn.errors import InputError, Origin
from sojourn.report.wording import text_width

FORMATS = ("svg", "png", "pdf")
FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"

# Matplotlib's settings are global, so two threads would each restore those of the other.
_SETTINGS_LOCK = threading.RLock()
# An SVG holds text, and its viewer finds the glyphs that are only measured here.
_GLYPHS = re.compile("Glyph .* missing|Matplotlib currently does not support")
_MISSING_GLYPHS = ("ignore", _GLYPHS, Warning, None, 0)
_DPI = 150
_MOST_PIXELS = 16_000  # along a side of a PNG
_UNDATED = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


def format_of(path: str | os.PathLike[str]) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in FORMATS:
        message = "the name of a picture must end in .svg, .png or .pdf"
        raise InputError(message, Origin(os.fspath(path)))
    return form


@contextmanager
def house_style(salt: str = "sojourn") -> Iterator[None]:
    """Files look the same whatever the user's settings. `salt` keeps apart the SVGs of one page."""
    import matplotlib.style

    settings = {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "svg.fonttype": "none",
        "svg.hashsalt": salt,
        "pdf.fonttype": 42,
    }
    with _SETTINGS_LOCK, matplotlib.style.context(["default", settings]):
        # Only our own filter is taken away again, whatever other threads do to the rest.
        filters = cast(list[Any], warnings.filters)
        filters.insert(0, _MISSING_GLYPHS)
        try:
            yield
        finally:
            with suppress(ValueError):
                filters.remove(_MISSING_GLYPHS)


def figure_bytes(figure: Any, form: str) -> bytes:
    """Call it under `house_style`."""
    from matplotlib.text import Text

    if form != "svg":
        make_legible(figure.findobj(Text))
    buffer = io.BytesIO()
    dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    figure.savefig(buffer, format=form, dpi=dpi, metadata=_UNDATED.get(form))
    return buffer.getvalue()


def inline_svg(figure: Any) -> str:
    """An SVG element for a page: no prologue, no style sheet, and no ids that could clash."""
    svg = figure_bytes(figure, "svg").decode()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], count=1, flags=re.DOTALL)
    return re.sub(r'<g id="[^"]*"', "<g", svg)


def make_legible(texts: Iterable[Any]) -> None:
    """Fall back on installed fonts, and spell out by its code a character that none of them has."""
    from matplotlib.font_manager import findfont

    for text in texts:
        if (words := text.get_text()).isascii():
            continue
        own = _characters(findfont(text.get_fontproperties()))
        families = {char: _family_with(char) for char in words if ord(char) not in own}
        families.pop("\n", None)
        text.set_fontfamily([*text.get_fontfamily(), *sorted(set(families.values()) - {""})])
        codes = {ord(char): f"[U+{ord(char):04X}]" for char, name in families.items() if not name}
        if codes:
            text.set_text(spelled := words.translate(codes))
            text.set_fontsize(
                text.get_fontsize() * max(0.55, text_width(words) / text_width(spelled))
            )


@cache
def _family_with(char: str) -> str:
    from matplotlib.font_manager import fontManager

    for font in sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        plain = font.style == "normal" and font.weight == 400
        # The Last Resort font has a box for every character.
        if plain and "Resort" not in font.name and ord(char) in _characters(font.fname):
            return font.name
    return ""


@cache
def _characters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(str(path))
        return frozenset(font.get_charmap() if font.scalable else ())
    except (OSError, RuntimeError):
        return frozenset()
