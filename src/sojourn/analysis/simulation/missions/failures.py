"""When each unit, group and gate fails in each run, given the run's stages.

A unit has a lot between 0 and 1, and fails when its probability of failure has grown to that lot.
Under a new life it takes the age that has the same probability, and so the same cumulative hazard.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.analysis.plant import UnitGroup
from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.missions.paths import MOST_STAGES, SLACK, Paths, TooManyStagesError
from sojourn.distributions import Distribution
from sojourn.engines.structure.logic import Gate, Op
from sojourn.model.nodes import Standby
from sojourn.numerics import Bools, Floats, Ints
from sojourn.numerics.budget import poll

Lives = Sequence[Distribution | None]  # by mode

_DOUBT = 0.3  # the least chance that a switch is given to fail


class Exposure:
    """[stage, run], of a unit that ages at this speed: its age at the start of each stage, and its
    probability of failure by the end."""

    def __init__(self, lives: Lives, failed: float, speed: float, paths: Paths) -> None:
        self.paths, self.failed = paths, failed
        self.lives = list(dict.fromkeys(filter(None, lives)))
        numbers = [self.lives.index(life) if life else -1 for life in lives]
        self.life = np.array([*numbers, -1])[paths.modes]
        # Only a life that can end at the very horizon has a use for the slack beyond it.
        last = paths.cut & any(len(life._atoms[0]) for life in self.lives)
        beyond = 2 * SLACK * (paths.starts + paths.lengths) * (paths.cut & ~last)
        used = speed * np.maximum(paths.lengths - beyond, 0) * (self.life >= 0)
        self.ages = np.cumsum(np.vstack([0 * used[:1], used[:-1]]), axis=0)
        self.chances = np.full(used.shape, failed)
        if len(self.lives) == 1:
            own = self.life == 0
            self.chances[own] = self.lives[0].cdf(_closed(self.ages + used, last)[own])
            np.maximum.accumulate(self.chances, axis=0, out=self.chances)
        elif self.lives:
            self._follow(used)

    @property
    def is_sure(self) -> bool:
        """Whether no lot matters. A unit that is bound to fail may still do so at any time."""
        is_fixed = self.failed in (0, 1) and all(map(time_facts.is_fixed, self.lives))
        return is_fixed or not self.chances.any()

    def _follow(self, used: Floats) -> None:
        age, chance = np.zeros((2, used.shape[1]))
        last = np.full(len(age), -1)
        for stage, numbers in enumerate(self.life):
            for number, life in enumerate(self.lives):
                if len(own := np.flatnonzero(numbers == number)):
                    new = own[last[own] != number]
                    age[new], last[new] = _age_alike(life, age[new], chance[new]), number
                    self.ages[stage, own] = age[own]
                    age[own] += used[stage, own]
                    chance[own] = np.maximum(life.cdf(age[own]), chance[own])
            self.chances[stage] = chance

    def times(self, lots: Floats) -> Floats:
        """[unit, run], for a speed of 1."""
        found = np.where(lots <= self.failed, 0.0, np.inf)
        units, runs = np.nonzero((lots <= self.chances[-1]) & (lots > self.failed))
        lots, stages = lots[units, runs], np.zeros(len(runs), dtype=int)
        for chances in self.chances[:-1]:
            stages += chances[runs] < lots
        for number, life in enumerate(self.lives):
            own = self.life[stages, runs] == number
            at = stages[own], runs[own]
            spent = np.clip(life.ppf(lots[own]) - self.ages[at], 0, self.paths.lengths[at])
            found[units[own], runs[own]] = self.paths.starts[at] + spent
        return found


def _closed(spans: Floats, cut: Bools) -> Floats:
    """A life that ends just as a stage does, lasts for that stage, unless the horizon `cut` it."""
    return spans * np.where(cut, 1 + SLACK, 1 - 4 * SLACK)


def _age_alike(life: Distribution, age: Floats, chance: Floats) -> Floats:
    alike = life.ppf(np.maximum(chance, 1e-300))
    return np.where(chance > 0, alike, np.minimum(age, alike))


@dataclass(eq=False)
class GroupRuns:
    """A standby or load-sharing group, a failure at a time. Arrays are [unit or member, run].

    `times` starts at 0 for the units that are failed from the start, and otherwise at infinity.
    """

    group: UnitGroup
    lives: Sequence[Lives]
    lots: Floats
    times: Floats
    raised: bool
    random: np.random.Generator

    def __post_init__(self) -> None:
        members, runs = self.group.members, self.lots.shape[1]
        self.member = np.repeat(np.arange(len(members)), [len(train) for train in members])
        working = self._working(np.arange(runs))
        self.running = working.copy()
        if isinstance(self.group.node, Standby):
            self.running &= working.cumsum(axis=0) <= self.group.node.needed
        self.down = np.where(self.running.sum(axis=0) < self.group.node.needed, 0.0, np.inf)
        self.weights, self.ages = np.ones(runs), np.zeros(self.lots.shape)
        self.every = self.group.rotate_every or np.inf
        self.turns, self.started = np.zeros(runs), np.zeros(self.running.shape)
        self.last = np.full(self.lots.shape, -1)  # the mode in which each unit last aged

    def follow(self, paths: Paths, idle: Bools) -> None:
        """In a mode in which the group is `idle`, any of its units that age do so at full speed."""
        for stage, modes in enumerate(paths.modes):
            poll()
            for mode in np.unique(modes[modes >= 0]).tolist():
                runs = np.flatnonzero(modes == mode)
                spans, start = self._spans(mode, runs), paths.starts[stage, runs]
                left = paths.lengths[stage, runs]
                margin = SLACK * np.where(paths.cut[stage, runs], -start, 4 * left)
                while len(runs):
                    speeds = np.isfinite(spans) * (1.0 if idle[mode] else self._speeds(runs))
                    waits = np.maximum(spans - self.ages[:, runs], 0) / speeds
                    waits[(speeds == 0) | np.isfinite(self.times[:, runs])] = np.inf
                    due = np.maximum((self.turns[runs] + 1) * self.every - start, 0)
                    first = np.minimum(waits.min(axis=0), due)
                    step = np.where(going := first <= left - margin, first, left)
                    self.ages[:, runs] += speeds * step
                    soon = step * (1 + SLACK)
                    failing, turning = (waits <= soon)[:, going], (due <= soon)[going]
                    runs, spans, margin = runs[going], spans[:, going], margin[going]
                    start, left = (start + step)[going], (left - step)[going]
                    self._fail(runs, failing, start)
                    if turning.any():
                        self._rotate(runs[turning], start[turning])

    def _spans(self, mode: int, runs: Ints) -> Floats:
        """The age at which each unit fails, under its life in this mode."""
        spans = np.full((len(self.lives), len(runs)), np.inf)
        for unit, lives in enumerate(self.lives):
            if life := lives[mode]:
                for before in np.unique(self.last[unit, runs]).tolist():
                    if before >= 0 and (old := lives[before]) and old != life:
                        age = self.ages[unit, own := runs[self.last[unit, runs] == before]]
                        self.ages[unit, own] = _age_alike(life, age, old.cdf(age))
                spans[unit], self.last[unit, runs] = life.ppf(self.lots[unit, runs]), mode
        return spans

    def _working(self, runs: Ints) -> Bools:
        firsts = np.flatnonzero(np.diff(self.member, prepend=-1))
        return np.logical_and.reduceat(np.isinf(self.times[:, runs]), firsts, axis=0)

    def _speeds(self, runs: Ints) -> Floats:
        node, running = self.group.node, self.running[:, runs]
        if isinstance(node, Standby):
            return np.where(running[self.member], 1.0, node.dormancy)
        speeds = np.array([node.speed(count) for count in range(len(running) + 1)])
        return np.asarray(running[self.member] * speeds[running.sum(axis=0)])

    def _fail(self, runs: Ints, failing: Bools, now: Floats) -> None:
        self.times[:, runs] = np.where(failing, now, self.times[:, runs])
        working, running, node = self._working(runs), self.running[:, runs], self.group.node
        lost = (running & ~working).sum(axis=0)
        running &= working
        for member in range(len(running)) if isinstance(node, Standby) else ():
            spare = working[member] & ~running[member]
            while len(called := np.flatnonzero(spare & (lost > 0))):
                lost[called] -= 1
                taken = called[self._switches(runs[called])]
                running[member, taken], spare[taken] = True, False
                self.started[member, runs[taken]] = now[taken]
        self.running[:, runs] = running
        short = np.where(running.sum(axis=0) < node.needed, now, np.inf)
        self.down[runs] = np.minimum(self.down[runs], short)

    def _rotate(self, runs: Ints, now: Floats) -> None:
        """The member that has run longest hands over to the next working spare, going round."""
        self.turns[runs] += 1
        if self.turns.max() > MOST_STAGES:
            raise TooManyStagesError(float(now.min()))
        running, members = self.running[:, runs], np.arange(len(self.running))[:, None]
        longest = np.where(running, self.started[:, runs], np.inf).argmin(axis=0)
        spare = self._working(runs) & ~running
        following = np.where(spare, (members - longest) % len(members), np.inf).argmin(axis=0)
        own = spare.any(axis=0) & running.any(axis=0)
        self.running[longest[own], runs[own]], self.running[following[own], runs[own]] = False, True
        self.started[following[own], runs[own]] = now[own]

    def _switches(self, runs: Ints) -> Bools:
        true = 1 - self.group.switch
        given = max(true, _DOUBT) if self.raised and true else true
        works = self.random.random(len(runs)) >= given
        self.weights[runs] *= np.where(works, 1 - true, true) / np.where(works, 1 - given, given)
        return works


def gate_time(gate: Gate, times: Floats) -> Floats:
    """When a gate with no negation goes down, from when its inputs do: [input, run]."""
    if gate.op is Op.ALL:
        return np.asarray(times.min(axis=0, initial=np.inf))
    if gate.op is Op.ANY:
        return np.asarray(times.max(axis=0, initial=0))
    if gate.op is Op.AT_LEAST:
        return np.asarray(np.partition(times, -gate.k, axis=0)[-gate.k])
    if gate.op is Op.NETWORK:
        return _last_path(gate, times)
    ring = np.vstack([times, times[: gate.k - 1]]) if gate.circular else times
    windows = np.lib.stride_tricks.sliding_window_view(ring, gate.k, axis=0)
    if gate.op is Op.RUN_FAILS:
        return np.asarray(windows.max(axis=2).min(axis=0))
    return np.asarray(windows.min(axis=2).max(axis=0))


def _last_path(gate: Gate, times: Floats) -> Floats:
    """How long each junction stays joined to the source, improved link by link until it settles."""
    assert gate.ends is not None
    joined = np.zeros((int(gate.ends.max(initial=1)) + 1, times.shape[1]))
    joined[0], before = np.inf, joined.copy()
    while (joined != before).any():
        before = joined.copy()
        for (start, end), lasts in zip(gate.ends.tolist(), times, strict=True):
            for one, other in ((start, end), (end, start))[: 2 - gate.directed]:
                joined[other] = np.maximum(joined[other], np.minimum(joined[one], lasts))
    return np.asarray(joined[1])
