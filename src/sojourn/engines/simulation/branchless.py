"""Comparing and choosing without a branch, where the outcome is as good as a coin's."""

from typing import Any

import numpy as np

from sojourn.engines.simulation.kernel import inner


@inner
def ordinal(number: float) -> int:
    """Its bits. Those of numbers from 0 up are in the same order, and are quicker to compare."""
    return int(np.float64(number).view(np.int64))


@inner
def from_ordinal(bits: int) -> float:
    return np.int64(bits).view(np.float64)


def choose(condition: Any, yes: Any, no: Any) -> Any:
    """`lowering` marks this, so that the compiler does not turn it into a branch."""
    return yes if condition else no
