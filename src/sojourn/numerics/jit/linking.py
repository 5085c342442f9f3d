"""Compiling a deep tree of functions that call one another.

Numba optimises each function together with all that it calls, and turns it into machine code, which
repeats the same work at every level. Here an inner function is only kept for linking, and the work
is done once, for the whole. The loops of such code are short and full of branches, so they are
neither unrolled nor vectorised.

This overrides private methods of Numba's code library. A release that renames them would compile
the same code as before, only more slowly.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.registry import cpu_target
from numba.core.types.misc import unliteral

# These passes serve closures and array expressions, which kernels do not have.
_NEEDLESS = {"inline_closure_likes", "generic_rewrites", "nopython_rewrites"}


class _WithoutEngine:
    """A code generator for functions that are never loaded, and so have no environment to set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        pass


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> _WithoutEngine:
        return _WithoutEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class LinkedOnly(Compiler):  # type: ignore[misc]
    """A `pipeline_class` for functions that are compiled with `no_cpython_wrapper`."""

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [step for step in manager.passes if step[0].name() not in _NEEDLESS]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def linked_object(source: str, symbol: str) -> tuple[bytes, list[str]]:
    """The object file of one function in some LLVM `source`, and the outside functions it needs."""
    module, machine = llvm.parse_assembly(source), cpu_target.target_context.codegen()._tm
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol and not value.name.startswith("llvm."):
            value.linkage = llvm.Linkage.internal
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    names = {one.name: one.is_declaration for one in (*module.functions, *module.global_variables)}
    if any(name.startswith("numba.dynamic.globals") for name in names):
        raise TypeError("a kernel holds an address in this process, so it cannot be saved")
    needs = [name for name, outside in names.items() if outside and not name.startswith("llvm.")]
    return machine.emit_object(module), needs


def for_any_constant(kernel: Any) -> Any:
    """Numba would compile `kernel` again for each whole number that a caller writes out."""
    resolve = kernel.get_call_template
    kernel.get_call_template = lambda given, named: resolve(tuple(map(unliteral, given)), named)
    return kernel
