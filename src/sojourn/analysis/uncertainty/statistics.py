"""The mean, the spread and the percentiles of the draws, each with its error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.analysis.uncertainty.points import mean_of
from sojourn.analysis.uncertainty.tails import apparent_growth
from sojourn.numerics import EPSILON, Bools, Floats

LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
# Up to this γ, the errors of the mean and the sd held in 95% of trials on lognormal tails.
LONG_TAIL = 0.6

_STEEPEST = 0.85  # It keeps the allowance for a tail finite.


@dataclass(frozen=True, eq=False)
class Figure:
    """By column. More draws would lessen the `sampling` error, but not the `other`."""

    value: Floats
    sampling: Floats
    other: Floats

    @property
    def error(self) -> Floats:
        error = np.where(np.isinf(self.value), 0.0, self.sampling + self.other)
        return np.where(
            np.isnan(self.value), np.nan, np.nan_to_num(error, nan=np.inf, posinf=np.inf)
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """[draws, columns], as in `Rows`. `lost` is the share of all draws that no method solved."""

    value: Floats
    error: Floats
    noise: Floats
    sets: Floats
    lost: float = 0.0

    @cached_property
    def undefined(self) -> Bools:
        return np.asarray(np.isnan(self.value).any(axis=0))

    @cached_property
    def infinite(self) -> Bools:
        return np.asarray(np.isinf(self.value).any(axis=0))

    @cached_property
    def size(self) -> Floats:
        """A scale for each column, so that squares neither overflow nor vanish."""
        largest = np.max(np.abs(self.value), axis=0, where=np.isfinite(self.value), initial=0)
        return np.where(largest > 0, largest, 1.0)

    @cached_property
    def centred(self) -> Floats:
        """In units of `size`. A column that never moves is exactly 0."""
        moved = (self.value - self.value[0]) / self.size
        return np.where(self.undefined | self.infinite, 0.0, moved - moved.mean(axis=0))

    @cached_property
    def squares(self) -> Floats:
        """The product of the two simulations of a draw, in which their noise averages to 0."""
        return self.centred**2 - np.nan_to_num(self.noise / self.size, posinf=0, neginf=0) ** 2

    @cached_property
    def noisy(self) -> Bools:
        return (self.noise != 0).any(axis=0) & ~self.undefined & ~self.infinite

    @cached_property
    def tail(self) -> Floats:
        """The γ of a tail that grows as 1 / p^γ, as the draws farthest from the mean suggest."""
        return apparent_growth(np.abs(self.centred) + np.abs(self.centred).mean(axis=0))

    def _beyond(self, power: int) -> Floats:
        """What a long tail adds to a moment, over the one more draw that `mean_of` allows for.

        The draws beyond the farthest average 1 / (1 − γ) times it.
        """
        growth = np.minimum(power * self.tail, _STEEPEST)
        farthest = np.abs(self.centred).max(axis=0) ** power
        return farthest / len(self.value) * growth / (1 - growth)

    @cached_property
    def mean(self) -> Figure:
        error = (mean_of(self.centred, self.sets)[1] + self._beyond(1)) * self.size
        value = self.value.mean(axis=0)
        return Figure(value, error, self.error.mean(axis=0) + 4 * EPSILON * np.abs(value))

    @cached_property
    def sd(self) -> Figure:
        variance, error = mean_of(self.squares, self.sets)
        value, error = _root(variance, error + self._beyond(2))
        slack = np.sqrt(((self.error / self.size) ** 2).mean(axis=0))
        value = np.where(self.undefined, np.nan, np.where(self.infinite, np.inf, value))
        return Figure(value * self.size, error * self.size, slack * self.size)

    @cached_property
    def _shrinking(self) -> tuple[Floats, Floats]:
        """The true spread over that of the noisy values, and the error of that ratio."""
        seen = np.maximum((self.centred**2).mean(axis=0), 1e-300)
        share = self.squares.mean(axis=0) / seen
        error = mean_of(self.squares - share * self.centred**2, self.sets)[1] / seen
        return _root(share, error)

    def _shrunk(self, values: Floats, ratio: Floats) -> Floats:
        mean = self.mean.value
        return np.where(self.noisy, mean + ratio * (values - mean), self.value)

    @cached_property
    def denoised(self) -> Floats:
        """The values drawn in towards their mean, until they have the true variance."""
        return self._shrunk(self.value, self._shrinking[0]) if self.noisy.any() else self.value

    @cached_property
    def halves(self) -> Floats:
        """The same from single simulations, [2, draws, columns]. They have twice the noise, so
        what they change in a figure is what noise has left in it (Cook and Stefanski's SIMEX)."""
        seen = (2 * self.centred**2 - self.squares).mean(axis=0)
        ratio = np.sqrt(np.maximum(self.squares.mean(axis=0), 0) / np.maximum(seen, 1e-300))
        return np.array([self._shrunk(self.value + s * self.noise, ratio) for s in (1, -1)])

    @cached_property
    def percentiles(self) -> dict[str, Figure]:
        ranked = np.sort(self.denoised, axis=0)
        slack = np.nan_to_num(self.error, posinf=np.inf)
        bounds = [np.sort(self.denoised + side * slack, axis=0) for side in (-1, 1)]
        return {name: self._percentile(level, ranked, bounds) for name, level in LEVELS.items()}

    def _percentile(self, level: float, ranked: Floats, bounds: list[Floats]) -> Figure:
        """Woodruff's interval: that of the share of draws below the value, turned into values."""
        value, count = _at(ranked, level), len(ranked)

        def reach(low: Floats, high: Floats) -> Floats:
            gaps = [np.where(end == value, 0.0, np.abs(end - value)) for end in (low, high)]
            return np.maximum(*gaps)

        # The sets can agree by chance, though each is a whole draw from the truth.
        doubt = np.maximum(mean_of((self.denoised <= value).astype(float), self.sets)[1], 2 / count)
        sampling = reach(_at(ranked, level - doubt), _at(ranked, level + doubt))
        other = reach(_at(bounds[0], level - self.lost), _at(bounds[1], level + self.lost))
        if self.noisy.any():
            rough = _at(np.sort(np.vstack(list(self.halves)), axis=0), level)
            left = np.where(self.noisy, rough - value, 0.0)
            away = np.abs(_at(np.sort(self.value, axis=0), level) - self.mean.value)
            sampling = sampling + np.where(self.noisy, self._shrinking[1] * away, 0.0)
            value, other = np.clip(value - left, ranked[0], ranked[-1]), other + np.abs(left)
        return Figure(np.where(self.undefined, np.nan, value), sampling, other)


def _root(square: Floats, error: Floats) -> tuple[Floats, Floats]:
    value = np.sqrt(np.maximum(square, 0))
    low, high = np.sqrt(np.maximum(square - error, 0)), np.sqrt(np.maximum(square, 0) + error)
    return value, np.maximum(high - value, value - low)


def _at(ranked: Floats, level: Floats | float) -> Floats:
    """A quantile of each sorted column. It is one of the values, which may be infinite."""
    places = np.clip(np.floor(level * np.ones(ranked.shape[1]) * len(ranked)), 0, len(ranked) - 1)
    return ranked[places.astype(int), np.arange(ranked.shape[1])]
