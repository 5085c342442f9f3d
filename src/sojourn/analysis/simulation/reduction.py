"""risk_reduction_worth by simulation: the same runs again, with each item perfect in turn."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.notes import PartlySimulated
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation.experiments import PlantExperiments, cannot_be_down
from sojourn.analysis.simulation.formulas import ROUGH, Formula, Interval
from sojourn.analysis.simulation.lingering import Lingering
from sojourn.analysis.simulation.parts import SimulatedPlant
from sojourn.analysis.simulation.recording import Recording
from sojourn.analysis.simulation.sampling import Sampler, unseen_share
from sojourn.analysis.simulation.tallied import Reader, formula_for
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.estimators import Estimate, jackknife
from sojourn.engines.structure.logic import Op
from sojourn.model.component import Component
from sojourn.numerics import Floats

_FEWEST_RUNS = 24
_EFFORTS = 3  # how many times the effort of one family all the items may take together


def reduction_worths(
    sampler: Sampler, plant: PlantExperiments, read: Reader, **job: Any
) -> Measure:
    """Where there are too many items to simulate each, the lesser ones go by their criticality."""
    recording = Recording(plant.simulated)
    risk = Formula(lambda means: read.level(means, r.DOWN), boostable=True, occasions=read.outages)
    comparison = _Comparison(sampler, plant, risk, job)
    classes = _alike(plant.simulated, recording.items.tolist())
    chosen = comparison.afford(len(classes))
    value, error = np.zeros((2, len(recording.items), *comparison.base.value.shape))
    if chosen < len(classes):
        value, error, promise = _from_criticality(comparison, read)
        classes.sort(key=lambda own: -promise[own[0]])
        sampler.task.note(PartlySimulated(chosen))
    with sampler.task.budget.taking_over_progress() as progress:
        for done, own in enumerate(classes[:chosen]):
            progress(done / chosen, "simulating each unit as perfect")
            better = plant.simulated.with_perfect(int(recording.items[own[0]]))
            value[own], error[own] = comparison.factor(better)
    keys = plant.simulated.plant.distinct_names(recording.items)
    found = replace(comparison.base, value=value, error=error, bounded=error < 0, bias=0 * value)
    return sampler.reported("risk_reduction_worth", found, keys=keys)


class _Comparison:
    def __init__(
        self, sampler: Sampler, plant: PlantExperiments, risk: Formula, job: dict[str, Any]
    ) -> None:
        self.sampler, self.plant, self.risk, self.job = sampler, plant, risk, job
        self.base = self._risk_of(plant)
        assert self.base.replications is not None
        self.first = self.base.replications

    def estimate(
        self,
        plant: PlantExperiments,
        formulas: dict[str, Formula],
        recording: Recording | None = None,
    ) -> Interval:
        experiment = plant.experiment(recording, at_times="times" in self.job)
        return next(iter(self.sampler.estimate(experiment, formulas, **self.job).values()))

    def afford(self, count: int) -> int:
        """Settle on the runs of each comparison, and say how many comparisons can be made."""
        first, effort = self.first, _EFFORTS * self.sampler.effort
        runs = min(first.runs, max(int(effort / count / first.cost), _FEWEST_RUNS))
        if runs < first.runs:
            self.first = self.sampler.repeat(first.job, runs)
        return min(count, max(int(effort / runs / first.cost), 8))

    def factor(self, better: SimulatedPlant) -> tuple[Any, Any]:
        if better.muted == better.plant.logic.top or cannot_be_down(better):
            return math.inf, 0.0
        other, first = replace(self.plant, simulated=better), self.first
        experiment = other.experiment(at_times="times" in self.job)
        job = replace(first.job, laws=experiment.job.laws)
        tally = self.sampler.repeat(experiment.completed(job), first.runs).tally
        paired = replace(tally, cells=np.concatenate([first.tally.cells, tally.cells], axis=1))
        risk, width = self.risk.function, first.tally.cells.shape[1]
        found = jackknife(lambda means: risk(means[:, :width]) / risk(means[:, width:]), paired)
        left = jackknife(risk, tally)
        if np.all((left.error < ROUGH * left.value) & (found.value < 20)):
            return found.value, self._widened(found)
        # What is left is too rare for these runs, and gets runs that aim at it.
        after = self._risk_of(other)
        value = self.base.value / after.value
        most = (self.base.value + self.base.error) / np.maximum(after.value - after.error, 0)
        return value, np.where(np.isfinite(most), most - value, math.inf)

    def _risk_of(self, plant: PlantExperiments) -> Interval:
        risk = self.risk.allowing(plant.allowance(self.job.get("times"), self.job.get("span", 0.0)))
        if "times" in self.job:
            risk = risk.allowing(Lingering(plant, self.job["times"]).allowance())
        return self.estimate(plant, {"risk_reduction_worth": risk})

    def _widened(self, found: Estimate) -> Floats:
        """Outages that no run met may be the item's, though the paired runs agree on all others."""
        if self.plant.is_fixed:
            return found.error
        first = self.first
        share = unseen_share(self.risk, jackknife(self.risk.function, first.tally), first)
        least = found.value * share / np.maximum(1 - share, 0)
        return np.maximum(found.error, least) + found.value * self.base.allowed / self.base.value


