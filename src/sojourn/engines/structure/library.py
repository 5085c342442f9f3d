"""Diagrams of middling size, built by OxiDD.

Our own loops are faster, and can be paused and collected, which large diagrams need. But they take
seconds to compile, and then longer to load than OxiDD takes over most industrial trees.
"""

import sys
import tempfile
import threading
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from sojourn.engines.structure import memory
from sojourn.engines.structure.machine import Machine

_MOST_NODES = 2**19  # and twice that in the last order that is tried
_NODES_A_CACHE_ENTRY = 8  # A larger cache is slower, but with 64 the work can grow twentyfold.
_BYTES = 64 * 2**20
_MOST_LEVELS = 2000  # OxiDD recurses once a level, on the caller's stack.
_MOST_INSTRUCTIONS = 100_000
_LOADING = threading.Lock()


def finish_with_oxidd(machine: Machine, last_try: bool = False) -> bool:
    """Hand `machine` the result of its program, unless that proves too large."""
    levels = machine.levels.tolist()
    large = len(levels) > _MOST_LEVELS or len(machine.results) > _MOST_INSTRUCTIONS
    if large or memory.allowance() < _BYTES or _address_space_is_capped():
        return False
    with _LOADING:
        oxidd = _compiled_core()
    nodes = _MOST_NODES << last_try
    manager = oxidd.BCDDManager(nodes, nodes // _NODES_A_CACHE_ENTRY, 1)
    manager.add_vars(len(levels))
    literals = []
    for function in (manager.true(), *map(manager.var, levels)):
        literals += [function, ~function]
    try:
        for left, right, _ in machine.code.reshape(-1, 3)[len(levels) + 1 :].tolist():
            function = literals[left] & literals[right]
            literals += [function, ~function]
        with tempfile.TemporaryDirectory(prefix="sojourn-") as folder:
            path = Path(folder) / "diagram"
            manager.export_dddmp(path, [literals[machine.outputs[0]]], ascii=True)
            text = path.read_text()
    except (oxidd.DDMemoryError, OSError):
        return False
    machine.adopt(*_parsed(text))
    return True


@cache
def _compiled_core() -> Any:
    """The package's `__init__` looks up its own version, which takes longer than most trees do."""
    name, package = "oxidd._oxidd", find_spec("oxidd")
    folders = list((package and package.submodule_search_locations) or ())
    if name not in sys.modules and (core := PathFinder.find_spec(name, folders)) and core.loader:
        # It can be loaded only once, so it is left where a later import will find it.
        sys.modules[name] = module_from_spec(core)
        core.loader.exec_module(sys.modules[name])
    if all(hasattr(sys.modules.get(name), one) for one in ("BCDDManager", "DDMemoryError")):
        return sys.modules[name]
    from oxidd.bcdd import BCDDManager
    from oxidd.util import DDMemoryError

    return SimpleNamespace(BCDDManager=BCDDManager, DDMemoryError=DDMemoryError)


def _parsed(text: str) -> tuple[np.ndarray, int]:
    """DDDMP lists nodes from 1, which is true, as `number variable high low`; minus negates."""
    head, _, body = text.partition(".nodes\n")
    fields = {key: values for key, *values in map(str.split, head.splitlines())}
    rows = np.fromstring(body[: body.index(".end")].replace("T", "0"), dtype=np.int32, sep=" ")
    rows = rows.reshape(-1, 4)
    levels = np.array([*fields.get(".ids", ()), 0], dtype=np.int32)[rows[:, 1]]
    edges = 2 * np.maximum(np.abs(rows[:, 2:]) - 1, 0) + (rows[:, 2:] < 0)
    root = int(fields[".rootids"][0])
    return np.column_stack([levels, edges]), 2 * (abs(root) - 1) + (root < 0)


def _address_space_is_capped() -> bool:
    """OxiDD reserves over a gigabyte of addresses for its threads, and aborts if it cannot."""
    try:
        import resource
    except ImportError:
        return False
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(limit != resource.RLIM_INFINITY for limit in limits)
