"""The times at which a report works out its curves, so that they are smooth and show each jump."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.solve import answer
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.errors import MethodError
from sojourn.model.system import System
from sojourn.numerics import Floats
from sojourn.report.findings import (
    Findings,
    Omission,
)
from sojourn.report.page.attempts import attempted, task_beside, unasked
from sojourn.report.plots.results import MOST_CURVES, is_spread

_POINTS, _FEWER_POINTS, _ENOUGH_POINTS = 121, 41, 100
_ENOUGH_SAMPLED = 11  # More points than this are not worth simulating a second time.
_MOST_TESTS = 100  # More proof tests than this are too close together to draw.
_AT_AN_INSTANT = ("failure_probability", *m.POINT)


def find_curves(findings: Findings, task: Task, method: str) -> None:
    main = findings.main
    sampled = any(one.sampled for one in main.values() if one.over)
    if not main.times or (sampled and len(main.times) >= _ENOUGH_SAMPLED):
        return
    for points in (_FEWER_POINTS,) if sampled else (_POINTS, _FEWER_POINTS):
        share, choice = 0.7 if points == _POINTS else 1.0, method if sampled else "exact"
        lack = attempted(
            task, "Smooth curves", share, partial(_add_curves, findings, task, choice, points)
        )
        if not (lack and lack.late):
            break
    findings.missing += [replace(lack, section="results")] if lack else []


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
        what = "A curve through the proof tests and planned stops"
        lack = Omission(what, "there are too many to draw", "results")
        findings.missing += [lack] * (lack not in findings.missing)  # A second try finds it again.
    elif len(tests := tests[tests > times.min()]):
        # Just before a test, at it, and once the repairs that it starts are likely to be over.
        after = tests[:-1] + np.diff(tests) / 20
        times = np.r_[times, tests * (1 - 1e-6), tests, after]
    if not names or max(main.times) == 0 or len(set(main.times)) >= len(times):
        return
    findings.curves = answer(
        task_beside(task, tuple(np.unique(times).tolist())), names, method, insist=False
    )


def add_saw_tooth(findings: Findings, task: Task[System], method: str) -> None:
    ways = [way for one in task.shared(system_plant).used for way in one._ways if way.tested_every]
    if not ways:
        return
    intervals = [every for way in ways for every in (way.tested_every, way.overhaul_every) if every]
    last = max(intervals) * (3 if len(set(intervals)) == 1 else 1)
    sampled = findings.main["steady_unavailability"].sampled
    if (tests := _tests(task, last, _MOST_TESTS // 4 if sampled else 4 * _MOST_TESTS)) is None:
        raise MethodError("there are too many tests to draw")
    times = np.r_[0, tests * (1 - 1e-6), tests[:-1] + np.diff(tests) / 50, last * (1 - 1e-6)]
    if not sampled:
        times = np.r_[times, tests[:-1], np.linspace(0, last, _POINTS)[:-1]]
    beside = task_beside(task, tuple(np.unique(times[times < last]).tolist()))
    findings.saw_tooth = unasked(beside, ["unavailability"], method)


def _smooth_times(given: Floats, points: int) -> Floats:
    """Even steps, with more at the start, where a system settles. A grid of the user's is kept."""
    last = given.max()
    if len(set(given)) >= _ENOUGH_POINTS:
        return given
    if is_spread(given):
        return np.r_[np.geomspace(given.min(), last, points), given]
    early = last * np.geomspace(1e-3, 2e-2, 6) if points == _POINTS else []
    return np.r_[np.linspace(0, last, points), early, given]


def _tests(task: Task, last: float, most: int = _MOST_TESTS) -> Floats | None:
    """When proof tests and planned stops make a curve jump. None if there are too many to draw."""
    if not isinstance(task.model, System):
        return np.empty(0)
    plant = cast(Task[System], task).shared(system_plant)
    instants: set[float] = set()
    for component in plant.used:
        ways = [way for way in component._ways if way.tested_every]
        plans = [plan for plan in component.maintenance if plan.every and not plan._is_instant]
        for unit in plant.units_of(component).tolist() if ways or plans else ():
            dates = [(plant.first_test(unit, way), way.tested_every) for way in ways]
            dates += [(plant.first_date(unit, plan), plan.every) for plan in plans]
            for first, every in dates:
                assert every
                if last / every > most or len(instants) > most:
                    return None
                instants.update(np.arange(first, last + every, every).tolist())
    return np.array(sorted(time for time in instants if time <= last))
