"""A plant in simplest terms: whatever dependence a Boolean gate can express has become one.

A hot standby group is a k-of-n gate. The pieces of a unit's hazard are variables in series.
A common cause of units that are all renewed together, or never, is one more variable.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sojourn.analysis.plant import Cause, Plant, UnitGroup
from sojourn.analysis.system.behaviours import with_upkeep
from sojourn.analysis.system.knocks import written_as_gates
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.distributions.course import Course
from sojourn.distributions.derived import combined
from sojourn.engines.dependence import Dependence
from sojourn.engines.flow.rules import FlowRule
from sojourn.engines.generation.cluster import Behaviour
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import NotApplicableError
from sojourn.model.component import Piece
from sojourn.model.nodes import Standby
from sojourn.model.system import System
from sojourn.numerics import Bools, Ints
from sojourn.numerics.union_find import DisjointSets

NO_BEHAVIOUR = -1  # of a variable that stands for a group or a dynamic element


@dataclass(frozen=True, eq=False)
class Layout:
    """The plant's variables keep their numbers, and the added ones follow them."""

    plant: Plant
    logic: Logic
    behaviours: tuple[Behaviour, ...]
    behaviour: Ints  # by variable
    groups: dict[int, UnitGroup]  # by variable
    causes: tuple[tuple[Ints, float], ...]  # the variables struck, and the rate
    added: tuple[str, ...]  # the names of the added variables
    stops: bool
    split: frozenset[int] = frozenset()  # the units that are in series with added variables
    flow_rules: tuple[FlowRule, ...] = ()  # by gate, in a layout for flows
    cause_names: dict[bytes, str] = field(default_factory=dict)  # by the variables struck
    dependence: Dependence = field(default_factory=Dependence)
    counts_units: bool = False  # whether more is asked than the structure shows
    perfect: frozenset[int] = frozenset()  # the units that always start
    apart: frozenset[int] = frozenset()  # the units that are not to be counted with their like

    def name(self, variable: int) -> str:
        first = self.plant.logic.variables
        if variable >= first:
            return self.added[variable - first]
        diagnosed = variable in self.split and self.plant.component_of(variable).diagnostic_coverage
        return self.plant.name(variable) + " (undetected)" * bool(diagnosed)

    def cause_name(self, struck: Ints) -> str:
        return self.cause_names[struck.tobytes()]

    def having(self, test: Callable[[Behaviour], object]) -> Bools:
        """By variable: whether its behaviour passes `test`. No group does."""
        passes = [bool(test(one)) for one in self.behaviours]
        return np.array([*passes, False])[self.behaviour]

    @cached_property
    def reached(self) -> Bools:
        """By node: whether the top depends on it through gates."""
        return self.logic.reached(self.logic.top)

    @cached_property
    def live(self) -> Bools:
        """By variable: whether it is reached, or is in a group that is, or is tied to such."""
        live = self.reached[: self.logic.variables].copy()
        for variable, group in self.groups.items():
            live[group.units] |= live[variable]
        for tied in self.coupled:
            live[tied] |= live[tied].any()
        return live

    @cached_property
    def watched(self) -> set[int]:
        """The gates under what the dynamic elements, triggers and guards look at."""
        return set(self.logic.gates_under(self.dependence.watched))

    @cached_property
    def coupled(self) -> list[list[int]]:
        """The sets of variables that the dynamic elements, triggers and guards join."""
        dependence, joined, first = self.dependence, DisjointSets(), self.logic.variables
        if not dependence:
            return []
        links = [(node, *element.inputs) for node, element in dependence.by_node.items()]
        links += [(one.unit, one.when) for one in dependence.knocks]
        links += [(one.unit, one.node) for one in dependence.guards]
        links += [(node, *self.logic.gates[node - first].inputs.tolist()) for node in self.watched]
        for nodes in links:
            joined.join(node for node in nodes if node not in self.constant)
        for variable, group in self.groups.items():
            if not joined.parent.keys().isdisjoint(own := [variable, *group.units.tolist()]):
                joined.join(own)
        found: dict[int, list[int]] = {}
        for node in sorted(joined.parent):
            found.setdefault(joined.root(node), []).extend([node] * (node < first))
        return [own for own in found.values() if own]

    def negations(self) -> list[int]:
        """The not and xor gates that the top depends on."""
        if self.logic.is_coherent:
            return []
        first, live = self.logic.variables, self.live
        watched = self.watched
        if watched:
            seen = replace(self, dependence=self.dependence.among(set(np.flatnonzero(live)), 0))
            watched = seen.watched
        nodes = sorted({*(first + np.flatnonzero(self.reached[first:])).tolist(), *watched})
        return [node for node in nodes if self.logic.gates[node - first].op.negates]

    @cached_property
    def constant(self) -> set[int]:
        """The gates that depend on no variable."""
        found: set[int] = set()
        for node, gate in enumerate(self.logic.gates, self.logic.variables):
            if not len(gate.inputs) or (found and found.issuperset(gate.inputs.tolist())):
                found.add(node)
        return found

    def under(self, inputs: list[int]) -> "Layout":
        """The layout of a series of these nodes."""
        if len(inputs) == 1:
            return replace(self, logic=replace(self.logic, top=inputs[0]))
        logic, gate = self.logic, Gate(Op.ALL, np.array(inputs, dtype=np.int64))
        top = logic.variables + len(logic.gates)
        return replace(self, logic=Logic(logic.variables, (*logic.gates, gate), top))


