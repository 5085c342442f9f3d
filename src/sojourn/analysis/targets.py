"""A requirement on a measure, such as `steady_availability >= 0.999`, and whether it is met."""

import operator
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from sojourn.analysis.result import Result
from sojourn.errors import InputError, quoted, suggestion
from sojourn.numerics import Bools, Floats

MEETS, MISSES, UNDECIDED = "meets", "misses", "undecided"

_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_ROUNDING = 1e-9  # An error below this share of the value does not leave a target undecided.


@dataclass(frozen=True)
class Target:
    """`key` picks one state or count of a measure that has several.

    `bound` is as the user wrote it, and `limit` gives it as a number in the unit of a result.
    """

    measure: str
    key: str | None
    sign: str
    bound: str
    limit: Callable[[Result], float] = field(compare=False)

    def __str__(self) -> str:
        return f"{self.measure}{f'[{self.key}]' if self.key else ''} {self.sign} {self.bound}"

    def moves(self, result: Result) -> bool:
        """Whether the bound names a parameter, and so may differ from design to design."""
        names = map(re.escape, result.parameters)
        return any(re.search(rf"(?<![^\W\d]){name}\b", self.bound) for name in names)

    def holds(self, value: Floats, limit: Floats) -> Bools:
        found: Bools = _TESTS[self.sign](value, limit)
        return found

    def verdict(self, result: Result) -> str:
        """It must hold at every time, and with the error to spare."""
        value, error = numbers_of(result, self.measure, self.key)
        error = np.where(error <= _ROUNDING * np.abs(value), 0.0, error)
        test, limit = _TESTS[self.sign], self.limit(result)
        with np.errstate(invalid="ignore"):
            ends = np.array([test(value - error, limit), test(value + error, limit)])
        if ends.all():
            return MEETS
        return MISSES if (~ends.any(axis=0) & ~np.isnan(value)).any() else UNDECIDED


def verdict_of(targets: Iterable[Target], result: Result) -> str | None:
    """The worst of their verdicts, if there are any."""
    verdicts = {target.verdict(result) for target in targets}
    return next((word for word in (MISSES, UNDECIDED, MEETS) if word in verdicts), None)


def numbers_of(result: Result, measure: str, key: str | None) -> tuple[Floats, Floats]:
    """The values and errors of a measure, or of the state or count of it that `key` names."""
    leaves = {name: (value, error) for name, value, error in result[measure]._leaves()}
    if key not in leaves:
        if None in leaves:
            raise InputError(f"{measure} is not given by name, so drop {quoted(key)}")
        hint = suggestion(key or "", map(str, leaves))
        raise InputError(f"a target or objective must name one of {measure}[NAME]; {hint}")
    value, error = leaves[key]
    return np.asarray(value, dtype=float), np.asarray(error, dtype=float)
