"""Bounds on the probability of a module whose whole decision diagram is too large to build.

Each gate's diagram is built without its least likely nodes, so it is wrong for a few states of the
inputs, whose probability is bounded as it is built. The module can be wrong only in a state for
which some gate is, so the sum of those probabilities bounds its error, with or without negations.

A gate that stands only beside rare events, as in "a and b and this gate", matters only once they
have occurred. It is built given that they have, and its error counts times their probability.
"""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.engines.structure import memory
from sojourn.engines.structure import pruned_loops as loops
from sojourn.engines.structure.build import program_for
from sojourn.engines.structure.diagram import Diagram, Nodes, from_layers
from sojourn.engines.structure.graph import NEGATED_SIGNS
from sojourn.engines.structure.modules import Shape
from sojourn.engines.structure.ordering import orders
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.budget import poll

_CLOSE, _CLOSEST = 3e-3, 1e-10  # the gap that is worked for, and that taken if it comes cheaply
_CHEAP_PAIRS = 1_000_000
_RACING_PAIRS = 3_000_000  # Once a round takes this many, only the best order goes on.
_FIRST_THRESHOLD, _FINER = 1e-4, 0.1
_GROWTH = 3  # in the work from one round to the next, roughly
_BYTES_PER_PAIR = 80

Table = Nodes | int  # a diagram of `pruned_loops`, or else one of its two ends


@dataclass(frozen=True)
class Range:
    """The probabilities of up and of down in the best case, and in the worst."""

    best: Floats
    worst: Floats

    @staticmethod
    def around(chances: Floats, better: float, worse: float, rounding: float = 0.0) -> "Range":
        shift = np.array([1.0, -1.0])
        best = chances + shift * (better + rounding * chances)
        worst = chances - shift * (worse + rounding * chances)
        return Range(np.clip(best, 0, 1), np.clip(worst, 0, 1))

    @property
    def gap(self) -> float:
        """Taken on the rarer side, where it has more digits."""
        side = int(self.worst[1] < self.best[0])
        return float(abs(self.worst[side] - self.best[side]))

    def is_within(self, share: float) -> bool:
        return self.gap <= share * float(min(self.best[1], self.worst[0]))

    def __and__(self, other: "Range") -> "Range":
        downs = max(self.best[1], other.best[1]), min(self.worst[1], other.worst[1])
        ups = min(self.best[0], other.best[0]), max(self.worst[0], other.worst[0])
        return Range(*np.array([ups, downs]).T)


def pruned_range(shape: Shape, chances: Floats, most_pairs: int) -> Range:
    """`chances` is [leaf, up or down]. Each round prunes less, until the work would be too much."""
    circuits = [_Circuit(shape, levels, chances) for levels in orders(shape)]
    found, least = Range(np.array([1.0, 0.0]), np.array([0.0, 1.0])), _FIRST_THRESHOLD
    while least > 1e-300:
        tried = {}
        for circuit in circuits:
            if own := circuit.range(least, most_pairs):
                found, tried[circuit] = found & own, own.gap * circuit.work
            most_pairs -= circuit.work
        work = sum(circuit.work for circuit in tried)
        if not tried or found.is_within(_CLOSEST if work < _CHEAP_PAIRS else _CLOSE):
            break
        circuits = [min(tried, key=tried.__getitem__)] if work > _RACING_PAIRS else list(tried)
        if _GROWTH * circuits[0].work > most_pairs:
            break
        least = min(least * _FINER, _CLOSE * min(found.worst[1], found.best[0]))
    return found


