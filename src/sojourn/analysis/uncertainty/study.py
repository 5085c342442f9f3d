"""A study of uncertainty under way: its question, the draws so far, and how to solve more."""

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sojourn.analysis.notes import Effort, fact_of
from sojourn.analysis.result import Result
from sojourn.analysis.reuse import Reuse
from sojourn.analysis.solve import Request, solve
from sojourn.analysis.targets import Target
from sojourn.analysis.task import Sampling
from sojourn.analysis.uncertainty import draws
from sojourn.analysis.uncertainty.interpolation import FEWEST_SOLVED, MOST_PARAMETERS, Interpolation
from sojourn.analysis.uncertainty.outputs import Rows, outputs_of, row_of
from sojourn.analysis.uncertainty.points import SETS, Points
from sojourn.errors import MeasureError, NotApplicableError, SojournError
from sojourn.model.base import Model
from sojourn.model.uncertain import Uncertainty
from sojourn.numerics import Floats
from sojourn.numerics.budget import Budget, OutOfTimeError, Progress
from sojourn.numerics.threads import thread_count

if TYPE_CHECKING:
    from collections.abc import Generator

    from sojourn.analysis.uncertainty.at_once import AtOnce
    from sojourn.analysis.uncertainty.chains import SideBySide

_AGREEMENT = 1e-8  # of the draws that are solved at once with `solve`, in the trial
_NOISE = 0.05  # the relative half-width that one simulation of a draw aims at
_USUAL_RUNS, _FEWEST_RUNS, ENOUGH_RUNS = 2000, 32, 200
_EVENTS_A_DRAW = 1e6
_WORTH_A_THREAD = 0.05  # seconds a draw; below that, the time goes on Python, which has one thread
_NUMBERS_AT_ONCE = 2**22
_INTERPOLATED_AT_ONCE = 1024
_PROBE_SECONDS = 10.0


