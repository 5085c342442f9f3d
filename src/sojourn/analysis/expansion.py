"""Writing a system out as a plant: counts and copies become units and gates of their own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sojourn import limits
from sojourn.analysis.causes import with_causes
from sojourn.analysis.plant import Plant, UnitGroup
from sojourn.analysis.rules import Placed, Rule, Scopes, knocks_and_guards
from sojourn.analysis.sharing import Sharing
from sojourn.analysis.ties import has_ties
from sojourn.engines.dependence import Dependence, Element, Member
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import InputError, quoted
from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component, Unit, component_of
from sojourn.model.nodes import Item, Node
from sojourn.numerics import Ints

_DEEPEST_COPIES = 100
_NONE = np.empty(0, dtype=np.int64)


def expand(
    components: Sequence[Component],
    roots: Sequence[Item],
    causes: Sequence[CommonCause] = (),
    rules: Sequence[Rule] = (),
) -> Plant:
    """The units that `roots` use, and what triggers those. An item under several roots is one."""
    places = {component: place for place, component in enumerate(components)}
    draft = _Draft(places, Scopes(roots, rules))
    tops = draft.add_scope(roots, 0)
    plant = draft.finish(tuple(components), tops)
    _check_groups(plant)
    plant = with_causes(plant, causes)
    if not plant.dependence:
        return plant
    _check_guards(plant)
    return replace(plant, dependence=replace(plant.dependence, has_ties=has_ties(plant)))


class _Draft:
    """Numbers nodes as they are met. A copy is a run of numbers, so more copies are shifts."""

    def __init__(self, places: dict[Component, int], scopes: Scopes) -> None:
        self.places, self.scopes = places, scopes
        self.count = 0
        self.inputs = 0
        self.units: list[tuple[int, int, int, str]] = []  # node, component, number, suffix
        self.nodes: list[tuple[int, Ints, Node, str]] = []  # node, members, source, suffix
        self.rules: list[Placed] = []

    def add_scope(self, roots: Sequence[Item], depth: int) -> list[Ints]:
        found: dict[Item, Ints] = {}
        numbered: dict[Component, dict[int, int]] = {}
        start, rules = self.count, self.scopes.rules_of(roots, is_top=not depth)
        watched = [item for rule in rules for item in rule._watched]
        items = dict.fromkeys(nodes.walk([*roots, *watched], into_copies=False))
        # Units queue and are triggered in the order of their numbers, whichever is named first.
        for unit in sorted((one for one in items if isinstance(one, Unit)), key=lambda u: u.number):
            whole = unit.component in items and unit.component not in numbered
            known = numbered.setdefault(unit.component, {})
            self._add_units(unit.component if whole else unit, known)
        for item in items:
            if isinstance(item, Component | Unit):
                found[item] = self._add_units(item, numbered.setdefault(component_of(item), {}))
            elif isinstance(item, nodes.Copies):
                found[item] = self._add_copies(item, depth)
            else:
                self._grow(item, inputs=item.size)
                members = np.concatenate([_NONE, *(found[member] for member in item.of)])
                self.nodes.append((self.count, members, item, ""))
                found[item], self.count = np.array([self.count]), self.count + 1
        for rule in rules:
            seen = np.concatenate([found[item] for item in rule._watched])
            self.rules.append(Placed(rule, seen, start, self.count))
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

    def _add_copies(self, node: nodes.Copies, depth: int) -> Ints:
        if depth == _DEEPEST_COPIES:
            raise InputError(f"copies nest more than {_DEEPEST_COPIES} deep", node._origin)
        start, inputs = self.count, self.inputs
        marks = len(self.units), len(self.nodes), len(self.rules)
        (first,) = self.add_scope(node.of, depth + 1)
        units, inner, rules = self.units[marks[0] :], self.nodes[marks[1] :], self.rules[marks[2] :]
        span = self.count - start
        self._grow(node, (node.n - 1) * len(units), (node.n - 1) * (self.inputs - inputs))
        del self.units[marks[0] :], self.nodes[marks[1] :], self.rules[marks[2] :]
        for copy in range(node.n):
            shift, label = copy * span, f"[{copy + 1}]"
            self.units += [(at + shift, c, number, label + own) for at, c, number, own in units]
            self.nodes += [(at + shift, of + shift, one, label + own) for at, of, one, own in inner]
            self.rules += [rule.shifted(shift) for rule in rules]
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
        at, component, number = (np.array([u[k] for u in self.units], int) for k in range(3))
        plain = np.array([not unit[3] for unit in self.units], dtype=bool)
        order = np.lexsort((np.where(plain, number, at), ~plain, component))
        elements, members = self._elements([int(top[0]) for top in tops])
        entries = {entry[0]: entry for entry in self.nodes}
        others = [entry for entry in self.nodes if entry[0] not in elements]
        groups = [entry for entry in others if isinstance(entry[2], nodes.Group)]
        gates = [entry for entry in others if not isinstance(entry[2], nodes.Group)]
        later = [*(entry[0] for entry in groups), *elements, *(entry[0] for entry in gates)]
        final = np.empty(self.count, dtype=np.int64)
        final[np.concatenate([at[order], np.array(later, int)])] = np.arange(self.count)
        ends, first = tuple(int(final[top[0]]) for top in tops), len(self.units) + len(groups)
        drawn = (at, component, number, components)
        rank = {rule: place for place, rule in enumerate(self.scopes.watched)}
        self.rules.sort(key=lambda one: rank[one.rule])
        dependence = Dependence(
            first, tuple(elements.values()), tuple(members), *knocks_and_guards(self.rules, *drawn)
        )

        def train(member: int) -> Ints:
            units, stack, seen = [], [member], set()
            while stack:
                if (node := stack.pop()) not in seen:
                    seen.add(node)
                    stack += entries[node][1].tolist() if node in entries else []
                    units += [node] * (node not in entries)
            return np.sort(final[units])

        return Plant(
            components=components,
            component=component[order],
            number=number[order],
            suffix=tuple(self.units[unit][3] for unit in order.tolist()),
            groups=tuple(
                UnitGroup(node, tuple(map(train, of.tolist())), suffix)  # type: ignore[arg-type]
                for _, of, node, suffix in groups
            ),
            causes=(),
            logic=Logic(
                first + len(elements),
                tuple(_gate(node, final[of]) for _, of, node, _ in gates),
                ends[0],
            ),
            tops=ends,
            gate_nodes=tuple(entry[2] for entry in gates),
            dependence=dependence.renumbered(final.item, final.item),
            element_nodes=tuple(entries[node][2:] for node in elements),
        )

    def _elements(self, tops: list[int]) -> tuple[dict[int, Element], list[Member]]:
        kinds = (nodes.Standby, nodes.InOrder, nodes.FailsFirst)
        if not any(isinstance(entry[2], kinds) for entry in self.nodes):
            return {}, []
        inputs = {at: members.tolist() for at, members, _, _ in self.nodes}
        return Sharing(inputs, {at: node for at, _, node, _ in self.nodes}, tops).elements()


def _gate(node: Node, inputs: Ints) -> Gate:
    match node:
        # An order gate is here only if it has one input.
        case nodes.Series() | nodes.AnyOf() | nodes.Buffer() | nodes.InOrder() | nodes.FailsFirst():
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
                    "a member only once. To use one group twice, name it as a block; standby "
                    "groups can share a whole member, under one name",
                    group.node._origin,
                )
            owner[unit] = group


def expand_modes(components: Sequence[Component], roots: Sequence[Item]) -> Plant:
    """For the structures of an operation model, in which nothing depends on the order of events."""
    plant = expand(components, roots)
    for node, _ in plant.element_nodes:
        message = f"only kind: system takes {node.word}"
        if isinstance(node, nodes.Standby):
            message = (
                "in an operation model, a unit can be in only one standby, whose members are "
                "components or series. To use one group in several modes, name it as a block"
            )
        raise InputError(message, node._origin)
    return plant


def _check_guards(plant: Plant) -> None:
    guarded = [guard.unit for guard in plant.dependence.guards]
    for cause in plant.causes:
        if len(both := np.intersect1d(cause.units, guarded)):
            raise InputError(
                f"{quoted(plant.name(int(both[0])))} is in a sequence or an exclusive set, so it "
                "cannot fail together with others; write this cause as a trigger",
                cause.group._origin,
            )
