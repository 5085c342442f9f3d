"""Arguments as people type them: lists, ranges and numbers with units."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from sojourn import checks
from sojourn.errors import InputError, quoted
from sojourn.files.document import Entry
from sojourn.files.expressions import PLAIN_NUMBER, Quantity
from sojourn.files.scope import THOUSANDS, Scope, number_in
from sojourn.files.units import TIME_UNITS, has_unit
from sojourn.limits import DESIGNS
from sojourn.model.base import Model

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")
_RANGE = re.compile(r"(?P<start>.+?)\.\.(?P<end>[^:]+)(:(?P<points>[^:]+))?(?P<log>:\s*log)?")
_POINTS = 11


def is_time_unit(word: str) -> bool:
    return word in TIME_UNITS


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in split_list(settings):
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set takes PARAMETER=VALUE, not {quoted(setting)}")
        values[name] = value
    return values


def overridden(settings: list[str]) -> Iterator[str]:
    """A warning for each value that a later one for the same name replaces."""
    last = parse_settings(settings)
    for setting in split_list(settings):
        for name, value in parse_settings([setting]).items():
            if value != last[name]:
                yield f"{name} is set again, so {quoted(last[name])} counts and not {quoted(value)}"


def split_list(texts: list[str] | None) -> list[str]:
    """The items of a flag that may be repeated, and may list several with commas."""
    items = (item.strip() for text in texts or () for item in _COMMA_OUTSIDE_BRACKETS.split(text))
    return [item for item in items if item]


def _check_units_alike(flag: str, values: list[str]) -> None:
    """In `1..3 days` the unit would belong to the 3 alone, which is seldom what is meant."""
    bare = [text for text in values if PLAIN_NUMBER.fullmatch(text.strip()) and float(text)]
    if bare and (timed := next(filter(has_unit, values), None)):
        raise InputError(f"{flag}: {quoted(timed)} has a unit, so give {bare[0].strip()} one too")


def parse_times(texts: list[str] | None, model: Model, flag: str = "--times") -> list[float] | None:
    if texts is None:
        return None
    scope = Scope(Path(), model.time_unit)
    scope.values = {name: Quantity(value, None) for name, value in model.parameters.items()}
    times: list[float] = []
    for item in split_list(texts):
        if THOUSANDS.fullmatch(item):
            raise InputError(f"{flag}: commas separate times, so {item} looks like part of one")
        if ":" in item and ".." not in item:
            raise InputError(f"{flag}: a range is FROM..TO:POINTS, not {quoted(item)}")
        entry = Entry(item, flag, None, "a time")
        if match := re.fullmatch(r"(?P<from>.+?)\.\.(?P<to>[^:]+)(:(?P<points>.+))?", item):
            _check_units_alike(flag, [match["from"], match["to"]])
            parts = match.groupdict().items()
            entry.value = {key: Entry(text, flag, None, key) for key, text in parts if text}
        times += scope.times(entry)
    return times


def parse_vary(flags: list[str]) -> dict[str, str]:
    varied: dict[str, str] = {}
    for flag in flags:
        name, _, values = (part.strip() for part in flag.partition("="))
        if not (name and values):
            raise InputError(f"--vary takes P=VALUES, such as k=1..4 or k=2,3, not {quoted(flag)}")
        if name in varied:
            raise InputError(f"--vary names {quoted(name)} twice; list its values with commas")
        varied[name] = values
    return varied


def written_values(text: str) -> list[str]:
    """The values in a list, and the ends of its ranges, as they were typed."""
    return [end.strip() for item in split_list([text]) for end in item.split(":")[0].split("..")]


def parse_values(text: str, model: Model) -> list[Any]:
    """It stops one value past the limit, for the caller to refuse in its own words."""
    _check_units_alike("--vary", written_values(text))
    values = (value for item in split_list([text]) for value in _values(item, model))
    return list(islice(values, DESIGNS + 1))


def parse_range(text: str, model: Model) -> tuple[float, float] | None:
    """The ends of `FROM..TO`; None for a list, or a range that has a number of points."""
    match = _RANGE.fullmatch(text.strip())
    if not match or match["points"] or len(split_list([text])) > 1:
        return None
    _check_units_alike("--vary", written_values(text))
    start, end = (
        number_in(match[key], "--vary", model.time_unit, model.parameters)
        for key in ("start", "end")
    )
    return start, end


def _values(item: str, model: Model) -> list[Any]:
    """Text with a unit is passed on as it is, so that the model checks what it measures."""
    if not (match := _RANGE.fullmatch(item)):
        return [_tidy(float(item)) if PLAIN_NUMBER.fullmatch(item) else item]

    def number(key: str) -> float:
        return number_in(match[key], "--vary", model.time_unit, model.parameters)

    start, end = number("start"), number("end")
    if (
        all(re.fullmatch(r"\s*[-+]?\d+\s*", match[k]) for k in ("start", "end"))
        and not match["points"]
    ):
        step = 1 if end >= start else -1
        return list(range(int(start), int(end) + step, step)[: DESIGNS + 1])
    is_log = bool(match["log"]) or (match["points"] or "").strip() == "log"
    points = _POINTS
    if (match["points"] or "log").strip() != "log":
        points = checks.whole("the number of points", number("points"), 2, DESIGNS)
    if is_log and min(start, end) <= 0:
        raise InputError(f"--vary: a log range must lie above 0, unlike {quoted(item)}")
    spaced = (np.geomspace if is_log else np.linspace)(start, end, points)
    return [_tidy(float(f"{value:.12g}")) for value in spaced]


def _tidy(value: float) -> float | int:
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
