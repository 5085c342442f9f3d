"""What Numba is taught before it compiles the simulator: references, and `choose`."""

import operator
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)

from sojourn.engines.simulation.branchless import choose

_WORD = ir.IntType(64)


def type_of(title: str, names: tuple[str, ...], arrays: tuple[Any, ...], header: int) -> Any:
    """Of a `references.Layout`, whose headers have `header` words each."""
    kinds = [_Array(numba.from_dtype(dtype), ndim) for dtype, ndim in arrays]
    return _Tuple(title, names, kinds, header) if names else kinds[0]


class _Array(types.Type):
    def __init__(self, item: Any, ndim: int) -> None:
        self.item, self.ndim = item, ndim
        super().__init__(f"Rows({item}, {ndim})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Rows", (self.item, self.ndim)


class _Tuple(types.Type):
    def __init__(
        self, title: str, names: tuple[str, ...], kinds: list[_Array], header: int
    ) -> None:
        self.title, self.names, self.kinds, self.header = title, names, tuple(kinds), header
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
    return builder.gep(headers, [_WORD(kind.header * kind.names.index(name))])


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


@infer_global(choose)
class _Choice(AbstractTemplate):
    def generic(self, kinds: Any, _: Any) -> Any:
        condition, yes, _ = kinds
        return signature(yes, condition, yes, yes)


@lower_builtin(choose, types.Boolean, types.Any, types.Any)
def _choose(context: Any, builder: Any, call: Any, values: Any) -> Any:
    chosen = builder.select(*values)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen
