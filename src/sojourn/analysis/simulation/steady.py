"""The long run of a system: averages over runs far longer than anything that it remembers."""

import math
from dataclasses import replace

import numpy as np

from sojourn.analysis.notes import Effort, How, fact_of, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.experiments import (
    can_fail,
    cannot_fail,
    is_fixed,
    is_mortal,
    plant_experiment,
)
from sojourn.analysis.simulation.parts import Part, SimulatedPlant, rotations
from sojourn.analysis.simulation.sampling import Answers, Formula, Interval, Sampler
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.wiring import is_coherent
from sojourn.errors import MeasureError, MethodError, listed, quoted
from sojourn.model import nodes
from sojourn.numerics import EPSILON, Floats

MEMORIES_PER_RUN = 128

_FIXED_EVENTS = 1e6  # in the one run of a model with no randomness
_LENGTHENINGS = 3


def steady_state(task: Task, simulated: SimulatedPlant, names: list[str]) -> Answers:
    sampler, simulated = task.shared(Sampler), _settled(simulated)
    if (down := _final_state(simulated)) is not None:
        return without_failures(names, down)
    experiment, still = plant_experiment(simulated), not any(map(_changes, simulated.parts))
    span, longest = _span(task, simulated, sampler)
    sampled = [name for name in names if name.startswith("steady") or not still]
    answers = without_failures(names)
    for attempt in range(_LENGTHENINGS + 1 if sampled else 0):
        formulas = {name: _formula(name, span) for name in sampled}
        found = sampler.estimate(experiment, formulas, span=span, horizon=span)
        drifts = any(f.bias > 1e-9 * f.value and f.bias > f.error / 2 for f in found.values())
        if not drifts or sampler.interrupted or attempt == _LENGTHENINGS or 4 * span > longest:
            break
        span *= 4
    for name in sampled:
        interval = found[name]
        if not np.isfinite(interval.value):
            answers[name] = MethodError("no run showed a system failure in the long run")
            continue
        if drifts and not experiment.fixed:
            task.warn(f"{name} still depends on the length of the runs, which its error allows for")
        rounding = EPSILON * span / _briefest(simulated) * float(interval.value)
        if experiment.fixed and not interval.value:
            rounding = 1 / _FIXED_EVENTS * (1 if name.startswith("steady") else _pace(simulated))
        (note,) = worded([How(f"each run lasts {span:.3g}")])
        interval = replace(interval, bias=interval.bias + rounding, notes=(*interval.notes, note))
        answers[name] = sampler.reported(name, interval)
        if name == "steady_unavailability":
            _warn_of_unseen(task, simulated, interval, span)
    return answers


def without_failures(names: list[str], down: float = 0.0) -> Answers:
    """The long run of a model whose failures come to an end, leaving it down or not."""
    lacking = MeasureError("failures stop in the long run, so there are no spells to average")
    known = {
        "steady_availability": 1 - down,
        "steady_unavailability": down,
        "failure_frequency": 0.0,
    }
    return {n: Measure(known[n], 0.0, sampled=True) if n in known else lacking for n in names}


def long_run_value(name: str, up: Floats, down: Floats, frequency: Floats) -> Floats:
    up = np.where(down < 0.5, 1 - down, up)  # Under importance sampling, this is the steadier.
    if name.startswith("mean"):
        return (up if name == "mean_up_time" else down) / frequency
    return {"steady_availability": up, "steady_unavailability": down}.get(name, frequency)


def _formula(name: str, span: float) -> Formula:
    def value(means: Floats, slot: int = 0) -> Floats:
        return long_run_value(name, *means[:, [r.UP, r.DOWN, r.FAILURES], slot].T)

    return Formula(
        value,
        ceiling=1.0 if name.startswith("steady") else 2 / span if "freq" in name else value,
        boostable=name != "steady_availability",
        bias=lambda means: value(means) - value(means, 1),
    )


def _changes(part: Part) -> bool:
    return part.life is not None and can_fail(part)


def _settled(simulated: SimulatedPlant) -> SimulatedPlant:
    """The same long run, with the parts that are never renewed already as they will end.

    That holds unless the order in which they fail matters, or a part may stop ageing for good.
    """
    plant, parts = simulated.plant, simulated.parts
    if not is_coherent(plant.logic) and (plant.when_down == "stop" or plant.groups):
        return simulated
    direct = simulated.reached(plant.logic.top)
    struck = {at for part in parts if is_mortal(part) for at in part.strikes}
    # When a member is lost for good and the switch-over fails, no repair may come to mend that.
    lost = {simulated.grouped.get(part.unit) for part in parts if not part.is_renewed} - {None}
    tied = {
        at for at, g in enumerate(plant.groups) if at in lost and getattr(g.node, "switch", 1) < 1
    }
    if tied and plant.when_down == "stop":
        return simulated
    for at, part in enumerate(parts):
        if (group := simulated.grouped.get(part.unit)) is not None:
            speeds = getattr(plant.groups[group].node, "wear", {}).values()
            if direct[part.unit] or 0 in speeds or not (is_mortal(part) or at in struck):
                tied.add(group)

    def ends(part: Part) -> bool:
        if part.unit < 0:
            return all(ends(parts[at]) for at in part.strikes)
        return not part.is_renewed and simulated.grouped.get(part.unit) not in tied

    return SimulatedPlant(plant, tuple(p.settled() if p.life and ends(p) else p for p in parts))


def _final_state(simulated: SimulatedPlant) -> float | None:
    """1 if the system surely ends down for good, and 0 if it is always up."""
    logic = simulated.plant.logic
    lost = simulated.down_when([part.chance == 1 for part in simulated.parts])[logic.top]
    if lost and is_coherent(logic):
        return 1.0
    return 0.0 if cannot_fail(simulated) else None


