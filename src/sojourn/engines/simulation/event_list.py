"""The future event list, and the clocks by which parts age."""

import math

from sojourn.engines.simulation.kernel import inlined, inner
from sojourn.engines.simulation.records import BUSY, LIVES, WORKING, Entry, Part, Rows, System


@inlined
def schedule(events: Rows[Entry], leaf: int, who: int, key: float) -> None:
    """Set a leaf of a tournament tree, and replay its matches without a branch."""
    leaf &= 0xFFFFFFFF  # This tells the compiler that it is not negative.
    while True:
        events[leaf].key, events[leaf].who = key, who
        if leaf <= BUSY:
            return
        rival = events[leaf ^ 1].key
        who = events[leaf ^ (rival < key)].who
        key = min(key, rival)
        leaf >>= 1


@inlined
def due(part: Part) -> float:
    """When a working part will fail, on the clock that parts age by."""
    left = part.span - part.age
    if left <= 0:
        return part.since
    return part.since + left / part.speed if part.speed > 0 else math.inf


@inner
def set_speed(events: Rows[Entry], system: System, part: Part, at: int, speed: float) -> None:
    """Bring a part's age up to date, and go on at `speed`."""
    part.age += (system.clock - part.since) * part.speed
    part.since, part.speed = system.clock, speed
    if part.state == WORKING:
        schedule(events, LIVES * system.leaves + at, at, due(part))
