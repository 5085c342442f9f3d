"""What is asked of life data, and the fits that answer it."""

from dataclasses import dataclass, replace
from typing import Any

from sojourn import checks
from sojourn.errors import InputError, MethodError, listed
from sojourn.files.fitted_model import Place, Unknowns
from sojourn.fitting.choice import checked_family
from sojourn.fitting.estimate import Level
from sojourn.fitting.families import FAMILIES
from sojourn.fitting.life.weibull import Special, fit_weibull
from sojourn.fitting.likelihood import Fitted, fit_families
from sojourn.fitting.lives import Lives
from sojourn.fitting.source import Source, as_list
from sojourn.fitting.unknowns import add_fit, add_profile

_MOST_B_LIVES = 20
_SHAPES = (0.05, 100.0)


@dataclass(frozen=True)
class LifeRequest:
    """With no `families`, all are compared. A `location` of None is to be fitted."""

    families: tuple[str, ...]
    shape: float | None
    location: float | None
    level: Level
    b_lives: tuple[float, ...]

    def fits(self, source: Source, lives: Lives) -> list[Fitted]:
        """Best first."""
        if self.shape is None and self.location == 0:
            fits, refused = fit_families(lives, self.families or FAMILIES)
        else:
            try:
                fits, refused = [fit_weibull(lives, self.shape, self.location)], {}
            except MethodError as error:
                fits, refused = [], {"weibull": error.message}
        reasons = [f"the {name} family cannot be fitted: {why}" for name, why in refused.items()]
        if not fits:
            raise source.error("; ".join(reasons))
        (source.warnings if self.families else source.notes).extend(
            reason if self.families else f"{reason.capitalize()}." for reason in reasons
        )
        return [replace(fit, level=self.level, b_lives=self.b_lives) for fit in fits]


def checked_families(family: Any, special: bool) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(str(checked_family("family", name)) for name in as_list(family)))
    if special and (others := [name for name in names if name != "weibull"]):
        raise InputError(f"a shape or a location is for the weibull, and not {listed(others)}")
    return names


def checked_shape(shape: Any, location: Any) -> float | None:
    if shape is None:
        return None
    if not _SHAPES[0] <= checks.finite("shape", shape) <= _SHAPES[1]:
        raise InputError(f"shape must lie between {_SHAPES[0]:g} and {_SHAPES[1]:g}, not {shape:g}")
    if location == "auto":
        raise InputError("with a known shape, give the location as an age too")
    return float(shape)


def checked_b_lives(given: Any) -> tuple[float, ...]:
    """Percentages, which may be written as 1, 1% or B1."""
    found = [10.0]
    for one in as_list(given):
        try:
            percent = float(str(one).strip().lstrip("bB").removesuffix("%"))
        except ValueError:
            percent = -1.0
        if not 1e-9 <= percent < 100:
            raise InputError(f"a B-life is a percentage between 0 and 100, such as 5, not {one}")
        found.append(percent)
    if len(found) > _MOST_B_LIVES + 1:
        raise InputError(f"ask for {_MOST_B_LIVES} B-lives at most")
    return tuple(sorted(set(found)))


def add_life(unknowns: Unknowns, place: Place, stem: str, fit: Fitted) -> None:
    if isinstance(fit, Special) and fit.profile:
        add_profile(unknowns, place, stem, f"{stem}_onset", fit.profile, fit.first)
    else:
        add_fit(unknowns, place, stem, fit)
