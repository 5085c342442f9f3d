"""The format's arithmetic, on numbers or on arrays. What is undefined is not finite."""

import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np


def _folded(step: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *numbers: reduce(step, numbers)


def _lognormal_mean(first: Any, second: Any, level: Any = None) -> Any:
    return np.exp(first + second**2 / 2) if level is None else first


def _histogram_mean(first: Any, *bins: Any) -> Any:
    """As the format defines it: each bin has a value, which counts by the bin's width."""
    widths = [high - low for low, high in pairwise((first, *bins[::2]))]
    mean = sum(map(operator.mul, widths, bins[1::2])) / sum(widths)
    return np.where(reduce(np.minimum, widths) > 0, mean, np.nan)


def weighted_middle(first: float, *bins: float) -> float:
    """SCRAM's mean of a histogram, which takes a bin's second number as a weight."""
    middles = ((low + high) / 2 for low, high in pairwise((first, *bins[::2])))
    return sum(map(operator.mul, middles, bins[1::2])) / (sum(bins[1::2]) or np.nan)


def _chosen(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


_ANY: tuple[int, ...] = ()
_ONE_NUMBER = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor abs"

# By tag: how many arguments it takes, and the function.
OPERATIONS: dict[str, tuple[tuple[int, ...], Callable[..., Any]]] = {
    **{name: ((1,), getattr(np, name)) for name in _ONE_NUMBER.split()},
    "pi": ((0,), lambda: np.pi),
    "neg": ((1,), operator.neg),
    "add": (_ANY, _folded(operator.add)),
    "sub": (_ANY, _folded(operator.sub)),
    "mul": (_ANY, _folded(operator.mul)),
    "div": (_ANY, _folded(operator.truediv)),
    "min": (_ANY, _folded(np.minimum)),
    "max": (_ANY, _folded(np.maximum)),
    "mean": (_ANY, lambda *numbers: sum(numbers) / len(numbers)),
    "mod": ((2,), lambda number, divisor: np.fmod(np.trunc(number), np.trunc(divisor))),
    "pow": ((2,), np.power),
    "not": ((1,), np.logical_not),
    "and": (_ANY, lambda *flags: reduce(np.logical_and, flags, np.True_)),
    "or": (_ANY, lambda *flags: reduce(np.logical_or, flags, np.False_)),
    "eq": ((2,), operator.eq),
    "df": ((2,), operator.ne),
    "lt": ((2,), operator.lt),
    "gt": ((2,), operator.gt),
    "leq": ((2,), operator.le),
    "geq": ((2,), operator.ge),
    "ite": ((3,), _chosen),
    "uniform-deviate": ((2,), lambda low, high: (low + high) / 2),
    "normal-deviate": ((2,), lambda mean, _: mean),
    "lognormal-deviate": ((2, 3), _lognormal_mean),
    "gamma-deviate": ((2,), operator.mul),
    "beta-deviate": ((2,), lambda a, b: a / (a + b)),
    "histogram": (_ANY, _histogram_mean),
}
STEPWISE = ("ceil", "floor", "mod", "not", "and", "or", "eq", "df", "lt", "gt", "leq", "geq")


def operate(tag: str, arguments: list[Any]) -> Any:
    """An undefined argument spoils the result, unless it is a branch that is not taken."""
    arrays = [np.asarray(argument, dtype=float) for argument in arguments]
    with np.errstate(all="ignore"):
        found = np.asarray(OPERATIONS[tag][1](*arrays), dtype=float)
    for array in arrays if tag != "ite" else ():
        found = np.where(np.isnan(array), np.nan, found)
    return found
