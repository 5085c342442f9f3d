"""A function that is compiled when it is first called, for each kind of arguments.

A kernel takes numbers, arrays, None and tuples of them. It makes no array, and returns nothing, a
number or a tuple of numbers. It may call the kernels of its own folder.

Kernels release the GIL and are spread over threads by `numerics.threads`. Numba's own `parallel`
is avoided: it doubles the compile time, and its default pool aborts when two threads enter it.
"""

import sys
import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

from sojourn.numerics.budget import STOPWATCH
from sojourn.numerics.jit import cache
from sojourn.numerics.jit.arguments import Kind, flattened

F = TypeVar("F", bound=Callable[..., Any])

# Loading a cached kernel costs about a third as much as this many interpreted steps.
_STEPS_WORTH_COMPILING = 300_000
_LOADING = threading.Lock()


class Kernel(Generic[F]):
    """`options` are those of `numba.njit`. If it is `linked`, its loops are not vectorised."""

    def __init__(self, function: F, *, linked: bool = False, **options: Any) -> None:
        self.interpreted, self.linked, self.options = function, linked, options
        self._sources = cache.digest_of_folder(cache.file_of(function))
        self._calls: dict[Kind, Callable[[list[Any]], Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        values: list[Any] = []
        kind = flattened(arguments, values)
        return (self._calls.get(kind) or self._load(kind))(values)

    def sized(self, steps: float) -> F:
        """The faster form for a call that would execute about `steps` Python statements."""
        return cast(F, self) if self._calls or steps > _STEPS_WORTH_COMPILING else self.interpreted

    def _load(self, kind: Kind) -> Callable[[list[Any]], Any]:
        """The time that this takes is charged to no budget."""
        STOPWATCH.pause()
        try:
            with _LOADING:
                if kind not in self._calls:
                    self._calls[kind] = self._cached_or_compiled(kind)
                return self._calls[kind]
        finally:
            STOPWATCH.resume()

    def _cached_or_compiled(self, kind: Kind) -> Callable[[list[Any]], Any]:
        from sojourn.numerics.jit.loading import MachineCode, host

        entry = cache.Entry(self.interpreted, (kind, host()), self._sources)
        if (content := entry.read()) is None:
            from sojourn.numerics.jit.compiling import machine_code

            entry.write(content := machine_code(self, kind).to_bytes())
        return MachineCode.from_bytes(content).loaded(kind, self.interpreted.__name__)

    @cached_property
    def dispatcher(self) -> Any:
        from sojourn.numerics.jit.compiling import dispatcher

        return dispatcher(self.interpreted, self.linked, self.options)

    @property
    def _numba_type_(self) -> Any:
        """What Numba looks for when it meets this kernel in another."""
        return self.dispatcher._numba_type_


def compiled(function: F, **options: Any) -> F:
    """A `Kernel`, for a function that is never interpreted."""
    return cast(F, Kernel(function, **options))


def is_loaded() -> bool:
    """Whether this process has paid already for the library that loads kernels."""
    return "llvmlite.binding" in sys.modules
