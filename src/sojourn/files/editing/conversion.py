"""A system that was read from another format, as the plain data of a model file.

Keys are the fields of the model's classes. The caller checks that the data gives the same model.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from sojourn.distributions import Distribution
from sojourn.errors import InputError
from sojourn.files import shapes
from sojourn.files.distributions import distribution_data
from sojourn.files.editing.sketch import FORMS
from sojourn.model import nodes
from sojourn.model.component import Component, Unit
from sojourn.model.system import System
from sojourn.version import FORMAT_VERSION


def system_data(system: System) -> dict[str, Any]:
    """Parameters are replaced by their values."""
    writer, given = _Writer(), dict(_given(system))
    given.pop("parameters", None)
    given.pop("components", None)
    head: dict[str, Any] = {key: given.pop(key) for key in ("name", "time_unit") if key in given}
    repair = {key: given.pop(key) for key in ("crews", "order") if key in given}
    writer.add_blocks(list(_items(given)))
    data: dict[str, Any] = {"sojourn": str(FORMAT_VERSION), "kind": "system", **head}
    data["components"] = {one.name: writer.record(one, "name") for one in system.components}
    data |= {"blocks": writer.blocks} if writer.blocks else {}
    return data | writer.value(given | ({"repair": repair} if repair else {}))


def _given(part: Any) -> Iterator[tuple[str, Any]]:
    for key in fields(part):
        default = key.default if key.default_factory is MISSING else key.default_factory()
        if not key.name.startswith("_") and (value := getattr(part, key.name)) != default:
            yield key.name, value


def _items(value: Any) -> Iterator[nodes.Node]:
    """The nodes that the model's keys name."""
    if isinstance(value, nodes.Node):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for inner in value.values() if isinstance(value, Mapping) else value:
            yield from _items(inner)
    elif is_dataclass(value) and not isinstance(value, Component | Unit | Distribution):
        yield from _items(dict(_given(value)))


class _Writer:
    def __init__(self) -> None:
        self.blocks: dict[str, Any] = {}
        self._written: dict[nodes.Node, Any] = {}

    def add_blocks(self, roots: list[nodes.Node]) -> None:
        """A node is a block if it has a name, or must have one to be used twice."""
        found = [item for item in nodes.walk(roots) if isinstance(item, nodes.Node)]
        uses = Counter([*roots, *(member for node in found for member in node.of)])
        for node in found:
            body: Any = self.record(node, "name")
            if FORMS[node.word] is shapes.FLAG:
                body = body["occurred"]
            elif "properties" not in FORMS[node.word]:
                body = body["of"]
            else:
                body["of"] = body.pop("of")
            self._written[node] = {node.word: body}
            if node.name or uses[node] > 1:
                name = node.name or f"gate {len(self.blocks) + 1}"
                self.blocks[name], self._written[node] = self._written[node], name

    def record(self, part: Any, *left_out: str) -> dict[str, Any]:
        return {key: self.value(one) for key, one in _given(part) if key not in left_out}

    def value(self, value: Any) -> Any:
        match value:
            case bool():
                return str(value).lower()
            case str():
                return value
            case int() | float():
                return repr(float(value)).removesuffix(".0")
            case nodes.Node():
                return self._written[value]
            case Component():
                return value.name
            case Unit():
                return f"{value.component.name}.{value.number}"
            case Distribution():
                return self.value(distribution_data(value))
            case Mapping():
                return {self.value(key): self.value(one) for key, one in value.items()}
            case list() | tuple():
                return [self.value(one) for one in value]
        if not is_dataclass(value):
            raise InputError(f"a model file has no way to write a {type(value).__name__}")
        return self.record(value)
