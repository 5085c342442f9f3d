"""Who runs in a standby or load-sharing group, and the clocks of the parts that this sets."""

import math
from typing import Any

from sojourn.engines.simulation.draws import uniform
from sojourn.engines.simulation.event_list import adjust_speed
from sojourn.engines.simulation.gates import set_node
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import Batch, Group, Member, Rows, State, System


@inner
def flag_group(s: State, group: int) -> None:
    """Its duty is assigned afresh once the events of this instant are done."""
    system = s.system[0]
    if not s.groups[group].queued:
        s.groups[group].queued = 1
        s.changed[system.changed] = group
        system.changed += 1


@inner
def change_over(s: State, batch: Batch, for_now: bool) -> None:
    """If only `for_now`, it is done again in this round, and must still know who has come back."""
    system = s.system[0]
    changed = system.changed
    while system.changed:
        system.changed -= 1
        group = s.groups[s.changed[system.changed]]
        group.queued, refill, running, full_speed = for_now, group.refill, 0, 1.0
        if group.wear < 0:
            running = _assign_duty(group, s.members, system)
        else:
            for at in range(group.first, group.last):
                s.members[at].running = not s.members[at].broken
                running += s.members[at].running
            full_speed = s.wear[group.wear + running]
        for at in range(group.first, group.last):
            member = s.members[at]
            speed = 1.0 if group.idle else full_speed if member.running else group.dormancy
            for place in range(member.first, member.last):
                part = s.parts[s.lists[place]]
                waits = group.wear < 0 and not (member.running or group.idle)
                part.duty = part.dormancy if waits and part.dormancy >= 0 else speed
                part.called |= member.called
                adjust_speed(s.events, system, part, s.lists[place])
            member.returned, member.called = member.returned * for_now, 0
        batch.work += 1 + ((group.last - group.first) >> 2)
        group.short, group.planned = 1 if running < group.needed else 0, 0
        group.refill = refill * for_now
        set_node(s, group.node, group.short)
    system.changed = changed * for_now


@inner
def _assign_duty(group: Group, members: Rows[Member], system: System) -> int:
    """Fill a standby group's places after this instant's events, and count those filled."""
    running, lost, now = 0, 0, system.now
    for at in range(group.first, group.last):
        member = members[at]
        if member.running and member.broken:
            member.running = 0
            lost += 1
        running += member.running
    # Spares stand in for the failed; the repaired take empty places; and spares take the rest.
    for turn in range(3 if group.refill else 1):
        for at in range(group.first, group.last):
            member = members[at]
            if member.running or member.broken or (turn < 2 and member.returned != turn):
                continue
            if turn == 0:
                while lost > group.planned and goes_wrong(system, group, 1 - group.switch):
                    lost -= 1
                if not lost:
                    break
                member.called = lost > group.planned
                lost -= 1
            if running < group.needed:
                member.running, member.started = 1, now
                running += 1
    if group.refill and group.ordered:
        places = group.needed
        for at in range(group.first, group.last):
            members[at].running = places > 0 and not members[at].broken
            places -= members[at].running
    if group.turn and running:
        _rotate(group, members, now)
    group.turn = 0
    return running


@inner
def goes_wrong(system: System, owner: Any, chance: float) -> bool:
    """A draw from the stream of `owner`, which is likelier to go wrong in a forced instant."""
    if not 0 < chance < 1:
        return chance > 0
    raised = max(chance, system.doubt)
    wrong = uniform(owner) < (raised if system.forced else chance)
    system.ratio *= chance / raised if wrong else (1 - chance) / (1 - raised)
    return wrong


@inner
def _rotate(group: Group, members: Rows[Member], now: float) -> None:
    longest, since = 0, math.inf
    for at in range(group.first, group.last):
        if members[at].running and members[at].started < since:
            longest, since = at, members[at].started
    at = longest
    for _ in range(group.last - group.first):
        at = at + 1 if at + 1 < group.last else group.first
        if not members[at].running and not members[at].broken:
            members[longest].running = 0
            members[at].running, members[at].started = 1, now
            return