def system_layout(
    task: Task[System], whole_units: bool = False, counts_planned: bool = False
) -> Layout:
    return layout_of(task.shared(system_plant), whole_units, counts_planned=counts_planned)


def layout_of(
    plant: Plant, whole_units: bool = False, *, counts_planned: bool = False, flows: bool = False
) -> Layout:
    """With `whole_units`, a common cause stays a shock, so that a variable is a whole unit.

    If it `counts_planned`, every outage is a failure. For `flows`, capacities are kept apart.
    """
    if flows and plant.dependence:
        raise NotApplicableError("the flow passes dynamic gates, or units that triggers act on")
    layout = _Builder(plant, whole_units, counts_planned, flows).build()
    if layout.dependence.knocks and not (whole_units or layout.stops):
        return _with_triggers_as_gates(layout)
    return layout


def _with_triggers_as_gates(layout: Layout) -> Layout:
    plant = layout.plant
    if (found := written_as_gates(plant, layout.logic, layout.dependence)) is None:
        return layout
    chances = sorted({knock.chance for knock in found.chancy})
    coins = len(layout.behaviours) + np.searchsorted(chances, [one.chance for one in found.chancy])
    names = (f"{plant.name(one.when)} fails {plant.name(one.unit)}" for one in found.chancy)
    return replace(
        layout,
        logic=found.logic,
        behaviours=(*layout.behaviours, *(Behaviour(probability=chance) for chance in chances)),
        behaviour=np.r_[layout.behaviour, coins],
        added=(*layout.added, *names),
        split=layout.split | found.units,
        dependence=found.dependence,
    )


