"""Waiting for a crew, and the hours that crews work."""

import math

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import WAITING, Part, Pool, Rows, Slot, System
from sojourn.engines.simulation.upkeep_records import Shift


@inner
def join_queue(
    system: System, parts: Rows[Part], pools: Rows[Pool], queues: Rows[Slot], at: int
) -> None:
    part = parts[at]
    part.ticket = part.ticket_base + system.rounds * part.ticket_step
    system.dispatch = 1
    rejoin_queue(parts, pools[part.pool], queues, at)


@inner
def rejoin_queue(parts: Rows[Part], pool: Pool, queues: Rows[Slot], at: int) -> None:
    """With the ticket that it has."""
    parts[at].state, ticket, place = WAITING, parts[at].ticket, pool.waiting
    pool.waiting += 1
    while place:
        above = queues[pool.first + ((place - 1) >> 1)].who
        if parts[above].ticket <= ticket:
            break
        queues[pool.first + place].who, place = above, (place - 1) >> 1
    queues[pool.first + place].who = at


@inner
def leave_queue(parts: Rows[Part], pool: Pool, queues: Rows[Slot]) -> None:
    """The one with the least ticket leaves."""
    pool.waiting -= 1
    last, place = queues[pool.first + pool.waiting].who, 0
    while 2 * place + 1 < pool.waiting:
        below = 2 * place + 1
        who = queues[pool.first + below].who
        other = queues[pool.first + min(below + 1, pool.waiting - 1)].who
        if parts[other].ticket < parts[who].ticket:
            who, below = other, below + 1
        if parts[last].ticket <= parts[who].ticket:
            break
        queues[pool.first + place].who, place = who, below
    queues[pool.first + place].who = last


@inner
def free_crew(system: System, pool: Pool, queues: Rows[Slot], at: int) -> None:
    pool.idle += 1
    system.dispatch = 1
    if system.preemptive:
        last = pool.served + pool.crews - pool.idle
        for place in range(pool.served, last):
            if queues[place].who == at:
                queues[place].who = queues[last].who


@inner
def worked_by(shifts: Rows[Shift], pool: Pool, week: float, time: float) -> float:
    """A crew's working time from 0 until `time`."""
    last, weeks = shifts[pool.last_shift - 1], math.floor(time / week)
    worked = weeks * (last.before + last.end - last.start)
    for at in range(pool.shifts, pool.last_shift):
        worked += max(min(time - weeks * week, shifts[at].end) - shifts[at].start, 0.0)
    return worked


@inner
def time_by(shifts: Rows[Shift], pool: Pool, week: float, worked: float, starts: bool) -> float:
    """When a crew has `worked` that long: at the end of a shift, or of a pause if it `starts`."""
    last = shifts[pool.last_shift - 1]
    weekly = last.before + last.end - last.start
    margin = (1e-9 * weekly + 1e-14 * worked) * (1 if starts else -1)
    weeks = max(math.floor((worked + margin) / weekly), 0.0)
    worked, at = worked - weeks * weekly, pool.shifts
    while at + 1 < pool.last_shift and shifts[at + 1].before <= worked + margin:
        at += 1
    return weeks * week + shifts[at].start + max(worked - shifts[at].before, 0.0)
