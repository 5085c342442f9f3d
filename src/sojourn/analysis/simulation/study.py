"""How long to simulate, when to turn to importance sampling, and what the errors then are."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis.notes import Effort, How, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.campaign import Campaign, HaltedError
from sojourn.engines.simulation.estimators import Estimate, jackknife, unseen
from sojourn.engines.simulation.jobs import Job, Tally
from sojourn.engines.simulation.workers import connected
from sojourn.errors import MethodError, SojournError
from sojourn.numerics import Bools, Floats

SEED = 0
TOLERANCE = 0.01
# The work allowed for each family of measures: about one unit an event.
EFFORT_UNASKED, EFFORT_ASKED, EFFORT_TOLERANCE, EFFORT_RUNS = 1.2e7, 1.5e8, 1.5e9, 1e12
INTERRUPTED = "the simulation was interrupted; the errors are those of the runs that had finished"

_LONGEST_RUN = 2e9
_PILOT_WORK, _PILOT_RUNS, _FEWEST_RUNS = 300_000, 512, 32
_CHEAP = 1e7  # Plain sampling that needs less work than this is not worth improving on.
_ROUGH = 0.35  # An estimate with a greater relative error says little of its own error.
_ROUNDING = 1e-11

Formulas = Mapping[str, "Formula"]


@dataclass(frozen=True)
class Formula:
    """A measure as a function of the mean cells.

    Where all runs agree, the value is exact if `certain`; otherwise a run that differs by
    `ceiling` may have been missed. `bias` estimates an error of the method, and is added where it
    stands out from the noise. `estimator` replaces the jackknife.
    """

    function: Callable[[Floats], Floats]
    ceiling: Any = 1.0
    certain: Any = False
    boostable: bool = False
    bias: Callable[[Floats], Floats] | None = None
    estimator: Callable[[Tally], Estimate] | None = None
    demanded: Any = True


@dataclass(frozen=True)
class Subject:
    """A model ready to be run. `explain` words a kernel's status.

    It is `fixed` if nothing in it is random. `boost` is 0 unless importance sampling suits it,
    and that needs `boost_work` before its error can be believed. If it is `wary`, something rare
    may weigh on measures that are not, so importance sampling checks the plain runs.
    """

    job: Job
    explain: Callable[[Any], Exception]
    fixed: bool = False
    boost: float = 0.0
    boost_work: float = 0.0
    wary: bool = False


@dataclass(frozen=True)
class Finding:
    """`bounded` marks the points whose error is a bound on what no run showed."""

    value: Floats
    error: Floats
    bounded: Bools
    bias: Floats
    runs: int = 0
    notes: tuple[str, ...] = ()


class Study:
    """The simulations of one task. Use it as `task.shared(Study)`."""

    def __init__(self, task: Task) -> None:
        self.task, sampling = task, task.sampling
        task.seed = self.seed = SEED if sampling.seed is None else sampling.seed
        self.tolerance, self.runs = sampling.tolerance or TOLERANCE, sampling.runs
        self.effort = EFFORT_ASKED if task.asked else EFFORT_UNASKED
        if sampling.tolerance or sampling.runs:
            self.effort = EFFORT_RUNS if sampling.runs else EFFORT_TOLERANCE
        self.longest_run = min(self.effort, _LONGEST_RUN)

    @property
    def interrupted(self) -> bool:
        return self.task.budget.interrupted

    def estimate(self, subject: Subject, formulas: Formulas, **job: Any) -> dict[str, Finding]:
        """Simulate the subject's job, with these changes, until the formulas are known well."""
        seed = (self.seed * 8 + job.get("goal", 0) * 2) % 2**64
        with connected(self.task.sampling.scheduler) as client:
            plain = Campaign(replace(subject.job, seed=seed, **job), client)
            boosted = Campaign(replace(plain.job, seed=seed + 1, boost=subject.boost), client)
            trial = _Trial(self, subject, formulas, plain, boosted)
            with self._watching(subject, plain, boosted):
                trial.conduct()
        return _paired(trial.findings())

    def reported(self, name: str, finding: Finding, pick: Any = None, keys: Any = None) -> Measure:
        """`pick` indexes the last axis. With `keys`, the first becomes a mapping."""
        self._remark(name, finding)
        arrays: list[Any] = [np.maximum(finding.value, 0), finding.error + finding.bias]
        if pick is not None:
            arrays = [array[..., pick] for array in arrays]
        if keys is not None:
            arrays = [dict(zip(keys, array, strict=True)) for array in arrays]
        return Measure(arrays[0], arrays[1], sampled=True, notes=finding.notes)

    def _remark(self, name: str, finding: Finding) -> None:
        """Say where a measure falls short of what was asked."""
        task, where = self.task, "at some points, " if finding.value.size > 1 else ""
        say = task.warn if task.asked or task.sampling.tolerance or self.runs else task.note
        size = self.tolerance * np.abs(finding.value)
        if (finding.bounded & (finding.value == 0)).any():
            (say if (finding.value != 0).any() else task.warn)(
                f"{name}: {where}no run showed any, so 0 stands for a value between 0 and the "
                "error, which is a 95% upper bound"
            )
        short = ~finding.bounded & (finding.error > size) & (finding.value != 0)
        if self.runs and finding.runs < self.runs and finding.error.any() and finding.runs > 2:
            say(f"{name}: the simulation stopped after {finding.runs:,} runs of {self.runs:,}")
        elif short.any() and not self.runs and not self.interrupted:
            reached = (finding.error[short] / np.abs(finding.value[short])).max()
            say(
                f"{name}: {where}the simulation reached its bound on effort at ±{reached:.2%}, "
                f"short of ±{self.tolerance:.2%}; ask for a tolerance or a number of runs to go on"
            )

    @contextmanager
    def _watching(self, subject: Subject, *campaigns: Campaign) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            if max(campaign.runs for campaign in campaigns) < 2:
                raise
            self.task.budget.interrupted = True
            self.task.warn(INTERRUPTED)
        except HaltedError as halted:
            if halted.order["status"] != r.CUT_SHORT:
                raise subject.explain(halted.order) from None
            raise MethodError(
                f"a single run had not ended after {halted.order['events']:,} events, and an "
                "unfinished run cannot be counted; what it waits for is too rare, or never comes"
            ) from None


