"""The minimal cut sets of a module that has a decision diagram."""

import math
from functools import cached_property

import numpy as np

from sojourn.engines.structure import apply, memory
from sojourn.engines.structure.diagram import Diagram
from sojourn.engines.structure.families import Family, Ranking, Step
from sojourn.engines.structure.kernel import Kernel
from sojourn.engines.structure.machine import Machine, Program
from sojourn.engines.structure.sweep import Sweep
from sojourn.errors import MethodError
from sojourn.numerics import Floats, Ints
from sojourn.numerics.budget import poll

MOST_UNION_STEPS = 300_000_000
_MOST_UNION_CELLS = 20_000_000  # nodes times leaves
_BYTES_PER_INSTRUCTION = 64


class Minimal(Family):
    """The minimal sets of any diagram, as a zero-suppressed one.

    Rauzy, "New algorithms for fault trees analysis" (1993). The minimal sets that need a leaf are
    those with it down that hold none of those with it up. If the function is monotone, only an
    equal set can be held, which is quicker to find.
    """

    def __init__(self, diagram: Diagram, leaves: int, coherent: bool) -> None:
        self.diagram, self.leaves = diagram, leaves
        self.levels = diagram.levels(leaves)
        self.operation = apply.DIFFERENCE if coherent else apply.NO_SUPERSETS

    @cached_property
    def sets(self) -> Diagram:
        """`on_up` leads to the sets with the leaf. Node 0 is the empty set, and 1 is no set."""
        diagram = self.diagram
        program = self._program(0, diagram.size)
        literal = np.concatenate([[1, 0], 2 * np.arange(1, diagram.size - 1)]).astype(np.int32)
        levels = self.levels[diagram.inputs].astype(np.int32)[diagram.layer_of[2:]]
        sides = literal[diagram.on_down[2:]], literal[diagram.on_up[2:]]
        program.extend(np.stack([*sides, levels], axis=1))
        machine = Machine(program, self.levels, np.array([literal[diagram.root]]), self.operation)
        if not machine.run():
            raise memory.outgrown(self._name)
        return machine.diagram()[0]

    @cached_property
    def closure(self) -> Diagram:
        """Down while one of the sets is."""
        program, whole = self._all_unions()
        return self._built(program, whole[[self.sets.root]])[0]

    def _program(self, variables: int, instructions: int) -> Program:
        memory.require(instructions * _BYTES_PER_INSTRUCTION, self._name)
        return Program(variables)

    @property
    def _name(self) -> str:
        return f"the cut sets of a module of {self.leaves:,} events"

    def count(self, weights: list[int]) -> int:
        sets = self.sets
        counts = np.zeros(sets.size, dtype=object)
        counts[0] = 1
        for leaf, nodes in sets.layers():
            poll()
            counts[nodes] = counts[sets.on_up[nodes]] * weights[leaf] + counts[sets.on_down[nodes]]
        return int(counts[sets.root])

    def ranked(self, scores: Floats) -> Ranking:
        return _RankedSets(self.sets, scores)

    def companions(self, kernel: Kernel, up: Floats, down: Floats) -> Floats:
        result = np.zeros((self.leaves, up.shape[1]))
        if self.sets.root > 1:
            diagram, roots = self._unions
            result[self.sets.inputs] = Sweep(kernel.rows, diagram).at(roots, up, down)[:, 1]
        return result

    @cached_property
    def _unions(self) -> tuple[Diagram, Ints]:
        """For each layer's leaf, a root that is down while the rest of one of its sets is."""
        sets = self.sets
        program, whole = self._all_unions()
        layers = list(sets.layers())
        outputs = []
        for layer, (_, nodes) in enumerate(layers):
            poll()
            literal = np.zeros(sets.size, dtype=int)
            literal[nodes] = whole[sets.on_up[nodes]]
            self._add_unions(program, literal, self._leading_to(nodes, layers[layer + 1 :]))
            outputs.append(literal[sets.root])
        return self._built(program, np.array(outputs))

    def _all_unions(self) -> tuple[Program, Ints]:
        """A program with a literal for each node, which is down while one of its sets is."""
        sets = self.sets
        if (sets.size + 50 * len(sets.inputs)) * len(sets.inputs) > _MOST_UNION_CELLS:
            raise self._too_costly()
        program = self._program(self.leaves, sets.size * len(sets.inputs))
        whole = np.concatenate([[1, 0], np.zeros(sets.size - 2, dtype=int)])
        self._add_unions(program, whole, np.arange(2, sets.size))
        return program, whole

    def _built(self, program: Program, outputs: Ints) -> tuple[Diagram, Ints]:
        machine = Machine(program, self.levels, outputs)
        if not machine.run(MOST_UNION_STEPS):
            raise self._too_costly()
        return machine.diagram()

    def _leading_to(self, nodes: slice, above: list[tuple[int, slice]]) -> Ints:
        sets = self.sets
        leads = np.zeros(sets.size, dtype=bool)
        leads[nodes] = True
        for _, own in above:
            leads[own] = leads[sets.on_up[own]] | leads[sets.on_down[own]]
        return nodes.stop + np.flatnonzero(leads[nodes.stop :])

    def _add_unions(self, program: Program, literal: np.ndarray, nodes: Ints) -> None:
        """A node is up if (its leaf or the sets with it) and the sets without it are."""
        sets = self.sets
        first = 2 * (len(program) + 2 * np.arange(len(nodes)))
        literal[nodes] = first + 2
        code = np.zeros((len(nodes), 2, 3), dtype=np.int32)
        code[:, 0, 0] = 2 * sets.inputs[sets.layer_of[nodes]] + 3
        code[:, 0, 1] = literal[sets.on_up[nodes]] ^ 1
        code[:, 1, 0], code[:, 1, 1] = first + 1, literal[sets.on_down[nodes]]
        program.extend(code)

    def _too_costly(self) -> MethodError:
        return MethodError(
            f"fussell_vesely needs a diagram for each event, and {self._name} are too many for "
            "that; criticality is its usual approximation, and has no such limit"
        )


class _RankedSets:
    def __init__(self, sets: Diagram, scores: Floats) -> None:
        self.sets, self.scores = sets, scores
        self.bests = bests = np.zeros(sets.size)
        bests[1] = -math.inf
        for leaf, nodes in sets.layers():
            taken = bests[sets.on_up[nodes]] + scores[leaf]
            bests[nodes] = np.maximum(taken, bests[sets.on_down[nodes]])
        self.start, self.best = sets.root, float(bests[sets.root])

    def step(self, state: int) -> Step:
        sets = self.sets
        leaf = int(sets.inputs[sets.layer_of[state]])
        taken, left = int(sets.on_up[state]), int(sets.on_down[state])
        score = self.scores[leaf] + self.bests[taken]
        return Step(leaf, taken or None, None if left == 1 else left, score, self.bests[left])
