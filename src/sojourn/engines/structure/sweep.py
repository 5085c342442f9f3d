"""Probabilities on a decision diagram: one sweep up it and, for importances, one back down."""

import math
from functools import cached_property

import numpy as np

from sojourn.engines.structure.diagram import Diagram
from sojourn.engines.structure.effort import worth_compiling
from sojourn.engines.structure.kernel import Effects, Flow, Kernel, Pair, spans
from sojourn.numerics import EPSILON, Floats, Ints

_CELLS = 2**21
_MANY_COLUMNS = 256
_SECONDS_A_LAYER, _SECONDS_A_CELL = 1e-5, 4e-9  # in NumPy


class Sweep(Kernel):
    """`asked` is by layer: the row of the arguments that it asks about."""

    def __init__(self, rows: Ints, diagram: Diagram) -> None:
        super().__init__(rows)
        self.diagram = diagram
        self.asked = rows[diagram.inputs]
        layers = len(diagram.inputs)
        self.rounding = 2 * EPSILON * layers
        # A difference's error is an estimate: roundings add up like a random walk.
        self.noise = 2 * EPSILON * min(layers, 4 * math.sqrt(layers))

    def probability(self, up: Floats, down: Floats) -> Pair:
        if up.shape[1] >= _MANY_COLUMNS and not self._is_heavy(up.shape[1] // 2):
            # Half the work: the likelier side is 1 less the other, with no loss of accuracy.
            failed = self._reaching(1, up, down)
            working, likely = 1 - failed, failed > 0.5
            working[likely] = self._reaching(0, up[:, likely], down[:, likely])
            return working, failed
        result = self._at_root(up, down, up, up, 2)
        return result[0], result[1]

    def _reaching(self, end: int, up: Floats, down: Floats) -> Floats:
        """By column: the probability that the path from the root comes to this end."""
        diagram, result = self.diagram, np.empty(up.shape[1])
        layers = [
            (
                self.rows[input_],
                nodes,
                np.array([diagram.on_up[nodes], diagram.on_down[nodes]], int),
            )
            for input_, nodes in diagram.layers()
        ]
        buffer = np.empty(max(_CELLS // 2, diagram.size))  # Fresh pages cost more than the sums.
        for span in spans(up.shape[1], diagram.size, len(buffer)):
            values = buffer[: diagram.size * (span.stop - span.start)].reshape(diagram.size, -1)
            values[end], values[1 - end] = 1, 0
            both = np.stack([up[:, span], down[:, span]], axis=1)
            for row, nodes, below in layers:
                np.einsum("snc,sc->nc", values.take(below, axis=0), both[row], out=values[nodes])
            result[span] = values[diagram.root]
        return result

    def flow(self, inputs: Flow) -> Flow:
        return Flow(*self._at_root(*inputs, 4))

    def at(self, nodes: Ints, up: Floats, down: Floats) -> Floats:
        """[node, up or down, column], for a diagram that has several roots."""
        result = np.empty((len(nodes), 2, up.shape[1]))
        compiled = self._is_heavy(2 * up.shape[1])
        for span in spans(up.shape[1], 2 * self.diagram.size, _CELLS):
            inputs = Flow(up[:, span], down[:, span], up, up)
            result[..., span] = self._values(inputs, self.diagram.size, 2, -1, compiled)[nodes]
        return result

    def _at_root(
        self, up: Floats, down: Floats, slope: Floats, error: Floats, channels: int
    ) -> Floats:
        diagram, columns = self.diagram, up.shape[1]
        result = np.empty((channels, columns))
        compiled = self._is_heavy(channels * columns)
        slots = min(diagram.size, diagram.window + 2) if compiled else diagram.size
        mask = diagram.window - 1 if slots < diagram.size else -1
        root = diagram.root if diagram.root < 2 else 2 + ((diagram.root - 2) & mask)
        least = min(8, max(1, 2**24 // (slots * channels)))
        for span in spans(columns, slots * channels, min(_CELLS, slots * channels * 4096), least):
            inputs = Flow(up[:, span], down[:, span], slope[:, span], error[:, span])
            result[:, span] = self._values(inputs, slots, channels, mask, compiled)[root]
        return result

    def _is_heavy(self, cells: int) -> bool:
        cells *= self.diagram.size
        sweeps = math.ceil(cells / _CELLS)
        return worth_compiling(
            sweeps * len(self.asked) * _SECONDS_A_LAYER + cells * _SECONDS_A_CELL
        )

    def _values(self, inputs: Flow, slots: int, channels: int, mask: int, compiled: bool) -> Floats:
        """[node, field of Flow, column]. Slots are a circular buffer, unless `mask` is −1."""
        diagram = self.diagram
        values = np.empty((slots, channels, inputs.up.shape[1]))
        values[:2] = np.eye(2, channels)[:, :, None]
        if compiled:
            from sojourn.engines.structure.sweep_loops import ascend

            up, down = (np.ascontiguousarray(array) for array in inputs[:2])
            slope, error = map(np.ascontiguousarray, inputs[2:]) if channels > 2 else (up, up)
            tables = self.asked, diagram.starts, diagram.on_up, diagram.on_down
            ascend(*tables, up, down, slope, error, self.noise, mask, values)
            return values
        for row, (_, nodes) in zip(self.asked.tolist(), diagram.layers(), strict=True):
            high, low = values[diagram.on_up[nodes]], values[diagram.on_down[nodes]]
            own = values[nodes]
            np.multiply(high, inputs.up[row], out=own)
            own += low * inputs.down[row]
            if channels > 2:
                gap, size = _gaps(high, low)
                own[:, 2] += gap * inputs.slope[row]
                own[:, 3] += np.abs(gap) * inputs.error[row]
                own[:, 3] += size * (self.noise * np.abs(inputs.slope[row]))
        return values

    def effects(self, up: Floats, down: Floats) -> Effects:
        result = np.zeros((6, len(self.rows), up.shape[1]))
        compiled = self._is_heavy(4 * up.shape[1])
        for span in spans(up.shape[1], self.diagram.size, _CELLS // 4):
            self._fill_effects(up[:, span], down[:, span], result[..., span], compiled)
        return Effects(*result)

    def _fill_effects(self, up: Floats, down: Floats, result: Floats, compiled: bool) -> None:
        """A path either asks about an input, or passes its layer by and is the same both ways."""
        diagram = self.diagram
        values = self._values(Flow(up, down, up, up), diagram.size, 2, -1, compiled)
        result[2:4] = result[4:6] = values[diagram.root][:, None]
        if diagram.root < 2:
            return
        reach = self.reach(up, down, compiled)[2:]
        high, low = values[diagram.on_up[2:]], values[diagram.on_down[2:]]
        firsts = diagram.starts[:-1] - 2
        for field, part in enumerate(_gaps(high, low)):
            result[field, diagram.inputs] = np.add.reduceat(reach * part, firsts)
        result[1] *= self.noise
        high *= reach[:, None]
        low *= reach[:, None]
        through = [np.add.reduceat(side, firsts) for side in (high, low)]
        rows = self.asked[diagram.layer_of[2:]]
        high *= up[rows, None]
        low *= down[rows, None]
        passing = self._passes[0].total(high) + self._passes[1].total(low)
        result[2:4, diagram.inputs] = (through[0] + passing).swapaxes(0, 1)
        result[4:6, diagram.inputs] = (through[1] + passing).swapaxes(0, 1)

    def reach(self, up: Floats, down: Floats, compiled: bool) -> Floats:
        """[node, column]: the probability that the path from the root meets the node."""
        diagram = self.diagram
        reach = np.zeros((diagram.size, up.shape[1]))
        reach[diagram.root] = 1
        if compiled:
            from sojourn.engines.structure.sweep_loops import descend

            tables = self.asked, diagram.starts, diagram.on_up, diagram.on_down
            descend(*tables, np.ascontiguousarray(up), np.ascontiguousarray(down), reach)
            return reach
        for input_, nodes in reversed(list(diagram.layers())):
            own = reach[nodes].copy()
            np.add.at(reach, diagram.on_up[nodes], own * up[self.rows[input_]])
            np.add.at(reach, diagram.on_down[nodes], own * down[self.rows[input_]])
        return reach

    @cached_property
    def _passes(self) -> "list[_Ranges]":
        layer_of = self.diagram.layer_of
        return [
            _Ranges(layer_of[to[2:]] + 1, layer_of[2:] - 1, len(self.asked))
            for to in (self.diagram.on_up, self.diagram.on_down)
        ]


def _gaps(high: Floats, low: Floats) -> Pair:
    """How much likelier `high` is up than `low`, from the smaller side, and that side's size."""
    ups, downs = high[:, 0] + low[:, 0], high[:, 1] + low[:, 1]
    gap = np.where(ups < downs, high[:, 0] - low[:, 0], low[:, 1] - high[:, 1])
    return gap, np.minimum(ups, downs)


class _Ranges:
    """Adds an amount to each place from `first` to `last`, for many ranges, without subtraction.

    A range is cut at the middle of the smallest aligned block that holds it. Its two pieces are
    then running sums towards that middle.
    """

    def __init__(self, first: np.ndarray, last: np.ndarray, places: int) -> None:
        self.places = places
        edges = np.flatnonzero(first <= last)
        keys = first[edges].astype(np.int64) * places + last[edges]
        order = np.argsort(keys, kind="stable")
        self.edges, keys = edges[order], keys[order]
        self.starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self.first, self.last = np.divmod(keys[self.starts], places)
        self.heights = np.frexp(self.first ^ self.last)[1]

    def total(self, amounts: Floats) -> Floats:
        inner = amounts.shape[1:]
        total = np.zeros((1 << self.places.bit_length(), *inner))
        if len(self.edges):
            amounts = np.add.reduceat(amounts[self.edges], self.starts)
        for height in np.flatnonzero(np.bincount(self.heights)).tolist():
            chosen = np.flatnonzero(self.heights == height)
            marks = np.zeros_like(total)
            np.add.at(marks, self.first[chosen], amounts[chosen])
            if height:
                np.add.at(marks, self.last[chosen], amounts[chosen])
                halves = marks.reshape(-1, 2, 1 << (height - 1), *inner)
                halves[:, 0] = np.cumsum(halves[:, 0], axis=1)
                halves[:, 1, ::-1] = np.cumsum(halves[:, 1, ::-1], axis=1)
            total += marks
        return total[: self.places]
