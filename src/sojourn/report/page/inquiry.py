"""What a report works out: the answer of `solve`, and then as much more as its time allows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.methods import task_for
from sojourn.analysis.result import Measure, Result
from sojourn.analysis.solve import Request, answer
from sojourn.analysis.system.cut_sets import single_points
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Sampling, Task
from sojourn.errors import SojournError, UnansweredError
from sojourn.model.base import Model
from sojourn.model.system import System
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget, OutOfTimeError
from sojourn.report.findings import MOST_RANKED, Findings, Omission, focus_time, has_long_run
from sojourn.report.page import structural
from sojourn.report.plots.results import MOST_CURVES, is_spread

_POINTS, _FEWER_POINTS, _ENOUGH_POINTS = 121, 41, 100
_ENOUGH_SAMPLED = 11  # More points than this are not worth simulating a second time.
_MOST_CURED = 8  # components, each of which costs a simulation
_MOST_TESTS = 100  # More proof tests than this are too close together to draw.
_AT_AN_INSTANT = ("failure_probability", *m.POINT)


def _main_result(task: Task, measures: Iterable[str], method: str) -> Result:
    main = answer(task, (), method)
    if names := [name for name in measures if name not in main]:
        # A simulation that the task has shared holds only the measures that were then pending.
        further = task_for(task.model, main.times or None, task.sampling, task.budget)
        more = answer(further, names, method)
        main = replace(
            more,
            measures=main.measures | more.measures,
            times=main.times or more.times,
            axes=main.axes | more.axes,
            warnings=tuple(dict.fromkeys(main.warnings + more.warnings)),
            notes=tuple(dict.fromkeys(main.notes + more.notes)),
            seed=more.seed if main.seed is None else main.seed,
        )
    return main


def work_out(model: Model, request: Request, budget: Budget) -> Findings:
    """The main result is never cut short, but it uses up to two thirds of the budget."""
    seconds, method = budget.left, request.method
    task = task_for(model, request.times, request.sampling, budget)
    main = _main_result(task, request.measures, method)
    budget.left = max(budget.left, seconds / 3)
    findings = Findings(model, main)
    if isinstance(model, System):
        _find_causes(findings, cast(Task[System], task))
    sampled = any(one.sampled for one in main.values() if one.over)
    if not main.times or (sampled and len(main.times) >= _ENOUGH_SAMPLED):
        return findings
    for points in (_FEWER_POINTS,) if sampled else (_POINTS, _FEWER_POINTS):
        share, choice = 0.7 if points == _POINTS else 1.0, method if sampled else "exact"
        lack = _attempt(
            task, "Smooth curves", share, partial(_add_curves, findings, task, choice, points)
        )
        if not (lack and lack.late):
            break
    findings.missing += [replace(lack, about_curves=True)] if lack else []
    return findings


def _attempt(task: Task, what: str, share: float, work: Callable[[], None]) -> Omission | None:
    """Do `work` within a share of the time that is left, or say why it was not done."""
    try:
        with task.budget.spending(share):
            work()
    except OutOfTimeError:
        task.forget()
        return Omission(what, "there was not enough time; --time-limit allows more", late=True)
    except SojournError as error:
        return Omission(what, error.reason if isinstance(error, UnansweredError) else error.message)
    except MemoryError:
        return Omission(what, "there was not enough memory")
    return None


def _unasked(task: Task, model: Model, times: Any, names: Sequence[str], method: str) -> Result:
    """More measures, with the seed of `task` but only the usual effort."""
    sampling = Sampling(seed=task.sampling.seed, scheduler=task.sampling.scheduler)
    return answer(task_for(model, times, sampling, task.budget), names, method, insist=False)


def _find_causes(findings: Findings, first: Task[System]) -> None:
    main, task = findings.main, first
    if not (static := task.shared(system_plant).is_static):
        if not has_long_run(main) and main.times:
            findings.when = main.times[focus_time(main)]
        task = task_for(task.model, budget=task.budget)
        task.given_times = None if findings.when is None else (findings.when,)

    def attempt(what: str, share: float, work: Callable[..., None], *more: Any) -> Omission | None:
        lack = _attempt(task, what, share, partial(work, findings, task, *more))
        findings.missing += [lack] if lack else []
        return lack

    unranked = attempt("Importance", 0.5, _add, "criticality")
    if not unranked:
        attempt("Birnbaum importance", 0.3, _add, "birnbaum")
    attempt("Single points of failure", 0.3, _add_single_points)
    if not unranked:
        attempt("Risk achievement worth", 0.3, _add, "risk_achievement_worth")
        attempt("Risk reduction worth", 0.3, _add, "risk_reduction_worth")
    if not attempt("Cut sets", 0.5, _add, "cut_sets"):
        attempt("The number of cut sets", 0.3, _add, "cut_set_count")
        if not unranked:
            attempt("Fussell-Vesely importance", 0.25, _add, "fussell_vesely")
    elif not static:
        findings.missing[-1] = replace(findings.missing[-1], what="Probabilities of the cut sets")
        attempt("Cut sets", 0.3, _add_bare_cut_sets)
    if unranked and not unranked.late:
        task = first
        attempt("The effect of each component", 0.6, _add_removed)


def _add(findings: Findings, task: Task, name: str) -> None:
    found = _at_one_time(answer(task, [name], "exact"))
    earlier = findings.causes.measures if findings.causes else {}
    findings.causes = replace(found, measures=earlier | found.measures)


def _add_single_points(findings: Findings, task: Task[System]) -> None:
    findings.single_points = task.shared(single_points)


def _add_bare_cut_sets(findings: Findings, task: Task[System]) -> None:
    findings.bare_cut_sets = structural.smallest_cut_sets(task, MOST_RANKED + 1)


def _add_removed(findings: Findings, task: Task[System]) -> None:
    """Solve again with each component perfect in turn, for the figure that the headline gives."""
    main, model, parts = findings.main, findings.model, task.shared(system_plant).used
    name, at = "steady_unavailability", ()
    if findings.when is not None:
        name, at = "unreliability", main.times.index(findings.when)  # type: ignore[assignment]
    if name not in main or model.common_cause or not 1 < len(parts) <= _MOST_CURED:
        return
    if not np.asarray(main[name].error < main[name].value / 4)[at]:
        return
    times = None if findings.when is None else (findings.when,)
    values, errors = {}, {}
    for part in parts:
        after = _unasked(task, structural.without_failures(model, part), times, [name], "auto")
        if name not in after:
            return
        values[part.name], errors[part.name] = structural.share_removed(main[name], after[name], at)
    findings.removed = Measure(values, errors, sampled=main[name].sampled)


def _at_one_time(result: Result) -> Result:
    """Importance is asked for at one time, or does not change: drop the axis."""

    def last(values: dict[str, Any]) -> dict[str, Any]:
        return {key: value[-1] for key, value in values.items()}

    measures = {
        name: replace(one, value=last(one.value), error=last(one.error), over=())
        if one.over
        else one
        for name, one in result.items()
    }
    return replace(result, measures=measures, times=())


def _add_curves(findings: Findings, task: Task, method: str, points: int) -> None:
    """The curves of the main result again, on enough times to be smooth."""
    main, model = findings.main, findings.model
    names = [
        name
        for name, one in main.items()
        if one.over == ("time",) and not isinstance(one.value, dict)
    ]
    if 0 < len(getattr(model, "_names", getattr(model, "modes", ()))) <= MOST_CURVES:
        names.append("state_probability")
    times = _smooth_times(np.array(main.times), points)
    tests = _tests(task, max(main.times))
    if tests is None:
        names = [name for name in names if name not in _AT_AN_INSTANT]
        what = "A curve through the proof tests"
        findings.missing.append(Omission(what, "there are too many to draw", about_curves=True))
    elif len(tests := tests[tests > times.min()]):
        # Just before a test, at it, and once the repairs that it starts are likely to be over.
        after = tests[:-1] + np.diff(tests) / 20
        times = np.r_[times, tests * (1 - 1e-6), tests, after]
    if not names or max(main.times) == 0 or len(set(main.times)) >= len(times):
        return
    findings.curves = _unasked(task, model, tuple(np.unique(times).tolist()), names, method)


def _smooth_times(given: Floats, points: int) -> Floats:
    """Even steps, with more at the start, where a system settles. A grid of the user's is kept."""
    last = given.max()
    if len(set(given)) >= _ENOUGH_POINTS:
        return given
    if is_spread(given):
        return np.r_[np.geomspace(given.min(), last, points), given]
    early = last * np.geomspace(1e-3, 2e-2, 6) if points == _POINTS else []
    return np.r_[np.linspace(0, last, points), early, given]


def _tests(task: Task, last: float) -> Floats | None:
    """When proof tests fall, which is where a curve jumps. None if there are too many to draw."""
    if not isinstance(task.model, System):
        return np.empty(0)
    plant = cast(Task[System], task).shared(system_plant)
    instants: set[float] = set()
    tested = [bool(component.tested_every) for component in plant.components]
    for unit in np.flatnonzero(np.array(tested, dtype=bool)[plant.component]).tolist():
        every = plant.component_of(unit).tested_every or np.inf
        if last / every > _MOST_TESTS or len(instants) > _MOST_TESTS:
            return None
        instants.update(np.arange(plant.first_test(unit), last + every, every).tolist())
    return np.array(sorted(time for time in instants if time <= last))
