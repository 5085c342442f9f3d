"""What must hold for the structure of a plant to carry a flow."""

import math
from collections.abc import Iterator

import numpy as np

from sojourn.analysis.plant import Plant, UnitGroup
from sojourn.engines.flow.rules import FlowRule
from sojourn.engines.structure.logic import Gate
from sojourn.errors import InputError, quoted
from sojourn.model.nodes import Standby

_ADDING = (FlowRule.SUM, FlowRule.SUM_WHILE_UP, FlowRule.MAXIMUM)


def check_flows(plant: Plant) -> Iterator[str]:
    """Refuses a capacity that would count twice, and warns of a demand that cannot be met."""
    components = [plant.components[place] for place in plant.component.tolist()]
    limited = [frozenset([unit] * one._limits_flow) for unit, one in enumerate(components)]
    most = [math.inf if one.capacity is None else one.capacity for one in components]
    for group in plant.groups:
        limited.append(frozenset().union(*(limited[unit] for unit in group.units.tolist())))
        most.append(_most_of_group(group, most))
    more = len(plant.inputs_first) - len(plant.groups)
    limited, most = limited + [frozenset()] * more, most + [math.inf] * more
    for node in plant.inputs_first[len(plant.groups) :]:
        if spares := plant.dependence.spare_gates.get(node):
            own = [one for one in spares.inputs if not plant.dependence.member[one].is_shared]
            limited[node] = frozenset().union(*(limited[one] for one in own))
            most[node] = sum(sorted(most[one] for one in spares.inputs)[-spares.needed :])
        if node < plant.logic.variables:
            continue
        gate = plant.logic.gates[node - plant.logic.variables]
        rule, inputs = plant.flow_rule(node), gate.inputs.tolist()
        seen: set[int] = set()
        for one in inputs if rule is not FlowRule.UNLIMITED else ():
            if rule in _ADDING and (twice := seen & limited[one]):
                raise InputError(
                    f"the capacity of {quoted(plant.name(min(twice)))} would be counted in two "
                    "branches; write this part as a network, in which it is one link",
                    plant.gate_nodes[node - plant.logic.variables]._origin,
                )
            seen |= limited[one]
        limited[node] = frozenset(seen)
        most[node] = _most_of_gate(gate, rule, [most[one] for one in inputs], plant.demand or 0)
    if plant.demand and (best := most[plant.logic.top]) < plant.demand * (1 - 1e-9):
        short = f"short of the demand of {plant.demand:g}"
        yield f"with everything working the plant gives {best:.6g}, {short}"


def _most_of_group(group: UnitGroup, most: list[float]) -> float:
    members = sorted(
        (min(most[unit] for unit in train.tolist()) for train in group.members), reverse=True
    )
    return sum(members[: group.node.needed] if isinstance(group.node, Standby) else members)


def _most_of_gate(gate: Gate, rule: FlowRule, inputs: list[float], demand: float) -> float:
    if rule in (FlowRule.LEAST, FlowRule.BUFFERED, FlowRule.UNLIMITED):
        return math.inf if rule is FlowRule.UNLIMITED else min(inputs)
    if rule is not FlowRule.MAXIMUM:
        return sum(inputs)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    assert gate.ends is not None
    # SciPy takes whole numbers. Rounding up can only hide a shortfall of a few parts in a million.
    steps, ends = 2**30 // (2 * len(inputs)), gate.ends.astype(np.int32)
    whole = np.ceil(np.minimum(np.divide(inputs, demand), 1) * steps).astype(np.int32)
    links = csr_array((whole, (ends[:, 0], ends[:, 1])), shape=(ends.max() + 1,) * 2)
    found = maximum_flow(links if gate.directed else (links + links.T).tocsr(), 0, 1)
    return float(demand * found.flow_value / steps)
