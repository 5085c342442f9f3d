"""The stages that each run goes through. Rare moves and long stays are made likelier."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.analysis.simulation.graph import StateGraph
from sojourn.distributions import Distribution, Exponential
from sojourn.engines.simulation.rates import Integral, integrate_rate
from sojourn.errors import MethodError
from sojourn.numerics import Bools, Floats, Ints
from sojourn.numerics.budget import poll

SLACK = 1e-12  # Times that differ by less than this share are one instant.
MOST_STAGES = 2000

_RAISED = 0.4  # The n-th unlikely move that a run could make gets this chance, over n + 1.
_LONGEST = 1e-10  # Stays are made likelier as far out as this chance of a longer one.
_LATEST = 1e40


class TooManyStagesError(MethodError):
    """Some run had gone through as many as it may, and was only at `time`."""

    def __init__(self, time: float) -> None:
        super().__init__(f"a run goes through over {MOST_STAGES:,} stages or rotations")
        self.time = time


@dataclass(frozen=True, eq=False)
class Paths:
    """[stage, run]. A run that is over has the mode −1, and stages of no length.

    A stage that is `cut` at the horizon has its last instant, which any other leaves to the next.
    """

    modes: Ints
    starts: Floats
    lengths: Floats
    cut: Bools
    weights: Floats  # by run: its likelihood ratio

    def only(self, runs: Ints) -> "Paths":
        modes, starts = self.modes[:, runs], self.starts[:, runs]
        return Paths(modes, starts, self.lengths[:, runs], self.cut[:, runs], self.weights[runs])


class _Clock:
    def __init__(self, law: Distribution) -> None:
        self.law = law

    def chance(self, now: Floats, wait: Floats) -> Floats:
        """That it fires within the wait."""
        return self.law.cdf(np.minimum(wait, 1e300))

    def wait(self, now: Floats, chance: Floats) -> Floats:
        return self.law.ppf(chance)


class _VaryingClock:
    """A rate of the time since the start, by a table of its integral that grows as needed."""

    def __init__(self, rate: Any) -> None:
        self.rate, self.reach = rate, 1.0
        self.integral: Integral = integrate_rate(rate, self.reach)

    def chance(self, now: Floats, wait: Floats) -> Floats:
        if np.isinf(wait).any():  # It is as good as sure to have fired by the end of the table.
            while self.integral.table["y"][-1] < self._level(now).max() + 40:
                self._extend(16 * self.reach)
        ends = np.where(np.isinf(wait), self.integral.end, now + wait)
        return -np.expm1(np.minimum(self._level(now) - self._level(ends), 0))

    def wait(self, now: Floats, chance: Floats) -> Floats:
        table, level = self.integral.table, self._level(now) - np.log1p(-chance)
        piece = table[np.clip(table["y"].searchsorted(level) - 1, 0, len(table) - 2)]
        z, step = np.zeros(len(now)), 1.0
        for _ in range(40):
            z += (step := step / 2) * (_cubic(piece, z + step) < level)
        return np.asarray(np.maximum(piece["x"] + z / piece["stretch"] - now, 0))

    def _level(self, times: Floats) -> Floats:
        while times.max(initial=0) > self.integral.end:
            self._extend(16 * self.reach)
        piece = self.integral.table[self.integral.table["x"].searchsorted(times, "right") - 1]
        return _cubic(piece, (times - piece["x"]) * piece["stretch"])

    def _extend(self, reach: float) -> None:
        if self.integral.end < 0.99 * self.reach or reach > _LATEST:
            raise MethodError(f"a rate cannot be followed beyond t = {self.integral.end:.6g}")
        self.reach, self.integral = reach, integrate_rate(self.rate, reach)


def _cubic(piece: Any, z: Floats) -> Floats:
    return np.asarray(piece["y"] + z * (piece["c1"] + z * (piece["c2"] + z * piece["c3"])))


class Wanderer:
    """Draws paths through the modes, as far as one of the `ends` or the horizon."""

    def __init__(self, graph: StateGraph, ends: Bools) -> None:
        self.graph, self.ends = graph, ends
        self.clocks = [
            _VaryingClock(move.rate)
            if callable(move.rate)
            else _Clock(move.after or Exponential(rate=move.rate))
            for move in graph.moves
        ]
        # The clocks that are likeliest to end a stay go first, and leave the others their time.
        order = np.lexsort((-graph.odds, graph.bounds[0] != graph.bounds[1]))
        self.leaving = [order[graph.source[order] == mode] for mode in range(graph.size)]

    def paths(self, runs: int, horizon: float, raised: bool, random: np.random.Generator) -> Paths:
        dice, everyone = _Dice(runs, _RAISED * raised, random), np.arange(runs)
        mode, now = dice.choice(everyone, self.graph.initial), np.zeros(runs)
        stages: list[tuple[Ints, Floats, Floats, Bools]] = []
        while (mode >= 0).any():
            poll()
            if len(stages) == MOST_STAGES:
                raise TooManyStagesError(float(now[mode >= 0].min()))
            length, following = np.zeros(runs), np.full(runs, -1)
            for own in np.unique(mode[mode >= 0]).tolist():
                rows = np.flatnonzero(mode == own)
                left = horizon * (1 + SLACK) - now[rows]
                length[rows], following[rows] = self._stay(own, rows, now[rows], left, dice)
            if np.isinf(length).any():
                raise MethodError("some missions never end")
            cut = (mode >= 0) & (following < 0)
            # A stage that begins at the horizon lasts no time. Its slack could outweigh the risk.
            length[cut & (length <= 2 * SLACK * now)] = 0
            stages.append((mode, now, length, cut))
            mode, now = (
                np.where((following < 0) | self.ends[following], -1, following),
                now + length,
            )
        modes, starts, lengths, cut = map(np.array, zip(*stages, strict=True))
        return Paths(modes, starts, lengths, cut, dice.weights)

    def _stay(
        self, mode: int, rows: Ints, now: Floats, left: Floats, dice: "_Dice"
    ) -> tuple[Floats, Ints]:
        """Its length and the next mode, which is −1 if it lasts for all the time that is left."""
        graph, moves = self.graph, self.leaving[mode]
        branches, to = moves[graph.branch[moves]], np.full(len(rows), -1)
        drawn = branches[dice.choice(rows, graph.chance[branches])] if len(branches) else to.copy()
        for move in moves.tolist():
            own = np.flatnonzero((drawn == move) | ~graph.branch[move])
            chance = self.clocks[move].chance(now[own], left[own])
            fires = dice.happens(rows[own], chance)
            own, share = own[fires], chance[fires]
            is_fixed = graph.bounds[0, move] == graph.bounds[1, move]
            share *= 1.0 if is_fixed else dice.quantile(rows[own])
            wait = self.clocks[move].wait(now[own], share)
            if ((wait >= left[own]) & (to[own] >= 0) & (to[own] != graph.target[move])).any():
                raise MethodError(f"the transition {graph.moves[move]._label} ties with another")
            left[own], to[own] = np.minimum(wait, left[own]), graph.target[move]
        return left, to


class _Dice:
    """The chance that is given to what is unlikely falls as a run goes on, which keeps its weight
    in bounds however many stages it has."""

    def __init__(self, runs: int, raised: float, random: np.random.Generator) -> None:
        self.raised, self.random = raised, random
        self.weights, (self.chances, self.stays) = np.ones(runs), np.zeros((2, runs))

    def quantile(self, rows: Ints) -> Floats:
        """Long stays may hold most of the risk, so some are drawn evenly in the decades of the
        chance of a longer one."""
        far, (which, place) = (
            self.raised / (self.stays[rows] + 2),
            self.random.random((2, len(rows))),
        )
        longer = np.where(which < far, _LONGEST**place, np.maximum(place, 1e-16))
        density = (longer >= _LONGEST) / (longer * -math.log(_LONGEST))
        self.weights[rows] /= 1 - far + far * density
        self.stays[rows] += 1
        return np.asarray(1 - longer)

    def happens(self, rows: Ints, chance: Floats) -> Bools:
        least = self.raised / (self.chances[rows] + 2)
        given = np.where(unlikely := (chance > 0) & (chance < least), least, chance)
        happens = self.random.random(len(rows)) < given
        self.weights[rows] *= np.where(happens, chance, 1 - chance) / np.where(
            happens, given, 1 - given
        )
        self.chances[rows] += unlikely
        return happens

    def choice(self, rows: Ints, shares: Floats) -> Ints:
        """The least likely is asked about first."""
        order, chosen = np.argsort(shares), np.full(len(rows), np.argsort(shares)[-1])
        open_, rest = np.arange(len(rows)), math.fsum(shares)
        for option in order[:-1][shares[order[:-1]] > 0].tolist():
            taken = self.happens(rows[open_], np.full(len(open_), shares[option] / rest))
            chosen[open_[taken]], open_, rest = option, open_[~taken], rest - shares[option]
        return chosen
