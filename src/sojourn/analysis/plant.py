"""A system written out unit by unit, with counts and copies expanded: what every method reads."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sojourn import limits
from sojourn.engines.flow.rules import FlowRule
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import InputError, listed, quoted
from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component, Unit, component_of
from sojourn.model.maintenance import Maintenance
from sojourn.model.nodes import Item, Node
from sojourn.model.resources import Costs, Crew, Spare
from sojourn.numerics import Floats, Ints
from sojourn.numerics.lattice import is_multiple

_DEEPEST_COPIES = 100
_NONE = np.empty(0, dtype=np.int64)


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


@dataclass(frozen=True, eq=False)
class Cause:
    units: Ints
    beta: float


@dataclass(frozen=True, eq=False)
class Plant:
    """Units are numbered in the order of `components`, which is their priority for repair.

    The logic's variables are the units, then the groups. `tops` has a node for each root given.
    `pools` and `stores` are the crews and the spares that some unit calls on.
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
        return [self.components[place] for place in np.unique(self.component).tolist()]

    @property
    def is_static(self) -> bool:
        """Whether nothing changes with time."""
        return all(component._is_static for component in self.used)

    def component_of(self, unit: int) -> Component:
        return self.components[self.component[unit]]

    def name(self, variable: int) -> str:
        """`pump.2`, `radar[3]` in a third copy, or the name of a group."""
        if variable >= self.units:
            group = self.groups[variable - self.units]
            members = listed((self.name(member[0]) for member in group.members), 3)
            own = group.node.name
            return own + group.suffix if own else f"{group.node.word}({members})"
        component = self.component_of(variable)
        number = f".{self.number[variable]}" if component.count > 1 else ""
        return component.name + number + self.suffix[variable]

    def units_of(self, component: Component) -> Ints:
        place = self._places[component]
        return np.arange(*self.component.searchsorted([place, place + 1]))

    @cached_property
    def _places(self) -> dict[Component, int]:
        return {component: place for place, component in enumerate(self.components)}

    def distinct_names(self, variables: Ints) -> list[str]:
        return distinct(map(self.name, variables.tolist()))

    def units_under(self, variable: int) -> list[int]:
        """A unit, or those of a group."""
        return (
            [variable]
            if variable < self.units
            else self.groups[variable - self.units].units.tolist()
        )

    @cached_property
    def turn(self) -> Floats:
        """By unit: the share of a first interval at which it is due, if it is staggered.

        Units are spread within their count or, if that is 1, over the component's copies.
        """
        share = np.ones(self.units)
        for component in self.used:
            if component.staggered or any(plan.staggered for plan in component.maintenance):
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
        """How many units can call on these crews."""
        return sum(len(self.units_of(one)) for one in self.used if pool in self.pools_of(one))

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
        return not plain or bool(self.stores or self.buffers or any(map(self.shifts, self.pools)))

    def has_capacities(self, group: UnitGroup) -> bool:
        """Whether every member sets a limit, so that a group which is short gives a known part."""
        limits = (
            [self.component_of(u).capacity for u in train.tolist()] for train in group.members
        )
        return all(any(limit is not None for limit in own) for own in limits)

    def flow_rule(self, gate: int) -> FlowRule:
        return _FLOW_RULES.get(
            type(self.gate_nodes[gate - self.logic.variables]), FlowRule.SUM_WHILE_UP
        )

    @cached_property
    def own_share(self) -> Floats:
        """By unit: the share of its hazard that no common cause takes."""
        share = np.ones(self.units)
        for cause in self.causes:
            share[cause.units] -= cause.beta
        return np.where(np.abs(share) < 1e-15, 0.0, share)


def expand(
    components: Sequence[Component], roots: Sequence[Item], causes: Sequence[CommonCause] = ()
) -> Plant:
    """The units that `roots` use. An item under several roots is one item."""
    draft = _Draft({component: place for place, component in enumerate(components)})
    tops = draft.add_scope(roots, 0)
    plant = draft.finish(tuple(components), tops)
    _check_groups(plant)
    plant = replace(plant, causes=tuple(_cause(plant, cause) for cause in causes))
    if (plant.own_share < 0).any():
        name = quoted(plant.name(int(plant.own_share.argmin())))
        raise InputError(f"the betas that act on {name} sum to more than 1", causes[-1]._origin)
    return plant


