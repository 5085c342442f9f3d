"""One model over a grid of parameter values, and which of those designs meet a target."""

import itertools
import math
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from sojourn import limits, views
from sojourn.analysis.parametric import Outcome, Parametric
from sojourn.analysis.result import Result
from sojourn.analysis.targets import MEETS, UNDECIDED, Target, verdict_of
from sojourn.errors import InputError, SojournError, quoted
from sojourn.version import FORMAT_VERSION, __version__


@dataclass(frozen=True, eq=False)
class Design:
    """One point of a sweep. If it could not be built or solved, `problem` says why.

    `verdict` is "meets", "misses" or "undecided", or None where there is no target or no result.
    """

    values: dict[str, Any]
    result: Result | None = None
    verdict: str | None = None
    problem: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(views.Shown):
    """`varied` names the parameters, of which the last changes fastest through `designs`."""

    varied: tuple[str, ...]
    designs: tuple[Design, ...]
    targets: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _targets: tuple[Target, ...] = ()
    _units: Mapping[str, int] = field(default_factory=dict)  # each parameter's power of time

    @property
    def meeting(self) -> tuple[Design, ...]:
        """The designs that meet every target."""
        return tuple(design for design in self.designs if design.verdict == MEETS)

    def plot(self, ax: Any = None) -> Any:
        """Draw the measures against the parameters, on `ax` or in a new figure."""
        return views.plot(self, ax)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and text. Each design's `result` is as `solve` gives it."""
        return {
            "sojourn": FORMAT_VERSION,
            "version": __version__,
            "varied": list(self.varied),
            "targets": list(self.targets),
            "warnings": list(self.warnings),
            "designs": [
                {**vars(design), "result": design.result and design.result.to_dict()}
                for design in self.designs
            ],
        }


def sweep(model: Parametric, grid: list[dict[str, Any]], targets: tuple[Target, ...]) -> Sweep:
    """On Ctrl-C, the designs that have been solved are kept."""
    designs: list[Design] = []
    refusals: list[SojournError] = []
    times_are_open = model.request.times is None
    try:
        with (
            model.budget.taking_over_progress() as progress,
            closing(model.solve_each(grid)) as outcomes,
        ):
            for values, outcome in zip(grid, outcomes, strict=False):
                if isinstance(outcome, SojournError):
                    refusals.append(outcome)
                designs.append(design_of(values, outcome, targets))
                progress(len(designs) / len(grid), f"design {len(designs)} of {len(grid)}")
                if model.budget.interrupted:
                    break
    except KeyboardInterrupt:
        if len(designs) == len(refusals):
            raise
    if len(refusals) == len(designs):
        raise refusals[0]
    written = tuple(map(str, targets))
    warnings, first = _warnings(designs, grid), next(d.result for d in designs if d.result)
    timed = [one.measure for one in targets if "time" in first[one.measure].over]
    if timed and times_are_open and (times := model.request.times):
        warnings += (
            f"{timed[0]} depends on the time, and no times are given, so the target is judged only "
            f"up to t = {max(times):g}, which suits the first design; give the times that matter",
        )
    return Sweep(tuple(grid[0]), tuple(designs), written, warnings, targets)


def label(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={shown(value)}" for name, value in values.items())


def shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def grid_of(vary: Mapping[str, Any]) -> list[dict[str, Any]]:
    columns = []
    for name, given in vary.items():
        values = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        columns.append([native(v) for v in itertools.islice(values, limits.DESIGNS + 1)])
        if not columns[-1]:
            raise InputError(f"there are no values for {quoted(name)}")
    if math.prod(map(len, columns)) > limits.DESIGNS:
        raise InputError(f"a sweep has at most {limits.DESIGNS:,} designs")
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*columns)]


def native(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    return int(value) if isinstance(value, Integral) else float(value)


def design_of(values: dict[str, Any], outcome: Outcome, targets: Iterable[Target]) -> Design:
    design = Design({name: _plain(value) for name, value in values.items()})
    if isinstance(outcome, SojournError):
        return replace(design, problem=str(outcome))
    return replace(design, result=outcome, verdict=verdict_of(targets, outcome))


def _plain(value: Any) -> Any:
    finite = isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))
    return value if finite or value is None else repr(value)


def _warnings(designs: list[Design], grid: list[dict[str, Any]]) -> tuple[str, ...]:
    """A warning that every design has is given once, without their names."""
    solved = sum(design.result is not None for design in designs)
    sources: dict[str, list[Design]] = {}
    for design in designs:
        for text in design.result.warnings if design.result else [f"left out: {design.problem}"]:
            sources.setdefault(text, []).append(design)
    warnings = []
    for text, where in sources.items():
        others = f" and {len(where) - 1:,} more" if len(where) > 1 else ""
        everywhere = len(where) == solved and where[0].result
        warnings.append(text if everywhere else f"{label(where[0].values)}{others}: {text}")
    if len(designs) < len(grid):
        warnings.append(f"interrupted after {len(designs):,} of {len(grid):,} designs")
    if undecided := sum(design.verdict == UNDECIDED for design in designs):
        warnings.append(
            f"for {undecided:,} of the designs the target lies within the error; ask for a "
            "smaller tolerance"
        )
    return tuple(warnings)
