"""Components, their single units, and the common causes that fail several at once."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from sojourn import checks, limits
from sojourn.distributions import as_time
from sojourn.errors import InputError, quoted
from sojourn.model.base import Part


@dataclass(frozen=True, eq=False)
class Component(Part):
    """`count` identical units, each with a `life`, or failed throughout with a `probability`.

    With `tested_every`, a failure stays hidden until a test. The first is at `first_test`, one
    interval by default; `staggered` spreads the units' first tests evenly up to that time. Tests
    find the share `test_coverage` of the hazard; the rest is found only by an overhaul, every
    `overhaul_every`. A test also makes a working unit new, unless `test_renews` is false.
    `life` and `repair` hold Distribution objects once checked.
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

    def __post_init__(self) -> None:
        checks.name("a component's name", self.name)
        self._set(count=checks.whole("count", self.count, most=limits.UNITS))
        if (self.life is None) == (self.probability is None):
            raise InputError(f"{quoted(self.name)} needs either a life or a probability")
        if self.life is not None:
            self._set(life=as_time("life", self.life))
        else:
            self._set(probability=checks.probability("probability", self.probability))
            self._refuse(["repair", "tested_every"], "a life in place of its probability")
        if self.repair is not None:
            self._set(repair=as_time("repair", self.repair))
        self._check_tests()

    def _check_tests(self) -> None:
        checks.flag("staggered", self.staggered)
        self._set(test_coverage=checks.probability("test_coverage", self.test_coverage))
        if self.tested_every is None:
            keys = ["first_test", "staggered", "test_coverage", "overhaul_every", "test_renews"]
            self._refuse(keys, "tested_every")
            return
        self._set(tested_every=checks.positive("tested_every", self.tested_every))
        if self.test_renews is not None:
            checks.flag("test_renews", self.test_renews)
        if self.first_test is not None:
            self._set(first_test=checks.non_negative("first_test", self.first_test))
        if self.overhaul_every is not None:
            self._set(overhaul_every=checks.positive("overhaul_every", self.overhaul_every))

    def _refuse(self, keys: list[str], needed: str) -> None:
        for key in keys:
            if getattr(self, key) != getattr(Component, key):
                raise InputError(f"{quoted(self.name)} has {key}, so it needs {needed}", key=key)

    @property
    def _is_renewed(self) -> bool:
        return self.repair is not None or self.tested_every is not None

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
    """The beta-factor model: the share `beta` of each unit's hazard fails all of them at once."""

    of: Sequence[Component | Unit]
    _: KW_ONLY
    beta: float

    def __post_init__(self) -> None:
        members = tuple(self.of) if isinstance(self.of, list | tuple) else (self.of,)
        if not members or not all(isinstance(member, Component | Unit) for member in members):
            raise InputError("a common cause acts on a list of components or units", key="of")
        self._set(of=members, beta=checks.probability("beta", self.beta))
        first, *others = (component_of(member) for member in self.of)
        for other in others:
            if (other.life, other.probability) != (first.life, first.probability):
                raise InputError(
                    f"{quoted(first.name)} and {quoted(other.name)} differ, and the beta-factor "
                    "model needs one life or probability; model the shared cause as a component",
                    key="of",
                )
            if other.test_coverage != first.test_coverage:
                raise InputError(
                    f"{quoted(first.name)} and {quoted(other.name)} share a common cause, so they "
                    "need the same test_coverage",
                    key="of",
                )


def component_of(item: Component | Unit) -> Component:
    return item.component if isinstance(item, Unit) else item
