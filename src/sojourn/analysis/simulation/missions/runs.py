"""A batch of runs of an operation process: when each first fails, in which mode, and its weight."""

from dataclasses import dataclass

import numpy as np

from sojourn.analysis.operation_plant import Usage
from sojourn.analysis.plant import Plant
from sojourn.analysis.simulation.missions.cuts import Search
from sojourn.analysis.simulation.missions.failures import Exposure, GroupRuns, gate_time
from sojourn.analysis.simulation.missions.mixture import Mixture, mixture_of
from sojourn.analysis.simulation.missions.paths import SLACK, Paths, Wanderer
from sojourn.errors import MeasureError, NotApplicableError, quoted
from sojourn.model.nodes import Standby
from sojourn.numerics import Bools, Floats, Ints

GROUPS = 64  # of runs, whose spread gives the error

_SCOUTS = 256
_CELLS = 2**21
_CELLS_AN_EVENT = 2  # as long as the event simulator takes for one


@dataclass(frozen=True, eq=False)
class Plan:
    """How to run until the horizon. With no `mixture`, nothing is made likelier than it is.

    If it is `certain`, all runs end alike.
    """

    horizon: float
    mixture: Mixture | None
    size: int  # of a batch
    certain: bool


@dataclass(frozen=True, eq=False)
class Outcome:
    """Sums of weights. `failed` is [group, mode, time], and `credit` is by way of the mixture."""

    failed: Floats
    counts: Floats
    credit: Floats
    events: int
    work: float


