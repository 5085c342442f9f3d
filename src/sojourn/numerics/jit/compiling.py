"""From a kernel to an object file, with one C function that reads its arguments from words."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.types.containers import BaseTuple, Tuple
from numba.core.types.misc import CPointer
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from sojourn.numerics.jit.arguments import REAL, TRUTH, WHOLE, Array, Kind
from sojourn.numerics.jit.linking import LinkedOnly, for_any_constant, linked_object
from sojourn.numerics.jit.loading import MachineCode

# Without reference counts, making an array is an error when the kernel is compiled.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_NUMBERS = {WHOLE: types.int64, REAL: types.float64, TRUTH: types.boolean}
_WORDS = CPointer(types.int64)
_WORD = ir.IntType(64)


def dispatcher(function: Callable[..., Any], linked: bool, options: dict[str, Any]) -> Any:
    """`function` as Numba's own, which only compiled code can call."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **options}
    if linked:
        options["pipeline_class"] = LinkedOnly
    return for_any_constant(numba.njit(**options)(function))


def machine_code(kernel: Any, kind: Kind) -> MachineCode:
    """Of a `Kernel`, for arguments of this kind."""
    with global_compiler_lock, _never_interpreted():
        # Left to the compiler, these imports happen where Ctrl-C would lose types for good.
        cpu_target.target_context.refresh()
        arguments = tuple(_numba_type(kind))
        kernel.dispatcher.compile(arguments)
        callee = kernel.dispatcher.overloads[arguments]
        call = _caller(callee)
        as_c = numba.cfunc(types.int64(_WORDS, _WORDS), pipeline_class=LinkedOnly, **_OPTIONS)
        function = as_c(lambda given, room: call(given, room))
        content, needs = linked_object(function.inspect_llvm(), function.native_name)
    results = "".join(map(_code, _results(callee.signature.return_type)))
    return MachineCode(function.native_name, results, needs, content)


@contextmanager
def _never_interpreted() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging other code: the simulator runs only when compiled."""
    settings = vars(numba.config)
    settings["reload_config"]()  # Or the compiler would, and undo this if a variable has changed.
    before, settings["DISABLE_JIT"] = settings["DISABLE_JIT"], False
    try:
        yield
    finally:
        settings["DISABLE_JIT"] = before


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, Array):
        return types.Array(numba.from_dtype(kind.dtype), kind.ndim, "C" if kind.contiguous else "A")
    if isinstance(kind, tuple):
        return Tuple([_numba_type(one) for one in kind])
    return types.none if kind is None else _NUMBERS.get(kind) or kind.numba_type()


def _results(kind: Any) -> list[Any]:
    return list(kind) if isinstance(kind, BaseTuple) else [] if kind == types.none else [kind]


def _code(number: Any) -> str:
    return REAL if isinstance(number, types.Float) else WHOLE


def _caller(callee: Any) -> Any:
    """It gives 0 for an exception: reporting one, as Numba would, needs Numba to be loaded."""

    def lower(context: Any, builder: Any, _: Any, rows: Any) -> Any:
        (given, room), kind = rows, callee.signature.return_type
        places = (builder.gep(given, [_WORD(at)]) for at in itertools.count())
        values = [_value(context, builder, one, places) for one in callee.signature.args]
        context.add_linking_libs([callee.library])
        status, found = context.call_internal_no_propagate(
            builder, callee.fndesc, callee.signature, values
        )
        numbers = cgutils.unpack_tuple(builder, found) if isinstance(kind, BaseTuple) else [found]
        for at, own in enumerate(_results(kind)):
            number = context.cast(builder, numbers[at], own, _NUMBERS[_code(own)])
            builder.store(builder.bitcast(number, _WORD), builder.gep(room, [_WORD(at)]))
        return builder.zext(status.is_ok, _WORD)

    return intrinsic(lambda _, given, room: (types.int64(given, room), lower))


def _value(context: Any, builder: Any, kind: Any, places: Iterator[Any]) -> Any:
    def load(as_type: Any) -> Any:
        return builder.load(builder.bitcast(next(places), as_type.as_pointer()), align=1)

    if isinstance(kind, BaseTuple):
        members = [_value(context, builder, one, places) for one in kind]
        return context.make_tuple(builder, kind, members)
    if kind == types.none:
        return context.get_dummy_value()
    if not isinstance(kind, types.Array):
        model = context.data_model_manager[kind]
        return model.from_data(builder, load(model.get_data_type()))
    array = context.make_array(kind)(context, builder)
    data = load(array.data.type)
    shape, strides = ([load(_WORD) for _ in range(kind.ndim)] for _ in range(2))
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    populate_array(array, data, shape, strides, size, meminfo=None)
    return array._getvalue()
