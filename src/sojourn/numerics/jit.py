"""Numba kernels, cached on disk and imported only when there is enough work to repay it.

Kernels release the GIL and are spread over threads by `numerics.threads`. Numba's own `parallel`
is avoided: it doubles the compile time, and its default pool aborts when two threads enter it.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any, Generic, TypeVar, cast

from sojourn.numerics.budget import STOPWATCH

F = TypeVar("F", bound=Callable[..., Any])

# Importing Numba and loading a cached kernel costs about as much as this many interpreted steps.
_STEPS_WORTH_COMPILING = 300_000


def compiled(function: F, **options: Any) -> F:
    """Compile `function` on its first call. A module that uses this must be imported lazily.

    Numba's cache notices a change to the kernel's own file only, so kernels that call one another
    belong in one file.
    """
    numba = _numba()
    kernel = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    if hasattr(kernel, "py_func"):  # It is the bare function where compiling is switched off.
        from sojourn.numerics.kernel_cache import keep_on_disk

        keep_on_disk(kernel)
    return cast(F, kernel)


@cache
def _numba() -> Any:
    """Numba, with the time that it takes to load and to compile charged to no budget."""
    STOPWATCH.pause()
    try:
        with _uncollected():
            import numba
            from numba.core import event
    finally:
        STOPWATCH.resume()

    class Pauser(event.Listener):
        def on_start(self, _: object) -> None:
            STOPWATCH.pause()

        def on_end(self, _: object) -> None:
            STOPWATCH.resume()

    event.register("numba:compiler_lock", Pauser())
    return numba


@contextmanager
def _uncollected() -> Iterator[None]:
    """For work that makes many objects and no garbage. They go to the oldest generation."""
    if collecting := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        if collecting:
            gc.enable()


class Adaptive(Generic[F]):
    """One loop that is interpreted for small work and compiled for large. It calls no kernel."""

    def __init__(self, function: F) -> None:
        self.interpreted = function

    @cached_property
    def compiled(self) -> F:
        return compiled(self.interpreted)

    def sized(self, steps: float) -> F:
        """The faster form for a call that would execute about `steps` Python statements."""
        ready = "compiled" in self.__dict__
        return self.compiled if ready or steps > _STEPS_WORTH_COMPILING else self.interpreted