class Study:
    """`best` is the result at the best estimate, and has all the measures in `request`."""

    def __init__(
        self,
        model: Model,
        uncertainty: Uncertainty,
        request: Request,
        targets: Sequence[Target],
        best: Result,
        budget: Budget,
        reuse: Reuse,
    ) -> None:
        self.uncertainty, self.budget, self.reuse = uncertainty, budget, reuse
        self.remarks = model._remarks
        count, seed = len(uncertainty.parameters), request.sampling.seed or 0
        outputs = outputs_of(model.kind, best, request.measures)
        if not outputs or not outputs[-1].place.stop:
            raise MeasureError(f"{request.measures[0]} has no values in this model")
        times = request.times or (None if model.times else best.times or None)
        asked = replace(request, times=times, sampling=Sampling(runs=request.sampling.runs))
        limits = [np.nan if one.moves(best) else one.limit(best) for one in targets]
        self.question = draws.Question(asked, best, outputs, targets, limits, count, seed)
        self.points = Points(count, seed)
        self.scores, self.rows = np.empty((count, 0)), self.question.blank(0)
        self.at_once: AtOnce | SideBySide | None = None
        self.simulated, self.seconds = False, 0.0
        self._probing = Budget(_PROBE_SECONDS)

    def prepare(self, tolerance: float) -> None:
        """A trial draw shows what the others will be like, which the best estimate may not: a
        Weibull's shape can be 1 there, and units can be alike."""
        self.tolerance = tolerance
        scores = np.random.default_rng(0).uniform(-0.5, 0.5, self.question.parameters)
        trial = draws.drawn(self.uncertainty, 0, scores)
        if self.question.request.sampling.runs is None:
            self._choose_runs(trial[1])
        began = time.monotonic()
        solved = draws.answered(self.question, [trial], self.budget, self.reuse)
        self.seconds, self.simulated = time.monotonic() - began, bool(solved.simulated)
        if solved.refusals or solved.simulated or np.isnan(self.question.limits).any():
            return
        for make in (partial(self._structure, trial[1], scores), self._chains):
            with suppress(NotApplicableError):
                gap = np.abs((bulk := make()).rows(scores[:, None])[0].value - solved.value)
                if (gap <= _AGREEMENT * solved.value + solved.error).all():
                    self.at_once, self._methods = bulk, solved.methods
                    return

    def _structure(self, model: Model | SojournError, scores: Floats) -> "AtOnce":
        if self.question.best.kind != "system":
            raise NotApplicableError("only a system has a structure")
        from sojourn.analysis.uncertainty.at_once import AtOnce

        return AtOnce(self.uncertainty, self.question, (model, scores), self.budget, self.reuse)

    def _chains(self) -> "SideBySide":
        from sojourn.analysis.uncertainty.chains import SideBySide

        return SideBySide(self.uncertainty, self.question, self.budget, self.reuse)

    def _choose_runs(self, trial: Model | SojournError) -> None:
        found, request = self.question.best, self.question.request
        if isinstance(trial, Model) and not any(one.sampled for one in found.values()):
            with suppress(SojournError):
                rough = replace(request, sampling=Sampling(runs=ENOUGH_RUNS))
                found = solve(trial, rough, self.budget, self.reuse)
        request = replace(request, sampling=Sampling(runs=_runs_for(found)))
        self.question = replace(self.question, request=request)

    def extend(self, count: int, client: Any, progress: Progress, planned: int) -> None:
        """Solve `count` more draws. After Ctrl-C, only the earlier draws are kept."""
        first, scores = len(self.rows), self.points.take(count)
        rows = self.question.blank(count)
        try:
            left = self._in_bulk(scores, rows)
            if done := count - len(left):
                progress((first + done) / planned, f"draw {first + done:,} of {planned:,}")
            with closing(self._one_by_one(first, scores, left, client)) as batches:
                for batch in batches:
                    places, left = left[: len(batch)], left[len(batch) :]
                    rows.put(places, batch)
                    done += len(batch)
                    progress((first + done) / planned, f"draw {first + done:,} of {planned:,}")
        except KeyboardInterrupt:
            if first < 4 * SETS:
                raise
            self.budget.interrupted = True
            return
        self.scores, self.rows = np.hstack([self.scores, scores]), self.rows.followed_by(rows)

    def _in_bulk(self, scores: Floats, rows: Rows) -> list[int]:
        """Fill in the draws that need no solution of their own, and return the others."""
        count, left = scores.shape[1], []
        if self.at_once:
            step = max(_NUMBERS_AT_ONCE // max(len(scores), rows.value.shape[1]), SETS)
            for at in range(0, count, step):
                part, odd = self.at_once.rows(scores[:, at : at + step])
                rows.put(range(at, at + len(part)), part)
                left += [at + place for place in odd]
            rows.methods = {name: dict(own) for name, own in self._methods.items()}
            return left
        if not (between := self._interpolation()):
            return list(range(count))
        if (values := self.uncertainty.values(scores)) is None:
            return list(range(count))
        rows.parameters[:], rows.noise[:], rows.limits[:] = values.T, 0.0, self.question.limits
        for at in range(0, count, _INTERPOLATED_AT_ONCE):
            self.budget.poll()
            span = slice(at, at + _INTERPOLATED_AT_ONCE)
            rows.value[span], rows.error[span], trusted = between.at(rows.parameters[span])
            rows.interpolated.update((at + np.flatnonzero(trusted)).tolist())
        return [at for at in range(count) if at not in rows.interpolated]

    def _interpolation(self) -> Interpolation | None:
        rows, question = self.rows, self.question
        few = question.parameters <= MOST_PARAMETERS and len(rows) >= FEWEST_SOLVED
        if few and not (rows.refusals or rows.simulated or np.isnan(question.limits).any()):
            shares = np.zeros(rows.value.shape[1], dtype=bool)
            for output in question.outputs:
                shares[output.place] = output.is_probability
            with suppress(NotApplicableError):
                return Interpolation(rows.uninterpolated(), shares, self.tolerance)
        return None

    def _one_by_one(
        self, first: int, scores: Floats, places: list[int], client: Any
    ) -> "Generator[Rows, None, None]":
        size = int(np.clip((1.0 if client else 0.2) / max(self.seconds, 1e-4), 1, 32))
        groups = (places[at : at + size] for at in range(0, len(places), size))
        batches = (
            [draws.drawn(self.uncertainty, first + at, scores[:, at]) for at in group]
            for group in groups
        )
        # A simulation has threads of its own.
        threads = 1 if self.simulated or self.seconds < _WORTH_A_THREAD else thread_count()
        if client is not None:
            yield from draws.on_cluster(client, self.question, batches)
        elif threads > 1:
            yield from draws.on_threads(threads, self.question, batches, self.budget)
        else:
            for batch in batches:
                yield draws.answered(self.question, batch, self.budget, self.reuse)

    def refuses(self, scores: Floats) -> bool:
        draw = draws.drawn(self.uncertainty, 0, scores)
        return bool(draws.answered(self.question, [draw], self.budget, self.reuse).refusals)

    def probe(self, scores: Floats) -> Floats:
        """The row of a draw far out in the tails, as far as it can be had quickly and well."""
        self.budget.poll()
        question, model = self.question, draws.drawn(self.uncertainty, 0, scores)[1]
        request = question.request if self.simulated else replace(question.request, method="exact")
        if isinstance(model, Model):
            # So far out, a model may well be beyond the arithmetic of its method.
            beyond = (OutOfTimeError, SojournError, ArithmeticError, np.linalg.LinAlgError)
            with suppress(*beyond), self._probing.spending(0.25):
                result = solve(model, request, self._probing)
                value, error, _ = row_of(question.outputs, result, question.best)
                return np.where(error <= 0.3 * np.abs(value), value, np.nan)
        return np.full(self.rows.value.shape[1], np.nan)


def _runs_for(found: Result) -> int:
    """Enough for the noise of a draw to be small, within a bound on its work."""
    wanted, allowed = [], []
    for one in found.values():
        effort = next(filter(None, (fact_of(note, Effort) for note in one.notes)), None)
        if effort is None or not one.sampled:
            continue
        value, error = np.abs(np.hstack([np.reshape(x[1:], (2, -1)) for x in one._leaves()]))
        top = np.argmax(np.nan_to_num(value))
        ratio = error[top] / (_NOISE * value[top]) if 0 < value[top] < np.inf else np.inf
        wanted.append(effort.runs * np.nan_to_num(ratio, posinf=1e3) ** 2)
        allowed.append(effort.runs * _EVENTS_A_DRAW / max(effort.events, effort.runs))
    if not wanted:
        return _USUAL_RUNS
    runs = max(min(max(*wanted, ENOUGH_RUNS), *allowed), _FEWEST_RUNS)
    return int(float(f"{runs:.2g}"))
