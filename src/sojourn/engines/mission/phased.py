"""A phased mission as one structure over independent variables.

Esary and Ziehms (1975) write a unit as a series of parts, one for each stage, and the mission as a
series of the stages' structures. Without repair, a structure that is up at the end of its last
stage so far has been up in all its earlier ones. So only those last stages are checked, and a
schedule that repeats needs no larger a structure than one round of it does.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.mission.programme import Exits, Route, Wear, routes
from sojourn.engines.process import Survival
from sojourn.engines.structure.folded import FREE, FoldedStructure
from sojourn.engines.structure.graph import UP
from sojourn.engines.structure.logic import Gate, Logic, Op
from sojourn.errors import TooLargeError
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.budget import poll
from sojourn.numerics.estimate import Estimate, within

_MOST_STAGES = 200_000
_MOST_VALUES = 20_000_000  # stages × kinds of unit
_SECONDS_A_CHANGE = 5e-5
_MOST_STRUCTURES = 800


@dataclass(frozen=True, eq=False)
class Parts:
    """The logic's first variables are units, each of a `kind`. `tops` has a node for each mode."""

    logic: Logic
    tops: Ints
    kind: Ints
    lives: Sequence[Sequence[Distribution | None]]  # by kind, and then by mode
    probability: Floats  # by kind: that it is failed from the start


class PhasedMission:
    """`solver` makes the structure of a logic, from its classes and which of those are certain."""

    def __init__(
        self,
        parts: Parts,
        exits: Exits,
        initial: Floats,
        solver: Callable[[Logic, Ints, Ints], FoldedStructure],
        patience: float,
    ) -> None:
        self.parts, self.exits, self.initial, self.solver = parts, exits, initial, solver
        kinds = [set(filter(None, lives)) for lives in parts.lives]
        changing = sum(len(own) > 1 and not all(x._constant_rate for x in own) for own in kinds)
        affordable = min(
            _MOST_VALUES / (len(kinds) + 1), patience / _SECONDS_A_CHANGE / (changing + 0.1)
        )
        self.most_stages = int(min(_MOST_STAGES, affordable))
        self._horizon, self._walks = -1.0, list[_Walk]()
        self._structures: dict[tuple[tuple[int, ...], bytes], FoldedStructure] = {}

    def routes(self, horizon: float) -> list[Route]:
        return [walk.route for walk in self._until(horizon)]

    def at(self, times: Floats, densities: bool = False) -> Survival:
        total = within(np.zeros((3, len(times))))
        for walk in self._until(float(times.max())):
            total += walk.at(times, densities) * within(walk.route.probability, walk.rounding)
        return Survival(total[0], total[1], total[2])

    def by_mode(self, times: Floats) -> Estimate:
        """[mode, time]: the probability that the first failure has come, and came in that mode."""
        total = within(np.zeros((len(self.exits), len(times))))
        for walk in self._until(float(times.max())):
            total += walk.by_mode(times) * within(walk.route.probability, walk.rounding)
        return total

    def _until(self, horizon: float) -> "list[_Walk]":
        if horizon > self._horizon:
            found = routes(self.exits, self.initial, horizon, self.most_stages)
            self._horizon = horizon if any(route.cut for route in found) else math.inf
            self._walks = [_Walk(self, route) for route in found]
        return self._walks

    def checked(self, tops: tuple[int, ...], levels: Floats, hazards: Floats | None) -> Estimate:
        """[all up, not so, or the density; column], of structures that are checked in this order.

        `levels` is [check, kind, column]: the cumulative hazards then. `hazards` are at the last.
        """
        gained = np.nan_to_num(np.diff(levels, axis=0, prepend=0), nan=0.0, posinf=np.inf)
        gained = np.maximum(gained, 0).reshape(-1, levels.shape[2])
        up, down, failing = np.exp(-gained), -np.expm1(-gained), np.zeros(gained.shape)
        if hazards is not None:
            last = slice(len(up) - len(hazards), None)
            failing[last] = np.where(up[last] > 0, hazards * up[last], 0.0)
        certain = np.where((down + failing).any(axis=1), FREE, UP)
        if (key := (tops, certain.tobytes())) not in self._structures:
            if len(self._structures) > _MOST_STRUCTURES:
                raise TooLargeError("the modes come in too many different orders")
            self._structures[key] = self.solver(*self._unrolled(tops), certain)
        structure = self._structures[key]
        sides = np.array(structure.probability(up, down))
        slope = (0 * sides[0],) * 2
        if hazards is not None:
            slope = structure.weighted_birnbaum(up, down, failing)
        return Estimate(
            np.vstack([sides, slope[0]]), np.vstack([sides * structure.rounding, slope[1]])
        )

    def _unrolled(self, tops: tuple[int, ...]) -> tuple[Logic, Ints]:
        """Variable `check × units + unit` fails if the unit does so just before that check.

        The last check comes first, so that a diagram asks about all the parts of a unit together.
        """
        logic, kind = self.parts.logic, self.parts.kind
        variables, gates, ends = len(tops) * len(kind), list[Gate](), []
        for check, top in reversed(list(enumerate(tops))):
            node = np.full(logic.variables + len(logic.gates), -1)
            for old in np.flatnonzero(logic.reached(top)).tolist():
                if old < logic.variables:
                    gates.append(Gate(Op.ALL, old + len(kind) * np.arange(check + 1)))
                else:
                    gate = logic.gates[old - logic.variables]
                    gates.append(gate.with_inputs(node[gate.inputs]))
                node[old] = variables + len(gates) - 1
            ends.append(node[top])
        gates.append(Gate(Op.ALL, np.array(ends)))
        classes = (kind + len(self.parts.lives) * np.arange(len(tops))[:, None]).ravel()
        return Logic(variables, tuple(gates), variables + len(gates) - 1), classes


