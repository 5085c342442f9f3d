"""The commonest events, in bulk and without handlers: those that change no gate and no queue.

Each loop leaves the state as the handlers would, from the same random numbers, and returns at the
first event that it cannot take. Only the system's state may be observed meanwhile.
"""

import math

from sojourn.engines.simulation.draws import exponential, next_exponential, skip, time_at
from sojourn.engines.simulation.event_list import schedule
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import IN_REPAIR, LIVES, WALL, WORKING, Batch, State
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import AT_AGE, Upkeep

_LONGEST = 4096


@inner
def plain_events(s: State, laws: Laws, batch: Batch, until: float) -> None:
    """Failures and repairs. A part's next time is drawn one event ahead, so that the processor
    need not wait for it."""
    system, events, parts = s.system[0], s.events, s.parts
    edges, nodes, pools = s.edges, s.nodes, s.pools
    lives, handled, failed = LIVES * system.leaves, 0, 0
    while handled < _LONGEST:
        now, at = events[LIVES].key, events[LIVES].who
        if now > until:
            break
        part = parts[at]
        if part.edge < 0 or part.ready < 0 or now >= events[WALL].key:
            break
        edge = edges[part.edge]
        gate, down = nodes[edge.gate], 1 - edge.down
        if gate.count + down == gate.threshold:
            break
        if part.pool >= 0:
            pool = pools[part.pool]
            if pool.waiting or pool.idle < down:
                break
            pool.idle -= 2 * down - 1
        schedule(events, lives + at, at, now + part.ready)
        part.state, part.span, part.age, part.since = IN_REPAIR * down, part.ready, 0.0, now
        unit = nodes[edge.source]
        edge.down = unit.down = unit.count = down
        gate.count += 2 * down - 1
        failed += 2 * down - 1
        handled += 1
        law = part.repair + (part.life - part.repair) * down
        part.ready = time_at(laws, law, exponential(part))
    system.failed_units += failed
    batch.events += handled
    batch.work += handled


@inner
def events_with_upkeep(s: State, u: Upkeep, laws: Laws, batch: Batch, until: float) -> None:
    """The same, and replacements by age that take no time. Such a plan follows its part.

    The time that is drawn ahead leaves the stream alone, so the handlers need not know of it.
    """
    system, events, parts, works = s.system[0], s.events, s.parts, u.works
    edges, nodes, pools = s.edges, s.nodes, s.pools
    lives, handled = LIVES * system.leaves, 0
    most = 0 if u.counters[0].pending else _LONGEST
    while handled < most:
        now, at = events[LIVES].key, events[LIVES].who
        if now > until or works[at].edge < 0 or now >= events[WALL].key:
            break
        replaced = works[at].trigger == AT_AGE
        at -= replaced
        part, work, down = parts[at], works[at], 0
        if replaced:
            if part.state != WORKING:
                break
            handled += 1
        else:
            edge = edges[work.edge]
            gate, unit, down = nodes[edge.gate], nodes[edge.source], 1 - edge.down
            if gate.count + down == gate.threshold:
                break
            if part.pool >= 0:
                pool = pools[part.pool]
                if pool.waiting or pool.idle < down:
                    break
                pool.idle -= 2 * down - 1
            edge.down = unit.down = unit.count = work.begun = down
            gate.count += 2 * down - 1
            system.failed_units += 2 * down - 1
        handled += 1
        length, law = work.ahead, part.life + (part.repair - part.life) * down
        if work.ahead_stream != part.stream or work.ahead_law != law:
            length = time_at(laws, law, next_exponential(part))
        skip(part)
        fails_next = 1 - down
        part.state, part.span, part.age, part.since = IN_REPAIR * down, length, 0.0, now
        part.used = part.speed = 1.0 - down
        if work.has_plan:
            plan = parts[at + 1]
            fails_next &= length < plan.span
            plan.age, plan.since, plan.used, plan.speed = 0.0, now, part.used, part.speed
            leaf, due = lives + at + 1, math.inf if down else now + plan.span
            events[leaf].key, events[leaf].who = due, at + 1
            if at & 1:  # Otherwise it is the rival of the part's leaf, and one replay serves both.
                schedule(events, leaf, at + 1, due)
        schedule(events, lives + at, at, now + length)
        law = part.life + (part.repair - part.life) * fails_next
        work.ahead_stream, work.ahead_law = part.stream, law
        work.ahead = time_at(laws, law, next_exponential(part))
    batch.events += handled
    batch.work += handled
