"""Ships that strike a bridge pier."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from sojourn import checks
from sojourn.distributions import Distribution, Fixed, Normal, as_distribution, as_time
from sojourn.errors import InputError
from sojourn.model.base import Model
from sojourn.model.series import records, series

POINTS = 1_000  # speeds, angles, or rows of the eccentricity table
CLASSES = 200
TONNES = 1e9
SPEED = 1e3
ANGLE_RANGE = (-90.0, 270.0)  # of a random angle; beyond it, a collision counts as head-on


@dataclass(frozen=True, eq=False, repr=False)
class Impact(Model):
    """`mass` is in tonnes with added water, `speeds` in m/s and `angles` in degrees, 90 head-on.

    `eccentricity` is a number, or a mapping of angles to numbers. For the risk, `collisions` lists
    classes of ship as `{"per_year", "mass", "speed", "angle"}`; the last three, and the pier's
    `resistance` in MN, are numbers or distributions. `target_per_year` sets the design force.

    >>> import sojourn as sj
    >>> sj.solve(sj.Impact(3375, speeds=[3], angles=[90]))["force"].value.round(2).tolist()
    [[9.59]]
    """

    kind = "impact"
    mass: float | None = None
    _: KW_ONLY
    speeds: ArrayLike | None = None
    angles: ArrayLike | None = None
    eccentricity: float | Mapping[float, float] = 1.0
    collisions: Sequence[Mapping[str, Any]] = ()
    resistance: Any = None
    target_per_year: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mass is not None and checks.positive("mass", self.mass) > TONNES:
            raise InputError(f"mass is in tonnes, and cannot be over {TONNES:g}", key="mass")
        self._set(eccentricity=_eccentricity(self.eccentricity))
        if self.speeds is not None or self.angles is not None or not self.collisions:
            self._check_load_table()
        self._check_risk()

    def _check_load_table(self) -> None:
        for key in ("mass", "speeds", "angles"):
            if getattr(self, key) is None:
                raise InputError(f"the load table needs mass, speeds and angles; give {key}")
        self._set(
            speeds=series("speeds", self.speeds, longest=POINTS, most=SPEED),
            angles=series("angles", self.angles, longest=POINTS, most=180),
        )

    def _check_risk(self) -> None:
        classes = records("collisions", self.collisions, ("per_year", "speed", "angle"), ["mass"])
        if len(classes) > CLASSES:
            raise InputError(f"there are over {CLASSES} classes of collision", key="collisions")
        self._set(collisions=tuple(checked_class(one, self.mass) for one in classes))
        if self.resistance is not None:
            self._set(resistance=_quantity("resistance", self.resistance))
        if self.target_per_year is not None:
            checks.positive("target_per_year", self.target_per_year)
        is_used = self.resistance is not None or self.target_per_year is not None
        if is_used != bool(classes):
            raise InputError(
                "the risk needs collisions, with a resistance or a target_per_year",
                key="collisions",
            )


def checked_class(given: Mapping[str, Any], usual_mass: float | None) -> dict[str, Any]:
    """A class of collision, with a distribution for each of its quantities."""
    mass = given.get("mass", usual_mass)
    if mass is None:
        raise InputError("these collisions need a mass, since the model has none")
    angle = given["angle"]
    angle = Fixed(checks.finite("angle", angle)) if isinstance(angle, Real) else angle
    angle = as_distribution("angle", angle)
    if angle.cdf(ANGLE_RANGE[0] - 1e-9) + angle.sf(ANGLE_RANGE[1]) > 0.01:
        raise InputError("angle is in degrees, and should lie between 0 and 180", key="angle")
    return {
        "per_year": checks.non_negative("per_year", given["per_year"]),
        "mass": _quantity("mass", mass),
        "speed": _quantity("speed", given["speed"]),
        "angle": angle,
    }


def _quantity(key: str, given: Any) -> Distribution:
    """Something that cannot be negative; a normal distribution is cut off at zero."""
    if isinstance(given, Real):
        return Fixed(checks.non_negative(key, given))
    if not isinstance(found := as_distribution(key, given), Normal) and found._lowest < 0:
        raise InputError(f"{key} cannot be negative, and its distribution can be", key=key)
    return as_time(key, found)


def _eccentricity(given: Any) -> float | dict[float, float]:
    key = "eccentricity"
    if not isinstance(given, Mapping):
        return checks.probability(key, given)
    angles = series("the angles of eccentricity", list(given), longest=POINTS, most=90)
    factors = [checks.probability(key, factor) for factor in given.values()]
    return dict(sorted(zip(angles.tolist(), factors, strict=True)))
