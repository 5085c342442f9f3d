"""Questions about a state that is not: each changes the structure, looks, and changes it back."""

from sojourn.engines.simulation.elements import settle_elements
from sojourn.engines.simulation.gates import propagate, set_node
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import Batch, State
from sojourn.engines.simulation.upkeep_records import Upkeep


@inner
def settle(s: State, batch: Batch) -> int:
    """Pass on the changes, and say whether the system is then down."""
    propagate(s, batch)
    return s.nodes[s.system[0].top].down


@inner
def settle_supposed(s: State, u: Upkeep, batch: Batch) -> int:
    """As `settle`, after `suppose`. Dynamic gates follow, and no switch-over fails."""
    for at in range(len(u.elements)):
        u.elements[at].kept_down = s.nodes[u.elements[at].node].down
    for at in range(len(u.inputs)):
        own = u.inputs[at]
        own.kept_was_down, own.kept_holder = own.was_down, own.holder
    settle_elements(s, u, batch, False)
    return s.nodes[s.system[0].top].down


@inner
def settle_back(s: State, u: Upkeep, batch: Batch) -> None:
    """Once what was supposed has been undone."""
    for at in range(len(u.elements)):
        set_node(s, u.elements[at].node, u.elements[at].kept_down)
    for at in range(len(u.inputs)):
        own = u.inputs[at]
        own.was_down, own.holder = own.kept_was_down, own.kept_holder
    propagate(s, batch)


@inner
def down_if(s: State, batch: Batch, node: int, down: int) -> int:
    """Whether the system would be down, were this one unit or group down or up."""
    was = s.nodes[node].down
    set_node(s, node, down)
    answer = settle(s, batch)
    set_node(s, node, was)
    settle(s, batch)
    return answer


@inner
def suppose(s: State, first_part: int, change: int, really: bool) -> None:
    """Let so many more parts of a unit be down. Its group makes the best of the members left.

    Undo it with the opposite change and `really`.
    """
    part = s.parts[first_part]
    node = s.nodes[part.unit]
    node.count += change
    set_node(s, part.unit, 1 if node.count else 0)
    if part.member >= 0:
        s.members[part.member].broken += change
        group, whole = s.groups[s.members[part.member].group], 0
        for at in range(group.first, group.last):
            whole += not s.members[at].broken
        group.supposed = not really
        set_node(s, group.node, group.short if really else 1 if whole < group.needed else 0)


@inner
def suppose_no_maintenance(s: State, u: Upkeep, really: bool) -> None:
    """Let no unit be down for maintenance or, with `really`, undo that. Its failures stay."""
    for at in range(len(u.units)):
        if u.units[at].maintained:
            suppose(s, u.units[at].first, 1 if really else -1, really)


@inner
def suppose_restored(s: State, u: Upkeep, at: int, really: bool) -> None:
    """Let a unit work at its full capacity or, with `really`, undo that."""
    unit = u.units[at]
    if not really:
        unit.kept_count, unit.kept_level = s.nodes[at].count, unit.level
    unit.level = unit.kept_level if really else unit.capacity
    if unit.kept_count:
        suppose(s, unit.first, unit.kept_count if really else -unit.kept_count, really)


@inner
def suppose_maintenance_done(s: State, u: Upkeep, really: bool) -> bool:
    """The same for every unit that is being maintained. Says whether there is any."""
    found = False
    for at in range(len(u.units)):
        if u.units[at].maintained:
            suppose_restored(s, u, at, really)
            found = True
    return found
