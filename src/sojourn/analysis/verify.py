"""Each exact answer beside an independent simulation, with a verdict."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from sojourn import views
from sojourn.analysis.measures import CUT_SETS, IMPORTANCE
from sojourn.analysis.methods import task_for
from sojourn.analysis.notes import Averaged, fact_of, worded
from sojourn.analysis.result import Measure, Result, plain
from sojourn.analysis.solve import Request, solve
from sojourn.analysis.task import Task, run
from sojourn.errors import MeasureError, MethodError, UnansweredError
from sojourn.model.base import Model
from sojourn.numerics.budget import Budget
from sojourn.version import FORMAT_VERSION, __version__

AGREES, DISAGREES, NOT_CHECKED = "agrees", "disagrees", "not checked"
FALSE_ALARM = 0.001  # the chance that a whole verification fails though every answer is right

_HEAVY_TAIL = 0.05  # A simulated standard deviation this unsure has not seen its tail.
_TOO_WIDE = 0.5  # An interval this share of what it measures cannot tell right from wrong.
_BY_PLACE_IN_QUEUE = ("criticality", "failure_share", "cut_sets", "production_loss")


@dataclass(frozen=True)
class Comparison:
    """One number. `name` is its state or count, if it has one; `reason` is why it is unchecked."""

    measure: str
    name: str | None
    time: float | None
    exact: float
    exact_error: float
    method: str
    simulated: float = math.nan
    simulated_error: float = math.nan
    verdict: str = NOT_CHECKED
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Verification(views.Shown):
    """`exact` is the result that was checked, with a comparison for each of its numbers."""

    exact: Result
    comparisons: tuple[Comparison, ...]
    warnings: tuple[str, ...] = ()
    seed: int | None = None

    @property
    def verdict(self) -> str:
        """It is "disagrees" if any number does, else "agrees" if any does, else "not checked"."""
        return overall(self.comparisons)

    @property
    def passed(self) -> bool:
        """Whether nothing disagrees."""
        return self.verdict != DISAGREES

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and text, with infinity as "inf"."""
        return {
            "sojourn": FORMAT_VERSION,
            "version": __version__,
            "kind": self.exact.kind,
            "name": self.exact.name,
            "time_unit": self.exact.time_unit,
            "times": list(self.exact.times),
            "seed": self.seed,
            "verdict": self.verdict,
            "passed": self.passed,
            "warnings": list(self.warnings),
            "comparisons": [
                {key: plain(v) if isinstance(v, float) else v for key, v in vars(one).items()}
                for one in self.comparisons
            ],
        }


def verify(model: Model, request: Request, budget: Budget) -> Verification:
    exact = _exact(model, request, budget)
    task = task_for(model, exact.times or None, request.sampling, budget)
    task.asked, task.pending, task.is_check = bool(request.measures), list(exact), True
    with model._blamed(), budget.spending():
        rows = [row for name in exact for row in _compared(exact, name, _simulated(task, name))]
    ways = (way for one in getattr(model, "components", ()) for way in one._ways)
    if any(way.repair and way.repair.cdf(0) > 0 for way in ways):
        rows = [replace(row, simulated=0.0) if _is_instant_outage(row) else row for row in rows]
    count = sum(row.simulated_error > 1e-9 * abs(row.simulated) for row in rows)
    shares = {name for name in exact if task.kind.measures[name].is_probability}
    rows = [_judged(row, max(count, 1), row.measure in shares) for row in rows]
    warnings = [*exact.warnings, *worded(task.warnings)]
    if overall(rows) == NOT_CHECKED:
        warnings.append("simulation could check none of the answers")
    return Verification(exact, tuple(rows), tuple(dict.fromkeys(warnings)), task.seed)


def _exact(model: Model, request: Request, budget: Budget) -> Result:
    """Of the named measures, those that have an exact method, with a warning of the others."""
    names, lacking = request.measures, list[str]()
    while True:
        try:
            found = solve(model, replace(request, measures=names, method="exact"), budget)
            return replace(found, warnings=(*found.warnings, *lacking))
        except UnansweredError as error:
            reason = f"no exact method gives {error.measure}, so there is no exact answer to verify"
            if not (names := tuple(name for name in names if name != error.measure)):
                raise MethodError(reason, error.origin).because(error.details) from None
            lacking.append(reason)


