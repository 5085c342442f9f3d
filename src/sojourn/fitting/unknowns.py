"""A fit's uncertainty, as the parameters of its model file."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from sojourn.distributions import Empirical, Weibull
from sojourn.distributions.normal import SCORE_OF_95
from sojourn.files.fitted_model import Place, Unknowns
from sojourn.fitting.choice import Choice
from sojourn.fitting.estimate import Estimate, Level, student
from sojourn.fitting.likelihood import Fitted
from sojourn.fitting.posterior import LIFT, joint_of
from sojourn.fitting.profile import Profile

# By family: the name of what v sets, and of what u does.
_NAMES = {
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "mean"),
    "lognormal": ("sigma", "mu"),
    "normal": ("spread", "mean"),
}
_MOST_WIDENING = 2.0  # A rival's mean can be anything where the data do not reach its tail.
_LONGEST_WORD = 12  # Fifty of these pairs must fit in one expression.


def stem_of(*words: str) -> str:
    """The start of a parameter's name, from names that may hold anything."""
    parts = [re.sub(r"[^a-z0-9]+", "_", word.lower()).strip("_")[:_LONGEST_WORD] for word in words]
    stem = "_".join(part or "mode" for part in parts)
    return stem if stem[0].isalpha() else f"mode_{stem}"


