"""Measures over time, for any model: of a first passage, and of being up or down."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sojourn.analysis.simulation.formulas import (
    Allowance,
    Formula,
    Formulas,
    Interval,
    merged,
    with_allowance,
)
from sojourn.analysis.simulation.hazards import NARROWINGS, HazardWindows, passed
from sojourn.analysis.simulation.sampling import Answers, Experiment, Sampler
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.errors import MethodError
from sojourn.numerics import Floats

Keyed = tuple[Formula, Sequence[str] | None]

_BY_LABEL = ("failed_count_probability", "state_probability", "time_in_state")
_WIDEST_STAGE = 300.0  # Times further apart than this factor do not share their runs.
_WIDEST_SMOOTH_STAGE = 12.0


def _in_stages(
    task: Task, simulate: Callable[[Floats], Answers], smooth_from: float = math.inf
) -> Answers:
    """Runs that last until a late time would be too few for an early one, or might never end."""
    times, pick = np.unique(task.times, return_inverse=True)
    stages: list[dict[str, Any]] = []
    left = times
    while len(left):
        first = left[left > 0].min(initial=math.inf)
        if left[0] >= smooth_from:
            count = int(left.searchsorted(_WIDEST_SMOOTH_STAGE * first, "right"))
        else:
            count = int(((left <= _WIDEST_STAGE * first) & (left < smooth_from)).sum())
        try:
            stages.append(simulate(left[:count]))
        except MethodError as refusal:
            if not stages:
                raise
            task.warn(f"times from {left[0]:g} on are left empty: {refusal.message}")
            break
        left = left[count:]

    def joined(parts: list[Any]) -> Any:
        if isinstance(parts[0], dict):
            return {key: joined([part[key] for part in parts]) for key in parts[0]}
        return np.concatenate([*parts, np.full(len(left), np.nan)])[pick]

    return {
        name: replace(
            last,
            value=joined([stage[name].value for stage in stages]),
            error=joined([stage[name].error for stage in stages]),
            notes=tuple(note for stage in stages for note in stage[name].notes),
        )
        for name, last in stages[-1].items()
    }


def first_passage(
    task: Task,
    experiment: Experiment,
    roles: dict[str, str],
    *,
    sure_start: bool,
    never: bool,
    smooth_for: Callable[[Floats], Any] = lambda times: math.inf,
    hides_breaks: bool = False,
    allowance: Callable[[Floats], Allowance] | None = None,
) -> Answers:
    """`roles` says of each measure if it is the "reliability", "unreliability" or "hazard".

    With `sure_start`, the state at 0 is not random; with `never`, the passage cannot happen.
    `smooth_for` says for how long after each time the hazard keeps its course, as far as is known
    if the model `hides_breaks`. The `allowance` is to the hazard.
    """
    around = partial(HazardWindows.around, smooth_for=smooth_for, in_doubt=hides_breaks)
    simulate = partial(
        _first_passage, task, experiment, roles, sure_start, never, around, allowance
    )
    return _in_stages(task, simulate)


def _first_passage(
    task: Task,
    experiment: Experiment,
    roles: dict[str, str],
    sure_start: bool,
    never: bool,
    around: Callable[[Floats], HazardWindows],
    allowance: Callable[[Floats], Allowance] | None,
    times: Floats,
) -> Answers:
    sampler = task.shared(Sampler)
    hazards = [name for name, role in roles.items() if role == "hazard"]
    windows = around(times) if hazards else None
    grid = windows.grid if windows else times
    at, certain = grid.searchsorted(times), never | (sure_start & (times == 0))
    allowed = allowance(times) if allowance else lambda runs, forced: 0.0

    def survived(means: Floats) -> Floats:
        left = 1 - passed(means)[:, at]
        return np.where(left > 1e-13, left, 0.0)

    def estimate(formulas: Formulas, grid: Floats) -> dict[str, Interval]:
        job = {"goal": r.FIRST_PASSAGE, "times": grid, "horizon": grid[-1]}
        return sampler.estimate(experiment, formulas, **job)

    def sharpened(name: str, windows: HazardWindows, best: Interval) -> Interval:
        """With narrower windows, where those hold a break."""
        broken = windows.broken(best)
        for _ in range(NARROWINGS):
            if not broken.any() or sampler.interrupted:
                break
            windows = windows.narrowed(broken)
            formula = replace(windows.formula(never), demanded=broken).allowing(allowed)
            new = estimate({name: formula}, windows.grid)[name]
            best = merged(best, new, broken)
            broken &= windows.broken(new)
        return best

    choices = {
        "reliability": Formula(survived, certain=certain),
        "unreliability": Formula(lambda m: passed(m)[:, at], certain=certain, boostable=True),
    }
    if windows:
        choices["hazard"] = windows.formula(never).allowing(allowed)
    found = estimate({name: choices[role] for name, role in roles.items()}, grid)
    if windows:
        found |= {name: sharpened(name, windows, found[name]) for name in hazards}
    return {name: sampler.reported(name, interval) for name, interval in found.items()}


def trajectory(
    task: Task,
    experiment: Experiment,
    names: Sequence[str],
    *,
    sure_start: bool,
    never: bool,
    labels: Sequence[str] = (),
    unreached: Any = False,
    more: Callable[[str, Floats], Keyed] | None = None,
    allowance: Callable[[Floats], Allowance] | None = None,
    decay: float = 0.0,
    down_cost: float = 0.0,
    smooth: tuple[float, Callable[[Floats], Answers]] | None = None,
) -> Answers:
    """`labels` name the channels of states or of counts, of which `unreached` cannot occur.

    `more` gives the formulas of other measures. Costs are discounted at the rate `decay`. `smooth`
    is a time, and what simulates the times from then on.
    """

    def simulate(times: Floats) -> Answers:
        if smooth and times[0] >= smooth[0]:
            return smooth[1](times)
        usual = _usual(experiment, times, sure_start, never, unreached)
        keyed = {
            name: more(name, times)
            if more and name not in usual
            else (usual[name], labels if name in _BY_LABEL else None)
            for name in names
        }
        formulas = {name: formula for name, (formula, _) in keyed.items()}
        if allowance:
            down = usual["unavailability"].function
            formulas = with_allowance(formulas, allowance(times), down, down_cost * times)
        sampler, job = (
            task.shared(Sampler),
            {"channels": r.LABELS + len(labels), "counting": bool(labels)},
        )
        found = sampler.estimate(
            experiment, formulas, times=times, horizon=times[-1], decay=decay, **job
        )
        return {
            name: sampler.reported(name, one, keys=keyed[name][1]) for name, one in found.items()
        }

    return _in_stages(task, simulate, smooth[0] if smooth else math.inf)


def _usual(
    experiment: Experiment, times: Floats, sure_start: bool, never: bool, unreached: Any
) -> dict[str, Formula]:
    count, start = len(times), sure_start & (times == 0)
    certain, absent = never | start, np.reshape(unreached, (-1, 1))

    def point(channel: Any) -> Any:
        return lambda means: means[:, channel, :count]

    def total(channel: Any) -> Any:
        return lambda means: np.cumsum(means[:, channel, count:], axis=-1)

    def average(channel: Any) -> Any:
        return lambda m: np.where(times > 0, total(channel)(m) / times, point(channel)(m))

    each, failures = slice(r.LABELS, None), total(r.FAILURES)
    by_label = Formula(point(each), certain=start | absent)
    return {
        "availability": Formula(point(r.UP), certain=certain),
        "unavailability": Formula(point(r.DOWN), certain=certain, boostable=True),
        "failure_probability": Formula(point(r.DOWN), certain=certain, boostable=True),
        "mean_availability": Formula(average(r.UP), certain=certain),
        "mean_unavailability": Formula(average(r.DOWN), certain=certain, boostable=True),
        "expected_failures": Formula(
            failures,
            ceiling=lambda means: np.maximum(failures(means), 1),
            certain=certain | ((times == 0) & (experiment.job.graph is None)),
            boostable=True,
        ),
        "failed_count_probability": by_label,
        "state_probability": by_label,
        "time_in_state": Formula(total(each), ceiling=times, certain=(times == 0) | absent),
    }
