"""The units of an operation process, which the exact methods and the simulator both start from."""

from dataclasses import dataclass

import numpy as np

from sojourn.analysis.doubts import doubts
from sojourn.analysis.expansion import expand_modes
from sojourn.analysis.plant import Plant
from sojourn.analysis.task import Task
from sojourn.distributions import Distribution
from sojourn.model.operation import Operation
from sojourn.numerics import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Usage:
    """Units of one kind fail alike. A life is None in a mode in which its unit does not age."""

    kind: Ints  # by unit
    lives: list[list[Distribution | None]]  # by kind, and then by mode
    probability: Floats  # by kind: that it is failed from the start
    reached: Bools  # [mode, node]: whether the mode's structure has it


def operation_plant(task: Task[Operation]) -> Plant:
    """Use it as `task.shared(operation_plant)`. It has a top for each mode."""
    roots = [mode.structure for mode in task.model.modes.values()]
    plant = expand_modes(task.model.components, roots)
    for warning in doubts(plant, roots):
        task.warn(warning)
    return plant


def ends_of(model: Operation) -> Bools:
    """By mode: whether the mission is over once it is reached."""
    return np.array([mode.end for mode in model.modes.values()])


def usage_of(task: Task[Operation]) -> Usage:
    plant, modes = task.shared(operation_plant), list(task.model.modes.values())
    reached = np.array([plant.logic.reached(top) for top in plant.tops])
    for node, group in reversed(list(enumerate(plant.groups, plant.units))):
        reached[:, group.units] |= reached[:, [node]]
    named = np.array([[one.name in mode.lives for one in plant.components] for mode in modes], bool)
    ages = reached[:, : plant.units] | named[:, plant.component]
    kinds, kind = np.unique(np.vstack([plant.component, ages]).T, axis=0, return_inverse=True)
    parts = [plant.components[place] for place in kinds[:, 0]]
    lives = [
        [
            _mortal(mode.lives.get(part.name, part.life)) if used else None
            for mode, used in zip(modes, row[1:], strict=True)
        ]
        for part, row in zip(parts, kinds.tolist(), strict=True)
    ]
    return Usage(
        kind.ravel(), lives, np.array([part.probability or 0.0 for part in parts]), reached
    )


def _mortal(life: Distribution | None) -> Distribution | None:
    return None if life is None or life._constant_rate == 0 else life
