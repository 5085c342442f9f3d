"""The process of modes on its own, and each mode as a system."""

from dataclasses import replace

from sojourn.analysis.doubts import doubts
from sojourn.analysis.expansion import expand
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.analysis.states.answers import by_state
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.states.graph import Graph, graph_of
from sojourn.analysis.task import Task
from sojourn.model.operation import Operation


def solve(task: Task[Operation], name: str) -> Measure:
    return by_state(task, solved_graph(task, task.shared(modes_graph)), name)


def modes_graph(task: Task[Operation]) -> Graph:
    return graph_of(task, list(task.model.modes), "mode")


def operation_plant(task: Task[Operation]) -> Plant:
    roots = [mode.structure for mode in task.model.modes.values()]
    plant = expand(task.model.components, roots)
    for warning in doubts(plant, roots):
        task.warn(warning)
    return plant


def mode_plants(task: Task[Operation]) -> list[Plant]:
    """For each mode, the plant with that mode's structure and lives."""
    plant = task.shared(operation_plant)
    return [
        replace(
            plant,
            logic=replace(plant.logic, top=top),
            components=tuple(
                replace(one, life=mode.lives[one.name]) if one.name in mode.lives else one
                for one in plant.components
            ),
        )
        for mode, top in zip(task.model.modes.values(), plant.tops, strict=True)
    ]