def _is_instant_outage(row: Comparison) -> bool:
    """The simulator gives a repair that takes no time a trace of it, so as to see the failure."""
    return row.exact == 0 and row.simulated < 1e-7


def overall(comparisons: Iterable[Comparison]) -> str:
    verdicts = {one.verdict for one in comparisons}
    return next((verdict for verdict in (DISAGREES, AGREES) if verdict in verdicts), NOT_CHECKED)


def _simulated(task: Task, name: str) -> Measure | str:
    """The measure, or why simulation does not give it."""
    if name in (*IMPORTANCE, *CUT_SETS) and getattr(task.model, "triggers", None):
        return "the simulator counts a triggered failure as the unit's own, and this may not"
    for method in task.kind.methods:
        if method.sampled and method.answers(name):
            try:
                return run(task, method, name)
            except (MethodError, MeasureError) as refusal:
                return refusal.message
    return "this measure is not simulated"


def _compared(exact: Result, name: str, simulated: Measure | str) -> Iterator[Comparison]:
    measure = exact[name]
    others = {} if isinstance(simulated, str) else {k: (v, e) for k, v, e in simulated._leaves()}
    if others and name in IMPORTANCE and others.keys() != measure.value.keys():
        others, simulated = {}, "the simulator ranks whole units and groups, and not these items"
    averaged = _averaged(exact, name)
    for key, value, error in measure._leaves():
        values, errors = np.ravel(value).tolist(), np.ravel(error).tolist()
        timed = measure.over == ("time",) and np.ndim(value)
        for at, (one, margin) in enumerate(zip(values, errors, strict=True)):
            time = exact.times[at] if timed else None
            row = Comparison(name, key, time, one, margin, measure.method)
            if key in averaged:
                yield replace(
                    row, reason="it is a mean over identical units, and runs give each its own"
                )
            elif key in others:
                found, width = (float(np.ravel(array)[at]) for array in others[key])
                yield replace(row, simulated=found, simulated_error=width)
            else:
                yield replace(row, reason=str(simulated) if not others else "it is not simulated")


def _averaged(exact: Result, name: str) -> set[str | None]:
    """The keys whose values are declared to be means over several units."""
    facts = (fact_of(warning, Averaged) for warning in exact.warnings)
    units = {unit for fact in facts if fact for unit in fact.units}
    if not units or name not in _BY_PLACE_IN_QUEUE:
        return set()
    # The members of a cut set are joined by &, and a name that repeats has a number after it.
    keys = exact[name].value
    return {key for key in keys if units & {key, *re.split(r" & | \(\d+\)", key)}}


def _judged(row: Comparison, count: int, is_share: bool) -> Comparison:
    exact, value, error = row.exact, row.simulated, row.simulated_error
    if row.reason:
        return row
    if math.isnan(exact + value) or not math.isfinite(error):
        return replace(row, reason="too few runs got this far")
    if row.measure.endswith("hazard") and (row.time == 0 or math.isinf(exact)):
        return replace(row, reason="runs show a hazard only over a stretch of time")
    if math.isinf(exact) or math.isinf(value):
        return replace(row, verdict=AGREES if exact == value else DISAGREES)
    size = min(value, 1 - value) if is_share else abs(value)
    width = min(error / size, 1) if size > 0 else float(error > 0)
    # Bonferroni's bound. A wide interval rests on few events, whose tails are not yet normal.
    reach = NormalDist().inv_cdf(1 - FALSE_ALARM / (2 * count)) / NormalDist().inv_cdf(0.975)
    allowed = error * reach * (1.05 + width) + 10 * row.exact_error + 1e-9 * abs(exact)
    if row.measure.endswith("_sd") and width > _HEAVY_TAIL and allowed < exact - value:
        return replace(row, reason="a spread that rests on a few very long lives is sampled low")
    if abs(value - exact) > allowed:
        return replace(row, verdict=DISAGREES)
    if width > _TOO_WIDE and error > 1e-9 * abs(value):
        return replace(row, reason="too rare for the runs to tell")
    return replace(row, verdict=AGREES)
