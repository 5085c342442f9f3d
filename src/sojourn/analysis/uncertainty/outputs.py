"""The numbers of a result laid out in one row, and the rows of many draws."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from sojourn.analysis.methods import kind_named
from sojourn.analysis.result import Measure, Result
from sojourn.errors import SojournError
from sojourn.model.base import KindName
from sojourn.numerics import Bools, Floats


@dataclass(frozen=True)
class Output:
    """A measure, or one name of a measure that has several. `place` is where it is in a row."""

    measure: str
    key: str | None
    shape: tuple[int, ...]
    place: slice
    is_probability: bool

    @property
    def name(self) -> str:
        return self.measure if self.key is None else f"{self.measure}[{self.key}]"


def outputs_of(kind: KindName, best: Result, names: Sequence[str]) -> list[Output]:
    outputs, at = [], 0
    specs = kind_named(kind).measures
    for name in names:
        # The cut sets of an outcome are frequencies, which have a unit and no upper bound.
        is_probability = specs[name].is_probability and not best[name].unit
        for key, value, _ in best[name]._leaves():
            place = slice(at, at := at + int(np.size(value)))
            outputs.append(Output(name, key, np.shape(value), place, is_probability))
    return outputs


def row_of(outputs: Sequence[Output], result: Result, best: Result) -> tuple[Floats, Floats, Bools]:
    """Values, errors and whether each was simulated. What the result lacks is NaN."""
    value, error = np.full((2, outputs[-1].place.stop), np.nan)
    sampled = np.zeros(len(value), dtype=bool)
    for output in outputs:
        found = result[output.measure]
        if leaf := _leaf(output, found, result, best):
            value[output.place], error[output.place] = leaf
            sampled[output.place] = found.sampled
    return value, error, sampled


def _leaf(output: Output, found: Measure, result: Result, best: Result) -> list[Floats] | None:
    parts = [found.value, found.error]
    if output.key is not None:
        if output.key not in found.value:
            return None
        parts = [part[output.key] for part in parts]
    if isinstance(parts[0], int):  # A count of cut sets can outgrow a float.
        parts[0] = float(parts[0]) if parts[0] < 1e308 else np.inf
    moved = any(axis != "time" and result.axes[axis] != best.axes[axis] for axis in found.over)
    return None if moved or np.shape(parts[0]) != output.shape else [np.ravel(p) for p in parts]


@dataclass(eq=False)
class Rows:
    """Arrays have a row for each draw. `refusals` is by draw, and its rows are NaN.

    A simulated `value` is the mean of two independent simulations, which lie `noise` to either side
    of it. `error` is that of the method, noise aside. `limits` are those of the targets.
    """

    parameters: Floats
    value: Floats
    error: Floats
    noise: Floats
    limits: Floats
    refusals: dict[int, SojournError] = field(default_factory=dict)
    warnings: Counter[str] = field(default_factory=Counter)
    methods: dict[str, dict[str, None]] = field(default_factory=dict)
    simulated: int = 0
    interpolated: set[int] = field(default_factory=set)

    @staticmethod
    def empty(count: int, parameters: int, columns: int, targets: int) -> "Rows":
        widths = (parameters, columns, columns, columns, targets)
        arrays = [np.full((count, width), np.nan) for width in widths]
        return Rows(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4])

    def __len__(self) -> int:
        return len(self.value)

    @property
    def arrays(self) -> list[Floats]:
        return [getattr(self, one.name) for one in fields(self)[:5]]

    def put(self, places: Sequence[int], other: "Rows") -> None:
        for own, theirs in zip(self.arrays, other.arrays, strict=True):
            own[places] = theirs
        self.refusals |= {places[at]: refusal for at, refusal in other.refusals.items()}
        self.interpolated |= {places[at] for at in other.interpolated}
        self.warnings += other.warnings
        self.simulated += other.simulated
        for name, methods in other.methods.items():
            self.methods.setdefault(name, {}).update(methods)

    def followed_by(self, other: "Rows") -> "Rows":
        widths = (self.parameters.shape[1], self.value.shape[1], self.limits.shape[1])
        both = Rows.empty(len(self) + len(other), *widths)
        both.put(range(len(self)), self)
        both.put(range(len(self), len(both)), other)
        return both

    def uninterpolated(self) -> "Rows":
        own = np.setdiff1d(np.arange(len(self)), list(self.interpolated))
        arrays = [array[own] for array in self.arrays]
        return Rows(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4])

    @property
    def solved(self) -> np.ndarray:
        kept = np.ones(len(self), dtype=bool)
        kept[list(self.refusals)] = False
        return np.flatnonzero(kept)
