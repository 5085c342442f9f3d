"""Answer each measure by the first method of its kind that applies."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sojourn.analysis.measures import COMPLEMENTS
from sojourn.analysis.methods import task_for
from sojourn.analysis.notes import Inaccurate, LeftOut, PassedOver, at_best_estimate, worded
from sojourn.analysis.result import Measure, Result
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.task import DefaultTimes, Listing, Method, Offer, Sampling, Task, run
from sojourn.errors import (
    InputError,
    MeasureError,
    MethodError,
    NotApplicableError,
    TooLargeError,
    UnansweredError,
    listed,
    located,
    nearest,
    quoted,
)
from sojourn.model.base import Model
from sojourn.numerics.budget import Budget

CHOICES = ("auto", "exact", "simulation")

_LOOSE = 1e-4  # An exact method whose relative error is worse than this gets a warning.


@dataclass(frozen=True)
class Request:
    """What is asked of a model. With no `measures`, it is those that suit it and come quickly."""

    measures: tuple[str, ...] = ()
    times: tuple[float, ...] | None = None
    method: str = "auto"
    sampling: Sampling = field(default_factory=Sampling)
    listing: Listing = field(default_factory=Listing)


def solve(
    model: Model, request: Request, budget: Budget | None = None, reuse: Reuse | None = None
) -> Result:
    task = task_for(model, request.times, request.sampling, budget, reuse, request.listing)
    with model._blamed():
        return answer(task, request.measures, request.method)


def answer(
    task: Task, measures: Sequence[str] = (), choice: str = "auto", *, insist: bool = True
) -> Result:
    """Unless we `insist`, the measures get the usual effort, and any that fail are left out."""
    with task.budget.spending():
        methods, offer = _methods(task, choice), task.kind.offer(task)
        task.asked = insist and bool(measures)
        task.can_simulate = any(method.sampled for method in methods)
        if task.asked:
            names = [_offered(task, offer, name) for name in measures]
        else:
            usual = [name for name in measures if name in offer.possible] or offer.default
            names = [name for name in task.kind.measures if name in usual]
            names = [name for name in names if any(one.answers(name) for one in methods)]
        found = _with_shared_errors(_found(task, names, methods, choice))
        for name, measure in found.items():
            _check_accuracy(task, name, measure)
        if task.given_times and not task.kind.default_times:
            message = f"times has no effect on a model of kind {task.model.kind}"
            task.warn(located(message, task.model._key_origin("times")))
        if (keys := task.listing.limited_by) and "cut_sets" not in found:
            task.warn(f"{keys[0]} has no effect, since it limits only the measure cut_sets")
        if task.model._uncertainty:
            task.note(at_best_estimate(task.model._uncertainty.parameters))
        if task.kind.review:
            task.kind.review(task, found)
        timed = task.given_times or any("time" in measure.over for measure in found.values())
        times = tuple(task.times.tolist()) if timed else ()
        return Result(
            kind=task.model.kind,
            measures={name: found[name] for name in names if name in found},
            name=task.model.name,
            time_unit=task.model.time_unit,
            times=times if task.given_times else DefaultTimes(times),
            axes=task.axes,
            parameters=dict(task.model.parameters),
            warnings=worded(task.warnings),
            notes=worded(task.notes),
            seed=task.seed,
        )


def _methods(task: Task, choice: str) -> list[Method]:
    methods = list(task.kind.methods)
    if choice != "auto":
        methods = [method for method in methods if method.sampled == (choice == "simulation")]
    if not methods:
        kind = task.model.kind
        raise InputError(f"a model of kind {kind} is always solved exactly, and is not simulated")
    return methods


def _offered(task: Task, offer: Offer, name: str) -> str:
    if name in offer.possible:
        return name
    if name in offer.lacking:
        raise MeasureError(f"this model has no {name}: {offer.lacking[name]}")
    usual = f"name one such as {listed((offer.default or offer.possible)[:3])}, or name none"
    if name in task.kind.measures:
        raise MeasureError(f"a model of kind {task.model.kind} has no {name}; {usual}")
    hint = nearest(name, offer.possible) or usual
    raise MeasureError(f"unknown measure {quoted(name)}; {hint}")


def _found(task: Task, names: list[str], methods: list[Method], choice: str) -> dict[str, Measure]:
    task.pending = list(names)
    found: dict[str, Measure] = {}
    refusals: dict[str, list[tuple[Method, MethodError]]] = {name: [] for name in names}
    for method in methods:
        for name in [name for name in task.pending if method.answers(name)]:
            task.budget.poll()
            try:
                measure = run(task, method, name)
                found[name] = replace(measure, notes=measure.notes + _passed_over(refusals[name]))
            except MethodError as refusal:
                refusals[name].append((method, refusal))
                continue
            except MeasureError as absence:
                if task.asked:
                    raise
                task.note(LeftOut(name, absence.message))
            task.pending.remove(name)
    for name in task.pending:
        reason = _what_to_do(task, name, refusals[name], choice)
        if task.asked or not found:
            error = UnansweredError(name, reason, "; ".join(_passed_over(refusals[name])))
            error.origin = _most_telling(refusals[name]).origin if refusals[name] else None
            raise error
        task.warn(LeftOut(name, reason))
    return found


def _passed_over(refusals: list[tuple[Method, MethodError]]) -> tuple[str, ...]:
    return worded(PassedOver(method.name, why.message, why.details) for method, why in refusals)


def _most_telling(refusals: list[tuple[Method, MethodError]]) -> MethodError:
    """A method that tried and failed knows most; then one that only found the model too large."""
    every = [why for _, why in refusals]
    tried = [why for why in every if not isinstance(why, NotApplicableError)]
    return (tried or [why for why in every if isinstance(why, TooLargeError)] or every)[-1]


def _what_to_do(
    task: Task, name: str, refusals: list[tuple[Method, MethodError]], choice: str
) -> str:
    """One sentence."""
    if not refusals:
        other = "exact" if choice == "simulation" else "simulation"
        return f"no method of the kind {quoted(choice)} gives it, so choose the method {other}"
    why = _most_telling(refusals)
    reason, tried = why.message, not isinstance(why, NotApplicableError)
    if choice == "exact" and any(m.sampled and m.answers(name) for m in task.kind.methods):
        return f"{reason}; the method auto would simulate it"
    instead = task.kind.measures[name].instead
    return f"{reason}; ask for {instead} instead" if instead and not tried else reason


def _with_shared_errors(found: dict[str, Measure]) -> dict[str, Measure]:
    """Of a probability and its complement, the one that is known better gives the other."""
    for pair in COMPLEMENTS.items():
        if all(name in found for name in pair) and len({found[n].sampled for n in pair}) == 1:
            for name, other in (pair, pair[::-1]):
                found[name] = _from_complement(found[name], found[other])
    return found


def _from_complement(own: Measure, other: Measure) -> Measure:
    value: Any = 1 - other.value
    # A float near 1 cannot be nearer to the truth than the subtraction leaves it.
    error = np.maximum(other.error, np.abs((1 - value) - other.value))
    # A small probability keeps its own digits: they are lost in 1 minus a number near 1.
    better = (error < own.error) & (np.maximum(error, value) > 1e-13)
    return replace(
        own, value=np.where(better, value, own.value), error=np.where(better, error, own.error)
    )


def _check_accuracy(task: Task, name: str, measure: Measure) -> None:
    leaves = [leaf for leaf in measure._leaves() if not isinstance(leaf[1], int)]
    values = np.abs(np.array([value for _, value, _ in leaves]))
    errors = np.array([error for _, _, error in leaves])
    unvalued = name == "cut_sets" and np.isnan(values).all()  # The model has no probabilities.
    if (np.isnan(values).any() or np.isnan(errors).any()) and not unvalued:
        task.warn(f"{name} is undefined at some points, which are left empty")
    if measure.sampled:
        return
    # A vanishing tail of a curve is not worth a warning; its error is there to be read.
    floor = 1e-4 * np.max(values, where=np.isfinite(values), initial=0)
    worst = np.max(errors / np.maximum(values, max(floor, 1e-300)), where=errors > 0, initial=0)
    # A 0 whose error is below any probability of interest is as good as exact.
    if worst > _LOOSE and (values.any() or errors.max() > 1e-40):
        task.warn(Inaccurate(name, float(worst), 0.0 if values.any() else float(errors.max())))
