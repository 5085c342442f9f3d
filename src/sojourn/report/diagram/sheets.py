"""What to draw of a structure: repeated members folded, and deep parts sent to further sheets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Any

from sojourn.model import nodes
from sojourn.model.component import Component, Unit, component_of
from sojourn.model.nodes import Item, Node
from sojourn.report.describe import name_of
from sojourn.report.diagram.picture import AMBER
from sojourn.report.diagram.shades import Shades
from sojourn.report.losses import Loss

MOST_WRITTEN_OUT = 4  # A count above this is one box.
_LARGE = 30  # A structure of more items than this has members that are alike folded together.
_ORDERED = (nodes.Consecutive, nodes.Standby, nodes.InOrder, nodes.FailsFirst)


@dataclass(frozen=True)
class Member:
    """`item` stands for `count` members. Without an item, they are left out of the drawing."""

    item: "Item | None"
    count: int = 1
    name: str = ""
    mixed: bool = False  # The members have the same layout, but not the same figures.
    hidden: "Item | None" = None  # Of members that are left out, the one that loses most.

    @property
    def multiple(self) -> str:
        return f"×\N{NO-BREAK SPACE}{self.count:,}" if self.count > 1 else ""


class Sheets:
    """Numbers the nodes that get a sheet of their own, up to `most`, in the order they are met."""

    def __init__(self, top: Item, most: int, losses: Sequence[Loss] = ()) -> None:
        self.shades = Shades(top, losses)
        items = list(nodes.walk([top]))
        self.most = most
        self.numbers: dict[Item, int] = {top: 1}
        self.abridged = self.overflowed = False
        self.large = len(items) > _LARGE
        # Whatever is inside copies is a new item, so each has a scope of its own.
        scopes = [[top], *(item.of for item in items if isinstance(item, nodes.Copies))]
        self._repeated = {item for roots in scopes for item in _repeated(roots)}
        self._kinds, self._layouts = (
            self._classified(items if self.large else [], figures) for figures in (True, False)
        )

    def __iter__(self) -> Iterator[tuple[int, Item]]:
        """Drawing a sheet may add further ones."""
        number = 0
        while number < len(self.numbers):
            number += 1
            yield number, list(self.numbers)[number - 1]

    def refer(self, node: Item) -> int | None:
        """The number of the node's sheet, or None if there is no room for another."""
        if node not in self.numbers and len(self.numbers) < self.most:
            self.numbers[node] = len(self.numbers) + 1
        if node not in self.numbers:
            self.abridged = self.overflowed = True
        return self.numbers.get(node)

    def is_repeated(self, item: Item) -> bool:
        return item in self._repeated

    def look(self, member: Member, usual: str) -> tuple[str, list[str]]:
        """The fill of a member's box, and any words that explain it."""
        repeated = member.item is not None and self.is_repeated(member.item)
        if not self.shades or (item := member.item or member.hidden) is None:
            return AMBER if repeated else usual, []
        fill, words = self.shades.look(self.shades.loss(item, member.name))
        return fill, words + ["repeated"] * repeated

    def _worst(self, members: Sequence[Member]) -> "Item | None":
        """The item that loses most, or else the first."""
        return max((one.item for one in members if one.item), key=self.shades.loss, default=None)

    def members(self, node: Node, most: int) -> list[Member]:
        """At most `most` boxes that stand for all of a node's members."""
        found = [as_one(item) for item in node.of]
        if self.large and len(found) > MOST_WRITTEN_OUT:
            ordered = isinstance(node, _ORDERED) or node.word == "rule"
            folded = self._folded(found, self._kinds, ordered)
            found = folded if len(folded) <= most else self._folded(found, self._layouts, ordered)
        elif node.size <= min(most, MOST_WRITTEN_OUT) and not self.large:
            found = [one for item in node.of for one in written_out(item)]
        if len(found) > most:
            rest = sum(member.count for member in found[most - 1 :])
            found[most - 1 :] = [
                Member(None, 1, f"{rest:,} more", hidden=self._worst(found[most - 1 :]))
            ]
            self.abridged = True
        return found

    def _folded(self, found: list[Member], classes: dict[Any, int], ordered: bool) -> list[Member]:
        def shape(member: Member) -> int:
            return classes[member.item]

        if not ordered:
            places = {key: place for place, key in enumerate(dict.fromkeys(map(shape, found)))}
            found = sorted(found, key=lambda member: places[shape(member)])
        folded = []
        for _, alike in groupby(found, shape):
            first, *others = alike
            count = first.count + sum(member.count for member in others)
            name = f"{first.name} … {others[-1].name}" if others and first.name else first.name
            folded.append(
                Member(
                    self._worst([first, *others]),
                    count,
                    name,
                    bool(others) and classes is self._layouts,
                )
            )
            self.abridged |= bool(others)
        return folded

    def _classified(self, items: list[Item], figures: bool) -> dict[Item, int]:
        """One number for items that differ only in their names and, if not `figures`, their laws.

        A repeated item is like no other.
        """
        classes: dict[Item, int] = {}
        known: dict[Any, int] = {}
        for item in items:
            part = item if isinstance(item, Node) else component_of(item)
            keys = [key.name for key in fields(part) if key.name not in ("name", "of", "_origin")]
            values = [getattr(part, key) for key in keys if figures or isinstance(part, Node)]
            if figures and not isinstance(part, Node):  # Equal plans are still separate objects.
                values[keys.index("maintenance")] = str(part.maintenance)
            shape = (
                type(item),
                nodes.width(item),
                tuple(classes[member] for member in getattr(item, "of", ())),
                *(str(value) if isinstance(value, dict) else value for value in values),
            )
            classes[item] = known.setdefault(item if self.is_repeated(item) else shape, len(known))
        return classes


def as_one(item: Item) -> Member:
    count = nodes.width(item)
    while isinstance(item, nodes.Copies):
        item = item.of[0]
    return Member(item, count, name_of(item))


def written_out(item: Item) -> list[Member]:
    if isinstance(item, nodes.Copies):
        inner = written_out(item.of[0])
        return [
            Member(one.item, 1, one.name and f"{one.name}[{copy + 1}]")
            for copy in range(item.n)
            for one in inner
        ]
    if isinstance(item, Component) and item.count > 1:
        return [Member(item, 1, name_of(item.unit(n + 1))) for n in range(item.count)]
    return [Member(item, 1, name_of(item))]


def _repeated(roots: Sequence[Item]) -> list[Item]:
    """The items that are used more than once, whether a unit goes by its own name or not."""

    def key(item: Item) -> Any:
        return (item.component, item.number) if isinstance(item, Unit) else item

    items = list(nodes.walk(roots, into_copies=False))
    owners = (
        item for item in items if isinstance(item, Node) and not isinstance(item, nodes.Copies)
    )
    uses = Counter(key(member) for owner in owners for member in owner.of)
    apart = {item.component for item in items if isinstance(item, Unit)}
    both = {component for component in apart if uses[component]}
    return [
        item
        for item in items
        if uses[key(item)] > 1 or (not isinstance(item, Node) and component_of(item) in both)
    ]
