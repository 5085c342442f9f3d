"""How long to simulate, when to turn to importance sampling, and what the errors then are."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis.notes import Effort, How, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation.formulas import (
    ROUGH,
    Formula,
    Formulas,
    Interval,
    differ,
    merged,
    paired,
    relative,
)
from sojourn.analysis.task import USUAL_TOLERANCE, Task
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.estimators import Estimate, jackknife, unseen
from sojourn.engines.simulation.jobs import Job
from sojourn.engines.simulation.replications import HaltedError, Replications
from sojourn.engines.simulation.workers import connected
from sojourn.errors import MethodError, SojournError
from sojourn.numerics import Floats

SEED = 0
# The work allowed for each family of measures: about one unit an event.
EFFORT_UNASKED, EFFORT_ASKED, EFFORT_TOLERANCE, EFFORT_RUNS = 1.2e7, 1.5e8, 1.5e9, 1e12
INTERRUPTED = "the simulation was interrupted; the errors are those of the runs that had finished"

_LONGEST_RUN = 2e9
_PILOT_WORK, _PILOT_RUNS, _FEWEST_RUNS = 300_000, 512, 32
_CHEAP = 1e7  # Plain sampling that needs less work than this is not worth improving on.
_DEAR_EVENT = 30  # the work of one, where a usual event takes 1 to 10
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Experiment:
    """A model ready to be run. `explain` words a kernel's status.

    It is `fixed` if nothing in it is random. `boost` is 0 unless importance sampling suits it,
    and that needs `boost_work` before its error can be believed. If it is `wary`, something rare
    may weigh on measures that are not, so importance sampling checks the plain runs. A job is
    `completed` once its times and its boost are known.
    """

    job: Job
    explain: Callable[[Any], Exception]
    fixed: bool = False
    boost: float = 0.0
    boost_work: float = 0.0
    wary: bool = False
    completed: Callable[[Job], Job] = lambda job: job
    caution: str = ""  # a warning that goes with any answer by importance sampling
    # The share of such an answer that so many runs may lack, through failures that are not forced.
    unforced: Callable[[Job, int], float] = lambda job, runs: 0.0


class Sampler:
    """The simulations of one task. Use it as `task.shared(Sampler)`."""

    def __init__(self, task: Task) -> None:
        self.task, sampling = task, task.sampling
        task.seed = self.seed = SEED if sampling.seed is None else sampling.seed
        self.tolerance, self.runs = sampling.tolerance or USUAL_TOLERANCE, sampling.runs
        self.effort = EFFORT_ASKED if task.asked else EFFORT_UNASKED
        if sampling.tolerance or sampling.runs:
            self.effort = EFFORT_RUNS if sampling.runs else EFFORT_TOLERANCE
        self.longest_run = min(self.effort, _LONGEST_RUN)

    def settle_for(self, effort: float, tolerance: float) -> None:
        """For what is simulated only on the side. Runs stay as long, and are fewer."""
        self.effort, self.tolerance = effort, tolerance

    @property
    def interrupted(self) -> bool:
        return self.task.budget.interrupted

    def estimate(
        self, experiment: Experiment, formulas: Formulas, **job: Any
    ) -> dict[str, Interval]:
        """Simulate the experiment's job, with these changes, until the formulas are known well."""
        seed = (self.seed * 8 + job.get("goal", 0) % 4 * 2) % 2**64
        with connected(self.task.sampling.scheduler) as client:
            plain = Replications(
                experiment.completed(replace(experiment.job, seed=seed, **job)), client
            )
            trial = _Trial(self, experiment, formulas, plain)
            with self._watching(experiment, trial):
                trial.conduct()
        return paired(trial.intervals())

    def repeat(self, job: Job, runs: int) -> Replications:
        """So many runs of a job like one that has been run."""
        with connected(self.task.sampling.scheduler) as client:
            found = Replications(job, client)
            try:
                found.extend(2, _LONGEST_RUN)
                found.extend(runs - 2, _LONGEST_RUN)
            except HaltedError:
                raise MethodError("a run of the changed plant did not end") from None
        return found

    def reported(self, name: str, interval: Interval, keys: Any = None) -> Measure:
        """With `keys`, the first axis becomes a mapping."""
        self._remark(name, interval)
        least = -np.inf if name == "criticality" else 0  # Under not and xor, it has either sign.
        arrays: list[Any] = [np.maximum(interval.value, least), interval.error + interval.bias]
        if keys is not None:
            arrays = [dict(zip(keys, array, strict=True)) for array in arrays]
        return Measure(arrays[0], arrays[1], sampled=True, notes=interval.notes)

    def _remark(self, name: str, interval: Interval) -> None:
        """Say where a measure falls short of what was asked."""
        task, where = self.task, "at some points, " if interval.value.size > 1 else ""
        say = task.warn if task.asked or task.sampling.tolerance or self.runs else task.note
        size = self.tolerance * interval.scale
        if (interval.bounded & (interval.value == 0) & (interval.error > size)).any():
            (say if (interval.value != 0).any() else task.warn)(
                f"{name}: {where}no run showed any, so 0 stands for a value between 0 and the "
                "error, which is a 95% upper bound"
            )
        short = ~interval.bounded & (interval.error > size) & (interval.value != 0)
        if self.runs and interval.runs < self.runs and interval.error.any() and interval.runs > 2:
            say(f"{name}: the simulation stopped after {interval.runs:,} runs of {self.runs:,}")
        elif short.any() and not self.runs and not self.interrupted:
            more = "a number" if task.sampling.tolerance else "a tolerance or a number"
            reached = ((interval.error + interval.bias)[short] / interval.scale[short]).max()
            say(
                f"{name}: {where}the simulation reached its bound on effort at ±{reached:.2%}, "
                f"short of ±{self.tolerance:.2%}; ask for {more} of runs to go on"
            )

    @contextmanager
    def _watching(self, experiment: Experiment, trial: "_Trial") -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            if max(trial.plain.runs, trial.boosted.runs) < 2:
                raise
            self.task.budget.interrupted = True
            self.task.warn(INTERRUPTED)
        except HaltedError as halted:
            if halted.batch["status"] != r.CUT_SHORT:
                raise experiment.explain(halted.batch) from None
            work, events = int(halted.batch["work"]), int(halted.batch["events"])
            raise self.too_large(work, events) or MethodError(
                f"a single run had not ended after {events:,} events, and an unfinished run cannot "
                "be counted; what it waits for is too rare, or never comes"
            ) from None

    def too_large(self, work: int, events: int) -> MethodError | None:
        """The refusal, if it was the cost of each event that used up the effort."""
        if work < _DEAR_EVENT * max(events, 1):
            return None
        more = "; naming the measure allows more" * (self.effort < EFFORT_ASKED)
        return MethodError(
            "the model is so large that each event is slow to simulate, and the bound on effort "
            f"allowed only {events:,} of them, which were too few{more}"
        )


