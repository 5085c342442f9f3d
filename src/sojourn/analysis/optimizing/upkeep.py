"""A design without the maintenance whose interval is being chosen, to see whether that pays."""

from dataclasses import replace
from typing import Any

from sojourn.model.base import Model
from sojourn.model.component import Component, Unit
from sojourn.model.event_trees import EventTree
from sojourn.model.nodes import Node, walk
from sojourn.model.system import System

Plans = dict[str, set[int]]  # by component, the places in its list of maintenance


def retimed(model: Model, other: Model) -> Plans:
    """The maintenance that has another interval in the `other` model."""
    if not (isinstance(model, System) and isinstance(other, System)):
        return {}
    others = {component.name: component.maintenance for component in other.components}
    changed: Plans = {}
    for component in model.components:
        pairs = zip(component.maintenance, others.get(component.name, ()), strict=False)
        for place, (plan, twin) in enumerate(pairs):
            if plan._interval != twin._interval:
                changed.setdefault(component.name, set()).add(place)
    return changed


def without(model: System, plans: Plans) -> System:
    new: dict[Any, Any] = {}
    causes = [member for cause in model.common_cause for member in cause.of]
    ruled = [item for rule in model._rules for item in rule._items]
    for item in walk([*model.components, model._top, *model._asked, *causes, *ruled]):
        if isinstance(item, Component):
            dropped = plans.get(item.name, ())
            kept = [plan for at, plan in enumerate(item.maintenance) if at not in dropped]
            new[item] = replace(item, maintenance=kept) if dropped else item
        elif isinstance(item, Unit):
            new[item] = replace(item, component=new[item.component])
        elif isinstance(item, Node):
            new[item] = replace(item, of=tuple(new[member] for member in item.of))
    for tree in model.event_trees.values():
        _renew(tree, new)
    return replace(
        model,
        event_trees={name: new[tree] for name, tree in model.event_trees.items()},
        structure=new.get(model.structure),
        fault_tree=new.get(model.fault_tree),
        components=[new[component] for component in model.components],
        common_cause=[replace(c, of=[new[one] for one in c.of]) for c in model.common_cause],
        triggers=[
            replace(one, when=new[one.when], fails=[new[item] for item in one.fails])
            for one in model.triggers
        ],
        sequences=[replace(one, of=[new[item] for item in one.of]) for one in model.sequences],
        exclusive=[replace(one, of=[new[item] for item in one.of]) for one in model.exclusive],
    )


def _renew(branch: Any, new: dict[Any, Any]) -> Any:
    """Only model files have maintenance, and their trees are all of questions."""
    if isinstance(branch, EventTree) and branch not in new:
        works, fails = _renew(branch.works, new), _renew(branch.fails, new)
        new[branch] = replace(branch, ask=new[branch.ask], works=works, fails=fails)
    return new.get(branch, branch)
