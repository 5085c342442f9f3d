"""The format's random deviates, as uncertain parameters."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from sojourn import checks
from sojourn.distributions import Beta, Gamma
from sojourn.errors import InputError
from sojourn.files.openpsa.catalogue import Definition
from sojourn.files.openpsa.elements import Element
from sojourn.model.uncertain import Uncertain


def is_deviate(tag: str) -> bool:
    return tag.endswith("-deviate") or tag == "histogram"


def deviate_at(element: Element, numbers: Sequence[float], score: Any) -> Any:
    """Its value at a normal score, or at each of an array of them."""
    try:
        with np.errstate(all="ignore"):
            return _DEVIATES[element.tag](score, *numbers)
    except InputError as error:
        raise element.error(f"in <{element.tag}>, {error.message}") from None


def _uniform(score: Any, low: float, high: float) -> Any:
    from scipy.special import ndtr

    return low + checks.non_negative("the width", high - low) * ndtr(score)


def _lognormal(score: Any, first: float, second: float, level: float | None = None) -> Any:
    """By mu and sigma, or by the mean and the error factor at a level."""
    if level is None:
        return np.exp(first + checks.non_negative("sigma", second) * score)
    if not 0.5 < level < 1 or second < 1:
        raise InputError("the level must lie between 0.5 and 1, and the error factor be 1 or more")
    from statistics import NormalDist

    sigma = math.log(second) / NormalDist().inv_cdf(level)
    return checks.non_negative("the mean", first) * np.exp(sigma * score - sigma**2 / 2)


def _histogram(score: Any, first: float, *bins: float) -> Any:
    """Each bin's value, as likely as the bin is wide, which gives the mean that the format has."""
    from scipy.special import ndtr

    order = np.argsort(bins[1::2])
    reached = np.cumsum(np.diff([first, *bins[::2]])[order])
    return np.array(bins[1::2])[order][np.searchsorted(reached[:-1], ndtr(score) * reached[-1])]


_DEVIATES: dict[str, Callable[..., Any]] = {
    "uniform-deviate": _uniform,
    "normal-deviate": lambda z, mean, sd: mean + checks.non_negative("sd", sd) * z,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": lambda z, shape, scale: Gamma(shape=shape, scale=scale)._at_score(z),
    "beta-deviate": lambda z, a, b: Beta(a=a, b=b)._at_score(z),
    "histogram": _histogram,
}


def deviates_in(definitions: Iterable[Definition]) -> dict[Element, Uncertain]:
    """Each is named after the parameter, event or group that it stands in."""
    found: dict[Element, Uncertain] = {}
    seen: dict[str, int] = {}
    for definition in dict.fromkeys(definitions):
        for element in definition.element.walk():
            if is_deviate(element.tag):
                count = seen[definition.name] = seen.get(definition.name, 0) + 1
                name = definition.name + f" ({count})" * (count > 1)
                found[element] = Uncertain(name, _text(element), element.origin)
    return found


def _text(element: Element) -> str:
    inner = f"({', '.join(map(_text, element.children))})" * bool(element.children)
    return element.attributes.get("value") or element.attributes.get("name") or element.tag + inner
