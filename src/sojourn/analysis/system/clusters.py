"""Find the units that depend on one another, and cut them out of the structure."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from sojourn.analysis.plant import UnitGroup
from sojourn.analysis.system.layout import Layout
from sojourn.analysis.task import Task
from sojourn.engines.dependence import Dependence
from sojourn.engines.generation.cluster import Cluster, Rule, Team, UnitClass, phases
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import listed
from sojourn.model.nodes import Standby
from sojourn.numerics import Ints
from sojourn.numerics.arrays import sorted_set
from sojourn.numerics.union_find import DisjointSets

ALONE = -1

_ORDERLESS = (Op.ALL, Op.ANY, Op.AT_LEAST, Op.XOR, Op.NOT)


@dataclass(frozen=True, eq=False)
class Cut:
    """`ports` are the outer logic's variables for the cluster's ports; `classes` its variables."""

    cluster: Cluster
    ports: list[int]
    classes: list[list[int]]
    label: str
    pools: tuple[str, ...] = ()  # the names of the cluster's pools and stores
    stores: tuple[str, ...] = ()


def owners(layout: Layout) -> Ints:
    """By variable: the first variable of its cluster, or ALONE."""
    live, joined = layout.live, DisjointSets()
    if layout.stops:
        joined.join(np.flatnonzero(live).tolist())
    for variable, group in layout.groups.items():
        if live[variable]:
            joined.join([variable, *group.units.tolist()])
    for tied in layout.coupled:
        joined.join(tied if live[tied[0]] else ())
    for struck, _ in layout.causes:
        joined.join(struck[live[struck]].tolist())
    for pool in _binding_pools(layout):
        joined.join(np.flatnonzero(live & layout.having(lambda u, p=pool: p in u.pools)).tolist())  # type: ignore[misc]
    for store in layout.plant.stores:
        joined.join(np.flatnonzero(live & layout.having(lambda u, s=store: s in u.stores)).tolist())  # type: ignore[misc]
    owner = np.full(len(live), ALONE)
    owner[list(joined.parent)] = [joined.root(variable) for variable in list(joined.parent)]
    return owner


def _binding_pools(layout: Layout) -> list[str]:
    """Those that have more users in this layout than crews."""

    def binds(pool: str) -> bool:
        users = layout.live & layout.having(lambda unit: pool in unit.pools)
        return int(users.sum()) > layout.plant.pools[pool].count

    return list(filter(binds, layout.plant.binding_pools))


def cut_out(layout: Layout, owner: Ints, *, merge: bool = True) -> tuple[Logic, list[Cut]]:
    """The logic that is left, and the clusters. If `merge`, gates within a cluster go with it."""
    logic = layout.logic
    if (owner == ALONE).all():
        return logic, []
    count = logic.variables
    gates: list[Gate | None] = [
        g if layout.reached[count + i] else None for i, g in enumerate(logic.gates)
    ]
    own = np.r_[owner, np.full(len(gates), ALONE)].tolist()
    ports: dict[int, dict[int, None]] = {root: {} for root in sorted_set(owner).tolist()}
    outer: list[tuple[int, Gate]] = []
    for place, gate in enumerate(list(gates)):
        if gate is None:
            continue
        parts: dict[int, list[int]] = {}
        for node in gate.inputs.tolist():
            parts.setdefault(own[node], []).append(node)
        varying = {
            own[node] for nodes in parts.values() for node in nodes if node not in layout.constant
        }
        if merge and len(varying) == 1 and ALONE not in varying:
            (own[count + place],) = varying
            continue
        for root, nodes in parts.items():
            if merge and root != ALONE and len(nodes) > 1 and gate.op in (Op.ALL, Op.ANY):
                parts[root] = [len(own)]
                own.append(root)
                gates.append(Gate(gate.op, np.array(nodes)))
            ports.setdefault(root, {}).update(dict.fromkeys(parts[root]))
        if gate.op in (Op.ALL, Op.ANY):
            gate = gates[place] = gate.with_inputs(
                np.array([n for p in parts.values() for n in p], dtype=int)
            )
        outer.append((count + place, gate))
    ports.setdefault(own[logic.top], {})[logic.top] = None
    ports.pop(ALONE, None)
    inner = [node for nodes in ports.values() for node in nodes if node >= count]
    number = np.arange(len(own))
    number[[*inner, *(node for node, _ in outer)]] = count + np.arange(len(inner) + len(outer))
    left = Logic(
        count + len(inner),
        tuple(g.with_inputs(number[g.inputs]) for _, g in outer),
        int(number[logic.top]),
    )
    for node in layout.watched:
        gates[node - count] = logic.gates[node - count]
    describer = _Describer(layout, gates, owner)
    cuts = [describer.cut(root, list(nodes), number) for root, nodes in ports.items()]
    return left, cuts


def cut_by_unit(task: Task, layout: Layout) -> tuple[Logic, list[Cut]]:
    """With no gates merged into the clusters. It is for `task.shared`."""
    return cut_out(layout, owners(layout), merge=False)


class _Describer:
    """Writes clusters in the engines' terms, with interchangeable units in one class."""

    def __init__(self, layout: Layout, gates: list[Gate | None], owner: Ints) -> None:
        self.layout, self.gates = layout, gates
        self.count, self.binding = layout.logic.variables, _binding_pools(layout)
        self.members: dict[int, list[int]] = {}
        for variable in np.flatnonzero(owner != ALONE).tolist():
            self.members.setdefault(int(owner[variable]), []).append(variable)
        # Units are interchangeable only if every gate and cause treats them alike.
        self.uses: dict[int, list[tuple[object, ...]]] = {}
        for place, gate in enumerate(gates):
            if gate is not None:
                for node, times in Counter(gate.inputs[gate.inputs < self.count].tolist()).items():
                    use = (place, times if gate.op in _ORDERLESS else -1 - node)
                    self.uses.setdefault(node, []).append(use)
        for place, (struck, _) in enumerate(layout.causes):
            for node in struck.tolist():
                self.uses.setdefault(node, []).append((-1 - place, 0))
        for unit in layout.apart:
            self.uses.setdefault(unit, []).append(("alone", unit))
        for unit, role in self._dynamic_uses():
            self.uses.setdefault(unit, []).append(role)

    def _dynamic_uses(self) -> Iterator[tuple[int, tuple[object, ...]]]:
        dependence, plant = self.layout.dependence, self.layout.plant
        yield from ((node, ("alone", node)) for node in dependence.watched)
        yield from ((guard.unit, ("alone", guard.unit)) for guard in dependence.guards)
        for member in dependence.members:
            for unit in member.units:
                alone = bool(plant.component_of(unit).fails_to_start)
                yield unit, ("alone", unit) if alone else ("within", member.node)
        grouped = {unit for group in self.layout.groups.values() for unit in group.units.tolist()}
        runs = groupby(dependence.knocks, lambda k: (k.when, k.chance, plant.component[k.unit]))
        for run, (_, knocks) in enumerate(runs):
            for unit in (knock.unit for knock in knocks):
                life = self.layout.behaviours[self.layout.behaviour[unit]].life
                alone = unit in grouped or bool(life and life._constant_rate is None)
                yield unit, ("alone", unit) if alone else ("knock", run)

    def _as_spare(self, unit: int) -> tuple[float | None, float]:
        """Its own dormancy, and its chance of failing to start."""
        plant = self.layout.plant
        if unit not in plant.waiting:
            return None, 0.0
        component = plant.component_of(unit)
        return component.dormancy, component.fails_to_start * (unit not in self.layout.perfect)

    def cut(self, root: int, ports: list[int], number: Ints) -> Cut:
        layout, variables = self.layout, self.members[root]
        groups = {v: layout.groups[v] for v in variables if v in layout.groups}
        elements = [variable for variable in variables if variable in layout.dependence.by_node]
        units = [v for v in variables if v not in groups and v not in layout.dependence.by_node]
        kinds = [layout.behaviours[number] for number in sorted_set(layout.behaviour[units])]
        pools = tuple(pool for pool in self.binding if any(pool in unit.pools for unit in kinds))
        stores = tuple(name for name in layout.plant.stores if any(name in u.stores for u in kinds))
        crews = tuple(layout.plant.pools[pool].count for pool in pools)
        classes = self._classes(units, groups, bool(crews or stores))
        node = {unit: place for place, own in enumerate(classes) for unit in own}
        rank = {unit: place for own in classes for place, unit in enumerate(own)}
        node |= {v: place for place, v in enumerate([*groups, *elements], len(classes))}
        top, first = [layout.logic.top] * layout.stops, len(classes) + len(groups)
        tied = layout.dependence.among(set(variables), first) if layout.dependence else Dependence()
        rules = self._rules(ports + top + tied.watched, node, rank, first + len(elements))
        tied = replace(tied, knocks=tuple(one for one in tied.knocks if not rank[one.unit]))
        lasting = not any(unit.renewed for unit in kinds) and not layout.counts_units
        levels = [self._level(own[0], bool(crews)) for own in classes]
        level = {given: place for place, given in enumerate(sorted(set(levels)))}
        cluster = Cluster(
            classes=tuple(
                UnitClass(
                    unit,
                    len(members),
                    level[given],
                    _place(unit.pools, pools),
                    _place(unit.stores, stores),
                    *self._as_spare(members[0]),
                )
                for members, given in zip(classes, levels, strict=True)
                for unit in [layout.behaviours[layout.behaviour[members[0]]]]
            ),
            ports=tuple((node[port], rank.get(port, 0)) for port in ports),
            teams=tuple(self._team(group, node) for group in groups.values()),
            rules=tuple(rules),
            causes=tuple(
                (tuple(sorted(hit)), rate)
                for struck, rate in layout.causes
                if (hit := {node[unit] for unit in struck.tolist() if unit in rank})
            ),
            pools=crews,
            stores=tuple(
                (one.stock, one.lead_time) for one in map(layout.plant.stores.__getitem__, stores)
            ),
            preemptive=bool(crews) and layout.plant.order == "preemptive",
            stops_at=node[top[0]] if top else None,
            dependence=tied.renumbered(node.__getitem__, node.__getitem__) if tied else None,
        )
        if tied and lasting and cluster.is_monotone and not top:
            rotates = any(team.rotate_every for team in cluster.teams)
            counted = any(
                node < len(classes) and len(classes[node]) > 1 for node, _ in cluster.ports
            )
            cluster = replace(cluster, forgets=not (rotates or counted))
        label = listed(map(layout.name, units[:4]), 4) + f" and {len(units) - 4:,} more" * (
            len(units) > 4
        )
        return Cut(cluster, number[ports].tolist(), classes, label, pools, stores)

    def _level(self, unit: int, limited: bool) -> int:
        plant = self.layout.plant
        ranked = limited and plant.order != "first_failed" and unit < plant.units
        return int(plant.component[unit]) if ranked else 0

    def _key(self, unit: int, limited: bool) -> tuple[object, ...]:
        return (
            int(self.layout.behaviour[unit]),
            self._level(unit, limited),
            self._as_spare(unit),
            *self.uses.get(unit, ()),
        )

    def _classes(
        self, units: list[int], groups: dict[int, UnitGroup], limited: bool
    ) -> list[list[int]]:
        keys: dict[int, object] = {unit: self._key(unit, limited) for unit in units}
        together = self.layout.causes or self.layout.dependence.knocks
        if limited and (together or any(unit.tests for unit in self.layout.behaviours)):
            # Units that join the queue together do so in order, so a class must have no gaps.
            runs = groupby(units, keys.get)
            keys = {unit: (run, key) for run, (key, own) in enumerate(runs) for unit in own}
        for variable, group in groups.items():
            own = group.units.tolist()
            alike = len(own) == len(group.members) and len({keys[unit] for unit in own}) == 1
            counted = alike and self._order_is_idle(group, own[0])
            keys |= {unit: ("group", variable if counted else unit) for unit in own}
        classes: dict[object, list[int]] = {}
        for unit, key in keys.items():
            classes.setdefault(key, []).append(unit)
        return list(classes.values())

    def _order_is_idle(self, group: UnitGroup, unit: int) -> bool:
        """Whether it never matters which of a group's identical spares is switched in."""
        node, behaviour = group.node, self.layout.behaviours[self.layout.behaviour[unit]]
        if not isinstance(node, Standby) or behaviour.life is None:
            return True
        if behaviour.life._constant_rate is not None:
            return True
        handed_back = node.policy == "ordered" and behaviour.renewed
        own = self._as_spare(unit)[0]
        cold = (node.dormancy if own is None else own) == 0
        return cold and not handed_back and not node.rotate_every and not behaviour.tests

    def _team(self, group: UnitGroup, node: dict[int, int]) -> Team:
        given = group.node
        members = tuple(
            dict.fromkeys(tuple(node[unit] for unit in train.tolist()) for train in group.members)
        )
        if not isinstance(given, Standby):
            speeds = tuple(given.speed(working) for working in range(len(group.members) + 1))
            return Team(members, given.needed, wear=speeds)
        units = [self.layout.behaviours[number] for number in self.layout.behaviour[group.units]]
        renewed = any(unit.renewed for unit in units)
        # Cold spares that are never repaired are all used up in the end, in whatever order.
        used_up = not renewed and given.dormancy == 0 and given.needed == 1 and given.switch == 1
        used_up &= not any(any(self._as_spare(unit)) for unit in group.units.tolist())
        unseen = not self.layout.counts_units and self.uses.keys().isdisjoint(group.units.tolist())
        turns = len(members) > 1 and not (
            used_up and unseen and not all(u.life and phases(u.life) for u in units)
        )
        return Team(
            members,
            given.needed,
            given.dormancy,
            given.switch,
            ordered=given.policy == "ordered" and renewed and len(members) > 1,
            rotate_every=given.rotate_every if turns else None,
        )

    def _rules(
        self, ports: list[int], node: dict[int, int], rank: dict[int, int], first: int
    ) -> list[Rule]:
        """The gates under `ports`, inputs first. Their numbers are added to `node`."""
        inner, stack = set(), list(ports)
        while stack:
            if (at := stack.pop()) >= self.count and at not in inner:
                inner.add(at)
                stack += self.gates[at - self.count].inputs.tolist()  # type: ignore[union-attr]
        rules: list[Rule] = []
        for at in sorted(inner):
            gate = self.gates[at - self.count]
            assert gate is not None
            inputs = tuple(node[one] for one in gate.inputs.tolist() if not rank.get(one))
            ends = () if gate.ends is None else tuple(map(tuple, gate.ends.tolist()))
            node[at] = first + len(rules)
            rules.append(Rule(gate.op, inputs, gate.k, gate.circular, ends, gate.directed))
        return rules


def _place(own: tuple[str, ...], names: tuple[str, ...]) -> int:
    return next((names.index(name) for name in own if name in names), -1)