class _Trial:
    """One family of measures: plain runs, and boosted ones for the points that are rare."""

    def __init__(
        self, study: Study, subject: Subject, formulas: Formulas, plain: Campaign, boosted: Campaign
    ) -> None:
        self.study, self.subject, self.formulas = study, subject, formulas
        self.plain, self.boosted = plain, boosted
        self.rare: dict[str, Any] = dict.fromkeys(formulas, False)
        self.target = 1.0

    def conduct(self) -> None:
        study, plain = self.study, self.plain
        limit = study.longest_run / (16 if plain.job.goal == r.LIFETIME else 2)
        if self.subject.fixed:
            plain.extend(2, study.longest_run)
            return
        may_boost = self.subject.boost and any(map(self._is_boostable, self.formulas.values()))
        try:
            hasty = study.interrupted or (may_boost and plain.job.goal == r.LIFETIME)
            self._pilot(plain, min(limit, _CHEAP / 4) if hasty else limit, _PILOT_WORK)
        except HaltedError as halted:
            if not may_boost or halted.order["status"] != r.CUT_SHORT:
                raise
            self.plain = plain = Campaign(plain.job, plain.client)
        if study.runs and plain.runs:
            self._pursue(plain)
        if may_boost:
            self._boost(limit)
        if not plain.runs and not any(np.any(rare) for rare in self.rare.values()):
            self._pilot(plain, limit, _PILOT_WORK)
        if plain.runs:
            self._pursue(plain)

    def findings(self) -> dict[str, Finding]:
        found = {}
        for name, formula in self.formulas.items():
            campaigns = [c for c in (self.plain, self.boosted) if c.runs >= 2]
            best = self._finding(campaigns[0], formula)
            if np.any(self.rare[name]) and self.boosted.runs >= 2:
                other = self._finding(self.boosted, formula)
                better = best.bounded | (other.error <= best.error) | _differ(best, other)
                use = self.rare[name] & better & ~other.bounded & (_relative(other) < 1)
                best = _merged(best, other, use)
            found[name] = best
        return found

    def _is_boostable(self, formula: Formula) -> bool:
        return formula.boostable or (self.subject.wary and not formula.estimator)

    def _boost(self, limit: float) -> None:
        """Give importance sampling the points that plain runs cannot afford, if it does better."""
        study, plain, boosted = self.study, self.plain, self.boosted
        before: dict[str, Finding | None] = {}
        for name, formula in self.formulas.items():
            before[name] = old = self._finding(plain, formula) if plain.runs else None
            if old is None or not self._is_boostable(formula):
                self.rare[name] = old is None
            elif self.subject.wary:
                self.rare[name] = old.error > 0
            elif study.runs:
                self.rare[name] = _relative(old) > _ROUGH
            else:
                self.rare[name] = self._need(old, formula) * plain.work > _CHEAP
        if not any(np.any(rare) for rare in self.rare.values()):
            return
        try:
            self._pilot(boosted, limit / 4, min(self.subject.boost_work, study.effort / 2))
        except HaltedError as halted:
            if halted.order["status"] != r.CUT_SHORT:
                raise
            self.rare, self.boosted = dict.fromkeys(self.rare, False), Campaign(boosted.job)
            return
        for name, old in before.items():
            new = self._finding(boosted, self.formulas[name])
            if old is None:
                self.rare[name] = np.isfinite(new.value) & ~new.bounded
                continue
            gain = (_relative(old) / _relative(new)) ** 2 * plain.work / boosted.work
            blind = (_relative(old) > _ROUGH) & (self.formulas[name].boostable | ~new.bounded)
            self.rare[name] &= blind | ((gain > 2) & ~new.bounded) | _differ(old, new)
        self._pursue(boosted)
        for name, formula in self.formulas.items():
            self.rare[name] &= _relative(self._finding(boosted, formula)) < 2 * _ROUGH

    def _pilot(self, campaign: Campaign, limit: float, work: float) -> None:
        """Enough runs to judge the spread by."""
        study = self.study
        campaign.extend(2, limit)
        while not study.interrupted or campaign.work < _PILOT_WORK:
            affordable = min(study.effort, EFFORT_ASKED) / 4 / campaign.cost
            least = max(work / campaign.cost, min(_PILOT_RUNS, _CHEAP / 4 / campaign.cost))
            least = max(least, min(_FEWEST_RUNS, 4 * affordable))
            least = min(least, 16 * campaign.runs, study.runs or math.inf)
            if least < 1.1 * campaign.runs + 0.9:
                return
            self._extend(campaign, least)

    def _pursue(self, campaign: Campaign) -> None:
        study = self.study
        while not study.interrupted:
            most = study.effort / campaign.cost
            wanted = study.runs or campaign.runs * self._shortfall(campaign)
            if min(wanted, most / 1.02) <= campaign.runs:
                return
            self.target = min(wanted, most)
            step = wanted if study.runs else max(1.15 * wanted, 1.2 * campaign.runs)
            self._extend(campaign, min(step, most, 16 * campaign.runs))

    def _shortfall(self, campaign: Campaign) -> float:
        """The factor by which the runs should grow. Points out of reach get a tenth of the effort,
        unless the measure has no others and is improving."""
        factor, room = 0.0, self.study.effort / campaign.work
        for name, formula in self.formulas.items():
            need = self._need(self._finding(campaign, formula), formula)
            mine = self.rare[name] if campaign is self.boosted else ~np.asarray(self.rare[name])
            need = need[np.broadcast_to(mine, need.shape) & (need > 0)]
            near = need <= 2 * room
            factor = max(factor, need[near].max(initial=0))
            if not near.all():
                factor = max(
                    factor, room if np.isfinite(need).all() and not near.any() else room / 10
                )
        return factor

    def _need(self, finding: Finding, formula: Formula) -> Floats:
        ratio = _relative(finding) / self.study.tolerance
        return np.where(formula.demanded, np.where(finding.bounded, ratio, ratio**2), 0.0)

    def _extend(self, campaign: Campaign, total: float) -> None:
        progress, goal = self.study.task.budget.progress, max(self.target, total)

        def report() -> None:
            if progress and campaign.work > 3 * _PILOT_WORK:
                progress(campaign.runs / math.ceil(goal), f"simulating {next(iter(self.formulas))}")

        limit = min(4 * self.study.effort, _LONGEST_RUN)
        campaign.extend(math.ceil(total) - campaign.runs, limit, report)

    def _finding(self, campaign: Campaign, formula: Formula) -> Finding:
        tally, runs = campaign.tally, int(campaign.tally.counts.sum())
        found = (
            formula.estimator(tally) if formula.estimator else jackknife(formula.function, tally)
        )
        value, ceiling = np.asarray(found.value), formula.ceiling
        if callable(ceiling):
            ceiling = ceiling(tally.cells.sum(axis=0)[None] / runs)[0]
        bounded = found.flat & ~np.asarray(formula.certain) & (not self.subject.fixed)
        rounding = np.where(np.isfinite(value), _ROUNDING * np.abs(value), 0.0)
        error = 0.0 if self.subject.fixed else found.error
        error = np.maximum(np.where(bounded, ceiling * unseen(runs), error), rounding)
        bias = np.zeros_like(value)
        if formula.bias:
            drift = jackknife(formula.bias, tally)
            bias = np.where(np.abs(drift.value) > 2 * drift.error, np.abs(drift.value), 0.0)
        effort = Effort(runs, campaign.events, bool(campaign.job.boost))
        notes = worded([effort, *[How("nothing in the model is random")] * self.subject.fixed])
        return Finding(value, error, np.asarray(bounded), bias, runs, notes)


