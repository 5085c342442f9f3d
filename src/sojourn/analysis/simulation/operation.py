"""Any operation process, by simulation: the true life, and the paper's mixture over modes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis import measures as m
from sojourn.analysis.expansion import expand_modes
from sojourn.analysis.operation_plant import usage_of
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import curves, lifetimes, states, time_facts
from sojourn.analysis.simulation.experiments import (
    PlantExperiments,
    cannot_fail,
    holds,
    is_fixed,
    is_mortal,
    may_last,
    why_life_is_infinite,
)
from sojourn.analysis.simulation.lifetimes import POWERS
from sojourn.analysis.simulation.missions import risk
from sojourn.analysis.simulation.missions.runs import changing_life
from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.analysis.simulation.plant_arrays import PlantArrays
from sojourn.analysis.simulation.sampling import Answers, Experiment, Sampler, hand_out, wanted
from sojourn.analysis.simulation.system import starts_surely, typical_life
from sojourn.analysis.simulation.windows import may_hide_breaks
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.jobs import InitialState, Job
from sojourn.engines.simulation.tables import LawTable
from sojourn.errors import MethodError, NotApplicableError, quoted
from sojourn.model.operation import Operation
from sojourn.numerics import Floats

_FOR_EVER = 1e280


def solve(task: Task[Operation], measure: str) -> Measure:
    if measure in m.MIXTURE:
        return _mixture(task, measure)
    if measure in m.MISSION:
        return _mission(task, measure)
    if measure == "risk_share":
        return risk.risk_share(task)
    if measure in m.SURVIVAL[:2]:
        return _probability(task, measure)
    if measure not in m.FIRST_FAILURE:
        return states.solve(task, measure)
    if measure != "b10_life":
        return hand_out(task.shared(_survival if measure in m.SURVIVAL else _moments), measure)
    scale, never = typical_life(task.shared(_modes)[0].parts), _never(task)
    return task.shared(states.model_graph).covering(
        0, lambda: lifetimes.tenth_life(task, _experiment(task), scale, never=never)
    )


def _probability(task: Task[Operation], measure: str) -> Measure:
    """By importance sampling while a failure is rare, and by plain runs from then on."""
    rare, found = task.shared(risk.rare_risk)
    if found is None:
        return hand_out(task.shared(_survival), measure)
    parts = [risk.reported(task, measure, found)]
    times, places = np.unique(task.times, return_inverse=True)
    if len(rare) < len(times):
        parts.append(hand_out(task.shared(_survival_from, float(times[len(rare)])), measure))
    value, error = (
        np.hstack([getattr(x, key) for x in parts])[places] for key in ("value", "error")
    )
    notes = tuple(note for one in parts for note in one.notes)
    return Measure(value, error, sampled=True, notes=notes)


def _mission(task: Task[Operation], measure: str) -> Measure:
    """Where importance sampling does not apply, plain runs go on until the end is reached."""
    try:
        return risk.mission_measure(task, measure)
    except NotApplicableError:
        groups, graph = task.shared(_whole).plant.groups, task.shared(states.model_graph).graph
        restless = any(group.rotate_every for group in groups)
        if measure == "mission_risk_share" or restless or graph.varying.any():
            raise
    found = hand_out(task.shared(_survival_to_the_end), measure)
    return replace(found, value=found.value[0], error=found.error[0])


def _survival_to_the_end(task: Task[Operation]) -> Answers:
    later = task.aside()
    later.times = np.array([_FOR_EVER])
    roles = {name: name.removeprefix("mission_") for name in wanted(task, m.MISSION[:2])}
    task.shared(Sampler)  # It records the seed.
    return curves.first_passage(
        later, _experiment(task), roles, sure_start=False, never=_never(task)
    )


def _survival_from(task: Task[Operation], first: float) -> Answers:
    later = task.aside()
    later.times, later.pending = (
        np.unique(task.times[task.times >= first]),
        wanted(task, m.SURVIVAL[:2]),
    )
    return _survival(later)


def _whole(task: Task[Operation]) -> SimulatedPlant:
    model = task.model
    return SimulatedPlant.of(
        expand_modes(model.components, [mode.structure for mode in model.modes.values()])
    )


def _modes(task: Task[Operation]) -> list[SimulatedPlant]:
    """Each mode as a system of its own."""
    model = task.model
    systems = []
    for mode in model.modes.values():
        whole = SimulatedPlant.of(expand_modes(model.components, [mode.structure]))
        systems.append(replace(whole, parts=_with_lives(whole, mode.lives)))
    return systems


def _with_lives(simulated: SimulatedPlant, lives: Any) -> tuple[Any, ...]:
    names = (simulated.plant.component_of(part.unit).name for part in simulated.parts)
    pairs = zip(simulated.parts, names, strict=True)
    return tuple(replace(part, life=lives.get(name, part.life)) for part, name in pairs)


def _visited(task: Task[Operation]) -> list[SimulatedPlant]:
    reached = task.shared(states.model_graph).graph.reached()
    return [mode for mode, seen in zip(task.shared(_modes), reached, strict=True) if seen]


def _never(task: Task[Operation]) -> bool:
    return all(not any(p.life for p in mode.parts) and cannot_fail(mode) for mode in _visited(task))


def _experiment(task: Task[Operation]) -> Experiment:
    whole, arrays, laws = task.shared(_whole), task.shared(states.model_graph), LawTable()
    plant, lives = whole.plant, []
    idle = np.zeros((len(plant.tops), len(plant.groups)), dtype=np.int64)
    for at, (mode, top) in enumerate(zip(task.model.modes.values(), plant.tops, strict=True)):
        used = plant.logic.reached(top)
        idle[at] = ~used[plant.units : plant.logic.variables]
        for group, is_idle in zip(plant.groups, idle[at], strict=True):
            used[group.units] |= not is_idle
        used[: plant.units] |= [
            plant.component_of(u).name in mode.lives for u in range(plant.units)
        ]
        parts = _with_lives(whole, mode.lives)
        lives.append(
            [
                p.life if used[p.unit] and p.life and p.life._constant_rate != 0 else None
                for p in parts
            ]
        )
    for part, own in zip(whole.parts, zip(*lives, strict=True), strict=True):
        if len(kinds := set(own) - {None}) > 1 and any(len(life._atoms[0]) for life in kinds):
            raise changing_life(part.name)
    numbers = [[laws.number(life) if life else -1 for life in row] for row in lives]
    modes = r.Modes(np.array(plant.tops), np.array(numbers, dtype=np.int64), idle)
    initial_state, packed = InitialState(PlantArrays(whole, laws).state), arrays.pack(laws)
    slack = max(arrays.slack, time_facts.slack(life for row in lives for life in row))
    fixed = arrays.graph.is_fixed and all(map(is_fixed, _visited(task)))
    return Experiment(Job(laws.pack(), initial_state, packed, modes, slack), arrays.explain, fixed)


def _survival(task: Task[Operation]) -> Answers:
    arrays, roles = task.shared(states.model_graph), {n: n for n in wanted(task, m.SURVIVAL)}
    sure = arrays.graph.starts_surely and all(starts_surely(a.parts) for a in _visited(task))
    return arrays.covering(
        task.times.max(),
        lambda: curves.first_passage(
            task,
            _experiment(task),
            roles,
            sure_start=sure,
            never=_never(task),
            smooth_for=lambda times: _smooth_for(task, times),
            hides_breaks=any(map(may_hide_breaks, _visited(task))),
        ),
    )


def _smooth_for(task: Task[Operation], times: Floats) -> Floats:
    """The time until the modes, or a corner of some unit's life, next break the hazard."""
    graph = task.shared(states.model_graph).graph
    found = graph.smooth_for(times)
    for lives in set(map(tuple, task.shared(usage_of).lives)):
        if len(ages := np.concatenate([[], *(life._corners for life in set(lives) if life)])):
            ageing = np.array([life is not None for life in lives])
            found = np.minimum(found, graph.until_aged(ages, ageing, times))
    return found


