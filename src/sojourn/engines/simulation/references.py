"""Arrays, and named tuples of them, that kernels pass to one another as one pointer.

Numba passes an array as seven words, so the state of a plant would be a hundred arguments in every
call. That is slow to compile and slow to run. Here each array has a header in memory, with its
address and shape, and a tuple is a row of headers.

Kernels may index an array, set its numbers and take its `len`. A negative index does not count
from the end; `NUMBA_BOUNDSCHECK=1` finds one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from sojourn.engines.simulation.kernel import inner
from sojourn.numerics.jit.arguments import Pointer

F = TypeVar("F", bound=Callable[..., Any])

_HEADER = 4  # words: the address, and up to three lengths


@dataclass(frozen=True)
class Layout:
    """The type and the dimensions of each array. A lone array has no `names`."""

    title: str
    names: tuple[str, ...]
    arrays: tuple[tuple[np.dtype[Any], int], ...]

    def numba_type(self) -> Any:
        from sojourn.engines.simulation.lowering import type_of

        return type_of(self.title, self.names, self.arrays, _HEADER)


class Reference(Pointer):
    """What an entry point takes in place of an array, or of a named tuple of arrays."""

    def __init__(self, target: Any) -> None:
        self._arrays = target if isinstance(target, tuple) else (target,)
        self._headers = np.zeros((len(self._arrays), _HEADER), dtype=np.uint64)
        for header, array in zip(self._headers, self._arrays, strict=True):
            if not (array.flags.c_contiguous and array.flags.aligned):
                raise ValueError("a kernel needs contiguous arrays")
            header[: 1 + array.ndim] = array.ctypes.data, *array.shape
        self.address = self._headers.ctypes.data
        arrays = tuple((array.dtype, array.ndim) for array in self._arrays)
        self.kind = Layout(type(target).__name__, getattr(target, "_fields", ()), arrays)


def entry(function: F) -> F:
    """A kernel that Python calls, with arrays, named tuples of them, or None."""
    kernel = inner(function)

    def call(*arrays: Any) -> None:
        kernel(*(None if one is None else Reference(one) for one in arrays))

    return cast(F, call)
