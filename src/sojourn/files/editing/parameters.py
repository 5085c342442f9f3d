"""The numbers among a model's parameters, and the values that a slider offers for each."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from sojourn.files.editing.cells import leaves
from sojourn.files.editing.sketch import Place, Sketch

_FIGURE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(\s*/?\s*[A-Za-z% ]*)")
_MANTISSAS = (1, 1.2, 1.5, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9)  # of a slider's stops
_MOST_WHOLE = 100  # A larger count moves by its order of magnitude too.


@dataclass(frozen=True)
class Slider:
    """`stops` are written as the file writes the value. Arithmetic has none."""

    place: Place
    label: str
    value: str
    stops: list[str]
    whole: bool = False


def is_figure(text: str) -> bool:
    """A number, perhaps with a unit."""
    return bool(_FIGURE.fullmatch(text))


def values_of(sketch: Sketch) -> dict[Place, str]:
    """A parameter that is a distribution has several."""
    places = leaves(sketch["parameters",], ("parameters",))
    return {place: sketch[place] for place in places}


def slider(place: Place, value: str, accepts: Callable[[str], bool]) -> Slider:
    """From a tenth of the value to ten times it, as far as the model `accepts` that."""
    label = " ".join(map(str, (place[1], *(place[3:] or place[2:]))))
    if not (match := _FIGURE.fullmatch(value)) or not abs(number := float(match[1])) < 1e300:
        return Slider(place, label, value, [])

    def written(stop: float) -> str:
        return value if stop == number else f"{stop:.10g}{match[2]}"

    whole = number.is_integer() and not match[2] and not accepts(written(number + 0.5))
    if whole and 0 <= number <= _MOST_WHOLE:
        stops = [float(n) for n in range(int(max(2 * number, number + 5)) + 1)]
    elif abs(number) < 1e-300:
        stops = [n / 20 for n in range(21)]
    else:
        power = math.floor(math.log10(abs(number)))
        near = (float(f"{m}e{power + shift}") for shift in (-1, 0, 1) for m in _MANTISSAS)
        stops = [math.copysign(one, number) for one in near if 0.1 <= one / abs(number) <= 10]
        stops += [1 - (1 - number) * m for m in (0.1, 0.2, 0.5, 2, 5)] * (0.9 <= number < 1)
    stops = sorted({number, *(float(f"{one:.10g}") for one in stops)})
    below, above = ([one for one in stops if side * one > side * number] for side in (-1, 1))
    sides = [list(map(written, side)) for side in (below[::-1], above)]
    low, high = (_accepted(side, accepts) for side in sides)
    return Slider(place, label, value, [*low[::-1], value, *high], whole)


def _accepted(outward: list[str], accepts: Callable[[str], bool]) -> list[str]:
    """Those before the first that is refused, found by bisection."""
    if not outward or accepts(outward[-1]):
        return outward
    good, bad = 0, len(outward) - 1
    while good < bad:
        middle = (good + bad) // 2
        good, bad = (middle + 1, bad) if accepts(outward[middle]) else (good, middle)
    return outward[:good]


def make_uncertain(sketch: Sketch, name: str, factor: str) -> None:
    """A lognormal about the same mean, so that the answer of `solve` stays as it is."""
    mean = sketch["parameters", name]
    sketch["parameters", name] = {"lognormal": {"mean": mean, "error_factor": factor}}