class Runs:
    """Raises NotApplicableError for what only the event simulator can do."""

    def __init__(self, plant: Plant, usage: Usage, wanderer: Wanderer) -> None:
        self.plant, self.usage, self.wanderer = plant, usage, wanderer
        if not plant.logic.is_coherent:
            raise NotApplicableError("with not or xor gates, a failure can mend the system")
        if not plant.units:
            raise NotApplicableError("there are no units")
        for kind, lives in enumerate(usage.lives):
            own = set(filter(None, lives))
            if len(own) > 1 and any(len(life._atoms[0]) for life in own):
                raise changing_life(plant.name(int(np.argmax(usage.kind == kind))))
        # A unit in a group is exposed as if it always ran at the highest speed that it can.
        speeds = np.ones(plant.units)
        for group in plant.groups:
            if not isinstance(group.node, Standby):
                speeds[group.units] = max(1, *group.node.wear.values())
        self.kinds, kind_of = np.unique(np.c_[usage.kind, speeds], axis=0, return_inverse=True)
        self.kind = kind_of.ravel()
        self.turning = sum(  # the numbers that rotations take, in a unit of time
            len(group.units) / (group.rotate_every or np.inf) for group in plant.groups
        )
        self.loose = ~np.isin(np.arange(plant.units), [u for g in plant.groups for u in g.units])

    def plan(self, horizon: float, seed: int) -> Plan:
        paths = self.wanderer.paths(_SCOUTS, horizon, True, np.random.default_rng(seed))
        true, visited = self._chances(paths, exposures := self._exposures(paths))
        plant, reached, modes = self.plant, self.usage.reached, {}
        for mode in np.flatnonzero(visited.any(axis=1)).tolist():
            search = Search(true[mode][:, visited[mode]].mean(axis=1)[self.kind])
            if cuts := search.cuts(plant, reached[mode], plant.tops[mode]):
                modes[mode] = search, cuts, reached[mode, : plant.units]
        mixture, graph = mixture_of(plant.units, modes), self.wanderer.graph
        sure = all(one.is_sure for one in exposures)
        sure = sure and all(group.switch in (0, 1) for group in plant.groups)
        one_path = graph.is_fixed or (graph.starts_surely and not horizon)
        size = np.clip(_CELLS // self._cells(paths, mixture) // GROUPS, 1, 256) * GROUPS
        return Plan(horizon, mixture, int(size), bool(one_path and (sure or not modes)))

    def batch(self, plan: Plan, times: Floats, runs: int, seed: list[int]) -> Outcome:
        random, raised = np.random.default_rng(seed), plan.mixture is not None
        with np.errstate(all="ignore"):
            paths = self.wanderer.paths(runs, plan.horizon, raised, random)
            exposures, weights, parts = self._exposures(paths), paths.weights, np.ones((1, runs))
            if plan.mixture:
                true, visited = self._chances(paths, exposures)
                lots, ratios, parts = plan.mixture.lots(true, self.kind, visited, random)
                weights = weights * ratios
            else:
                lots = 1 - random.random((self.plant.units, runs))
            down, ratios = self._down(paths, exposures, lots, raised, random)
        life, mode = _first_failure(paths, down[list(self.plant.tops)])
        weights, groups = weights * ratios * (mode >= 0), np.arange(runs) % GROUPS
        failed = np.zeros((GROUPS, len(self.plant.tops), len(times) + 1))
        np.add.at(failed, (groups, mode, (times * (1 + 2 * SLACK)).searchsorted(life)), weights)
        return Outcome(
            failed[..., :-1].cumsum(axis=2),
            np.bincount(groups, minlength=GROUPS).astype(float),
            parts @ weights,
            int((paths.modes >= 0).sum() + np.isfinite(down[: self.plant.units]).sum()),
            (runs * self._cells(paths, plan.mixture) + paths.lengths.sum() * self.turning)
            / _CELLS_AN_EVENT,
        )

    def _cells(self, paths: Paths, mixture: Mixture | None) -> int:
        """The numbers that one run takes."""
        plant, followed = self.plant, 3 + len(self.kinds) + int((~self.loose).sum())
        ways = 0 if mixture is None else len(mixture.modes) * (1 + plant.units // 100)
        return (
            len(paths.modes) * followed
            + len(plant.tops) * plant.units
            + len(plant.logic.gates)
            + ways
        )

    def _exposures(self, paths: Paths) -> list[Exposure]:
        lives, failed = self.usage.lives, self.usage.probability
        return [Exposure(lives[int(k)], failed[int(k)], speed, paths) for k, speed in self.kinds]

    def _chances(self, paths: Paths, exposures: list[Exposure]) -> tuple[Floats, Bools]:
        """[mode, kind, run]: of failing by the run's last moment in a mode; and if it has one."""
        last = np.full((len(self.plant.tops) + 1, paths.modes.shape[1]), -1)
        runs = np.arange(last.shape[1])
        for stage, modes in enumerate(paths.modes):
            last[modes, runs] = stage
        chances = np.array([one.chances[last[:-1], runs] for one in exposures])
        return chances.swapaxes(0, 1), last[:-1] >= 0

    def _down(
        self,
        paths: Paths,
        exposures: list[Exposure],
        lots: Floats,
        raised: bool,
        random: np.random.Generator,
    ) -> tuple[Floats, Floats]:
        """[node, run]: when each goes down; and the likelihood ratios of the groups' switches."""
        plant, usage, ratios = self.plant, self.usage, np.ones(lots.shape[1])
        down = np.full((usage.reached.shape[1], lots.shape[1]), np.inf)
        for kind, exposure in enumerate(exposures):
            units = np.flatnonzero((self.kind == kind) & self.loose)
            down[units] = exposure.times(lots[units])
        for node, group in enumerate(plant.groups, plant.units):
            units = group.units
            most = np.array([exposures[kind].chances[-1] for kind in self.kind[units]])
            runs = np.flatnonzero((lots[units] <= most).any(axis=0))
            own, lives = lots[np.ix_(units, runs)], [usage.lives[k] for k in usage.kind[units]]
            times = np.where(own <= usage.probability[usage.kind[units], None], 0.0, np.inf)
            members = GroupRuns(group, lives, own, times, raised, random)
            members.follow(paths.only(runs), ~usage.reached[:, node])
            down[np.ix_(units, runs)], down[node, runs] = members.times, members.down
            ratios[runs] *= members.weights
        for node, gate in enumerate(plant.logic.gates, plant.logic.variables):
            down[node] = gate_time(gate, down[gate.inputs])
        return down, ratios


def changing_life(name: str) -> MeasureError:
    return MeasureError(
        f"{quoted(name)} has a fixed or empirical life that changes with the mode, "
        "and a cumulative hazard that jumps cannot be carried from one life to another"
    )


def _first_failure(paths: Paths, tops: Floats) -> tuple[Floats, Ints]:
    """Its time and its mode, which is −1 if there is none. `tops` is when each structure fails."""
    runs = np.arange(tops.shape[1])
    down, ends = tops[paths.modes, runs], paths.starts + paths.lengths
    fails = (paths.modes >= 0) & (
        (down < ends) | (down <= paths.starts) | (paths.cut & (down <= ends))
    )
    at = fails.argmax(axis=0), runs
    return np.maximum(down, paths.starts)[at], np.where(fails[at], paths.modes[at], -1)