class _Trial:
    """One family of measures: plain runs, and boosted ones for the points that are rare."""

    def __init__(
        self, sampler: Sampler, experiment: Experiment, formulas: Formulas, plain: Replications
    ) -> None:
        self.sampler, self.experiment, self.formulas = sampler, experiment, formulas
        self.plain, self.boosted = plain, Replications(plain.job)
        self.rare: dict[str, Any] = dict.fromkeys(formulas, False)
        self.target = 1.0

    def conduct(self) -> None:
        sampler, plain = self.sampler, self.plain
        limit = sampler.longest_run / (16 if plain.job.goal == r.LIFETIME else 2)
        if self.experiment.fixed:
            plain.extend(2, sampler.longest_run)
            return
        may_boost = self.experiment.boost and any(map(self._is_boostable, self.formulas.values()))
        try:
            hasty = sampler.interrupted or (may_boost and plain.job.goal == r.LIFETIME)
            self._pilot(plain, min(limit, _CHEAP / 4) if hasty else limit, _PILOT_WORK)
        except HaltedError as halted:
            if not may_boost or halted.batch["status"] != r.CUT_SHORT:
                raise
            self.plain = plain = Replications(plain.job, plain.client)
        if sampler.runs and plain.runs:
            self._pursue(plain)
        if may_boost:
            self._boost(limit)
        if not plain.runs and not any(np.any(rare) for rare in self.rare.values()):
            self._pilot(plain, limit, _PILOT_WORK)
        if plain.runs:
            self._pursue(plain)

    def intervals(self) -> dict[str, Interval]:
        found = {}
        for name, formula in self.formulas.items():
            all_runs = [c for c in (self.plain, self.boosted) if c.runs >= 2]
            best = self._interval(all_runs[0], formula)
            if np.any(self.rare[name]) and self.boosted.runs >= 2:
                other = self._interval(self.boosted, formula)
                better = best.bounded | (other.error <= best.error) | differ(best, other)
                # A share that is 0 or 1 in every run is still bounded by the noise in its whole.
                tells = ~other.bounded | (formula.is_share & (other.error < best.error))
                use = self.rare[name] & better & tells & (relative(other, False) < 1)
                best = merged(best, other, use)
                if use.any() and self.experiment.caution:
                    self.sampler.task.warn(self.experiment.caution)
            found[name] = best
        return found

    def _is_boostable(self, formula: Formula) -> bool:
        return formula.boostable or (self.experiment.wary and not formula.estimator)

    def _boost(self, limit: float) -> None:
        """Give importance sampling the points that plain runs cannot afford, if it does better."""
        sampler, plain = self.sampler, self.plain
        before: dict[str, Interval | None] = {}
        for name, formula in self.formulas.items():
            before[name] = old = self._interval(plain, formula) if plain.runs else None
            if old is None or not self._is_boostable(formula):
                self.rare[name] = old is None
            elif self.experiment.wary:
                self.rare[name] = old.error > 0
            elif sampler.runs:
                self.rare[name] = (relative(old) > ROUGH) | (old.allowed > old.error / 3)
            else:
                self.rare[name] = self._need(old, formula) * plain.work > _CHEAP
        if not any(np.any(rare) for rare in self.rare.values()):
            return
        job = replace(plain.job, seed=plain.job.seed + 1, boost=self.experiment.boost)
        boosted = self.boosted = Replications(self.experiment.completed(job), plain.client)
        try:
            self._pilot(boosted, limit / 4, min(self.experiment.boost_work, sampler.effort / 2))
        except HaltedError as halted:
            if halted.batch["status"] != r.CUT_SHORT:
                raise
            self.rare, self.boosted = dict.fromkeys(self.rare, False), Replications(boosted.job)
            return
        for name, old in before.items():
            new = self._interval(boosted, self.formulas[name])
            if old is None:
                self.rare[name] = np.isfinite(new.value) & ~new.bounded
                continue
            gain = (relative(old) / relative(new)) ** 2 * plain.work / boosted.work
            blind = (relative(old) > ROUGH) & (self.formulas[name].boostable | ~new.bounded)
            self.rare[name] &= blind | ((gain > 2) & ~new.bounded) | differ(old, new)
        self._pursue(boosted)
        for name, formula in self.formulas.items():
            self.rare[name] &= relative(self._interval(boosted, formula), False) < 2 * ROUGH

    def _pilot(self, replications: Replications, limit: float, work: float) -> None:
        """Enough runs to judge the spread by."""
        sampler = self.sampler
        replications.extend(2, limit)
        while not sampler.interrupted or replications.work < _PILOT_WORK:
            affordable = min(sampler.effort, EFFORT_ASKED) / 4 / replications.cost
            least = max(work / replications.cost, min(_PILOT_RUNS, _CHEAP / 4 / replications.cost))
            least = max(least, min(_FEWEST_RUNS, 4 * affordable))
            least = min(least, 16 * replications.runs, sampler.runs or math.inf)
            if least < 1.1 * replications.runs + 0.9:
                return
            self._extend(replications, least)

    def _pursue(self, replications: Replications) -> None:
        sampler = self.sampler
        while not sampler.interrupted:
            most = sampler.effort / replications.cost
            wanted = sampler.runs or replications.runs * self._shortfall(replications)
            if min(wanted, most / 1.02) <= replications.runs:
                return
            self.target = min(wanted, most)
            step = wanted if sampler.runs else max(1.15 * wanted, 1.2 * replications.runs)
            self._extend(replications, min(step, most, 16 * replications.runs))

    def _shortfall(self, replications: Replications) -> float:
        """The factor by which the runs should grow. Points out of reach get a tenth of the effort,
        unless the measure has no others and is improving."""
        factor, room = 0.0, self.sampler.effort / replications.work
        for name, formula in self.formulas.items():
            need = self._need(self._interval(replications, formula), formula)
            mine = self.rare[name] if replications is self.boosted else ~np.asarray(self.rare[name])
            need = need[np.broadcast_to(mine, need.shape) & (need > 0)]
            near = need <= 2 * room
            factor = max(factor, need[near].max(initial=0))
            if not near.all():
                factor = max(
                    factor, room if np.isfinite(need).all() and not near.any() else room / 10
                )
        return factor

    def _need(self, interval: Interval, formula: Formula) -> Floats:
        ratio = relative(interval) / self.sampler.tolerance
        return np.where(formula.demanded, np.where(interval.bounded, ratio, ratio**2), 0.0)

    def _extend(self, replications: Replications, total: float) -> None:
        progress, goal = self.sampler.task.budget.progress, max(self.target, total)

        def report() -> None:
            if progress and replications.work > 3 * _PILOT_WORK:
                progress(
                    replications.runs / math.ceil(goal), f"simulating {next(iter(self.formulas))}"
                )

        limit = min(4 * self.sampler.effort, _LONGEST_RUN)
        replications.extend(math.ceil(total) - replications.runs, limit, report)

    def _interval(self, replications: Replications, formula: Formula) -> Interval:
        tally, runs = replications.tally, int(replications.tally.counts.sum())
        found = (
            formula.estimator(tally) if formula.estimator else jackknife(formula.function, tally)
        )
        value, ceiling = np.asarray(found.value), formula.ceiling
        if callable(ceiling):
            ceiling = ceiling(tally.cells.sum(axis=0)[None] / runs)[0]
        bounded = found.flat & ~np.asarray(formula.certain) & (not self.experiment.fixed)
        rounding = np.where(np.isfinite(value), _ROUNDING * np.abs(value), 0.0)
        error = 0.0 if self.experiment.fixed else found.error
        error = np.maximum(np.where(bounded, ceiling * unseen(runs), error), rounding)
        means, size = tally.cells.sum(axis=0)[None] / runs, None
        if (job := replications.job).boost and job.plant and job.goal == r.TRAJECTORY:
            error = error + _counted_twice(formula, replications, means)
        if formula.whole:
            whole = jackknife(formula.whole, tally)
            unit = 1.0 if formula.is_share else whole.value
            noise = unseen_share(formula, whole, replications)
            # A whole that no run changed bounds nothing, and may be 0.
            least = np.where((whole.flat & (not formula.is_share)) | formula.is_apart, error, 0.0)
            of_whole = np.maximum(unit * np.minimum(noise, 1), least)
            error = np.where(bounded & np.isfinite(noise), of_whole, error)
            if job.boost and formula.is_share:  # A rough one may rest on its least weighty way.
                is_rough = error > ROUGH * np.minimum(np.abs(value), np.abs(1 - value))
                error = np.where(is_rough, np.fmax(error, of_whole), error)
            size = np.maximum(np.abs(value), formula.floor * unit)
        elif formula.floor or formula.complement:
            size = np.maximum(
                np.minimum(value, 1 - value) if formula.complement else value, formula.floor
            )
        allowed = np.zeros_like(error)
        if job.boost and (lacking := self.experiment.unforced(job, runs)):
            risk = np.abs(1 - value if formula.complement else value)
            allowed = allowed + lacking * np.nan_to_num(risk, posinf=0) * formula.boostable
        for unmet in () if self.experiment.fixed else formula.allowances:
            with np.errstate(all="ignore"):
                more = unmet(means, runs, bool(replications.job.boost))
                more = np.broadcast_to(more * ~np.asarray(formula.certain), (1, *error.shape))[0]
            allowed = allowed + np.nan_to_num(more, posinf=0)
        bias = np.zeros_like(value)
        if formula.bias:
            drift = jackknife(formula.bias, tally)
            counts = np.abs(drift.value) > (0 if formula.is_biased else 2 * drift.error)
            bias = np.where(counts, np.abs(drift.value), 0.0).reshape(-1, *value.shape).sum(axis=0)
        effort = Effort(runs, replications.events, bool(replications.job.boost))
        notes = worded([effort, *[How("nothing in the model is random")] * self.experiment.fixed])
        return Interval(
            value,
            error + allowed,
            np.asarray(bounded),
            bias,
            runs,
            notes,
            allowed,
            size,
            replications,
        )


