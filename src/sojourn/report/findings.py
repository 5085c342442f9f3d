"""All that is known of a model for its report, and which of that to put first."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure, Result
from sojourn.analysis.subsystems import Simplified
from sojourn.numerics import Floats

MOST_RANKED = 20


@dataclass(frozen=True)
class Omission:
    """A part of a report that was left out of a `section`; `late` if for lack of time."""

    what: str
    why: str
    section: str = "causes"
    late: bool = False


@dataclass(frozen=True)
class Subsystem:
    """Of a safety function, solved on its own."""

    name: str
    pfd: Measure
    pfh: Measure | None
    simplified: Simplified | None


@dataclass
class Findings:
    """`causes` holds importance and cut sets, at the time `when` or, without one, for all time.

    `further` holds more measures of production, costs, crews and stores. `missing` says what was
    left out, and why.
    """

    model: Any
    main: Result
    curves: Result | None = None
    causes: Result | None = None
    when: float | None = None
    further: Result | None = None
    single_points: list[str] = field(default_factory=list)
    missing: list[Omission] = field(default_factory=list)
    spread: Result | None = None  # over the uncertain parameters
    subsystems: list[Subsystem] = field(default_factory=list)
    saw_tooth: Result | None = None  # the PFD through the longest interval of tests or overhauls
    sequences: Result | None = None  # of the event trees
    by_outcome: dict[str, Result] = field(default_factory=dict)  # importance and cut sets

    @property
    def results(self) -> list[Result]:
        found = self.main, self.further, self.curves, self.causes, self.sequences
        return [one for one in found if one is not None]

    def measure(self, name: str) -> Measure | None:
        """From the main result, or else the further one. Both have the same times."""
        return self.main.get(name) or (self.further.get(name) if self.further else None)


@dataclass(frozen=True)
class Alike:
    """Units of one component that have the same importance."""

    first: str
    last: str
    count: int

    @property
    def name(self) -> str:
        return self.first if self.count == 1 else f"{self.first} … {self.last}"


def focus_time(result: Result) -> int:
    """The place of the latest time at which the system is not yet all but sure to have failed."""
    times = np.array(result.times)
    failed = result.get("unreliability") or result.get("failure_probability")
    if failed is None and "reliability" in result:
        failed = replace(result["reliability"], value=1 - result["reliability"].value)
    if failed is None or not failed.over:
        return int(times.argmax())
    early = (failed.value <= 0.75) & (times > 0)
    return int(np.where(early, times, -1).argmax() if early.any() else _first_positive(times))


def _first_positive(times: Floats) -> int:
    return int(np.where(times > 0, times, np.inf).argmin())


def has_long_run(result: Result) -> bool:
    """Whether the system is, in the long run, neither always up nor down for good."""
    down = result.get("steady_unavailability")
    return (
        down is not None and down.value + down.error * down.sampled > 0 and down.value < 1 - 1e-12
    )


def ranked_by(causes: Result) -> str | None:
    """What would help most, unless only criticality is known."""
    return next((name for name in ("risk_reduction_worth", "criticality") if name in causes), None)


def ranking(causes: Result) -> list[Alike]:
    """Components by `ranked_by`, largest first, with units that are alike taken together."""
    leading = causes[ranked_by(causes) or ""]
    others = [causes[name] for name in ("criticality", "birnbaum") if name in causes]
    telling = [leading, *(one for one in others if not one.sampled)]
    groups: dict[tuple[str, ...], list[str]] = {}
    for name in leading.value:
        stem = re.sub(r"(\.\d+)?(\[\d+\])*$", "", name, count=1)
        groups.setdefault((stem, *(f"{one.value[name]:.7g}" for one in telling)), []).append(name)

    def order(alike: Alike) -> list[float]:
        values = (one.value[alike.first] for one in (leading, *others))
        return [math.inf if math.isnan(value) else -float(f"{value:.12g}") for value in values]

    return sorted((Alike(names[0], names[-1], len(names)) for names in groups.values()), key=order)


def fall_in_risk(worths: Measure, name: str) -> tuple[float, float]:
    """The share of the risk that goes if this unit never fails, and its error."""
    value, error = worths.value[name], worths.error[name]
    if not value > 0:
        return math.nan, math.nan
    least = value - error if error < math.inf else 0.0
    # Where the factor's interval reaches below 1, that of the share reaches 0.
    doubt = 1 / least - 1 / value if least > 0.5 else 1.0
    return 1 - 1 / value, doubt
