"""Which failures to force, and how often.

The rates may be any function of the state, and never bias an estimate. They are best where they
follow each failure's share of the risk, so the gates give a rough chance that the system is down,
as if their inputs were independent, and each unit's effect on that.
"""

import math

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import TRAJECTORY, WAITING, WORKING, Batch, Group, State
from sojourn.engines.simulation.upkeep_records import (
    MOST_OPEN,
    MOST_SUPPOSED,
    Forcing,
    Observers,
    Outlook,
)
from sojourn.engines.simulation.what_if import down_if, settle, suppose

_EVEN_SHARE = 0.08  # of the branches, spread over all parts so that none is overlooked
_OFFSPRING = 1.5  # the most branches that one branch should start, on average
_MATTERS = 0.05  # the share by which a failure must raise the risk
_MOST_CREDIT = 32
_COMMON = 0.01  # the least weight of an outage during which failures are still forced
_REACH = 30.0  # how many times its own length before an asked time a failure is still forced


@inner
def steer(s: State, o: Observers, f: Forcing, batch: Batch) -> None:
    """Set the pushes for the present state, and the time until which they hold."""
    steering = f.steering[0]
    steering.stale, s.system[0].ratio = 0, 1.0
    steering.active, steering.credit = _find_rung(f, batch) and steering.opened < MOST_OPEN, 0
    # A rare failure may come during a common outage, and outlast it or share the blame for it.
    down = s.nodes[s.system[0].top].down
    common = batch.goal == TRAJECTORY and steering.weight > _COMMON and not s.system[0].stopped
    if not steering.active or (down and not common):
        for at in range(len(s.parts) if steering.total else 0):
            f.pushes[at].rate = 0.0
        steering.total = 0.0
        return
    segment = f.segments[steering.segment]
    assess(s, o, f, batch, segment.row)
    closing = queued = 0.0  # the rate at which a typical branch in this state would end
    steering.credit = 0 if down else min((len(s.nodes) + len(s.parts)) >> 3, _MOST_CREDIT)
    for at in range(len(s.parts)):
        push = f.pushes[at]
        if s.parts[at].state == WORKING and not push.factor:
            push.matters = effect_of(s, f, at) > _MATTERS * f.outlooks[s.system[0].top].chance
        elif push.matters or push.factor:
            share = 1.0 if push.matters else 1 - push.factor
            rate = share / min(f.hints[at].open_for, segment.end)
            if s.parts[at].state == WAITING:
                queued = max(queued, rate)
            else:
                closing += rate
            steering.credit *= push.factor > 0
    closing = max(closing, queued)
    scale, total, usual = batch.boost * segment.branches * steering.weight, 0.0, 0.0
    for at in range(len(s.parts)):
        part, hint, push = s.parts[at], f.hints[at], f.pushes[at]
        pace = f.paces[segment.row, at] * part.speed * (part.state == WORKING)
        if not pace:
            push.rate = 0.0
            continue
        lasts = min(hint.open_for, segment.end)
        if steering.at_times:
            even = 1 / (lasts * (1 + steering.rung / lasts) ** 2)
            worth = lasts * even / segment.duration
            usual = max(usual, even)
        else:
            even = usual = 1.0
            worth = steering.for_duration / (1 / lasts + closing) / segment.duration
            worth += (1 - steering.for_duration) / segment.frequency
        aimed = pace * effect_of(s, f, at) * worth + _EVEN_SHARE * even / len(s.parts)
        blind = 0.0 if push.factor else steering.blind * closing / len(s.parts)
        push.rate = max(scale * hint.thrift * aimed + blind - pace * (1 - hint.gambles), 0.0)
        total += push.rate
    most = 2 * scale * usual + _OFFSPRING * closing
    if total > most:
        for at in range(len(s.parts)):
            f.pushes[at].rate *= most / total
    steering.total = min(total, most)


@inner
def _find_rung(f: Forcing, batch: Batch) -> bool:
    """The pushes change only at times that no chance decides. Says whether any are wanted now."""
    steering, last = f.steering[0], len(f.segments) - 1
    while steering.segment <= last and f.segments[steering.segment].end <= steering.since:
        steering.segment += 1
    steering.until = math.inf
    if not batch.boost or steering.segment > last:
        return False
    end = steering.until = f.segments[steering.segment].end
    if not steering.at_times:
        return True
    gap = _REACH * min(steering.longest, end)
    if steering.since < end - gap:
        steering.until = end - gap
        return False
    while gap > min(steering.shortest, end) / 4 and steering.since >= end - gap / 2:
        gap /= 2
    steering.rung = 0.6 * gap
    if gap > min(steering.shortest, end) / 4:
        steering.until = end - gap / 2
    return True


@inner
def assess(s: State, o: Observers, f: Forcing, batch: Batch, row: int) -> None:
    """Each node's chance of being down, and its effect on that of the system."""
    outlooks = f.outlooks
    _assess_causes(s, o, f, batch, row)
    _assess_gates(s, o, f, row)
    for at in range(s.system[0].units):
        outlooks[at].effect = max(outlooks[at].effect, min(outlooks[at].joint, 1.0))
    for at in range(len(s.parts)):
        unit = s.parts[at].unit
        if f.hints[at].shared and not s.nodes[unit].down and down_if(s, batch, unit, 1):
            outlooks[unit].effect = 1.0
    batch.work += 2 + ((len(s.nodes) + len(s.parts) + len(o.sets)) >> 3)


