"""Whether only a few units are ever going to fail, which no one family can describe."""

import math

import numpy as np

from sojourn.distributions import Distribution
from sojourn.fitting.lives import Lives

_FEWEST_FAILURES = 3
_CLEARLY = 5.4  # twice the gain in log-likelihood that chance gives one time in a hundred
_FAR_BEYOND = 1000.0  # times the oldest age seen


def immortal(life: Distribution, lives: Lives, log_likelihood: float) -> list[str]:
    """A warning if a limited failure population (Meeker, 1987) explains the data much better, or if
    the fit has explained them by a hazard that dies away."""
    oldest, surviving = float(lives.middle.max()), lives.count[lives.running].sum()
    if surviving < 0.2 * lives.count.sum():
        return []
    share, height = _limited(lives) if lives.failures >= _FEWEST_FAILURES else (1.0, -math.inf)
    few = share < 0.9 and 2 * (height - log_likelihood) > _CLEARLY and not lives.remainders
    fading = life.mean > _FAR_BEYOND * oldest and life.hazard(oldest) < life.hazard(oldest / 10) / 2
    if not (few or fading):
        return []
    who = f"about {100 * share:.2g}% of the units" if share < 0.9 else "a few units"
    return [
        f"only {who} seem ever to fail, and the rest look immortal so far. No one family "
        f"describes that, so the mean life of {life.mean:.3g} means nothing, nor does any figure "
        f"past the age of {oldest:.4g}; fit the weak units or the early mode on their own"
    ]


def _limited(lives: Lives) -> tuple[float, float]:
    """The share that can fail, if those have a Weibull life, and the log-likelihood of that."""
    from scipy.optimize import minimize
    from scipy.special import expit, logit

    lives = lives.binned(lives.count > 0) if len(lives.low) > 3000 else lives
    ended = ~lives.running

    def loss(point: np.ndarray) -> float:
        scale, shape, share = np.exp(point[0]), np.exp(point[1]), expit(point[2])

        def failed(ages: np.ndarray) -> np.ndarray:
            return -share * np.expm1(-((ages / scale) ** shape))

        hazard = (lives.low / scale) ** shape
        exact = np.log(share * shape * hazard / lives.low) - hazard
        between = np.log(failed(lives.high) - failed(lives.low))
        terms = np.where(lives.exact, exact, np.where(ended, between, np.log1p(-failed(lives.low))))
        total = lives.count @ (terms - np.log1p(-failed(lives.entry)))
        return -float(total) if np.isfinite(total) else 1e300

    typical = np.average(np.log(lives.middle[ended]), weights=lives.count[ended])
    start = np.array([typical, 0.0, logit(lives.failures / lives.count.sum())])
    with np.errstate(all="ignore"):
        simplex = np.vstack([start, start + 0.5 * np.eye(3)])
        found = minimize(loss, start, method="Nelder-Mead", options={"initial_simplex": simplex})
    return float(expit(found.x[2])), -float(found.fun)
