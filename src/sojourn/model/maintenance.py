"""Planned work on a unit, and the ways in which it can fail."""

import math
from dataclasses import dataclass
from typing import Any

from sojourn import checks
from sojourn.distributions import as_time
from sojourn.errors import InputError
from sojourn.model.base import Part

_TRIGGERS = ("at_age", "every", "inspect_every")


@dataclass(frozen=True, eq=False, kw_only=True)
class Maintenance(Part):
    """Work that is done `at_age`, or `every` so often, or when an inspection finds the need.

    It `takes` a time, during which the unit is down, and takes the share `restores` off its age.
    An inspection finds a unit that is within `warning` of failing, with the probability `finds`.
    With `defer`, the work waits while it would stop the system.
    """

    at_age: float | None = None
    every: float | None = None
    inspect_every: float | None = None
    first: float | None = None
    staggered: bool = False
    warning: Any = None
    finds: float = 1.0
    inspection_cost: float = 0.0
    takes: Any = None
    cost: float = 0.0
    restores: float = 1.0
    crew: str | None = None
    spare: str | None = None
    defer: bool = False

    def __post_init__(self) -> None:
        given = [key for key in _TRIGGERS if getattr(self, key) is not None]
        if len(given) != 1:
            raise InputError("maintenance takes exactly one of at_age, every and inspect_every")
        if checks.finite(given[0], getattr(self, given[0])) == 0:
            raise InputError(f"with {given[0]} at 0, the work would loop in no time", key=given[0])
        self._check(checks.positive, *_TRIGGERS)
        self._check(checks.non_negative, "first", "inspection_cost", "cost")
        self._check(checks.probability, "finds", "restores")
        self._check(checks.flag, "staggered", "defer")
        self._check(checks.name, "crew", "spare")
        self._check(as_time, "warning", "takes")
        if self.inspect_every is None:
            self._refuse("maintenance", ["warning", "finds", "inspection_cost"], "inspect_every")
        elif self.warning is None:
            raise InputError("an inspection needs the warning that a failure gives (P-F interval)")
        if self.at_age is not None:
            self._refuse("maintenance", ["first", "staggered"], "every in place of at_age")
            if self.restores == 0:
                raise InputError(
                    "with restores at 0 the unit stays at_age, so the work would loop in no time",
                    key="restores",
                )

    @property
    def _period(self) -> float | None:
        return self.every or self.inspect_every

    @property
    def _interval(self) -> float:
        """The age or the period, whichever it has."""
        return self.at_age or self._period or math.inf

    @property
    def _is_instant(self) -> bool:
        return self.takes is None or self.takes.mean == 0


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureMode(Part):
    """One of a component's competing ways to fail. What it leaves out is the component's.

    With a `capacity`, the unit is not failed in this mode, and gives that much until repaired.
    """

    life: Any = None
    repair: Any = None
    delay: Any = None
    age: float | None = None
    restores: float | None = None
    crew: str | None = None
    spare: str | None = None
    repair_cost: float | None = None
    tested_every: float | None = None
    first_test: float | None = None
    test_renews: bool | None = None
    capacity: float | None = None
