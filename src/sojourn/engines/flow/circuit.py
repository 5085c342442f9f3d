"""The flow through a whole structure, as steps that each join some independent inputs."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from sojourn.engines.flow.levels import Joint, Least, Outcomes, Rule, Step
from sojourn.engines.flow.rules import FlowRule
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import TooLargeError
from sojourn.numerics import Floats, Ints
from sojourn.numerics.budget import poll

_MOST_JUNCTIONS = 14


class Circuit:
    """The gates from `leaves` up to `root`. A leaf that is reached twice must be certain."""

    def __init__(
        self,
        logic: Logic,
        rules: Sequence[FlowRule],
        root: int,
        leaves: Mapping[int, Outcomes],
        demand: float,
    ) -> None:
        self.demand, self.leaves = demand, list(leaves)
        self.values: list[Outcomes] = list(leaves.values())
        self.steps: list[tuple[Step, list[int]]] = []
        place = {node: at for at, node in enumerate(leaves)}
        for node in logic.gates_under([root], leaves):
            poll()
            gate = logic.gates[node - logic.variables]
            inputs = [place[one] for one in gate.inputs.tolist()]
            place[node] = self._gate(gate, rules[node - logic.variables], inputs)
        self.root = place[root]
        self.outcomes = self.values[self.root]
        self.size = sum(step.size for step, _ in self.steps) + sum(map(len, self.values))
        shifts = [0.0] * len(leaves)
        for step, inputs in self.steps:  # Only the lesser of two flows moves by less than both.
            inherited = [shifts[one] for one in inputs]
            shifts.append(
                step.shift + (max(inherited) if isinstance(step, Least) else sum(inherited))
            )
        self.shift = shifts[self.root]

    def forward(self, leaves: Sequence[Floats]) -> list[Floats]:
        """The chances of every value's outcomes, of which those at `root` are the answer."""
        chances = list(leaves)
        for step, inputs in self.steps:
            found = step.forward([chances[one] for one in inputs])
            chances.append(
                found if inputs else found * np.ones(leaves[0].shape[1] if leaves else 1)
            )
        return chances

    def back(self, chances: list[Floats], worth: Floats) -> list[Floats]:
        """By leaf and outcome: the mean `worth` of the root's outcome, given that one."""
        worths = {self.root: worth}
        for at in range(len(self.steps) - 1, -1, -1):
            step, inputs = self.steps[at]
            if inputs and (own := worths.pop(len(self.leaves) + at, None)) is not None:
                worths.update(
                    zip(inputs, step.back([chances[i] for i in inputs], own), strict=True)
                )
        return [worths[at] for at in range(len(self.leaves))]

    def _gate(self, gate: Gate, rule: FlowRule, inputs: list[int]) -> int:
        if rule is FlowRule.LEAST:
            return self._folded(inputs, _least)
        if gate.op not in (Op.ANY, Op.AT_LEAST) or not inputs:
            return self._add(partial(_any_gate, gate, rule, self.demand), inputs)
        needed = gate.k if gate.op is Op.AT_LEAST else 1
        total = self._folded(
            inputs, lambda levels, ups: (levels[0] + levels[1], np.minimum(ups[0] + ups[1], needed))
        )

        def judged(levels: list[Floats], ups: list[Ints]) -> tuple[Floats, Ints]:
            up = (ups[0] >= needed).astype(np.int64)
            return levels[0] * (1 if rule is FlowRule.SUM else up), up

        return self._add(judged, [total])

    def _folded(self, inputs: list[int], rule: Rule) -> int:
        """Flows in series are joined in a balanced tree, and those that add one at a time."""
        queue = list(inputs)
        while len(queue) > 1:
            joined = self._add(rule, queue[:2])
            queue = [*queue[2:], joined] if rule is _least else [joined, *queue[2:]]
        return queue[0]

    def _add(self, rule: Rule, inputs: list[int]) -> int:
        given = [self.values[one] for one in inputs]
        ordered = rule is _least and not any((one.level > 0)[one.up == 0].any() for one in given)
        step: Step = Least(given, self.demand) if ordered else Joint(given, rule, self.demand)
        self.steps.append((step, inputs))
        self.values.append(step.outcomes)
        return len(self.values) - 1


def _least(levels: list[Floats], ups: list[Ints]) -> tuple[Floats, Ints]:
    return np.minimum(*levels), ups[0] & ups[1]


def _any_gate(
    gate: Gate, rule: FlowRule, demand: float, levels: list[Floats], ups: list[Ints]
) -> tuple[Floats, Ints]:
    if not levels:
        return np.array([demand * (gate.op is Op.ALL)]), np.array([int(gate.op is Op.ALL)])
    from sojourn.engines.structure.structure import Structure

    nodes, states = np.arange(len(ups)), np.array(ups, dtype=float)
    structure = Structure(Logic(len(ups), (gate.with_inputs(nodes),), len(ups)), nodes)
    up = (structure.probability(states, 1 - states)[0] > 0.5).astype(np.int64)
    if rule is FlowRule.MAXIMUM:
        return _least_cut(gate, np.array(levels)), up
    return up * (demand if rule is FlowRule.UNLIMITED else np.sum(levels, axis=0)), up


def _least_cut(gate: Gate, capacities: Floats) -> Floats:
    """The maximum flow is the capacity of the least cut (Ford and Fulkerson, 1956)."""
    assert gate.ends is not None
    if (inner := int(gate.ends.max()) - 1) > _MOST_JUNCTIONS:
        raise TooLargeError("a network has too many junctions for all its cuts to be tried")
    sides = (np.arange(2**inner)[:, None] << 2 | 1) >> np.arange(inner + 2) & 1
    start, end = sides[:, gate.ends[:, 0]], sides[:, gate.ends[:, 1]]
    crossing = np.unique(start > end if gate.directed else start != end, axis=0)
    least = np.full(capacities.shape[1], np.inf)
    for some in np.array_split(crossing, 1 + len(crossing) // 16):
        poll()
        least = np.minimum(least, (some @ capacities).min(axis=0))
    return least
