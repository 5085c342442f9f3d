"""A system's plain data, and the ways around its structure.

Nodes are known only by the shapes in the schema, so one that no edit was written for can still be
selected, moved and kept.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.files import shapes
from sojourn.files.structure import NODE_SCHEMA
from sojourn.model import nodes
from sojourn.model.base import Model

# The keys and list positions that lead to a value. A slot is the place of a node's member.
Place = tuple[str | int, ...]

FORMS: dict[str, shapes.Schema] = NODE_SCHEMA["anyOf"][1]["properties"]
_ORDER = ("sojourn", "kind", "name", "time_unit", "parameters", "components", "blocks")
_ORDER_AFTER = ("structure", "fault_tree", "repair", "demand", "times")
# Outside the structure, these keys name components and blocks. With none listed, all of it does.
_REFERENCES = {
    "common_cause": ("of",),
    "triggers": ("when", "fails"),
    "event_trees": ("ask",),
    "sequences": (),
    "exclusive": (),
}


class Sketch:
    """`data` is changed in place. `model` is what it was read as, and None while it is empty.

    An edit leaves in `notes` whatever the user should know of it.
    """

    def __init__(self, data: dict[str, Any], model: Model | None) -> None:
        self.data, self.model = data, model
        self.notes: list[str] = []
        self.built = {one.name: one for one in getattr(model, "components", ())}

    def __getitem__(self, place: Place) -> Any:
        """None if there is nothing there."""
        value: Any = self.data
        for key in place:
            if isinstance(value, list) and isinstance(key, int) and key < len(value):
                value = value[key]
            else:
                value = value.get(key) if isinstance(value, dict) else None
        return value

    def __setitem__(self, place: Place, value: Any) -> None:
        """Mappings on the way are made, and a new key of the model goes where it is usual."""
        if len(place) > 1 and self[place[:-1]] is None:
            self[place[:-1]] = {}
        order = (*_ORDER, *_ORDER_AFTER)
        is_new = len(place) == 1 and place[0] not in self.data and place[0] in order
        self[place[:-1]][place[-1]] = value
        if is_new:
            earlier, keys = order[: order.index(place[0])], list(self.data)[:-1]
            last = max(at for at, key in enumerate(keys) if key in earlier)
            for key in keys[last + 1 :]:
                self.data[key] = self.data.pop(key)

    def discard(self, place: Place) -> None:
        """A key of the model goes too if this leaves it empty."""
        if isinstance(owner := self[place[:-1]], dict):
            owner.pop(place[-1], None)
            if len(place) == 2 and not owner and place[0] != "components":
                del self.data[str(place[0])]

    @property
    def components(self) -> dict[str, Any]:
        return self.data.get("components") or {}

    @property
    def blocks(self) -> dict[str, Any]:
        return self.data.get("blocks") or {}

    @property
    def top(self) -> Place | None:
        return next(((key,) for key in ("structure", "fault_tree") if self.data.get(key)), None)

    @property
    def is_tree(self) -> bool:
        """Whether to speak of events and gates, not of blocks."""
        if "structure" in self.data or "fault_tree" in self.data:
            return "fault_tree" in self.data
        return not any(self.word(slot) in ("series", "parallel", "k_of_n") for slot in self.roots)

    @property
    def roots(self) -> list[Place]:
        """The top, and what event trees ask."""
        return [*filter(None, [self.top]), *self._under(("event_trees",), ("ask",))]

    def defined(self, slot: Place) -> Place:
        """Where the member is written out, if the slot holds the name of a block."""
        while isinstance(name := self[slot], str) and name in self.blocks:
            slot = ("blocks", name)
        return slot

    def word(self, slot: Place | None) -> str | None:
        """Such as "series". A component has none."""
        node = self[self.defined(slot)] if slot else None
        return next(iter(node)) if isinstance(node, dict) else None

    def component(self, slot: Place) -> str | None:
        """The name of the component in a slot, or of the one whose unit is."""
        name = self[self.defined(slot)]
        if not isinstance(name, str):
            return None
        return name if name in self.components else name.rpartition(".")[0]

    def listing(self, slot: Place) -> Place | None:
        """Where a node lists its members, or has its only one."""
        if (word := self.word(slot)) is None or FORMS[word] is shapes.FLAG:
            return None
        keys = FORMS[word].get("properties")
        if keys is not None and "of" not in keys:
            return None
        return (*self.defined(slot), word, *["of"] * bool(keys))

    def members(self, slot: Place) -> list[Place]:
        if self.word(slot) == "network":
            links = (*self.defined(slot), "network", "links")
            return [(*links, at, 2) for at in range(len(self[links]))]
        return self._each(self.listing(slot))

    def _each(self, place: Place | None) -> list[Place]:
        if place is None or (value := self[place]) is None:
            return []
        return [(*place, at) for at in range(len(value))] if isinstance(value, list) else [place]

    def owners(self, roots: list[Place] | None = None) -> dict[Place, Place | None]:
        """Each slot under the roots, in reading order, with the slot of the node that it is in."""
        roots = self.roots if roots is None else roots
        found: dict[Place, Place | None] = {}
        waiting: list[tuple[Place, Place | None]] = [(root, None) for root in reversed(roots)]
        while waiting:
            slot, owner = waiting.pop()
            if slot not in found:
                found[slot] = owner
                waiting += [(member, slot) for member in reversed(self.members(slot))]
        return found

    def slot_of(self, component: str) -> Place | None:
        return next((slot for slot in self.owners() if self.component(slot) == component), None)

    def mentions(self) -> list[Place]:
        """Every place that holds the name of a component, a unit or a block."""
        roots: list[Place] = [("blocks", name) for name in self.blocks]
        roots += [self.top] if self.top else []
        for key, naming in _REFERENCES.items():
            roots += self._under((key,), naming)
        return [slot for slot in self.owners(roots) if isinstance(self[slot], str)]

    def _under(self, place: Place, naming: tuple[str, ...]) -> Iterator[Place]:
        value = self[place]
        if isinstance(value, str) and not naming:
            yield place
        keys = range(len(value)) if isinstance(value, list) else value
        for key in keys if isinstance(value, list | dict) else ():
            inner = (*place, key)
            # At the first level of event_trees, a key is the name of a tree.
            names = key in naming and place != ("event_trees",)
            yield from self._each(inner) if names else self._under(inner, naming)

    def width(self, slot: Place) -> int:
        """How many members a slot stands for. A count that is arithmetic is as it was read."""
        node = self[self.defined(slot)]
        if self.word(slot) == "copies":
            copies = node["copies"]["n"]
            return int(copies) * self.size(slot) if copies.isdecimal() else 2
        if not isinstance(node, str) or node not in self.components:
            return 1
        count = self.components[node].get("count", "1")
        return int(count) if count.isdecimal() else getattr(self.built.get(node), "count", 1)

    def size(self, slot: Place) -> int:
        return sum(map(self.width, self.members(slot)))

    def fresh(self, stem: str, first: int = 1) -> str:
        """A name that is not taken."""
        taken = {*self.components, *self.blocks}
        numbers = range(first, first + len(taken) + 1)
        return next(name for n in numbers if (name := f"{stem}_{n}") not in taken)

    def items(self) -> dict[Place, nodes.Item]:
        """What the reader made of each slot."""
        found: dict[Place, nodes.Item] = {}
        waiting = [(root, self._built_at(root)) for root in reversed(self.roots)]
        while waiting:
            slot, item = waiting.pop()
            if slot not in found:
                found[slot] = item
                inner = zip(self.members(slot), getattr(item, "of", ()), strict=False)
                waiting += reversed(list(inner))
        return found

    def _built_at(self, root: Place) -> Any:
        """The model's attributes have the names of the file's keys."""
        part: Any = self.model
        for key in root:
            part = part[key] if isinstance(part, Mapping) else getattr(part, str(key))
        return part

    def label(self, slot: Place) -> str:
        name = self[slot]
        return name if isinstance(name, str) else WORDS.get(word := self.word(slot) or "", word)


WORDS = {
    "k_of_n": "k-of-n",
    "any": "OR",
    "all": "AND",
    "at_least": "at least k",
    "load_sharing": "load sharing",
    "in_order": "in order",
    "fails_first": "fails first",
}
