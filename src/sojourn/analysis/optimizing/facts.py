"""What follows from a model itself about how a measure depends on the choices.

A proof that leaves designs unsolved rests on these facts alone, and never on a trend among the
designs that were solved. So whatever is not plainly covered here gives no fact.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from sojourn.analysis.measures import COMPLEMENTS
from sojourn.distributions import Empirical, Fixed
from sojourn.model import nodes
from sojourn.model.base import Model
from sojourn.model.component import Component, Unit, component_of
from sojourn.model.nodes import Item, Node, walk
from sojourn.model.system import System
from sojourn.numerics.union_find import DisjointSets

UP = tuple(COMPLEMENTS)  # probabilities that the system works
DOWN = (*COMPLEMENTS.values(), "failure_probability")

_PRODUCTS = ("reliability", "unreliability", "availability", "unavailability")
_STEADY = ("steady_availability", "steady_unavailability")
_LIVES_AND_OUTPUT = ("mttf", "b10_life", "production_availability", "mean_production_availability")
_ANY_FAILS = (nodes.Series, nodes.AnyOf)
_HELPED_BY_MORE = (nodes.Parallel, nodes.KOfN, nodes.AllOf)
_COHERENT = {
    *(*_ANY_FAILS, *_HELPED_BY_MORE, nodes.AtLeast, nodes.Consecutive, nodes.Network),
    *(nodes.Copies, nodes.House, nodes.Standby, nodes.LoadSharing),
}
# A key that is added to systems later may tie units together, so it is unknown until it is listed.
_UNDERSTOOD = {
    *("name", "time_unit", "times", "parameters", "structure", "fault_tree", "components"),
    *("crews", "order", "when_down", "common_cause", "spares", "costs", "demand"),
}


@dataclass(frozen=True)
class Use:
    """The keys that lead to a value which depends on a choice, or is `plain`ly that choice."""

    keys: tuple[str, ...]
    plain: bool


Uses = Mapping[str, Sequence[Use]]
Groups = list[list[int]]


@dataclass(frozen=True)
class Facts:
    """By measure. `slopes` has for each choice 1 if the measure never falls as that rises, and −1
    if it never rises. `groups` parts the choices so that the measure is a sum, or for a
    probability of working a product, of one term for each group.
    """

    slopes: dict[str, list[int]] = field(default_factory=dict)
    groups: dict[str, Groups] = field(default_factory=dict)


def facts_of(model: Model, uses: Uses | None) -> Facts:
    """`uses` has every choice, in order; it is None where a function hides what it does."""
    if uses is None or not isinstance(model, System) or _has_unknown_keys(model):
        return Facts()
    return Facts(_slopes(model, uses), _groups(model, uses))


def merged(sets: Sequence[Iterable[Hashable]]) -> Groups:
    """The places of the sets, grouped so that sets which share a member are together."""
    joined = DisjointSets()
    first: dict[Hashable, int] = {}
    for place, members in enumerate(sets):
        for member in members:
            joined.join([place, first.setdefault(member, place)])
    groups: dict[int, list[int]] = {}
    for place in range(len(sets)):
        groups.setdefault(joined.root(place), []).append(place)
    return list(groups.values())


def _has_unknown_keys(model: System) -> bool:
    keys = (key.name for key in fields(model) if not key.name.startswith("_"))
    return any(getattr(model, key) for key in keys if key not in _UNDERSTOOD)


def _looks_at_the_system(model: System) -> bool:
    plans = (plan for component in model.components for plan in component.maintenance)
    return model.when_down != "run" or any(plan.defer for plan in plans)


def _shared(model: System, component: Component) -> Iterator[Hashable]:
    """What ties a component's units to others, or to one another."""
    works = component._works
    for work in works:
        if model.crews and component._is_renewed:
            yield "crews", work.crew or component.crew or ""
            yield from [("crews", "")] * (work.crew is None and component.crew is None)
        for spare in filter(None, (work.spare, component.spare)):
            yield "spares", spare
    for place, cause in enumerate(model.common_cause):
        if component in map(component_of, cause.of):
            yield "cause", place


