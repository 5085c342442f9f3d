"""Planned work: when it falls due, when it may start, and what it does to a unit."""

import math

import numpy as np

from sojourn.engines.simulation.draws import exponential, scramble, time_at, to_uniform, uniform
from sojourn.engines.simulation.event_list import age_now, schedule, set_life, set_timer
from sojourn.engines.simulation.groups import change_over
from sojourn.engines.simulation.kernel import inner
from sojourn.engines.simulation.logistics import note_start, order_work, pay
from sojourn.engines.simulation.records import (
    FAILED,
    HIDDEN,
    IN_REPAIR,
    LIVES,
    WORKING,
    Batch,
    State,
)
from sojourn.engines.simulation.tables import Laws
from sojourn.engines.simulation.units import count_change, life_from, refresh, rejuvenate_plans
from sojourn.engines.simulation.upkeep_records import AT_AGE, BY_INSPECTION, Upkeep
from sojourn.engines.simulation.what_if import settle_back, settle_supposed, suppose


@inner
def on_due(s: State, u: Upkeep, laws: Laws, at: int) -> None:
    """A unit has reached its age, or a date has come. Work that is still due is not doubled."""
    part = s.parts[at]
    if part.state != WORKING or (
        u.works[at].trigger == BY_INSPECTION and not _finds(s, u, laws, at)
    ):
        return
    schedule(s.events, LIVES * s.system[0].leaves + at, at, math.inf)
    length = time_at(laws, part.repair, exponential(part)) if part.repair >= 0 else 0.0
    order_work(s, u, laws, at, length)


@inner
def _finds(s: State, u: Upkeep, laws: Laws, at: int) -> bool:
    """Inspect a unit that works. Each life has one warning time, however often it is looked at."""
    plan, work = s.parts[at], u.works[at]
    unit, ailing = u.units[plan.unit], False
    if s.nodes[plan.unit].count:
        return False
    pay(u, at, 2, work.inspection_cost)
    for place in range(unit.first, unit.plans):
        part = s.parts[place]
        luck = scramble(part.stream + np.uint64(at))
        warning = time_at(laws, work.warning, -math.log(to_uniform(luck)))
        ailing |= part.state == WORKING and part.span - age_now(s.system[0], part) <= warning
    return ailing and uniform(plan) < work.finds


@inner
def may_start(s: State, u: Upkeep, batch: Batch, at: int) -> bool:
    """Not while other work on the unit is under way or awaited, nor while it is to be deferred."""
    unit = u.units[s.parts[at].unit]
    if unit.maintained:
        return False
    for place in range(unit.first, unit.plans):
        if s.parts[place].state not in (WORKING, HIDDEN, FAILED):
            return False
    if not (u.works[at].defer and s.parts[at].left > 0):
        return True
    change_over(s, batch, True)
    was_down = settle_supposed(s, u, batch)
    settle_back(s, u, batch)
    if was_down:
        return True
    suppose(s, at, 1, False)
    stops = settle_supposed(s, u, batch)
    suppose(s, at, -1, True)
    settle_back(s, u, batch)
    return not stops


@inner
def start(s: State, u: Upkeep, at: int) -> None:
    """Take the unit down, unless that was done before the work was interrupted."""
    system, plan = s.system[0], s.parts[at]
    unit = u.units[plan.unit]
    if not u.works[at].begun:
        unit.maintained = 1
        pay(u, at, 1, u.works[at].cost)
        if plan.repair >= 0:
            u.counters[0].planned_now = 1
            if plan.member >= 0 and s.members[plan.member].running > s.members[plan.member].broken:
                s.groups[s.members[plan.member].group].planned += 1
            count_change(s, plan, 1)
        refresh(system, s.parts, s.events, u.works, unit)
    plan.state = IN_REPAIR
    note_start(s, u, at)


@inner
def do_at_once(s: State, u: Upkeep, laws: Laws, batch: Batch, at: int) -> None:
    """Work that takes no time and needs no crew stops no clock."""
    pay(u, at, 1, u.works[at].cost)
    note_start(s, u, at)
    on_maintenance_end(s, u, laws, batch, at)
    batch.events += 1


@inner
def on_maintenance_end(s: State, u: Upkeep, laws: Laws, batch: Batch, at: int) -> None:
    """Every part is younger, and one that had failed with nobody to repair it works again."""
    system, plan = s.system[0], s.parts[at]
    unit, kept = u.units[plan.unit], 1 - u.works[at].restores
    if system.stops:
        set_timer(s.events, system, at, math.inf)
    for place in range(unit.first, unit.plans):
        part = s.parts[place]
        age = kept * (age_now(system, part) if part.state == WORKING else part.span)
        if part.state != WORKING and u.works[place].degraded < 0:
            count_change(s, part, -1)
        set_life(s.events, system, part, place, age, life_from(laws, batch, part, place, age))
    unit.maintained = 0
    plan.state = WORKING
    if u.works[at].trigger != AT_AGE:
        set_life(s.events, system, plan, at, age_now(system, plan), plan.span)
    rejuvenate_plans(system, s.parts, s.events, u.works, unit, kept)
    refresh(system, s.parts, s.events, u.works, unit)
    if plan.repair >= 0:
        count_change(s, plan, -1)
