"""The ways in which many states of a cluster change."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.engines.generation.workshop import Rows
from sojourn.numerics import Floats

MEMORYLESS = -1


@dataclass(frozen=True, eq=False)
class Moves:
    """From the states `at` to `after`, with `weight` a multiple of the rate numbered `label`.

    If the general `clock` of that number fires instead, `weight` is a probability.
    """

    at: np.ndarray
    after: Rows
    weight: Floats
    clock: int = MEMORYLESS
    label: int | np.ndarray = 0


@dataclass(frozen=True, eq=False)
class Action:
    """Something that is done at `first` and then `every` so often."""

    first: float
    every: float
    apply: Callable[[Rows], None]
