"""Lengths of time as people and programs write them: 6:30, 1d 4h, 2 days 03:00:00, PT30H."""

import re
from itertools import pairwise
from typing import NamedTuple

from sojourn.files.tables import numbers
from sojourn.files.units import TIME_UNITS
from sojourn.model.base import SECONDS_IN

PARTS_OF_SECOND = {
    word: size
    for size, words in (
        (1e-3, "ms msec msecs millis millisec millisecs millisecond milliseconds"),
        (1e-6, "us μs usec micros microsecond microseconds"),
        (1e-9, "ns nsec nanos nanosecond nanoseconds"),
    )
    for word in words.split()
}
FOREIGN_UNITS = {
    word: unit
    for unit, words in (
        ("second", "sek sekunde sekunden seconde secondes segundo segundos"),
        ("minute", "minuten minuto minutos mn"),
        ("hour", "std stunde stunden heure heures hora horas"),
        ("day", "tage jour jours días dias"),
        ("month", "mon mons mos mth mths monate mois meses"),
        ("year", "jahre ans años"),
    )
    for word in words.split()
}
_SECONDS = {
    word: SECONDS_IN[unit] for word, unit in (TIME_UNITS | FOREIGN_UNITS | {"tag": "day"}).items()
} | PARTS_OF_SECOND

_NUMBER = r"\d{1,15}(?:[.,]\d{1,9})?"
_CLOCK = re.compile(
    r"(?:(\d{1,6})(?: ?(?:d|days?),? ?\+?|[ .:-](?=\d+:\d+:)))?"
    r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))? ?([a-z]*)\.?"
)
_PART = re.compile(rf"({_NUMBER}) ?([^\W\d_]*)\.?(?:[,:]? ?(?:and |und |et )?)")
_ISO = re.compile(
    "p{}{}{}{}(?:t{}{}{})?".format(*(rf"(?:({_NUMBER}){letter})?" for letter in "ymwdhms"))
)
_ISO_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")
_LONGEST = 100


class Duration(NamedTuple):
    """`doubt` says how the cell was read, if it could mean something else."""

    seconds: float
    doubt: str = ""


def read(cell: str, unit: str | None = None, decimal: str = "point") -> Duration | None:
    """`unit` is the header's, which says what the first part of 6:30 counts."""
    text = " ".join(cell.casefold().split()) if len(cell) <= _LONGEST else ""
    negative, text = text.startswith(("-", "−")), text.lstrip("+-−")
    found = _clock(text, unit) or _iso(text) or _parts(text, unit, decimal)
    return found._replace(seconds=-found.seconds) if found and negative else found


def _clock(text: str, unit: str | None) -> Duration | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    days, first, second, third, word = match.groups()
    if word and (unit := TIME_UNITS.get(word) or FOREIGN_UNITS.get(word)) not in ("hour", "minute"):
        return None
    seconds = 3600 * int(first) + 60 * int(second) + float((third or "0").replace(",", "."))
    if days or third:
        return Duration(86400 * int(days or 0) + seconds)
    if unit == "minute":
        return Duration(seconds / 60, "is read as minutes and seconds, as its unit is minutes")
    doubt = "is read as hours and minutes; to be sure, end the header with (h:mm) or (mm:ss)"
    return Duration(seconds, "" if unit == "hour" else doubt)


def _iso(text: str) -> Duration | None:
    if not (match := _ISO.fullmatch(text)) or not any(match.groups()):
        return None
    parts = zip(match.groups("0"), _ISO_UNITS, strict=True)
    return Duration(sum(float(part.replace(",", ".")) * SECONDS_IN[unit] for part, unit in parts))


def _parts(text: str, unit: str | None, decimal: str) -> Duration | None:
    """Numbers with units, from the largest down."""
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or not parts[0][1]:
        return None
    sizes: list[float] = []
    for number, word in parts:
        before = sizes[-1] if sizes else 0
        if word == "m":
            in_months = before == SECONDS_IN["year"] or (not before and unit == "month")
            sizes.append(SECONDS_IN["month"] if in_months else 60)
        elif not word and before in (3600, 60) and len(number) == 2:  # 6h30
            sizes.append(before / 60)
        else:
            sizes.append(_SECONDS.get(word, 0))
    values = [numbers.value(number, decimal) for number, _ in parts]
    if 0 in sizes or None in values or any(a <= b for a, b in pairwise(sizes)):
        return None
    seconds = sum((value or 0) * size for value, size in zip(values, sizes, strict=True))
    alone = [word for _, word in parts] == ["m"] and unit not in ("minute", "month")
    return Duration(seconds, "is read as minutes; for months, write mo" * alone)
