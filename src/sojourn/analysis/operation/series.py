"""The true life where every mode is a series of exponential parts: one more exit from each mode."""

import numpy as np

from sojourn.analysis.operation.modes import mode_plants, modes_graph
from sojourn.analysis.passage import measure_of, passage_estimate
from sojourn.analysis.plant import Plant
from sojourn.analysis.result import Measure
from sojourn.analysis.states.choose import solved_graph
from sojourn.analysis.system.series import series_factors
from sojourn.analysis.task import Task
from sojourn.engines.process import Passage
from sojourn.errors import NotApplicableError, quoted
from sojourn.model.operation import Operation


def solve(task: Task[Operation], name: str) -> Measure:
    passage, method = task.shared(_passage)
    return measure_of(
        passage_estimate(task, passage, name), method, states=len(task.model.modes) + 1
    )


def _passage(task: Task[Operation]) -> tuple[Passage, str]:
    graph = task.shared(modes_graph)
    for plant, (name, mode) in zip(task.shared(mode_plants), task.model.modes.items(), strict=True):
        unused = np.setdiff1d(np.arange(plant.units), series_factors(plant.logic)).tolist()
        lives = (mode.lives.get(plant.component_of(unit).name) for unit in unused)
        if any(life and life._constant_rate != 0 for life in lives):
            raise NotApplicableError(f"parts can fail unnoticed in the mode {quoted(name)}")
    rates = [
        _rate(plant, mode)
        for plant, mode in zip(task.shared(mode_plants), graph.names, strict=True)
    ]
    solved = solved_graph(task, graph.with_exits(np.array(rates), "system failure"))
    return solved.process.passage(np.arange(graph.size + 1) == graph.size), solved.method


def _rate(plant: Plant, mode: str) -> float:
    total = 0.0
    for node in series_factors(plant.logic):
        life = plant.component_of(node).life if node < plant.units else None
        if life is None or life._constant_rate is None:
            raise NotApplicableError(
                f"the mode {quoted(mode)} is not a series of exponential parts"
            )
        total += life._constant_rate
    return total
