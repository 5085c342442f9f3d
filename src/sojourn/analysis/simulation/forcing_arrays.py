"""The arrays by which the simulator chooses the failures that it forces."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.analysis.plant import Plant, UnitGroup
from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.analysis.simulation.plant_arrays import PlantArrays
from sojourn.analysis.simulation.rough import Rough, fewest_of_element, fewest_to_fail
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation import upkeep_records as ur
from sojourn.engines.simulation.jobs import Job
from sojourn.model import nodes
from sojourn.numerics import Bools, Floats, Ints

_FEWEST_BRANCHES = 16  # of one run, for each asked time
_MOST_ROWS = 12
_MOST_SHARED = 200
_UNEQUAL = 5.0


def is_forcible(part: Part) -> bool:
    """An inspection looks at the failure that is to come, which forcing another would belie."""
    inspected = any(plan.inspect_every for plan in part.plans)
    return bool(part.life and part.share and not len(part.life._atoms[0]) and not inspected)


def forcible_parts(simulated: SimulatedPlant) -> Bools:
    return np.array([is_forcible(part) for part in simulated.parts], dtype=bool)


def forcing_arrays(
    arrays: PlantArrays,
    job: Job,
    rough_until: Callable[[float], Rough],
    pace: float,
    at_times: bool,
) -> tuple[Any, ...]:
    """`pace` is the plant's events in a unit of time."""
    plant, count = arrays.plant, len(arrays.rows)
    steering, changing = r.rows(ur.Steering), (r.rows(ur.Push, count), r.rows(r.Slot, ur.MOST_OPEN))
    steering["weight"] = 1.0
    if not job.boost:
        unread = r.rows(ur.Segment), r.rows(ur.Hint, count), r.rows(ur.Outlook)
        return steering, *changing, *unread, np.zeros((1, 0)), np.zeros((1, 0))
    segments, ends = _segments(job, pace, count, at_times)
    whole = rough_until(math.inf)
    roughs = [whole if job.span else rough_until(end) for end in ends] or [whole]
    forcible = forcible_parts(arrays.simulated)
    paces = np.zeros((len(roughs), count))
    paces[:, arrays.row_of] = [rough.rates * forcible for rough in roughs]
    unavailabilities = np.array([_unavailabilities(rough) for rough in roughs])
    lengths = np.maximum(whole.lengths, 1e-9 * _brief(whole))
    hints = _hints(arrays, lengths, roughs[0])
    # A branch costs the events that fall within it, so long ones are started less often.
    hints["thrift"] = (1 + pace * np.minimum(hints["open_for"], job.horizon) / 4) ** -0.5
    steering["survival"] = 1 / (1 + pace * job.horizon / 4)
    is_intricate = bool(plant.is_dynamic or hints["shared"].any() or plant.buffers)
    steering["intricate"] = is_intricate = is_intricate or _may_wait_long(arrays.simulated)
    outlooks = _outlooks(plant, len(arrays.nodes), is_intricate)
    remembers = any([*outlooks["sticks"], *plant.dependence.elements, *plant.dependence.guards])
    remembers |= bool(plant.buffers or plant.stores)  # What a failure drains stays low after it.
    steering["remembers"], steering["at_times"] = remembers, at_times
    steering["for_duration"] = 0.7 * (job.goal == r.TRAJECTORY)
    steering["longest"] = math.inf if remembers else lengths[forcible].max(initial=0)
    steering["shortest"] = max(lengths[forcible].min(initial=math.inf), 1e-9 * job.horizon)
    return steering, *changing, segments, hints, outlooks, paces, unavailabilities


def _segments(job: Job, pace: float, parts: int, at_times: bool) -> tuple[Any, list[float]]:
    """With the time at which to take the rough chances of each row, from the latest."""
    ends = job.times[job.times > 0] if len(job.times) else np.array([job.span])
    segments, spans = r.rows(ur.Segment, len(ends)), np.diff(np.r_[0, ends])
    if not len(ends):
        return segments, []
    levels = np.ceil(np.log(ends) / max(np.ptp(np.log(ends)) / _MOST_ROWS, 1))
    _, first, rows = np.unique(-levels[::-1], return_index=True, return_inverse=True)
    segments["end"], segments["row"] = ends, rows[::-1]
    # As many branches as the path itself is worth; with many times, each needs fewer.
    least = _FEWEST_BRANCHES / math.sqrt(max(len(ends) / 4, 1))
    if at_times:
        segments["branches"] = max(
            least, (pace * job.horizon + parts) / (8 + parts / 4) / len(ends)
        )
    else:
        segments["branches"] = np.maximum(least, pace * spans / 4) / spans
    return segments, ends[::-1][first].tolist()


