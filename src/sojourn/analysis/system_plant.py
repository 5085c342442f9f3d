"""The plant of a task's system, which the exact methods and the simulator both start from."""

from dataclasses import replace

from sojourn.analysis.doubts import system_doubts
from sojourn.analysis.plant import Plant, expand
from sojourn.analysis.task import Task
from sojourn.model.system import System


def system_plant(task: Task[System]) -> Plant:
    """Use it as `task.shared(system_plant)`."""
    system = task.model
    plant = expand(system.components, [system._top], system.common_cause)
    plant = replace(plant, crews=system.crews, order=system.order, when_down=system.when_down)
    for warning in system_doubts(system, plant):
        task.warn(warning)
    return plant


def outlook(task: Task[System]) -> tuple[bool, bool]:
    """Whether importances are those of the long run, and whether they are given by time.

    Without times, a system that is repaired or tested is looked at in the long run.
    """
    plant = task.shared(system_plant)
    settled = any(component._is_renewed for component in plant.used) and not task.given_times
    return settled, bool(task.given_times or not (plant.is_static or settled))
