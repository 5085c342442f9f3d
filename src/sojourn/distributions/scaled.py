"""A life that some parts do not have: they are failed from the start, or never fail."""

import math

import numpy as np

from sojourn.distributions.base import Distribution
from sojourn.numerics import Floats


class Scaled(Distribution):
    """P(X <= t) = share × (at_once + (1 − at_once) × P(life <= t)), for a continuous `life`."""

    _family = "scaled"
    life: Distribution
    share: float
    at_once: float

    def __init__(self, life: Distribution, share: float, at_once: float = 0.0) -> None:
        self._define(life=life, share=share, at_once=at_once)
        self.__dict__["_accuracy"] = 2 * life._accuracy

    def _sf(self, t: Floats) -> Floats:
        return np.where(t < 0, 1.0, (1 - self.share) + self._ageing * self.life._sf(t))

    def _cdf(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.share * self.at_once + self._ageing * self.life._cdf(t))

    def _pdf(self, t: Floats) -> Floats:
        return self._ageing * self.life._pdf(t)

    def _moments(self) -> tuple[float, float]:
        mean, sd, ageing = self.life.mean, self.life.sd, self._ageing
        if self.share < 1 or math.isinf(mean):
            return math.inf, math.inf
        return ageing * mean, math.sqrt(ageing) * math.hypot(sd, math.sqrt(self.at_once) * mean)

    @property
    def _ageing(self) -> float:
        return self.share * (1 - self.at_once)

    @property
    def _atoms(self) -> tuple[Floats, Floats]:
        count = int(self.at_once > 0)
        return np.zeros(count), np.full(count, self.share * self.at_once)

    @property
    def _corners(self) -> Floats:
        return self.life._corners

    @property
    def _marks(self) -> Floats:
        return self.life._marks
