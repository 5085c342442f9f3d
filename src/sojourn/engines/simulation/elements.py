"""Order gates and spare gates, as docs/dynamic.md describes them."""

from sojourn.engines.simulation.gates import propagate, set_node
from sojourn.engines.simulation.groups import goes_wrong
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import Batch, State
from sojourn.engines.simulation.upkeep_records import FAILS_FIRST, SPARE_GATE, Element, Upkeep


@inner
def settle_elements(s: State, u: Upkeep, batch: Batch, failing: bool) -> None:
    """Each in turn, with the gates between them. Only if `failing` can a switch-over go wrong."""
    propagate(s, batch)
    for at in range(len(u.elements)):
        element = u.elements[at]
        if element.kind != SPARE_GATE:
            set_node(s, element.node, _is_in_order(s, u, element))
        elif element.pool_end:
            _change_over(s, u, at, element.pool_end, failing)
        propagate(s, batch)
    batch.work += len(u.inputs) >> 2


@inner
def _is_in_order(s: State, u: Upkeep, gate: Element) -> int:
    """An input is in order if it went down when the one before it was, and both have stayed so."""
    head, previous, every, any_was = u.inputs[s.lists[gate.first]], 1, 1, 0
    had_failed = head.holder == 0
    for place in range(gate.first, gate.last):
        own = u.inputs[s.lists[place]]
        down = s.nodes[own.node].down
        in_order = down and previous and (own.holder == 0 or not own.was_down)
        any_was |= own.was_down
        own.holder, own.was_down, previous = 0 if in_order else -1, down, down
        every &= 1 if in_order else 0
    if gate.kind != FAILS_FIRST:
        return every
    head.holder = 0 if head.was_down and (had_failed or not any_was) else -1
    return 1 + head.holder


@inner
def _change_over(s: State, u: Upkeep, first: int, last: int, failing: bool) -> None:
    """For the spare gates of one pool."""
    starting, returned = not u.counters[0].started, False
    for at in range(first, last):
        gate, lost = u.elements[at], 0
        for place in range(gate.first, gate.last):
            member = u.inputs[s.lists[place]]
            down = s.nodes[member.node].down
            returned |= member.was_down > down
            if member.holder == at and down != member.was_down:
                lost += down
                member.holder = at if down and not member.is_train else -1
        for _ in range(lost):
            _call_spare(s, u, at, failing)
    again = starting or returned
    while again:
        again = False
        for at in range(first, last):
            again |= _choose(s, u, at, starting)
    for at in range(first, last):
        gate, serving = u.elements[at], 0
        for place in range(gate.first, gate.last):
            member = u.inputs[s.lists[place]]
            member.was_down = s.nodes[member.node].down
            serving += member.holder == at and not member.was_down
        set_node(s, gate.node, 1 if serving < gate.needed else 0)


@inner
def _call_spare(s: State, u: Upkeep, at: int, failing: bool) -> None:
    gate, system = u.elements[at], s.system[0]
    for place in range(gate.first, gate.last):
        member = u.inputs[s.lists[place]]
        if member.holder < 0 and not s.nodes[member.node].down:
            if not (failing and goes_wrong(system, system, 1 - gate.switch)):
                member.holder, member.called = at, failing
            return


@inner
def _choose(s: State, u: Upkeep, at: int, starting: bool) -> bool:
    """Fill a gate's places afresh, and say whether that changes anything.

    Unless it goes by the list alone, its own members come first: those that run, those that have
    just come back, and the others. Then come the shared ones that it holds, and the free ones.
    """
    gate, changed = u.elements[at], False
    places = gate.needed
    for rank in range(4 if starting or gate.ordered else 0, 5):
        for place in range(gate.first, gate.last):
            member = u.inputs[s.lists[place]]
            if member.chosen or s.nodes[member.node].down or member.holder not in (-1, at):
                continue
            if (rank < 3 and member.is_shared) or (rank == 1 and not member.was_down):
                continue
            if places and (member.holder == at or rank not in (0, 3)):
                member.chosen, places = 1, places - 1
    for place in range(gate.first, gate.last):
        member = u.inputs[s.lists[place]]
        if not s.nodes[member.node].down and member.chosen != (member.holder == at):
            member.holder, changed = at if member.chosen else -1, True
        member.chosen = 0
    return changed