@dataclass
class _Builder:
    plant: Plant
    whole_units: bool
    counts_planned: bool
    flows: bool
    rules: list[FlowRule] = field(default_factory=list)
    known: dict[Behaviour, int] = field(default_factory=dict)
    behaviour: list[int] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    extras: dict[int, list[int]] = field(default_factory=dict)  # by unit: variables in series
    pieces: dict[tuple[int, Piece], int] = field(default_factory=dict)  # those but the main one
    cause_names: dict[bytes, str] = field(default_factory=dict)

    def build(self) -> Layout:
        plant = self.plant
        groups = {plant.units + place: group for place, group in enumerate(plant.groups)}
        hot = {variable: group for variable, group in groups.items() if self._is_hot(group)}
        groups = {variable: group for variable, group in groups.items() if variable not in hot}
        grouped = np.zeros(plant.units, dtype=bool)
        for group in groups.values():
            grouped[group.units] = True
        grouped[[unit for member in plant.dependence.members for unit in member.units]] = True
        grouped[[guard.unit for guard in plant.dependence.guards]] = True
        self._units(grouped)
        causes = [found for cause in plant.causes for found in self._cause(cause, grouped)]
        logic, node = self._logic(hot)
        return Layout(
            plant,
            logic,
            tuple(self.known),
            np.array(self.behaviour, dtype=np.int64),
            groups,
            tuple(causes),
            tuple(self.added),
            plant.when_down == "stop",
            frozenset(self.extras),
            (*self.rules, *map(plant.flow_rule, self._gates)) if self.flows else (),
            self.cause_names,
            plant.dependence.renumbered(node.item, int),
            self.whole_units or self.flows,
        )

    @property
    def _gates(self) -> range:
        return range(
            self.plant.logic.variables, self.plant.logic.variables + len(self.plant.logic.gates)
        )

    def _is_hot(self, group: UnitGroup) -> bool:
        """Whether every unit ages at full speed whatever others do, and none need be followed."""
        node = group.node
        if not isinstance(node, Standby):
            return set(node.wear.values()) == {1} and len(group.units) == len(group.members)
        parts = [self.plant.components[place] for place in set(self.plant.component[group.units])]
        limited = self.flows and any(one._limits_flow for one in parts)
        speeds = {node.dormancy if one.dormancy is None else one.dormancy for one in parts}
        sure = node.switch == 1 and not any(one.fails_to_start for one in parts)
        return speeds == {1} and sure and not limited

    def _number(self, behaviour: Behaviour) -> int:
        return self.known.setdefault(behaviour, len(self.known))

    def _add(self, behaviour: Behaviour, name: str, units: Iterable[int]) -> int:
        for unit in units:
            self.extras.setdefault(unit, []).append(len(self.behaviour))
        self.behaviour.append(self._number(behaviour))
        self.added.append(name)
        return len(self.behaviour) - 1

    def _units(self, grouped: Bools) -> None:
        plant = self.plant
        keys = plant.component
        if plant.causes or any(one._is_staggered for one in plant.used):
            shares, share = np.unique(plant.own_share[Piece.MAIN], return_inverse=True)
            turn = np.unique(plant.turn, return_inverse=True)[1]
            keys = (keys * len(shares) + share) * (plant.units + 1) + turn
        _, firsts, alike = np.unique(keys, return_index=True, return_inverse=True)
        numbers = [self._number(self._own(unit, Piece.MAIN)) for unit in firsts.tolist()]
        self.behaviour = np.array(numbers, dtype=int)[alike].tolist() + [NO_BEHAVIOUR] * (
            plant.logic.variables - plant.units
        )
        for piece in (Piece.MISSED, Piece.DETECTED) if plant.is_tested else ():
            has = np.array([piece in one._pieces for one in plant.components], dtype=bool)
            if (has[plant.component] & grouped).any():
                raise NotApplicableError("tests cover only part of a unit in a group")
            for unit in np.flatnonzero(has[plant.component]).tolist():
                own = self._own(unit, piece)
                if own.pools and plant.order != "first_failed":
                    raise NotApplicableError("units with diagnostics wait for a crew by priority")
                self.pieces[unit, piece] = self._add(own, plant.name(unit) + piece.value, [unit])

    def _own(self, unit: int, piece: Piece) -> Behaviour:
        share = float(self.plant.own_share[piece][unit]) if self.plant.causes else 1.0
        return self._part(unit, share, piece)

    def _part(self, unit: int, share: float, piece: Piece) -> Behaviour:
        """This share of one piece of a unit's hazard."""
        component = self.plant.component_of(unit)
        share *= component._pieces[piece]
        found = self._basic(unit, share, piece)
        if found.life and not isinstance(found.life, Course):
            whole = with_upkeep(found, self.plant, unit, share, self.counts_planned)
            found = whole if piece is not Piece.MISSED or whole.upkeep else found
        return replace(found, capacity=component.capacity) if self.flows else found

    def _basic(self, unit: int, share: float, piece: Piece) -> Behaviour:
        component = self.plant.component_of(unit)._ways[0]
        if component.life is None:
            return Behaviour(probability=share * (component.probability or 0.0))
        life = combined([(share, component.life)])
        if piece is Piece.MISSED:
            every = component.overhaul_every
            return Behaviour(life, tests=(every, every) if every else None)
        if piece is Piece.DETECTED or not (every := component.tested_every):
            return Behaviour(life, component.repair)
        first = self.plant.first_test(unit, component)
        overhauls = self.plant.whole_overhauls(unit, component)
        keeps_age = component.test_renews is False and life._constant_rate is None
        if overhauls and self.plant.tests_fall_on_overhauls(unit, component):
            return Behaviour(life, component.repair, tests=(overhauls, overhauls))
        if not keeps_age and overhauls and self.plant.overhauls_fall_on_tests(unit, component):
            overhauls = None
        return Behaviour(life, component.repair, 0.0, (first, every), keeps_age, overhauls)

    def _cause(self, cause: Cause, grouped: Bools) -> Iterable[tuple[Ints, float]]:
        units = cause.units.tolist()
        for piece in filter(cause.share, self.plant.component_of(units[0])._pieces):
            name, share = cause.name + piece.value, cause.share(piece)
            parts = {replace(self._part(u, share, piece), capacity=None) for u in units}
            shock = next(iter(parts))
            rate = shock.life._constant_rate if shock.life else None
            apart = len(parts) > 1 or bool(shock.repair or shock.upkeep) or grouped[units].any()
            if rate is not None and (apart or self.whole_units):
                struck = np.array([self.pieces.get((unit, piece), unit) for unit in units])
                self.cause_names[struck.tobytes()] = name
                yield struck, rate
            elif apart:
                raise NotApplicableError("a common cause fails members of a group from the start")
            else:
                self._add(
                    shock, name + (f" ({len(self.added) + 1})" if name in self.added else ""), units
                )

    def _logic(self, hot: dict[int, UnitGroup]) -> tuple[Logic, Ints]:
        """With the number that each of the plant's nodes has in it."""
        old = self.plant.logic
        node = np.arange(old.variables + len(old.gates))
        if not (self.added or hot):
            return old, node
        variables = len(self.behaviour)
        gates: list[Gate] = []

        def add(gate: Gate) -> int:
            gates.append(gate)
            return variables + len(gates) - 1

        for unit, extras in self.extras.items():
            node[unit] = add(Gate(Op.ALL, np.array([unit, *extras])))
        for variable, group in hot.items():
            trains = [
                node[t[0]] if len(t) == 1 else add(Gate(Op.ALL, node[t])) for t in group.members
            ]
            node[variable] = add(Gate(Op.AT_LEAST, np.array(trains), group.node.needed))
        self.rules = [FlowRule.LEAST if g.op is Op.ALL else FlowRule.SUM_WHILE_UP for g in gates]
        for place, gate in enumerate(old.gates):
            node[old.variables + place] = add(gate.with_inputs(node[gate.inputs]))
        return Logic(variables, tuple(gates), int(node[old.top])), node
