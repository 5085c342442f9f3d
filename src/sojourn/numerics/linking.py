"""Compiling a deep tree of functions that call one another.

Numba optimises each function together with all that it calls, and turns it into machine code, which
repeats the same work at every level. Here an inner function is only kept for linking, and the work
is done once, at the entry point. The loops of such code are short and full of branches, so they
are neither unrolled nor vectorised.

This overrides private methods of Numba's code library. A release that renames them would compile
the same code as before, only more slowly.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder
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


class _OptimisedOnce(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _ForLinking(_OptimisedOnce):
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


class EntryPoint(Compiler):  # type: ignore[misc]
    """A `pipeline_class` for the function at the top."""

    library: type = _OptimisedOnce

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [step for step in manager.passes if step[0].name() not in _NEEDLESS]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class LinkedOnly(EntryPoint):
    """A `pipeline_class` for functions that are compiled with `no_cpython_wrapper`."""

    library = _ForLinking


def for_any_constant(kernel: Any) -> Any:
    """Numba would compile `kernel` again for each whole number that a caller writes out."""
    if resolve := getattr(kernel, "get_call_template", None):
        kernel.get_call_template = lambda given, named: resolve(tuple(map(unliteral, given)), named)
    return kernel
