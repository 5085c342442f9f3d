"""A kernel's arguments as a row of 64-bit words, and as the kind that it is compiled for."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

# A code of `struct` for a number, None, an `Array`, the `kind` of a `Pointer`, or a tuple of these.
Kind = Hashable

WHOLE, REAL, TRUTH = "q", "d", "?7x"


class Array(NamedTuple):
    """Its words are its address, its lengths and its strides."""

    dtype: np.dtype[Any]
    ndim: int
    contiguous: bool


class Pointer:
    """An argument that is one address. Its `kind` has a `numba_type()`, and a lasting `repr`."""

    address: int
    kind: Kind


def flattened(argument: Any, values: list[Any]) -> Kind:
    """The kind of `argument`. Its words are added to `values`."""
    if isinstance(argument, np.ndarray):
        values += argument.ctypes.data, *argument.shape, *argument.strides
        return Array(argument.dtype, argument.ndim, argument.flags.c_contiguous)
    if isinstance(argument, tuple):
        return tuple([flattened(one, values) for one in argument])
    if argument is None:
        return None
    if isinstance(argument, Pointer):
        values.append(argument.address)
        return argument.kind
    values.append(argument)
    if isinstance(argument, bool | np.bool_):
        return TRUTH
    return WHOLE if isinstance(argument, int | np.integer) else REAL


def layout(kind: Kind) -> str:
    """The format, for `struct`, of the words of such an argument."""
    if isinstance(kind, Array):
        return "Q" + WHOLE * 2 * kind.ndim
    if isinstance(kind, tuple):
        return "".join(map(layout, kind))
    return "" if kind is None else kind if isinstance(kind, str) else "Q"
