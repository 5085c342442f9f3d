"""A job is all that a batch of runs needs, in a form that can be sent to another machine."""

import math
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import MOST_OPEN, Forcing, Observers, Upkeep
from sojourn.errors import MethodError
from sojourn.numerics import Floats

MOST_CELLS = 2**24

_GROUPS, _FEWEST_GROUPS, _ROOMY_CELLS = 256, 32, 2**18
_BIN_SHIFT = 40  # Lives are counted in bins 2⁻¹² of their own size wide.


@dataclass(frozen=True, eq=False)
class InitialState:
    """A plant at time 0. The arrays are those of `State`, `Upkeep`, `Observers` and `Forcing`.

    With no `observers`, the runs are bare ones.
    """

    state: tuple[Any, ...]
    upkeep: tuple[Any, ...] | None = None
    observers: tuple[Any, ...] | None = None
    forcing: tuple[Any, ...] | None = None

    def build(self, branches: bool) -> tuple[list[Any], Any]:
        """Those four, or None for each that is absent; and the memory that they share."""
        kinds = r.State, Upkeep, Observers, Forcing
        given = self.state, self.upkeep, self.observers, self.forcing
        changing = [len(self.state) - 2, len(Upkeep._fields) - 2, 0, 3]
        words = [
            array.view(np.int64)
            for arrays, count in zip(given, changing, strict=True)
            for array in (arrays or ())[:count]
        ]
        memory, at, built = np.concatenate(words), 0, []
        system, parts, nodes, _, _, groups, *_ = self.state
        ahead = int(system["draws_ahead"][0])
        draws = r.rows(r.Draw, len(parts) * ahead), np.empty(ahead)
        scratch: dict[type, list[Any]] = {
            r.State: [np.arange(len(nodes)), np.arange(len(groups)), *draws],
            Forcing: [np.empty((MOST_OPEN * branches, len(memory)), dtype=np.int64)],
        }
        for kind, arrays, count in zip(kinds, given, changing, strict=True):
            own = []
            for array in (arrays or ())[:count]:
                own.append(memory[at : (at := at + array.nbytes // 8)].view(array.dtype))
            rest = [array.copy() for array in (arrays or ())[count:]]
            built.append(arrays and kind(*own, *rest, *scratch.get(kind, ())))
        return built, memory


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
    decay: float = 0.0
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
    for name in ("horizon", "span", "slack", "boost", "decay", "goal", "counting", "seed"):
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
    (state, *others), memory = job.plant.build(job.boost > 0)
    if graph and job.modes:
        modes = r.Modes(*map(_own, job.modes))
        graph_runs.run_modes(state, memory, memory.copy(), modes, graph, laws, sums)
    elif job.plant.observers:
        upkeep, observers, forcing = others
        plant_runs.run_observed(
            state, upkeep, observers, forcing, memory, memory.copy(), laws, sums
        )
    else:
        plant_runs.run_bare(state, memory, memory.copy(), laws, sums)


def _own(array: Any) -> Any:
    """An array that came over the network may be read-only, or not aligned."""
    return np.require(array, requirements=["C", "A", "W"])


def _binned(rows: Floats) -> Floats:
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0])]
    bins = np.ascontiguousarray(rows[:, 0]).view(np.int64) >> _BIN_SHIFT
    starts = np.flatnonzero(np.r_[True, bins[1:] != bins[:-1]])
    greatest, counts = np.maximum.reduceat(rows[:, 1], starts), np.add.reduceat(rows[:, 2], starts)
    return np.column_stack([rows[starts, 0], greatest, counts])
