"""What follows in the same instant: dormancy, guards, failed starts and triggered failures."""

from sojourn.engines.simulation.buffers import update_buffers
from sojourn.engines.simulation.elements import settle_elements
from sojourn.engines.simulation.event_list import adjust_speed
from sojourn.engines.simulation.groups import goes_wrong
from sojourn.engines.simulation.handlers import on_failure
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import WORKING, Batch, State
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import SPARE_GATE, Upkeep


@inner
def react(s: State, u: Upkeep, laws: Laws, batch: Batch) -> bool:
    """After a round of events. Says whether another unit has failed, so that a round follows."""
    counters, system = u.counters[0], s.system[0]
    for late in range(2 if len(u.buffers) else 1):
        if late:
            update_buffers(s, u, batch)
        failing = counters.planned_now <= counters.failed_now
        settle_elements(s, u, batch, failing)
        counters.started = 1
        _allow(s, u)
        batch.work += len(u.guards) >> 3
        _mark_due(s, u, batch, failing)
        at = 0
        while at < len(u.turns):
            head = u.turns[at]
            while head.next < head.end:
                turn = u.turns[head.next]
                head.next += 1
                part = s.parts[turn.part]
                able = part.state == WORKING and part.used > 0 and not part.guarded
                batch.work += 1
                if able and goes_wrong(system, system, turn.chance):
                    on_failure(s, u, laws, turn.part)
                    return True
            at = head.end
    return False


@inner
def _mark_due(s: State, u: Upkeep, batch: Batch, failing: bool) -> None:
    at, heads = 0, 0
    while at < len(u.turns):
        head = u.turns[at]
        if head.when < 0:
            due = s.parts[head.part].called > 0
            s.parts[head.part].called = 0
        else:
            due = failing and s.nodes[head.when].down > head.was_down
            head.was_down = s.nodes[head.when].down
        if due:
            head.next = at
        at, heads = head.end, heads + 1
    batch.work += heads >> 3


@inner
def _allow(s: State, u: Upkeep) -> None:
    """Set how fast the parts age that lie within the members of spare gates, or are guarded."""
    for at in range(len(u.guards)):
        for place in range(u.guards[at].first, u.guards[at].last):
            s.parts[place].allowed, s.parts[place].guarded = 1.0, 0
    _put_in_service(s, u)
    for at in range(len(u.inputs)):
        member = u.inputs[at]
        for place in range(member.first, member.last):
            part = s.parts[s.lists[place]]
            own = 1.0 if member.serving else part.dormancy
            part.allowed = member.pace if part.dormancy < 0 else own
            part.called |= member.called & member.serving
        member.called = 0
    for at in range(len(u.guards)):
        guard = u.guards[at]
        if s.nodes[guard.node].down == guard.while_down:
            for place in range(guard.first, guard.last):
                s.parts[place].allowed, s.parts[place].guarded = 0.0, 1
    for place in range(u.counters[0].first, u.counters[0].last):
        adjust_speed(s.events, s.system[0], s.parts[s.lists[place]], s.lists[place])


@inner
def _put_in_service(s: State, u: Upkeep) -> None:
    """From the outermost gates inwards, since a gate serves only while its host does."""
    for at in range(len(u.inputs)):
        u.inputs[at].serving, u.inputs[at].pace = 0, 0.0
    for at in range(len(u.elements) - 1, -1, -1):
        gate, serving, pace, called = u.elements[at], 1, 1.0, 0
        if gate.host >= 0:
            host = u.inputs[gate.host]
            serving, pace, called = host.serving, host.pace, host.called
        for place in range(gate.first, gate.last if gate.kind == SPARE_GATE else 0):
            member = u.inputs[s.lists[place]]
            if member.holder == at:
                member.serving, member.pace = serving, pace
                member.called |= called
            elif member.holder < 0:
                member.pace = max(member.pace, min(member.dormancy, pace))
