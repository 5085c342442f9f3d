"""The conditions that exponential units can be in, and how each mode moves among them."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.analysis.operation.modes import modes_layout
from sojourn.analysis.operation_plant import ends_of, operation_plant, usage_of
from sojourn.analysis.system.clusters import ALONE, cut_out
from sojourn.analysis.system.layout import Layout
from sojourn.analysis.system.series import series_factors
from sojourn.analysis.task import Task
from sojourn.distributions import Exponential
from sojourn.engines.generation.cluster import Behaviour, Cluster, Team
from sojourn.engines.generation.explore import Space, explore
from sojourn.engines.generation.skeleton import skeleton
from sojourn.engines.markov.chain import Chain
from sojourn.engines.structure.logic import Op
from sojourn.errors import NotApplicableError, quoted
from sojourn.model.operation import Operation
from sojourn.numerics import Bools, Floats, Ints

# A speed that stands for 0, so that a move which only other modes make is among those of each.
_TRACE = 1e-200


@dataclass(frozen=True, eq=False)
class Conditions:
    """By mode: a chain, where it is `down`, and the rate of failures that are always `fatal`."""

    chains: list[Chain]
    down: Bools
    fatal: Floats
    initial: Floats


def conditions_of(task: Task[Operation], most: int) -> Conditions:
    (layout, tops), rates = task.shared(modes_layout), _rates(task)
    loose = np.ones(len(rates), dtype=bool)
    for group in layout.groups.values():
        loose[group.units] = False
    fatal = _without_series(layout, tops, rates, loose)
    _merge_trains(layout, rates, loose)
    if not layout.live.any():
        raise NotApplicableError("there are no units")
    whole = np.where(layout.live, layout.live.argmax(), ALONE)
    (cut,) = cut_out(_told_apart(layout, rates), whole)[1]
    cluster, labels = skeleton(cut.cluster)
    if any(team.rotate_every for team in cluster.teams):
        raise NotApplicableError("a group rotates")
    idle = _idle_groups(task, layout, rates)
    spaces = {
        pattern: _space(task, cluster, pattern, idle.sum(axis=0) > 0, most)
        for pattern in set(map(tuple, idle.tolist()))
    }
    chains, firsts = [], [units[0] for units in cut.classes]
    for mode, pattern in enumerate(idle.tolist()):
        space, labels[: 2 * len(firsts) : 2] = spaces[tuple(pattern)], rates[firsts, mode]
        speed = np.where(space.chain.rate > _TRACE**0.75, space.chain.rate, 0.0)
        chain = replace(space.chain, rate=speed * labels[space.labels])
        chains.append(chain.keeping(chain.rate > 0))
    ports = tuple((gate, 0) for gate in cluster.rules[-1].inputs)
    down = np.zeros((len(tops), len(space.initial)), dtype=bool)
    stages = ~ends_of(task.model)
    down[stages] = replace(cluster, ports=ports).ports_down(space.failed, space.teams_down).T
    return Conditions(chains, down, fatal, space.initial)


def _rates(task: Task[Operation]) -> Floats:
    """[unit, mode]."""
    usage = task.shared(usage_of)
    rates = [[life._constant_rate if life else 0.0 for life in own] for own in usage.lives]
    found = np.array(rates, dtype=float).reshape(-1, len(task.model.modes))[usage.kind]
    for unit in np.flatnonzero(np.isnan(found).any(axis=1))[:1].tolist():
        name = task.shared(operation_plant).component_of(unit).name
        raise NotApplicableError(f"{quoted(name)} has a life that is not exponential")
    return found


def _without_series(layout: Layout, tops: Ints, rates: Floats, loose: Bools) -> Floats:
    """A unit that is in series wherever it ages needs no state. Its rates are taken out."""
    in_series = rates == 0
    for mode, top in enumerate(tops.tolist()):
        factors = np.array(series_factors(replace(layout.logic, top=top)), dtype=int)
        in_series[factors[factors < len(rates)], mode] = True
    fatal = rates[chosen := in_series.all(axis=1) & loose].sum(axis=0)
    rates[chosen] = 0
    return np.asarray(fatal)


def _merge_trains(layout: Layout, rates: Floats, loose: Bools) -> None:
    """Of units that are only ever in series with one another, the first takes all the rates."""
    gates, uses = layout.logic.gates, [list[int]() for _ in rates]
    for place, gate in enumerate(gates):
        for unit in np.unique(gate.inputs[gate.inputs < len(rates)]).tolist():
            uses[unit].append(place)
    firsts: dict[tuple[int, ...], int] = {}
    for unit in np.flatnonzero(loose & rates.any(axis=1)).tolist():
        in_train = all(gates[place].op is Op.ALL for place in uses[unit])
        if in_train and (first := firsts.setdefault(tuple(uses[unit]), unit)) != unit:
            rates[first], rates[unit] = rates[first] + rates[unit], 0


def _told_apart(layout: Layout, rates: Floats) -> Layout:
    """Units are alike only if they are so in every mode. A rate here only numbers the kind."""
    kinds = np.unique(rates, axis=0, return_inverse=True)[1].ravel()
    marks = (kinds + 1) * rates.any(axis=1)
    pairs, own = np.unique(
        np.c_[layout.behaviour[: len(rates)], marks], axis=0, return_inverse=True
    )
    known: dict[Behaviour, int] = {}
    numbers = [
        known.setdefault(replace(old, life=old.life and Exponential(rate=mark)), len(known))
        for old, mark in ((layout.behaviours[number], mark) for number, mark in pairs.tolist())
    ]
    behaviour = np.r_[np.array(numbers, dtype=int)[own.ravel()], layout.behaviour[len(rates) :]]
    return replace(layout, behaviours=tuple(known), behaviour=behaviour)


def _idle_groups(task: Task[Operation], layout: Layout, rates: Floats) -> Bools:
    """[mode, group]: whether its units age on their own there, and so all at full speed."""
    reached = task.shared(usage_of).reached
    idle = [~reached[:, node] & rates[one.units].any(axis=0) for node, one in layout.groups.items()]
    return np.array(idle, dtype=bool).reshape(-1, len(reached)).T


def _space(task: Task, cluster: Cluster, idle: tuple[bool, ...], ever: Bools, most: int) -> Space:
    """The states and moves are the same whichever teams are `idle`, of those that `ever` are."""
    teams = zip(cluster.teams, idle, ever, strict=True)
    own = replace(cluster, teams=tuple(_paced(x, now) if some else x for x, now, some in teams))
    return task.reuse.kept(
        (own, True, most),
        lambda: explore(own, until_down=True, most=most, labelled=True),
        lambda made: len(made.labels),
    )


def _paced(team: Team, is_idle: bool) -> Team:
    if team.wear is None:
        return replace(team, dormancy=1.0 if is_idle else max(team.dormancy, _TRACE))
    if any(len(train) > 1 for train in team.members):
        raise NotApplicableError("trains share a load in one mode, and age apart in another")
    return replace(team, wear=tuple(1.0 if is_idle else max(x, _TRACE) for x in team.wear))
