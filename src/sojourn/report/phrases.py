"""Amounts and lengths of time as a sentence says them, with their errors where those matter."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.model.base import SECONDS_IN
from sojourn.report.uncertainty import ends_of
from sojourn.report.wording import margin, number, point, units, with_margin

NOTABLE = 0.005  # A relative error above this could change the digits shown, so it is stated.
RANGE = "90% range"
_ROUGH = 0.05  # The ends of a range may be out by this share before that is said.
_SPANS = (("year", 1.0), ("day", 3.0), ("hour", 1.0), ("minute", 1.0), ("second", 0.0))

Scale = Callable[[float], tuple[float, str]]


def capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def figure(value: float) -> str:
    text = number(float(value), digits=3)
    return f"{float(text):,.0f}" if 1e4 <= abs(value) < 1e7 else text


def plain(unit: str = "", noun: bool = False) -> Scale:
    return lambda _: (1.0, f" {unit}{'(s)' * noun}" if unit else "")


def span(unit: str, largest: str = "year") -> Scale:
    """Says a length of time, given in `unit`, in the largest unit that it fills."""

    def scale(value: float) -> tuple[float, str]:
        seconds = value * SECONDS_IN[unit]
        names = (
            name
            for name, least in _SPANS
            if SECONDS_IN[name] <= SECONDS_IN[largest]
            and seconds >= least * SECONDS_IN[name] * 0.9999
        )
        name = next(names) if value else unit
        return SECONDS_IN[unit] / SECONDS_IN[name], f" {name}(s)"

    return scale


def mean_span(unit: str) -> Scale:
    """Keeps to the model's own unit, which the tables use, while that is easy to read."""
    if unit not in SECONDS_IN:
        return plain(unit, noun=units(unit) != unit)

    def scale(value: float) -> tuple[float, str]:
        is_short = value * SECONDS_IN[unit] < SECONDS_IN["year"]
        return (1.0, f" {unit}(s)") if 1 <= value < 1e4 and is_short else span(unit)(value)

    return scale


def stated(measure: Measure, scale: Scale | None = None, at: Any = (), times: float = 1.0) -> str:
    """A value with its unit and, if it is uncertain, its range."""
    return _ranged(measure, at, lambda one: _value_text(one, scale, at, times))


def share_text(measure: Measure, at: Any = ()) -> str:
    return _ranged(measure, at, lambda one: percent(*_point(one, at)))


def cost_text(measure: Measure, at: Any = (), times: float = 1.0) -> str:
    def say(one: Measure) -> str:
        value, error = _point(one, at)
        return money(value * times, error * times)

    return _ranged(measure, at, say)


def _point(measure: Measure, at: Any) -> tuple[float, float]:
    return float(np.asarray(measure.value)[at]), float(np.asarray(measure.error)[at])


def _ranged(measure: Measure, at: Any, say: Callable[[Measure], str]) -> str:
    text = say(measure)
    if ends := ends_of(measure):
        low, high = (say(Measure(end.value, np.zeros(np.shape(end.value)))) for end in ends)
        rough = any(np.asarray(end.error > _ROUGH * np.abs(end.value))[at] for end in ends)
        text += f" ({RANGE} {'roughly ' * rough}{low} to {high})"
    return text


def _value_text(measure: Measure, scale: Scale | None, at: Any, times: float) -> str:
    """A value with its unit: "4.2 hours", "4.2 ± 0.1 hours", or "at most 3 hours"."""
    value, error = (side * times for side in _point(measure, at))
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite"
    if not math.isfinite(error):
        return f"{stated(Measure(value, 0), scale)}, with no bound on the error"
    bound = error >= value and error > (0 if measure.sampled or value else 1e-290)
    factor, unit = (scale or plain())(value + error if bound else value)
    if bound:
        text = f"at most {margin((value + error) * factor)}"
    elif error > (NOTABLE / 100 if measure.sampled else NOTABLE) * value > 0:
        text = with_margin(value * factor, error * factor)
    else:
        text = figure(value * factor)
    return text + unit.replace("(s)", "" if text == "1" else "s")


def span_text(time: float, unit: str) -> str:
    """A time that the user chose: in a larger unit only where that is exact."""
    factor, name = mean_span(unit)(time)
    if not math.isclose(round(time * factor), time * factor, rel_tol=1e-9) or factor > 1:
        factor, name = plain(unit, noun=units(unit) != unit)(time)
    text = point(time * factor)
    return text + name.replace("(s)", "" if text == "1" else "s")


def yearly(unit: str) -> tuple[float, str]:
    """What turns a rate into one by the year, and its words. A rate by use stays as it is."""
    if unit in SECONDS_IN:
        return SECONDS_IN["year"] / SECONDS_IN[unit], "a year"
    return 1.0, f"per {unit}"


def percent(value: float, error: float = 0.0, digits: int = 3) -> str:
    """A share. Near 1, it keeps two digits of what is missing."""
    if not math.isfinite(value):
        return "-"
    if value < 1e-12 and error < 1e-9:
        return "0%"
    if error >= value:
        return f"at most {margin(100 * min(value + error, 1))}%"
    if 1e-12 < (gap := 1 - value) < 0.1:
        digits = max(digits, 1 - math.floor(math.log10(gap)))
    if error > NOTABLE * min(value, max(gap, 1e-6)):
        return f"{with_margin(100 * value, 100 * error)}%"
    return f"{number(100 * value, digits=digits)}%"


def money(value: float, error: float, digits: int = 3) -> str:
    """Large sums are written out, with commas. The error is given if it reaches the last digit."""

    def written(text: str) -> str:
        return f"{float(text):,.0f}" if text != "-" and 1e3 <= float(text) < 1e15 else text

    if error > 10.0**-digits * value:
        return f"{written(number(value, error))} ± {written(margin(error))}"
    return written(number(value, digits=digits))


def part_of(measure: Measure, key: str, at: Any = ()) -> Measure:
    """One number of a measure that is given by name."""
    value, error = (float(np.asarray(side[key])[at]) for side in (measure.value, measure.error))
    return Measure(value, error, sampled=measure.sampled)
