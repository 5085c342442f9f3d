"""Writing a system out as a plant: counts and copies become units and gates of their own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sojourn import limits
from sojourn.analysis.causes import with_causes
from sojourn.analysis.plant import Plant, UnitGroup
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import InputError, quoted
from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component, Unit, component_of
from sojourn.model.nodes import Item, Node
from sojourn.numerics import Ints

_DEEPEST_COPIES = 100
_NONE = np.empty(0, dtype=np.int64)


def expand(
    components: Sequence[Component], roots: Sequence[Item], causes: Sequence[CommonCause] = ()
) -> Plant:
    """The units that `roots` use. An item under several roots is one item."""
    draft = _Draft({component: place for place, component in enumerate(components)})
    tops = draft.add_scope(roots, 0)
    plant = draft.finish(tuple(components), tops)
    _check_groups(plant)
    return with_causes(plant, causes)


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