def _span(task: Task, simulated: SimulatedPlant, sampler: Sampler) -> tuple[float, float]:
    """The length of a run, and the longest that could be afforded."""
    memory, pace = _memory(simulated), _pace(simulated)
    if not pace:
        return MEMORIES_PER_RUN * memory or 1.0, math.inf
    longest = min(sampler.longest_run / 16 / pace, 1e11 * _briefest(simulated))
    events = _FIXED_EVENTS if is_fixed(simulated) else 128
    span = max(MEMORIES_PER_RUN * memory, min(events / pace, 1e9 * _briefest(simulated)))
    if longest < MEMORIES_PER_RUN * memory / 4:
        raise MethodError(
            f"the system takes about {memory:.2g} to forget its start, and holds too many events "
            "in that time for runs to go far enough beyond it"
            + (
                ""
                if task.sampling.tolerance or sampler.runs
                else "; a tolerance allows longer runs"
            )
        )
    return min(span, longest), longest


def _memory(simulated: SimulatedPlant) -> float:
    """The time over which the slowest part of the system forgets its state."""
    crews, load, kinds = simulated.plant.crews, 0.0, {}
    for part in simulated.parts:
        if part.life and (can_fail(part) or part.is_renewed):
            group = simulated.grouped.get(part.unit)
            kinds[replace(part, name="", unit=min(part.unit, 0), strikes=()), group] = part
            if part.repair and part.life.mean:
                load += part.share * part.repair.mean / part.life.mean
    for part in kinds.values():
        times = [part.repair, None if part.is_made_new or not can_fail(part) else part.life]
        if any(time and math.isinf(time.mean) for time in times):
            raise MethodError(
                f"a time of {quoted(part.name)} has no finite mean, so no run is long enough"
            )
    crowded = crews is not None and load > crews / 2
    memories = (_part_memory(simulated, part, crowded) for part in kinds.values())
    return max([0.0, *memories, *rotations(simulated.plant).values()])


def _part_memory(simulated: SimulatedPlant, part: Part, crowded: bool) -> float:
    assert part.life is not None
    life, repair = part.life, part.repair
    away = (time_facts.reach(repair) if repair else 0) + max(
        *part.renewal or [0], part.overhauls or 0
    )
    # A test leaves a part new or under repair, and an exponential life is always as good as new.
    ageless = life._constant_rate is not None and (repair or part.unit < 0)
    cycle = away
    if can_fail(part) and (crowded or not (part.is_made_new or ageless)):
        cycle += time_facts.reach(life) / part.share
    if (
        part.is_renewed
        and not part.is_made_new
        and (variance := life.sd**2 + (repair.sd if repair else 0) ** 2) > 0
    ):
        mean = life.mean + part.time_away  # Nearly regular cycles drift apart slowly.
        cycle = max(cycle, mean**3 / (2 * math.pi**2 * variance) if life.sd < life.mean else 0)
    if (group := simulated.grouped.get(part.unit)) is None or not can_fail(part):
        return cycle
    node = simulated.plant.groups[group].node
    stay = time_facts.reach(life) / part.share if math.isfinite(life.mean) else 0.0
    if isinstance(node, nodes.LoadSharing):
        slowest = min((speed for speed in node.wear.values() if speed), default=1.0)
        return cycle / min(slowest, 1)
    alike = len(set(simulated.plant.component[simulated.plant.groups[group].units].tolist())) == 1
    if node.policy == "ordered" and not part.is_renewed:  # It may run only while others are away.
        others = (p for p in simulated.parts if simulated.grouped.get(p.unit) == group)
        shares = (p.time_away / p.life.mean for p in others if p.life and p.life.mean)
        stay /= max(node.dormancy, min((share for share in shares if 0 < share < 1), default=1.0))
    forgetful = life._constant_rate is not None and (alike or node.policy == "ordered")
    return cycle if forgetful and part.is_renewed else max(cycle, away + stay)


def _pace(simulated: SimulatedPlant) -> float:
    """Roughly, the events in a unit of time."""
    pace = sum(1 / period for period in rotations(simulated.plant).values())
    for part in simulated.parts:
        pace += 1 / part.renewal[1] + 1 / (part.overhauls or math.inf) if part.renewal else 0
        if part.life and part.share and (part.is_renewed or part.recurs):
            pace += 2 / (part.life.mean / part.share + part.time_away or 1.0)
    return pace


def _briefest(simulated: SimulatedPlant) -> float:
    """The shortest of the times that a run must resolve."""
    times = {time for part in simulated.parts for time in (part.life, part.repair) if time}
    periods = [part.renewal[1] for part in simulated.parts if part.renewal]
    return min([*(time.mean for time in times if time.mean > 0), *periods], default=math.inf)


def _warn_of_unseen(task: Task, simulated: SimulatedPlant, interval: Interval, span: float) -> None:
    """A part that seldom fails, and for long, can matter though no run shows it."""
    efforts = (fact_of(note, Effort) for note in interval.notes)
    if interval.bounded or any(effort and effort.accelerated for effort in efforts):
        return
    names = []
    for part in simulated.parts:
        failures, share = part.chance * interval.runs, part.chance
        if part.life and part.repair and part.life.mean > 0:
            rate = part.share / part.life.mean
            failures, share = rate * span * interval.runs, rate * part.repair.mean
        if failures < 3 and share > interval.error / 2:
            names.append(quoted(part.name))
    if names:
        task.warn(
            f"steady_unavailability: {listed(names, 4)} failed too seldom in the runs to show, "
            "and may add more than the error; ask for more runs"
        )
