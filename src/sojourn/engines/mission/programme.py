"""The sequences of stages that a programme of fixed lengths can take, and how units age on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.distributions import Distribution
from sojourn.engines.semimarkov.row import SAME_TIME
from sojourn.errors import TooLargeError
from sojourn.numerics import Floats, Ints
from sojourn.numerics.budget import poll

# By mode: each way to leave it, as its probability, the length of the stay, and the next mode.
Exits = Sequence[Sequence[tuple[float, float, int]]]

MOST_ROUTES = 500


class TooLongError(TooLargeError):
    """Too many stages begin before the horizon."""


class TooManyRoutesError(TooLargeError):
    """The stages can follow one another in too many ways."""


@dataclass(frozen=True, eq=False)
class Route:
    """The last stage goes on for ever, unless the route is `cut` short."""

    probability: float
    modes: Ints
    starts: Floats
    cut: bool

    @cached_property
    def lengths(self) -> Floats:
        """Of all but the last stage."""
        return np.diff(self.starts)

    def stage_at(self, times: Floats) -> Ints:
        return np.searchsorted(self.starts, times * (1 + SAME_TIME), "right") - 1


def routes(exits: Exits, initial: Floats, horizon: float, most_stages: int) -> list[Route]:
    """Each sequence of the stages that have begun by the horizon."""
    found, count, horizon = [], 0, horizon * (1 + SAME_TIME)
    waiting = [(float(initial[mode]), [mode], [0.0]) for mode in np.flatnonzero(initial).tolist()]
    while waiting:
        chance, modes, starts = waiting.pop()
        own = exits[modes[-1]]
        soon = [one for one in own if starts[-1] + one[1] <= horizon]
        if len(soon) < len(own) or not own:
            late = sum(one[0] for one in own if starts[-1] + one[1] > horizon) if own else 1.0
            found.append(Route(chance * late, np.array(modes), np.array(starts), bool(own)))
        for left, (share, length, mode) in enumerate(soon, 1 - len(soon)):
            own_modes, own_starts = (modes.copy(), starts.copy()) if left else (modes, starts)
            own_modes.append(mode)
            own_starts.append(starts[-1] + length)
            waiting.append((chance * share, own_modes, own_starts))
            count += len(modes) if left else 1
        if count > most_stages:
            raise TooLongError(f"there are over {most_stages:,} stages")
        if len(found) + len(waiting) > MOST_ROUTES:
            raise TooManyRoutesError(f"there are over {MOST_ROUTES} sequences of stages")
    return found


class Wear:
    """The cumulative hazard of a unit along a route. `lives` is by mode, and None where it rests.

    Under a new life, the unit takes the age at which that life has the same cumulative hazard.
    """

    def __init__(self, lives: Sequence[Distribution | None], failed: float, route: Route) -> None:
        self.route, self.lives = route, list(dict.fromkeys(filter(None, lives)))
        self.life = np.array([self.lives.index(one) if one else -1 for one in lives])[route.modes]
        # By stage, at its start: the age under the life of that stage, and the cumulative hazard.
        self.ages, self.levels = np.zeros((2, len(route.modes)))
        if not self.lives:
            self.levels[:] = -math.log1p(-failed) if failed < 1 else math.inf
        elif len(self.lives) == 1:
            self.ages[1:] = np.cumsum(route.lengths * (self.life[:-1] == 0))
            self.levels[:] = np.where(self.ages > 0, _level(self.lives[0], self.ages, -1), 0.0)
        elif all(life._constant_rate for life in self.lives):
            rates = np.array([*(life._constant_rate for life in self.lives), 0.0])[self.life]
            self.levels[1:] = np.cumsum(route.lengths * rates[:-1])
            self.ages[:] = self.levels / np.where(rates > 0, rates, 1.0)
        else:
            self._follow()

    def at(self, stages: Ints, spent: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard and the hazard, so long after the starts of these stages."""
        level, hazard = self.levels[stages], np.zeros(len(stages))
        for number, life in enumerate(self.lives):
            own = self.life[stages] == number
            age = self.ages[stages[own]] + spent[own]
            level[own], hazard[own] = np.maximum(_level(life, age, 1), level[own]), life.hazard(age)
        return level, hazard

    def _follow(self) -> None:
        age, level, last = 0.0, 0.0, -1
        for stage, number in enumerate(self.life.tolist()):
            poll()
            if number not in (-1, last):
                life, last = self.lives[number], number
                alike = (
                    life.ppf(-math.expm1(-level) or 1e-300)
                    if level < 1
                    else life.isf(math.exp(-level))
                )
                age = float(alike if level else min(age, alike))
            self.ages[stage], self.levels[stage] = age, level
            if number >= 0 and stage < len(self.route.lengths):
                age += self.route.lengths[stage]
                level = max(level, float(self.lives[number].cumulative_hazard(age)))


def _level(life: Distribution, ages: Floats, side: int) -> Floats:
    """A life that ends just as a stage does, lasts for that stage: that is the side −1."""
    return life.cumulative_hazard(ages * (1 + side * SAME_TIME * bool(len(life._atoms[0]))))