def pruned_diagram(shape: Shape, weights: Floats, least: float, most_pairs: int) -> Diagram | None:
    """One that is right wherever the `weights` of the leaves that are down multiply to `least` or
    more. None if that is too much work."""
    chances = np.column_stack([np.ones(len(weights)), weights])
    circuits = [_Circuit(shape, levels, chances, by_max=True) for levels in orders(shape)]
    allowed = _CHEAP_PAIRS
    while most_pairs > 0:
        for circuit in circuits:
            if built := circuit.built(least * (1 - 1e-6), min(allowed, max(most_pairs, 0))):
                return _as_diagram(built[0], np.argsort(circuit.levels))
            most_pairs -= circuit.work
        circuits.sort(key=lambda circuit: -circuit.progress)
        circuits, allowed = circuits[: (len(circuits) + 1) // 2], 4 * allowed
    return None


def _as_diagram(table: Table, leaf_at: Ints) -> Diagram:
    if isinstance(table, int):
        return from_layers([], [], table)
    negated, firsts = np.unique(-table[2:, 0], return_index=True)
    starts = np.r_[2 + firsts, len(table)]
    return Diagram(
        leaf_at[-negated], starts, table[:, 1].copy(), table[:, 2].copy(), len(table) - 1
    )


class _Circuit:
    """A module as conjunctions of two literals each, for one order of its leaves.

    `given` has for each conjunction the unlikely literals that are true wherever it matters, and
    `signs` has bit 0 if it reaches the top plainly, and bit 1 if negated.
    """

    def __init__(self, shape: Shape, levels: Ints, chances: Floats, by_max: bool = False) -> None:
        program, self.top = program_for(shape, levels, {})
        self.code = np.frombuffer(program.code, dtype=np.int32).reshape(-1, 3)[:, :2].tolist()
        self.levels, self.first = levels.tolist(), shape.leaves + 1
        self.chances = np.ascontiguousarray(chances[np.argsort(levels)])
        self.by_max, self.work, self.progress = by_max, 0, 0.0
        self.products = self._products(chances)
        self.given: dict[int, frozenset[int]] = {self.top >> 1: frozenset()}
        self.signs = bytearray(len(self.code))
        self.signs[self.top >> 1] = 1 << (self.top & 1)
        self.last_use: dict[int, int] = {}
        for at in range(len(self.code) - 1, self.first - 1, -1):
            if at in self.given:
                self._hand_down(at, *self.code[at])
                self._hand_down(at, *self.code[at][::-1])

    def _products(self, chances: Floats) -> dict[int, frozenset[int]]:
        """The literals that are plain products of leaves, each with its unlikely factors."""
        found = {
            literal: frozenset([literal] * (chance < 0.5))
            for literal, chance in enumerate(chances.ravel().tolist(), 2)
        }
        for at, (left, right) in enumerate(self.code[self.first :], self.first):
            if left in found and right in found:
                found[2 * at] = found[left] | found[right]
        return found

    def _hand_down(self, at: int, literal: int, sibling: int) -> None:
        node, given = literal >> 1, self.given[at] | self.products.get(sibling, frozenset())
        self.given[node] = self.given.get(node, given) & given
        self.signs[node] |= NEGATED_SIGNS[self.signs[at]] if literal & 1 else self.signs[at]
        self.last_use.setdefault(node, at)

    def range(self, least: float, most_pairs: int) -> Range | None:
        if (built := self.built(least, most_pairs)) is None:
            return None
        top, errors = built
        found = (
            np.eye(2)[top]
            if isinstance(top, int)
            else loops.probabilities(top, self.chances, False)[-1]
        )
        # The errors are sums of very many terms, so they are rounded too.
        better, worse = (error * (1 + 1e-6) for error in errors)
        return Range.around(found, better, worse, 4 * EPSILON * len(self.levels))

    def built(self, least: float, most_pairs: int) -> tuple[Table, list[float]] | None:
        """Without the nodes that save less error than `least`. None if that is too much work."""
        ends = [[len(self.levels), end, end] for end in (0, 1)]
        tables: dict[int, Table] = {0: 0}
        for node, level in enumerate(self.levels, 1):
            tables[node] = np.array([*ends, [level, 0, 1]], dtype=np.int32)
        self.work, held, errors = 0, 0, [0.0, 0.0]  # The module may be better, or worse.
        for at in sorted(node for node in self.given if node >= self.first):
            self.progress = at / len(self.code)
            poll(self.progress, "building a pruned decision diagram")
            left, right = (_table_of(tables, literal) for literal in self.code[at])
            # Others count on a product to be false wherever one of its factors is.
            is_product = 2 * at in self.products
            chances, weight = self._knowing(frozenset() if is_product else self.given[at])
            threshold = 0.0 if is_product else least / weight if weight else math.inf
            room = min((memory.allowance() - held) // _BYTES_PER_PAIR, most_pairs - self.work)
            if (made := self._both(left, right, chances, threshold, room)) is None:
                return None
            tables[at], wrongly_up, wrongly_down = made
            for sign in (0, 1):
                if self.signs[at] >> sign & 1:
                    errors[1 - sign] += weight * wrongly_up
                    errors[sign] += weight * wrongly_down
            held += _size(tables[at])
            for node in {literal >> 1 for literal in self.code[at]}:
                held -= _size(tables.pop(node)) if self.last_use[node] == at else 0
        return _table_of(tables, self.top), errors

    def _knowing(self, literals: frozenset[int]) -> tuple[Floats, float]:
        """The chances given that these are true, and the probability that they are."""
        chances, weight = self.chances.copy() if literals else self.chances, 1.0
        for literal in sorted(literals):
            level, side = self.levels[(literal >> 1) - 1], literal & 1
            weight *= float(chances[level, side])
            chances[level, side], chances[level, 1 - side] = 1.0, 0.0
        return chances, weight

    def _both(
        self, left: Table, right: Table, chances: Floats, least: float, room: int
    ) -> tuple[Table, float, float] | None:
        if isinstance(left, int):
            return 1 if left else right, 0.0, 0.0
        if isinstance(right, int):
            return 1 if right else left, 0.0, 0.0
        if room < 8:
            return None
        most = 1 << (room.bit_length() - 1)
        capacity = 1 << (2 * (len(left) + len(right))).bit_length()
        while True:
            pairs = np.empty((min(capacity, most), loops.PAIR_FIELDS), dtype=np.int32)
            firsts = np.zeros(len(chances), dtype=np.int32)
            size, wrongly_up, wrongly_down = loops.expand(
                left, right, chances, self.by_max, least, pairs, firsts
            )
            self.work += size or len(pairs)
            if size:
                break
            if capacity >= most:
                return None
            capacity *= 4
        nodes = np.empty((size, 3), dtype=np.int32)
        nodes[:2] = left[:2]
        table = np.zeros(2 << size.bit_length(), dtype=np.int32)
        root = loops.reduce(pairs, firsts, nodes, table, np.arange(size))
        return root if root < 2 else nodes[: root + 1].copy(), wrongly_up, wrongly_down


def _table_of(tables: dict[int, Table], literal: int) -> Table:
    table = tables[literal >> 1]
    if isinstance(table, int):
        return table ^ (literal & 1)
    if literal & 1:
        table = table.copy()
        table[2:, 1:] ^= table[2:, 1:] < 2
    return table


def _size(table: Table) -> int:
    return 0 if isinstance(table, int) else table.nbytes
