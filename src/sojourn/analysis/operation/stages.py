"""The true life where every stage has a fixed length, whatever the lives of the units."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from sojourn.analysis.operation.modes import modes_graph, modes_layout
from sojourn.analysis.operation.risk import risk_measure
from sojourn.analysis.operation_plant import usage_of
from sojourn.analysis.passage import CurvePassage
from sojourn.analysis.result import Measure
from sojourn.analysis.states import semimarkov
from sojourn.analysis.system.structures import structure_for
from sojourn.analysis.task import Task
from sojourn.engines.mission.phased import Parts, PhasedMission
from sojourn.engines.mission.programme import (
    MOST_ROUTES,
    Exits,
    Route,
    TooLongError,
    TooManyRoutesError,
)
from sojourn.engines.process import Passage, Survival
from sojourn.engines.semimarkov.process import SemiMarkovProcess
from sojourn.engines.structure.logic import Logic
from sojourn.errors import NotApplicableError, TooLargeError, quoted
from sojourn.model.operation import Operation
from sojourn.numerics import Floats, Ints
from sojourn.numerics.estimate import Estimate, within

_MOST_INTEGRATED = 3000  # stages, each of which is a panel of the quadrature
_NEGLIGIBLE = 1e-20
_UNFINISHED = 1e-10  # of the missions that fail


def solve(task: Task[Operation], name: str) -> Measure:
    try:
        return risk_measure(task, task.shared(_Stages), name)
    except TooLongError as refusal:
        if "time" in task.kind.measures[name].over and tuple(task.times) == task.model.times:
            refusal.origin = task.model._key_origin("times")
        raise
    except TooManyRoutesError as refusal:
        moves = task.shared(modes_graph).transitions
        wide = (one for one in moves if one.after and len(one.after._atoms[0]) > MOST_ROUTES)
        refusal.origin = next((one._origin for one in wide), None)
        raise


def _exits(task: Task[Operation]) -> Exits:
    graph = task.shared(modes_graph)
    for move in (graph.transitions[at] for at in np.flatnonzero(graph.possible)):
        if move.after is None or not math.isclose(move.after._atoms[1].sum(), 1, rel_tol=1e-13):
            raise NotApplicableError(f"the stay in {quoted(move.source)} has no fixed length")
    if not graph.possible.any():
        return [[] for _ in graph.names]
    process = task.shared(semimarkov.build, graph).process
    assert isinstance(process, SemiMarkovProcess)
    rows = [process.races[mode].row(mode, to) for mode, to in enumerate(process.targets)]
    return [
        [
            (float(row.atom_masses[move, at]), float(row.atom_times[at]), int(row.target[move]))
            for move, at in np.argwhere(row.atom_masses > 0)
        ]
        for row in rows
    ]


def _parts(task: Task[Operation], exits: Exits) -> Parts:
    (layout, tops), usage = task.shared(modes_layout), task.shared(usage_of)
    for group in layout.groups.values():
        raise NotApplicableError(f"the units of a {group.node.word} group depend on one another")
    if not layout.logic.is_coherent:
        raise NotApplicableError("with not or xor gates, a failure can mend the system")
    if not usage.lives:
        raise NotApplicableError("there are no units")
    instant = any(length == 0 for own in exits for _, length, _ in own)
    for lives in (set(filter(None, own)) for own in usage.lives):
        if (len(lives) > 1 or instant) and any(len(life._atoms[0]) for life in lives):
            raise NotApplicableError("a fixed life changes with the mode, or a stage takes no time")
    # Modes with one structure have gates of their own over it, and are one and the same check.
    logic = layout.logic
    own = np.array([logic.gates[top - logic.variables].inputs[0] for top in tops])
    return Parts(logic, _first_equal(logic)[own], usage.kind, usage.lives, usage.probability)


def _first_equal(logic: Logic) -> Ints:
    """By node: the first that is the same gate over the same units."""
    first, known = np.arange(logic.variables + len(logic.gates)), dict[object, int]()
    for node, gate in enumerate(logic.gates, logic.variables):
        ends = None if gate.ends is None else gate.ends.tobytes()
        key = gate.op, gate.k, gate.circular, gate.directed, ends, first[gate.inputs].tobytes()
        first[node] = known.setdefault(key, node)
    return first


class _Stages:
    def __init__(self, task: Task[Operation]) -> None:
        exits, initial = _exits(task), task.shared(modes_graph).initial
        solver = partial(structure_for, task)
        self.mission = PhasedMission(_parts(task, exits), exits, initial, solver, task.patience)
        self.by_mode = self.mission.by_mode

    def passage(self, densities: bool) -> Passage:
        return _Life(self.mission, densities)

    def at_end(self) -> tuple[Estimate, Estimate, Estimate]:
        """Stages that may repeat are followed until next to no missions are still under way."""
        for horizon, routes in _ever_further(self.mission):
            going = math.fsum(route.probability for route in routes if route.cut)
            found = self.mission.at(last := np.array([horizon]))
            if going <= _UNFINISHED * min(found.failed.value[0], found.alive.value[0]) + 1e-300:
                break
        rest = Estimate(0.0, going)
        return found.alive[0] + rest, found.failed[0] + rest, self.by_mode(last)[:, 0] + rest


def _ever_further(mission: PhasedMission) -> Iterator[tuple[float, list[Route]]]:
    """Horizons, and the routes as far as each. It stops only by refusing too many."""
    horizon = sum(max((length for _, length, _ in own), default=0) for own in mission.exits) or 1.0
    while True:
        yield horizon, mission.routes(horizon)
        horizon *= 1.5


class _Life:
    """The moments come from quadrature. A schedule that repeats is followed until none survive."""

    def __init__(self, mission: PhasedMission, densities: bool) -> None:
        self.mission, self.at = mission, partial(mission.at, densities=densities)

    def mean(self) -> Estimate:
        return self._integrated.mean() * within(1.0, 1e-14)

    def sd(self) -> Estimate:
        return self._integrated.sd() * within(1.0, 1e-14)

    @cached_property
    def _integrated(self) -> CurvePassage:
        mission = self.mission
        for horizon, routes in _ever_further(mission):
            starts = np.unique(np.concatenate([route.starts for route in routes]))
            if sum(len(route.starts) for route in routes) > _MOST_INTEGRATED:
                raise TooLargeError(f"the system outlasts {_MOST_INTEGRATED:,} stages")
            last = horizon if any(route.cut for route in routes) else math.inf
            if math.isinf(last) or mission.at(np.array([last])).alive.value[0] < _NEGLIGIBLE:
                break

        def curve(times: Floats) -> Survival:
            found = mission.at(np.minimum(times, last))
            return Survival(found.alive * (times <= last), found.failed, found.density)

        lives = list(dict.fromkeys(x for own in mission.parts.lives for x in own if x))[:12]
        marks = np.concatenate([starts[[min(1, len(starts) - 1), -1]], *(x._marks for x in lives)])
        return CurvePassage(curve, marks, np.concatenate([starts, *(x._corners for x in lives)]))
