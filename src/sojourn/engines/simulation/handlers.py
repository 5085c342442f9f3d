"""What each event does to a plant. docs/systems.md and docs/maintenance.md have the rules."""

import math

from sojourn.engines.simulation.draws import exponential, time_at
from sojourn.engines.simulation.event_list import age_now, due, schedule, set_life, set_timer
from sojourn.engines.simulation.groups import flag_group
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.logistics import on_delivery, order_work, pay
from sojourn.engines.simulation.maintenance import on_due, on_maintenance_end
from sojourn.engines.simulation.queues import free_crew, join_queue
from sojourn.engines.simulation.records import (
    DELIVERY,
    FAILED,
    HIDDEN,
    IN_REPAIR,
    LIVES,
    MAINTENANCE,
    ROTATION,
    SHIFT,
    TEST,
    WALL,
    WORKING,
    Batch,
    State,
)
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.units import count_change, life_from, refresh, rejuvenate_plans
from sojourn.engines.simulation.upkeep_records import FAILURE, Upkeep

_SHORTEST_OUTAGE = 4e-12  # of the time: just over an instant, so that the failure is seen


@inner
def on_failure(s: State, u: Upkeep | None, laws: Laws, at: int) -> None:
    """A working part fails, by itself or through a common cause."""
    system, part = s.system[0], s.parts[at]
    if u is not None:
        part.span = min(part.span, age_now(system, part))
        pay(u, at, 0, u.works[at].cost)
    if part.hidden or part.repair < 0:
        part.state = HIDDEN if part.hidden else FAILED
        schedule(s.events, LIVES * system.leaves + at, at, math.inf)
    else:
        length = time_at(laws, part.repair, exponential(part))
        shortest = _SHORTEST_OUTAGE * system.now + system.padding
        part.padding = max(shortest - length, 0.0)
        _order_repair(s, u, laws, at, max(length, shortest))
    if u is not None:
        refresh(system, s.parts, s.events, u.works, u.units[part.unit])
        if u.works[at].degraded >= 0:
            return
        u.counters[0].failed_now = 1
    count_change(s, part, 1)


@inner
def on_work_end(s: State, u: Upkeep | None, laws: Laws, batch: Batch, at: int) -> None:
    system, part = s.system[0], s.parts[at]
    part.padding = 0.0
    if part.pool >= 0:
        free_crew(system, s.pools[part.pool], s.queues, at)
    if system.stops:
        set_timer(s.events, system, at, math.inf)
    if u is None:
        _renew(s, laws, at)
        count_change(s, part, -1)
    elif u.works[at].trigger == FAILURE:
        _restore(s, u, laws, batch, at, 1 - u.works[at].restores)
    else:
        on_maintenance_end(s, u, laws, batch, at)


@inner
def on_common_cause(s: State, u: Upkeep | None, laws: Laws, batch: Batch, at: int) -> None:
    """It passes over units that are down for maintenance."""
    cause = s.parts[at]
    if cause.recurs:
        _renew(s, laws, at)
    else:
        cause.state = FAILED
        schedule(s.events, LIVES * s.system[0].leaves + at, at, math.inf)
    batch.work += cause.last - cause.first
    for place in range(cause.first, cause.last):
        part = s.parts[s.lists[place]]
        if part.state == WORKING and part.used:
            on_failure(s, u, laws, s.lists[place])


@inner
def on_calendar(s: State, u: Upkeep | None, laws: Laws, batch: Batch, at: int) -> None:
    calendar = s.calendars[at - len(s.parts)]
    calendar.passed += 1
    following = calendar.start + calendar.passed * calendar.period
    schedule(s.events, WALL * s.system[0].leaves + at, at, following)
    if calendar.kind == SHIFT:
        s.system[0].dispatch = 1
    if u is not None:  # noqa: SIM102 - Numba prunes only a test that stands alone.
        if calendar.kind == DELIVERY:
            on_delivery(u, at, calendar.first)
    for place in range(calendar.first, calendar.last):
        batch.work += 1
        if calendar.kind == ROTATION:
            _on_rotation(s, s.lists[place])
        elif calendar.kind != MAINTENANCE:
            _on_test(s, u, laws, batch, s.lists[place], calendar.kind == TEST)
        elif u is not None:
            on_due(s, u, laws, s.lists[place])


@inner
def _on_test(s: State, u: Upkeep | None, laws: Laws, batch: Batch, at: int, renews: bool) -> None:
    """A proof test or an overhaul. One that `renews` also makes a working part new."""
    part = s.parts[at]
    if u is not None:  # noqa: SIM102
        if u.units[part.unit].maintained:
            return
    if part.state == HIDDEN and part.repair >= 0:
        _order_repair(s, u, laws, at, time_at(laws, part.repair, exponential(part)))
        if u is not None:
            refresh(s.system[0], s.parts, s.events, u.works, u.units[part.unit])
    elif part.state == HIDDEN or (part.state == WORKING and renews):
        if u is not None:
            _restore(s, u, laws, batch, at, 0.0)
        elif part.state == HIDDEN:
            _renew(s, laws, at)
            count_change(s, part, -1)
        elif not laws.rows[part.life].rate > 0:
            _renew(s, laws, at)


@inner
def _on_rotation(s: State, group: int) -> None:
    s.groups[group].turn = s.system[0].rotated = 1
    flag_group(s, group)


@inner
def _renew(s: State, laws: Laws, at: int) -> None:
    system, part = s.system[0], s.parts[at]
    life = time_at(laws, part.life, exponential(part))
    part.state, part.span, part.age, part.since = WORKING, life, 0.0, system.clock
    end = system.clock + life if part.speed == 1 else due(part)
    schedule(s.events, LIVES * system.leaves + at, at, end)


@inner
def _restore(s: State, u: Upkeep, laws: Laws, batch: Batch, at: int, kept: float) -> None:
    """A part works again with this share of its age. So does its unit, unless that has modes."""
    system, part, work = s.system[0], s.parts[at], u.works[at]
    unit, was_down = u.units[part.unit], part.state != WORKING and work.degraded < 0
    age = kept * part.span if kept else 0.0
    set_life(s.events, system, part, at, age, life_from(laws, batch, part, at, age))
    if work.halts and not unit.has_modes:
        rejuvenate_plans(system, s.parts, s.events, u.works, unit, kept)
    refresh(system, s.parts, s.events, u.works, unit)
    if was_down:
        count_change(s, part, -1)


@inner
def _order_repair(s: State, u: Upkeep | None, laws: Laws, at: int, length: float) -> None:
    system, part = s.system[0], s.parts[at]
    at_once = u is None and part.pool < 0
    end = system.now + length if at_once and not system.stops else math.inf
    schedule(s.events, LIVES * system.leaves + at, at, end)
    if u is not None:
        order_work(s, u, laws, at, length)
    elif at_once:
        part.state = IN_REPAIR
        if system.stops:
            set_timer(s.events, system, at, system.now + length)
    else:
        part.left = length
        join_queue(system, s.parts, s.pools, s.queues, at)
