"""What a structure remembers, and how failures act on one another: the dynamic part of a plant.

As in a `Logic`, everything is a node number. docs/dynamic.md has the rules, which the generated
chains and the simulator each follow in their own way.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property

NO_HOST = -1


@dataclass(frozen=True)
class OrderGate:
    """Down if its inputs went down in order or, if `first_only`, if the first did so first."""

    inputs: tuple[int, ...]
    first_only: bool = False


@dataclass(frozen=True)
class SpareGate:
    """A standby group of any nodes. Those of one `pool` share spares, and follow one another.

    It is in service only while the member `host` is, if it lies within one.
    """

    inputs: tuple[int, ...]
    needed: int = 1
    switch: float = 1.0
    ordered: bool = False
    pool: int = 0
    host: int = NO_HOST


@dataclass(frozen=True)
class Member:
    """An input of spare gates, with the `units` that wait while it does.

    A train is out of service while it is down. Any other node stays in until it works again.
    """

    node: int
    units: tuple[int, ...]
    dormancy: float
    is_train: bool
    is_shared: bool


@dataclass(frozen=True)
class Knock:
    """When the node `when` goes down, `unit` fails with this chance."""

    when: int
    unit: int
    chance: float = 1.0


@dataclass(frozen=True)
class Guard:
    """`unit` can neither age nor fail while `node` is up or, with `while_down`, down."""

    unit: int
    node: int
    while_down: bool


Element = OrderGate | SpareGate


@dataclass(frozen=True)
class Dependence:
    """`elements[i]` is the node `first + i`, and follows every element that its inputs depend on.

    Knocks that are due together fall in their order here. If it `has_ties`, that order or the order
    of the gates can decide something.
    """

    first: int = 0
    elements: tuple[Element, ...] = ()
    members: tuple[Member, ...] = ()
    knocks: tuple[Knock, ...] = ()
    guards: tuple[Guard, ...] = ()
    has_ties: bool = False

    def __bool__(self) -> bool:
        return bool(self.elements or self.knocks or self.guards)

    @cached_property
    def by_node(self) -> dict[int, Element]:
        return dict(enumerate(self.elements, self.first))

    @cached_property
    def spare_gates(self) -> dict[int, SpareGate]:
        return {at: one for at, one in self.by_node.items() if isinstance(one, SpareGate)}

    @cached_property
    def member(self) -> dict[int, Member]:
        return {one.node: one for one in self.members}

    @cached_property
    def pools(self) -> dict[int, list[int]]:
        """The spare gates of each."""
        pools: dict[int, list[int]] = {}
        for at, gate in self.spare_gates.items():
            pools.setdefault(gate.pool, []).append(at)
        return pools

    @cached_property
    def watched(self) -> list[int]:
        """The nodes whose changes it reacts to."""
        inputs = (node for one in self.elements for node in one.inputs)
        whens, guards = (one.when for one in self.knocks), (one.node for one in self.guards)
        return list(dict.fromkeys([*inputs, *whens, *guards]))

    def among(self, variables: Collection[int], first: int) -> "Dependence":
        """What concerns these variables. Its elements are numbered from `first`, and no more."""
        elements = tuple(one for at, one in self.by_node.items() if at in variables)
        inputs = dict.fromkeys(
            node for one in elements if isinstance(one, SpareGate) for node in one.inputs
        )
        return Dependence(
            first,
            elements,
            tuple(self.member[node] for node in inputs),
            tuple(one for one in self.knocks if one.unit in variables),
            tuple(one for one in self.guards if one.unit in variables),
            self.has_ties,
        )

    def renumbered(self, node: Callable[[int], int], unit: Callable[[int], int]) -> "Dependence":
        """`node` numbers what it looks at, and `unit` what it acts on. Pools count from 0."""
        pool = {old: new for new, old in enumerate(self.pools)}

        def element(one: Element) -> Element:
            one = replace(one, inputs=tuple(map(node, one.inputs)))
            if isinstance(one, OrderGate):
                return one
            host = NO_HOST if one.host == NO_HOST else node(one.host)
            return replace(one, pool=pool[one.pool], host=host)

        return replace(
            self,
            elements=tuple(map(element, self.elements)),
            members=tuple(
                replace(one, node=node(one.node), units=tuple(dict.fromkeys(map(unit, one.units))))
                for one in self.members
            ),
            knocks=tuple(Knock(node(one.when), unit(one.unit), one.chance) for one in self.knocks),
            guards=tuple(
                Guard(unit(one.unit), node(one.node), one.while_down) for one in self.guards
            ),
        )
