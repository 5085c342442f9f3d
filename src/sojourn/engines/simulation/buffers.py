"""Buffers: counting gates that hold out for a time. Until then their threshold is out of reach."""

import math

from sojourn.engines.simulation.event_list import set_calendar
from sojourn.engines.simulation.gates import set_node
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import Batch, State
from sojourn.engines.simulation.upkeep_records import Upkeep
from sojourn.engines.simulation.what_if import settle

FULL = 2


@inner
def update_buffers(s: State, u: Upkeep, batch: Batch) -> bool:
    """At the end of an instant. A buffer's inputs come before it, so one pass is enough.

    Says whether one that had run out is full again.
    """
    system, counters, refilled = s.system[0], u.counters[0], False
    for at in range(len(u.buffers)):
        buffer = u.buffers[at]
        node = s.nodes[buffer.node]
        if node.count != buffer.draining:
            refilled |= node.threshold != FULL
            buffer.draining, node.threshold = node.count, FULL
            buffer.planned = counters.planned_now > counters.failed_now
            buffer.empty_at = system.now + buffer.lasts if node.count else math.inf
            set_calendar(s.events, system, buffer.calendar, buffer.empty_at)
        if node.threshold == FULL and buffer.empty_at <= system.now * (1 + batch.slack):
            node.threshold = 1
            counters.planned_now |= buffer.planned
            counters.failed_now |= 1 - buffer.planned
            set_calendar(s.events, system, buffer.calendar, math.inf)
            set_node(s, buffer.node, 1)
            settle(s, batch)
    return refilled
