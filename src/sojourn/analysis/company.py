"""Units that are kept in a plant although its top does not depend on them.

They may still act on those that it does depend on: by taking a crew or a spare, say.
"""

from collections.abc import Iterable

from sojourn.model import nodes
from sojourn.model.nodes import Item, Node


def hardware(roots: Iterable[Item]) -> dict[Item, None]:
    """The components, units, groups and copies that the plain gates under `roots` end in."""
    found: dict[Item, None] = {}
    seen: set[Item] = set()
    stack = list(roots)[::-1]
    while stack:
        if (item := stack.pop()) not in seen:
            seen.add(item)
            if isinstance(item, Node) and not isinstance(item, nodes.Group | nodes.Copies):
                stack += reversed(item.of)
            else:
                found[item] = None
    return found


def in_company(top: Item, others: Iterable[Item]) -> Item:
    """It fails just when `top` does. The others come first, so they number the units."""
    if not (members := tuple(others)):
        return top
    return nodes.AnyOf((nodes.AllOf((nodes.House((), occurred=False), *members)), top))
