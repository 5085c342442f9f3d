"""How the simulator's kernels are compiled.

Python calls only those that are a `references.entry`. Which calls to inline is mostly left to LLVM:
forcing all of them doubles the compile, and gains nothing.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from sojourn.numerics.jit import compiled

F = TypeVar("F", bound=Callable[..., Any])


def inner(function: F) -> F:
    return compiled(function, linked=True)


def inlined(function: F) -> F:
    return compiled(function, linked=True, forceinline=True)


def vectorised(function: F) -> F:
    """An inner kernel that is optimised by itself, as Numba does, so that its loop uses SIMD."""
    return compiled(function)