class _Draft:
    """Numbers nodes as they are met. A copy is a run of numbers, so more copies are shifts."""

    def __init__(self, places: dict[Component, int]) -> None:
        self.places = places
        self.count = 0
        self.inputs = 0
        self.units: list[tuple[int, int, int, str]] = []  # node, component, number, suffix
        self.groups: list[tuple[int, UnitGroup]] = []
        self.gates: list[tuple[int, Gate, Node]] = []
        self.trains: dict[int, Ints] = {}

    def add_scope(self, roots: Sequence[Item], depth: int) -> list[Ints]:
        found: dict[Item, Ints] = {}
        numbered: dict[Component, dict[int, int]] = {}
        for item in nodes.walk(roots, into_copies=False):
            if isinstance(item, Component | Unit):
                found[item] = self._add_units(item, numbered.setdefault(component_of(item), {}))
            elif isinstance(item, nodes.Copies):
                found[item] = self._add_copies(item, depth)
            else:
                self._grow(item, inputs=item.size)
                members = np.concatenate([_NONE, *(found[member] for member in item.of)])
                found[item] = np.array([self._add_node(item, members)])
        return [found[root] for root in roots]

    def _add_units(self, item: Component | Unit, known: dict[int, int]) -> Ints:
        numbers = [item.number] if isinstance(item, Unit) else range(1, item.count + 1)
        new = [number for number in numbers if number not in known]
        self._grow(item, units=len(new))
        place = self.places[component_of(item)]
        for number in new:
            known[number] = self.count
            self.units.append((self.count, place, number, ""))
            self.count += 1
        return np.array([known[number] for number in numbers])

    def _add_node(self, node: Node, members: Ints) -> int:
        if isinstance(node, nodes.Standby | nodes.LoadSharing):
            trains = tuple(self._train(member) for member in members.tolist())
            self.groups.append((self.count, UnitGroup(node, trains, "")))
        else:
            self._add_gate(self.count, _gate(node, members), node)
        self.count += 1
        return self.count - 1

    def _add_gate(self, at: int, gate: Gate, node: Node) -> None:
        self.gates.append((at, gate, node))
        self.trains[at] = gate.inputs

    def _train(self, member: int) -> Ints:
        units, stack, seen = [], [member], set()
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                if node in self.trains:
                    stack.extend(self.trains[node].tolist())
                else:
                    units.append(node)
        return np.array(sorted(units))

    def _add_copies(self, node: nodes.Copies, depth: int) -> Ints:
        if depth == _DEEPEST_COPIES:
            raise InputError(f"copies nest more than {_DEEPEST_COPIES} deep", node._origin)
        start, inputs = self.count, self.inputs
        marks = len(self.units), len(self.groups), len(self.gates)
        (first,) = self.add_scope(node.of, depth + 1)
        units, groups, gates = (
            self.units[marks[0] :],
            self.groups[marks[1] :],
            self.gates[marks[2] :],
        )
        span = self.count - start
        self._grow(node, (node.n - 1) * len(units), (node.n - 1) * (self.inputs - inputs))
        del self.units[marks[0] :], self.groups[marks[1] :]
        for copy in range(node.n):
            shift, label = copy * span, f"[{copy + 1}]"
            self.units += [(at + shift, c, number, label + own) for at, c, number, own in units]
            for at, group in groups:
                members = tuple(member + shift for member in group.members)
                self.groups.append(
                    (at + shift, UnitGroup(group.node, members, label + group.suffix))
                )
            for at, gate, source in gates if copy else ():
                self._add_gate(at + shift, gate.with_inputs(gate.inputs + shift), source)
        self.count = start + node.n * span
        return (span * np.arange(node.n)[:, None] + first).ravel()

    def _grow(self, item: Item, units: int = 0, inputs: int = 0) -> None:
        self.inputs += inputs
        if len(self.units) + units > limits.UNITS:
            raise InputError(f"this takes the model past {limits.UNITS:,} units", item._origin)
        if self.inputs > limits.STRUCTURE_INPUTS:
            message = f"this takes the structure past {limits.STRUCTURE_INPUTS:,} members in all"
            raise InputError(message, item._origin)

    def finish(self, components: tuple[Component, ...], tops: list[Ints]) -> Plant:
        at, component, number = np.array([unit[:3] for unit in self.units], int).reshape(-1, 3).T
        plain = np.array([not unit[3] for unit in self.units], dtype=bool)
        order = np.lexsort((np.where(plain, number, at), ~plain, component))
        others = [entry[0] for entry in (*self.groups, *self.gates)]
        final = np.empty(self.count, dtype=np.int64)
        final[np.r_[at[order], others].astype(int)] = np.arange(self.count)
        gates = tuple(gate.with_inputs(final[gate.inputs]) for _, gate, _ in self.gates)
        ends = tuple(int(final[top[0]]) for top in tops)
        return Plant(
            components=components,
            component=component[order],
            number=number[order],
            suffix=tuple(self.units[unit][3] for unit in order.tolist()),
            groups=tuple(
                replace(group, members=tuple(np.sort(final[train]) for train in group.members))
                for _, group in self.groups
            ),
            causes=(),
            logic=Logic(len(self.units) + len(self.groups), gates, ends[0]),
            tops=ends,
            gate_nodes=tuple(node for _, _, node in self.gates),
        )


