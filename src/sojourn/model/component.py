"""Components, their single units, and the common causes that fail several at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from enum import Enum
from typing import Any

from sojourn import checks, limits
from sojourn.distributions import as_time
from sojourn.errors import InputError, quoted
from sojourn.model.base import Part
from sojourn.model.maintenance import FailureMode, Maintenance

_OF_A_MODE = [key.name for key in fields(FailureMode) if not key.name.startswith("_")]
_ALPHA_SLACK = 1e-4  # Published factors are rounded.


class Piece(Enum):
    """A share of a unit's hazard, by what finds its failures. The pieces are in series."""

    MAIN = ""  # found by its tests or, if it has none, at once
    MISSED = " (missed by tests)"
    DETECTED = " (detected)"

    __hash__ = object.__hash__  # Enum's own is slow, and these key a look-up for every unit.


_ONE_PIECE = {Piece.MAIN: 1.0}


@dataclass(frozen=True, eq=False)
class Component(Part):
    """`count` identical units. Each has a `life` or several `modes`, or else a `probability`.

    A unit starts at this `age`. Once its failure is seen and the `delay` is over, a `crew` repairs
    it with a `spare`, and takes the share `restores` off its age. `capacity` limits its flow.

    With `tested_every`, a failure stays hidden until a test. The first is at `first_test`, one
    interval by default; `staggered` spreads the units' first tests evenly up to that time. Tests
    find the share `test_coverage` of the hazard; the rest is found only by an overhaul, every
    `overhaul_every`. A test also makes a working unit new, unless `test_renews` is false. The share
    `diagnostic_coverage` of its failures needs no test: it is seen, and repaired, at once. As a
    spare, a unit ages at its own `dormancy` if it has one, and `fails_to_start` with that
    probability when it is called. `life`, `repair` and `delay` hold Distribution objects once
    checked.
    """

    name: str
    _: KW_ONLY
    life: Any = None
    repair: Any = None
    probability: float | None = None
    count: int = 1
    tested_every: float | None = None
    first_test: float | None = None
    staggered: bool = False
    test_coverage: float = 1.0
    overhaul_every: float | None = None
    test_renews: bool | None = None
    diagnostic_coverage: float = 0.0
    age: float = 0.0
    delay: Any = None
    restores: float = 1.0
    crew: str | None = None
    spare: str | None = None
    price: float = 0.0
    repair_cost: float = 0.0
    capacity: float | None = None
    maintenance: Sequence[Maintenance] = ()
    modes: Mapping[str, FailureMode] | None = None
    dormancy: float | None = None
    fails_to_start: float = 0.0

    def __post_init__(self) -> None:
        checks.name("a component's name", self.name)
        self._set(count=checks.whole("count", self.count, most=limits.UNITS))
        self._check(as_time, "life", "repair", "delay")
        self._check(checks.probability, "probability", "test_coverage", "restores")
        self._check(checks.probability, "diagnostic_coverage", "dormancy", "fails_to_start")
        self._check(checks.positive, "tested_every", "overhaul_every")
        self._check(checks.non_negative, "first_test", "age", "price", "repair_cost", "capacity")
        self._check(checks.flag, "staggered", "test_renews")
        self._check(checks.name, "crew", "spare")
        plans = self.maintenance
        self._set(maintenance=(plans,) if isinstance(plans, Maintenance) else tuple(plans))
        if not all(isinstance(plan, Maintenance) for plan in self.maintenance):
            raise InputError("maintenance takes a list of Maintenance", key="maintenance")
        if self.modes is None:
            self._check_one_way()
        else:
            self._check_modes(self.modes)

    def _check_one_way(self) -> None:
        name = quoted(self.name)
        if (self.life is None) == (self.probability is None):
            raise InputError(f"{name} needs either a life or a probability")
        if self.life is None:
            keys = ["repair", "tested_every", "age", "maintenance", "repair_cost", "dormancy"]
            self._refuse(name, keys, "a life in place of its probability")
        if self.tested_every is None:
            keys = ["first_test", "staggered", "test_coverage", "overhaul_every", "test_renews"]
            self._refuse(name, keys, "tested_every")
            self._refuse(name, ["diagnostic_coverage"], "tested_every, for the undetected rest")
        elif self.life._constant_rate is None:
            needed = "an exponential life; otherwise give it a tested and an untested mode"
            self._refuse(name, ["diagnostic_coverage"], needed)
        if self.repair is None:
            self._refuse(name, ["diagnostic_coverage"], "a repair, for the detected failures")
            inherited = any(not plan._is_instant and not plan.crew for plan in self.maintenance)
            self._refuse(
                name, ["delay", "restores", "spare", *["crew"] * (not inherited)], "a repair"
            )
        if self.age and not self.life.sf(self.age) > 0:
            raise InputError(f"{name} cannot live to the age of {self.age:g}", key="age")
        if self.restores == 0 and math.isfinite(self.life.isf(0)):
            raise InputError(
                f"{name} cannot outlive {self.life.isf(0):g}, so with restores at 0 it would then "
                "fail over and over in no time",
                key="restores",
            )

    def _check_modes(self, modes: Mapping[str, FailureMode]) -> None:
        name = quoted(self.name)
        if not modes or not all(isinstance(mode, FailureMode) for mode in modes.values()):
            raise InputError("modes maps one or more names to a FailureMode each", key="modes")
        keys = ["probability", "test_coverage", "diagnostic_coverage", "fails_to_start"]
        self._refuse(name, keys, "one life in place of its modes")
        ways = []
        for key, mode in modes.items():
            own: dict[str, Any] = {
                k: value for k in _OF_A_MODE if (value := getattr(mode, k)) is not None
            }
            if not own.get("tested_every", self.tested_every):
                own |= {"staggered": False, "overhaul_every": None}
            try:
                label = f"{self.name}: {checks.name('a mode', key)}"
                own["capacity"] = mode.capacity
                ways.append(replace(self, name=label, modes=None, **own))
            except InputError as error:
                raise InputError(error.message, mode._place(error.key or ""), "modes") from None
            ways[-1]._set(
                _places=self.__dict__.get("_places", {}) | mode.__dict__.get("_places", {})
            )
            if mode.capacity is not None and mode.capacity > (self.capacity or math.inf):
                message = f"the mode {quoted(key)} has more capacity than {name} itself"
                raise InputError(message, mode._origin, "modes")
        if not any(way.tested_every for way in ways):
            self._refuse(name, ["staggered", "overhaul_every"], "tested_every")
        self._set(modes=dict(modes), _own_ways=tuple(ways))

    @property
    def _ways(self) -> "tuple[Component, ...]":
        """Each mode as a component of its own, or else this one. See `_degraded`."""
        ways: tuple[Component, ...] = self.__dict__.get("_own_ways", (self,))
        return ways

    def _degraded(self, way: "Component") -> float | None:
        """The capacity that is left in one of its ways, unless the unit is then failed."""
        return None if way is self else way.capacity

    @property
    def _pieces(self) -> Mapping[Piece, float]:
        """The share of the hazard in each piece that it has. The main one is first."""
        if self.test_coverage == 1 and not self.diagnostic_coverage:
            return _ONE_PIECE
        undetected = 1 - self.diagnostic_coverage
        others = {
            Piece.MISSED: undetected * (1 - self.test_coverage),
            Piece.DETECTED: self.diagnostic_coverage,
        }
        main = {Piece.MAIN: undetected * self.test_coverage}
        return main | {piece: share for piece, share in others.items() if share}

    @property
    def _works(self) -> "list[Component | Maintenance]":
        """All that can be done to it: the repair of each way, and each plan."""
        return [*self._ways, *self.maintenance]

    @property
    def _has_upkeep(self) -> bool:
        """If not, the exact methods read no further. tests/model/test_keys.py guards the list."""
        simple = not (self.modes or self.maintenance or self.delay or self.spare or self.age)
        return not simple or self.restores < 1

    @property
    def _limits_flow(self) -> bool:
        return self.capacity is not None or self._a_mode_has("capacity")

    @property
    def _is_static(self) -> bool:
        return self.probability is not None

    @property
    def _is_repaired(self) -> bool:
        return self._a_mode_has("repair") if self.modes else self.repair is not None

    @property
    def _is_tested(self) -> bool:
        return self._a_mode_has("tested_every") if self.modes else self.tested_every is not None

    @property
    def _is_renewed(self) -> bool:
        return self._is_repaired or self._is_tested or bool(self.maintenance)

    @property
    def _is_staggered(self) -> bool:
        """Whether its units take turns to be tested or maintained, and so are not alike."""
        return self.staggered or any(plan.staggered for plan in self.maintenance)

    def _a_mode_has(self, key: str) -> bool:
        return bool(self.modes) and any(getattr(way, key) is not None for way in self._ways)

    def unit(self, number: int) -> "Unit":
        """One unit, counted from 1: `pump.unit(2)` is `pump.2` in a file."""
        return Unit(self, number)


