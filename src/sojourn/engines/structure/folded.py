"""A structure some of whose variables are certain: always up, or always down.

Plant models switch whole branches off with events of probability 0, and with those left in, a
diagram can be thousands of times larger. So each question is put to the smallest structure that
still decides it.
"""

import heapq
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sojourn.engines.structure.graph import DOWN, UP, Graph, gate_literal, simplified
from sojourn.engines.structure.kernel import Pair
from sojourn.engines.structure.logic import Logic
from sojourn.engines.structure.modules import find_modules
from sojourn.engines.structure.plan import Form
from sojourn.engines.structure.structure import Conditional, Structure
from sojourn.numerics import Bools, Floats, Ints

FREE = -1

_SMALL_MODULE = 20  # leaves: a diagram of so few is cheap, whatever its form
_MOST_APART = 5000  # certain variables that are looked at one by one


def certainty(probability: float | None) -> int:
    """The state of a variable that is down with this probability; None if that varies."""
    return UP if probability == 0 else DOWN if probability == 1 else FREE


class FoldedStructure:
    """Answers as a Structure does. `certain` is by class: UP, DOWN or FREE.

    If it `folds` for cut sets too, no cut set has a certain variable.
    """

    def __init__(self, logic: Logic, classes: Ints, certain: Ints, folds: bool = False) -> None:
        self._logic, self._classes, self._folds = logic, classes, folds
        self._states: Ints = certain[classes]
        self._kept: dict[bytes, Structure] = {}
        self._last: tuple[bytes, Conditional] | None = None
        self._folded = self._folding(self._states != FREE)
        self.coherent, self.rounding = self._folded.coherent, self._folded.rounding
        self.nodes = self._folded.nodes

    def probability(self, up: Floats, down: Floats) -> Pair:
        return self._folded.probability(up, down)

    def weighted_birnbaum(self, up: Floats, down: Floats, weights: Floats) -> Pair:
        """The weights of certain variables must be 0, as their rates and errors are."""
        return self._folded.weighted_birnbaum(up, down, weights)

    def conditional(self, up: Floats, down: Floats) -> Conditional:
        """A certain variable that could matter is set free, alone, in a structure of its own."""
        if self._is_easy:
            return self._whole.conditional(up, down)
        key = up.tobytes() + down.tobytes()
        if self._last is None or self._last[0] != key:
            found = self._folded.conditional(up, down)
            for alike, structure in self._freed:
                own = structure.conditional(up, down)
                for whole, part in zip(vars(found).values(), vars(own).values(), strict=True):
                    whole[alike] = part[alike[0]]
            self._last = key, found
        return Conditional(*(part.copy() for part in vars(self._last[1]).values()))

    def fussell_vesely(self, up: Floats, down: Floats) -> Pair:
        """Cut sets that cannot fail add nothing. But one that has failed still counts as such."""
        structure = self._folded if self._folds else self._folding(self._states == UP)
        return structure.fussell_vesely(up, down)

    def cut_set_count(self) -> int:
        return (self._folded if self._folds else self._whole).cut_set_count()

    def cut_set_count_by_order(self) -> dict[int, int]:
        return (self._folded if self._folds else self._whole).cut_set_count_by_order()

    def likeliest_cut_sets(
        self, down: Floats, most: int, least: float = 0.0, order: int | None = None
    ) -> list[tuple[tuple[int, ...], float]]:
        """Holding a variable up takes away just its own cut sets, which are needed only to fill
        the list. So ever more of those variables are set free, until it is full."""
        if self._folds:
            return self._folded.likeliest_cut_sets(down, most, least, order)
        held, count = (self._states == UP) & (not self._is_easy), 1
        found = self._folding(held).likeliest_cut_sets(down, most, least, order)
        while len(found) < most and held.any() and not least:
            held[np.flatnonzero(held)[:count]], count = False, 2 * count
            found = self._folding(held, keep=False).likeliest_cut_sets(down, most, least, order)
        return found

    def single_points(self) -> Ints:
        """With all else up, the top is a constant, and no diagram is needed."""
        if self._is_easy:
            return self._whole.single_points()
        flips = _Flips(self._logic, np.full(self._logic.variables, UP))
        candidates = range(self._logic.variables) if flips.top == UP else ()
        return np.array([v for v in candidates if flips.top_with(v) == DOWN], dtype=np.int64)

    @property
    def _whole(self) -> Structure:
        return self._folding(np.zeros(len(self._states), dtype=bool))

    def _folding(self, held: Bools, keep: bool = True) -> Structure:
        if (structure := self._kept.get(key := held.tobytes())) is None:
            fixed = {v: int(self._states[v]) for v in np.flatnonzero(held).tolist()}
            structure = Structure(self._logic, self._classes, fixed)
            if keep:
                self._kept[key] = structure
        return structure

    @cached_property
    def _is_easy(self) -> bool:
        """Whether to take the whole structure: it has no large diagram, or folding is no help."""
        if not 0 < np.count_nonzero(self._states != FREE) <= _MOST_APART:
            return True
        shapes = {module.shape for module in find_modules(simplified(self._logic))[0]}
        return all(shape.leaves <= _SMALL_MODULE or Form(shape).needed for shape in shapes)

    @cached_property
    def _freed(self) -> list[tuple[list[int], Structure]]:
        """Variables whose change has one and the same effect, and the first one's structure."""
        flips = _Flips(self._logic, self._states)
        effects: dict[tuple[int, int], list[int]] = {}
        for variable in np.flatnonzero(self._states != FREE).tolist():
            if (top := flips.top_with(variable)) != flips.top:
                effects.setdefault((top, int(self._states[variable])), []).append(variable)
        found = []
        for alike in effects.values():
            held = self._states != FREE
            held[alike[0]] = False
            found.append((alike, structure := self._folding(held, keep=False)))
            self.rounding = max(self.rounding, structure.rounding)
        return found


class _Flips:
    """The top's literal once one certain variable is turned over. Equal literals are equal."""

    def __init__(self, logic: Logic, states: Ints) -> None:
        self.logic, self.graph = logic, Graph(logic.variables)
        self.literals = [2 * v + 2 if s == FREE else s for v, s in enumerate(states.tolist())]
        self.parents: dict[int, list[int]] = {}
        for node, gate in enumerate(logic.gates, logic.variables):
            inputs = gate.inputs.tolist()
            self.literals.append(gate_literal(self.graph, gate, [self.literals[x] for x in inputs]))
            for one in set(inputs):
                self.parents.setdefault(one, []).append(node)
        self.top = self.literals[logic.top]

    def top_with(self, variable: int) -> int:
        changed = {variable: self.literals[variable] ^ 1}
        for node in self._above(variable, changed):
            gate = self.logic.gates[node - self.logic.variables]
            inputs = [changed.get(x, self.literals[x]) for x in gate.inputs.tolist()]
            if (literal := gate_literal(self.graph, gate, inputs)) != self.literals[node]:
                changed[node] = literal
        return changed.get(self.logic.top, self.top)

    def _above(self, variable: int, changed: dict[int, int]) -> Iterator[int]:
        """In order, the gates with an input in `changed`, which grows meanwhile."""
        waiting, last = list(self.parents.get(variable, ())), -1
        while waiting:
            if (node := heapq.heappop(waiting)) != last:
                yield (last := node)
                for parent in self.parents.get(node, ()) if node in changed else ():
                    heapq.heappush(waiting, parent)
