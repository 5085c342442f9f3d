"""Which work the crews do."""

import math

from sojourn.engines.simulation import maintenance
from sojourn.engines.simulation.event_list import schedule, set_calendar, set_timer, timer_of
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.logistics import make_pending, note_start
from sojourn.engines.simulation.queues import (
    free_crew,
    join_queue,
    leave_queue,
    rejoin_queue,
    time_by,
    worked_by,
)
from sojourn.engines.simulation.records import IN_REPAIR, PENDING, WAITING, Batch, Pool, State
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import FAILURE, Upkeep


@inner
def assign_crews(s: State, u: Upkeep | None, batch: Batch) -> None:
    system = s.system[0]
    for number in range(len(s.pools)):
        pool = s.pools[number]
        if u is not None:  # noqa: SIM102 - Numba prunes only a test that stands alone.
            if pool.waiting and _sleeps(s, u, pool):
                continue
        while pool.waiting and (pool.idle or system.preemptive):
            at = s.queues[pool.first].who
            if u is not None:  # noqa: SIM102
                if _drops_out(s, u, batch, pool, at):
                    continue
            if not (pool.idle or _interrupt(s, u, pool, s.parts[at].rank)):
                break
            leave_queue(s.parts, pool, s.queues)
            if system.preemptive:
                s.queues[pool.served + pool.crews - pool.idle].who = at
            pool.idle -= 1
            end = system.now + s.parts[at].left
            if u is not None:
                end = _begin(s, u, pool, at)
            s.parts[at].state = IN_REPAIR
            schedule(s.events, timer_of(system, at), at, end)
    system.dispatch = 0


@inner
def start_pending(s: State, u: Upkeep, laws: Laws, batch: Batch) -> None:
    """Maintenance that may now start does so, or queues for its crew.

    Work that takes no time can bring a unit back, and so free deferred work that was passed over.
    """
    again = True
    while again:
        again = _start_each(s, u, laws, batch)


@inner
def _start_each(s: State, u: Upkeep, laws: Laws, batch: Batch) -> bool:
    """Says whether some work was done at once after other work had been passed over."""
    system, counters, kept, again = s.system[0], u.counters[0], 0, False
    for place in range(counters.pending):
        at = u.slots[place].who
        plan, work = s.parts[at], u.works[at]
        batch.work += 1
        if plan.state == PENDING and not maintenance.may_start(s, u, batch, at):
            u.slots[kept].who, kept = at, kept + 1
            continue
        work.listed = 0
        if plan.state != PENDING:
            continue
        work.queued_at = system.now
        if plan.pool < 0 and plan.repair < 0:
            maintenance.do_at_once(s, u, laws, batch, at)
            again = kept > 0
        elif plan.pool < 0:
            maintenance.start(s, u, at)
            set_timer(s.events, system, at, system.now + plan.left)
        elif work.queued:
            plan.state, system.dispatch = WAITING, 1
        else:
            work.queued = 1
            join_queue(system, s.parts, s.pools, s.queues, at)
    counters.pending = kept
    return again


@inner
def _interrupt(s: State, u: Upkeep | None, pool: Pool, rank: int) -> bool:
    """Free the crew that works on the last ticket, if that is of a later rank than this."""
    system, at = s.system[0], s.queues[pool.served].who
    for place in range(pool.served + 1, pool.served + pool.crews):
        if s.parts[s.queues[place].who].ticket > s.parts[at].ticket:
            at = s.queues[place].who
    if s.parts[at].rank <= rank:
        return False
    end = s.events[timer_of(system, at)].key
    s.parts[at].left = end - system.now
    if u is not None:
        u.works[at].queued_at, u.works[at].queued = system.now, 1
        if pool.last_shift > pool.shifts:
            week = u.counters[0].week
            done = worked_by(u.shifts, pool, week, system.now)
            s.parts[at].left = worked_by(u.shifts, pool, week, end) - done
    set_timer(s.events, system, at, math.inf)
    free_crew(system, pool, s.queues, at)
    rejoin_queue(s.parts, pool, s.queues, at)
    return True


@inner
def _sleeps(s: State, u: Upkeep, pool: Pool) -> bool:
    """Outside its hours a crew chooses no work, and is woken when they start."""
    if pool.last_shift == pool.shifts:
        return False
    now, week = s.system[0].now, u.counters[0].week
    opens = time_by(u.shifts, pool, week, worked_by(u.shifts, pool, week, now), True)
    if opens <= now + 1e-9 * week + 1e-13 * now:
        return False
    set_calendar(s.events, s.system[0], pool.calendar, opens)
    return True


@inner
def _drops_out(s: State, u: Upkeep, batch: Batch, pool: Pool, at: int) -> bool:
    """Whether the first in the queue is maintenance that is no longer due, or must wait again."""
    work, state = u.works[at], s.parts[at].state
    if work.trigger == FAILURE:
        return False
    if state == WAITING and (work.begun or maintenance.may_start(s, u, batch, at)):
        return False
    leave_queue(s.parts, pool, s.queues)
    work.queued = 0
    if state == WAITING:
        make_pending(s, u, at)
    return True


@inner
def _begin(s: State, u: Upkeep, pool: Pool, at: int) -> float:
    """Gives the time at which the work will end."""
    now, left, week = s.system[0].now, s.parts[at].left, u.counters[0].week
    u.works[at].queued = 0
    if u.works[at].trigger == FAILURE:
        note_start(s, u, at)
    else:
        maintenance.start(s, u, at)
    if pool.last_shift == pool.shifts:
        return now + left
    worked = worked_by(u.shifts, pool, week, now)
    return max(time_by(u.shifts, pool, week, worked + left, False), now + left)
