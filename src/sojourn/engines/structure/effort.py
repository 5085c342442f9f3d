"""When to change from NumPy to a compiled loop."""

from sojourn.numerics.jit import is_loaded

_SECONDS_TO_LOAD = 0.6
_NEGLIGIBLE_SECONDS = 1e-3

_spent = 0.0


def worth_compiling(seconds: float) -> bool:
    """Once NumPy has cost this process as much as Numba would, and the work in hand is not slight.

    `seconds` is roughly what NumPy would take over that work.
    """
    global _spent
    if seconds < _NEGLIGIBLE_SECONDS:
        return False
    _spent += seconds
    return _spent > _SECONDS_TO_LOAD or is_loaded()
