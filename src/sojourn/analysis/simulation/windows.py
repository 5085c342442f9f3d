"""The chance of being down at a time, from the time spent down around it.

A run shows a brief outage at one instant very seldom, and in a window often. Where nothing happens
by the calendar and no life has a corner, the curve is smooth on the scale of the lives. Means over
two windows, one half as wide, then combine to leave a bias of the fourth order in the width.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sojourn.analysis.simulation.experiments import PlantExperiments, can_fail
from sojourn.analysis.simulation.formulas import Formula
from sojourn.analysis.simulation.parts import SimulatedPlant, rotations
from sojourn.analysis.simulation.sampling import Answers, Sampler
from sojourn.distributions import Distribution
from sojourn.engines.simulation import records as r
from sojourn.model import nodes
from sojourn.numerics import Floats

CHANNELS = {"availability": r.UP, "unavailability": r.DOWN, "failure_probability": r.DOWN}
FINEST_TOLERANCE = 0.005

_SHARE = 0.25  # of the shortest time in which the curve may bend
_OUTAGES = 16  # The time must be this many times the longest outage, so that the start is past.
_SAME_INSTANT, _MOST_CORNERS = 1e-12, 50
_FADED = 10.0  # A unit's renewals are no longer seen once they have decayed by e to this power.


def half_width(simulated: SimulatedPlant, time: float) -> float:
    """0 if the curve may not be smooth at this time."""
    plant, scale = simulated.plant, time
    if (
        plant.is_dynamic
        or simulated.plans
        or rotations(plant)
        or any(crew._shifts for crew in plant.pools.values())
    ):
        return 0.0
    fastest = fastest_wear(simulated)
    for part in filter(can_fail, simulated.parts):
        life = part.life
        if life is None or part.renewal or not (part.repair or part.recurs) or len(life._corners):
            return 0.0
        if _OUTAGES * part.time_away > time or not math.isfinite(life.sd):
            return 0.0
        cycle = life.mean / part.share + part.time_away
        decay = 2 * math.pi**2 * life.sd**2 * time / cycle**3
        if life._constant_rate is None and (decay < _FADED or plant.groups or part.restores < 1):
            scale = min(scale, life.sd / fastest)
    return _SHARE * scale


def fastest_wear(simulated: SimulatedPlant) -> float:
    shared = (g.node for g in simulated.plant.groups if isinstance(g.node, nodes.LoadSharing))
    return max([1.0, *(speed for node in shared for speed in node.wear.values())])


def smooth_for(simulated: SimulatedPlant, times: Floats) -> Floats:
    """The time until a test, planned work or the like next breaks the curves of the plant.

    Such events start the curves afresh, so it is also no more than a share of their interval.
    """
    found = np.full(len(times), math.inf)
    for first, every in set(_breaks(simulated)):
        since = times * (1 + _SAME_INSTANT) - first
        ahead = np.where(since < 0, -since, every - since % every if every else math.inf)
        found = np.minimum(found, np.minimum(ahead, _SHARE * every or math.inf))
    return found


def may_hide_breaks(simulated: SimulatedPlant) -> bool:
    """Whether some life may come to a corner at a time that `smooth_for` does not know of."""
    return any(
        simulated.plant.is_dynamic
        or part.unit in simulated.grouped
        or (part.repair and len(part.life._atoms[0]))
        for part in simulated.parts
        if part.life and any(_corners(part.life))
    )


def _breaks(simulated: SimulatedPlant) -> Iterator[tuple[float, float]]:
    """Each series of instants: the first, and the interval or else 0."""
    plant = simulated.plant
    yield from ((every, every) for every in rotations(plant).values())
    yield from ((lasts, 0.0) for lasts in plant.buffers.values())
    yield from ((end, 0.0) for end in _ends_in_groups(simulated))
    for pool in plant.pools:
        yield from ((edge, plant.week) for shift in plant.shifts(pool) for edge in shift)
    for part in simulated.parts:
        corners, repairs = _corners(part.life), [0.0, *_corners(part.repair)]
        yield from ((corner - part.age, 0.0) for corner in corners)
        if part.overhauls:
            yield part.overhauls, part.overhauls
        if part.renewal:
            first, every = part.renewal
            yield from ((first + lag, every) for lag in (*repairs, *corners))
        for plan in part.plans:
            pauses = [0.0, *_corners(plan.takes)]
            if plan._period:
                first, every = plant.first_date(part.unit, plan), plan._period
            else:
                first, every = max(plan._interval - part.age, 0), plan._interval + pauses[-1]
            yield from ((first + lag, every) for lag in pauses)


def _ends_in_groups(simulated: SimulatedPlant) -> Iterator[float]:
    """Of the lives of spares that run in turn, and of members that keep to one speed."""
    corners = defaultdict[int, set[float]](set)
    for part in simulated.parts:
        corners[part.unit].update(c - part.age for c in _corners(part.life) if c > part.age)
    for group in simulated.plant.groups:
        node, turns = group.node, {0.0}
        own = [set().union(*(corners[unit] for unit in one.tolist())) for one in group.members]
        speeds = [*node.wear.values()] if isinstance(node, nodes.LoadSharing) else [node.dormancy]
        yield from (end / speed for end in set().union(*own) for speed in set(speeds) if speed)
        for ends in own if isinstance(node, nodes.Standby) else ():
            if len(turns) <= _MOST_CORNERS:
                turns |= {turn * (1 - speeds[0]) + end for turn in turns for end in ends}
        yield from turns - {0.0}


def _corners(time: Distribution | None) -> list[float]:
    return [] if time is None else time._corners[:_MOST_CORNERS].tolist()


def averaged(
    sampler: Sampler, plant: PlantExperiments, names: Sequence[str], times: Floats, widths: Floats
) -> Answers:
    edges = times + np.outer([-1, 1, -0.5, 0.5], widths)
    grid = np.unique(edges)
    at = grid.searchsorted(edges)

    def formula(name: str) -> Formula:
        def means_over(means: Floats) -> tuple[Floats, Floats]:
            total = np.cumsum(means[:, CHANNELS[name], len(grid) :], axis=-1)[:, at]
            return (total[:, 1] - total[:, 0]) / (2 * widths), (total[:, 3] - total[:, 2]) / widths

        def value(means: Floats) -> Floats:
            wide, narrow = means_over(means)
            return (4 * narrow - wide) / 3

        def bias(means: Floats) -> Floats:
            return np.asarray(np.subtract(*means_over(means)) / 12)

        def allowance(runs: int, forced: bool) -> Floats:
            return np.array([plant.allowance(None, width)(runs, forced) for width in widths])

        return Formula(value, boostable=CHANNELS[name] == r.DOWN, bias=bias).allowing(allowance)

    formulas = {name: formula(name) for name in names}
    found = sampler.estimate(plant.experiment(), formulas, times=grid, horizon=grid[-1])
    return {
        name: sampler.reported(name, replace(one, value=np.minimum(one.value, 1)))
        for name, one in found.items()
    }
