"""How the simulator's kernels are compiled.

They allocate nothing, so reference counting is off, and only entry points can be called from
Python. Both shorten the compile and the event loop. Which calls to inline is mostly left to LLVM:
forcing all of them doubles the compile, and gains nothing.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from sojourn.engines.simulation.references import Reference
from sojourn.numerics.jit import compiled
from sojourn.numerics.linking import EntryPoint, LinkedOnly, for_any_constant

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": LinkedOnly}
_DIGEST = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


def inner(function: F) -> F:
    return cast(F, for_any_constant(numba.njit(**_INNER)(function)))


def inlined(function: F) -> F:
    return cast(F, for_any_constant(numba.njit(**_INNER, forceinline=True)(function)))


def vectorised(function: F) -> F:
    """An inner kernel that is optimised by itself, as Numba does, so that its loop uses SIMD."""
    return cast(F, numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function))


def entry(function: F) -> F:
    """Numba's cache watches one file, so the name that it files under reflects all of them."""
    function.__qualname__ += f"_{_DIGEST:08x}"
    kernel = compiled(function, pipeline_class=EntryPoint, **_OPTIONS)

    def call(*arrays: Any) -> None:
        kernel(*(None if one is None else Reference(one) for one in arrays))

    return cast(F, call)