def _gate(node: Node, inputs: Ints) -> Gate:
    match node:
        case nodes.Series() | nodes.AnyOf() | nodes.Buffer():
            return Gate(Op.ALL, inputs)
        case nodes.Parallel() | nodes.AllOf():
            return Gate(Op.ANY, inputs)
        case nodes.KOfN():
            return Gate(Op.AT_LEAST, inputs, node.k)
        case nodes.AtLeast():
            return Gate(Op.AT_LEAST, inputs, len(inputs) - node.k + 1)
        case nodes.Not():
            return Gate(Op.NOT, inputs)
        case nodes.Xor():
            return Gate(Op.XOR, inputs)
        case nodes.House():
            return Gate(Op.ANY if node.occurred else Op.ALL, inputs)
        case nodes.Consecutive():
            op = Op.RUN_FAILS if node.fails_at else Op.RUN_WORKS
            return Gate(op, inputs, node.fails_at or node.works_at or 0, node.circular)
        case nodes.Network():
            junctions = {node.source: 0, node.sink: 1}
            ends = [[junctions.setdefault(end, len(junctions)) for end in e] for e in node.ends]
            return Gate(Op.NETWORK, inputs, ends=np.array(ends), directed=node.directed)
    raise TypeError(node)


def _check_groups(plant: Plant) -> None:
    owner: dict[int, UnitGroup] = {}
    for group in plant.groups:
        for unit in group.units.tolist():
            if (other := owner.get(unit)) is not None:
                line = other.node._origin and other.node._origin.line
                where = "twice" if other is group else f"and in a {other.node.word} group before"
                raise InputError(
                    f"{quoted(plant.name(unit))} is in this {group.node.word} group {where}"
                    f"{f' (line {line})' if line and other is not group else ''}; a unit can be "
                    "a member only once. To use one group twice, name it as a block",
                    group.node._origin,
                )
            owner[unit] = group


def _cause(plant: Plant, cause: CommonCause) -> Cause:
    chosen = np.zeros(plant.units, dtype=bool)
    for member in cause.of:
        ours = plant.component == plant.components.index(component_of(member))
        chosen |= ours & (plant.number == member.number) if isinstance(member, Unit) else ours
    grouped = any(chosen[group.units].any() for group in plant.groups)
    for component in map(component_of, cause.of):
        renewed = component._is_renewed
        differ = renewed or grouped or len({component_of(one).age for one in cause.of}) > 1
        if component.life and component.life._constant_rate is None and differ:
            raise InputError(
                f"{quoted(component.name)} is repaired, tested, maintained or in a group, so units "
                "differ in age, and a common cause of them needs an exponential life",
                cause._origin,
            )
    return Cause(np.flatnonzero(chosen), cause.beta)
