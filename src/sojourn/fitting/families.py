"""The families that can be fitted, and their likelihood.

Each is placed by a point (u, v): exp(u) stretches time, and exp(v) sets the shape. The
exponential has no v.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.distributions import Distribution, Exponential, Gamma, Lognormal, Normal, Weibull
from sojourn.distributions.normal import PositiveNormal
from sojourn.fitting.lives import Lives
from sojourn.numerics import Floats

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_FARTHEST = (600.0, 25.0)
_FARTHEST_LOGNORMAL = (299.0, 25.0)  # A larger mu is refused as a slip.


@dataclass(frozen=True)
class Quantity:
    """`shown(u + offset(v))`, or `shown(v)` if it has no offset and so does not stretch with time.

    `power` is that of time in its unit.
    """

    offset: Callable[[float], Any] | None
    shown: Callable[[float], float] = np.exp
    power: int = 1

    def at(self, point: Floats) -> float:
        """The quantity on its own scale, before it is shown."""
        if self.offset is None:
            return float(point[1])
        return float(point[0] + self.offset(point[-1]))


@dataclass(frozen=True, eq=False)
class Family:
    """exp(v) is about the coefficient of variation to the power `spread_power`."""

    name: str
    make: Callable[[float, float], Distribution]
    parameters: dict[str, Quantity]
    spread_power: int = 1

    @property
    def size(self) -> int:
        return len(self.parameters)

    def at(self, point: Floats | Sequence[float]) -> Distribution:
        return self.make(math.exp(point[0]), math.exp(point[-1]) if self.size == 2 else 1.0)

    def quantities(self, b_lives: Sequence[float] = (10,)) -> dict[str, Quantity]:
        """The parameters, the mean, and the times by which these percentages have failed."""

        def b_life(share: float) -> Quantity:
            return Quantity(lambda v: np.log(self.at([0, v][: self.size]).ppf(share)))

        mean = Quantity(lambda v: np.log(self.at([0, v][: self.size]).mean))
        lives = {f"b{percent:.10g}_life": b_life(percent / 100) for percent in b_lives}
        return self.parameters | {"mttf": mean} | lives


_SHAPE = Quantity(None, power=0)
_STRETCH = Quantity(lambda v: 0.0)

FAMILIES = {
    family.name: family
    for family in (
        Family(
            "exponential",
            lambda mean, _: Exponential(mean=mean),
            {"rate": Quantity(lambda v: 0.0, lambda u: np.exp(-u), -1)},
        ),
        Family(
            "weibull",
            lambda scale, shape: Weibull(shape=shape, scale=scale),
            {"shape": _SHAPE, "scale": _STRETCH},
            spread_power=-1,
        ),
        Family(
            "gamma",
            lambda mean, shape: Gamma(shape=shape, mean=mean),
            {"shape": _SHAPE, "scale": Quantity(lambda v: -v)},
            spread_power=-2,
        ),
        Family(
            "lognormal",
            lambda median, sigma: Lognormal(mu=math.log(median), sigma=sigma),
            {"mu": Quantity(lambda v: 0.0, float, 0), "sigma": _SHAPE},
        ),
        Family(
            "normal",
            lambda mean, spread: PositiveNormal(Normal(mean=mean, sd=mean * spread)),
            {"mean": _STRETCH, "sd": Quantity(lambda v: v)},
        ),
    )
}


def log_likelihood(family: Family, lives: Lives) -> Callable[[Floats], float]:
    """A function of the point. It is minus infinity wherever it cannot be worked out."""
    between = ~lives.exact & ~lives.running
    exact, exact_count = lives.low[lives.exact], lives.count[lives.exact]
    log_exact = np.log(exact)
    # A survivor costs its cumulative hazard, and late entry gives that of its entry age back.
    late = lives.entry > 0
    ages = np.r_[lives.low[~lives.exact], lives.entry[late]]
    weights = np.r_[lives.count[~lives.exact], -lives.count[late]]
    closed = np.flatnonzero(between[~lives.exact])
    high, between_count = lives.high[between], lives.count[between]

    farthest = _FARTHEST_LOGNORMAL if family.name == "lognormal" else _FARTHEST

    def at(point: Floats) -> float:
        if not all(abs(value) < most for value, most in zip(point, farthest, strict=False)):
            return -math.inf
        life = family.at(point)
        with np.errstate(all="ignore"):
            total = np.sum(exact_count * _log_density(life, exact, log_exact))
            if len(ages):
                hazard = life._cumulative_hazard(ages)
                total -= np.sum(weights * hazard)
            if len(high):
                within = -np.expm1(hazard[closed] - life._cumulative_hazard(high))
                total += np.sum(between_count * np.log(within))
            if lives.remainders:
                total += _of_remainders(life, lives.remainders)
        return float(total) if math.isfinite(total) else -math.inf

    return at


def _of_remainders(life: Distribution, rest: Lives) -> float:
    """In a renewal process that has run for long, what is left of a life has density S / mean."""
    ended = -rest.count[rest.exact] @ life._cumulative_hazard(rest.low[rest.exact])
    running = rest.count[rest.running] @ np.log(_area_beyond(life, rest.low[rest.running]))
    return float(ended + running - rest.count.sum() * np.log(life.mean))


def _area_beyond(life: Distribution, t: Floats) -> Floats:
    """The integral of the survival function from t on."""
    from scipy.special import gammaincc, ndtr

    match life:
        case Weibull():
            return life.mean * gammaincc(1 / life.shape, life._cumulative_hazard(t))
        case Gamma():
            return life.mean * gammaincc(life.shape + 1, t / life.scale) - t * life._sf(t)
        case Lognormal():
            return life.mean * ndtr(life.sigma - life._z(t)) - t * life._sf(t)
        case PositiveNormal():
            return life.uncut.sd**2 * life._pdf(t) + (life.uncut.mean - t) * life._sf(t)
    return life.mean * life._sf(t)


def _log_density(life: Distribution, t: Floats, log_t: Floats) -> Floats:
    """Worked out in logarithms, since a density far from the data underflows."""
    match life:
        case Exponential():
            return math.log(life.rate) - life.rate * t
        case Weibull():
            z = life.shape * (log_t - math.log(life.scale))
            return math.log(life.shape) + z - np.exp(z) - log_t
        case Gamma():
            return life._log_pdf(t)
        case Lognormal():
            z = (log_t - life.mu) / life.sigma
            return -z * z / 2 - log_t - (math.log(life.sigma) + _LOG_ROOT_TWO_PI)
    assert isinstance(life, PositiveNormal)
    z = (t - life.uncut.mean) / life.uncut.sd
    return -z * z / 2 - (math.log(life.uncut.sd * life._kept) + _LOG_ROOT_TWO_PI)
