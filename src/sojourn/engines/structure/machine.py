"""Runs a program of diagram operations, in slices, within a memory limit."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.engines.structure import apply, memory
from sojourn.engines.structure.diagram import Diagram, Nodes
from sojourn.numerics import Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.jit import Kernel

_BYTES_PER_NODE = 36  # 16 for the node, and its share of buckets, cache and marks
_BYTES_TO_EXTRACT = 80  # for each node of the result, while the table is still held
_MOST_NODES = 2**28
_MOST_CACHE_ENTRIES = 2**23
_MOST_COPIED = 2**20  # nodes. NumPy asks for huge pages for a new array, but not as it resizes one.
_SLICE = 2**21  # steps between chances to press Ctrl-C
_BOTTOM = 2**30
_NODES_FOR_NUMPY = 20  # in a level, on average


class Program:
    """Result 0 is true, results 1 to `variables` are given, and instructions add the rest."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.code = array("i", bytes(12 * (variables + 1)))

    def __len__(self) -> int:
        return len(self.code) // 3

    def both(self, left: int, right: int) -> int:
        self.code.extend((left, right, 0))
        return 2 * len(self) - 2

    def extend(self, instructions: np.ndarray) -> None:
        self.code.frombytes(instructions.astype(np.int32).tobytes())


class _Effort:
    """Work is interpreted until it has cost, in this process, more than loading a kernel does."""

    steps_left = 60_000

    @classmethod
    def form(cls, loop: Kernel[Any], steps: int = 0) -> Callable[..., Any]:
        if steps > cls.steps_left:
            cls.steps_left = 0
        if cls.steps_left <= 0:
            return loop
        cls.steps_left -= steps

        def interpreted(*arguments: Any) -> Any:  # A memoryview is much quicker to index.
            views = (x.data if isinstance(x, np.ndarray) else x for x in arguments)
            return loop.interpreted(*views)

        return interpreted


def is_compiled() -> bool:
    return _Effort.steps_left <= 0