def _slopes(model: System, uses: Uses) -> dict[str, list[int]]:
    """A further unit in parallel leaves every other unit's history as it was, if it shares nothing
    with them. In a coherent structure, the system then works whenever it worked without it.
    """
    by_name = {component.name: component for component in model.components}
    counted = []
    for own in uses.values():
        if not all(use.plain and use.keys[::2] == ("components", "count") for use in own):
            return {}
        counted += [by_name[use.keys[1]] for use in own]
    slopes = {"price": [1] * len(uses)}
    inner = [item for item in walk([model._top]) if isinstance(item, Node)]
    if _looks_at_the_system(model) or not all(type(node) in _COHERENT for node in inner):
        return slopes
    for component in counted:
        if component._is_staggered or any(_shared(model, component)):
            return slopes
    wanted = set(counted)
    for node in inner:
        members = walk(node.of) if isinstance(node, nodes.Group) else node.of
        if not isinstance(node, _HELPED_BY_MORE) and not wanted.isdisjoint(members):
            return slopes
    slopes |= dict.fromkeys((*UP, *_LIVES_AND_OUTPUT), slopes["price"])
    return slopes | dict.fromkeys(DOWN, [-1] * len(uses))


def _groups(model: System, uses: Uses) -> dict[str, Groups]:
    groups: dict[str, Groups] = {}
    if all(use.keys[0] == "components" for own in uses.values() for use in own):
        groups["price"] = merged([[use.keys[1] for use in own] for own in uses.values()])
    if _looks_at_the_system(model):
        return groups
    stages = [set(_contents(model, stage)) for stage in _stages(model._top)]
    touched = [[_touched(model, use.keys, stages) for use in own] for own in uses.values()]
    if any(one is None for own in touched for one in own):
        return groups
    sets = [{member for one in own for member in one or ()} for own in touched]
    parts = [[at for at in part if at < len(sets)] for part in merged([*sets, *stages])]
    measures = ["price", "failure_probability", *_PRODUCTS]
    # The mean over time of a product is the product of the means only if nothing keeps time.
    measures += [] if _keeps_time(model) else _STEADY
    if not (model.costs and (model.costs.down_time or model.costs.lost_production)):
        measures += ["cost", "cost_rate"]
    return {measure: [part for part in parts if part] for measure in measures} | groups


def _stages(top: Item) -> Iterator[Item]:
    waiting, seen = [top], set()
    while waiting:
        if (item := waiting.pop()) not in seen:
            seen.add(item)
            if isinstance(item, _ANY_FAILS):
                waiting += item.of
            else:
                yield item


def _contents(model: System, stage: Item) -> Iterator[Hashable]:
    for item in walk([stage]):
        if isinstance(item, Component | Unit):
            yield "components", component_of(item).name
            yield from _shared(model, component_of(item))
        elif item.name:
            yield "blocks", item.name


def _touched(
    model: System, keys: tuple[str, ...], stages: list[set[Hashable]]
) -> set[Hashable] | None:
    """What a value belongs to, as `_contents` names it; None if it may bear on everything."""
    top: Any = model._top
    if keys[0] in ("components", "spares") and len(keys) > 2:
        return {keys[:2]}
    if keys[0] == "blocks" and any(keys[:2] in stage for stage in stages):
        return {keys[:2]}
    if keys[:2] == ("repair", "crews") and len(keys) > 2 and "hours" not in keys[3:]:
        return {keys[1:3]}
    written_out = keys[0] in ("structure", "fault_tree") and isinstance(top, _ANY_FAILS)
    if written_out and len(keys) > 3 and keys[2].isdecimal():
        return set(_contents(model, top.of[int(keys[2]) - 1]))
    return None


def _keeps_time(model: System) -> bool:
    if any(crew.hours or crew.days for crew in model._crews.values()):
        return True
    if any(getattr(item, "rotate_every", None) for item in walk([model._top])):
        return True
    return any(
        component._is_tested
        or component.maintenance
        or any(isinstance(way.life, Fixed | Empirical) for way in component._ways)
        for component in model.components
    )
