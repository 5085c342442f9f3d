"""No module imports itself, however many others lie between."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import sojourn

ROOT = Path(sojourn.__file__).parent


def test_there_is_no_cycle_but_through_the_views():
    names = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path
        for path in ROOT.rglob("*.py")
    }
    imports = {name: set() for name in names}
    for name, path in names.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and name != "sojourn.views":
                found = {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
                imports[name] |= found & names.keys()
    assert len(list(TopologicalSorter(imports).static_order())) == len(names)
