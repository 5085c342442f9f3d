"""When to change from NumPy to a compiled loop."""

from sojourn.numerics.jit import is_loaded

_SECONDS_TO_SPARE = 0.2  # A kernel loads in a third of this, but first takes seconds to compile.
_NEGLIGIBLE_SECONDS = 1e-3

_spent = 0.0


def worth_compiling(seconds: float) -> bool:
    """Once NumPy has cost this process enough, and the work in hand is not slight.

    `seconds` is roughly what NumPy would take over that work.
    """
    global _spent
    if seconds < _NEGLIGIBLE_SECONDS:
        return False
    _spent += seconds
    return _spent > _SECONDS_TO_SPARE or is_loaded()
