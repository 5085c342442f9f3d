"""A rough chance that the system is down, and each part's effect on it, to steer by.

Gates are taken as counts of independent inputs. Where that is far out, the structure itself is
asked what would follow from a failure.
"""

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import WORKING, Batch, Group, State
from sojourn.engines.simulation.upkeep_records import (
    MOST_SUPPOSED,
    Forcing,
    Observers,
    Outlook,
    Upkeep,
)
from sojourn.engines.simulation.what_if import settle, settle_back, settle_supposed, suppose


@inner
def assess(s: State, u: Upkeep | None, o: Observers, f: Forcing, batch: Batch, row: int) -> None:
    """Each node's chance of being down, and its effect on that of the system."""
    outlooks, system = f.outlooks, s.system[0]
    _assess_standbys(s, u, f)
    _assess_strikes(s, u, o, f, batch, row)
    _assess_gates(s, o, f, row)
    for at in range(system.units):
        outlooks[at].effect = max(outlooks[at].effect, min(outlooks[at].joint, 1.0))
    for at in range(len(s.parts)):
        unit = s.parts[at].unit
        if f.hints[at].shared and not s.nodes[unit].down:
            _suppose_failure(s, u, batch, at, False, False)
            if s.nodes[system.top].down:
                outlooks[unit].effect = 1.0
            _suppose_failure(s, u, batch, at, False, True)
    batch.work += 2 + ((len(s.nodes) + len(s.parts) + len(o.sets)) >> 3)


@inner
def _assess_standbys(s: State, u: Upkeep | None, f: Forcing) -> None:
    """Only a plant with upkeep has spares that can fail to start."""
    if u is None:
        return
    for place in range(len(s.groups)):
        group, none_starts = s.groups[place], -1.0
        for at in range(group.first, group.last):
            member = s.members[at]
            if not (member.running or member.broken):
                none_starts = abs(none_starts) * _balks(s, f, member.first, member.last)
        f.outlooks[group.node].slips = f.outlooks[group.node].misses + max(none_starts, 0.0)
    for place in range(len(u.elements)):
        gate, none_starts = u.elements[place], -1.0
        for at in range(gate.first, gate.last):
            spare = u.inputs[s.lists[at]]
            if spare.holder < 0 and not s.nodes[spare.node].down:
                none_starts = abs(none_starts) * _balks(s, f, spare.first, spare.last)
        f.outlooks[gate.node].slips = f.outlooks[gate.node].misses + max(none_starts, 0.0)


@inner
def _balks(s: State, f: Forcing, first: int, last: int) -> float:
    """The chance that one of the parts lists[first:last] fails to start."""
    chance = 0.0
    for place in range(first, last):
        chance = max(chance, f.hints[s.lists[place]].balks)
    return chance


@inner
def _assess_strikes(
    s: State, u: Upkeep | None, o: Observers, f: Forcing, batch: Batch, row: int
) -> None:
    """Suppose that each common cause strikes, and that each unit sets off its triggers.

    The struck units together may matter far more than the gates say of each, and so may the others.
    """
    system, room = s.system[0], MOST_SUPPOSED
    for at in range(system.units):
        f.outlooks[at].joint = 0.0
    for at in range(len(s.parts)):
        pace, hint = f.paces[row, at], f.hints[at]
        f.pushes[at].joint = hint.effect
        if not (pace and hint.strikes) or s.parts[at].state != WORKING or room < len(s.nodes):
            continue
        room -= len(s.nodes)
        _suppose_failure(s, u, batch, at, True, False)
        _assess_gates(s, o, f, row)
        f.pushes[at].joint = hint.strikes * f.outlooks[system.top].chance
        chance = hint.strikes * min(pace * min(hint.open_for, batch.horizon), 1.0)
        for unit in range(system.units):
            f.outlooks[unit].joint += chance * f.outlooks[unit].effect
        _suppose_failure(s, u, batch, at, True, True)
        batch.work += 1 + (len(s.nodes) >> 3)


@inner
def _suppose_failure(
    s: State, u: Upkeep | None, batch: Batch, at: int, strikes: bool, undo: bool
) -> None:
    """Of a part and, if it `strikes`, of all that it can bring down."""
    part, change = s.parts[at], -1 if undo else 1
    if part.unit >= 0:
        suppose(s, at, change, undo)
    for place in range(part.first, part.last if strikes else 0):
        suppose(s, s.lists[place], change, undo)
    if u is None:
        settle(s, batch)
    elif undo:
        settle_back(s, u, batch)
    else:
        settle_supposed(s, u, batch)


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
        outlook.effect = outlook.greatest = outlook.rest = 0.0
        if at < units + len(s.groups):
            group = s.groups[at - units]
            for member in range(group.first, group.last):
                _take(outlook, _chance_of_member(s, f, member))
        for edge in range(node.first, node.last):
            _take(outlook, outlooks[s.edges[edge].source].chance)
        outlook.by_count = _chance_of_gate(outlook)
        chance = min(outlook.by_count + outlook.slips * outlook.total, 0.9)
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
    return max(effect, f.pushes[at].joint)


@inner
def _take(outlook: Outlook, chance: float) -> None:
    """Count one input in. Until the last, `chance` is the product over those that are up."""
    if chance < 1:
        outlook.up += 1
        outlook.total += chance
        outlook.rest += min(chance, outlook.greatest)
        outlook.greatest = max(chance, outlook.greatest)
        outlook.chance *= chance
    else:
        outlook.need = max(outlook.need - 1, 1)


@inner
def _chance_of_gate(outlook: Outlook) -> float:
    """Between one input and all of them, inputs but the likeliest are taken to be alike."""
    if outlook.need > outlook.up:
        return 0.0
    chance = outlook.total if outlook.need == 1 else outlook.chance
    if 1 < outlook.need < outlook.up:
        others, chance = outlook.up - 1, 1.0
        for taken in range(outlook.need - 1):
            chance *= outlook.rest / others * (others - taken) / (taken + 1)
        one_more = outlook.rest / others * (others - outlook.need + 1) / outlook.need
        chance *= outlook.greatest + one_more
    return min(chance, 0.9)


@inner
def _slope(outlook: Outlook, chance: float) -> float:
    """How much a gate's chance rises if an input that has this chance goes down."""
    if chance >= 1 or outlook.need == 1:
        return 1.0 * (chance < 1)
    if outlook.need == 2:
        return min(outlook.rest + (outlook.greatest - chance), 1.0)
    mean = chance
    if outlook.need < outlook.up:
        mean = max(chance, outlook.rest / (outlook.up - 1) * outlook.up / outlook.need)
    return min(outlook.by_count / max(mean, 1e-300), 1.0)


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
        # Before a run has begun, nobody is on duty yet.
        if member.running or (not f.steering[0].active and at < group.first + group.needed):
            slope += outlook.slips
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
