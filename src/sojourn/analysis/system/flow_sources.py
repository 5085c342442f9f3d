"""The independent things that a plant's flow depends on: units on their own, and clusters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn.analysis.plant import UnitGroup
from sojourn.analysis.system.assembly import module_for
from sojourn.analysis.system.clusters import ALONE, Cut, cut_by_unit, owners
from sojourn.analysis.system.layout import Layout
from sojourn.analysis.system.modules import Module, Purpose
from sojourn.analysis.system.sources import PlainUnits, curve_of, is_plain
from sojourn.analysis.task import Task
from sojourn.engines.flow.levels import Outcomes
from sojourn.engines.generation.cluster import Cluster
from sojourn.engines.process import by_label
from sojourn.errors import NotApplicableError
from sojourn.model.nodes import Standby
from sojourn.numerics import EPSILON, Floats, Ints
from sojourn.numerics.estimate import Estimate, within

Chances = Callable[[Floats], Estimate]


@dataclass(eq=False)
class Source:
    """It is in one of some states, with `chances` by time. `nodes` has what each state means for
    each node that it decides. Each of `cures` is some units, the state that each state becomes when
    one of them is restored, and the chance that a given one is the unit to restore."""

    chances: Chances
    nodes: dict[int, Outcomes]
    cures: list[tuple[list[int], Ints, Floats]] = field(default_factory=list)
    unplanned: Ints | None = None  # the state that each becomes when maintenance ends

    @property
    def count(self) -> int:
        return len(next(iter(self.nodes.values())))


def sources_of(task: Task, layout: Layout, purpose: Purpose) -> list[Source]:
    owner, chances = owners(layout), _Chances(task, layout, purpose)
    alone = np.flatnonzero(layout.live & (owner == ALONE)).tolist()
    sources = [_of_unit(layout, variable, chances.of(variable)) for variable in alone]
    for cut in task.shared(cut_by_unit, layout)[1]:
        module, unit = module_for(task, cut.cluster, purpose), cut.classes[0][0]
        if module.conditions:  # The only unit of a system that stops, which changes nothing for it.
            sources.append(_of_unit(layout, unit, chances.of(unit)))
        else:
            sources.append(_of_cluster(layout, cut, module, purpose))
    return sources


class _Chances:
    """Units that behave alike share one curve, which remembers its last times."""

    def __init__(self, task: Task, layout: Layout, purpose: Purpose) -> None:
        self.task, self.layout, self.purpose = task, layout, purpose
        self.known: dict[int, Chances] = {}

    def of(self, variable: int) -> Chances:
        if (number := int(self.layout.behaviour[variable])) not in self.known:
            curve = self._curve(number)
            last: list[Any] = []

            def remembered(times: Floats) -> Estimate:
                if not last or last[0] is not times:
                    last[:] = times, curve(times)
                return last[1]  # type: ignore[return-value]

            self.known[number] = remembered
        return self.known[number]

    def _curve(self, number: int) -> Chances:
        unit, settled = self.layout.behaviours[number], self.purpose is Purpose.LONG_RUN
        if is_plain(unit):
            plain = PlainUnits([unit])
            accuracy = plain.accuracy + 200 * plain.sharpness * EPSILON
            return lambda times: within(np.vstack(plain.at(times, settled)), accuracy)
        module = module_for(self.task, Cluster.of_one(unit), self.purpose)
        process = module.conditions if unit.upkeep else module.process
        assert process is not None
        inner = curve_of(process, by_label(module.ports_down[:, 0].astype(np.int64), 2), settled)
        return lambda times: inner(times).occupied


def _of_unit(layout: Layout, variable: int, chances: Chances) -> Source:
    upkeep, full = layout.behaviours[layout.behaviour[variable]].upkeep, _capacity(layout, variable)
    left = [None, *(way.degraded for way in upkeep.ways)] if upkeep else [None]
    level = np.minimum([full, *(one or 0.0 for one in left)], full)
    up = np.array([1, *(one is not None for one in left)])
    states = np.arange(len(level))
    cures = [([variable], 0 * states, np.ones(len(level)))]
    unplanned = np.where(states == 1, 0, states) if upkeep and upkeep.plans else None
    return Source(chances, {variable: Outcomes(level, up)}, cures, unplanned)


def _capacity(layout: Layout, variable: int) -> float:
    plant = layout.plant
    own = plant.component_of(variable).capacity if variable < plant.units else None
    return min(math.inf if own is None else own, plant.demand or math.inf)


def _of_cluster(layout: Layout, cut: Cut, module: Module, purpose: Purpose) -> Source:
    """A state is the failed units of each class, and the members that run."""
    if purpose is Purpose.LONG_RUN:  # Only there are the losses charged to units.
        module.check_units_are_told_apart()
    teams = _Teams(layout, cut, module)
    rows = np.column_stack([module.failed, teams.running]).astype(np.int64)
    met, labels = np.unique(rows, axis=0, return_inverse=True)
    cured = [teams.cured(met, c) for c in range(len(cut.classes))]
    states, places = np.unique(np.vstack([met, *cured]), axis=0, return_inverse=True)
    own, *after = places.reshape(-1, len(met))
    curve = curve_of(
        module.process, by_label(own[labels.ravel()], len(states)), purpose is Purpose.LONG_RUN
    )
    source, ports = Source(lambda times: curve(times).occupied, {}), set(cut.ports)
    for c, units in enumerate(cut.classes):
        for rank, unit in enumerate(units):
            if unit in ports:
                up = (states[:, c] <= rank).astype(np.int64)
                source.nodes[unit] = Outcomes(np.where(up, _capacity(layout, unit), 0.0), up)
        target = np.arange(len(states))
        target[own] = after[c]
        source.cures.append((units, target, states[:, c] / len(units)))
    source.nodes |= {
        v: teams.outcomes(at, states) for at, v in enumerate(teams.groups) if v in ports
    }
    return source


class _Teams:
    """The groups of a cluster, by the rules of docs/production.md."""

    def __init__(self, layout: Layout, cut: Cut, module: Module) -> None:
        self.layout, self.classes, self.teams = layout, cut.classes, cut.cluster.teams
        inside = {unit for own in cut.classes for unit in own}
        self.groups: dict[int, UnitGroup] = {
            variable: group
            for variable, group in layout.groups.items()
            if int(group.units[0]) in inside
        }
        widths = [0 if team.wear else len(team.members) for team in self.teams]
        self.starts = len(cut.classes) + np.cumsum([0, *widths])
        self.running = module.running if module.running is not None else self._implied(module)

    def cured(self, states: Ints, c: int) -> Ints:
        after = states.copy()
        after[:, c] = np.maximum(after[:, c] - 1, 0)
        for at, team in enumerate(self.teams):
            if not team.wear and any(c in train for train in team.members):
                whole, running = (
                    self._whole(at, after),
                    after[:, self.starts[at] : self.starts[at + 1]],
                )
                running *= not team.ordered
                for member in range(len(team.members)):
                    places = team.needed - running.sum(axis=1)
                    running[:, member] += np.minimum(places, whole[:, member] - running[:, member])
        return np.where(states[:, [c]] > 0, after, states)

    def outcomes(self, at: int, states: Ints) -> Outcomes:
        team, group = self.teams[at], list(self.groups.values())[at]
        serving = (
            self._whole(at, states)
            if team.wear
            else states[:, self.starts[at] : self.starts[at + 1]]
        )
        up = (serving.sum(axis=1) >= team.needed).astype(np.int64)
        partial = isinstance(group.node, Standby) and self.layout.plant.has_capacities(group)
        level = np.minimum(serving @ self._capacities(at), self.layout.plant.demand or math.inf)
        return Outcomes(level * (1 if partial else up), up)

    def _whole(self, at: int, states: Ints) -> Ints:
        sizes = np.array([len(own) for own in self.classes])
        trains = self.teams[at].members
        return np.array([(sizes[[*train]] - states[:, [*train]]).min(axis=1) for train in trains]).T

    def _capacities(self, at: int) -> Floats:
        trains = self.teams[at].members
        return np.array(
            [min(_capacity(self.layout, self.classes[c][0]) for c in train) for train in trains]
        )

    def _implied(self, module: Module) -> Ints:
        """Where an engine does not say who runs, that must not matter."""
        columns: list[Ints] = []
        for at, team in enumerate(self.teams):
            if not team.wear and (team.needed > 1 or len(set(self._capacities(at).tolist())) > 1):
                raise NotApplicableError("the flow depends on which member of a group runs")
            whole = self._whole(at, module.failed)
            first = (np.arange(whole.shape[1]) == (whole > 0).argmax(axis=1)[:, None]) & (whole > 0)
            columns += [] if team.wear else list((first & ~module.teams_down[:, [at]]).T)
        return np.reshape(columns, (len(columns), len(module.failed))).T.astype(np.int64)
