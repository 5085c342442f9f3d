"""What the exact engine knows of a plant's logic, offered to the simulator to steer by."""

from functools import cached_property

import numpy as np

from sojourn.analysis.system.structures import structure_for
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.engines.structure.folded import FREE, FoldedStructure
from sojourn.model.system import System
from sojourn.numerics import Floats


class ExactGuide:
    def __init__(self, task: Task[System]) -> None:
        self.task = task

    def chance(self, down: Floats) -> Floats:
        return self._structure.probability(1 - down, down)[1]

    def cut_sets(self, down: Floats, most: int) -> list[tuple[tuple[int, ...], float]]:
        return self._structure.likeliest_cut_sets(down, most)

    @cached_property
    def _structure(self) -> FoldedStructure:
        logic = self.task.shared(system_plant).logic
        each = np.arange(logic.variables)
        return structure_for(self.task, logic, each, np.full(logic.variables, FREE))
