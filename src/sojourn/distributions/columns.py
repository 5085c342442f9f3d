"""The common families where each argument is an array, with an item for each draw.

Everything is NaN for a draw whose arguments make no distribution, or one that is near to that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.numerics import Floats

# The sets of arguments that have formulas here.
FORMS = {
    "fixed": [{"value"}],
    "exponential": [{"rate"}, {"mean"}],
    "weibull": [{"shape", "scale"}, {"shape", "scale", "location"}],
    "gamma": [{"shape", "scale"}, {"shape", "rate"}, {"shape", "mean"}],
    "lognormal": [{"mu", "sigma"}, {"median", "sigma"}, {"mean", "sd"}],
    "normal": [{"mean", "sd"}],
}


@dataclass(frozen=True, eq=False)
class Column:
    family: str
    given: Mapping[str, Any]

    def _argument(self, key: str) -> Any:
        value = self.given[key]
        least, most = {"mu": (-300, 300), "location": (-1e-320, 1e100)}.get(key, (1e-100, 1e100))
        return np.where((value > least) & (value < most), value, np.nan)

    @property
    def _scale(self) -> Any:
        """That of an exponential or a gamma."""
        if "rate" in self.given:
            return 1 / self._argument("rate")
        if "scale" in self.given:
            return self._argument("scale")
        return self._argument("mean") / (self._argument("shape") if "shape" in self.given else 1)

    @property
    def _logarithm(self) -> tuple[Any, Any]:
        """The mu and sigma of a lognormal."""
        if "sd" in self.given:
            variance = np.log1p((self._argument("sd") / self._argument("mean")) ** 2)
            return np.log(self._argument("mean")) - variance / 2, np.sqrt(variance)
        mu = self._argument("mu") if "mu" in self.given else np.log(self._argument("median"))
        return mu, self._argument("sigma")

    @property
    def _location(self) -> Any:
        return self._argument("location") if "location" in self.given else 0.0

    def mean_time(self) -> Floats:
        """A normal is cut off at zero, as a time is."""
        from scipy.special import gamma, ndtr

        match self.family:
            case "fixed":
                mean = self._argument("value")
            case "exponential":
                mean = self._scale
            case "gamma":
                mean = self._scale * self._argument("shape")
            case "weibull":
                mean = self._location + self._scale * gamma(1 + 1 / self._argument("shape"))
            case "lognormal":
                mu, sigma = self._logarithm
                mean = np.exp(mu + sigma**2 / 2)
            case _:
                sd = self._argument("sd")
                z = self._argument("mean") / sd
                mean = sd * (z + np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / ndtr(z))
        return np.where(mean < 1e100, mean, np.nan)

    def tails(self, time: float) -> tuple[Floats, Floats] | None:
        """The chances of lasting beyond a time, and of not."""
        from scipy.special import gammainc, gammaincc, ndtr

        if self.family == "gamma":
            shape, x = self._argument("shape"), time / self._scale
            return gammaincc(shape, x), gammainc(shape, x)
        if self.family == "lognormal":
            mu, sigma = self._logarithm
            z = (np.log(time) - mu) / sigma
            return ndtr(-z), ndtr(z)
        if self.family not in ("exponential", "weibull"):
            return None
        shape = self._argument("shape") if self.family == "weibull" else 1
        # A power of 1 or of 0 would hide a shape that is NaN.
        hazard = (np.maximum(time - self._location, 0) / self._scale) ** shape + 0 * shape
        return np.exp(-hazard), -np.expm1(-hazard)

    def at_score(self, score: Floats) -> Floats:
        """The quantile of a normal or a lognormal."""
        if self.family == "normal":
            return np.asarray(self.given["mean"] + self._argument("sd") * score)
        mu, sigma = self._logarithm
        return np.asarray(np.exp(mu + sigma * score))
