"""The risk of an operation process by each time and in each mode, run until it is known well.

Failures are hastened towards one horizon at a time. An earlier time shares its runs if it has a
fair part of its risk, and otherwise becomes the next horizon.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sojourn.analysis.notes import Effort, How, worded
from sojourn.analysis.operation_plant import ends_of, operation_plant, usage_of
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import states
from sojourn.analysis.simulation.formulas import Interval, relative
from sojourn.analysis.simulation.missions.paths import TooManyStagesError, Wanderer
from sojourn.analysis.simulation.missions.runs import GROUPS, Outcome, Plan, Runs
from sojourn.analysis.simulation.sampling import INTERRUPTED, Sampler
from sojourn.analysis.task import Task
from sojourn.engines.simulation.estimators import jackknife, unseen
from sojourn.engines.simulation.jobs import Tally
from sojourn.engines.simulation.workers import connected, on_cluster
from sojourn.errors import MethodError
from sojourn.model.operation import Operation
from sojourn.numerics import Floats

RARE = 0.02  # Plain runs do as well for a likelier failure.

_FAIR_PART = 0.3
_PILOTS, _PILOT_RUNS, _FEWEST_RUNS = 2, 2048, 4096
_SHARE_FLOOR = 0.5  # A smaller share need be known no better than this one.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Sample:
    """The runs towards one horizon, summed for each of their `times`."""

    plan: Plan
    times: Floats
    tally: Tally
    events: int = 0
    work: float = 0.0

    @property
    def runs(self) -> int:
        return int(self.tally.counts.sum())

    def plus(self, outcome: Outcome) -> "Sample":
        cells, counts = self.tally.cells + outcome.failed, self.tally.counts + outcome.counts
        return replace(
            self,
            tally=replace(self.tally, cells=cells, counts=counts),
            events=self.events + outcome.events,
            work=self.work + outcome.work,
        )

    def risk(self) -> Interval:
        return self._interval(lambda means: means.sum(axis=1), unseen(self.runs))

    def shares(self) -> Interval:
        """[mode, time]. One that no run showed is bounded by the noise in the whole."""

        def shares(means: Floats) -> Floats:
            return np.nan_to_num(means / means.sum(axis=1, keepdims=True))

        found = self._interval(shares, np.minimum(relative(self.risk()) ** 2 + 3 / self.runs, 1))
        size = np.maximum(found.value, _SHARE_FLOOR)
        return replace(found, error=np.minimum(found.error, 1), size=size)

    def _interval(self, function: Callable[[Floats], Floats], bound: Any) -> Interval:
        found, certain = jackknife(function, self.tally), self.plan.certain
        bounded = found.flat & (not certain)
        error = np.where(bounded, bound, found.error) + _ROUNDING * found.value
        effort = Effort(self.runs, self.events, self.plan.mixture is not None)
        notes = worded([How("every run ends alike") if certain else effort])
        return Interval(found.value, error, bounded, 0 * error, self.runs, notes)


def mission_measure(task: Task[Operation], name: str) -> Measure:
    sample = task.shared(_whole_mission)
    if name == "mission_risk_share":
        return _by_mode(task, name, _picked(sample.shares(), (slice(None), 0)))
    return reported(task, name, _picked(sample.risk(), 0))


def _whole_mission(task: Task[Operation]) -> Sample:
    return samples(task, np.array([math.inf]), by_mode="mission_risk_share" in task.pending)[0]


def risk_share(task: Task[Operation]) -> Measure:
    times, places = np.unique(task.times, return_inverse=True)
    found = joined([one.shares() for one in samples(task, times, by_mode=True)])
    return _by_mode(task, "risk_share", _picked(found, (slice(None), places)))


def rare_risk(task: Task[Operation]) -> tuple[Floats, Interval | None]:
    """The first of the task's times, sorted, by which a failure is rare; and its probability."""
    times = np.unique(task.times)
    try:
        found = samples(task, times, only_rare=True)
    except MethodError:  # The event simulator covers the model, or says what is wrong with it.
        found = []
    risk = joined([one.risk() for one in found]) if found else None
    return times[: sum(len(one.times) for one in found)], risk


def reported(task: Task, name: str, risk: Interval) -> Measure:
    if "unreliability" not in name:
        risk = replace(risk, value=1 - risk.value, error=risk.error + 1e-16 * (risk.value > 0))
    return task.shared(Sampler).reported(name, risk)


def joined(parts: list[Interval]) -> Interval:
    """Those of the samples, side by side."""
    keys = ["value", "error", "bounded", "bias", *["size"] * (parts[0].size is not None)]
    arrays: dict[str, Any] = {k: np.hstack([getattr(one, k) for one in parts]) for k in keys}
    notes = tuple(dict.fromkeys(note for one in parts for note in one.notes))
    return replace(parts[0], runs=max(one.runs for one in parts), notes=notes, **arrays)


