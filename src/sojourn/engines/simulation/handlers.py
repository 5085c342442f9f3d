"""What each event does to a plant. docs/systems.md has the rules."""

import math

from sojourn.engines.simulation.draws import exponential, time_at
from sojourn.engines.simulation.event_list import due, schedule
from sojourn.engines.simulation.gates import set_node
from sojourn.engines.simulation.groups import flag_group
from sojourn.engines.simulation.kernel import inlined, inner
from sojourn.engines.simulation.records import (
    BUSY,
    FAILED,
    HIDDEN,
    IN_REPAIR,
    LIVES,
    QUEUE,
    ROTATION,
    TEST,
    WAITING,
    WALL,
    WORKING,
    Batch,
    Part,
    State,
)
from sojourn.engines.simulation.tables import Laws

_SHORTEST_OUTAGE = 4e-12  # of the time: just over an instant, so that the failure is seen


@inlined
def on_failure(s: State, laws: Laws, at: int) -> None:
    """A working part fails, by itself or through a common cause."""
    system, part, next_event = s.system[0], s.parts[at], math.inf
    if part.hidden:
        part.state = HIDDEN
    elif part.repair < 0:
        part.state = FAILED
    else:
        length = max(_next_time(laws, part, part.repair, part.life), _SHORTEST_OUTAGE * system.now)
        next_event = _order_repair(s, at, length)
    schedule(s.events, LIVES * system.leaves + at, at, next_event)
    _count_change(s, part, 1)


@inlined
def on_repair_end(s: State, laws: Laws, at: int) -> None:
    system = s.system[0]
    system.idle_crews += 1
    if system.stops:
        schedule(s.events, WALL * system.leaves + at, at, math.inf)
    if system.preemptive:
        schedule(s.events, BUSY * system.leaves + at, at, math.inf)
    _renew(s, laws, at)
    _count_change(s, s.parts[at], -1)


@inner
def on_common_cause(s: State, laws: Laws, batch: Batch, at: int) -> None:
    cause = s.parts[at]
    if cause.recurs:
        _renew(s, laws, at)
    else:
        cause.state = FAILED
        schedule(s.events, LIVES * s.system[0].leaves + at, at, math.inf)
    batch.work += cause.last - cause.first
    for place in range(cause.first, cause.last):
        if s.parts[s.lists[place]].state == WORKING:
            on_failure(s, laws, s.lists[place])


@inlined
def on_calendar(s: State, laws: Laws, batch: Batch, at: int) -> None:
    calendar = s.calendars[at - len(s.parts)]
    calendar.passed += 1
    following = calendar.start + calendar.passed * calendar.period
    schedule(s.events, WALL * s.system[0].leaves + at, at, following)
    batch.work += calendar.last - calendar.first
    for place in range(calendar.first, calendar.last):
        if calendar.kind == ROTATION:
            _on_rotation(s, s.lists[place])
        else:
            _on_test(s, laws, s.lists[place], calendar.kind == TEST)


@inlined
def _on_test(s: State, laws: Laws, at: int, renews: bool) -> None:
    """A proof test or an overhaul. One that `renews` also makes a working part new."""
    part = s.parts[at]
    ages = part.state == WORKING and not laws.rows[part.life].rate > 0
    if part.state == HIDDEN and part.repair >= 0:
        end = _order_repair(s, at, time_at(laws, part.repair, exponential(part)))
        schedule(s.events, LIVES * s.system[0].leaves + at, at, end)
    elif part.state == HIDDEN or (ages and renews):
        if part.state == HIDDEN:
            _count_change(s, part, -1)
        _renew(s, laws, at)


@inlined
def _on_rotation(s: State, group: int) -> None:
    s.groups[group].turn = 1
    flag_group(s, group)


@inlined
def _renew(s: State, laws: Laws, at: int) -> None:
    system, part = s.system[0], s.parts[at]
    life = _next_time(laws, part, part.life, part.repair)
    part.state, part.span, part.age, part.since = WORKING, life, 0.0, system.clock
    end = system.clock + life if part.speed == 1 else due(part)
    schedule(s.events, LIVES * system.leaves + at, at, end)


@inlined
def _order_repair(s: State, at: int, length: float) -> float:
    """Queue for a crew, or start at once. Gives the end, if the tree of lives is to hold that.

    It does unless the system stops when down, which halves the work on the event list.
    """
    system, part = s.system[0], s.parts[at]
    if system.crews:
        part.state, part.left = WAITING, length
        part.ticket = part.ticket_base + system.rounds * part.ticket_step
        schedule(s.events, QUEUE * system.leaves + at, at, part.ticket)
        return math.inf
    part.state = IN_REPAIR
    if system.stops:
        schedule(s.events, WALL * system.leaves + at, at, system.now + length)
        return math.inf
    return system.now + length


@inlined
def _next_time(laws: Laws, part: Part, law: int, following: int) -> float:
    """A draw from `law`. For the fast path, one from the `following` law is kept ready."""
    time = part.ready
    if time < 0:
        time = time_at(laws, law, exponential(part))
    if part.edge >= 0:
        part.ready = time_at(laws, following, exponential(part))
    return time


@inlined
def _count_change(s: State, part: Part, change: int) -> None:
    """Tell a part's unit and group that it has failed (1) or works again (−1)."""
    system, unit = s.system[0], s.nodes[part.unit]
    system.failed_parts += change * (part.chance < 0)
    unit.count += change
    down = 1 if unit.count else 0
    system.failed_units += down - unit.down
    set_node(s, part.unit, down)
    if part.member >= 0:
        member = s.members[part.member]
        member.broken += change
        if not member.broken:
            member.returned = s.groups[member.group].refill = 1
        flag_group(s, member.group)
