"""Which failed parts the crews work on."""

import math

from sojourn.engines.simulation.event_list import schedule
from sojourn.engines.simulation.kernel import inlined
from sojourn.engines.simulation.records import BUSY, IN_REPAIR, LIVES, QUEUE, WAITING, WALL, State


@inlined
def assign_crews(s: State) -> None:
    system, events = s.system[0], s.events
    repairs = (WALL if system.stops else LIVES) * system.leaves
    while events[QUEUE].key < math.inf:
        at = events[QUEUE].who
        if system.idle_crews:
            part = s.parts[at]
            part.state, end, place, busy = IN_REPAIR, system.now + part.left, math.inf, -part.ticket
            system.idle_crews -= 1
        elif system.preemptive and s.parts[at].rank < s.parts[events[BUSY].who].rank:
            at = events[BUSY].who
            part = s.parts[at]
            part.left = events[repairs + at].key - system.now
            part.state, end, place, busy = WAITING, math.inf, part.ticket, math.inf
            system.idle_crews += 1
        else:
            return
        schedule(events, repairs + at, at, end)
        schedule(events, QUEUE * system.leaves + at, at, place)
        if system.preemptive:
            schedule(events, BUSY * system.leaves + at, at, busy)
