"""Distributions of lives, repair times and other quantities, accurate in both tails."""

from sojourn.distributions.base import Distribution
from sojourn.distributions.beta import Beta
from sojourn.distributions.bounded import Triangular, Uniform
from sojourn.distributions.discrete import Empirical, Fixed
from sojourn.distributions.foreign import as_distribution, as_time
from sojourn.distributions.gamma import Gamma
from sojourn.distributions.normal import Lognormal, Normal
from sojourn.distributions.shocks import Shocks
from sojourn.distributions.weibull import Exponential, Weibull

__all__ = [
    "Beta",
    "Distribution",
    "Empirical",
    "Exponential",
    "Fixed",
    "Gamma",
    "Lognormal",
    "Normal",
    "Shocks",
    "Triangular",
    "Uniform",
    "Weibull",
    "as_distribution",
    "as_time",
]
