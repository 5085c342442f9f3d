"""The flow that a plant delivers in its present state."""

from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import Group, Node, State
from sojourn.engines.simulation.upkeep_records import (
    BUFFERED,
    HELD_SUM,
    LEAST,
    MAXIMUM,
    SUM,
    UNLIMITED,
    Observers,
    Upkeep,
)


@inner
def output(s: State, u: Upkeep, o: Observers) -> float:
    """No node need carry more than the demand, which also stands for "no limit"."""
    demand, flows = o.watch[0].demand, o.flows
    for at in range(len(u.units)):
        flows[at].amount = 0.0 if s.nodes[at].down else min(u.units[at].level, demand)
    for at in range(len(s.groups)):
        flows[s.groups[at].node].amount = min(_of_group(s, o, s.groups[at]), demand)
    for place in range(len(s.groups), len(o.order)):
        at = o.order[place]
        node, rule = s.nodes[at], flows[at].rule
        least, total = demand, 0.0
        for edge in range(node.first, node.last):
            amount = flows[s.edges[edge].source].amount
            least, total = min(least, amount), total + amount
        if rule == MAXIMUM:
            total = _maximum_flow(s, o, node)
        elif rule == HELD_SUM:
            total = _of_spare_gate(s, u, o, at - u.elements[0].node)
        elif rule == LEAST:
            total = least
        elif rule == BUFFERED:
            total = demand if node.count and not node.down else total
        elif rule != SUM:
            total = 0.0 if node.down else demand if rule == UNLIMITED else total
        flows[at].amount = min(total, demand)
    return flows[s.system[0].top].amount


@inner
def _of_group(s: State, o: Observers, group: Group) -> float:
    """The members that run. If one is only supposed to be back, empty places are filled too."""
    if not group.partial and s.nodes[group.node].down:
        return 0.0
    total, places = 0.0, group.needed if group.wear < 0 else group.last - group.first
    afresh = group.supposed and group.ordered
    for turn in range(1 + group.supposed):
        for at in range(group.first, group.last):
            member = s.members[at]
            if places and not member.broken and (member.running and not afresh) == (turn == 0):
                places -= 1
                least = o.watch[0].demand
                for place in range(member.first, member.last):
                    least = min(least, o.flows[s.parts[s.lists[place]].unit].amount)
                total += least
    return total


@inner
def _of_spare_gate(s: State, u: Upkeep, o: Observers, at: int) -> float:
    gate, total = u.elements[at], 0.0
    for place in range(gate.first, gate.last if gate.partial or not s.nodes[gate.node].down else 0):
        member = u.inputs[s.lists[place]]
        if member.holder == at and not s.nodes[member.node].down:
            total += o.flows[member.node].amount
    return total


@inner
def _maximum_flow(s: State, o: Observers, node: Node) -> float:
    """By augmenting paths (Ford and Fulkerson), each found by sweeps over the links."""
    demand, system, total = o.watch[0].demand, s.system[0], 0.0
    for edge in range(node.first, node.last):
        o.links[edge].flow = 0.0
    while total < demand * (1 - 1e-13):
        system.searches += 1
        s.junctions[node.junction].seen, grew = system.searches, True
        while grew and s.junctions[node.junction + 1].seen != system.searches:
            grew = False
            for edge in range(node.first, node.last):
                link = o.links[edge]
                forward = s.junctions[link.start].seen == system.searches
                there = s.junctions[link.end if forward else link.start]
                open_ = forward != (s.junctions[link.end].seen == system.searches)
                if open_ and _room(s, o, edge, forward) > 1e-13 * demand:
                    there.seen, there.by_edge, grew = system.searches, edge, True
        if not grew:
            break
        more = demand - total
        for adding in range(2):
            here = node.junction + 1
            while here != node.junction:
                edge = s.junctions[here].by_edge
                link = o.links[edge]
                if adding:
                    link.flow += more if link.end == here else -more
                else:
                    more = min(more, _room(s, o, edge, link.end == here))
                here = link.start if link.end == here else link.end
        total += more
    return total


@inner
def _room(s: State, o: Observers, edge: int, forward: bool) -> float:
    link, capacity = o.links[edge], o.flows[s.edges[edge].source].amount
    return capacity - link.flow if forward else link.flow + (0.0 if link.directed else capacity)
