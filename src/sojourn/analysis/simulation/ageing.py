"""What a plant remembers for far longer than its lives and repairs last.

A cold spare that runs for an hour in every thousand takes a thousand lives to wear out once. Until
then it is younger than in the long run, and so steadily that no drift within a run gives it away.
The shares of time here are rough, and meant to err on the low side.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.experiments import can_fail
from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.analysis.simulation.rough import Rough
from sojourn.engines.dependence import NO_HOST
from sojourn.model import nodes
from sojourn.numerics import Bools, Floats, Ints

_ROUNDS = 4  # A unit that waits for a slow one is slower still.
_SELDOM = 0.5  # With a better switch, every run is long enough for the duty to go round.
_TO_END = 4  # lives, after which a part that is never renewed has all but surely failed


@dataclass(frozen=True)
class _Standby:
    """A group or a spare gate, whose members are each some nodes in series."""

    members: list[list[int]]
    needed: int
    switch: float
    ordered: bool
    rotates: bool = False
    shared: frozenset[int] = frozenset()  # the places of members that other gates have too


@dataclass(frozen=True, eq=False)
class Ageing:
    simulated: SimulatedPlant

    @cached_property
    def memories(self) -> Floats:
        """By part: the time that it takes to forget its start, if it ages part-time; or else 0."""
        plant, found = self.simulated.plant, np.zeros(len(self._unit))
        has_modes = any(one.modes for one in plant.used)
        if not (plant.groups or plant.dependence or has_modes or plant.when_down == "stop"):
            return found
        kept = np.array([_age_kept(part) for part in self.simulated.parts])
        if not (kept.any() or self._slow_to_pass_on):
            return found
        with np.errstate(all="ignore"):
            speeds = self._speeds
            slow = (speeds > 0) & (speeds < 1) & ~np.isin(self._unit, self._always_new)
            found[slow] = kept[slow] / speeds[slow]
            return np.maximum(found, self._turns()[self._unit])

    def risk_shares(self, chosen: Bools, span: float) -> Floats:
        """By column of [parts, columns]: the share of the risk that goes with the chosen parts.

        It is the greater of that in the long run and that in a run of this `span`.
        """
        rough, top = self._rough, self.simulated.plant.logic.top
        with np.errstate(all="ignore"):
            chances = self._chances(np.ones(len(self._unit)))
            for at in np.flatnonzero(chosen.any(axis=1)).tolist():
                young = self.simulated.parts[at].typical_rate(span * self._speeds[at])
                chances[at] = np.fmax(chances[at], min(young * rough.lengths[at], 1))
            risks = rough.by_node(np.c_[chances, chances[:, None] * ~chosen])[top]
            return np.nan_to_num(np.abs(1 - risks[1:] / risks[0]))

    @cached_property
    def _rough(self) -> Rough:
        return Rough(self.simulated)

    @cached_property
    def _unit(self) -> Ints:
        """By part. Arrays by unit have a last place more, for the common causes."""
        return np.array([part.unit for part in self.simulated.parts])

    @cached_property
    def _speeds(self) -> Floats:
        """By part: its mean speed of ageing."""
        by_unit = np.ones(self.simulated.plant.units + 1)
        for _ in range(_ROUNDS):
            down, before = self._down(by_unit[self._unit]), by_unit
            by_unit = self._in_groups(down) * self._in_gates(down) * self._released(down)
            if np.all(by_unit >= before / 2):
                break
        return by_unit[self._unit] * self._unhalted()

    def _down(self, speeds: Floats) -> Floats:
        """By node: the chance that it is down, where the parts age at these speeds."""
        return self._rough.by_node(self._chances(speeds)[:, None])[:, 0]

    def _chances(self, speeds: Floats) -> Floats:
        """By part: that it is failed, by itself or through a common cause or a trigger."""
        rough, parts = self._rough, self.simulated.parts
        chances = rough.chances * np.where(np.isfinite(rough.lengths) | (speeds == 0), speeds, 1)
        for at in np.flatnonzero(self._unit < 0).tolist():
            chances[list(parts[at].strikes)] += chances[at]
        if not self.simulated.knocks:
            return chances
        down = rough.by_node(chances[:, None])[:, 0]
        for knock in self.simulated.knocks:
            at = self.simulated.first_part[knock.unit]
            spells = np.nan_to_num(rough.lengths[at] / self._outages[knock.when], nan=1)
            chances[at] = min(chances[at] + knock.chance * down[knock.when] * spells, 1)
        return chances

    @cached_property
    def _down_at_full_speed(self) -> Floats:
        return self._down(np.ones(len(self._unit)))

    @cached_property
    def _outages(self) -> Floats:
        """By node: how long it stays down, going by the briefest failure under it."""
        plant, rough = self.simulated.plant, self._rough
        found = np.full(plant.logic.variables + len(plant.logic.gates), math.inf)
        own = (self._unit >= 0) & (rough.lengths > 0)
        np.minimum.at(found, self._unit[own], rough.lengths[own])
        for node in plant.inputs_first:
            found[node] = found[plant.inputs_of(node)].min(initial=math.inf)
        return found

    def _short(self, members: list[list[int]], needed: int, down: Floats) -> Iterator[float]:
        """For each number of the first members, from none: the chance that too few of them work.

        Each may have to fail within the briefest outage of those before it.
        """
        working, briefest, any_down = np.eye(1, needed)[0], math.inf, 0.0
        yield 1.0
        for place, member in enumerate(members):
            chance, outage = self._down_at_full_speed[member].sum(), self._outages[member].min()
            if math.isinf(outage) and chance > 0.5:  # It is lost for good, sooner or later.
                chance = 1.0
            elif place >= needed and briefest < outage < math.inf:
                chance *= max(briefest / outage, min(any_down, 1))
            chance, briefest = min(chance, 1), min(briefest, outage)
            working = working * chance + np.r_[0, working[:-1]] * (1 - chance)
            any_down += down[member].sum()
            yield min(working.sum(), any_down) if place + 1 >= needed else 1.0

    def _stays(self, group: _Standby) -> Floats:
        """By member: how long it runs until it fails. It is infinite if it is never back."""
        down, outages = self._down_at_full_speed, self._outages
        return 1 / np.array([(down[own] / outages[own]).sum() for own in group.members])

    def _duties(self, group: _Standby, down: Floats) -> Floats:
        """By member: the share of the time that it runs."""
        count = len(group.members)
        if group.rotates:
            return np.full(count, group.needed / count)
        duties = np.array([*self._short(group.members[:-1], group.needed, down)])
        own = [at for at in range(count) if at not in group.shared]
        if group.ordered or len(own) <= group.needed:
            duties[group.needed :] *= group.switch
            return duties
        # Each runs until it fails, and the first-listed of the others then takes over.
        called = self._short([group.members[at] for at in own[:-1]], group.needed + 1, down)
        turns = self._stays(group)[own] * np.array([*called])
        if np.isfinite(turns).all():
            duties[own] = np.minimum(group.needed * turns / turns.sum(), 1)
        return duties

    def _in_groups(self, down: Floats) -> Floats:
        plant, found = self.simulated.plant, np.ones(self.simulated.plant.units + 1)
        for group in plant.groups:
            node, members = group.node, [train.tolist() for train in group.members]
            if isinstance(node, nodes.LoadSharing):
                slowest = min((speed for speed in node.wear.values() if speed), default=0.0)
                # A member that is never back cannot have begun the wear that it fails by.
                back = group.units[np.isfinite(self._outages[group.units])]
                loaded = 1 if node.speed(len(members)) else min(down[back].sum(), 1)
                found[group.units] = min(slowest, 1) * loaded
                continue
            standby = _standby(node, members)
            for units, duty in zip(members, self._duties(standby, down), strict=True):
                found[units] = [self._speed(unit, duty, node.dormancy) for unit in units]
        return found

    @cached_property
    def _gates(self) -> dict[int, _Standby]:
        dependence = self.simulated.plant.dependence
        return {
            at: _Standby(
                [[node] for node in gate.inputs],
                gate.needed,
                gate.switch,
                gate.ordered,
                shared=frozenset(
                    place for place, n in enumerate(gate.inputs) if dependence.member[n].is_shared
                ),
            )
            for at, gate in dependence.spare_gates.items()
        }

    def _in_gates(self, down: Floats) -> Floats:
        """From the outermost gates inwards, since a gate serves only while its host does."""
        dependence, found = self.simulated.plant.dependence, np.ones(self.simulated.plant.units + 1)
        serving: dict[int, float] = defaultdict(float, {NO_HOST: 1.0})
        pace = serving.copy()
        for at, gate in reversed(dependence.spare_gates.items()):
            for node, duty in zip(gate.inputs, self._duties(self._gates[at], down), strict=True):
                idle = min(dependence.member[node].dormancy, pace[gate.host])
                serving[node] += duty * serving[gate.host]
                pace[node] += duty * pace[gate.host] + (1 - duty) * idle
        for member in dependence.members:
            for unit in member.units:
                own = self.simulated.plant.component_of(unit).dormancy
                whole = pace[member.node] if own is None else serving[member.node] + own
                found[unit] = min(whole, 1)
        return found

    def _speed(self, unit: int, duty: float, dormancy: float) -> float:
        own = self.simulated.plant.component_of(unit).dormancy
        return duty + (1 - duty) * (dormancy if own is None else own)

    def _released(self, down: Floats) -> Floats:
        """By unit: the share of the time that no sequence holds it back."""
        found, awaited = np.ones(self.simulated.plant.units + 1), defaultdict(list)
        for guard in self.simulated.plant.dependence.guards:
            if not guard.while_down:
                awaited[guard.unit].append(guard.node)
        for unit, before in awaited.items():
            *_, together = self._short([[node] for node in dict.fromkeys(before)], 1, down)
            found[unit] = min(together, down[before].min())
        return found

    def _unhalted(self) -> Floats:
        """By part: the share of the time that the outages of others leave it to age.

        If each of those stops the rest, the time down is the time up times their summed loads.
        """
        plant, rough = self.simulated.plant, self._rough
        loads = np.nan_to_num(rough.rates * rough.lengths, posinf=0)
        own = np.bincount(self._unit % (plant.units + 1), loads, plant.units + 1)
        halting = own * [*(bool(plant.component_of(u).modes) for u in range(plant.units)), False]
        for group in plant.groups:
            rests = isinstance(group.node, nodes.LoadSharing) and 0 in group.node.wear.values()
            for units in [group.units] if rests else group.members:
                halting[units] = own[units].sum()
        for member in plant.dependence.members:
            if member.is_train:
                halting[list(member.units)] = own[list(member.units)].sum()
        halting = np.maximum(halting[self._unit] - loads, 0)
        rivals = np.zeros(plant.units + 1)
        for guard in plant.dependence.guards:
            rivals[guard.unit] += guard.while_down and own[guard.node]
        up = 1.0
        if plant.when_down == "stop" and rough.top(rough.chances[:, None])[0] > 0.5:
            up = 1 / (1 + loads.sum())
        return up / (1 + halting + rivals[self._unit])

    @cached_property
    def _always_new(self) -> list[int]:
        """The cold spares that run until they fail once they are called, and are then made new."""
        plant = self.simulated.plant
        guarded = {guard.unit for guard in plant.dependence.guards}
        return [
            unit
            for group in plant.groups
            if isinstance(node := group.node, nodes.Standby)
            and not (node.policy == "ordered" or node.rotate_every or plant.when_down == "stop")
            for unit, *others in (train.tolist() for train in group.members)
            if (one := plant.component_of(unit)).repair
            and not (others or one.modes or one.maintenance or one.restores < 1 or unit in guarded)
            and not self._speed(unit, 0.0, node.dormancy)
        ]

    @cached_property
    def _slow_to_pass_on(self) -> list[_Standby]:
        """The spare gates, and the groups whose duty may seldom pass on."""
        plant = self.simulated.plant
        guarded = {guard.unit for guard in plant.dependence.guards}
        groups = (
            _standby(group.node, [train.tolist() for train in group.members])
            for group in plant.groups
            if isinstance(group.node, nodes.Standby)
            and (
                self._takes_over(group.switch, group.units.tolist()) < _SELDOM
                or guarded.intersection(group.units.tolist())
            )
        )
        return [*self._gates.values(), *groups]

    def _takes_over(self, switch: float, units: list[int]) -> float:
        """At least the chance that a spare among these units is switched in and starts."""
        balks = (self.simulated.plant.component_of(unit).fails_to_start for unit in units)
        return switch * (1 - max(balks, default=0.0))

    def _turns(self) -> Floats:
        """By unit: how long its standby remembers which of its unequal members is running.

        Without a switch-over, the duty passes only to a member that comes back from repair.
        """
        plant, found = self.simulated.plant, np.zeros(self.simulated.plant.units + 1)
        released = self._released(self._down_at_full_speed)
        for gate in self._slow_to_pass_on:
            own = [at for at in range(len(gate.members)) if at not in gate.shared]
            if gate.ordered or gate.rotates or len(own) <= gate.needed:
                continue
            units = [plant.units_below(*gate.members[at]) for at in own]
            free = [released[one].max(initial=0) for one in units]
            stays = np.sort(np.nan_to_num(self._stays(gate)[own] / free, posinf=0))
            stay = stays[-2 if len(own) == gate.needed + 1 else -1]
            downs = sorted(self._down_at_full_speed[gate.members[at]].sum() for at in own)
            unlike = stays[0] < 0.99 * stays[-1] or downs[0] < 0.99 * downs[-1]
            every = [unit for one in units for unit in one]
            if unlike and (passes := min(self._takes_over(gate.switch, every) + downs[0], 1)):
                found[every] = np.maximum(found[every], stay / passes)
        return found


def _standby(node: nodes.Standby, members: list[list[int]]) -> _Standby:
    ordered, rotates = node.policy == "ordered", bool(node.rotate_every)
    return _Standby(members, node.needed, node.switch, ordered, rotates)


def _age_kept(part: Part) -> float:
    """How far a part must age to forget its start. It is 0 if the calendar sees to that."""
    limits = [plan.at_age for plan in part.plans if plan.at_age]
    if part.life is None or not can_fail(part) or part.unit < 0:
        return 0.0
    if part.is_renewed and part.life._constant_rate is not None:
        return min(limits, default=0.0)
    if part.is_made_new and not limits:
        return 0.0
    life = time_facts.reach(part.life) / part.share
    return min(life / max(part.restores, 1e-9), part.oldest) if part.is_renewed else _TO_END * life
