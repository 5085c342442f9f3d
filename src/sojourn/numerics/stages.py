"""Times in groups of like size, so that a late one does not set the resolution of an early one."""

from collections.abc import Iterator

import numpy as np

from sojourn.numerics import Bools, Floats


def stages(times: Floats, ratio: float) -> Iterator[Bools]:
    """Earliest first. The times of a stage, 0 aside, lie within `ratio` of one another."""
    left = np.ones(len(times), dtype=bool)
    while left.any():
        stage = left & (times / ratio <= np.min(times, where=left & (times > 0), initial=np.inf))
        left &= ~stage
        yield stage
