"""Numbers as people write them: with a decimal point or comma, and grouped thousands."""

import math
import re
from collections.abc import Iterable

# Starts a cell that its file stores as a number, so that its point is never taken for grouping.
STORED = "\x01"

MISSING = frozenset(
    ("", "na", "n/a", "#n/a", "nan", "null", "none", "nat", "-", "–", "—", "*", "\\n")
)

_SPACES = " \xa0\u2009\u202f"
_WIDE = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{group}{_SPACES}'’])\d{{3}}(?:(?P=mark)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+−]?\d+)?"
    return re.compile(rf"[-+−–]?(?:{plain}|(?:{grouped}{indian})(?:[{decimal}]\d*)?)", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_COMMON = {"−": "-", "–": "-", **dict.fromkeys(f"{_SPACES}'’")}
_TO_PLAIN = {
    "point": str.maketrans({**_COMMON, ",": None}),
    "comma": str.maketrans({**_COMMON, ".": None, ",": "."}),
}
_WITH_UNIT = re.compile(r"([-+−–]?[\d.,][\d.,'’ ]*(?:[eE][-+−]?\d+)?) ?(%|/ ?[A-Za-z]+|[A-Za-z ]+)")
_IN_DURATION = re.compile(r"(?:^|[a-z] ?)(\d+[.,]\d+) ?[a-df-z]", re.I)  # as in 1d 2,5h
_LONGEST = 400


def tidied(text: str) -> str:
    """With plain spaces, and with plain digits for the full-width ones of East Asian keyboards."""
    if text.isascii():
        return text
    text = text.replace("\u200b", "").replace("\xa0", " ").replace("\u202f", " ")
    return text.translate(_WIDE) if re.search("[０-９]", text) else text


def value(cell: str, decimal: str) -> float | None:
    if cell.startswith(STORED):
        return float(cell[1:])
    if len(cell) > _LONGEST or not _PATTERNS[decimal].fullmatch(cell):
        return None
    return float(cell.translate(_TO_PLAIN[decimal]))


def is_number(cell: str) -> bool:
    if cell.startswith(STORED):
        return True
    return len(cell) <= _LONGEST and bool(
        _PATTERNS["point"].fullmatch(cell) or _PATTERNS["comma"].fullmatch(cell)
    )


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "8 h" or "5%". The unit may be empty."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) <= _LONGEST else None
    return (match[1].strip(), match[2].strip().casefold()) if match else (cell, "")


def evidence(cells: Iterable[str]) -> str | None:
    """The decimal sign of the first cell that shows it; "either" if cells like 1,234 are all."""
    found = None
    for cell in cells:
        if ("," in cell or "." in cell) and not cell.startswith(STORED):
            number = split_unit(cell)[0]
            if part := _IN_DURATION.search(number):
                number = part[1]
            fits = [sign for sign, pattern in _PATTERNS.items() if pattern.fullmatch(number)]
            if len(fits) == 1:
                return fits[0]
            found = "either" if fits else found
    return found


def is_total(cell: str, above: list[str], divisor: int = 1) -> bool:
    """Whether a cell is the sum of others or, with their number as `divisor`, their mean."""
    for decimal in ("point", "comma"):
        stated = value(cell, decimal)
        whole = sum(value(one, decimal) or 0.0 for one in above)
        if stated and math.isclose(stated, whole / divisor, rel_tol=2e-3):
            return True
    return False
