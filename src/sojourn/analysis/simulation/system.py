"""Any system, by simulation."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import curves, lifetimes, time_facts
from sojourn.analysis.simulation.experiments import (
    cannot_fail,
    plant_experiment,
    why_life_is_infinite,
)
from sojourn.analysis.simulation.parts import Part, SimulatedPlant, rotations
from sojourn.analysis.simulation.sampling import Answers, Experiment, hand_out, wanted
from sojourn.analysis.simulation.steady import steady_state
from sojourn.analysis.system_plant import system_plant
from sojourn.analysis.task import Task
from sojourn.model import nodes
from sojourn.model.system import System

_TRAJECTORY = ("failure_probability", *m.POINT, *m.INTERVAL, "failed_count_probability")
_POWERS = {"mttf": 1, "lifetime_sd": 2}


def solve(task: Task[System], measure: str) -> Measure:
    if measure == "b10_life":
        simulated = task.shared(_simulated)
        scale = typical_life(simulated.parts)
        return lifetimes.tenth_life(
            task, task.shared(_experiment), scale, never=cannot_fail(simulated)
        )
    families = {m.SURVIVAL: _survival, m.LIFETIME: _moments, m.LONG_RUN: _long_run}
    family = next((run for names, run in families.items() if measure in names), _trajectory)
    return hand_out(task.shared(family), measure)


def typical_life(parts: tuple[Part, ...]) -> float:
    means = (part.life.mean for part in parts if part.life)
    return min((mean for mean in means if 0 < mean < math.inf), default=1.0)


def starts_surely(parts: tuple[Part, ...]) -> bool:
    return not any(0 < p.chance < 1 or (p.life and time_facts.may_be_zero(p.life)) for p in parts)


def _simulated(task: Task[System]) -> SimulatedPlant:
    return SimulatedPlant.of(task.shared(system_plant))


def _experiment(task: Task[System]) -> Experiment:
    return plant_experiment(task.shared(_simulated))


def _facts(task: Task[System]) -> dict[str, Any]:
    simulated = task.shared(_simulated)
    return {"sure_start": starts_surely(simulated.parts), "never": cannot_fail(simulated)}


def _survival(task: Task[System]) -> Answers:
    roles = {name: name for name in wanted(task, m.SURVIVAL)}
    return curves.first_passage(task, task.shared(_experiment), roles, **_facts(task))


def _trajectory(task: Task[System]) -> Answers:
    simulated, names = task.shared(_simulated), wanted(task, _TRAJECTORY)
    counted = range(simulated.plant.units + 1) if "failed_count_probability" in names else ()
    static = all(part.life is None for part in simulated.parts)
    labels = [str(count) for count in counted]
    answers = curves.trajectory(
        task, task.shared(_experiment), names, labels=labels, **_facts(task)
    )
    if static and isinstance(found := answers.get("failure_probability"), Measure):
        answers["failure_probability"] = replace(found, value=found.value[0], error=found.error[0])
    return answers


def _moments(task: Task[System]) -> Answers:
    simulated = task.shared(_simulated)
    return lifetimes.moments(
        task,
        task.shared(_experiment),
        {name: _POWERS[name] for name in wanted(task, tuple(_POWERS))},
        lambda power: why_life_is_infinite(simulated, power),
        renews=_renews(simulated),
    )


def _long_run(task: Task[System]) -> Answers:
    return steady_state(task, task.shared(_simulated), wanted(task, m.LONG_RUN))


def _renews(simulated: SimulatedPlant) -> bool:
    """Whether the system is as at the start whenever nothing is failed."""
    plant = simulated.plant
    for part in simulated.parts:
        if part.renewal or part.life is None or part.life._constant_rate is None:
            return False

    def kind(unit: int) -> tuple[Any, ...]:
        component = plant.component_of(unit)
        ranked = plant.crews is not None and plant.order != "first_failed"
        return component.life, component.repair, component if ranked else None

    in_structure = simulated.reached(plant.logic.top)
    for group in plant.groups:
        # Which member runs is not restored by a symmetric repair, so it must not matter.
        if isinstance(group.node, nodes.Standby) and group.node.policy == "symmetric":
            trains = {tuple(map(kind, member.tolist())) for member in group.members}
            struck = (np.isin(group.units, cause.units) for cause in plant.causes)
            unequal = len(trains) > 1 or any(units.any() and not units.all() for units in struck)
            if unequal or in_structure[group.units].any():
                return False
    return not rotations(plant)
