"""All that is known of a model for its report, and which of that to put first."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sojourn.analysis.result import Measure, Result
from sojourn.numerics import Floats

MOST_RANKED = 20


@dataclass(frozen=True)
class Omission:
    """A part of a report that was left out; `late` if for lack of time."""

    what: str
    why: str
    about_curves: bool = False
    late: bool = False


@dataclass
class Findings:
    """`causes` holds importance and cut sets, at the time `when` or, without one, for all time.

    Failing those, `removed` is the share of the risk that goes if a component never fails, and
    `bare_cut_sets` come without probabilities. `missing` says what was left out, and why.
    """

    model: Any
    main: Result
    curves: Result | None = None
    causes: Result | None = None
    when: float | None = None
    removed: Measure | None = None
    bare_cut_sets: list[list[str]] | None = None
    single_points: list[str] = field(default_factory=list)
    missing: list[Omission] = field(default_factory=list)
    spread: Result | None = None  # over the uncertain parameters

    @property
    def results(self) -> list[Result]:
        return [one for one in (self.main, self.curves, self.causes) if one is not None]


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


def ranking(causes: Result) -> list[Alike]:
    """Components by their criticality, largest first, with units that are alike taken together."""
    groups: dict[tuple[str, str], list[str]] = {}
    values = causes["criticality"].value
    others = causes.get("birnbaum", causes["criticality"]).value
    for name, value in values.items():
        stem = re.sub(r"(\.\d+)?(\[\d+\])*$", "", name, count=1)
        groups.setdefault((stem, f"{value:.7g} {others[name]:.7g}"), []).append(name)
    found = [Alike(names[0], names[-1], len(names)) for names in groups.values()]
    return sorted(found, key=lambda one: -float(f"{np.nan_to_num(values[one.first]):.9g}"))
