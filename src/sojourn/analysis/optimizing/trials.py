"""The designs that have been solved, each once, and how they compare."""

import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.analysis.optimizing.choices import Choice, Point
from sojourn.analysis.parametric import Outcome, Parametric
from sojourn.analysis.result import Result
from sojourn.analysis.sweep import label
from sojourn.analysis.targets import MEETS, MISSES, Target, numbers_of, verdict_of
from sojourn.errors import MethodError, SojournError
from sojourn.numerics.budget import Progress

ROUNDING = 1e-13  # Numbers that are this near, relatively, differ only by the order of a sum.
MOST_TIES = 50  # Past these, the search no longer looks for designs that are merely as good.
MOST_EXACT, MOST_SIMULATED = 10_000, 300  # designs that one search solves


class ExhaustedError(Exception):
    """The search has solved as many designs as it may."""


@dataclass(frozen=True)
class Aim:
    """The objective, or with a `target` one of the conditions. `sign` is 1 if less is better.

    The objective may be one of the choices: then `axis` is its place among them.
    """

    measure: str
    key: str | None
    sign: int
    target: Target | None = None
    axis: int | None = None

    def __str__(self) -> str:
        return self.measure + (f"[{self.key}]" if self.key else "")

    def is_curve(self, values: dict[str, Any], result: Result) -> bool:
        return len(np.unique(self.numbers(values, result)[0])) > 1

    def numbers(self, values: dict[str, Any], result: Result) -> tuple[Any, Any]:
        """Its values and their errors, as flat arrays."""
        if self.axis is not None:
            return np.array([float(values[self.measure])]), np.zeros(1)
        value, error = numbers_of(result, self.measure, self.key)
        return np.ravel(value), np.ravel(error)


@dataclass(frozen=True)
class Reading:
    """An aim's number, at the worst point if it is a curve, which is at `place`."""

    value: float = math.nan
    error: float = 0.0
    place: int = 0
    sampled: bool = False


@dataclass(frozen=True, eq=False)
class Trial:
    """`score` is the objective, signed so that less is better.

    Each target has an `excess`: how far its worst point is on the wrong side, with its error.
    """

    point: Point
    values: dict[str, Any]
    outcome: Outcome
    readings: tuple[Reading, ...] = ()
    verdict: str | None = None
    score: float = math.inf
    excess: tuple[float, ...] = ()

    @property
    def result(self) -> Result | None:
        return self.outcome if isinstance(self.outcome, Result) else None

    @property
    def meets(self) -> bool:
        return self.verdict == MEETS

    @property
    def is_unknown(self) -> bool:
        """It is a possible design, but no method gave its numbers."""
        return isinstance(self.outcome, MethodError)

    @property
    def rank(self) -> tuple[float, ...]:
        """Designs that meet the targets come first, and then those that come nearest.

        Of two with one score, the one with more to spare is the better.
        """
        if self.meets:
            return 0, self.score, max(self.excess, default=0.0)
        if self.result is None:
            return (2,)
        return 1, sum(max(one, 0.0) for one in self.excess), self.score

    @property
    def doubt(self) -> float:
        """The error of the score, with rounding."""
        size = abs(self.score) if math.isfinite(self.score) else 0.0
        return self.readings[0].error + ROUNDING * size

    def ties_with(self, best: "Trial") -> bool:
        """Whether this design could be as good as the best, for all that the errors say."""
        if self.result is None or self.verdict == MISSES:
            return False
        # Common random numbers correlate two designs, so this overstates a sampled difference.
        sampled = self.readings[0].sampled and best.readings[0].sampled
        margin = math.hypot(self.doubt, best.doubt) if sampled else self.doubt + best.doubt
        return self.score <= best.score + margin


