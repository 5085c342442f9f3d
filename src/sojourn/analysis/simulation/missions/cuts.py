"""Some likely sets of units that fail a structure. They steer the sampling, and cannot bias it."""

import heapq
from itertools import chain, product

import numpy as np

from sojourn.analysis.plant import Plant
from sojourn.analysis.simulation.missions.failures import gate_time
from sojourn.engines.structure.logic import Gate, Op
from sojourn.numerics import Bools, Floats
from sojourn.numerics.budget import poll

Cuts = list[frozenset[int]]

_MOST, _MOST_IN_A_PRODUCT, _SPARE_INPUTS = 100, 24, 8
_TRIES = 128


class Search:
    """`chances` are those that each unit fails."""

    def __init__(self, chances: Floats) -> None:
        self.logs = np.log(np.maximum(chances, 1e-300)).tolist()
        self.chances = chances

    def cuts(self, plant: Plant, reached: Bools, top: int) -> Cuts:
        """None if the top cannot fail. Only the nodes that are `reached` are looked at."""
        found: list[Cuts] = [
            [frozenset([u])] * bool(p) for u, p in enumerate(self.chances.tolist())
        ]
        for group in plant.groups:
            members = [self._any([found[unit] for unit in train]) for train in group.members]
            own = self._at_least(len(members) - group.node.needed + 1, members)
            unsure = group.switch < 1
            found.append([*own, *self._any(members)] if unsure else own)
        for gate, wanted in zip(plant.logic.gates, reached[len(found) :], strict=True):
            poll()
            found.append(self._of(gate, [found[at] for at in gate.inputs]) if wanted else [])
        return found[top]

    def logarithm(self, cut: frozenset[int]) -> float:
        return float(sum(self.logs[unit] for unit in cut))

    def _of(self, gate: Gate, inputs: list[Cuts]) -> Cuts:
        counts = {Op.ALL: 1, Op.ANY: len(inputs), Op.AT_LEAST: len(inputs) - gate.k + 1}
        if gate.op in counts:
            return self._at_least(counts[gate.op], inputs)
        # From all inputs down, mend each in turn unless that would mend the gate.
        times = np.repeat([[0.0 if one else np.inf] for one in inputs], _TRIES, axis=1)
        tries = np.arange(_TRIES)
        for mended in np.argsort(np.random.default_rng(0).random(times.shape), axis=0):
            poll()
            before, times[mended, tries] = times[mended, tries], np.inf
            times[mended, tries] = np.where(gate_time(gate, times) > 0, before, np.inf)
        down = times[:, gate_time(gate, times) == 0] == 0
        sets = sorted(np.unique(down.T, axis=0), key=np.count_nonzero)[:_MOST_IN_A_PRODUCT]
        chosen = ([inputs[at] for at in np.flatnonzero(one)] for one in sets)
        return self._any([self._at_least(len(own), own) for own in chosen])

    def _any(self, inputs: list[Cuts], most: int = _MOST) -> Cuts:
        return heapq.nlargest(most, dict.fromkeys(chain(*inputs)), key=self.logarithm)

    def _at_least(self, count: int, inputs: list[Cuts]) -> Cuts:
        if count == 1:
            return self._any(inputs)
        inputs = sorted(filter(None, inputs), key=lambda one: -self.logarithm(one[0]))
        inputs, most = inputs[: count + _SPARE_INPUTS], _MOST_IN_A_PRODUCT
        by_count: list[Cuts] = [[frozenset()], *([] for _ in range(count))]
        for done, own in enumerate(inputs, 1):
            poll()
            for down in range(min(count, done), max(count - len(inputs) + done - 1, 0), -1):
                more = [one | other for one, other in product(by_count[down - 1], own[:most])]
                by_count[down] = self._any([by_count[down], more], most)
        return by_count[count]