@dataclass(frozen=True, eq=False)
class Unit(Part):
    component: Component
    number: int

    def __post_init__(self) -> None:
        self._set(number=checks.whole("a unit's number", self.number))
        if self.number > self.component.count:
            raise InputError(
                f"there is no unit {self.number} of {quoted(self.component.name)}, "
                f"whose count is {self.component.count}"
            )


@dataclass(frozen=True, eq=False)
class CommonCause(Part):
    """Failures that take several of these units at once. Give one of `beta`, `mgl` and `alpha`.

    `beta` is the share of each unit's failures that take all of them. For n units, `mgl` lists the
    n − 1 multiple Greek letters, from beta on, and `alpha` lists the shares of the failure events
    that take 1, 2, ... n units. `beta_detected` replaces beta for what diagnostics detect.
    """

    of: Sequence[Component | Unit]
    _: KW_ONLY
    beta: float | None = None
    beta_detected: float | None = None
    mgl: Sequence[float] | None = None
    alpha: Sequence[float] | None = None

    def __post_init__(self) -> None:
        members = tuple(self.of) if isinstance(self.of, list | tuple) else (self.of,)
        if not members or not all(isinstance(member, Component | Unit) for member in members):
            raise InputError("a common cause acts on a list of components or units", key="of")
        self._set(of=members)
        self._check_factors()
        self._check_members()

    def _check_factors(self) -> None:
        if sum(given is not None for given in (self.beta, self.mgl, self.alpha)) != 1:
            raise InputError("a common cause takes exactly one of beta, mgl and alpha")
        self._check(checks.probability, "beta", "beta_detected")
        self._check(_factors, "mgl", "alpha")
        if self.alpha is None:
            return
        self._refuse("this common cause", ["beta_detected"], "beta or mgl in place of alpha")
        if abs((total := math.fsum(self.alpha)) - 1) > _ALPHA_SLACK:
            message = f"the factors of alpha must sum to 1, and these sum to {total:g}"
            raise InputError(message, key="alpha")

    def _check_members(self) -> None:
        first, *others = (component_of(member) for member in self.of)
        model = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor"}[self._model]
        for one in (first, *others):
            if one.modes:
                raise InputError(
                    f"{quoted(one.name)} has modes, and the {model} model needs one life; "
                    "model the shared cause as a component",
                    key="of",
                )
        for other in others:
            if (other.life, other.probability) != (first.life, first.probability):
                raise InputError(
                    f"{quoted(first.name)} and {quoted(other.name)} differ, and the {model} "
                    "model needs one life or probability; model the shared cause as a component",
                    key="of",
                )
            for key in ("test_coverage", "diagnostic_coverage"):
                if getattr(other, key) != getattr(first, key):
                    raise InputError(
                        f"{quoted(first.name)} and {quoted(other.name)} share a common cause, so "
                        f"they need the same {key}",
                        key="of",
                    )

    @property
    def _model(self) -> str:
        """The key that holds its factors."""
        return "mgl" if self.mgl else "alpha" if self.alpha else "beta"


def _factors(key: str, given: Any) -> tuple[float, ...]:
    factors = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
    if not factors:
        raise InputError(f"{key} takes a list of one or more factors", key=key)
    return tuple(checks.probability(key, factor) for factor in factors)


def component_of(item: Component | Unit) -> Component:
    return item.component if isinstance(item, Unit) else item
