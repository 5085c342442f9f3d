"""Any system, by simulation."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sojourn.analysis import costs
from sojourn.analysis import measures as m
from sojourn.analysis.bands import sil_of
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import curves, lifetimes, tail, time_facts, windows
from sojourn.analysis.simulation.experiments import (
    PlantExperiments,
    cannot_be_down,
    cannot_fail,
    may_escape,
    why_life_is_infinite,
)
from sojourn.analysis.simulation.formulas import Allowance
from sojourn.analysis.simulation.lifetimes import POWERS
from sojourn.analysis.simulation.lingering import Lingering
from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.analysis.simulation.reduction import reduction_worths
from sojourn.analysis.simulation.rough import Guide
from sojourn.analysis.simulation.sampling import Answers, Sampler, hand_out, wanted
from sojourn.analysis.simulation.steady import run_length, settled, steady_state
from sojourn.analysis.simulation.tallied import Reader, formula_for
from sojourn.analysis.system_plant import outlook, system_plant
from sojourn.analysis.task import Task
from sojourn.errors import MethodError
from sojourn.model.system import System
from sojourn.numerics import Floats

_AT_TIMES = ("failure_probability", *m.POINT, "failed_count_probability")
_UP_TO_TIMES = (*m.INTERVAL, "mean_production_availability", *m.COSTS_OVER_TIME)
_BLAME = ("criticality", "failure_share", "cut_sets")
_BY_UNIT = (*_BLAME, "steady_failed_count_probability", "production_loss")
_MEMORIES_TO_COMPARE = 32
_MOST_WINDOWS = 200
_FINEST_BUFFER = 1e-10  # of a life


def solve(task: Task[System], measure: str, guide: Guide | None) -> Measure:
    """A `guide` only steers the runs, and lists the cut sets."""
    plant = task.shared(_experiments, guide)
    if measure == "risk_reduction_worth":
        return _at_outlook(task, _reduction_worths(task, plant))
    if measure == "sil":
        return sil_of(task, hand_out(task.shared(_long_run, plant, False), "steady_unavailability"))
    if measure in m.LIFETIME:
        return _life(task, plant, measure)
    if measure in m.SURVIVAL:
        return hand_out(task.shared(_survival, plant), measure)
    if measure in _BLAME and not outlook(task)[0]:
        blame = ("failure_share",) if measure == "failure_share" else _BLAME[::2]
        return _at_outlook(task, hand_out(task.shared(_over_time, plant, blame), measure))
    for family in (_AT_TIMES, _UP_TO_TIMES):
        if measure in family:
            found = hand_out(task.shared(_over_time, plant, family), measure)
            return (
                _at_outlook(task, found) if measure == _AT_TIMES[0] and plant.is_static else found
            )
    return hand_out(
        task.shared(_long_run, plant, measure == "yearly_production_availability"), measure
    )


def typical_life(parts: tuple[Part, ...]) -> float:
    means = (part.life.mean for part in parts if part.life)
    return min((mean for mean in means if 0 < mean < math.inf), default=1.0)


def starts_surely(parts: tuple[Part, ...]) -> bool:
    return not any(0 < p.chance < 1 or (p.life and time_facts.may_be_zero(p.life)) for p in parts)


def _experiments(task: Task[System], guide: Guide | None) -> PlantExperiments:
    return PlantExperiments(SimulatedPlant.of(task.shared(system_plant)), guide)


def _at_outlook(task: Task[System], found: Measure) -> Measure:
    """What does not change with time has no axis of times."""
    if outlook(task)[0] or not task.shared(system_plant).is_static:
        return found
    if outlook(task)[1] and isinstance(found.value, dict):
        return found

    def first(side: Any) -> Any:
        return {key: one[0] for key, one in side.items()} if isinstance(side, dict) else side[0]

    return replace(found, value=first(found.value), error=first(found.error))


def _survival(task: Task[System], plant: PlantExperiments) -> Answers:
    roles, simulated = {name: name for name in wanted(task, m.SURVIVAL)}, plant.simulated
    facts = {"sure_start": starts_surely(simulated.parts), "never": cannot_fail(simulated)}
    return curves.first_passage(
        task,
        plant.experiment(),
        roles,
        smooth_for=partial(windows.smooth_for, simulated),
        hides_breaks=windows.may_hide_breaks(simulated),
        allowance=lambda times: Lingering(plant, times).allowance(to_hazard=True),
        **facts,
    )


def _over_time(task: Task[System], plant: PlantExperiments, family: tuple[str, ...]) -> Answers:
    names, simulated = wanted(task, family), plant.simulated
    recording = plant.recording(names, float(task.times.max()))
    at_times = family[0] not in (_UP_TO_TIMES[0], "failure_share")

    def more(name: str, times: Floats) -> curves.Keyed:
        return formula_for(name, recording, Reader(times))

    def allowance(times: Floats) -> Allowance:
        return Lingering(plant, times).allowance() if at_times else plant.allowance(times, 0.0)

    return curves.trajectory(
        task,
        plant.experiment(recording, at_times=at_times),
        names,
        sure_start=starts_surely(simulated.parts),
        never=cannot_be_down(simulated),
        labels=[
            str(count) for count in range((simulated.plant.units + 1) * (recording.counts >= 0))
        ],
        more=more,
        allowance=allowance,
        down_cost=costs.down_cost(simulated.plant),
        decay=costs.decay_of(simulated.plant.costs, simulated.plant.year),
        smooth=_smooth(task, plant, names),
    )


def _smooth(
    task: Task[System], plant: PlantExperiments, names: list[str]
) -> tuple[float, Callable[[Floats], Answers]] | None:
    """The first time that can be read from a window, and what does so."""
    sampler, simulated = task.shared(Sampler), plant.simulated
    strict = task.is_check or sampler.runs or sampler.tolerance < windows.FINEST_TOLERANCE
    if strict or set(names) - set(windows.CHANNELS) or cannot_be_down(simulated):
        return None
    times = np.unique(task.times)
    if len(times) > _MOST_WINDOWS or simulated.plant.buffers:
        return None
    widths = np.array([windows.half_width(simulated, time) for time in times.tolist()])

    def simulate(own: Floats) -> Answers:
        return windows.averaged(sampler, plant, names, own, widths[times.searchsorted(own)])

    return (float(times[widths > 0][0]), simulate) if widths.any() else None


def _life(task: Task[System], plant: PlantExperiments, measure: str) -> Measure:
    """From the tail if that promises to be quicker, or if whole lives turn out too long to run."""
    simulated = plant.simulated
    never = cannot_fail(simulated)
    if (
        not never
        and tail.seldom_fails(task, plant)
        and (found := task.shared(_tails, plant).get(measure))
    ):
        return found
    try:
        if measure in POWERS:
            found = _resolved(simulated, hand_out(task.shared(_moments, plant), measure))
            if math.isfinite(found.value) and may_escape(simulated):
                task.warn(
                    f"{measure} may be infinite: every run failed in the end, but a course of "
                    "events that is too rare for the runs may leave the system up for good"
                )
            return found
        scale = typical_life(simulated.parts)
        found = lifetimes.tenth_life(task, plant.experiment(), scale, never=never)
        return _resolved(simulated, found)
    except MethodError:
        if tail.seldom_fails(task, plant, math.inf) and (
            found := task.shared(_tails, plant).get(measure)
        ):
            return found
        raise


def _resolved(simulated: SimulatedPlant, life: Measure) -> Measure:
    """Late in a run no repair is briefer than a share of the time, and that can drain a buffer."""
    briefest = min(filter(None, simulated.plant.buffers.values()), default=math.inf)
    if briefest < _FINEST_BUFFER * life.value < math.inf:
        raise MethodError(
            f"the life is so long that a run cannot time a buffer that lasts {briefest:g}"
        )
    return life


def _tails(task: Task[System], plant: PlantExperiments) -> dict[str, Measure]:
    return tail.from_the_tail(task, plant, wanted(task, m.LIFETIME))


def _moments(task: Task[System], plant: PlantExperiments) -> Answers:
    return lifetimes.moments(
        task,
        plant.experiment(),
        {name: POWERS[name] for name in wanted(task, tuple(POWERS))},
        lambda power: why_life_is_infinite(plant.simulated, power),
        renews=False,
    )


def _long_run(task: Task[System], plant: PlantExperiments, yearly: bool) -> Answers:
    """The spread between years needs whole paths, so it has runs of its own."""
    steady = (*m.LONG_RUN, *m.OTHER_LONG_RUN, "pfh", *(_BLAME if outlook(task)[0] else ()))
    names = [n for n in wanted(task, steady) if (n == "yearly_production_availability") == yearly]
    if "sil" in task.pending and not yearly and "steady_unavailability" not in names:
        names.append("steady_unavailability")
    simulated = settled(plant.simulated, by_unit=any(name in _BY_UNIT for name in names))
    return steady_state(task, replace(plant, simulated=simulated), names)


def _reduction_worths(task: Task[System], plant: PlantExperiments) -> Measure:
    sampler = task.shared(Sampler)
    if outlook(task)[0]:
        # A unit that is made perfect is still maintained, which one that starts out failed is not.
        if all(part.is_renewed or not part.plans for part in plant.simulated.parts):
            plant = replace(plant, simulated=settled(plant.simulated))
        span = run_length(task, plant.simulated, _MEMORIES_TO_COMPARE)[0]
        return reduction_worths(sampler, plant, Reader(), span=span, horizon=span)
    times, pick = np.unique(task.times, return_inverse=True)
    found = reduction_worths(sampler, plant, Reader(times), times=times, horizon=times[-1])
    value, error = (
        {key: one[pick] for key, one in side.items()} for side in (found.value, found.error)
    )
    return replace(found, value=value, error=error)