def _counted_twice(formula: Formula, replications: Replications, means: Floats) -> Floats:
    """What a measure may owe to a plant's branches, if it is not 0 with everything working.

    A branch adds its weight to that of its path, and the path's own failures take as much away
    again. Where no run met those, the weights of being up and down add up to more than 1. That
    excess is doubled, since the measure may be earned just when it is above its mean.
    """
    times = replications.job.times
    due = np.r_[np.ones(len(times)), np.diff(times, prepend=0)] if len(times) else 1.0
    found = jackknife(lambda m: (m[:, r.UP] + m[:, r.DOWN]) / due - 1, replications.tally)
    excess = np.fmax(found.value - found.error, 0)
    if len(times):
        excess = np.tile(excess.reshape(2, -1).max(axis=0), 2)
    with np.errstate(all="ignore"):
        moved = formula.function(means) - formula.function(means / (1 + 2 * excess))
    return np.nan_to_num(np.abs(moved[0]), posinf=0)


def unseen_share(formula: Formula, whole: Estimate, replications: Replications) -> Floats:
    """A 95% bound on the share of a whole that goes with something that no run showed.

    The whole's noise tells how many occasions there were, but too many where those come regularly
    or surely. So plain runs count them as well.
    """
    noise, tally, job = (whole.error / whole.value) ** 2, replications.tally, replications.job
    if formula.occasions and not job.boost:
        each = formula.occasions(tally.cells.sum(axis=0)[None] / replications.runs, job.span)[0]
        counted = np.maximum(noise, -math.log(0.05) / (each * replications.runs))
        return np.where(whole.value > 0, counted, 1)
    return np.where(whole.flat, 1, noise)


Answers = dict[str, Measure | SojournError]


def hand_out(answers: Answers, name: str) -> Measure:
    """A family is simulated once, and may have a refusal in place of one of its measures."""
    if isinstance(answer := answers[name], SojournError):
        raise answer
    return answer


def wanted(task: Task, family: tuple[str, ...]) -> list[str]:
    return [name for name in family if name in task.pending]
