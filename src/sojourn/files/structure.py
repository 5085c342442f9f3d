"""Components, blocks and nodes in model files."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from sojourn.errors import listed, quoted, suggestion
from sojourn.files import shapes
from sojourn.files.components import COMPONENT, read_component
from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.shapes import FLAG, NAME, NODE, NUMBER, TIME, record
from sojourn.model import nodes
from sojourn.model.nodes import Item
from sojourn.model.system import unit_named

# A table has been written out as such a mapping by the time that a reader sees it.
COMPONENTS = shapes.either(shapes.mapping_of(COMPONENT), shapes.ref("table"))
BLOCKS = shapes.mapping_of(NODE)

_MEMBERS = shapes.one_or_more(NODE)
_LINK = {"type": "array", "prefixItems": [NAME, NAME, NODE], "minItems": 3, "maxItems": 3}
_FORMS: dict[type[nodes.Node], shapes.Schema] = {
    nodes.Series: _MEMBERS,
    nodes.Parallel: _MEMBERS,
    nodes.KOfN: record("k of", k=NUMBER, of=_MEMBERS),
    nodes.Consecutive: record("of", fails_at=NUMBER, works_at=NUMBER, circular=FLAG, of=_MEMBERS),
    nodes.Network: record(
        "source sink links", source=NAME, sink=NAME, links=shapes.list_of(_LINK), directed=FLAG
    ),
    nodes.Copies: record("n of", n=NUMBER, of=_MEMBERS),
    nodes.Buffer: record("lasts of", lasts=TIME, of=_MEMBERS),
    nodes.Standby: record(
        "of",
        needed=NUMBER,
        of=_MEMBERS,
        dormancy=NUMBER,
        switch=NUMBER,
        policy=shapes.words(*nodes.POLICIES),
        rotate_every=TIME,
    ),
    nodes.LoadSharing: record(
        "of wear", needed=NUMBER, of=_MEMBERS, wear=shapes.mapping_of(NUMBER)
    ),
    nodes.AnyOf: _MEMBERS,
    nodes.AllOf: _MEMBERS,
    nodes.AtLeast: record("k of", k=NUMBER, of=_MEMBERS),
    nodes.InOrder: _MEMBERS,
    nodes.FailsFirst: _MEMBERS,
    nodes.Not: _MEMBERS,
    nodes.Xor: _MEMBERS,
    nodes.House: FLAG,
}
_BY_WORD = {node.word: node for node in _FORMS}
NODE_SCHEMA = shapes.either(NAME, shapes.choice(**{n.word: form for n, form in _FORMS.items()}))


@dataclass
class _Open:
    """A node whose members are still being read."""

    block: str | None
    waiting: Iterator[Entry]
    build: Callable[[tuple[Item, ...]], Item]
    members: list[Item]


class Parts:
    """The components and blocks of one file, which nodes refer to by name."""

    def __init__(self, fields: dict[str, Entry], scope: Scope) -> None:
        self.scope = scope
        self.components = {
            name: scope.kept(entry, name, partial(read_component, name, entry, scope))
            for name, entry in fields["components"].pairs().items()
        }
        self.blocks = fields["blocks"].pairs() if "blocks" in fields else {}
        self.built: dict[str, Item] = dict(self.components)
        for name, entry in self.blocks.items():
            if name in self.components or unit_named(name, self.components):
                raise entry.error(f"{quoted(name)} names both a component and a block")

    def finish(self) -> None:
        """Warn of the blocks that nothing used, and check them all the same."""
        for name in [name for name in self.blocks if name not in self.built]:
            self.scope.warn(self.blocks[name], f"nothing uses the block {quoted(name)}")
            self.node(Entry(name, "", None), gates=True)

    def node(self, entry: Entry, *, gates: bool = False) -> Item:
        """Read a node without recursion, since a chain of blocks may be of any length."""
        stack = [_Open(None, iter([entry]), lambda members: members[0], [])]
        open_blocks: dict[str, None] = {}
        while True:
            top = stack[-1]
            member = next(top.waiting, None)
            if member is None:
                item = stack.pop().build(tuple(top.members))
                if top.block is not None:
                    self.built[top.block] = item
                    del open_blocks[top.block]
                if not stack:
                    return item
                stack[-1].members.append(item)
            elif not isinstance(member.value, str):
                stack.append(self._open(member, None, gates or bool(open_blocks)))
            elif known := self.built.get(member.value) or unit_named(member.value, self.components):
                top.members.append(known)
            else:
                self._check_block(member, open_blocks)
                open_blocks[member.value] = None
                stack.append(self._open(self.blocks[member.value], member.value, True))

    def _check_block(self, entry: Entry, open_blocks: dict[str, None]) -> None:
        name = entry.text()
        if name in open_blocks:
            path = [*open_blocks, name]
            cycle = listed(map(quoted, path[path.index(name) :]))
            raise entry.error(f"these blocks contain one another in a circle: {cycle}")
        if name not in self.blocks:
            stem, _, number = name.rpartition(".")
            if stem in self.components and number.isdecimal():
                hint = f"the units of {quoted(stem)} run from 1 to {self.components[stem].count}"
            else:
                hint = suggestion(name, [*self.components, *self.blocks])
            raise entry.error(f"unknown component or block {quoted(name)}; {hint}")

    def _open(self, entry: Entry, block: str | None, gates: bool) -> _Open:
        if isinstance(entry.value, str):
            return _Open(block, iter([entry]), lambda members: members[0], [])
        word, body = entry.choice("node", _BY_WORD)
        node = _BY_WORD[word]
        if node.is_gate and not gates:
            raise body.error(
                f"{word} is a fault-tree gate, which says when something fails; put it under "
                "fault_tree, name it under blocks, or use series, parallel or k_of_n here"
            )
        arguments: dict[str, Any] = {"of": body}
        if node is nodes.House:
            arguments = {"occurred": body.flag()}
        elif _FORMS[node] is not _MEMBERS:
            arguments = self.scope.arguments(body, _FORMS[node])
        members = arguments.pop("of").one_or_more() if "of" in arguments else []
        if node is nodes.Network:
            links = [link.items() for link in arguments["links"].items()]
            for link, parts in zip(arguments.pop("links").items(), links, strict=True):
                if len(parts) != 3:
                    raise link.error("a link is [from, to, component or node]")
            arguments["ends"] = tuple((start.text(), end.text()) for start, end, _ in links)
            members = [link[2] for link in links]
        if node is nodes.LoadSharing:
            arguments["wear"] = self._wear(arguments["wear"])
        return _Open(block, iter(members), partial(_build, node, body, block, arguments), [])

    def _wear(self, entry: Entry) -> dict[float, float]:
        wear: dict[float, float] = {}
        for key, speed in entry.pairs().items():
            working = self.scope.number(Entry(key, speed.file, speed.line, "a key of wear"))
            if working in wear:
                raise speed.error(f"wear has two entries for {working:g} working")
            wear[working] = self.scope.number(speed)
        return wear


def _build(
    node: type[nodes.Node],
    entry: Entry,
    name: str | None,
    arguments: dict[str, Any],
    members: tuple[Item, ...],
) -> Item:
    with entry.blamed():
        return node(members, **arguments, name=name, _origin=entry.origin)
