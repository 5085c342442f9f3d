"""A job is all that a batch of runs needs, in a form that can be sent to another machine."""

import math
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.tables import Laws
from sojourn.errors import MethodError
from sojourn.numerics import Floats

MOST_CELLS = 2**24

_GROUPS, _FEWEST_GROUPS, _ROOMY_CELLS = 256, 32, 2**18
_BIN_SHIFT = 40  # Lives are counted in bins 2⁻¹² of their own size wide.


@dataclass(frozen=True, eq=False)
class InitialState:
    """A plant at time 0: its changing arrays laid end to end in `new`, and its fixed ones."""

    new: Any
    layout: tuple[tuple[Any, int], ...]
    lists: Any
    wear: Any

    @classmethod
    def of(cls, arrays: list[Any], lists: Any, wear: Any) -> "InitialState":
        new = np.concatenate([array.view(np.int64) for array in arrays])
        return cls(new, tuple((array.dtype, len(array)) for array in arrays), lists, wear)

    def build(self) -> tuple[r.State, Any, Any]:
        """A state, the memory that it lives in, and how that starts."""
        memory, views, at = self.new.copy(), [], 0
        for dtype, count in self.layout:
            views.append(memory[at : (at := at + count * dtype.itemsize // 8)].view(dtype))
        scratch = [np.arange(len(views[place])) for place in (2, 5)]  # nodes, groups
        state = r.State._make([*views, _own(self.lists), _own(self.wear), *scratch])
        return state, memory, _own(self.new)


@dataclass(frozen=True, eq=False)
class Job:
    """A plant, a graph, or both for an operation process. Times within `slack` are one instant."""

    laws: Laws
    plant: InitialState | None = None
    graph: r.Graph | None = None
    modes: r.Modes | None = None
    slack: float = 2e-15
    seed: int = 0
    goal: int = r.TRAJECTORY
    times: Floats = field(default_factory=lambda: np.zeros(0))
    horizon: float = math.inf
    span: float = 0.0
    channels: int = r.LABELS
    boost: float = 0.0
    counting: bool = False
    keeps_lives: bool = False
    stays_only: bool = False

    @property
    def shape(self) -> tuple[int, int, int]:
        slots = 2 * len(self.times) or (2 if self.span else 1)
        width = self.channels * slots
        if width * _FEWEST_GROUPS > MOST_CELLS:
            raise MethodError(
                f"that is {width:,} sums to keep, and the limit is "
                f"{MOST_CELLS // _FEWEST_GROUPS:,}; ask for fewer times"
            )
        return _GROUPS if width * _GROUPS <= _ROOMY_CELLS else _FEWEST_GROUPS, self.channels, slots


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over runs, by group. Each row of `lives` is a bin: its least, greatest and count."""

    cells: Floats
    counts: Floats
    lives: Floats
    batch: Any

    def plus(self, other: "Tally") -> "Tally":
        lives = _binned(np.concatenate([self.lives, other.lives]))
        return Tally(self.cells + other.cells, self.counts + other.counts, lives, other.batch)


def run_batch(job: Job, first: int, runs: int, limit: int, halt: Any = None) -> Tally:
    """Runs `first` onwards. It is cut short by `limit` units of work, or when `halt` is set."""
    batches = r.rows(r.Batch)
    for name in ("horizon", "span", "slack", "boost", "goal", "counting", "seed"):
        batches[name] = getattr(job, name)
    batches["first"], batches["runs"], batches["limit"] = first, runs, limit
    halt = np.zeros(1, np.int64) if halt is None else halt
    sums = r.Accumulators(np.zeros(job.shape), _own(job.times), np.zeros(runs), batches, halt)
    _run_kernel(job, Laws(*map(_own, job.laws)), sums)
    groups = len(sums.cells)
    counts = runs // groups + ((np.arange(groups) - first) % groups < runs % groups)
    lives = sums.lives if job.keeps_lives else np.zeros(0)
    bins = _binned(np.column_stack([lives, lives, np.ones(len(lives))]))
    return Tally(sums.cells, counts.astype(float), bins, batches.copy()[0])


def _run_kernel(job: Job, laws: Laws, sums: r.Accumulators) -> None:
    from sojourn.engines.simulation import graph_runs, plant_runs

    graph = job.graph and r.Graph._make(map(_own, job.graph))
    graph = graph and graph._replace(path=copy(graph.path), clocks=copy(graph.clocks))
    if job.plant is None:
        assert graph
        (graph_runs.run_stays if job.stays_only else graph_runs.run_graph)(graph, laws, sums)
        return
    state, memory, initial = job.plant.build()
    if graph and job.modes:
        graph_runs.run_modes(
            state, memory, initial, r.Modes(*map(_own, job.modes)), graph, laws, sums
        )
    elif job.boost:
        clocks = r.rows(r.Clock, len(state.parts) + 1)
        plant_runs.run_boosted(state, memory, initial, memory.copy(), clocks, laws, sums)
    else:
        plant_runs.run_plain(state, memory, initial, laws, sums)


def _own(array: Any) -> Any:
    """An array that came over the network may be read-only, and Numba would compile anew."""
    return np.require(array, requirements=["C", "A", "W"])


def _binned(rows: Floats) -> Floats:
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0])]
    bins = np.ascontiguousarray(rows[:, 0]).view(np.int64) >> _BIN_SHIFT
    starts = np.flatnonzero(np.r_[True, bins[1:] != bins[:-1]])
    greatest, counts = np.maximum.reduceat(rows[:, 1], starts), np.add.reduceat(rows[:, 2], starts)
    return np.column_stack([rows[starts, 0], greatest, counts])
