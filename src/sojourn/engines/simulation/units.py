"""What the state of a part means for its unit."""

from sojourn.engines.simulation.draws import age_at, exponential, hazard_at, time_at
from sojourn.engines.simulation.event_list import adjust_speed, age_now, set_life
from sojourn.engines.simulation.gates import set_node
from sojourn.engines.simulation.groups import flag_group
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.records import (
    HIDDEN,
    IN_REPAIR,
    WORKING,
    WORN_OUT,
    Batch,
    Entry,
    Part,
    Rows,
    State,
    System,
)
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.upkeep_records import AT_AGE, Unit, Work


@inner
def count_change(s: State, part: Part, change: int) -> None:
    """Tell a part's unit and group that it is down (1) or works again (−1)."""
    system, unit = s.system[0], s.nodes[part.unit]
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


@inner
def refresh(
    system: System, parts: Rows[Part], events: Rows[Entry], works: Rows[Work], unit: Unit
) -> None:
    """Stop or start the clocks of a unit's parts, and set its level, after one has changed.

    A failure stops the other modes. It stops the age that maintenance goes by once it is seen.
    """
    failed = seen = unit.maintained > 0
    unit.level = unit.capacity
    for at in range(unit.first, unit.plans):
        if parts[at].state != WORKING and works[at].halts:
            failed, seen = True, seen or parts[at].state != HIDDEN
            if works[at].degraded >= 0:
                unit.level = min(unit.level, works[at].degraded)
    for at in range(unit.first, unit.last):
        part = parts[at]
        part.used = 0.0 if (failed if at < unit.plans else seen) and works[at].halts else 1.0
        adjust_speed(events, system, part, at)


@inner
def life_from(laws: Laws, batch: Batch, part: Part, at: int, age: float) -> float:
    """The age at which a part that has this age will fail."""
    if age == 0 or laws.rows[part.life].rate > 0:
        return age + time_at(laws, part.life, exponential(part))
    span = age_at(laws, part.life, hazard_at(laws, part.life, age) + exponential(part))
    if span <= age * (1 + 1e-14):
        batch.status, batch.culprit, batch.time = WORN_OUT, at, age
    return max(span, age)


@inner
def rejuvenate_plans(
    system: System,
    parts: Rows[Part],
    events: Rows[Entry],
    works: Rows[Work],
    unit: Unit,
    kept: float,
) -> None:
    """Keep this share of the unit's age. Work that was due by age may then be due no longer."""
    for at in range(unit.plans, unit.last):
        part = parts[at]
        if works[at].trigger == AT_AGE:
            age = kept * age_now(system, part)
            if part.state == WORKING or (part.state != IN_REPAIR and age < part.span):
                set_life(events, system, part, at, age, part.span)
            else:
                part.age, part.since = age, system.clock