def _moments(task: Task[Operation]) -> Answers:
    arrays = task.shared(states.model_graph)
    powers = {name: POWERS[name] for name in wanted(task, tuple(POWERS))}
    return arrays.covering(
        0,
        lambda: lifetimes.moments(
            task, _experiment(task), powers, lambda power: _why_infinite(task, power), renews=False
        ),
    )


def _why_infinite(task: Task[Operation], power: int) -> str | None:
    graph, modes = task.shared(states.model_graph).graph, task.shared(_modes)
    mortal = {part.name for mode in _visited(task) for part in mode.parts if is_mortal(part)}
    whole = task.shared(_whole)
    for mode, seen in zip(task.model.modes.values(), graph.reached(), strict=True):
        for part, own in zip(whole.parts, _with_lives(whole, mode.lives), strict=True):
            if seen and own.life is not part.life and is_mortal(own):  # It may age unused.
                mortal.add(part.name)
    if all(may_last(mode, lambda part: part.name in mortal) for mode in _visited(task)):
        return "the system may never fail"
    for number in range(graph.classes.max() + 1):
        members = np.flatnonzero(graph.classes == number).tolist()
        if reason := _why_safe_in_the_end(task, members):
            return reason
        final = [modes[at] for at in members]
        reasons = [why_life_is_infinite(mode, power) for mode in final]
        if all(reasons) and len(_visited(task)) == 1:
            return reasons[0]
        if all(reasons) and not all(holds(mode, is_mortal) for mode in final):
            raise MethodError("lives with very heavy tails may make this infinite")
    return None