def _from_criticality(comparison: _Comparison, read: Reader) -> tuple[Floats, Floats, Floats]:
    """The risk that goes with an item is its criticality, and some of what waits for crews add."""
    plant = comparison.plant
    simulated, rough = plant.simulated, plant.rough(math.inf)
    recording = Recording(simulated, ["criticality"])
    formulas = {"criticality": formula_for("criticality", recording, read)[0]}
    direct = comparison.estimate(plant, formulas, recording=recording)
    unlimited = replace(simulated.plant, pools={}, when_down="run")
    factor, doubt = comparison.factor(replace(simulated, plant=unlimited))
    waits = np.abs(1 - 1 / factor) + doubt / factor**2
    lengths = np.nan_to_num(rough.lengths, posinf=0)
    loads = np.array([rough.rates * lengths, rough.rates * lengths**2]).T
    loads = rough.by_unit(loads / np.maximum(loads.sum(axis=0), 1e-300) / 2).max(axis=1) * 2
    crews = max((crew.count for crew in simulated.plant.pools.values()), default=1)
    shares = [loads[simulated.plant.units_under(item)].sum() for item in recording.items.tolist()]
    half = np.multiply.outer(np.minimum(np.multiply(shares, crews + 1), 1), waits) / 2
    unseen = comparison.base.allowed / comparison.base.value
    fall, error = np.minimum(direct.value + half, 1 - 1e-12), direct.error + half + unseen
    value = 1 / (1 - fall)
    return (
        value,
        1 / np.maximum(1 - fall - error, 0) - value,
        (fall + half).reshape(len(fall), -1).max(axis=1),
    )


def _alike(simulated: SimulatedPlant, items: list[int]) -> list[list[int]]:
    """The places of units of one component, which every gate and cause treats alike."""
    plant = simulated.plant
    uses: dict[int, list[Any]] = {item: [] for item in items}
    for place, gate in enumerate(plant.logic.gates):
        ordered = gate.op in (Op.RUN_FAILS, Op.RUN_WORKS, Op.NETWORK)
        for node, times in Counter(gate.inputs.tolist()).items():
            uses.get(node, []).append((place, node if ordered else times))
    for place, cause in enumerate(plant.causes):
        for unit in cause.units.tolist():
            uses.get(unit, []).append(-1 - place)
    classes: dict[Any, list[int]] = {}
    for at, item in enumerate(items):
        classes.setdefault((_kind(simulated, item), *uses[item]), []).append(at)
    return list(classes.values())


def _kind(simulated: SimulatedPlant, item: int) -> Component | int:
    plant = simulated.plant
    if item >= plant.units or item in simulated.grouped or plant.dependence:
        return item
    component = plant.component_of(item)
    return item if component._is_staggered else component
