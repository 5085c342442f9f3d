"""Carrying a change up through a structure, touching only the gates that it reaches."""

from typing import Any

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import (
    COUNT,
    DOWN_RUN,
    DYNAMIC,
    NETWORK,
    PARITY,
    Batch,
    Edge,
    Junction,
    Node,
    Rows,
    State,
    System,
)


@inner
def set_node(s: State, at: int, down: int) -> None:
    node, system = s.nodes[at], s.system[0]
    if node.down != down:
        node.down, node.changed_at = down, system.now
        if not node.queued:
            node.queued = 1
            s.stack[system.stacked] = at
            system.stacked += 1


@inner
def propagate(s: State, batch: Batch) -> None:
    system = s.system[0]
    while system.stacked:
        system.stacked -= 1
        node = s.nodes[s.stack[system.stacked]]
        node.queued = 0
        down = node.down
        if system.lists_down and node.item >= 0 and node.listed != down:
            _relist(s, s.stack[system.stacked])
        batch.work += (node.out_end - node.out) >> 2
        for place in range(node.out, node.out_end):
            at = s.lists[place]
            edge = s.edges[at]
            if edge.down == down:
                continue
            edge.down = down
            gate = s.nodes[edge.gate]
            if gate.kind == COUNT:
                gate.count += 2 * down - 1
            elif gate.kind == DYNAMIC:
                continue
            elif gate.kind == PARITY:
                gate.count ^= 1
            elif gate.kind != NETWORK:
                gate.count += _runs_gained(s.edges, gate, at)
            elif edge.on_path if down and not gate.count else gate.count and not down:
                gate.count = _severed(s.edges, s.junctions, s.lists, gate, system)
                batch.work += (gate.last - gate.first) >> 2
            set_node(s, edge.gate, (gate.count >= gate.threshold) ^ gate.inverted)


@inner
def _relist(s: State, at: int) -> None:
    """Put an item at the head of the list of those that are down, or take it off."""
    node, system = s.nodes[at], s.system[0]
    node.listed = node.down
    if node.down:
        node.previous_down, node.next_down, system.first_down = -1, system.first_down, at
    elif node.previous_down >= 0:
        s.nodes[node.previous_down].next_down = node.next_down
    else:
        system.first_down = node.next_down
    if node.next_down >= 0:
        s.nodes[node.next_down].previous_down = at if node.down else node.previous_down


@inner
def _runs_gained(edges: Rows[Edge], gate: Node, at: int) -> int:
    """The change in the number of windows of k neighbours that are all down, or all up."""
    sought = 1 if gate.kind == DOWN_RUN else 0
    length = 1
    for side in range(2):
        place = at
        for _ in range(gate.k - 1):
            place += 2 * side - 1
            if not gate.first <= place < gate.last:
                if not gate.circular:
                    break
                place = gate.first if side else gate.last - 1
            if edges[place].down != sought:
                break
            length += 1
    windows = max(length - gate.k + 1, 0)
    return windows if edges[at].down == sought else -windows


@inner
def _severed(
    edges: Rows[Edge], junctions: Rows[Junction], lists: Any, gate: Node, system: System
) -> int:
    """Search for a path and mark it: until one of its links fails, no other link matters."""
    system.searches += 1
    source, sink = gate.junction, gate.junction + 1
    here = tail = source
    junctions[source].seen, junctions[source].next = system.searches, -1
    while here >= 0 and here != sink:
        for place in range(junctions[here].first, junctions[here].last, 2):
            there = junctions[lists[place + 1]]
            if there.seen != system.searches and not edges[lists[place]].down:
                there.seen, there.next = system.searches, -1
                there.by_edge, there.previous = lists[place], here
                junctions[tail].next = lists[place + 1]
                tail = lists[place + 1]
        here = junctions[here].next
    if here < 0:
        return 1
    for at in range(gate.first, gate.last):
        edges[at].on_path = 0
    while here != source:
        edges[junctions[here].by_edge].on_path = 1
        here = junctions[here].previous
    return 0
