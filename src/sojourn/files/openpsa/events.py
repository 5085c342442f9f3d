"""A system's units as independent basic events, for writing. What is not exact is refused."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from sojourn.analysis.causes import members_of
from sojourn.analysis.plant import Cause, Plant
from sojourn.distributions import Distribution, Weibull
from sojourn.distributions.base import safe_exp
from sojourn.distributions.course import Unknown
from sojourn.distributions.scaled import Scaled
from sojourn.errors import InputError, Origin, quoted
from sojourn.files.openpsa.formula import Formula, LawCourse, Step
from sojourn.files.openpsa.laws import LAWS, last_test
from sojourn.model.base import SECONDS_IN
from sojourn.model.component import CommonCause, Component, Piece
from sojourn.model.system import System

_ENDINGS = {Piece.MAIN: " covered", Piece.MISSED: " uncovered", Piece.DETECTED: " detected"}


@dataclass(frozen=True, eq=False)
class Event:
    """A probability, or the steps of its formula; None if it is unknown."""

    name: str
    value: float | list[Step] | None


def refusal(what: str, origin: Origin | None, advice: str = "") -> InputError:
    ending = f"; {advice}" if advice else ""
    return InputError(f"Open-PSA XML has no exact form for {what}{ending}", origin)


def whole_groups(system: System, plant: Plant) -> dict[CommonCause, list[int]]:
    """The MGL and alpha-factor groups that the format can hold as groups, with their units.

    It shares out a probability and never a hazard, and lets an event be in one group only.
    """
    found = {group: members_of(plant, group) for group in system.common_cause}
    counts = Counter(unit for units, _ in found.values() for unit in units.tolist())
    return {
        group: units.tolist()
        for group, (units, size) in found.items()
        if group.beta is None
        and len(units) == size > 1
        and plant.component_of(units[0])._is_static
        and all(counts[unit] == 1 for unit in units.tolist())
    }


def unit_events(
    system: System, plant: Plant, time: float | None, whole: Collection[CommonCause] = ()
) -> list[list[Event]]:
    """By unit: the events, any one of which fails it. With a `time`, all are probabilities.

    The groups that are written `whole` are not split into events.
    """
    _check_independent(system, plant)
    if system.time_unit not in SECONDS_IN:
        raise refusal(f"a model that counts each {system.time_unit}", system._origin)
    plant = replace(plant, causes=tuple(one for one in plant.causes if one.group not in whole))
    maker = _Maker(plant, SECONDS_IN[system.time_unit] / SECONDS_IN["hour"], time)
    events = []
    for unit in range(plant.units):
        own = {piece: float(shares[unit]) for piece, shares in plant.own_share.items()}
        events.append(maker.events(plant.name(unit), " own" * (own[Piece.MAIN] < 1), unit, own))
    for number, cause in enumerate(plant.causes, 1):
        _check_shock(plant, cause)
        name = cause.name if cause.group.beta is None else f"common cause {number}"
        shock = maker.events(name, "", int(cause.units[0]), {p: cause.share(p) for p in Piece})
        for unit in cause.units.tolist():
            events[unit] += shock
    return events


def _check_independent(system: System, plant: Plant) -> None:
    for group in plant.groups:
        raise refusal(f"a {group.node.word} group", group.node._origin)
    components, plant = plant.used, replace(plant, pools=system._crews)
    if plant.binding_pools:
        raise refusal("repair crews that units share, or that keep hours", system._origin)
    for one in components:
        if one.modes or one.maintenance or one.delay or one.spare or one.age or one.restores < 1:
            raise refusal(
                f"the modes, age, delay, spare or upkeep of {quoted(one.name)}", one._origin
            )
    if plant.buffers:
        raise refusal("a buffer", system._origin)
    if system.when_down == "stop" and any(x.life is not None for x in components):
        raise refusal("when_down: stop", system._origin)


def _check_shock(plant: Plant, cause: Cause) -> None:
    """A shock is one event only if its members all recover from it at the same instants."""
    schedules = set()
    for unit in cause.units.tolist():
        component = plant.component_of(unit)
        first = plant.first_test(unit) if component.tested_every else None
        schedules.add((component.tested_every, first, component.overhaul_every))
        if component.repair is not None or len(schedules) > 1:
            why = "is repaired" if component.repair is not None else "is tested at other times"
            what = f"a common cause whose member {quoted(plant.name(unit))} {why}"
            raise refusal(what, component._origin)


def _steps(law: str, numbers: tuple[float, ...], share: float) -> list[Step]:
    steps: list[Step] = [("t", ()), (law, (*map(float, numbers), 0))]
    return steps if share == 1 else [*steps, ("mul", (float(share), 1))]


class _Maker:
    def __init__(self, plant: Plant, hours: float, time: float | None) -> None:
        self.plant, self.hours, self.time = plant, hours, time

    def events(
        self, name: str, ending: str, unit: int, shares: Mapping[Piece, float]
    ) -> list[Event]:
        """The unit, were each piece of its hazard only this share of its component's."""
        component = self.plant.component_of(unit)
        if component.probability is not None:
            return [Event(name + ending, shares[Piece.MAIN] * component.probability)]
        if isinstance(component.life, Unknown):
            return [Event(name, None)]
        every = component.tested_every
        tests = (every, self.plant.first_test(unit)) if every else None
        repaired, whole = component.repair is not None, self.plant.whole_overhauls(unit)
        if whole and self.plant.tests_fall_on_overhauls(unit):
            tests = whole, whole
        elif whole or component.test_renews is False:
            what = f"{quoted(component.name)}, whose tests and renewals fall at different times"
            raise refusal(what, component._origin)
        overhauls = (component.overhaul_every,) * 2 if component.overhaul_every else None
        renewals = {
            Piece.MAIN: (tests, repaired),
            Piece.MISSED: (overhauls, False),
            Piece.DETECTED: (None, True),
        }
        return [
            Event(
                name + ending + _ENDINGS[piece] * (len(component._pieces) > 1),
                self._value(component, shares[piece] * part, *renewals[piece]),
            )
            for piece, part in component._pieces.items()
        ]

    def _value(
        self, component: Component, share: float, tests: tuple[float, float] | None, repaired: bool
    ) -> float | list[Step]:
        if share == 0 or component.life._constant_rate == 0:
            return 0.0
        if self.time is not None and not repaired:
            age = self.time
            if tests and age >= tests[1]:
                age = last_test(*tests, age)[1]
            if share == 1:
                return float(component.life.cdf(age))
            return -math.expm1(-share * float(component.life.cumulative_hazard(age)))
        life = component.life
        as_read = share == self.hours == 1 and not repaired
        if as_read and not tests and isinstance(life, LawCourse):
            return _steps(life.name, life.numbers, life.share)
        plain = isinstance(life, Formula) and all(tag != "histogram" for tag, _ in life.steps)
        if as_read and not tests and plain:
            return life.steps
        if as_read and isinstance(life, Scaled) and not life.at_once:
            return _steps(*self._law(component, life.life, 1, tests, False), life.share)
        if as_read and not tests and isinstance(life, Scaled) and life.life._erlang:
            return _steps("GLM", (life.at_once, life.life._erlang[1], 0), life.share)
        name, arguments = self._law(component, life, share, tests, repaired)
        if self.time is None:
            return _steps(name, arguments, 1)
        return LAWS[name][len(arguments) + 1].down(*arguments, self.time * self.hours)

    def _law(
        self,
        component: Component,
        life: Distribution,
        share: float,
        tests: tuple[float, float] | None,
        repaired: bool,
    ) -> tuple[str, tuple[float, ...]]:
        hours = self.hours
        repair = component.repair._constant_rate if repaired else 0.0
        if life._constant_rate is not None and repair is not None:
            rates = share * life._constant_rate / hours, repair / hours
            if tests:
                return "periodic-test", (*rates[: 1 + repaired], *(t * hours for t in tests))
            return ("GLM", (0.0, *rates)) if repaired else ("exponential", rates[:1])
        name = quoted(component.name)
        if repaired:
            what = f"{name}, which is repaired and has a life or repair that is not exponential"
            raise refusal(what, component._origin)
        if isinstance(life, Weibull) and not tests:
            scale = life.scale * hours * safe_exp(-math.log(share) / life.shape)
            if scale < math.inf:
                return "Weibull", (scale, life.shape, life.location * hours)
        advice = "give a mission time, to write each event's probability at that time"
        raise refusal(f"the life of {name} over time", component._origin, advice)
