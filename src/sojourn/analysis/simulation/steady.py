"""The long run of a system: averages over runs far longer than anything that it remembers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis import costs
from sojourn.analysis import measures as m
from sojourn.analysis.bands import hours_in
from sojourn.analysis.notes import How, worded
from sojourn.analysis.result import Measure
from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.ageing import Ageing
from sojourn.analysis.simulation.experiments import (
    PlantExperiments,
    can_fail,
    cannot_be_down,
    is_fixed,
    is_mortal,
    pace_of,
)
from sojourn.analysis.simulation.formulas import Formula, Interval, with_allowance
from sojourn.analysis.simulation.parts import Part, SimulatedPlant, rotations
from sojourn.analysis.simulation.recording import Recording
from sojourn.analysis.simulation.sampling import Answers, Sampler
from sojourn.analysis.simulation.tallied import Reader, by_level, formula_for, yearly_rounding
from sojourn.analysis.task import Task
from sojourn.engines.simulation import records as r
from sojourn.errors import MeasureError, MethodError, listed, quoted
from sojourn.model import nodes
from sojourn.numerics import EPSILON, Floats

MEMORIES_PER_RUN = 128

_FIXED_EVENTS = 1e6  # in the one run of a model with no randomness
_LENGTHENINGS = 3
# Slow memories are long, so a run holds only enough of them to show a drift, which lengthens it.
_SLOW_MEMORIES_PER_RUN = 16
_FEW_EVENTS = 1e4  # in a run that may be made so long for parts that hardly matter
_YEARS = 40  # in a run that is to show the spread between them


def steady_state(task: Task, plant: PlantExperiments, names: list[str]) -> Answers:
    """Of a plant that is `settled` already."""
    sampler, simulated = task.shared(Sampler), plant.simulated
    down, own = _final_state(simulated), [name for name in names if name in m.LONG_RUN]
    answers = without_failures(own, down or 0.0)
    still = not (any(map(_changes, simulated.parts)) or simulated.plans)
    known = own if down is not None else [name for name in own if still and "steady" not in name]
    if not (sampled := [name for name in names if name not in known]):
        return answers
    recording = plant.recording(sampled)
    experiment, (span, longest) = plant.experiment(recording), run_length(task, simulated)
    span = max(span, _YEARS * (simulated.plant.year or 0) * (recording.years >= 0))
    for attempt in range(_LENGTHENINGS + 1):
        keyed = {
            name: (_formula(name, span, simulated), None)
            if name in own
            else (_pfh(recording, span, hours_in(task)), None)
            if name == "pfh"
            else formula_for(name, recording, Reader(least_rate=2 / span))
            for name in sampled
        }
        formulas = {name: formula for name, (formula, _) in keyed.items()}
        formulas = with_allowance(
            formulas,
            plant.allowance(None, span),
            lambda means: means[:, r.DOWN, 0],
            costs.down_cost(simulated.plant),
        )
        found = sampler.estimate(experiment, formulas, span=span, horizon=span)
        # A drift that the tolerance has room for is only added to the error.
        drifts = [
            n
            for n, f in found.items()
            if np.any((f.bias + f.error > sampler.tolerance * f.scale) & (f.bias > f.error))
        ]
        if not drifts or sampler.interrupted or attempt == _LENGTHENINGS or 4 * span > longest:
            break
        span *= 4
    for name in sampled:
        if name in drifts and not experiment.fixed:
            task.warn(f"{name} still depends on the length of the runs, which its error allows for")
        interval = _with_rounding(name, found[name], simulated, span)
        answers[name] = _reported(sampler, name, interval, keyed[name][1], simulated)
    return answers


def _with_rounding(name: str, found: Interval, simulated: SimulatedPlant, span: float) -> Interval:
    """Late in a run, a brief time is held less closely, and one of no length is given a trace."""
    rounding = EPSILON * span / _briefest(simulated) * np.abs(found.value)
    if is_fixed(simulated) and name in m.LONG_RUN and not found.value:
        unit = 1.0 if name.startswith("steady") else pace_of(simulated)
        rounding = np.asarray(unit / _FIXED_EVENTS)
    if name == "yearly_production_availability":
        rounding = yearly_rounding(found.value)
    notes = found.notes + worded([How(f"each run lasts {span:.3g}")])
    return replace(found, bias=found.bias + rounding, notes=notes)


def _reported(
    sampler: Sampler, name: str, found: Interval, keys: Any, simulated: SimulatedPlant
) -> Measure | MethodError:
    if not np.isfinite(found.value).all():
        return MethodError("no run showed a system failure in the long run")
    if name != "output_probability":
        return sampler.reported(name, found, keys=keys)
    value, error = by_level(found.value, found.error + found.bias, simulated.plant.demand or 0)
    notes = (*found.notes, "levels of output that no run met are not listed")
    return Measure(value, error, sampled=True, notes=notes)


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


def _formula(name: str, span: float, simulated: SimulatedPlant) -> Formula:
    """A spell up or down ends with any outage, planned or not."""
    ends = r.OUTAGES if name.startswith("mean") and simulated.has_planned_outages else r.FAILURES

    def value(means: Floats, slot: int = 0) -> Floats:
        return long_run_value(name, *means[:, [r.UP, r.DOWN, ends], slot].T)

    return Formula(
        value,
        ceiling=1.0 if name.startswith("steady") else 2 / span if "freq" in name else value,
        boostable=name != "steady_availability",
        bias=lambda means: value(means) - value(means, 1),
    )


def _pfh(recording: Recording, span: float, hours: float) -> Formula:
    def value(means: Floats, slot: int = 0) -> Floats:
        return means[:, recording.undetected, slot] / hours

    return Formula(
        value, 2 / span / hours, boostable=True, bias=lambda means: value(means) - value(means, 1)
    )


def _changes(part: Part) -> bool:
    return part.life is not None and can_fail(part)


def settled(simulated: SimulatedPlant, by_unit: bool = False) -> SimulatedPlant:
    """The same long run, with the parts that are never renewed already as they will end.

    That holds unless the order in which they fail matters, or a part may stop ageing for good.
    One that stops only once its train or the system is lost matters just to measures `by_unit`.
    """
    plant, parts = simulated.plant, simulated.parts
    if plant.is_dynamic:
        return simulated
    if not plant.logic.is_coherent and (plant.when_down == "stop" or plant.groups):
        return simulated
    if by_unit and plant.when_down == "stop":
        return simulated
    direct = plant.logic.reached(plant.logic.top)  # A group's units count if a gate uses them too.
    struck = {at for part in parts if is_mortal(part) for at in part.strikes}
    # When a member is lost for good and the switch-over fails, no repair may come to mend that.
    lost = {simulated.grouped.get(part.unit) for part in parts if not part.is_renewed} - {None}
    tied = {at for at, g in enumerate(plant.groups) if at in lost and g.switch < 1}
    if tied and plant.when_down == "stop":
        return simulated
    if by_unit:
        tied |= {at for at, g in enumerate(plant.groups) if len(g.units) > len(g.members)}
    for at, part in enumerate(parts):
        if (group := simulated.grouped.get(part.unit)) is not None:
            node = plant.groups[group].node
            rests = isinstance(node, nodes.LoadSharing) and 0 in node.wear.values()
            if direct[part.unit] or rests or not (is_mortal(part) or at in struck):
                tied.add(group)

    lasting = Counter(part.unit for part in parts if not part.is_renewed)

    def ends(part: Part) -> bool:
        if part.unit < 0:
            return all(ends(parts[at]) for at in part.strikes)
        # Of several modes that are never repaired, the first to come is the one that stays.
        alone = lasting[part.unit] == 1 or not (part.way and plant.component_of(part.unit).modes)
        periods = [plan._interval for plan in part.plans]
        escapes = bool(periods and part.life and not part.life.cdf(min(periods)) > 0)
        escapes |= bool(periods and part.life and part.settled().chance < 1)
        free = simulated.grouped.get(part.unit) not in tied
        return not part.is_renewed and alone and free and not escapes

    return SimulatedPlant(plant, tuple(p.settled() if p.life and ends(p) else p for p in parts))


def _final_state(simulated: SimulatedPlant) -> float | None:
    """1 if the system surely ends down for good, and 0 if it is always up."""
    logic = simulated.plant.logic
    if simulated.plant.is_dynamic:
        return None
    lost = simulated.down_when([part.chance == 1 for part in simulated.parts])[logic.top]
    if lost and logic.is_coherent:
        return 1.0
    return 0.0 if cannot_be_down(simulated) else None


def run_length(
    task: Task, simulated: SimulatedPlant, memories: int = MEMORIES_PER_RUN, *, warns: bool = True
) -> tuple[float, float]:
    """That of a run which is so many times what the plant remembers, and the longest affordable."""
    sampler, memory, pace = task.shared(Sampler), _memory(simulated), pace_of(simulated)
    ageing = task.shared(_ageing, simulated)
    needs = _SLOW_MEMORIES_PER_RUN * ageing.memories
    if not pace:
        return max(memories * memory, needs.max(initial=0)) or 1.0, math.inf
    longest = min(sampler.longest_run / 16 / pace, 1e11 * _briefest(simulated))
    events = _FIXED_EVENTS if is_fixed(simulated) else 128
    span = max(memories * memory, min(events / pace, 1e9 * _briefest(simulated)))
    if longest < MEMORIES_PER_RUN * memory / 4:
        raise _too_slow(task, "the system", memory)
    span = min(max(span, needs[needs * pace <= _FEW_EVENTS].max(initial=0)), longest)
    if (slowest := _slowest_that_matters(ageing, needs, span, sampler.tolerance)) is not None:
        if longest < needs[slowest] / 2:
            subject = f"{quoted(simulated.parts[slowest].name)} is so seldom in use that it"
            raise _too_slow(task, subject, ageing.memories[slowest])
        span = min(needs[slowest], longest)
    if warns and (young := np.flatnonzero(needs > 2 * span).tolist()):
        task.warn(
            f"the runs are too short for the long run of what is seldom in use "
            f"({listed((simulated.parts[at].name for at in young), 4)}); that adds little to the "
            "system's time down, but figures that rest on it may be off by more than their errors"
        )
    return float(span), longest


def _ageing(task: Task, simulated: SimulatedPlant) -> Ageing:
    return Ageing(simulated)


def _slowest_that_matters(
    ageing: Ageing, needs: Floats, span: float, tolerance: float
) -> int | None:
    """Of the parts that need longer runs. Slower ones carry under a tenth of the tolerance."""
    if not (needs > span).any():
        return None
    bands = np.where(needs > span, np.ceil(np.log2(np.maximum(needs, span) / span)), 0)
    edges = np.unique(bands[bands > 0])
    shares = ageing.risk_shares(bands[:, None] >= edges, span)
    if not (mattering := edges[shares > tolerance / 10]).size:
        return None
    return int(np.argmax(np.where(bands == mattering[-1], needs, 0)))


def _too_slow(task: Task, subject: str, memory: float) -> MethodError:
    given = task.sampling.tolerance or task.sampling.runs
    return MethodError(
        f"{subject} takes about {memory:.2g} to forget its start, and there are too many events in "
        "that time for runs to go far enough beyond it"
        + ("" if given else "; a tolerance allows longer runs")
    )


def _memory(simulated: SimulatedPlant) -> float:
    """The time over which the slowest part of the system forgets its state."""
    plant, kinds = simulated.plant, {}
    loads: dict[str | None, float] = defaultdict(float)
    for part in simulated.parts:
        if part.life and (can_fail(part) or part.is_renewed):
            group = simulated.grouped.get(part.unit)
            kinds[replace(part, name="", unit=min(part.unit, 0), strikes=()), group] = part
            if part.way and part.repair and part.life.mean:
                loads[plant.pool_of(part.way)] += part.share * part.repair.mean / part.life.mean
    for part in kinds.values():
        times = [part.repair, None if part.is_made_new or not can_fail(part) else part.life]
        if any(time and math.isinf(time.mean) for time in times):
            raise MethodError(
                f"a time of {quoted(part.name)} has no finite mean, so no run is long enough"
            )
    crowded = any(loads[pool] > plant.crews_on_duty(pool) / 2 for pool in plant.binding_pools)
    memories = (_part_memory(simulated, part, crowded) for part in kinds.values())
    leads = [time_facts.reach(store.lead_time) for store in plant.stores.values()]
    weeks = [plant.week for pool in plant.pools if plant.shifts(pool)]
    # Units that wait for one another to fail, and are not renewed, do so one after another.
    later = (
        plant.waiting | {guard.unit for guard in plant.dependence.guards}
        if plant.is_dynamic
        else ()
    )
    lives = (part.life for part in simulated.parts if part.unit in later and not part.is_renewed)
    in_turn = sum(time_facts.reach(life) for life in lives if life and life._constant_rate != 0)
    return max(
        [
            0.0,
            in_turn,
            *_until_triggered(simulated),
            *memories,
            *rotations(plant).values(),
            *leads,
            *weeks,
            *plant.buffers.values(),
        ]
    )


def _until_triggered(simulated: SimulatedPlant) -> Iterator[float]:
    """A unit that is never renewed, and has no life of its own, is lost to a trigger in the end."""
    plant, rates = simulated.plant, defaultdict[int, float](float)
    lasting = {p.unit for p in simulated.parts if not (p.is_renewed or is_mortal(p))}
    knocks = [knock for knock in simulated.knocks if knock.unit in lasting and knock.chance]
    for part in simulated.parts if knocks else ():
        rates[part.unit] += part.typical_rate()
    for when, chance in {(knock.when, knock.chance) for knock in knocks}:
        if own := [rates[unit] for unit in plant.units_below(when) if rates[unit]]:
            yield 1 / (min(own) * chance)


def _part_memory(simulated: SimulatedPlant, part: Part, crowded: bool) -> float:
    assert part.life is not None
    life, repair = part.life, part.repair
    away = (time_facts.reach(repair) if repair else 0) + max(
        *part.renewal or [0], part.overhauls or 0
    )
    away += part.held_up + (time_facts.reach(part.way.delay) if part.way and part.way.delay else 0)
    if part.plans or part.restores < 1:
        return away + _memory_under_upkeep(part)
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
    forgetful = life._constant_rate is not None and (alike or node.policy == "ordered")
    return cycle if forgetful and part.is_renewed else max(cycle, away + stay)


def _memory_under_upkeep(part: Part) -> float:
    """An age that is only partly taken off is forgotten over several cycles."""
    assert part.life is not None
    life = time_facts.reach(part.life) / part.share if part.share else 0.0
    dates = [max(plan.first or 0, plan._period or 0) for plan in part.plans]
    memory = min(life / max(part.restores, 1e-9), part.oldest)
    if limit := min((plan.at_age for plan in part.plans if plan.at_age), default=None):
        # Cycles of a fixed length keep their phase until a failure shifts it.
        failing = part.typical_rate()
        memory = max(memory, min(1 / failing, 30 * limit) if failing else 0.0)
    return max([memory, *dates, 0.0 if part.is_renewed or not can_fail(part) else life])


def _briefest(simulated: SimulatedPlant) -> float:
    """The shortest of the times that a run must resolve."""
    times = {time for part in simulated.parts for time in (part.life, part.repair) if time}
    periods = [part.renewal[1] for part in simulated.parts if part.renewal]
    periods += filter(None, simulated.plant.buffers.values())
    return min([*(time.mean for time in times if time.mean > 0), *periods], default=math.inf)
