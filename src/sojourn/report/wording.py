"""Numbers, units and users' names, as every view writes them."""

import math
import re
import unicodedata
from collections.abc import Sequence

STARTS_AS_NUMBER = re.compile(r"([<>≤≥] ?)?[-+]?(\d[\d,]*|inf)(?=$|[.e% ])|-$")

_DIGITS = 6
_MOST_MEMBERS = 12
_DIGITS_BELOW_ONE = 3  # of the distance to 1, for a number such as 0.99999987
_PLURALS = (
    *("second", "minute", "hour", "day", "week", "month", "year"),
    *("step", "cycle", "demand", "mile"),
)
# Controls, line separators, the marks that reorder text, and what XML cannot hold.
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


def number(value: float, error: float = 0.0, *, digits: int = _DIGITS) -> str:
    """At most `digits` digits after any leading nines, and none that the error makes meaningless.

    >>> number(0.99999987), number(1234.5678, 200), number(0.00054767727)
    ('0.99999987', '1230', '5.47677e-04')
    """
    if isinstance(value, int):
        return _whole(value)
    if math.isnan(value):
        return "-"
    if math.isinf(value) or value == 0:
        return f"{value + 0.0:g}"
    least, gap = 1, 1 - value
    if 0 < gap < 0.01 and (gap > error or gap > 1e-12):
        least = -math.floor(math.log10(gap))
        digits = max(digits, least + min(digits, _DIGITS_BELOW_ONE) - 1)
    if 0 < error < math.inf:
        known = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
        digits = min(digits, max(least, known))
    rounded = float(f"{value:.{digits}g}")
    if 1e-3 <= abs(rounded) < 1e7:
        return repr(rounded).removesuffix(".0")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').removesuffix('.')}e{exponent}"


def _whole(value: int) -> str:
    if abs(value) < 10**18:
        return f"{value:,}"
    from decimal import Decimal  # Counts of cut sets outgrow a float.

    return f"{Decimal(value):.{_DIGITS - 1}e}"


def margin(error: float) -> str:
    """An error, to two digits, and never rounded down."""
    if not 1e-300 < error < 1e300:
        return number(float(error), digits=1)
    step = 10.0 ** (math.floor(math.log10(error)) - 1)
    return number(math.ceil(error / step - 1e-9) * step, digits=2)


def with_margin(value: float, error: float) -> str:
    """`0.0918 ± 0.00083`: the error is written in the same way as the value."""
    text, half = number(value, error), margin(error)
    if "e-" in half and "e" not in text and value != 0 and error >= 1e-5:
        half = f"{float(half):.10f}".rstrip("0")
    return f"{text} ± {half}" if error else text


def point(value: object) -> str:
    """A time, or a point of another axis, in full."""
    return f"{value:.10g}" if isinstance(value, int | float) else str(value)


def units(unit: str) -> str:
    """`hours` for `hour`, as it is read after a number."""
    return unit + "s" if unit in _PLURALS else unit


def counted(count: int, noun: str) -> str:
    return f"{_whole(count)} {noun}{'' if count == 1 else 's'}"


def cut_set(key: str) -> str:
    """`a & b`, cut short where a set has very many members."""
    names = key.split(" & ")
    if len(names) <= _MOST_MEMBERS:
        return key
    return f"{' & '.join(names[:3])} & … & {' & '.join(names[-3:])} ({len(names):,} members)"


def inert(text: object) -> str:
    """Text with its control characters spelled out, so that it can only be read."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since names that start alike tend to end differently."""
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    seen = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in seen)


def text_width(words: str, size: float = 1.0) -> float:
    """In the unit of `size`: a generous guess, since the viewer chooses the font."""
    return size * sum(map(_advance, words))


def _advance(char: str) -> float:
    if not char.isascii():
        return (0.0, 0.72, 1.02)[width(char)]
    if char in " .,:;'!|ijlft()[]/I-r":
        return 0.33
    return 0.95 if char in "mwMW@%" else 0.73 if char.isupper() or char == "&" else 0.58


def fitted(text: object, ems: float) -> str:
    """Inert, and cut short to about this width."""
    words = inert(text)
    most = min(len(words), int(4 * ems))
    while most > 4 and text_width(shortened(words, most)) > ems:
        most -= 1
    return shortened(words, most)


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether a column of a table holds numbers."""
    words = [cell.strip() for cell in cells if cell and cell != "worst error"]
    return bool(words) and all(STARTS_AS_NUMBER.match(word) for word in words)
