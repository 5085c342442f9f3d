"""Importance sampling of a plant, by branches that start with a forced failure.

Beside its own failures, a path starts branches, in each of which one part fails there and then. A
branch may start others, and ends when a failure that was forced in it is over. A history in which
a failure is open is therefore met (h + b) / h times as often as it should be, where h was the
part's hazard and b the rate of forcing it, and the path's weight is the product of h / (h + b)
over its open failures. This is the bookkeeping of RESTART (Villén-Altamirano, 1991), with forced
failures in place of splitting. No weight is above 1, and no moment of renewal is needed.
"""

from typing import Any

from sojourn.engines.simulation.draws import exponential, hazard_rate, scramble, uniform
from sojourn.engines.simulation.event_list import age_now, schedule, set_timer
from sojourn.engines.simulation.kernel import inner, vectorised
from sojourn.engines.simulation.outlooks import assess, effect_of
from sojourn.engines.simulation.records import IN_REPAIR, LIVES, WORKING, Batch, State
from sojourn.engines.simulation.steering import stays_open
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import Forcing, Observers, Upkeep

_RARE = 0.1  # the greatest factor of a failure that counts as rare


@vectorised
def copy(target: Any, source: Any) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inner
def resume(memory: Any, f: Forcing, depth: int) -> None:
    """Go back to the path that started the branch at this depth."""
    for at in range(len(memory)):
        memory[at] = f.saved[depth, at]


@inner
def normalise(s: State, u: Upkeep | None, o: Observers, f: Forcing, batch: Batch) -> None:
    """By segment, the sums over a plant with nothing failed by which pushes are divided."""
    for number in range(len(f.segments)):
        segment = f.segments[number]
        assess(s, u, o, f, batch, segment.row)
        segment.duration = segment.frequency = 1e-290
        for at in range(len(s.parts)):
            rate = f.paces[segment.row, at] * effect_of(s, f, at) * f.hints[at].thrift
            segment.duration += rate * min(f.hints[at].open_for, segment.end)
            segment.frequency += rate


@inner
def branch(s: State, f: Forcing, laws: Laws, batch: Batch, memory: Any, depth: int) -> bool:
    """Save the path, and make a part fail now. False if that part could not fail now."""
    if depth == len(f.saved):  # A common cause can strike again while it is open.
        return False
    system, steering = s.system[0], f.steering[0]
    pick, at = uniform(system) * steering.total, -1
    for place in range(len(s.parts)):
        if f.pushes[place].rate and pick >= 0:
            pick, at = pick - f.pushes[place].rate, place
    system.now, system.clock = steering.since, steering.since - system.lag
    part = s.parts[at]
    age = age_now(system, part)
    if part.state != WORKING or not part.speed * hazard_rate(laws, part.life, age) > 0:
        return False
    for place in range(len(memory)):
        f.saved[depth, place] = memory[place]
    batch.work += 2 + (len(memory) >> 7)
    # Whatever the failure draws must differ from one branch to the next.
    system.stream = scramble(system.stream)
    part.stream = scramble(part.stream + system.stream)
    for place in range(part.first, part.last):
        struck = s.parts[s.lists[place]]
        struck.stream = scramble(struck.stream + system.stream)
    for place in range(len(s.groups)):
        s.groups[place].stream = scramble(s.groups[place].stream + system.stream)
    _redraw_repairs(s, laws)
    part.age, part.span, part.since, system.forced = age, age, system.clock, 1
    schedule(s.events, LIVES * system.leaves + at, at, system.clock)
    return True


@inner
def _redraw_repairs(s: State, laws: Laws) -> None:
    """Where they have no memory. Branches that all shared one long repair would vary together."""
    system = s.system[0]
    for at in range(len(s.parts)):
        part = s.parts[at]
        if part.state != IN_REPAIR or part.repair < 0 or not laws.rows[part.repair].rate > 0:
            continue
        if part.pool < 0 or s.pools[part.pool].last_shift == s.pools[part.pool].shifts:
            part.stream = scramble(part.stream + system.stream)
            left = exponential(part) / laws.rows[part.repair].rate
            set_timer(s.events, system, at, system.now + left)


@inner
def open_failure(s: State, u: Upkeep | None, f: Forcing, laws: Laws) -> None:
    """After an instant: weigh the failure that came in it, if that could have been forced."""
    system, steering = s.system[0], f.steering[0]
    at = system.last_failed
    if at >= 0 and f.pushes[at].rate:
        push = f.pushes[at]
        hazard = hazard_rate(laws, s.parts[at].life, system.failed_at_age) * system.failed_at_speed
        if not push.factor:
            f.opened[steering.opened].who, push.factor, push.times = at, 1.0, 0
            push.line_up, push.thinned = steering.line_up, 0
            steering.opened += 1
        factor = max(1 / (1 + push.rate / (hazard * system.ratio)), 1e-300)
        push.factor *= factor
        push.times += 1
        steering.weight *= factor
        push.forced |= system.forced
    steering.credit -= 1
    steering.stale |= steering.credit < 0 or s.nodes[system.top].down > 0 or system.rotated > 0
    if u is not None:
        steering.stale |= u.counters[0].planned_now
    steering.stale |= at >= 0 and (f.pushes[at].matters > 0 or f.pushes[at].rate > 0)
    system.forced, system.rotated, system.ratio = 0, 0, 1.0


@inner
def close_failures(s: State, u: Upkeep | None, f: Forcing) -> bool:
    """Once the instant is recorded: close the failures that are over. True ends the branch."""
    steering, held = f.steering[0], 0
    if steering.remembers:
        steering.line_up = _line_up(s, u, f)
        held = _hold(s, f)
    steering.weight, steering.rare, kept = 1.0, 0, 0
    for place in range(steering.opened):
        at = f.opened[place].who
        if place < held or stays_open(s, f, at):
            f.opened[kept].who, kept = at, kept + 1
            steering.weight *= f.pushes[at].factor
            steering.rare += f.pushes[at].times * (f.pushes[at].factor < _RARE)
        elif f.pushes[at].forced:
            return True
        else:
            f.pushes[at].factor, steering.stale = 0.0, 1
    steering.opened = kept
    steering.stale |= held > 0
    return held < 0


@inner
def _hold(s: State, f: Forcing) -> int:
    """How many of the first open failures stay open, though they may be over. −1 ends the branch.

    A rare failure holds those before it, which may have made it possible. Once it is over, it is
    held itself until the line-up is as it was. That can take long, so few branches go on, and
    the weight makes up for the others.
    """
    steering, held = f.steering[0], 0
    for place in range(steering.opened):
        at = f.opened[place].who
        push = f.pushes[at]
        if push.factor < _RARE and stays_open(s, f, at):
            held = place
        elif push.factor < _RARE and push.line_up != steering.line_up:
            if not push.thinned:
                if push.forced and uniform(s.system[0]) >= steering.survival:
                    return -1
                push.factor /= push.factor + steering.survival * (1 - push.factor)
                push.thinned = 1
            held = place + 1
    return held


@inner
def _line_up(s: State, u: Upkeep | None, f: Forcing) -> int:
    """Who is on duty and what is in store. Two may give one number, which costs only precision."""
    number = 0
    for place in range(len(s.groups)):
        group = s.groups[place]
        for at in range(group.first, group.last if f.outlooks[group.node].sticks else 0):
            number += s.members[at].running * (at + 1) ** 2
    if u is not None:
        for at in range(len(u.inputs)):
            number -= (u.inputs[at].holder + 1) * (at + 2) ** 3
        for at in range(len(u.stores)):
            number += u.stores[at].on_hand * (at + 3) ** 5
    return number
