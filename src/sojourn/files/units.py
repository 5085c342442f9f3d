"""Units of time, and their spellings."""

import re

from sojourn import checks
from sojourn.errors import InputError
from sojourn.model.base import SECONDS_IN, USAGE

_SHORT = {
    "second": ("s", "sec", "secs"),
    "minute": ("min", "mins"),
    "hour": ("h", "hr", "hrs"),
    "day": ("d",),
    "week": ("w", "wk", "wks"),
    "month": ("mo",),
    "year": ("y", "yr", "yrs"),
}

TIME_UNITS = {word: unit for unit, short in _SHORT.items() for word in (unit, f"{unit}s", *short)}
USAGE_UNITS = {
    **{word: unit for unit in USAGE for word in (unit, f"{unit}s")},
    **{f"kilomet{end}": "km" for end in ("re", "res", "er", "ers")},
    "mi": "mile",
}
UNIT_WORDS = (*SECONDS_IN, "FIT", "FPMH")

_RATES_PER_HOUR = {"fit": 1e-9, "fits": 1e-9, "fpmh": 1e-6}


def checked_unit(word: object) -> str:
    """The full name of a model's unit, of time or of use, however it is spelt."""
    name = (TIME_UNITS | USAGE_UNITS).get(word.lower(), word) if isinstance(word, str) else word
    return checks.one_of("time_unit", name, (*SECONDS_IN, *USAGE))


def has_unit(text: str) -> bool:
    """Whether a number is written with a unit at its end, as `8 h` and `2/year` are."""
    last = re.search(r"(?:[\d).]\s*|/\s*|\bper\s+)([A-Za-z]+)\s*$", text)
    return bool(last and _measured(last[1]))


def unit_size(word: str, time_unit: str) -> tuple[float, int] | None:
    """One `word` in the model's unit, and its power of time; None if it is not a unit."""
    if not (found := _measured(word)):
        return None
    (what, size, power), own = found, _measured(time_unit)
    assert own is not None
    if what != own[0]:
        raise InputError(
            f"{word} measures {what}, and this model counts each {time_unit}; "
            "the two cannot be mixed, so write everything in one"
        )
    return (size / own[1] if power == 1 else size * (own[1] / SECONDS_IN["hour"])), power


def is_unit_of(word: str, time_unit: str) -> bool:
    found, own = _measured(word), _measured(time_unit)
    return bool(found and own and found[0] == own[0])


def _measured(word: str) -> tuple[str, float, int] | None:
    """What a word measures, its size, and its power. A rate's size is by the hour."""
    word = word.lower()
    if word in TIME_UNITS:
        return "time", SECONDS_IN[TIME_UNITS[word]], 1
    if word in USAGE_UNITS:
        return (*USAGE[USAGE_UNITS[word]], 1)
    return ("time", _RATES_PER_HOUR[word], -1) if word in _RATES_PER_HOUR else None