def _why_safe_in_the_end(task: Task[Operation], final: list[int]) -> str | None:
    """Of modes that are never left. However seldom it gets there, it may then last for ever."""
    graph, modes = task.shared(states.model_graph).graph, task.shared(_modes)
    own, whole = list(task.model.modes.values()), task.shared(_whole)
    visited = np.flatnonzero(graph.reached()).tolist()

    def named(among: list[int], test: Callable[[Part], bool]) -> set[str]:
        return {p.name for at in among for p in _with_lives(whole, own[at].lives) if test(p)}

    def last(among: list[int], failed: set[str]) -> bool:
        return all(may_last(modes[at], lambda part: part.name in failed) for at in among)

    if not last(final, mortal := named(final, is_mortal)):
        return None
    reason = f"the system may never fail once it is in {quoted(graph.names[final[0]])}"
    brief = named(visited, _is_brief)  # Any other part may outlast the way there.
    if not graph.varying.any() and last(visited, brief) and last(final, brief | mortal):
        return reason
    task.warn(f"{reason}; if it can get there, even too seldom for runs, its mean life is infinite")
    return None


def _is_brief(part: Part) -> bool:
    return part.chance == 1 or bool(part.life and math.isfinite(time_facts.support(part.life)[1]))


def _mode_moments(task: Task[Operation], at: int, power: int) -> Measure:
    mode = task.shared(_modes)[at]
    name = f"{'mttf' if power == 1 else 'lifetime_sd'} in mode {tuple(task.model.modes)[at]}"
    experiment = replace(PlantExperiments(mode).experiment(), boost=0.0)
    answers = lifetimes.moments(
        task, experiment, {name: power}, lambda k: why_life_is_infinite(mode, k), renews=False
    )
    return hand_out(answers, name)


def _mode_reliability(task: Task[Operation], at: int) -> Measure:
    mode, name = task.shared(_modes)[at], f"reliability in mode {tuple(task.model.modes)[at]}"
    answers = curves.first_passage(
        task,
        PlantExperiments(mode).experiment(),
        {name: "reliability"},
        sure_start=starts_surely(mode.parts),
        never=cannot_fail(mode),
    )
    return hand_out(answers, name)


def _mixture(task: Task[Operation], measure: str) -> Measure:
    """The modes share their random numbers, so their errors are added, not added in quadrature."""
    names = tuple(task.model.modes)
    if measure == "mode_mttf":
        means = {name: task.shared(_mode_moments, at, 1) for at, name in enumerate(names)}
        value, error = (
            {k: getattr(v, key) for k, v in means.items()} for key in ("value", "error")
        )
        return Measure(value, error, sampled=True)
    steady = hand_out(task.shared(states.long_run), "steady_state_probability")
    used = [at for at, name in enumerate(names) if steady.value[name] or steady.error[name]]
    shares, slips = (
        np.array([of[names[at]] for at in used]) for of in (steady.value, steady.error)
    )

    def mixed(values: Any, errors: Any) -> tuple[Any, Any]:
        if np.isinf(values).any():
            return math.inf, 0.0
        mean = shares @ values
        return mean, shares @ errors + slips @ np.abs(values - mean)

    def each(function: Any, *arguments: int) -> Any:
        found = [task.shared(function, at, *arguments) for at in used]
        return np.array([one.value for one in found]), np.array([one.error for one in found])

    if measure == "mixture_reliability":
        return Measure(*mixed(*each(_mode_reliability)), sampled=True)
    mean, error = mixed(*(moments := each(_mode_moments, 1)))
    if measure == "mixture_mttf" or math.isinf(mean):
        return Measure(mean, error, sampled=True)
    gaps, (sds, sd_errors) = moments[0] - mean, each(_mode_moments, 2)
    slips_of_squares = (2 * sds + sd_errors) * sd_errors + 2 * np.abs(gaps) * moments[1]
    variance, slip = mixed(sds**2 + gaps**2, slips_of_squares)
    sd = math.sqrt(variance)
    return Measure(sd, min(slip / (2 * sd) if sd else math.inf, math.sqrt(slip)), sampled=True)