class Trials:
    """Call it with a point to get that design, solved. `aims` starts with the objective."""

    def __init__(
        self, model: Parametric, choices: Sequence[Choice], aims: Sequence[Aim], progress: Progress
    ) -> None:
        self.model, self.choices, self.aims = model, tuple(choices), tuple(aims)
        self.solved: dict[tuple[Any, ...], Trial] = {}
        self.best: Trial | None = None
        self.simulated = 0
        self.stopped = False  # by Ctrl-C, after which nothing more is solved
        self.ties = 0  # designs that meet the targets and are level with the best
        self.expected = 100.0  # how many designs the search is likely to solve, for its progress
        self.spare = 0  # designs that may be solved past the limit, once the search has ended
        self._progress = progress

    @property
    def sampled(self) -> bool:
        return self.simulated > 0

    @property
    def room(self) -> int:
        """How many more designs may be solved."""
        room = MOST_EXACT - len(self.solved)
        return self.spare + (min(room, MOST_SIMULATED - self.simulated) if self.sampled else room)

    def values(self, point: Point) -> dict[str, Any]:
        return {one.name: one.value(at) for one, at in zip(self.choices, point, strict=True)}

    def __call__(self, point: Point) -> Trial:
        values = self.values(point)
        if (key := tuple(values.values())) not in self.solved:
            self._check_room()
            self._keep(point, values, self.model.solve(values))
        return self.solved[key]

    def each(self, points: Iterable[Point]) -> list[Trial]:
        """Designs that do not wait for one another, and so may be spread over a cluster."""
        wanted = list(points)
        if self.model.scheduler is not None:
            keys = {tuple(self.values(point).values()): point for point in wanted}
            new = [point for key, point in keys.items() if key not in self.solved]
            new = new[: max(self.room, 0)]
            with closing(self.model.solve_each(map(self.values, new))) as outcomes:
                for point, outcome in zip(new, outcomes, strict=False):
                    self._check_room()
                    self._keep(point, self.values(point), outcome)
        return [self(point) for point in wanted]

    def expect(self, more: float) -> None:
        self.expected = len(self.solved) + min(more, self.room)

    def judged(self, point: Point, values: dict[str, Any], outcome: Outcome) -> Trial:
        if isinstance(outcome, SojournError):
            return Trial(point, values, outcome)
        readings = tuple(_reading(aim, values, outcome) for aim in self.aims)
        if math.isnan(readings[0].value):
            return Trial(point, values, MethodError(f"{self.aims[0]} is undefined"))
        targets = [aim.target for aim in self.aims if aim.target]
        verdict = verdict_of(targets, outcome) or MEETS
        excess = tuple(
            _excess(aim.sign, reading, target.limit(outcome))
            for aim, reading, target in zip(self.aims[1:], readings[1:], targets, strict=True)
        )
        score = self.aims[0].sign * readings[0].value
        return Trial(point, values, outcome, readings, verdict, score, excess)

    def _check_room(self) -> None:
        self.model.budget.poll()
        if self.room <= 0:
            raise ExhaustedError

    def _keep(self, point: Point, values: dict[str, Any], outcome: Outcome) -> None:
        if self.model.budget.interrupted and self.best is not None and self.best.result is not None:
            raise KeyboardInterrupt  # A simulation that was cut short is no match for the others.
        trial = self.solved[tuple(values.values())] = self.judged(point, values, outcome)
        self.simulated += any(reading.sampled for reading in trial.readings)
        if trial.meets and self.best and self.best.meets and trial.ties_with(self.best):
            self.ties = self.ties + 1 if self.best.ties_with(trial) else 0
        if self.best is None or trial.rank < self.best.rank:
            self.best = trial
        if self.model.budget.interrupted:
            raise KeyboardInterrupt
        doing = f"design {len(self.solved):,}"
        if self.best.meets:
            shown = {
                n: f"{v:.4g}" if isinstance(v, float) else v for n, v in self.best.values.items()
            }
            doing += f"; best {self.best.readings[0].value:.5g} at {label(shown)[:40]}"
        self.tell(doing)

    def tell(self, doing: str) -> None:
        self.expected = max(self.expected, 1.05 * len(self.solved))
        self._progress(len(self.solved) / self.expected, doing)


def _reading(aim: Aim, values: dict[str, Any], result: Result) -> Reading:
    value, error = aim.numbers(values, result)
    place = int(np.argmax(aim.sign * value))
    sampled = aim.axis is None and result[aim.measure].sampled
    return Reading(float(value[place]), float(np.nan_to_num(error[place])), place, sampled)


def _excess(sign: int, reading: Reading, limit: float) -> float:
    """In the logarithm, so that a factor of 10 in a small probability is as far as any other."""
    worst = reading.value + sign * reading.error
    if math.isnan(worst):
        return 1e3
    if 0.5 < limit < 1 and worst <= 1:
        worst, limit, sign = 1 - worst, 1 - limit, -sign
    if limit > 0:
        return sign * math.log(min(max(worst / limit, 1e-300), 1e300))
    return sign * math.asinh(min(max(worst - limit, -1e300), 1e300))
