"""What may be chosen: a list of values, a range of whole numbers, or a continuous range."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from sojourn import limits
from sojourn.errors import InputError, PastLimitError, SojournError, quoted

# A design as the search sees it: the place in each list, and a share of each continuous range.
Point = tuple[float, ...]

_WIDE = 10  # A range whose ends differ by this factor is searched in the logarithm.
_FROM_ZERO = 1e-3  # One from 0 is searched evenly below this share of its end.
_OFF_WHOLE = 3.82e-4
_MOST_BASES = 64


@dataclass(frozen=True)
class Span:
    """From `low` to `high`, before the model has said whether it needs whole numbers."""

    low: float
    high: float


@dataclass(frozen=True)
class Choice:
    """One of `options`, numbers being in rising order; or, with none, any number of the `span`."""

    name: str
    options: Sequence[Any] = ()
    span: Span = Span(0, 1)

    @property
    def is_continuous(self) -> bool:
        return not self.options

    @property
    def is_numeric(self) -> bool:
        return isinstance(self.options, range) or all(map(is_number, self.options))

    @property
    def last(self) -> int:
        """The greatest coordinate of a point; the least is 0."""
        return len(self.options) - 1 if self.options else 1

    def value(self, at: float) -> Any:
        if self.options:
            return self.options[int(at)]
        low, high = self.span.low, self.span.high
        if at <= 0 or at >= 1:
            return low if at <= 0 else high
        if low == 0:
            value = high * _FROM_ZERO * math.expm1(at * math.log1p(1 / _FROM_ZERO))
        elif low > 0 and high >= _WIDE * low:
            value = math.exp((1 - at) * math.log(low) + at * math.log(high))
        else:
            value = (1 - at) * low + at * high
        # Ten digits are printed, so the design that is printed is the one that was solved.
        return min(max(float(f"{value:.10g}"), low), high)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def moved(point: Point, axis: int, to: float) -> Point:
    return (*point[:axis], to, *point[axis + 1 :])


def choices_of(
    given: Mapping[str, Span | Sequence[Any]], build: Callable[..., object]
) -> tuple[Choice, ...]:
    """A span is of whole numbers if the model takes one, and refuses the numbers just beside it."""
    choices = []
    for name, values in given.items():
        if not isinstance(values, Span):
            if not isinstance(values, range):
                values = list(dict.fromkeys(values))
                values = sorted(values) if all(map(is_number, values)) else values
            choices.append(Choice(name, values))
        elif values.low == values.high:
            choices.append(Choice(name, [_samples(values)[0]]))
        elif _needs_whole(name, given, build):
            if values.high - values.low > 1e15:
                raise InputError(f"the range of {quoted(name)} has over 10^15 whole numbers")
            choices.append(Choice(name, range(math.ceil(values.low), math.floor(values.high) + 1)))
        else:
            choices.append(Choice(name, span=values))
    for choice in choices:
        _check_counts(choice, given, build)
    return tuple(choices)


def _check_counts(
    choice: Choice, given: Mapping[str, Span | Sequence[Any]], build: Callable[..., object]
) -> None:
    """A search would close in on the limit on units, solving plants of about that size."""
    if not isinstance(choice.options, range) or (top := choice.value(choice.last)) <= limits.UNITS:
        return
    least = {name: _samples(values)[-1] for name, values in given.items()}
    try:
        build(**least | {choice.name: top})
    except PastLimitError as error:
        if error.most == limits.UNITS:
            message = f"the range of {quoted(choice.name)} is too wide: at its end, {error.message}"
            raise InputError(message, error.origin) from None
    except (SojournError, ArithmeticError):
        pass  # The search itself deals with designs that the model refuses.


def _samples(values: Span | Sequence[Any]) -> list[Any]:
    """The middle and the ends; of a span, whole numbers if it has any."""
    if not isinstance(values, Span):
        return [values[len(values) // 2], values[-1], values[0]]
    low, high = math.ceil(values.low), math.floor(values.high)
    if low > high:
        return [(values.low + values.high) / 2, values.high, values.low]
    return [(low + high) // 2, high, low]


def _bases(name: str, given: Mapping[str, Span | Sequence[Any]]) -> Iterator[dict[str, Any]]:
    samples = {key: _samples(values) for key, values in given.items()}
    for own, place in product(samples[name], range(3)):
        yield {key: own if key == name else some[place] for key, some in samples.items()}
    for values in islice(product(*samples.values()), _MOST_BASES):
        yield dict(zip(samples, values, strict=True))


def _needs_whole(
    name: str, given: Mapping[str, Span | Sequence[Any]], build: Callable[..., object]
) -> bool:
    def takes(values: dict[str, Any], refusals: tuple[type[Exception], ...]) -> bool:
        try:
            build(**values)
        except refusals:
            return False
        return True

    for base in _bases(name, given):
        if isinstance(base[name], int) and takes(base, (SojournError, ArithmeticError)):
            beside = (base[name] + _OFF_WHOLE, base[name] - _OFF_WHOLE)
            # A function that counts with the number raises TypeError, as `range(2.5)` does.
            refusals = (SojournError, TypeError, LookupError)
            return not any(takes(base | {name: value}, refusals) for value in beside)
    return False
