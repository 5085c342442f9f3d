"""The mean, spread and 10% point of the time to a first passage, for any model."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sojourn.analysis.measures import B10
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation.formulas import Formula
from sojourn.analysis.simulation.sampling import EFFORT_ASKED, Answers, Experiment, Sampler
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.estimators import quantile
from sojourn.engines.simulation.replications import HaltedError, Replications
from sojourn.errors import MethodError
from sojourn.numerics import Floats

POWERS = {"mttf": 1, "lifetime_sd": 2}
_SCOUTS = 128


def moments(
    task: Task,
    experiment: Experiment,
    powers: dict[str, int],
    why_infinite: Callable[[int], str | None],
    *,
    renews: bool,
) -> Answers:
    """`powers` is 1 for the mean and 2 for the standard deviation.

    `why_infinite` gives the reason if a moment is certainly infinite, and raises MethodError if it
    may be. A model that `renews` returns to its first state, so cycles can stand in for lives.
    """
    sampler = task.shared(Sampler)
    answers: Answers = {}
    formulas = {}
    for name, power in powers.items():
        try:
            if reason := why_infinite(power):
                answers[name] = _infinite(reason)
            else:
                function = _mean if power == 1 else _deviation
                formulas[name] = Formula(function, ceiling=_mean, boostable=True)
        except MethodError as refusal:
            answers[name] = refusal
    if not formulas:
        return answers
    experiment = experiment if renews else replace(experiment, boost=0.0)
    for name, interval in sampler.estimate(experiment, formulas, goal=r.LIFETIME).items():
        if not np.isfinite(interval.value):
            answers[name] = _infinite("a run reached a state from which it never ends")
            continue
        if interval.bounded and powers[name] == 2:
            interval = replace(interval, error=interval.error * math.sqrt(interval.runs / 3))
        answers[name] = sampler.reported(name, interval)
        if _has_heavy_tail(why_infinite, 2 * powers[name]):
            task.warn(f"{name}: the life has so heavy a tail that the error may be understated")
    return answers


def tenth_life(task: Task, experiment: Experiment, scale: float, *, never: bool) -> Measure:
    """Runs stop at a horizon well past the 10% point, since some might never end."""
    if never:
        return _infinite("the system cannot fail")
    sampler = task.shared(Sampler)
    formula = Formula(np.asarray, estimator=lambda tally: quantile(tally, B10))
    horizon = _horizon(sampler, experiment, scale)
    for _ in range(3):
        job = {"goal": r.FIRST_PASSAGE, "horizon": horizon, "times": np.array([horizon])}
        interval = sampler.estimate(experiment, {"b10_life": formula}, keeps_lives=True, **job)[
            "b10_life"
        ]
        if np.isfinite(interval.value + interval.error):
            return sampler.reported("b10_life", interval)
        if horizon >= 1e300:
            if interval.error == 0:
                return _infinite("fewer than 10% of the runs ever fail")
            break
        horizon *= 8
    raise MethodError("too few runs failed to tell when 10% have")


def _horizon(sampler: Sampler, experiment: Experiment, scale: float) -> float:
    """A time by which a fair share of a few runs have failed, or all have come to rest."""
    horizon, spent, events, quiet, effort = scale, 0, -1, 0, min(sampler.effort, EFFORT_ASKED)
    while horizon < 1e300:
        times = np.array([horizon])
        job = replace(experiment.job, goal=r.FIRST_PASSAGE, horizon=horizon, times=times, seed=1)
        scouts = Replications(experiment.completed(job))
        try:
            scouts.extend(2, effort / _SCOUTS)
            scouts.extend(_SCOUTS - 2, effort)
        except HaltedError as halted:
            if halted.batch["status"] != r.CUT_SHORT:
                raise experiment.explain(halted.batch) from None
            work, events = int(halted.batch["work"]), int(halted.batch["events"])
            break
        if scouts.tally.cells[:, r.FIRST].sum() >= 1.5 * B10 * _SCOUTS:
            return 1.5 * horizon
        if (spent := spent + scouts.work) > effort / 8:
            if scouts.tally.cells[:, r.FIRST].sum() >= B10 * _SCOUTS:
                return horizon
            work, events = scouts.work, scouts.events
            break
        quiet, events = (quiet + 1) * (scouts.events == events), scouts.events
        horizon *= 3 if quiet < 30 else 1e10
    else:
        return 1e300
    raise sampler.too_large(work, events) or MethodError(
        "fewer than 10% of the runs had failed by the time that effort allows"
    )


def _mean(means: Floats) -> Floats:
    """Over cycles that fail with some chance. A whole life is one that surely does."""
    return means[:, r.LENGTH, 0] / means[:, r.FIRST, 0]


def _deviation(means: Floats) -> Floats:
    mean, (chance, _, square, survived) = _mean(means), means[:, :4, 0].T
    excess = (square / mean + 2 * survived) / (chance * mean) - 1
    return np.where(mean == 0, 0.0, mean * np.sqrt(np.where(excess < 1e-14, 0, excess)))


def _has_heavy_tail(why_infinite: Callable[[int], str | None], power: int) -> bool:
    try:
        return power == 2 and why_infinite(power) is not None
    except MethodError:
        return True


def _infinite(reason: str) -> Measure:
    return Measure(math.inf, 0.0, sampled=True, notes=(f"infinite, since {reason}",))