def _short(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def add_choice(unknowns: Unknowns, place: Place, stem: str, choice: Choice) -> None:
    """A fixed time is taken as known. Observed times are stretched together, as their mean is."""
    time, count = choice.distribution, choice.lives.failures
    if choice.fitted:
        add_fit(unknowns, place, stem, choice.fitted, _widening(choice.fitted, choice.fits))
    elif isinstance(time, Empirical) and time.sd > 0:
        widening = student(count - 1, Level(0.9)) / SCORE_OF_95
        sigma = _short(widening * time.sd / time.mean / math.sqrt(count - 1))
        name = unknowns.add(f"{stem}_stretch", {"lognormal": {"median": 1, "sigma": sigma}}, 1.0)
        unknowns.texts[place] = {"empirical": [f"{float(x)!r} * {name}" for x in time.values]}


def _widening(chosen: Fitted, fits: Sequence[Fitted]) -> float:
    """How much more uncertain the mean is, given that the same data chose the family.

    A short log that happens to look regular gets a narrow family, and would get too narrow a range.
    This follows Buckland, Burnham and Augustin (1997), with the square roots of Akaike's weights,
    since those favour the winner as well; no rival narrows the range; and the choice itself costs
    a degree of freedom.
    """
    if len(fits) < 2:
        return 1.0
    weights = np.exp([(fits[0].aic - fit.aic) / 4 for fit in fits])
    with np.errstate(all="ignore"):
        means = [(fit, fit.quantities["mttf"].at) for fit in (chosen, *fits)]
        centres, errors = np.array([(at(fit.point), fit.standard_error(at)) for fit, at in means]).T
        ratios = np.hypot(errors[1:], centres[1:] - centres[0]) / errors[0]
    ratios, count = np.maximum(np.fmin(ratios, _MOST_WIDENING), 1), chosen.lives.failures
    return float(np.average(ratios, weights=weights)) * math.sqrt(count / (count - 1))


def add_fit(unknowns: Unknowns, place: Place, stem: str, fit: Fitted, wider: float = 1.0) -> None:
    """The stretch of time is taken as `wider` times as uncertain as this family alone has it."""
    life = fit.distribution
    if fit.family.size == 1:
        known = _rate_seen(fit, wider)
        if isinstance(life, Weibull):
            add_known_shape(unknowns, place, stem, life, *known)
        else:
            seen = {"shape": _short(known[0], 7), "rate": _short(known[1] * life.mean, 7)}
            name = unknowns.add(f"{stem}_rate", {"gamma": seen}, 1 / life.mean)
            unknowns.texts[place] = {"exponential": {"rate": name}}
        return
    family, joint = fit.family.name, joint_of(fit)
    first, second = _NAMES[family]
    law = {"median": _short(math.exp(joint.centre), 7), "sigma": _short(joint.spread)}
    shape = unknowns.add(f"{stem}_{first}", {"lognormal": law}, math.exp(fit.point[1]))
    w, usual = joint.form.text.format(shape), _short(joint.form.w(math.exp(joint.centre)))
    middle, width = (
        joint.level + joint.slope * usual,
        f"{joint.width * wider:.4g} * {w}".replace("* 1 /", "/"),
    )
    shift = f"{joint.slope:.5g} * ({w} - {usual})"
    if family == "lognormal":
        rest = {"normal": {"mean": _sum([f"{middle:.8g}", shift]), "sd": width}}
    else:
        lift = f" / sqrt(1 + {LIFT} * {shape}^2)" * joint.form.cut
        median = f"{math.exp(middle):.7g} * exp({shift}){lift}"
        rest = {"lognormal": {"median": median, "sigma": width}}
    best = fit.point[0] if family == "lognormal" else math.exp(fit.point[0])
    size = unknowns.add(f"{stem}_{second}", rest, best)
    data = {"sd": f"{shape} * {size}"} if family == "normal" else {first: shape}
    unknowns.texts[place] = {family: data | {second: size} | _location(life)}


def _location(life: Any) -> dict[str, Any]:
    return {"location": life.location} if getattr(life, "location", 0) else {}


def _sum(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ")


def _rate_seen(fit: Fitted, wider: float) -> tuple[float, float]:
    """The shape and rate of the gamma for the hazard, over its best estimate.

    Where watching ended at a time and not at a failure, Jeffreys's half a failure is added.
    """
    shape = getattr(fit.distribution, "shape", 1.0)
    failures = _short(1 / (fit.covariance[0, 0] * (shape * wider) ** 2), 5)
    return failures + 0.5 * bool(fit.lives.running.any()), failures


def add_known_shape(
    unknowns: Unknowns, place: Place, stem: str, life: Weibull, shape: float, rate: float
) -> None:
    name = unknowns.add(f"{stem}_hazard", {"gamma": {"shape": _short(shape, 7), "rate": rate}}, 1.0)
    scale = f"{life.scale!r} / {name}^(1 / {life.shape!r})"
    unknowns.texts[place] = {"weibull": {"shape": life.shape, "scale": scale, **_location(life)}}


def add_profile(
    unknowns: Unknowns, place: Place, stem: str, third: str, profile: Profile, top: float = 0.0
) -> str:
    """A beta for the third parameter, whose name is returned, and the other two given that.

    With `top`, it is the location as a share of that age.
    """
    x, joints = profile.slices()
    weights = np.exp(np.array([one.weight for one in joints]) - max(j.weight for j in joints))
    mean = float(np.average(x, weights=weights))
    variance = np.average((x - mean) ** 2, weights=weights) + np.diff(x).min(initial=1) ** 2 / 12
    count = max(mean * (1 - mean) / variance - 1, 0.5)
    law = {"beta": {"a": _short(count * mean, 5), "b": _short(count * (1 - mean), 5)}}
    name, mean = unknowns.add(third, law, profile.peak), _short(mean)

    def curve(values: Sequence[float], degree: int) -> str:
        terms = np.polyfit(x - mean, values, min(degree, len(x) - 1), w=np.sqrt(weights))[::-1]
        powers = ("", f" * ({name} - {mean})", *(f" * ({name} - {mean})^{n}" for n in (2, 3)))
        return _sum([f"{term:.6g}{power}" for term, power in zip(terms, powers, strict=False)])

    def typical(values: Sequence[float]) -> float:
        return _short(math.sqrt(np.average(np.square(values), weights=weights)))

    point, centre = profile.best.point, curve([one.centre for one in joints], 3)
    given = {"median": f"exp({centre})", "sigma": typical([one.spread for one in joints])}
    shape = unknowns.add(f"{stem}_shape", {"lognormal": given}, math.exp(point[1]))
    middles = curve([one.level + one.slope * math.exp(-one.centre) for one in joints], 3)
    shift = f"({curve([one.slope for one in joints], 1)}) * (1 / {shape} - 1 / exp({centre}))"
    width = f"{typical([one.width for one in joints])} / {shape}"
    given = {"median": f"exp({middles} + {shift})", "sigma": width}
    scale = unknowns.add(f"{stem}_scale", {"lognormal": given}, math.exp(point[0]))
    location = {"location": f"{top!r} * {name}"} if top else {}
    unknowns.texts[place] = {"weibull": {"shape": shape, "scale": scale, **location}}
    return name


def add_exits(
    unknowns: Unknowns, places: Sequence[Place], stems: Sequence[str], chances: Sequence[Estimate]
) -> None:
    """Independent gammas over their sum are a Dirichlet, so the chances always add up to 1."""
    if len(places) < 2:
        return
    z = Level().score
    trials = min(one.value * (1 - one.value) / (one.error / z) ** 2 for one in chances)
    names = []
    for stem, one in zip(stems, chances, strict=True):
        law = {"gamma": {"shape": _short(one.value * trials + 0.5, 6), "scale": 1}}
        names.append(unknowns.add(f"{stem}_odds", law, one.value * trials))
    total = unknowns.add(f"{stems[0].partition('_to_')[0]}_exits", "+".join(names))
    unknowns.texts |= {
        place: f"{name} / {total}" for place, name in zip(places, names, strict=True)
    }
