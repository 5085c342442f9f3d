"""The commonest events, in bulk and without handlers: those that change no gate and no queue.

The loop leaves the state as the handlers would, from the same random numbers, and returns at the
first event that it cannot take. Only the system's state may be observed meanwhile.
"""

import math
from typing import Any

import numpy as np

from sojourn.engines.simulation.branchless import ordinal
from sojourn.engines.simulation.draws import fill_exponentials, following, time_at
from sojourn.engines.simulation.event_list import schedule
from sojourn.engines.simulation.kernel import inner, vectorised
from sojourn.engines.simulation.records import (
    IN_REPAIR,
    LIVES,
    WALL,
    WORKING,
    Batch,
    Part,
    State,
)
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import AT_AGE, Upkeep

_LONGEST = 4096


@inner
def plain_events(s: State, u: Upkeep | None, laws: Laws, batch: Batch, until: float) -> None:
    """Failures, repairs, and replacements by age that take no time. A plan follows its part."""
    system, events, parts = s.system[0], s.events, s.parts
    lives, places, handled = LIVES * system.leaves, system.draws_ahead, 0
    if u is not None:  # noqa: SIM102 - Numba prunes only a test that stands alone.
        if u.counters[0].pending:
            return
    last = min(ordinal(until), ordinal(events[WALL].key) - 1)
    now, at = events[LIVES].key, events[LIVES].who
    while handled < _LONGEST:
        if ordinal(now) > last or parts[at].edge < 0 or ordinal(parts[at].padding):
            break
        replaced, planned_hazard = 0, math.inf
        if u is not None:
            replaced = u.works[at].trigger == AT_AGE
            at -= replaced
            planned_hazard = u.works[at].planned_hazard
        part = parts[at]
        if replaced and part.state != WORKING:
            break
        # A replacement changes nothing here, and goes through it rather than round a branch.
        edge = s.edges[part.edge]
        gate, down = s.nodes[edge.gate], 1 - edge.down - replaced
        change = down - edge.down
        if gate.count + down == gate.threshold:
            break
        if part.pool >= 0:
            pool = s.pools[part.pool]
            if pool.waiting or pool.idle < down:
                break
            pool.idle -= change
        unit = s.nodes[edge.source]
        edge.down = unit.down = unit.count = down
        gate.count += change
        system.failed_units += change
        handled += 1 + replaced
        part.stream = stream = following(part.stream)
        draw = s.draws[_place(at, places, stream)]
        if draw.key != _key(stream, down):
            _draw_ahead(s, laws, at, down, planned_hazard)
        length = draw.time
        part.state, part.span, part.age, part.since = IN_REPAIR * down, length, 0.0, now
        if u is not None:
            u.works[at].begun = down
            part.used = part.speed = 1.0 - down
            if u.works[at].has_plan:
                _restart_plan(s, parts[at + 1], at + 1, now, down)
        now, at = schedule(events, lives + at, at, now + length)
    batch.events += handled
    batch.work += handled


@inner
def _restart_plan(s: State, plan: Part, at: int, now: float, down: int) -> None:
    plan.age, plan.since = 0.0, now
    plan.used = plan.speed = 1.0 - down
    leaf, due = LIVES * s.system[0].leaves + at, math.inf if down else now + plan.span
    s.events[leaf].key, s.events[leaf].who = due, at
    if not at & 1:  # Otherwise it is the rival of its part's leaf, and one replay serves both.
        schedule(s.events, leaf, at, due)


@vectorised
def _draw_ahead(s: State, laws: Laws, at: int, down: int, planned_hazard: float) -> None:
    """A part's next lives and repairs: more each time, so that a short run wastes few.

    Drawn together, they overlap in the processor. One that the run does not come to is passed over.
    """
    part, places = s.parts[at], s.system[0].draws_ahead
    part.drawn = count = min(max(4 * part.drawn, 2), places)
    stream, life, repair = part.stream, part.life, part.repair
    fill_exponentials(s.hazards, stream, count)
    if planned_hazard == math.inf:  # Lives and repairs alternate, so each law gets a loop.
        for turn in range(2):
            law, own = repair if down else life, stream
            for half in range((count + 1 - turn) >> 1):
                hazard, draw = s.hazards[2 * half + turn], s.draws[_place(at, places, own)]
                draw.time, draw.key = time_at(laws, law, hazard), _key(own, down)
                own = following(following(own))
            stream, down = following(stream), 1 - down
        return
    for ahead in range(count):
        hazard, draw = s.hazards[ahead], s.draws[_place(at, places, stream)]
        draw.time = time_at(laws, life + (repair - life) * down, hazard)
        draw.key = _key(stream, down)
        stream, down = following(stream), (1 - down) & (ordinal(hazard) < ordinal(planned_hazard))


@inner
def _place(at: int, places: int, stream: Any) -> int:
    """A stream's step is odd, so its last bits pass through all of a part's places in turn."""
    return at * places + (_key(stream, 0) & (places - 1))


@inner
def _key(stream: Any, down: int) -> int:
    return int(np.int64(stream)) ^ down
