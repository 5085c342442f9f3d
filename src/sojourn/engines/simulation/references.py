"""Arrays, and named tuples of them, that kernels pass to one another as one pointer.

Numba passes an array as seven words, so the state of a plant would be a hundred arguments in every
call. That is slow to compile and slow to run. Here each array has a header in memory, with its
address and shape, and a tuple is a row of headers.

Kernels may index an array, set its numbers and take its `len`. A negative index does not count
from the end; `NUMBA_BOUNDSCHECK=1` finds one.
"""

import operator
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_HEADER = 4  # words: the address, and up to three lengths
_WORD = ir.IntType(64)


class Reference:
    """What an entry point takes in place of an array, or of a named tuple of arrays."""

    def __init__(self, target: Any) -> None:
        self._arrays = target if isinstance(target, tuple) else (target,)
        self._headers = np.zeros((len(self._arrays), _HEADER), dtype=np.uint64)
        for header, array in zip(self._headers, self._arrays, strict=True):
            if not (array.flags.c_contiguous and array.flags.aligned):
                raise ValueError("a kernel needs contiguous arrays")
            header[: 1 + array.ndim] = array.ctypes.data, *array.shape
        self.address = self._headers.ctypes.data
        layouts = tuple((array.dtype, array.ndim) for array in self._arrays)
        self._numba_type_ = _type_of(type(target).__name__, getattr(target, "_fields", ()), layouts)


@cache
def _type_of(title: str, names: tuple[str, ...], layouts: tuple[tuple[Any, int], ...]) -> Any:
    """Making Numba's type of a record takes longer than a small batch of runs does."""
    kinds = [_Array(numba.from_dtype(dtype), ndim) for dtype, ndim in layouts]
    return _Tuple(title, names, kinds) if names else kinds[0]


class _Array(types.Type):
    def __init__(self, item: Any, ndim: int) -> None:
        self.item, self.ndim = item, ndim
        super().__init__(f"Rows({item}, {ndim})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Rows", (self.item, self.ndim)


class _Tuple(types.Type):
    def __init__(self, title: str, names: tuple[str, ...], kinds: list[_Array]) -> None:
        self.title, self.names, self.kinds = title, names, tuple(kinds)
        super().__init__(title)

    @property
    def key(self) -> tuple[Any, ...]:
        return self.names, self.kinds

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.title, ()


@register_model(_Array)
@register_model(_Tuple)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_Array)
@unbox(_Tuple)
def _unbox(kind: Any, reference: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(reference, "address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _WORD.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Tuple

    def generic_resolve(self, kind: _Tuple, name: str) -> Any:
        return kind.kinds[kind.names.index(name)] if name in kind.names else None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, kinds: Any, _: Any) -> Any:
        return signature(types.int64, *kinds) if isinstance(kinds[0], _Array) else None


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _Items(AbstractTemplate):
    def generic(self, kinds: Any, _: Any) -> Any:
        array, index, *value = kinds
        if not isinstance(array, _Array):
            return None
        index = UniTuple(types.int64, array.ndim) if array.ndim > 1 else types.int64
        if value:
            return signature(types.none, array, index, array.item)
        return signature(array.item, array, index)


@lower_getattr_generic(_Tuple)
def _field(context: Any, builder: Any, kind: _Tuple, headers: Any, name: str) -> Any:
    return builder.gep(headers, [_WORD(_HEADER * kind.names.index(name))])


@lower_builtin(len, _Array)
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _read(builder, values[0], 1)


@lower_builtin(operator.getitem, _Array, types.Any)
def _get(context: Any, builder: Any, call: Any, values: Any) -> Any:
    address = _address(context, builder, call.args[0], *values)
    return address if isinstance(call.return_type, types.Record) else builder.load(address)


@lower_builtin(operator.setitem, _Array, types.Any, types.Number)
def _set(context: Any, builder: Any, call: Any, values: Any) -> None:
    builder.store(values[2], _address(context, builder, call.args[0], *values[:2]))


def _address(context: Any, builder: Any, array: _Array, header: Any, index: Any) -> Any:
    place = None
    for axis, step in enumerate(
        cgutils.unpack_tuple(builder, index) if array.ndim > 1 else [index]
    ):
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, step, _read(builder, header, 1 + axis))
        if place is not None:
            step = builder.add(builder.mul(place, _read(builder, header, 1 + axis)), step)
        place = step
    pointer = context.get_data_type(array.item).as_pointer()
    return builder.gep(_read(builder, header, 0, pointer), [place], inbounds=False)


def _read(builder: Any, header: Any, word: int, kind: Any = _WORD) -> Any:
    """No kernel changes a header, which lets the compiler keep its words in registers."""
    address = builder.gep(header, [_WORD(word)]) if word else header
    value = builder.load(builder.bitcast(address, kind.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value