def _unavailabilities(rough: Rough) -> Floats:
    chances = np.maximum(rough.chances, 1e-9 * rough.rates * _brief(rough))
    return rough.by_unit(chances[:, None])[:, 0]


def _hints(arrays: PlantArrays, lengths: Floats, rough: Rough) -> Any:
    plant, simulated, units = arrays.plant, arrays.simulated, arrays.parts["unit"]
    hints = r.rows(ur.Hint, len(units))
    hints["open_for"] = math.inf
    hints["open_for"][arrays.row_of], hints["effect"][arrays.row_of] = lengths, rough.effects
    hints["balks"] = np.r_[rough.balks, 0][units]
    switches = [group.switch for group in plant.groups]
    switches += (gate.switch for gate in plant.dependence.spare_gates.values())
    may_slip = rough.balks.any() or min(switches, default=1) < 1
    hints["gambles"] = np.isin(units, [*simulated.sets_off, *(plant.waiting if may_slip else ())])
    hints["shared"][np.flatnonzero(_is_shared(arrays)[units] & (units >= 0))[:_MOST_SHARED]] = 1
    strikes = np.r_[np.zeros(plant.units), 1]  # The last place is that of the common causes.
    for unit, struck in simulated.sets_off.items():
        strikes[unit] = max((simulated.knock_chances[one] for one in struck), default=0.0)
    hints["strikes"] = strikes[units]
    return hints


def _outlooks(plant: Plant, count: int, is_intricate: bool) -> Any:
    outlooks = r.rows(ur.Outlook, count)
    needs = [len(group.members) - group.node.needed + 1 for group in plant.groups]
    needs += map(fewest_of_element, plant.dependence.elements)
    outlooks["needs"][plant.units :] = needs + [fewest_to_fail(gate) for gate in plant.logic.gates]
    for at, group in enumerate(plant.groups, plant.units):
        outlooks["misses"][at] = 1 - group.switch
        outlooks["sticks"][at] = _sticks(plant, group, is_intricate)
    for at, gate in plant.dependence.spare_gates.items():
        outlooks["misses"][at] = 1 - gate.switch
    outlooks["slips"] = outlooks["misses"]
    return outlooks


def _sticks(plant: Plant, group: UnitGroup, is_intricate: bool) -> bool:
    node = group.node
    if not isinstance(node, nodes.Standby) or node.policy == "ordered":
        return False
    return is_intricate or len({tuple(plant.component[one]) for one in group.members}) > 1


def _may_wait_long(simulated: SimulatedPlant) -> bool:
    """Whether a queue for a crew or a spare can make an outage many times its usual length."""
    plant, repairs = simulated.plant, defaultdict(list)
    for part in simulated.parts:
        if part.way and part.repair:
            repairs[plant.pool_of(part.way)].append(part.repair.mean)
    queues = (repairs[pool] for pool in plant.binding_pools if repairs[pool])
    return bool(plant.stores) or any(max(means) > _UNEQUAL * min(means) for means in queues)


def _brief(rough: Rough) -> float:
    """A time by which to give some length to a repair that has none."""
    return float(min(1 / rough.rates.max(initial=1e-300), 1e200))


def _uses(arrays: PlantArrays) -> Ints:
    """By node: the gates and groups that it feeds."""
    uses: Ints = arrays.nodes["out_end"] - arrays.nodes["out"]
    uses[list(arrays.simulated.grouped)] += 1
    return uses


def _is_shared(arrays: PlantArrays) -> Bools:
    """By node: whether it, or a gate above it, feeds several gates or one that does not count."""
    kinds, inverted = arrays.nodes["kind"], arrays.nodes["inverted"]
    shared = _uses(arrays) > 1
    for at in reversed(arrays.plant.inputs_first):
        if shared[at] or kinds[at] != r.COUNT or inverted[at]:
            shared[arrays.plant.inputs_of(at)] = True
    return np.asarray(shared)
