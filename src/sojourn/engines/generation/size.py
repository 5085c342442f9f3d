"""How many states a cluster can have, worked out before any is built."""

import math

import numpy as np

from sojourn.engines.generation.dynamics import Dynamics
from sojourn.engines.generation.workshop import Workshop

_HUGE = 1e30


def most_states(dynamics: Dynamics) -> float:
    """An upper bound. It is close unless spares are cold or the system stops when it is down."""
    cluster, total = dynamics.cluster, 1.0
    for c, unit in enumerate(cluster.classes):
        workshop = dynamics.workshop_of(c)
        places = len(dynamics.ages[c]) + (c in dynamics.hidden) + (unit.store >= 0)
        places += len(dynamics.delays[c][0]) if c in dynamics.delays else 0
        if c in workshop.stages:
            places += 1 if workshop.crews else workshop.stages[c][0]
        elif c not in dynamics.hidden:
            places += 1
        total = min(total * _ways(unit.count + places - 1, places - 1), _HUGE)
    for workshop in dynamics.workshops[:-1]:
        total *= _repair_orders(dynamics, workshop) if workshop.stages else 1
    for store in dynamics.stores:
        total *= _ways(store.stock + store.most_owed + len(store.ordered), len(store.ordered))
        total *= _queues([cluster.classes[c].count for c in store.users]) if store.queue else 1
    for duty in dynamics.duties:
        team = duty.team
        if duty.running and not (team.switch == 1 and (team.ordered or len(team.members) == 1)):
            sizes = range(team.needed if team.switch == 1 else 0, team.needed + 1)
            ways = (_ways(len(team.members), k) if len(team.members) > 1 else 1 for k in sizes)
            total *= sum(ways)
    return min(total, _HUGE)


def _repair_orders(dynamics: Dynamics, workshop: Workshop) -> float:
    """The mean number of states for one count of failed units: who is served, and how far."""
    crews = workshop.crews or 1
    stages = [count for count, _ in workshop.stages.values()]
    counts = [dynamics.cluster.classes[c].count for c in workshop.stages]
    if workshop.preemptive:
        factor = math.prod(float(min(count, 1e3)) for count in stages[:30])
    else:
        kinds = max(stages) if workshop.queue else sum(stages)
        factor = _ways(kinds + crews - 1, crews)
        if max(counts) == 1 and not workshop.queue:  # Only half of the units are failed.
            factor = max(stages) ** crews * (1 + _ways(len(stages), crews) / 2.0**crews) + crews
    by_level: dict[int, list[int]] = {}
    for c, count in zip(workshop.stages, counts, strict=True):
        by_level.setdefault(dynamics.cluster.classes[c].level, []).append(count)
    for rivals in by_level.values() if workshop.queue else ():
        factor *= _queues(rivals) / math.prod(float(count + 1) for count in rivals[:60])
    if workshop.queue and len(by_level) > 1 and not workshop.preemptive:
        factor *= _ways(len(by_level) + crews - 1, crews)
    return min(factor, _HUGE)


def _queues(counts: list[int]) -> float:
    """The queues that can be formed from classes of these sizes."""
    if len(counts) == 1:
        return counts[0] + 1.0
    if sum(counts) > 160:
        return _HUGE * 1e150
    series = np.ones(1)
    for count in counts:
        series = np.convolve(series, [1 / math.factorial(k) for k in range(count + 1)])
    return float(sum(term * math.factorial(k) for k, term in enumerate(series.tolist())))


def _ways(count: int, chosen: int) -> float:
    chosen = min(chosen, count - chosen)
    return (
        0.0
        if chosen < 0
        else _HUGE
        if chosen > 100
        else float(min(math.comb(count, chosen), _HUGE))
    )