def _most_nodes() -> int:
    return min(memory.allowance() // _BYTES_PER_NODE, _MOST_NODES)


class Machine:
    """`levels[v]` is the level of the program's variable v, from 0 at the top."""

    def __init__(
        self, program: Program, levels: Ints, outputs: Ints, operation: int = apply.CONJUNCTION
    ) -> None:
        self.code = np.frombuffer(program.code, dtype=np.int32)
        self.levels, self.outputs, self.operation = levels, outputs, operation
        self.results = np.zeros(len(program), dtype=np.int32)
        self.most = _most_nodes()
        self.stack = np.zeros(apply.FRAME * (len(levels) + 2), dtype=np.int32)
        given = program.variables
        self.state = np.array([given + 1, given + 1, 0, 0, 0, 0])
        self.nodes = np.zeros(4 * (given + 1), dtype=np.int32)
        table = self.nodes.reshape(-1, 4)
        table[0, 0], table[1:, 0], table[1:, 2] = _BOTTOM, levels[:given], 1
        self.results[: given + 1] = 2 * np.arange(given + 1)
        self.outgrown = False
        self._stuck_at = -1
        self._rebuild(np.ones(given + 1, dtype=np.int32), 1 << (2 * len(program)).bit_length())

    @property
    def steps(self) -> int:
        return int(self.state[5])

    @property
    def position(self) -> int:
        """The results that are done."""
        return int(self.state[0])

    @property
    def capacity(self) -> int:
        return len(self.nodes) // 4

    def run(self, steps: float = np.inf, *, taken: int = 0) -> bool:
        """Whether it has finished, before taking `steps` in all or becoming `outgrown`.

        `taken` is the nodes that other machines hold, out of the same allowance.
        """
        self.most = _most_nodes() - taken
        if self.outgrown and self.most > self.capacity:
            self.outgrown = False
            self._make_room()
        while self.steps < steps and not self.outgrown:
            poll(doing="building a decision diagram")
            loop = _Effort.form(apply.execute, (len(self.results) - self.position) // 8)
            interpreted, before = not is_compiled(), self.steps
            fuel = int(min(steps - before, _Effort.steps_left if interpreted else _SLICE))
            tables = self.nodes, self.buckets, self.cache, self.stack, self.state
            status = loop(self.code, self.results, *tables, self.operation, fuel)
            _Effort.steps_left -= self.steps - before if interpreted else 0
            if status == apply.DONE:
                return True
            if status == apply.FULL:
                self._make_room()
        return False

    def adopt(self, table: np.ndarray, root: int) -> None:
        """Take the one output from elsewhere: an edge, into nodes of level, high and low."""
        self.nodes = np.pad(table, ((0, 0), (0, 1))).astype(np.int32).ravel()
        self.results[self.outputs >> 1] = root ^ (self.outputs & 1)
        self.state[:2] = len(self.results), len(table)

    def release(self) -> None:
        self.nodes = self.buckets = self.cache = np.zeros(0, dtype=np.int32)

    def _make_room(self) -> None:
        """Drop the nodes that no later instruction needs, and start the present one again."""
        at = self.position
        needed = np.zeros(len(self.results), dtype=bool)
        needed[self.code.reshape(-1, 3)[at:, :2] >> 1] = needed[self.outputs >> 1] = True
        self.results[~needed] = 0
        marks = self._marks(self.results[:at])
        live, capacity = int(np.count_nonzero(marks)), self.capacity
        stuck, self._stuck_at = self._stuck_at == at, at
        if capacity >= self.most and (stuck or live > 0.9 * capacity):
            self.outgrown = True
            return
        if capacity < 2**20:
            capacity *= 4
        elif stuck or live > capacity // 4:
            capacity *= 2
        self._rebuild(marks, capacity)

    def _marks(self, edges: np.ndarray) -> Nodes:
        """By node, whether `edges` lead to it: bit 0 for a plain use, bit 1 for a negated one."""
        marks = np.zeros(self.state[1], dtype=np.int32)
        for sign in (0, 1):
            marks[edges[edges & 1 == sign] >> 1] |= 1 << sign
        if is_compiled() or len(marks) < _NODES_FOR_NUMPY * len(self.levels):
            _Effort.form(apply.mark, len(marks) // 20)(self.nodes, marks)
            return marks
        return _marked_by_level(self.nodes.reshape(-1, 4)[: len(marks)], edges, len(self.levels))

    def _rebuild(self, marks: Nodes, capacity: int) -> None:
        capacity = max(min(max(capacity, 2**14), self.most), len(marks))
        self.buckets = self.cache = np.zeros(0, dtype=np.int32)
        if self.capacity < capacity <= _MOST_COPIED:
            self.nodes = np.pad(self.nodes, (0, 4 * capacity - len(self.nodes)))
        self.nodes.resize(4 * capacity, refcheck=False)
        self.buckets = np.zeros(1 << (capacity - 1).bit_length(), dtype=np.int32)
        entries = min(max(len(self.buckets) // 4, 1), _MOST_CACHE_ENTRIES)
        self.cache = np.zeros(4 * entries, dtype=np.int32)
        compact = _Effort.form(apply.compact, len(marks) // 10)
        self.state[1:3] = compact(self.nodes, marks, self.buckets), 0
        self.results[:] = 2 * marks[self.results >> 1] + (self.results & 1)

    def diagram(self) -> tuple[Diagram, Ints]:
        """The outputs as a diagram without negated edges, rooted at the first, and their nodes.

        For families, `on_up` leads to the sets that hold the input, and node 0 is the empty set.
        """
        edges = self.results[self.outputs >> 1] ^ (self.outputs & 1)
        self.buckets = self.cache = np.zeros(0, dtype=np.int32)
        marks = self._marks(edges)
        size = int(np.bitwise_count(marks).sum())
        memory.require(size * _BYTES_TO_EXTRACT, f"a module of {len(self.levels):,} events")
        table = self.nodes.reshape(-1, 4)
        used = np.concatenate([2 * np.flatnonzero(marks[1:] & (1 << s)) + 2 + s for s in (0, 1)])
        depths = len(self.levels) - 1 - table[used >> 1, 0]
        narrow = depths.astype(np.min_scalar_type(len(self.levels)))  # for a radix sort
        used = np.concatenate([[0, 1], used[np.argsort(narrow, kind="stable")]]).astype(np.int32)
        number = np.zeros(2 * len(marks), dtype=np.int32)
        number[used] = np.arange(len(used), dtype=np.int32)
        on_up, on_down = (number[table[used >> 1, side] ^ (used & 1)] for side in (1, 2))
        sizes = np.bincount(depths, minlength=len(self.levels))
        inputs = np.argsort(self.levels)[::-1][sizes > 0]
        starts = np.cumsum([2, *sizes[sizes > 0]])
        roots = number[edges].astype(np.int64)
        return Diagram(inputs, starts, on_up, on_down, int(roots[0])), roots


def _marked_by_level(table: Nodes, edges: np.ndarray, levels: int) -> Nodes:
    """As `apply.mark`, a level at a time."""
    level = table[1:, 0].astype(np.min_scalar_type(levels))  # for a radix sort
    plain = 2 * np.argsort(level, kind="stable") + 2
    used = np.zeros(2 * len(table), dtype=bool)
    used[edges] = True
    for own in np.split(plain, np.cumsum(np.bincount(level))):
        for sign in (0, 1):
            used[table[own[used[own + sign]] >> 1, 1:3] ^ sign] = True
    return (used[::2] + 2 * used[1::2]).astype(np.int32)
