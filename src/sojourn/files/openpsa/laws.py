"""The format's built-in laws: the probability that a part is down at a time, in hours."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn import checks
from sojourn.distributions import Distribution, Exponential, Weibull
from sojourn.distributions.scaled import Scaled
from sojourn.errors import InputError
from sojourn.files.openpsa import curves
from sojourn.files.openpsa.curves import Curves, Seen

_SAME_INSTANT = 1e-12
_MOST_TESTS = 10_000_000


@dataclass(frozen=True)
class Law:
    """`arguments` gives each one's name, power of time, and check. The time comes last.

    `component` takes a share, and the same arguments but for the time. It gives those of a
    Component that is down with that share of this probability at all times, the instants of tests
    aside, or None if there is no such component.
    """

    arguments: tuple[tuple[str, int, Callable[[str, object], float]], ...]
    curves: Callable[..., Curves]
    component: Callable[..., dict[str, Any] | None]

    def at(self, seen: Seen, *arguments: Any) -> Curves:
        """NaN wherever an argument is out of its range."""
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        valid = self._given(_DURATION, arrays, 0.0) <= self._given(_TESTS[0], arrays, 0.0)
        for (_, _, check), array in zip(self.arguments, arrays, strict=True):
            valid = valid & np.isfinite(array) & _RANGES[check](array)
        with np.errstate(all="ignore"):
            up, down, failing = (np.where(valid, x, np.nan) for x in self.curves(seen, *arrays))
        return np.minimum(up, 1), np.minimum(down, 1), failing

    def down(self, *numbers: float) -> float:
        """At one time, as the format defines it."""
        if interval := self._given(_TESTS[0], numbers, 0.0):
            if self._given(_DURATION, numbers, 0.0) > interval:
                raise InputError("the test lasts longer than the interval between tests")
            if numbers[-1] > (first := self._given(_TESTS[1], numbers, 0.0)):
                last_test(interval, first, numbers[-1])  # It refuses too many.
        return float(self.at(Seen.AS_WRITTEN, *numbers)[1])

    def schedule(self, numbers: Sequence[Any]) -> list[tuple[Any, Any]]:
        """When tests start and when they end: the first time, and the interval."""
        interval, first = (self._given(argument, numbers, None) for argument in _TESTS)
        ends = (0.0, self._given(_DURATION, numbers, 0.0))
        return [] if interval is None else [(first + end, interval) for end in ends]

    def is_gradual(self, numbers: Sequence[float]) -> bool:
        """Whether no test takes a working part down."""
        outage = self._given(_DURATION, numbers, 0.0) and not self._given(_AVAILABLE, numbers, 1.0)
        return not (outage or self._given(_BY_TEST, numbers, 0.0))

    def paced(self, numbers: Sequence[float], pace: float) -> list[float]:
        """The arguments that give at t what these give at `pace` × t."""
        return [x * pace**-power for (_, power, _), x in zip(self.arguments, numbers, strict=False)]

    def _given(self, argument: Any, values: Sequence[Any], otherwise: Any) -> Any:
        return values[self.arguments.index(argument)] if argument in self.arguments else otherwise


def last_test(interval: float, first: float, time: float) -> tuple[int, float]:
    """From the first test on: the whole intervals that have passed, and the time left over."""
    intervals = (time - first) / interval
    if abs(intervals) > _MOST_TESTS:
        raise InputError(f"the times span more than {_MOST_TESTS:,} test intervals")
    if abs(intervals - round(intervals)) * interval <= _SAME_INSTANT * time:
        return round(intervals), 0.0
    return math.floor(intervals), (time - first) % interval


def _life(life: Distribution, share: float, at_once: float = 0.0) -> dict[str, Any]:
    whole = not at_once and (share == 1 or life._constant_rate == 0)
    return {"life": life if whole else Scaled(life, share, at_once)}


def _exponential(share: float, rate: float) -> dict[str, Any]:
    return _life(Exponential(rate=rate), share)


def _weibull(share: float, scale: float, shape: float, shift: float) -> dict[str, Any]:
    return _life(Weibull(shape=shape, scale=scale, location=shift), share)


def glm_share(share: float, on_demand: float, rate: float, repair: float) -> tuple[float, ...]:
    """A share of this curve is another such curve, whose two rates have the same sum."""
    return share * on_demand, share * rate, repair + (1 - share) * rate


def _glm(share: float, on_demand: float, rate: float, repair: float) -> dict[str, Any] | None:
    if not repair:
        return _life(Exponential(rate=rate), share, on_demand)
    _, rate, repair = glm_share(share, on_demand, rate, repair)
    return (
        None if on_demand else {"life": Exponential(rate=rate), "repair": Exponential(rate=repair)}
    )


def _renewed(share: float, rate: float, interval: float, first: float) -> dict[str, Any]:
    return _exponential(share, rate) | {"tested_every": interval, "first_test": first}


def _repaired(
    share: float, rate: float, repair: float, interval: float, first: float
) -> dict[str, Any] | None:
    if not repair:
        return _exponential(share, rate)
    mending = {"repair": Exponential(rate=repair)}
    return _renewed(share, rate, interval, first) | mending if share == 1 else None


def _tested(
    share: float, rate: float, _: float, repair: float, interval: float, first: float, *test: float
) -> dict[str, Any] | None:
    by_test, duration, _, found, bad_restart = test
    perfect = found == 1 and not (by_test or duration or bad_restart)
    return _repaired(share, rate, repair, interval, first) if perfect else None


_RANGES: dict[Callable[[str, object], float], Callable[[Any], Any]] = {
    checks.finite: np.isfinite,
    checks.non_negative: lambda x: x >= 0,
    checks.positive: lambda x: x > 0,
    checks.probability: lambda x: (x >= 0) & (x <= 1),
}
_BY_TEST = "the probability of failure by the test", 0, checks.probability
_DURATION = "the test's duration", 1, checks.non_negative
_AVAILABLE = "the availability under test", 0, checks.finite
_RATE = "the failure rate", -1, checks.non_negative
_REPAIR = "the repair rate", -1, checks.non_negative
_TIME = "the time", 1, checks.non_negative
_TESTS = ("the test interval", 1, checks.positive), ("the first test", 1, checks.non_negative)
_WEIBULL = (
    ("the scale", 1, checks.positive),
    ("the shape", 0, checks.positive),
    ("the time shift", 1, checks.non_negative),
)
_FULL_TEST = (
    _RATE,
    ("the failure rate under test", -1, checks.non_negative),
    _REPAIR,
    *_TESTS,
    _BY_TEST,
    _DURATION,
    _AVAILABLE,
    ("the probability of detection", 0, checks.probability),
    ("the probability of a bad restart", 0, checks.probability),
)
_ON_DEMAND = "the probability of failure on demand", 0, checks.probability

LAWS: dict[str, dict[int, Law]] = {
    "exponential": {2: Law((_RATE, _TIME), curves.exponential, _exponential)},
    "Weibull": {4: Law((*_WEIBULL, _TIME), curves.weibull, _weibull)},
    "GLM": {4: Law((_ON_DEMAND, _RATE, _REPAIR, _TIME), curves.glm, _glm)},
    "periodic-test": {
        4: Law((_RATE, *_TESTS, _TIME), curves.renewed, _renewed),
        5: Law((_RATE, _REPAIR, *_TESTS, _TIME), curves.repaired, _repaired),
        11: Law((*_FULL_TEST, _TIME), curves.tested, _tested),
    },
}
