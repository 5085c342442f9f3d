"""Birnbaum importances without subtraction, for where the quick differences have cancelled.

A node's difference is the probability that its high side is up while its low side is down. That
event has a diagram of its own, which is built only when it is needed and affordable.
"""

from functools import cached_property

import numpy as np

from sojourn.engines.structure.build import substitute
from sojourn.engines.structure.diagram import Diagram
from sojourn.engines.structure.kernel import Effects, Flow, spans
from sojourn.engines.structure.machine import Machine, Program
from sojourn.engines.structure.sweep import Sweep
from sojourn.numerics import Floats, Ints

_TOLERANCE = 1e-10
MOST_NODES = 20_000
_MOST_STEPS = 2_000_000


class Critical:
    """By node of a diagram: the events that its input's failure stops it, and starts it."""

    def __init__(self, diagram: Diagram, leaves: int, coherent: bool) -> None:
        self.diagram, self.leaves, self.coherent = diagram, leaves, coherent

    @cached_property
    def events(self) -> tuple[Diagram, Ints] | None:
        """Their diagram, and its roots: [stops or starts, node]."""
        diagram = self.diagram
        if not 2 < diagram.size <= MOST_NODES:
            return None
        program = Program(self.leaves)
        literal = substitute(program, diagram, range(2, 2 * self.leaves + 2, 2), monotone=False)
        high, low = literal[diagram.on_up[2:]], literal[diagram.on_down[2:]]
        first = len(program)
        program.extend(np.stack([high, low ^ 1, 0 * high], axis=1))
        if not self.coherent:
            program.extend(np.stack([low, high ^ 1, 0 * high], axis=1))
        machine = Machine(program, diagram.levels(self.leaves), 2 * np.arange(first, len(program)))
        if not machine.run(_MOST_STEPS):
            return None
        events, roots = machine.diagram()
        return events, roots.reshape(-1, diagram.size - 2)


class CarefulSweep(Sweep):
    """A Sweep that takes from `critical` those importances whose differences lost their digits."""

    def __init__(self, rows: Ints, critical: Critical) -> None:
        super().__init__(rows, critical.diagram)
        self.critical = critical

    def flow(self, inputs: Flow) -> Flow:
        result = super().flow(inputs)
        rough = self._rough(result.slope[None], result.error[None], inputs.up, inputs.down)
        if len(rough):
            birnbaum, error = self._birnbaum(inputs.up[:, rough], inputs.down[:, rough])
            slope, inherited = (side[:, rough][self.rows] for side in inputs[2:])
            result.slope[rough] = (birnbaum * slope).sum(axis=0)
            result.error[rough] = (np.abs(birnbaum) * inherited + error * np.abs(slope)).sum(axis=0)
        return result

    def effects(self, up: Floats, down: Floats) -> Effects:
        result = super().effects(up, down)
        if len(rough := self._rough(result.birnbaum, result.error, up, down)):
            exact = self._birnbaum(up[:, rough], down[:, rough])
            result.birnbaum[:, rough], result.error[:, rough] = exact
        if self.critical.coherent:
            np.maximum(result.birnbaum, 0, out=result.birnbaum)
        return result

    def _rough(self, value: Floats, error: Floats, up: Floats, down: Floats) -> Ints:
        """The columns to work out again. Differences of zeros and ones are exact already."""
        rough = np.flatnonzero((error > _TOLERANCE * np.abs(value)).any(axis=0))
        rough = rough[np.minimum(up[:, rough], down[:, rough]).any(axis=0)]
        return rough if len(rough) and self.critical.events else rough[:0]

    @cached_property
    def _events(self) -> tuple[Sweep, Ints]:
        assert self.critical.events
        return Sweep(self.rows, self.critical.events[0]), self.critical.events[1]

    def _birnbaum(self, up: Floats, down: Floats) -> Floats:
        """[value or error, input, column]."""
        diagram, (events, roots) = self.diagram, self._events
        result = np.zeros((2, len(self.rows), up.shape[1]))
        for span in spans(up.shape[1], diagram.size, 2**19):
            reach = self.reach(up[:, span], down[:, span], compiled=False)[2:]
            chances = events.at(roots.ravel(), up[:, span], down[:, span])[:, 0]
            weighted = chances.reshape(len(roots), *reach.shape) * reach
            stops, *starts = np.add.reduceat(weighted, diagram.starts[:-1] - 2, axis=1)
            result[0, diagram.inputs, span] = stops - sum(starts)
            result[1, diagram.inputs, span] = 2 * self.rounding * (stops + sum(starts))
        return result
