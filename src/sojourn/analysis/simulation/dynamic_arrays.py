"""A plant's dynamic gates, triggers and guards as the arrays of the simulator's event loop."""

from itertools import accumulate, groupby
from typing import Any

import numpy as np

from sojourn.analysis.simulation.parts import SimulatedPlant
from sojourn.engines.dependence import Dependence, OrderGate
from sojourn.engines.simulation import records as r
from sojourn.engines.simulation import upkeep_records as ur
from sojourn.engines.simulation.wiring import Lists


def dynamic_arrays(simulated: SimulatedPlant, starts: list[int], lists: Lists) -> tuple[Any, ...]:
    """The elements, inputs, turns and guards. A unit's rows of parts begin at its `starts`."""
    guards = simulated.plant.dependence.guards
    rows = [(one.node, one.while_down, starts[one.unit], starts[one.unit + 1]) for one in guards]
    guarded = np.array(rows, dtype=r.dtype_of(ur.Guard))
    return *_elements(simulated, starts, lists), _turns(simulated, starts), guarded


def governed_parts(dependence: Dependence, starts: list[int]) -> list[int]:
    """The rows of the parts whose speed spare gates or guards set."""
    units = {unit for member in dependence.members for unit in member.units}
    units |= {guard.unit for guard in dependence.guards}
    return [part for unit in sorted(units) for part in range(starts[unit], starts[unit + 1])]


def _elements(simulated: SimulatedPlant, starts: list[int], lists: Lists) -> tuple[Any, Any]:
    plant, dependence = simulated.plant, simulated.plant.dependence
    number = {member.node: at for at, member in enumerate(dependence.members)}
    elements, nodes = r.rows(ur.Element, len(dependence.elements)), list(number)
    elements["host"] = -1
    for row, (node, given) in zip(elements, dependence.by_node.items(), strict=True):
        row["node"] = node
        if isinstance(given, OrderGate):
            row["kind"] = ur.FAILS_FIRST if given.first_only else ur.IN_ORDER
            row["first"], row["last"] = lists.add(len(nodes) + np.arange(len(given.inputs)))
            nodes += given.inputs
            continue
        pool = dependence.pools[given.pool]
        row["kind"], row["host"] = ur.SPARE_GATE, number.get(given.host, -1)
        row["first"], row["last"] = lists.add([number[one] for one in given.inputs])
        row["needed"], row["switch"], row["ordered"] = given.needed, given.switch, given.ordered
        row["pool_end"] = (pool[-1] + 1 - dependence.first) * (node == pool[0])
        row["partial"] = bool(plant.demand) and all(map(plant.limits_flow, given.inputs))
    inputs = r.rows(ur.Input, len(nodes))
    inputs["node"], inputs["holder"] = nodes, -1
    for row, member in zip(inputs, dependence.members, strict=False):
        own = [part for unit in member.units for part in range(starts[unit], starts[unit + 1])]
        row["first"], row["last"] = lists.add(own)
        row["dormancy"], row["is_train"] = member.dormancy, member.is_train
        row["is_shared"] = member.is_shared
    return elements, inputs


def _turns(simulated: SimulatedPlant, starts: list[int]) -> Any:
    """Failed starts come first."""
    plant = simulated.plant
    together = [
        [(-1, starts[unit], chance)]
        for unit in sorted(plant.waiting if plant.is_dynamic else ())
        if (chance := plant.component_of(unit).fails_to_start)
        and not simulated.parts[simulated.first_part[unit]].is_perfect
    ]
    for when, knocks in groupby(simulated.knocks, lambda one: one.when):
        together.append([(when, starts[one.unit], one.chance) for one in knocks])
    ends = accumulate(map(len, together))
    rows = [(*turn, end, end, 0) for own, end in zip(together, ends, strict=True) for turn in own]
    return np.array(rows, dtype=r.dtype_of(ur.Turn))
