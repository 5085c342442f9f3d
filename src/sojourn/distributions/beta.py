"""The beta distribution, for a probability or a share that is not known."""

import math

import numpy as np

from sojourn import checks
from sojourn.distributions.base import Distribution
from sojourn.numerics import Floats


class Beta(Distribution):
    """Between 0 and 1, with the mean a / (a + b)."""

    _family = "beta"
    _accuracy = 1e-13
    a: float
    b: float

    def __init__(self, *, a: float, b: float) -> None:
        self._define(a=checks.positive("a", a), b=checks.positive("b", b))

    def _sf(self, t: Floats) -> Floats:
        from scipy.special import betaincc

        return betaincc(self.a, self.b, np.clip(t, 0, 1))

    def _cdf(self, t: Floats) -> Floats:
        from scipy.special import betainc

        return betainc(self.a, self.b, np.clip(t, 0, 1))

    def _pdf(self, t: Floats) -> Floats:
        from scipy.special import betaln, xlog1py, xlogy

        log = xlogy(self.a - 1, t) + xlog1py(self.b - 1, -t) - betaln(self.a, self.b)
        return np.where((t < 0) | (t > 1), 0.0, np.exp(log))

    def _ppf(self, p: Floats) -> Floats:
        from scipy.special import betaincinv

        return betaincinv(self.a, self.b, p)

    def _isf(self, p: Floats) -> Floats:
        from scipy.special import betainccinv

        return betainccinv(self.a, self.b, p)

    def _moments(self) -> tuple[float, float]:
        total = self.a + self.b
        return self.a / total, math.sqrt(self.a / total * self.b / total / (total + 1))

    @property
    def _corners(self) -> Floats:
        return np.ones(1)
