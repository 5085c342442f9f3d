"""The subsystems of a safety function, and what the simplified formulas of IEC 61508-6 make of one.

Annex B of the standard has a formula for each common architecture. They are all cases of the
k-out-of-n formula here.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from sojourn.analysis.causes import members_of
from sojourn.analysis.plant import Plant
from sojourn.engines.structure.logic import Op
from sojourn.model import nodes
from sojourn.model.component import Component, component_of
from sojourn.model.nodes import Item
from sojourn.model.system import System


@dataclass(frozen=True)
class Simplified:
    """Of `k` out of `n` like channels. `pfh` is by the model's unit of time."""

    k: int
    n: int
    pfd: float
    pfh: float


def subsystems(model: System) -> list[Item]:
    """What is in series at the top. A named block is kept whole, unless it is the top."""
    found, waiting = [], [model._top]
    while waiting:
        item = waiting.pop()
        if isinstance(item, nodes.Series | nodes.AnyOf) and (item is model._top or not item.name):
            waiting += reversed(item.of)
        else:
            found.append(item)
    return list(dict.fromkeys(found))


def alone(model: System, item: Item) -> System:
    """The system of just this subsystem."""
    used = nodes.components_under([item, *(trigger.when for trigger in model.triggers)])
    causes = [one for one in model.common_cause if not used.isdisjoint(map(component_of, one.of))]
    top: dict[str, Any] = {"fault_tree": nodes.AnyOf((item,))}
    if model.structure is not None:
        top = {"structure": nodes.Series((item,))}
    return replace(model, **top, common_cause=causes, event_trees={})


def simplified(model: System, plant: Plant) -> Simplified | None:
    """None, unless the whole model is like channels under one vote, as the formulas assume."""
    channel, n, k = plant.used[0] if plant.used else None, plant.units, _needed(plant)
    if not (channel and k) or plant.binding_pools or plant.needs_upkeep or plant.when_down != "run":
        return None
    if (
        plant.dependence
        or not _is_plain(channel)
        or any(_terms(one) != _terms(channel) for one in plant.used)
    ):
        return None
    groups = [one for one in model.common_cause if len(members_of(plant, one)[0])]
    if groups and (groups[1:] or groups[0].beta is None or len(plant.causes[0].units) < n):
        return None
    beta, beta_detected = (
        (plant.causes[0].beta, plant.causes[0].beta_detected) if groups else (0, 0)
    )
    coverage, interval = channel.diagnostic_coverage, channel.tested_every or 0.0
    rate, repair = channel.life._constant_rate, channel.repair.mean if channel.repair else 0.0
    undetected, detected = (1 - coverage) * rate, coverage * rate
    # The equivalent mean down times: of a channel, of a pair of channels, and so on.
    down = [(1 - coverage) * interval / (i + 2) + repair for i in range(n - k + 1)]
    if k == n:
        return Simplified(k, n, n * rate * down[0], n * undetected)
    own = (1 - beta) * undetected + (1 - beta_detected) * detected
    # How likely it is that n − k channels are down, times the number that can then fail.
    exposed = k * math.prod((n - i) * own * time for i, time in enumerate(down[:-1]))
    shared = beta_detected * detected * repair + beta * undetected * (interval / 2 + repair)
    pfh = (exposed * (1 - beta) + beta) * undetected
    return Simplified(k, n, exposed * own * down[-1] + shared, pfh)


def _needed(plant: Plant) -> int | None:
    """The k of the one gate that the units feed, if the gates above it only pass it on."""
    logic, node = plant.logic, plant.logic.top
    while node >= logic.variables and not plant.groups:
        gate = logic.gates[node - logic.variables]
        if gate.op not in (Op.ALL, Op.ANY, Op.AT_LEAST):
            return None
        if sorted(gate.inputs.tolist()) == list(range(plant.units)):
            return {Op.ALL: plant.units, Op.ANY: 1}.get(gate.op, gate.k)
        if len(gate.inputs) != 1:
            return None
        node = int(gate.inputs[0])
    return 1 if logic.variables == 1 else None


def _is_plain(one: Component) -> bool:
    regular = not (one.staggered or one.overhaul_every) and one.test_coverage == 1
    return bool(regular and one.tested_every and one.life._constant_rate is not None)


def _terms(one: Component) -> tuple[object, ...]:
    first = one.tested_every if one.first_test is None else one.first_test
    return one.life, one.repair, one.tested_every, first, one.diagnostic_coverage, _is_plain(one)