def _picked(found: Interval, index: Any) -> Interval:
    keys = ["value", "error", "bounded", "bias", *["size"] * (found.size is not None)]
    arrays: dict[str, Any] = {key: np.asarray(getattr(found, key)[index]) for key in keys}
    return replace(found, **arrays)


def _by_mode(task: Task[Operation], name: str, shares: Interval) -> Measure:
    stages = ~ends_of(task.model)
    if stages.sum() == 1:
        shares = replace(shares, error=shares.error * (shares.value == 0))
    return task.shared(Sampler).reported(name, _picked(shares, stages), task.model._stages)


def _runs(task: Task[Operation]) -> Runs:
    ends = ends_of(task.model)
    wanderer = Wanderer(task.shared(states.model_graph).graph, ends)
    return Runs(task.shared(operation_plant), task.shared(usage_of), wanderer)


def samples(
    task: Task[Operation], times: Floats, *, by_mode: bool = False, only_rare: bool = False
) -> list[Sample]:
    """For sorted times, in their order. If `by_mode`, the shares must be known well too.

    With `only_rare`, the later times are left out where plain runs will do, or must.
    """
    sampler, runs, left = task.shared(Sampler), task.shared(_runs), times
    found, effort = list[Sample](), sampler.effort
    while len(left):
        try:
            plan, rough = _piloted(runs, left, sampler.seed)
        except TooManyStagesError as refusal:
            if not only_rare:
                raise
            left = left[:-1][left[:-1] < refusal.time / 2]
            continue
        if rough[-1] > RARE and only_rare:
            left = left[: np.count_nonzero(rough <= RARE)]
            continue
        first = min(int(np.searchsorted(rough, _FAIR_PART * rough[-1])), len(left) - 1)
        plan = replace(plan, mixture=None) if rough[-1] > 10 * RARE and not by_mode else plan
        cells = np.zeros((GROUPS, len(task.model.modes), len(left) - first))
        sample = Sample(plan, left[first:], Tally(cells, np.zeros(GROUPS), np.zeros((0, 3)), None))
        found.append(_pursued(task, sample, by_mode, effort / min(first + 1, 4)))
        left, effort = left[:first], max(effort - found[-1].work, sampler.effort / 8)
    return found[::-1]


def _piloted(runs: Runs, times: Floats, seed: int) -> tuple[Plan, Floats]:
    """A plan that has learnt from a few runs, which count for nothing else; and their risks."""
    with np.errstate(all="ignore"):
        plan = runs.plan(float(times[-1]), seed)
    for number in range(_PILOTS):
        assert plan.mixture is not None
        outcome = runs.batch(plan, times, min(plan.size, _PILOT_RUNS), [seed, 0, number])
        plan = replace(plan, mixture=plan.mixture.adapted(outcome.credit))
    return plan, outcome.failed.sum(axis=(0, 1)) / outcome.counts.sum()


def _pursued(task: Task[Operation], sample: Sample, by_mode: bool, effort: float) -> Sample:
    sampler = task.shared(Sampler)
    wanted = GROUPS if sample.plan.certain else sampler.runs or _FEWEST_RUNS
    try:
        with connected(task.sampling.scheduler) as client:
            while wanted > sample.runs:
                for outcome in _batches(task, sample, wanted, client):
                    sample = sample.plus(outcome)
                    task.budget.poll(sample.runs / wanted, "simulating the risk")
                    if sample.work > effort or sampler.interrupted:
                        return sample
                if not sampler.runs:
                    wanted = _enough(sample, by_mode, sampler.tolerance)
    except KeyboardInterrupt:
        if not sample.runs:
            raise
        task.budget.interrupted = True
        task.warn(INTERRUPTED)
    return sample


def _enough(sample: Sample, by_mode: bool, tolerance: float) -> int:
    """The runs to have made by the next look. If none has failed, many more are tried, once."""
    parts = [sample.risk(), *([sample.shares()] if by_mode else [])]
    need = max((relative(one)[~one.bounded].max(initial=0) / tolerance) ** 2 for one in parts)
    if parts[0].bounded.any():
        return max(sample.runs, 16 * _FEWEST_RUNS)
    return int(sample.runs * np.clip(1.15 * need, 1.2, 16)) if need > 1 else sample.runs


def _batches(task: Task[Operation], sample: Sample, wanted: int, client: Any) -> Iterator[Outcome]:
    """Each has a seed of its own, so the digits are the same wherever they are run."""
    runs, plan, seed = task.shared(_runs), sample.plan, task.shared(Sampler).seed
    starts = range(sample.runs, wanted, plan.size)
    calls = ((plan, sample.times, min(plan.size, wanted - at), [seed, 1, at]) for at in starts)
    if client is None:
        yield from (runs.batch(*call) for call in calls)
    else:
        with closing(on_cluster(client, Runs.batch, runs, calls)) as outcomes:
            yield from outcomes
