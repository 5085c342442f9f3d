"""Which engine solves a cluster: the first of `ENGINES` that applies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from sojourn.analysis.system.modules import Module, Purpose
from sojourn.analysis.task import Task
from sojourn.distributions import Exponential
from sojourn.distributions.course import Course
from sojourn.distributions.derived import combined
from sojourn.engines.generation.cluster import Behaviour, Cluster, Upkeep, Way, phases
from sojourn.engines.generation.explore import MOST_STATES, Space, explore
from sojourn.engines.generation.skeleton import skeleton, with_rates
from sojourn.engines.generation.stores import with_stock_in_reach
from sojourn.engines.markov.process import MarkovProcess
from sojourn.engines.periodic import scheduled
from sojourn.engines.periodic.course import CourseProcess
from sojourn.engines.periodic.revealed import RevealedUnit
from sojourn.engines.periodic.tested import TestedUnit
from sojourn.engines.process import Transient
from sojourn.errors import MethodError, NotApplicableError

_MOST_REGENERATIVE = 20_000
_MOST_SPARES = 2000
_MOST_IN_A_HURRY = 100_000


@dataclass(frozen=True)
class Engine:
    name: str
    covers: str
    purposes: tuple[Purpose, ...]
    build: Callable[[Task, Cluster, Purpose], Module | None]  # None: it is not that kind of cluster
    is_general: bool = False  # whether it takes clusters that are not `is_simple`
    is_dynamic: bool = False  # and those that are dynamic


def solve_cluster(task: Task, cluster: Cluster, purpose: Purpose) -> Module:
    return task.reuse.kept(
        (cluster, purpose),
        lambda: _solved(task, with_stock_in_reach(cluster), purpose),
        lambda made: 10 * len(made.failed),
    )


def _solved(task: Task, cluster: Cluster, purpose: Purpose) -> Module:
    reasons: list[str] = []
    if any(unit.upkeep for unit in _units(cluster)) and not _alone(cluster):
        raise NotApplicableError("units with modes, ages or maintenance depend on one another")
    for engine in ENGINES[: 1 if _units(cluster)[0].upkeep else None]:
        try:
            fits = purpose in engine.purposes and (engine.is_general or cluster.is_simple)
            fits &= engine.is_dynamic or not cluster.is_dynamic
            if fits and (module := engine.build(task, cluster, purpose)):
                return replace(module, method=engine.name, passed_over=reasons)
        except NotApplicableError as refusal:
            reasons.append(f"{engine.name} does not apply, as {refusal.message}")
    raise NotApplicableError("; ".join(reasons) or "no exact method covers them")


def _units(cluster: Cluster) -> list[Behaviour]:
    return [unit.behaviour for unit in cluster.classes]


def _all_erlang(cluster: Cluster, *, repairs: bool = True) -> bool:
    times = cluster.times if repairs else [unit.life for unit in _units(cluster)]
    return all(time is None or phases(time) for time in times)


def _is_scheduled(cluster: Cluster) -> bool:
    return any(unit.tests for unit in _units(cluster)) or any(t.rotate_every for t in cluster.teams)


def _alone(cluster: Cluster) -> Behaviour | None:
    single = len(cluster.classes) == 1 and cluster.classes[0].count == 1
    tied = cluster.teams or cluster.causes or cluster.is_dynamic
    if not single or tied or not _is_seen_as_it_is(cluster):
        return None
    return cluster.classes[0].behaviour


def _is_seen_as_it_is(cluster: Cluster) -> bool:
    """Of one unit or one group: whether the gates over it are down just when it is.

    A not gate or a house event can change that, and with it when a system that stops does so.
    """
    if not cluster.rules:
        return True
    down = np.array([[False], [True]])
    failed = np.repeat(down, len(cluster.classes), axis=1).astype(np.int64)
    teams = np.repeat(down, len(cluster.teams), axis=1)
    seen = [cluster.ports_down(failed, teams)] if cluster.ports else []
    seen += [cluster.whole_down(failed, teams)[:, None]] if cluster.stops else []
    return all((one == down).all() for one in seen)


def _space(task: Task, cluster: Cluster, until_down: bool, most: int = MOST_STATES) -> Space:
    most = (
        min(most, _MOST_IN_A_HURRY if most == MOST_STATES else most // 10)
        if task.is_hurried
        else most
    )
    states = partial(explore, until_down=until_down, most=most, hurried=task.is_hurried)
    if not task.reuse.room or cluster.forgets:  # Which subtrees are equal depends on the rates.
        return states(cluster)
    bare, rates = skeleton(cluster)
    space = task.reuse.kept(
        (bare, until_down, most),
        lambda: states(bare, labelled=True),
        lambda made: len(made.labels),
    )
    return with_rates(space, rates)


def markov_space(task: Task, cluster: Cluster, until_down: bool, most: int) -> Space:
    """The states of a cluster in which everything happens at a constant rate."""
    kept_up = any(unit.upkeep for unit in _units(cluster))
    if kept_up or _is_scheduled(cluster) or not _all_erlang(cluster):
        raise NotApplicableError("not everything in it happens at a constant rate")
    return _space(task, cluster, until_down, most)


def _module(cluster: Cluster, process: Transient, space: Space) -> Module:
    return Module(
        cluster,
        process,
        space.failed,
        space.teams_down,
        running=space.running,
        waiting=space.waiting,
        empty=space.empty,
    )


def _cycle(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    unit = _alone(cluster)
    if unit is None or unit.life is None:
        return None
    delayed = unit.delay and not (unit.tests or cluster.stores or _all_erlang(cluster))
    if not (
        upkeep := Upkeep((Way(unit.life, unit.repair, unit.delay),))
        if delayed and not unit.upkeep
        else unit.upkeep
    ):
        return None
    from sojourn.analysis.system.upkeep import process_of

    process = process_of(upkeep, purpose)
    return replace(_two_states(cluster, process), conditions=process.by_condition)


def _stocked(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    """Orders are a queue with a server each, whose long run depends on the mean alone (Palm)."""
    (first, *others), unit = cluster.classes, cluster.classes[0].behaviour
    if (
        others
        or len(cluster.stores) != 1
        or cluster.teams
        or cluster.causes
        or unit.tests
        or unit.delay
    ):
        return None
    (stock, lead_time), rate = cluster.stores[0], unit.life and unit.life._constant_rate
    if not rate or unit.repair is None or unit.repair.mean or not 0 < lead_time.mean < math.inf:
        return None
    if purpose is not Purpose.LONG_RUN and lead_time._constant_rate is None:
        raise NotApplicableError("the lead time is not exponential")
    if (size := stock + first.count + 1) > _MOST_SPARES:
        raise NotApplicableError(f"there are over {_MOST_SPARES:,} spares and units")
    from sojourn.engines.semimarkov.process import SemiMarkovProcess
    from sojourn.engines.semimarkov.race import Race

    # State j has j on order. State size + j is the moment of a failure that finds one in stock.
    failed = np.r_[np.maximum(np.arange(size) - stock, 0), np.ones(stock, dtype=int)][:, None]
    teams = np.zeros((len(failed), 0), dtype=bool)
    stopped = cluster.whole_down(failed, teams) & cluster.stops
    races, targets = [], []
    for j in range(size):
        failing = rate * (first.count - int(failed[j, 0])) * (not stopped[j])
        moves = {size + j if j < stock else j + 1: failing, j - 1: j / lead_time.mean}
        races.append(Race(tuple(one for one in moves.values() if one)))
        targets.append(np.array([to for to, one in moves.items() if one], dtype=np.int64))
    races += [Race(clocks=(unit.repair,))] * stock
    targets += [np.array([j + 1]) for j in range(stock)]
    process = SemiMarkovProcess(races, targets, np.eye(1, len(races))[0])
    empty = np.r_[np.arange(size) >= stock, np.zeros(stock, dtype=bool)][:, None]
    return Module(
        cluster,
        process,
        failed,
        teams,
        waiting=np.zeros((len(failed), len(cluster.pools))),
        empty=empty,
    )


def _markov_process(task: Task, space: Space) -> MarkovProcess:
    return MarkovProcess(space.chain, space.initial, task.patience)


def _markov(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    if _is_scheduled(cluster):
        return None
    if not _all_erlang(cluster):
        raise NotApplicableError("a time is neither exponential nor Erlang")
    space = task.shared(_space, cluster, purpose is Purpose.FIRST_FAILURE)
    return _module(cluster, task.shared(_markov_process, space), space)


def _given(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    courses = [unit.life for unit in _units(cluster) if isinstance(unit.life, Course)]
    if courses and (purpose is Purpose.FIRST_FAILURE or not _alone(cluster)):
        raise MethodError("an event has a probability at each time, but no time to failure")
    return _two_states(cluster, CourseProcess(courses[0])) if courses else None


def _tested(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    unit = _alone(cluster)
    if unit is None or unit.tests is None or unit.life is None:
        return None
    if unit.overhauls:
        raise NotApplicableError("overhauls fall between its tests")
    if not unit.keeps_age:
        return _two_states(cluster, TestedUnit(unit.life, unit.repair, *unit.tests))
    if unit.repair and unit.repair.sd:
        raise NotApplicableError("tests do not renew it, and its repair time is not fixed")
    repair = unit.repair.mean if unit.repair else 0.0
    return _two_states(cluster, RevealedUnit(unit.life, repair, *unit.tests))


def _alternating(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    unit = _alone(cluster)
    if unit is None or unit.tests or unit.life is None or unit.repair is None:
        return None
    if unit.life.mean + unit.repair.mean == 0:
        raise NotApplicableError("its life and its repair both take no time")
    from sojourn.engines.semimarkov.process import SemiMarkovProcess
    from sojourn.engines.semimarkov.race import Race

    races = [Race(clocks=(time,)) for time in (unit.life, unit.repair)]
    return _two_states(
        cluster, SemiMarkovProcess(races, [np.array([1]), np.array([0])], np.eye(2)[0])
    )


def _two_states(cluster: Cluster, process: Transient) -> Module:
    return Module(cluster, process, np.array([[0], [1]]), np.zeros((2, 0), dtype=bool))


def _scheduled(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    if not _is_scheduled(cluster):
        return None
    general = NotApplicableError("a time is neither exponential nor Erlang")
    if not _all_erlang(cluster, repairs=False):
        raise general
    space = task.shared(_space, cluster, purpose is Purpose.FIRST_FAILURE, scheduled.MOST_STATES)
    if space.times:
        raise general
    process = scheduled.ScheduledProcess(space.chain, space.initial, space.schedule, space.jumps)
    return _module(cluster, process, space)


def _cold_line(cluster: Cluster) -> list[tuple[int, ...]] | None:
    """The members in order, if the cluster is one cold standby group that needs one of them."""
    if len(cluster.teams) != 1 or cluster.causes or _is_scheduled(cluster):
        return None
    (team,) = cluster.teams
    seen = [node for node, _ in cluster.ports] + [n for rule in cluster.rules for n in rule.inputs]
    inside = sum(map(len, team.members)) == len(cluster.classes) <= min(seen, default=math.inf)
    if team.wear or team.dormancy or team.needed > 1 or team.ordered or not inside:
        return None
    if any(one.behaviour.life is None or one.dormancy for one in cluster.classes):
        return None
    if not _is_seen_as_it_is(cluster):
        return None
    return [train for train in team.members for _ in range(cluster.classes[train[0]].count)]


def _cold_spares(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    line, units = _cold_line(cluster), _units(cluster)
    if line is None or any(unit.repair for unit in units):
        return None
    if (count := len(line)) > _MOST_SPARES:
        raise NotApplicableError(f"there are over {_MOST_SPARES:,} spares")
    from sojourn.engines.semimarkov.process import SemiMarkovProcess
    from sojourn.engines.semimarkov.race import Race

    # State i: member i runs. State count + i: the group failed with member i.
    switch, races, targets = cluster.teams[0].switch, [], []
    for place, train in enumerate(line):
        life = combined([(1.0, units[c].life) for c in train])  # type: ignore[misc]
        onward = switch if place + 1 < count else 0.0
        ways = {
            to: share for to, share in ((place + 1, onward), (count + place, 1 - onward)) if share
        }
        races.append(Race(drawn=tuple((share, life) for share in ways.values())))
        targets.append(np.array(list(ways)))
    process = SemiMarkovProcess(
        races + [Race()] * count,
        targets + [np.empty(0, dtype=int)] * count,
        np.eye(1, 2 * count)[0],
    )
    used = np.cumsum(np.eye(len(units), dtype=int)[[train[0] for train in line]], axis=0)
    failed = np.vstack([0 * used[:1], used[:-1], used])
    down = (np.arange(2 * count) >= count)[:, None]
    return Module(cluster, process, failed, down, lumps_trains=max(map(len, line)) > 1)


def _in_order(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    if not (cluster.dependence and cluster.forgets):
        return None
    from sojourn.engines.order_integral import OrderIntegral

    process = OrderIntegral(cluster)
    failed = np.outer([0, 1], [unit.count for unit in cluster.classes])
    down = np.outer([False, True], np.ones(len(cluster.dependence.elements), dtype=bool))
    return Module(cluster, process, failed, down)


def _pair(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    line = _cold_line(cluster)
    if line is None or [len(train) for train in line] != [1, 1]:
        return None
    units = [cluster.classes[c].behaviour for (c,) in line]
    lives: list[Any] = [unit.life for unit in units]
    repairs: list[Any] = [unit.repair for unit in units]
    if None in repairs:
        return None
    # Until the pair first fails, only one repair is ever under way.
    if purpose is not Purpose.FIRST_FAILURE and (cluster.crews != 1 or _interrupts(cluster)):
        raise NotApplicableError("a second repair can start before the first ends")
    if not all(0 < time.mean < math.inf for time in lives) or math.isinf(
        sum(t.mean for t in repairs)
    ):
        raise NotApplicableError("a mean time is zero or infinite")
    from sojourn.engines.semimarkov import pair

    failed = pair.FAILED @ np.eye(len(cluster.classes), dtype=int)[[c for (c,) in line]]
    process = pair.StandbyPair(lives, repairs, cluster.teams[0].switch)
    return Module(cluster, process, failed, pair.DOWN[:, None])


def _interrupts(cluster: Cluster) -> bool:
    return cluster.preemptive and len({unit.level for unit in cluster.classes}) > 1


def _insensitive(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    """Where the chain is reversible and nobody queues, only the means of these times matter."""
    units, teams = _units(cluster), cluster.teams
    if cluster.causes or _is_scheduled(cluster) or not all(u.life and u.repair for u in units):
        return None
    times: list[Any] = [time for unit in units for time in (unit.life, unit.repair)]
    memoryless = all(time._constant_rate for time in times[::2])
    erlang_loss = len(units) == 1 and memoryless and all(team.switch == 1 for team in teams)
    # Lives with atoms can end together, which no exponential stand-in would show.
    ties = (
        sum(
            u.count
            for u, life in zip(cluster.classes, times[::2], strict=True)
            if len(life._atoms[0])
        )
        > 1
    )
    if not (erlang_loss or (cluster.stops and not teams and not ties)):
        return None
    if not all(0 < time.mean < math.inf for time in times):
        return None
    means = [Exponential(mean=time.mean) for time in times]
    classes = (
        replace(own, behaviour=Behaviour(means[2 * c], means[2 * c + 1]), pool=-1)
        for c, own in enumerate(cluster.classes)
    )
    stand_in = replace(cluster, classes=tuple(classes), pools=(), preemptive=False)
    space = task.shared(_space, stand_in, False)
    module = _module(cluster, MarkovProcess(space.chain, space.initial), space)
    module = replace(module, waiting=np.zeros((len(space.failed), len(cluster.pools))))
    down, chain = cluster.whole_down(space.failed, space.teams_down), space.chain
    if space.failed.sum(axis=1).max() > (cluster.crews or math.inf):
        raise NotApplicableError("failed units can wait for a crew")
    if cluster.stops and (down[chain.source] & down[chain.target]).any():
        raise NotApplicableError("a repair can leave the stopped system down")
    return module


def _regenerative(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    if _is_scheduled(cluster) or _all_erlang(cluster):
        return None
    space = task.shared(_space, cluster, purpose is Purpose.FIRST_FAILURE, _MOST_REGENERATIVE)
    process = task.shared(_subordinated, space)
    return _module(cluster, process, space)


def _subordinated(task: Task, space: Space) -> Transient:
    from sojourn.engines.semimarkov.subordinated import Subordinated

    return Subordinated(space.chain, space.initial, space.clock, space.times, space.fired)


def _sliced(task: Task, cluster: Cluster, purpose: Purpose) -> Module | None:
    return None if _is_scheduled(cluster) else task.shared(_slices, cluster)


def _slices(task: Task, cluster: Cluster) -> Module | None:
    from sojourn.analysis.system.sliced import sliced_module

    return sliced_module(cluster)


_ALL = tuple(Purpose)
_STATE = (Purpose.OVER_TIME, Purpose.LONG_RUN)

# fmt: off
ENGINES = (
    Engine("renewal cycle", "one unit with its own crew and with modes, a delay, an age, minimal "
           "repair, or one plan of maintenance that makes it new", _ALL, _cycle, True),
    Engine("product form", "identical exponential units that are mended at once from one store, "
           "with any lead time in the long run", _ALL, _stocked, True),
    Engine("formula", "one Open-PSA event, by its own formula; no first failure", _ALL, _given,
           is_dynamic=True),
    Engine("proof test", "one tested unit, with any life and repair", _STATE, _tested),
    Engine("markov", "exponential and Erlang times in any arrangement, with delays, "
           "spares, several crews and dynamic gates", _ALL, _markov, True, True),
    Engine("scheduled markov", "the same with tests or rotations, and fixed repairs after a test",
           _ALL, _scheduled, True, True),
    Engine("renewal", "one unit with its own crew, and any life and repair", _STATE, _alternating),
    Engine("convolution", "cold spares of any lives, one running, without repair",
           _ALL, _cold_spares),
    Engine("quadrature", "order gates over independent units of any life, without repair",
           _ALL, _in_order, is_dynamic=True),
    Engine("product form", "any repairs, if no unit waits for a crew: identical exponential units, "
           "or a k-of-n or series system that stops when down", (Purpose.LONG_RUN,), _insensitive),
    Engine("standby pair", "a cold symmetric pair with one crew, and any lives and repairs",
           _ALL, _pair),
    Engine("markov-regenerative", "at most one general time running at once, such as exponential "
           "lives with one crew", _ALL, _regenerative, True, True),
    Engine("sliced markov", "fixed repairs that overlap after a common cause, to 0.1% or better; "
           "no first failure", _STATE, _sliced, True),
)
# fmt: on
