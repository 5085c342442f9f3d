"""Which parts may take the simulator's fast path."""

from typing import Any

import numpy as np

from sojourn.analysis.plant import Plant
from sojourn.analysis.simulation.parts import Part, SimulatedPlant
from sojourn.engines.simulation import records as r
from sojourn.numerics import Ints

_MOST_DRAWS, _DRAWS_IN_ALL = 32, 2**15


def fast_edges(simulated: SimulatedPlant, rows: Any, nodes: Any, edges: Any) -> Ints:
    """By row: its unit's edge, if all that the unit does is change one gate's count; or else −1."""
    plant, unit = simulated.plant, rows["unit"]
    if plant.when_down == "stop" or plant.is_dynamic:
        return np.full(len(rows), -1)
    feeds = np.full(len(nodes), -1)
    counts = nodes["kind"] == r.COUNT
    counts[list(plant.buffers)] = False  # It starts to drain long before it goes down.
    counted = np.flatnonzero(counts[edges["gate"]])
    feeds[edges["source"][counted]] = counted
    feeds[nodes["out_end"] - nodes["out"] != 1] = feeds[plant.logic.top] = -1
    parts = [part for part in simulated.parts if part.unit >= 0]
    is_maintained = any(part.plans for part in parts)
    simple = np.bincount([part.unit for part in parts], minlength=plant.units + 1) == 1
    simple[[part.unit for part in parts if not _is_simple(plant, part, is_maintained)]] = False
    simple[unit[(rows["member"] >= 0) | (rows["hidden"] > 0)]] = False
    return np.where(simple[unit], feeds[unit], -1)


def draws_ahead(edges: Ints) -> int:
    """How many times each part may draw at once, so that all stay in a processor's cache."""
    if not (edges >= 0).any():
        return 0
    return min(max(_DRAWS_IN_ALL >> len(edges).bit_length(), 1), _MOST_DRAWS)


def _is_simple(plant: Plant, part: Part, is_maintained: bool) -> bool:
    """It is repaired to new, and nothing but a busy crew can hold that up."""
    way = part.way
    if not (way and part.life and part.repair) or way.delay or way.spare:
        return False
    if part.restores < 1 or part.degraded is not None or plant.component_of(part.unit).modes:
        return False
    pool = plant.pool_of(way)
    shares = pool in plant.binding_pools
    if shares and (plant.order == "preemptive" or plant.shifts(pool or "")):
        return False
    # A life with an atom can end together with other events, and the whole instant then counts.
    if len(part.life._atoms[0]) and (shares or is_maintained or part.repair.cdf(0) > 0):
        return False
    return len(part.plans) <= 1 and all(
        plan.at_age and plan._is_instant and plan.restores == 1 and not (plan.crew or plan.spare)
        for plan in part.plans
    )
