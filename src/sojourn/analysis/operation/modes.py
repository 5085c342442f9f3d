"""The process of modes on its own, and each mode as a system."""

from dataclasses import replace

import numpy as np

from sojourn.analysis.operation_plant import ends_of, operation_plant
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.analysis.states.answers import by_state
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.states.graph import Graph, graph_of
from sojourn.analysis.system.layout import Layout, layout_of
from sojourn.analysis.task import Task
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import NotApplicableError
from sojourn.model.operation import Operation
from sojourn.numerics import Ints


def solve(task: Task[Operation], name: str) -> Measure:
    return by_state(task, solved_graph(task, task.shared(modes_graph)), name)


def modes_graph(task: Task[Operation]) -> Graph:
    return graph_of(task, list(task.model.modes), "mode")


def modes_layout(task: Task[Operation]) -> tuple[Layout, Ints]:
    """The plant in simplest terms, and a gate for each mode. Its top is up while some mode that is
    no end would be."""
    plant = task.shared(operation_plant)
    logic, count = plant.logic, len(plant.tops)
    first = logic.variables + len(logic.gates)
    stages = np.flatnonzero(~ends_of(task.model))
    gates = [*(Gate(Op.ALL, np.array([top])) for top in plant.tops), Gate(Op.ANY, first + stages)]
    whole = Logic(logic.variables, (*logic.gates, *gates), first + count)
    layout = layout_of(replace(plant, logic=whole))
    if layout.added:
        raise NotApplicableError("a unit has more than one way to fail")
    return layout, layout.logic.top - count + np.arange(count)


def mode_plants(task: Task[Operation]) -> list[Plant]:
    """For each mode, the plant with that mode's structure and lives."""
    plant = task.shared(operation_plant)
    return [
        replace(
            _under(plant, top),
            components=tuple(
                replace(one, life=mode.lives[one.name]) if one.name in mode.lives else one
                for one in plant.components
            ),
        )
        for mode, top in zip(task.model.modes.values(), plant.tops, strict=True)
    ]


def _under(plant: Plant, top: int) -> Plant:
    """Without the gates of the other modes, which every mode would otherwise have to go through."""
    logic, first = plant.logic, plant.logic.variables
    own = logic.gates_under([top])
    number = np.arange(first + len(logic.gates))
    number[own] = first + np.arange(len(own))
    gates = (logic.gates[node - first] for node in own)
    kept = Logic(first, tuple(g.with_inputs(number[g.inputs]) for g in gates), int(number[top]))
    nodes = tuple(plant.gate_nodes[node - first] for node in own)
    return replace(plant, logic=kept, tops=(kept.top,), gate_nodes=nodes)
