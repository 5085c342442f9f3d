"""Many lives at many times, a family at once."""

from collections.abc import Sequence

import numpy as np

from sojourn.distributions.base import Distribution
from sojourn.distributions.bounded import Uniform
from sojourn.distributions.normal import Lognormal
from sojourn.distributions.weibull import ByHazard, Exponential, Weibull
from sojourn.numerics import Floats

# The formulas of these families broadcast over their parameters.
_BROADCAST = (Exponential, Weibull, Lognormal, Uniform)


class Batch:
    def __init__(self, lives: Sequence[Distribution]) -> None:
        self.count = len(lives)
        self.parts: list[tuple[list[int], Distribution]] = []
        by_family: dict[type[Distribution], list[int]] = {}
        for place, life in enumerate(lives):
            if type(life) in _BROADCAST and "location" not in life._arguments:
                by_family.setdefault(type(life), []).append(place)
            else:
                self.parts.append(([place], life))
        for family, places in by_family.items():
            stacked = object.__new__(family)
            for key in lives[places[0]]._arguments:
                stacked.__dict__[key] = np.array([[lives[at]._arguments[key]] for at in places])
            self.parts.append((places, stacked))

    def tails(self, times: Floats) -> tuple[Floats, Floats]:
        """The survival and distribution functions, each [lives, times]."""
        alive, failed = np.empty((2, self.count, len(times)))
        for places, life in self.parts:
            if isinstance(life, ByHazard) and len(self.parts) == 1:  # Nothing need be copied.
                np.negative(life.cumulative_hazard(times), out=failed)
                np.exp(failed, out=alive)
                np.negative(np.expm1(failed, out=failed), out=failed)
            elif isinstance(life, ByHazard):
                exponent = -life.cumulative_hazard(times)
                alive[places], failed[places] = np.exp(exponent), -np.expm1(exponent)
            else:
                alive[places], failed[places] = life.sf(times), life.cdf(times)
        return alive, failed

    def densities(self, times: Floats) -> Floats:
        found = np.empty((self.count, len(times)))
        for places, life in self.parts:
            found[places] = life.pdf(times)
        return found