@inner
def _assess_causes(s: State, o: Observers, f: Forcing, batch: Batch, row: int) -> None:
    """Once something has failed, suppose that each common cause strikes.

    Its units together may then matter far more than the gates say of each, and so may the others.
    """
    system, room = s.system[0], MOST_SUPPOSED
    for at in range(system.units):
        f.outlooks[at].joint = 0.0
    for at in range(len(s.parts)):
        cause, pace = s.parts[at], f.paces[row, at]
        f.pushes[at].joint = 0.0
        if cause.unit >= 0 or not (pace and system.failed_units) or room < len(s.nodes):
            continue
        room -= len(s.nodes)
        for place in range(cause.first, cause.last):
            suppose(s, s.lists[place], 1, False)
        settle(s, batch)
        _assess_gates(s, o, f, row)
        f.pushes[at].joint = f.outlooks[system.top].chance
        chance = min(pace * min(f.hints[at].open_for, batch.horizon), 1.0)
        for unit in range(system.units):
            f.outlooks[unit].joint += chance * f.outlooks[unit].effect
        for place in range(cause.first, cause.last):
            suppose(s, s.lists[place], -1, True)
        settle(s, batch)
        batch.work += 1 + (len(s.nodes) >> 3)


@inner
def _assess_gates(s: State, o: Observers, f: Forcing, row: int) -> None:
    """The chances from the bottom up, and then the effects from the top."""
    outlooks, units = f.outlooks, s.system[0].units
    for at in range(units):
        outlooks[at].chance = 1.0 if s.nodes[at].down else f.unavailabilities[row, at]
        outlooks[at].effect = 0.0
    for place in range(len(o.order)):
        at = o.order[place]
        outlook, node = outlooks[at], s.nodes[at]
        outlook.need, outlook.up, outlook.total, outlook.chance = outlook.needs, 0, 0.0, 1.0
        outlook.effect = 0.0
        if at < units + len(s.groups):
            group = s.groups[at - units]
            for member in range(group.first, group.last):
                _take(outlook, _chance_of_member(s, f, member))
        for edge in range(node.first, node.last):
            _take(outlook, outlooks[s.edges[edge].source].chance)
        chance = min(_chance_of_gate(outlook) + outlook.slips * outlook.total, 0.9)
        outlook.chance = 1.0 if node.down else chance
    outlooks[s.system[0].top].effect = 1.0
    for place in range(len(o.order) - 1, len(s.groups) - 1, -1):
        at = o.order[place]
        for edge in range(s.nodes[at].first, s.nodes[at].last if outlooks[at].chance < 1 else 0):
            source = outlooks[s.edges[edge].source]
            slips = outlooks[at].slips * (source.chance < 1)
            source.effect += outlooks[at].effect * (_slope(outlooks[at], source.chance) + slips)
    _seek_cut_sets(o, f)
    for at in range(len(s.groups)):
        _pass_to_members(s, f, s.groups[at])


@inner
def effect_of(s: State, f: Forcing, at: int) -> float:
    part = s.parts[at]
    effect = f.outlooks[part.unit].effect if part.unit >= 0 else 0.0
    for place in range(part.first, part.last):
        effect += f.outlooks[s.parts[s.lists[place]].unit].effect
    return max(effect, f.hints[at].effect, f.pushes[at].joint)


@inner
def _take(outlook: Outlook, chance: float) -> None:
    """Count one input in. Until the last, `chance` is the product over those that are up."""
    if chance < 1:
        outlook.up += 1
        outlook.total += chance
        outlook.chance *= chance
    else:
        outlook.need = max(outlook.need - 1, 1)


@inner
def _chance_of_gate(outlook: Outlook) -> float:
    """Between one input and all of them, inputs are taken to be alike."""
    if outlook.need > outlook.up:
        return 0.0
    chance = outlook.total if outlook.need == 1 else outlook.chance
    if 1 < outlook.need < outlook.up:
        chance = 1.0
        for taken in range(outlook.need):
            chance *= outlook.total / outlook.up * (outlook.up - taken) / (taken + 1)
    return min(chance, 0.9)


@inner
def _slope(outlook: Outlook, chance: float) -> float:
    """How much a gate's chance rises if an input that has this chance goes down."""
    if chance >= 1 or outlook.need == 1:
        return 1.0 * (chance < 1)
    if outlook.need == 2:
        return min(outlook.total - chance, 1.0)
    mean = chance if outlook.need == outlook.up else outlook.total / outlook.need
    return min(outlook.chance / max(mean, 1e-300), 1.0)


@inner
def _chance_of_member(s: State, f: Forcing, at: int) -> float:
    member, chance = s.members[at], 0.0
    for place in range(member.first, member.last):
        chance += f.outlooks[s.parts[s.lists[place]].unit].chance
    return 1.0 if member.broken else min(chance, 0.9)


@inner
def _pass_to_members(s: State, f: Forcing, group: Group) -> None:
    outlook = f.outlooks[group.node]
    for at in range(group.first, group.last if outlook.chance < 1 else 0):
        member = s.members[at]
        slope = _slope(outlook, _chance_of_member(s, f, at))
        if group.wear < 0 and member.running:
            slope += 1 - group.switch
        for place in range(member.first, member.last):
            unit = f.outlooks[s.parts[s.lists[place]].unit]
            unit.effect = max(unit.effect, outlook.effect * slope)


@inner
def _seek_cut_sets(o: Observers, f: Forcing) -> None:
    """Known cut sets correct the gates where those share inputs, or are not simple counts."""
    for at in range(len(o.cut_sets)):
        cut = o.cut_sets[at]
        chance = cut.weight
        for place in range(cut.first, cut.last):
            chance *= max(f.outlooks[o.sets[place]].chance, 1e-30)
        for place in range(cut.first, cut.last):
            outlook = f.outlooks[o.sets[place]]
            outlook.effect = max(outlook.effect, chance / max(outlook.chance, 1e-30))
