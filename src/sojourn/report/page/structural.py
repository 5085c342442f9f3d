"""What can be said of a system's weak points even where no exact method gives their importance."""

from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure
from sojourn.analysis.system.cut_sets import bare_structure
from sojourn.analysis.system.layout import system_layout
from sojourn.analysis.task import Task
from sojourn.distributions import Exponential
from sojourn.model import nodes
from sojourn.model.component import Component, Unit
from sojourn.model.system import System


def smallest_cut_sets(task: Task[System], most: int) -> list[list[str]]:
    """Of a system that changes with time: from the structure alone, the fewest members first."""
    layout = task.shared(system_layout)
    found = task.shared(bare_structure).likeliest_cut_sets(np.full(3, 0.5), most)
    return [[layout.name(variable) for variable in sorted(one)] for one, _ in found]


def without_failures(model: System, component: Component) -> System:
    """The same system, with units of this component that never fail."""
    cure: Any = {"life": Exponential(rate=0)} if component.life else {"probability": 0.0}
    new: dict[Any, Any] = {component: replace(component, **cure)}
    for item in nodes.walk([model._top]):
        if isinstance(item, Unit):
            new[item] = replace(item, component=new.get(item.component, item.component))
        elif isinstance(item, nodes.Node):
            new[item] = replace(item, of=tuple(new.get(member, member) for member in item.of))
    top = {"structure" if model.fault_tree is None else "fault_tree": new[model._top]}
    return replace(model, components=[new.get(one, one) for one in model.components], **top)


def share_removed(before: Measure, after: Measure, at: Any) -> tuple[float, float]:
    """1 − after / before, with an error that holds however the two errors are related."""
    old, doubt = (float(np.asarray(side)[at]) for side in (before.value, before.error))
    new, error = (float(np.ravel(side)[-1]) for side in (after.value, after.error))
    return 1 - new / old, (new + error) / (old - doubt) - new / old
