"""What the data leave open about a fit's point (u, v), in a form that a model file can hold.

The likelihood is integrated over a prior that is flat in u and v. For a family that stretches with
time, that makes the ranges exact confidence intervals on complete data, however few (Lawless,
Statistical Models and Methods for Lifetime Data, on conditional inference). Where watching
ends at a time and most units survive it, the prior that does so is flat in v and the logarithm of
the hazard, which is u over the spread. The prior moves between the two with the censoring.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.distributions.normal import SCORE_OF_95
from sojourn.fitting.likelihood import Fitted, Likelihood
from sojourn.fitting.lives import Lives
from sojourn.numerics import Floats

_MANY_FAILURES = 300  # From here on the likelihood is a parabola.
_VAGUE = 0.1  # a variance of v at which it is not, however many have failed
_NODES = np.linspace(-6, 6, 21)
_FALL = 7.0  # of the log-likelihood, past which a shape no longer counts
_MOST_STEPS = 40


@dataclass(frozen=True)
class Form:
    """The spread `w` of the times' logarithm as a function of exp(v), which `text` writes out.

    With `cut`, u is taken with `lift` added, which makes it about the logarithm of the mean.
    """

    w: Callable[[Any], Any]
    text: str
    cut: bool = False

    def lift(self, v: Any) -> Any:
        return np.log1p(LIFT * np.exp(2 * v)) / 2 * self.cut


LIFT = 0.64
_INVERSE = Form(lambda shape: 1 / shape, "1 / {0}")
_FORMS = {
    "weibull": (_INVERSE,),
    # A gamma's lower tail, which is all that censored data see, goes with 1 / shape.
    "gamma": (Form(lambda shape: shape**-0.5, "1 / sqrt({0})"), _INVERSE),
    "lognormal": (Form(lambda sigma: sigma, "{0}"),),
    # Cut off at zero, a normal becomes a half-normal as sd / mean grows, and then changes no more.
    "normal": (
        Form(lambda s: s / np.sqrt(1 + 1.75 * s * s), "{0} / sqrt(1 + 1.75 * {0}^2)", True),
    ),
}


@dataclass(frozen=True)
class Joint:
    """v is normal about `centre`. Given v, u is normal about `level + slope·w`, with the standard
    deviation `width·w`.

    That follows the bent ridge which heavy censoring makes, as a correlation could not. `weight` is
    the logarithm of the likelihood's integral.
    """

    centre: float
    spread: float
    level: float
    slope: float
    width: float
    form: Form
    weight: float


def joint_of(fit: Fitted) -> Joint:
    forms, ((uu, uv), (_, vv)) = _FORMS[fit.family.name], fit.covariance
    if (fit.alone and fit.lives.failures < _MANY_FAILURES) or vv > _VAGUE:
        slices = _slices(fit)
        if len(slices) >= 5:
            return min((_summed(slices, form) for form in forms), key=lambda pair: pair[1])[0]
    (u, v), form, step = fit.point, forms[0], np.array([-1e-4, 1e-4])
    w, rest = form.w(math.exp(v)), math.sqrt(max(uu - uv * uv / vv, 1e-300))
    slope = (np.diff(uv / vv * step + form.lift(v + step)) / np.diff(form.w(np.exp(v + step))))[0]
    weight = fit.log_likelihood + math.log(2 * math.pi * rest * math.sqrt(vv))
    return Joint(v, math.sqrt(vv), u + form.lift(v) - slope * w, slope, rest / w, form, weight)


def _slices(fit: Fitted) -> Floats:
    """Rows of v, the log of its marginal, and the middle and the spread of u there."""
    (uu, uv), (_, vv) = fit.covariance
    step, tilt = min(0.5 * math.sqrt(vv), 0.3), _censoring(fit.lives) / fit.family.spread_power
    rows: list[tuple[float, ...]] = []
    form = _FORMS[fit.family.name][0]  # Without the lift, a normal's prior would have no end.
    for side in (1, -1):
        u, lean = float(fit.point[0]), side * step * uv / vv
        width = math.sqrt(max(uu - uv * uv / vv, 1e-300))
        for count in range(side < 0, _MOST_STEPS):
            v = fit.point[1] + side * count * step
            if (row := _slice(fit.quick, v, u + lean * bool(count), width)) is None:
                break
            rows.append((v, row[0] + math.log(step) - tilt * v - form.lift(v), *row[1:]))
            lean, u, width = row[1] - u if count > 1 else lean, row[1], row[2]
            if rows[-1][1] < max(one[1] for one in rows) - _FALL:
                break
    return np.array(sorted(rows))


def _censoring(lives: Lives) -> float:
    """From 0 to 1: the share of survivors or, for repaired units, of the age carried over."""
    if not lives.running.any():
        return 0.0
    carried = lives.entry / np.maximum(lives.middle, 1e-300)
    return float(np.average(np.maximum(lives.running, carried), weights=lives.count))


def _slice(likelihood: Likelihood, v: float, u: float, width: float) -> tuple[float, ...] | None:
    for _ in range(6):
        nodes = u + width * _NODES
        heights = np.array([likelihood(np.array([node, v])) for node in nodes])
        if not np.isfinite(top := heights.max()):
            return None
        if not 3 < heights.argmax() < len(nodes) - 4:
            u, width = float(nodes[heights.argmax()]), 1.3 * width
            continue
        low, high, total = _ends(nodes, heights - top)
        if (found := (high - low) / (2 * SCORE_OF_95)) > 0.4 * width:
            return top + math.log(total), (low + high) / 2, found
        u, width = (low + high) / 2, found
    return None


def _ends(nodes: Floats, heights: Floats) -> tuple[float, float, float]:
    """The 5% and 95% points of a density, from its logarithm; and its integral."""
    from scipy.interpolate import PchipInterpolator

    fine = np.linspace(nodes[0], nodes[-1], 400)
    density = np.exp(PchipInterpolator(nodes, np.maximum(heights, -200))(fine))
    sums = np.cumsum(density) - density / 2
    low, high = np.interp(np.array([0.05, 0.95]) * density.sum(), sums, fine)
    return float(low), float(high), float(density.sum() * (fine[1] - fine[0]))


def _summed(slices: Floats, form: Form) -> tuple[Joint, float]:
    """The joint form that is nearest to the slices, and how far it is from them."""
    v, logs, middles, widths = slices.T
    low, high, _ = _ends(v, logs - logs.max())
    weights, w = np.exp(logs - logs.max()), form.w(np.exp(v))
    middles = middles + form.lift(v)
    slope, level = np.polyfit(w, middles, 1, w=np.sqrt(weights) / widths)
    width = math.exp(np.average(np.log(widths / w), weights=weights))
    misses = ((level + slope * w - middles) / widths) ** 2 + np.log(width * w / widths) ** 2
    spread, weight = (high - low) / (2 * SCORE_OF_95), logs.max() + math.log(weights.sum())
    joint = Joint((low + high) / 2, spread, level, slope, width, form, weight)
    return joint, float(np.average(misses, weights=weights))