def _paired(found: dict[str, Finding]) -> dict[str, Finding]:
    """A probability near 1 takes its digits from its complement, if that is known better."""
    for name, large in found.items():
        twin = re.sub("(?=availability|reliability)", "un", name)
        if twin != name and (small := found.get(twin)):
            better = (small.error < large.error) & (small.value < 0.5)
            found[name] = _merged(large, replace(small, value=1 - small.value), better)
    return found


def _merged(first: Finding, second: Finding, use: Bools) -> Finding:
    """`second` at the points to `use`, and `first` elsewhere."""
    if not use.any():
        return first
    value, error, bounded, bias = (
        np.where(use, getattr(second, key), getattr(first, key))
        for key in ("value", "error", "bounded", "bias")
    )
    notes = second.notes if use.all() else tuple(dict.fromkeys(first.notes + second.notes))
    return Finding(value, error, bounded, bias, max(first.runs, second.runs), notes)


def _relative(finding: Finding) -> Floats:
    with np.errstate(all="ignore"):
        ratio = np.where(finding.error == 0, 0.0, finding.error / np.abs(finding.value))
    return np.where(np.isnan(ratio), np.inf, ratio)


def _differ(plain: Finding, boosted: Finding) -> Bools:
    """Whether the boosted runs have found something that the plain ones missed."""
    gap = np.abs(plain.value - boosted.value)
    return (gap > 2 * (plain.error + boosted.error)) & (_relative(boosted) < _ROUGH)


Answers = dict[str, Measure | SojournError]


def hand_out(answers: Answers, name: str) -> Measure:
    """A family is simulated once, and may have a refusal in place of one of its measures."""
    if isinstance(answer := answers[name], SojournError):
        raise answer
    return answer


def wanted(task: Task, family: tuple[str, ...]) -> list[str]:
    return [name for name in family if name in task.pending]
