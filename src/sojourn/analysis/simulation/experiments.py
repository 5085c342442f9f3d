"""A plant made ready to run, and what can be said of it without a run."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.analysis.simulation import time_facts
from sojourn.analysis.simulation.blind_spots import (
    inspects,
    may_hide_the_rare,
    may_miss,
    only_counts,
)
from sojourn.analysis.simulation.forcing_arrays import forcible_parts, forcing_arrays, is_forcible
from sojourn.analysis.simulation.formulas import Allowance
from sojourn.analysis.simulation.parts import Part, SimulatedPlant, rotations
from sojourn.analysis.simulation.plant_arrays import PlantArrays
from sojourn.analysis.simulation.recording import CutSets, Recording
from sojourn.analysis.simulation.rough import Guide, Rough
from sojourn.analysis.simulation.sampling import Experiment
from sojourn.distributions import Fixed
from sojourn.engines.dependence import OrderGate
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation.jobs import InitialState, Job
from sojourn.engines.simulation.tables import LawTable
from sojourn.engines.simulation.wiring import gate_down
from sojourn.errors import InputError, MethodError, NotApplicableError, quoted
from sojourn.numerics import Floats

MOST_FORCED_PARTS = 5000
MOST_CUT_SETS = 30  # that are given, each with a probability of its own

_MOST_GUIDED = 300  # variables; a larger diagram could take longer than the runs that it steers
_STEERING_SETS = 100


@dataclass(frozen=True, eq=False)
class PlantExperiments:
    """Makes the experiments on one plant."""

    simulated: SimulatedPlant
    guide: Guide | None = None
    _roughs: dict[float, Rough] = field(default_factory=dict, init=False)

    @property
    def is_static(self) -> bool:
        return self.simulated.plant.is_static

    @cached_property
    def is_fixed(self) -> bool:
        return is_fixed(self.simulated)

    def rough(self, time: float) -> Rough:
        if time not in self._roughs:
            self._roughs[time] = Rough(self.simulated, time, self._steering_guide)
        return self._roughs[time]

    def recording(self, names: Collection[str], time: float = math.inf) -> Recording:
        if "cut_sets" not in names:
            return Recording(self.simulated, names)
        if self.guide is None:
            raise NotApplicableError("cut sets are found by the exact methods")
        found = self._cut_sets(self.guide, time, MOST_CUT_SETS)
        # Each is sought nearly as hard as the likeliest, so that all can be ranked.
        weights = [min(found[0][1] / max(chance, 1e-300), 1e100) ** 0.9 for _, chance in found]
        sets = [(tuple(sorted(members)), w) for (members, _), w in zip(found, weights, strict=True)]
        return Recording(self.simulated, names, sets)

    def experiment(self, recording: Recording | None = None, at_times: bool = False) -> Experiment:
        """If `at_times`, importance sampling aims at the state at the asked times."""
        laws, parts = LawTable(), self.simulated.parts
        wanted = recording or Recording(self.simulated)
        arrays = PlantArrays(self.simulated, laws)
        upkeep = arrays.upkeep(wanted.accounts()) if wanted.needs_upkeep else None

        def completed(job: Job) -> Job:
            if wanted.is_bare and not (job.boost or upkeep):
                return replace(job, plant=InitialState(arrays.state), channels=wanted.channels)
            own = wanted
            if job.boost and not own.sets and (guide := self._steering_guide):
                sets = self._cut_sets(guide, job.horizon, _STEERING_SETS)
                own = Recording(
                    self.simulated, wanted.names, [(members, 1.0) for members, _ in sets]
                )
            forcing = forcing_arrays(arrays, job, self.rough, pace_of(self.simulated), at_times)
            state = InitialState(arrays.state, upkeep, own.observers(arrays), forcing)
            return replace(job, plant=state, channels=wanted.channels)

        exact = (time for part in parts for time in (part.life, *self._instants(part)))
        can_force = len(parts) <= MOST_FORCED_PARTS and wanted.years < 0
        return Experiment(
            Job(laws.pack(), slack=time_facts.slack(exact), counting=wanted.counts >= 0),
            lambda batch: self._explain(arrays, batch),
            fixed=self.is_fixed,
            boost=float(can_force and any(is_forcible(p) or 0 < p.chance < 1 for p in parts)),
            boost_work=6e5 + 500 * len(parts),
            wary=may_hide_the_rare(self.simulated),
            completed=completed,
            caution=may_miss(self.simulated, bool(self._steering_guide)),
            unforced=self._unforced,
        )

    def _unforced(self, job: Job, runs: int) -> float:
        """An inspected part fails only by itself, so the runs may be too few to see it do so."""
        if not inspects(self.simulated):
            return 0.0
        rough = self.rough(math.inf if job.span else job.horizon)
        forcible = forcible_parts(self.simulated)
        return rough.added_by_unseen(~forcible, job.horizon * runs)

    def allowance(self, times: Floats | None, span: float) -> Allowance:
        """For the mean share of the time down: up to each of `times`, or in runs of this `span`."""
        forcible = forcible_parts(self.simulated)

        def allowance(runs: int, forced: bool) -> Any:
            own = forcible if forced else None
            if times is None:
                return self.rough(math.inf).unseen(0.7 * span * runs, runs, own)
            # The rough chances change slowly, so times within a factor of two share them.
            ends = 2.0 ** np.ceil(np.log2(np.maximum(times, 1e-300)))
            known = {
                end: self.rough(end).unseen(end * runs, runs, own) for end in set(ends.tolist())
            }
            return np.array([known[end] for end in ends.tolist()]) * (times > 0)

        return allowance

    @staticmethod
    def _instants(part: Part) -> tuple[Any, ...]:
        """Under maintenance by age, sums of fixed times gather rounding as fixed lives do."""
        return tuple(Fixed(plan.at_age) for plan in part.plans if plan.at_age)

    @cached_property
    def _steering_guide(self) -> Guide | None:
        """The gates alone give the rough chances, if each is a count of inputs of its own."""
        logic = self.simulated.plant.logic
        inputs = np.concatenate([[-1], *(gate.inputs for gate in logic.gates)])
        plain = only_counts(logic) and len(np.unique(inputs)) == len(inputs)
        return None if plain or logic.variables > _MOST_GUIDED or self.is_static else self.guide

    def _cut_sets(self, guide: Guide, time: float, most: int) -> CutSets:
        rough = self.rough(time)
        chances = rough.chances.copy()
        for at, part in enumerate(self.simulated.parts):
            chances[list(part.strikes)] += rough.chances[at]
        return guide.cut_sets(rough.by_variable(np.maximum(chances, 1e-30)[:, None])[:, 0], most)

    def _explain(self, arrays: PlantArrays, batch: Any) -> Exception:
        if batch["culprit"] >= len(arrays.rows):
            return InputError(f"at t = {batch['time']:g}, tests or rotations come without a pause")
        row = arrays.rows[batch["culprit"]]
        origin = self.simulated.plant.component_of(row.unit)._origin if row.unit >= 0 else None
        if batch["status"] == r.WORN_OUT:
            return InputError(
                f"{quoted(row.name)} reaches the age of {batch['time']:g}, which it cannot "
                "outlive, and would fail over and over; let repairs or maintenance restore more",
                origin,
            )
        return InputError(
            f"a loop of zero-time events at t = {batch['time']:g}: {quoted(row.name)} fails and "
            "is renewed over and over while no time passes; give its life or repair some length",
            origin,
        )


def pace_of(simulated: SimulatedPlant) -> float:
    """Roughly, the events in a unit of time."""
    pace = sum(1 / period for period in rotations(simulated.plant).values())
    for part, count in Counter(
        replace(p, name="", unit=min(p.unit, 0)) for p in simulated.parts
    ).items():
        own = 1 / part.renewal[1] + 1 / (part.overhauls or math.inf) if part.renewal else 0
        own += sum(2 / plan._interval for plan in part.plans)
        if (part.is_renewed or part.recurs) and (rate := part.typical_rate()):
            own += 2 / (1 / rate + part.time_away)
        pace += count * own
    return pace


def is_fixed(simulated: SimulatedPlant) -> bool:
    plant, plans = simulated.plant, simulated.plans
    times = {time for part in simulated.parts for time in (part.life, part.repair)}
    times |= {part.way.delay for part in simulated.parts if part.way}
    times |= {time for plan in plans for time in (plan.takes, plan.warning)}
    times |= {store.lead_time for store in plant.stores.values()}
    switches = (group.switch for group in plant.groups)
    dynamic = [one.switch for one in plant.dependence.spare_gates.values()]
    dynamic += [one.chance for one in simulated.knocks] + [one.fails_to_start for one in plant.used]
    chances = (
        *switches,
        *dynamic,
        *(part.chance for part in simulated.parts),
        *(p.finds for p in plans),
    )
    sure = all(time_facts.is_fixed(time) for time in times if time)
    return sure and not any(0 < chance < 1 for chance in chances)


def is_mortal(part: Part) -> bool:
    """Whether it surely fails, if it ages for long enough."""
    if part.is_made_new:  # Each test gives it another life, and another chance to fail.
        return can_fail(part)
    return part.chance == 1 or bool(
        part.life and part.share and not time_facts.never_fires(part.life)
    )


def can_fail(part: Part) -> bool:
    return part.chance > 0 or bool(
        part.life and part.share and time_facts.never_fires(part.life) < 1
    )


def holds(simulated: SimulatedPlant, failed: Callable[[Part], bool]) -> bool:
    """Whether the system is known to be up with these parts failed, or with any fewer."""
    logic = simulated.plant.logic
    if simulated.plant.is_dynamic:
        return False
    return logic.is_coherent and not simulated.down_when([*map(failed, simulated.parts)])[logic.top]


def may_last(simulated: SimulatedPlant, failed: Callable[[Part], bool]) -> bool:
    """Whether there is a chance that it stays up while these parts fail."""
    switches = (group.switch for group in simulated.plant.groups)
    return all(switches) and holds(simulated, failed)


def may_escape(simulated: SimulatedPlant) -> bool:
    """Whether a dynamic plant can perhaps come to a state from which it never fails."""
    plant, dependence = simulated.plant, simulated.plant.dependence
    lasting = {part.unit for part in simulated.parts if not part.is_renewed}
    if not (plant.is_dynamic and lasting):
        return False
    over_lasting = plant.above(lasting)
    barred = {guard.unit for guard in dependence.guards if guard.while_down}
    down = dict.fromkeys(range(plant.units), False)
    down |= {part.unit: True for part in simulated.parts if is_mortal(part) and part.unit >= 0}
    down |= dict.fromkeys(barred, False)
    for _ in range(1 + min(len(dependence.guards) + len(simulated.knocks), 20)):
        for at in plant.inputs_first:
            inputs = np.array([down[one] for one in plant.inputs_of(at)], dtype=bool)
            if at >= plant.logic.variables:
                gate = plant.logic.gates[at - plant.logic.variables]
                down[at] = not gate.op.negates and gate_down(gate, inputs)
            elif isinstance(dependence.by_node.get(at), OrderGate):
                down[at] = all(inputs) and at not in over_lasting
            else:
                down[at] = all(inputs)
        sure = (one for one in simulated.knocks if one.chance == 1 and one.unit not in barred)
        down |= {one.unit: True for one in sure if down[one.when]}
        down |= {one.unit: False for one in dependence.guards if not down[one.node]}
    return not down[plant.logic.top]


def cannot_fail(simulated: SimulatedPlant) -> bool:
    switching = any(group.switch < 1 for group in simulated.plant.groups)
    if simulated.has_planned_outages and any(map(can_fail, simulated.parts)):
        return False  # A failure may meet another unit's maintenance.
    return not switching and holds(simulated, can_fail)


def cannot_be_down(simulated: SimulatedPlant) -> bool:
    def is_away(part: Part) -> bool:
        return can_fail(part) or any(plan.takes for plan in part.plans)

    whole = replace(
        simulated, parts=tuple(replace(p, degraded=None) if p.plans else p for p in simulated.parts)
    )
    return cannot_fail(simulated) and holds(whole, is_away)


def why_life_is_infinite(simulated: SimulatedPlant, power: int) -> str | None:
    """Why a moment of the time to failure is infinite. MethodError if that cannot be told."""
    if may_last(simulated, is_mortal) and (
        cannot_fail(simulated) or not simulated.has_planned_outages
    ):
        return "the system may never fail"

    def is_light(part: Part) -> bool:
        """A test makes a working part new, which cuts off its tail."""
        heavy = part.life and not part.is_made_new and time_facts.lacks_moment(part.life, power)
        return is_mortal(part) and not heavy

    heavy = [part for part in simulated.parts if is_mortal(part) and not is_light(part)]
    told = simulated.plant.logic.is_coherent and not simulated.plant.is_dynamic
    if not heavy or (told and not holds(simulated, is_light)):
        return None
    for one in heavy[:20]:
        if may_last(simulated, lambda part: is_mortal(part) and part is not one):  # noqa: B023
            return f"the life of {quoted(one.name)}, which can keep the system up, has none"
    if not simulated.plant.is_dynamic and _tail_power(simulated, heavy) > 2 * power:
        return None
    raise MethodError(
        f"lives such as that of {quoted(heavy[0].name)} have so heavy a tail that this may be "
        "infinite, which no number of runs can show"
    )


def _tail_power(simulated: SimulatedPlant, heavy: list[Part]) -> float:
    """At least how fast survival falls, as a power of time, if no one part can keep it up."""
    lives = [(part.life, part.share) for part in heavy if part.life]
    least = min(s * float(life.cumulative_hazard(1e30)) for life, s in set(lives)) / math.log(1e30)
    return 2 * least if len(heavy) <= 20 and simulated.plant.logic.is_coherent else 0.0
