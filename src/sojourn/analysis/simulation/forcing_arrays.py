"""The arrays by which the simulator chooses the failures that it forces."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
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
from sojourn.numerics import Bools, Ints

_FEWEST_BRANCHES = 16  # of one run, for each asked time
_MOST_ROWS = 12
_MOST_SHARED = 200
_UNEQUAL = 5.0


def is_forcible(part: Part) -> bool:
    """An inspection looks at the failure that is to come, which forcing another would belie."""
    inspected = any(plan.inspect_every for plan in part.plans)
    return bool(part.life and part.share and not len(part.life._atoms[0]) and not inspected)


def forcing_arrays(
    arrays: PlantArrays,
    job: Job,
    rough_until: Callable[[float], Rough],
    pace: float,
    at_times: bool,
) -> tuple[Any, ...]:
    """`pace` is the plant's events in a unit of time."""
    plant, parts, count = arrays.plant, arrays.simulated.parts, len(arrays.rows)
    steering, outlooks = r.rows(ur.Steering), r.rows(ur.Outlook, len(arrays.nodes))
    hints, changing = r.rows(ur.Hint, count), (r.rows(ur.Push, count), r.rows(r.Slot, ur.MOST_OPEN))
    steering["weight"] = 1.0
    if not job.boost:
        none = np.zeros((1, 0))
        return steering, *changing, r.rows(ur.Segment), hints, outlooks, none, none
    ends = job.times[job.times > 0] if len(job.times) else np.array([job.span])
    segments = r.rows(ur.Segment, len(ends))
    levels = (
        np.ceil(np.log(ends) / max(np.ptp(np.log(np.r_[ends, ends[:1]])) / _MOST_ROWS, 1))
        if len(ends)
        else ends
    )
    _, first, segments["row"] = np.unique(-levels[::-1], return_index=True, return_inverse=True)
    segments["row"] = segments["row"][::-1]
    roughs = [rough_until(math.inf if job.span else end) for end in ends[::-1][first].tolist()]
    forcible = np.array([is_forcible(part) for part in parts], dtype=bool)
    paces = np.zeros((max(len(roughs), 1), count))
    unavailabilities = np.zeros((len(paces), plant.units))
    for row, rough in enumerate(roughs):
        paces[row, arrays.row_of] = rough.rates * forcible
        unavailabilities[row] = rough.by_unit(
            np.maximum(rough.chances, 1e-9 * rough.rates * _brief(rough))[:, None]
        )[:, 0]
    whole = rough_until(math.inf)
    lengths = np.maximum(whole.lengths, 1e-9 * _brief(whole))
    hints["open_for"] = math.inf
    hints["open_for"][arrays.row_of] = lengths
    hints["effect"][arrays.row_of] = (roughs or [whole])[0].effects
    # A branch costs the events that fall within it, so long ones are started less often.
    hints["thrift"] = (1 + pace * np.minimum(hints["open_for"], job.horizon) / 4) ** -0.5
    balks = any(one.fails_to_start for one in plant.used)
    gambling = [*arrays.simulated.sets_off, *(plant.waiting if balks else ())]
    hints["gambles"] = np.isin(arrays.parts["unit"], gambling)
    shared = np.flatnonzero(_is_shared(arrays)[arrays.parts["unit"]] & (arrays.parts["unit"] >= 0))
    hints["shared"][shared[:_MOST_SHARED]] = 1
    needs = [len(group.members) - group.node.needed + 1 for group in plant.groups]
    needs += map(fewest_of_element, plant.dependence.elements)
    outlooks["needs"][plant.units :] = needs + [fewest_to_fail(gate) for gate in plant.logic.gates]
    for at, switch, spares in _standbys(plant):
        starts = [sum(plant.component_of(unit).fails_to_start for unit in one) for one in spares]
        outlooks["slips"][at] = 1 - switch + (math.prod(starts) if starts else 0.0)
    hints["strikes"] = arrays.parts["unit"] < 0
    for unit, struck in arrays.simulated.sets_off.items():
        chances = (arrays.simulated.knock_chances[one] for one in struck)
        hints["strikes"][arrays.parts["unit"] == unit] = max(chances, default=0.0)
    is_intricate = plant.is_dynamic or len(shared) > 0 or _may_wait_long(arrays.simulated)
    steering["intricate"] = is_intricate
    sticks = [_sticks(plant, group, is_intricate) for group in plant.groups]
    outlooks["sticks"][plant.units :][: len(sticks)] = sticks
    steering["remembers"] = any([*sticks, *plant.dependence.elements, *plant.dependence.guards])
    steering["survival"] = 1 / (1 + pace * job.horizon / 4)
    steering["at_times"], steering["for_duration"] = at_times, 0.7 * (job.goal == r.TRAJECTORY)
    steering["longest"] = math.inf if steering["remembers"] else lengths[forcible].max(initial=0)
    steering["shortest"] = max(lengths[forcible].min(initial=math.inf), 1e-9 * job.horizon)
    spans = np.diff(np.r_[0, ends])
    # As many branches as the path itself is worth; with many times, each needs fewer.
    least = _FEWEST_BRANCHES / math.sqrt(max(len(ends) / 4, 1))
    if at_times:
        segments["branches"] = max(
            least, (pace * job.horizon + count) / (8 + count / 4) / max(len(ends), 1)
        )
    else:
        segments["branches"] = np.maximum(least, pace * spans / 4) / spans
    segments["end"] = ends
    return steering, *changing, segments, hints, outlooks, paces, unavailabilities


def _standbys(plant: Plant) -> Iterator[tuple[int, float, Sequence[Iterable[int]]]]:
    """Of each group and spare gate: its node, its switch, and the units of each waiting member."""
    for at, group in enumerate(plant.groups, plant.units):
        yield at, group.switch, group.members[group.node.needed :]
    for at, gate in plant.dependence.spare_gates.items():
        waiting = gate.inputs[gate.needed :]
        yield at, gate.switch, [plant.dependence.member[one].units for one in waiting]


def _sticks(plant: Plant, group: UnitGroup, is_intricate: bool) -> bool:
    node = group.node
    if not isinstance(node, nodes.Standby) or node.policy == "ordered" or node.rotate_every:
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
