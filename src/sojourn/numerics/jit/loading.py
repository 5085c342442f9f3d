"""Machine code, loaded by LLVM alone. Importing Numba as well would take five times as long."""

import ctypes
import json
import os
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding as llvm

from sojourn.numerics.jit.arguments import Kind, layout

# It reads the arguments from one row of words, writes the results to another, and returns 1 if the
# kernel raised no exception.
_Function = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_void_p)


class MachineCode(NamedTuple):
    """An object file, with the name of its function, the layout of its results, and the outside
    functions that it `needs`."""

    symbol: str
    results: str
    needs: list[str]
    content: bytes

    def to_bytes(self) -> bytes:
        return json.dumps(self[:-1]).encode() + b"\n" + self.content

    @classmethod
    def from_bytes(cls, saved: bytes) -> "MachineCode":
        head, _, content = saved.partition(b"\n")
        symbol, results, needs = json.loads(head)
        return cls(symbol, results, needs, content)

    def loaded(self, kind: Kind, name: str) -> Callable[[list[Any]], Any]:
        """A function of the words of arguments of this `kind`."""
        engine = self._engine()
        function = _Function(engine.get_function_address(self.symbol))
        given, results = struct.Struct("=" + layout(kind)), struct.Struct("=" + self.results)
        room = ctypes.c_int64 * (results.size // 8)

        def call(values: list[Any], _owner: object = engine) -> Any:
            if not function(given.pack(*values), words := room()):
                raise RuntimeError(f"the kernel {name} raised an exception")
            found = results.unpack(words)
            return found if len(found) > 1 else found[0] if found else None

        return call

    def _engine(self) -> Any:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        # LLVM ends the process if it misses a function. Its own calls are to the C library's, as
        # `exp` is. A few of `math`, such as `gamma`, are Numba's.
        if not all(map(llvm.address_of_symbol, ["exp", *self.needs])):
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.content))
        engine.finalize_object()
        return engine


@cache
def host() -> tuple[Any, ...]:
    """All that machine code depends on, but for its source. Numba is known by its file's date."""
    features = ""
    with suppress(RuntimeError):  # Some processors do not say.
        features = llvm.get_host_cpu_features().flatten()
    numba = find_spec("numba")
    settings = {name: value for name, value in os.environ.items() if name.startswith("NUMBA_")}
    settings.pop("NUMBA_CACHE_DIR", None)
    with suppress(OSError), open(".numba_config.yaml", "rb") as file:  # It may name another CPU.
        settings[file.name] = file.read().hex()
    return (
        (llvm.get_process_triple(), llvm.get_host_cpu_name(), features),
        (sys.version_info[:2], llvmlite.__version__, sorted(settings.items())),
        numba and numba.origin and int(os.stat(numba.origin).st_mtime),
    )
