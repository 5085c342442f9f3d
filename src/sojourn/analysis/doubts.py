"""Warnings of what is legal in a plant, but has no effect or seldom means what it seems to."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sojourn import limits
from sojourn.analysis.causes import members_of
from sojourn.analysis.dynamic_doubts import dynamic_doubts
from sojourn.analysis.plant import Plant, UnitGroup
from sojourn.analysis.upkeep_doubts import staggering_doubts, upkeep_doubts
from sojourn.distributions.course import Course
from sojourn.engines.dependence import NO_HOST
from sojourn.errors import listed, located, quoted
from sojourn.model import nodes
from sojourn.model.component import CommonCause, Component, Unit, component_of
from sojourn.model.nodes import Item
from sojourn.model.system import System
from sojourn.numerics.arrays import sorted_set

# What gives the keys of a standby an effect: repair, ageing at the group's pace, and any failing.
_TRAITS: tuple[Callable[[Component], object], ...] = (
    lambda part: part._is_renewed,
    lambda part: part.dormancy is None and not part._is_static,
    lambda part: part.fails_to_start or not part._is_static,
)


def doubts(plant: Plant, roots: Sequence[Item]) -> Iterator[str]:
    """Of the plant that `roots` were expanded to."""
    yield from _listed_twice(plant)
    yield from _unused(plant)
    yield from _idle_links(plant)
    yield from _copied_apart(roots)
    for group in {group.node: group for group in plant.groups}.values():
        for message in _of_group(plant, group):
            yield located(message, group.node._origin)
    yield from _of_spare_gates(plant)
    for component in plant.used if plant.is_tested else ():
        for way in (way for way in component._ways if way.tested_every):
            for message in _of_tests(plant, component, way):
                yield located(message, component._origin)


def system_doubts(system: System, plant: Plant) -> Iterator[str]:
    yield from doubts(plant, [system._top])
    yield from upkeep_doubts(system, plant)
    yield from dynamic_doubts(system, plant)
    yield from _unlinked_trees(system)
    if plant.when_down == "stop" and (
        plant.is_static or (plant.units == 1 and len(plant.used[0]._pieces) == 1)
    ):
        message = "when_down has no effect, since nothing could age while the system is down"
        yield located(message, system._key_origin("when_down"))
    for cause in system.common_cause:
        for message in _of_cause(plant, cause):
            yield located(message, cause._origin)


def _of_cause(plant: Plant, cause: CommonCause) -> Iterator[str]:
    units = members_of(plant, cause)[0]
    by_copy = Counter(plant.suffix[unit] for unit in units.tolist())
    if len(units) < 2:
        yield "this common cause has no effect, since it has fewer than two units to fail"
    elif len(by_copy) > 1 and max(by_copy.values()) > 1:
        yield (
            f"this common cause fails its units in all {len(by_copy):,} copies at once; for "
            "one cause in each, write the copies out, with components and a cause of their own"
        )
    coverage = component_of(cause.of[0]).diagnostic_coverage
    if cause.beta_detected is not None and not coverage:
        yield "beta_detected has no effect, since these units have no diagnostic_coverage"
    elif cause.beta_detected is not None and cause.beta and coverage == 1:
        yield "beta has no effect, since diagnostics detect every failure of these units"


def _unlinked_trees(system: System) -> Iterator[str]:
    trees = system._initiators
    if any(tree.frequency is not None for tree in trees.values()):
        for name, tree in trees.items():
            if tree.frequency is None:
                message = (
                    f"the tree {quoted(name)} has no frequency, and no other leads to it, so "
                    "outcomes have no frequency; give it one, or check the spelling of the link"
                )
                yield located(message, tree._origin)


def _listed_twice(plant: Plant) -> Iterator[str]:
    for node in dict.fromkeys(plant.gate_nodes):
        if len(set(node.of)) < len(node.of) and not isinstance(node, nodes.Network):
            (twice, _), *_ = Counter(node.of).most_common(1)
            name = component_of(twice).name if isinstance(twice, Unit) else twice.name
            message = (
                f"{quoted(name or 'a member')} is listed twice in one {node.word}, and is one item "
                "both times; for separate units use count or copies"
            )
            yield located(message, node._origin)


def _unused(plant: Plant) -> Iterator[str]:
    pairs = sorted_set(plant.component * (limits.UNITS + 1) + plant.number)
    used = np.bincount(pairs // (limits.UNITS + 1), minlength=len(plant.components))
    for component, count in zip(plant.components, used.tolist(), strict=True):
        if count < component.count:
            which = f"{component.count - count} of the units of " if count else "the component "
            message = f"nothing uses {which}{quoted(component.name)}: left out of the model"
            yield located(message, component._origin)


def _idle_links(plant: Plant) -> Iterator[str]:
    for node in dict.fromkeys(plant.gate_nodes):
        if isinstance(node, nodes.Network) and (idle := node.idle_links()):
            links = listed((f"{quoted(start)} to {quoted(end)}" for start, end in idle), 4)
            message = f"no path from the source to the sink can take the link from {links}"
            yield located(f"{message}, which has no effect", node._origin)


def _copied_apart(roots: Sequence[Item]) -> Iterator[str]:
    """Elsewhere a name used twice is one item, but each `copies` makes hardware of its own."""
    every = [item for item in nodes.walk(roots) if isinstance(item, nodes.Copies)]
    seen: set[Component] = set()
    for scope in [None, *every] if every else ():
        inside = nodes.walk(scope.of if scope else roots, into_copies=False)
        own = [component_of(item) for item in inside if not isinstance(item, nodes.Node)]
        if scope and (again := next((one for one in own if one in seen), None)):
            message = (
                f"the units of {quoted(again.name)} in these copies are other hardware than those "
                "that are named elsewhere; to use the same ones, give the component a count, or "
                "name the copies as a block and use that name"
            )
            yield located(message, scope._origin)
        seen.update(own)


def _of_group(plant: Plant, group: UnitGroup) -> Iterator[str]:
    node = group.node
    parts = [plant.components[place] for place in np.unique(plant.component[group.units])]
    if not isinstance(node, nodes.Standby):
        if all(part._is_static for part in parts):
            yield "wear has no effect, since no member of this group has a life"
        return
    traits = [any(map(test, parts)) for test in _TRAITS]
    yield from _of_standby(
        node, traits, node.needed < len(group.members), len(group.units) > len(group.members)
    )


def _of_spare_gates(plant: Plant) -> Iterator[str]:
    if not plant.dependence.spare_gates:
        return
    having = [plant.having(test) for test in _TRAITS]
    gates = zip(plant.element_nodes, plant.dependence.by_node, strict=True)
    for node, at in {node: at for (node, _), at in gates}.items():
        if isinstance(node, nodes.Standby):
            gate = plant.dependence.spare_gates[at]
            tied = gate.host != NO_HOST or len(plant.dependence.pools[gate.pool]) > 1
            traits = [at in own for own in having]
            for message in _of_standby(node, traits, has_spare=tied or node.needed < node.size):
                yield located(message, node._origin)


def _of_standby(
    node: nodes.Standby, traits: list[bool], has_spare: bool, has_trains: bool = True
) -> Iterator[str]:
    """`traits` says of each of `_TRAITS` whether some component of the group has it."""
    is_renewed, takes_dormancy, may_fail = traits
    given = [key for key in ("dormancy", "switch", "policy", "rotate_every") if _is_set(node, key)]
    idle: dict[str, str] = {}
    if not is_renewed:
        idle["policy"] = "no member of this group is ever repaired"
    if not takes_dormancy:
        idle["dormancy"] = "each component of this group has a dormancy of its own"
    if not has_spare:
        keys = set(given) - {"dormancy"} if has_trains else given
        idle |= dict.fromkeys(keys, "this group needs all its members, and has no spare")
    if not may_fail:
        idle |= dict.fromkeys(given, "no member of this group has a life")
    yield from (f"{key} has no effect, since {idle[key]}" for key in given if key in idle)


def _is_set(node: nodes.Standby, key: str) -> bool:
    return bool(getattr(node, key) != getattr(nodes.Standby, key))


def _of_tests(plant: Plant, owner: Component, component: Component) -> Iterator[str]:
    """`component` is its `owner`, or one of the modes of that."""
    name, units = quoted(component.name), plant.units_of(owner)
    ages = component.life._constant_rate is None and not isinstance(component.life, Course)
    triggered = not {one.unit for one in plant.dependence.knocks}.isdisjoint(units.tolist())
    if component.diagnostic_coverage == 1 and not triggered:
        yield f"the tests of {name} have no effect, since diagnostics detect all its failures"
        return
    if ages and component.test_renews is None:
        yield (
            f"each test renews {name}, so that it never grows older than one interval; if a test "
            "only reveals a failure, write test_renews: false, and otherwise test_renews: true"
        )
    if component.test_renews is False and not ages:
        yield f"test_renews has no effect, since {name} has a constant rate, and does not age"
    if component.staggered:
        yield from staggering_doubts(plant, owner, component)
    if all(plant.tests_fall_on_overhauls(unit, component) for unit in units[:1000].tolist()):
        yield f"tested_every has no effect, since each test of {name} falls on an overhaul"
    elif component.overhaul_every and not (ages and component.test_renews is False):
        on_tests = all(
            plant.overhauls_fall_on_tests(unit, component) for unit in units[:1000].tolist()
        )
        if on_tests and component.test_coverage == 1:
            yield (
                f"overhaul_every has no effect, since each overhaul of {name} falls on a test that "
                "finds everything; give a test_coverage if tests miss some failures"
            )
        elif not on_tests and component.test_coverage < 1:
            yield (
                f"an overhaul renews only the part of {name} that tests miss, and some fall "
                "between its tests, where the other part is left as it is"
            )
