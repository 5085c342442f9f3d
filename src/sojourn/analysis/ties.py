"""Whether the order of things that happen in one instant can decide what a dynamic plant does."""

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from sojourn.engines.dependence import Knock, OrderGate

if TYPE_CHECKING:
    from sojourn.analysis.plant import Plant

Reach = dict[object, set[int]]  # by what is sensitive to order: the ways by which a unit acts on it

_MOST_COMPARED = 300


def rival_knocks(plant: "Plant") -> tuple[Knock, Knock] | None:
    """Two that can be due together, and that act on one gate, pool or restriction differently."""
    knocks = [one for one in plant.dependence.knocks if one.chance]
    if len(knocks) < 2:
        return None
    reach = _reach(plant)
    heard: dict[int, list[Knock]] = {}
    for knock in knocks:
        for unit in plant.units_below(knock.when):
            heard.setdefault(unit, []).append(knock)
    starts = [[unit] for unit in heard] + _together(plant)
    tried = set()
    for start in starts:
        if (first := frozenset(k for unit in start for k in heard.get(unit, ()))) in tried:
            continue
        tried.add(first)
        due = [one for one in _cascade(start, heard) if one.unit in reach]
        if len(due) > _MOST_COMPARED:
            return due[0], due[1]
        for one, other in combinations(due, 2):
            if one.unit != other.unit and _clash(reach[one.unit], reach[other.unit]):
                follows = (
                    b not in _cascade(start, heard, a) for a, b in ((one, other), (other, one))
                )
                if not any(follows):
                    return one, other
    return None


def has_ties(plant: "Plant") -> bool:
    """If so, equal subtrees may not be swapped, since the one that is listed first is favoured."""
    dependence = plant.dependence
    starts = any(one.fails_to_start for one in plant.used)
    if rival_knocks(plant) or (starts and dependence):
        return True
    pools = [gates for gates in dependence.pools.values() if len(gates) > 1]
    together = [set(units) for units in _together(plant)] if pools else []
    for gates in pools:
        firsts = [
            dependence.by_node[gate].inputs[: dependence.spare_gates[gate].needed] for gate in gates
        ]
        if any(dependence.member[node].is_shared for own in firsts for node in own):
            return True
        members = dict.fromkeys(node for gate in gates for node in dependence.by_node[gate].inputs)
        cones = [set(plant.units_below(node)) for node in members]
        if sum(map(len, cones)) > len(set().union(*cones)):
            return True
        if any(sum(not units.isdisjoint(cone) for cone in cones) > 1 for units in together):
            return True
    return False


def _together(plant: "Plant") -> list[list[int]]:
    """The sets of units that can fail by themselves in one instant."""
    sudden = [
        unit
        for unit in range(plant.units)
        if (one := plant.component_of(unit)).probability
        or any(way.life and len(way.life._atoms[0]) for way in one._ways)
    ]
    return [sudden, *(cause.units.tolist() for cause in plant.causes)]


def _cascade(
    start: list[int], heard: dict[int, list[Knock]], without: Knock | None = None
) -> list[Knock]:
    found: dict[Knock, None] = {}
    units, seen = list(start), set(start)
    for unit in units:
        for knock in heard.get(unit, ()):
            if knock != without and knock.unit not in start:
                found[knock] = None
                units += {knock.unit} - seen
                seen.add(knock.unit)
    return list(found)


def _reach(plant: "Plant") -> dict[int, Reach]:
    found: dict[int, Reach] = {}
    for what, way, node in _sensitive(plant):
        for unit in plant.units_below(node):
            found.setdefault(unit, {}).setdefault(what, set()).add(way)
    return found


def _sensitive(plant: "Plant") -> Iterator[tuple[object, int, int]]:
    """What is sensitive to order, one of the ways into it, and the node that leads that way."""
    dependence, may_balk = plant.dependence, plant.having(lambda one: one.fails_to_start)
    for at, gate in dependence.by_node.items():
        if isinstance(gate, OrderGate):
            ways = (min(way, 1) if gate.first_only else way for way in range(len(gate.inputs)))
            yield from ((at, way, node) for way, node in zip(ways, gate.inputs, strict=True))
            continue
        yield from ((("pool", gate.pool), at, node) for node in gate.inputs)
        if gate.switch < 1 or at in may_balk:
            yield from ((at, node, node) for node in gate.inputs)
    for at, group in enumerate(plant.groups, plant.units):
        if group.switch < 1 or at in may_balk:
            for way, train in enumerate(group.members):
                yield from ((at, way, unit) for unit in train.tolist())
    for guard in dependence.guards:
        yield from ((guard, 0, guard.node), (guard, 1, guard.unit))


def _clash(one: Reach, other: Reach) -> bool:
    return any(len(one[what] | other[what]) > 1 for what in one.keys() & other.keys())
