"""A system written out unit by unit, with counts and copies expanded: what every method reads."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from sojourn.distributions.course import Course
from sojourn.engines.dependence import Dependence, SpareGate
from sojourn.engines.flow.rules import FlowRule
from sojourn.engines.structure.logic import Logic
from sojourn.errors import listed
from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component, Piece
from sojourn.model.maintenance import Maintenance
from sojourn.model.nodes import Node
from sojourn.model.resources import Costs, Crew, Spare
from sojourn.numerics import Floats, Ints
from sojourn.numerics.arrays import sorted_set
from sojourn.numerics.lattice import is_multiple

_FLOW_RULES: dict[type, FlowRule] = {
    **dict.fromkeys((nodes.Series, nodes.AnyOf), FlowRule.LEAST),
    **dict.fromkeys((nodes.Parallel, nodes.AllOf), FlowRule.SUM),
    **dict.fromkeys((nodes.Not, nodes.Xor, nodes.House), FlowRule.UNLIMITED),
    nodes.Buffer: FlowRule.BUFFERED,
    nodes.Network: FlowRule.MAXIMUM,
}


def distinct(names: Iterable[str]) -> list[str]:
    """Two separate `copies` of one node give their units the same names; later ones get a mark."""
    seen: Counter[str] = Counter()
    marked = []
    for name in names:
        seen[name] += 1
        marked.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return marked


@dataclass(frozen=True, eq=False)
class UnitGroup:
    """A standby or load-sharing node. Each member is the units of one train."""

    node: nodes.Standby | nodes.LoadSharing
    members: tuple[Ints, ...]
    suffix: str

    @cached_property
    def units(self) -> Ints:
        return np.concatenate(self.members)

    @property
    def switch(self) -> float:
        """The chance that a switch-over succeeds. Members that share a load need none."""
        return self.node.switch if isinstance(self.node, nodes.Standby) else 1.0

    @property
    def rotate_every(self) -> float | None:
        return self.node.rotate_every if isinstance(self.node, nodes.Standby) else None


@dataclass(frozen=True, eq=False)
class Cause:
    """A shock that fails these `units` of a `group`, and takes the share `beta` of their hazard."""

    units: Ints
    beta: float
    beta_detected: float
    name: str
    group: CommonCause

    def share(self, piece: Piece) -> float:
        return self.beta_detected if piece is Piece.DETECTED else self.beta


@dataclass(frozen=True, eq=False)
class Plant:
    """Units are numbered in the order of `components`, which is their priority for repair.

    The logic's variables are the units, then the groups, then the elements of `dependence`, each of
    which has its node and the suffix of its copy in `element_nodes`. `tops` has a node for each
    root given. `pools` and `stores` are the crews and the spares that some unit calls on.
    """

    components: tuple[Component, ...]
    component: Ints  # by unit: its place in `components`
    number: Ints  # by unit: its place within its component's count, from 1
    suffix: tuple[str, ...]  # by unit: which copy it is in, such as "[2]"
    groups: tuple[UnitGroup, ...]
    causes: tuple[Cause, ...]
    logic: Logic
    tops: tuple[int, ...]
    gate_nodes: tuple[Node, ...]
    dependence: Dependence = field(default_factory=Dependence)
    element_nodes: tuple[tuple[Node, str], ...] = ()
    pools: Mapping[str, Crew] = field(default_factory=dict)
    stores: Mapping[str, Spare] = field(default_factory=dict)
    costs: Costs | None = None
    demand: float | None = None
    year: float | None = None
    order: str = "first_failed"
    when_down: str = "run"

    @property
    def units(self) -> int:
        return len(self.component)

    @cached_property
    def used(self) -> list[Component]:
        return [self.components[place] for place in sorted_set(self.component).tolist()]

    @cached_property
    def ways(self) -> list[Component]:
        """Each way to fail of each component in use."""
        return [way for component in self.used for way in component._ways]

    @cached_property
    def is_tested(self) -> bool:
        return any(way.tested_every for way in self.ways)

    @property
    def is_static(self) -> bool:
        """Whether nothing changes with time."""
        return all(component._is_static for component in self.used)

    @cached_property
    def is_renewed(self) -> bool:
        """Whether any unit is repaired, tested or maintained."""
        return any(component._is_renewed for component in self.used)

    @property
    def may_recover(self) -> bool:
        """Whether a failed unit can work again: by such work, or by the formula of its event."""
        return self.is_renewed or any(isinstance(one.life, Course) for one in self.used)

    def component_of(self, unit: int) -> Component:
        return self.components[self.component[unit]]

    def name(self, variable: int) -> str:
        """`pump.2`, `radar[3]` in a third copy, or the name of a group or a gate."""
        if variable >= self.units + len(self.groups):
            return self._gate_name(variable)
        if variable >= self.units:
            group = self.groups[variable - self.units]
            members = listed((self.name(member[0]) for member in group.members), 3)
            own = group.node.name
            return own + group.suffix if own else f"{group.node.word}({members})"
        component = self.component_of(variable)
        number = f".{self.number[variable]}" if component.count > 1 else ""
        return component.name + number + self.suffix[variable]

    def _gate_name(self, node: int, depth: int = 0) -> str:
        if node >= self.logic.variables:
            given, suffix = self.gate_nodes[node - self.logic.variables], ""
        else:
            given, suffix = self.element_nodes[node - self.dependence.first]
        if given.name or depth > 1:
            return given.name + suffix if given.name else given.word
        names = (
            self._gate_name(one, depth + 1) if one >= self.dependence.first else self.name(one)
            for one in self.inputs_of(node)
        )
        return f"{given.word}({listed(names, 3)})"

    def inputs_of(self, node: int) -> list[int]:
        if node >= self.logic.variables:
            return list(self.logic.gates[node - self.logic.variables].inputs.tolist())
        if element := self.dependence.by_node.get(node):
            return list(element.inputs)
        return self.groups[node - self.units].units.tolist() if node >= self.units else []

    def below(self, *roots: int) -> set[int]:
        """The nodes, and all that lies under them."""
        found, stack = set(roots), list(roots)
        while stack:
            stack += (new := set(self.inputs_of(stack.pop())) - found)
            found |= new
        return found

    def units_below(self, *roots: int) -> list[int]:
        return sorted(one for one in self.below(*roots) if one < self.units)

    def above(self, units: Iterable[int]) -> set[int]:
        """The units, and all that lies over any. One pass serves gates that are nested deeply."""
        found = set(units)
        for node in self.inputs_first if found else ():
            if not found.isdisjoint(self.inputs_of(node)):
                found.add(node)
        return found

    def having(self, test: Callable[[Component], object]) -> set[int]:
        """The nodes that are, or lie over, a unit of a component that passes the test."""
        passes = np.array([bool(test(one)) for one in self.components], dtype=bool)
        return self.above(np.flatnonzero(passes[self.component]).tolist())

    @cached_property
    def inputs_first(self) -> list[int]:
        """Every node but the units: the groups, and then each gate or element after its inputs."""
        first, last = self.units + len(self.groups), self.logic.variables + len(self.logic.gates)
        if not self.dependence.elements:
            return list(range(self.units, last))
        inputs = {node: self.inputs_of(node) for node in range(first, last)}
        order = TopologicalSorter(inputs).static_order()
        return [*range(self.units, first), *(node for node in order if node >= first)]

    @cached_property
    def waiting(self) -> set[int]:
        """The units that are members of a standby group, or lie within one."""
        plain = (group.units for group in self.groups if isinstance(group.node, nodes.Standby))
        hosted = {unit for member in self.dependence.members for unit in member.units}
        return hosted.union(*(units.tolist() for units in plain))

    @property
    def is_dynamic(self) -> bool:
        """Whether more than a switch-over can follow a failure in the same instant."""
        balks = any(one.fails_to_start for one in self.used)
        return bool(self.dependence) or (balks and bool(self.waiting))

    def units_of(self, component: Component) -> Ints:
        place = self._places[component]
        return np.arange(*self.component.searchsorted([place, place + 1]))

    @cached_property
    def _places(self) -> dict[Component, int]:
        return {component: place for place, component in enumerate(self.components)}

    def distinct_names(self, variables: Ints) -> list[str]:
        return distinct(map(self.name, variables.tolist()))

    def units_under(self, variable: int) -> list[int]:
        """A unit, or those of a group or an element, but for the spares that it shares."""
        if variable < self.units:
            return [variable]
        units, members = self.units_below(variable), self.dependence.member
        gate = self.dependence.by_node.get(variable)
        own = (
            [n for n in gate.inputs if not members[n].is_shared]
            if isinstance(gate, SpareGate)
            else []
        )
        return self.units_below(*own) or units

    @cached_property
    def turn(self) -> Floats:
        """By unit: the share of a first interval at which it is due, if it is staggered.

        Units are spread within their count or, if that is 1, over the component's copies.
        """
        share = np.ones(self.units)
        for component in self.used:
            if component._is_staggered:
                units = self.units_of(component)
                turns = self.number[units] if component.count > 1 else 1 + np.arange(len(units))
                share[units] = turns / (component.count if component.count > 1 else len(units))
        return share

    def first_test(self, unit: int, way: Component | None = None) -> float:
        """`way` is one of the unit's modes, here and below."""
        way = way or self.component_of(unit)
        first = way.tested_every if way.first_test is None else way.first_test
        assert first is not None
        return first * float(self.turn[unit]) if way.staggered else first

    def first_date(self, unit: int, plan: Maintenance) -> float:
        first = plan._period if plan.first is None else plan.first
        assert first is not None
        return first * float(self.turn[unit]) if plan.staggered else first

    def overhauls_fall_on_tests(self, unit: int, way: Component | None = None) -> bool:
        way = way or self.component_of(unit)
        every, overhaul = way.tested_every or math.inf, way.overhaul_every or math.inf
        first = self.first_test(unit, way)
        return is_multiple(overhaul, every) and is_multiple(overhaul - first, every)

    def tests_fall_on_overhauls(self, unit: int, way: Component | None = None) -> bool:
        """Whether the tests add nothing to the overhauls of the part that they cover."""
        way = way or self.component_of(unit)
        overhauls, first = self.whole_overhauls(unit, way), self.first_test(unit, way)
        every = way.tested_every or math.inf
        return bool(
            overhauls and first and is_multiple(first, overhauls) and is_multiple(every, overhauls)
        )

    def whole_overhauls(self, unit: int, way: Component | None = None) -> float | None:
        """The interval of the overhauls that act on the part of a unit that tests cover."""
        way = way or self.component_of(unit)
        if way.overhaul_every is None or way.test_renews is False:
            return way.overhaul_every
        adds = way.test_coverage == 1 and not self.overhauls_fall_on_tests(unit, way)
        return way.overhaul_every if adds else None

    def pool_of(self, component: Component, plan: Maintenance | None = None) -> str | None:
        """Whose work a repair is, or maintenance. Work that takes no time needs nobody."""
        if plan and (plan.crew or plan._is_instant):
            return plan.crew if plan.crew in self.pools else None
        name = component.crew or ""
        return name if name in self.pools else None

    def users_of(self, pool: str) -> int:
        """How many units can call on these crews. One with diagnostics can do so twice at once."""
        users = (one for one in self.used if pool in self.pools_of(one))
        return sum(len(self.units_of(one)) * (1 + bool(one.diagnostic_coverage)) for one in users)

    def pools_of(self, component: Component) -> set[str | None]:
        repairs = {self.pool_of(way) for way in component._ways if way.repair}
        return repairs | {self.pool_of(component, plan) for plan in component.maintenance}

    @cached_property
    def binding_pools(self) -> list[str]:
        """Those for which work can have to wait."""
        pools = self.pools.items()
        return [name for name, crew in pools if crew._shifts or self.users_of(name) > crew.count]

    @property
    def week(self) -> float:
        return (self.year or 0) * 7 / 365

    def shifts(self, pool: str) -> list[tuple[float, float]]:
        """When in the week these crews work, in the model's unit; nothing, if they always do."""
        hour = self.week / 168
        return [(start * hour, end * hour) for start, end in self.pools[pool]._shifts]

    def crews_on_duty(self, pool: str) -> float:
        """On average."""
        hours = sum(end - start for start, end in self.pools[pool]._shifts) or 168
        return self.pools[pool].count * hours / 168

    @staticmethod
    def crew_name(pool: str) -> str:
        return pool or "crews"

    @cached_property
    def buffers(self) -> dict[int, float]:
        """How long each lasts, by its node. In the logic, a buffer just passes its input on."""
        gates = enumerate(self.gate_nodes, self.logic.variables)
        return {
            at: node.lasts for at, node in gates if isinstance(node, nodes.Buffer) and node.lasts
        }

    @cached_property
    def needs_upkeep(self) -> bool:
        """Whether a unit's story is more than lives, tests, and repairs that make it new."""
        plain = not any(
            one.maintenance or one.modes or one.delay or one.restores < 1 for one in self.used
        )
        return (
            not plain
            or self.is_dynamic
            or bool(self.stores or self.buffers or any(map(self.shifts, self.pools)))
        )

    def has_capacities(self, group: UnitGroup) -> bool:
        """Whether every member sets a limit, so that a group which is short gives a known part."""
        limits = (
            [self.component_of(u).capacity for u in train.tolist()] for train in group.members
        )
        return all(any(limit is not None for limit in own) for own in limits)

    def limits_flow(self, node: int) -> bool:
        return any(self.component_of(unit).capacity is not None for unit in self.units_below(node))

    def flow_rule(self, gate: int) -> FlowRule:
        return _FLOW_RULES.get(
            type(self.gate_nodes[gate - self.logic.variables]), FlowRule.SUM_WHILE_UP
        )

    @cached_property
    def own_share(self) -> dict[Piece, Floats]:
        """By piece and unit: the share of that hazard that no common cause takes."""
        shares = {piece: np.ones(self.units) for piece in Piece}
        for piece, own in shares.items():
            for cause in self.causes:
                own[cause.units] -= cause.share(piece)
            own[np.abs(own) < 1e-15 * (1 + len(self.causes) / 10)] = 0
        return shares
