"""Distributions of flow, joined at gates, with a way back for the effect of each input.

An outcome is a level of flow, and whether the node is up. Which outcomes a gate has is worked out
once. Their chances are [outcomes, columns], and `back` turns the worth of each of the gate's
outcomes into that of each outcome of an input, as reverse-mode differentiation does.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sojourn.errors import TooLargeError
from sojourn.numerics import Floats, Ints

MOST_LEVELS = 2048

_MOST_JOINT = 600_000


@dataclass(frozen=True, eq=False)
class Outcomes:
    """`up` is 0 or 1; within a gate that counts, the inputs that are up so far."""

    level: Floats
    up: Ints

    def __len__(self) -> int:
        return len(self.level)


class Step(Protocol):
    """`shift` is the most by which it moves a level, where it had to merge some."""

    outcomes: Outcomes
    shift: float
    size: int

    def forward(self, inputs: Sequence[Floats]) -> Floats: ...

    def back(self, inputs: Sequence[Floats], worth: Floats) -> list[Floats]: ...


Rule = Callable[[list[Floats], list[Ints]], tuple[Floats, Ints]]


class Joint:
    """Any rule of the inputs' levels and states, applied to every combination of their outcomes."""

    def __init__(self, inputs: Sequence[Outcomes], rule: Rule, demand: float) -> None:
        self.shape = tuple(map(len, inputs))
        self.size = math.prod(self.shape)
        if self.size > _MOST_JOINT * (8 if len(inputs) <= 2 else 1):
            raise TooLargeError("a node has too many combinations of flows")
        places = np.indices(self.shape, dtype=np.int32).reshape(len(inputs), self.size)
        levels = [one.level[own] for one, own in zip(inputs, places, strict=True)]
        level, up = rule(levels, [one.up[own] for one, own in zip(inputs, places, strict=True)])
        self.outcomes, self.target, self.shift = distinct(np.minimum(level, demand), up, demand)
        self.order = np.argsort(self.target, kind="stable")
        self.starts = self.target[self.order].searchsorted(np.arange(len(self.outcomes)))

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        joint = np.ones((1, inputs[0].shape[1] if inputs else 1))
        for one in inputs:
            joint = (joint[:, None] * one).reshape(-1, one.shape[1])
        return np.add.reduceat(joint[self.order], self.starts)

    def back(self, inputs: Sequence[Floats], worth: Floats) -> list[Floats]:
        before = [np.ones((1, worth.shape[1]))]
        for one in inputs[:-1]:
            before.append((before[-1][:, None] * one).reshape(-1, one.shape[1]))
        left, found = worth[self.target], []
        for one, earlier in zip(inputs[::-1], before[::-1], strict=False):
            left = left.reshape(len(earlier), len(one), -1)
            found.append(np.einsum("abc,ac->bc", left, earlier))
            left = np.einsum("abc,bc->ac", left, one)
        return found[::-1]


class Least:
    """The lesser of two flows, in time linear in their outcomes. Each must be 0 when it is down."""

    shift = 0.0

    def __init__(self, inputs: Sequence[Outcomes], demand: float) -> None:
        level, up = (
            np.concatenate([getattr(one, key) for one in inputs]) for key in ("level", "up")
        )
        self.outcomes, places, _ = distinct(level, up, demand, math.inf)
        self.places = np.split(places, [len(inputs[0])])
        self.size = 4 * len(self.outcomes)

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        first, second = self._spread(inputs)
        return first * (second + _above(second)) + second * _above(first)

    def back(self, inputs: Sequence[Floats], worth: Floats) -> list[Floats]:
        found = []
        for places, other in zip(self.places, self._spread(inputs)[::-1], strict=True):
            found.append((worth * _above(other) + np.cumsum(worth * other, axis=0))[places])
        return found

    def _spread(self, inputs: Sequence[Floats]) -> list[Floats]:
        spread = np.zeros((2, len(self.outcomes), inputs[0].shape[1]))
        for whole, places, one in zip(spread, self.places, inputs, strict=True):
            np.add.at(whole, places, one)
        return list(spread)


def distinct(
    level: Floats, up: Ints, demand: float, most: float = MOST_LEVELS
) -> tuple[Outcomes, Ints, float]:
    """The outcomes in order, the place of each given one among them, and how far levels moved."""
    for steps in (2.0**40, most):
        keys = np.round(level / demand * steps).astype(np.int64)
        if steps == most:  # Nothing is rounded into no flow, or into the whole demand.
            keys = np.where(
                (level > 0) & (level < demand), np.clip(keys, 1, steps - 1), keys
            ).astype(np.int64)
        _, first, places = np.unique(
            keys * (up.max(initial=0) + 1) + up, return_index=True, return_inverse=True
        )
        if len(np.unique(keys[first])) <= most + 1:
            break
    merged = keys[first] * (demand / steps) if steps == most else level[first]
    return Outcomes(merged.astype(np.float64), up[first]), places, demand / steps * (steps == most)


def _above(chances: Floats) -> Floats:
    """By outcome: the chance of a later one."""
    return np.pad(np.cumsum(chances[:0:-1], axis=0)[::-1], ((0, 1), (0, 0)))
