"""Weibulls with a location, or with a shape that is known."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.distributions import Weibull
from sojourn.errors import InputError, MethodError
from sojourn.fitting.estimate import Estimate, Level
from sojourn.fitting.families import FAMILIES, Family, Quantity
from sojourn.fitting.likelihood import Fitted, fit_family
from sojourn.fitting.lives import Lives
from sojourn.fitting.profile import Profile
from sojourn.numerics import Floats

_SHARES_OF_FIRST_FAILURE = 1 - np.r_[np.linspace(1, 0.2, 9), np.geomspace(0.13, 1e-4, 14)]


@dataclass(frozen=True, eq=False)
class Special(Fitted):
    """The fit of the ages past `location`. `whole` are the ages as they were given.

    With a `profile`, the location was fitted too, as a share of the age at the `first` failure.
    """

    location: float = 0.0
    whole: Lives | None = None
    profile: Profile | None = None
    first: float = 0.0

    @cached_property
    def distribution(self) -> Weibull:
        past: Any = self.family.at(self.point)
        return Weibull(shape=past.shape, scale=past.scale, location=self.location)

    @property
    def aic(self) -> float:
        return super().aic + 2 * bool(self.profile)

    @property
    def observed(self) -> Lives:
        return self.whole or self.lives

    def estimates(self) -> dict[str, tuple[Estimate, int]]:
        shape = self.distribution.shape
        found = {"shape": (Estimate(shape, 0.0, shape, shape), 0)}
        for name, quantity in self.quantities.items():
            found[name] = self._bounded(name), quantity.power
            if name == "scale" and self.profile:
                third = self.profile.third(self.level)
                found["location"] = Estimate(*(self.first * x for x in third)), 1
            elif name == "scale" and self.location:
                found["location"] = Estimate(self.location, 0.0, self.location, self.location), 1
        return found

    def _bounded(self, name: str) -> Estimate:
        def at(fit: Fitted, location: float) -> Estimate:
            value, error, lower, upper = replace(fit, b_lives=self.b_lives).estimate(name)
            start = 0.0 if name in fit.family.parameters else location
            return Estimate(start + value, error, start + lower, start + upper)

        if self.profile:
            return self.profile.estimate(lambda fit, x: at(fit, x * self.first), self.level)
        return at(self._plain, self.location)

    def unreliability(self, times: Floats) -> Estimate:
        def at(fit: Fitted, location: float) -> Estimate:
            return fit.unreliability(np.maximum(times - location, 0))

        if self.profile:
            return self.profile.estimate(lambda fit, x: at(fit, x * self.first), self.level)
        return at(self._plain, self.location)

    @property
    def _plain(self) -> Fitted:
        return Fitted(**_fields(self))


def _fields(fit: Fitted) -> dict[str, Any]:
    return {one.name: getattr(fit, one.name) for one in fields(Fitted)}


def past(lives: Lives, location: float) -> Lives:
    low, high, entry = (np.maximum(x - location, 0) for x in (lives.low, lives.high, lives.entry))
    return Lives.of(low, high, lives.count, entry)


def fit_weibull(lives: Lives, shape: float | None, location: float | None) -> Special:
    """A `location` of None is fitted."""
    first = float(lives.high.min())
    if location is None:
        profile = Profile(lambda x: past(lives, x * first), _SHARES_OF_FIRST_FAILURE, True)
        try:
            location = profile.peak * first
        except MethodError:
            raise MethodError(
                f"its likelihood only grows as the location nears the first failure, at {first:g}, "
                "as it does if the shape is about 1 or less; give --location an age, or drop it"
            ) from None
        own = _fields(profile.best)
        return Special(**own, location=location, whole=lives, profile=profile, first=first)
    if location >= first:
        raise InputError(
            f"nothing fails by the location, {location:g}, yet a unit failed by {first:g}",
            key="location",
        )
    later = past(lives, location)
    if shape is None:
        fit = fit_family(FAMILIES["weibull"], later)
    else:
        scale = {"scale": Quantity(lambda v: 0.0)}
        family = Family("weibull", lambda size, _: Weibull(shape=shape, scale=size), scale)
        start = math.log(_exposure(later, shape)) - math.log(later.failures) / shape
        fit = fit_family(family, later, np.array([start]))
    return Special(**_fields(fit), location=location, whole=lives)


def _exposure(lives: Lives, shape: float) -> float:
    """The age at which one unit would have had the hazard of them all."""
    oldest = lives.middle.max()
    terms = (lives.middle / oldest) ** shape - (lives.entry / oldest) ** shape
    return float(oldest * (lives.count @ terms) ** (1 / shape))


def with_no_failure(lives: Lives, shape: float, location: float, expected: float) -> Weibull:
    """The life under which these survivors would have had this many failures."""
    if not len((later := past(lives, location)).low):
        raise InputError("no unit has lived past the location, so the data say nothing")
    scale = _exposure(later, shape) / expected ** (1 / shape)
    return Weibull(shape=shape, scale=scale, location=location)


def most_expected(level: Level) -> float:
    """With no failure there is no upper bound on life, so the lower one takes all of the risk."""
    return -math.log1p(-level.confidence)
