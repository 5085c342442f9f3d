"""The families that take keyword arguments, by the words that files and results use for them."""

from collections.abc import Callable

from sojourn.distributions.base import Distribution
from sojourn.distributions.beta import Beta
from sojourn.distributions.bounded import Triangular, Uniform
from sojourn.distributions.gamma import Gamma
from sojourn.distributions.normal import Lognormal, Normal
from sojourn.distributions.shocks import Shocks
from sojourn.distributions.weibull import Exponential, Weibull

NAMED: dict[str, Callable[..., Distribution]] = {
    family._family: family
    for family in (
        Beta,
        Exponential,
        Gamma,
        Lognormal,
        Normal,
        Shocks,
        Triangular,
        Uniform,
        Weibull,
    )
}
