"""The event loop of a plant, as docs/systems.md describes it.

Within one instant: lives and repairs end, calendars come round, spares are issued, crews are sent,
groups change over, and dynamic gates react. That is repeated while anything more is due, and only
then is the system looked at.
"""

import math
from typing import Any

from sojourn.engines.simulation.accumulators import must_stop
from sojourn.engines.simulation.buffers import update_buffers
from sojourn.engines.simulation.crews import assign_crews, start_pending
from sojourn.engines.simulation.draws import exponential, scramble, time_at, uniform
from sojourn.engines.simulation.event_list import due, schedule
from sojourn.engines.simulation.fast_path import plain_events
from sojourn.engines.simulation.gates import propagate
from sojourn.engines.simulation.groups import change_over
from sojourn.engines.simulation.handlers import (
    on_calendar,
    on_common_cause,
    on_failure,
    on_work_end,
)
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.logistics import issue_spares, on_delay_end
from sojourn.engines.simulation.maintenance import on_due
from sojourn.engines.simulation.reactions import react
from sojourn.engines.simulation.records import (
    HELD,
    IN_REPAIR,
    LIVES,
    WALL,
    ZERO_TIME_LOOP,
    Batch,
    State,
)
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.units import life_from
from sojourn.engines.simulation.upkeep_records import FAILURE, Upkeep

_MOST_ROUNDS = 100_000  # in one instant


@inner
def begin(
    s: State, u: Upkeep | None, laws: Laws, batch: Batch, stream: Any, least_chance: float
) -> float:
    """Draw the first lives. Chances below `least_chance` are raised to it, for a weight."""
    system, weight = s.system[0], 1.0
    system.stream = scramble(stream)
    for at in range(len(s.groups)):
        s.changed[at] = at
        s.groups[at].stream = scramble(stream + s.groups[at].stream)
    for at in range(len(s.parts)):
        part = s.parts[at]
        part.stream = scramble(stream + part.stream)
        if part.age and part.life >= 0:
            part.span = life_from(laws, batch, part, at, part.age)
        elif part.life >= 0:
            part.limit = exponential(part)
            part.span = time_at(laws, part.life, part.limit)
        elif part.chance > 0:
            chance = max(part.chance, least_chance)
            part.span = 0.0 if uniform(part) < chance else math.inf
            weight *= (1 - part.chance) / (1 - chance) if part.span else part.chance / chance
        if part.span < math.inf:
            schedule(s.events, LIVES * system.leaves + at, at, due(part))
    if u is not None:
        for at in range(len(u.stores)):
            u.stores[at].stream = scramble(stream + u.stores[at].stream)
    batch.work += 2 + len(s.parts) + (len(s.edges) >> 3)
    return weight


@inner
def advance(
    s: State, u: Upkeep | None, laws: Laws, batch: Batch, halt: Any, until: float, every: bool
) -> bool:
    """Go on until the system changes or, with `every`, for one instant; False at `until`."""
    system, events = s.system[0], s.events
    top = s.nodes[system.top]
    was_down = top.down
    until = min(until * (1 + batch.slack), 1e308)
    while True:
        if system.draws_ahead and not every:
            plain_events(s, u, laws, batch, until)
        now = min(math.inf if system.stopped else events[LIVES].key + system.lag, events[WALL].key)
        first, padding = events[WALL if now == events[WALL].key else LIVES].who, 0.0
        if system.unsettled:
            now, system.unsettled = system.now, 0
        elif first < len(s.parts) and s.parts[first].state == IN_REPAIR:
            padding = min(s.parts[first].padding, now - system.now)
            now -= padding
        if now > until or must_stop(batch, halt):
            return False
        system.now, system.padding, system.last_failed = now, padding, -1
        if u is not None:
            u.counters[0].failed_now = u.counters[0].planned_now = 0
        if system.stopped:
            system.lag = now - system.clock
        else:
            system.clock = now - system.lag
        margin, last_round = now * batch.slack + padding, system.rounds + _MOST_ROUNDS
        while True:
            _apply_events(s, u, laws, batch, margin)
            if u is not None:
                if u.counters[0].issues:
                    issue_spares(s, u)
                if u.counters[0].pending:
                    start_pending(s, u, laws, batch)
            if system.dispatch:
                assign_crews(s, u, batch)
            if system.changed:
                change_over(s, batch, False)
            system.rounds += 1
            if u is not None:  # noqa: SIM102 - Numba prunes only a test that stands alone.
                if u.counters[0].reacts and react(s, u, laws, batch):
                    if must_stop(batch, halt):
                        return False
                    last_round += 1
                    continue
            if events[LIVES].key > system.clock + margin and events[WALL].key > now + margin:
                break
            if system.rounds > last_round:
                root = LIVES if events[LIVES].key <= system.clock + margin else WALL
                batch.status, batch.culprit, batch.time = ZERO_TIME_LOOP, events[root].who, now
                return False
        propagate(s, batch)
        if u is not None:
            refilled = len(u.buffers) > 0 and update_buffers(s, u, batch)
            # Deferred work may now be free to start, and must not wait for some other event.
            if u.counters[0].pending and (refilled or top.down > was_down):
                system.unsettled = 1
        system.stopped = system.stops & top.down
        if every or top.down != was_down:
            return True


@inner
def _apply_events(s: State, u: Upkeep | None, laws: Laws, batch: Batch, margin: float) -> None:
    """Hand everything that is due to its handler."""
    system, events, count = s.system[0], s.events, len(s.parts)
    handled = 0
    while True:
        if events[LIVES].key <= system.clock + margin:
            at = events[LIVES].who
        elif events[WALL].key <= system.now + margin:
            at = events[WALL].who
        else:
            return
        handled += 1
        if handled > _MOST_ROUNDS + 4 * count:
            batch.status, batch.culprit, batch.time = ZERO_TIME_LOOP, at, system.now
            system.rounds += _MOST_ROUNDS
            return
        batch.events += 1
        batch.work += 1
        if at >= count:
            on_calendar(s, u, laws, batch, at)
            continue
        part = s.parts[at]
        if part.state == IN_REPAIR:
            on_work_end(s, u, laws, batch, at)
            continue
        if u is not None:
            if part.state == HELD:
                on_delay_end(s, u, at)
                continue
            if u.works[at].trigger != FAILURE:
                on_due(s, u, laws, at)
                continue
        system.last_failed, system.failed_at_age, system.failed_at_speed = at, part.span, part.speed
        if part.unit >= 0:
            on_failure(s, u, laws, at)
        else:
            on_common_cause(s, u, laws, batch, at)
