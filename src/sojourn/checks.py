"""Checks on single arguments, with messages that name the argument."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import TypeVar, cast

from sojourn.errors import InputError, PastLimitError, quoted, suggestion

Word = TypeVar("Word", bound=str)

SUM_TOLERANCE = 1e-9


def finite(key: str, value: object) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise InputError(f"{key} must be a number, not {quoted(value)}", key=key)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{key} must be a finite number, not {number}", key=key)
    return number


def positive(key: str, value: object) -> float:
    number = finite(key, value)
    if number <= 0:
        raise InputError(f"{key} must be above 0, not {number:g}", key=key)
    return number


def non_negative(key: str, value: object) -> float:
    number = finite(key, value)
    if number < 0:
        raise InputError(f"{key} cannot be negative, and is {number:g}", key=key)
    return number


def probability(key: str, value: object) -> float:
    number = finite(key, value)
    if not 0 <= number <= 1:
        raise InputError(f"{key} must lie between 0 and 1, not {number:g}", key=key)
    return number


def whole(key: str, value: object, least: int = 1, most: int | None = None) -> int:
    number = finite(key, value)
    # Arithmetic such as 0.1 * 30 lands a rounding error away from the whole number it means.
    count = value if isinstance(value, int) else round(number)
    if abs(number - count) > 1e-9 or count < least:
        raise InputError(
            f"{key} must be a whole number from {least} up, not {number:.15g}", key=key
        )
    if most is not None and count > most:
        error = PastLimitError(f"{key} is {number:,.15g}, and the limit is {most:,}", key=key)
        error.most = most
        raise error
    return count


def one_of(key: str, value: object, choices: Sequence[Word]) -> Word:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {key} {quoted(value)}; {suggestion(value, choices)}", key=key)
    return cast(Word, value)


def name(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be a name, not {quoted(value)}", key=key)
    return value


def flag(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {quoted(value)}", key=key)
    return value
