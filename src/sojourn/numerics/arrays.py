"""Array operations for the path that every small model takes."""

from typing import Any

import numpy as np


def sorted_set(values: Any) -> Any:
    """Sorted. Without counts, `np.unique` imports masked arrays, which outlasts a solve."""
    return np.unique(values, return_counts=True)[0]
