"""The future event list, and the clocks by which parts age."""

import math

from sojourn.engines.simulation.branchless import choose, from_ordinal, ordinal
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import LIVES, WALL, WORKING, Entry, Part, Rows, System


@inner
def schedule(events: Rows[Entry], leaf: int, who: int, key: float) -> tuple[float, int]:
    """Set a leaf of a tournament tree, replay its matches without a branch, and give the root."""
    least = ordinal(key)
    while True:
        events[leaf].key, events[leaf].who = from_ordinal(least), who
        if leaf <= WALL:
            return from_ordinal(least), who
        rival = events[leaf ^ 1]
        loses = ordinal(rival.key) < least
        least, who = choose(loses, ordinal(rival.key), least), choose(loses, rival.who, who)
        leaf >>= 1


@inner
def timer_of(system: System, at: int) -> int:
    """The leaf for the end of a part's repair or delay.

    Unless the system stops when it is down, that is the leaf of its life, which halves the work.
    """
    return (WALL if system.stops else LIVES) * system.leaves + at


@inner
def set_timer(events: Rows[Entry], system: System, at: int, time: float) -> None:
    schedule(events, timer_of(system, at), at, time)


@inner
def set_calendar(events: Rows[Entry], system: System, at: int, time: float) -> None:
    schedule(events, WALL * system.leaves + at, at, time)


@inner
def due(part: Part) -> float:
    """When a working part will fail, on the clock that parts age by."""
    left = part.span - part.age
    if left <= 0:
        return part.since
    return part.since + left / part.speed if part.speed > 0 else math.inf


@inner
def age_now(system: System, part: Part) -> float:
    return part.age + (system.clock - part.since) * part.speed


@inner
def set_speed(events: Rows[Entry], system: System, part: Part, at: int, speed: float) -> None:
    """Bring a part's age up to date, and go on at `speed`."""
    part.age, part.since, part.speed = age_now(system, part), system.clock, speed
    if part.state == WORKING:
        schedule(events, LIVES * system.leaves + at, at, due(part))


@inner
def adjust_speed(events: Rows[Entry], system: System, part: Part, at: int) -> None:
    """After one of the factors of its speed may have changed."""
    speed = part.duty * part.used * part.allowed
    if speed != part.speed:
        set_speed(events, system, part, at, speed)


@inner
def set_life(
    events: Rows[Entry], system: System, part: Part, at: int, age: float, span: float
) -> None:
    """Make a part work from this age until that."""
    part.state, part.age, part.span, part.since = WORKING, age, span, system.clock
    schedule(events, LIVES * system.leaves + at, at, due(part))
