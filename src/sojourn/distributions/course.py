"""A part that is known only by its probability of being down at each time."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from sojourn.distributions.base import Distribution
from sojourn.errors import MethodError
from sojourn.numerics import Floats


class State(NamedTuple):
    """By time. `error` is that of the lesser probability, and `failing` the rate of failures."""

    up: Floats
    down: Floats
    error: Floats
    failing: Floats


class Course(Distribution):
    """It stands where a component's life does, but `cdf` may fall as well as rise.

    So it is no time to failure, and refuses whatever would draw one or take its mean.
    """

    _has_rate: bool = False  # whether `failing` is known, and counts every failure
    _schedule: Sequence[tuple[float, float]] = ()  # of its tests: the first, and the interval
    # If it is a Markov chain of up and down: its chance of starting down, and its two rates.
    _two_states: tuple[float, float, float] | None = None

    @abstractmethod
    def _at(self, times: Floats, settled: bool = False) -> State:
        """If `settled`, the limit at these times plus more and more whole periods."""

    def _instants(self, end: float) -> Floats:
        """Where it may jump or peak before `end`, apart from its schedule."""
        return np.empty(0)

    def _sf(self, t: Floats) -> Floats:
        return self._at(t.ravel()).up.reshape(t.shape)

    def _cdf(self, t: Floats) -> Floats:
        return self._at(t.ravel()).down.reshape(t.shape)

    def _no_life(self, *_: object) -> NoReturn:
        raise MethodError("an event has a probability at each time, but no time to failure")

    _pdf = _hazard = _cumulative_hazard = _ppf = _isf = _moments = _no_life  # type: ignore[assignment]

    @property
    def _marks(self) -> Floats:
        return np.empty(0)


class Unknown(Course):
    """An event that has been given no probability."""

    _family = "unknown"

    def __init__(self) -> None:
        self._define()

    def _at(self, times: Floats, settled: bool = False) -> State:
        raise MethodError("an event has no probability")
