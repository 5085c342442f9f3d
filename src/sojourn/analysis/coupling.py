"""Units that are kept in a plant although its top does not depend on them.

They may still act on those that it does depend on: by taking a crew or a spare, say.
"""

from collections.abc import Iterable, Iterator

from sojourn.analysis.plant import Plant
from sojourn.model import nodes
from sojourn.model.component import Component
from sojourn.model.nodes import Item, Node, components_under
from sojourn.model.system import System


def hardware(roots: Iterable[Item], order_gates: bool = False) -> dict[Item, None]:
    """The components, units, groups and copies that the plain gates under `roots` end in.

    With `order_gates`, also those on the way, since each is an item of its own.
    """
    found: dict[Item, None] = {}
    seen: set[Item] = set()
    stack = list(roots)[::-1]
    while stack:
        if (item := stack.pop()) not in seen:
            seen.add(item)
            if isinstance(item, Node) and not isinstance(item, nodes.Group | nodes.Copies):
                stack += reversed(item.of)
                if order_gates and isinstance(item, nodes.InOrder | nodes.FailsFirst):
                    found[item] = None
            else:
                found[item] = None
    return found


def keeping(top: Item, others: Iterable[Item]) -> Item:
    """It fails just when `top` does. The others come first, so they number the units."""
    if not (members := tuple(others)):
        return top
    return nodes.AnyOf((nodes.AllOf((nodes.House((), occurred=False), *members)), top))


class Coupling:
    """The components of a system that can act on one another, directly or through others."""

    def __init__(self, system: System, plant: Plant) -> None:
        self.items = {
            item: components_under([item]) for item in hardware([system._top, *system._asked])
        }
        self.sets: dict[Component, set[Component]] = {}
        for coupled in self._direct(system, plant):
            whole = coupled.union(*(self.sets.get(one, ()) for one in coupled))
            self.sets.update(dict.fromkeys(whole, whole))

    def _direct(self, system: System, plant: Plant) -> Iterator[set[Component]]:
        yield from (own for item, own in self.items.items() if isinstance(item, Node))
        for pool in plant.binding_pools:
            yield {one for one in plant.used if pool in plant.pools_of(one)}
        for store in plant.stores:
            yield {one for one in plant.used if any(work.spare == store for work in one._works)}
        for rule in system._rules:
            yield components_under(rule._items)
        # The factors of a group are for its whole size. A beta factor does not depend on that.
        yield from (components_under(one.of) for one in system.common_cause if one.beta is None)

    def acting_on(self, roots: Iterable[Item]) -> dict[Item, None]:
        """The hardware that is coupled to any under `roots`, in one order whatever they are."""
        if not self.sets:
            return {}
        sets = {id(c): c for one in components_under(roots) if (c := self.sets.get(one))}
        coupled = set().union(*sets.values())
        return {item: None for item, own in self.items.items() if not coupled.isdisjoint(own)}
