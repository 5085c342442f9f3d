"""The probabilities of the structure's variables: from closed forms, or from a solved module."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from sojourn.analysis.system.modules import Module, Purpose
from sojourn.distributions import Distribution, Weibull
from sojourn.distributions.batch import Batch
from sojourn.engines.generation.cluster import Behaviour
from sojourn.engines.process import (
    Curve,
    HasLongRun,
    HasPassage,
    Passage,
    Periodic,
    Snapshot,
    Transient,
    View,
    constant,
    up_and_down,
)
from sojourn.engines.structure.folded import certainty
from sojourn.errors import NotApplicableError
from sojourn.numerics import EPSILON, Bools, Floats
from sojourn.numerics.arrays import sorted_set
from sojourn.numerics.estimate import stack

if TYPE_CHECKING:
    from sojourn.engines.markov.chain import Chain

_MOST_MARKED = 12
_MOST_PATTERNS = 300_000


def is_plain(unit: Behaviour) -> bool:
    """Whether a unit on its own has a closed form."""
    if unit.life is None or not unit.renewed:
        return True
    rates = (time._constant_rate if time else None for time in (unit.life, unit.repair))
    return not (unit.tests or unit.upkeep or unit.delay or unit.stores) and all(rates)


def certain_state(unit: Behaviour) -> int:
    """Whether a plain unit is up throughout, or down throughout."""
    if unit.life is None:
        return certainty(unit.probability)
    return certainty(0 if unit.life._constant_rate == 0 and not unit.upkeep else None)


class PlainUnits:
    """Units that are never repaired, or that fail and are repaired at constant rates."""

    def __init__(self, units: Sequence[Behaviour]) -> None:
        self.units = units
        self.lasting = [at for at, unit in enumerate(units) if unit.life and not unit.repair]
        self.cycling = [at for at, unit in enumerate(units) if unit.repair]
        self.lives: list[Distribution] = [life for at in self.lasting if (life := units[at].life)]
        self.batch = Batch(self.lives)
        rates = [
            [time._constant_rate for time in (units[at].life, units[at].repair) if time]
            for at in self.cycling
        ]
        self.fails, self.returns = np.array(rates, dtype=float).reshape(-1, 2).T[:, :, None]
        self.fixed = np.array([unit.probability for unit in units])[:, None]
        # How many times a relative error in t is magnified in a life's probabilities.
        self.sharpness = max(map(_sharpness, self.lives), default=1.0)
        self.accuracy = max((life._accuracy for life in self.lives), default=2 * EPSILON)

    def at(self, times: Floats, settled: bool) -> tuple[Floats, Floats]:
        """Up and down, [units, times]; if `settled`, their limits."""
        if len(self.lasting) == len(self.units) and not settled:
            return self.batch.tails(times)
        down = np.repeat(self.fixed, len(times), axis=1)
        up = 1 - down
        up[self.lasting], down[self.lasting] = self._limits if settled else self.batch.tails(times)
        pace = self.fails + self.returns
        exponent = -pace * (times + (math.inf if settled else 0))
        up[self.cycling] = (self.returns + self.fails * np.exp(exponent)) / pace
        down[self.cycling] = -self.fails * np.expm1(exponent) / pace
        return up, down

    def failing(self, times: Floats, up: Floats, settled: bool) -> Floats:
        rates = np.zeros_like(up)
        rates[self.lasting] = 0 if settled else self.batch.densities(times)
        rates[self.cycling] = self.fails * up[self.cycling]
        return rates

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        alive, failed = self.batch.tails(np.array([1e200, 1e300]))
        for_ever = alive[:, 1:] > 0.999 * alive[:, :1]
        return np.where(for_ever, alive[:, 1:], 0.0), np.where(for_ever, failed[:, 1:], 1.0)

    @property
    def marks(self) -> Floats:
        return np.r_[marks_of(self.lives), 1 / (self.fails + self.returns).ravel()[:_MOST_MARKED]]


@runtime_checkable
class _OnChain(Protocol):
    """A process whose moves can be listed."""

    @property
    def chain(self) -> "Chain": ...


class ModuleSource:
    """A module seen through its ports. Each label is one pattern of ports that are down."""

    def __init__(self, module: Module, purpose: Purpose) -> None:
        self.module, self.settled = module, purpose is Purpose.LONG_RUN
        self.units = [unit.behaviour for unit in module.cluster.classes]
        self.renewed = any(unit.renewed for unit in self.units)
        periodic = module.process if isinstance(module.process, Periodic) else None
        self.period = periodic.period if periodic else None
        self.schedule = list(periodic.schedule) if periodic else []
        down = module.ports_down
        if down.shape[1] == 1:
            self.patterns: Bools = np.array([[False], [True]])
            self.view = up_and_down(down[:, 0])
        else:
            packed = np.ascontiguousarray(np.packbits(down, axis=1))
            keys = packed.view(f"V{packed.shape[1]}").ravel()
            _, first, labels = np.unique(keys, return_index=True, return_inverse=True)
            if len(first) > _MOST_PATTERNS:
                raise NotApplicableError(
                    f"the rest of the system sees {len(first):,} states of them"
                )
            self.patterns = down[first]
            self.view = View(labels, len(first), np.empty((0, 2), dtype=int))

    @property
    def marks(self) -> Floats:
        return marks_of(self.module.cluster.times)

    def curve(self, crossings: bool) -> Curve:
        return self._with_crossings if crossings and len(self.patterns[0]) > 1 else self._curve

    @cached_property
    def crossings(self) -> np.ndarray:
        """The pairs of patterns between which a failure can move."""
        if self.patterns.shape[1] == 1:
            return self.view.crossings
        from sojourn.engines.semimarkov.subordinated import Subordinated

        if not isinstance(process := self.module.process, _OnChain):
            raise NotApplicableError("the rest of the system sees inside a group")
        ends = process.chain.source, process.chain.target
        if isinstance(process, Subordinated):
            ends = np.r_[ends[0], process.fired[0]], np.r_[ends[1], process.fired[1]]
        keys = sorted_set(self.view.labels[ends[0]] * self.view.count + self.view.labels[ends[1]])
        pairs = np.stack(np.divmod(keys, self.view.count), axis=1)
        before, after = self.patterns[pairs[:, 0]], self.patterns[pairs[:, 1]]
        return pairs[(after & ~before).any(axis=1)]

    @cached_property
    def passage(self) -> Passage:
        assert isinstance(self.module.process, HasPassage), "the engine has no first failure"
        return self.module.process.passage(self.module.ports_down[:, 0])

    @cached_property
    def _curve(self) -> Curve:
        monotone = self.module.cluster.is_monotone
        if not (self.renewed or self.settled) and monotone and self.patterns.shape[1] == 1:
            return self._until_failed
        return self._viewed(self.view)

    @cached_property
    def _with_crossings(self) -> Curve:
        return self._viewed(View(self.view.labels, self.view.count, self.crossings))

    def _until_failed(self, times: Floats) -> Snapshot:
        found = self.passage.at(times)
        return Snapshot(stack([found.alive, found.failed]), stack([found.density]))

    def _viewed(self, view: View) -> Curve:
        return curve_of(self.module.process, view, self.settled)


def curve_of(process: Transient, view: View, settled: bool) -> Curve:
    """Over time or, if `settled`, in the limit: a constant, unless the process is periodic."""
    if not settled:
        return process.point(view)
    if isinstance(process, Periodic):
        return process.settled(view)
    assert isinstance(process, HasLongRun), "the engine has no long run"
    return constant(process.long_run(view))


def marks_of(times: Sequence[Distribution]) -> Floats:
    """The landmarks of a sample of these: enough to set the scale."""
    sample = times[:: max(len(times) // _MOST_MARKED, 1)]
    return np.concatenate([[], *(time._marks for time in sample)])


def _sharpness(life: Distribution) -> float:
    if isinstance(life, Weibull):
        return 1 + life.shape
    if life._family in ("gamma", "normal", "lognormal") and life.sd > 0 and life.mean < math.inf:
        return 2 + 4 * life.mean / life.sd
    return 2.0