class _Walk:
    """The mission, given its route."""

    def __init__(self, mission: PhasedMission, route: Route) -> None:
        self.mission, self.route, parts = mission, route, mission.parts
        self.wear = [
            Wear(*kind, route) for kind in zip(parts.lives, parts.probability, strict=True)
        ]
        self.levels = np.array([one.levels for one in self.wear])
        self.tops, own = np.unique(parts.tops[route.modes], return_inverse=True)
        # [stage, top]: the latest stage so far that had this structure, or −1.
        stages = np.arange(len(own))[:, None]
        self.latest = np.maximum.accumulate(
            np.where(own[:, None] == np.arange(len(self.tops)), stages, -1)
        )
        self.rounding = 2 * EPSILON * len(own)
        lives = {life for one in self.wear for life in one.lives}
        self.sharpness = max((getattr(life, "shape", 1.0) for life in lives), default=1.0) + 8
        # The relative error of a cumulative hazard.
        self.accuracy = self.sharpness * self.rounding + sum(
            max((life._accuracy for life in one.lives), default=0.0) * len(one.lives)
            for one in self.wear
        )

    def at(self, times: Floats, densities: bool) -> Estimate:
        stages = self.route.stage_at(times)
        spent = np.maximum(times - self.route.starts[stages], 0)
        levels, hazards = np.array([one.at(stages, spent) for one in self.wear]).swapaxes(0, 1)
        return self._checked(stages, levels, hazards if densities else None)

    def by_mode(self, times: Floats) -> Estimate:
        stages, modes, now = self.route.stage_at(times), self.route.modes, self.at(times, False)
        before = self._at_starts
        done = np.zeros((2, len(self.mission.exits), len(modes)))
        done[:, modes[:-1], np.arange(1, len(modes))] = _lost(before[:, :-1], before[:, 1:])
        found = done.cumsum(axis=2)[:, :, stages]
        found[:, modes[stages], np.arange(len(times))] += _lost(before[:, stages], now)
        return Estimate(found[0], found[1])

    @cached_property
    def _at_starts(self) -> Estimate:
        """Just before each stage."""
        ends = self._checked(np.arange(len(self.route.modes) - 1), self.levels[:, 1:], None)
        return Estimate(np.c_[[1, 0, 0], ends.value], np.c_[[0, 0, 0], ends.error])

    def _checked(self, stages: Ints, levels: Floats, hazards: Floats | None) -> Estimate:
        """At moments within these stages, at which the kinds have these cumulative hazards."""
        latest, found = self.latest[stages], within(np.zeros((3, len(stages))))
        ranked = np.argsort(latest, axis=1)
        orders = np.where(np.take_along_axis(latest, ranked, 1) < 0, -1, ranked)
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for column, order in enumerate(orders.tolist()):
            alike[tuple(top for top in order if top >= 0)].append(column)
        for tops, columns in alike.items():
            poll()
            earlier = [self.levels[:, latest[columns, top] + 1] for top in tops[:-1]]
            part = self.mission.checked(
                tuple(self.tops[list(tops)].tolist()),
                np.array([*earlier, levels[:, columns]]),
                None if hazards is None else hazards[:, columns],
            )
            found.value[:, columns], found.error[:, columns] = part.value, part.error
        # A probability near e^−x is about as sensitive to the hazards as x says.
        depth = 1 - np.log(np.clip(found.value, 1e-300, 1))
        return found + within(0 * found.value, 0, self.accuracy * depth * found.value)


def _lost(before: Estimate, after: Estimate) -> Floats:
    """[value or error, column]: the probability of failing between, from the smaller side."""
    side, columns = (after.value[1] < 0.5).astype(int), np.arange(after.value.shape[1])
    change = (after.value - before.value)[side, columns] * (2 * side - 1)
    return np.array([np.maximum(change, 0), (after.error + before.error)[side, columns]])
